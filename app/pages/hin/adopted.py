"""Importing the network that a city has adopted, and setting it beside streetrisk's."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ....models.schema.errors import InputError, StreetRiskError
from ....models.schema.formatting import count, number
from ...jobs import queue
from ...server.guard import callback, can
from ...server.upload_box import upload_box, uploaded_layers
from ...store.study import Study
from ...study.adopted import (
    DROPPING_CAUTION,
    RECORD_FLATTERS,
    AdoptedComparison,
    LaterTestRequest,
    compare_with_ours,
    import_network,
    match_sentence,
)
from ...study.saved_hins import Adoption, saved_hins
from ...ui import kit, pickers, tables
from ...ui.mapping import maps
from ...ui.navigation import Visit
from ...ui.tables import Column
from .draft import Draft, opened
from .saved import show_unless_editing
from .views import ADDED, BOTH, OTHER

JOB = "compare_networks"
LISTED = 10
_STRETCHES = (
    Column("place", "Street"),
    Column("miles", "Miles", "miles"),
    Column("observed_ka", "Fatal, serious", "count", help="Fatal and serious crashes on record"),
)
_UNMATCHED = (
    Column("row", "Row", "rank"),
    Column("name", "Name"),
    Column("miles", "Miles", "miles"),
    Column("reason", "Why"),
)


def shown_for(study: Study, draft: Draft) -> bool:
    """Tell whether the page shows an imported network, as it was saved."""
    return opened(study, draft.base).adoption is not None and not draft.is_changed(study)


def layers(study: Study, draft: Draft) -> list[maps.Layer]:
    found = compare_with_ours(study, draft.base)
    theirs, ours = found.theirs.segment_ids, found.ours.segment_ids
    return [
        maps.streets(study, pick=True),
        maps.segments(study, np.setdiff1d(theirs, ours), OTHER, 3.6, "Adopted only: might drop"),
        maps.segments(study, np.setdiff1d(ours, theirs), ADDED, 3.6, "streetrisk only: might add"),
        maps.segments(study, np.intersect1d(ours, theirs), BOTH, 3.6, "In both"),
    ]


def panel(visit: Visit, draft: Draft) -> Component:
    study = visit.study
    upload = [
        upload_box(
            "hin-import",
            study,
            label="Drop your adopted network here, or choose it",
            hint="Any file of lines: a shapefile, GeoPackage, GeoJSON or KML.",
        ),
        html.Div(id="hin-import-fault"),
    ]
    adoption = opened(study, draft.base).adoption
    if adoption is None:
        links = [
            html.A(network.name, href=visit.href("hin", network=network.id, tab="adopted"))
            for network in saved_hins(study).networks
            if network.adoption
        ]
        about = kit.note(
            "Import the network that your city has adopted, to compare it with streetrisk's, or "
            "to use it for projects and reports. It is judged on the mode chosen above."
        )
        return kit.stack(about, *upload, *links)
    found = compare_with_ours(study, draft.base)
    return kit.stack(
        html.P(f"{found.headline} {found.scope}"),
        _record(found),
        _test_controls(visit),
        *_stretches(found),
        html.H2("How the file matched"),
        *_matching(adoption),
        kit.folded("Import another", *upload),
    )


def _record(found: AdoptedComparison) -> Component:
    rows = [
        {"name": name, "miles": hin.miles, "ka": hin.ka_share, "all": hin.crash_share}
        for name, hin in (("Adopted", found.theirs), ("streetrisk's", found.ours))
    ]
    columns = [
        Column("name", "Past crashes on"),
        Column("miles", "Miles", "miles"),
        *([Column("ka", "Fatal, serious", "percent")] if found.ours.has_ka else []),
        Column("all", "All", "percent"),
    ]
    table = tables.simple(rows, columns, label="Past crashes on the two networks")
    return kit.stack(table, kit.note(RECORD_FLATTERS))


def _test_controls(visit: Visit) -> Component:
    years, title = sorted(visit.results.exposure), html.H2("On later years")
    if len(years) < 2:
        return kit.stack(title, kit.note("This test needs crashes from two years or more."))
    year = dmc.Select(
        id="hin-test-year",
        label="First year to test on",
        description="Later than any crashes that drew the adopted network",
        data=[str(year) for year in years[1:]],
        value=str(years[(len(years) + 1) // 2]),
        allowDeselect=False,
        disabled=not visit.can_edit,
    )
    return kit.stack(
        title,
        kit.stack(id="hin-test-result"),
        year,
        kit.row(kit.button("Test both networks", "hin-test", "secondary", "run")),
        dcc.Store("hin-test-asked"),
        dcc.Interval("hin-test-poll", interval=1000, max_intervals=0),
    )


def _stretches(found: AdoptedComparison) -> list[Component]:
    parts: list[Component] = []
    for title, table in (("Might add", found.to_add), ("Might drop", found.to_drop)):
        size = f"{number(table['miles'].sum())} miles in {count(len(table), 'stretch')}."
        order = " The strongest cases are first." if len(table) else ""
        parts += [html.H2(title), kit.note(size + order)]
        if len(table):
            parts.append(tables.simple(table.head(LISTED), _STRETCHES, label=title))
        if len(table) > LISTED:
            rest = tables.simple(table.iloc[LISTED:], _STRETCHES, label=f"{title}, the rest")
            parts.append(kit.folded(f"{len(table) - LISTED:,} more", rest))
    return [*parts, kit.note(DROPPING_CAUTION)] if len(found.to_drop) else parts


def _matching(adoption: Adoption) -> list[Component | None]:
    rows = [row.model_dump() for row in adoption.unmatched]
    return [
        html.P(match_sentence(adoption)),
        kit.notices(adoption.notices),
        tables.simple(rows, _UNMATCHED, label="Rows that did not match") if rows else None,
    ]


@callback(
    Output("hin-import-fault", "children"),
    Input("hin-import", "data"),
    State("hin-mode", "value"),
    State("hin-draft", "data"),
    role="edit",
    prevent_initial_call=True,
)
def take_file(study: Study, drop: dict[str, Any] | None, mode: str, draft: Any) -> Component | None:
    paths = uploaded_layers(study, drop)
    try:
        if len(paths) != 1:
            raise InputError("Several files were dropped.", "Import one network at a time.")
        key = import_network(study, paths[0], mode=pickers.as_mode(mode))
    except StreetRiskError as error:
        return kit.notice(str(error), "error")
    finally:
        # The network is kept as streets, so the file is not needed again.
        study.discard_inputs(paths)
    kit.toast("Imported. To use it for projects and reports, choose Use on the Saved tab.")
    show_unless_editing(study, draft, key, tab="adopted")
    return None


@callback(
    Output("hin-test-asked", "data"),
    Input("hin-test", "n_clicks"),
    State("hin-test-year", "value"),
    State("hin-draft", "data"),
    role="edit",
    prevent_initial_call=True,
)
def start_test(study: Study, clicks: int | None, year: str | None, data: dict[str, Any]) -> str:
    if not clicks or not str(year).isdecimal():
        raise PreventUpdate
    request = LaterTestRequest(network=Draft.load(data).base, split_year=int(str(year)))
    return queue.submit(study, JOB, request).id


@callback(
    Output("hin-test-result", "children"),
    Output("hin-test-poll", "max_intervals"),
    Output("hin-test", "disabled"),
    Input("hin-test-asked", "data"),
    Input("hin-test-poll", "n_intervals"),
    State("hin-draft", "data"),
    role="view",
)
def show_test(
    study: Study, asked: str | None, ticks: int | None, data: dict[str, Any]
) -> tuple[list[Component], int, bool]:
    job = queue.latest(study, JOB)
    if job and job.active:
        working = kit.working("Testing both networks", job.stage or "Waiting", job.fraction)
        return [working], (ticks or 0) + 1, True
    found = compare_with_ours(study, Draft.load(data).base)
    body = []
    if job and job.id == asked and job.state == "failed":
        body.append(kit.notice(job.error, "error", "The test failed"))
    if found.test is None:
        body.append(kit.note("A test takes about as long as a run, and joins the report."))
    else:
        lead = found.test.our_lead
        points = (
            f"streetrisk's lead is {100 * lead.value:+.0f} points, and anything from "
            f"{100 * lead.low:+.0f} to {100 * lead.high:+.0f} fits (90% interval)."
        )
        body += [html.P(found.test.verdict), kit.note(f"{points} {found.test_design}")]
    return body, 0, not can(study, "edit")
