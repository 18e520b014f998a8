"""The top of the Data page: what is ready, what is missing, and what is left out."""

import math
from datetime import date
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from ....models.intake.load import Review
from ....models.intake.study_data import StudyData
from ....models.schema.formatting import count, number, year_span
from ....models.schema.vocabulary import (
    CLASSES,
    MODE_COLOURS,
    MODE_LABELS,
    MODES,
    SEVERITIES,
    SEVERITY_LABELS,
    USED,
)
from ...server.guard import study_url
from ...store.study import Study
from ...study.inputs.crash_rows import Selection
from ...study.inputs.input_files import Totals, left_out_of, study_cautions, totals_of
from ...ui import kit, tables
from ...ui.mapping import maps
from ...ui.tables import Column
from .controls import Form, cautions_on_page
from .questions import questions
from .rows import count_link, rows_window

MAP = maps.Map("data")
# Enough to see whether the crashes lie on the streets.
_MOST_LINES = 40_000
_MOST_POINTS = 20_000
_MOST_LISTED = 500
_LEFT_OUT_COLOUR = "#3d4554"


def overview(study: Study, review: Review, form: Form) -> list[Any]:
    inputs, data = review.inputs, review.data
    needs = [
        None if inputs.crashes else _no_crashes(review, form),
        None if inputs.streets else _no_streets(review, form),
    ]
    parts = [*questions(review, form), rows_window()]
    if any(card is not None for card in needs):
        parts.append(kit.columns(*(card for card in needs if card is not None)))
    if data is None:
        return [*parts, _preview(study, review)]
    totals = totals_of(data)
    used, lines = totals.used.to_numpy().sum(), count(totals.street_lines, "street line")
    return [
        kit.headline(
            f"{used:,} of {count(len(data.crashes), 'crash')} and {lines} are ready, for "
            f"{year_span(list(data.exposure))}.",
            f"The lines total {number(totals.miles)} miles. The run counts a divided street "
            "once, and reports any crash that lies too far from a street.",
        ),
        cautions_on_page(study_cautions(review)),
        kit.columns(
            _preview(study, review),
            kit.stack(_counts(totals, data, form), _left_out(study, data)),
        ),
    ]


def _no_crashes(review: Review, form: Form) -> Component:
    years = review.inputs.download_fars
    if not years:
        # NHTSA publishes a year's crashes in the second year after it.
        last = date.today().year - 2
        return kit.card(
            html.P("Add a file with each crash's place, date, severity and who was involved."),
            kit.note("No crash file? In the United States, NHTSA lists every fatal crash."),
            kit.row(form.button(["download_fars", [last - 4, last]], "Use NHTSA's fatal crashes")),
            title="Crash records are needed",
        )
    ends = [
        form.number(["fars_year", end], label, year, w=100, unit="year")
        for end, (label, year) in enumerate(zip(("First year", "Last year"), years, strict=True))
    ]
    return kit.card(
        html.P("The run will download the fatal crashes within the boundary, or near the streets."),
        kit.row(*ends, form.button(["download_fars", None], "Do not download", "quiet")),
        title="Crashes from NHTSA",
    )


def _no_streets(review: Review, form: Form) -> Component:
    if review.inputs.download_streets:
        return kit.card(
            html.P("The run will download the streets within the boundary, or around the crashes."),
            kit.row(form.button(["download_streets", False], "Do not download", "quiet")),
            title="Streets from OpenStreetMap",
        )
    return kit.card(
        html.P("Add a file of street centre lines. Names and functional classes help."),
        kit.note("No street file? OpenStreetMap has the streets of almost every town."),
        kit.row(form.button(["download_streets", True], "Use OpenStreetMap's streets")),
        title="Streets are needed",
    )


def _preview(study: Study, review: Review) -> Component | None:
    """Draw the study or, while it has problems, each file where it thinks it is."""
    data, layers = review.data, []
    lines: Any = data.lines if data else review.street_file and review.street_file.streets
    if lines is not None:
        lines = lines if data else lines[lines["status"] == USED]
        ranks = pd.Index(CLASSES).get_indexer(lines["functional_class"])
        lines = lines.iloc[np.argsort(ranks, kind="stable")[:_MOST_LINES]]
        layers.append(maps.overlay("streets", lines, "#8792a0", "Streets", lines["name"], size=1))
    if data:
        if data.boundary is not None:
            edge = maps.overlay("boundary", data.boundary, label="Boundary", fill=0, dashed=True)
            layers.append(edge)
        layers += _crash_layers(data.crashes[data.crashes.geometry.notna()])
    for file in [] if data else review.crash_files:
        if file and file.crs:
            rows = _thinned(file.crashes.dropna(subset="x"))
            points = gpd.GeoSeries.from_xy(rows["x"], rows["y"], crs=file.crs)
            layers.append(maps.overlay(file.name, points, MODE_COLOURS["ped"], file.name, size=4))
    if not layers:
        return None
    fit = maps.bounds(data.lines) if data else None
    view = MAP.view(study, layers, label="The crashes over the streets", height=460, fit=fit)
    is_part = data and (len(data.lines) > _MOST_LINES or len(data.crashes) > _MOST_POINTS)
    note = "The crashes should lie on the streets."
    if is_part:
        note += " A sample is drawn."
    return kit.card(view, kit.note(note), title="Preview")


def _thinned(rows: pd.DataFrame) -> Any:
    return rows.iloc[:: max(1, math.ceil(len(rows) / _MOST_POINTS))]


def _crash_layers(crashes: pd.DataFrame) -> list[Any]:
    used = crashes["status"] == USED
    groups = [
        (mode, crashes[used & (crashes["mode"] == mode)], MODE_COLOURS[mode], MODE_LABELS[mode])
        for mode in reversed(MODES)
    ]
    layers = [
        maps.overlay(n, _thinned(rows), c, t, size=3) for n, rows, c, t in groups if len(rows)
    ]
    if len(rows := _thinned(crashes[~used])):
        tips = "Left out: " + rows["status"]
        layers.insert(0, maps.overlay("left-out", rows, _LEFT_OUT_COLOUR, "Left out", tips, size=4))
    return layers


def _counts(totals: Totals, data: StudyData, form: Form) -> Component:
    def link(severity: str, mode: str) -> Component:
        title = f"{SEVERITY_LABELS[severity]} ({severity}), {MODE_LABELS[mode].lower()}"
        chosen = Selection(title=title, facts={"status": USED, "severity": severity, "mode": mode})
        return count_link(int(totals.used[mode][severity]), chosen)

    table = [
        {"severity": f"{SEVERITY_LABELS[s]} ({s})"} | {mode: link(s, mode) for mode in MODES}
        for s in SEVERITIES
    ]
    columns = [Column("severity", "Severity"), *(Column(m, MODE_LABELS[m], "count") for m in MODES)]
    return kit.card(
        tables.simple(table, columns, label="Crashes by severity and mode"),
        kit.folded("By year", *_years(totals, data, form)),
        title="Crashes that count",
    )


def _years(totals: Totals, data: StudyData, form: Form) -> list[Any]:
    years = {*range(min(data.exposure), max(data.exposure) + 1), *map(int, data.inputs.coverage)}
    rows = [
        {
            "year": str(year),
            "crashes": count_link(
                totals.by_year.get(year, 0),
                Selection(title=f"Crashes of {year}", facts={"year": str(year)}),
            ),
            "share": form.number(
                ["coverage", str(year)],
                None,
                round(100 * data.exposure.get(year, 0), 1),
                unit="percent",
                size="xs",
                **kit.aria(label=f"Share of {year} that the files cover"),
            ),
        }
        for year in sorted(years | set(totals.by_year))
    ]
    columns = [
        Column("year", "Year"),
        Column("crashes", "Crashes read", "count"),
        Column("share", "Share of the year", width=130),
    ]
    return [
        tables.simple(rows, columns, label="Crashes by year"),
        kit.note("Rates are per whole year. 0% leaves a year out, and a blank restores the guess."),
    ]


def _left_out(study: Study, data: StudyData) -> Component:
    left = left_out_of(data)
    crashes = left.crashes
    rows = []
    for reason, n in left.crashes_by_reason.items():
        title, fatal = f"Crashes: {reason}", left.fatal_by_reason.get(reason, 0)
        chosen = Selection(title=title, facts={"status": reason})
        deaths = Selection(title=f"{title}, fatal", facts={"status": reason, "severity": "K"})
        links = {"rows": count_link(n, chosen), "fatal": count_link(fatal, deaths)}
        rows.append({"what": title, **links})
    for reason, n in left.streets_by_reason.items():
        chosen = Selection(title=f"Street rows: {reason}", facts={"status": reason}, streets=True)
        rows.append({"what": chosen.title, "rows": count_link(n, chosen)})
    if not rows:
        return kit.card(html.P("Nothing. Every crash and street is used."), title="Left out")
    columns = [
        Column("what", "Reason"),
        Column("rows", "Number", "count"),
        Column("fatal", "Fatal", "count"),
    ]
    reasons = tables.simple(rows, columns, label="What is left out, and why")
    if crashes.empty:
        return kit.card(reasons, title="Left out")
    listed = [
        Column("crash_id", "Crash"),
        Column("severity", "Severity", width=90),
        Column("status", "Reason"),
        Column("source", "File"),
        Column("row", "Row", "count", width=90),
    ]
    grid = tables.grid(
        "data-left-out", crashes[:_MOST_LISTED], listed, label="Crashes left out", height=260
    )
    address = study_url(study, "data/left-out.csv")
    return kit.card(
        reasons,
        kit.folded(
            "List the crashes, deaths first",
            grid,
            kit.note(f"The first {_MOST_LISTED} are shown. The download has all.")
            if len(crashes) > _MOST_LISTED
            else None,
        ),
        title="Left out",
        actions=[
            kit.link_button("Download the list", address, "quiet", "downloads", download=True)
        ],
    )
