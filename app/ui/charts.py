"""One look for every chart."""

import html as markup
from typing import Any, Literal

import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component

from .controls import aria
from .theme import ACCENT, FONT, INK, MUTED, RULE

AxisFormat = Literal["dollars", "percent", "year"] | None

_AXIS = {
    "gridcolor": "#edf0f3",
    "linecolor": RULE,
    "zerolinecolor": RULE,
    "automargin": True,
    "fixedrange": True,
    "title": {"font": {"size": 12}, "standoff": 8},
}
# A template of our own, because Plotly's default adds kilobytes to every figure.
_TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": MUTED},
        "colorway": [ACCENT, "#d55e00", "#009e73", "#8a226a", MUTED],
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
            "font": {"size": 11.5},
        },
        "hoverlabel": {"bgcolor": "white", "bordercolor": RULE, "font": {"color": INK}},
        "bargap": 0.3,
        "xaxis": {**_AXIS, "showgrid": False, "showline": True},
        "yaxis": _AXIS,
    }
}
_FORMATS: dict[AxisFormat, dict[str, Any]] = {
    None: {},
    "dollars": {"tickprefix": "$", "exponentformat": "B"},
    "percent": {"tickformat": ".0%"},
    "year": {"tickformat": "d", "dtick": 1},
}


def text(value: Any) -> str:
    """Escape a user's text. Plotly reads tags, `%{fields}` and `$TeX$` in its labels."""
    return markup.escape(str(value), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def figure(
    *traces: Any,
    x_title: str = "",
    y_title: str = "",
    x_format: AxisFormat = None,
    y_format: AxisFormat = None,
    **layout: Any,
) -> go.Figure:
    """Return a themed figure. Other keywords go to Plotly's layout."""
    made = go.Figure(
        list(traces),
        layout={
            "template": _TEMPLATE,
            "xaxis": {"title": {"text": x_title}, **_FORMATS[x_format]},
            "yaxis": {"title": {"text": y_title}, **_FORMATS[y_format]},
        },
    )
    return made.update_layout(**layout)


def graph(figure: go.Figure, label: str, id: Any = None, height: int = 300) -> Component:
    """Return a chart. The label tells a screen reader what it shows."""
    named: dict[str, Any] = {} if id is None else {"id": id}
    chart = dcc.Graph(
        figure=figure,
        config={"displayModeBar": False},
        responsive=True,
        style={"height": height},
        **named,
    )
    return html.Div(chart, role="img", className="sr-chart", **aria(label=label))
