"""Names for corridors, intersections and the cross streets at a segment's ends.

`key` is a corridor's street key as a number, or -1 if it has no name.
"""

import numpy as np
import pandas as pd

from ..intake.streets.matching import is_ramp_name, main_road, may_name_a_highway
from ..intake.streets.names import directions, without_direction
from ..schema.array_tools import best_rows, changes, dominant, running_total

# A cross street further than this from a segment's end does not name it.
CROSS_STREET_M = 400.0


def corridor_names(
    corridor: np.ndarray, names: pd.Series, metres: np.ndarray, size: int
) -> np.ndarray:
    """Return each corridor's name, from the lines that make it, or "" if they have none."""
    code, spellings = pd.factorize(names, sort=True)
    spelt: list[str] = [*(name.partition(";")[0].strip() for name in spellings.tolist()), ""]
    corridor, code, metres = corridor[code >= 0], code[code >= 0], metres[code >= 0]
    chosen = dominant(corridor, code, metres, size)
    result = np.array(spelt, dtype=object)[chosen]
    # North Main Street and South Main Street together are Main Street.
    differs = code != chosen[corridor]
    for at, other in set(zip(corridor[differs].tolist(), code[differs].tolist(), strict=True)):
        if directions(spelt[other]) not in (set(), directions(spelt[chosen[at]])):
            result[at] = without_direction(spelt[chosen[at]])
    return result


def intersection_names(junctions: pd.DataFrame, names: np.ndarray, key: np.ndarray) -> pd.Series:
    """Return "Main Street and Oak Avenue", from the two leading streets of each intersection."""
    at, corridor = junctions["intersection"].to_numpy(), junctions["corridor"].to_numpy()
    rank, legs = junctions["rank"].to_numpy(), junctions["legs"].to_numpy()
    lead = best_rows(at, key[corridor] < 0, rank, -legs)
    repeats = key[corridor] == key[corridor[lead]][at]
    is_lead = corridor == corridor[lead][at]
    second = best_rows(at, is_lead, repeats, key[corridor] < 0, rank)
    text = pd.array(names, dtype="str")
    return pd.Series(text[corridor[lead]]) + " and " + pd.Series(text[corridor[second]])


def cross_streets(
    junctions: pd.DataFrame,
    names: np.ndarray,
    key: np.ndarray,
    corridor: np.ndarray,
    length_m: np.ndarray,
) -> tuple[pd.Series, pd.Series]:
    """Return the nearest named cross street to each segment's start and end, if there is one."""
    others = junctions.loc[key[junctions["corridor"]] >= 0, ["intersection", "corridor", "rank"]]
    pairs = junctions[["intersection", "corridor", "along"]].merge(
        others, on="intersection", suffixes=("", "_other")
    )
    own, other = pairs["corridor"].to_numpy(), pairs["corridor_other"].to_numpy()
    keep = key[own] != key[other]
    # Corridors are set far apart on one scale, so one search serves them all.
    apart_m = np.bincount(corridor, length_m).max() + 10 * CROSS_STREET_M
    place = (own * apart_m + pairs["along"].to_numpy())[keep]
    order = np.lexsort((other[keep], pairs["rank"].to_numpy()[keep], place))
    order = order[changes(place[order])]
    place = np.concatenate([[-np.inf], place[order], [np.inf]])
    # A ramp stands for its freeway.
    short = pd.Series(names, dtype="str")
    suspects = short[may_name_a_highway(short)]
    short[suspects.index] = [main_road(name) if is_ramp_name(name) else name for name in suspects]
    street = np.concatenate([[-1], other[keep][order], [-1]])

    def nearest(at: np.ndarray, lean_m: float) -> pd.Series:
        after = np.searchsorted(place, at)
        pick = np.where(at + lean_m - place[after - 1] <= place[after] - at, after - 1, after)
        found = np.where(np.abs(place[pick] - at) <= CROSS_STREET_M, street[pick], -1)
        return pd.Series(short.array.take(found, allow_fill=True))

    start = corridor * apart_m + running_total(corridor, length_m)
    return nearest(start, -0.1), nearest(start + length_m, 0.1)
