"""What the public map draws. Every value is listed here by name, so no other column can leak."""

from typing import TypedDict

import numpy as np
import shapely

from ....models.planning.hin import Hin
from ....models.planning.ranking import rank_corridors
from ....models.planning.results import Results
from ....models.schema.vocabulary import MODES, PUBLIC_GRID_M, SEVERITIES
from ...study.wording import is_named

_SIMPLIFY_M = 2
_MINOR_CLASSES = ("Minor Collector", "Local Road", "Unknown")


class Street(TypedDict):
    # Empty where the street has no name.
    name: str
    place: str
    miles: float
    network_miles: float
    # None where the count is withheld for being small.
    crashes: int | None
    severe: int | None


class Line(TypedDict):
    # Positions in `streets`, and in the network's stretches or -1.
    street: int
    stretch: int
    major: bool
    # Metres east and north of the map's corner, in turn.
    xy: list[int]


class Crashes(TypedDict):
    """A list for each fact. Mode and severity are positions in MODES and SEVERITIES."""

    x: list[int]
    y: list[int]
    year: list[int]
    mode: list[int]
    severity: list[int]


class MapData(TypedDict):
    streets: list[Street]
    lines: list[Line]
    crashes: Crashes


def map_data(results: Results, hin: Hin) -> MapData:
    """`results` are the public's view."""
    corner = results.fit.segments.geometry.total_bounds[:2] // PUBLIC_GRID_M * PUBLIC_GRID_M
    return {
        "streets": _streets(results, hin),
        "lines": _lines(results, hin, corner),
        "crashes": _crashes(results, corner),
    }


def _streets(results: Results, hin: Hin) -> list[Street]:
    corridors, on_network = (
        results.fit.corridors,
        results.fit.segments.rows(hin.segment_ids),
    )
    network_miles = on_network.groupby("corridor_id")["miles"].sum()
    # A street that a filter leaves out is still drawn, with no crashes.
    ranked = rank_corridors(results).set_index("corridor_id")
    record = ranked[["observed", "observed_ka"]].reindex(corridors["corridor_id"], fill_value=0)
    return [
        {
            "name": name,
            "place": place,
            "miles": round(miles, 2),
            "network_miles": round(float(network_miles.get(corridor, 0)), 2),
            "crashes": None if np.isnan(crashes) else round(crashes),
            "severe": None if np.isnan(severe) else round(severe),
        }
        for corridor, name, place, miles, crashes, severe in zip(
            corridors["corridor_id"],
            corridors["name"].where(is_named(corridors["name"]), ""),
            corridors["place"],
            corridors["miles"],
            record["observed"],
            record["observed_ka"],
            strict=True,
        )
    ]


def _lines(results: Results, hin: Hin, corner: np.ndarray) -> list[Line]:
    segments = results.fit.segments
    stretch = np.full(len(segments), -1)
    stretch[hin.segment_ids] = hin.entry_of_segment
    simple = shapely.simplify(segments.geometry.to_numpy(), _SIMPLIFY_M)
    parts, segment = shapely.get_parts(simple, return_index=True)
    xy = np.rint(shapely.get_coordinates(parts) - corner).astype(int)
    pieces = np.split(xy, np.cumsum(shapely.get_num_coordinates(parts))[:-1])
    street = segments["corridor_id"].to_numpy()
    major = ~segments["functional_class"].isin(_MINOR_CLASSES).to_numpy()
    return [
        {
            "street": int(street[row]),
            "stretch": int(stretch[row]),
            "major": bool(major[row]),
            "xy": piece.ravel().tolist(),
        }
        for row, piece in zip(segment, pieces, strict=True)
    ]


def _crashes(results: Results, corner: np.ndarray) -> Crashes:
    crashes = results.used_crashes
    crashes = crashes[crashes.geometry.notna()]
    x, y = np.rint(shapely.get_coordinates(crashes.geometry.to_numpy()) - corner).astype(int).T
    year = crashes["year"].to_numpy(int)
    mode = crashes["mode"].map({name: i for i, name in enumerate(MODES)}).to_numpy(int)
    severity = crashes["severity"].map({name: i for i, name in enumerate(SEVERITIES)}).to_numpy(int)
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "year": year.tolist(),
        "mode": mode.tolist(),
        "severity": severity.tolist(),
    }
