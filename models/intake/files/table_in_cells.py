"""Find the table in a grid of cells that may have titles, notes and totals around it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from ...schema.cautions import Own, routine
from ...schema.errors import InputError
from .table import Table
from .text import matches, quoted, trimmed

SAMPLE_ROWS = 100
# The allocator keeps what a parser's threads used, which in a table this long is worth giving back.
_LONG = 100_000
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum)\b.{0,30}", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d_]")
_NUMBER = r"[-+]?[\d.,]+"


def header_position(rows: Sequence[Sequence[str]]) -> int:
    """Return which row holds the headings: of the full rows, the first with the most words."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    widest = max(map(len, filled), default=0)
    if not widest:
        raise InputError("The file is empty.", "Export it again.")
    words = [
        sum(bool(_LETTER.search(cell)) for cell in row) if len(row) >= 0.6 * widest else -1
        for row in filled
    ]
    # A column of row numbers often has no heading.
    best = next(i for i, n in enumerate(words) if n >= max(words) - (max(words) >= 5))
    repeats_groups = len(set(filled[best])) <= len(filled[best]) / 2
    return (
        best + 1
        if repeats_groups and max(words[best + 1 : best + 2], default=-1) >= words[best]
        else best
    )


def unique_headings(headings: Sequence[object]) -> list[str]:
    """Return trimmed headings, with a name for each blank one and a number on each repeat."""
    names, uses = [], Counter[str]()
    for position, heading in enumerate(headings, 1):
        words = unicodedata.normalize("NFC", str(heading)).replace("\ufeff", "").split()
        name = stem = " ".join(words) or f"Column {position}"
        while uses[name]:
            uses[stem] += 1
            name = f"{stem} ({uses[stem]})"
        uses[name] = 1
        names.append(name)
    return names


def tidy(body: pd.DataFrame, headings: Sequence[str], rows_above: int) -> Table:
    """Name the columns of a grid of text, and set aside the rows that are not records.

    The grid is emptied as it is read, so that a large one is not held twice.
    """
    names = unique_headings(headings)
    columns = {}
    for name, label in zip(names, body.columns, strict=True):
        columns[name] = trimmed(body.pop(label))
        if len(body) > _LONG and len(columns) % 10 == 0:
            pa.default_memory_pool().release_unused()
    cells = pd.DataFrame(columns, copy=False)
    nameless = [name for name, raw in zip(names, headings, strict=True) if not raw.strip()]
    cells = cells.drop(columns=[name for name in nameless if cells[name].isna().all()])
    filled = np.zeros(len(cells), int)
    for name in cells.columns:
        filled += cells[name].notna().to_numpy()
    if not filled.all():
        cells, filled = cells[filled > 0], filled[filled > 0]
    cautions = []
    if rows_above:
        cautions.append(
            routine("title_rows", "Skipped {rows:title row} above the headings.", rows=rows_above)
        )

    aside = np.zeros(len(cells), bool)
    if len(names) > 1 and len(cells):
        aside |= np.logical_and.reduce([cells[name] == name for name in cells.columns[-2:]])
        if aside.any():
            cautions.append(
                routine(
                    "repeated_headings",
                    "Skipped {rows:row} repeating the headings.",
                    rows=aside.sum(),
                )
            )
        for position, kind in _margin_rows(cells, filled):
            aside[position] = True
            start = quoted(cells.iloc[position].dropna(), 2)
            cautions.append(
                routine("margin_row", "Skipped {kind}[: {start}].", kind=Own(kind), start=start)
            )
    return Table(
        (cells[~aside] if aside.any() else cells).reset_index(drop=True), cautions=cautions
    )


def _margin_rows(cells: pd.DataFrame, filled: np.ndarray) -> list[tuple[int, str]]:
    """Return a row of units under the headings, and totals or notes at the foot."""
    found = []
    first = cells.iloc[0].dropna()
    if len(cells) > 2 and not any(re.search(r"^[-+(]?\d|(?i:unk)", cell) for cell in first):
        below = [cells[name].iloc[1:SAMPLE_ROWS].dropna() for name in first.index]
        if sum(len(c) > 1 and matches(c, _NUMBER).all() for c in below) >= len(below) / 2:
            found.append((0, "a row of units"))
    usual = np.median(filled)
    for position in range(len(cells) - 1, max(len(cells) - 20, 1), -1):
        row = cells.iloc[position].dropna()
        words = [cell for cell in row if re.search("[A-Za-z]{2}", cell)]
        if len(words) == 1 and _TOTAL.fullmatch(words[0]):
            found.append((position, "a row of totals"))
        elif len(row) == 1 and usual > 2 and re.search(r"\w\W+\w+ \w|^```|: ", row.iloc[0]):
            found.append((position, "a note below the table"))
        else:
            break
    return found
