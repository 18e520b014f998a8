"""The Projects page. Its address says which view is open."""

from dash.development.base_component import Component

from ..store.saved_projects import read_plan
from ..ui.navigation import Visit
from . import (
    projects_add,
    projects_budget,
    projects_catalogue,
    projects_editor,
    projects_equity,
    projects_list,
)

_VIEWS = {
    "add": projects_add,
    "budget": projects_budget,
    "equity": projects_equity,
    "catalogue": projects_catalogue,
}


def layout(visit: Visit) -> Component:
    plan = read_plan(visit.study)
    if any(project.id == visit.query.get("project") for project in plan.projects):
        return projects_editor.view(visit, plan)
    return _VIEWS.get(visit.query.get("view", ""), projects_list).view(visit, plan)
