"""Treated places that are clicked or drawn on the Evaluate page's map."""

from typing import Any

import geopandas as gpd
import shapely
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from ...models.errors import InputError
from ...models.evaluation.cells import typed_months
from ...models.formatting import count, listing
from ..server.guard import callback, clientside, notify
from ..store.study import Study
from ..ui import kit, maps

MAP = maps.Map("evaluate")
STEPS = "evaluate-steps"


def parts() -> list[Component]:
    buttons = kit.row(
        kit.button("Give these this date", "evaluate-date-these", "secondary"),
        kit.button("Clear the map", "evaluate-clear", "quiet"),
    )
    return [
        html.Div(id="evaluate-chosen", role="status"),
        html.Div(buttons, id="evaluate-map-actions", hidden=True),
        dcc.Store(STEPS, data=[]),
    ]


# The browser keeps the list, so a click is not lost while the server is busy with the one before.
clientside(
    """(pick, area, _date, _clear, date, steps) => {
      const cause = dash_clientside.callback_context.triggered_id;
      if (cause === "evaluate-clear") return [];
      if (cause === "evaluate-date-these") return [...steps, {date: date ?? ""}];
      if (cause.part === "drawn" && area) return [...steps, {area}];
      const known = cause.part === "picked" && ["segments", "intersections"].includes(pick?.layer);
      return known ? [...steps, {pick}] : dash_clientside.no_update;
    }""",
    Output(STEPS, "data"),
    Input(MAP.picked, "data"),
    Input(MAP.drawn, "data"),
    Input("evaluate-date-these", "n_clicks"),
    Input("evaluate-clear", "n_clicks"),
    State("evaluate-completed", "value"),
    State(STEPS, "data"),
    prevent_initial_call=True,
)


def _shapes(study: Study, pick: dict[str, Any]) -> list[str]:
    results, streets = study.results(), pick["layer"] == "segments"
    layer = results.segments if streets else results.intersections
    rows = layer[layer.index == pick["id"]]
    if pick.get("shift") and streets:
        rows = layer[layer["corridor_id"].isin(rows["corridor_id"])]
    return rows.geometry.to_crs(4326).to_wkt(rounding_precision=7).tolist()


def _date_fault(date: str) -> InputError | None:
    if not date:
        return InputError("There is no date to give them.", "Fill in “Completed” first.")
    try:
        typed_months(date)
    except InputError as error:
        return error
    return None


def chosen(study: Study, steps: list[dict[str, Any]], page: Any) -> list[list[Any]]:
    """Replay the steps, and return each place that they leave chosen, as WKT with its date."""
    if any("pick" in step for step in steps):
        kit.require_same_run(study, page)
    dates: dict[str, str | None] = {}
    for step in steps:
        if "area" in step:
            dates.setdefault(shapely.geometry.shape(step["area"]).wkt)
        elif "pick" in step:
            shapes = _shapes(study, step["pick"])
            if all(shape in dates for shape in shapes):
                dates = {shape: date for shape, date in dates.items() if shape not in shapes}
            else:
                dates |= {shape: dates.get(shape) for shape in shapes}
        elif not _date_fault(step["date"]):
            dates = {shape: own or step["date"] for shape, own in dates.items()}
    return [[shape, date] for shape, date in dates.items()]


@callback(
    Output(MAP.highlight, "data"),
    Output("evaluate-chosen", "children"),
    Output("evaluate-map-actions", "hidden"),
    Input(STEPS, "data"),
    kit.SHOWN,
    role="edit",
    prevent_initial_call=True,
)
def _show_chosen(study: Study, steps: list[dict[str, Any]], page: Any) -> tuple[Any, ...]:
    if steps and "date" in steps[-1] and (fault := _date_fault(steps[-1]["date"])):
        notify(str(fault))
    if not (places := chosen(study, steps, page)):
        return [], None, True
    shapes, dates = zip(*places, strict=True)
    layer = maps.overlay("chosen", gpd.GeoSeries.from_wkt(shapes, crs=4326), colour=maps.SELECTED)
    text = f"{count(len(places), 'place')} chosen on the map"
    dated = [f"{dates.count(date)} completed {date}" for date in dict.fromkeys(dates) if date]
    text += f": {listing(dated)}." if dated else ". If dates differ, date these, then choose more."
    return [layer], kit.note(text), False
