"""Transit stops and routes, ranked."""

from dataclasses import replace

import pandas as pd

from ...models.planning.results import Results
from ...models.planning.transit.ranking import Kind, TransitRanking
from ...models.schema.cautions import sentences
from ...models.schema.formatting import count, listing, number
from .blocks import Block, Bullets, Heading, Lead, Section, Table, Text
from .charts import ACCENT
from .maps import Marks, street_map
from .network import risk_marks
from .tables import Field, frame_table, record_and_cost, whole

TITLE = "Transit"
TOP = {"stops": 12, "routes": 10}
_BLUE = "#2f7fd0"
_ONE_A_PLACE = (
    "Neighbouring stops share the same crashes, so each row is one place, with the figures of its "
    "top stop. No two rows share a street. The data files rank every stop."
)


def sections(results: Results, ranking: TransitRanking | None) -> list[Section]:
    return [transit_section(results, ranking)] if ranking else []


def transit_section(results: Results, ranking: TransitRanking) -> Section:
    stops, routes = ranking.ranked("stops"), ranking.ranked("routes")
    kind: Kind = "stops" if len(stops) else "routes"
    top = _top(ranking, kind)
    ranked = [count(len(t), one) for t, one in ((stops, "stop"), (routes, "route")) if len(t)]
    risk, legend = risk_marks(results, "ped")
    marks = [
        *(replace(mark, size=mark.size * 0.8) for mark in risk),
        Marks(ranking.ranked(kind).geometry, _BLUE, "", 3.6 if len(stops) else 0.6),
        Marks(top.geometry, ACCENT, "", 8 if len(stops) else 1.2),
    ]
    blocks: list[Block] = [
        Lead(ranking.headline),
        Text(
            f"The ranking covers {listing(ranked)}, by the expected cost of pedestrian crashes "
            "within that walk, measured along the streets. Nearby stops share streets, and so do "
            "routes, so their figures must not be added together. A route counts each street once."
        ),
        street_map(
            results,
            marks,
            caption=f"The {kind}, over modelled pedestrian risk. Numbers are ranks in the table.",
            legend_title=legend,
            labels=list(zip(map(whole, top["rank"]), top.geometry, strict=True)),
            height=6.6,
            close_up=True,
        ),
        *_ranked(results, ranking, "stops"),
        *_ranked(results, ranking, "routes"),
    ]
    if ranking.cautions:
        blocks += [Heading("About the transit files"), Bullets(sentences(ranking.cautions))]
    return Section(TITLE, blocks)


def _top(ranking: TransitRanking, kind: Kind) -> pd.DataFrame:
    """The very highest stops are often all on one block, which is no list of places to visit."""
    if kind == "routes":
        return ranking.ranked(kind).head(TOP[kind])
    places = ranking.places().head(TOP[kind])
    return places.assign(rank=places["place_rank"])


def places_table(results: Results, places: pd.DataFrame) -> Table:
    """Return distinct places, each under the name of its top stop."""
    fields: list[Field] = [
        ("place_rank", "Rank", whole),
        ("stop_name", "Top stop", None),
        # Stops on opposite sides of a street often share a name.
        ("stop_id", "Id", str),
        ("place_stops", "Stops\nnearby", lambda stops: whole(stops - 1)),
    ]
    return frame_table(places, fields + _figures(results, places), caption=_ONE_A_PLACE)


def _figures(results: Results, table: pd.DataFrame) -> list[Field]:
    riders: list[Field] = [("riders", "Riders", whole)] if table["riders"].notna().any() else []
    return [*riders, *record_and_cost(results.settings.costs)]


def _ranked(results: Results, ranking: TransitRanking, kind: Kind) -> list[Block]:
    table = _top(ranking, kind)
    if table.empty:
        return []
    heading = Heading(f"{kind.capitalize()} with the most pedestrian risk within a walk")
    if kind == "stops":
        return [heading, places_table(results, table)]
    fields: list[Field] = [
        ("rank", "Rank", whole),
        ("route_name", "Route", None),
        ("street_miles", "Street\nmiles", number),
    ]
    return [heading, frame_table(table, fields + _figures(results, table))]
