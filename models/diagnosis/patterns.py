"""Test every place for every trait, and keep the patterns that are unlikely to be chance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..schema.array_tools import ratio
from ..schema.crash_attributes import ONLY_IN_TOTALS
from ..schema.formatting import percent
from .places import PlaceKind, Places
from .proportions import chance_above, discovery_cutoff, p_values, prior_weight, share_variance
from .traits import TRAIT_OF, TRAITS

# The share of the patterns found among one kind of place that may be chance.
FALSE_DISCOVERY_RATE = 0.05
# That rule would hide a study's only pattern unless it were overwhelming. So a pattern also passes
# if a place's tests together would give one so strong no more often than this.
CHANCE_AT_A_PLACE = 0.01
# The Highway Safety Manual's limit for the probability that a share is above its peers'.
LEAST_PROBABILITY = 0.9
LEAST_MATCHING = 3
# On a busy street a trifling difference is no chance, but it is no pattern either.
LEAST_ODDS_RATIO = 1.5
# With less than this elsewhere in a peer group, the next wider group is used.
LEAST_PEER_CRASHES = 30
LEAST_PEER_PLACES = 4
# A test that could not reach this even if every crash matched is not made, and so not counted.
_BEST_P_NEEDED = 0.001


@dataclass(frozen=True)
class Pattern:
    """`crashes` of the `out_of` whose records tell have one of `values` as their `attribute`."""

    key: str
    label: str
    sentence: str
    attribute: str
    values: tuple[str, ...]
    mode: str
    crashes: int
    out_of: int
    share: float
    peers: str
    peer_share: float
    probability: float
    p_value: float


def screen(places: Places, kind: PlaceKind) -> pd.DataFrame:
    """Return a row for each test made of one kind of place. `stands_out` marks the patterns.

    Rows are in order of the crashes in excess of the peers' share, most first.
    """
    site, groups = places.of_crashes(kind), places.kinds(kind)
    crashes, site = places.crashes_to_total[site >= 0], site[site >= 0]
    peer_groups = [pd.factorize(groups[level]) for level in ("all", "wide", "narrow")]
    tables = []
    for trait in TRAITS:
        told = np.bincount(site[trait.told(crashes)], minlength=len(groups))
        matching = np.bincount(site[trait.matching(crashes)], minlength=len(groups))
        tables.append(_compare(matching, told, peer_groups).assign(trait=trait.key))
    tests = pd.concat(tables, ignore_index=True)
    share, peer_share = tests["matching"] / tests["told"], tests["peer_share"]
    cutoff = np.maximum(
        discovery_cutoff(tests["p_value"].to_numpy(), FALSE_DISCOVERY_RATE),
        CHANCE_AT_A_PLACE / tests.groupby("place")["place"].transform("size"),
    )
    tests["stands_out"] = (
        (tests["p_value"] <= cutoff)
        & (tests["probability"] >= LEAST_PROBABILITY)
        & (tests["matching"] >= LEAST_MATCHING)
        & (share * (1 - peer_share) >= LEAST_ODDS_RATIO * peer_share * (1 - share))
    )
    personal = [trait.key for trait in TRAITS if trait.attribute in ONLY_IN_TOTALS]
    too_few = tests["trait"].isin(personal) & (tests["matching"] < places.results.fewest_in_a_total)
    tests["stands_out"] &= ~too_few
    tests["excess"] = tests["matching"] - peer_share * tests["told"]
    return tests.sort_values("excess", ascending=False, kind="stable")


def patterns_at(tests: pd.DataFrame, place_id: int) -> list[Pattern]:
    """Return one place's patterns from the result of `screen`."""
    found = []
    for test in tests[tests["stands_out"] & (tests["place"] == place_id)].to_dict("records"):
        trait, matching, told = TRAIT_OF[test["trait"]], int(test["matching"]), int(test["told"])
        sentence = (
            f"{trait.statement(matching, told)} ({percent(matching / told)}), against"
            f" {percent(test['peer_share'])} {_where(test['peers'])}."
        )
        found.append(
            Pattern(
                key=trait.key,
                label=trait.label,
                sentence=sentence,
                attribute=trait.attribute,
                values=trait.values,
                mode=trait.mode,
                crashes=matching,
                out_of=told,
                share=matching / told,
                peers=test["peers"],
                peer_share=test["peer_share"],
                probability=test["probability"],
                p_value=test["p_value"],
            )
        )
    return [pattern for pattern in found if not _repeats_a_type(pattern, found)]


def _repeats_a_type(pattern: Pattern, found: list[Pattern]) -> bool:
    """Where every turning crash is a left turn, say so once."""
    return pattern.attribute != "crash_type" and any(
        other.key in TRAIT_OF[pattern.key].answered_by and other.crashes == pattern.crashes
        for other in found
    )


def _where(peers: str) -> str:
    return f"{'at' if 'intersections' in peers else 'on'} other {peers}"


def _compare(
    matching: np.ndarray, told: np.ndarray, peer_groups: list[tuple[np.ndarray, pd.Index]]
) -> pd.DataFrame:
    """Compare each place with the last of its groups, widest first, that has enough crashes."""
    place = np.flatnonzero(told >= LEAST_MATCHING)
    x, n = matching[place], told[place]
    peer_x, peer_n, weight = np.zeros((3, len(place)))
    peers = np.full(len(place), "", dtype=object)
    for group, names in peer_groups:
        own = group[place]
        group_x, group_n = np.bincount(group, matching), np.bincount(group, told)
        enough = group_n[own] - n >= LEAST_PEER_CRASHES
        enough &= np.bincount(group, told > 0)[own] > LEAST_PEER_PLACES
        for number in np.unique(own[enough]):
            members, chosen = group == number, enough & (own == number)
            variance = share_variance(matching[members], told[members])
            weight[chosen] = prior_weight(float(group_x[number] / group_n[number]), variance)
            peer_x[chosen], peer_n[chosen] = (
                group_x[number] - x[chosen],
                group_n[number] - n[chosen],
            )
            peers[chosen] = names[number]
    peer_share, pooled = ratio(peer_x, peer_n), (x + peer_x) / (n + peer_n)
    tests = pd.DataFrame({"place": place, "matching": x, "told": n, "peers": peers})
    tests = tests.assign(
        peer_share=peer_share,
        probability=chance_above(x, n, peer_share, weight),
        p_value=p_values(x, n, pooled),
    )
    return tests[(peer_n > 0) & (pooled > 0) & (pooled**n <= _BEST_P_NEEDED)]
