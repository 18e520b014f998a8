"""Stops and routes, ranked by the pedestrian risk within a walk along the streets."""

from dataclasses import dataclass, field
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from ...intake.transit.stops_data import Transit
from ...risk.costs import cost_per, present_value
from ...risk.totals import weighted_total
from ...schema.cautions import Caution, Own, notable, serious
from ...schema.columns import crs_of
from ...schema.dictionary import TRANSIT_LAYERS, as_declared
from ...schema.errors import InputError
from ...schema.formatting import count, dollars, percent
from ...schema.named_array import BY_SEVERITY, NamedArray
from ...schema.results import Fitted
from ...schema.summary import RowAccount, TransitSummary, cautioned, cautions_in, row_account
from ...schema.vocabulary import (
    FATAL_OR_SERIOUS,
    METRES_PER_FOOT,
    METRES_PER_MILE,
    MODES,
    SEVERITIES,
    USED,
    Method,
)
from ..trends import cost_model
from .stop_groups import group_stops, leading_stops
from .walks import WalkNetwork, Walks

Kind = Literal["stops", "routes"]

FARTHEST_FEET = 300
TOO_FAR = f"over {FARTHEST_FEET} ft from any street that can be walked"
NO_PEDESTRIAN_CRASHES = (
    "The study has no pedestrian crashes on record, so stops and routes cannot be ranked by risk."
)
# Where no timetable says which routes call at a stop, those that pass this near do.
ON_ROUTE_FEET = 100
_BOARDING_STEP_M = 30


@dataclass(frozen=True, eq=False)
class TransitRanking:
    """Both tables are in the results' CRS, by rank, with the rows that have none last."""

    stops: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    # For each table, a row for each of its rows: the share of every segment within the walk.
    shares: dict[Kind, sparse.csr_array]
    summary: TransitSummary
    # For each row of `routes`, the rows of `stops` that it calls at.
    calls: dict[int, list[int]] = field(default_factory=dict)

    @property
    def cautions(self) -> list[Caution]:
        return cautions_in(self.summary)

    def table(self, kind: Kind) -> gpd.GeoDataFrame:
        return self.stops if kind == "stops" else self.routes

    def ranked(self, kind: Kind) -> gpd.GeoDataFrame:
        table = self.table(kind)
        return table[table["status"] == USED]

    def reach(self, kind: Kind, position: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the segments within one row's walk, and the share of each."""
        row = self.shares[kind][[position]]
        return row.indices, row.data

    def mostly_reached(self, kind: Kind, position: int) -> np.ndarray:
        """Return the segments that are at least half within the walk, or else the most reached."""
        segments, shares = self.reach(kind, position)
        return segments[shares >= min(0.5, shares.max(initial=0))]

    def route_position(self, route_id: object) -> int | None:
        """Return the row of the ranked route with this id, if there is one."""
        routes = self.ranked("routes")
        found = routes.index[routes["route_id"] == route_id]
        return int(found[0]) if len(found) else None

    def grouped_stops(self, route: int | None = None) -> gpd.GeoDataFrame:
        """Return the ranked stops, or those of one route, with the place that each is part of."""
        stops = self.ranked("stops")
        if route is not None:
            stops = stops[stops.index.isin(self.calls.get(route, []))]
        return group_stops(stops, self.summary["walk_miles"])

    def places(self, route: int | None = None) -> gpd.GeoDataFrame:
        """Return the top stop of each distinct place. No two of these share a street."""
        stops = self.grouped_stops(route)
        return stops[stops["leads_place"]]

    @property
    def headline(self) -> str:
        near = "a stop" if len(self.ranked("stops")) else "a route"
        return (
            f"Streets within a {self.summary['walk_miles']:g}-mile walk of {near} are "
            f"{percent(self.summary['mile_share'])} of street miles, and carry "
            f"{percent(self.summary['cost_share'])} of the expected cost of pedestrian crashes: "
            f"{dollars(self.summary['annual_cost'])} a year."
        )


def rank_transit(results: Fitted, transit: Transit) -> TransitRanking:
    """Rank by the expected yearly cost of pedestrian crashes within the study's walk.

    A segment that is partly reached counts in proportion. A route takes the streets reached from
    any of its stops, once each. Nobody walks on an expressway.
    """
    segments, settings, method = results.fit.segments, results.settings, cost_model(results)
    walkable = (segments["functional_class"] != "Expressway").to_numpy()
    if not walkable.any():
        raise InputError("Every street is an expressway.", "Add the streets that people walk on.")
    network = WalkNetwork(
        np.where(walkable, segments.geometry.to_numpy(), np.array(None)),
        gap_m=settings.network.gap_feet * METRES_PER_FOOT,
    )
    stops, routes = (table.to_crs(crs_of(segments)) for table in (transit.stops, transit.routes))
    points = stops.geometry.to_numpy()
    stops.loc[(stops["status"] == USED) & ~_near_a_street(network, points), "status"] = TOO_FAR
    stop_rows = np.flatnonzero(stops["status"] == USED)
    serves = _by_nearness(stops, routes) if transit.serves is None else transit.serves
    calls = serves[serves["stop"].isin(stop_rows)]
    stopless = (routes["status"] == USED) & ~routes.index.isin(serves["route"])
    along, along_route = _boarding_points(network, routes[stopless])
    route_rows = np.concatenate([calls["route"], along_route]).astype(int)
    routes.loc[(routes["status"] == USED) & ~routes.index.isin(route_rows), "status"] = TOO_FAR
    if not len(stop_rows) and not len(route_rows):
        raise InputError(
            f"No stop or route is within {FARTHEST_FEET} ft of the study's streets.",
            "Check that the file is for this place, and that its coordinate system is right.",
            transit.file,
        )

    crashes = results.crashes_to_total.frame("status", "mode", "severity", "segment_id")
    crashes = crashes[crashes["status"] == USED]
    crashes = crashes[crashes["mode"] == "ped"]
    crashes = crashes[walkable[crashes["segment_id"].to_numpy(dtype=int)]]
    # The last walker starts everywhere, which gives the whole system's streets once each.
    anywhere = points[stop_rows] if len(stop_rows) else along
    walkers = len(stops) + len(routes) + 1
    walk_m = settings.transit.walk_miles * METRES_PER_MILE
    walks = network.walk(
        np.concatenate([points[stop_rows], points[calls["stop"].to_numpy(int)], along, anywhere]),
        np.concatenate([stop_rows, len(stops) + route_rows, np.full(len(anywhere), walkers - 1)]),
        walkers=walkers,
        walk_m=walk_m,
        sights=crashes.geometry.to_numpy(),
    )
    totals = _totals(results, walks, crashes, method)
    stops["routes"] = _route_names(serves, routes).reindex(stops.index).fillna("")
    costliest = stop_rows[np.argsort(-totals["annual_cost"].round(2)[stop_rows], kind="stable")]
    leaders = costliest[leading_stops(points[costliest], settings.transit.walk_miles)]
    stops["leads_area"] = stops.index.isin(leaders)
    routes["stops"] = np.bincount(calls["route"].to_numpy(int), minlength=len(routes))
    stops, stop_order = _ranked("stops", stops, totals.iloc[: len(stops)])
    routes, route_order = _ranked("routes", routes, totals.iloc[len(stops) : -1])

    everywhere = totals.iloc[-1]
    all_cost = cost_per("site", results.expected("ped", method), settings.costs).sum()
    accounts = {"stop": row_account(stops["status"]), "route": row_account(routes["status"])}
    cautions = [*transit.cautions, *_cautions(accounts, len(set(along_route)))]
    if not results.expected("ped", method).any():
        cautions.append(serious("no_pedestrian_crashes", NO_PEDESTRIAN_CRASHES))
        for table in (stops, routes):
            table.loc[:, ["rank", "rider_rank"]] = pd.NA
    summary: TransitSummary = {
        "stops": accounts["stop"],
        "routes": accounts["route"],
        "method": method,
        "walk_miles": settings.transit.walk_miles,
        "annual_cost": float(everywhere["annual_cost"]),
        "mile_share": float(everywhere["street_miles"] / results.miles_within.sum()),
        "cost_share": float(everywhere["annual_cost"] / all_cost) if all_cost else 0.0,
        **cautioned(cautions),
    }
    shares: dict[Kind, sparse.csr_array] = {
        "stops": walks.shares[stop_order],
        "routes": walks.shares[len(stops) + route_order],
    }
    ranked_calls = _calls_by_rank(calls, stop_order, route_order)
    return TransitRanking(stops, routes, shares, summary, ranked_calls)


def expected_range(
    results: Fitted, ranking: TransitRanking, kind: Kind, position: int
) -> tuple[float, float]:
    """Return the 90% interval of one stop's or route's expected crashes a year."""
    segments, shares = ranking.reach(kind, position)
    weights = np.zeros((len(MODES), len(segments), len(SEVERITIES)))
    weights[MODES.index("ped")] = shares[:, None]
    _, low, high = weighted_total(
        results, segments, NamedArray(BY_SEVERITY, weights), method=ranking.summary["method"]
    )
    return low, high


def _near_a_street(network: WalkNetwork, points: np.ndarray) -> np.ndarray:
    # A place on the far side of the world can project to infinity.
    finite = np.isfinite(shapely.bounds(points)).all(axis=1)
    distances_m = network.distances_m(np.where(finite, points, np.array(None)))
    return distances_m <= FARTHEST_FEET * METRES_PER_FOOT


def _by_nearness(stops: gpd.GeoDataFrame, routes: gpd.GeoDataFrame) -> pd.DataFrame:
    stops, routes = (table[table["status"] == USED] for table in (stops, routes))
    route, stop = shapely.STRtree(stops.geometry.to_numpy()).query(
        routes.geometry.to_numpy(), "dwithin", distance=ON_ROUTE_FEET * METRES_PER_FOOT
    )
    return pd.DataFrame({"route": routes.index[route], "stop": stops.index[stop]})


def _boarding_points(network: WalkNetwork, routes: gpd.GeoDataFrame) -> tuple[np.ndarray, ...]:
    """Return points all along routes that have no stops, and the route of each."""
    around = network.bounds(FARTHEST_FEET * METRES_PER_FOOT)
    lines = shapely.clip_by_rect(routes.geometry.to_numpy(), *around)
    xy, row = shapely.get_coordinates(
        shapely.segmentize(lines, _BOARDING_STEP_M), return_index=True
    )
    points = np.asarray(shapely.points(xy))
    near = _near_a_street(network, points)
    return points[near], routes.index.to_numpy()[row[near]]


def _calls_by_rank(
    calls: pd.DataFrame, stop_order: np.ndarray, route_order: np.ndarray
) -> dict[int, list[int]]:
    stop_row, route_row = np.argsort(stop_order), np.argsort(route_order)
    stops_of: dict[int, list[int]] = {}
    for route, stop in zip(calls["route"], calls["stop"], strict=True):
        stops_of.setdefault(int(route_row[route]), []).append(int(stop_row[stop]))
    return stops_of


def _route_names(serves: pd.DataFrame, routes: gpd.GeoDataFrame) -> pd.Series:
    serves = serves.sort_values("route")
    names = routes["route_label"].to_numpy()[serves["route"].to_numpy(int)]
    listed = pd.Series(names + ", ", dtype=object).groupby(serves["stop"].to_numpy()).sum()
    return listed.astype("str").str.removesuffix(", ")


def _totals(
    results: Fitted, walks: Walks, crashes: gpd.GeoDataFrame, method: Method
) -> pd.DataFrame:
    costs = results.settings.costs
    expected = NamedArray(
        ("site", "severity"), walks.shares @ results.expected("ped", method).per("site", "severity")
    )
    totals = pd.DataFrame(
        {
            "street_miles": walks.shares @ results.miles_within,
            "observed": walks.sights @ np.ones(len(crashes)),
            "observed_ka": walks.sights
            @ crashes["severity"].isin(FATAL_OR_SERIOUS).to_numpy(float),
            "expected": expected.per("site"),
            "expected_ka": expected.only(FATAL_OR_SERIOUS).per("site"),
            "annual_cost": cost_per("site", expected, costs),
        }
    ).astype({"observed": "Int64", "observed_ka": "Int64"})
    return totals.assign(
        present_cost=present_value(
            totals["annual_cost"], rate=costs.discount_rate, years=costs.horizon_years
        ),
        cost_per_mile=totals["annual_cost"] / totals["street_miles"],
    )


def _ranked(
    kind: Kind, table: gpd.GeoDataFrame, totals: pd.DataFrame
) -> tuple[gpd.GeoDataFrame, np.ndarray]:
    """Return the table by rank, and the position that each row came from."""
    totals = totals.set_axis(table.index)[table["status"] == USED]
    table = table.join(totals)
    scores = {"rank": table["annual_cost"], "rider_rank": table["riders"] * table["cost_per_mile"]}
    for name, score in scores.items():
        # To the cent, so that rounding error does not part two stops with the same walk.
        table[name] = score.round(2).rank(method="min", ascending=False).astype("Int64")
    table = table.sort_values("rank", kind="stable")
    return as_declared(table, TRANSIT_LAYERS[kind]).reset_index(drop=True), table.index.to_numpy()


def _cautions(accounts: dict[str, RowAccount], stopless_routes: int) -> list[Caution]:
    cautions = [
        notable(
            "not_ranked",
            "Not ranked: {lost} of {read} ({reason}).",
            lost=n,
            read=Own(count(account["read"], kind)),
            reason=Own(reason),
        )
        for kind, account in accounts.items()
        for reason, n in account["excluded"].items()
    ]
    if stopless_routes:
        cautions.append(
            notable(
                "routes_without_stops",
                "For {routes:route} with no stops, walks start anywhere along the line. That "
                "takes in more streets than walks from stops would.",
                routes=stopless_routes,
            )
        )
    return cautions
