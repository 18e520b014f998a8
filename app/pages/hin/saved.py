"""Saving, choosing and deleting High Injury Networks."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from ....models.schema.errors import InputError
from ....models.schema.formatting import number, percent
from ....models.schema.vocabulary import MODE_LABELS
from ...server.guard import callback
from ...store.errors import ConflictError
from ...store.study import Study
from ...study.filters import filter_of
from ...study.saved_hins import (
    AUTOMATIC,
    LONGEST_NAME,
    choose_hin,
    chosen_hin,
    delete_hin,
    rename_hin,
    save_hin,
    saved_hins,
)
from ...ui import kit, pickers
from ...ui.navigation import Visit, page_href
from .draft import AUTOMATIC_KEY, Draft, opened
from .views import rule_text

_WAYS = {"update": "Update the saved network", "new": "Save as a new one"}


def options(study: Study) -> Any:
    saved = [{"value": network.id, "label": network.name} for network in saved_hins(study).networks]
    return [{"value": AUTOMATIC_KEY, "label": AUTOMATIC}, *saved]


def _line(visit: Visit, key: str, name: str, about: str, in_use: bool) -> Component:
    use = kit.button(
        "Use",
        {"hin-use": key},
        "secondary",
        size="compact-sm",
        disabled=not visit.can_edit,
        **kit.aria(label=f"Use {name} in the report"),
    )
    deletable = visit.can_edit and key != AUTOMATIC_KEY
    return html.Div(
        [
            html.Div(
                [html.A(name, href=visit.href("hin", network=key, tab="saved")), kit.note(about)]
            ),
            kit.badge("In use", "success") if in_use else use,
            kit.icon_button(f"Rename {name}", {"hin-rename": key}, "edit") if deletable else None,
            kit.icon_button(f"Delete {name}", {"hin-delete": key}, "trash") if deletable else None,
        ],
        className="hin-line",
    )


def listing(visit: Visit) -> Component:
    """Return the study's networks. One is in use in the report, the downloads and the projects."""
    stored = saved_hins(visit.study)
    about = f"{rule_text(visit.study.settings.hin)}; redrawn with each run"
    lines = [_line(visit, AUTOMATIC_KEY, AUTOMATIC, about, stored.chosen is None)]
    for network in stored.networks:
        edited = ", edited by hand" if network.added or network.dropped else ""
        origin = (
            f"From {network.adoption.file}" if network.adoption else rule_text(network.settings)
        )
        about = f"{origin}, {number(network.miles)} miles{edited}"
        if network.drawn_for:
            about = f"{about}. {network.drawn_for}"
        lines.append(_line(visit, network.id, network.name, about, stored.chosen == network.id))
    return html.Div(lines)


def dialogs() -> list[Component]:
    save = kit.dialog(
        "hin-save-dialog",
        "Save this network",
        html.Div(
            pickers.choice("hin-save-as", "How to save it", _WAYS, "new", fullWidth=True),
            id="hin-save-ways",
            hidden=True,
        ),
        kit.text_field(
            "hin-name", "Name", inputProps={"maxLength": LONGEST_NAME, "data-autofocus": True}
        ),
        dmc.Checkbox(
            id="hin-choose", label="Use it in the report, downloads and projects", checked=True
        ),
        kit.note("A saved network keeps its streets when the study is run again."),
        html.Div(kit.button("Save", "hin-save"), className="sr-actions"),
    )
    delete = kit.dialog(
        "hin-delete-dialog",
        "Delete this network?",
        html.P(id="hin-delete-text"),
        html.Div(kit.button("Delete", "hin-delete", "danger"), className="sr-actions"),
    )
    rename = kit.dialog(
        "hin-rename-dialog",
        "Rename this network",
        kit.text_field(
            "hin-new-name",
            "New name",
            inputProps={"maxLength": LONGEST_NAME, "data-autofocus": True},
        ),
        html.Div(kit.button("Rename", "hin-rename"), className="sr-actions"),
    )
    return [save, rename, delete, dcc.Store("hin-doomed"), dcc.Store("hin-renamed")]


def show_unless_editing(study: Study, data: Any, key: str, *, tab: str) -> None:
    """Open a network, unless that would lose unsaved changes to the one that is open."""
    draft = Draft.load(data)
    if draft.is_changed(study):
        kit.reload_with(**draft.query(study), tab="saved")
    else:
        kit.go_to(page_href(study.id, "hin", network=key, tab=tab))


@callback(
    Output("hin-save-dialog", "opened"),
    Output("hin-save-ways", "hidden"),
    Output("hin-save-as", "value"),
    Input("hin-save-open", "n_clicks"),
    State("hin-draft", "data"),
    role="edit",
    prevent_initial_call=True,
)
def ask_name(study: Study, _clicks: int, data: dict[str, Any]) -> tuple[bool, bool, str]:
    draft = Draft.load(data)
    base = opened(study, draft.base)
    # An adopted network is a record of what was adopted, so an edited one is a new network.
    can_update = base.id is not None and base.adoption is None
    set_props("hin-name", {"value": _suggested(study, draft, "new"), "error": None})
    return True, not can_update, "new"


@callback(
    Output("hin-name", "value"),
    Input("hin-save-as", "value"),
    State("hin-draft", "data"),
    role="edit",
    prevent_initial_call=True,
)
def suggest_name(study: Study, way: str, data: dict[str, Any]) -> str:
    return _suggested(study, Draft.load(data), way)


def _suggested(study: Study, draft: Draft, way: str) -> str:
    if way == "update":
        return opened(study, draft.base).name
    hin, title = draft.network(study), filter_of(study).without_cells().title
    subject = title[: LONGEST_NAME - 20] or MODE_LABELS[hin.settings.mode]
    return f"{subject}, {percent(hin.mile_share)} of miles"


@callback(
    Output("hin-name", "error"),
    Input("hin-save", "n_clicks"),
    Input("hin-name", "n_submit"),
    State("hin-name", "value"),
    State("hin-choose", "checked"),
    State("hin-save-as", "value"),
    State("hin-draft", "data"),
    kit.SHOWN,
    role="edit",
    prevent_initial_call=True,
)
def save(
    study: Study, _clicks: int, _enter: int, name: str, choose: bool, way: str, data: Any, page: Any
) -> Any:
    kit.require_same_run(study, page)
    draft = Draft.load(data)
    base = opened(study, draft.base)
    try:
        key = save_hin(
            study,
            name or "",
            draft.network(study),
            added=draft.added,
            dropped=draft.dropped,
            adoption=base.adoption if draft.settings == base.settings else None,
            choose=choose,
            replacing=(draft.base, draft.revision) if way == "update" else None,
        )
    except (InputError, ConflictError) as error:
        return str(error)
    kit.toast("Saved. The report, downloads and projects now use it." if choose else "Saved.")
    kit.go_to(page_href(study.id, "hin", network=key))
    return no_update


@callback(
    Output("hin-rename-dialog", "opened"),
    Output("hin-new-name", "value"),
    Output("hin-renamed", "data"),
    Input({"hin-rename": ALL}, "n_clicks"),
    role="edit",
    prevent_initial_call=True,
)
def ask_new_name(study: Study, _clicks: Any) -> tuple[bool, str, list[str]]:
    network = saved_hins(study).get(kit.pressed()["hin-rename"])
    return True, network.name, [network.id, network.name]


@callback(
    Input("hin-rename", "n_clicks"),
    Input("hin-new-name", "n_submit"),
    State("hin-new-name", "value"),
    State("hin-renamed", "data"),
    State("hin-draft", "data"),
    role="edit",
    prevent_initial_call=True,
)
def rename(
    study: Study, _clicks: int, _enter: int, name: str, renamed: list[str], data: Any
) -> None:
    kit.pressed()
    try:
        rename_hin(study, renamed[0], name or "", shown=renamed[1])
    except (InputError, ConflictError) as error:
        kit.refuse("hin-new-name", str(error))
    show_unless_editing(study, data, data["base"], tab="saved")


@callback(
    Input({"hin-use": ALL}, "n_clicks"),
    State("hin-draft", "data"),
    role="edit",
    prevent_initial_call=True,
)
def use(study: Study, _clicks: Any, data: Any) -> None:
    key = kit.pressed()["hin-use"]
    choose_hin(study, None if key == AUTOMATIC_KEY else key)
    kit.toast("The report, downloads and projects now use this network.")
    show_unless_editing(study, data, key, tab="saved")


@callback(
    Output("hin-delete-dialog", "opened"),
    Output("hin-delete-text", "children"),
    Output("hin-doomed", "data"),
    Input({"hin-delete": ALL}, "n_clicks"),
    role="edit",
    prevent_initial_call=True,
)
def ask_to_delete(study: Study, _clicks: Any) -> tuple[bool, str, str]:
    stored = saved_hins(study)
    network = stored.get(kit.pressed()["hin-delete"])
    is_chosen = stored.chosen == network.id
    after = " The report will go back to the automatic network." if is_chosen else ""
    return True, f'"{network.name}" will be deleted for good.{after}', network.id


@callback(
    Input("hin-delete", "n_clicks"),
    State("hin-doomed", "data"),
    State("hin-draft", "data"),
    role="edit",
    prevent_initial_call=True,
)
def delete(study: Study, _clicks: int, key: str, data: Any) -> None:
    kit.pressed()
    delete_hin(study, key)
    if key == data["base"]:
        kit.go_to(
            page_href(study.id, "hin", network=chosen_hin(study).id or AUTOMATIC_KEY, tab="saved")
        )
    else:
        show_unless_editing(study, data, data["base"], tab="saved")
