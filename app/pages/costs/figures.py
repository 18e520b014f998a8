"""The charts of the Costs and trends page."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from dash.development.base_component import Component

from ....models.planning import trends
from ....models.planning.results import Results
from ....models.schema.formatting import dollars
from ....models.schema.vocabulary import (
    METHOD_LABELS,
    MODE_COLOURS,
    MODE_LABELS,
    MODELS,
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
    ModeOrAll,
    modes_of,
)
from ...study.wording import MODEL_COLOURS, RECORDED_COLOUR
from ...ui import charts

_HEIGHT = 270


def _bars(
    labels: Sequence[str],
    series: Mapping[str, tuple[pd.Series, str]],
    what: str,
    *,
    id: str,
    money: bool = False,
) -> Component:
    """Counts stack, and costs stand side by side. A screen reader is told every number."""
    words = dollars if money else "{:,.0f}".format
    traces = [
        go.Bar(
            x=[label.replace(" ", "<br>") if len(label) > 9 else label for label in labels],
            y=values.tolist(),
            name=name,
            marker_color=colour,
            customdata=[words(value) for value in values],
            hovertemplate="%{customdata}",
        )
        for name, (values, colour) in series.items()
    ]
    figure = charts.figure(
        *traces,
        y_format="dollars" if money else None,
        barmode="group" if money else "stack",
        hovermode="x unified",
        showlegend=True,
        xaxis_type="category",
    )
    tallest = pd.DataFrame([values for values, _ in series.values()]).sum().max()
    if not money and tallest < 6:
        figure.update_yaxes(dtick=1, rangemode="nonnegative")
    spoken = [
        f"{name}: " + ", ".join(f"{x} {words(y)}" for x, y in zip(labels, values, strict=True))
        for name, (values, _) in series.items()
    ]
    return charts.graph(figure, ". ".join([what, *spoken]), id=id, height=_HEIGHT)


def _by_severity(counts: pd.DataFrame) -> dict[str, Any]:
    return {SEVERITY_LABELS[s]: (counts[s], SEVERITY_COLOURS[s]) for s in SEVERITIES}


def severe_by_year(results: Results, mode: ModeOrAll) -> Component:
    series = {
        MODE_LABELS[m]: (
            trends.crashes_by_year(results, m)[["K", "A"]].sum(axis=1),
            MODE_COLOURS[m],
        )
        for m in modes_of(mode)
    }
    what = "Fatal and serious crashes by year"
    return _bars(trends.year_labels(results), series, what, id="costs-severe")


def all_by_year(results: Results, mode: ModeOrAll) -> Component:
    series = _by_severity(trends.crashes_by_year(results, mode))
    return _bars(trends.year_labels(results), series, "Crashes by year", id="costs-years")


def all_by_kind(results: Results, mode: ModeOrAll, by: trends.Grouping) -> Component:
    counts = trends.crashes_by_kind(results, mode, by)
    what = f"Crashes by {trends.BY_KIND[by]}"
    return _bars(list(counts.index), _by_severity(counts), what, id="costs-classes")


def recorded_and_modelled(results: Results, mode: ModeOrAll, by: trends.Grouping) -> Component:
    models = {model: trends.costs_by(results, by, mode, model) for model in MODELS}
    record = models[MODELS[0]]["observed_cost"]
    series = {"On record": (record, RECORDED_COLOUR)} | {
        METHOD_LABELS[model]: (table["annual_cost"], MODEL_COLOURS[model])
        for model, table in models.items()
    }
    what = f"Cost a year by {trends.BY_KIND[by]}, on record and as modelled"
    return _bars(list(record.index), series, what, id="costs-modelled", money=True)
