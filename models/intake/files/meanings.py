"""What each distinct value of a column means, by guess or by the user's word."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...schema.cautions import Caution, routine
from ...schema.formatting import count
from ...schema.inputs import Meanings
from .text import as_text, fold, quoted

BLANK = "(blank)"
# A column with more distinct values than this is not a list of categories.
MOST_VALUES = 2000

# Given a column's heading and its folded values ("" for blank), returns those it can tell.
Guesser = Callable[[str, Sequence[str]], dict[str, str]]


@dataclass(frozen=True)
class Meaning:
    """One value of a column. `means` is None when it cannot be told."""

    column: str
    value: str
    rows: int
    means: str | None
    guess: str | None


def tally(values: pd.Series) -> tuple[np.ndarray, list[str], np.ndarray]:
    """Return each row's code, and for each code its commonest spelling and its rows."""
    codes, distinct = pd.factorize(values if values.dtype != object else as_text(values))
    rows = np.bincount(codes + 1, minlength=len(distinct) + 1)
    spellings = [BLANK, *as_text(pd.Series(distinct)).fillna(BLANK)]
    labels: dict[str, tuple[int, str]] = {}
    merged = np.zeros(len(spellings), int)
    for code in sorted(np.flatnonzero(rows), key=lambda code: (-rows[code], spellings[code])):
        text = spellings[code]
        merged[code] = labels.setdefault(key_of(text), (len(labels), text))[0]
    codes = merged[codes + 1]
    return codes, [text for _, text in labels.values()], np.bincount(codes, minlength=len(labels))


def key_of(value: str) -> str:
    """Return the form in which values are compared."""
    return "" if value == BLANK else fold(value)


def interpret(
    values: pd.Series, guesser: Guesser, chosen: Meanings
) -> tuple[np.ndarray, list[Meaning]]:
    """Return each row's position in a list of the column's values and their meanings."""
    column = str(values.name)
    codes, labels, rows = tally(values)
    keys = [key_of(label) for label in labels]
    guesses = guesser(column, keys)
    own = {key_of(value): means for value, means in chosen.items() if isinstance(means, str)}
    for name, table in chosen.items():
        if isinstance(table, dict) and fold(name) == fold(column):
            own |= {key_of(value): means for value, means in table.items()}
    return codes, [
        Meaning(column, label, int(n), own.get(key, guesses.get(key)), guesses.get(key))
        for label, key, n in zip(labels, keys, rows, strict=True)
    ]


def first_match(rules: Iterable[Sequence[str]], text: str) -> str | None:
    """Return the meaning of the first rule whose pattern is found in the text."""
    return next((means for means, pattern in rules if re.search(pattern, text)), None)


def as_settings(meanings: Sequence[Meaning]) -> Meanings:
    """Return the meanings that are told, as study.toml writes them."""
    columns: dict[str, dict[str, str]] = {}
    for meaning in meanings:
        if meaning.means:
            columns.setdefault(meaning.column, {})[meaning.value] = meaning.means
    return dict(columns)


def describe_untold(meanings: Sequence[Meaning]) -> str:
    """Return "“7” and “9” in “SEV” (12 rows)" for the values that cannot be told, or ""."""
    columns: dict[str, list[Meaning]] = {}
    for meaning in meanings:
        if meaning.means is None:
            columns.setdefault(meaning.column, []).append(meaning)
    return "; ".join(
        f"{quoted(m.value for m in found)} in “{column}” "
        f"({count(sum(m.rows for m in found), 'row')})"
        for column, found in columns.items()
    )


def unused_cautions(chosen: Meanings, meanings: Sequence[Meaning], what: str) -> list[Caution]:
    """Report values that the user mapped but the file lacks, since they may be misspelt."""
    present = {key_of(meaning.value) for meaning in meanings}
    named = (v for name, m in chosen.items() for v in (m if isinstance(m, dict) else [name]))
    absent = sorted({value for value in named if key_of(value) not in present})
    if not absent:
        return []
    wording = "[The {what} mapping has values that were not found: {values}.]"
    return [routine("mapping_unused", wording, what=what, values=quoted(absent))]
