"""Results that formats 1 and 2 stored: results.gpkg, and details.zip for the models' output."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from ....models.intake.files.spatial_files import layer_names
from ....models.network.assignment import home_lines
from ....models.planning.results import Results
from ....models.schema.columns import Columns
from ....models.schema.dictionary import (
    FIT_COLUMNS,
    HOME_LINE,
    TRANSIT_LAYERS,
    as_declared,
    fit_layer,
)
from ....models.schema.results import Fit
from ....models.schema.settings import Settings
from ..runs import DETAILS_FILE, LAYERS_FILE, SUMMARY_FILE, is_geopackage
from ..settings_file import with_format_1_rule
from .output_arrays import from_arrays
from .run_folder import AREAS, TABLES

# Their arrays have no labels. These were the modes, in this order.
_MODES = ("ped", "bike", "mv")


def read_earlier_results(folder: Path) -> Results:
    facts = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8"))
    settings = Settings.parse(with_format_1_rule(facts.pop("settings")), file=SUMMARY_FILE)
    file = folder / LAYERS_FILE
    if not is_geopackage(file):
        raise ValueError(f"{LAYERS_FILE} is not a GeoPackage")
    details, arrays = _read_details(folder / DETAILS_FILE)
    layers = {name: _read_layer(file, name) for name in FIT_COLUMNS}
    lines = home_lines(
        layers["crashes"].frame("segment_id"), layers["streets"], details["overlaps"]
    )
    layers["crashes"] = layers["crashes"].with_columns({HOME_LINE: lines})
    return Results(
        settings=settings,
        facts={key: value for key, value in facts.items() if key not in ("totals", "hin")},  # pyright: ignore[reportArgumentType]
        fit=Fit(**layers, **details, output=from_arrays(arrays, _MODES)),
        transit_layers={
            name: as_declared(gpd.read_file(file, layer=name), TRANSIT_LAYERS[name])
            for name in layer_names(file)
            if name in TRANSIT_LAYERS
        },
        in_hin=_read_table(file, "segments", "in_hin")["in_hin"].to_numpy(bool),
    )


def earlier_ranks(folder: Path) -> pd.DataFrame:
    """Return the `ranked_figures` that the results gave when they were made."""
    layers = ("corridors", "intersections")
    tables = [_read_table(folder / LAYERS_FILE, name, "rank", "annual_cost") for name in layers]
    return pd.concat(tables, ignore_index=True)


def _read_details(file: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    tables: dict[str, Any] = {"boundary": None, "nearby": None}
    arrays = {}
    with zipfile.ZipFile(file) as details:
        for member in details.namelist():
            name, _, kind = member.rpartition(".")
            content: Any = io.BytesIO(details.read(member))
            if kind == "npy":
                arrays[name] = np.load(content, allow_pickle=False)
            elif name in (*AREAS, *TABLES):
                tables[name] = (gpd.read_parquet if name in AREAS else pd.read_parquet)(content)
    return tables, arrays


def _read_layer(file: Path, name: str) -> Columns:
    layer = gpd.read_file(file, layer=name, columns=list(FIT_COLUMNS[name]), use_arrow=True)
    return fit_layer(name, layer)


def _read_table(file: Path, name: str, *columns: str) -> pd.DataFrame:
    return pyogrio.read_dataframe(file, layer=name, columns=columns, read_geometry=False)
