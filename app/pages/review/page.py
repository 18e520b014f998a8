"""The Review page: check doubtful crashes, and correct crashes and corridors by hand."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ....models.network.place_keys import corridor_segments
from ....models.schema.formatting import count
from ....models.schema.vocabulary import SEVERITY_LABELS
from ...server.guard import callback
from ...store.study import Study
from ...store.views import WITHHELD
from ...study.rankings import named, ranked
from ...study.review import doubts
from ...study.review.corrections import Listed, listed_corrections, undo_correction
from ...ui import kit, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from ...ui.tables import Column
from . import cards
from .selection import CHANGED, SELECTION, Selection

MAP = maps.Map("review")
TABS = {"crashes": "Crashes", "corridors": "Corridors", "corrections": "Corrections"}
LISTED = 300
_CRASH_COLUMNS = [
    Column("place", "On record, and why it is listed", extra={"cellRenderer": "Doubt"}),
    Column("severity", "Injury", width=78),
    Column("year", "Year", "rank", 58),
]
_CORRIDOR_COLUMNS = [
    Column("place", "Corridor", extra=tables.TWO_LINES),
    Column("miles", "Miles", "miles", 70),
]
_STATES = {
    "applied": ("Applied", "success"),
    "waiting": ("At the next run", "info"),
    "lapsed": ("No longer applies", "warning"),
    "replaced": ("Replaced", "info"),
}
_NO_KEYS = "These results are from an earlier release. Run the analysis again to correct crashes."


def _grid(id: str, columns: list[Column], label: str) -> Component:
    options: dict[str, Any] = {"height": "fill", "select": "one", "row_id": "key", "rowHeight": 46}
    return tables.grid(id, [], columns, label=label, empty="Nothing to list", **options)


def layout(visit: Visit) -> Component:
    study, tab = visit.study, visit.query.get("tab")
    if not study.shows_personal:
        return kit.page("Review", kit.notice(WITHHELD))
    view = dmc.Select(id="review-view", value=doubts.TO_CHECK, data=[], **kit.aria(label="Show"))
    hint = "Street or crash id"
    panels = {
        "crashes": [
            kit.notice(_NO_KEYS) if visit.can_edit and not doubts.has_keys(visit.results) else None,
            view,
            kit.search_field("review-search", "Find a crash", hint, debounce=250),
            _grid("review-crashes", _CRASH_COLUMNS, "Crashes to check"),
            html.P(id="review-count", className="sr-note", role="status"),
        ],
        "corridors": [
            kit.note("Click a street on the map, or find it here, to rename, split or join it."),
            kit.search_field("review-street", "Find a street", "Find a street", debounce=250),
            _grid("review-corridors", _CORRIDOR_COLUMNS, "Corridors"),
        ],
        "corrections": html.Div(id="review-corrections"),
    }
    tabs = dmc.Tabs(
        [
            dmc.TabsList([dmc.TabsTab(title, value=key) for key, title in TABS.items()]),
            *(dmc.TabsPanel(p, value=key, className="review-panel") for key, p in panels.items()),
        ],
        id="review-tab",
        value=tab if tab in TABS else "crashes",
        className="sr-tabs-fill",
    )
    panel = [html.Div(id="review-headline"), tabs, dcc.Store(SELECTION), dcc.Store(CHANGED)]
    streets = MAP.view(
        study,
        [maps.streets(study, pick=True)],
        label="Map of the streets",
        over=maps.card("review-card", "review-close"),
    )
    return kit.map_page("Review", panel, streets)


@callback(
    Output("review-headline", "children"),
    Output("review-view", "data"),
    Output("review-corrections", "children"),
    Input(CHANGED, "data"),
    role="view",
)
def summarise(study: Study, _changed: Any) -> tuple[Any, ...]:
    views = [{"value": key, "label": label} for key, label in doubts.review_views(study).items()]
    lines = [_line(listed, study.documents.writable) for listed in listed_corrections(study)]
    none = kit.note("None yet. Corrections are kept with the study, and every run applies them.")
    return kit.headline(*doubts.review_headline(study)), views, lines[::-1] or none


def _line(listed: Listed, can_edit: bool) -> Component:
    said = [html.P(listed.about), kit.badge(*_STATES[listed.state])]
    if listed.why:
        said.append(kit.note(doubts.sentence(listed.why)))
    undo = kit.button(
        "Undo",
        {"review-undo": listed.id},
        "quiet",
        size="compact-sm",
        disabled=not can_edit,
        **kit.aria(label=f"Undo: {listed.about}"),
    )
    return html.Div([html.Div(said), undo], className="review-line")


@callback(
    Output(CHANGED, "data"),
    Input({"review-undo": ALL}, "n_clicks"),
    role="edit",
    prevent_initial_call=True,
)
def undo(study: Study, _clicks: Any) -> str:
    undo_correction(study, kit.pressed()["review-undo"])
    kit.toast("The correction is undone.")
    kit.refresh_banner()
    return study.read_settings()[1]


@callback(
    Output("review-crashes", "rowData"),
    Output("review-count", "children"),
    Input("review-view", "value"),
    Input("review-search", "value"),
    Input(CHANGED, "data"),
    role="view",
)
def list_crashes(study: Study, view: str | None, search: str | None, _changed: Any) -> Any:
    found = doubts.crashes_in_view(study, view or doubts.TO_CHECK, search or "")
    top = found.head(LISTED)
    rows = top.assign(
        key=top.index.astype(str),
        place=[doubts.recorded_place(crash) for _, crash in top.iterrows()],
        why=top["why"].fillna("").map(doubts.sentence),
        severity=top["severity"]
        .map(SEVERITY_LABELS)
        .fillna("Not known")
        .str.removesuffix(" injury"),
    )
    listed = count(len(found), "crash")
    said = f"The worst {LISTED} of {listed}." if len(found) > LISTED else f"{listed}, worst first."
    return tables.records(rows, _CRASH_COLUMNS, "key", "why"), said


@callback(Output("review-corridors", "rowData"), Input("review-street", "value"), role="view")
def list_corridors(study: Study, search: str | None) -> list[dict[str, Any]]:
    rule = study.results().settings.hin
    corridors = ranked(study, "corridor", rule.mode, rule.method)
    if search and search.strip():
        corridors = corridors.loc[named(study, "corridor", search)]
    top = corridors.nsmallest(LISTED, "rank")
    return tables.records(top.assign(key=top.index.astype(str)), _CORRIDOR_COLUMNS, "key")


@callback(
    Output(SELECTION, "data"),
    Output(MAP.fit, "data"),
    tables.chosen_row("review-crashes"),
    tables.chosen_row("review-corridors"),
    Input(MAP.picked, "data"),
    Input("review-tab", "value"),
    Input("review-close", "n_clicks"),
    Input(CHANGED, "data"),
    State(SELECTION, "data"),
    kit.SHOWN,
    role="view",
    prevent_initial_call=True,
)
def select(
    study: Study,
    crash_row: Any,
    corridor_row: Any,
    picked: Any,
    tab: str,
    _close: int,
    _changed: Any,
    before: Any,
    page: Any,
) -> tuple[Any, Any]:
    kit.require_same_run(study, page)
    results, source, was = study.results(), ctx.triggered_id, Selection.parse(before or {})
    if tab == "corridors" and was.crash is not None:
        was = Selection()
    if source == MAP.picked:
        if not picked["layer"] or (was.crash is None and tab != "corridors"):
            raise PreventUpdate
        return was.after_click(results, picked).model_dump(), no_update
    if source == "review-crashes":
        crash = int(crash_row["data"]["key"])
        return Selection(crash=crash).model_dump(), cards.frame_crash(study, crash)
    if source == "review-corridors":
        corridor = int(corridor_row["data"]["key"])
        frame = maps.segment_bounds(results, corridor_segments(results, corridor))
        return Selection(corridor=corridor).model_dump(), frame
    kit.remember(tab=tab)
    for grid in ("review-crashes", "review-corridors"):
        tables.show_selected(grid, None)
    return None, no_update


@callback(
    Output("review-card-body", "children"),
    Output("review-card", "hidden"),
    Output(MAP.highlight, "data"),
    Input(SELECTION, "data"),
    kit.SHOWN,
    role="view",
    prevent_initial_call=True,
)
def describe(study: Study, chosen: Any, page: Any) -> tuple[Any, ...]:
    kit.require_same_run(study, page)
    selection = Selection.parse(chosen or {})
    if selection.crash is not None:
        card, marks = cards.crash_card(study, selection.crash, selection)
    elif selection.corridor is not None:
        card, marks = cards.corridor_card(study, selection.corridor, selection)
    else:
        return None, True, []
    return card, False, marks
