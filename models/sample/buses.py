"""The synthetic city's bus routes and stops, and their GTFS tables."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .streets import DIVIDED_STREET, middles
from .terrain import Terrain

_KERB_M = 8.0
_FROM_CORNER_M = 25.0
_SECONDS_BETWEEN_STOPS = 70
_SERVICE_HOURS = (6, 21)


def make_buses(
    streets: gpd.GeoDataFrame, terrain: Terrain, rng: np.random.Generator
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return a route along each arterial, and its stops, in order, on every other block."""
    served = streets["functional_class"].str.endswith("Arterial")
    served &= (streets["start"] != streets["end"]) & ~(
        (streets["name"] == DIVIDED_STREET) & (streets["v0"] > 0)
    )
    lines = streets[served]
    lines = lines.assign(along=np.where(lines["north_south"], lines["v0"], lines["u0"]))
    lines = lines[lines.groupby("name")["miles"].transform("size") >= 6]
    lines = lines.sort_values(["name", "along"], ignore_index=True)
    lines["route_id"] = (pd.factorize(lines["name"])[0] + 1).astype(str)
    by_route = lines.groupby("route_id", sort=False)
    xy, line = shapely.get_coordinates(lines.geometry, return_index=True)
    routes = gpd.GeoDataFrame(
        {
            "route_name": by_route["name"].first(),
            "headway_minutes": np.where(by_route["traffic"].mean() > 12_000, 20, 30),
        },
        geometry=shapely.linestrings(xy, indices=by_route.ngroup().to_numpy()[line]),
        crs=streets.crs,
    ).reset_index()

    at = lines[(by_route.cumcount() % 2 == 0) & ~lines["bridge"]].reset_index(drop=True)
    others = streets.melt("name", ["start", "end"], value_name="start_node")
    meeting = at.reset_index().merge(others, left_on="start", right_on="start_node")
    cross = meeting[meeting["name_x"] != meeting["name_y"]].groupby("index")["name_y"].first()
    middle = middles(at)
    riders = 70 * terrain.activity(middle) * (1 + 1.5 * terrain.hardship(middle))
    columns = {
        "stop_id": (1001 + at.index).astype(str),
        "stop_name": at["name"] + (" at " + cross).reindex(at.index).fillna(""),
        "route_id": at["route_id"],
        "boardings": np.ceil(riders * rng.lognormal(0, 0.5, len(at))).astype(int),
    }
    kerb = at.offset_curve(-_KERB_M).interpolate(_FROM_CORNER_M)
    return routes, gpd.GeoDataFrame(columns, geometry=kerb, crs=streets.crs)


def gtfs_tables(
    routes: gpd.GeoDataFrame, stops: gpd.GeoDataFrame, year: int
) -> dict[str, pd.DataFrame]:
    """Return a GTFS feed's tables by name, with daily service in both directions."""
    minutes = pd.DataFrame(
        {"minute": np.arange(60 * _SERVICE_HOURS[0], 60 * _SERVICE_HOURS[1], 10)}
    )
    trips = routes[["route_id", "headway_minutes"]].merge(minutes, how="cross")
    trips = trips[trips["minute"] % trips["headway_minutes"] == 0]
    trips = trips.merge(pd.DataFrame({"direction_id": [0, 1]}), how="cross")
    trips = trips.assign(
        trip_id=trips.index + 1,
        service_id="daily",
        shape_id=trips["route_id"] + "-" + trips["direction_id"].astype(str),
    )
    calls = trips.merge(stops[["route_id", "stop_id"]], on="route_id")
    by_trip = calls.groupby("trip_id")
    order = by_trip.cumcount().where(calls["direction_id"] == 0, by_trip.cumcount(ascending=False))
    seconds = 60 * calls["minute"] + _SECONDS_BETWEEN_STOPS * order
    hh, mm, ss = (
        part.astype(str).str.zfill(2)
        for part in (seconds // 3600, seconds // 60 % 60, seconds % 60)
    )
    time = hh + ":" + mm + ":" + ss
    calls = calls.assign(arrival_time=time, departure_time=time, stop_sequence=order + 1)

    paths = routes.geometry.to_crs(4326).set_axis(routes["route_id"])
    both_ways = pd.concat([paths.add_suffix("-0"), paths.reverse().add_suffix("-1")])
    shapes = both_ways.get_coordinates().round(6).rename_axis("shape_id").reset_index()
    shapes = shapes.rename(columns={"x": "shape_pt_lon", "y": "shape_pt_lat"})
    where = stops.geometry.to_crs(4326)
    days = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    agency = {
        "agency_name": "Sample City Transit (synthetic)",
        "agency_url": "https://example.org",
        "agency_timezone": "America/Chicago",
    }
    dates = {"start_date": f"{year}0101", "end_date": f"{year}1231"}
    return {
        "agency": pd.DataFrame([agency]),
        "calendar": pd.DataFrame([{"service_id": "daily", **dict.fromkeys(days, 1), **dates}]),
        "routes": routes[["route_id"]].assign(
            route_short_name=routes["route_id"], route_long_name=routes["route_name"], route_type=3
        ),
        "stops": stops[["stop_id", "stop_name"]].assign(
            stop_lat=where.y.round(6), stop_lon=where.x.round(6)
        ),
        "trips": trips[["route_id", "service_id", "trip_id", "direction_id", "shape_id"]],
        "stop_times": calls.sort_values(["trip_id", "stop_sequence"])[
            ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
        ],
        "shapes": shapes.assign(shape_pt_sequence=shapes.groupby("shape_id").cumcount() + 1),
    }
