"""Recorded crashes over time, and recorded and expected costs by mode, class, corridor and zone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import optimize, special

from ..risk.costs import cost_per, present_value
from ..risk.severity.breaks import coding_breaks
from ..risk.totals import segment_scores
from ..schema.area_shares import totals_by_area
from ..schema.cautions import sentences, shown_to
from ..schema.formatting import dollars, listing, percent
from ..schema.results import Fitted
from ..schema.vocabulary import (
    CLASSES,
    FATAL_OR_SERIOUS,
    MODE_CRASHES,
    MODELS,
    SEVERITIES,
    SEVERITY_LABELS,
    USED,
    Method,
    ModeOrAll,
    modes_of,
)

Grouping = Literal["class", "band", "corridor", "zone"]

NO_ZONE = "Outside every zone"
PART_YEAR = "* The record covers only part of this year."
# Where each band of the streets ends, as a share of the miles, highest expected cost first.
BANDS = {"Top 1%": 0.01, "1–5%": 0.05, "5–10%": 0.1, "10–25%": 0.25, "The rest": 1.0}
BY_KIND = {"class": "class of street", "band": "share of street miles, riskiest first"}
TREND_CAUTION = "A change in how crashes or injuries are recorded can look like a trend."
TREND_LEVEL = 0.9
# An expected cost this far from the recorded one, as a share of it, needs explaining.
NOTABLE_GAP = 0.15
_FEWEST_YEARS, _FEWEST_CRASHES = 3, 10
_STEEPEST = 3.0


def cost_model(results: Fitted) -> Method:
    """Return the model that prices the study: its network's, since windows predict nothing."""
    method = results.settings.hin.method
    return method if method in MODELS else "systemic"


def cost_sentence(results: Fitted, mode: ModeOrAll, method: Method) -> str:
    """State the cost of doing nothing."""
    total = segment_costs(results, mode, method).sum()
    years = results.settings.costs.horizon_years
    crashes = f"these {MODE_CRASHES[mode]}" if results.subset else MODE_CRASHES[mode]
    return (
        f"If nothing changes, {crashes} are expected to cost "
        f"{dollars(total['annual_cost'])} a year, or {dollars(total['present_cost'])} over "
        f"{horizon(years)} in today's dollars."
    )


def cost_cautions(results: Fitted, mode: ModeOrAll, method: Method) -> list[str]:
    """Say what a cost leaves out, why it is far from the record's, and if the coding changed."""
    of_prices = [doubt] if (doubt := results.settings.costs.doubt) else []
    if results.subset is not None:
        # What a filter leaves out is no gap in the record.
        return [*of_prices, *results.subset.cautions]
    gaps = [MODE_CRASHES[m] for m in modes_of(mode) if not results.observed(m).any()]
    priced = results.expected(mode, method).per("severity")
    if lacking := [SEVERITY_LABELS[s].lower() for i, s in enumerate(SEVERITIES) if not priced[i]]:
        gaps.append(f"the {'severities' if len(lacking) > 1 else 'severity'} {listing(lacking)}")
    said = f"Missing from the record: {'; '.join(gaps)}. Costs leave these out and may be too low."
    cautions = [said] if gaps else []
    recoded = sentences(shown_to(results.audience, coding_breaks(results.crashes)))
    return [*of_prices, *cautions, *_unlike_the_record(results, mode, method), *recoded]


def _unlike_the_record(results: Fitted, mode: ModeOrAll, method: Method) -> list[str]:
    prices = results.settings.costs
    recorded = cost_per("site", results.observed(mode), prices).sum() / results.years
    systemic = cost_per("site", results.expected(mode), prices).sum()
    if abs(systemic - recorded) <= NOTABLE_GAP * recorded:
        return []
    if method == "systemic":
        return [
            f"The {MODE_CRASHES[mode]} on record cost {dollars(recorded)} a year. The model "
            f"expects {'more' if systemic > recorded else 'less'}: a death more or fewer sways a "
            "record, so it also heeds national shares of severity, and any recent trend."
        ]
    return [
        "This total follows the record, which a death more or fewer can sway. The systemic model, "
        f"which also heeds national shares and trends, expects {dollars(systemic)} a year."
    ]


def horizon(years: int) -> str:
    return "the next year" if years == 1 else f"the next {years} years"


def crashes_by_year(results: Fitted, mode: ModeOrAll) -> pd.DataFrame:
    """Return recorded crashes: a row for each year of the study, a column a severity."""
    crashes = results.crashes
    wanted = (crashes["status"] == USED) & crashes["mode"].isin(modes_of(mode))
    crashes = crashes.loc[wanted, ["year", "severity"]]
    counts = crashes.groupby(["year", "severity"], observed=True).size().unstack(fill_value=0)
    counts = counts.reindex(index=sorted(results.exposure), columns=SEVERITIES, fill_value=0)
    return counts.astype(int).rename_axis(index="year", columns=None)


def kind_of_street(results: Fitted) -> Grouping:
    """Compare streets by class, or by their risk where all are of one class or none."""
    return "class" if results.fit.segments["functional_class"].nunique() > 1 else "band"


def crashes_by_kind(results: Fitted, mode: ModeOrAll, by: Grouping = "class") -> pd.DataFrame:
    """Return recorded crashes: a row for each class or band, a column a severity."""
    return _by_kind(
        results,
        mode,
        by,
        pd.DataFrame(results.observed(mode).per("site", "severity"), columns=SEVERITIES),
    )


def year_labels(results: Fitted) -> list[str]:
    """Return each year, starred where the record covers only part of it."""
    return [
        f"{year}*" if share < 1 else str(year) for year, share in sorted(results.exposure.items())
    ]


def costs_by_mode(results: Fitted, mode: ModeOrAll, method: Method) -> pd.DataFrame:
    """Return `segment_costs` summed for each mode that `mode` stands for."""
    return pd.DataFrame({m: segment_costs(results, m, method).sum() for m in modes_of(mode)}).T


def costs_by(results: Fitted, by: Grouping, mode: ModeOrAll, method: Method) -> pd.DataFrame:
    """Return `segment_costs` summed by group, with a `name` and a `cost_share`.

    Classes and bands come highest first; corridors and zones, costliest first. A street on the
    border of two zones is shared between them, and each table sums to the same total.
    """
    costs, segments = segment_costs(results, mode, method), results.fit.segments
    if by in BY_KIND:
        table = _by_kind(results, mode, by, costs)
        names = table.index.to_series()
    elif by == "corridor":
        table = costs.groupby(segments["corridor_id"].to_numpy()).sum()
        names = results.fit.corridors["place"]
    else:
        table = totals_by_area(costs, results.fit.zone_shares)
        table = table.groupby(np.array([*results.fit.zones["zone_id"], None]), dropna=False).sum()
        names = results.fit.zones.drop_duplicates("zone_id").set_index("zone_id")["zone_name"]
    table = table[table["miles"] > 0].copy()
    table.insert(0, "name", names.reindex(table.index).fillna(NO_ZONE).to_numpy())
    table["cost_share"] = table["annual_cost"] / table["annual_cost"].sum()
    if by in BY_KIND:
        return table
    return table.sort_values("annual_cost", ascending=False, kind="stable")


def segment_costs(results: Fitted, mode: ModeOrAll, method: Method) -> pd.DataFrame:
    """Return each segment's record and expectation. `observed` is the whole record's count."""
    prices = results.settings.costs
    observed, expected = results.observed(mode), results.expected(mode, method)
    annual = cost_per("site", expected, prices)
    return pd.DataFrame(
        {
            "miles": results.miles_within,
            "observed": observed.per("site"),
            "observed_ka": observed.only(FATAL_OR_SERIOUS).per("site"),
            "observed_cost": cost_per("site", observed, prices) / results.years,
            "expected": expected.per("site"),
            "expected_ka": expected.only(FATAL_OR_SERIOUS).per("site"),
            "annual_cost": annual,
            "present_cost": present_value(
                annual, rate=prices.discount_rate, years=prices.horizon_years
            ),
        }
    )


def _by_kind(results: Fitted, mode: ModeOrAll, by: Grouping, values: pd.DataFrame) -> pd.DataFrame:
    """Sum segments' values by class, or by band of the systemic model's cost a mile."""
    kinds, order = results.fit.segments["functional_class"].to_numpy(), list(CLASSES)
    if by == "band":
        miles, order = results.miles_within, list(BANDS)
        ranked = np.argsort(-segment_scores(results, mode), kind="stable")
        middles = ((np.cumsum(miles[ranked]) - miles[ranked] / 2) / miles.sum()).round(9)
        kinds = np.array(order)[np.searchsorted(list(BANDS.values()), middles)][np.argsort(ranked)]
    table = values[results.within].groupby(kinds[results.within]).sum()
    return table.loc[[name for name in order if name in table.index]]


@dataclass(frozen=True)
class Trend:
    """The change from one year to the next, as a share, and its 90% interval."""

    change: float
    low: float
    high: float


def yearly_trend(counts: pd.Series, exposure: pd.Series) -> Trend | None:
    """Fit counts ~ exposure * exp(a + b * year), or return None if the record is too thin.

    The fit is quasi-Poisson: years that scatter more than chance allows widen the interval.
    """
    covered = exposure > 0
    y, share = counts[covered].to_numpy(float), exposure[covered].to_numpy(float)
    if len(y) < _FEWEST_YEARS or y.sum() < _FEWEST_CRASHES:
        return None
    year = counts.index[covered].to_numpy(float)
    year = year - np.average(year, weights=y)

    def fitted(slope: float) -> np.ndarray:
        return y.sum() * special.softmax(slope * year + np.log(share))

    def score(slope: float) -> float:
        return float(fitted(slope) @ year)

    if not score(-_STEEPEST) < 0 < score(_STEEPEST):
        return None
    slope = optimize.brentq(score, -_STEEPEST, _STEEPEST)
    mean, freedom = fitted(slope), len(y) - 2
    scatter = max(1, ((y - mean) ** 2 / mean).sum() / freedom)
    margin = special.stdtrit(freedom, (1 + TREND_LEVEL) / 2) * np.sqrt(scatter / (mean @ year**2))
    return Trend(*(float(np.expm1(slope + side * margin)) for side in (0, -1, 1)))


def trend_sentence(results: Fitted, mode: ModeOrAll) -> str:
    """Say whether fatal and serious crashes rose or fell, and no more than the record shows."""
    counts = crashes_by_year(results, mode)[["K", "A"]].sum(axis=1)
    trend = yearly_trend(counts, pd.Series(results.exposure).loc[counts.index])
    subject = f"fatal and serious {MODE_CRASHES[mode]}"
    if trend is None:
        return f"There are too few years or {subject} to show a trend."
    if trend.low <= 0 <= trend.high:
        return f"{subject.capitalize()} show no clear rise or fall."
    least, most = sorted([abs(trend.low), abs(trend.high)])
    return (
        f"{subject.capitalize()} {'rose' if trend.change > 0 else 'fell'} by about "
        f"{percent(abs(trend.change))} a year (likely {percent(least)} to {percent(most)})."
    )
