"""Making projects: from the High Injury Network, intersections, the map or a file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ....models.intake.geometry.layers import read_layer
from ....models.planning.projects import sites
from ....models.planning.projects.importing import projects_from_layer
from ....models.planning.projects.plan import Plan, Project
from ....models.schema.errors import StreetRiskError
from ....models.schema.formatting import count
from ...server.guard import callback, can, clientside, notify
from ...server.upload_box import upload_box
from ...store.study import Study
from ...study.rankings import ranked
from ...study.readers import limited
from ...study.saved_hins import chosen_hin
from ...study.saved_projects import change_plan, read_plan
from ...ui import kit, pickers, tables
from ...ui.kept import Kept
from ...ui.mapping import maps
from ...ui.navigation import Visit, page_href
from ...ui.tables import Column
from . import frame, pick

MAP = maps.Map("projects-add")
_SOURCES = {"hin": "HIN", "intersections": "Intersections", "map": "On the map", "file": "File"}
_SOURCE, _GRID, _SEARCH, _ADD, _UPLOAD, _READ = (
    f"projects-add-{part}" for part in ("source", "grid", "search", "rows", "upload", "read")
)
_CLICKS, _TICKED = "projects-add-clicks", "projects-add-ticked"
_KEPT = Kept("projects-add-kept", {_GRID: "selectedRows"})
_MOST_ROWS = 3000
_COLUMNS = (
    Column("rank", "Rank", "rank", width=54),
    Column("place", "Place", extra=tables.TWO_LINES),
    Column("annual_cost", "Cost a year", "dollars", width=74),
)


def view(visit: Visit, plan: Plan) -> Component:
    study, source = visit.study, visit.query.get("source", "")
    source = source if source in _SOURCES else "hin"
    layers = [maps.risk(study, "all", "systemic", faded=True)]
    if source == "hin":
        ids, label = chosen_hin(study).hin.segment_ids, "High Injury Network"
        layers = [maps.streets(study), maps.segments(study, ids, "#8a226a", 3.5, label, pick=True)]
    elif source == "intersections":
        layers = [maps.streets(study), maps.intersections(study, mode="all", pick=True)]
    if source == "map":
        body, map = pick.parts(visit)
    else:
        body = _uploading(visit) if source == "file" else _listing(visit, source)
        map = MAP.view(study, layers, label="Places for projects")
    choice = pickers.choice(_SOURCE, "Make projects from", _SOURCES, source, fullWidth=True)
    return frame.beside_map(
        visit, [frame.back_link(visit), choice, *body, frame.numbering(study)], map
    )


def _places(study: Study, source: str) -> Any:
    if source == "hin":
        entries = chosen_hin(study).hin.entries
        return entries.assign(key=np.arange(len(entries)))
    crossings = ranked(study, "intersection", "all", "systemic").sort_values("rank")
    return crossings.assign(key=crossings["intersection_id"])


def _listing(visit: Visit, source: str) -> list[Any]:
    places = _places(visit.study, source)
    words = "Tick corridors of the High Injury Network, or click them on the map."
    if source != "hin":
        words = "Tick intersections, or click them on the map."
        if len(places) > _MOST_ROWS:
            words += f" The list has the {_MOST_ROWS:,} costliest."
    return [
        kit.note(f"{words} Each becomes a project."),
        kit.search_field(_SEARCH, "Search", "Search"),
        tables.grid(
            _GRID,
            places.head(_MOST_ROWS),
            _COLUMNS,
            label="Places",
            height="fill",
            select="many",
            row_id="key",
            rowHeight=46,
            empty="There are none",
            selectionColumnDef={"width": 36},
        ),
        kit.button("Add projects", _ADD, disabled=True),
        dcc.Store(_CLICKS, data=[]),
        dcc.Store(_TICKED, data=0),
        _KEPT.store(frame.picking_scope(visit.study, source)),
    ]


def _uploading(visit: Visit) -> list[Any]:
    hint = "Shapefile, GeoPackage, GeoJSON, or a table with positions."
    return [
        kit.note(
            "Each feature becomes a project: a point takes its intersection, and a line or an area"
            " takes its streets. Columns named name, treatments, construction_cost, yearly_upkeep,"
            " life_years and group are read too."
        ),
        upload_box(_UPLOAD, visit.study, label="Drop a layer of projects", hint=hint),
        kit.loading(html.Div(id=_READ, className="sr-stack")),
    ]


def _ids(study: Study, source: str, rows: Sequence[dict[str, Any]]) -> list[np.ndarray]:
    """Return the segments, or the intersection, of each chosen row."""
    if source != "hin":
        return [np.array([row["key"]]) for row in rows]
    hin = chosen_hin(study).hin
    return [hin.segment_ids[hin.entry_of_segment == row["key"]] for row in rows]


@callback(Input(_SOURCE, "value"), role="view", prevent_initial_call=True)
def change_source(study: Study, source: str) -> None:
    kit.go_to(page_href(study.id, "projects", view="add", source=source))


clientside(
    "(text, options) => ({...options, quickFilterText: text})",
    Output(_GRID, "dashGridOptions"),
    Input(_SEARCH, "value"),
    State(_GRID, "dashGridOptions"),
    prevent_initial_call=True,
)


# Dash drops an answer that a newer request overtakes, so clicks are listed until they are ticked.
clientside(
    "(picked, clicks) => picked?.layer ? [...clicks, picked.id] : dash_clientside.no_update",
    Output(_CLICKS, "data"),
    Input(MAP.picked, "data"),
    State(_CLICKS, "data"),
    prevent_initial_call=True,
)


@callback(
    Output(_GRID, "selectedRows"),
    Output(_TICKED, "data"),
    Input(_CLICKS, "data"),
    State(_TICKED, "data"),
    State(_GRID, "selectedRows", allow_optional=True),
    State(_SOURCE, "value"),
    role="view",
    prevent_initial_call=True,
)
def tick_picked(study: Study, clicks: list[int], ticked: int, rows: Any, source: str) -> Any:
    places, keys = _places(study, source).head(_MOST_ROWS), {row["key"] for row in rows or []}
    for key in clicks[ticked:]:
        if source == "hin":
            hin = chosen_hin(study).hin
            key = next(iter(hin.entry_of_segment[hin.segment_ids == key]), -1)
        if key in places["key"].to_numpy():
            keys ^= {key}
        else:
            notify("That place is not in the list. Add it under On the map, or from a file.")
    return tables.records(places[places["key"].isin(keys)], _COLUMNS, "key"), len(clicks)


@callback(
    Output(MAP.highlight, "data"),
    Output(_ADD, "children"),
    Output(_ADD, "disabled"),
    Input(_GRID, "selectedRows"),
    State(_SOURCE, "value"),
    role="view",
    prevent_initial_call=True,
)
def show_ticked(study: Study, rows: Any, source: str) -> tuple[Any, str, bool]:
    if not rows:
        return [], "Add projects", True
    mark = maps.segments if source == "hin" else maps.intersections
    layer = mark(study, np.concatenate(_ids(study, source, rows)))
    return [layer], f"Add {count(len(rows), 'project')}", not can(study, "edit")


@callback(
    Input(_ADD, "n_clicks"),
    State(_GRID, "selectedRows"),
    State(_SOURCE, "value"),
    State(frame.NUMBERING, "data"),
    role="edit",
    prevent_initial_call=True,
    running=[(Output(_ADD, "loading"), True, False)],
)
def add_ticked(study: Study, clicks: int, rows: Any, source: str, numbering: str) -> None:
    if not (clicks and rows):
        return
    frame.check_numbering(study, numbering)
    rows, results = sorted(rows, key=lambda row: row["rank"]), study.results()
    site = sites.street_site if source == "hin" else sites.intersection_site
    projects = [
        Project(name=str(row["place"])[:200], site=site(results, ids))
        for row, ids in zip(rows, _ids(study, source, rows), strict=True)
    ]
    frame.add_and_open(study, projects)


@callback(Output(_READ, "children"), Input(_UPLOAD, "data"), role="edit", prevent_initial_call=True)
def add_uploaded(study: Study, drop: Any) -> list[Any]:
    if not drop:
        raise PreventUpdate
    try:
        results = study.results()
        layer = limited(
            read_layer,
            study.path(frame.layer_of(study, drop)),
            near=results.fit.segments.frame("geometry"),
        )
        projects, notices = projects_from_layer(results, layer, read_plan(study).catalogue)
    except StreetRiskError as error:
        return [kit.notice(str(error), "error", "No project was added")]
    change_plan(study, lambda plan: plan.with_projects(*projects))
    kind = "success" if len(projects) == len(layer) > 0 else "warning"
    return [
        kit.notices([*notices, *layer.attrs.get("notices", [])], kind),
        kit.link_button("See the projects", page_href(study.id, "projects")) if projects else None,
    ]
