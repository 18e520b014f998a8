"""The Progress page: what a new year of crashes changed."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
import plotly.graph_objects as go
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from ....models.planning.progress import Change, Target
from ....models.schema.errors import InputError
from ....models.schema.vocabulary import MODE_LABELS
from ...server.guard import callback
from ...store.study import Study
from ...study.progress import (
    NetworkUpdate,
    StudyProgress,
    choices_of,
    network_update,
    progress_of,
    set_baseline,
)
from ...study.wording import RECORDED_COLOUR
from ...ui import charts, kit, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from ...ui.tables import Column

MAP = maps.Map("progress")
BASELINE, SINCE, PATH = "#a9b1bc", RECORDED_COLOUR, "#009e73"
ENTERED, LEFT = "#f37819", "#0072b2"
_MODES = (
    Column("mode", "Fatal and serious crashes"),
    Column("words", "More than chance?"),
    Column("range", "Change that fits"),
    Column("before", "Baseline, a year", "number"),
    Column("since", "Since, a year", "number"),
)
_PLACES = (
    Column("place", "Street", extra=tables.TWO_LINES),
    Column("change", "Change", width=90),
    Column("miles", "Miles", "miles", 70),
    Column("new_crashes", "New crashes", "count", 90),
    Column("usual", "At its usual share", "number", 100, "Had it moved with the whole study"),
    Column("new_ka", "New fatal, serious", "count", 100),
    Column("verdict", "More than chance?"),
)
_WIDEST_RATIO = 10
_COUNTED = "Recorded crashes in the study's area, including any that could not be put on a street."


def layout(visit: Visit) -> Component:
    progress, update = progress_of(visit.study), network_update(visit.study)
    add = kit.link_button("Add a year's file", visit.href("data"), icon="plus")
    parts = [kit.headline(progress.headline, progress.on_target), kit.notices(progress.cautions)]
    if progress.baseline:
        chart = charts.graph(_chart(progress), "Fatal and serious crashes by year", height=260)
        record = kit.card(chart, _by_mode(progress), title="Against the baseline", help=_COUNTED)
        parts.append(record)
    parts.append(_network(visit, update))
    if progress.baseline:
        parts.append(_form(visit, progress))
    return kit.page("Progress", *parts, actions=[add] if visit.can_edit else [])


def _chart(progress: StudyProgress) -> go.Figure:
    traces: list[go.Bar | go.Scatter] = [
        go.Bar(
            name=name,
            x=[count.year for count in years],
            y=[count.crashes() for count in years],
            text=["" if count.is_whole else "Part year" for count in years],
            marker_color=colour,
            width=0.7,
        )
        for name, years, colour in (
            ("Baseline", progress.baseline, BASELINE),
            ("Since", progress.later, SINCE),
        )
        if years
    ]
    if target := progress.target:
        ends = [progress.baseline[-1].year, target.year]
        path = [target.path(progress.baseline, year) for year in ends]
        line = {"color": PATH, "dash": "dash"}
        traces.append(go.Scatter(name="Path to the target", x=ends, y=path, line=line))
    return charts.figure(
        *traces, y_title="Fatal and serious crashes", x_format="year", barmode="overlay"
    )


def _range(change: Change) -> str:
    if change.high > _WIDEST_RATIO and change.low > 1:
        return f"{change.low - 1:+.0%} or more"
    if change.high > _WIDEST_RATIO:
        return "Too few crashes to say"
    return f"{change.low - 1:+.0%} to {change.high - 1:+.0%}"


def _by_mode(progress: StudyProgress) -> Component | None:
    rows = [
        {
            "mode": MODE_LABELS[change.mode],
            "before": change.before,
            "since": change.since,
            "range": _range(change),
            "words": change.words,
        }
        for change in progress.changes
        if change.before or change.since
    ]
    return tables.simple(rows, _MODES, label="Change by mode") if rows else None


def _network(visit: Visit, update: NetworkUpdate | None) -> Component:
    study, title = visit.study, "Places that entered or left the network"
    if update is None:
        steps = (
            "When next year's crashes come, add their file on the Data page and run the study "
            "again. Saved and adopted networks, projects and corrections all stay."
        )
        return kit.card(kit.note(steps), title=title)
    layers = [
        maps.streets(study),
        maps.segments(study, np.intersect1d(update.before, update.now), "#7d8896", 2.4, "Stayed"),
        maps.segments(study, np.setdiff1d(update.before, update.now), LEFT, 3.6, "Left"),
        maps.segments(study, np.setdiff1d(update.now, update.before), ENTERED, 3.6, "Entered"),
    ]
    places = tables.grid(
        "progress-places", update.places, _PLACES, label=title, empty="No change", rowHeight=46
    )
    view = MAP.view(study, layers, label="Map of the streets that entered or left the network")
    return kit.card(
        html.P(update.headline),
        kit.note(update.detail),
        kit.notices(update.cautions),
        places,
        html.Div(view, className="sr-map-slot progress-map"),
        title=title,
    )


def _form(visit: Visit, progress: StudyProgress) -> Component:
    years = sorted({*visit.results.exposure, *(count.year for count in progress.baseline)})

    def year(id: str, label: str, value: int) -> Component:
        choices = [str(year) for year in years]
        return dmc.Select(id=id, label=label, data=choices, value=str(value), allowDeselect=False)

    target = progress.target
    fields = kit.columns(
        year("progress-first", "Baseline's first year", progress.baseline[0].year),
        year("progress-last", "Baseline's last year", progress.baseline[-1].year),
        kit.number_field(
            "progress-cut", "Target cut, percent", target and 100 * target.cut, "percent"
        ),
        kit.number_field("progress-year", "By the end of", target and target.year, "year"),
        dcc.Store("progress-shown", data=choices_of(visit.study)),
        min_width=160,
    )
    kept = (
        "The baseline is stored, and stays when the study's years change."
        if progress.is_stored
        else "This baseline will be stored when you save it, or when you add a later year."
    )
    return kit.card(
        kit.note(f"{kept} A cut of 100% is a target of zero."),
        fields,
        html.Div(id="progress-fault"),
        kit.row(kit.button("Save", "progress-save", "secondary", disabled=not visit.can_edit)),
        title="Baseline and target",
    )


def _target(typed_cut: str, typed_year: str) -> Target | None:
    cut = kit.amount("progress-cut", typed_cut, "percent")
    year = kit.amount("progress-year", typed_year, "year")
    if cut is None and year is None:
        return None
    try:
        return Target.model_validate({"year": year, "cut": (cut or 0) / 100})
    except ValueError:
        raise InputError("A target needs a cut of 1 to 100 percent, and a year.") from None


@callback(
    Output("progress-fault", "children"),
    Input("progress-save", "n_clicks"),
    State("progress-first", "value"),
    State("progress-last", "value"),
    State("progress-cut", "value"),
    State("progress-year", "value"),
    State("progress-shown", "data"),
    role="edit",
    prevent_initial_call=True,
)
def save(
    study: Study,
    _clicks: int,
    first: str,
    last: str,
    cut: str,
    year: str,
    shown: Any,
) -> Component | None:
    try:
        set_baseline(study, int(first), int(last), _target(cut, year), shown=shown)
    except InputError as error:
        return kit.notice(str(error), "error")
    kit.toast("Saved.")
    kit.reload_page()
    return None
