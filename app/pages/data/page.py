"""The Data page: add files, check how they are read, and start the analysis."""

from io import BytesIO
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from flask import Response, send_file

from ....models.schema.inputs import Inputs
from ...exports.sheets import csv_bytes
from ...jobs import queue
from ...server.guard import callback, can, route
from ...server.upload_box import upload_box, uploaded
from ...store.runs import missing_inputs
from ...store.study import Study, slug
from ...study.earlier_answers import remember_answers
from ...study.inputs import input_files
from ...study.inputs.input_edits import apply_edit, stored_choice
from ...study.inputs.uploads import add_uploads
from ...study.inputs.year_shares import with_shares_tied
from ...study.readers import prepare_reader
from ...ui import kit
from ...ui.navigation import Visit, page_href
from ...ui.shown_values import ShownValues, require_shown
from . import rivals
from .controls import ACTION, FIELD, Entry, Form, plain
from .files import file_cards
from .overview import overview
from .withheld import withheld_page

_HINT = (
    "Crashes and streets, and a boundary or zones if you have them. CSV, Excel, shapefile, "
    "GeoPackage, GeoJSON and more."
)
_SHOWN_VALUES = ShownValues("data-shown-values", {"type": FIELD, "key": ALL})


def layout(visit: Visit) -> Component:
    if not visit.study.shows_personal:
        return withheld_page(visit.study)
    prepare_reader()
    label = "Drop your files here, or choose them"
    return kit.page(
        "Data",
        upload_box("data-upload", visit.study, label=label, hint=_HINT),
        html.Div(id="data-complaints"),
        rivals.slot(),
        html.Div(
            kit.loading(html.Div(kit.card(kit.working("Reading the files")), id="data-body")),
            className="data-body",
        ),
        dcc.Store("data-form", data={}),
        dcc.Store("data-saved"),
        _SHOWN_VALUES.store(),
        lead="Add the files that you have. Every guess is shown below, and you can change it.",
        actions=[kit.button("Run analysis", "data-run", icon="run", disabled=True)],
    )


@callback(
    Output("data-body", "children"),
    Output("data-form", "data"),
    Output("data-run", "disabled"),
    Input("data-saved", "data"),
    role="view",
)
def draw(study: Study, _saved: Any) -> Any:
    form = Form(study.settings.inputs, can(study, "edit"))
    review = input_files.review_of(study)
    body = kit.stack(*overview(study, review, form), *file_cards(study, review, form))
    blocked = missing_inputs(study.settings) or input_files.problems_of(review)
    return body, form.entries, bool(blocked) or not form.editable


@callback(
    Output("data-saved", "data"),
    Output("data-complaints", "children"),
    Output(rivals.WAITING, "data"),
    Input("data-upload", "data"),
    State(rivals.WAITING, "data"),
    role="edit",
    prevent_initial_call=True,
)
def add(study: Study, drop: dict[str, Any] | None, waiting: list[Any]) -> Any:
    paths = uploaded(study, drop)
    if not paths:
        return no_update
    added = add_uploads(study, paths)
    for note in added.notes:
        kit.toast(note, "info")
    kit.refresh_banner()
    complaints = kit.notices(added.complaints, "error", "Not added")
    return study.read_settings()[1], complaints, [*waiting, *rivals.stored(added.rivals)]


@callback(
    Output("data-saved", "data", allow_duplicate=True),
    Input({"type": FIELD, "key": ALL}, "value"),
    Input({"type": ACTION, "key": ALL}, "n_clicks"),
    State("data-form", "data"),
    _SHOWN_VALUES.state,
    role="view",
    prevent_initial_call=True,
)
def edit(
    study: Study, _values: Any, _clicks: Any, entries: dict[str, Entry], shown_values: Any
) -> Any:
    """Save what differs from the form as drawn. This also runs, for anyone, when it is drawn."""
    fields, actions = ctx.inputs_list[:2]
    edits = [
        (control["id"], entry, plain(control.get("value")))
        for control in [*fields, *actions]
        if (entry := entries.get(control["id"]["key"]))
        and plain(control.get("value")) != plain(entry["value"])
    ]
    if not edits or not can(study, "edit"):
        return no_update

    edits = [
        (field, entry, kit.amount(field, value, entry["unit"]) if entry["unit"] else value)
        for field, entry, value in edits
    ]

    def edited(inputs: Inputs) -> Inputs:
        for field, entry, value in edits:
            if (stored := stored_choice(inputs, entry["edit"])) not in (entry["stored"], value):
                require_shown(shown_values, field, stored)
        for _, entry, value in edits:
            inputs = apply_edit(inputs, entry["edit"], value, study.folder)
        return inputs

    if any(entry["edit"][0] == "remove" for _, entry, _ in edits):
        remember_answers(study)
        shown = study.settings
        study.save_settings(
            shown.changed(inputs=with_shares_tied(study, shown.inputs)), shown=shown
        )
    saved = study.change_settings(lambda settings: settings.changed(inputs=edited(settings.inputs)))
    kit.refresh_banner()
    return saved


@callback(Input("data-run", "n_clicks"), role="edit", prevent_initial_call=True)
def run(study: Study, clicks: int | None) -> None:
    if clicks:
        queue.submit(study, "analyze")
        kit.go_to(page_href(study.id, "run"))


@route("data/left-out.csv", role="view")
def left_out_crashes(study: Study) -> Response:
    crashes = input_files.left_out_of(input_files.read_data(study)).crashes
    table = crashes.rename(columns={"status": "reason"})
    return _download(csv_bytes(table), f"{slug(study.settings.name)}-left-out.csv")


@route("data/mappings/<int:position>", role="view")
def mapping(study: Study, position: int) -> Response:
    name, text = input_files.saved_mapping(study, position)
    return _download(text.encode(), f"{slug(name.rpartition('.')[0])}-mapping.toml")


def _download(content: bytes, name: str) -> Response:
    return send_file(BytesIO(content), as_attachment=True, download_name=name, max_age=0)
