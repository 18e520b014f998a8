"""The Evaluate page's form, and how its values become a job."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, html
from dash.development.base_component import Component

from ....models.evaluation.reading.cells import year_range
from ....models.evaluation.reading.treated import main_files
from ....models.intake.files.columns import find_column
from ....models.intake.files.tables import read_table
from ....models.schema.errors import InputError, StreetRiskError
from ....models.schema.formatting import count
from ....models.schema.vocabulary import MODE_LABELS, SEVERITY_LABELS
from ...server.guard import callback, clientside
from ...server.upload_box import upload_box, uploaded
from ...store.study import Study
from ...study.evaluations import EvaluationRequest, mean_crash_cost
from ...study.readers import limited
from ...ui import kit, pickers
from ...ui.amounts import Unit
from . import picks, places
from .fields import KEPT, earlier_choice

SEVERITIES = {"KABCO": "All", "KABC": "Injury and fatal", "KA": "Fatal and serious", "K": "Fatal"}
PICKED = {"crashes": "For their crash record, or not sure", "other": "For other reasons only"}
# Which sources show each part of the form.
PARTS = {
    "evaluate-for-places": ["study", "points"],
    "evaluate-for-study": ["study"],
    "evaluate-for-points": ["points"],
    "evaluate-for-table": ["table"],
    "evaluate-for-price": ["table", "points"],
    "evaluate-for-years": ["study", "points"],
}


def _select(name: str, label: str, options: dict[str, str], width: int = 190) -> Component:
    data: Any = [{"value": value, "label": text} for value, text in options.items()]
    return dmc.Select(
        id=f"evaluate-{name}", label=label, data=data, value=data[0]["value"], w=width
    )


_UNITS: dict[str, Unit] = {"criterion": "number", "months": "whole", "cost": "dollars"}


def _text(name: str, label: str, example: str, width: int = 190) -> Component:
    return kit.text_field(f"evaluate-{name}", label, placeholder=example, w=width)


def _column(name: str, label: str, otherwise: str) -> Component:
    return dmc.Select(
        id=f"evaluate-{name}", label=label, placeholder=otherwise, allowDeselect=True, w=220
    )


def _number(name: str, label: str, otherwise: str) -> Component:
    return kit.number_field(
        f"evaluate-{name}", label, unit=_UNITS[name], placeholder=otherwise, w=220
    )


def form(study: Study) -> Component:
    """Return the form. Without results, a study's own crashes are not on offer."""
    sources = {"points": "Places, with a crash file", "table": "A table of sites"}
    if study.has_results:
        sources = {"study": "Places in this study"} | sources
    source = next(iter(sources))
    prices = {"none": "Do not price them"} | {
        s: f"{SEVERITY_LABELS[s]} crash" for s in SEVERITY_LABELS
    }
    if study.has_results:
        prices["mean"] = "This study's average crash"

    def part(id: str, *children: Any) -> Component:
        return html.Div(kit.stack(*children), id=id, hidden=source not in PARTS[id])

    crashes = upload_box(
        "evaluate-crashes",
        study,
        label="Drop the crash file here",
        hint="A position and a year or date in each row. No street file is needed.",
    )
    sites = upload_box(
        "evaluate-sites",
        study,
        label="Drop the table here",
        hint="A row for each site and year: site, year, crashes, treated (1 or 0), and any traits.",
        multiple=False,
    )
    what = kit.card(
        kit.row(pickers.choice("evaluate-source", "What you have", sources, source)),
        part("evaluate-for-places", places.fields(study)),
        part(
            "evaluate-for-points",
            crashes,
            html.Div(id="evaluate-crashes-read"),
            kit.row(
                _text("crs", "Coordinate system", "If not in the file: EPSG:2263", 220),
                _column("count-column", "Column to add up", "Count the rows"),
                _text("counted", "Call them", "crashes", 220),
            ),
        ),
        part(
            "evaluate-for-table",
            sites,
            html.Div(id="evaluate-sites-read"),
            kit.row(
                _text("treated-from", "First treated year", "2017"),
                _column("measure", "Measurement, such as speed", "Count crashes"),
                _number("criterion", "Measurement that sites exceeded", "The lowest"),
            ),
        ),
        title="What was treated?",
    )
    how = kit.card(
        part(
            "evaluate-for-study",
            kit.row(
                _select("mode", "Mode", MODE_LABELS), _select("severities", "Severity", SEVERITIES)
            ),
        ),
        kit.row(
            _select("picked", "How were the places picked?", PICKED, 300),
            _text("picked-years", "From which years' crashes?", "If known: 2014-2016"),
            part("evaluate-for-price", _select("price", "Price each one as", prices, 220)),
            _text("name", "Name this evaluation", "Road diets of 2017", 260),
        ),
        kit.folded(
            "Advanced",
            kit.row(
                _number(
                    "months", "Months of construction to leave out", "3 for places, 0 for a table"
                ),
                _number("cost", "Your own cost of one crash", "None"),
                part("evaluate-for-years", _text("years", "Years to compare", "All")),
            ),
            dmc.Switch(
                id="evaluate-sampled", label="Also run the slower Stan models", checked=True
            ),
        ),
        kit.row(kit.button("Evaluate", "evaluate-run", icon="evaluate")),
        title="What to measure",
        help="Places picked after a few bad years tend to improve on their own. Saying how they "
        "were picked lets that be taken out. If in doubt, leave it as it is.",
    )
    return kit.stack(what, how, KEPT.store(f"{study.id} {study.fit_key}"))


for _part, _sources in PARTS.items():
    clientside(
        f"source => !{_sources}.includes(source)",
        Output(_part, "hidden"),
        Input("evaluate-source", "value"),
    )


def _one_file(study: Study, drop: Any, missing: str) -> str:
    paths = main_files([Path(path) for path in uploaded(study, drop)])
    if len(paths) != 1:
        raise InputError(missing, "Drop one file in the box.")
    return paths[0].as_posix()


def _describe(study: Study, drop: Any) -> tuple[Component, list[str]]:
    """Return a note on an uploaded table, and its columns."""
    try:
        path = study.path(_one_file(study, drop, "That is not one file."))
        table = limited(read_table, path)
    except StreetRiskError as error:
        return kit.notice(str(error), "error"), []
    note = kit.note(f"Read {count(len(table), 'row')} from {path.name}.")
    return note, [str(column) for column in table.columns if column != "geometry"]


@callback(
    Output("evaluate-crashes-read", "children"),
    Output("evaluate-count-column", "data"),
    Output("evaluate-count-column", "value"),
    Input("evaluate-crashes", "data"),
    KEPT.restored,
    role="edit",
    prevent_initial_call=True,
)
def _read_crashes(study: Study, drop: Any, restored: Any) -> tuple[Any, ...]:
    column = earlier_choice(restored, "count-column", box="crashes", drop=drop, otherwise=None)
    return *_describe(study, drop), column


@callback(
    Output("evaluate-sites-read", "children"),
    Output("evaluate-measure", "data"),
    Output("evaluate-measure", "value"),
    Input("evaluate-sites", "data"),
    KEPT.restored,
    role="edit",
    prevent_initial_call=True,
)
def _read_sites(study: Study, drop: Any, restored: Any) -> tuple[Any, ...]:
    note, columns = _describe(study, drop)
    counts = find_column(columns, "crashes")
    guess = None if counts else find_column(columns, "value", "speed")
    return (
        note,
        columns,
        earlier_choice(restored, "measure", box="sites", drop=drop, otherwise=guess),
    )


def _price(study: Study, values: dict[str, Any]) -> float | None:
    """Return the chosen cost of one crash. A study's own crashes are priced by their severity."""
    if values["source"] == "study":
        return None
    if values["price"] == "mean":
        return mean_crash_cost(study) or None
    return study.settings.costs.per_crash.model_dump().get(values["price"]) or None


def request_of(
    study: Study, values: dict[str, Any], default_name: str, page: Any
) -> EvaluationRequest:
    """Return the evaluation that the form's values ask for."""
    values = {k: v.strip() if isinstance(v, str) else v for k, v in values.items()}
    values = {k: None if v == "" else v for k, v in values.items()}
    values |= {k: kit.amount(f"evaluate-{k}", values[k], unit) for k, unit in _UNITS.items()}
    sites = crashes = crash_crs = None
    files, drawn = [], []
    choices = {
        "name": values["name"] or default_name,
        "picked_for_crashes": values["picked"] != "other",
        "picked_years": year_range(values["picked-years"]),
        "construction_months": values["months"],
        "cost_per_crash": _price(study, values) if values["cost"] is None else values["cost"],
        "sampled": values["sampled"],
    }
    if values["source"] == "table":
        sites = _one_file(study, values["sites"], "There is no table of sites.")
        choices["treated_from"], choices["measure"] = values["treated-from"], values["measure"]
        choices["entry_criterion"] = values["criterion"]
    else:
        files = uploaded(study, values["places"])
        drawn = picks.chosen(study, values["steps"], page)
        if not files and not drawn:
            raise InputError("There are no treated places.", "Add a file, or choose on the map.")
        dated = any(date for _, date in drawn)
        choices["date_column"] = values["date-column"] or ("completed" if dated else None)
        choices["completed"], choices["years"] = values["completed"], year_range(values["years"])
        choices["only"] = places.filters(values["only"])
    if values["source"] == "points":
        crashes = _one_file(study, values["crashes"], "There is no crash file.")
        crash_crs = values["crs"]
        choices["count_column"], choices["counted"] = values["count-column"], values["counted"]
    elif values["source"] == "study":
        choices["mode"], choices["severities"] = values["mode"], list(values["severities"])
    return EvaluationRequest(
        choices={k: v for k, v in choices.items() if v is not None},
        sites=sites,
        crashes=crashes,
        crash_crs=crash_crs,
        places=tuple(files),
        drawn=tuple(drawn),
    )
