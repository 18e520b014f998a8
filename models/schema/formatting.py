"""Numbers as a planner reads them. Pages, report and command line all use these."""

import math
from collections.abc import Sequence

from .vocabulary import FEWEST_IN_A_TOTAL

MISSING = "–"


def dollars(value: float) -> str:
    """Return $950, $4.2K, $42K, $4.2M or $1.3B."""
    if not math.isfinite(value):
        return MISSING
    sign, size = "-" if value <= -0.5 else "", abs(value)
    for unit, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "K")):
        if size >= unit * 0.9995:
            return f"{sign}${size / unit:,.{1 if size < unit * 9.95 else 0}f}{suffix}"
    return f"{sign}${size:.0f}"


def number(value: float) -> str:
    """Return 1,234, 12, 1.2, 0.12 or <0.01: no more digits than an estimate deserves."""
    if not math.isfinite(value):
        return MISSING
    size = abs(value)
    if 0 < size < 0.005:
        return "<0.01" if value > 0 else "0"
    return f"{value:,.{0 if size >= 9.95 or size == 0 else 1 if size >= 0.995 else 2}f}"


def recorded(crashes: float) -> str:
    """Return a place's count of crashes. NaN is one that is withheld for being small."""
    return f"Under {FEWEST_IN_A_TOTAL}" if math.isnan(crashes) else f"{crashes:,.0f}"


def percent(share: float) -> str:
    """Return 64% for 0.64, and never round a part to none or to all."""
    if not math.isfinite(share):
        return MISSING
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def count(n: float, singular: str, plural: str | None = None) -> str:
    """Return "1 crash" or "1,200 crashes"."""
    if plural is None:
        plural = singular + ("es" if singular.endswith(("sh", "ch", "s")) else "s")
    return f"{n:,.0f} {singular if round(n) == 1 else plural}"


def listing(words: Sequence[str]) -> str:
    """Return "a", "a and b" or "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def year_span(years: Sequence[int]) -> str:
    """Return "2018" or "2014–2018"."""
    first, last = min(years), max(years)
    return str(first) if first == last else f"{first}–{last}"
