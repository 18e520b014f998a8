"""The share of a place's crashes that a countermeasure names, from the crash records."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ...schema.results import Fitted
from ...schema.vocabulary import UNKNOWN
from .countermeasure import Countermeasure
from .setting import rural_segments

# With fewer crashes that tell, or a smaller share that does, the file counts as silent.
LEAST_CRASHES = 20
LEAST_TOLD_SHARE = 0.5
# The peers count for this many crashes at the place, at least and at most.
PEER_WEIGHTS = (10.0, 200.0)


@dataclass(frozen=True)
class TargetShare:
    """`matching` of the place's `crashes` are targets, and `peer_share` of those at its peers."""

    share: float
    matching: int
    crashes: int
    peer_share: float


class TargetShares:
    """Estimates shares on one set of results."""

    def __init__(self, results: Fitted) -> None:
        self._results = results
        self._told: Callable[..., pd.DataFrame | None] = lru_cache(64)(self._find_told)

    @cached_property
    def rural(self) -> np.ndarray:
        """Marks each segment that seems to be in the country."""
        return rural_segments(self._results)

    @cached_property
    def _crashes(self) -> pd.DataFrame:
        """The used crashes, with their corridor and a number for their kind of street."""
        crashes, segments = self._results.used_crashes, self._results.fit.segments
        segment = crashes["segment_id"].to_numpy(dtype=int)
        corridor = segments["corridor_id"].to_numpy()[segment]
        return crashes.assign(corridor=corridor, street_kind=self._street_kinds[segment])

    @cached_property
    def _street_kinds(self) -> np.ndarray:
        classes, _ = pd.factorize(self._results.fit.segments["functional_class"])
        return 2 * classes + self.rural

    def of(self, measure: Countermeasure, kind: str, ids: np.ndarray) -> TargetShare | None:
        """Return the share at some "streets" or "intersections", or None if the file is silent.

        It is of the crashes of the measure's modes, severities and place. The place's own share
        is drawn towards that of streets of the same class and area, the more so the fewer its
        crashes are and the less such places differ.
        """
        if measure.subset or not measure.targets:
            return None
        told = self._told(measure, kind)
        if told is None:
            return None
        if kind == "streets":
            here, segments, site = told["segment_id"].isin(ids), ids, "corridor"
        else:
            approaches = self._results.fit.output.approaches
            segments = approaches.segment[np.isin(approaches.intersection, ids)]
            here, site = told["intersection_id"].isin(ids), "intersection_id"
        peers = told[~here & told["street_kind"].isin(self._street_kinds[segments])]
        if len(peers) < LEAST_CRASHES:
            peers = told
        peer_share = float(peers["is_target"].mean())
        weight = _peer_weight(peers.groupby(site)["is_target"].agg(["sum", "size"]), peer_share)
        matching, crashes = int(told["is_target"][here].sum()), int(here.sum())
        share = (matching + weight * peer_share) / (crashes + weight)
        return TargetShare(share, matching, crashes, peer_share)

    def _find_told(self, measure: Countermeasure, kind: str) -> pd.DataFrame | None:
        """Return the crashes in the measure's scope whose records tell, with `is_target`."""
        if not set(measure.targets) <= set(self._results.crashes.columns):
            return None
        crashes = self._crashes
        scope = crashes["mode"].isin(measure.modes) & crashes["severity"].isin(measure.severities)
        if kind == "intersections" or measure.place == "intersections":
            scope &= crashes["intersection_id"].notna()
        elif measure.place == "between":
            scope &= crashes["intersection_id"].isna()
        named = crashes.loc[scope, list(measure.targets)]
        tells = (named.notna() & (named != UNKNOWN)).all(axis=1)
        if tells.sum() < max(LEAST_CRASHES, LEAST_TOLD_SHARE * len(named)):
            return None
        places = crashes.loc[scope, ["segment_id", "intersection_id", "corridor", "street_kind"]]
        return places.assign(is_target=named.isin(measure.targets).all(axis=1))[tells]


def _peer_weight(sites: pd.DataFrame, share: float) -> float:
    """Return the beta prior's alpha + beta, from how far the sites' shares spread beyond chance."""
    matching, crashes = sites["sum"].to_numpy(), sites["size"].to_numpy()
    binomial = share * (1 - share)
    excess = ((matching - share * crashes) ** 2).sum() - binomial * crashes.sum()
    least, most = PEER_WEIGHTS
    if excess <= 0:
        return most
    return float(np.clip(binomial * (crashes * (crashes - 1)).sum() / excess - 1, least, most))
