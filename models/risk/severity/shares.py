"""Split each site's expected crashes over severities, so that no one death decides a ranking."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...network.build import Network
from ...schema.array_tools import class_ranks, ratio, tally
from ...schema.cautions import Caution, Own, notable
from ...schema.formatting import listing
from ...schema.named_array import BY_SEVERITY, BY_SITE, NamedArray
from ...schema.settings import ModelSettings
from ...schema.vocabulary import MODES, SEVERITIES, SEVERITY_LABELS, Severity
from ..surroundings import Surroundings
from .model import fit_severity
from .setting import Districts, street_traits

# A place's own record gets half the say on a severity once it should hold this many such crashes.
PRIOR_CRASHES = 10.0

# Sums a value over the sites whose record bears on each site.
Gather = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class SeverityShares:
    """`shares` is by mode, site and severity. `totals` and their doubt `cv` lack the site."""

    shares: NamedArray
    totals: NamedArray
    cv: NamedArray

    def split(self, expected: NamedArray) -> NamedArray:
        """Share out crashes by mode and site, so that they come to `totals`."""
        split = np.zeros(self.shares.per(*BY_SEVERITY).shape)
        for m, mode in enumerate(MODES):
            crashes, totals = expected.of(mode).per("site"), self.totals.of(mode).per("severity")
            shares = self.shares.of(mode).per("site", "severity")
            for _ in range(3):
                shares = _normalised(shares * ratio(totals, crashes @ shares))
            split[m] = crashes[:, None] * shares * ratio(totals, crashes @ shares)
        return NamedArray(BY_SEVERITY, split)


def segment_shares(
    network: Network,
    around: Surroundings,
    observed: NamedArray,
    expected: NamedArray,
    settings: ModelSettings,
) -> SeverityShares:
    """Start from the setting. Then heed the record of the neighbourhood, and of the corridor."""
    districts = Districts.of(network)
    traits = street_traits(network, around, districts, observed, expected.per("site"))
    fit = fit_severity(observed, traits, settings)
    totals = _due(fit.shares, observed)
    _heed(fit.shares, observed, districts.neighbourhood)
    _heed(fit.shares, observed, partial(_in_group, network.column("corridor_id")))
    return SeverityShares(fit.shares, totals, fit.cv)


def intersection_shares(
    network: Network, observed: NamedArray, streets: SeverityShares, on_streets: NamedArray
) -> SeverityShares:
    """Start from the streets that meet, weighted by their expected crashes, `on_streets`.

    Then heed the record of all intersections, of the class, and of the intersection itself.
    """
    at, segment = (network.junctions[column].to_numpy() for column in ("intersection", "segment"))
    size, weight = len(network.intersections), on_streets.per("site")
    meeting = tally(at, segment, weight[segment], (size, len(weight)))
    mixed = [meeting @ streets.shares.of(mode).per("site", "severity") for mode in MODES]
    shares = NamedArray(BY_SEVERITY, _normalised(np.array(mixed)))
    _heed(shares, observed, partial(_in_group, np.zeros(size, int)))
    totals = _due(shares, observed)
    for group in (class_ranks(network.intersections["functional_class"]), np.arange(size)):
        _heed(shares, observed, partial(_in_group, group))
    return SeverityShares(shares, totals, streets.cv)


def unrecorded_cautions(observed: NamedArray, totals: NamedArray) -> list[Caution]:
    """Say which severities are expected although none is on record."""
    added: list[Severity] = [
        s for s in SEVERITIES if totals.only([s]).any() and not observed.only([s]).any()
    ]
    due = [f"{totals.only([s]).total():.1f} {SEVERITY_LABELS[s].lower()}" for s in added]
    caution = notable(
        "severity_expected",
        "Going by national shares, {crashes:crash} like these would include about {due} crashes. "
        "None is on record, which may be luck, so the systemic model's costs allow for them."
        "[ If the file leaves such crashes out, add them.]",
        crashes=observed.total(),
        due=Own(listing(due)),
    )
    return [caution] if added else []


def _heed(shares: NamedArray, observed: NamedArray, gather: Gather) -> None:
    """Multiply each share, in place, by (recorded + a) / (due + a) of all modes.

    Here a = PRIOR_CRASHES.
    """
    values = shares.per(*BY_SEVERITY)
    recorded = observed.per("severity", "site")
    due = np.einsum("mis,mi->si", values, observed.per(*BY_SITE))
    values *= np.column_stack(
        [
            (gather(had) + PRIOR_CRASHES) / (gather(usual) + PRIOR_CRASHES)
            for had, usual in zip(recorded, due, strict=True)
        ]
    )
    for of_mode in values:
        of_mode[:] = _normalised(of_mode)


def _due(shares: NamedArray, observed: NamedArray) -> NamedArray:
    """Return how the recorded crashes would fall by these shares, by mode and severity."""
    due = np.einsum("mis,mi->ms", shares.per(*BY_SEVERITY), observed.per(*BY_SITE))
    return NamedArray(("mode", "severity"), due)


def _in_group(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(group, values)[group]


def _normalised(shares: np.ndarray) -> np.ndarray:
    return ratio(shares, np.einsum("...i->...", shares)[..., None])
