"""Route numbers, in any spelling: US0460, US-460 and "U.S. Hwy 460 N/B" are one route."""

import re
from functools import lru_cache
from typing import NamedTuple

# Each name is looked at many times, so what is worked out of it is kept, for a whole state.
NAMES_KEPT = 500_000
INTERSTATE, COUNTY = "i", "cr"
# The system of "Hwy 460", which does not say whose it is.
ANY_SYSTEM = "route"
# Nebraska's is left out, since "NE 45" is far more often a street.
_STATES = (
    "al|ak|az|ar|ca|co|ct|de|fl|ga|hi|id|il|in|ia|ks|ky|la|me|md|ma|mi|mn|ms|mo|mt|nv|nh|nj|nm|"
    "ny|nc|nd|oh|ok|or|ore|pa|ri|sc|sd|tn|tx|ut|vt|va|wa|wv|wi|wy"
)
_ROAD = r"(?:highway|hiway|hwy|hw|hy|route|rte|rt|road|rd)"
_SYSTEMS = {
    INTERSTATE: rf"(?:i|ih|is|ir|isth|interstate)(?: {_ROAD})?",
    "us": rf"(?:us|u s|ush|usth|united states)(?: ?{_ROAD})?",
    COUNTY: rf"cr|cth|csah|(?:county|cnty|co) ?{_ROAD}",
    "fm": rf"(?:fm|rm|farm to market|ranch to market)(?: {_ROAD})?",
    "sr": rf"sr|sh|sth|mnth|st {_ROAD}|(?:state(?: primary| secondary)?|{_STATES})(?: {_ROAD})?",
    ANY_SYSTEM: r"highway|hiway|hwy|hw|hy|route|rte|rt",
    # Britain's roads, and Michigan's.
    "a": "a",
    "b": "b",
    "m": "m",
}
_SIDE = r"(?:[nsew]|[nsew] ?b|(?:north|south|east|west)(?: ?bound)?|nc|fwy|freeway|hwy|highway)"
_DIGIT, _WORD = re.compile(r"\d"), re.compile(r"[^\W_]+")
_ROUTE = re.compile(
    rf"(?:{_SIDE} )??(?:"
    + "|".join(f"(?P<{system}>{pattern})" for system, pattern in _SYSTEMS.items())
    + rf") ?0*(?P<number>[1-9]\d{{0,3}})(?P<letter>[a-z]b?)?(?: {_SIDE})*"
    + rf"(?: (?P<branch>bus|alt|byp|spur|truck)[a-z]*)?(?: {_SIDE})*"
)


class Route(NamedTuple):
    """`number` holds any letter or branch that makes it another road, as in "9a" and "20 bus"."""

    system: str
    number: str


@lru_cache(maxsize=NAMES_KEPT)
def parse_route(name: str) -> Route | None:
    """Return the route that a name is, or None if it is anything more or else."""
    found = _DIGIT.search(name) and _ROUTE.fullmatch(" ".join(_WORD.findall(name.casefold())))
    if not found:
        return None
    system = next(system for system in _SYSTEMS if found[system])
    # Police write the side of the road straight after the number, as in "I 0064E".
    letter = re.sub(r"^[nsew]b?$", "", found["letter"] or "")
    return Route(system, f"{found['number']}{letter} {found['branch'] or ''}".strip())
