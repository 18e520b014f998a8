"""Files of shapes. GDAL sees only a checked file, alone in a folder, under a name of our own.

GDAL picks a driver from a file's content, and some drivers follow links to other files or
addresses. So each format is recognised here first, and the links that it allows are refused.
"""

import json
import re
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pyogrio.errors
import shapely
import shapely.errors
from pyproj.exceptions import CRSError

from ...schema.cautions import notable, serious
from ...schema.errors import InputError
from . import limits
from .delimited import to_utf8
from .json_faults import geojson_fault, misspelt_key, only_some, skipped_feature, syntax_fault
from .members import Member
from .table import Table
from .table_in_cells import unique_headings
from .text import as_text

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
LINK_REMEDY = "Export the data itself, as a GeoPackage, shapefile or CSV."
# JSON may spell any letter as an escape.
_CRS_KEY = re.compile(rb'"(c|\\u00[46]3)(r|\\u00[57]2)(s|\\u00[57]3)("\s*:\s*|\\u0000)', re.I)
_CRS_NAME = re.compile(r"(urn:[\w:.-]+|\w+:+\w+|https?://www\.opengis\.net/def/crs/[\w./]+)")
_FAULTS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    shapely.errors.ShapelyError,
    sqlite3.DatabaseError,
    pa.ArrowException,
    CRSError,
    OSError,
    ValueError,
    NotImplementedError,
    RecursionError,
    KeyError,
)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # GDAL remarks on matters that are dealt with here, such as M values and open rings.
            warnings.simplefilter("ignore")
            yield
    except _FAULTS:
        raise InputError(
            "The file is damaged or cut short.", "Export or download it again."
        ) from None


def layer_names(path: Path) -> list[str]:
    """Return the layers of a GeoPackage or geodatabase."""
    with _reading():
        if path.suffix == ".gpkg":
            _refuse_virtual_tables(path)
        return [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]


def read_gdal(source: Path | str, layer: str | None, rows: int | None, **options: Any) -> Table:
    """Return a layer of a file that has been checked, or only its first rows."""
    with _reading():
        if isinstance(source, Path) and not rows:
            info = pyogrio.read_info(source, layer=layer)
            limits.check_table(info["features"], len(info["fields"]))
        options |= {"layer": layer, "max_features": rows, "on_invalid": "fix"}
        try:
            frame = pyogrio.read_dataframe(source, use_arrow=not rows, **options)
            pa.Table.from_pandas(frame.select_dtypes("str")).validate(full=True)
        except _FAULTS:
            # The slower reader turns arcs into lines, and copes with odd text and dates.
            if str(source).endswith((".shp", ".dbf")):
                options["encoding"] = options.get("encoding") or "cp1252"
            frame = pyogrio.read_dataframe(source, datetime_as_string=True, **options)
        return _table(frame)


def read_shapefile(
    parts: dict[str, Member], folder: Path, rows: int | None, encoding: str | None
) -> Table:
    """Return a shapefile, given its parts by extension, or a lone .dbf table."""
    paths = {suffix: part.stage(folder / f"data{suffix}") for suffix, part in parts.items()}
    if ".shp" not in parts:
        if parts[".dbf"].read(32)[:1] not in b"\x03\x04\x30\x31\x83\x8b" or 0 not in parts[
            ".dbf"
        ].read(12):
            raise InputError("The file is not a dBase table.", LINK_REMEDY)
        return read_gdal(paths[".dbf"], None, rows, encoding=encoding)
    header = parts[".shp"].read(100)
    if not header.startswith(SHAPEFILE_MAGIC) or len(header) < 100:
        raise InputError("The .shp file is not a shapefile.", LINK_REMEDY)
    if ".shx" not in parts:
        raise InputError(
            "The shapefile has no .shx part.", "Give its .shp, .shx, .dbf and .prj files together."
        )
    if paths[".shp"].stat().st_size < 2 * struct.unpack(">i", header[24:28])[0]:
        raise InputError("The .shp file is cut short.", "Export or download it again.")
    if ".dbf" in parts:
        _check_records(parts[".dbf"].read(12), paths)
    table = read_gdal(paths[".shp"], None, rows, encoding=encoding)
    if ".dbf" not in parts:
        table.cautions.append(
            notable("no_dbf", "The shapefile has no .dbf part, so it has shapes but no columns.")
        )
    return table


def read_json(member: Member, folder: Path, rows: int | None, encoding: str | None) -> Table:
    """Return GeoJSON, Esri's JSON, or a plain list of records."""
    data, cautions = to_utf8(member.read(), encoding)
    maybe_misread = bool(cautions or encoding)
    if data.lstrip()[:1] == b"[":
        table = _read_records(data, maybe_misread=maybe_misread)
        table.cautions += cautions
        return table
    if not re.search(rb'"(features|geometry|coordinates)"', data):
        raise InputError("The file is JSON, but holds no map features.", LINK_REMEDY)
    for found in _CRS_KEY.finditer(data):
        _refuse_linked_crs(data[found.end() : found.end() + 2000].decode(errors="ignore"))
    folder.mkdir(exist_ok=True)
    (path := folder / "data.geojson").write_bytes(data)
    is_esri = re.search(rb'"geometryType"\s*:\s*"esri', data[:65536])
    if not is_esri and (fault := misspelt_key(data)):
        raise fault
    try:
        table = read_gdal(f"{'ESRIJSON' if is_esri else 'GeoJSON'}:{path}", None, rows)
    except InputError as error:
        fault = None if is_esri else geojson_fault(data, maybe_misread=maybe_misread)
        raise fault or error from None
    # GDAL skips a malformed feature in silence.
    read, written = len(table.cells), len(re.findall(rb'"geometry"\s*:', data))
    if not rows and read < written:
        if not is_esri and (fault := skipped_feature(data, read)):
            raise fault
        # Twice as many may only mean that a column is named "geometry".
        if written < 2 * read:
            raise InputError(only_some(read, written), "Export it again.")
    if re.search(rb'"exceededTransferLimit"\s*:\s*true', data):
        cautions.append(
            serious(
                "cut_short",
                "The server that sent this file says that it holds only some of the rows.",
            )
        )
    table.cautions += cautions
    return table


def straightened(curves: list[str]) -> np.ndarray:
    """Return WKT that has arcs as ordinary shapes, or None where it cannot be read."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "curves.csv")
        pd.DataFrame({"row": range(len(curves)), "WKT": curves}).to_csv(path, index=False)
        with _reading():
            frame = pyogrio.read_dataframe(f"CSV:{path}", force_2d=True, on_invalid="ignore")
    return np.array(frame.geometry.array, dtype=object)


def read_parquet(path: Path) -> Table:
    """Return GeoParquet, or a plain Parquet table."""
    import pyarrow.parquet

    with _reading():
        about = pyarrow.parquet.read_metadata(path)
        limits.check_table(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unpacked(sum(group.total_byte_size for group in groups))
        has_shapes = b"geo" in (about.metadata or {})
        frame = gpd.read_parquet(path) if has_shapes else pd.read_parquet(path)
        return _table(frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True))


def _read_records(data: bytes, *, maybe_misread: bool) -> Table:
    with _reading():
        try:
            records = json.loads(data)
        except json.JSONDecodeError as error:
            raise syntax_fault(error, maybe_misread=maybe_misread) from None
        if not all(isinstance(record, dict) for record in records):
            raise InputError("The file is not a list of records.", LINK_REMEDY)
        limits.check_table(len(records), len({key for record in records for key in record}))
        return _table(pd.json_normalize(records))


def _table(frame: pd.DataFrame) -> Table:
    geometry = crs = None
    if isinstance(frame, gpd.GeoDataFrame):
        geometry, crs = np.array(frame.geometry.array, dtype=object), frame.crs
        deep = shapely.has_z(geometry) | shapely.has_m(geometry)
        geometry[deep] = shapely.force_2d(geometry[deep])
        geometry[shapely.is_empty(geometry)] = None
        has_shapes = frame.dtypes.astype("str") == "geometry"
        frame = pd.DataFrame(frame.loc[:, ~has_shapes])
    limits.check_table(*frame.shape)
    if crs and (not (crs.is_geographic or crs.is_projected) or "undefined" in crs.name.lower()):
        crs = None
    frame = frame.set_axis(unique_headings(list(frame.columns)), axis=1)
    frame.attrs = {}
    # Esri's exports carry binary columns, and other programs nest lists in a cell.
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        first = next(iter(frame[name].dropna()), None)
        if isinstance(first, bytes):
            del frame[name]
        elif isinstance(first, list | dict | np.ndarray):
            frame[name] = as_text(frame[name])
    return Table(frame, geometry, crs)


def _check_records(header: bytes, paths: dict[str, Path]) -> None:
    """GDAL pairs shapes with records by position, and says nothing when their numbers differ."""
    records, start, size = struct.unpack("<IHH", header.ljust(12, b"\0")[4:])
    shapes = (paths[".shx"].stat().st_size - 100) // 8
    if records != shapes or paths[".dbf"].stat().st_size < start + records * size:
        raise InputError(
            "The .dbf part is cut short, or does not have one record for each shape.",
            "Export the shapefile again. Editing a .dbf in a spreadsheet can cause this.",
        )


def _refuse_virtual_tables(path: Path) -> None:
    address = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        virtual = database.execute(
            "SELECT sql FROM sqlite_master WHERE lower(type) = 'table' AND "
            "(rootpage = 0 OR sql NOT LIKE 'CREATE TABLE%')"
        ).fetchall()
    index = r"""CREATE VIRTUAL TABLE ("[^"]+"|'[^']+'|\w+) USING rtree\s*\([\w\s,]+\)"""
    if not all(re.fullmatch(index, str(sql), re.IGNORECASE) for (sql,) in virtual):
        raise InputError("The database has tables that point to other files.", LINK_REMEDY)


def _refuse_linked_crs(text: str) -> None:
    if not text.startswith(("{", '"')) and re.match(r"null|true|false|[-\d\[]", text):
        return
    try:
        crs = json.JSONDecoder().raw_decode(text)[0]
    except ValueError:
        crs = {}
    match crs:
        case str():
            return
        case {"type": "name", "properties": {"name": str(name)}} if _CRS_NAME.fullmatch(name):
            if len(crs) == 2 and len(crs["properties"]) == 1:
                return
        case {"type": "EPSG", "properties": {"code": int()}} if len(crs) == 2:
            return
    raise InputError(
        "The file's coordinate system is a link to somewhere else, not a code.", LINK_REMEDY
    )
