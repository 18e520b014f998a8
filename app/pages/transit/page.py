"""Transit: stops and routes, ranked by the pedestrian risk within a walk."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
import pandas as pd
from dash import Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ....models.planning.transit.ranking import Kind, TransitRanking
from ....models.planning.trends import cost_model
from ....models.schema.errors import StreetRiskError
from ....models.schema.settings import Settings
from ....models.schema.vocabulary import USED
from ...server.guard import callback, clientside
from ...store.study import Study
from ...study.saved_hins import with_chosen_hin
from ...study.transit import transit_ranking
from ...ui import kit, pickers, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from ...ui.shown_values import ShownValues, require_shown
from ...ui.theme import INK
from .details import details
from .files import files_panel

TITLE = "Transit"
MAP = maps.Map("transit")
KIND, WALK, SEARCH, LIST, CARD, CLOSE, DIALOG, OPEN = (
    f"transit-{part}"
    for part in ("kind", "walk", "search", "list", "card", "close", "dialog", "open")
)
STOP_CHOICES, GROUPED, ROUTE = "transit-stop-choices", "transit-grouped", "transit-route"
SHOWN = "transit-shown"
_SHOWN_VALUES = ShownValues("transit-shown-values", WALK)
_WALKS = (0.1, 0.25, 0.5, 1.0)
_TOP = {"stops": 25, "routes": 3}
_COLOURS = ("#5f9bd1", "#0061c2")
_HOW = (
    "Risk is the expected cost of pedestrian crashes on the streets within the walk, measured "
    "along the streets. Nearby stops share streets, so do not add their figures. A route counts "
    "each street once. A range is a 90% interval."
)


def _ranking(study: Study) -> TransitRanking:
    ranking = transit_ranking(study, with_chosen_hin(study))
    if ranking is None:
        kit.reload_page()
        raise PreventUpdate
    return ranking


def _as_kind(ranking: TransitRanking, value: Any) -> Kind:
    wanted: Kind = "routes" if value == "routes" else "stops"
    return wanted if len(ranking.ranked(wanted)) else "stops" if wanted == "routes" else "routes"


def layout(visit: Visit) -> Component:
    study = visit.study
    try:
        ranking = transit_ranking(study, with_chosen_hin(study))
    except StreetRiskError as error:
        walked = visit.results.observed("ped").any()
        state = kit.failed(
            error, "The transit files cannot be used" if walked else "Nothing to rank"
        )
        return kit.page(TITLE, kit.card(state, files_panel(study)))
    if ranking is None:
        text = "Add stops or routes to see which have the most pedestrian risk within a walk."
        state = kit.empty("No transit yet", text, icon="transit")
        return kit.page(TITLE, kit.card(state, files_panel(study)))

    kind = _as_kind(ranking, visit.query.get("show"))
    kinds = {k: k.capitalize() for k in ("stops", "routes") if len(ranking.ranked(k))}
    walk = study.settings.transit.walk_miles
    walks: Any = [{"value": f"{w:g}", "label": f"{w:g}-mile walk"} for w in sorted({*_WALKS, walk})]
    toolbar = [
        pickers.choice(KIND, "What to rank", kinds, kind),
        dmc.Select(
            id=WALK,
            data=walks,
            value=f"{walk:g}",
            disabled=not visit.can_edit,
            w=150,
            **kit.aria(label="Length of the walk"),
        ),
        kit.help_tip("the ranking", _HOW),
    ]
    to_note = [caution for caution in ranking.cautions if caution.level != "routine"]
    notes = f" ({len(to_note)} to note)" if to_note else ""
    files = kit.dialog(
        DIALOG, "Transit files", kit.cautions(ranking.cautions), files_panel(study), size=820
    )
    grid = tables.grid(
        LIST,
        [],
        [],
        label="Ranked list",
        height="fill",
        select="one",
        row_id="key",
        empty="",
        rowHeight=46,
        quickFilterMatcher={"function": "everyWordOnOneLine"},
    )
    panel = [
        kit.headline(ranking.headline),
        kit.search_field(SEARCH, "Search stops and routes", "Search by name"),
        html.Div(_stop_choices(ranking, visit), id=STOP_CHOICES, className="sr-stack"),
        grid,
        files,
        _SHOWN_VALUES.store(),
        dcc.Store(SHOWN, data=study.results_key),
    ]
    view = MAP.view(
        study,
        _layers(study, ranking.ranked(kind).head(0), kind),
        label="Transit over pedestrian risk",
        over=maps.card(CARD, CLOSE),
    )
    open_files = kit.button(f"Transit files{notes}", OPEN, "secondary", "upload")
    return kit.map_page(TITLE, panel, view, toolbar=toolbar, actions=[open_files])


def _stop_choices(ranking: TransitRanking, visit: Visit) -> list[Component]:
    routes = ranking.ranked("routes")
    routes = routes[routes["stops"] > 0].sort_values("route_name")
    options: Any = [
        {"value": route_id, "label": name}
        for route_id, name in zip(routes["route_id"], routes["route_name"], strict=True)
    ]
    wanted = visit.query.get("route")
    route = dmc.Select(
        id=ROUTE,
        data=options,
        value=wanted if wanted in set(routes["route_id"]) else None,
        placeholder="All routes",
        searchable=True,
        clearable=True,
        clearButtonProps=kit.aria(label="Show all routes"),
        style={} if options else {"display": "none"},
        **kit.aria(label="Route"),
    )
    grouped = visit.query.get("stops") != "all"
    return [route, dmc.Switch(id=GROUPED, label="Group neighbouring stops", checked=grouped)]


def _stop_list(ranking: TransitRanking, route: int | None, grouped: bool) -> pd.DataFrame:
    if grouped:
        stops = ranking.grouped_stops(route)
        places = stops[stops["leads_place"]]
        every_name = stops.groupby("place_rank")["stop_name"].agg("\n".join)
        others = places["place_stops"] - 1
        names = places["stop_name"].mask(
            others > 0, places["stop_name"] + ", and " + others.astype(str) + " more"
        )
        rank = places["place_rank"]
        return places.assign(rank=rank, stop_name=names, every_name=rank.map(every_name))
    # Stops that have no rank stay in the list, so that the user can see which they are.
    return ranking.stops if route is None else ranking.grouped_stops(route)


def _columns(table: pd.DataFrame, kind: Kind) -> list[tables.Column]:
    one = kind[:-1]
    # A search finds a group by the name of any of its stops.
    searched = {"getQuickFilterText": {"function": "params.data.every_name || params.value"}}
    columns = [
        tables.Column("rank", "Rank", "rank", 58),
        tables.Column(f"{one}_name", one.capitalize(), extra=tables.TWO_LINES | searched),
        tables.Column("annual_cost", "Cost a year", "dollars", 72),
    ]
    if table["riders"].notna().any():
        help = "Rank by riders times the cost a mile of the streets within the walk"
        columns.append(tables.Column("rider_rank", "Rank with riders", "rank", 84, help))
    return columns


def _layers(study: Study, table: pd.DataFrame, kind: Kind) -> list[maps.Layer]:
    one = kind[:-1]
    tips = table[f"{one}_name"] + ": rank " + table["rank"].astype(str)
    top = np.arange(len(table)) < _TOP[kind]
    sizes = (5, 11) if kind == "stops" else (1.5, 3.5)
    labels = (f"Other {kind}", f"First {top.sum()} in the list")
    places = [
        maps.overlay(
            f"{kind}-{level}",
            table[rows],
            _COLOURS[level],
            labels[level],
            tips=tips[rows],
            ids=table.index[rows],
            size=sizes[level],
            pick=True,
        )
        for level, rows in enumerate((~top, top))
        if rows.any()
    ]
    method = cost_model(with_chosen_hin(study))
    return [maps.risk(study, "ped", method, faded=kind == "routes"), *places]


@callback(
    Output(LIST, "rowData"),
    Output(LIST, "columnDefs"),
    Output(LIST, "selectedRows"),
    Output(MAP.layers, "data"),
    Output(STOP_CHOICES, "style"),
    Input(KIND, "value"),
    Input(GROUPED, "checked"),
    Input(ROUTE, "value"),
    role="view",
)
def show_list(study: Study, value: Any, grouped: bool, route_id: str | None) -> tuple[Any, ...]:
    ranking = _ranking(study)
    kind = _as_kind(ranking, value)
    route = ranking.route_position(route_id) if kind == "stops" else None
    table = _stop_list(ranking, route, grouped) if kind == "stops" else ranking.routes
    table = table.assign(key=f"{kind}-" + table.index.astype(str))
    columns = _columns(table, kind)
    kit.remember(
        show=None if kind == "stops" else kind, stops=None if grouped else "all", route=route_id
    )
    rows = tables.records(table, columns, "key", "every_name")
    definitions = [column.definition() for column in columns]
    layers = _layers(study, table[table["status"] == USED], kind)
    if route is not None:
        line = ranking.routes.iloc[[route]]
        layers.insert(1, maps.overlay("route", line, INK, line["route_name"].item(), size=2))
    return rows, definitions, [], layers, {} if kind == "stops" else {"display": "none"}


@callback(
    Output(LIST, "selectedRows", allow_duplicate=True),
    Output(LIST, "scrollTo"),
    Input(MAP.picked, "data"),
    Input(CLOSE, "n_clicks"),
    role="view",
    prevent_initial_call=True,
)
def pick_on_map(study: Study, picked: dict[str, Any] | None, _close: Any) -> tuple[Any, Any]:
    if ctx.triggered_id == CLOSE or not picked or not picked["layer"]:
        return [], no_update
    key = f"{picked['layer'].split('-')[0]}-{picked['id']}"
    return {"ids": [key]}, {"rowId": key, "rowPosition": "middle"}


@callback(
    Output(f"{CARD}-body", "children"),
    Output(CARD, "hidden"),
    Output(MAP.highlight, "data"),
    Output(MAP.fit, "data"),
    Input(LIST, "selectedRows"),
    State(SHOWN, "data"),
    State(ROUTE, "value"),
    role="view",
    prevent_initial_call=True,
)
def show_choice(study: Study, rows: Any, shown: str, route_id: str | None) -> tuple[Any, ...]:
    if rows and shown != study.results_key:
        # A row's key is its position, which is another stop's once the ranking changes.
        kit.toast("The study has changed, so the page now shows the new ranking.", "info")
        kit.reload_page()
        raise PreventUpdate
    # A choice on the map arrives as it was sent to the grid, and one in the list as its row.
    keys = rows["ids"] if isinstance(rows, dict) else [row["key"] for row in rows or ()]
    ranking = _ranking(study)
    name, _, place = str(keys[0] if keys else "").partition("-")
    kind: Kind = "routes" if name == "routes" else "stops"
    if not place.isdecimal() or int(place) >= len(ranking.table(kind)):
        return None, True, [], no_update
    chosen = ranking.table(kind).iloc[[int(place)]]
    segments, _ = ranking.reach(kind, int(place))
    # The map draws whole segments, so it shows those that are mostly within the walk.
    mostly = ranking.mostly_reached(kind, int(place))
    layers = [maps.segments(study, mostly, width=4, label="Streets within the walk", hollow=True)]
    if np.isfinite(chosen.total_bounds).all():
        size = 15 if kind == "stops" else 4
        layers.append(maps.overlay("chosen", chosen, INK, size=size))
    fit = maps.segment_bounds(study.results(), segments) or maps.bounds(chosen)
    card = details(study, ranking, kind, int(place), ranking.route_position(route_id))
    return card, False, layers, fit or no_update


@callback(Input(WALK, "value"), _SHOWN_VALUES.state, role="edit", prevent_initial_call=True)
def change_walk(study: Study, miles: str | None, shown_values: list[str]) -> None:
    def edit(old: Settings) -> Settings:
        require_shown(shown_values, WALK, f"{old.transit.walk_miles:g}")
        return old.changed(transit={"walk_miles": miles})

    if miles:
        study.change_settings(edit)
        kit.reload_page()


clientside(
    "() => true", Output(DIALOG, "opened"), Input(OPEN, "n_clicks"), prevent_initial_call=True
)
clientside(
    "(text, options) => ({...options, quickFilterText: text})",
    Output(LIST, "dashGridOptions"),
    Input(SEARCH, "value"),
    State(LIST, "dashGridOptions"),
    prevent_initial_call=True,
)
