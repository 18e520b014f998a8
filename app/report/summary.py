"""The cover and the summary: what a council member who reads two pages should learn."""

import pandas as pd

from ...models.planning.results import Results
from ...models.planning.transit.ranking import TransitRanking
from ...models.planning.trends import (
    cost_model,
    costs_by_mode,
    crashes_by_year,
)
from ...models.schema.formatting import count, listing, number, percent, year_span
from ...models.schema.vocabulary import MODE_LABELS, ON_FOOT_OR_CYCLE
from ..study.handover.figures import HeadlineFigures
from ..study.saved_hins import ChosenHin
from .blocks import Block, Bullets, Heading, Lead, Note, Section, Stats, Text
from .costs import mode_table
from .network import hin_maps, hin_table

FIRST_PLACES = 5


def cover(results: Results, figures: HeadlineFigures, *, has_logo: bool) -> list[Block]:
    height = 3.7 if has_logo or figures.agency else 4.3
    return [
        Lead(figures.network.hin.headline),
        Stats([(figure.value, figure.label) for figure in figures.key_figures]),
        *hin_maps(results, height=height, numbered=0),
    ]


def summary_section(
    results: Results, figures: HeadlineFigures, transit: TransitRanking | None, cautions: list[str]
) -> Section:
    method = cost_model(results)
    by_mode = costs_by_mode(results, "all", method)
    findings = [
        figures.rate_sentence,
        _record(results),
        *_outside_vehicles(by_mode),
        figures.trend,
        _network(results, figures.network),
        figures.cost_sentence,
        *([transit.headline] if transit else []),
    ]
    blocks: list[Block] = [
        *map(Note, cautions),
        Lead(figures.toll_sentence),
        Bullets([finding for finding in findings if finding]),
        *map(Note, figures.cost_cautions),
        mode_table(results),
    ]
    if len(results.hin):
        blocks += [Heading("Where to start"), hin_table(results, FIRST_PLACES)]
    blocks += [
        Heading("How to read this report"),
        Text(" ".join(figures.toll_notes)),
        Text(
            "A crash is counted once, under its most vulnerable road user and its worst injury. "
            "“Recorded” figures are counted from the crash files. “Modelled” or “expected” ones "
            "blend a place's own record with that of streets like it, so they are a better guide "
            "to the coming years than a few years' crashes alone. Costs "
            "are to society, and include lost life and health; they are not a city's spending. "
            "A high rank says where to look first. It does not say why crashes happen there, "
            "which takes a site visit and the crash reports."
        ),
    ]
    return Section("Summary", blocks)


def _network(results: Results, chosen: ChosenHin) -> str:
    if chosen.hin.entries.empty:
        return f"The High Injury Network is empty. {chosen.hin.headline}"
    return (
        f"The High Injury Network is {number(chosen.hin.miles)} of the "
        f"{number(results.miles_within.sum())} miles studied. {chosen.hin.headline} "
        "Its share of future crashes is likely to be lower."
    )


def _record(results: Results) -> str:
    by_severity = crashes_by_year(results, "all").sum()
    worst = [f"{by_severity['K']:,} fatal", f"{by_severity['A']:,} with a serious injury"]
    return (
        f"The study covers {count(by_severity.sum(), 'crash')} in "
        f"{year_span(list(results.exposure))} that could be put on a street: {listing(worst)}."
    )


def _outside_vehicles(by_mode: pd.DataFrame) -> list[str]:
    total, exposed = by_mode.sum(), by_mode.loc[list(ON_FOOT_OR_CYCLE)].sum()
    # A file of one mode's crashes says nothing of its share.
    if not total["observed_ka"] or not 0 < exposed["observed"] < total["observed"]:
        return []
    people = " or ".join(MODE_LABELS[m].lower() for m in ON_FOOT_OR_CYCLE if by_mode["observed"][m])
    said = f"People {people} were in {percent(exposed['observed'] / total['observed'])} of crashes"
    if total["observed_ka"] == total["observed"]:
        return [f"{said}."]
    serious = percent(exposed["observed_ka"] / total["observed_ka"])
    return [f"{said}, and {serious} of the fatal and serious ones."]
