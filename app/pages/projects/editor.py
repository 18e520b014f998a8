"""One project's form. Each entry is saved as it is made."""

from typing import Any

import geopandas as gpd
from dash import ALL, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from ....models.diagnosis.catalogue.countermeasure import LONGEST_LIFE_YEARS
from ....models.planning.projects.appraisal import Appraisal
from ....models.planning.projects.placeholders import with_placeholders
from ....models.planning.projects.plan import Plan, Project, new_id
from ....models.planning.projects.programme import alternatives
from ....models.planning.projects.sites import size_text
from ....models.schema.errors import InputError
from ....models.schema.formatting import count, year_span
from ...server.guard import callback, notify
from ...store.study import Study
from ...study.saved_projects import appraisals, appraiser, change_plan, read_plan
from ...ui import kit
from ...ui.amounts import Unit, amount_text, read_amount
from ...ui.mapping import maps
from ...ui.navigation import Visit, page_href
from ...ui.shown_values import require_shown
from . import frame, treatments
from .downloads import sheet_link
from .outcome import OUTCOME, PROJECT, edit_project, outcome

MAP = maps.Map("projects-editor")
_COPY, _DELETE, _DIALOG, _CONFIRM = (
    f"projects-{part}" for part in ("copy", "delete", "delete-dialog", "delete-confirm")
)
_UNITS: dict[str, Unit] = {
    "construction_cost": "dollars",
    "yearly_upkeep": "dollars",
    "life_years": "whole",
}
_RULES = {
    "name": "A name needs 1 to 200 characters.",
    "construction_cost": "Enter $1 or more.",
    "yearly_upkeep": "Enter $0 or more.",
    "life_years": f"Enter whole years, 1 to {LONGEST_LIFE_YEARS}.",
    "group": "Use at most 200 characters.",
}
_PLACEHOLDERS = "projects-placeholders"
_COSTS = ("construction_cost", "yearly_upkeep", "life_years")
_MARGIN_M = 250


def _field(name: Any) -> dict[str, Any]:
    return {"projects": "field", "name": name}


def view(visit: Visit, plan: Plan) -> Component:
    study, locked = visit.study, not visit.can_edit
    project = plan.project(visit.query["project"])
    appraisal = appraiser(study).appraise(project)
    recorded = appraisal.observed
    record = (
        f"{size_text(appraisal.kind, appraisal.size)}, with {count(recorded.sum(), 'crash')} in"
        f" {year_span(list(visit.results.exposure))}, {recorded[:, :2].sum():,.0f} fatal or"
        " serious. Below are expected values, with 90% intervals."
    )
    costs = [
        kit.number_field(_field(name), label, getattr(project, name), _UNITS[name], readOnly=locked)
        for name, label in (
            ("construction_cost", "Construction"),
            ("yearly_upkeep", "Upkeep a year"),
            ("life_years", "Life, in years"),
        )
    ]
    panel = [
        kit.row(frame.back_link(visit), _next_link(visit, plan)),
        kit.text_field(_field("name"), "Name", project.name, readOnly=locked),
        html.H2("If nothing is done"),
        kit.note(record),
        frame.doing_nothing(appraisal),
        html.H2("Treatments"),
        *treatments.parts(study, plan, appraisal, locked),
        html.H2("Costs"),
        html.Div(costs, className="projects-costs"),
        kit.button("Fill the blanks with placeholders", _PLACEHOLDERS, "quiet", disabled=locked),
        html.Div(outcome(appraisal), id=OUTCOME, className="sr-stack", role="status"),
        kit.folded(
            "Alternatives",
            kit.note(
                "At most one project on the very same site is funded. To make projects on different"
                " sites exclude each other, give them one group name."
            ),
            _rivals(study, plan, appraisal),
            kit.text_field(_field("group"), "Group", project.group, readOnly=locked),
            kit.button("Copy as an alternative", _COPY, "secondary", "copy", disabled=locked),
        ),
        kit.dialog(
            _DIALOG,
            "Delete this project?",
            html.P("Its treatments and costs will be lost."),
            kit.button("Delete the project", _CONFIRM, "danger"),
        ),
        dcc.Store(PROJECT, data=project.id),
        frame.SHOWN_VALUES.store(),
    ]
    site = gpd.GeoSeries([appraisal.geometry], crs=visit.results.fit.segments.crs)
    mark = maps.segments if appraisal.kind == "streets" else maps.intersections
    map = MAP.view(
        study,
        [maps.risk(study, "all", "systemic", faded=True)],
        label="The project's site",
        highlight=[mark(study, appraisal.ids, label="This project")],
        fit=maps.bounds(site.envelope.buffer(_MARGIN_M)),
    )
    delete = kit.button("Delete", _DELETE, "quiet", "trash", disabled=locked)
    return frame.beside_map(visit, panel, map, delete, sheet_link(study, project.id))


def _next_link(visit: Visit, plan: Plan) -> Component | None:
    ids = [project.id for project in plan.projects]
    following = ids[ids.index(visit.query["project"]) + 1 :]
    if not following:
        return None
    href = visit.href("projects", project=following[0])
    return html.A(["Next project", kit.icon("arrow-right")], href=href, className="projects-next")


def _rivals(study: Study, plan: Plan, appraisal: Appraisal) -> Component | None:
    position = plan.projects.index(appraisal.project)
    groups = alternatives(appraisals(study, plan))
    others = {other for group in groups if position in group for other in group} - {position}
    names = "; ".join(plan.projects[other].name for other in sorted(others))
    return html.P(f"Alternative to: {names}.") if others else None


@callback(
    Input(_field(ALL), "value"),
    State(PROJECT, "data"),
    frame.SHOWN_VALUES.state,
    role="edit",
    prevent_initial_call=True,
    running=frame.SAVING,
)
def save_field(study: Study, _values: Any, project_id: str, shown_values: list[str]) -> None:
    project = read_plan(study).project(project_id)
    changes = {}
    for field, value in frame.changed_fields():
        name = field["name"]
        try:
            typed = read_amount(value, _UNITS[name]) if name in _UNITS else frame.entered(value)
            change = {name: value if name == "group" else typed}
            project.changed(**change)
        except ValueError as error:
            set_props(field, {"error": f"Not saved. {error}"})
        except InputError:
            set_props(field, {"error": f"Not saved. {_RULES[name]}"})
        else:
            set_props(field, {"error": None})
            changes |= change

    def edit(latest: Project) -> Project:
        for name in changes:
            require_shown(shown_values, _field(name), getattr(latest, name))
        return latest.changed(**changes)

    edit_project(study, project_id, edit)


@callback(
    Input(_PLACEHOLDERS, "n_clicks"),
    State(PROJECT, "data"),
    role="edit",
    prevent_initial_call=True,
    running=frame.SAVING,
)
def fill_placeholders(study: Study, clicks: int, project_id: str) -> None:
    if not clicks:
        return
    project = edit_project(study, project_id, with_placeholders).project
    for name in _COSTS:
        if getattr(project, name) is not None:
            set_props(_field(name), {"value": amount_text(getattr(project, name), _UNITS[name])})
    if project.construction_cost is None:
        notify("The catalogue has no placeholder cost for these treatments here.")


@callback(Input(_COPY, "n_clicks"), State(PROJECT, "data"), role="edit", prevent_initial_call=True)
def copy_project(study: Study, clicks: int, project_id: str) -> None:
    if clicks:
        old = read_plan(study).project(project_id)
        name = f"{old.name[:185]} (alternative)"
        frame.add_and_open(study, [old.changed(id=new_id(), name=name, funding="open")])


@callback(
    Output(_DIALOG, "opened"), Input(_DELETE, "n_clicks"), role="edit", prevent_initial_call=True
)
def ask_to_delete(study: Study, clicks: int) -> bool:
    return bool(clicks)


@callback(
    Input(_CONFIRM, "n_clicks"), State(PROJECT, "data"), role="edit", prevent_initial_call=True
)
def delete_project(study: Study, clicks: int, project_id: str) -> None:
    if clicks:
        change_plan(study, lambda plan: plan.without_project(project_id))
        kit.go_to(page_href(study.id, "projects"))
