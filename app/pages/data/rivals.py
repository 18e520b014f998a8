"""Asking what a file is, when the study already has one of its kind."""

from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any

from dash import ALL, Input, Output, State, dcc, html
from dash.development.base_component import Component

from ....models.intake.sorting import Rival
from ...server.guard import callback
from ...store.study import Study
from ...study.inputs.uploads import Use, settle_rival
from ...ui import kit
from ...ui.controls import ButtonKind

WAITING, _QUESTIONS = "data-rivals", "data-rival-questions"
_HOLDS = {"streets": "lines", "boundary": "an area", "zones": "areas", "stops": "a transit feed"}
_KINDS = {"streets": "street", "boundary": "boundary", "zones": "zone", "stops": "transit"}


def slot() -> Component:
    return html.Div([dcc.Store(WAITING, data=[]), html.Div(id=_QUESTIONS, className="sr-stack")])


def stored(rivals: list[Rival]) -> list[dict[str, Any]]:
    return [asdict(rival) for rival in rivals]


def _question(study: Study, rival: Rival) -> Component:
    name, held = PurePosixPath(rival.path).name, PurePosixPath(rival.held).name
    uses: dict[Use, str] = {}
    if rival.role != "stops" and rival.layer is None:
        uses["layer"] = "A layer to show on the map"
    if rival.role == "streets" and rival.layer is None and study.has_results:
        uses["network"] = "An adopted High Injury Network"
    for role in ("boundary", "zones") if rival.role in ("boundary", "zones") else ():
        if getattr(study.settings.inputs, role) is None:
            uses[role] = f"The study's {role}"
    uses[rival.role] = f"The new {_KINDS[rival.role]} file: delete {held}"
    uses["nothing"] = "Do not add it"
    key = f"{rival.path} {rival.layer}"
    looks: dict[str, ButtonKind] = {rival.role: "danger", "nothing": "quiet"}
    buttons = [
        kit.button(
            label,
            {"data-rival": key, "use": use},
            looks.get(use, "secondary"),
        )
        for use, label in uses.items()
    ]
    what = f"{name} ({rival.layer})" if rival.layer else name
    return kit.card(
        html.P(
            f"It holds {_HOLDS[rival.role]}, and the study's {_KINDS[rival.role]} file is {held}. "
            "Nothing has been changed."
        ),
        kit.row(*buttons),
        title=f"What is {what}?",
    )


@callback(
    Output(_QUESTIONS, "children"), Input(WAITING, "data"), role="edit", prevent_initial_call=True
)
def ask(study: Study, waiting: list[dict[str, Any]]) -> list[Component]:
    return [_question(study, Rival(**rival)) for rival in waiting]


@callback(
    Output(WAITING, "data", allow_duplicate=True),
    Output("data-saved", "data", allow_duplicate=True),
    Input({"data-rival": ALL, "use": ALL}, "n_clicks"),
    State(WAITING, "data"),
    role="edit",
    prevent_initial_call=True,
)
def answer(study: Study, _clicks: Any, waiting: list[dict[str, Any]]) -> tuple[Any, str]:
    button, rest = kit.pressed(), []
    for rival in (Rival(**values) for values in waiting):
        if f"{rival.path} {rival.layer}" == button["data-rival"]:
            kit.toast(settle_rival(study, rival, button["use"]))
        else:
            rest.append(rival)
    kit.refresh_banner()
    return stored(rest), study.read_settings()[1]
