"""Put the crashes of all files on one map, and give each its status: used, or why not."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...schema.cautions import Caution, Own, level_of_loss, serious
from ...schema.corrections import CrashCorrection
from ...schema.crash_attributes import CRASH_ATTRIBUTES
from ...schema.errors import InputError
from ...schema.formatting import listing
from ...schema.placing import AT_DEFAULT_POINT, BY_COORDINATES, BY_HAND
from ...schema.vocabulary import METRES_PER_MILE, SEVERITIES, UNKNOWN, USED
from ..files.text import positions_in, quoted, spread
from ..geometry.placing import WGS84, Landmarks, transform
from ..geometry.positions import points
from ..locations.placing import place_crashes
from ..locations.reading import LOCATION_COLUMNS
from ..streets.lines import OUTSIDE
from .corrections import Corrected, correct_crashes
from .coverage import shares_that_hold, year_coverage
from .overlap import find_repeats
from .questions import WHERE_TO_SET, Findings
from .reading import CrashFile
from .source_record import source_names

REPEATED = "also in another file"
UNLOCATED = "no position"
FAR_AWAY = "far from the streets"
COLUMNS = [
    *("crash_id", "source", "row", "year", "month", "mode", "severity"),
    *(attribute.name for attribute in CRASH_ATTRIBUTES),
    *("route", "cross_street", "on_freeway", "placed_by", "doubt", "correction_key", "status"),
]
_FAR_M = 2000
_ENOUGH_CRASHES = 100
_FEW_UNLOCATED = 10
# Stands for a place that the study's CRS cannot reach, so that it is far and not unlocated.
_OFF_THE_MAP_M = 1e9


def account_for(
    files: list[CrashFile],
    streets: Landmarks,
    area: shapely.Geometry | None,
    *,
    years: tuple[int, int] | None,
    margin_m: float,
    coverage: dict[str, float],
    coverage_set_for: dict[str, int],
    lines: gpd.GeoDataFrame,
    corrections: Sequence[CrashCorrection] = (),
) -> tuple[gpd.GeoDataFrame, dict[int, float], list[Caution]]:
    """Return the crashes as StudyData describes them, the exposure, and cautions.

    `lines` are those by which a crash with no coordinates may be placed.
    """
    names = source_names([file.source for file in files])
    placed = [_placed(f, streets).assign(file=i, source=names[i]) for i, f in enumerate(files)]
    crashes = pd.concat(placed, ignore_index=True)
    repeat, cautions = find_repeats(crashes)
    corrected = correct_crashes(crashes["correction_key"], corrections, streets.crs)
    cautions += _place(crashes, files, streets, lines, repeat, corrected) + corrected.cautions
    x, y = crashes["x"].to_numpy(), crashes["y"].to_numpy()
    located = np.isfinite(x)
    inside = streets.holds(x, y, margin_m + _FAR_M)
    if area is not None:
        inside[inside] = _within(area, x[inside], y[inside], margin_m)
    # An unlocated crash in a county where the study has no crashes is not the study's.
    elsewhere = crashes["area"].notna() & ~crashes["area"].isin(crashes["area"][inside].unique())
    outside = np.where(located, ~inside, elsewhere)
    local = ~repeat & ~outside
    # A small town's share of a state's file is too few to show which dates the file covers.
    sample = local if (local & crashes["year"].notna()).sum() >= _ENOUGH_CRASHES else ~repeat
    counts = crashes["year"][~repeat].value_counts().to_dict()
    coverage, outdated = shares_that_hold(coverage, coverage_set_for, counts)
    cautions += outdated
    exposure, found = year_coverage(
        crashes[["year", "month", "day", "mode"]][sample], years, coverage
    )

    other_year = crashes["year"].notna() & ~crashes["year"].isin(exposure)
    # A year that was dropped because its crashes lie elsewhere is not the reason for their loss.
    wanted = crashes["year"].between(*years) if years else crashes["year"].notna()
    reasons = {
        REPEATED: repeat,
        "outside the study years": other_year & ~(outside & wanted.fillna(False)),
        (FAR_AWAY if area is None else OUTSIDE): outside,
        UNLOCATED: ~located,
        AT_DEFAULT_POINT: crashes["placed_by"].isna(),
        "year not known": crashes["year"].isna(),
        "severity not known": crashes["severity"] == UNKNOWN,
        "mode not known": crashes["mode"] == UNKNOWN,
    }
    masks = [np.asarray(mask, bool) for mask in reasons.values()]
    codes = np.select(masks, range(len(reasons)), len(reasons))
    crashes["status"] = spread([*reasons, USED], codes, crashes.index)
    crashes["status"] = crashes["status"].mask(
        corrected.left_out.notna() & ~repeat & ~other_year, corrected.left_out
    )
    if not (crashes["status"] == USED).any():
        raise _nothing_left(crashes)
    _doubt_unlocated(crashes, files)
    cautions += found + _loss_cautions(crashes, inside)
    shapes = points(np.where(x == _OFF_THE_MAP_M, np.nan, x), y)
    return gpd.GeoDataFrame(crashes[COLUMNS], geometry=shapes, crs=streets.crs), exposure, cautions


def crashes_by_year(crashes: pd.DataFrame) -> dict[int, int]:
    """Count the crashes that were read, used or not, once each."""
    years = crashes["year"][crashes["status"] != REPEATED].value_counts()
    return dict(zip(years.index.tolist(), years.tolist(), strict=True))


def left_out(crashes: pd.DataFrame) -> pd.DataFrame:
    """Return the crashes that are not used, deaths first."""
    rows = crashes[crashes["status"] != USED]
    ranks = positions_in([*SEVERITIES, UNKNOWN], rows["severity"])
    return rows.iloc[np.lexsort([rows["status"] != UNLOCATED, ranks])]


def _placed(file: CrashFile, streets: Landmarks) -> pd.DataFrame:
    crashes = file.crashes
    if file.crs is None:
        return crashes
    located = crashes["x"].notna().to_numpy()
    x, y = transform(crashes["x"].to_numpy(), crashes["y"].to_numpy(), file.crs, streets.crs)
    lost = ~(np.isfinite(x) & np.isfinite(y))
    x, y = (np.where(lost, np.where(located, _OFF_THE_MAP_M, np.nan), v) for v in (x, y))
    if not streets.holds(x, y, _FAR_M).any():
        raise _nowhere_near(file, streets)
    return crashes.assign(x=x, y=y)


def _place(
    crashes: pd.DataFrame,
    files: list[CrashFile],
    streets: Landmarks,
    lines: gpd.GeoDataFrame,
    repeat: np.ndarray,
    corrected: Corrected,
) -> list[Caution]:
    """Fill in `placed_by`, `doubt` and the positions that records describe. Return cautions."""
    x, y = crashes["x"].to_numpy(), crashes["y"].to_numpy()
    nearby = streets.holds(x, y, _FAR_M)
    # Another county's streets may have the same names.
    in_reach = crashes["area"].isna() | crashes["area"].isin(crashes["area"][nearby].unique())
    wanted = ~repeat & (nearby | (np.isnan(x) & (in_reach | (not nearby.any()))))
    repairs = np.array([file.source.repair_positions for file in files])[crashes["file"][wanted]]
    local = crashes.loc[wanted, ["x", "y", *LOCATION_COLUMNS]]
    local["town"] = local["town"].fillna(crashes["area"])
    placed, cautions = place_crashes(
        local, lines, find_heaps=repairs, settled=corrected.settled[wanted]
    )
    crashes["placed_by"] = spread([BY_COORDINATES], np.where(np.isnan(x), -1, 0), crashes.index)
    crashes["doubt"] = placed["doubt"]
    crashes.loc[wanted, ["x", "y", "placed_by"]] = placed[["x", "y", "placed_by"]]
    # Last, so that taking one crash from a heap cannot make the rest look like a real place.
    moved = corrected.moved
    crashes.loc[moved, "x"], crashes.loc[moved, "y"] = corrected.x[moved], corrected.y[moved]
    crashes.loc[moved, "placed_by"] = BY_HAND
    return cautions


def _within(area: shapely.Geometry, x: np.ndarray, y: np.ndarray, margin_m: float) -> np.ndarray:
    shapely.prepare(area)
    inside = shapely.intersects_xy(area, x, y)
    inside[~inside] = shapely.dwithin(area, shapely.points(x[~inside], y[~inside]), margin_m)
    return inside


def _nowhere_near(file: CrashFile, streets: Landmarks) -> InputError:
    from pyproj import Geod

    assert file.crs is not None
    middle = file.crashes[["x", "y"]].median()
    (lon,), (lat,) = transform([middle["x"]], [middle["y"]], file.crs, WGS84)
    west, south, east, north = streets.bounds
    (own_lon,), (own_lat,) = transform(
        [(west + east) / 2], [(south + north) / 2], streets.crs, WGS84
    )
    miles = Geod(ellps="WGS84").inv(lon, lat, own_lon, own_lat)[2] / METRES_PER_MILE
    where = (
        f": they lie about {miles:,.0f} miles away, around latitude {lat:.2f}, longitude {lon:.2f}"
    )
    return InputError(
        f"The crashes are nowhere near the streets{where if np.isfinite(miles) else ''}.",
        "Check that the files are for the same place, and the coordinate system (CRS) of each.",
        file.name,
    )


def _nothing_left(crashes: pd.DataFrame) -> InputError:
    reasons = [f"{n:,} {reason}" for reason, n in crashes["status"].value_counts().items()]
    return InputError(
        f"No crash can be used: {listing(reasons)}.",
        "Check the study's years, its boundary and how the crash files are read.",
    )


def _doubt_unlocated(crashes: pd.DataFrame, files: list[CrashFile]) -> None:
    """Stop when most of a file's crashes in the study's area and years cannot be placed."""
    for position, file in enumerate(files):
        status = crashes["status"][crashes["file"] == position]
        lost, used = (status == UNLOCATED).sum(), (status == USED).sum()
        # In a state's file, most of the unlocated crashes are other towns'.
        lost_here = lost * used / max(1, used + status.isin([FAR_AWAY, OUTSIDE]).sum())
        findings = Findings(file.name, file.source.accept)
        if lost_here > max(used, _FEW_UNLOCATED):
            findings.doubt(
                "unread",
                serious(
                    "mostly_unlocated",
                    "{lost:crash} have no position, and only {used} can be used.",
                    lost=lost,
                    used=used,
                ),
                f"Choose other columns for the position {WHERE_TO_SET}, or ask the agency.",
            )
        if findings.questions:
            raise findings.questions[0]


def _loss_cautions(crashes: pd.DataFrame, inside: np.ndarray) -> list[Caution]:
    """Report the crashes that belong to the study but cannot be used."""
    cautions = []
    status = crashes["status"]
    for reason in (UNLOCATED, "year not known", "severity not known", "mode not known"):
        lost = crashes[status == reason]
        if lost.empty:
            continue
        fatal = lost[lost["severity"] == "K"]
        names = sorted(fatal["crash_id"].fillna("row " + fatal["row"].astype("str")))
        share = len(lost) / (inside | (status == UNLOCATED)).sum()
        deaths = ", {fatal} of them fatal[ ({ids})]." if names else "."
        cautions.append(
            Caution.of(
                "crashes_left_out",
                level_of_loss(share),
                "Left off the map and out of the models, with {reason}: "
                "{crashes:crash} ({share:%})" + deaths,
                reason=Own(reason),
                crashes=len(lost),
                share=share,
                fatal=len(fatal),
                ids=quoted(names),
            )
        )
    return cautions
