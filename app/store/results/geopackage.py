"""results.gpkg: the finished layers, for a GIS. Nothing is read back from it."""

import struct
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyogrio

from ....models.planning.layers import Layers
from ....models.planning.results import Results
from ....models.schema.columns import Columns
from ....models.schema.dictionary import GEOMETRY_TYPES, LAYERS

# WKB starts with 1 for little-endian, then 2 for a LineString or 5 for a MultiLineString, which
# goes on with its number of parts.
_WKB_LINE = struct.pack("<BI", 1, 2)
_WKB_OF_ONE_LINE = struct.pack("<BII", 1, 5, 1)
# The store flushes the finished file and discards an unfinished one, so SQLite need not guard it.
# Large pages are a tenth quicker to write.
_SQLITE_OPTIONS = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_PRAGMA": "page_size=16384"}
_ROWS_AT_ONCE = 20_000


def write_geopackage(results: Results, file: Path) -> None:
    """Work out and write one layer at a time, so that a state's fit in memory."""
    layers = Layers(results, results.in_hin)
    _write_layer(layers.segments(), file, "segments")
    _write_layer(layers.corridors(), file, "corridors")
    _write_layer(layers.intersections(), file, "intersections")
    _write_layer(Columns.of(results.hin), file, "hin")
    _write_layer(layers.streets(), file, "streets")
    _write_layer(results.fit.crashes.only([c.name for c in LAYERS["crashes"]]), file, "crashes")
    for name, layer in results.transit_layers.items():
        _write_layer(Columns.of(layer), file, name)


def _write_layer(layer: Columns, file: Path, name: str) -> None:
    table = layer.arrow()
    # GDAL would make a list of allowed values of each dictionary.
    schema = pa.schema(
        (field.name, pa.large_string() if pa.types.is_dictionary(field.type) else field.type)
        for field in table.schema
    )
    batches = (batch.cast(schema) for batch in table.to_batches(_ROWS_AT_ONCE))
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
        crs=layer.crs.to_string(),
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
