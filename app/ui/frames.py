"""Page frames, and the blocks that fill them."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from .controls import aria, help_tip


def _named(id: Any) -> dict[str, Any]:
    return {} if id is None else {"id": id}


def page(title: str, *children: Any, lead: str = "", actions: Sequence[Any] = ()) -> Component:
    """Return a scrolling page."""
    heading = html.Div([html.H1(title), html.P(lead, className="sr-lead") if lead else None])
    top = html.Div([heading, html.Div(list(actions), className="sr-actions")], className="sr-top")
    return html.Div([top, *children], className="sr-page sr-stack")


def map_page(
    title: str, panel: Any, map: Any, *, toolbar: Sequence[Any] = (), actions: Sequence[Any] = ()
) -> Component:
    """Return a page whose map fills the screen beside a panel."""
    bar = [html.H1(title), *toolbar, html.Div(list(actions), className="sr-actions")]
    return html.Div(
        [
            html.Div(bar, className="sr-toolbar"),
            html.Div(panel, className="sr-panel"),
            html.Div(map, className="sr-map-slot"),
        ],
        className="sr-map-page",
    )


def headline(sentence: Any, detail: Any = "", id: Any = None) -> Component:
    """Return the page's answer, as a sentence."""
    return html.Div(
        [html.P(sentence, className="sr-headline"), note(detail) if detail else None],
        className="sr-answer",
        **_named(id),
    )


def stat(label: str, value: Any, note: Any = "", help: str = "") -> Component:
    """Return one figure for `stats`."""
    return html.Div(
        [
            html.Div([label, help_tip(label, help) if help else None], className="sr-stat-label"),
            html.Div(value, className="sr-stat-value"),
            html.Div(note, className="sr-note") if note else None,
        ],
        className="sr-stat",
    )


def stats(*tiles: Any) -> Component:
    return html.Div(list(tiles), className="sr-stats")


def card(
    *children: Any, title: str = "", help: Any = "", actions: Sequence[Any] = (), id: Any = None
) -> Component:
    top = [
        html.H2(title) if title else None,
        help_tip(title, help) if help else None,
        html.Div(list(actions), className="sr-actions") if actions else None,
    ]
    heading = html.Div(top, className="sr-card-top") if title or actions else None
    return html.Section([heading, *children], className="sr-card sr-stack", **_named(id))


def columns(*children: Any, min_width: int = 380) -> Component:
    """Return equal columns that wrap when one would be narrower than `min_width` pixels."""
    template = f"repeat(auto-fit, minmax(min({min_width}px, 100%), 1fr))"
    return html.Div(list(children), className="sr-columns", style={"gridTemplateColumns": template})


def row(*children: Any) -> Component:
    return html.Div(list(children), className="sr-row")


def stack(*children: Any, id: Any = None) -> Component:
    return html.Div(list(children), className="sr-stack", **_named(id))


def note(text: Any) -> Component:
    return html.P(text, className="sr-note")


def badge(text: str, kind: str = "info") -> Component:
    return html.Span(text, className=f"sr-badge sr-{kind}")


def swatch(colour: str, label: str) -> Component:
    dot = html.Span(className="sr-dot", style={"background": colour}, **aria(hidden="true"))
    return html.Span([dot, label], className="sr-swatch")


def facts(values: Mapping[str, Any]) -> Component:
    """Return labelled values, one a line."""
    lines = [html.Div([html.Dt(label), html.Dd(value)]) for label, value in values.items()]
    return html.Dl(lines, className="sr-facts")
