"""Columns that count or flag people: the killed, the injured, pedestrians and cyclists."""

from collections.abc import Mapping
from functools import cache

import pandas as pd

from ...files.columns import Roles, cut_off
from ...files.numbers import parse_counts
from ...files.text import as_text, expand, squash
from ..words import crash_words, heading_words

# The level that a count above zero shows. "injury" is an injury of no stated level.
LEVEL_OF_ROLE = {"killed": "K", "serious": "A", "minor": "B", "possible": "C", "injured": "injury"}
COUNT_ROLES = (*LEVEL_OF_ROLE, "injury_unknown", "ped", "bike")
_TAG_OF_LETTER = {"k": "killed", "a": "serious", "b": "evident", "c": "possible"}
_LEVELS = {"killed", "serious", "moderate", "evident", "minor", "possible", "unharmed", "unknown"}
# A slip of one letter is forgiven in these, which are like no other word.
_OFTEN_MISSPELT = ("pedestrian", "pedestrians", "bicycle", "bicyclist", "fatalities", "injuries")


def guess_counts(columns: Mapping[str, pd.Series]) -> Roles:
    """Return the columns for each of COUNT_ROLES."""
    cut = cut_off(list(columns))
    tagged = {name: heading_tags(name, name in cut) for name in sorted(columns)}
    tagged = {
        n: tags for n, tags in tagged.items() if tags - {"filler"} and holds_counts(columns[n])
    }
    tagged |= {name: tags for name, tags in _lettered(columns).items() if name not in tagged}
    # On a scale of major, moderate and minor, the minor injuries are the C ones.
    has_moderate = any("moderate" in tags for tags in tagged.values())
    renamed = {"moderate": "minor", "evident": "minor", "unknown": "injury_unknown"}
    renamed["minor"] = "possible" if has_moderate else "minor"
    roles: Roles = {role: [] for role in COUNT_ROLES}
    for name, tags in tagged.items():
        levels = tags & _LEVELS
        if levels == {"unknown"} and "injured" not in tags:
            continue
        if len(levels) == 1 or (not levels and "injured" in tags):
            level = next(iter(levels), "injured")
            roles.get(renamed.get(level, level), []).append(name)
        if len(modes := tags & {"ped", "bike", "other_people"}) == 1:
            roles.get(min(modes), []).append(name)
    # With no count of deaths beside it, an "Injury" that runs past 2 is a scale of severity.
    if not roles["killed"]:
        roles["injured"] = [
            name
            for name in roles["injured"]
            if not (squash(name).endswith("injury") and parse_counts(columns[name]).max() > 2)
        ]
    return roles


def _lettered(columns: Mapping[str, pd.Series]) -> dict[str, frozenset[str]]:
    """Return the tags of counts whose headings differ only in a K, an A, a B and a C."""
    series: dict[str, dict[str, str]] = {}
    for name in columns:
        words = heading_words(name).split()
        if len(letters := [word for word in words if word in _TAG_OF_LETTER]) == 1:
            rest = " ".join(word for word in words if word != letters[0])
            series.setdefault(rest, {})[letters[0]] = name
    return {
        name: frozenset([_TAG_OF_LETTER[letter], *heading_tags(rest)])
        for rest, names in series.items()
        if len(names) == len(_TAG_OF_LETTER)
        and all(holds_counts(columns[n]) for n in names.values())
        for letter, name in names.items()
    }


@cache
def heading_tags(heading: str, cut: bool = False) -> frozenset[str]:
    """Split a heading into the fewest known pieces, and return their kinds.

    A heading with any other piece has none. One that was cut off may end in part of a piece.
    """
    text, words = squash(heading), _words()
    if not cut:
        text = squash(" ".join(map(_respelt, heading_words(heading).split())))
    best: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, len(text) + 1):
        splits = [(*best[i], words[text[i:end]]) for i in best if text[i:end] in words]
        if splits:
            best[end] = min(splits, key=len)
    if cut and len(text) not in best:
        for start in sorted(best):
            tags = {tag for word, tag in words.items() if word.startswith(text[start:])}
            if "filler" in tags:
                tags = (tags - {"filler"} if len(text) - start > 2 else set()) or {"filler"}
            if len(tags) == 1 and len(text) - start > 1:
                return frozenset([*best[start], *tags])
    return frozenset(best.get(len(text), ()))


def _respelt(word: str) -> str:
    if word in _words():
        return word
    # A slip swaps one letter at most. Few headings come that close, and rapidfuzz is slow to load.
    alike = [right for right in _OFTEN_MISSPELT if len(set(word) ^ set(right)) <= 2]
    if not alike:
        return word
    from rapidfuzz.distance import OSA

    return next((right for right in alike if OSA.distance(word, right) == 1), word)


@cache
def _words() -> dict[str, str]:
    pieces = crash_words()["count_words"]
    return {squash(word): tag for tag, words in pieces.items() for word in expand(words)}


def holds_counts(values: pd.Series) -> bool:
    """Say whether a column holds counts or flags, and not words or codes such as 1 yes, 2 no."""
    rows = as_text(values).value_counts()
    if rows.empty:
        return True
    numbers = parse_counts(pd.Series(rows.index, name=values.name)).to_numpy()
    told = rows[numbers >= 0].sum()
    twos, zeros = rows[numbers == 2].sum(), rows[numbers == 0].sum()
    return bool(told >= 0.7 * rows.sum() and (zeros or twos <= told / 2 or rows.sum() < 5))
