"""A street's traffic, speed limit, lanes and direction."""

import re
from datetime import date

import numpy as np
import pandas as pd

from ...schema.cautions import Caution, routine
from ...schema.vocabulary import METRES_PER_MILE
from ..files.columns import Roles, find_column, find_columns, known_words
from ..files.numbers import parse_numbers
from ..files.text import as_text, contains, extract, fold

# Values outside these ranges are codes for "not known".
_RANGES = {"traffic": (1, 600_000), "speed": (3, 140), "lanes": (1, 20)}
_TRAFFIC = re.compile(
    r"aadt|aawdt|awdt|(^| )adt|adt( |$)|\bvpd\b|daily traffic|traf(fic)? ?(vol|c)"
)
_NOT_TRAFFIC = re.compile(
    r"truck|trk|comb|single|heavy|hcv|\b(su|cu)\b|bike|ped|pct|percent|fut|proj|forecast|desgn"
    r"|design|date|factor|source|station|\bid\b"
)
_ONE_WAY = {"yes", "y", "true", "t", "1", "-1", "ft", "tf", "one way", "oneway", "reverse"}
_TWO_WAY = {"no", "n", "false", "0", "b", "both", "two way", "twoway", "tw", "reversible"}


def guess_attribute_columns(cells: pd.DataFrame, taken: list[str]) -> Roles:
    """Return the columns for `id`, `traffic`, `speed`, `lanes` and `oneway`."""
    headings = known_words()["street_headings"]

    def first(found: list[str], pattern: str) -> list[str]:
        free = (name for name in found if name not in taken)
        holding = (n for n in free if contains(as_text(cells[n].dropna()[:500]), pattern).any())
        return [name] if (name := next(holding, None)) else []

    roles = {role: first(find_columns(cells, headings[role]), "[1-9]") for role in _RANGES}
    roles |= {role: first(find_columns(cells, headings[role]), ".") for role in ("id", "oneway")}
    roles["traffic"] = roles["traffic"] or first(_traffic_columns(cells), "[1-9]")
    return roles


def _traffic_columns(cells: pd.DataFrame) -> list[str]:
    """Return the columns that speak of daily traffic in any words, the latest year first."""

    def year(heading: str) -> int:
        digits = re.findall(r"\d+", heading)
        return int(digits[-1]) % 100 if digits else 100

    def holds_volumes(heading: str) -> bool:
        numbers = _leading_numbers(cells[heading].dropna()[:2000])
        numbers = numbers[numbers > 0]
        return numbers.max() > 100 and not numbers.between(1950, 2060).all()

    named = [
        h for h in cells.columns if _TRAFFIC.search(fold(h)) and not _NOT_TRAFFIC.search(fold(h))
    ]
    past = [h for h in named if year(h) == 100 or year(h) <= date.today().year % 100]
    return sorted(filter(holds_volumes, past), key=lambda heading: (-year(heading), len(heading)))


def street_measures(
    cells: pd.DataFrame, roles: Roles, speed_unit: str | None, cautions: list[Caution]
) -> tuple[pd.DataFrame, str | None]:
    """Return `traffic`, `speed` in mph, `lanes` and `oneway`, and the unit of bare speeds."""
    measures = pd.DataFrame(np.nan, cells.index, [*_RANGES, "oneway"])
    for role, (low, high) in _RANGES.items():
        for column in roles[role][:1]:
            numbers = _leading_numbers(cells[column])
            measures[role] = numbers.where(numbers.between(low, high))
            if odd := (
                as_text(cells[column]).notna() & measures[role].isna() & (numbers != 0)
            ).sum():
                cautions.append(
                    routine(
                        "implausible_values",
                        "Took {values:implausible value}[ in “{column}”] as not known.",
                        values=odd,
                        column=column,
                    )
                )
    for column in roles["speed"][:1]:
        text = as_text(cells[column])
        in_mph, in_kmh = (text.str.contains(unit, case=False) for unit in ("mph", "km|kph"))
        bare = measures["speed"][~in_mph & ~in_kmh].dropna()
        if len(bare) and not speed_unit:
            speed_unit = _speed_unit(column, bare)
            if speed_unit == "km/h":
                cautions.append(
                    routine(
                        "speed_unit", "Speeds[ in “{column}”] were read as km/h.", column=column
                    )
                )
        metric = in_kmh | (~in_mph & (speed_unit == "km/h"))
        measures.loc[metric, "speed"] *= 1000 / METRES_PER_MILE
    for column in roles["oneway"][:1]:
        measures["oneway"] = _one_way(as_text(cells[column]))
    return measures, speed_unit


def _leading_numbers(values: pd.Series) -> pd.Series:
    """Read "25 mph" and "['2', '3']" as well as plain numbers."""
    if values.dtype.kind != "O":
        return parse_numbers(values)
    first = extract(as_text(values), r"(?P<number>-?\d+(?:[.,]\d+)*(?:[eE]\+?\d+)?)")["number"]
    first.attrs = values.attrs
    return parse_numbers(first.rename(str(values.name)))


def _speed_unit(column: str, speeds: pd.Series) -> str:
    if "mph" in fold(column):
        return "mph"
    stated = (
        re.search("kph|km|vitesse", fold(column)) or find_column([column], "maxspeed") == "maxspeed"
    )
    # Limits in miles often end in 5. Metric ones seldom do, and are higher.
    return (
        "km/h" if stated or ((speeds % 10 == 0).mean() > 0.95 and speeds.median() >= 40) else "mph"
    )


def _one_way(text: pd.Series) -> pd.Series:
    keys = {value: fold(value) for value in text.dropna().unique()}
    words = set(keys.values())
    one_way, two_way = set(_ONE_WAY), set(_TWO_WAY)
    if words & {"s", "e", "w", "nb", "sb", "eb", "wb"}:
        one_way |= {"n", "s", "e", "w", "nb", "sb", "eb", "wb"}
    # F is "false" beside T alone, and "from" where B stands for both ways.
    (one_way if "b" in words else two_way).add("f")
    two_way |= {"2"} if "0" not in words else set()
    meanings = dict.fromkeys(two_way, 0.0) | dict.fromkeys(one_way, 1.0)
    return text.map({value: meanings.get(key, np.nan) for value, key in keys.items()}).astype(float)
