"""Are fatal and serious crashes falling from a baseline, by more than chance, and fast enough?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats

from ..intake.crashes.statuses import FAR_AWAY, REPEATED
from ..intake.streets.lines import OUTSIDE
from ..schema.formatting import number, percent, year_span
from ..schema.results import Fitted
from ..schema.strict import Strict
from ..schema.vocabulary import FATAL_OR_SERIOUS, MODE_CRASHES, MODES, Mode, ModeOrAll

# At most this share of verdicts are false when nothing has changed.
FALSE_VERDICTS = 0.05
# Crashes are seasonal and the latest reports come late, so a part year is shown but never judged.
WHOLE_YEAR = 0.95
BASELINE_YEARS = 5
# Weather, traffic and reporting move a whole city's rate by about this share from year to year.
# A few years cannot measure it, so it is the least that is allowed for.
YEARLY_SWING = 0.05

Direction = Literal["fell", "rose", "unclear"]


class YearCount(Strict):
    """A year's fatal and serious crashes, and the share of the year that the files cover."""

    year: int
    covered: float = Field(gt=0)
    # Includes those whose mode is not known.
    all_modes: int
    by_mode: dict[Mode, int]
    fatal: int

    @property
    def is_whole(self) -> bool:
        return self.covered >= WHOLE_YEAR

    def crashes(self, mode: ModeOrAll = "all") -> int:
        return self.all_modes if mode == "all" else self.by_mode.get(mode, 0)


class Target(Strict):
    """Cut fatal and serious crashes by this share of the baseline, by the end of this year."""

    year: int = Field(ge=1900, le=2200)
    cut: float = Field(gt=0, le=1)

    @property
    def words(self) -> str:
        return f"{'none' if self.cut == 1 else f'{percent(self.cut)} fewer'} by {self.year}"

    def path(self, baseline: list[YearCount], year: int) -> float:
        """Return the crashes in a year, on a straight line from the baseline to the target."""
        start = max(count.year for count in baseline)
        done = np.clip((year - start) / max(self.year - start, 1), 0, 1)
        return float(yearly_rate(baseline) * (1 - self.cut * done))


@dataclass(frozen=True)
class Change:
    """Crashes a year, before and since. `low` and `high` bound the ratio of the rates, at 95%."""

    mode: ModeOrAll
    before: float
    since: float
    low: float
    high: float

    @property
    def direction(self) -> Direction:
        if self.high < 1:
            return "fell"
        return "rose" if self.low > 1 else "unclear"

    @property
    def words(self) -> str:
        return {
            "fell": "A fall, more than chance",
            "rose": "A rise, more than chance",
            "unclear": "Could be chance",
        }[self.direction]


def study_crashes(results: Fitted) -> pd.DataFrame:
    """Return the crashes of the study's area and years, whether or not they are on the map.

    A year that is badly located must not look like a safer one.
    """
    crashes = results.crashes
    elsewhere = crashes["status"].isin([REPEATED, FAR_AWAY, OUTSIDE])
    return pd.DataFrame(crashes[~elsewhere & crashes["year"].isin(results.exposure)])


def yearly_counts(results: Fitted) -> list[YearCount]:
    """Count the fatal and serious crashes of each year of a study."""
    crashes = study_crashes(results)
    serious = crashes[crashes["severity"].isin(FATAL_OR_SERIOUS)]
    counts = []
    for year, covered in sorted(results.exposure.items()):
        rows = serious[serious["year"] == year]
        counts.append(
            YearCount(
                year=year,
                covered=covered,
                by_mode={mode: int((rows["mode"] == mode).sum()) for mode in MODES},
                all_modes=len(rows),
                fatal=int((rows["severity"] == "K").sum()),
            )
        )
    return counts


def usual_baseline(counts: list[YearCount]) -> list[YearCount]:
    """Return the last five whole years, or as many as there are."""
    return [count for count in counts if count.is_whole][-BASELINE_YEARS:]


def yearly_rate(counts: list[YearCount], mode: ModeOrAll = "all") -> float:
    return sum(count.crashes(mode) for count in counts) / sum(count.covered for count in counts)


def change_since(
    baseline: list[YearCount], later: list[YearCount], mode: ModeOrAll = "all", *, tests: int = 1
) -> Change:
    """Compare two periods' rates, as one of so many `tests`.

    Given their total, the later crashes are binomial. Counts are first divided by how much more
    than chance the years vary, and the interval is Clopper and Pearson's.
    """
    spread, tail = _spread(baseline, mode), FALSE_VERDICTS / 2 / tests
    old, new = (sum(count.crashes(mode) for count in years) / spread for years in (baseline, later))
    years_ratio = sum(count.covered for count in baseline) / sum(count.covered for count in later)
    low = stats.betaprime.ppf(tail, new, old + 1) if new else 0
    high = stats.betaprime.ppf(1 - tail, new + 1, old) if old else np.inf
    rates = yearly_rate(baseline, mode), yearly_rate(later, mode)
    return Change(mode, *rates, float(low * years_ratio), float(high * years_ratio))


def change_sentence(change: Change, baseline: list[YearCount], later: list[YearCount]) -> str:
    """Say what changed, and whether it is more than chance."""
    then, now = (year_span([count.year for count in years]) for years in (baseline, later))

    def in_words(years: list[YearCount], rate: float) -> str:
        return f"{number(rate)} a year" if len(years) > 1 else f"{years[0].crashes(change.mode):,}"

    figures = (
        f"Fatal and serious {MODE_CRASHES[change.mode]} numbered {in_words(later, change.since)} "
        f"in {now}, against {in_words(baseline, change.before)} in {then}."
    )
    return (
        f"{figures} "
        + {
            "fell": "That fall is more than chance.",
            "rose": "That rise is more than chance.",
            "unclear": "Chance could explain the difference.",
        }[change.direction]
    )


def target_sentence(target: Target, baseline: list[YearCount], latest: YearCount) -> str:
    """Say how a whole year stands to the straight path to the target."""
    due = target.path(baseline, latest.year)
    path_share = due / yearly_rate(baseline) if due else 0
    change = change_since(baseline, [latest])
    if change.low > path_share:
        standing = "behind the path, by more than chance"
    elif change.high < path_share:
        standing = "ahead of the path, by more than chance"
    else:
        standing = "within chance of the path"
    return (
        f"A steady path to the target of {target.words} allows {number(due)} in {latest.year}. "
        f"There were {latest.crashes():,}: {standing}."
    )


def _spread(baseline: list[YearCount], mode: ModeOrAll) -> float:
    """Return the variance of a year's count as a multiple of what chance alone would give."""
    rate = yearly_rate(baseline, mode)
    least = 1 + rate * YEARLY_SWING**2
    if len(baseline) < 2 or not rate:
        return least
    misses = [(c.crashes(mode) - rate * c.covered) ** 2 / (rate * c.covered) for c in baseline]
    return max(sum(misses) / (len(baseline) - 1), least)
