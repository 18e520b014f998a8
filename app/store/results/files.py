"""Results as files: summary.json, results.gpkg, and details.zip for the models' own output."""

import io
import json
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ....models.intake.files.spatial_files import layer_names
from ....models.schema.deferred import Deferred, unpacked
from ....models.schema.dictionary import LAYERS, as_declared
from ....models.schema.results import Results, crs_of
from ....models.schema.settings import Settings
from ....models.schema.transit_columns import TRANSIT_LAYERS
from ..settings_file import with_format_1_rule
from ..study import DETAILS_FILE, LAYERS_FILE, SUMMARY_FILE
from .layers import read_packed, write_layer
from .output_arrays import from_arrays, to_arrays

TABLES = ("assignments", "overlaps", "nearby")
AREAS = ("zones", "boundary")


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
    making = 0.0
    for name in LAYERS:
        asked = time.perf_counter()
        layer = results.borrowed(name)
        making += time.perf_counter() - asked
        write_layer(layer, file, name, crs_of(results.hin))
        del layer
    for name, layer in results.transit_layers.items():
        write_layer(layer, file, name, crs_of(layer))
    return making


def read_results(folder: Path) -> Results:
    """Read what `write_results` wrote."""
    summary = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8"))
    settings = Settings.parse(with_format_1_rule(summary.pop("settings")), file=SUMMARY_FILE)
    with (folder / LAYERS_FILE).open("rb") as file:
        # GDAL goes by content, and other formats can point at other files.
        if file.read(16) != b"SQLite format 3\0":
            raise ValueError(f"{LAYERS_FILE} is not a GeoPackage")
    found: dict[str, Any] = {
        name: _read_layer(folder / LAYERS_FILE, name)
        for name in layer_names(folder / LAYERS_FILE)
        if name in LAYERS or name in TRANSIT_LAYERS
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


def _read_layer(file: Path, name: str) -> gpd.GeoDataFrame | Deferred:
    table, crs = read_packed(file, name)
    table = as_declared(table, (LAYERS | TRANSIT_LAYERS)[name])
    # The street file's rows are the largest layer, and only downloads need their shapes.
    return Deferred(lambda: table, crs) if name == "streets" else unpacked(table, crs)
