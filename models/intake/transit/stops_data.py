"""What intake hands to the transit ranking, and what its readers share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ...schema.cautions import Caution
from ...schema.errors import InputError
from ...schema.inputs import Source
from ..files.columns import chosen_roles, find_column
from ..files.members import about
from ..geometry.positions import POSITION_ROLES

WGS84 = 4326
NO_POSITION = "no position"
REPEATED = "a repeat of an earlier row"


@dataclass(frozen=True)
class Reading:
    """How one file was read: its headings, and the one that was taken for each role, or ""."""

    headings: list[str]
    columns: dict[str, str]


@dataclass(frozen=True, eq=False)
class Transit:
    """Stops and routes in WGS 84, each with a RangeIndex. Either table may be empty.

    stops: `stop_id`, `stop_code`, `stop_name`, `riders` (or NaN), `status`, and a point or None.
    routes: `route_id`, `route_label` (its number), `route_name`, `riders`, `status`, and lines.
    serves: `route` and `stop` positions, or None where the files do not say who calls where.
    """

    file: str
    stops: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    serves: pd.DataFrame | None = None
    cautions: list[Caution] = field(default_factory=list)

    @staticmethod
    def no_stops() -> gpd.GeoDataFrame:
        return _empty("stop_id", "stop_code", "stop_name")

    @staticmethod
    def no_routes() -> gpd.GeoDataFrame:
        return _empty("route_id", "route_label", "route_name")


def _empty(*names: str) -> gpd.GeoDataFrame:
    table = pd.DataFrame(columns=[*names, "status"], dtype="str").assign(riders=0.0)
    return gpd.GeoDataFrame(table, geometry=[], crs=WGS84)


def choose_columns(
    table: pd.DataFrame, source: Source, usual: Mapping[str, Sequence[str]]
) -> Reading:
    """Take the source's column for each role, or else the first usual heading that is there.

    In a source, "" says that no column has the role.
    """
    headings = [str(heading) for heading in table.columns if heading != "geometry"]
    with about(Path(source.path).name):
        chosen = chosen_roles(source.columns, headings, [*usual, *POSITION_ROLES])
        if any(len(names) > 1 for names in chosen.values()):
            raise InputError("A role has several columns.", "Choose one for each.")
    guesses = {role: find_column(headings, *names) or "" for role, names in usual.items()}
    return Reading(headings, guesses | {role: "".join(names) for role, names in chosen.items()})


def as_ids(values: pd.Series) -> pd.Series:
    """Return text, in which a number stored as 12.0 is "12"."""
    text = values.astype("str").str.strip().str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    return text.mask(text == "")
