"""Downloads: the report, and the results for GIS and spreadsheets."""

from dataclasses import asdict
from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate
from flask import Response, request, send_file

from ...exports.catalogue import HOLDS_PERSONAL, SUMMARY, study_sheets
from ...exports.sheets import Sheet, dictionary_table
from ...exports.site.build import NOT_PUBLIC, what_is_public
from ...jobs import queue
from ...jobs.downloads import ALL_TABLES, FORMATS, REPORT, SITE, WORD, Download
from ...jobs.records import Job
from ...server.guard import callback, clientside, owner_id, route, study_url
from ...store.errors import NotFoundError
from ...store.study import Study
from ...study.filters import filter_of
from ...study.findings import edition
from ...study.handover.figures import headline_figures
from ...study.saved_hins import chosen_hin
from ...ui import kit, tables
from ...ui.navigation import Visit
from . import report_options, source_columns

JOB = "report"
TABLE, _LEAVE_OUT = "downloads-table", "downloads-leave-out"
_PUBLIC = "downloads-public"
_POLL_MS = 600
_TITLES = {"hin": "High Injury Network"}
_LABELS = {REPORT: "Download the report (PDF)", WORD: "Download for Word"}
_HIDDEN = {"display": "none"}


def _id(part: str, format: Any) -> dict[str, Any]:
    return {"downloads": part, "format": format}


def _title(sheet: Sheet) -> str:
    return _TITLES.get(sheet.name, sheet.name.replace("_", " ").capitalize())


def layout(visit: Visit) -> Component:
    study = visit.study
    sheets = [sheet for sheet in study_sheets(study) if sheet.name != SUMMARY]
    job = queue.latest(study, JOB)
    if job and job.params.get("filter", "") != filter_of(study).text:
        job = None
    return kit.page(
        "Downloads",
        _report_card(visit, job),
        _site_card(study, job),
        _data_card(study, sheets, job),
        source_columns.card() if visit.can_edit else None,
        kit.card(_contents(sheets), _dictionary(sheets), title="What the data files hold"),
        lead="Every file has the same numbers as these pages, at today's costs.",
    )


def _maker(format: str, job: Job | None) -> Component:
    """Return a format's button. A file that was being made before a reload is followed again."""
    title, kind = FORMATS[format].title, "primary" if format == REPORT else "secondary"
    label = _LABELS.get(format, "Download")
    named = {} if format in _LABELS else kit.aria(label=f"Download {title}")
    going = job and job.active and job.params["format"] == format
    asked = {"download": job.params, "job": job.id} if job and going else None
    return html.Div(
        [
            kit.row(
                kit.button(label, _id("make", format), kind, "downloads", **named),
                kit.button("Cancel", _id("cancel", format), "quiet", style=_HIDDEN),
            ),
            html.Div(id=_id("status", format), className="downloads-status", role="status"),
            dcc.Store(_id("job", format), data=asked),
            dcc.Store(_id("fetch", format)),
            dcc.Interval(_id("poll", format), interval=_POLL_MS, max_intervals=0),
        ],
        className="downloads-maker",
    )


def _report_card(visit: Visit, job: Job | None) -> Component:
    chosen, figures = chosen_hin(visit.study), headline_figures(visit.study)
    return kit.card(
        html.P(
            "The safety analysis of an action plan, for a council or a grant application. The Word "
            "file has the same content as the PDF, for you to edit. A section is left out if the "
            "study has nothing for it."
        ),
        kit.note(
            [
                f"{figures.toll_sentence} ",
                f"The report uses the network “{chosen.name}”. {chosen.hin.headline} ",
                html.A("Change the network", href=visit.href("hin")),
            ]
        ),
        report_options.form(visit.study, can_edit=visit.can_edit),
        html.Div([_maker(REPORT, job), _maker(WORD, job)], className="downloads-report"),
        title="Report",
    )


def _public(study: Study) -> list[Component]:
    return [html.Li(sentence) for sentence in what_is_public(study)]


@callback(
    Output(_PUBLIC, "children"),
    Input(report_options.SAVED, "data"),
    role="view",
    prevent_initial_call=True,
)
def list_public(study: Study, _saved: str | None) -> list[Component]:
    """The site holds the report, so what it makes public follows the report's sections."""
    return _public(study)


def _site_card(study: Study, job: Job | None) -> Component:
    return kit.card(
        html.P("A map, trends and the report, for any web host to serve. It will make public:"),
        html.Ul(_public(study), id=_PUBLIC, style={"margin": 0}),
        kit.note(
            f"{NOT_PUBLIC} Nothing goes online until you put it there: unzip the file, open "
            "index.html to check it, and give the folder to whoever runs your web site."
        ),
        _maker(SITE, job),
        title="Public site",
    )


def _data_card(study: Study, sheets: list[Sheet], job: Job | None) -> Component:
    options: Any = [
        {"value": ALL_TABLES, "label": "All tables"},
        *({"value": sheet.name, "label": _title(sheet)} for sheet in sheets),
    ]
    choices = [
        html.Div([html.H3(one.title), kit.note(one.about), _maker(name, job)])
        for name, one in FORMATS.items()
        if one.write
    ]
    personal = dmc.Checkbox(
        id=_LEAVE_OUT,
        label="Leave out report numbers and personal details",
        description=HOLDS_PERSONAL if study.shows_personal else "",
        checked=False,
    )
    return kit.card(
        kit.row(
            dmc.Select(id=TABLE, label="What to include", data=options, value=ALL_TABLES, w=260),
            kit.note("“All tables” includes each crash's place. Check before you publish it."),
        ),
        html.Div(personal, hidden=not study.shows_personal),
        html.Div(choices, className="downloads-formats"),
        title="Data for GIS and spreadsheets",
    )


def _contents(sheets: list[Sheet]) -> Component:
    rows = [
        {
            "table": _title(s),
            "about": s.about,
            "rows": len(s.frame),
            "map": "Yes" if s.spatial else "",
        }
        for s in sheets
    ]
    columns = [
        tables.Column("table", "Table"),
        tables.Column("about", "What it is"),
        tables.Column("map", "Map layer"),
        tables.Column("rows", "Rows", "count"),
    ]
    return tables.simple(rows, columns, label="The tables")


def _dictionary(sheets: list[Sheet]) -> Component:
    entries = dictionary_table(sheets)
    columns = [
        tables.Column("table", "Table", width=150),
        tables.Column("column", "Column", width=190),
        tables.Column("shapefile_column", "In a shapefile", width=130),
        tables.Column("meaning", "Meaning"),
    ]
    grid = tables.grid(
        "downloads-dictionary", entries[entries["column"] != ""], columns, label="Data dictionary"
    )
    return kit.folded("Data dictionary, which every data file includes", grid)


def _fetch(study: Study, download: Download) -> tuple[Component, dict[str, Any]]:
    """Return a finished file's link, and what makes the browser follow it."""
    query = f"table={download.table}" + ("" if download.personal else "&personal=no")
    address = study_url(study, f"downloads/{download.format}?{query}")
    link = html.A(download.name(study), href=address, download="")
    return kit.note(
        ["Ready: ", link, " It holds report numbers." if download.holds_personal(study) else ""]
    ), {"href": address, "nonce": uuid4().hex}


@callback(
    Output(_id("job", MATCH), "data"),
    Input(_id("make", MATCH), "n_clicks"),
    Input(report_options.SAVED, "data"),
    State(_id("make", MATCH), "id"),
    State(TABLE, "value"),
    State(_LEAVE_OUT, "checked"),
    *report_options.SHOWN,
    role="view",
    prevent_initial_call=True,
)
def start(
    study: Study,
    clicks: int | None,
    _saved: str | None,
    button: Any,
    table: str | None,
    leave_out: bool | None,
    *_shown: Any,
) -> dict[str, Any]:
    if not clicks or not any(name.endswith(".n_clicks") for name in ctx.triggered_prop_ids):
        raise PreventUpdate
    format = button["format"]
    if format in (REPORT, WORD, SITE):
        report_options.require_as_shown(study)
        table, leave_out = ALL_TABLES, False
    download = Download(format, table or ALL_TABLES, filter_of(study).text, personal=not leave_out)
    made = download.path(study, edition(study)).is_file()
    job = None if made else queue.submit(study, JOB, download, owner_id())
    return {"download": asdict(download), "job": job and job.id, "clicks": clicks}


@callback(
    Output(_id("status", MATCH), "children"),
    Output(_id("fetch", MATCH), "data"),
    Output(_id("poll", MATCH), "max_intervals"),
    Output(_id("cancel", MATCH), "style"),
    Input(_id("job", MATCH), "data"),
    Input(_id("poll", MATCH), "n_intervals"),
    role="view",
)
def follow(study: Study, asked: dict[str, Any] | None, ticks: int | None) -> tuple[Any, ...]:
    if not asked:
        raise PreventUpdate
    job = queue.status(study, asked["job"]) if asked["job"] else None
    if job and job.active:
        stage = job.stage or "Waiting to start"
        # One tick at a time, so that a slow server is never asked again before it has answered.
        shown = [kit.progress_bar(job.fraction, "Progress"), kit.note(stage)]
        return shown, no_update, (ticks or 0) + 1, {}
    if job and job.state == "cancelled":
        return kit.note("Cancelled."), no_update, 0, _HIDDEN
    if job and job.state == "failed":
        return kit.notice(job.error, "error", "The file was not made"), no_update, 0, _HIDDEN
    return *_fetch(study, Download(**asked["download"])), 0, _HIDDEN


@callback(
    Input(_id("cancel", MATCH), "n_clicks"),
    State(_id("job", MATCH), "data"),
    role="view",
    prevent_initial_call=True,
)
def cancel(study: Study, clicks: int | None, asked: dict[str, Any] | None) -> None:
    if clicks and asked and asked["job"]:
        queue.cancel(study, asked["job"], owner_id())


clientside(
    """(file) => {
        if (!file) return;
        Object.assign(document.createElement("a"), {href: file.href, download: ""}).click();
    }""",
    Input(_id("fetch", MATCH), "data"),
    prevent_initial_call=True,
)


@route("downloads/<format>", role="view")
def send(study: Study, format: str) -> Response:
    table, personal = request.args.get("table", ALL_TABLES), request.args.get("personal") != "no"
    download = Download(format, table, filter_of(study).text, personal)
    path = download.path(study, edition(study))
    if not path.is_file():
        raise NotFoundError("The study has changed. Make the file again on the Downloads page.")
    return send_file(path, as_attachment=True, download_name=download.name(study), max_age=0)
