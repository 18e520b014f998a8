"""Read all of a study's files into clean layers."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..vocabulary import CLASSES, UNKNOWN, USED, Progress, no_progress
from .layers import read_layer
from .sources import Inputs
from .study_data import StudyData


def load_study_data(
    inputs: Inputs,
    *,
    base: Path,
    years: tuple[int, int] | None,
    margin_m: float,
    progress: Progress = no_progress,
) -> StudyData:
    """Read a study's files."""
    assert inputs.streets
    progress("Reading streets", 0)
    raw = read_layer(base / inputs.streets.path)
    crs = raw.estimate_utm_crs()
    raw = raw.to_crs(crs)
    boundary = inputs.boundary and read_layer(base / inputs.boundary.path).to_crs(crs)
    area = None if boundary is None else shapely.union_all(boundary.geometry.values)
    classes = _column(raw, "func_class", "functional_class").fillna("Unknown")
    streets = gpd.GeoDataFrame(
        {
            "street_id": _column(raw, "road_id", "street_id", "id").fillna(raw.index.to_series()),
            "name": _column(raw, "road_name", "name").astype("str"),
            "functional_class": classes.where(classes.isin(CLASSES), "Unknown"),
            "status": np.where(classes.isin(CLASSES), USED, "not a street for traffic"),
        },
        geometry=raw.geometry,
    ).astype({"street_id": "str"})
    lines = streets[streets.status == USED].rename_axis("street").reset_index()
    if area is not None:
        shapely.prepare(area)
        cut = ~shapely.contains(area, lines.geometry.values)
        lines.loc[cut, "geometry"] = lines.geometry[cut].intersection(area)
    lines = lines.explode(ignore_index=True)
    lines = lines[lines.length > 0].reset_index(drop=True)
    lost = (streets.status == USED) & ~streets.index.isin(lines.street)
    streets.loc[lost, "status"] = "outside the boundary"
    lines = lines[["street", "name", "functional_class", "geometry"]].assign(
        traffic=np.nan, speed=np.nan, lanes=np.nan, oneway=np.nan
    )
    crashes = pd.concat([_crashes(base / s.path, crs) for s in inputs.crashes], ignore_index=True)
    first, last = years or (int(crashes.year.min()), int(crashes.year.max()))
    if area is not None:
        near = area.buffer(margin_m)
        shapely.prepare(near)
        crashes.loc[~shapely.contains(near, crashes.geometry.values), "status"] = (
            "outside the boundary"
        )
    crashes.loc[crashes.severity == UNKNOWN, "status"] = "severity not known"
    crashes.loc[~crashes.year.between(first, last), "status"] = "outside the study years"
    zones = inputs.zones and read_layer(base / inputs.zones.path).to_crs(crs)
    if zones is not None:
        zones["zone_id"] = zones["zone_name"] = _column(zones, "zone_id", "geoid").astype("str")
    exposure = dict.fromkeys(range(first, last + 1), 1.0)
    return StudyData(crashes, streets, lines, zones, boundary, exposure, [], inputs)


def _column(frame: pd.DataFrame, *names: str) -> pd.Series:
    found = [column for name in names for column in frame if column.lower() == name]
    return frame[found[0]] if found else pd.Series(None, index=frame.index, dtype=object)


def _crashes(path: Path, crs: object) -> gpd.GeoDataFrame:
    raw = read_layer(path).to_crs(crs)
    mode = raw["mode"].str.lower()
    dates = pd.to_datetime(_column(raw, "date", "crash_date"))
    return gpd.GeoDataFrame(
        {
            "crash_id": _column(raw, "id", "crash_id").astype("str"),
            "source": path.name,
            "row": raw.index + 1,
            "year": _column(raw, "year").fillna(dates.dt.year).astype("Int64"),
            "month": dates.dt.month.astype("Int64"),
            "mode": np.select(
                [mode.str.startswith("ped"), mode.str.startswith("bi")], ["ped", "bike"], "mv"
            ),
            "severity": raw["severity"]
            .str.upper()
            .str.extract(r"\b([KABCO])\b")[0]
            .fillna(UNKNOWN),
            "street": _column(raw, "street").astype("str"),
            "status": USED,
        },
        geometry=raw.geometry,
    )
