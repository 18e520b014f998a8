"""Work out which of several files is which: crashes, people, streets, areas or a transit feed."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, cast

import pandas as pd

from ..schema.errors import InputError
from ..schema.inputs import CrashSource, Inputs, OtherTable, Source, StreetSource
from .crashes.by_unit import unit_key
from .crashes.crash_table import crash_tables, is_same_kind
from .crashes.related import shares_id
from .crashes.words import pattern
from .files.columns import find_column
from .files.members import SHAPEFILE_PARTS
from .files.table import Table
from .files.tables import Part, open_parts
from .files.text import fold
from .geometry.layers import shape_kind
from .mappings import with_mapping

ROLES = ("crashes", "streets", "boundary", "zones")
_BOUNDARY = re.compile(r"bound|limits?\b|study area|outline|border|extent")
_MOST_LAYERS = 12


@dataclass(frozen=True)
class Found:
    """A layer of a file, and what it is taken for. `role` is None for a table with no places."""

    path: str
    layer: str | None
    role: str | None
    start: Table


@dataclass(frozen=True)
class Rival:
    """A layer that seems to be for a role which the file at `held` has."""

    path: str
    layer: str | None
    role: Literal["streets", "boundary", "zones", "stops"]
    held: str


def add_files(
    inputs: Inputs, paths: list[str], base: Path
) -> tuple[Inputs, list[str], list[Rival]]:
    """Return the inputs with each file in the place that its content suggests, and complaints.

    No file replaces another: one whose place is taken is returned as a rival. A saved mapping
    applies to the files that came with it or, failing those, to the study's.
    """
    found, complaints = [], []
    mappings = [path for path in paths if path.lower().endswith(".toml")]
    for path in _without_parts([path for path in paths if path not in mappings]):
        try:
            found += identify(path, base)
        except InputError as problem:
            complaints.append(str(problem))
    rivals = []
    for item in sorted(found, key=lambda item: (item.role is None, -len(item.start.cells))):
        if item.role not in (None, "crashes") and (held := getattr(inputs, item.role)):
            rivals.append(Rival(item.path, item.layer, cast(Any, item.role), held.path))
        else:
            inputs = placed(inputs, item.role or "crashes", item.path, item.layer)
    inputs = inputs.changed(crashes=pair_people(inputs.crashes, base))
    for path in mappings:
        try:
            inputs = with_mapping(inputs, base / path, only={item.path for item in found})
        except InputError as problem:
            complaints.append(str(problem))
    return inputs, complaints, rivals


def placed(inputs: Inputs, role: str, path: str, layer: str | None) -> Inputs:
    """Return the inputs with a file added in a role."""
    if role == "crashes":
        crashes = [*inputs.crashes, CrashSource(path=path, layer=layer)]
        return inputs.changed(crashes=crashes, download_fars=None)
    if role == "streets":
        return inputs.changed(streets=StreetSource(path=path, layer=layer), download_streets=False)
    return inputs.changed(**{role: Source(path=path, layer=layer)})


def identify(path: str, base: Path) -> list[Found]:
    """Return what a file holds. Its layers are told apart only where that is clear."""
    with open_parts(base / path) as parts:
        if is_transit_feed(parts):
            return [Found(path, None, "stops", Table(pd.DataFrame()))]
        starts = {part.name: part.peek() for part in parts} if len(parts) > 1 else {}
        starts = {name: start for name, start in starts.items() if start}
        of_crashes = [part.name for part in crash_tables(parts)]
        if not starts:
            start = parts[0].peek() or parts[0].read()
            return [Found(path, None, _role(path, start), start)]
    layers = [Found(path, name, _role(name, start), start) for name, start in starts.items()]
    found = []
    for role in ROLES:
        rivals = [layer for layer in layers if layer.role == role]
        if role == "crashes" and of_crashes:
            rivals = [layer for layer in layers if layer.layer in of_crashes]
        alike = all(list(r.start.cells) == list(rivals[0].start.cells) for r in rivals)
        if len(rivals) == 1 or (role == "crashes" and alike and len(rivals) <= _MOST_LAYERS):
            found += [replace(layer, role=role) for layer in rivals]
        elif rivals:
            found.append(Found(path, None, role, rivals[0].start))
    return found or [Found(path, None, None, layers[0].start)]


def is_transit_feed(parts: list[Part]) -> bool:
    """A feed of service on demand has trips, but no stops."""
    names = {Path(part.name).name for part in parts}
    return "routes.txt" in names and not names.isdisjoint({"stops.txt", "trips.txt"})


def pair_people(sources: list[CrashSource], base: Path) -> list[CrashSource]:
    """Make a file that has no positions a further table of the crash file that shares its ids."""
    if len(sources) < 2:
        return sources
    starts = [first_rows(source, base) for source in sources]
    kinds = [shape_kind(start) if start else "unread" for start in starts]
    paired = dict(enumerate(sources))
    joined: list[tuple[Table, int]] = []
    for position, people in enumerate(starts):
        if people is None or kinds[position]:
            continue
        owners = [
            (_ids_in_common(crashes, people), -abs(position - other), other)
            for other, crashes in enumerate(starts)
            if crashes
            and other in paired
            and (kinds[other] or _is_crash_table(sources[other], sources[position]))
            and not is_same_kind(crashes, people)
            and shares_id(crashes, people)
        ]
        if owners:
            owner, source = max(owners)[-1], paired.pop(position)
            paired[owner] = _with_table(paired[owner], source)
            joined.append((people, owner))
    # People who have only their unit's id go wherever the table of units went.
    for position, people in enumerate(starts):
        if people is None or kinds[position] or position not in paired:
            continue
        by_unit = [
            (_ids_in_common(units, people), owner)
            for units, owner in joined
            if owner in paired and owner != position and unit_key(units.cells, people.cells)
        ]
        if by_unit:
            owner = max(by_unit)[-1]
            paired[owner] = _with_table(paired[owner], paired.pop(position))
    return list(paired.values())


def _is_crash_table(source: CrashSource, other: CrashSource) -> bool:
    """Where no file has positions, only their names tell the crashes from the people."""
    own, others = (fold(s.layer or Path(s.path).stem) for s in (source, other))
    related = pattern("related_table")
    return bool(re.search(related, others)) and not re.search(related, own)


def _with_table(crashes: CrashSource, table: CrashSource) -> CrashSource:
    if not crashes.persons:
        return crashes.changed(persons=table.path, persons_layer=table.layer)
    return crashes.changed(tables=[*crashes.tables, OtherTable(path=table.path, layer=table.layer)])


def _ids_in_common(crashes: Table, people: Table) -> int:
    """Count the values of shared columns that both tables start with, to match year to year."""
    shared = [name for name in crashes.cells if name in people.cells]
    return sum(
        int(crashes.cells[name].astype("str").isin(people.cells[name].astype("str")).sum())
        for name in shared
    )


def first_rows(source: Source, base: Path) -> Table | None:
    """Return the start of a source's own table, if it is clear which that is."""
    try:
        with open_parts(base / source.path, source.encoding) as parts:
            named = [part for part in parts if part.name == source.layer] or crash_tables(parts)
            return named[0].peek() if named else None
    except InputError:
        return None


def _role(name: str, start: Table) -> str | None:
    kind = shape_kind(start)
    if kind != "areas":
        return {"points": "crashes", "lines": "streets"}.get(kind or "")
    single = len(start.cells) == 1 or _BOUNDARY.search(fold(Path(name).name))
    return "boundary" if single and not find_column(start.cells, "ped prior") else "zones"


def _without_parts(paths: list[str]) -> list[str]:
    """Drop the files that only go with a shapefile among them."""
    shapefiles = [path for path in paths if path.lower().endswith(".shp")]
    extras = (*SHAPEFILE_PARTS[1:], ".xml", ".sbn", ".sbx", ".qix", ".qmd", ".qpj")
    stems = tuple(path[:-3].lower() for path in shapefiles)
    return [
        path
        for path in paths
        if not (path.lower().startswith(stems) and path.lower().endswith(extras))
    ]
