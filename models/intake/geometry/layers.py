"""Read a user's map layer: any spatial file, or a table with positions."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ...schema.errors import InputError
from ...schema.inputs import Source
from ..files.columns import Roles, chosen_roles
from ..files.members import about
from ..files.table import Table
from ..files.tables import load_table, open_parts
from ..files.text import quoted
from .missing_crs import ASSUMED_DEGREES, no_crs_error, settle_crs
from .placing import Landmarks, named_crs, repair
from .positions import POSITION_ROLES, guess_positions, in_degrees, points, shapes


class WrongKindError(InputError):
    """A file holds points where lines are needed, or the like."""


@dataclass(frozen=True)
class Layer:
    """A table whose shapes have a CRS, and the source with what was guessed filled in."""

    table: Table
    geometry: np.ndarray
    crs: CRS
    source: Source


def read_layer(
    path: Path | str,
    *,
    layer: str | None = None,
    crs: str | None = None,
    near: gpd.GeoSeries | gpd.GeoDataFrame | None = None,
) -> gpd.GeoDataFrame:
    """Return 2D shapes with their CRS, None for a row with no position, and `attrs["cautions"]`.

    `near` is where the shapes belong, such as the streets. It settles a missing CRS, and shows
    up swapped axes.
    """
    source = Source.parse({"path": str(path), "layer": layer, "crs": crs}, file=Path(path).name)
    marks = None if near is None else Landmarks.of(np.asarray(near.geometry.array), near.crs)
    found = load_layer(source, Path(), near=marks)
    cells = found.table.cells.drop(columns="geometry", errors="ignore")
    frame = gpd.GeoDataFrame(cells, geometry=found.geometry, crs=found.crs)
    frame.attrs = {**cells.attrs, "cautions": found.table.cautions}
    return frame


def load_layer(
    source: Source,
    base: Path,
    *,
    kind: str | None = None,
    near: Landmarks | None = None,
    given_as: str = "",
) -> Layer:
    """Read and place a source. Its shapes must be of this `kind`, to serve as `given_as`."""

    def fits(table: Table) -> bool:
        found = shape_kind(table)
        return found == kind if kind else found is not None

    path = base / source.path
    table = load_table(path, source.layer, fits=fits, encoding=source.encoding)
    with about(path.name):
        geometry = shapes(table, position_roles(table, source))
        if geometry is None or shapely.is_missing(geometry).all():
            raise no_positions_error(table)
        if kind:
            check_kind(Table(table.cells, geometry).shape_kind, kind, given_as)
        are_points = bool((shapely.get_type_id(geometry) <= 0).all())
        x, y = (
            shapely.bounds(geometry)[:, :2] if are_points else shapely.get_coordinates(geometry)
        ).T
        crs, cautions = settle_crs(
            x, y, table.crs, source.crs, near, None if are_points else geometry
        )
        if crs is None:
            raise no_crs_error(x, y, source.crs or table.crs)
        guessed = crs.to_string() if cautions and not in_degrees(x, y) else source.crs
        if table.geometry is not None and not table.crs and not source.crs and not cautions:
            cautions.append(ASSUMED_DEGREES)
        if are_points:
            x, y, mended = repair(x, y, crs, near)
            geometry = points(x, y) if mended else geometry
            cautions += mended
    table.cautions += cautions
    return Layer(
        table, geometry, crs, source.changed(layer=table.layer or source.layer, crs=guessed)
    )


def layer_kinds(path: Path) -> dict[str, str | None]:
    """Return each layer of a file, and whether it holds "points", "lines", "areas" or None."""
    with open_parts(path) as parts:
        return {part.name: shape_kind(start) if (start := part.peek()) else None for part in parts}


def position_roles(table: Table, source: Source) -> Roles:
    """Return the columns that hold positions: the user's choice, or else a guess."""
    choices = {role: source.columns[role] for role in POSITION_ROLES if source.columns.get(role)}
    chosen = chosen_roles(choices, list(table.cells.columns), POSITION_ROLES)
    if "position" in chosen or len(chosen) == 2:
        return chosen
    projected = named_crs(source.crs).is_projected if source.crs else None
    return guess_positions(table, projected=projected) | chosen


def shape_kind(table: Table) -> str | None:
    """Say whether a table holds "points", "lines" or "areas", as shapes or in columns."""
    try:
        roles = guess_positions(table)
        return "points" if "x" in roles else Table(table.cells, shapes(table, roles)).shape_kind
    except InputError:
        return None


def check_kind(found: str | None, kind: str, given_as: str) -> None:
    """Refuse a file whose shapes show that it was given in the wrong place."""
    if found and found != kind:
        likely = {"points": "crash", "lines": "street", "areas": "boundary or zone"}[found]
        raise WrongKindError(
            f"It was given as the {given_as} file, but holds {found}, not {kind}.",
            f"It looks like a {likely} file. Were the files swapped?",
        )


def no_positions_error(table: Table) -> InputError:
    """Return the error for a table that cannot be put on a map."""
    return InputError(
        f"No positions were found in its columns: {quoted(table.cells, 8) or 'it has none'}.",
        "It needs shapes, latitude and longitude, x and y, or WKT. If it has them under other "
        "headings, choose them on the Data page or under `columns` in study.toml. If it lists "
        "people or vehicles, give it together with its crash file.",
    )
