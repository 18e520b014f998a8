"""Notices, and the empty, working and failed states."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ...models.schema.cautions import LEVEL_HEADINGS, Caution, by_level
from . import controls

Kind = Literal["info", "success", "warning", "error"]
ICONS = {"info": "info", "success": "check", "warning": "warning", "error": "warning"}


def notice(text: Any, kind: Kind = "info", title: str = "", action: Any = None) -> Component:
    body = html.Div([html.Strong(title) if title else None, html.Div(text)])
    return html.Div(
        [controls.icon(ICONS[kind]), body, action],
        className=f"sr-notice sr-{kind}",
        role="alert" if kind == "error" else "status",
    )


def notices(sentences: Sequence[str], kind: Kind = "warning", title: str = "") -> Component | None:
    """Return one notice that lists the sentences, or nothing if there are none."""
    if not sentences:
        return None
    text = sentences[0] if len(sentences) == 1 else html.Ul([html.Li(s) for s in sentences])
    return notice(text, kind, title)


def cautions(
    found: Iterable[Caution], reword: Callable[[list[str]], list[str]] = list
) -> Component | None:
    """Return cautions by level: the serious stand out, and the routine start folded."""
    said = {level: reword(sentences) for level, sentences in by_level(found).items()}
    headings = LEVEL_HEADINGS
    parts = [
        notices(said.get("serious", []), "warning", headings["serious"]),
        notices(said.get("notable", []), "info", headings["notable"]),
    ]
    if routine := said.get("routine"):
        listed = html.Ul([html.Li(sentence) for sentence in routine], className="sr-routine")
        parts.append(controls.folded(f"{headings['routine']}: {len(routine):,}", listed))
    return html.Div(parts, className="sr-stack") if said else None


def _state(picture: Any, title: str, text: Any, action: Any, look: str, **props: Any) -> Component:
    return html.Div(
        [
            html.Div(picture, className="sr-state-picture"),
            html.H2(title),
            html.P(text) if text else None,
            html.Div(action, className="sr-actions") if action is not None else None,
        ],
        className=f"sr-state sr-state-{look}",
        **props,
    )


def empty(title: str, text: Any = "", action: Any = None, icon: str = "map") -> Component:
    return _state(controls.icon(icon), title, text, action, "empty")


def progress_bar(share: float, label: str, **props: Any) -> Component:
    return html.Progress(
        value=f"{share:.3f}", max=1, className="sr-progress", **controls.aria(label=label), **props
    )


def working(
    title: str, text: Any = "", share: float | None = None, action: Any = None
) -> Component:
    below = [
        part
        for part in (None if share is None else progress_bar(share, title), action)
        if part is not None
    ]
    return _state(dmc.Loader(size="sm"), title, text, below or None, "working", role="status")


def failed(
    error: Exception | str, title: str = "That did not work", action: Any = None
) -> Component:
    return _state(controls.icon("warning"), title, str(error), action, "failed", role="alert")


def loading(child: Any) -> Component:
    """Dim a region while a callback fills it, unless the wait is too short to notice."""
    return dcc.Loading(
        child,
        delay_show=300,
        overlay_style={"visibility": "visible", "opacity": 0.4},
        custom_spinner=dmc.Loader(size="sm"),
    )
