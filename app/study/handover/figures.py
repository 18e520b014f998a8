"""A study's headline figures, which the report, the public site and the pages all take."""

from dataclasses import dataclass

import pandas as pd

from ....models.planning.progress import study_crashes
from ....models.planning.results import Results
from ....models.planning.trends import (
    cost_cautions,
    cost_model,
    cost_sentence,
    costs_by_mode,
    crashes_by_year,
    horizon,
    trend_sentence,
    year_labels,
)
from ....models.schema.formatting import count, dollars, number, year_span
from ....models.schema.vocabulary import FATAL_OR_SERIOUS, MODES, SEVERITIES, USED, Mode
from ...store.study import Study
from ..filters import filter_of, filtered_name
from ..saved_hins import ChosenHin, chosen_hin, with_chosen_hin
from .options import ReportOptions, report_options
from .population import Population, zone_population

RESIDENTS = 100_000
# People are counted if every year has a count for this share of the crashes that need one.
_LEAST_COUNTED = 0.9
NO_POPULATION = "No rate for each 100,000 residents is given, because the population is not set."


@dataclass(frozen=True)
class Toll:
    """Recorded deaths, or serious injuries: people where the files count them, or else crashes."""

    counts_people: bool
    # For one and for several: "person killed" and "people killed", or "fatal crash" and so on.
    singular: str
    label: str
    by_year: dict[int, int]
    a_year: float
    # A year, for each 100,000 residents. A year that is covered only in part has no rate.
    rate: float | None
    rate_by_year: dict[int, float]

    @property
    def total(self) -> int:
        return sum(self.by_year.values())

    @property
    def words(self) -> str:
        return count(self.total, self.singular, self.label)


@dataclass(frozen=True)
class KeyFigure:
    """A number to print large. The label says whether it is recorded or modelled."""

    value: str
    label: str


@dataclass(frozen=True)
class HeadlineFigures:
    title: str
    agency: str
    # "2014–2018", and each year's label, starred if the files cover only part of it.
    span: str
    years: dict[int, str]
    population: Population | None
    # These two include crashes that could not be put on a street, except under a filter.
    killed: Toll
    seriously_injured: Toll
    # What the tolls count, and where the population is from. Print these beside them.
    toll_notes: list[str]
    # Recorded crashes on the streets, by mode and then by severity.
    crashes: dict[Mode, dict[str, int]]
    trend: str
    network: ChosenHin
    # Modelled, in dollars.
    annual_cost: float
    present_cost: float
    horizon_years: int
    cost_sentence: str
    cost_cautions: list[str]

    @property
    def toll_sentence(self) -> str:
        return (
            f"The record for {self.span} has {self.killed.words} and "
            f"{self.seriously_injured.words}."
        )

    @property
    def rate_sentence(self) -> str:
        """Empty without a population."""
        killed, injured = self.killed, self.seriously_injured
        if killed.rate is None or injured.rate is None:
            return ""
        return (
            f"For each 100,000 residents, that is {rate_text(killed.rate)} {killed.label} and "
            f"{rate_text(injured.rate)} {injured.label} a year."
        )

    @property
    def key_figures(self) -> list[KeyFigure]:
        tolls = [
            KeyFigure(f"{toll.total:,}", f"{toll.label} in {self.span}, recorded")
            for toll in (self.killed, self.seriously_injured)
        ]
        cost = f"cost of crashes over {horizon(self.horizon_years)}, modelled"
        return [
            *tolls,
            KeyFigure(number(self.network.hin.miles), "miles on the High Injury Network"),
            KeyFigure(dollars(self.present_cost), cost),
        ]


def rate_text(rate: float) -> str:
    return f"{rate:,.1f}" if rate >= 0.1 else number(rate)


def headline_figures(study: Study, options: ReportOptions | None = None) -> HeadlineFigures:
    """Return the figures of a study, under its filter, with its stored options or these."""
    options = options or report_options(study)
    results, subset = with_chosen_hin(study), filter_of(study)
    if options.population:
        population = Population(options.population, "as entered for this report")
    else:
        population = zone_population(study)
    title = f"{options.title} ({subset.title})" if options.title and subset else options.title
    crashes = pd.DataFrame(results.used_crashes) if results.subset else study_crashes(results)
    severe = crashes[crashes["severity"].isin(FATAL_OR_SERIOUS)]
    killed, injured = (_toll(severe, s, results, population) for s in ("K", "A"))
    method = cost_model(results)
    costs = costs_by_mode(results, "all", method).sum()
    totals = {mode: crashes_by_year(results, mode).sum() for mode in MODES}
    return HeadlineFigures(
        title=title or filtered_name(study),
        agency=options.agency,
        span=year_span(list(results.exposure)),
        years=dict(zip(sorted(results.exposure), year_labels(results), strict=True)),
        population=population,
        killed=killed,
        seriously_injured=injured,
        toll_notes=_toll_notes(severe, killed, injured, population),
        crashes={mode: {s: int(totals[mode][s]) for s in SEVERITIES} for mode in MODES},
        trend=trend_sentence(results, "all"),
        network=chosen_hin(study),
        annual_cost=float(costs["annual_cost"]),
        present_cost=float(costs["present_cost"]),
        horizon_years=results.settings.costs.horizon_years,
        cost_sentence=cost_sentence(results, "all", method),
        cost_cautions=cost_cautions(results, "all", method),
    )


def _people(severe: pd.DataFrame, severity: str) -> pd.Series:
    """Return each crash's count of people with this injury, or NaN where it has none."""
    column = "people_killed" if severity == "K" else "people_seriously_injured"
    return severe.reindex(columns=[column])[column].astype(float)


def _toll(
    severe: pd.DataFrame, severity: str, results: Results, population: Population | None
) -> Toll:
    is_worst, people = severe["severity"] == severity, _people(severe, severity)
    # A crash has at least one person with its worst injury, so a zero there is no count.
    is_counted = (people[is_worst] > 0).groupby(severe["year"][is_worst]).mean()
    counts_people = bool(people.notna().any() and (is_counted >= _LEAST_COUNTED).all())
    each = is_worst.astype(float)
    if counts_people:
        each = people.fillna(0).clip(lower=each)
    sums = each.groupby(severe["year"]).sum()
    by_year = {year: int(sums.get(year, 0)) for year in sorted(results.exposure)}
    a_year = sum(by_year.values()) / results.years
    rate, rate_by_year = None, {}
    if population:
        scale = RESIDENTS / population.residents
        rate = a_year * scale
        rate_by_year = {y: n * scale for y, n in by_year.items() if results.exposure[y] >= 1}
    if counts_people:
        harm = "killed" if severity == "K" else "seriously injured"
        singular, label = f"person {harm}", f"people {harm}"
    else:
        harm = "fatal" if severity == "K" else "serious-injury"
        singular, label = f"{harm} crash", f"{harm} crashes"
    return Toll(counts_people, singular, label, by_year, a_year, rate, rate_by_year)


def _toll_notes(
    severe: pd.DataFrame, killed: Toll, injured: Toll, population: Population | None
) -> list[str]:
    notes = []
    for severity, toll, harm in (("K", killed, "killed"), ("A", injured, "seriously injured")):
        uncounted = (severe["severity"] == severity) & ~(_people(severe, severity) > 0)
        if toll.counts_people and uncounted.any():
            crashes = count(uncounted.sum(), "crash")
            notes.append(f"For {crashes} with no count of people {harm}, one is counted.")
    tolls = {"killed": killed, "seriously injured": injured}
    if lacking := [harm for harm, toll in tolls.items() if not toll.counts_people]:
        notes.append(
            f"The crash files do not count the people {' or '.join(lacking)} in every year, so "
            "crashes are counted instead. A crash can harm more than one person."
        )
    if unplaced := int((severe["status"] != USED).sum()):
        notes.append(
            f"Deaths and injuries include {count(unplaced, 'fatal or serious crash')} that the "
            "maps and the figures for streets and modes leave out, for want of a place or a mode."
        )
    if population is None:
        return [*notes, NO_POPULATION]
    return [*notes, f"Rates are for {population.residents:,} residents, {population.source}."]
