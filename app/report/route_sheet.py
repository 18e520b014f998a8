"""A one-page sheet for a transit route: its risk, and the places along it to look at first."""

from ...models.planning.results import Results
from ...models.planning.transit.ranking import TransitRanking, expected_range
from ...models.schema.formatting import count, dollars, number, year_span
from ...models.schema.vocabulary import FATAL_OR_SERIOUS, RISK_COLOURS
from ..study.wording import SYNTHETIC
from .blocks import Block, Document, Lead, Picture, Stats, Text
from .charts import ACCENT, FULL, INK
from .maps import Marks, street_map, view_around
from .tables import whole
from .transit import places_table
from .typeset import typeset

MOST_PLACES = 6
_MAP_INCHES = 4.0
_MARGIN_M = 500.0


def route_sheet_pdf(
    results: Results, ranking: TransitRanking, position: int, *, study_name: str
) -> bytes:
    """Return the sheet of the route in this row of `ranking.routes`."""
    route, summary = ranking.routes.iloc[position], ranking.summary
    low, high = expected_range(results, ranking, "routes", position)
    years = year_span(list(results.exposure))
    lead = (
        f"This route ranks {route['rank']} of {len(ranking.ranked('routes'))} for pedestrian risk "
        f"within a {summary['walk_miles']:g}-mile walk, on {number(route['street_miles'])} miles "
        "of street."
    )
    figures = [
        (whole(route["observed"]), f"pedestrian crashes recorded, {years}"),
        (whole(route["observed_ka"]), "of them fatal or serious"),
        (number(route["expected"]), f"a year, modelled ({number(low)} to {number(high)})"),
        (dollars(route["annual_cost"]), "their modelled cost a year"),
    ]
    blocks: list[Block] = [Lead(lead), Stats(figures), _route_map(results, ranking, position)]
    if len(places := ranking.places(position)):
        blocks.append(places_table(results, places.head(MOST_PLACES)))
    blocks.append(
        Text(
            f"The route has {count(route['stops'], 'ranked stop')}, and each street counts once. "
            "Risk near a stop is not risk caused by the stop, and not all of it falls on riders."
        )
    )
    document = Document(
        title=route["route_name"],
        subtitle=f"Route sheet · {study_name}",
        footer="Made with streetrisk",
        sections=[],
        cover=blocks,
        warning=SYNTHETIC if results.settings.synthetic else "",
        compact=True,
    )
    return typeset(document)


def _route_map(results: Results, ranking: TransitRanking, position: int) -> Picture:
    reached = results.fit.segments.rows(ranking.mostly_reached("routes", position))
    view = view_around(reached.geometry, margin_m=_MARGIN_M, width=FULL, height=_MAP_INCHES)
    crashes = results.used_crashes
    severe = crashes[
        (crashes["mode"] == "ped")
        & crashes["severity"].isin(FATAL_OR_SERIOUS)
        & crashes["segment_id"].isin(reached["segment_id"])
    ]
    places = ranking.places(position).head(MOST_PLACES)
    marks = [
        Marks(ranking.routes.take([position]).clip(view).geometry, ACCENT, "Route", 1.6),
        Marks(ranking.grouped_stops(position).geometry, INK, "Stop", 3),
        Marks(severe.geometry, RISK_COLOURS[2], "Recorded fatal or serious pedestrian crash", 5),
    ]
    return street_map(
        results,
        [mark for mark in marks if len(mark.geometry)],
        caption="The route is the line, small dots are stops, and larger dots are crashes. "
        "Numbers are ranks in the table.",
        labels=list(zip(map(whole, places["place_rank"]), places.geometry, strict=True)),
        height=_MAP_INCHES,
        view=view,
    )
