"""Attributes that a file gives in words or codes: type, light, surface, and those of yes or no."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...schema.crash_attributes import ATTRIBUTES, YES
from ...schema.inputs import Meanings
from ...schema.vocabulary import TYPE_OF_MODE, UNKNOWN
from ..crashes.records import Records
from ..files.meanings import Guesser, interpret
from ..files.text import spread
from .told import Told
from .words import Codes, agency_codes, guess_meanings, heading_matches, vocabulary

# Of a column's rows that say anything, this share must be understood for it to be guessed.
_UNDERSTOOD = 0.5
_OTHER = "other"


def guess_columns(attribute: str, records: Records) -> list[str]:
    """Return the columns whose heading and content both fit an attribute, best first."""
    coded = agency_codes(attribute, records.columns)
    ranked = []
    for heading in records.columns:
        rank = -1 if heading in coded else _heading_rank(attribute, heading, records)
        if rank is not None and (rows := _rows_told(attribute, heading, records, coded)):
            ranked.append((rank, records.is_related(heading), -rows, heading))
    columns = [heading for *_, heading in sorted(ranked)]
    if _is_yes_or_no(attribute):
        return columns + _siblings(attribute, columns, records)
    return columns[: 2 if attribute == "crash_type" else 1]


def read(attribute: str, records: Records, columns: Sequence[str], chosen: Meanings) -> Told:
    """Take the first column that tells. But a "yes" in any column wins."""
    coded = agency_codes(attribute, records.columns)
    # The columns for a crash's second and third vehicles share the first one's words.
    shared = [value for column in columns for value in records.values_of(column)]

    def guesser(heading: str, values: Sequence[str]) -> dict[str, str]:
        others = [column for column in columns if column != heading]
        if heading in _siblings(attribute, others, records):
            return guess_meanings(attribute, heading, [*values, *shared], None)
        return guess_meanings(attribute, heading, values, coded.get(heading))

    yes = first = Told.nothing(records.size)
    for column in columns:
        told = read_column(attribute, records, column, guesser, chosen)
        yes, first = yes.otherwise(told.where(told.values == YES)), first.otherwise(told)
    return yes.otherwise(first)


def read_column(
    attribute: str, records: Records, column: str, guesser: Guesser, chosen: Meanings
) -> Told:
    """Return what one column tells. Of a crash's several rows, the value declared first wins."""
    order = list(ATTRIBUTES[attribute].values)
    codes, meanings = interpret(records.columns[column], guesser, chosen)
    places = np.array([order.index(m.means) if m.means in order else np.nan for m in meanings])
    least = np.nan_to_num(records.least(column, places[codes]), nan=-1).astype(int)
    told = Told.by(column, spread(order, least, pd.RangeIndex(records.size)))
    return Told(told.values, told.origins, meanings)


def typed_by_mode(told: Told, modes: pd.Series) -> Told:
    """A manner of collision is between motor vehicles, so the mode decides for anyone else."""
    return Told.by("the mode", modes.map(TYPE_OF_MODE).astype("str")).otherwise(told)


def _is_yes_or_no(attribute: str) -> bool:
    return YES in ATTRIBUTES[attribute].values


def _heading_rank(attribute: str, heading: str, records: Records) -> float | None:
    words = vocabulary().attributes[attribute]
    if heading_matches(heading, words.never):
        return None
    patterns = [f"^{attribute.replace('_', ' ')}$", words.flags, *words.headings]
    for rank, pattern in enumerate(patterns):
        if heading_matches(heading, pattern):
            return rank
    if words.telltale and records.columns[heading].dtype.kind not in "iufbM":
        telltale = re.compile(words.telltale)
        if any(telltale.search(value) for value in records.values_of(heading)):
            # Just ahead of the weakest kind of heading.
            return len(patterns) - 1.5
    return None


def _rows_told(attribute: str, heading: str, records: Records, coded: dict[str, Codes]) -> int:
    """Return how many rows a column tells, or 0 if it is about something else."""
    rows = records.values_of(heading)
    guesses = guess_meanings(attribute, heading, list(rows), coded.get(heading))
    means = {value: guesses.get(value) for value in rows}
    told = sum(n for value, n in rows.items() if means[value] not in (None, UNKNOWN))
    strange = sum(n for value, n in rows.items() if means[value] is None)
    kinds = set(means.values()) - {None, UNKNOWN, _OTHER}
    if _is_yes_or_no(attribute):
        is_flag = heading_matches(heading, vocabulary().attributes[attribute].flags)
        fits = YES in kinds or is_flag or heading in coded
        return told if fits and told >= strange else 0
    # Most first harmful events are "motor vehicle", which tells no type.
    needed = 0 if attribute == "crash_type" and kinds else _UNDERSTOOD
    return told if kinds and told >= needed * (told + strange) else 0


def _siblings(attribute: str, columns: Sequence[str], records: Records) -> list[str]:
    """Return the other columns whose headings differ from these only in a number."""
    if not _is_yes_or_no(attribute):
        return []
    stems = {re.sub(r"\d+", "", column) for column in columns}
    return sorted(
        heading
        for heading in records.columns
        if heading not in columns and re.sub(r"\d+", "", heading) in stems
    )
