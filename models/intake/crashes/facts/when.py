"""Each row's date by the local clock, from the best column and, where blank, from the others."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ....schema.cautions import Own, notable, routine
from ....schema.inputs import CrashSource, DateOrder
from ...files.columns import Roles
from ...files.dates import FIRST_YEAR, parse_months, read_dates, to_days
from ...files.numbers import parse_numbers
from ...files.text import as_text, contains, joined, matches, quoted, spread
from ...geometry.placing import WGS84, transform
from ..formats import Format
from ..questions import WHERE_TO_SET, Findings
from ..records import Records
from ..words import headed, heading_has
from .where import Positions

_PARTS = ["year", "month", "day", "minute"]
_IN_UTC = r":\d\d(?:\.\d+)? ?(?:Z|UTC|GMT|[+-]00(?::?00)?)$|^\d{10}(?:\d\d\d?)?(?:\.0+)?$"
_WHOLE_DATE = r"^(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]\w{1,9}[-/. ]\d{4})(?:$|[T ])"
_MOST_DIFFERING = 0.1
_MOST_UNREAD = 0.1
_MOST_BLANK = 0.5
# Everywhere, these hours have the fewest crashes.
_QUIET_MINUTES = (60, 359)
_ENOUGH_FOR_A_CLOCK = 100


@dataclass(frozen=True)
class Moments:
    """`parts` has each row's `year`, `month`, `day`, `minute` of the day, and `time` as written."""

    parts: pd.DataFrame
    origin: pd.Series
    order: DateOrder | None


def parse_years(values: pd.Series) -> pd.Series:
    """Return years from a column of years, two-digit years or dates."""
    if values.dtype.kind in "iu" and values.between(FIRST_YEAR, 2200).all():
        return values.astype(float)
    years = _years_of_dates(values)
    if years.isna().all():
        numbers = parse_numbers(values.where(matches(as_text(values), r"\d\d?(\.0+)?")))
        years = numbers + 2000 - 100 * (numbers >= 50)
    return years


def guess_date_columns(records: Records) -> Roles:
    """Return the roles `date`, `year`, `month`, `day` and `time`."""
    sample = records.sample
    headings = list(sample.columns)

    def holding(names: list[str], parse: Callable[[pd.Series], pd.Series]) -> list[str]:
        return [n for n in names if parse(sample[n]).count() > as_text(sample[n]).count() / 2]

    years = holding(headed(headings, "year"), parse_years)[:1]
    dates = holding(headed(headings, "date"), _years_of_dates)
    if dates and not agree(sample, dates, years):
        # Beside a crash date, a "year" that differs is a vehicle's or a budget's.
        years = []
    if not dates:
        others = [name for name in sorted(headings) if not heading_has(name, "not_crash_date")]
        dates = holding([n for n in others if heading_has(n, "other_date")], _years_of_dates)
        dates = dates or holding([n for n in others if _holds_dates(sample[n])], _years_of_dates)
        dates = [name for name in dates if agree(sample, [name], years)][:1]
    if len(dates) > 1 and _years_of_dates(records.cells[dates[0]]).notna().all():
        dates = dates[:1]
    roles = {
        "date": dates[:1] + [name for name in dates[1:] if agree(sample, dates, [name])],
        "year": years,
        # A heading that was cut off may match several roles.
        "time": holding([n for n in headed(headings, "time") if n not in dates + years], as_text),
        "month": [] if dates else holding(headed(headings, "month"), parse_months)[:1],
        "day": [] if dates else holding(headed(headings, "day"), _days_of_month)[:1],
    }
    return roles | {"time": roles["time"][:1]}


def agree(cells: pd.DataFrame, dates: list[str], years: list[str]) -> bool:
    """Say whether the first of some date columns and of some year columns mostly agree."""
    if not (dates and years):
        return True
    gap = _years_of_dates(cells[dates[0]]) - parse_years(cells[years[0]])
    return bool((gap.dropna() != 0).sum() <= _MOST_DIFFERING * gap.count())


def read_moments(
    records: Records,
    roles: Roles,
    source: CrashSource,
    known: Format,
    positions: Positions,
    findings: Findings,
) -> Moments:
    cells, order = records.cells, source.date_order
    when = pd.DataFrame(np.nan, cells.index, _PARTS)
    origins: list[str] = []
    origin = np.full(len(cells), -1)

    def credit(name: str) -> None:
        origin[(origin < 0) & when["year"].notna().to_numpy()] = len(origins)
        origins.append(name)

    for name in roles["date"]:
        dates = read_dates(cells[name], source.date_order)
        if dates.unclear and known.date_order:
            dates = read_dates(cells[name], known.date_order)
        if dates.unclear:
            findings.note(
                notable(
                    "date_order_unclear",
                    "It is not clear whether dates[ such as {example}] have the day or the month "
                    "first, so only their year was read.",
                    example=str(dates.unclear),
                ).with_remedy(f"Set the date order {WHERE_TO_SET}.")
            )
        if len(roles["date"]) == 1:
            order = dates.order
        local = _by_local_clock(dates.parts, cells[name], positions, findings)
        when = when.mask(when["year"].isna(), local, axis=0)
        credit(name)
    for role, parse in (("year", parse_years), ("month", parse_months), ("day", parse_numbers)):
        if roles[role]:
            when[role] = when[role].fillna(parse(cells[roles[role][0]]))
    credit(", ".join(roles["year"] + roles["month"] + roles["day"]))
    when["day"] = when["day"].where(~np.isnat(to_days(when)))
    when = when.mask(when["year"] > date.today().year + 1, axis=0)
    _doubt_rivals(records, roles, findings)
    _report_unread(cells, roles, when["year"], source, findings)
    if source.assume_year and (blank := when["year"].isna().sum()):
        when["year"] = when["year"].fillna(source.assume_year)
        findings.note(
            notable(
                "year_assumed",
                "Took {rows:row} with no year as {year}.",
                rows=blank,
                year=Own(source.assume_year),
            )
        )
        credit("assume_year")
    # Midnight is what a date with no time becomes.
    when["minute"] = when["minute"].where(when["minute"] > 0)
    when["time"] = joined(cells, roles["time"]) if roles["time"] else when["minute"]
    return Moments(when, spread(origins, origin, cells.index).where(when["year"].notna()), order)


def _years_of_dates(values: pd.Series) -> pd.Series:
    return read_dates(values).parts["year"]


def _holds_dates(values: pd.Series) -> bool:
    text = as_text(values.iloc[:200]).dropna()
    return bool(len(text) > len(values.iloc[:200]) / 2 and contains(text, _WHOLE_DATE).mean() > 0.9)


def _days_of_month(values: pd.Series) -> pd.Series:
    """A "day" that never passes 7 is a day of the week."""
    numbers = parse_numbers(values)
    return numbers.where(numbers.between(1, 31) & (numbers.where(numbers <= 31).max() > 7))


def _by_local_clock(
    parts: pd.DataFrame, values: pd.Series, positions: Positions, findings: Findings
) -> pd.DataFrame:
    """Convert times in UTC, unless they are plainly local times that a GIS has labelled so."""
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        in_utc = np.full(
            len(values), re.fullmatch(r"UTC|\+00:00", str(values.dtype.tz)) is not None
        )
    else:
        in_utc = contains(as_text(values), _IN_UTC) | heading_has(str(values.name), "utc")
    in_utc = in_utc & parts[["day", "minute"]].notna().all(axis=1).to_numpy()
    stated = parts[in_utc]
    if not in_utc.any() or positions.crs is None or (stated["minute"] == 0).mean() > 0.5:
        return parts
    from tzfpy import get_tz

    x, y = np.nanmedian(positions.x), np.nanmedian(positions.y)
    (lon,), (lat,) = transform([x], [y], positions.crs, WGS84)
    zone = get_tz(lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 else None
    if not zone:
        return parts
    utc = to_days(stated).astype("datetime64[s]") + 60 * stated["minute"].to_numpy(int)
    at = pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone)
    local = np.column_stack([at.year, at.month, at.day, at.hour * 60 + at.minute])
    local = pd.DataFrame(local, stated.index, _PARTS, dtype=float)
    quiet, quiet_as_stated = (p["minute"].between(*_QUIET_MINUTES).sum() for p in (local, stated))
    if len(stated) >= _ENOUGH_FOR_A_CLOCK and quiet - quiet_as_stated > 2 * quiet**0.5:
        return parts
    wording = "The times[ in “{column}”] are in UTC, and were changed to those of {zone}."
    findings.note(routine("times_in_utc", wording, column=str(values.name), zone=Own(zone)))
    return local.combine_first(parts)[_PARTS]


def _doubt_rivals(records: Records, roles: Roles, findings: Findings) -> None:
    """Ask when another column that is headed as the crash's own date or year gives other years."""
    sample = records.sample
    rivals = headed(sample.columns, "date") + headed(sample.columns, "year")
    for name in rivals if roles["date"] else []:
        if heading_has(name, "of_the_crash") and not agree(sample, roles["date"], [name]):
            own, other = (parse_years(records.cells[n]) for n in (roles["date"][0], name))
            differ = (own - other).abs() > 0
            findings.doubt(
                "date",
                notable(
                    "years_disagree",
                    "[“{first}” and “{second}”|Two columns] give different years in "
                    "{rows:row}[, such as {example}].",
                    first=roles["date"][0],
                    second=name,
                    rows=differ.sum(),
                    example=f"{own[differ].iloc[0]:.0f} and {other[differ].iloc[0]:.0f}",
                ),
                f"Choose the column for the date {WHERE_TO_SET}.",
            )
            return


def _report_unread(
    cells: pd.DataFrame, roles: Roles, years: pd.Series, source: CrashSource, findings: Findings
) -> None:
    lost = years.isna()
    written = joined(cells[lost], roles["date"] or roles["year"]).dropna()
    cause = notable(
        "years_unread",
        "No plausible year could be read in {rows:row}[: {cells}].",
        rows=len(written),
        cells=quoted(sorted(written.unique()), 3),
    )
    remedy = f"Choose other columns, or the year to take (`assume_year`), {WHERE_TO_SET}."
    # With no year at all, the file gets a question of its own.
    matters = not source.assume_year and not lost.all() and lost.sum() >= 10
    if matters and len(written) > _MOST_UNREAD * len(years):
        findings.doubt("unread", cause, remedy)
    elif matters and lost.mean() > _MOST_BLANK:
        cause = notable(
            "dates_blank",
            "{rows:row}, {share:%} of all, have no date.",
            rows=lost.sum(),
            share=lost.mean(),
        )
        findings.doubt("unread", cause, remedy)
    elif len(written):
        findings.note(cause)
