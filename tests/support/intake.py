"""Small synthetic crash and street files, written as agencies write them."""

import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import Transformer

from streetrisk.models.intake.crashes.reading import read_crash_file
from streetrisk.models.intake.load import load_study_data
from streetrisk.models.intake.streets.reading import read_street_file
from streetrisk.models.schema.inputs import CrashSource, Inputs, StreetSource

# The town lies in UTM zone 10 north, near latitude 47.6, longitude -122.3.
UTM = 32610
EAST, NORTH = 550_000, 5_272_000
_TO_DEGREES = Transformer.from_crs(UTM, 4326, always_xy=True)


def line(*metres):
    return shapely.LineString([(EAST + x, NORTH + y) for x, y in metres])


def box(west, south, east, north):
    return shapely.box(EAST + west, NORTH + south, EAST + east, NORTH + north)


def degrees(x, y):
    return tuple(round(value, 7) for value in _TO_DEGREES.transform(EAST + x, NORTH + y))


def town_streets():
    """Three streets and three avenues, each 1 km long, unevenly spaced."""
    lines = [line((0, y), (1000, y)) for y in (0, 370, 1000)]
    lines += [line((x, 0), (x, 1000)) for x in (0, 610, 1000)]
    names = ["Oak Street", "Main Street", "Elm Street", "1st Avenue", "2nd Avenue", "3rd Avenue"]
    classes = ["Local", "Principal Arterial", "Local", "Local", "Collector", "Local"]
    return gpd.GeoDataFrame({"name": names, "func_class": classes}, geometry=lines, crs=UTM)


def town_crashes(n=20):
    """Crashes on Main Street and 2nd Avenue in turn, through 2021 and 2022.

    Severities run K, A, B, C, O, and after the first 50 only B, C, O, so that a large file is
    believable. Modes run pedestrian, bicycle, car, car.
    """
    places = [
        degrees(*((610, at) if i % 2 else (at, 370))) for i in range(n) for at in [20 + 960 * i / n]
    ]
    days = [pd.Timestamp("2021-01-15") + pd.Timedelta(days=int(710 * i / n)) for i in range(n)]
    return pd.DataFrame(
        {
            "crash_id": range(1001, 1001 + n),
            "date": [f"{day:%Y-%m-%d}" for day in days],
            "severity": ["KABCO"[i % 5] if i < 50 else "BCO"[i % 3] for i in range(n)],
            "mode": [("Pedestrian", "Bicycle", "Car", "Car")[i % 4] for i in range(n)],
            "latitude": [lat for _, lat in places],
            "longitude": [lon for lon, _ in places],
        }
    )


def city_crashes(n=200):
    """The town's crashes in believable shares.

    Each 200 have 2 K, 8 A, 20 B, 30 C and 140 O, and 20 pedestrians and 10 cyclists.
    """
    severities = "K" + "A" * 4 + "B" * 10 + "C" * 15 + "O" * 70
    modes = ["Pedestrian", "Car"] * 10 + ["Bicycle"] * 5 + ["Car"] * 75
    mixed = [i * 37 % 100 for i in range(n)]
    return town_crashes(n).assign(
        severity=[severities[i] for i in mixed], mode=[modes[i] for i in mixed]
    )


def as_points(table, crs=4326):
    points = gpd.points_from_xy(table["longitude"], table["latitude"], crs=4326)
    return gpd.GeoDataFrame(table.drop(columns=["longitude", "latitude"]), geometry=points).to_crs(
        crs
    )


def save(path, content):
    """Write text, bytes, a table or a layer, and return the path."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, gpd.GeoDataFrame):
        content.to_parquet(path) if path.suffix == ".parquet" else content.to_file(path)
    elif isinstance(content, pd.DataFrame):
        content.to_csv(path, index=False)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def zipped(path, members):
    """Write an archive of {name: text, bytes, table or path}."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            if isinstance(content, pd.DataFrame):
                content = content.to_csv(index=False)
            archive.writestr(name, content.read_bytes() if isinstance(content, Path) else content)
    return path


def placed_table(**columns):
    """Return a table of these columns, with a year and a different place for each row."""
    table = pd.DataFrame(columns)
    steps = table.index / 1000
    return table.assign(Year=2022, Latitude=47.6001 + steps, Longitude=-122.3001 - steps)


def read_crashes(folder, content, near=None, **settings):
    """Read a path, or content that is first saved as CSV."""
    path = content if isinstance(content, Path) else save(folder / "crashes.csv", content)
    return read_crash_file(CrashSource(path=str(path), **settings), folder, near)


def read_streets(folder, streets, **settings):
    path = streets if isinstance(streets, Path) else save(folder / "streets.gpkg", streets)
    return read_street_file(StreetSource(path=str(path), **settings), folder)


def load(folder, *crashes, streets=None, years=None, margin_m=15, **others):
    """Load a study of tables, layers or sources; by default, the town."""

    def source(name, content):
        if isinstance(content, dict):
            return content
        suffix = "gpkg" if isinstance(content, gpd.GeoDataFrame) else "csv"
        path = content if isinstance(content, Path) else save(folder / f"{name}.{suffix}", content)
        return {"path": str(path)}

    values = {
        "crashes": [source(f"crashes{i}", c) for i, c in enumerate(crashes or [town_crashes()])],
        "streets": source("streets", town_streets() if streets is None else streets),
        **{k: source(k, v) if k in ("boundary", "zones") else v for k, v in others.items()},
    }
    return load_study_data(Inputs.parse(values), base=folder, years=years, margin_m=margin_m)


def said(notices, *words):
    """Say whether one notice, or question, has all these words."""
    texts = (getattr(notice, "sentence", str(notice)) for notice in notices)
    return any(all(word in text for word in words) for text in texts)
