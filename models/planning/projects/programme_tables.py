"""Projects and programmes as tables and sentences, for the page, the report and the exports."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ...schema.formatting import count, dollars, listing, number, percent
from ..results import Results
from .appraisal import SEVERE, Appraisal
from .cells import Range
from .equity import NO_VALUE, OUTSIDE, ZoneGroups, compare_shares
from .programme import Programme, alternatives, site_shares

FUNDED = "Funded"
# What is compared between groups of zones, and its heading.
EQUITY_MEASURES = {
    "population": "Population",
    "miles": "Street miles",
    "risk": "Crash cost",
    "severe": "Deaths and serious injuries",
    "hin_miles": "High Injury Network",
    "spending": "Spending",
}
COUNTED_AS_CRASHES = "Counted as one for each fatal or serious crash, so it errs low."
RANGE_MEANING = (
    "A range runs from the low end of the 90% interval of expected crashes with the weakest"
    " factors, to its high end with the strongest. The weakest of a best case is half its effect."
    " Most other sources give no range for their factor, and then the true uncertainty is wider."
)
BEST_CASE_MEANING = (
    "The ratio is a best case. It rests on a factor that its source gives as “up to”: expect less."
)


def between(estimate: Range, format: Callable[[float], str] = number) -> str:
    """Return "1.2 to 3.4", or nothing while the estimate waits on an entry."""
    return "" if math.isnan(estimate.low) else f"{format(estimate.low)} to {format(estimate.high)}"


def project_headline(appraisal: Appraisal) -> str:
    if appraisal.conflicts:
        return f"This project can have only one of {appraisal.conflicts[0]}."
    if appraisal.missing:
        return f"This project still needs {listing(appraisal.missing)}."
    if appraisal.present_benefit <= 0:
        return "These treatments are not expected to lower the cost of crashes here."
    saved = f"${appraisal.ratio:,.{2 if appraisal.ratio < 10 else 0}f}"
    if appraisal.best_cases:
        return f"At best, each dollar spent avoids about {saved} in crash costs."
    return f"Each dollar spent avoids about {saved} in crash costs."


def ratio_text(ratio: float, best_case: bool) -> str:
    """Return "7.6", or "210 at best"."""
    return f"{number(ratio)} at best" if best_case and not math.isnan(ratio) else number(ratio)


def programme_headline(programme: Programme) -> str:
    if not programme.funded:
        return f"A budget of {dollars(programme.budget.dollars or 0)} funds none of the projects."
    severe = programme.severe_avoided.mean
    at_best = ", at best" if programme.rests_on_best_cases else ""
    return (
        f"{dollars(programme.choice.cost)} builds {count(len(programme.funded), 'project')},"
        f" expected to {'avoid' if severe >= 0 else 'add'} {number(abs(severe))} deaths and"
        f" serious injuries{at_best}."
    )


def decisions(appraisals: Sequence[Appraisal], programme: Programme | None) -> list[str]:
    """Say in a few words where each project stands."""
    funded = {appraisal.project.id for appraisal in programme.funded} if programme else set()
    on = [appraisal.project.id in funded for appraisal in appraisals]
    beaten = {i for group in alternatives(appraisals) if any(on[j] for j in group) for i in group}

    def decision(position: int, appraisal: Appraisal) -> str:
        if on[position]:
            return FUNDED
        if appraisal.project.funding == "out":
            return "Ruled out"
        if appraisal.missing:
            return "Incomplete"
        if position in beaten:
            return "Alternative funded"
        return "Not funded" if programme else "Ready"

    return [decision(position, appraisal) for position, appraisal in enumerate(appraisals)]


def project_table(appraisals: Sequence[Appraisal], programme: Programme | None) -> pd.DataFrame:
    """Return a row a project, each valued as if it stood alone."""
    projects = [appraisal.project for appraisal in appraisals]

    def numbers(values: list[float | None] | list[float]) -> np.ndarray:
        return np.array(values, dtype=float)

    return pd.DataFrame(
        {
            "project_id": [project.id for project in projects],
            "name": [project.name for project in projects],
            "treatments": [
                "; ".join(treatment.countermeasure.name for treatment in project.treatments)
                for project in projects
            ],
            "decision": decisions(appraisals, programme),
            "construction_cost": numbers([project.construction_cost for project in projects]),
            "yearly_upkeep": numbers([project.yearly_upkeep for project in projects]),
            "life_years": numbers([project.life_years for project in projects]),
            "severe_avoided": numbers(
                [(a.avoided @ SEVERE).sum() * a.life_years for a in appraisals]
            ),
            "present_benefit": numbers([appraisal.present_benefit for appraisal in appraisals]),
            "present_cost": numbers([appraisal.present_cost for appraisal in appraisals]),
            "ratio": numbers([appraisal.ratio for appraisal in appraisals]),
            "net_present_value": numbers([appraisal.net_value for appraisal in appraisals]),
            "best_case": [bool(appraisal.best_cases) for appraisal in appraisals],
        }
    )


def full_project_table(
    appraisals: Sequence[Appraisal], programme: Programme | None
) -> pd.DataFrame:
    """Add to the project table its ranges, which are slow to work out, and its notes."""
    return project_table(appraisals, programme).assign(
        ratio_low=[appraisal.ratio_range.low for appraisal in appraisals],
        ratio_high=[appraisal.ratio_range.high for appraisal in appraisals],
        expected=[appraisal.expected.sum() for appraisal in appraisals],
        doing_nothing=[appraisal.doing_nothing.mean for appraisal in appraisals],
        group=[appraisal.project.group for appraisal in appraisals],
        notes=[_notes(appraisal) for appraisal in appraisals],
    )


def _notes(appraisal: Appraisal) -> str:
    needs = [f"Needs {listing(appraisal.missing)}."] if appraisal.missing else []
    return " ".join([*needs, *appraisal.cautions])


def funded_first(table: pd.DataFrame) -> pd.DataFrame:
    """Sort a project table: the funded, then the rest, each by falling benefit-cost ratio."""
    table = table.sort_values("ratio", ascending=False, kind="stable")
    return table.sort_values("decision", key=lambda words: words != FUNDED, kind="stable")


def equity_table(results: Results, groups: ZoneGroups, programme: Programme | None) -> pd.DataFrame:
    """Return each group's EQUITY_MEASURES and its shares. Crashes are those expected a year."""
    segments, expected = results.fit.segments, results.expected("all").per("site", "severity")
    inside = groups.shares(segments.geometry.to_numpy()).T
    miles = segments["miles"].to_numpy()
    totals = {
        "miles": inside @ miles,
        "risk": inside @ (expected @ results.settings.costs.per_crash.ordered()),
        "severe": inside @ (expected @ SEVERE),
        "hin_miles": inside @ (miles * results.in_hin),
    }
    if programme and programme.funded:
        cost = np.array([appraisal.project.construction_cost for appraisal in programme.funded])
        totals["spending"] = cost @ site_shares(programme.funded, groups)
    return compare_shares(groups, totals)


def equity_measures(table: pd.DataFrame) -> dict[str, str]:
    """Return the share columns that an equity table has, with their headings."""
    return {f"{key}_share": title for key, title in EQUITY_MEASURES.items() if key in table}


def equity_headline(table: pd.DataFrame, attribute: str) -> str:
    """Describe the group whose share of crash cost most exceeds its share of people or miles."""
    peopled = "population" in table and table["population_share"].notna().all()
    base, of = ("population", "residents") if peopled else ("miles", "street miles")
    zoned = table[~table["group"].isin([NO_VALUE, OUTSIDE])]
    if zoned.empty:
        return f"No zone of this study has a value for {attribute}."
    excess = (zoned["risk_share"] - zoned[f"{base}_share"]).fillna(0)
    row = zoned.iloc[int(excess.argmax())]
    parts = [
        f"{percent(row[f'{base}_share'])} of {of}",
        f"{percent(row['risk_share'])} of crash cost",
    ]
    if "spending" in table:
        parts.append(f"{percent(row['spending_share'])} of spending")
    return f"Zones where {attribute} is “{row['group']}” have {listing(parts)}."
