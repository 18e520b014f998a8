"""The High Injury Network: the few miles of street that hold much of the harm."""

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from ..schema.array_tools import changes, ratio
from ..schema.formatting import percent
from ..schema.results import Fitted
from ..schema.settings import HinSettings
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODE_CRASHES
from .hin_ladder import Ladder, hin_ladder
from .ranking import by_rank, describe_stretches


@dataclass(frozen=True)
class Hin:
    """`entries` has a row for each unbroken stretch of a corridor, by rank.

    The shares are of the study's miles, and of its recorded crashes of the network's mode.
    """

    settings: HinSettings
    segment_ids: np.ndarray
    entries: gpd.GeoDataFrame
    entry_of_segment: np.ndarray
    miles: float
    mile_share: float
    ka_share: float
    crash_share: float
    has_ka: bool

    @property
    def headline(self) -> str:
        """The answer, as a sentence."""
        crashes = MODE_CRASHES[self.settings.mode]
        if not len(self.segment_ids):
            return f"No street stands out for {crashes} with these settings."
        held = (
            f"{percent(self.ka_share)} of fatal and serious {crashes}"
            if self.has_ka
            else f"{percent(self.crash_share)} of {crashes}"
        )
        return f"{percent(self.mile_share)} of street miles hold {held}."


def build_hin(
    results: Fitted,
    settings: HinSettings | None = None,
    *,
    added: Iterable[int] = (),
    dropped: Iterable[int] = (),
    within: np.ndarray | None = None,
) -> Hin:
    """Choose the stretches of street that cover the most harm.

    The target applies before whole corridors are `added` or `dropped` by id. A network by miles
    stays within its share; one by crashes reaches its share. `within` is true for each segment
    that the network may use, and the shares are then of those segments' miles and crashes.
    """
    settings = settings or results.settings.hin
    ladder = _ladder_up_to(results, settings, within)
    return hin_on_ladder(results, ladder, settings, added=added, dropped=dropped)


def chosen_segments(results: Fitted, settings: HinSettings) -> np.ndarray:
    """Mark the segments of the network that a rule gives."""
    ladder = _ladder_up_to(results, settings, None)
    return ladder.network(settings.target, settings.share) & ladder.allowed


def _ladder_up_to(results: Fitted, settings: HinSettings, within: np.ndarray | None) -> Ladder:
    up_to = settings.share if settings.target == "miles" else 1
    return hin_ladder(results, settings, within=within, up_to_share=up_to)


def hin_on_ladder(
    results: Fitted,
    ladder: Ladder,
    settings: HinSettings,
    *,
    added: Iterable[int] = (),
    dropped: Iterable[int] = (),
) -> Hin:
    """As `build_hin`, from a ladder that was made for the same rule at any target."""
    corridor = results.fit.segments["corridor_id"].to_numpy()
    chosen = ladder.network(settings.target, settings.share) | np.isin(corridor, list(added))
    chosen &= ladder.allowed & ~np.isin(corridor, list(dropped))
    return hin_from_segments(results, np.flatnonzero(chosen), settings, within=ladder.allowed)


def hin_from_segments(
    results: Fitted,
    segment_ids: Iterable[int],
    settings: HinSettings,
    *,
    within: np.ndarray | None = None,
) -> Hin:
    """Describe any set of segments as a High Injury Network, leaving out those not `within`."""
    corridor, miles = (results.fit.segments[c].to_numpy() for c in ("corridor_id", "miles"))
    allowed = np.flatnonzero(results.within if within is None else within)
    sites = allowed[np.isin(allowed, np.fromiter(segment_ids, dtype=int))]
    entry = np.cumsum(changes(corridor[sites], sites - np.arange(len(sites)))) - 1
    share = float(miles[sites].sum() / miles.sum())
    entries = describe_stretches(results, sites, entry, settings.mode, settings.method, share=share)
    observed = results.observed(settings.mode)
    serious = observed.only(FATAL_OR_SERIOUS)
    return Hin(
        settings=settings,
        segment_ids=sites,
        entries=by_rank(entries),
        entry_of_segment=entries["rank"].to_numpy()[entry] - 1,
        miles=float(miles[sites].sum()),
        mile_share=float(ratio(miles[sites].sum(), miles[allowed].sum())),
        ka_share=float(ratio(serious.at(sites).total(), serious.at(allowed).total())),
        crash_share=float(ratio(observed.at(sites).total(), observed.at(allowed).total())),
        has_ka=serious.at(allowed).any(),
    )
