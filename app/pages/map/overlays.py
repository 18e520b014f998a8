"""The Map page's optional layers, and the layers that a user adds."""

from collections.abc import Collection
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, html
from dash.development.base_component import Component
from flask import Response, abort

from ....models.schema.errors import StreetRiskError
from ....models.schema.vocabulary import (
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
    Method,
    ModeOrAll,
)
from ...server.guard import callback, route, study_url
from ...server.upload_box import upload_box, uploaded_layers
from ...store.study import Study
from ...study.map_layers import add_layer, read_user_layer, remove_layer, user_layers
from ...study.saved_hins import chosen_hin
from ...ui import kit
from ...ui.mapping import maps
from ...ui.mapping.geometry import send_shapes
from ...ui.mapping.packing import pack_shapes
from ...ui.navigation import Visit

SHOWN = "map-shown"
# None is on the risk scale.
_COLOURS = ("#0072b2", "#009e73", "#4d4d4d", "#56b4e9", "#6b8e23")


@route("map-layers/<identity>", role="view")
def layer_shapes(study: Study, identity: str) -> Response:
    layer = next((found for found in user_layers(study) if found.id == identity), None)
    if layer is None:
        abort(404)

    def pack() -> dict[str, Any]:
        frame = read_user_layer(study, layer.path)
        fields = [str(name) for name in frame.columns if name != frame.geometry.name]
        # A name says the most about a shape, so it leads the tooltip.
        fields.sort(key=lambda name: "name" not in name.casefold())
        return pack_shapes(frame, [f"{name}: " + frame[name].astype("str") for name in fields[:3]])

    return send_shapes(study, f"user-{identity}", pack)


def layers(study: Study, mode: ModeOrAll, method: Method, shown: Collection[str]) -> list[Any]:
    """Return the page's layers, bottom first."""
    severities = [severity for severity in SEVERITIES if severity in shown]
    # Dots share the streets' colours, so the streets step back when there are any.
    drawn = [
        maps.risk(
            study, mode, method, pick=True, faded=bool(severities) or "intersections" in shown
        )
    ]
    if "zones" in shown:
        drawn.append(maps.zones(study, _zones_label(study)))
    if "hin" in shown:
        ids = chosen_hin(study).hin.segment_ids
        network = maps.segments(study, ids, "#a5cdf0", 11, "High Injury Network")
        drawn.insert(0, {**network, "ground": drawn[0].pop("ground")})
    for at, layer in enumerate(user_layers(study)):
        if layer.id in shown:
            style = {"colour": _COLOURS[at % len(_COLOURS)], "label": layer.name, "fill": 0.12}
            address = study_url(study, f"map-layers/{layer.id}")
            drawn.append({"name": layer.id, "shapes": address, "styles": [style]})
    if severities:
        drawn.append(maps.crashes(study, mode, severities))
    if "intersections" in shown:
        drawn.append(maps.intersections(study, mode=mode, pick=True))
    return drawn


def _zones_label(study: Study) -> str:
    return "Zones" if study.results().settings.inputs.zones else "Zones (a grid)"


def _own_boxes(study: Study) -> list[Component]:
    return [dmc.Checkbox(value=layer.id, label=layer.name) for layer in user_layers(study)]


def _own_rows(study: Study) -> list[Component]:
    return [
        html.Div(
            [
                layer.name,
                kit.icon_button(
                    f"Remove {layer.name}",
                    {"map-remove": layer.id},
                    "trash",
                    **kit.confirm(f"Delete {layer.name} from the study?"),
                ),
            ],
            className="map-own-layer",
        )
        for layer in user_layers(study)
    ]


def menu(visit: Visit, shown: list[str]) -> Component:
    """Return the Layers button and what it opens."""
    boxes = [
        dmc.Checkbox(value="intersections", label="Intersections"),
        dmc.Checkbox(value="hin", label="High Injury Network"),
        dmc.Checkbox(value="zones", label=_zones_label(visit.study)),
        html.Div(_own_boxes(visit.study), id="map-own-boxes", className="map-layer-list"),
        html.Strong("Crashes"),
        *(
            dmc.Checkbox(value=s, label=kit.swatch(SEVERITY_COLOURS[s], SEVERITY_LABELS[s]))
            for s in SEVERITIES
        ),
    ]
    choices = dmc.CheckboxGroup(
        html.Div(boxes, className="map-layer-list"), id=SHOWN, value=shown, label="Show on the map"
    )
    add = kit.button(
        "Your own layers", "map-own-open", "secondary", "plus", disabled=not visit.can_edit
    )
    return dmc.Popover(
        [
            dmc.PopoverTarget(kit.button("Layers", "map-layers-open", "secondary", "layers")),
            dmc.PopoverDropdown(kit.stack(choices, add)),
        ],
        id="map-layers",
        position="bottom-end",
        shadow="md",
        width=250,
        trapFocus=True,
        returnFocus=True,
        withRoles=False,
    )


def dialog(visit: Visit) -> Component | None:
    if not visit.can_edit:
        return None
    return kit.dialog(
        "map-own",
        "Your own layers",
        kit.note(
            "Schools, bike lanes, council districts: any points, lines or areas. "
            "They are drawn on the map, and change no result."
        ),
        upload_box(
            "map-upload",
            visit.study,
            label="Drop a file here, or choose one",
            hint="Shapefile, GeoPackage, GeoJSON, or a table with positions.",
        ),
        html.Div(id="map-own-notices", className="sr-stack"),
        html.Div(_own_rows(visit.study), id="map-own-rows"),
    )


@callback(
    Output("map-own", "opened"),
    Output("map-layers", "opened"),
    Input("map-own-open", "n_clicks"),
    role="edit",
    prevent_initial_call=True,
)
def open_dialog(study: Study, _clicks: int) -> tuple[bool, bool]:
    return True, False


@callback(
    Output(SHOWN, "value"),
    Output("map-own-boxes", "children"),
    Output("map-own-rows", "children"),
    Output("map-own-notices", "children"),
    Input("map-upload", "data"),
    Input({"map-remove": ALL}, "n_clicks"),
    State(SHOWN, "value"),
    role="edit",
    prevent_initial_call=True,
)
def change_layers(study: Study, drop: Any, _clicks: Any, shown: list[str]) -> tuple[Any, ...]:
    said: list[Any] = []
    if isinstance(cause := kit.pressed(), dict):
        gone = cause["map-remove"]
        remove_layer(study, gone)
        shown = [key for key in shown if key != gone]
    else:
        for path in uploaded_layers(study, drop):
            try:
                layer, notices = add_layer(study, path)
            except StreetRiskError as error:
                said.append(kit.notice(str(error), "error"))
            else:
                shown = [*shown, layer.id]
                said += [
                    kit.notice(f"{layer.name} is on the map.", "success"),
                    kit.notices(notices),
                ]
    return shown, _own_boxes(study), _own_rows(study), said
