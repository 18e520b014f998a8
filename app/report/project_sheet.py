"""A one-page sheet for a project, to attach to a grant application."""

import re
import zipfile
from collections.abc import Sequence
from io import BytesIO

import numpy as np

from ...models.diagnosis.catalogue.published import citation
from ...models.planning.projects.appraisal import Appraisal
from ...models.planning.projects.programme_tables import (
    COUNTED_AS_CRASHES,
    RANGE_MEANING,
    between,
    project_headline,
)
from ...models.planning.projects.sites import size_text
from ...models.planning.results import Results
from ...models.schema.formatting import MISSING, count, dollars, number, percent, year_span
from ...models.schema.vocabulary import MODE_LABELS, MODES, RISK_COLOURS, SEVERITIES
from ..study.wording import file_name
from .blocks import Beside, Block, Document, Lead, Note, Picture, Stats, Table
from .charts import ACCENT, HALF
from .maps import Marks, street_map, view_around
from .typeset import typeset

_MAP_INCHES = 2.05
_MARGIN_M = 220.0
_PAGE = re.compile(rb"/Type\s*/Page\b")


def sheet_pdf(appraisal: Appraisal, results: Results) -> bytes:
    """Return the sheet. `results` tells which streets are on the High Injury Network."""
    locator, facts = _locator(appraisal), _facts(appraisal, results)
    # With many treatments, the map and then the crash table give way to keep to one page.
    record = _record(appraisal)
    layouts = [[Beside([locator, record]), facts]] if locator else []
    layouts += [[Beside([facts, record])], []]
    for middle in layouts:
        pdf = typeset(_document(appraisal, middle))
        if len(_PAGE.findall(pdf)) == 1:
            break
    return pdf  # pyright: ignore[reportPossiblyUnboundVariable]


def sheets_zip(appraisals: Sequence[Appraisal], results: Results) -> bytes:
    """Return a sheet for each project, numbered in order."""
    file = BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for position, appraisal in enumerate(appraisals, start=1):
            name = file_name(f"{position:03} {appraisal.project.name}", "sheet", "pdf")
            archive.writestr(name, sheet_pdf(appraisal, results))
    return file.getvalue()


def exact(value: float | None) -> str:
    """Return dollars in full, as a grant form asks for them."""
    if value is None or value != value:
        return MISSING
    sign = "-" if value <= -0.5 else ""
    return f"{sign}${abs(value):,.0f}"


def _document(appraisal: Appraisal, middle: Sequence[Block]) -> Document:
    settings = appraisal.results.settings
    blocks: list[Block] = [Lead(project_headline(appraisal))]
    if not appraisal.missing:
        severe, ratio = appraisal.severe_avoided, appraisal.ratio_range
        benefit, life = appraisal.benefit, count(appraisal.life_years, "year")
        at_best = ", at best" if appraisal.best_cases else ""
        figures = [
            (
                number(severe.mean),
                f"deaths and serious injuries avoided in {life} ({between(severe)})",
            ),
            (dollars(benefit.mean), f"present value of benefits ({between(benefit, dollars)})"),
            (dollars(appraisal.present_cost), "present cost of construction and upkeep"),
            (number(ratio.mean), f"benefit-cost ratio{at_best} ({between(ratio)})"),
        ]
        blocks.append(Stats(figures))
    blocks += middle
    if appraisal.reaches:
        blocks.append(_treatments(appraisal))
    blocks.append(_money(appraisal))
    if appraisal.cautions:
        blocks.append(Note(" ".join(appraisal.cautions)))
    return Document(
        title=appraisal.project.name,
        subtitle=f"Project sheet · {settings.name}",
        footer="Made with streetrisk",
        sections=[],
        cover=blocks,
        warning="Synthetic data: not a real place" if settings.synthetic else "",
        compact=True,
    )


def _locator(appraisal: Appraisal) -> Picture | None:
    results = appraisal.results
    if not len(appraisal.ids):
        return None
    layer = results.fit.segments if appraisal.kind == "streets" else results.fit.intersections
    site = layer.geometry.take(appraisal.ids)
    view = view_around(site, margin_m=_MARGIN_M, width=HALF, height=_MAP_INCHES)
    severe = results.used_crashes
    severe = severe[severe["severity"].isin(["K", "A"])].clip(view).geometry
    marks = [
        Marks(site, ACCENT, size=3 if appraisal.kind == "streets" else 11),
        Marks(severe, RISK_COLOURS[2], size=3.6),
    ]
    shown = "thick line" if appraisal.kind == "streets" else "large dot"
    caption = f"The {shown} is the project. Small dots are recorded fatal and serious crashes."
    return street_map(results, marks, caption=caption, width=HALF, height=_MAP_INCHES, view=view)


def _record(appraisal: Appraisal) -> Table:
    def cells(values: Sequence[float]) -> list[str]:
        return [f"{value:,.0f}" for value in values]

    observed = appraisal.observed
    rows = [[MODE_LABELS[mode], *cells(row)] for mode, row in zip(MODES, observed, strict=True)]
    rows.append(["Recorded", *cells(observed.sum(axis=0))])
    rows.append(["Modelled a year", *map(number, appraisal.expected.sum(axis=(0, 1)))])
    rows.append(["Avoided a year", *map(number, appraisal.avoided.sum(axis=0))])
    header = [year_span(list(appraisal.results.exposure)), *SEVERITIES]
    caption = "Crashes by worst injury: K fatal, A serious, B minor, C possible, O none."
    return Table(header, rows, "wrrrrr", caption, total=True)


def _facts(appraisal: Appraisal, results: Results) -> Table:
    approaches = np.unique(appraisal.study_cells.segment[appraisal.cells])
    segments = results.fit.segments.rows(
        appraisal.ids if appraisal.kind == "streets" else approaches
    )
    on_hin = segments["miles"][results.in_hin[segments.index]].sum()
    if appraisal.kind == "streets" and on_hin:
        hin = f"{percent(on_hin / segments['miles'].sum())} of its length"
    else:
        hin = "Yes" if on_hin else "No"
    crashes, cost = appraisal.crashes, appraisal.doing_nothing
    horizon = count(results.settings.costs.horizon_years, "year")
    facts = {
        "Size": size_text(appraisal.kind, appraisal.size),
        "On the High Injury Network": hin,
        "Modelled crashes a year": f"{number(crashes.mean)} ({between(crashes)})",
        f"Cost of doing nothing, {horizon}": f"{dollars(cost.mean)} ({between(cost, dollars)})",
    }
    return Table(list(facts), [list(facts.values())], "lllw")


def _treatments(appraisal: Appraisal) -> Table:
    measures = [reach.treatment.countermeasure for reach in appraisal.reaches]
    sources = list(dict.fromkeys(citation(measure) for measure in measures))
    rows = [
        [
            f"{measure.name} [{sources.index(citation(measure)) + 1}]",
            measure.factor_text,
            reach.scope,
        ]
        for measure, reach in zip(measures, appraisal.reaches, strict=True)
    ]
    caption = " ".join(f"[{n}] {source.rstrip('.')}." for n, source in enumerate(sources, start=1))
    return Table(["Treatment", "Factor (CMF)", "Applies to"], rows, "wlw", caption)


def _money(appraisal: Appraisal) -> Table:
    project, costs = appraisal.project, appraisal.results.settings.costs
    figures = {
        "Construction": exact(project.construction_cost),
        "Upkeep a year": exact(project.yearly_upkeep),
        "Service life": count(project.life_years, "year") if project.life_years else MISSING,
        "Benefit a year": exact(appraisal.yearly_benefit),
        "Present benefit": exact(appraisal.present_benefit),
        "Present cost": exact(appraisal.present_cost),
    }
    caption = (
        f"Discounted at {100 * costs.discount_rate:g}% a year. Crash costs: {costs.source}."
        " Modelled crashes are from the systemic model, which blends each street's record with"
        f" that of similar streets. Deaths and serious injuries: {COUNTED_AS_CRASHES.lower()}"
        f" {RANGE_MEANING} Benefits are for this project alone, and for safety only."
    )
    return Table(list(figures), [list(figures.values())], "wwwwww", caption)
