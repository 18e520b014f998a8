"""The High Injury Network page."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, Patch, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ....models.network.place_keys import corridor_segments
from ....models.schema.settings import HinSettings
from ...server.guard import callback
from ...store.study import Study
from ...study.rankings import named, ranked
from ...ui import charts, kit, pickers, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from . import adopted, saved, views
from .draft import Draft, draft_in

MAP = maps.Map("hin")
TABS = {
    "streets": "Streets",
    "edit": "Edit",
    "saved": "Saved",
    "compare": "Compare",
    "adopted": "Adopted",
}
_SUGGESTIONS = 20
_TARGETS = {"miles": "Share of miles", "ka": "Share of serious crashes"}
_SELECTIONS = {"whole": "As a whole", "ranked": "One by one, by rank"}
_SELECTION_NOTE = (
    "As a whole, the stretches together cover the most expected deaths and serious injuries, and "
    "a junction counts once. Sliding windows are always taken by rank."
)


def _slider_look(rule: HinSettings) -> dict[str, Any]:
    """By miles, the slider lies along the curve's own axis."""
    top = 50 if rule.target == "miles" and rule.share <= 0.5 else 100
    return {"value": round(rule.share * 100, 6), "max": top, "domain": [0, top]}


def _controls(study: Study, draft: Draft) -> Component:
    rule = draft.settings
    slider = dmc.Slider(
        id="hin-share",
        min=1,
        step=1,
        color=views.NETWORK,
        thumbSize=18,
        label={"function": "percentLabel"},
        thumbLabel="Size of the network, percent",
        **_slider_look(rule),
    )
    figure = views.curve(study, draft.network(study))
    target = pickers.choice("hin-target", "Size the network by", _TARGETS, rule.target, size="xs")
    help = kit.help_tip(
        "the curve",
        "The curve shows the share of past crashes on the network of each size. The dot is this "
        "network. It leaves the curve only if you edit it, or saved it before the latest run.",
    )
    return html.Div(
        [
            html.Div(
                [html.Span("Size by", className="sr-note"), target, help], className="hin-target"
            ),
            charts.graph(figure, "Capture curve", "hin-curve", 116),
            html.Div(slider, className="hin-slider"),
        ]
    )


def _tabs(visit: Visit, draft: Draft) -> Component:
    def miles(id: str, label: str, value: float) -> Component:
        return kit.number_field(id, label, value)

    known = [option["value"] for option in saved.options(visit.study)]
    other = visit.query.get("compare")
    find = dmc.Select(
        id="hin-find",
        label="Add or drop a corridor",
        placeholder="Type a street's name, or click it on the map",
        searchable=True,
        data=[],
        filter={"function": "everyOption"},
        nothingFoundMessage="No street has that name",
    )
    tidying = kit.columns(
        miles("hin-bridge", "Bridge gaps up to, miles", draft.settings.bridge_miles),
        miles("hin-shortest", "Drop stubs under, miles", draft.settings.shortest_miles),
        min_width=150,
    )
    selection = pickers.choice(
        "hin-selection", "Choose the streets", _SELECTIONS, draft.settings.selection, size="xs"
    )
    choosing = kit.folded("How streets are chosen", selection, kit.note(_SELECTION_NOTE))
    compare = dmc.Select(
        id="hin-other",
        label="Compare this network with",
        placeholder="Choose a saved network",
        data=saved.options(visit.study),
        value=other if other in known else None,
    )
    panels = {
        "streets": tables.grid(
            "hin-list",
            [],
            views.COLUMNS,
            label="Streets on the network",
            height="fill",
            select="one",
            row_id="key",
            empty="No streets",
            rowHeight=46,
        ),
        "edit": kit.stack(
            find, html.Div(id="hin-edits"), choosing, kit.folded("Gaps and stubs", tidying)
        ),
        "saved": saved.listing(visit),
        "compare": kit.stack(compare, html.Div(id="hin-comparison")),
        "adopted": adopted.panel(visit, draft),
    }
    tab = visit.query.get("tab")
    return dmc.Tabs(
        [
            dmc.TabsList([dmc.TabsTab(title, value=key) for key, title in TABS.items()]),
            *(dmc.TabsPanel(panel, value=key) for key, panel in panels.items()),
        ],
        id="hin-tab",
        value=tab if tab in TABS else "streets",
        className="sr-tabs-fill",
    )


def layout(visit: Visit) -> Component:
    study = visit.study
    draft, notices = draft_in(study, visit.query)
    panel = [
        kit.notices(notices),
        html.Div(id="hin-summary", role="status"),
        _controls(study, draft),
        _tabs(visit, draft),
        dcc.Store("hin-draft", data=draft.dump()),
        dcc.Store("hin-corridor"),
        *(saved.dialogs() if visit.can_edit else []),
    ]
    # assets/hin.js answers these, and the Undo buttons.
    buttons = html.Div(
        [
            kit.button("Add it all", "hin-add", icon="plus", size="xs", className="sr-passing"),
            kit.button(
                "Drop it", "hin-drop", "secondary", "minus", size="xs", className="sr-passing"
            ),
        ],
        className="hin-buttons",
    )
    view = MAP.view(
        study,
        views.layers(study, draft, None),
        label="Map of the High Injury Network",
        over=maps.card("hin-card", "hin-close", buttons),
    )
    rule = draft.settings
    return kit.map_page(
        "High Injury Network",
        panel,
        view,
        toolbar=[pickers.mode("hin-mode", rule.mode), pickers.method("hin-method", rule.method)],
        actions=[
            kit.copy_link(),
            kit.button("Save network", "hin-save-open", disabled=not visit.can_edit),
        ],
    )


_RULE_INPUTS = {
    "mode": "hin-mode",
    "method": "hin-method",
    "target": "hin-target",
    "share": "hin-share",
    "bridge_miles": "hin-bridge",
    "shortest_miles": "hin-shortest",
    "selection": "hin-selection",
}


@callback(
    Output("hin-draft", "data"),
    *(Input(id, "value") for id in _RULE_INPUTS.values()),
    State("hin-draft", "data"),
    role="view",
    prevent_initial_call=True,
)
def change_rule(study: Study, *values: Any) -> Patch:
    draft = Draft.load(values[-1])
    asked = {key: value for key, value in zip(_RULE_INPUTS, values, strict=False) if value != ""}
    for key in asked.keys() & {"bridge_miles", "shortest_miles"}:
        asked[key] = kit.amount(_RULE_INPUTS[key], asked[key])
        if asked[key] is None or not 0 <= asked[key] <= 5:
            kit.refuse(_RULE_INPUTS[key], "Enter 0 to 5 miles.")
    asked["share"] = round(asked["share"] / 100, 8)
    if asked["target"] != draft.settings.target:
        # Keep about the same network: 10% of the miles is not 10% of the crashes.
        hin = draft.network(study)
        held = hin.ka_share if hin.has_ka else hin.crash_share
        asked["share"] = max(0.01, round(hin.mile_share if asked["target"] == "miles" else held, 2))
        set_props("hin-share", _slider_look(draft.settings.changed(**asked)))
    # Only the rule, since corridors may have been added or dropped since this was asked.
    change = Patch()
    change["settings"] = draft.settings.changed(**asked).model_dump()
    return change


# Apart from `show`, so that a change of tab does not replace a button that is being pressed.
@callback(Output("hin-edits", "children"), Input("hin-draft", "data"), kit.SHOWN, role="view")
def list_edits(study: Study, data: Any, page: Any) -> list[Component]:
    if page["fit"] != study.fit_key:
        raise PreventUpdate
    return views.edits(study, Draft.load(data))


@callback(
    Output("hin-summary", "children"),
    Output("hin-curve", "figure"),
    Output("hin-list", "rowData"),
    Output("hin-comparison", "children"),
    Output(MAP.layers, "data"),
    Input("hin-draft", "data"),
    Input("hin-other", "value"),
    Input("hin-tab", "value"),
    kit.SHOWN,
    role="view",
)
def show(study: Study, data: Any, other: str | None, tab: str, page: Any) -> tuple[Any, ...]:
    kit.require_same_run(study, page)
    draft = Draft.load(data)
    hin, other = draft.network(study), other if tab == "compare" else None
    beside_ours = tab == "adopted" and adopted.shown_for(study, draft)
    if ctx.triggered_id:
        kit.remember(**draft.query(study), tab=None if tab == "streets" else tab, compare=other)
    return (
        views.summary(study, draft),
        views.curve(study, hin),
        views.rows(hin),
        views.comparison(study, draft, other) if other else None,
        adopted.layers(study, draft) if beside_ours else views.layers(study, draft, other),
    )


@callback(
    Output("hin-find", "data"),
    Input("hin-find", "searchValue"),
    State("hin-draft", "data"),
    role="view",
)
def suggest(study: Study, text: str | None, data: Any) -> Any:
    rule = Draft.load(data).settings
    table = ranked(study, "corridor", rule.mode, rule.method)
    # Choosing an option puts its label in the box, and it must stay on the list to stay chosen.
    chosen = table["place"] == text
    matches = chosen | table.index.isin(named(study, "corridor", text or ""))
    found = table.loc[matches, ["place", "rank"]].nsmallest(_SUGGESTIONS, "rank")
    return [{"value": str(i), "label": place} for i, place in found["place"].items()]


# Apart from `select`, where the box's report of being cleared would overtake a click on the map.
@callback(
    Output("hin-corridor", "data", allow_duplicate=True),
    Output(MAP.fit, "data", allow_duplicate=True),
    Input("hin-find", "value"),
    kit.SHOWN,
    role="view",
    prevent_initial_call=True,
)
def select_found(study: Study, found: str | None, page: Any) -> tuple[int, Any]:
    if not found:
        raise PreventUpdate
    kit.require_same_run(study, page)
    results = study.results()
    tables.show_selected("hin-list", None)
    return int(found), maps.segment_bounds(results, corridor_segments(results, int(found)))


@callback(
    Output("hin-corridor", "data"),
    Output(MAP.fit, "data"),
    Input(MAP.picked, "data"),
    tables.chosen_row("hin-list"),
    Input("hin-close", "n_clicks"),
    State("hin-draft", "data"),
    kit.SHOWN,
    role="view",
    prevent_initial_call=True,
)
def select(study: Study, picked: Any, row: Any, _close: int, data: Any, page: Any) -> Any:
    kit.require_same_run(study, page)
    results, hin = study.results(), Draft.load(data).network(study)
    if ctx.triggered_id == "hin-list":
        stretch = hin.segment_ids[hin.entry_of_segment == row["data"]["rank"] - 1]
        return row["data"]["corridor_id"], maps.segment_bounds(results, stretch)
    segment = picked["id"] if ctx.triggered_id == MAP.picked else None
    tables.show_selected("hin-list", views.row_key(hin, segment))
    set_props("hin-find", {"value": None})
    corridor = None if segment is None else int(results.fit.segments["corridor_id"].iloc[segment])
    return corridor, no_update


@callback(
    Output("hin-card-body", "children"),
    Output("hin-add", "disabled"),
    Output("hin-drop", "disabled"),
    Output("hin-card", "hidden"),
    Output(MAP.highlight, "data"),
    Input("hin-corridor", "data"),
    Input("hin-draft", "data"),
    role="view",
    prevent_initial_call=True,
)
def describe(study: Study, corridor: int | None, data: Any) -> tuple[Any, ...]:
    if corridor is None:
        return None, True, True, True, []
    mark = maps.segments(study, corridor_segments(study.results(), corridor), width=4, hollow=True)
    return *views.corridor_card(study, Draft.load(data), corridor), False, [mark]
