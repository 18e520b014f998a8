"""Read transit stops and routes from a GTFS feed, or from any file of points or lines."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import of_file, routine
from ...schema.errors import InputError
from ...schema.inputs import Inputs, Source
from ...schema.vocabulary import USED
from ..geometry.layers import Layer, layer_kinds, load_layer
from ..geometry.placing import Landmarks
from .gtfs import feed_tables, read_gtfs
from .ridership import RIDER_HEADINGS, add_ridership, rider_counts
from .stops_data import NO_POSITION, REPEATED, WGS84, Reading, Transit, as_ids, choose_columns

_POINTS, _LINES = 0, 1
_STOP_HEADINGS = {
    "id": ("stop id", "stop code", "stop number", "stop num", "stop no", "station id", "id"),
    "name": ("stop name", "station name", "name", "stop", "station", "location", "description"),
    "riders": RIDER_HEADINGS,
}
_ROUTE_HEADINGS = {
    "id": ("route id", "route short name", "route number", "route num", "route", "line", "id"),
    "name": ("route name", "route long name", "line name", "name", "description"),
    "riders": RIDER_HEADINGS,
}


def read_transit(
    inputs: Inputs, *, base: Path, near: gpd.GeoDataFrame | None = None
) -> Transit | None:
    """Read the inputs `stops`, `routes` and `ridership`, or return None if there are none.

    `near` is the study's streets, which place a file that does not say its coordinate system.
    """
    sources = [source for source in (inputs.stops, inputs.routes) if source]
    if len(sources) == 1:
        sources = stops_and_routes(sources[0], base)
    read = [read_places(source, base, near)[0] for source in sources]
    if not read:
        if inputs.ridership:
            name = Path(inputs.ridership.path).name
            raise InputError("Ridership needs stops or routes.", "Add a file of them too.", name)
        return None
    transit = read[0] if len(read) == 1 else _combined(*read)
    return add_ridership(transit, inputs.ridership, base) if inputs.ridership else transit


def stops_and_routes(source: Source, base: Path) -> list[Source]:
    """Split a file that has one layer of points and one of lines. Return any other as it is."""
    if source.layer or feed_tables(base / source.path):
        return [source]
    kinds = layer_kinds(base / source.path)
    points, lines = ([n for n in kinds if kinds[n] == kind] for kind in ("points", "lines"))
    if len(points) != 1 or len(lines) != 1:
        return [source]
    return [source.changed(layer=points[0]), source.changed(layer=lines[0], columns={})]


def _combined(first: Transit, second: Transit) -> Transit:
    if first.stops.empty or second.routes.empty:
        raise InputError(
            "With two files, the first gives the stops and the second the routes.",
            "Give points as the stops and lines as the routes.",
            first.file if first.stops.empty else second.file,
        )
    cautions = [*first.cautions, *second.cautions]
    if len(first.routes):
        cautions.append(
            routine(
                "routes_replaced",
                "[The routes of {new} replace those of {old}.]",
                new=second.file,
                old=first.file,
            )
        )
    if len(second.stops):
        cautions.append(
            routine(
                "stops_replaced",
                "[The stops of {new} replace those of {old}.]",
                new=first.file,
                old=second.file,
            )
        )
    return replace(first, routes=second.routes, serves=None, cautions=cautions)


def read_places(
    source: Source, base: Path, near: gpd.GeoDataFrame | None = None
) -> tuple[Transit, Reading | None]:
    """Return one file's stops and routes, and the columns chosen. A feed leaves no choice."""
    path = base / source.path
    if feed_tables(path):
        transit, reading = read_gtfs(path), None
    else:
        marks = None if near is None else Landmarks.of(near.geometry.to_numpy(), near.crs)
        layer = load_layer(source, base, near=marks)
        transit, reading = _from_layer(layer, source)
    return transit, reading


def _from_layer(found: Layer, source: Source) -> tuple[Transit, Reading]:
    file, layer = Path(source.path).name, found.table.cells.reset_index(drop=True)
    cautions = of_file(file, "A transit file", found.table.cautions)
    shapes = gpd.GeoSeries(found.geometry, crs=found.crs).to_crs(WGS84).to_numpy()
    placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    kind = np.where(placed, shapely.get_dimensions(shapes), -1)
    has_points, has_lines = (kind == _POINTS).any(), (kind == _LINES).any()
    if not has_points and not has_lines:
        raise InputError(
            "The file has no points or lines.",
            "Use a GTFS zip, a file of stops as points, or a file of routes as lines.",
            file,
        )
    usual = _STOP_HEADINGS if has_points else _ROUTE_HEADINGS
    if has_points and has_lines:
        usual = {role: (*_STOP_HEADINGS[role], *_ROUTE_HEADINGS[role]) for role in usual}
    reading = choose_columns(layer, source, usual)
    rows = pd.DataFrame(index=layer.index)
    for role in ("id", "name"):
        heading = reading.columns[role]
        rows[role] = as_ids(layer[heading] if heading else pd.Series(None, layer.index))
    rows["riders"] = np.nan
    if heading := reading.columns["riders"]:
        rows["riders"], bad = rider_counts(layer[heading], file)
        cautions += bad
    rows["geometry"] = np.where(placed, shapes, np.array(None))
    rows["status"] = np.select([~placed, kind > _LINES], [NO_POSITION, "an area"], USED)

    is_route = (kind == _LINES) if has_points else np.ones(len(rows), dtype=bool)
    stops = _stops(rows[~is_route]) if has_points else Transit.no_stops()
    routes = _routes(rows[is_route]) if has_lines else Transit.no_routes()
    merged = (stops["status"] == REPEATED).sum() + is_route.sum() - len(routes)
    if merged:
        added = " Their riders are added together." if heading else ""
        joined = "{rows:row} joined to an earlier one for the same stop or route."
        cautions.append(
            routine("stops_merged", joined + added, rows=merged).about_file(file, "A transit file")
        )
    return Transit(file, stops, routes, cautions=cautions), reading


def _row_numbers(rows: pd.DataFrame) -> pd.Series:
    return pd.Series(rows.index + 1, rows.index).astype("str")


def _stops(rows: pd.DataFrame) -> gpd.GeoDataFrame:
    """Agencies list a stop once for each route. Rows with one id and one place are one stop."""
    points = gpd.GeoSeries(shapely.point_on_surface(rows["geometry"]), rows.index, crs=WGS84)
    same = [rows["id"].fillna(rows["name"]), points.x.round(5), points.y.round(5), rows["status"]]
    stops = rows.groupby(same, dropna=False)
    used = rows["status"] == USED
    repeated = used & (stops.cumcount() > 0)
    ids = rows["id"].fillna(_row_numbers(rows))
    table = {
        "stop_id": ids,
        "stop_code": pd.Series(None, rows.index, dtype="str"),
        "stop_name": rows["name"].fillna("Stop " + ids),
        "riders": stops["riders"].transform("sum", min_count=1).where(used & ~repeated),
        "status": rows["status"].mask(repeated, REPEATED),
    }
    return gpd.GeoDataFrame(table, geometry=points).reset_index(drop=True)


def _routes(rows: pd.DataFrame) -> gpd.GeoDataFrame:
    """A route often has a row for each direction or branch. Rows with one id are one route."""
    label = rows["id"].fillna(rows["name"]).fillna("Line " + _row_numbers(rows))
    group = rows.groupby([label, rows["status"]], sort=False).ngroup()
    first = rows.assign(label=label).groupby(group).first()
    parts, row = shapely.get_parts(
        rows["geometry"].where(rows["status"] == USED, None), return_index=True
    )
    order = np.argsort(group.to_numpy()[row], kind="stable")
    lines = np.full(len(first), None, dtype=object)
    shapely.multilinestrings(parts[order], indices=group.to_numpy()[row][order], out=lines)
    name = first["name"].where(first["name"] != first["label"])
    table = {
        "route_id": first["label"],
        "route_label": first["label"],
        "route_name": (first["label"] + " " + name).fillna(first["label"]),
        "riders": rows["riders"].groupby(group).sum(min_count=1),
        "status": first["status"],
    }
    return gpd.GeoDataFrame(table, geometry=lines, crs=WGS84).reset_index(drop=True)
