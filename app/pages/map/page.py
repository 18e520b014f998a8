"""The Map page: the risk map, beside the ranked list."""

from typing import Any

import numpy as np
from dash import Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ....models.network.place_keys import find_place, place_key
from ....models.planning.ranking import SHORTEST_RANKED_MILES
from ....models.planning.results import Results
from ....models.schema.filters import ALL_ROADS, HIGHWAYS, ROADS, Filter, Term
from ....models.schema.formatting import count
from ....models.schema.vocabulary import MODE_CRASHES, Method, ModeOrAll
from ...server.guard import callback
from ...store.study import Study
from ...study.filters import filter_of
from ...study.rankings import corridors_apart, named, ranked
from ...study.saved_hins import chosen_hin, hin_by_rule
from ...ui import kit, pickers, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit, page_href
from ...ui.tables import Column
from . import overlays
from .details import details, is_kept, none_on_record, segments_of

MAP = maps.Map("map")
LISTED = 200
KINDS = ("segment", "corridor", "intersection")
_PLACE = {**tables.TWO_LINES, "cellRendererParams": {"withMiles": True}}
_RATE_HELP = (
    f"Expected cost a mile a year. A shorter corridor counts as {SHORTEST_RANKED_MILES} miles, "
    "without the crashes at its junctions with longer streets."
)
_VIEW = (Input("map-mode", "value"), Input("map-method", "value"))
# A selection is {"kind": one of KINDS, "id": the place's id}, or None.
Selection = dict[str, Any] | None


def _selection_in(results: Results, query: dict[str, str]) -> Selection:
    for kind in KINDS:
        if kind in query and (identity := find_place(results, kind, query[kind])) is not None:
            return {"kind": kind, "id": identity}
    return None


def _view_in(query: dict[str, str]) -> dict[str, Any] | None:
    try:
        latitude, longitude, zoom = map(float, query.get("at", "").split(","))
    except ValueError:
        return None
    sane = abs(latitude) <= 85 and abs(longitude) <= 360 and 0 <= zoom <= 19
    return {"center": [latitude, longitude], "zoom": zoom} if sane else None


def _frame(results: Results, selection: Selection) -> dict[str, Any] | None:
    if selection is None or not is_kept(results, selection["kind"], selection["id"]):
        return None
    if selection["kind"] == "intersection":
        return maps.bounds(results.fit.intersections.rows(np.array([selection["id"]])))
    return maps.segment_bounds(results, segments_of(results, selection["kind"], selection["id"]))


def _roads_switch(visit: Visit) -> Component | None:
    """Offer the highways and ramps, or the way back from them."""
    chosen = filter_of(visit.study)

    def link(words: str, *roads: str) -> Component:
        others = [term for term in chosen.terms if term.name != ROADS]
        text = Filter.of([*others, Term(ROADS, roads)] if roads else others).text
        return html.A(words, href=visit.href("map", filter=text))

    if chosen.roads:
        return kit.note(link("Rank surface streets, with highways apart"))
    if not len(corridors_apart(visit.study)):
        return None
    ways = [link("Rank them", HIGHWAYS), " or ", link("rank all together", ALL_ROADS)]
    return kit.note(["Highways and ramps are apart. ", *ways, "."])


def layout(visit: Visit) -> Component:
    study, results, query = visit.study, visit.results, visit.query
    usual = chosen_hin(study).settings
    mode = pickers.as_mode(query.get("mode"), usual.mode)
    method = pickers.as_method(query.get("method"), usual.method)
    shown = [key for key in query.get("show", "").split(",") if key]
    selection = _selection_in(results, query)
    listed = "intersection" if query.get("list") == "intersection" else "corridor"
    search = kit.search_field("map-search", "Find a street", "Find a street", debounce=250, flex=1)
    lists = {"corridor": "Corridors", "intersection": "Intersections"}
    panel = [
        html.Div(id="map-headline", className="map-headline"),
        _roads_switch(visit),
        html.Div([pickers.choice("map-kind", "Rank", lists, listed), search], className="map-find"),
        tables.grid(
            "map-list",
            [],
            [],
            label="Ranked list",
            height="fill",
            select="one",
            row_id="key",
            empty="No street to list",
            rowHeight=46,
        ),
        html.P(id="map-count", className="sr-note", role="status"),
        dcc.Store("map-selection", data=selection),
        overlays.dialog(visit),
    ]
    widen = kit.button(
        "See the whole corridor",
        "map-widen",
        "quiet",
        "arrow-right",
        size="compact-sm",
        className="sr-passing",
    )
    view = MAP.view(
        study,
        overlays.layers(study, mode, method, shown),
        label="Risk map",
        fit=_view_in(query) or _frame(results, selection),
        remember=True,
        over=maps.card("map-card", "map-close", html.Div(widen, id="map-widen-row")),
    )
    return kit.map_page(
        "Map",
        panel,
        view,
        toolbar=[pickers.mode("map-mode", mode), pickers.method("map-method", method)],
        actions=[overlays.menu(visit, shown), kit.copy_link()],
    )


@callback(
    Output(MAP.layers, "data"),
    *_VIEW,
    Input(overlays.SHOWN, "value"),
    kit.SHOWN,
    role="view",
    prevent_initial_call=True,
)
def draw(study: Study, mode: Any, method: Any, shown: list[str], page: Any) -> list[Any]:
    kit.require_same_run(study, page)
    kit.remember(mode=mode, method=method, show=",".join(shown) or None)
    return overlays.layers(study, pickers.as_mode(mode), pickers.as_method(method), shown)


@callback(Output("map-headline", "children"), *_VIEW, role="view")
def lead(study: Study, mode: Any, method: Any) -> Component:
    """Give the same sentence as the High Injury Network page does for this mode and method."""
    mode, method = pickers.as_mode(mode), pickers.as_method(method)
    chosen = chosen_hin(study)
    hin, query = chosen.hin, {}
    if (mode, method) != (chosen.settings.mode, chosen.settings.method):
        settings = chosen.settings.changed(mode=mode, method=method)
        hin = hin_by_rule(study, settings)
        query = {"mode": mode, "method": method}
    if not study.results().observed(mode).any():
        gap = "That is a gap in the record, not proof that the streets are safe."
        return kit.headline(none_on_record(study.results(), mode), gap)
    if hin.entries.empty:
        return kit.headline(hin.headline)
    link = html.A("See which streets", href=page_href(study.id, "hin", **query))
    return kit.headline(hin.headline, ["Counted from past crashes. ", link, "."])


def _columns(kind: str, method: Method) -> list[Column]:
    if kind == "intersection":
        score = Column("score", "Cost a year", "dollars", 76, "Expected, by the systemic model")
    elif method == "window":
        score = Column("score", "Window score", "number", 76)
    else:
        score = Column("score", "Cost a mile", "dollars", 70, _RATE_HELP)
    return [
        Column("rank", "#", "rank", 54),
        Column("place", kind.capitalize(), extra=_PLACE),
        score,
        Column("observed_ka", "Fatal, serious", "count", 68, "Fatal and serious crashes on record"),
    ]


def _listed_id(results: Results, kind: str, selection: Selection) -> int | None:
    """Return the id of the row that stands for the selection: for a segment, its corridor."""
    if selection is None or (selection["kind"] == "intersection") != (kind == "intersection"):
        return None
    if selection["kind"] == "segment":
        return int(results.fit.segments["corridor_id"].iloc[selection["id"]])
    return selection["id"]


def rows_of(
    study: Study, kind: str, mode: ModeOrAll, method: Method, search: str, also: int | None
) -> tuple[list[dict[str, Any]], str]:
    """Return the top of the ranking, with one more place however low, and a line about them."""
    if not study.results().observed(mode).any():
        return [], f"No {kind} is ranked for {MODE_CRASHES[mode]}."
    table = ranked(study, kind, mode, method)
    matches = table.index.isin(named(study, kind, search)) if search else np.ones(len(table), bool)
    apart = corridors_apart(study) if kind == "corridor" else []
    if not search:
        matches &= ~table.index.isin(apart)
    listed = table["rank"][matches].nsmallest(LISTED).index
    top = table[table.index.isin([*listed, also])].sort_values("rank")
    if len(apart):
        # They are ranked among themselves, so a number in this list would mislead.
        top["rank"] = top["rank"].where(~top.index.isin(apart))
    rows = tables.records(
        top.assign(key=kind + ":" + top.index.astype(str)), _columns(kind, method), "key", "miles"
    )
    found = count(matches.sum(), f"matching {kind}" if search else kind)
    said = f"The top {LISTED} of {found}." if matches.sum() > LISTED else f"{found.capitalize()}."
    if not matches.any() and search:
        said = "No street has that name."
    if kind == "intersection" and method != "systemic":
        said += " Always by the systemic model."
    return rows, said


@callback(
    Output("map-list", "rowData"),
    Output("map-list", "columnDefs"),
    Output("map-count", "children"),
    *_VIEW,
    Input("map-kind", "value"),
    Input("map-search", "value"),
    Input("map-selection", "data"),
    role="view",
)
def fill_list(
    study: Study, mode: Any, method: Any, kind: str, search: str, selection: Selection
) -> tuple[Any, ...]:
    mode, method = pickers.as_mode(mode), pickers.as_method(method)
    kind = "intersection" if kind == "intersection" else "corridor"
    selected = _listed_id(study.results(), kind, selection)
    searching = "map-search.value" in ctx.triggered_prop_ids
    rows, said = rows_of(
        study, kind, mode, method, (search or "").strip(), None if searching else selected
    )
    # A row that has just been clicked is in view, and must not jump from under the pointer.
    clicked = "map-selection.data" in ctx.triggered_prop_ids and (selection or {}).get("from_list")
    key = None if selected is None else f"{kind}:{selected}"
    tables.show_selected("map-list", key, scroll=not clicked)
    if rows and (searching or key is None) and [*ctx.triggered_prop_ids] != ["map-selection.data"]:
        # Another ranking is read from its top, wherever the last was scrolled to.
        set_props("map-list", {"scrollTo": {"rowIndex": 0}})
    return rows, [column.definition() for column in _columns(kind, method)], said


@callback(
    Output(overlays.SHOWN, "value", allow_duplicate=True),
    Input("map-kind", "value"),
    State(overlays.SHOWN, "value"),
    role="view",
    prevent_initial_call=True,
)
def show_what_is_listed(study: Study, kind: str, shown: list[str]) -> list[str]:
    others = [key for key in shown if key != "intersections"]
    kit.remember(list=kind if kind == "intersection" else None)
    return [*others, "intersections"] if kind == "intersection" else others


@callback(
    Output("map-selection", "data"),
    Output(MAP.fit, "data"),
    Input(MAP.picked, "data"),
    tables.chosen_row("map-list"),
    Input("map-widen", "n_clicks"),
    Input("map-close", "n_clicks"),
    State("map-selection", "data"),
    kit.SHOWN,
    role="view",
    prevent_initial_call=True,
)
def select(
    study: Study, picked: Any, row: Any, _widen: int, _close: int, before: Selection, page: Any
) -> tuple[Selection, Any]:
    kit.require_same_run(study, page)
    results, source = study.results(), ctx.triggered_id
    selection, move = None, source in ("map-list", "map-widen")
    if source == "map-list":
        kind, identity = row["data"]["key"].split(":")
        selection = {"kind": kind, "id": int(identity), "from_list": True}
    elif source == "map-widen":
        selection = {"kind": "corridor", "id": _listed_id(results, "corridor", before)}
    elif source == MAP.picked and picked["layer"]:
        selection = {"kind": picked["layer"].removesuffix("s"), "id": int(picked["id"])}
    where = (
        {selection["kind"]: place_key(results, selection["kind"], selection["id"])}
        if selection
        else {}
    )
    kit.remember(**(dict.fromkeys(KINDS) | where))
    return selection, _frame(results, selection) if move else no_update


@callback(
    Output("map-card-body", "children"),
    Output("map-card", "hidden"),
    Output("map-widen-row", "hidden"),
    Output(MAP.highlight, "data"),
    *_VIEW,
    Input("map-selection", "data"),
    kit.SHOWN,
    role="view",
)
def describe(
    study: Study, mode: Any, method: Any, selection: Selection, page: Any
) -> tuple[Any, ...]:
    if selection is None:
        return None, True, True, []
    kit.require_same_run(study, page)
    kind, identity = selection["kind"], selection["id"]
    if kind == "intersection":
        mark = maps.intersections(study, [identity], hollow=True)
    else:
        mark = maps.segments(
            study, segments_of(study.results(), kind, identity), width=4, hollow=True
        )
    card = details(study, kind, identity, pickers.as_mode(mode), pickers.as_method(method))
    return card, False, kind != "segment", [mark]
