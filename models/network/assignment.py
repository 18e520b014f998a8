"""Put each crash on the streets once, so that totals are conserved."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ..schema.array_tools import best_rows, group_min
from ..schema.columns import Columns
from ..schema.settings import NetworkSettings
from ..schema.vocabulary import METRES_PER_FOOT, MODES, ON_FOOT_OR_CYCLE, SEVERITIES, USED
from .build import Network
from .recorded_roads import UNNAMED, weigh_records
from .unstated import complete_crashes

# Distances this close are equal: the difference is rounding in the coordinates.
TIE_M = 0.02
# No crash is placed more finely than this, so a street this much further is as likely its own.
DOUBT_M = 1.0
# A looser match of names counts as this much further away.
LOOSER_M = 30.0
STUB_MILES = 0.25


@dataclass(frozen=True)
class Assignment:
    """Where crashes lie. `crash` is a position in the crash table.

    shares: `crash`, `segment_id`, `share`; each assigned crash's shares sum to one.
    likely: the same, but split among streets that are within DOUBT_M of being the nearest.
    nearby: `crash`, `segment_id`, `metres`: the nearest segment of every corridor in reach.
    intersection: each crash's intersection, or -1.
    kind: each crash's mode and severity as one number, for `count`.
    on_missing_road, far_from_its_street: for each crash, what its record's names showed.
    named_reach_m: how far off a street that a record names may be.
    """

    shares: pd.DataFrame
    likely: pd.DataFrame
    nearby: pd.DataFrame
    intersection: np.ndarray
    kind: np.ndarray
    on_missing_road: np.ndarray
    far_from_its_street: np.ndarray
    named_reach_m: float

    def count(
        self, crash: np.ndarray, place: np.ndarray, size: int, weight: np.ndarray | None = None
    ) -> np.ndarray:
        """Sum crashes into an array of mode by place by severity."""
        shape = (size, len(MODES), len(SEVERITIES))
        cell = place * shape[1] * shape[2] + self.kind[crash]
        totals = np.bincount(cell, weight, size * shape[1] * shape[2]).astype(float)
        return np.ascontiguousarray(totals.reshape(shape).transpose(1, 0, 2))

    def on_segments(self, size: int, *, likely: bool = False) -> np.ndarray:
        """Return the assigned crashes, by mode, segment and severity."""
        table = self.likely if likely else self.shares
        crash, segment, share = (table[column].to_numpy() for column in table)
        return self.count(crash, segment, size, share)

    def near_segments(self, size: int) -> np.ndarray:
        """As `on_segments`, but a crash at a junction counts in full on every street there."""
        crash, segment = self.nearby["crash"].to_numpy(), self.nearby["segment_id"].to_numpy()
        return self.count(crash, segment, size)

    def at_intersections(self, size: int) -> np.ndarray:
        """Return the crashes at intersections, by mode, intersection and severity."""
        crash = np.flatnonzero(self.intersection >= 0)
        return self.count(crash, self.intersection[crash], size)


def assign_crashes(
    network: Network, crashes: gpd.GeoDataFrame, settings: NetworkSettings
) -> Assignment:
    """Assign the crashes whose status is "used" and that have a street in reach.

    A crash prefers a street that its record names, then the highest class, then the nearest.
    One that involves walking or cycling prefers any other street to a freeway. One whose record
    names a road that the network lacks is not assigned.
    """
    mode = pd.Index(MODES).get_indexer(pd.Index(crashes["mode"]))
    severity = pd.Index(SEVERITIES).get_indexer(pd.Index(crashes["severity"]))
    points = crashes.geometry.to_numpy()
    usable, join_m = (crashes["status"] == USED).to_numpy(), settings.join_feet * METRES_PER_FOOT
    in_reach = _in_reach(network, points, np.flatnonzero(usable), join_m)
    found = weigh_records(network, complete_crashes(crashes), in_reach, usable, join_m)
    crash, segment, metres, cost = (
        found.pairs[c].to_numpy() for c in ("crash", "segment", "metres", "cost")
    )
    corridor, rank = network.column("corridor_id")[segment], network.column("rank")[segment]
    street = pd.factorize(crash * len(network.ring) + corridor)[0]
    best = best_rows(street, metres.round(3), segment)
    nearby = pd.DataFrame(
        {"crash": crash[best], "segment_id": segment[best], "metres": metres[best]}
    )

    on_foot_or_cycle = np.isin(MODES, ON_FOOT_OR_CYCLE)[mode[crash]]
    rank = np.where(network.column("highway")[segment] & on_foot_or_cycle, 9, rank)
    keep = cost < UNNAMED
    keep |= group_min(crash, cost) == UNNAMED
    # Of the streets that it names, those far beyond the nearest are out of the running.
    remoteness_m = np.where(keep, metres + LOOSER_M * cost, np.inf)
    keep &= remoteness_m <= group_min(crash, remoteness_m) + join_m
    # A corridor stands by its nearest stretch, so a change of class along it moves no crash.
    keep &= metres <= group_min(street, np.where(keep, metres, np.inf)) + TIE_M
    standing = rank + 10 * cost
    keep &= standing == group_min(crash, np.where(keep, standing, np.inf))
    further_m = metres - group_min(crash, np.where(keep, metres, np.inf))
    shares, likely = (
        _split(crash[tied], segment[tied], street[tied])
        for tied in (keep & (further_m <= TIE_M), keep & (further_m <= DOUBT_M))
    )
    intersection = _intersection_of(network, points, shares, settings.intersection_feet)
    return Assignment(
        shares=shares,
        likely=likely,
        nearby=nearby,
        intersection=intersection,
        kind=mode * len(SEVERITIES) + severity,
        on_missing_road=found.on_missing_road,
        far_from_its_street=found.far_from_its_street,
        named_reach_m=found.named_reach_m,
    )


def _split(crash: np.ndarray, segment: np.ndarray, street: np.ndarray) -> pd.DataFrame:
    """Share each crash equally among its streets, and a street's part among its segments."""
    share = 1 / np.bincount(street)[street]
    share = share / np.bincount(crash, share)[crash]
    return pd.DataFrame({"crash": crash, "segment_id": segment, "share": share})


def _in_reach(
    network: Network, points: np.ndarray, usable: np.ndarray, reach_m: float
) -> pd.DataFrame:
    shapes = network.segments.geometry.to_numpy()
    found, segment = shapely.STRtree(shapes).query(points[usable], "dwithin", distance=reach_m)
    crash = usable[found]
    metres = shapely.distance(points[crash], shapes[segment])
    return pd.DataFrame({"crash": crash, "segment": segment, "metres": metres})


def junction_shares(network: Network, assignment: Assignment) -> np.ndarray:
    """Return, for each segment of a stub, the share of the stub's crashes that are a junction's.

    These are the crashes at its intersections with longer corridors. Other segments have zero.
    """
    corridor = network.column("corridor_id")
    miles = np.bincount(corridor, network.column("miles"))
    longest = np.zeros(len(network.intersections) + 1)
    np.maximum.at(longest, network.junctions["intersection"], miles[network.junctions["corridor"]])
    crash, share = assignment.shares["crash"].to_numpy(), assignment.shares["share"].to_numpy()
    own = corridor[assignment.shares["segment_id"]]
    at_junction = longest[assignment.intersection[crash]] > miles[own]
    theirs, total = (
        np.bincount(own, weight, len(miles)) for weight in (share * at_junction, share)
    )
    # One crash more is counted as its own, so that a single crash does not take all its risk away.
    return np.where(miles < STUB_MILES, theirs / (total + 1), 0)[corridor]


def _intersection_of(
    network: Network, points: np.ndarray, shares: pd.DataFrame, reach_feet: float
) -> np.ndarray:
    """Return each crash's nearest intersection, if in reach and on the crash's own street."""
    result = np.full(len(points), -1)
    if network.intersections.empty:
        return result
    crash = shares["crash"].to_numpy()
    places = KDTree(shapely.get_coordinates(network.intersections.geometry.to_numpy()))
    _, nearest = places.query(
        shapely.get_coordinates(points[crash]), distance_upper_bound=reach_feet * METRES_PER_FOOT
    )
    corridors = len(network.ring)
    meets = network.junctions["intersection"] * corridors + network.junctions["corridor"]
    street = nearest * corridors + network.column("corridor_id")[shares["segment_id"]]
    own = pd.Index(street).isin(meets)
    result[crash[own]] = np.asarray(nearest)[own]
    return result


def home_lines(crashes: gpd.GeoDataFrame, streets: Columns, overlaps: pd.DataFrame) -> pd.Series:
    """Return the row of the street file that is nearest to each crash, among its segment's."""
    placed = crashes[["segment_id"]].dropna().astype(int).reset_index(names="crash")
    pairs = placed.merge(overlaps[["street", "segment_id"]], on="segment_id")
    crash, street = pairs["crash"].to_numpy(), pairs["street"].to_numpy()
    metres, has_rival = np.zeros(len(pairs)), pairs["crash"].duplicated(keep=False).to_numpy()
    points = crashes.geometry.to_numpy()[crash[has_rival]]
    metres[has_rival] = shapely.distance(points, streets.shapes_at(street[has_rival]))
    best = best_rows(crash, metres.round(3), street)
    return pd.Series(street[best], crash[best], dtype="Int64").reindex(crashes.index)
