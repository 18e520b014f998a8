"""Downloading the crashes with columns of the source record, for those who may edit the study."""

from io import BytesIO
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import Input, Output, html
from dash.development.base_component import Component
from flask import Response, request, send_file

from ...exports.source_columns import crashes_with_columns
from ...server.guard import callback, route, study_url
from ...store.study import Study
from ...study.filters import filtered_name
from ...study.source_records import source_headings
from ...study.wording import file_name
from ...ui import kit

_OPEN, _FORM, _PICKED, _LINK = (f"downloads-own-{p}" for p in ("open", "form", "picked", "link"))
_ROUTE = "crashes-with-columns.csv"


def card() -> Component:
    return kit.card(
        html.P(
            "The files above leave out the crash files' other columns, which may name people. Here "
            "you can add those that you need to the table of crashes, with its report numbers."
        ),
        html.Div(kit.button("Choose columns", _OPEN, "secondary"), id=_FORM, className="sr-stack"),
        title="Crashes with your own columns",
    )


@callback(
    Output(_FORM, "children"), Input(_OPEN, "n_clicks"), role="edit", prevent_initial_call=True
)
def offer(study: Study, _clicks: int) -> list[Component]:
    """The headings wait for a click, since the first look at them reads the whole file."""
    kit.pressed()
    headings = source_headings(study)
    picker = dmc.MultiSelect(id=_PICKED, label="Columns to add", data=headings, searchable=True)
    return [picker, html.Div(id=_LINK)]


@callback(
    Output(_LINK, "children"), Input(_PICKED, "value"), role="edit", prevent_initial_call=True
)
def link(study: Study, headings: list[str] | None) -> Component | None:
    if not headings:
        return None
    address = study_url(study, f"{_ROUTE}?{urlencode({'column': headings}, doseq=True)}")
    return kit.link_button("Download them (CSV)", address, "secondary", "downloads", download=True)


@route(_ROUTE, role="edit")
def send(study: Study) -> Response:
    content = BytesIO(crashes_with_columns(study, request.args.getlist("column")))
    name = file_name(filtered_name(study), "crashes", "csv")
    return send_file(content, "text/csv", as_attachment=True, download_name=name, max_age=0)
