"""Find the crash table among a file's tables. One export may be cut into a table a year."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...schema.cautions import notable, routine
from ...schema.errors import InputError
from ..files.table import Table
from ..files.tables import CHOOSE_LAYER, Part, read_chosen
from ..files.text import fold, quoted, squash
from ..geometry.layers import shape_kind
from .questions import Findings
from .words import pattern

_MOST_COMPARED = 40


def read_crash_table(parts: list[Part], layer: str | None, findings: Findings) -> Table:
    """Read the named table, or else the crash tables. Ask if it is not clear which those are."""
    found = [] if layer else crash_tables(parts)
    if len(found) < 2:
        return read_chosen(parts, found[0].name if found else layer, has_points)
    tables = [part.read() for part in found]
    if _is_series(found, tables):
        return _stacked(found, tables)
    names = quoted((part.name for part in found), 12)
    findings.ask(
        InputError(f"It is not clear which table or layer to read: {names}.", CHOOSE_LAYER)
    )
    findings.note(
        notable(
            "table_not_chosen",
            "[Until a table is chosen, the counts are those of “{table}”.]",
            table=found[0].name,
        )
    )
    return tables[0]


def crash_tables(parts: list[Part]) -> list[Part]:
    """Return the tables that may each hold crashes, and not their units or people."""
    if len(parts) == 1:
        return parts
    unrelated = [part for part in parts if not is_named(part, "related_table")]
    named = [part for part in unrelated if is_named(part, "crash_table")]
    starts = {part.name: part.peek() for part in unrelated[:_MOST_COMPARED] + named}
    readable = {name: start for name, start in starts.items() if start}
    placed = {name: start for name, start in readable.items() if has_points(start)}
    if not placed:
        # Crashes that are located only in words have no points in any table.
        others = (part.peek() for part in parts if part not in unrelated)
        in_words = len(named) == 1 and not any(start and has_points(start) for start in others)
        return named if in_words else []
    main = [placed[part.name] for part in named if part.name in placed]
    headings = {name: set(start.cells.columns) for name, start in placed.items()}
    return [
        part
        for part in unrelated
        if part.name in placed
        and (not main or any(is_same_kind(placed[part.name], table) for table in main))
        # A sheet with a few of another's columns was made from it.
        and not any(
            headings[part.name] < other and len(headings[part.name]) < len(other) / 2
            for other in headings.values()
        )
    ]


def is_same_kind(table: Table, other: Table) -> bool:
    """Say whether two tables have much the same headings, as two years of one export do."""
    own, others = (set(map(squash, t.cells.columns)) for t in (table, other))
    return len(own & others) >= 0.7 * max(len(own), len(others))


def has_points(table: Table) -> bool:
    return shape_kind(table) == "points"


def is_named(part: Part, kind: str) -> bool:
    return bool(re.search(pattern(kind), _stem(part)))


def _stem(part: Part) -> str:
    return fold(Path(part.name).name.split(".")[0])


def _is_series(parts: list[Part], tables: list[Table]) -> bool:
    """Say whether tables differ only in their rows and in the numbers in their names."""
    first, *rest = tables
    if len({re.sub(r"\d+", "", _stem(part)) for part in parts}) > 1 or any(
        list(table.cells.columns) != list(first.cells.columns) or table.crs != first.crs
        for table in rest
    ):
        return False
    # "Sheet2" may be an extract of "Sheet1".
    rows = [pd.util.hash_pandas_object(t.cells.astype("str"), index=False) for t in tables]
    return bool(pd.concat([own.drop_duplicates() for own in rows]).is_unique)


def _stacked(parts: list[Part], tables: list[Table]) -> Table:
    first = tables[0]
    cells = pd.concat([table.cells for table in tables], ignore_index=True)
    cells.attrs = first.cells.attrs
    shapes = [table.geometry for table in tables if table.geometry is not None]
    names = quoted(part.name for part in parts)
    wording = "Read [{names}|several tables] as one table[, in that order]."
    cautions = [routine("tables_stacked", wording, names=names)]
    cautions += [caution for table in tables for caution in table.cautions]
    return Table(cells, np.concatenate(shapes) if shapes else None, first.crs, cautions)
