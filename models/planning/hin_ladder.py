"""All the networks that one rule gives, from the smallest to the largest. Each holds the last."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..risk.totals import segment_scores
from ..schema.array_tools import changes, ratio
from ..schema.results import Fitted
from ..schema.settings import HinSettings, HinTarget
from ..schema.vocabulary import FATAL_OR_SERIOUS
from .hin_growth import growth_order
from .hin_stakes import stakes_of

# Each separate stretch is charged this much more than its length, for the bother of one more
# project. With no charge, a network is a scatter of the shortest stretches allowed.
STRETCH_MILES = 0.125
NEVER = np.inf
_TINY_MILES = 1e-6
_TINY_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class Ladder:
    """Rung 0 is the empty network."""

    # By segment: whether it may be used, and the first rung that has it, or NEVER.
    allowed: np.ndarray
    rung_of_segment: np.ndarray
    # By rung: the shares of the allowed miles, and of their recorded crashes.
    mile_share: np.ndarray
    crash_share: np.ndarray
    ka_share: np.ndarray
    has_ka: bool

    def network(self, target: HinTarget, share: float) -> np.ndarray:
        """Tell which segments are in the network for a target."""
        return self.rung_of_segment <= self._rung(target, share)

    def curve(self) -> pd.DataFrame:
        """Return the shares of the network at every whole percent of either target.

        These are the crashes that chose the networks, so the curve flatters them.
        """
        targets: tuple[HinTarget, ...] = ("miles", "ka")
        rungs = sorted({self._rung(t, percent / 100) for t in targets for percent in range(101)})
        return pd.DataFrame(
            {
                "mile_share": self.mile_share[rungs],
                "crash_share": self.crash_share[rungs],
                "ka_share": self.ka_share[rungs],
            }
        )

    def _rung(self, target: HinTarget, share: float) -> int:
        if target == "miles":
            return int(np.searchsorted(self.mile_share, share + _TINY_SHARE, "right")) - 1
        held = self.ka_share if self.has_ka else self.crash_share
        if not held.any():
            return 0
        return min(int(np.searchsorted(held, share - _TINY_SHARE)), len(held) - 1)


def hin_ladder(
    results: Fitted,
    settings: HinSettings,
    *,
    within: np.ndarray | None = None,
    up_to_share: float = 1,
) -> Ladder:
    """Return a rule's networks, up to at least a share of the miles. Its target is not used."""
    miles = results.fit.segments["miles"].to_numpy()
    allowed = results.within if within is None else np.asarray(within, dtype=bool)
    if settings.is_chosen_whole:
        order = growth_order(
            stakes_of(results, settings.mode, settings.method, allowed),
            stretch_miles=STRETCH_MILES,
            shortest_miles=settings.shortest_miles,
            up_to_miles=up_to_share * miles[allowed].sum(),
        )
    else:
        scores = segment_scores(results, settings.mode, settings.method)
        # Window scores tie often. The systemic model settles which of the tied go first.
        order = np.lexsort((-segment_scores(results, settings.mode, "systemic"), -scores))
        order = order[scores[order] > 0]
    return ladder_in_order(results, order, settings, allowed)


def ladder_in_order(
    results: Fitted, order: np.ndarray, settings: HinSettings, allowed: np.ndarray
) -> Ladder:
    """Take segments in `order`, at each step bridging short gaps and then dropping stubs."""
    corridor, miles = (results.fit.segments[c].to_numpy() for c in ("corridor_id", "miles"))
    order = order[allowed[order]]
    rung = np.full(len(miles), NEVER)
    rung[order] = np.arange(1, len(order) + 1)
    rung = tidied(rung, np.cumsum(changes(corridor, allowed)), miles, settings)
    reached = rung < NEVER

    def shares(values: np.ndarray) -> np.ndarray:
        gained = np.bincount(rung[reached].astype(int), values[reached], len(order) + 1)
        return ratio(np.cumsum(gained), values[allowed].sum())

    observed = results.observed(settings.mode)
    serious = observed.only(FATAL_OR_SERIOUS).per("site")
    return Ladder(
        allowed=allowed,
        rung_of_segment=rung,
        mile_share=shares(miles),
        crash_share=shares(observed.per("site")),
        ka_share=shares(serious),
        has_ka=bool(serious[allowed].any()),
    )


def tidied(
    rung: np.ndarray, street: np.ndarray, miles: np.ndarray, settings: HinSettings
) -> np.ndarray:
    """Return the rung at which each segment joins, once gaps are bridged and stubs dropped."""
    spans = _Spans(street, miles)
    # A short gap is filled as soon as the segments on both sides of it are in.
    bridged = rung.copy()
    for count in range(1, spans.most_segments(settings.bridge_miles) + 1):
        first = spans.starts(count + 2)
        first = first[spans.miles(first + 1, count) <= settings.bridge_miles + _TINY_MILES]
        both_in = np.maximum(rung[first], rung[first + count + 1])
        for step in range(1, count + 1):
            bridged[first + step] = np.minimum(bridged[first + step], both_in)

    # A segment stays as soon as the whole of some long enough span that has it is in.
    kept, all_in = np.full(len(rung), NEVER), bridged.copy()
    for count in range(1, spans.most_segments(settings.shortest_miles) + 2):
        first = spans.starts(count)
        all_in[first] = np.maximum(all_in[first], bridged[first + count - 1])
        first = first[spans.miles(first, count) >= settings.shortest_miles - _TINY_MILES]
        for step in range(count):
            kept[first + step] = np.minimum(kept[first + step], all_in[first])
    return kept


class _Spans:
    """Runs of neighbouring segments of one street."""

    def __init__(self, street: np.ndarray, miles: np.ndarray) -> None:
        self._mile = np.append(0, np.cumsum(miles))
        self._left = np.searchsorted(street, street, "right") - np.arange(len(street))

    def starts(self, count: int) -> np.ndarray:
        """Return the first segment of every span of `count` segments."""
        return np.flatnonzero(self._left >= count)

    def miles(self, first: np.ndarray, count: int) -> np.ndarray:
        return self._mile[first + count] - self._mile[first]

    def most_segments(self, miles: float) -> int:
        """Return the most segments that a span of this length can have."""
        ends = np.searchsorted(self._mile, self._mile[:-1] + miles + _TINY_MILES, "right") - 1
        return int(np.minimum(ends - np.arange(len(ends)), self._left).max(initial=0))
