"""Grow a network by whole stretches, each junction counting once, whichever street reaches it.

A price is put on a mile, and lowered step by step. At each price, every free run of street offers
the stretch whose crashes most exceed its price. Networks of every size are therefore nested, and
one order of the segments describes them all.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..schema.array_tools import best_rows, changes, expand, group_min, ratio

PRICE_STEP = 0.95
# Streets with less than this share of the mean crashes a mile are not worth ordering.
LOWEST_PRICE = 1e-3
_TINY_MILES = 1e-6


@dataclass(frozen=True, eq=False)
class Stakes:
    """The crashes that there are to cover. The segments of a corridor are adjacent and in order."""

    # By segment.
    corridor: np.ndarray
    miles: np.ndarray
    allowed: np.ndarray
    # The crashes that only the segment itself can cover.
    midblock: np.ndarray
    # By junction: the crashes that any street there covers.
    at_junction: np.ndarray
    # A pair for each segment that reaches a junction.
    reached_junction: np.ndarray
    reaching_segment: np.ndarray


@dataclass(frozen=True)
class _Offers:
    """Stretches, from segment `first` to `last`. `anchor` is the segment that each grows from."""

    first: np.ndarray
    last: np.ndarray
    anchor: np.ndarray
    crashes: np.ndarray
    charged_miles: np.ndarray


def growth_order(
    stakes: Stakes, *, stretch_miles: float, shortest_miles: float, up_to_miles: float = np.inf
) -> np.ndarray:
    """Return segments in the order in which they join the network, at least `up_to_miles` of it.

    Every separate stretch is charged `stretch_miles` more than its length, so a gap shorter than
    that is always worth closing. No new stretch is shorter than `shortest_miles`.
    """
    growth = _Growth(stakes, stretch_miles, shortest_miles)
    density = growth.crashes_reached() / stakes.miles * stakes.allowed
    peak = -group_min(stakes.corridor, -density)
    price = density.max(initial=0)
    lowest = LOWEST_PRICE * (density @ stakes.miles) / stakes.miles.sum()
    order, miles = [np.zeros(0, dtype=int)], 0.0
    while price > lowest and miles <= up_to_miles:
        price *= PRICE_STEP
        # No stretch of a corridor is worth more a mile than its best segment.
        free = np.flatnonzero((peak > price) & stakes.allowed & ~growth.taken)
        if len(free):
            order.append(growth.take(growth.offers(free, price), price))
            miles += stakes.miles[order[-1]].sum()
    return np.concatenate(order)


class _Growth:
    """A network so far."""

    def __init__(self, stakes: Stakes, stretch_miles: float, shortest_miles: float) -> None:
        self.stakes = stakes
        self.stretch_miles, self.shortest_miles = stretch_miles, shortest_miles
        self.taken = np.zeros(len(stakes.miles), dtype=bool)
        self.follows = ~changes(stakes.corridor)
        by_junction = np.lexsort((stakes.reaching_segment, stakes.reached_junction))
        self.junction = stakes.reached_junction[by_junction]
        self.segment = stakes.reaching_segment[by_junction]
        # A junction on the boundary of two segments is reached by both.
        next_along = ~changes(self.junction, self.segment - np.arange(len(self.segment)))
        self.repeats = np.flatnonzero(next_along & self.follows[self.segment])
        # For each pair, the junction's crashes, or none once it is covered.
        self.uncovered = stakes.at_junction[self.junction]

    def crashes_reached(self) -> np.ndarray:
        """Return the crashes that each segment would add by itself."""
        return self.stakes.midblock + np.bincount(self.segment, self.uncovered, len(self.taken))

    def offers(self, free: np.ndarray, price: float) -> _Offers:
        """Return the most profitable stretch of each run of `free` segments, if it has a profit."""
        run = np.cumsum(changes(self.stakes.corridor[free], free - np.arange(len(free)))) - 1
        miles, reached = self.stakes.miles[free], self.crashes_reached()[free]
        repeated = np.bincount(
            self.segment[self.repeats], self.uncovered[self.repeats], len(self.taken)
        )[free]
        joins_before = self.follows[free] & self.taken[free - 1]
        after = (free + 1) % len(self.taken)
        joins_after = self.follows[after] & self.taken[after]

        # A stretch's crashes and miles are the totals at its last row less those at its first.
        crashes_to, miles_to = np.cumsum(reached - repeated), np.cumsum(miles)
        crashes_from, miles_from = crashes_to - reached, miles_to - miles
        charged_to = miles_to + self.stretch_miles * ~joins_after
        charged_from = miles_from + self.stretch_miles * joins_before
        profit_to = crashes_to - price * charged_to
        profit_from = crashes_from - price * charged_from

        # The last row from which a stretch can start, if it is to end at each row.
        row, run_start = np.arange(len(free)), np.flatnonzero(changes(run))[run]
        latest = np.searchsorted(miles_from, miles_to - self.shortest_miles + _TINY_MILES) - 1
        latest = np.where(joins_after, row, np.minimum(latest, row))
        latest = np.where(joins_before[run_start], np.maximum(latest, run_start), latest)
        least_so_far = pd.Series(profit_from).groupby(run).cummin().to_numpy()
        best_start = np.maximum.accumulate(np.where(profit_from == least_so_far, row, 0))[latest]
        profit = np.where(latest >= run_start, profit_to - profit_from[best_start], 0)

        paying = np.flatnonzero(profit > 0)
        last = paying[best_rows(run[paying], -profit[paying])]
        first = best_start[last]
        offer, step = expand(last - first + 1)
        rows = first[offer] + step
        joins = joins_before[rows] | joins_after[rows]
        anchor = rows[best_rows(offer, ~joins, -reached[rows] / miles[rows])]
        return _Offers(
            first=free[first],
            last=free[last],
            anchor=free[anchor],
            crashes=crashes_to[last] - crashes_from[first],
            charged_miles=charged_to[last] - charged_from[first],
        )

    def take(self, offers: _Offers, price: float) -> np.ndarray:
        """Add the offers that still pay once each junction has gone to the best that reaches it.

        Returns their segments: the best offer's first, and each offer's outward from its anchor.
        """
        count = len(offers.first)
        place = np.argsort(np.argsort(ratio(offers.charged_miles, offers.crashes), kind="stable"))
        offer, step = expand(offers.last - offers.first + 1)
        segments = offers.first[offer] + step
        offer_of = np.full(len(self.taken), -1)
        offer_of[segments] = offer

        pairs = np.flatnonzero((offer_of >= 0)[self.segment])
        junction, claimant = self.junction[pairs], offer_of[self.segment[pairs]]
        loses = (place[claimant] > group_min(junction, place[claimant])) & changes(
            junction, claimant
        )
        lost = np.bincount(claimant, self.uncovered[pairs] * loses, count)
        accepted = offers.crashes - lost > price * offers.charged_miles

        covered = np.zeros(len(self.stakes.at_junction), dtype=bool)
        covered[junction[accepted[claimant]]] = True
        self.uncovered[covered[self.junction]] = 0
        segments, offer = segments[accepted[offer]], offer[accepted[offer]]
        self.taken[segments] = True
        return segments[np.lexsort((np.abs(segments - offers.anchor[offer]), place[offer]))]
