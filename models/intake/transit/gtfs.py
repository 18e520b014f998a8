"""Read the stops and routes of a GTFS feed. Its calendar is ignored: a past feed still works."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import Caution, Own, notable, of_file
from ...schema.errors import InputError
from ...schema.vocabulary import USED
from ..files.members import Member, about, open_members
from ..files.numbers import parse_numbers
from ..files.tables import read_table
from .stops_data import NO_POSITION, REPEATED, WGS84, Transit

NOT_A_STOP = "a station, entrance or other place that is not itself a stop"
UNSERVED = "no trip calls at it"
ON_DEMAND = "serves an area on demand, with no fixed stops"
NO_PATH = "no stops or line in the feed"
_FLEX_PLACES = ["location_id", "location_group_id"]
_REMEDY = "Download the feed from the transit agency again."


def feed_tables(path: Path) -> dict[str, str]:
    """Return the member that holds each GTFS table with rows, or nothing if this is no feed."""
    with about(path.name), open_members(path) as members:
        tables = [member for member in members if member.suffix == ".txt"]
        folders = {table.name.parent for table in tables if table.name.stem.lower() == "stops"}
        # A feed of service on demand alone may have its zones in place of stops.
        folders = folders or {m.name.parent for m in members if m.name.name == "locations.geojson"}
        if len(folders) > 1:
            raise InputError("It holds several GTFS feeds.", "Zip one feed alone.")
        # A stops.txt on its own is a table of points like any other.
        return {
            table.name.stem.lower(): str(table.name)
            for table in tables
            if len(tables) > 1
            and table.name.parent in folders
            and (table.name.stem.lower() == "stops" or _has_rows(table))
        }


def _has_rows(table: Member) -> bool:
    return len(table.read(4096).strip().splitlines()) > 1


def read_gtfs(path: Path) -> Transit:
    """Return every stop and route, and which routes call at which stops."""
    feed = _Feed(path)
    if "stops" not in feed.members:
        raise InputError(
            "The feed has only service on demand (GTFS-Flex), and so no fixed stops to rank.",
            "Use the agency's feed of fixed routes.",
            path.name,
        )
    stops = _stops(feed)
    cautions = feed.cautions
    if missing := [name for name in ("routes", "trips") if name not in feed.members]:
        cautions.append(
            notable(
                "feed_incomplete",
                "The feed has no {table}.txt, so only its stops are ranked.",
                table=Own(missing[0]),
            )
        )
        return Transit(path.name, stops, Transit.no_routes(), cautions=cautions)

    routes = _routes(feed)
    trips = feed.table("trips", ["trip_id", "route_id"], ["shape_id", "direction_id"])
    trips = trips.assign(route=_positions(routes["route_id"], trips["route_id"]))
    trips = trips[trips["route"] >= 0].drop_duplicates("trip_id")
    lines = _shape_lines(feed, trips).reindex(routes.index)
    serves = None
    if "stop_times" in feed.members:
        calls = feed.table("stop_times", ["trip_id"], ["stop_id", "stop_sequence", *_FLEX_PLACES])
        calls["trip"] = _positions(trips["trip_id"], calls["trip_id"])
        on_demand = calls["stop_id"].isna() & calls[_FLEX_PLACES].notna().any(axis=1)
        flexible = trips["route"].to_numpy()[calls["trip"][on_demand & (calls["trip"] >= 0)]]
        if on_demand.any():
            cautions.append(
                notable(
                    "service_on_demand",
                    "Service on demand (GTFS-Flex) has no fixed stops to rank: "
                    "{rows:row} of stop_times.txt.",
                    rows=on_demand.sum(),
                )
            )
        calls = calls[~on_demand]
        if len(calls) and calls["stop_id"].isna().all():
            raise InputError("stop_times.txt has no stop_id column.", _REMEDY, path.name)
        calls["stop"] = _positions(stops["stop_id"], calls["stop_id"])
        known = (calls["trip"] >= 0) & (calls["stop"] >= 0)
        if not known.all():
            cautions.append(
                notable(
                    "stop_times_left_out",
                    "Left out of stop_times.txt: {rows:row} for a stop, trip or route that the "
                    "feed does not list.",
                    rows=(~known).sum(),
                )
            )
        stops = _without_unserved(stops, calls["stop"].to_numpy())
        calls = calls[known]
        calls["route"] = trips["route"].to_numpy()[calls["trip"]]
        serves = calls[["route", "stop"]].drop_duplicates(ignore_index=True)
        shapeless = calls[calls["route"].isin(routes.index[lines.isna()])]
        lines = lines.fillna(_stop_lines(shapeless, trips, stops).reindex(routes.index))
        has_stops = routes.index.isin(serves["route"])
        only_flexible = routes.index.isin(flexible) & ~has_stops
        routes.loc[(routes["status"] == USED) & only_flexible, "status"] = ON_DEMAND
        has_path = lines.notna() | has_stops
    else:
        cautions.append(
            notable(
                "feed_incomplete",
                "The feed has no stop_times.txt, so routes take the stops that they pass.",
            )
        )
        has_path = lines.notna()
    routes.loc[(routes["status"] == USED) & ~has_path, "status"] = NO_PATH
    return Transit(path.name, stops, gpd.GeoDataFrame(routes, geometry=lines), serves, cautions)


def _without_unserved(stops: gpd.GeoDataFrame, called_at: np.ndarray) -> gpd.GeoDataFrame:
    """Feeds keep old stops, and copies of stops in use, which would be ranked beside them."""
    unserved = (stops["status"] == USED) & ~stops.index.isin(called_at)
    if not (called_at >= 0).any():
        return stops
    return stops.assign(status=stops["status"].mask(unserved, UNSERVED))


class _Feed:
    def __init__(self, path: Path) -> None:
        self.path, self.members = path, feed_tables(path)
        self.cautions: list[Caution] = []

    def table(self, name: str, required: list[str], optional: list[str]) -> pd.DataFrame:
        """Return these columns as text. An optional column that is absent is all missing."""
        table = read_table(self.path, sheet=self.members[name], columns=required + optional)
        # The first caution only says which of the feed's tables was read.
        self.cautions += of_file(f"{name}.txt", "The feed", table.attrs["cautions"][1:])
        if missing := [column for column in required if column not in table]:
            raise InputError(f"{name}.txt has no {missing[0]} column.", _REMEDY, self.path.name)
        return table.reindex(columns=required + optional).astype("str")


def _positions(ids: pd.Series, wanted: pd.Series) -> np.ndarray:
    """Return the position of the first row with each wanted id, or -1."""
    first = np.flatnonzero(~ids.duplicated() & ids.notna())
    return np.append(first, -1)[pd.Index(ids.iloc[first]).get_indexer(pd.Index(wanted))]


def _degrees(table: pd.DataFrame, prefix: str) -> tuple[np.ndarray, np.ndarray]:
    """Return longitudes and latitudes, and which are real. Feeds write 0, 0 for "not known"."""
    xy = np.column_stack([parse_numbers(table[f"{prefix}_{axis}"]) for axis in ("lon", "lat")])
    return xy, (np.abs(xy) <= [180, 90]).all(axis=1) & (xy != 0).any(axis=1)


def _stops(feed: _Feed) -> gpd.GeoDataFrame:
    optional = ["stop_code", "stop_name", "location_type"]
    table = feed.table("stops", ["stop_id", "stop_lat", "stop_lon"], optional)
    xy, placed = _degrees(table, "stop")
    faults = {
        REPEATED: table["stop_id"].duplicated() & table["stop_id"].notna(),
        NOT_A_STOP: parse_numbers(table["location_type"]).fillna(0) != 0,
        NO_POSITION: ~placed,
    }
    stops = table[["stop_id", "stop_code"]].assign(
        stop_name=table["stop_name"].fillna("Stop " + table["stop_id"].fillna("with no id")),
        riders=np.nan,
        status=np.select(list(faults.values()), list(faults), USED),
    )
    points = np.where(placed, np.asarray(shapely.points(np.nan_to_num(xy))), np.array(None))
    return gpd.GeoDataFrame(stops, geometry=gpd.array.from_shapely(points), crs=WGS84)


def _routes(feed: _Feed) -> pd.DataFrame:
    table = feed.table("routes", ["route_id"], ["route_short_name", "route_long_name"])
    short, long = table["route_short_name"], table["route_long_name"]
    label = short.fillna(long).fillna(table["route_id"]).fillna("No id")
    return table[["route_id"]].assign(
        route_label=label,
        route_name=(short + " " + long.where(long != short)).fillna(label),
        riders=np.nan,
        status=np.where(table["route_id"].duplicated(), REPEATED, USED),
    )


def _shape_lines(feed: _Feed, trips: pd.DataFrame) -> gpd.GeoSeries:
    if "shapes" not in feed.members:
        return gpd.GeoSeries([], crs=WGS84)
    columns = ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]
    table = feed.table("shapes", columns, [])
    xy, placed = _degrees(table, "shape_pt")
    order = parse_numbers(table["shape_pt_sequence"])
    points = table[["shape_id"]].assign(x=xy[:, 0], y=xy[:, 1], order=order)[placed]
    used = trips[["route", "shape_id"]].dropna().drop_duplicates()
    return _route_lines(used.merge(points, on="shape_id").rename(columns={"shape_id": "path"}))


def _stop_lines(calls: pd.DataFrame, trips: pd.DataFrame, stops: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """Draw a route that has no shape from stop to stop, along its longest trip each way."""
    calls = calls[stops.geometry.notna().to_numpy()[calls["stop"]]]
    trips = trips.assign(trip=range(len(trips)), calls=np.bincount(calls["trip"], None, len(trips)))
    longest = trips.sort_values("calls").drop_duplicates(["route", "direction_id"], keep="last")
    calls = calls[calls["trip"].isin(longest["trip"])]
    xy = shapely.get_coordinates(stops.geometry.to_numpy()[calls["stop"]])
    order = parse_numbers(calls["stop_sequence"])
    return _route_lines(calls.assign(path=calls["trip"], x=xy[:, 0], y=xy[:, 1], order=order))


def _route_lines(points: pd.DataFrame) -> gpd.GeoSeries:
    """Join points (`route`, `path`, `order`, `x`, `y`) into lines, indexed by route."""
    keys = ["route", "path"]
    points = points[points.groupby(keys)["x"].transform("size") > 1].sort_values([*keys, "order"])
    if points.empty:
        return gpd.GeoSeries([], crs=WGS84)
    path = points.groupby(keys).ngroup().to_numpy()
    lines = np.asarray(shapely.linestrings(points[["x", "y"]].to_numpy(), indices=path))
    position, routes = pd.factorize(points.drop_duplicates(keys)["route"])
    return gpd.GeoSeries(shapely.multilinestrings(lines, indices=position), routes, crs=WGS84)
