"""Find an export's crash table, and join its other tables to it by the keys that they share."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...schema.cautions import notable, routine
from ...schema.errors import InputError
from ...schema.inputs import CrashSource
from ..files.table import Table
from ..files.tables import Part, open_parts, part_named
from ..files.text import quoted, squash
from ..geometry.positions import coordinates, guess_positions
from .by_unit import join_by_unit, unit_key
from .crash_table import has_points, is_named, is_same_kind, read_crash_table
from .merging import is_row_number
from .questions import Findings
from .records import Records, Related, id_text
from .words import headed, heading_has

# Of more tables than this, as in NHTSA's download, only those named for people or units are read.
_FEW_TABLES = 6
_MOST_COMPARED = 12


@dataclass(frozen=True)
class Key:
    """Columns of the crash table, and those of another table that hold the same values."""

    own: list[str]
    other: list[str]


def read_records(source: CrashSource, base: Path, findings: Findings) -> Records:
    """Read a crash source with all its tables. Rows that belong to no crash are reported."""
    others: dict[str, Table] = {}
    with open_parts(base / source.path, source.encoding) as parts:
        table = read_crash_table(parts, source.layer, findings)
        findings.note(*table.cautions)
        if source.persons or source.persons_layer != "":
            named = None if source.persons else source.persons_layer
            rest = [part for part in parts if part.name != table.layer and len(parts) > 1]
            others |= {part.name: part.read() for part in _belonging(rest, table, named)}
    for path, layer in source.other_files():
        with open_parts(base / path, source.encoding) as parts:
            if len(parts) == 1:
                others[Path(path).name] = parts[0].read()
                continue
            wanted = [part_named(parts, layer)] if layer else _belonging(parts, table, None)
            if not wanted:
                raise _no_key_error(Path(path).name)
            others |= {f"{Path(path).name}: {part.name}": part.read() for part in wanted}
    related: list[Related] = []
    by_crash = {name for name, other in others.items() if shares_id(table, other)}
    for name in sorted(others, key=lambda name: name not in by_crash):
        found = None if name in by_crash else join_by_unit(related, others[name], name, findings)
        related.append(found or _join(table, others[name], name, source, findings))
    return Records(table, [found for found in related if len(found.owner)])


def shares_id(crashes: Table, other: Table) -> bool:
    """Say whether a table seems, from its first rows, to have the crash table's ids."""
    return any(
        squash(key.own[0]) == squash(key.other[0]) or _match(crashes, other, key) > 0.5
        for key in _possible_keys(crashes, other, [])
    )


def _belonging(parts: list[Part], crashes: Table, named: str | None) -> list[Part]:
    """Return the parts that describe these crashes further: the named one, then the rest."""
    first = [part_named(parts, named)] if named else []
    if len(parts) > _FEW_TABLES:
        parts = [
            part
            for part in parts
            if is_named(part, "related_table") and not is_named(part, "minor_table")
        ]
    starts = [
        (part, start)
        for part in parts
        if (start := part.peek())
        and start.shape_kind in (None, "points")
        and not (has_points(start) and _is_copy(start, crashes))
    ]
    keyed = {part.name: start for part, start in starts if shares_id(crashes, start)}
    return first + [
        part
        for part, start in starts
        if part not in first
        and (part.name in keyed or any(unit_key(t.cells, start.cells) for t in keyed.values()))
    ]


def _is_copy(table: Table, crashes: Table) -> bool:
    return is_same_kind(crashes, table) or set(table.cells.columns) <= set(crashes.cells.columns)


def _possible_keys(crashes: Table, other: Table, chosen: list[str]) -> Iterator[Key]:
    """Yield pairs of columns that may be the key, likeliest first."""
    cells = crashes.cells
    theirs = {squash(name): name for name in other.cells.columns}
    if chosen and all(name in cells and squash(name) in theirs for name in chosen):
        yield Key(chosen, [theirs[squash(name)] for name in chosen])
    ids = headed(cells.columns, "id")
    start = cells.iloc[:1000]
    ids += [
        name
        for name in cells.columns
        if name not in ids
        and heading_has(name, "reference")
        and not heading_has(name, "not_reference")
        and start[name].astype("str").nunique() > 0.9 * len(start)
    ]
    # Each table of a GIS has row numbers of its own, under the same heading.
    ids = [name for name in ids if not heading_has(name, "row_number")]
    pointers = [
        name
        for name in headed(other.cells.columns, "id")
        if not heading_has(name, "row_number") and not headed([name], "any_id")
    ]
    for name in ids:
        same = theirs.get(squash(name))
        # Beside a "crash_id", a person's "id" is that person's own.
        if same and not (
            headed([same], "any_id") and pointers and is_row_number(other.cells[same])
        ):
            yield Key([name], [same])
    for name in ids:
        yield from (Key([name], [p]) for p in pointers if squash(p) != squash(name))


def _match(crashes: Table, other: Table, key: Key) -> float:
    """Return the share of keys that both tables have, out of those of the one with fewer."""
    own = _key_text(crashes.cells, key.own).dropna().drop_duplicates()
    theirs = _key_text(other.cells, key.other).dropna().drop_duplicates()
    shared = (pd.Index(own).get_indexer(pd.Index(theirs)) >= 0).sum()
    return shared / max(1, min(len(own), len(theirs)))


def _key_text(cells: pd.DataFrame, names: list[str]) -> pd.Series:
    first, *rest = (id_text(cells[name]) for name in names)
    for text in rest:
        first = first.str.cat(text, sep=" ")
    return first


def _no_key_error(name: str) -> InputError:
    return InputError(
        f"“{name}” has no column of crash ids in common with the crash table.",
        "Give the id column the same heading in both.",
    )


def _join(
    crashes: Table, other: Table, name: str, source: CrashSource, findings: Findings
) -> Related:
    choice = source.columns.get("id", [])
    chosen = [choice] if isinstance(choice, str) else choice
    keys = list(_possible_keys(crashes, other, chosen))
    if not keys:
        raise _no_key_error(name)
    key = next((key for key in keys if _match(crashes, other, key) > 0.5), keys[0])
    own = _key_text(crashes.cells, key.own)
    # Numbering may start again each year.
    years = [headed(table.cells.columns, "year")[:1] for table in (crashes, other)]
    if all(years) and own.dropna().duplicated().any():
        key = Key(key.own + years[0], key.other + years[1])
        own = _key_text(crashes.cells, key.own)
    firsts = own.dropna().drop_duplicates()
    found = pd.Index(firsts).get_indexer(pd.Index(_key_text(other.cells, key.other)))
    owner = np.append(firsts.index, -1)[found]
    if own.count() > len(firsts):
        owner[np.isin(owner, _shared_by_crashes(crashes, own))] = -1
    kept = owner >= 0
    findings.note(*(caution.about_table(name) for caution in other.cautions))
    joined = "Joined {rows:row} of [“{name}”|another table] to the crashes[ by {key}]."
    facts = {"rows": kept.sum(), "name": name, "key": quoted(key.own)}
    caution = routine("table_joined", joined, **facts)
    if not kept.all():
        wording = joined + " Not used, since no single crash has that id: {lost:row}."
        caution = notable("table_joined", wording, lost=(~kept).sum(), **facts)
    # An archive may hold the people of other years, but a file that was given must fit.
    if not kept.any() and any(name == Path(path).name for path, _ in source.other_files()):
        findings.doubt("unread", caution, "Check that both files are of the same export and years.")
    else:
        findings.note(caution)
    if (repeated := _repeated_people(other.cells, owner) & kept).any():
        findings.note(
            routine(
                "people_repeated",
                "Left out {rows:row} of [“{name}”|another table] that repeat another.",
                rows=repeated.sum(),
                name=name,
            )
        )
        kept &= ~repeated
    return Related(name, other.cells[kept].reset_index(drop=True), owner[kept])


def _repeated_people(cells: pd.DataFrame, owner: np.ndarray) -> np.ndarray:
    """Mark exact copies of a row. Unless people are numbered, two may well be alike."""
    numbers = [name for name in cells.columns if heading_has(name, "person_number")]
    repeated = np.zeros(len(cells), bool)
    if numbers:
        alike = cells[numbers].assign(owner=owner).duplicated(keep=False).to_numpy()
        repeated[alike] = cells[alike].duplicated()
    return repeated


def _shared_by_crashes(crashes: Table, keys: pd.Series) -> np.ndarray:
    """Return the rows whose key is also that of a crash at another place."""
    x, _ = coordinates(crashes, guess_positions(crashes))
    places = pd.Series(x.round(3)).groupby(keys).transform("nunique")
    return np.flatnonzero(places > 1)
