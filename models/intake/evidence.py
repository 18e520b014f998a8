"""What a crash file's columns say of one quality, severity or mode."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..formatting import count
from .meanings import Guesser, Meaning, interpret
from .numbers import parse_counts
from .records import Records
from .sources import Meanings
from .text import as_text, quoted


@dataclass
class Evidence:
    """For each row, `rank` is the position in the vocabulary (worst first), or NaN.

    `untold` marks rows with a value that could not be told.
    """

    rank: np.ndarray
    untold: np.ndarray
    meanings: list[Meaning] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def from_categories(
    records: Records,
    columns: Sequence[str],
    guesser: Guesser,
    chosen: Meanings,
    rank_of: Callable[[Meaning], float],
) -> Evidence:
    """Return the least rank that any of the columns gives each row."""
    rows = len(records.table.cells)
    found = Evidence(np.full(rows, np.nan), np.zeros(rows, bool))
    for column in columns:
        codes, meanings = interpret(records.columns[column], guesser, chosen)
        rank = np.array([rank_of(m) for m in meanings])
        told = np.array([m.means is not None for m in meanings], float)
        found.rank = np.fmin(found.rank, records.least(column, rank[codes]))
        found.untold |= records.least(column, told[codes]) == 0
        found.meanings += meanings
    return found


def largest_count(records: Records, columns: Sequence[str], notices: list[str]) -> np.ndarray:
    """Return each row's largest count in the columns, or NaN where none is known.

    A blank is zero in a column that never writes a zero, as with a flag that is "Y" or nothing.
    """
    largest = np.full(len(records.table.cells), np.nan)
    for column in columns:
        text = as_text(records.columns[column])
        numbers = parse_counts(text)
        if (odd := numbers.isna() & text.notna()).any():
            notices.append(
                f"Not read as a count or flag in “{column}”: {quoted(sorted(text[odd].unique()))} "
                f"({count(odd.sum(), 'row')})."
            )
        if not (numbers == 0).any():
            numbers = numbers.mask(text.isna(), 0)
        largest = np.fmax(largest, -records.least(column, -numbers.to_numpy()))
    return largest
