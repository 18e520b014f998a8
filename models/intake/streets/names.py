"""Street names, compared without regard to case, punctuation or abbreviation."""

import re
import unicodedata
from functools import lru_cache

import numpy as np
import pandas as pd

from .routes import COUNTY, NAMES_KEPT, parse_route


def _spellings(groups: str) -> dict[str, str]:
    return {word: group.split()[0] for group in groups.split(",") for word in group.split()}


_DIRECTIONS = _spellings(
    "n north, s south, e east, w west, ne northeast, nw northwest, se southeast, sw southwest,"
    "nb northbound, sb southbound, eb eastbound, wb westbound"
)
_TYPES = _spellings(
    "st street str saint stret steet streeet, ave avenue av aven avenu,"
    "blvd boulevard bl bv blv boul boulevrd, rd road, dr drive drv,"
    "ln lane, ct court crt, pl place, hwy highway hiway, pkwy parkway pky pkway, cir circle,"
    "ter terrace terr, trl trail, way wy, expy expressway expwy, fwy freeway frwy, sq square,"
    "tpke turnpike, cres crescent, aly alley, loop lp, plz plaza, xing crossing, byp bypass,"
    "cswy causeway, brg bridge, rte route rt, cv cove, ext extension, pike pk pke, row, run, path,"
    "pass, walk, bnd bend, trce trace, mall, grv grove, gdns gardens, cl close, tunl tunnel"
)
_WORDS = _spellings(
    "mt mount, ft fort, jr junior, pt point, hts heights, ctr center centre, gen general,"
    "crk creek, mtn mountain, lk lake, spg spring, spgs springs, vly valley, rdg ridge, hl hill,"
    "1 first, 2 second, 3 third, 4 fourth, 5 fifth, 6 sixth, 7 seventh, 8 eighth, 9 ninth,"
    "10 tenth, 11 eleventh, 12 twelfth"
)
_SHORT = _DIRECTIONS | _TYPES | _WORDS
_ORDINAL = re.compile(r"\b0*(\d+)(?:st|nd|rd|th)\b")
_DROPPED = re.compile(r"[.'’\u0300-\u036f]")
_BOUND = re.compile(r"\b([nsew])/b\b")
_KING = re.compile(r"\b((rev|dr) )*((martin|m) ?(luther|l) king|mlk)( jr)?\b")
_WORD = re.compile(r"\w+")


@lru_cache(maxsize=NAMES_KEPT)
def _short_words(token: str) -> tuple[str, ...]:
    text = _DROPPED.sub("", unicodedata.normalize("NFKD", token.casefold()))
    text = _BOUND.sub(r"\1b", text)
    return tuple(_SHORT.get(word) or word for word in _WORD.findall(_ORDINAL.sub(r"\1", text)))


def _words(name: str) -> list[str]:
    words = [word for token in name.partition(";")[0].split() for word in _short_words(token)]
    # A type may be given both in the name and in a column of its own.
    if len(words) > 2 and words[-1] == words[-2] and words[-1] in _TYPES:
        words.pop()
    if "king" in words or "mlk" in words:
        words = _KING.sub("mlk", " ".join(words)).split()
    kept = [word for word in words if word not in _DIRECTIONS]
    # In "North Street" and "Avenue E" the direction is the name.
    return kept if not _TYPES.keys() >= set(kept) else words


@lru_cache(maxsize=NAMES_KEPT)
def street_key(name: str) -> str:
    """Return what the spellings of one street share: "N. Main Street" gives "main st"."""
    if route := parse_route(name):
        return f"{route.system} {route.number}"
    return " ".join(_words(name))


@lru_cache(maxsize=NAMES_KEPT)
def core_key(name: str) -> str:
    """Return the key without spaces, and without the type or system, which records get wrong."""
    if route := parse_route(name):
        return f"{COUNTY if route.system == COUNTY else 'route'} {route.number}"
    return "".join(core_words(name))


def core_words(name: str) -> list[str]:
    """Return the short words of a name, without its compass words and its type."""
    words = _words(name)
    return words[:-1] if len(words) > 1 and words[-1] in _TYPES else words


def split_names(listed: str) -> list[str]:
    """Return the names in a list that has semicolons between them."""
    return [name.strip() for name in listed.split(";") if name.strip()]


def listed_names(lines: pd.DataFrame) -> pd.Series:
    """Return each line's `name` and `other_names` as one list, for `split_names`."""
    return lines["name"].fillna("") + ";" + lines["other_names"].fillna("")


def is_type(text: str) -> bool:
    """Say whether a text is only a street type, such as "Ave"."""
    words = _short_words(text)
    return len(words) == 1 and words[0] in _TYPES


def is_direction(text: str) -> bool:
    """Say whether a text is only a compass word."""
    words = _short_words(text)
    return len(words) == 1 and words[0] in _DIRECTIONS


@lru_cache(maxsize=NAMES_KEPT)
def has_type(name: str) -> bool:
    """Say whether a name is whole: it has a street type, or is a route."""
    words = _words(name)
    return bool(parse_route(name)) or (len(words) > 1 and not _TYPES.keys().isdisjoint(words))


def key_codes(names: pd.Series) -> np.ndarray:
    """Number each row's street key, in alphabetical order, with -1 for no name."""
    codes, distinct = pd.factorize(names)
    keys = pd.Series([street_key(name) or None for name in distinct.tolist()], dtype=object)
    return np.append(pd.factorize(keys, sort=True)[0], -1)[codes]


def directions(name: str) -> set[str]:
    """Return the compass words in a name."""
    return {word for token in name.split() for word in _short_words(token) if word in _DIRECTIONS}


def without_direction(name: str) -> str:
    """Return "Main Street" for "North Main Street"."""
    kept = " ".join(word for word in name.split() if not directions(word))
    return kept if street_key(kept) == street_key(name) else name


def without_travel_direction(name: str) -> str:
    """Return "US-101" for "US-101 N/B"."""
    kept = [word for word in name.split() if not directions(word) & {"nb", "sb", "eb", "wb"}]
    return " ".join(kept) or name
