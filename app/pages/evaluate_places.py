"""Choosing treated places on the Evaluate page: from files, or on the map."""

from typing import Any

import dash_mantine_components as dmc
import geopandas as gpd
import shapely
from dash import Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from ...models.errors import InputError, StreetRiskError
from ...models.evaluation.cells import as_text, typed_months
from ...models.evaluation.treated import filter_places, guess_date_column, read_places
from ...models.formatting import count, listing
from ..server.guard import callback
from ..server.upload_box import upload_box, uploaded
from ..store.study import Study
from ..ui import kit, maps

MAP = maps.Map("evaluate")
FROM_FILE = "#8a226a"
MOST_FILTER_VALUES = 40
# Between a column and its value in a filter. No heading holds it.
JOIN = "\x1f"


def fields(study: Study) -> Component:
    """Return the controls, beside the map."""
    base = []
    if study.has_results:
        base = [maps.streets(study, pick=True), maps.intersections(study, pick=True)]
    controls = kit.stack(
        upload_box(
            "evaluate-places",
            study,
            label="Drop files of treated places here",
            hint="Points, lines or areas: a zipped shapefile, GeoJSON, GeoPackage or CSV.",
        ),
        html.Div(id="evaluate-places-read"),
        html.Div(
            kit.stack(
                dmc.MultiSelect(
                    id="evaluate-only",
                    label="Keep only places where",
                    placeholder="Type to search",
                    searchable=True,
                    value=[],
                    limit=60,
                ),
                dmc.Select(
                    id="evaluate-date-column",
                    label="Column of completion dates",
                    placeholder="None",
                    allowDeselect=True,
                ),
            ),
            id="evaluate-columns",
            hidden=True,
        ),
        dmc.TextInput(
            id="evaluate-completed",
            label="Completed",
            description="For places with no date of their own: 2017, 2017-06 or a full date.",
        ),
        html.Div(id="evaluate-chosen", role="status"),
        html.Div(
            kit.row(
                kit.button("Give these this date", "evaluate-date-these", "secondary"),
                kit.button("Clear the map", "evaluate-clear", "quiet"),
            ),
            id="evaluate-map-actions",
            hidden=True,
        ),
        dcc.Store("evaluate-drawn", data=[]),
        dcc.Store("evaluate-base", data=base),
    )
    view = MAP.view(study, base, label="Treated places", height=400, draw=True)
    how = "Or click streets and intersections to choose them. Shift-click takes a whole street."
    return kit.columns(controls, kit.stack(view, kit.note(how) if base else None))


def filters(chosen: list[str] | None) -> dict[str, list[str]]:
    """Return the chosen filters as the values wanted in each column."""
    only: dict[str, list[str]] = {}
    for column, _, value in (option.partition(JOIN) for option in chosen or []):
        only.setdefault(column, []).append(value)
    return only


def _read(study: Study, drop: Any) -> gpd.GeoDataFrame:
    return read_places([study.path(path) for path in uploaded(study, drop)])


@callback(
    Output("evaluate-places-read", "children"),
    Output("evaluate-columns", "hidden"),
    Output("evaluate-only", "data"),
    Output("evaluate-only", "value"),
    Output("evaluate-date-column", "data"),
    Output("evaluate-date-column", "value"),
    Input("evaluate-places", "data"),
    role="edit",
    prevent_initial_call=True,
)
def _offer_columns(study: Study, drop: Any) -> tuple[Any, ...]:
    try:
        places = _read(study, drop)
    except StreetRiskError as error:
        return kit.notice(str(error), "error"), True, [], [], [], None
    texts = {str(c): as_text(places[c]) for c in places.columns if c != places.geometry.name}
    options = [
        {"value": f"{column}{JOIN}{value}", "label": f"{column} is {value}"}
        for column, text in texts.items()
        if text.nunique() <= MOST_FILTER_VALUES
        for value in sorted(text.dropna().unique())
    ]
    names = listing([study.path(path).name for path in uploaded(study, drop)])
    read = kit.note(f"Read {count(len(places), 'place')} from {names}.")
    return read, not texts, options, [], list(texts), guess_date_column(places)


@callback(
    Output(MAP.layers, "data"),
    Output(MAP.fit, "data"),
    Input("evaluate-only", "value"),
    State("evaluate-places", "data"),
    State("evaluate-base", "data"),
    role="edit",
    prevent_initial_call=True,
)
def _show_file(study: Study, only: list[str], drop: Any, base: list[Any]) -> tuple[Any, Any]:
    try:
        places = filter_places(_read(study, drop), filters(only)).geometry.dropna()
    except StreetRiskError:
        # The reason is shown where the file is read, or when the evaluation runs.
        return base, no_update
    if places.empty:
        return base, no_update
    label = f"{count(len(places), 'place')} from the file"
    return [*base, maps.overlay("file", places, colour=FROM_FILE, label=label)], maps.bounds(places)


def _picked_shapes(study: Study, pick: dict[str, Any]) -> list[str]:
    if pick.get("layer") not in ("segments", "intersections"):
        return []
    layer = getattr(study.results(), pick["layer"])
    rows = layer[layer.index == pick["id"]]
    if pick.get("shift") and pick["layer"] == "segments":
        rows = layer[layer["corridor_id"].isin(rows["corridor_id"])]
    return rows.geometry.to_crs(4326).to_wkt(rounding_precision=7).tolist()


@callback(
    Output("evaluate-drawn", "data"),
    Input(MAP.picked, "data"),
    Input(MAP.drawn, "data"),
    Input("evaluate-date-these", "n_clicks"),
    Input("evaluate-clear", "n_clicks"),
    State("evaluate-drawn", "data"),
    State("evaluate-completed", "value"),
    role="edit",
    prevent_initial_call=True,
)
def _choose(
    study: Study, pick: Any, area: Any, _date: int, _clear: int, drawn: list[Any], date: str | None
) -> list[Any]:
    if ctx.triggered_id == "evaluate-clear":
        return []
    if ctx.triggered_id == "evaluate-date-these":
        if not date:
            raise InputError("There is no date to give them.", "Fill in “Completed” first.")
        typed_months(date)
        return [[shape, own or date] for shape, own in drawn]
    if ctx.triggered_id == MAP.drawn:
        return [*drawn, [shapely.geometry.shape(area).wkt, None]]
    shapes, dates = _picked_shapes(study, pick or {}), dict(drawn)
    if all(shape in dates for shape in shapes):
        return [pair for pair in drawn if pair[0] not in shapes]
    return [*drawn, *([shape, None] for shape in shapes if shape not in dates)]


@callback(
    Output(MAP.highlight, "data"),
    Output("evaluate-chosen", "children"),
    Output("evaluate-map-actions", "hidden"),
    Input("evaluate-drawn", "data"),
    role="edit",
    prevent_initial_call=True,
)
def _show_chosen(study: Study, drawn: list[Any]) -> tuple[Any, ...]:
    if not drawn:
        return [], None, True
    shapes, dates = zip(*drawn, strict=True)
    layer = maps.overlay("chosen", gpd.GeoSeries.from_wkt(shapes, crs=4326), colour=maps.SELECTED)
    text = f"{count(len(drawn), 'place')} chosen on the map"
    dated = [f"{dates.count(date)} completed {date}" for date in dict.fromkeys(dates) if date]
    text += f": {listing(dated)}." if dated else ". If dates differ, date these, then choose more."
    return [layer], kit.note(text), False
