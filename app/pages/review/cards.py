"""The card of a crash or a corridor on the Review page, and what its buttons do."""

from typing import Any

import dash_mantine_components as dmc
import geopandas as gpd
import shapely
from dash import ALL, Input, Output, State, html, no_update, set_props
from dash.development.base_component import Component

from ....models.network.place_keys import corridor_segments
from ....models.planning.results import Results
from ....models.schema.corrections import LONGEST_TEXT
from ....models.schema.errors import InputError
from ....models.schema.formatting import count, number
from ....models.schema.vocabulary import SEVERITY_COLOURS
from ...server.guard import callback
from ...store.study import Study
from ...study.review import corrections, doubts
from ...ui import kit
from ...ui.mapping import maps
from .selection import CHANGED, SELECTION, Selection, corridor_of

_OTHER = "#e69f00"
# A crash is shown with this much around it, and its streets if they meet within _MEETING_M.
_AROUND_M, _MEETING_M = 150.0, 30.0
_FAR_M = 5000.0
Card = tuple[Component, list[maps.Layer]]


def _action(label: str, action: str, kind: Any = "secondary") -> Component:
    return kit.button(label, {"review-do": action}, kind, size="xs")


def _text(name: str, label: str, value: str = "", **props: Any) -> Component:
    field = {"review-field": name}
    return kit.text_field(field, label, value, size="xs", flex=1, **props)


def _dot(
    results: Results, name: str, point: shapely.Geometry, colour: str, label: str
) -> maps.Layer:
    shapes = gpd.GeoSeries([point], crs=results.fit.segments.crs)
    return maps.overlay(name, shapes, colour, label, size=14)


def frame_crash(study: Study, row: int) -> dict[str, Any] | None:
    """Frame a crash's position, and the place that its record describes."""
    results = study.results()
    streets, point = results.fit.segments.geometry, results.crashes.geometry.to_numpy()[row]
    own, cross = (streets.to_numpy()[ids] for ids in doubts.named_segments(study, row))
    meeting = own[shapely.STRtree(own).query(cross, "dwithin", distance=_MEETING_M)[1]]
    shapes = list(meeting)
    if point is not None and len(streets.sindex.query(point, "dwithin", distance=_FAR_M)):
        shapes.append(point.buffer(_AROUND_M))
    shapes = shapes or list(own) or list(cross)
    return maps.bounds(gpd.GeoSeries(shapes, crs=streets.crs) if shapes else streets)


def crash_card(study: Study, row: int, selection: Selection) -> Card:
    results = study.results()
    crash = results.crashes.iloc[row]
    own, cross = doubts.named_segments(study, row)
    marks = [
        maps.segments(study, ids, colour, 4, label)
        for ids, colour, label in (
            (own, maps.SELECTED, "Street on record"),
            (cross, _OTHER, "Cross street on record"),
        )
        if len(ids)
    ]
    if crash["geometry"] is not None:
        colour = SEVERITY_COLOURS.get(crash["severity"], maps.QUIET)
        marks.append(_dot(results, "crash", crash["geometry"], colour, "Where it is now"))
    if click := selection.click:
        point = corrections.point_on(results, click.segment, click.spot)
        marks.append(_dot(results, "moved", point, "#009e73", "Where it will go"))
    doubt, record = crash["doubt"], doubts.whole_record(study, row) if study.shows_personal else {}
    card = kit.stack(
        html.H2(doubts.sentence(doubts.describe_crash(crash).removeprefix("a "))),
        html.P(f"{doubts.sentence(doubt)}.") if isinstance(doubt, str) else None,
        kit.facts(doubts.crash_facts(study, row)),
        *(_crash_actions(study, row, selection) if study.documents.writable else []),
        kit.folded("The whole record", kit.facts(record)) if record else None,
    )
    return card, marks


def _crash_actions(study: Study, row: int, selection: Selection) -> list[Component | None]:
    results, heap = study.results(), doubts.heap_of(study, row)
    move = kit.note("To move it, click its true place on a street.")
    if selection.click:
        street = results.fit.segments["name"].iloc[selection.click.segment]
        move = kit.row(_action(f"Move to {street}", "move", "primary"))
    together = dmc.Checkbox(
        id={"review-all": row},
        label=f"Do the same to all {len(heap):,} at this point",
        checked=False,
        # A click on the map draws the card again, and must not clear the tick.
        persistence=True,
        persistence_type="memory",
    )
    is_placed = results.crashes.geometry.iloc[row] is not None
    return [
        together if heap else None,
        move,
        kit.row(_action("It is in the right place", "confirm")) if is_placed else None,
        kit.row(
            _text("reason", "Or leave it out, because", placeholder="in a parking lot"),
            _action("Leave out", "leave_out"),
        ),
    ]


def corridor_card(study: Study, corridor_id: int, selection: Selection) -> Card:
    results = study.results()
    corridor = results.fit.corridors.without_shapes().iloc[corridor_id]
    segments = corridor_segments(results, corridor_id)
    crashes = results.observed("all").at(segments).total()
    marks = [maps.segments(study, segments, label="Chosen")]
    offer = kit.note("Click a point on it to split it there, or click another street to join it.")
    if click := selection.click:
        other = corridor_of(results, click.segment)
        if other == corridor_id:
            point, where = corrections.split_point(results, click.segment, click.spot)
            marks.append(_dot(results, "split", point, _OTHER, "Split here"))
            offer = kit.stack(html.P(f"Split it {where}?"), kit.row(_action("Split", "split")))
        else:
            marks.append(
                maps.segments(study, corridor_segments(results, other), _OTHER, 6, "Other")
            )
            offer = kit.stack(
                html.P(f"Join {results.fit.corridors['place'].iloc[other]} to it?"),
                kit.row(
                    _action("Join", "join"), _action("Choose that one instead", "choose", "quiet")
                ),
            )
    rename = kit.row(_text("name", "Name", corridor["name"]), _action("Rename", "rename"))
    card = kit.stack(
        html.Div(
            [
                html.H2(corridor["place"]),
                kit.note(f"{number(corridor['miles'])} miles, {count(crashes, 'crash')}"),
            ]
        ),
        *([rename, offer] if study.documents.writable else []),
    )
    return card, marks


@callback(
    Output(CHANGED, "data", allow_duplicate=True),
    Input({"review-do": ALL}, "n_clicks"),
    State({"review-field": ALL}, "value"),
    State({"review-all": ALL}, "checked"),
    State(SELECTION, "data"),
    kit.SHOWN,
    role="edit",
    prevent_initial_call=True,
)
def correct(
    study: Study, _clicks: Any, texts: list[str], together: list[bool], chosen: Any, page: Any
) -> Any:
    action, selection = kit.pressed()["review-do"], Selection.parse(chosen or {})
    kit.require_same_run(study, page)
    text, click = "".join(filter(None, texts)), selection.click
    if len(text) > LONGEST_TEXT:
        raise InputError(f"That is over {LONGEST_TEXT} characters long.", "Shorten it.")
    if selection.crash is not None:
        rows = (any(together) and doubts.heap_of(study, selection.crash)) or [selection.crash]
        if action == "move" and click:
            corrections.move_crashes(study, rows, click.segment, click.spot)
        elif action == "confirm":
            corrections.confirm_crashes(study, rows)
        elif action == "leave_out":
            corrections.leave_out_crashes(study, rows, text)
    elif selection.corridor is not None:
        if action == "rename":
            corrections.rename_corridor(study, selection.corridor, text)
        elif action == "split" and click:
            corrections.split_corridor(study, click.segment, click.spot)
        elif click:
            other = corridor_of(study.results(), click.segment)
            if action == "choose":
                set_props(SELECTION, {"data": Selection(corridor=other).model_dump()})
                return no_update
            corrections.join_corridors(study, selection.corridor, other)
    kit.toast("Saved. It takes effect at the next run.")
    kit.refresh_banner()
    return study.read_settings()[1]
