"""Turn street lines into corridors, segments and intersections."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..intake.streets.matching import names_of_lines
from ..schema.array_tools import best_rows, running_total
from ..schema.cautions import Caution
from ..schema.columns import crs_of
from ..schema.corrections import CorridorCorrection
from ..schema.settings import NetworkSettings
from ..schema.vocabulary import METRES_PER_FOOT, METRES_PER_MILE
from .carriageways import find_twins
from .corrections.applying import corrected_spines
from .corridors import describe_corridors, with_every_name, with_names_from_crashes
from .highways import mark_highways
from .junctions import find_junctions, meeting_places
from .labels import cross_streets, intersection_names
from .layout import TINY_M, Layout, find_spines, lay_out
from .line_names import as_records_call_them, without_carriageway_suffixes
from .segments import class_names, describe_segments, line_bits
from .strokes import build_strokes
from .unstated import complete_crashes, complete_lines

_KEPT_OF_BITS = (
    *("street", "segment_id", "metres", "on_spine"),
    *("key", "name", "other_names", "highway", "ramp"),
)


@dataclass(frozen=True)
class Network:
    """The streets as the analysis sees them. A row's position is its id.

    segments: `segment_id`, `corridor_id`, `name`, `named`, `functional_class`, `rank` (position
        in CLASSES), `miles`, `from_street`, `to_street`, `divided`, `x` and `y` (the midpoint),
        `owner`, `highway`, `ramp`, `route`, the mileposts and `segments.ATTRIBUTES`.
        They are in order along each corridor.
    intersections: `intersection_id`, `place`, `functional_class`, `legs`.
    junctions: a row for each corridor at each intersection; see `find_junctions`.
    overlaps: the `metres` of each `street` of the user's file on each `segment_id`.
    ring: whether each corridor ends where it starts.
    names: a row for each `name` that each `segment` has.
    cautions: the corrections that could not be applied.
    """

    segments: gpd.GeoDataFrame
    intersections: gpd.GeoDataFrame
    junctions: pd.DataFrame
    overlaps: pd.DataFrame
    ring: np.ndarray
    names: pd.DataFrame
    cautions: tuple[Caution, ...]

    def column(self, name: str) -> np.ndarray:
        """Return a column of the segments as an array."""
        return self.segments[name].to_numpy()


def build_network(
    lines: gpd.GeoDataFrame,
    settings: NetworkSettings,
    crashes: gpd.GeoDataFrame | None = None,
    corrections: Sequence[CorridorCorrection] = (),
) -> Network:
    """Build the network from `StudyData.lines`. The crashes help only to name its streets."""
    crashes = None if crashes is None else complete_crashes(crashes)
    lines = _named(lines, settings, crashes)
    segments, junctions, bits, layout = _cut(lines, settings, corrections)
    corridors = describe_corridors(segments, bits)
    if crashes is not None:
        corridors = with_names_from_crashes(
            corridors, segments, crashes, settings.join_feet * METRES_PER_FOOT
        )
    corridors.loc[list(layout.given_names), "name"] = list(layout.given_names.values())
    corridors = with_every_name(corridors, segments)
    names, key = corridors["name"].to_numpy(object), corridors["key"].to_numpy()
    from_street, to_street = cross_streets(junctions, names, key, layout.corridor, layout.length_m)
    segments = segments.assign(
        name=pd.array(names, dtype="str")[layout.corridor],
        from_street=from_street,
        to_street=to_street,
        **{c: corridors[c].to_numpy()[layout.corridor] for c in ("named", "highway", "ramp")},
    )
    return Network(
        segments=segments,
        intersections=_intersections(junctions, names, key, segments),
        junctions=junctions,
        overlaps=bits[["street", "segment_id", "metres"]],
        ring=layout.ring,
        names=_segment_names(segments[key[layout.corridor] >= 0], bits),
        cautions=layout.cautions,
    )


def _named(
    lines: gpd.GeoDataFrame, settings: NetworkSettings, crashes: gpd.GeoDataFrame | None
) -> gpd.GeoDataFrame:
    """Return the lines, with the names that they will be joined by and their highways marked."""
    median_m = settings.median_feet * METRES_PER_FOOT
    lines = complete_lines(lines)
    lines = lines.assign(name=without_carriageway_suffixes(lines, median_m=median_m))
    if crashes is not None:
        lines = as_records_call_them(lines, crashes["street"])
    return mark_highways(lines)


def _cut(
    lines: gpd.GeoDataFrame, settings: NetworkSettings, corrections: Sequence[CorridorCorrection]
) -> tuple[gpd.GeoDataFrame, pd.DataFrame, pd.DataFrame, Layout]:
    """Return the segments, the junctions, the bits of line on each segment, and their layout."""
    median_m = settings.median_feet * METRES_PER_FOOT
    strokes = build_strokes(lines, gap_m=settings.gap_feet * METRES_PER_FOOT)
    with ThreadPoolExecutor(1) as pool:
        # Where strokes meet does not depend on their corridors, so it takes the second core.
        meetings = pool.submit(meeting_places, strokes)
        twins = find_twins(strokes, median_m=median_m)
        spines = find_spines(strokes, twins, median_m=median_m)
        spines = corrected_spines(spines, strokes.axis, twins, corrections, crs_of(lines))
        layout = lay_out(strokes, twins, spines, segment_m=settings.segment_miles * METRES_PER_MILE)
        junctions = pool.submit(
            lambda: find_junctions(strokes, layout, meetings.result(), median_m=median_m)
        )
        bits = line_bits(strokes, layout)
        segments = describe_segments(strokes, layout, bits, lines.crs)
    return segments, junctions.result(), bits[list(_KEPT_OF_BITS)], layout


def approaches(network: Network, reach_m: float) -> np.ndarray:
    """Return rows of intersection, segment, and the segment's metres in reach of it."""
    junctions, corridor = network.junctions, network.column("corridor_id")
    length_m = network.column("miles") * METRES_PER_MILE
    start_m = running_total(corridor, length_m)
    row = np.repeat(np.arange(len(junctions)), 3)
    segment = junctions["segment"].to_numpy()[row] + np.tile([-1, 0, 1], len(junctions))
    exists = (segment >= 0) & (segment < len(corridor))
    row, segment = row[exists], segment[exists]
    along = junctions["along"].to_numpy()[row] - start_m[segment]
    metres = np.minimum(along + reach_m, length_m[segment]) - np.maximum(along - reach_m, 0)
    keep = (corridor[segment] == junctions["corridor"].to_numpy()[row]) & (metres > TINY_M)
    return np.column_stack([junctions["intersection"].to_numpy()[row], segment, metres])[keep]


def _segment_names(named: pd.DataFrame, bits: pd.DataFrame) -> pd.DataFrame:
    columns = ["segment_id", "name", "other_names"]
    sources = pd.concat([bits[columns], named[["segment_id", "name"]]]).drop_duplicates()
    names = names_of_lines(sources)
    segment = sources["segment_id"].to_numpy()[names["line"]]
    return pd.DataFrame({"segment": segment, "name": names["name"]}).drop_duplicates()


def _intersections(
    junctions: pd.DataFrame, names: np.ndarray, key: np.ndarray, segments: gpd.GeoDataFrame
) -> gpd.GeoDataFrame:
    at = junctions["intersection"].to_numpy()
    miles = np.bincount(segments["corridor_id"], segments["miles"])[junctions["corridor"]]
    lead = junctions.iloc[best_rows(at, junctions["rank"].to_numpy(), -miles.round(3))]
    return gpd.GeoDataFrame(
        {
            "intersection_id": np.arange(len(lead)),
            "place": intersection_names(junctions, names, key),
            "functional_class": class_names(lead["rank"].to_numpy()),
            "owner": segments["owner"].array[lead["segment"].to_numpy()],
            "legs": np.bincount(at, junctions["legs"]).astype(int).clip(3),
        },
        geometry=shapely.points(lead[["x", "y"]].to_numpy()),
        crs=segments.crs,
    )
