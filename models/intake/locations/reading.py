"""Read the columns of a crash file that say where a crash was."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ...schema.cautions import Caution, Own, routine
from ...schema.vocabulary import METRES_PER_FOOT, METRES_PER_MILE
from ..files.columns import Roles
from ..files.numbers import parse_numbers
from ..files.text import as_text, contains, extract, fold, joined, matches
from ..streets.naming import (
    route_text,
)
from .descriptions import MARKS, Description, parse_bearing, parse_description, unit_metres

_TEXTS = ["street", "cross_street", "far_street", "route", "route_id", "town"]
_NUMBERS = ["offset_m", "bearing", "milepost"]
LOCATION_COLUMNS = [*_TEXTS, *_NUMBERS, "on_freeway"]

_NO_ROAD = (
    r"(?i)unk(nown)?( .*)?|none|other|not (reported|stated|applicable|known|available)|un-?named.*"
    r"|(local|city|county|state)(/city)? (road|street|route|highway)"
    r"|no ?name|[^\pL1-9]*|9{3,}"
)
_FREEWAY = r"(?i)interstate|freeway|motorway|toll ?way|turnpike"
_NOT_FREEWAY = r"(?i)\b(non|not|other than)\b|frontage|service|business"


def read_locations(cells: pd.DataFrame, roles: Roles, cautions: list[Caution]) -> pd.DataFrame:
    """Return LOCATION_COLUMNS for each row.

    The crash is on `street` and `route`, `offset_m` from `cross_street` on a compass `bearing`,
    or between it and `far_street`; or it is at `milepost`.
    """

    def text(role: str) -> pd.Series:
        whole = joined(cells, roles[role])
        return whole.mask(matches(whole, _NO_ROAD)) if roles[role] else whole

    places = pd.DataFrame(
        {role: text(role) for role in ("street", "cross_street", "route_id", "town")}
    )
    places = places.assign(far_street=pd.Series(np.nan, cells.index, dtype="str"), on_freeway=False)
    places["route"] = route_text(text("route")) if roles["route"] else text("route")
    places[_NUMBERS] = np.nan
    for column in roles["distance"][:1]:
        places["offset_m"] = _metres(cells[column], text("distance_unit"), cautions)
    for column in roles["direction"][:1]:
        places["bearing"] = _by_value(as_text(cells[column]), parse_bearing)
    for column in roles["milepost"][:1]:
        places["milepost"] = leading_number(cells[column])
    for column in roles["freeway"]:
        places["on_freeway"] |= on_freeway(cells[column])
    if roles["street"]:
        alone = places["street"].where(places["cross_street"].isna())
        marked = alone[contains(alone, MARKS)]
        parts = _parsed(marked, mostly_names=len(marked) < places["street"].count() / 3)
        places.loc[parts.index, "street"] = np.nan
        places = places.fillna(parts)
    if roles["description"]:
        places = places.fillna(_parsed(text("description").dropna(), mostly_names=False))
    return places[LOCATION_COLUMNS]


def _parsed(texts: pd.Series, *, mostly_names: bool) -> pd.DataFrame:
    codes, distinct = pd.factorize(texts)
    parts = [parse_description(text, mostly_names=mostly_names) for text in distinct.tolist()]
    types = {name: float if name in _NUMBERS else "str" for name in Description._fields}
    return pd.DataFrame(parts, columns=list(types)).astype(types).iloc[codes].set_axis(texts.index)


def _by_value(texts: pd.Series, read: Callable[[str], float | None]) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    return np.array([*map(read, distinct.tolist()), None], float)[codes]


def leading_number(values: pd.Series) -> pd.Series:
    if values.dtype.kind != "O":
        return (
            parse_numbers(values) if values.dtype.kind in "iuf" else pd.Series(np.nan, values.index)
        )
    number = extract(as_text(values), r"^(?P<number>-?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*[A-Za-z'.]*$")[
        "number"
    ]
    number.attrs = values.attrs
    return parse_numbers(number.rename(str(values.name)))


def unit_of(text: str) -> float | None:
    # Beside F for feet, M stands for miles.
    return METRES_PER_MILE if text.casefold() == "m" else unit_metres(text)


def _metres(values: pd.Series, units: pd.Series, cautions: list[Caution]) -> np.ndarray:
    """Take each distance's unit from its cell, its row, its heading, or else its size."""
    numbers = leading_number(values).abs().to_numpy()
    in_cell = extract(as_text(values), r"\d\s*(?P<unit>[A-Za-z']+)\.?$")["unit"]
    metres = _by_value(in_cell, unit_metres)
    metres = np.where(np.isnan(metres), _by_value(units, unit_of), metres)
    bare = numbers[np.isnan(metres) & (numbers > 0)]
    heading = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(values.name)))
    usual = next(filter(None, map(unit_metres, heading.split())), None)
    if usual is None:
        in_miles = len(bare) and np.quantile(bare, 0.9) < 5 and (bare % 1).any()
        usual = METRES_PER_MILE if in_miles else METRES_PER_FOOT
        if len(bare):
            cautions.append(
                routine(
                    "distance_unit",
                    "Distances [in “{column}”|from cross streets] were read as {unit}.",
                    column=str(values.name),
                    unit=Own("miles" if in_miles else "feet"),
                )
            )
    return numbers * np.where(np.isnan(metres), usual, metres)


def on_freeway(values: pd.Series) -> np.ndarray:
    text = as_text(values)
    if re.search("freeway|interstate", fold(str(values.name))):
        return matches(text, r"(?i)y|yes|true|t|1|freeway|interstate")
    return contains(text, _FREEWAY) & ~contains(text, _NOT_FREEWAY)
