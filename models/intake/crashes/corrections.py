"""Name each crash so that it can be found in a later file, and apply the planner's corrections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

from ...schema.cautions import Caution, notable
from ...schema.corrections import LEFT_OUT, CrashCorrection, no_longer_applies
from ..geometry.placing import WGS84, transform


def correction_keys(crashes: pd.DataFrame, cells: pd.DataFrame) -> pd.Series:
    """Return a digest for each crash of one file. `cells` is its table, where `row` counts from 1.

    It is of the crash's id, with its date and street, since some files number their rows afresh
    each year. With no id it is of the whole record and its position. Crashes that agree in all of
    this are told apart by their order.
    """
    date = crashes[["year", "month", "day"]].fillna(0).astype("int64")
    named = date.assign(id=crashes["crash_id"].fillna(""), street=crashes["street"].fillna(""))
    digest = _digests(named)
    nameless = (named["id"] == "").to_numpy()
    if nameless.any():
        record = cells.iloc[crashes["row"][nameless] - 1][sorted(cells.columns, key=str)]
        record = record.astype("str").fillna("")
        position = crashes.loc[nameless, ["x", "y"]].fillna(0).round(6)
        digest[nameless] = _digests(
            pd.DataFrame({"record": _digests(record), "position": _digests(position)})
        )
    turn = pd.Series(digest).groupby(digest).cumcount().to_numpy(np.uint64)
    digits = (digest + turn).astype(">u8").tobytes().hex().encode()
    return pd.Series(np.frombuffer(digits, "S16").astype(str), crashes.index, dtype="str")


def _digests(table: pd.DataFrame) -> np.ndarray:
    if table.columns.empty:
        return np.zeros(len(table), np.uint64)
    return pd.util.hash_pandas_object(table, index=False).to_numpy(copy=True)


@dataclass(frozen=True)
class Corrected:
    """For each crash: where it was moved to, or NaN; and its status if left out, or missing."""

    x: np.ndarray
    y: np.ndarray
    left_out: pd.Series
    # Whether any correction names it.
    settled: np.ndarray
    cautions: list[Caution]

    @property
    def moved(self) -> np.ndarray:
        return ~np.isnan(self.x)


def correct_crashes(keys: pd.Series, corrections: Sequence[CrashCorrection], crs: CRS) -> Corrected:
    """Find each correction's crashes among `keys`, and report those that are gone."""
    x, y = np.full((2, len(keys)), np.nan)
    status = np.full(len(keys), None, dtype=object)
    wanted = keys.isin([key for correction in corrections for key in correction.keys]).to_numpy()
    rows_of: dict[str, list[int]] = {}
    for row, key in zip(np.flatnonzero(wanted).tolist(), keys[wanted], strict=True):
        rows_of.setdefault(key, []).append(row)
    cautions = []
    for correction in corrections:
        rows = [row for key in correction.keys for row in rows_of.get(key, [])]
        if gone := sum(key not in rows_of for key in correction.keys):
            which = "its crash is" if len(correction.keys) == 1 else f"{gone:,} of its crashes are"
            why = f"{which} not in the files, or the record has changed"
            cautions.append(no_longer_applies(correction, why))
        if correction.to:
            (east,), (north,) = transform(
                [correction.to.longitude], [correction.to.latitude], WGS84, crs
            )
            x[rows], y[rows] = east, north
        status[rows] = LEFT_OUT + correction.reason if correction.reason else None
    left_out = pd.Series(status, keys.index, dtype="str")
    moved = ~np.isnan(x) & left_out.isna()
    if moved.any() or left_out.notna().any():
        cautions.insert(
            0,
            notable(
                "corrected_by_hand",
                "Corrected by hand: {moved:crash} moved, and {left_out} left out.",
                moved=moved.sum(),
                left_out=left_out.count(),
            ),
        )
    return Corrected(x, y, left_out, wanted, cautions)
