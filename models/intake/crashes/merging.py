"""Tell which rows of one file are the same crash."""

import numpy as np
import pandas as pd

from ...schema.cautions import Caution, notable, routine
from ..files.numbers import parse_numbers
from ..files.text import as_text, joined, matches, quoted
from ..geometry.positions import in_degrees
from .questions import WHERE_TO_SET, Findings
from .records import id_text
from .words import headed, heading_has

_SCIENTIFIC = r"\d(?:[.,]\d+)?[eE]\+\d+"
# When more ids than this clash, the column was cut short or is no crash id.
_MOST_CLASHES = 0.05
# More rows than this share a day and a place only if they are people or vehicles.
_MANY_ALIKE = 0.05
# A list of only pedestrians has few crashes with two rows.
_FEW_ALIKE = 0.01
# About 50 m, in degrees and in metres or feet.
_JITTER_DEGREES = 0.0005
_JITTER_UNITS = 100
_OCCASION = ["year", "month", "day", "x", "y"]
_CHOOSE_ID = f"If the rows are people, choose the columns that make a crash's id {WHERE_TO_SET}."


def find_crashes(
    cells: pd.DataFrame, rows: pd.DataFrame, ids: list[str], findings: Findings, *, is_chosen: bool
) -> tuple[np.ndarray, list[str]]:
    """Return a number for each row's crash, and the columns that are the crash id.

    `rows` has each row's date, time and position. With no id but the row's own number, rows are
    one crash if they share a day, a time and a place, and either many do or the rows are people.
    """
    rows = rows.assign(id=ids_of(cells, ids))
    joins_rows = rows["id"].dropna().duplicated().any()
    is_weak = not ids or (not is_chosen and _may_number_rows(cells[ids[0]]))
    if not (is_chosen or joins_rows) and (column := _hidden_id(cells, rows, is_weak=is_weak)):
        ids, joins_rows = [column], True
        rows["id"] = id_text(cells[column])
    if joins_rows:
        crash, cautions = same_crash(rows)
        findings.note(*cautions)
        # The people of one crash share its id and its day, even if their positions differ.
        dated = rows.assign(crash=crash).dropna(subset=["id", "day"]).drop_duplicates("crash")
        split = dated.duplicated(["id", "year", "month", "day"]) & ~matches(
            dated["id"], _SCIENTIFIC
        )
        if (
            split.sum() > max(2 * _MANY_ALIKE * len(dated), 10)
            and dated["id"].nunique() > len(dated) / 5
        ):
            cause = notable(
                "same_id_elsewhere",
                "{crashes:crash} have another's id and day, but not its place. "
                "They were counted apart.",
                crashes=split.sum(),
            )
            findings.doubt("id", cause, _CHOOSE_ID)
        return crash, ids

    alike = _look_alikes(rows)
    of_people = any(heading_has(name, "of_a_person") for name in cells.columns)
    many = alike > (_FEW_ALIKE if is_weak and of_people else _MANY_ALIKE) * len(rows)
    if is_weak and (many or (alike and of_people)) and _has_times(rows):
        timed = rows.dropna(subset=[*_OCCASION, "time"])
        crash = np.arange(len(rows))
        crash[timed.index] = len(rows) + _group(timed, [*_OCCASION, "time"])
        crash = pd.factorize(crash)[0]
        findings.note(
            notable(
                "rows_merged_without_id",
                "{rows:row} make {crashes:crash}: with no crash id, "
                "rows that share a day, a time and a place are one crash.",
                rows=len(rows),
                crashes=crash.max() + 1,
            )
        )
        return crash, []
    if is_weak and of_people and rows["day"].isna().all():
        place = rows[["year", "x", "y"]]
        alike = int((place == place.shift()).all(axis=1).sum())
        many = alike > 2 * _MANY_ALIKE * len(rows)
    if many:
        cause = notable(
            "rows_look_alike",
            "No crash id joins any rows, so each is one crash, but {rows:row} repeat "
            "another's date and place.",
            rows=alike,
        )
        if is_weak or (of_people and _has_times(rows)):
            findings.doubt("id", cause, _CHOOSE_ID)
        else:
            findings.note(cause.with_remedy(_CHOOSE_ID))
    return np.arange(len(rows)), ids


def ids_of(cells: pd.DataFrame, names: list[str]) -> pd.Series:
    """Return the id that some columns make together, in the form in which ids are compared."""
    return joined(pd.DataFrame({name: id_text(cells[name]) for name in names}, cells.index), names)


def is_row_number(values: pd.Series) -> bool:
    numbers = parse_numbers(values.iloc[:1000])
    return bool(numbers.min() <= 1 and (numbers.diff().iloc[1:] == 1).all())


def _may_number_rows(ids: pd.Series) -> bool:
    return bool(headed([str(ids.name)], "any_id")) or is_row_number(ids)


def _has_times(rows: pd.DataFrame) -> bool:
    """A time that is the same on most rows is only what a date without one became."""
    times = rows["time"].value_counts()
    return bool(times.sum() > len(rows) / 2 and times.iloc[0] <= times.sum() / 2)


def same_crash(rows: pd.DataFrame) -> tuple[np.ndarray, list[Caution]]:
    """Return a number for each row's crash, and cautions.

    `rows` has `id`, `year`, `month`, `day`, `time`, `x` and `y`. Rows are one crash when they share
    an id, a date and a place. Where ids are damaged, the id proves little, so rows must also be
    alike in time, and have two of a day, a time and a place.
    """
    ids = rows["id"]
    shared = ids.notna() & ids.duplicated(keep=False)
    crash = np.arange(len(rows))
    if not shared.any():
        return crash, []
    # Where rows are people, those that lost their id would each count as a crash.
    of_people = shared.sum() > ids.count() / 2
    unnamed = rows[ids.isna() & of_people]
    timed = unnamed.dropna(subset=[*_OCCASION, "time"])
    repeats = rows[shared].copy()
    when = ["id", "year", "month", "day"]
    repeats["when"] = _group(repeats, when)
    repeats[["x", "y"]] = _without_jitter(repeats)
    repeats["place"] = np.where(repeats["x"].notna(), _group(repeats, ["x", "y"]), np.nan)
    variety = repeats.groupby("id")[["when", "place"]].transform("nunique")
    clash = (variety > 1).any(axis=1)
    # Numbering that starts again each year is sound.
    yearly = repeats.groupby(["id", "year"], dropna=False)[["when", "place"]].transform("nunique")
    damaged = matches(repeats["id"], _SCIENTIFIC) | (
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
    crash[timed.index] = 2 * len(rows) + _group(timed, [*_OCCASION, "time"])
    crash = pd.factorize(crash)[0]

    cautions = []
    if len(unnamed):
        cautions.append(
            notable(
                "rows_without_id",
                "Found {rows:row} with no crash id. Those that share a day, a time "
                "and a place are one crash, and each of the rest is a crash of its own.",
                rows=len(unnamed),
            )
        )
    if (merged := len(rows) - crash.max() - 1) > 0:
        cautions.append(
            routine(
                "rows_merged",
                "{rows:row} make {crashes:crash}: rows with the same id, date and place are one "
                "crash, with its worst injury and most vulnerable mode.",
                rows=len(rows),
                crashes=len(rows) - merged,
            )
        )
    if (apart := clash | unproved).any():
        cautions.append(
            notable(
                "rows_kept_apart",
                "Kept apart {rows:row} that share an id[, such as {id}], but not a known date and "
                "place. A spreadsheet may have shortened the ids. If instead such rows are the "
                "people of one crash, it is counted more than once.",
                rows=apart.sum(),
                id=quoted([repeats["id"][apart].min()]),
            )
        )
    return crash, cautions


def _without_jitter(repeats: pd.DataFrame) -> pd.DataFrame:
    """Give one position to rows of one id and day that lie as close as a crash's vehicles do."""
    places = repeats[["x", "y"]]
    groups = places.groupby(repeats["when"])
    least = groups.transform("min")
    reach = _JITTER_DEGREES if in_degrees(*places.to_numpy().T) else _JITTER_UNITS
    close = ((groups.transform("max") - least).max(axis=1) < reach) & repeats["day"].notna()
    return places.mask(
        close & places["x"].notna() & ~matches(repeats["id"], _SCIENTIFIC), least, axis=0
    )


def _group(rows: pd.DataFrame, columns: list[str]) -> np.ndarray:
    return rows.groupby(columns, dropna=False, sort=False).ngroup().to_numpy()


def _hidden_id(cells: pd.DataFrame, rows: pd.DataFrame, *, is_weak: bool) -> str | None:
    """Return a column other than the first guess that is the crash id, when rows are people.

    It repeats, and never at another date, time or place. Unless it is headed as a crash's id, it
    must also change only when they do. If the first guess is sound, it must repeat often.
    """
    placed = rows.dropna(subset=["year", "x", "y"])
    known = [name for name in headed(cells.columns, "id") if not headed([name], "any_id")]
    references = [
        name
        for name in sorted(cells.columns)
        if heading_has(name, "reference") and not heading_has(name, "not_reference")
    ]
    known += [name for name in references if is_weak and heading_has(name, "crash_reference")]
    fewest = (0 if is_weak else _MANY_ALIKE) * len(placed)
    others = references if _look_alikes(rows) > fewest else []
    occasion = None
    for name in dict.fromkeys([*known, *others]):
        ids = pd.factorize(as_text(cells[name][placed.index]))[0]
        given, distinct = ids >= 0, ids.max(initial=-1) + 1
        repeats = given.sum() - distinct
        if repeats <= fewest or given.mean() < 0.9:
            continue
        occasion = _group(placed, [*_OCCASION, "time"]) if occasion is None else occasion
        pairs = len(pd.unique((ids * len(placed) + occasion)[given]))
        follows = name in known or 0.98 * pairs <= occasion.max() + 1
        if follows and pairs - distinct <= 0.1 * repeats:
            return name
    return None


def _look_alikes(rows: pd.DataFrame) -> int:
    return int(rows.dropna(subset=_OCCASION).duplicated([*_OCCASION, "time"]).sum())
