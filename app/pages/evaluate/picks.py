"""Treated places that are clicked or drawn on the Evaluate page's map."""

from collections.abc import Collection
from typing import Any

import geopandas as gpd
import shapely
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from ....models.evaluation.reading.cells import typed_months
from ....models.network.place_keys import corridor_segments
from ....models.planning.results import Results
from ....models.schema.errors import InputError
from ....models.schema.formatting import count, listing
from ...server.guard import callback, clientside, notify
from ...store.study import Study
from ...ui import kit
from ...ui.mapping import maps

MAP = maps.Map("evaluate")
STEPS = "evaluate-steps"
# A layer of the results and an id in it, or "area" and its WKT.
Place = tuple[str, Any]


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


def _picked(results: Results, pick: dict[str, Any]) -> list[Place]:
    name = "segments" if pick["layer"] == "segments" else "intersections"
    ids = [pick["id"]] if pick["id"] in range(len(getattr(results.fit, name))) else []
    if ids and pick.get("shift") and name == "segments":
        ids = corridor_segments(results, results.fit.segments["corridor_id"].iloc[ids[0]]).tolist()
    return [(name, identity) for identity in ids]


def _as_wkt(study: Study, places: Collection[Place]) -> dict[Place, str]:
    """Reproject each layer once, since every click replays all the clicks before it."""
    shapes = {place: place[1] for place in places if place[0] == "area"}
    for name in ("segments", "intersections"):
        if ids := [identity for kind, identity in places if kind == name]:
            found = getattr(study.results().fit, name).rows(ids).geometry.to_crs(4326)
            shapes |= {(name, i): wkt for i, wkt in found.to_wkt(rounding_precision=7).items()}
    return shapes


def _date_fault(date: str) -> InputError | None:
    if not date:
        return InputError("There is no date to give them.", "Fill in “Completed” first.")
    try:
        typed_months(date)
    except InputError as error:
        return error
    return None


def chosen(study: Study, steps: list[dict[str, Any]], page: Any) -> list[tuple[str, str | None]]:
    """Replay the steps, and return each place that they leave chosen, as WKT with its date."""
    if any("pick" in step for step in steps):
        kit.require_same_run(study, page)
    dates: dict[Place, str | None] = {}
    for step in steps:
        if "area" in step:
            dates.setdefault(("area", shapely.geometry.shape(step["area"]).wkt))
        elif "pick" in step:
            places = _picked(study.results(), step["pick"])
            if all(place in dates for place in places):
                dates = {place: date for place, date in dates.items() if place not in places}
            else:
                dates |= {place: dates.get(place) for place in places}
        elif not _date_fault(step["date"]):
            dates = {place: own or step["date"] for place, own in dates.items()}
    shapes = _as_wkt(study, dates)
    return [(shapes[place], date) for place, date in dates.items()]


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
