"""Tell which rows of one file are the same crash."""

import numpy as np
import pandas as pd

from ..formatting import count
from .text import quoted

_SCIENTIFIC = r"\d(?:[.,]\d+)?[eE]\+\d+"
# When more ids than this clash, the column was cut short or is no crash id.
_MOST_CLASHES = 0.05


def same_crash(rows: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """Return a number for each row's crash, and notices.

    `rows` has `id`, `year`, `month`, `day`, `time`, `x` and `y`. Rows are one crash when they share
    an id, a date and a place. Where ids are damaged, the id proves little, so rows must also be
    alike in time, and have two of a day, a time and a place.
    """
    ids = rows["id"]
    shared = ids.notna() & ids.duplicated(keep=False)
    crash = np.arange(len(rows))
    if not shared.any():
        return crash, _look_alike_notices(rows) if ids.isna().all() else []
    repeats = rows[shared].copy()
    when = ["id", "year", "month", "day"]
    repeats["when"] = _group(repeats, when)
    repeats["place"] = np.where(repeats["x"].notna(), _group(repeats, ["x", "y"]), np.nan)
    variety = repeats.groupby("id")[["when", "place"]].transform("nunique")
    clash = (variety > 1).any(axis=1)
    # Numbering that starts again each year is sound.
    yearly = repeats.groupby(["id", "year"], dropna=False)[["when", "place"]].transform("nunique")
    damaged = repeats["id"].str.fullmatch(_SCIENTIFIC) | (
        (yearly > 1).any(axis=1).sum() > _MOST_CLASHES * ids.count()
    )
    # A person's row may leave the place blank when another row of the crash gives it.
    places = repeats.groupby("when")["place"]
    repeats["place"] = repeats["place"].fillna(
        places.transform("min").where(~damaged & (places.transform("nunique") == 1))
    )
    repeats["time"] = repeats["time"].where(damaged)
    unproved = damaged & (repeats[["day", "time", "place"]].count(axis=1) < 2)
    repeats["alone"] = np.where(unproved, repeats.index, -1)
    crash[shared] = len(rows) + _group(repeats, ["when", "place", "time", "alone"])
    crash = pd.factorize(crash)[0]

    notices = []
    if (merged := len(rows) - crash.max() - 1) > 0:
        notices.append(
            f"{count(len(rows), 'row')} make {count(len(rows) - merged, 'crash')}: rows with the "
            "same id, date and place are one crash, with its worst injury and most vulnerable mode."
        )
    if (apart := clash | unproved).any():
        notices.append(
            f"Kept apart {count(apart.sum(), 'row')} that share an id, such as "
            f"{quoted([repeats['id'][apart].min()])}, but not a known date and place. "
            "A spreadsheet may have shortened the ids."
        )
    return crash, notices


def _group(rows: pd.DataFrame, columns: list[str]) -> np.ndarray:
    return rows.groupby(columns, dropna=False, sort=False).ngroup().to_numpy()


def _look_alike_notices(rows: pd.DataFrame) -> list[str]:
    columns = ["year", "month", "day", "x", "y"]
    alike = rows.dropna(subset=columns).duplicated([*columns, "time"]).sum()
    return [
        f"There is no crash id, so each row is one crash, but {count(alike, 'row')} repeat "
        "another's date and place. If the rows are people, choose the columns that make an id."
    ] * bool(alike > 0.02 * len(rows))
