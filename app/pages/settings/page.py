"""The Settings page."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ....models.schema.formatting import count, year_span
from ....models.schema.settings import COST_TABLES, BySeverity, Settings
from ...jobs import queue
from ...server.guard import callback, clientside
from ...store.errors import ConflictError
from ...store.study import Study
from ...ui import kit
from ...ui.amounts import amount_text
from ...ui.navigation import Visit, page_href
from . import fields
from .fields import FIELDS, Field, form_values, read_form

OWN_COSTS = "My own figures"


def _property(field: Field) -> str:
    return "checked" if field.kind == "switch" else "value"


def _input(field: Field, value: Any, disabled: bool) -> Component:
    common: dict[str, Any] = {
        "id": field.id,
        "label": field.label,
        "description": field.hint or None,
        "disabled": disabled,
    }
    if field.kind == "switch":
        return dmc.Switch(checked=value, **common)
    if field.kind == "choice":
        data: Any = [{"value": key, "label": text} for key, text in (field.options or {}).items()]
        return dmc.Select(value=value, data=data, **common)
    blank = "All" if field in fields.YEARS else None
    return kit.number_field(value=value, unit=field.kind, placeholder=blank, **common)


def _as_shown(prices: BySeverity) -> list[str]:
    return [amount_text(price, "dollars") for price in prices.ordered()]


def _table_of(values: Mapping[Field, Any]) -> str:
    prices = [values[field] for field in fields.PRICES]
    return next(
        (name for name, table in COST_TABLES.items() if _as_shown(table) == prices), OWN_COSTS
    )


def _years_note(study: Study) -> str:
    note = "Leave both empty to use every year in the crash files."
    if summary := study.summary():
        return f"{note} The last run used {year_span([*map(int, summary['exposure'])])}."
    return note


def layout(visit: Visit) -> Component:
    settings = visit.study.settings
    values, locked = form_values(settings), not visit.can_edit

    def inputs(*group: Field, width: int = 150) -> Component:
        return kit.columns(*(_input(f, values[f], locked) for f in group), min_width=width)

    rerun = [kit.note("Changes need a new run")]
    costs = kit.card(
        kit.columns(
            dmc.Select(
                id="settings-cost-table",
                label="Cost table",
                description="Published by FHWA, or your own.",
                data=[*COST_TABLES, OWN_COSTS],
                value=_table_of(values),
                disabled=locked,
            ),
            *(_input(field, values[field], locked) for field in fields.DISCOUNTING),
            min_width=200,
        ),
        inputs(*fields.PRICES, width=108),
        title="Cost of a crash",
        help="The full cost to society of one crash, by its worst injury: medical care, lost "
        "work, damage and lost quality of life. Future costs are discounted to today's dollars.",
        actions=[kit.note("Changes need no new run")],
    )
    crashes = kit.card(
        inputs(*fields.YEARS),
        kit.note(_years_note(visit.study)),
        inputs(fields.JOIN),
        title="Crashes to use",
        help="Five years is usual: enough crashes to learn from, on streets that have not "
        "changed much. Widen the join distance if many crashes are placed just off the street.",
        actions=rerun,
    )
    windows = kit.card(
        inputs(*fields.WINDOW),
        inputs(*fields.WEIGHTS, width=76),
        inputs(fields.JUNCTIONS),
        title="Sliding windows",
        help="A window slides along each corridor and adds up its crashes, each times the weight "
        "of its severity. Length and step are rounded to whole segments.",
        actions=rerun,
    )
    advanced = kit.card(
        kit.folded(
            "Advanced: how streets are cut, and how the models are fitted",
            inputs(*fields.STREETS, width=200),
            inputs(*fields.MODEL, width=200),
        )
    )
    return kit.page(
        "Settings",
        costs,
        kit.columns(crashes, windows, min_width=440),
        advanced,
        html.Div(id="settings-conflict"),
        _save_bar(visit),
        dcc.Store("settings-saved", data=_saved(settings)),
        dcc.Store(
            "settings-cost-tables",
            data={"own": OWN_COSTS, "published": {n: _as_shown(t) for n, t in COST_TABLES.items()}},
        ),
        lead="The defaults suit most cities.",
    )


def _saved(settings: Settings) -> dict[str, Any]:
    """`queried` will hold prices that the user has been asked about."""
    values = form_values(settings)
    return {"values": [values[field] for field in FIELDS], "queried": None}


def _save_bar(visit: Visit) -> Component:
    inputs, locked = visit.study.settings.inputs, not visit.can_edit
    ready = bool(inputs.crashes and inputs.streets) and not locked
    buttons = [
        kit.button("Restore defaults", "settings-defaults", "quiet", disabled=locked),
        kit.button("Save and run", "settings-run", "secondary", "run", disabled=not ready),
        kit.button("Save", "settings-save", disabled=locked),
    ]
    status = html.Span(id="settings-status", role="status")
    return html.Div([status, html.Div(buttons, className="sr-actions")], className="sr-save-bar")


@callback(Input("settings-defaults", "n_clicks"), role="edit", prevent_initial_call=True)
def restore_defaults(study: Study, clicks: int | None) -> None:
    for field, value in form_values(Settings()).items() if clicks else ():
        set_props(field.id, {_property(field): value, "error": None})


@callback(
    Output("settings-saved", "data"),
    Output("settings-conflict", "children"),
    Input("settings-save", "n_clicks"),
    Input("settings-run", "n_clicks"),
    State("settings-saved", "data"),
    *(State(field.id, _property(field)) for field in FIELDS),
    role="edit",
    prevent_initial_call=True,
)
def save(study: Study, _save: int, _run: int, saved: Any, *values: Any) -> Sequence[Any]:
    stored = study.settings
    shown = read_form(stored, dict(zip(FIELDS, saved["values"], strict=True)))[0] or stored
    settings, faults = read_form(stored, dict(zip(FIELDS, values, strict=True)))
    for field in FIELDS:
        set_props(field.id, {"error": faults.get(field)})
    if settings is None:
        names = ", ".join(field.label.split(",")[0].lower() for field in faults)
        kit.toast(f"Not saved. Correct {count(len(faults), 'setting')}: {names}.", "warning")
        return no_update, None
    prices, doubt = settings.costs.per_crash, settings.costs.doubt
    if doubt and prices != shown.costs.per_crash and saved["queried"] != prices.ordered():
        question = f"{doubt} If that is what you mean, press Save again."
        kit.toast(f"Not saved yet. {question}", "warning")
        return saved | {"queried": prices.ordered()}, kit.notice(
            question, "warning", "Check the prices"
        )
    try:
        study.save_settings(settings, shown=shown)
    except ConflictError as error:
        again = kit.link_button("Load the latest", page_href(study.id, "settings"), "secondary")
        kit.toast("Not saved.", "warning")
        return no_update, kit.notice(str(error), "error", action=again)
    if ctx.triggered_id == "settings-run":
        queue.submit(study, "analyze")
        kit.go_to(page_href(study.id, "run"))
    else:
        applied = study.has_results and not study.stale_reasons()
        kit.toast("Saved. The results are up to date." if applied else "Saved.")
        kit.refresh_banner()
    # Amounts as they were read, and whatever another window saved meanwhile.
    now = study.settings
    for (field, value), typed in zip(form_values(now).items(), values, strict=True):
        if value != typed:
            set_props(field.id, {_property(field): value})
    return _saved(now), None


clientside(
    ClientsideFunction("streetriskSettings", "status"),
    Output("settings-status", "children"),
    Output("settings-status", "className"),
    Input("settings-saved", "data"),
    *(Input(field.id, _property(field)) for field in FIELDS),
    *(Input(f.id, "n_blur") for f in FIELDS if f.kind != "switch"),
)
_COST_INPUTS = ("settings-cost-table", *(field.id for field in fields.PRICES))
clientside(
    ClientsideFunction("streetriskSettings", "matchCosts"),
    *(Output(id, "value") for id in _COST_INPUTS),
    *(Input(id, "value") for id in _COST_INPUTS),
    State("settings-cost-tables", "data"),
    prevent_initial_call=True,
)
