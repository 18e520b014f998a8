"""Match the names in crash records to those of streets, however they are spelt."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ..files.text import contains, matches
from .names import core_key, core_words, has_type, is_type, listed_names, split_names, street_key
from .routes import INTERSTATE, NAMES_KEPT, parse_route

# How far a match is from certain.
SAME, OTHER_TYPE, IN_PART, MISSPELT = 0, 1, 2, 3
_ASIDE = re.compile(r"\(([^)]*)\)?")
_SECOND_NAME = re.compile(r" - |(?<=\w\w) ?/ ?(?=\w\w)")
_SHARED_ROUTES = re.compile(r"^(\D+)(\d+)/(\d+)\b(?! ?(?:st|nd|rd|th|mile))", re.IGNORECASE)
_RAMP_WORDS = re.compile(r"(?i) (?:to|from|fr|(?:on|off|exit|entrance)[ -]?ramp|ramp|exit)\b.*")
_NUMBERED_RAMP = re.compile(r"(?i)(\D+\d+)\b.* (?:on|off)$")
_RAMP = re.compile(r"(?i)\b((on|off)?ramp|rmp)\b(?! (rd|road|st)\b)| ra$")
_HOUSE_NUMBER = re.compile(r"(?i)^\d+[a-z]?(?:-\d+)? (?:(?:block|blk)\.? (?:of )?)?")
# The name of every ramp and freeway has one of these, and few other names do.
_SIGN_OF_HIGHWAY = (
    r"(?i)ramp|rmp| (exit|to|from|fr|on|off|ra)\b|f\PL*(w\PL*y|r\PL*w\PL*y|reeway)"
    r"|(^|\PL)i([hsr]|sth|nterstate)?(\PL|$)|[^\x00-\x7f]"
)
_ROWS_AT_ONCE = 500


def forget_names() -> None:
    """Free what was worked out of each name, which for a state is hundreds of megabytes."""
    for function in (parse_route, street_key, core_key, has_type, main_road):
        function.cache_clear()


def names_of_lines(lines: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each name that each line has: `line` (its position) and `name`."""
    codes, distinct = pd.factorize(listed_names(lines))
    texts = pd.Series(distinct, dtype="str")
    # Most lines have one name, with nothing in it to take apart.
    is_plain = matches(texts, r"[\pL\pN]([^;/(-]*[\pL\pN])?;")
    plain = pd.DataFrame({"code": np.flatnonzero(is_plain), "name": texts[is_plain].str[:-1]})
    others = pd.DataFrame(
        [
            (code, spelling)
            for code, text in texts[~is_plain].items()
            for name in split_names(text)
            for spelling in dict.fromkeys([name, *_parts(name)])
        ],
        columns=["code", "name"],
    ).astype({"code": int, "name": "str"})
    names = pd.concat([plain, others])
    rows = pd.DataFrame({"line": np.arange(len(lines)), "code": codes})
    return rows.merge(names, on="code")[["line", "name"]]


@lru_cache(maxsize=NAMES_KEPT)
def main_road(recorded: str) -> str:
    """Return "I-80 W/B" for "I-80 W/B TO 5TH ST", which is a ramp of that road."""
    bare = _SHARED_ROUTES.sub(r"\1\2", _ASIDE.sub("", recorded)).strip()
    head = _RAMP_WORDS.sub("", bare)
    if (numbered := _NUMBERED_RAMP.match(bare)) and parse_route(numbered[1]):
        return numbered[1]
    return head if parse_route(head) or has_type(head) else bare or recorded


def may_name_a_highway(texts: pd.Series) -> np.ndarray:
    """Rule out, all at once, most of the texts that hold no name of a ramp or a freeway."""
    return contains(texts, _SIGN_OF_HIGHWAY)


def is_ramp_name(name: str) -> bool:
    """Say whether a name is that of a ramp."""
    leaves_route = (_RAMP_WORDS.search(name) or _NUMBERED_RAMP.match(name)) and parse_route(
        main_road(name)
    )
    return bool(leaves_route or _RAMP.search(name))


def is_freeway_name(name: str) -> bool:
    """Say whether a name can only be that of a freeway."""
    if route := parse_route(main_road(name)):
        return route.system == INTERSTATE and route.number.isalnum()
    return street_key(name).endswith(" fwy")


def look_alike(recorded: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Say which pairs of names are alike enough to be one street, given that they share a place."""
    pairs = list(zip(recorded.tolist(), known.tolist(), strict=True))
    alike = {pair: isinstance(pair[0], str) and _look_alike(*pair) for pair in set(pairs)}
    return np.array([alike[pair] for pair in pairs], bool)


def _look_alike(recorded: str, known: str) -> bool:
    from rapidfuzz.fuzz import ratio

    said, words = core_words(_HOUSE_NUMBER.sub("", main_road(recorded))), core_words(known)
    one, other = "".join(said), "".join(words)
    if re.findall(r"\d+", one) != re.findall(r"\d+", other) or parse_route(recorded):
        return False
    initials = len(words) > 1 and one == "".join(word[0] for word in words)
    shared = any(len(word) >= 4 and not is_type(word) for word in set(said) & set(words))
    return initials or shared or ratio(one, other) >= 65


def match_names(recorded: Sequence[str], known: Sequence[str]) -> pd.DataFrame:
    """Return each pair that may be one road: positions `recorded` and `known`, and its `cost`.

    Looser matches are tried only for a name that no street has.
    """
    index = _Index(known if recorded else [])
    rows: list[tuple[int, int, int]] = []
    unmatched: dict[int, str] = {}
    for position, name in enumerate(recorded):
        found = index.find(name)
        rows += [(position, street, cost) for street, cost in found.items()]
        if not found and not parse_route(main_road(name)):
            unmatched[position] = core_key(_HOUSE_NUMBER.sub("", main_road(name)))
    for position, core in _near_spellings(unmatched, list(index.by_core)):
        rows += [(position, street, MISSPELT) for street in index.by_core[core]]
    return pd.DataFrame(rows, columns=["recorded", "known", "cost"], dtype=int)


class _Index:
    """The positions of the known names, by each form in which a record may give them."""

    def __init__(self, known: Sequence[str]) -> None:
        self.by_key: dict[str, list[int]] = defaultdict(list)
        self.by_core: dict[str, list[int]] = defaultdict(list)
        self.known = known
        for position, name in enumerate(known):
            self.by_key[_squashed(name)].append(position)
            self.by_core[core_key(name)].append(position)

    @cached_property
    def by_part(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(self.known):
            words = [] if parse_route(name) or is_ramp_name(name) else core_words(name)
            for start in range(len(words)):
                for end in range(start + 1, len(words) + 1):
                    found["".join(words[start:end])].append(position)
        return found

    def find(self, name: str) -> dict[int, int]:
        """Return the cost of each known name that matches, misspellings aside."""
        road = main_road(name)
        plain = _HOUSE_NUMBER.sub("", road)
        for spellings in ([name], [road, *_parts(name)], [plain]):
            found = {at: OTHER_TYPE for s in spellings for at in self.by_core.get(core_key(s), ())}
            found |= {at: SAME for s in spellings for at in self.by_key.get(_squashed(s), ())}
            if found:
                return found
        # "Paul Ave Undercrossing" starts with a whole name, and "Chavez" is a part of one.
        words = plain.removeprefix("THE ").split()
        starts = (" ".join(words[:end]) for end in range(len(words), 1, -1))
        whole = next(
            (key for s in starts if has_type(s) and (key := _squashed(s)) in self.by_key), None
        )
        core = core_key(plain)
        in_part = (
            self.by_key[whole] if whole else self.by_part.get(core, ()) if len(core) >= 5 else ()
        )
        return dict.fromkeys(in_part, IN_PART)


def _squashed(name: str) -> str:
    return street_key(name).replace(" ", "")


def _parts(name: str) -> list[str]:
    """Return both names of "Mound Dr - Sterling Byp", "Main St/US 60" or "Main St (US 60)"."""
    if "-" not in name and "/" not in name and "(" not in name:
        return []
    name = _SHARED_ROUTES.sub(r"\1\2 - \1\3", name)
    parts = [
        part.strip() for part in (*_SECOND_NAME.split(_ASIDE.sub("", name)), *_ASIDE.findall(name))
    ]
    return [part for part in parts if part != name and has_type(part)]


def _near_spellings(wanted: dict[int, str], cores: list[str]) -> Iterator[tuple[int, str]]:
    """Yield the cores that are one slip from a wanted one, or two if it is long, and nearest."""
    if not wanted or not cores:
        return
    from rapidfuzz.distance import OSA
    from rapidfuzz.process import cdist

    positions = list(wanted)
    for start in range(0, len(positions), _ROWS_AT_ONCE):
        chunk = positions[start : start + _ROWS_AT_ONCE]
        texts = [wanted[position] for position in chunk]
        slips = cdist(texts, cores, scorer=OSA.distance, score_cutoff=2, dtype=np.uint8)
        nearest = (slips <= 2) & (slips == slips.min(axis=1, keepdims=True))
        for row, column in np.argwhere(nearest).tolist():
            text, core = texts[row], cores[column]
            longer = max(len(text), len(core))
            allowed = 2 if longer >= 9 else 1 if longer >= 4 or sorted(text) == sorted(core) else 0
            # 14th Street is no misspelling of 19th Street.
            if slips[row, column] <= allowed and re.findall(r"\d+", text) == re.findall(
                r"\d+", core
            ):
                yield chunk[row], core
