"""The report's section on projects and the funded programme."""

import shapely

from ...models.diagnosis.catalogue.published import citation
from ...models.planning.projects.appraisal import Appraisal
from ...models.planning.projects.programme import Programme
from ...models.planning.projects.programme_tables import (
    COUNTED_AS_CRASHES,
    RANGE_MEANING,
    between,
    funded_first,
    programme_headline,
    project_headline,
    project_table,
    ratio_text,
)
from ...models.planning.results import Results
from ...models.schema.formatting import count, dollars, listing, number, percent
from ..store.study import Study
from ..study import saved_projects
from .blocks import (
    Beside,
    Block,
    Bullets,
    Heading,
    Lead,
    Note,
    Picture,
    Section,
    Stats,
    Table,
    Text,
)
from .charts import ACCENT, HALF, chart, picture
from .maps import Marks, street_map

_MOST_ROWS = 40
_MOST_LABELS = 15


def sections(study: Study, results: Results) -> list[Section]:
    """Return the section, or none if the study has no projects."""
    plan = saved_projects.read_plan(study)
    programme, fault = saved_projects.programme_or_fault(study, plan)
    appraisals = saved_projects.appraisals(study, plan)
    blocks: list[Block] = [Note(fault)] if fault else []
    if programme:
        blocks += _programme(programme, results)
    elif appraisals:
        blocks.append(Lead(f"{count(len(appraisals), 'project')} listed, and none funded yet."))
    if appraisals:
        blocks += _projects(appraisals, programme)
    return [Section("What to build", blocks, new_page=False)] if blocks else []


def _programme(programme: Programme, results: Results) -> list[Block]:
    blocks: list[Block] = [Lead(programme_headline(programme))]
    if programme.funded:
        benefit, severe, ratio = programme.benefit, programme.severe_avoided, programme.ratio
        budget = programme.budget
        at_best = ", at best" if programme.rests_on_best_cases else ""
        figures = [
            (dollars(programme.choice.cost), f"of a {dollars(budget.dollars or 0)} budget"),
            (number(severe.mean), f"deaths and serious injuries avoided ({between(severe)})"),
            (dollars(benefit.mean), f"present value of benefits ({between(benefit, dollars)})"),
            (number(ratio.mean), f"benefit-cost ratio{at_best} ({between(ratio)})"),
        ]
        text = (
            "These figures are modelled. Benefits less construction and upkeep come to "
            f"{dollars(programme.choice.value)}."
        )
        if not programme.choice.gap:
            text += " No other set of these projects does better within the budget and its rules."
        if budget.reserved_share:
            text += (
                f" At least {percent(budget.reserved_share)} of spending is reserved for the zones"
                f" marked {listing([f'“{group}”' for group in budget.reserved_groups])}, which get"
                f" {percent(programme.reserved_dollars / programme.choice.cost)}."
            )
        if programme.overlap:
            text += (
                " Some projects overlap. Each crash is counted once, which takes"
                f" {dollars(programme.overlap)} off the sum of their separate benefits."
            )
        blocks += [Stats(figures), Text(text)]
    # Before the pictures, so that they stay on the page of the figures that they qualify.
    blocks += map(Note, programme.notices)
    if programme.funded:
        blocks.append(Beside([_map(programme, results), _curve(programme)]))
    return blocks


def _map(programme: Programme, results: Results) -> Picture:
    sites = [appraisal.geometry for appraisal in programme.funded]
    labels = [(str(n), site) for n, site in enumerate(sites[:_MOST_LABELS], start=1)]
    points = [site for site in sites if not shapely.length(site)]
    marks = [
        Marks([site for site in sites if shapely.length(site)], ACCENT, size=2.6),
        Marks(points, ACCENT, size=6),
    ]
    caption = "The funded projects, numbered as in the table."
    return street_map(results, marks, caption=caption, labels=labels, width=HALF, height=2.8)


def _curve(programme: Programme) -> Picture:
    with chart(width=HALF, height=2.8) as axes:
        axes.plot(*programme.curve, color=ACCENT, marker=".", drawstyle="steps-post")
        axes.plot(programme.budget.dollars or 0, programme.choice.value, "o", color="#d55e00")
        axes.set(title="Net value against budget", xlabel="Budget", xlim=(0, None))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: dollars(value))
        axes.locator_params(nbins=5)
        return picture(
            axes,
            "Modelled benefit, less cost, for each budget. The large dot is this one.",
        )


def _projects(appraisals: list[Appraisal], programme: Programme | None) -> list[Block]:
    table = funded_first(project_table(appraisals, programme))
    rows = [
        [
            str(n),
            # A suggested project is named for its treatment, which has the next column.
            row["name"].removeprefix(f"{row['treatments']}: "),
            row["treatments"],
            row["decision"],
            dollars(row["construction_cost"]),
            number(row["severe_avoided"]),
            dollars(row["present_benefit"]),
            ratio_text(row["ratio"], row["best_case"]),
        ]
        for n, row in enumerate(table.head(_MOST_ROWS).to_dict("records"), start=1)
    ]
    header = [
        "",
        "Project",
        "Treatments",
        "Decision",
        "To build",
        "K + A\navoided",
        "Benefit",
        "Ratio",
    ]
    caption = (
        "Modelled. Each project is valued alone, over its service life. K + A is deaths and"
        " serious injuries."
        f" {COUNTED_AS_CRASHES} {RANGE_MEANING}"
    )
    if len(table) > _MOST_ROWS:
        caption += f" The exports list {count(len(table) - _MOST_ROWS, 'more project')}."
    sources = dict.fromkeys(
        citation(t.countermeasure) for a in appraisals for t in a.project.treatments
    )
    if sources:
        caption += f" Factors: {'; '.join(sources)}."
    blocks: list[Block] = [Heading("Projects"), Table(header, rows, "rwwlrrrr", caption)]
    by_id = {appraisal.project.id: appraisal for appraisal in appraisals}
    if cautions := _cautions([by_id[id] for id in table["project_id"].head(_MOST_ROWS)]):
        blocks += [Heading("Cautions"), Bullets(cautions)]
    return blocks


def _cautions(appraisals: list[Appraisal]) -> list[str]:
    """Return each caution once, after the numbers that its projects have in the table."""
    about: dict[str, list[str]] = {}
    for position, appraisal in enumerate(appraisals, start=1):
        conflicts = [project_headline(appraisal)] if appraisal.conflicts else []
        for caution in [*conflicts, *appraisal.cautions]:
            about.setdefault(caution, []).append(str(position))
    return [
        f"{'Project' if len(numbers) == 1 else 'Projects'} {listing(numbers)}: {caution}"
        for caution, numbers in about.items()
    ]
