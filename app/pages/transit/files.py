"""The Transit page's files. A change is saved only once it has been read and ranked."""

import json
from contextlib import suppress
from pathlib import PurePath
from typing import Any

import dash_mantine_components as dmc
import geopandas as gpd
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from ....models.intake.files.tables import layer_names, read_table
from ....models.intake.transit.gtfs import feed_tables
from ....models.intake.transit.ridership import read_ridership
from ....models.intake.transit.stops import read_places, stops_and_routes
from ....models.intake.transit.stops_data import Reading
from ....models.schema.errors import InputError, StreetRiskError
from ....models.schema.formatting import listing
from ....models.schema.inputs import Source
from ....models.schema.settings import Settings
from ...server.guard import callback, can
from ...server.upload_box import upload_box, uploaded, uploaded_layers
from ...store.errors import ConflictError
from ...store.merging import CONFLICT
from ...store.study import Study
from ...study.readers import limited
from ...study.transit import try_transit_files
from ...ui import kit

Files = dict[str, Source | None]

PLACES, RIDERS, DRAFT, FORM, APPLY = (
    f"transit-{part}" for part in ("upload", "riders-upload", "draft", "form", "apply")
)
_OPENED = "transit-opened"
_INPUTS = {"stops": "Stops", "routes": "Routes", "ridership": "Ridership"}
_ROLES = {
    "id": "Id",
    "name": "Name",
    "riders": "Riders",
    "stop": "Stop",
    "route": "Route",
    "x": "Longitude or x",
    "y": "Latitude or y",
}


def files_panel(study: Study) -> Component:
    """Return the drop zones, and how each file is read."""
    if not study.shows_personal:
        return kit.note("The transit files are not shared with viewers.")
    files = _saved(study.settings)
    places = upload_box(
        PLACES,
        study,
        label="Drop a GTFS zip, or a file of stops or routes",
        hint="Points or lines: shapefile, GeoPackage, GeoJSON, CSV or Excel.",
        confirm=_replacing(files["stops"], files["routes"]),
    )
    riders = upload_box(
        RIDERS,
        study,
        label="Drop ridership (optional)",
        hint="CSV or Excel: a stop or route, and its boardings, on each row.",
        multiple=False,
        confirm=_replacing(files["ridership"]),
    )
    return kit.stack(
        kit.columns(places, riders, min_width=300),
        kit.loading(kit.stack(*_form(study, files), id=FORM)),
        dcc.Store(DRAFT, data=_dump(files)),
        dcc.Store(_OPENED, data=_mark(files)),
    )


def _replacing(*sources: Source | None) -> str:
    names = listing(list({PurePath(source.path).name: None for source in sources if source}))
    return names and f"A file of the same kind takes the place of {names}, which is then deleted."


def _saved(settings: Settings) -> Files:
    return {name: getattr(settings.inputs, name) for name in _INPUTS}


def _mark(files: Files) -> str:
    return json.dumps(_dump(files), sort_keys=True)


def _dump(files: Files) -> dict[str, Any]:
    return {name: source and source.model_dump() for name, source in files.items()}


def _load(study: Study, draft: dict[str, Any]) -> Files:
    files: Files = {name: Source.parse(draft[name]) if draft[name] else None for name in _INPUTS}
    for source in filter(None, files.values()):
        study.path(source.path)
    return files


def _streets(study: Study) -> gpd.GeoDataFrame:
    return study.results().fit.segments.frame("geometry")


def _reading(study: Study, name: str, source: Source) -> Reading:
    """Return what there is to choose. The cause of any failure is already on the page."""
    with suppress(StreetRiskError):
        if name == "ridership":
            return limited(read_ridership, source, study.folder)[1]
        return limited(read_places, source, study.folder, _streets(study))[1] or Reading([], {})
    with suppress(StreetRiskError):
        headings = list(limited(read_table, study.path(source.path), sheet=source.layer).columns)
        return Reading(headings, {axis: str(source.columns.get(axis, "")) for axis in "xy"})
    return Reading([], {})


def _fields(study: Study, name: str, source: Source, locked: bool) -> list[Component] | None:
    """Return the controls for how a file is read, or None for a GTFS feed, which needs none."""

    def control(kind: Any, role: str, label: str, **props: Any) -> Component:
        id = {"transit": "field", "input": name, "role": role}
        return kind(id=id, label=label, disabled=locked, w=170, **props)

    try:
        if limited(feed_tables, study.path(source.path)):
            return None
        layers = limited(layer_names, study.path(source.path))
    except StreetRiskError:
        return []
    reading = _reading(study, name, source)
    fields = [
        control(
            dmc.Select,
            role,
            f"{_ROLES.get(role, role)} column",
            data=reading.headings,
            value=heading or None,
            placeholder="None",
            allowDeselect=True,
        )
        for role, heading in reading.columns.items()
    ]
    if len(layers) > 1:
        fields.insert(
            0, control(dmc.Select, "layer", "Layer or sheet", data=layers, value=source.layer)
        )
    if name != "ridership":
        hint, crs = "From the file", source.crs or ""
        fields.append(
            control(kit.text_field, "crs", "Coordinate system", placeholder=hint, value=crs)
        )
    return fields


def _form(study: Study, files: Files, error: StreetRiskError | None = None) -> list[Any]:
    locked = not can(study, "edit")
    parts: list[Any] = [kit.notice(str(error), "error", "Nothing was changed")] if error else []
    choices = False
    for name, source in files.items():
        if source is None:
            continue
        fields = _fields(study, name, source, locked)
        title, file = "GTFS feed" if fields is None else _INPUTS[name], PurePath(source.path).name
        remove = {"transit": "remove", "input": name}
        choices |= bool(fields)
        top = [
            html.Span([html.Strong(f"{title}: "), file]),
            kit.icon_button(
                f"Remove {file}",
                remove,
                "trash",
                disabled=locked,
                **kit.confirm(_removal(files, name)),
            ),
        ]
        parts.append(
            html.Div(
                [html.Div(top), kit.row(*fields) if fields else None], className="transit-file"
            )
        )
    apply = kit.button("Use these choices", APPLY, "secondary", disabled=locked)
    return [*parts, html.Div(apply, hidden=not choices)]


def _removal(files: Files, name: str) -> str:
    """Ridership goes with the last file of stops or routes."""
    is_last = name != "ridership" and not (files["stops"] and files["routes"])
    going = [files[name], files["ridership"] if is_last else None]
    return f"Delete {listing([PurePath(one.path).name for one in going if one])} from the study?"


def _save(study: Study, files: Files, opened: str) -> None:
    try_transit_files(study, files)

    def edit(old: Settings) -> Settings:
        if _mark(_saved(old)) != opened:
            raise ConflictError(CONFLICT)
        return old.model_copy(update={"inputs": old.inputs.model_copy(update=files)})

    study.change_settings(edit)
    kit.reload_page()


def _attempt(study: Study, files: Files, opened: str) -> tuple[Any, Any]:
    """Save the files, or return the form that lets the user correct how they are read."""
    try:
        _save(study, files, opened)
    except StreetRiskError as error:
        return _form(study, files, error), _dump(files)
    return no_update, no_update


def _with_places(study: Study, files: Files, path: str) -> Files:
    """Lines alone are the routes. Anything with points is the stops."""
    source = Source(path=path)
    try:
        if limited(feed_tables, study.path(path)):
            return {**files, "stops": source, "routes": None}
        if len(both := limited(stops_and_routes, source, study.folder)) == 2:
            return {**files, "stops": both[0], "routes": both[1]}
        found = limited(read_places, source, study.folder, _streets(study))[0]
    except StreetRiskError:
        return {**files, "stops": source}
    if found.stops.empty:
        return {**files, "routes": source}
    return {**files, "stops": source, "routes": None if len(found.routes) else files["routes"]}


def _with_choices(files: Files) -> Files:
    chosen: dict[str, dict[str, str]] = {}
    for state in ctx.states_list[0]:
        chosen.setdefault(state["id"]["input"], {})[state["id"]["role"]] = state.get("value") or ""
    for name, columns in chosen.items():
        if source := files[name]:
            crs, layer = columns.pop("crs", "").strip() or None, columns.pop("layer", "") or None
            # Another layer has other columns.
            columns = columns if layer == source.layer else {}
            files = {**files, name: source.changed(crs=crs, layer=layer, columns=columns)}
    return files


@callback(
    Output(FORM, "children"),
    Output(DRAFT, "data"),
    Input(PLACES, "data"),
    Input(RIDERS, "data"),
    Input(APPLY, "n_clicks"),
    Input({"transit": "remove", "input": ALL}, "n_clicks"),
    State({"transit": "field", "input": ALL, "role": ALL}, "value"),
    State(DRAFT, "data"),
    State(_OPENED, "data"),
    role="edit",
    prevent_initial_call=True,
)
def change_files(
    study: Study,
    places: Any,
    riders: Any,
    _apply: Any,
    _remove: Any,
    _fields: Any,
    draft: Any,
    opened: str,
) -> tuple[Any, Any]:
    cause = kit.pressed()
    files = _load(study, draft)
    if cause == PLACES:
        paths = uploaded_layers(study, places)
        if len(paths) > 2:
            many = InputError("That is too many files.", "Zip a GTFS feed, and drop the zip.")
            return _form(study, files, many), no_update
        for path in paths:
            files = _with_places(study, files, path)
    elif cause == RIDERS:
        files["ridership"] = Source(path=uploaded(study, riders)[0])
    elif cause == APPLY:
        files = _with_choices(files)
    else:
        files[cause["input"]] = None
        if not (files["stops"] or files["routes"]):
            files["ridership"] = None
    return _attempt(study, files, opened)
