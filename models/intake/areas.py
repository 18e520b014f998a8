"""The study's boundary and zones."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..schema.cautions import Caution, notable, routine
from ..schema.errors import InputError
from ..schema.inputs import Source
from ..schema.vocabulary import MODES
from .files import columns
from .files.members import about
from .files.numbers import parse_numbers
from .files.text import as_text
from .geometry.layers import Layer, WrongKindError, load_layer
from .geometry.placing import Landmarks, local_crs, project
from .geometry.positions import POSITION_ROLES

PRIORS = tuple(f"{mode}_prior" for mode in MODES)
ZONE_ROLES = ("id", "name", *PRIORS, *POSITION_ROLES)


def read_boundary(
    source: Source, base: Path, near: Landmarks | None
) -> tuple[gpd.GeoDataFrame, Source, list[Caution]]:
    """Return the boundary as one area in the CRS of `near`, its source resolved, and cautions."""
    layer = _load_areas(source, base, near, "boundary")
    crs = near.crs if near else local_crs(layer.geometry, layer.crs)
    shapes = _areas(layer, source, crs, near)
    cautions = layer.table.cautions
    if (lost := shapely.is_missing(shapes)).any():
        cautions.append(
            notable(
                "no_area", "Left out of the boundary: {rows:row} with no area.", rows=lost.sum()
            )
        )
    shapes = shapes[~lost]
    if len(shapes) > 1:
        cautions.append(
            routine(
                "areas_joined",
                "The boundary is all {areas:area} of the file together.",
                areas=len(shapes),
            )
        )
    return gpd.GeoDataFrame(geometry=[shapely.union_all(shapes)], crs=crs), layer.source, cautions


def read_zones(
    source: Source, base: Path, near: Landmarks
) -> tuple[gpd.GeoDataFrame, Source, list[Caution]]:
    """Return the zones as StudyData describes them, their source resolved, and cautions."""
    layer = _load_areas(source, base, near, "zone")
    cells, cautions = layer.table.cells, layer.table.cautions
    shapes = _areas(layer, source, near.crs, near)
    headings = columns.known_words()["zone_headings"]
    guessed = {role: columns.find_columns(cells, names)[:1] for role, names in headings.items()}
    with about(Path(source.path).name):
        roles = guessed | columns.chosen_roles(source.columns, list(cells.columns), ZONE_ROLES)
        kept = ~shapely.is_missing(shapes)
        if not kept.all():
            cautions.append(
                notable("no_area", "Left out {rows:row} with no area.", rows=(~kept).sum())
            )
        cells, shapes = cells[kept], shapes[kept]
        zones = _labels(cells, roles, cautions)
        for prior in PRIORS:
            for column in roles[prior][:1]:
                values = parse_numbers(cells[column])
                if faults := (~(values >= 0)).sum():
                    cautions.append(
                        notable(
                            "prior_not_used",
                            "[“{column}”|A prior] is blank or negative in {zones:zone}, "
                            "so it was not used.",
                            column=column,
                            zones=faults,
                        )
                    )
                else:
                    zones[prior] = values
    others = [name for name in cells if name not in (*zones, *PRIORS, "geometry")]
    zones = pd.concat([zones, cells[others]], axis=1).reset_index(drop=True)
    resolved = layer.source.changed(columns=columns.as_settings(roles, guessed))
    return gpd.GeoDataFrame(zones, geometry=shapes, crs=near.crs), resolved, cautions


def _load_areas(source: Source, base: Path, near: Landmarks | None, given_as: str) -> Layer:
    """Read areas. A drawing may hold marks beside them, or have them drawn as closed paths."""
    if Path(source.path).suffix.lower() not in (".kml", ".kmz"):
        return load_layer(source, base, kind="areas", near=near, given_as=given_as)
    layer = load_layer(source, base, near=near)
    shapes = layer.geometry.copy()
    if not (shapely.get_dimensions(shapes) == 2).any():
        for row in np.flatnonzero(shapely.get_num_points(shapes) >= 4):
            xy = shapely.get_coordinates(shapes[row])
            # A path drawn by hand ends near its start, not on it.
            if np.hypot(*(xy[0] - xy[-1])) <= 0.02 * shapes[row].length:
                shapes[row] = shapely.Polygon(xy)
    if not (shapely.get_dimensions(shapes) == 2).any():
        raise WrongKindError(
            f"It was given as the {given_as} file, but holds no areas.",
            "Draw a polygon, or a path that ends where it starts.",
            Path(source.path).name,
        )
    return replace(layer, geometry=shapes)


def _labels(cells: pd.DataFrame, roles: columns.Roles, cautions: list[Caution]) -> pd.DataFrame:
    ids = as_text(cells.index.to_series() + 1)
    for column in roles["id"][:1]:
        own = as_text(cells[column])
        if own.is_unique and own.notna().all():
            ids = own
        else:
            cautions.append(
                routine(
                    "zones_numbered",
                    "[“{column}”|The id] has blanks or repeats, so zones are numbered by row.",
                    column=column,
                )
            )
    names = as_text(cells[roles["name"][0]]).fillna(ids) if roles["name"] else ids
    return pd.DataFrame({"zone_id": ids, "zone_name": names})


def _areas(layer: Layer, source: Source, crs: CRS, near: Landmarks | None) -> np.ndarray:
    """Return a valid area, or None, for each row. Refuse a file that lies somewhere else."""
    shapes = project(layer.geometry, layer.crs, crs)
    shapes[shapely.get_dimensions(shapes) != 2] = None
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    shapes[~(shapely.area(shapes) > 0)] = None
    if not shapely.intersects(shapes, shapely.box(*near.bounds) if near else shapes).any():
        raise InputError(
            "None of its areas is anywhere near the streets.",
            "Check that the files are for the same place, and their coordinate systems.",
            Path(source.path).name,
        )
    return shapes
