"""A crash's hour of the day and its day of the week."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...schema.cautions import notable
from ...schema.crash_attributes import WEEKDAYS
from ...schema.inputs import Meanings
from ..crashes.records import Records
from ..crashes.words import headed
from ..files.columns import Roles, find_columns
from ..files.dates import to_days
from ..files.text import as_text, contains, extract, spread
from .categories import read_column
from .told import Told
from .words import heading_matches

_TIMES = [
    "{crash,collision,accident,incident,acc,coll,occ}{time,tm}{,24,military}",
    "time {of crash,of collision,of accident,of day,24hr,24,occurred,}",
    "{crash,collision,accident,incident,acc,occ,}{hour,hr}{, of day}",
]
_WEEKDAY = r"day ?(of )?(the )?(week|wk)|week ?day|\bdow\b|^(crash |acc\w* )?day$"
_HALVES = {"am": 0, "pm": 12}
_CLOCK = r"(?:^|[ T])(?P<hour>\d\d?)[:h](?P<minute>\d\d)[\d:.]* ?(?P<half>(?i:[ap]))?"
_BARE = r"^(?P<number>\d{1,6}|0?\.\d+)(?:\.0+)? ?(?:(?P<half>(?i:[ap]))\.?(?i:m)\.?)?$"
_DAY = 24 * 60
# Fewer times than this show nothing about a column as a whole.
_ENOUGH = 40
# More crashes than this at one minute mean that it stands for "not known".
_MOST_AT_MIDNIGHT = 0.02
_MOST_AT_ONE_TIME = 0.3
_NIGHT_HOURS = (23, 0, 1, 2, 3)
_MOST_DAYLIGHT_AT_NIGHT = 0.08


def guess_hour_columns(records: Records, roles: Roles, minutes_of_date: pd.Series) -> list[str]:
    """Return a column of times or hours, and after it any column of AM and PM."""
    sample = records.sample
    halves = [
        name
        for name in sample.columns
        if heading_matches(name, "am ?(or )?pm|meridi")
        and set(records.values_of(name)) - {""} <= set(_HALVES)
    ]
    other_dates = [
        name
        for name in headed(sample.columns, "date")
        if minutes_of_date.isna().all() and contains(as_text(sample[name]), ":").any()
    ]
    for name in [*roles["time"], *find_columns(sample.columns, _TIMES), *other_dates]:
        if name not in roles["date"] and _believable(_minutes(sample, [name, *halves[:1]])).count():
            return [name, *halves[:1]]
    return []


def read_hour(
    records: Records, columns: Sequence[str], crashes: pd.DataFrame, light: pd.Series
) -> Told:
    """Read the hour from its columns, or else from the time of day that the date has."""
    if columns:
        cells = pd.DataFrame({name: records.columns[name] for name in columns[:2]})
        minutes = pd.Series(records.least(columns[0], _minutes(cells, columns).to_numpy()))
    else:
        minutes = crashes["minute"].astype(float)
    origin = columns[0] if columns else "the date"
    hours = _believable(minutes) // 60
    by_day = hours[light == "daylight"].dropna()
    if len(by_day) >= _ENOUGH and by_day.isin(_NIGHT_HOURS).mean() > _MOST_DAYLIGHT_AT_NIGHT:
        nothing = Told.nothing(records.size)
        caution = notable(
            "hours_not_read",
            "The hours were not read, since they put many daylight crashes in the night. "
            "The times may lack AM and PM, or be in another time zone.",
        )
        return Told(nothing.values, nothing.origins, cautions=[caution])
    return Told.by(origin, hours)


def guess_weekday_columns(records: Records, roles: Roles) -> list[str]:
    """Agencies number the days in different ways, so only their names are read."""
    if roles["day"]:
        return []
    named = [name for name in sorted(records.columns) if heading_matches(name, _WEEKDAY)]
    return [name for name in named if _guess_days(name, list(records.values_of(name)))][:1]


def read_weekday(
    records: Records, columns: Sequence[str], crashes: pd.DataFrame, chosen: Meanings
) -> Told:
    days = to_days(crashes[["year", "month", "day"]].astype(float))
    # 1 January 1970 was a Thursday.
    numbers = np.where(np.isnat(days), -1, (days.astype("int64") + 3) % 7)
    by_date = Told.by("the date", spread(list(WEEKDAYS), numbers, crashes.index))
    if not columns:
        return by_date
    return read_column("weekday", records, columns[0], _guess_days, chosen).otherwise(by_date)


def _guess_days(heading: str, values: Sequence[str]) -> dict[str, str]:
    names = {value: value.lstrip("0123456789 ") for value in values}
    return {
        value: day
        for value, name in names.items()
        for day in WEEKDAYS
        if len(name) >= 2 and day.startswith(name)
    }


def _minutes(cells: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Return the minute of the day from "5:30 PM", 1730, 173000, 17 or a spreadsheet's 0.729."""
    text = as_text(cells[columns[0]])
    if len(columns) > 1:
        text = text.str.cat(as_text(cells[columns[1]]), sep=" ")
    codes, distinct = pd.factorize(text)
    distinct = pd.Series(distinct, dtype="str")
    clock, bare = extract(distinct, _CLOCK), extract(distinct, _BARE)
    hour, minute = _split(bare["number"].astype(float))
    hour, minute = (
        hour.fillna(clock["hour"].astype(float)),
        minute.fillna(clock["minute"].astype(float)),
    )
    half = clock["half"].fillna(bare["half"]).str.lower()
    hour = hour.mask(half.notna() & (hour <= 12), hour % 12 + 12 * (half == "p"))
    minutes = (60 * hour + minute).where((minute < 60) & (60 * hour + minute <= _DAY)) % _DAY
    return pd.Series(np.append(minutes.to_numpy(), np.nan)[codes], cells.index)


def _split(numbers: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the hours and minutes of bare numbers, whose form the column as a whole shows."""
    # 99 and 9999 stand for "not known".
    largest = numbers[~numbers.isin([99, 999, 9999, 999_999])].quantile(0.9)
    if largest < 1:
        minutes = (numbers * _DAY).round()
        return minutes // 60, minutes % 60
    if largest <= 25:
        # Half past, since the hour 0 is no placeholder as the time 0000 is.
        return numbers.where(numbers < 24), numbers * 0 + 30
    clock = numbers // 100 if largest > 2500 else numbers
    return clock // 100, clock % 100


def _believable(minutes: pd.Series) -> pd.Series:
    """Blank out placeholders, and a twelve-hour clock that does not say which half of the day."""
    told = minutes.dropna()
    if told.nunique() == 1 and (len(told) > 3 or told.iloc[0] == 0):
        return minutes * np.nan
    if len(told) < _ENOUGH:
        return minutes
    shares = told.value_counts(normalize=True)
    placeholders = shares.index[shares > _MOST_AT_ONE_TIME].tolist()
    if shares.get(0, 0) > _MOST_AT_MIDNIGHT:
        placeholders.append(0)
    minutes = minutes.mask(minutes.isin(placeholders))
    return minutes if minutes.max() >= 13 * 60 else minutes * np.nan
