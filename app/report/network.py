"""The High Injury Network, and each mode's map and ranked places."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ...models.planning.hin import Hin
from ...models.planning.ranking import SHORTEST_RANKED_MILES, rank_corridors, rank_intersections
from ...models.planning.results import Results
from ...models.planning.trends import cost_model, horizon, segment_costs
from ...models.risk.classes import risk_classes
from ...models.schema.formatting import count, dollars, number, percent
from ...models.schema.vocabulary import (
    FATAL_OR_SERIOUS,
    METHOD_LABELS,
    MODE_CRASHES,
    MODE_LABELS,
    MODES,
    RISK_COLOURS,
    Method,
    Mode,
    ModeOrAll,
)
from ..store.study import Study
from ..study.saved_hins import ChosenHin, hin_by_rule
from ..study.wording import UNNAMED
from .blocks import Block, Bullets, Heading, Lead, Note, Picture, Section, Stats, Table, Text
from .charts import INK
from .maps import Marks, map_and_inset, street_map
from .tables import Field, frame_table, record_and_cost, whole

TOP = 10
# A network with more stretches than fit a page or so goes in full in an appendix.
HIN_ROWS, LONG_HIN_ROWS = 40, 12
APPENDIX_ROWS = 1000
_EXPLAINED = 3
_LINE_WIDTHS = (1.1, 1.4, 1.8, 2.2, 2.8)
_MODE_ROWS = 5
_FEW_CRASHES, _CROWD = 30, 1000
_PAST_FLATTERS = (
    "Past capture overstates future capture. The network was drawn from the same crashes that it "
    "is scored on, and some of them fell where they did by chance, so expect it to hold a smaller "
    "share of the coming years' crashes."
)
_RANK: Field = ("rank", "Rank", whole)


def _all(mode: ModeOrAll) -> str:
    return "crashes of all modes" if mode == "all" else MODE_CRASHES[mode]


def hin_maps(results: Results, *, height: float, numbered: int) -> list[Picture]:
    """Return the network's map and, if its stretches are numbered, an inset where it is dense."""
    marks = [Marks(results.hin.geometry, RISK_COLOURS[3], size=2.2)]
    caption = "Thick lines are the High Injury Network."
    if results.hin.empty:
        caption = "The streets studied. None is on the High Injury Network."
    if not numbered:
        return [street_map(results, marks, caption=caption, height=height, close_up=True)]
    caption = f"{caption} Numbers are ranks in the table."
    labels = _rank_labels(results.hin.head(numbered))
    return map_and_inset(results, marks, caption=caption, labels=labels, height=height)


def hin_table(results: Results, rows: int) -> Table:
    entries = results.hin
    caption = f"Figures are for {_all(results.settings.hin.mode)}."
    if len(entries) > rows:
        caption = f"The first {rows:,} of the network's {len(entries):,} stretches. {caption}"
    if entries["highway"].any() and entries["highway"].is_monotonic_increasing:
        caption += " Freeways and their ramps come after the other streets."
    method = results.settings.hin.method
    if method == "window":
        caption += " Sliding windows predict nothing, so the cost is at the past rate of crashes."
    fields = _street_fields(record_and_cost(results.settings.costs), method)
    return frame_table(entries.head(rows), fields, caption=caption)


def hin_section(results: Results, chosen: ChosenHin) -> Section:
    hin, settings = chosen.hin, chosen.settings
    crashes = MODE_CRASHES[settings.mode]
    if hin.entries.empty:
        return Section(
            "High Injury Network", [Text("No street meets the network's settings.")], new_page=False
        )
    figures = [
        (number(hin.miles), f"miles, in {count(len(hin.entries), 'stretch')}"),
        (percent(hin.mile_share), "of the street miles"),
        *(
            [(percent(hin.ka_share), f"of recorded fatal and serious {crashes}")]
            if hin.has_ka
            else []
        ),
        (percent(hin.crash_share), f"of all recorded {crashes}"),
    ]
    blocks: list[Block] = [
        Lead(hin.headline),
        Stats(figures),
        Text(chosen.how_made),
        *hin_maps(results, height=6.1, numbered=TOP),
        *([] if chosen.adoption else [Note(_PAST_FLATTERS)]),
        *map(Note, chosen.notices),
        Heading("The network's streets, by rank"),
        hin_table(results, HIN_ROWS if len(hin.entries) <= HIN_ROWS else LONG_HIN_ROWS),
    ]
    return Section("High Injury Network", blocks)


def hin_appendix(results: Results) -> list[Section]:
    """A council that adopts the network needs all of it in writing."""
    if len(results.hin) <= HIN_ROWS:
        return []
    return [Section("Appendix: the network's streets", [hin_table(results, APPENDIX_ROWS)])]


def risk_marks(results: Results, mode: Mode) -> tuple[list[Marks], str]:
    """Return a mode's streets by colour class, lowest first, and the legend's title."""
    classes = risk_classes(results, mode, cost_model(results))
    lines = results.fit.segments.geometry.to_numpy()
    marks = [
        Marks(lines[classes.of_segment == shown], colour, text, _LINE_WIDTHS[shown - 1])
        for shown, colour, text in classes.legend[::-1]
    ]
    return marks, f"{classes.title}, {MODE_CRASHES[mode]}"


def mode_sections(study: Study, results: Results) -> list[Section]:
    """Each mode's network is drawn by the study's own rule, whichever network is in use."""
    rule = study.results().settings.hin
    return [
        mode_section(results, mode, hin_by_rule(study, rule.changed(mode=mode))) for mode in MODES
    ]


def _mode_network(results: Results, hin: Hin) -> list[Block]:
    if hin.entries.empty:
        return [Text(hin.headline)]
    mode, crashes = hin.settings.mode, results.used_crashes
    severe = crashes[(crashes["mode"] == mode) & crashes["severity"].isin(FATAL_OR_SERIOUS)]
    severe = severe[severe.geometry.notna()]
    marks = [
        Marks(hin.entries.geometry, RISK_COLOURS[2], f"Network for {MODE_LABELS[mode].lower()}", 2),
        Marks(
            severe.geometry,
            INK,
            "Recorded fatal or serious crash",
            3.4 if len(severe) < _CROWD else 2.2,
        ),
    ]
    shown = hin.entries.head(_MODE_ROWS)
    shared = (results.fit.segments["miles"] * results.in_hin).iloc[hin.segment_ids].sum()
    caption = (
        f"The first {len(shown)} of {count(len(hin.entries), 'stretch')}. Of this network's "
        f"{number(hin.miles)} miles, {number(shared)} are on the High Injury Network. It was drawn "
        "from the crashes that it is scored on, so expect it to hold less of the coming years'."
    )
    fields = _street_fields(record_and_cost(results.settings.costs), hin.settings.method)
    dots = ", and dots are fatal or serious crashes" if len(severe) else ""
    overall, *insets = map_and_inset(
        results,
        [mark for mark in marks if len(mark.geometry)],
        caption=f"Lines are the network{dots}. Numbers are ranks in the table.",
        labels=_rank_labels(shown),
        height=4.2 if len(severe) >= _FEW_CRASHES else 3.7,
    )
    blocks: list[Block] = [overall, frame_table(shown, fields, caption=caption), *insets]
    if len(severe) < _FEW_CRASHES:
        what = "fatal or serious crash"
        few = count(len(severe), what) if len(severe) else f"no {what}"
        blocks.insert(0, Note(f"With {few} on record, this network and its share are uncertain."))
    return blocks


def mode_section(results: Results, mode: Mode, hin: Hin) -> Section:
    title, crashes, method = (
        f"Network and risk: {MODE_LABELS[mode].lower()}",
        MODE_CRASHES[mode],
        cost_model(results),
    )
    total, costs = segment_costs(results, mode, method).sum(), results.settings.costs
    if not total["observed"]:
        none = Text(
            f"The study has no {crashes} on record, so no street is ranked for them. That is a "
            "gap in the record, not proof that the streets are safe."
        )
        return Section(title, [none], new_page=False)
    corridors = rank_corridors(results, mode, method).head(TOP)
    crossings = rank_intersections(results, mode).head(TOP)
    marks, legend = risk_marks(results, mode)
    figures = [
        (whole(total["observed"]), f"{crashes}, recorded"),
        (whole(total["observed_ka"]), "of them fatal or serious"),
        (dollars(total["annual_cost"]), "modelled cost a year"),
        (dollars(total["present_cost"]), f"modelled, over {horizon(costs.horizon_years)}"),
    ]
    caption = (
        f"Modelled risk of {crashes}, by the {METHOD_LABELS[method].lower()}. The thicker a line, "
        "the higher its risk. Numbers are the corridors' ranks."
    )
    blocks: list[Block] = [
        *([Lead(hin.headline)] if len(hin.entries) else []),
        Stats(figures),
        *_mode_network(results, hin),
        Heading("Risk on every street"),
        street_map(
            results,
            marks,
            caption=caption,
            legend_title=legend,
            labels=_rank_labels(corridors),
            height=4.6,
            close_up=True,
        ),
        *ranked_places(results, corridors, crossings),
    ]
    return Section(title, blocks)


def ranked_places(
    results: Results, corridors: gpd.GeoDataFrame, crossings: gpd.GeoDataFrame
) -> list[Block]:
    """Return the tables of the highest corridors and intersections."""
    blocks: list[Block] = [
        Heading("Corridors with the highest modelled cost a mile"),
        frame_table(
            corridors.assign(expected=_with_range(corridors)),
            _street_fields(_ranged(results), cost_model(results)),
            caption="The range in brackets is a 90% interval. A corridor shorter than "
            f"{SHORTEST_RANKED_MILES:g} mile is ranked as if it were that long, and without the "
            "crashes at its junctions with longer streets.",
        ),
        Bullets([f"{row.name}: {row.reasons}" for row in corridors.head(_EXPLAINED).itertuples()]),
    ]
    if len(crossings):
        blocks += [
            Heading("Intersections with the highest modelled cost"),
            frame_table(
                crossings.assign(expected=_with_range(crossings), place=_findable(crossings)),
                [_RANK, ("place", "Intersection", None), *_ranged(results)],
                caption="These crashes are also in the corridors' figures: do not add the two.",
            ),
        ]
    return blocks


def _street_fields(ending: list[Field], method: Method) -> list[Field]:
    """Streets rank by their score, so it takes the place of their total for a year."""
    score: Field = ("score", "Modelled\ncost a mile\na year", dollars)
    if method == "window":
        score = ("score", "Window\nscore", number)
        past: Field = ("expected", "Past\ncrashes\na year", number)
        ending = [past if field[0] == "expected" else field for field in ending]
    ending = [score if field[0] == "annual_cost" else field for field in ending]
    return [_RANK, ("place", "Place", None), ("miles", "Miles", number), *ending]


def _ranged(results: Results) -> list[Field]:
    return [
        (name, heading, str if name == "expected" else format)
        for name, heading, format in record_and_cost(results.settings.costs)
    ]


def _with_range(places: pd.DataFrame) -> list[str]:
    rows = places[["expected", "expected_low", "expected_high"]].to_numpy(float)
    return [
        number(mean) + (f" ({number(low)}–{number(high)})" if np.isfinite(low) else "")
        for mean, low, high in rows
    ]


def _findable(crossings: gpd.GeoDataFrame) -> pd.Series:
    """Add the latitude and longitude where a street has no name to look up."""
    points = crossings.geometry.to_crs(4326)
    where = [f" ({y:.4f}, {x:.4f})" for x, y in zip(points.x, points.y, strict=True)]
    places = crossings["place"]
    return places.mask(places.str.contains(UNNAMED), places + pd.Series(where, places.index))


def _rank_labels(places: pd.DataFrame) -> list[tuple[str, object]]:
    return list(zip(map(whole, places["rank"]), places["geometry"], strict=True))
