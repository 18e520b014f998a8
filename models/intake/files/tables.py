"""Read a user's table, whatever kind of file holds it. All reading of users' files starts here."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import pandas as pd

from ...schema.cautions import routine
from ...schema.errors import InputError
from . import limits, spatial_files
from .delimited import SAMPLE_BYTES, read_delimited
from .kml import is_kml, read_kml
from .members import SHAPEFILE_PARTS, Member, about, open_members
from .osm import read_extract
from .table import Table
from .text import quoted

PEEK_ROWS = 300
_DATA_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".gpkg", ".geojson", ".json", ".parquet", ".geoparquet", ".pbf", ".kml"),
)
_GEODATABASE_FILE = re.compile(r"a[0-9a-f]{8}\.(gdbtable|gdbtablx|gdbindexes)|gdb|timestamps")
CHOOSE_LAYER = "Choose one on the Data page, or set `layer` in study.toml."


@dataclass(frozen=True)
class Part:
    """A table, sheet or layer of a file. `load` takes the number of rows wanted, or None."""

    name: str
    load: Callable[[int | None], Table]

    def read(self) -> Table:
        """Return the whole table."""
        table = self.load(None)
        if not len(table.cells):
            raise InputError("The file has no rows of data.", "Export it again.")
        return table

    def peek(self) -> Table | None:
        """Return the first rows, or None if there are none or they cannot be read."""
        try:
            table = self.load(PEEK_ROWS)
        except InputError:
            return None
        return table if len(table.cells) else None


def read_table(
    path: Path | str, *, sheet: str | None = None, columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """Return a file's table, with a RangeIndex and any cautions in `attrs["cautions"]`.

    Cells from CSV and Excel are trimmed text, missing where blank. `sheet` names a sheet, a layer
    or a member of an archive. `columns` is for a CSV that a program wrote, such as GTFS: only
    those of them that exist are read, and "NA" and its like stay as they are.
    """
    with open_parts(Path(path), columns=columns) as parts:
        table = read_chosen(parts, sheet, lambda table: table.cells.shape[1] > 1)
    table.cells.attrs["cautions"] = table.cautions
    return table.cells


def load_table(
    path: Path, layer: str | None, *, fits: Callable[[Table], bool], encoding: str | None = None
) -> Table:
    """Return the named layer, or else the only one that `fits`."""
    with open_parts(path, encoding) as parts:
        return read_chosen(parts, layer, fits)


def read_chosen(parts: list[Part], layer: str | None, fits: Callable[[Table], bool]) -> Table:
    """Read the named part, or the only one that fits. Ask when several do."""
    if layer is not None:
        part = part_named(parts, layer)
    elif len(parts) == 1:
        part = parts[0]
    else:
        fitting = [part for part in parts if (start := part.peek()) and fits(start)]
        if len(fitting) != 1:
            names = quoted((part.name for part in fitting or parts), 12)
            raise InputError(
                f"It is not clear which table or layer to read: {names}.", CHOOSE_LAYER
            )
        part = fitting[0]
    table = part.read()
    if len(parts) > 1:
        table.layer = part.name
        wording = "Read [“{name}”, ]one of {tables} tables or layers."
        table.cautions.insert(0, routine("one_table", wording, name=part.name, tables=len(parts)))
    return table


def part_named(parts: list[Part], name: str) -> Part:
    """Return the part with this name. Case, folder and extension may be left out."""
    for form in (str, str.casefold, _file_name, lambda text: _file_name(text).split(".")[0]):
        found = [part for part in parts if form(part.name) in (name, name.casefold())]
        if len(found) == 1:
            return found[0]
    names = quoted((part.name for part in parts), 12)
    raise InputError(f"There is no table or layer “{name}”, only {names}.", CHOOSE_LAYER)


def layer_names(path: Path) -> list[str]:
    """Return the names of a file's tables, sheets or layers."""
    with open_parts(path) as parts:
        return [part.name for part in parts]


@contextmanager
def open_parts(
    path: Path, encoding: str | None = None, *, columns: Sequence[str] | None = None
) -> Iterator[list[Part]]:
    """Yield a file's tables, sheets and layers, unread. Errors raised meanwhile name the file."""
    with about(path.name), open_members(path) as members, TemporaryDirectory() as scratch:
        groups = _groups(members)
        parts = []
        for position, (name, group) in enumerate(groups.items()):
            folder = Path(scratch, str(position))
            for layer, load in _loaders(group, folder, encoding, columns).items():
                label = f"{name}/{layer}" if layer and len(groups) > 1 else layer or name
                parts.append(Part(label, load))
        if not parts:
            held = quoted(member.name.name for member in members) or "nothing"
            raise InputError(
                f"It holds no table or map layer, only {held}.",
                "A shapefile needs its .shp, .shx, .dbf and .prj parts. Unzip any inner archive.",
            )
        yield parts


def _file_name(name: str) -> str:
    return PurePosixPath(name).name.casefold()


def _groups(members: list[Member]) -> dict[str, list[Member]]:
    """Gather the members that make one data set, and drop those that are not data."""
    groups: dict[str, list[Member]] = {}
    for member in members:
        if _GEODATABASE_FILE.fullmatch(member.name.name.lower()):
            groups.setdefault(str(member.name.parent), []).append(member)
        elif member.suffix in (".shp", ".dbf"):
            stem = str(member.name.with_suffix("")).lower()
            parts = [
                other
                for other in members
                if other.suffix in SHAPEFILE_PARTS and str(other.name).lower()[:-4] == stem
            ]
            if member.suffix == ".shp" or all(other.suffix != ".shp" for other in parts):
                groups[str(member.name)] = [member, *parts]
        elif member.suffix in _DATA_SUFFIXES or (
            len(members) == 1 and member.suffix not in SHAPEFILE_PARTS and member.suffix != ".zip"
        ):
            groups[str(member.name)] = [member]
    if not groups and len(members) == 1 and members[0].path and members[0].suffix == ".zip":
        return {str(members[0].name): members}
    return groups


def _loaders(
    group: list[Member], folder: Path, encoding: str | None, columns: Sequence[str] | None
) -> dict[str, Callable[[int | None], Table]]:
    """Return a reader for each layer of a data set, going by its content and not its name."""
    member = group[0]
    start = member.read(1024)
    if member.suffix in (".shp", ".dbf"):
        parts = {part.suffix: part for part in group}
        return {"": lambda rows: spatial_files.read_shapefile(parts, folder, rows, encoding)}
    if _GEODATABASE_FILE.fullmatch(member.name.name.lower()):
        for part in group:
            part.stage(folder / "data.gdb" / part.name.name.lower())
        return _gdal_loaders(folder / "data.gdb")
    if start.startswith(b"SQLite format 3\0"):
        return _gdal_loaders(member.stage(folder / "data.gpkg"))
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from .workbooks import read_sheet, sheet_names

        book = member.stage(folder / "book")
        return {name: partial(read_sheet, book, name) for name in sheet_names(book)}
    if start.startswith(b"PAR1"):
        return {"": lambda _: spatial_files.read_parquet(member.stage(folder / "data.parquet"))}
    if start.startswith(b"\0\0\0") and b"OSMHeader" in start[:20]:
        return {"": lambda rows: read_extract(member.stage(folder / "data.osm.pbf"), rows)}
    return {"": partial(_read_text, member, folder, encoding, columns)}


def _gdal_loaders(path: Path) -> dict[str, Callable[[int | None], Table]]:
    names = spatial_files.layer_names(path)
    return {name: partial(spatial_files.read_gdal, path, name) for name in names}


def _read_text(
    member: Member,
    folder: Path,
    encoding: str | None,
    columns: Sequence[str] | None,
    rows: int | None,
) -> Table:
    start = member.read(SAMPLE_BYTES)
    opening = start[:2048].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    if re.match(rb'\{\s*["}]|\[\s*[\[{\]]', opening):
        return spatial_files.read_json(member, folder, rows, encoding)
    if is_kml(opening):
        return read_kml(member.read(), encoding)
    if re.match(rb"<[?!]|<\w+[^,;\t\n]*>(?![,;\t])|%PDF", opening):
        raise InputError(
            "The file is a web page, a PDF or XML (such as GML or a VRT, which can point to other "
            "files), and those are not read.",
            spatial_files.LINK_REMEDY,
        )
    if rows and len(start) == SAMPLE_BYTES:
        return read_delimited(start, encoding=encoding, whole=False)
    with member.open() as stream:
        limits.check_text(stream)
    return read_delimited(member.read(), encoding=encoding, columns=columns)
