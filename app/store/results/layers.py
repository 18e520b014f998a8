"""Layers into and out of a GeoPackage, in batches of rows, so that a state fits in memory."""

import struct
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
from pyproj import CRS

from ....models.schema.deferred import as_wkb
from ....models.schema.dictionary import GEOMETRY_TYPES

# WKB starts with 1 for little-endian, then 2 for a LineString or 5 for a MultiLineString, which
# goes on with its number of parts.
_WKB_LINE = struct.pack("<BI", 1, 2)
_WKB_OF_ONE_LINE = struct.pack("<BII", 1, 5, 1)
# The store flushes the finished file and discards an unfinished one, so SQLite need not guard it.
# Large pages are a tenth quicker to write.
_SQLITE_OPTIONS = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_PRAGMA": "page_size=16384"}
_ROWS_AT_ONCE = 20_000


def write_layer(layer: pd.DataFrame, file: Path, name: str, crs: CRS) -> None:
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
    pyogrio.set_gdal_config_options(_SQLITE_OPTIONS)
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


def read_packed(file: Path, name: str) -> tuple[pd.DataFrame, CRS]:
    """Return one layer, packed, and its coordinate system."""
    opened = pyogrio.open_arrow(file, layer=name, use_pyarrow=True, batch_size=_ROWS_AT_ONCE)
    with opened as (about, reader):
        # Any column that is kept of one of GDAL's batches keeps it all, with its spare room.
        batches = [batch.take(np.arange(len(batch))) for batch in reader]
        table = pa.Table.from_batches(batches, reader.schema)
    shapes = table[about["geometry_name"]]
    columns = table.drop_columns(about["geometry_name"]).to_pandas()
    return columns.assign(geometry=pd.arrays.ArrowExtensionArray(shapes)), CRS(about["crs"])
