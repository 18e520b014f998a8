"""Making a project from streets clicked on the map, or inside a drawn area."""

from typing import Any

from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component
from shapely.geometry import shape

from ....models.network.places import segments_along
from ....models.planning.projects.plan import Project
from ....models.planning.projects.sites import site_name, size_text, street_site, to_local
from ....models.planning.results import Results
from ...server.guard import callback, can, clientside
from ...store.study import Study
from ...study.saved_projects import appraiser
from ...ui import kit
from ...ui.kept import Kept
from ...ui.mapping import maps
from ...ui.navigation import Visit
from . import frame

MAP = maps.Map("projects-pick")
_STEPS, _SUMMARY, _MAKE, _CLEAR = (
    f"projects-pick-{part}" for part in ("steps", "summary", "make", "clear")
)
_KEPT = Kept("projects-pick-kept", {_STEPS: "data"})


def parts(visit: Visit) -> tuple[list[Any], Component]:
    """Return the panel's contents and the map."""
    panel = [
        kit.note(
            "Click streets on the map to add or remove them. Shift-click further along a street to"
            " take all that lies between. Or draw an area, to add the streets inside it."
        ),
        html.Div(id=_SUMMARY, className="sr-stack", role="status"),
        kit.row(
            kit.button("Make a project", _MAKE, disabled=True), kit.button("Clear", _CLEAR, "quiet")
        ),
        dcc.Store(_STEPS, data=[]),
        _KEPT.store(frame.picking_scope(visit.study, "map")),
    ]
    layers = [maps.risk(visit.study, "all", "systemic", pick=True)]
    return panel, MAP.view(visit.study, layers, label="Streets to choose from", draw=True)


def _project(results: Results, segment_ids: list[int]) -> Project:
    site = street_site(results, segment_ids)
    return Project(name=site_name(results, site), site=site)


def _chosen(results: Results, steps: list[dict[str, Any]]) -> list[int]:
    """Replay the clicks and drawn areas, and return the segments that they leave chosen."""
    corridor, chosen = results.fit.segments["corridor_id"], []
    for step in steps:
        segment = step.get("id", -1)
        if "coordinates" in step:
            chosen += segments_along(results, to_local(results, shape(step))).tolist()
        elif step["shift"] and chosen and corridor.get(chosen[-1]) == corridor.get(segment):
            way = 1 if segment > chosen[-1] else -1
            chosen += range(chosen[-1], segment + way, way)
        elif segment in chosen:
            chosen = [other for other in chosen if other != segment]
        else:
            chosen.append(segment)
    return chosen


# The browser keeps the list, so a click is not lost while the server is busy with the one before.
clientside(
    """(picked, drawn, clears, steps) => {
      const cause = dash_clientside.callback_context.triggered_id;
      if (!cause?.part) return [];
      const step = cause.part === "drawn" ? drawn : picked?.layer && picked;
      return step ? [...steps, step] : dash_clientside.no_update;
    }""",
    Output(_STEPS, "data"),
    Input(MAP.picked, "data"),
    Input(MAP.drawn, "data"),
    Input(_CLEAR, "n_clicks"),
    State(_STEPS, "data"),
    prevent_initial_call=True,
)


@callback(
    Output(MAP.highlight, "data"),
    Output(_SUMMARY, "children"),
    Output(_MAKE, "disabled"),
    Input(_STEPS, "data"),
    State(frame.NUMBERING, "data"),
    role="view",
    prevent_initial_call=True,
)
def show_chosen(study: Study, steps: list[dict[str, Any]], numbering: str) -> tuple[Any, ...]:
    frame.check_numbering(study, numbering)
    results = study.results()
    if not (chosen := _chosen(results, steps)):
        drawn = steps and "coordinates" in steps[-1]
        return [], kit.notices(["No street lies mostly inside that area."] if drawn else []), True
    appraisal = appraiser(study).appraise(_project(results, chosen))
    summary = [
        kit.headline(appraisal.project.name, size_text("streets", appraisal.size)),
        frame.doing_nothing(appraisal),
    ]
    return [maps.segments(study, chosen)], summary, not can(study, "edit")


@callback(
    Input(_MAKE, "n_clicks"),
    State(_STEPS, "data"),
    State(frame.NUMBERING, "data"),
    role="edit",
    prevent_initial_call=True,
    running=[(Output(_MAKE, "loading"), True, False)],
)
def make_project(study: Study, clicks: int, steps: list[dict[str, Any]], numbering: str) -> None:
    if clicks:
        frame.check_numbering(study, numbering)
        results = study.results()
        frame.add_and_open(study, [_project(results, _chosen(results, steps))])
