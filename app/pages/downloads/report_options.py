"""The report's title, agency, logo, population and sections. Each is stored as it is changed."""

import base64
from functools import partial
from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from ....models.schema.errors import InputError
from ...server.guard import FieldError, callback, notify
from ...store.errors import ConflictError
from ...store.study import Study
from ...study.evaluations import saved_evaluations
from ...study.handover.options import (
    LONGEST_TEXT,
    OPTIONS,
    PARTS,
    ReportOptions,
    change_report_options,
    picked_evaluations,
    read_logo,
    report_options,
)
from ...study.handover.population import zone_population
from ...ui import kit
from ...ui.amounts import amount_text
from ...ui.shown_values import ShownValues, require_shown

# Changes once an option is stored. A download that takes it as an input waits for that.
SAVED = "report-options-saved"
_TITLE, _AGENCY, _POPULATION = "report-title", "report-agency", "report-population"
_FIELDS = {_TITLE: "title", _AGENCY: "agency", _POPULATION: "population"}
_TICKS = {"report-tick": ALL, "of": ALL}
_SHOWN_VALUES = ShownValues("report-shown-values", *_FIELDS)
# What the form shows, for `require_as_shown`.
SHOWN = (
    *(State(field, "value", allow_optional=True) for field in _FIELDS),
    State(_TICKS, "checked"),
)
_DIFFERS = (
    "Nothing was made, because the report's options were changed in another window. They are now "
    "shown. Check them, and press the button again."
)
_UPLOAD, _REMOVE, _LOGO = "report-logo-file", "report-logo-remove", "report-logo"


def form(study: Study, *, can_edit: bool) -> Component:
    """Return the options. A viewer gets the report as its owner set it up."""
    if not can_edit:
        return dcc.Store(SAVED)
    options = report_options(study)
    counted = zone_population(study)
    without = "Without it, no rates are given."
    if counted:
        without = f"Without it: {counted.residents:,}, {counted.source}."
    evaluations = {found.id: found.name for found in saved_evaluations(study)}
    picked = picked_evaluations(study)
    fields = kit.columns(
        kit.text_field(_TITLE, "Title", options.title, placeholder=study.settings.name),
        kit.text_field(_AGENCY, "Agency", options.agency),
        kit.number_field(
            _POPULATION,
            "Population",
            options.population,
            "whole",
            description=without,
            inputWrapperOrder=["label", "input", "description"],
        ),
        min_width=220,
    )
    logo = kit.row(
        # The label gives the upload's hidden input its name.
        html.Label(
            dcc.Upload(kit.button("Choose a logo", "report-logo-choose", "secondary"), id=_UPLOAD)
        ),
        kit.button("Remove the logo", _REMOVE, "quiet"),
        html.Div(_logo(options), id=_LOGO, role="status"),
    )
    return kit.folded(
        "Title, logo, population and sections",
        kit.stack(
            fields,
            logo,
            _ticks("part", "Sections", list(PARTS.items()), list(options.parts)),
            html.Div(
                _ticks("evaluation", "Evaluations to include", list(evaluations.items()), picked),
                hidden=not evaluations,
            ),
            dcc.Store(SAVED),
            _SHOWN_VALUES.store(),
        ),
        open=True,
    )


def _ticks(of: str, label: str, choices: list[tuple[str, str]], ticked: list[str]) -> Component:
    """Each box is saved by itself, so that two windows' choices merge."""
    boxes = [
        dmc.Checkbox(id={"report-tick": value, "of": of}, label=text, checked=value in ticked)
        for value, text in choices
    ]
    grid = html.Div(boxes, className="downloads-ticks")
    return html.Fieldset([html.Legend(label), grid], className="downloads-group")


def _logo(options: ReportOptions) -> Component:
    if not options.logo:
        return kit.note("No logo. It can be a PNG or a JPEG.")
    source = f"data:image/png;base64,{options.logo}"
    return html.Img(src=source, alt="The report's logo", className="downloads-logo")


def _entered(field: str, typed: str | None) -> str | float | None:
    """Return an option as it is stored, or say at its field why it cannot be."""
    if field != _POPULATION:
        value, rule = " ".join((typed or "").split()), f"Use at most {LONGEST_TEXT} characters."
    else:
        value, rule = kit.amount(field, typed, "whole"), "Enter the number of residents."
    try:
        ReportOptions().changed(**{_FIELDS[field]: value})
    except InputError:
        kit.refuse(field, rule)
    set_props(field, {"error": None})
    return value


def _with_tick(
    study: Study, options: ReportOptions, box: dict[str, str], ticked: bool
) -> ReportOptions:
    key = box["report-tick"]
    if box["of"] == "part":
        others = [part for part in options.left_out if part != key]
        return options.changed(left_out=others if ticked else [*others, key])
    others = [picked for picked in picked_evaluations(study) if picked != key]
    return options.changed(evaluations=[*others, key] if ticked else others)


@callback(
    Output(SAVED, "data"),
    *(Input(field, "value") for field in _FIELDS),
    Input(_TICKS, "checked"),
    _SHOWN_VALUES.state,
    role="edit",
    prevent_initial_call=True,
)
def save(study: Study, *given: Any) -> str:
    """Save each entry that changed. One that is refused does not stop the others."""
    *fields, boxes = ctx.inputs_list
    causes = list(ctx.triggered_prop_ids.values())
    for box in (box for box in boxes if box["id"] in causes):
        tick = partial(_with_tick, study, box=box["id"], ticked=bool(box.get("value")))
        study.documents.update(OPTIONS, tick)
    for field in (field for field in fields if field["id"] in causes):
        try:
            _save_field(study, field["id"], _entered(field["id"], field.get("value")), given[-1])
        except FieldError:
            continue
        except ConflictError as error:
            set_props(field["id"], {"error": "Not saved: it was changed in another window."})
            notify(str(error))
    return uuid4().hex


def _save_field(study: Study, field: str, value: Any, shown_values: list[str]) -> None:
    def edit(options: ReportOptions) -> ReportOptions:
        require_shown(shown_values, field, getattr(options, _FIELDS[field]))
        return options.changed(**{_FIELDS[field]: value})

    study.documents.update(OPTIONS, edit)


def require_as_shown(study: Study) -> None:
    """Stop a callback that takes `SHOWN` last, unless a report would be as the form shows it."""
    # The guard adds the study's own state after these.
    *fields, boxes = ctx.states_list[-len(SHOWN) - 1 : -1]
    if not boxes:
        return
    options = report_options(study)
    try:
        entered = {field["id"]: _entered(field["id"], field.get("value")) for field in fields}
    except FieldError as error:
        raise InputError("Nothing was made, because an option is not valid.", str(error)) from None
    differs = False
    for field, name in _FIELDS.items():
        if entered[field] != (stored := getattr(options, name)):
            differs = True
            set_props(field, {"value": amount_text(stored, "whole"), "error": None})
    ticked = {*options.parts, *picked_evaluations(study)}
    for box in boxes:
        if bool(box.get("value")) != (is_ticked := box["id"]["report-tick"] in ticked):
            differs = True
            set_props(box["id"], {"checked": is_ticked})
    if differs:
        raise ConflictError(_DIFFERS)


@callback(
    Output(_LOGO, "children"),
    Output(_UPLOAD, "contents"),
    Input(_UPLOAD, "contents"),
    Input(_REMOVE, "n_clicks"),
    State(_UPLOAD, "filename"),
    role="edit",
    prevent_initial_call=True,
)
def set_logo(
    study: Study, address: str | None, _clicks: int | None, file: str | None
) -> tuple[Component, None]:
    """The upload is emptied, so that the same file can be chosen again."""
    if ctx.triggered_id == _REMOVE:
        return _logo(change_report_options(study, logo="")), None
    try:
        logo = read_logo(base64.b64decode((address or "").partition(",")[2]), file or "The logo")
    except InputError as error:
        return kit.notice(str(error), "error", "The logo was not changed"), None
    return _logo(change_report_options(study, logo=logo)), None
