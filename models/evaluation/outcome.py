"""The result of an evaluation, as it is shown, printed and stored."""

from typing import Literal

import numpy as np
from pydantic import Field

from ..schema.cautions import Caution
from ..schema.strict import Strict
from ..schema.vocabulary import SEVERITIES, ModeOrAll, Severity

Z = 1.959964
# The 97.5% upper limit of a Poisson mean when nothing is observed.
NO_CRASHES_LIMIT = 3.689

Verdict = Literal["fell", "rose", "unclear", "none"]
# What most stands in the way of a verdict.
Doubt = Literal["chance", "no_comparison", "thin_comparison", "unknown_picking", "failed_placebo"]
Unit = Literal["streets", "intersections", "grid", "table"]
# A value, then the ends of its interval.
Span = tuple[float, float, float]


class Estimate(Strict):
    """One method's answer, with 95% intervals.

    theta is what was seen after treatment, over what was `expected` without it. delta is the
    difference: in crashes over the whole time after, or in the mean of a measurement.
    """

    theta: float
    low: float
    high: float
    expected: float
    delta: float
    delta_low: float
    delta_high: float
    label: str = ""
    convergence: str = ""
    details: dict[str, float] = Field(default_factory=dict)
    # Named sets of labelled spans: a variance plot, coefficients, forecasts.
    tables: dict[str, dict[str, Span]] = Field(default_factory=dict)


def from_interval(observed: float, expected: float, span: Span, **more: object) -> Estimate:
    """Return an estimate for counts from theta and its interval."""
    theta, low, high = span
    # The observed count is a fact, so each theta stands for the count that it would replace.
    deltas = [observed - observed / t if observed and t else expected * (t - 1) for t in span]
    fields = dict(zip(("delta", "delta_low", "delta_high"), deltas, strict=True))
    return Estimate.model_validate(
        {"theta": theta, "low": low, "high": high, "expected": expected, **fields, **more}
    )


def from_expected(
    observed: float, expected: float, variance: float, *, reach: float = Z, **more: object
) -> Estimate:
    """Return an estimate whose interval is even about log theta.

    `variance` is that of log theta, apart from the Poisson noise in the observed count.
    """
    if observed == 0:
        span = (0, 0, NO_CRASHES_LIMIT / expected * np.exp(min(reach * variance**0.5, 10)))
    else:
        factor = np.exp(min(reach * (1 / observed + variance) ** 0.5, 10))
        span = (observed / expected, observed / expected / factor, observed / expected * factor)
    return from_interval(observed, expected, span, **more)


def summarize(draws: np.ndarray, level: float = 0.95) -> Span:
    """Return the median of some draws and their central interval."""
    middle, low, high = np.quantile(draws, [0.5, (1 - level) / 2, (1 + level) / 2])
    return float(middle), float(low), float(high)


class Check(Strict):
    """A diagnostic. `passed` is None where the data does not allow it."""

    title: str
    passed: bool | None
    text: str
    details: dict[str, float] = Field(default_factory=dict)


class Year(Strict):
    """Crashes a year in each group, or its mean measurement."""

    year: int
    treated: float | None
    untreated: float | None


class Evaluation(Strict):
    """Everything that is reported about one treatment."""

    format: Literal[1] = 1
    id: str = ""
    name: str = "Evaluation"
    unit: Unit = "table"
    mode: ModeOrAll = "all"
    severities: list[Severity] = Field(default_factory=lambda: list(SEVERITIES))
    # What was counted, in the plural; or the name of the measurement.
    counted: str = "crashes"
    is_measurement: bool = False
    treated_sites: int
    untreated_sites: int
    # When the first construction began and the last ended, in decimal years.
    work: tuple[float, float]
    years_after: float
    observed: float
    cost_per_crash: float | None = None
    # Its 95% interval, where it comes from the study's model of severity.
    cost_range: tuple[float, float] | None = None
    recommended: str | None
    verdict: Verdict
    # Without a verdict: why there is none, and what would be needed for one.
    obstacle: str = ""
    needed: str = ""
    # The least fall that would be found four times in five: a share of the crashes, 1 if none
    # would be, or an amount of the measurement.
    smallest_effect: float | None = None
    headline: str = ""
    anyway: str = ""
    why: str
    methods: dict[str, Estimate]
    unavailable: dict[str, str]
    checks: dict[str, Check]
    series: list[Year]
    cautions: list[str]
    # How the data were read, as sentences and as records. Format 2 kept only the sentences.
    notices: list[str]
    notes: list[Caution] = Field(default_factory=list)

    @property
    def best(self) -> Estimate | None:
        """The recommended estimate."""
        return self.methods[self.recommended] if self.recommended else None

    @property
    def has_verdict(self) -> bool:
        return self.verdict in ("fell", "rose")

    @property
    def cost_saved(self) -> Span | None:
        """The dollars saved. Its range takes the ends of both the crashes and their cost."""
        best, cost = self.best, self.cost_per_crash
        if best is None or not cost or self.is_measurement:
            return None
        ends = np.outer([-best.delta_high, -best.delta_low], self.cost_range or [cost])
        return -best.delta * cost, float(ends.min()), float(ends.max())

    @property
    def factor(self) -> Estimate | None:
        """The recommended estimate, where it is a crash modification factor with a verdict."""
        return self.best if self.has_verdict and not self.is_measurement else None
