"""A run's folder: narrow GeoParquet, and arrays that are mapped into memory. It never changes."""

import json
import threading
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as parquet
from pyproj import CRS

from ....models.planning.results import Results
from ....models.schema.columns import GEOMETRY, Columns
from ....models.schema.dictionary import FIT_COLUMNS, TRANSIT_LAYERS
from ....models.schema.errors import InputError
from ....models.schema.results import Fit
from ....models.schema.settings import Settings
from ....models.schema.vocabulary import MODES, SEVERITIES
from ..runs import DAMAGED, RUN_AGAIN
from .output_arrays import from_arrays, to_arrays
from .upgrades import ranked_figures

_CONTENTS, _RANKED = "contents.json", "as_ranked.parquet"
TABLES = ("assignments", "overlaps", "nearby")
AREAS = ("zones", "boundary")


def write_run(results: Results, folder: Path) -> None:
    folder.mkdir()
    fit = results.fit
    for name in FIT_COLUMNS:
        _write_layer(getattr(fit, name), folder / f"{name}.parquet")
    small = {name: getattr(fit, name) for name in (*TABLES, *AREAS)} | results.transit_layers
    for name, table in small.items():
        if table is not None:
            table.to_parquet(folder / f"{name}.parquet")
    ranked_figures(results).to_parquet(folder / _RANKED)
    arrays, axes = to_arrays(fit.output)
    for name, array in (arrays | {"in_hin": results.in_hin}).items():
        np.save(folder / f"{name}.npy", array, allow_pickle=False)
    contents = {
        "facts": results.facts,
        "settings": results.settings.model_dump(mode="json", exclude_none=True),
        "axes": axes,
        "labels": {"mode": MODES, "severity": SEVERITIES},
    }
    (folder / _CONTENTS).write_text(json.dumps(contents, indent=1, allow_nan=False), "utf-8")


def read_run_folder(folder: Path) -> Results:
    """Open every file now, so that they can still be read once a later run has removed them."""
    contents = json.loads((folder / _CONTENTS).read_text("utf-8"))
    arrays = {
        path.stem: np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
        for path in folder.glob("*.npy")
    }

    def small(name: str, read: Any) -> Any:
        path = folder / f"{name}.parquet"
        return read(path) if path.exists() else None

    fit = Fit(
        **{name: _open_layer(folder / f"{name}.parquet") for name in FIT_COLUMNS},
        **{name: small(name, pd.read_parquet) for name in TABLES},
        **{name: small(name, gpd.read_parquet) for name in AREAS},
        output=from_arrays(arrays, contents["labels"]["mode"]),
    )
    transit = {name: small(name, gpd.read_parquet) for name in TRANSIT_LAYERS}
    return Results(
        settings=Settings.parse(contents["settings"], file=_CONTENTS),
        facts=contents["facts"],
        fit=fit,
        transit_layers={name: layer for name, layer in transit.items() if layer is not None},
        in_hin=arrays["in_hin"],
    )


def as_ranked(folder: Path) -> pd.DataFrame:
    """Return the `ranked_figures` that the run gave when it was made."""
    return pd.read_parquet(folder / _RANKED)


def _write_layer(layer: Columns, path: Path) -> None:
    shapes = {"encoding": "WKB", "geometry_types": [], "crs": layer.crs.to_json_dict()}
    geo = {"version": "1.0.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: shapes}}
    table = layer.arrow().replace_schema_metadata({"geo": json.dumps(geo)})
    texts = [field.name for field in table.schema if pa.types.is_dictionary(field.type)]
    parquet.write_table(table, path, use_dictionary=texts, write_statistics=False)


def _open_layer(path: Path) -> Columns:
    file = _ParquetFile(path)
    geo = json.loads(file.schema.metadata[b"geo"])
    return Columns(file, CRS.from_json_dict(geo["columns"][GEOMETRY]["crs"]))


class _ParquetFile:
    """An open file, from which any thread may read a column."""

    def __init__(self, path: Path) -> None:
        self._file, self._lock = parquet.ParquetFile(path), threading.Lock()
        self.schema: pa.Schema = self._file.schema_arrow
        self.num_rows: int = self._file.metadata.num_rows

    def column(self, name: str) -> pa.ChunkedArray:
        try:
            with self._lock:
                return self._file.read([name])[name]
        except (OSError, KeyError, pa.ArrowException) as error:
            raise InputError(DAMAGED, RUN_AGAIN) from error
