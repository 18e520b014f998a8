"""Guess the columns of every attribute in schema/crash_attributes.py, and read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...schema.cautions import Caution
from ...schema.crash_attributes import ATTRIBUTES
from ...schema.inputs import Meanings
from ...schema.vocabulary import UNKNOWN
from ..crashes.records import Records
from ..files.columns import Roles
from ..files.meanings import Meaning
from ..files.text import spread
from . import ages, categories, directions, people, street, times
from .told import Told
from .words import vocabulary


@dataclass(frozen=True)
class Attributes:
    """`values` and `origins` have a row for each crash, and a column for each attribute."""

    values: pd.DataFrame
    origins: pd.DataFrame
    meanings: dict[str, list[Meaning]]
    cautions: list[Caution]


def guess_attribute_columns(records: Records, roles: Roles, crashes: pd.DataFrame) -> Roles:
    """Return the columns that tell each attribute but the street, once rows are put into crashes.

    `roles` has the columns of the date and the severity, and `crashes` what was read from them.
    """
    return {
        **{name: categories.guess_columns(name, records) for name in vocabulary().attributes},
        **{
            name: people.guess_columns(name, records, roles, crashes["severity"])
            for name in people.LEVELS
        },
        "hour": times.guess_hour_columns(records, roles, crashes["minute"]),
        "weekday": times.guess_weekday_columns(records, roles),
        "age_group": ages.guess_columns(records),
        **directions.guess_columns(records),
    }


def read_attributes(
    records: Records,
    roles: Roles,
    chosen: Mapping[str, Meanings],
    crashes: pd.DataFrame,
    severities: Sequence[Meaning],
) -> Attributes:
    """Read every attribute. `chosen` is what the user says that values mean, by attribute.

    `crashes` has each crash's date, mode and severity, and `severities` says how those were read.
    """
    told = {"street": street.read(records, roles["street"])}
    for name in vocabulary().attributes:
        told[name] = categories.read(name, records, roles[name], chosen.get(name, {}))
    if roles["crash_type"]:
        told["crash_type"] = categories.typed_by_mode(told["crash_type"], crashes["mode"])
    for name in people.LEVELS:
        told[name] = people.read(name, records, roles[name], crashes["severity"], severities)
    told["hour"] = times.read_hour(records, roles["hour"], crashes, told["light"].values)
    told["weekday"] = times.read_weekday(
        records, roles["weekday"], crashes, chosen.get("weekday", {})
    )
    told["age_group"] = ages.read(records, roles["age_group"])
    for name in ("direction_1", "direction_2"):
        told[name] = directions.read(name, records, roles, chosen.get(name, {}))
    return Attributes(
        values=pd.DataFrame({name: _as_declared(name, told[name]) for name in ATTRIBUTES}),
        origins=pd.DataFrame({name: told[name].origins for name in ATTRIBUTES}),
        meanings={name: told[name].meanings for name in ATTRIBUTES if told[name].meanings},
        cautions=[caution for found in told.values() for caution in found.cautions],
    )


def _as_declared(name: str, told: Told) -> pd.Series:
    kind = ATTRIBUTES[name].kind
    if kind == "number":
        return told.values.round().astype("Int64")
    # Few values are distinct, and turning each row into text is slow.
    codes, distinct = pd.factorize(told.values)
    labels = [*map(str, distinct), UNKNOWN if kind == "category" else None]
    return spread(labels, np.where(codes < 0, len(distinct), codes), told.values.index)
