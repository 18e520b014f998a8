"""What a budget buys."""

from functools import partial
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import ALL, Input, Output, html, set_props
from dash.development.base_component import Component

from ....models.planning.projects.appraisal import Appraisal
from ....models.planning.projects.plan import Plan
from ....models.planning.projects.programme import Programme
from ....models.planning.projects.programme_tables import (
    COUNTED_AS_CRASHES,
    RANGE_MEANING,
    between,
    funded_first,
    programme_headline,
    project_table,
    ratio_text,
)
from ....models.schema.errors import InputError, StreetRiskError
from ....models.schema.formatting import dollars, number, percent
from ...server.guard import callback
from ...store.study import Study
from ...study import saved_projects
from ...study.wording import column_words
from ...ui import charts, kit, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from ...ui.shown_values import require_shown
from ...ui.tables import Column
from . import frame
from .downloads import sheets_link, workbook_link

MAP = maps.Map("projects-budget")
_RESULT, _PICTURES, _CURVE = (f"projects-{part}" for part in ("programme", "pictures", "curve"))
_COLUMNS = (
    Column("name", "Project", extra={"minWidth": 220}),
    Column("decision", "Decision", width=140),
    Column("construction_cost", "To build", "dollars", width=90),
    Column("severe_avoided", "Deaths and serious injuries avoided", "number", width=140),
    Column("present_benefit", "Present benefit", "dollars", width=90),
    Column("ratio", "Benefit ÷ cost", "number", width=80),
    Column("treatments", "Treatments", extra={"minWidth": 200}),
)


def _field(name: Any) -> dict[str, Any]:
    return {"projects": "budget", "name": name}


def view(visit: Visit, plan: Plan) -> Component:
    if not plan.projects:
        add = kit.link_button("Add projects", visit.href("projects", view="add"), icon="plus")
        text = "A budget chooses among projects that have treatments and costs."
        state = kit.empty("No projects to fund yet", text, add if visit.can_edit else None, "costs")
        return frame.scrolling(visit, "budget", kit.card(state))
    budget, locked = plan.budget, not visit.can_edit
    money = kit.number_field(
        _field("dollars"), "Construction budget", budget.dollars, "dollars", readOnly=locked, w=170
    )
    choices: Any = [{"value": project.id, "label": project.name} for project in plan.projects]
    rules = [
        dmc.MultiSelect(
            id=_field(rule),
            label=label,
            data=choices,
            value=_shown(plan, rule),
            searchable=True,
            limit=100,
            readOnly=locked,
        )
        for rule, label in (("in", "Always fund"), ("out", "Never fund"))
    ]
    reserve = kit.folded(
        "Reserve a share for some zones", *_reserve(visit, plan), open=bool(budget.reserved_share)
    )
    result, hidden, curve, layers = _outputs(visit.study, plan)
    pictures = kit.columns(
        kit.card(html.Div(curve, id=_CURVE), title="Net value against budget"),
        kit.card(MAP.view(visit.study, layers, label="Funded projects", height=320), title="Where"),
    )
    return frame.scrolling(
        visit,
        "budget",
        kit.card(html.Div([money, *rules], className="projects-rules"), reserve),
        kit.loading(html.Div(result, id=_RESULT, className="projects-result")),
        html.Div(pictures, id=_PICTURES, hidden=hidden),
        frame.SHOWN_VALUES.store(),
        actions=[workbook_link(visit.study)],
    )


def _reserve(visit: Visit, plan: Plan) -> list[Any]:
    budget, locked = plan.budget, not visit.can_edit
    try:
        zoning = saved_projects.zoning_of(visit.study, plan)
        groups = saved_projects.zone_groups(visit.study, plan)
    except StreetRiskError:
        # The Equity view names the cause.
        zoning = groups = None
    labels = groups.labels[:-1] if groups else []
    which = f"zones where {column_words(zoning.attribute)} is" if zoning else "these zones"
    fields = [
        kit.number_field(
            _field("reserved_share"),
            "Least share of spending",
            _shown(plan, "reserved_share"),
            "percent",
            readOnly=locked,
            w=170,
        ),
        dmc.MultiSelect(
            id=_field("reserved_groups"),
            label=f"For {which}",
            data=list(dict.fromkeys([*labels, *budget.reserved_groups])),
            value=list(budget.reserved_groups),
            readOnly=locked,
        ),
    ]
    link = html.A("Equity", href=visit.href("projects", view="equity"))
    words = "Choose another layer or attribute" if groups else "First choose a zone layer"
    return [html.Div(fields, className="projects-rules"), kit.note([f"{words} under ", link, "."])]


def _outputs(study: Study, plan: Plan) -> tuple[list[Any], bool, Any, list[maps.Layer]]:
    """Return the result, whether the pictures are hidden, the curve and the map's layers."""
    valued, layers = saved_projects.appraisals(study, plan), [maps.streets(study)]
    try:
        programme = saved_projects.programme_of(study, plan)
    except StreetRiskError as error:
        return [kit.card(kit.failed(error, "No programme meets these rules"))], True, None, layers
    if programme is None:
        text = "You will see the set of projects that does the most good for it."
        return [kit.card(kit.empty("Enter a budget", text, icon="costs"))], True, None, layers
    funded = {appraisal.project.id for appraisal in programme.funded}
    others = [appraisal for appraisal in valued if appraisal.project.id not in funded]
    layers += frame.project_layers(others, "Not funded", "#e69f00")
    layers += frame.project_layers(programme.funded, "Funded")
    return _result(study, valued, programme), not programme.eligible, _curve(programme), layers


def _result(study: Study, valued: list[Appraisal], programme: Programme) -> list[Any]:
    table = frame.marking_best_cases(funded_first(project_table(valued, programme)))
    height: Any = "auto" if len(table) <= 12 else 460
    twice = (
        "Each project is valued alone here. Some overlap, so the programme's benefit is"
        f" {dollars(programme.overlap)} less than their sum."
    )
    return [
        kit.headline(programme_headline(programme), _reserved(programme)),
        kit.notices(programme.notices),
        _totals(programme) if programme.funded else None,
        kit.card(
            tables.grid("projects-decisions", table, _COLUMNS, label="Decisions", height=height),
            frame.best_case_note(table),
            kit.note(twice) if programme.overlap else None,
            title="Decisions",
            help="No other set of these projects has a greater net present value (benefit less"
            " construction and upkeep) within the budget and its rules. Money is left over rather"
            " than spent on a project that costs more than it saves.",
            actions=[sheets_link(study)] if programme.funded else [],
        ),
    ]


def _reserved(programme: Programme) -> str:
    if not (programme.budget.reserved_share and programme.funded):
        return ""
    share = percent(programme.reserved_dollars / programme.choice.cost)
    return f"{share} of the spending is in the reserved zones."


def _totals(programme: Programme) -> Component:
    severe, benefit, ratio = programme.severe_avoided, programme.benefit, programme.ratio
    stated = ratio_text(ratio.mean, programme.rests_on_best_cases)
    left = (programme.budget.dollars or 0) - programme.choice.cost
    return kit.stats(
        kit.stat("Spent", dollars(programme.choice.cost), f"{dollars(left)} left"),
        kit.stat(
            "Deaths and serious injuries avoided",
            number(severe.mean),
            between(severe),
            f"Over each project's service life. {COUNTED_AS_CRASHES}",
        ),
        kit.stat("Present benefit", dollars(benefit.mean), between(benefit, dollars)),
        kit.stat("Net present value", dollars(programme.choice.value), "After building and upkeep"),
        kit.stat("Benefit-cost ratio", stated, between(ratio), RANGE_MEANING),
    )


def _curve(programme: Programme) -> Component:
    def trace(budgets: Any, values: Any, **look: Any) -> go.Scatter:
        tips = [f"{dollars(x)} buys {dollars(y)}" for x, y in zip(budgets, values, strict=True)]
        tips = [charts.text(tip) for tip in tips]
        return go.Scatter(x=budgets, y=values, hovertext=tips, hoverinfo="text", **look)

    here = [programme.budget.dollars], [programme.choice.value]
    figure = charts.figure(
        trace(
            *programme.curve,
            name="Most net value for a budget",
            mode="lines+markers",
            line_shape="hv",
        ),
        trace(*here, name="Your budget", mode="markers", marker={"size": 13}),
        x_title="Construction budget",
        y_title="Net present value",
        x_format="dollars",
        y_format="dollars",
    )
    return charts.graph(figure, "The most net value that each budget can buy", height=320)


def _shown(plan: Plan, name: str) -> Any:
    """Return what a field shows of the plan."""
    if name in ("in", "out"):
        return [project.id for project in plan.projects if project.funding == name]
    if name == "reserved_share":
        return frame.as_percent(plan.budget.reserved_share or None)
    return getattr(plan.budget, name)


def _with_entry(study: Study, plan: Plan, name: str, value: Any, shown_values: list[str]) -> Plan:
    require_shown(shown_values, _field(name), _shown(plan, name))
    if name in ("in", "out"):
        ruled = [
            project.changed(funding=name if project.id in value else "open")
            for project in plan.projects
            if (project.id in value) != (project.funding == name)
        ]
        return plan.with_projects(*ruled)
    if name == "reserved_groups":
        # The groups' names mean something only with the zoning that they came from.
        plan = plan.model_copy(update={"zoning": saved_projects.zoning_of(study, plan)})
    value = frame.as_share(value) or 0 if name == "reserved_share" else frame.entered(value)
    return plan.model_copy(update={"budget": plan.budget.changed(**{name: value})})


@callback(
    Output(_RESULT, "children"),
    Output(_PICTURES, "hidden"),
    Output(_CURVE, "children"),
    Output(MAP.layers, "data"),
    Input(_field(ALL), "value"),
    frame.SHOWN_VALUES.state,
    role="edit",
    prevent_initial_call=True,
    running=frame.SAVING,
)
def change_budget(study: Study, _values: Any, shown_values: list[str]) -> tuple[Any, ...]:
    for field, value in frame.changed_fields():
        name = field["name"]
        if name in ("dollars", "reserved_share"):
            value = kit.amount(field, value, "dollars" if name == "dollars" else "percent")
        edit = partial(_with_entry, study, name=name, value=value, shown_values=shown_values)
        try:
            plan = saved_projects.change_plan(study, edit)
        except InputError:
            rule = "0 to 100" if name == "reserved_share" else "$0 or more"
            set_props(field, {"error": f"Not saved. Enter {rule}."})
            continue
        set_props(field, {"error": None})
        if name in ("in", "out") and value:
            # A project that has just been put in one list leaves the other.
            other = "out" if name == "in" else "in"
            set_props(_field(other), {"value": _shown(plan, other)})
    return _outputs(study, saved_projects.read_plan(study))
