"""The study's catalogue of treatments, and the form that edits an entry."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ....models.diagnosis.catalogue.countermeasure import (
    AREA_LABELS,
    CIRCUMSTANCE_WORDS,
    COST_UNIT_LABELS,
    PLACE_LABELS,
    Countermeasure,
)
from ....models.diagnosis.catalogue.published import catalogue, citation
from ....models.planning.projects.plan import Plan, new_id
from ....models.schema.crash_attributes import ATTRIBUTES
from ....models.schema.errors import InputError
from ....models.schema.formatting import count, dollars
from ....models.schema.vocabulary import CLASSES, MODE_LABELS, MODES, SEVERITIES, SEVERITY_LABELS
from ...server.guard import callback
from ...store.errors import ConflictError
from ...store.merging import CONFLICT
from ...store.study import Study
from ...study.saved_projects import change_plan, read_plan
from ...ui import kit, tables
from ...ui.amounts import Unit
from ...ui.navigation import Visit, page_href
from ...ui.tables import Column
from . import frame
from .treatments import local_measures

_KEY, _SAVE, _REMOVE, _FAULT = (
    f"projects-entry-{part}" for part in ("key", "save", "remove", "fault")
)
_COLUMNS = (
    Column("name", "Treatment"),
    Column("factor", "Factor (CMF)", width=140),
    Column("applies_to", "Applies to"),
    Column("suits", "Suits"),
    Column("cost", "Placeholder cost and life", width=130),
    Column("source", "Source"),
)
_BLANK = {
    "modes": MODES,
    "severities": SEVERITIES,
    "place": "anywhere",
    "area": "any",
    "cost_unit": "site",
}
_OPENED = "projects-entry-opened"
_LABELS = {
    "name": "Name",
    "source": "Source",
    "cmf": "Factor (CMF)",
    "cmf_low": "Low end, if given",
    "cmf_high": "High end, if given",
    "modes": "Modes",
    "severities": "Severities",
    "place": "Place",
    "classes": "Only on these classes",
    "lanes": "Only with this many lanes",
    "crash_types": "Only these types of crash",
    "lights": "Only in this light",
    "surfaces": "Only on these surfaces",
    "circumstances": "Only crashes that happen",
    "subset": "Or, in your own words, only those that happen…",
    "area": "Area",
    "needs": "The place must have",
    "covers_miles": "Miles that one covers, if limited",
    "cost": "Placeholder cost",
    "cost_unit": "That cost is",
    "life_years": "Life, in years",
    "undivided": "Only on undivided streets",
    "spot": "It works at one spot, not along a whole street",
    "best_case": "The source gives this factor as a best case",
}
_ABOUT = (
    "A factor of 0.80 means 20% fewer of the crashes that it applies to. The starting factors come"
    " from a transcription of FHWA's 2021 booklet: check them against what your funder accepts."
    " Costs are rough placeholders, from no agency's price list."
)


_AMOUNTS: dict[str, Unit] = {
    **dict.fromkeys(("cmf", "cmf_low", "cmf_high", "covers_miles"), "number"),
    **dict.fromkeys(("lanes", "life_years"), "whole"),
    "cost": "dollars",
}


def _field(name: Any, prop: str = "value") -> dict[str, Any]:
    return {"projects": f"entry-{prop}", "name": name}


def view(visit: Visit, plan: Plan) -> Component:
    key = visit.query.get("entry")
    if visit.can_edit and (key == "new" or key in plan.catalogue):
        return frame.scrolling(visit, "catalogue", _form(visit, plan, plan.catalogue.get(key)))

    def row(measure: Countermeasure, editable: bool) -> dict[str, Any]:
        href = visit.href("projects", view="catalogue", entry=measure.key)
        return {
            "name": html.A(measure.name, href=href) if editable else measure.name,
            "factor": measure.factor_text,
            "applies_to": measure.applies_to,
            "suits": measure.suits,
            "cost": _cost_text(measure),
            "source": citation(measure),
        }

    rows = [row(measure, visit.can_edit) for measure in plan.catalogue.values()]
    local = [row(measure, False) for measure in local_measures(visit.study).values()]
    evaluate = html.A("Evaluate", href=visit.href("evaluate"))
    add = visit.href("projects", view="catalogue", entry="new")
    return frame.scrolling(
        visit,
        "catalogue",
        kit.card(
            kit.note(_ABOUT), tables.simple(rows, _COLUMNS, label="Catalogue"), title="Catalogue"
        ),
        kit.card(
            tables.simple(local, _COLUMNS, label="Local factors")
            if local
            else kit.note(["A result from the ", evaluate, " page can serve as a factor too."]),
            title="Measured in this study",
        ),
        actions=[kit.link_button("Add a treatment", add, icon="plus")] if visit.can_edit else [],
    )


def _cost_text(measure: Countermeasure) -> str:
    words = []
    if measure.cost:
        words.append(f"{dollars(measure.cost)} {COST_UNIT_LABELS[measure.cost_unit]}")
    if measure.life_years:
        words.append(count(measure.life_years, "year"))
    return ", ".join(words)


def _form(visit: Visit, plan: Plan, measure: Countermeasure | None) -> Component:
    values: dict[str, Any] = measure.model_dump() if measure else _BLANK

    def field(kind: Any, name: str, **props: Any) -> Component:
        value = values.get(name, [] if kind is dmc.MultiSelect else "")
        return kind(id=_field(name), label=_LABELS[name], value=value, **props)

    def number(name: str) -> Component:
        return kit.number_field(_field(name), _LABELS[name], values.get(name), _AMOUNTS[name])

    def options(labels: Any, keys: Any) -> list[dict[str, str]]:
        return [{"value": key, "label": labels[key]} for key in keys]

    def targets(name: str, column: str) -> Component:
        words = ATTRIBUTES[column].values
        return field(dmc.MultiSelect, name, data=options(words, words), placeholder="Any")

    published = measure and any(item.key == measure.key for item in catalogue())
    remove = "Restore the published values" if published else "Delete"
    buttons = [
        kit.button("Save", _SAVE),
        kit.link_button("Cancel", visit.href("projects", view="catalogue"), "secondary"),
        kit.button(remove, _REMOVE, "quiet", **kit.confirm("Discard your entry?"))
        if measure in plan.countermeasures
        else None,
    ]
    return kit.card(
        kit.columns(field(kit.text_field, "name"), field(kit.text_field, "source"), min_width=280),
        kit.columns(*map(number, ("cmf", "cmf_low", "cmf_high")), min_width=160),
        html.H3("The crashes that it acts on"),
        kit.columns(
            field(dmc.MultiSelect, "modes", data=options(MODE_LABELS, MODES)),
            field(dmc.MultiSelect, "severities", data=options(SEVERITY_LABELS, SEVERITIES)),
            targets("crash_types", "crash_type"),
            targets("lights", "light"),
            targets("surfaces", "surface"),
            field(
                dmc.MultiSelect,
                "circumstances",
                data=options(CIRCUMSTANCE_WORDS, CIRCUMSTANCE_WORDS),
            ),
            field(kit.text_field, "subset", placeholder="outside peak hours"),
            min_width=280,
        ),
        html.H3("The places that it suits"),
        kit.columns(
            field(dmc.Select, "area", data=options(AREA_LABELS, AREA_LABELS)),
            field(dmc.Select, "place", data=options(PLACE_LABELS, PLACE_LABELS)),
            field(dmc.MultiSelect, "classes", data=list(CLASSES[:-1])),
            number("lanes"),
            number("covers_miles"),
            field(kit.text_field, "needs", placeholder="a traffic signal"),
            min_width=280,
        ),
        *(
            dmc.Checkbox(
                id=_field(name, "checked"), label=_LABELS[name], checked=values.get(name, False)
            )
            for name in ("undivided", "spot", "best_case")
        ),
        html.H3("Placeholders, for a first price"),
        kit.columns(
            number("cost"),
            field(dmc.Select, "cost_unit", data=options(COST_UNIT_LABELS, COST_UNIT_LABELS)),
            number("life_years"),
            min_width=160,
        ),
        kit.note("Saving changes every project of this study that uses the treatment."),
        html.Div(id=_FAULT),
        kit.row(*buttons),
        dcc.Store(_KEY, data=measure.key if measure else new_id()),
        dcc.Store(_OPENED, data=measure and measure.model_dump_json()),
        title="Edit a treatment" if measure else "Add a treatment",
    )


@callback(
    Output(_FAULT, "children"),
    Input(_SAVE, "n_clicks"),
    State(_field(ALL), "value"),
    State(_field(ALL, "checked"), "checked"),
    State(_KEY, "data"),
    State(_OPENED, "data"),
    role="edit",
    prevent_initial_call=True,
)
def save_entry(
    study: Study, clicks: int, _values: Any, _ticks: Any, key: str, opened: str | None
) -> Component | None:
    if not clicks:
        raise PreventUpdate
    old = read_plan(study).catalogue.get(key)
    fields = [*ctx.states_list[0], *ctx.states_list[1]]
    values = {
        f["id"]["name"]: f["value"] for f in fields if frame.entered(f.get("value")) is not None
    }
    for name in values.keys() & _AMOUNTS:
        values[name] = kit.amount(_field(name), values[name], _AMOUNTS[name])
    try:
        not_shown = old.model_dump(include={"family", "helps_with"}) if old else {}
        measure = Countermeasure.parse({**values, **not_shown, "key": key})
    except InputError as error:
        faults = [fault.partition(": ") for fault in error.cause.rstrip(".").split("; ")]
        named = [
            f"{_LABELS.get(name, name.capitalize())}{colon}{why}." for name, colon, why in faults
        ]
        return kit.notices(named, "error", "Not saved")

    def edit(plan: Plan) -> Plan:
        latest = plan.catalogue.get(key)
        if latest != measure and (latest and latest.model_dump_json()) != opened:
            raise ConflictError(CONFLICT)
        return plan.with_countermeasure(measure)

    change_plan(study, edit)
    kit.go_to(page_href(study.id, "projects", view="catalogue"))
    return None


@callback(Input(_REMOVE, "n_clicks"), State(_KEY, "data"), role="edit", prevent_initial_call=True)
def remove_entry(study: Study, clicks: int, key: str) -> None:
    if clicks:
        change_plan(study, lambda plan: plan.without_countermeasure(key))
        kit.go_to(page_href(study.id, "projects", view="catalogue"))
