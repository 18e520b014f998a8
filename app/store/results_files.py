"""Results as files: summary.json, results.gpkg, and details.zip for the models' own output."""

import io
import json
import struct
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
from pyproj import CRS

from ...models.intake.files.spatial_files import layer_names
from ...models.schema.deferred import as_wkb
from ...models.schema.dictionary import GEOMETRY_TYPES, LAYERS, as_declared
from ...models.schema.results import Results, crs_of
from ...models.schema.settings import Settings
from ...models.schema.transit_columns import TRANSIT_LAYERS
from .output_arrays import from_arrays, to_arrays
from .settings_file import with_format_1_rule
from .study import DETAILS_FILE, LAYERS_FILE, SUMMARY_FILE

TABLES = ("assignments", "overlaps", "nearby")
AREAS = ("zones", "boundary")
# WKB starts with 1 for little-endian, then 2 for a LineString or 5 for a MultiLineString, which
# goes on with its number of parts.
_WKB_LINE = struct.pack("<BI", 1, 2)
_WKB_OF_ONE_LINE = struct.pack("<BII", 1, 5, 1)
# The store flushes the finished file and discards an unfinished one, so SQLite need not guard it.
# Large pages are a tenth quicker to write.
_SQLITE_OPTIONS = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_PRAGMA": "page_size=16384"}


def write_results(results: Results, folder: Path) -> None:
    """Write the three files into a folder. The study store makes this atomic."""
    started = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        details = pool.submit(_write_details, results, folder / DETAILS_FILE)
        making = _write_layers(results, folder / LAYERS_FILE)
        details.result()
    # Making the layers is part of the analysis, although it waits until now.
    seconds = dict(results.summary.get("seconds", {}))
    if "analyze" in seconds:
        seconds["analyze"] = round(seconds["analyze"] + making, 3)
    seconds["write"] = round(time.perf_counter() - started - making, 3)
    summary = results.summary | {
        "seconds": seconds,
        "settings": results.settings.model_dump(mode="json", exclude_none=True),
    }
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY_FILE).write_text(text + "\n", encoding="utf-8")


def _write_details(results: Results, file: Path) -> None:
    with zipfile.ZipFile(file, "w") as details:
        for name in (*TABLES, *AREAS):
            if (table := getattr(results, name)) is not None:
                buffer = io.BytesIO()
                table.to_parquet(buffer)
                details.writestr(f"{name}.parquet", buffer.getvalue())
        for name, array in to_arrays(results.output).items():
            with details.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _write_layers(results: Results, file: Path) -> float:
    """Write the layers one at a time. Return the seconds spent making those that were Deferred."""
    file.unlink(missing_ok=True)
    pyogrio.set_gdal_config_options(_SQLITE_OPTIONS)
    making = 0.0
    for name in LAYERS:
        asked = time.perf_counter()
        layer = results.borrowed(name)
        making += time.perf_counter() - asked
        _write_layer(layer, file, name, crs_of(results.hin))
        del layer
    for name, layer in results.transit_layers.items():
        _write_layer(layer, file, name, crs_of(layer))
    return making


def _write_layer(layer: pd.DataFrame, file: Path, name: str, crs: CRS) -> None:
    """Add one layer, which may be packed, to a GeoPackage."""
    is_packed = not isinstance(layer, gpd.GeoDataFrame)
    shapes = pa.array(layer["geometry"]) if is_packed else as_wkb(layer["geometry"].to_numpy())
    columns = {column: pa.array(layer[column]) for column in layer.columns.drop("geometry")}
    table = pa.table(columns | {"geometry": shapes})
    # GDAL would make a list of allowed values of each category.
    schema = pa.schema(
        field.with_type(pa.large_string()) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    )
    batches = (batch.cast(schema) for batch in table.to_batches())
    if GEOMETRY_TYPES[name] == "MultiLineString":
        batches = map(_with_multipart_lines, batches)
    pyogrio.write_arrow(
        pa.RecordBatchReader.from_batches(schema, batches),
        file,
        layer=name,
        driver="GPKG",
        geometry_type=GEOMETRY_TYPES[name],
        geometry_name="geometry",
        crs=crs.to_string(),
        # Older desktop GIS programs warn about later versions.
        dataset_options={"VERSION": "1.2"},
    )


def _with_multipart_lines(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Make each LineString a MultiLineString. In WKB, that only puts a header before it."""
    shapes = batch["geometry"]
    multipart = pc.binary_join_element_wise(_WKB_OF_ONE_LINE, shapes, b"")
    is_line = pc.equal(pc.binary_slice(shapes, 0, len(_WKB_LINE)), _WKB_LINE)
    shapes = pc.if_else(is_line, multipart, shapes)
    return batch.set_column(batch.schema.get_field_index("geometry"), "geometry", shapes)


def read_results(folder: Path) -> Results:
    """Read what `write_results` wrote."""
    summary = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8"))
    settings = Settings.parse(with_format_1_rule(summary.pop("settings")), file=SUMMARY_FILE)
    with (folder / LAYERS_FILE).open("rb") as file:
        # GDAL goes by content, and other formats can point at other files.
        if file.read(16) != b"SQLite format 3\0":
            raise ValueError(f"{LAYERS_FILE} is not a GeoPackage")
    columns = LAYERS | TRANSIT_LAYERS
    found: dict[str, Any] = {
        name: as_declared(
            pyogrio.read_dataframe(folder / LAYERS_FILE, layer=name, use_arrow=True), columns[name]
        )
        for name in layer_names(folder / LAYERS_FILE)
        if name in columns
    }
    found["transit_layers"] = {name: found.pop(name) for name in TRANSIT_LAYERS if name in found}
    found["boundary"] = None
    arrays = {}
    with zipfile.ZipFile(folder / DETAILS_FILE) as details:
        for member in details.namelist():
            name, _, kind = member.rpartition(".")
            content: Any = io.BytesIO(details.read(member))
            if kind == "npy":
                arrays[name] = np.load(content, allow_pickle=False)
            elif name in AREAS:
                found[name] = gpd.read_parquet(content)
            elif name in TABLES:
                found[name] = pd.read_parquet(content)
    return Results(settings=settings, summary=summary, output=from_arrays(arrays), **found)
