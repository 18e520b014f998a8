"""Creating, renaming, copying and deleting a study."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from ....models.schema.settings import Settings
from ...server.guard import callback, clientside, library, open_study, owner_id
from ...store.errors import ConflictError
from ...store.merging import CONFLICT
from ...store.study import Study
from ...ui import kit
from ...ui.navigation import page_href
from . import sharing
from .list import ACTION, describe, study_list
from .sharing import CHOSEN

LONGEST_NAME = 200
NAMING = {
    "create": ("New study", "Create study"),
    "rename": ("Rename study", "Rename"),
    "copy": ("Copy study", "Make a copy"),
}


def dialogs() -> list[Component]:
    warning = html.P(id="studies-delete-text", className="studies-warning")
    return [
        dcc.Store(CHOSEN),
        dcc.Store("studies-old-name"),
        *(_naming_dialog(action) for action in NAMING),
        kit.dialog(
            "studies-delete",
            "Delete study",
            warning,
            _buttons("delete", "Delete for good", "danger"),
        ),
    ]


def _naming_dialog(action: str) -> Component:
    title, verb = NAMING[action]
    props: dict[str, Any] = {"data-autofocus": True, "inputProps": {"maxLength": LONGEST_NAME}}
    name = kit.text_field(f"studies-{action}-name", "Name", **props)
    return kit.dialog(f"studies-{action}", title, name, _buttons(action, verb))


def _buttons(action: str, verb: str, kind: Any = "primary") -> Component:
    cancel = kit.button("Cancel", f"studies-{action}-cancel", "secondary")
    return dmc.Group([cancel, kit.button(verb, f"studies-{action}-go", kind)], justify="flex-end")


for _action in (*NAMING, "delete"):
    clientside(
        "() => false",
        Output(f"studies-{_action}", "opened"),
        Input(f"studies-{_action}-cancel", "n_clicks"),
        prevent_initial_call=True,
    )
clientside(
    "(clicks) => Boolean(clicks)",
    Output("studies-create", "opened", allow_duplicate=True),
    Input("studies-new", "n_clicks"),
    prevent_initial_call=True,
)


def _on_name(action: str, *more: Any, **options: Any) -> Any:
    """Declare the callback of a naming dialog, which its button and the Enter key both fire."""
    return callback(
        Input(f"studies-{action}-go", "n_clicks"),
        Input(f"studies-{action}-name", "n_submit"),
        State(f"studies-{action}-name", "value"),
        *more,
        prevent_initial_call=True,
        running=[(Output(f"studies-{action}-go", "loading"), True, False)],
        **options,
    )


def _checked_name(action: str, value: Any) -> str:
    name = " ".join(str(value or "").split())
    set_props(f"studies-{action}-name", {"error": None if name else "Give the study a name."})
    return name


def _close(action: str, message: str) -> None:
    set_props(f"studies-{action}", {"opened": False})
    set_props("studies-list", {"children": study_list()})
    kit.toast(message)


@callback(
    Input({"type": ACTION, "action": ALL, "study": ALL}, "n_clicks"),
    role="user",
    prevent_initial_call=True,
)
def open_dialog(_clicks: Any) -> None:
    button = kit.pressed()
    action = button["action"]
    study = open_study(button["study"], "own" if action == "share" else "view")
    name = describe(study).name
    set_props(CHOSEN, {"data": study.id})
    if action == "share":
        sharing.show(study)
    elif action == "delete":
        text = f"“{name}” and its files, results and saved work will be deleted for everyone."
        set_props("studies-delete-text", {"children": f"{text} This cannot be undone."})
    else:
        offered = f"Copy of {name}"[:LONGEST_NAME] if action == "copy" else name
        set_props(f"studies-{action}-name", {"value": offered, "error": None})
        set_props("studies-old-name", {"data": name})
    set_props(f"studies-{action}", {"opened": True})


@_on_name("create", role="user")
def create(clicks: Any, submits: Any, value: Any) -> None:
    if (clicks or submits) and (name := _checked_name("create", value)):
        study = library().create(Settings.parse({"name": name}), owner=owner_id())
        kit.go_to(page_href(study.id, "data"))


@_on_name("rename", State("studies-old-name", "data"), role="edit", study_from=CHOSEN)
def rename(study: Study, clicks: Any, submits: Any, value: Any, old_name: Any) -> None:
    def renamed(settings: Settings) -> Settings:
        if settings.name != old_name:
            raise ConflictError(CONFLICT)
        return settings.changed(name=name)

    if (clicks or submits) and (name := _checked_name("rename", value)):
        study.change_settings(renamed)
        _close("rename", "The study was renamed.")


@_on_name("copy", role="view", study_from=CHOSEN)
def copy(study: Study, clicks: Any, submits: Any, value: Any) -> None:
    if (clicks or submits) and (name := _checked_name("copy", value)):
        library().copy(study, name=name, owner=owner_id())
        held = "" if study.shows_personal else ", with its results but not its raw files"
        _close("copy", f"The study was copied{held}.")


@callback(
    Input("studies-delete-go", "n_clicks"), role="own", study_from=CHOSEN, prevent_initial_call=True
)
def delete(study: Study, clicks: Any) -> None:
    if clicks:
        library().delete(study)
        _close("delete", "The study was deleted.")
