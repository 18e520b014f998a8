"""Streets from OpenStreetMap and fatal crashes from NHTSA, for a user who has no such file.

Each download becomes an ordinary file in a cache, which a study then copies like any other.
The addresses come from the environment and never from a study, which anybody may have written.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import platformdirs
import shapely

from ...schema.cautions import Caution, Own, notable
from ...schema.errors import InputError
from ...schema.formatting import year_span
from ...schema.inputs import CrashSource, Inputs, StreetSource
from ...schema.vocabulary import METRES_PER_MILE, Progress, no_progress
from ..areas import read_boundary
from ..crashes.reading import read_crash_file
from ..geometry.placing import WGS84, Landmarks, transform
from ..streets.reading import read_street_file
from ._network import AbsentError, fetch
from .overpass import QueryTooLargeError, overpass_query, overpass_streets

OVERPASS_URL = "https://overpass-api.de/api/interpreter"
FARS_URL = "https://static.nhtsa.gov/nhtsa/downloads/FARS/{year}/National/FARS{year}NationalCSV.zip"
# Larger areas are more than a shared, free service should be asked for.
MAX_DOWNLOAD_SQUARE_MILES = 2500
# NHTSA's files have positions from this year on.
FIRST_FARS_YEAR = 2001
_QUERY_S = 180
_MARGIN_M = 500
_USE_EXTRACT = "Try again later, or give an .osm.pbf extract as the street file."
_SMALLER_OR_EXTRACT = "Add a smaller boundary, or give an .osm.pbf extract as the street file."

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Downloaded:
    """Inputs with their downloads in place, as absolute paths, and what the user should know."""

    inputs: Inputs
    cautions: list[Caution]


def with_downloads(inputs: Inputs, base: Path, progress: Progress = no_progress) -> Downloaded:
    """Fetch what the inputs ask for."""
    cautions = []
    if inputs.download_streets:
        if inputs.streets:
            raise InputError("There is a street file already.", "Remove it, or download none.")
        progress("Downloading streets from OpenStreetMap", 0)
        path = download_streets(_extent(inputs, base))
        inputs = inputs.changed(streets=StreetSource(path=str(path)), download_streets=False)
    if inputs.download_fars:
        if inputs.crashes:
            raise InputError(
                "There is a crash file already, and NHTSA's would count its deaths twice.",
                "Remove it, or download none.",
            )
        years = range(inputs.download_fars[0], inputs.download_fars[1] + 1)
        bounds = _extent(inputs, base)
        archives = _fars_archives(years, progress)
        path = _fars_crashes(archives, bounds)
        if absent := ", ".join(str(year) for year in years if year not in archives):
            cautions.append(
                notable(
                    "fars_unpublished",
                    "NHTSA has not published its crashes for {absent}, so the download holds "
                    "only {held}.",
                    absent=Own(absent),
                    held=Own(", ".join(map(str, archives))),
                )
            )
        # A national file covers its whole year, even one in which nobody here was killed, and a
        # year with no file is not covered at all.
        coverage = inputs.coverage | {str(year): float(year in archives) for year in years}
        inputs = inputs.changed(
            crashes=[CrashSource(path=str(path))], download_fars=None, coverage=coverage
        )
    return Downloaded(inputs, cautions)


def download_streets(bounds: Bounds) -> Path:
    """Return a GeoPackage of the ways in (west, south, east, north), fetched unless cached."""
    west, south, east, north = bounds
    square_miles = (east - west) * np.cos(np.radians(south)) * (north - south) * 69.1**2
    if square_miles > MAX_DOWNLOAD_SQUARE_MILES:
        raise InputError(
            f"The study spans {square_miles:,.0f} square miles, and the limit for a download from "
            f"OpenStreetMap is {MAX_DOWNLOAD_SQUARE_MILES:,}.",
            _SMALLER_OR_EXTRACT,
        )
    url, query = (
        os.environ.get("STREETRISK_OVERPASS_URL", OVERPASS_URL),
        overpass_query(bounds, _QUERY_S),
    )
    path = _cached(url + query, "openstreetmap.gpkg")
    if not path.exists():
        answer = fetch(
            url,
            service="OpenStreetMap",
            remedy=_USE_EXTRACT,
            wait_s=_QUERY_S + 30,
            form={"data": query},
        )
        try:
            streets = overpass_streets(answer)
        except QueryTooLargeError:
            raise InputError(
                "The area has more streets than OpenStreetMap's server can gather at once.",
                _SMALLER_OR_EXTRACT,
            ) from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError("OpenStreetMap's answer was not complete.", _USE_EXTRACT) from None
        if streets.empty:
            raise InputError("OpenStreetMap has no streets there.", "Check where the study lies.")
        with _writing(path) as draft:
            streets.to_file(draft)
    return path


def _fars_archives(years: range, progress: Progress) -> dict[int, Path]:
    """Return the national file of each year that has one. A year comes out over a year late."""
    if not years or years[0] < FIRST_FARS_YEAR:
        raise InputError(
            f"NHTSA's crashes have positions from {FIRST_FARS_YEAR} on.",
            "Choose years since then, the earlier first.",
        )
    pattern = os.environ.get("STREETRISK_FARS_URL", FARS_URL)
    archives = {}
    for done, year in enumerate(years):
        progress(f"Downloading NHTSA's crashes for {year}", 0.8 * done / len(years))
        url = pattern.replace("{year}", str(year))
        path = _cached(url, f"FARS{year}NationalCSV.zip")
        if not path.exists():
            remedy = f"Try again later, or download the national CSV file for {year} and add that."
            try:
                archive = fetch(url, service="NHTSA's site", remedy=remedy, wait_s=120)
            except AbsentError:
                continue
            with _writing(path) as draft:
                draft.write_bytes(archive)
        archives[year] = path
    if not archives:
        raise InputError(
            f"NHTSA's site gave no file for {year_span(years)}.",
            "Choose years that are published, or download their national CSV files and add those.",
        )
    return archives


def _fars_crashes(archives: dict[int, Path], bounds: Bounds) -> Path:
    """Return a CSV of the fatal crashes in the bounds, and the unlocated ones in their counties."""
    years = list(archives)
    path = _cached(f"{archives}{bounds}", f"fars_{years[0]}-{years[-1]}.csv")
    if path.exists():
        return path
    crashes = pd.concat(_fars_year(archive) for archive in archives.values())
    inside = shapely.intersects_xy(shapely.box(*bounds), crashes["x"], crashes["y"])
    if not inside.any():
        raise InputError(
            f"NHTSA lists no fatal crash there in {year_span(years)}.",
            "Choose more years. The data covers the United States only.",
        )
    kept = crashes[inside | (crashes["x"].isna() & crashes["area"].isin(crashes["area"][inside]))]
    kept = kept.assign(crash_id=kept["year"].astype("str") + "-" + kept["crash_id"])
    kept = kept[["crash_id", "year", "month", "day", "mode", "severity", "street", "x", "y"]]
    with _writing(path) as draft:
        kept.rename(columns={"x": "longitude", "y": "latitude"}).to_csv(draft, index=False)
    return path


def _fars_year(path: Path) -> pd.DataFrame:
    try:
        file = read_crash_file(CrashSource(path=path.name, repair_positions=False), path.parent)
        if file.questions:
            raise file.questions[0]
    except InputError:
        path.unlink()
        raise
    return file.crashes


def _extent(inputs: Inputs, base: Path) -> Bounds:
    """Return the box in degrees around the boundary, or else the streets, or else the crashes."""
    if inputs.boundary:
        boundary = read_boundary(inputs.boundary, base, None)[0]
        return _in_degrees(Landmarks.in_metres(boundary))
    if inputs.streets:
        return _in_degrees(read_street_file(inputs.streets, base).landmarks)
    boxes = []
    for source in inputs.crashes:
        file = read_crash_file(source, base)
        if file.crs is None:
            raise file.questions[0]
        shapes = np.asarray(shapely.points(file.crashes[["x", "y"]].dropna().to_numpy()))
        boxes.append(_in_degrees(_without_strays(Landmarks.of(shapes, file.crs))))
    if not boxes:
        raise InputError("Nothing says where the study is.", "Add a boundary file first.")
    (west, south, _, _), (_, _, east, north) = np.min(boxes, axis=0), np.max(boxes, axis=0)
    return float(west), float(south), float(east), float(north)


def _without_strays(crashes: Landmarks) -> Landmarks:
    """A few crashes put in the wrong state must not stretch the download."""
    xy = shapely.bounds(crashes.shapes)[:, :2]
    low, high = np.nanquantile(xy, [0.02, 0.98], axis=0, method="nearest")
    slack = 0.25 * (high - low) + METRES_PER_MILE
    return Landmarks(
        crashes.shapes[((xy >= low - slack) & (xy <= high + slack)).all(axis=1)], crashes.crs
    )


def _in_degrees(place: Landmarks) -> Bounds:
    west, south, east, north = place.bounds + np.array([-1, -1, 1, 1]) * _MARGIN_M
    lon, lat = transform([west, west, east, east], [south, north] * 2, place.crs, WGS84)
    west, south, east, north = np.round([lon.min(), lat.min(), lon.max(), lat.max()], 3).tolist()
    return west, south, east, north


def _cached(key: str, name: str) -> Path:
    folder = os.environ.get("STREETRISK_CACHE_DIR") or platformdirs.user_cache_dir("streetrisk")
    return Path(folder, "downloads", hashlib.sha256(key.encode()).hexdigest()[:20], name).resolve()


@contextmanager
def _writing(path: Path) -> Iterator[Path]:
    """A download that stops half way must leave nothing in the cache."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent) as folder:
            yield Path(folder, path.name)
            Path(folder, path.name).replace(path)
    except OSError as error:
        raise InputError(
            f"The download could not be saved in {path.parents[2]}: {error.strerror}.",
            "Set STREETRISK_CACHE_DIR to a folder with room.",
        ) from None
