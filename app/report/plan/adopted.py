"""An adopted network beside the one that streetrisk would draw on the same miles."""

import geopandas as gpd
import numpy as np

from ....models.planning.results import Results
from ....models.schema.formatting import number, percent
from ....models.schema.vocabulary import MODE_CRASHES
from ...store.study import Study
from ...study.adopted import (
    DROPPING_CAUTION,
    RECORD_FLATTERS,
    AdoptedComparison,
    adopted_comparisons,
    match_sentence,
)
from ..blocks import Block, Heading, Lead, Note, Picture, Section, Table, Text
from ..charts import INK
from ..maps import Marks, street_map
from ..tables import RECORDED, Field, frame_table

TITLE = "The adopted network"
_MOST_STRETCHES = 8


def adopted_sections(study: Study, results: Results) -> list[Section]:
    """Return one section that compares every imported network, or none if there is none."""
    blocks = [block for found in adopted_comparisons(study) for block in _blocks(results, found)]
    return [Section(TITLE, blocks)] if blocks else []


def _blocks(results: Results, found: AdoptedComparison) -> list[Block]:
    adopted = found.adopted
    matched = match_sentence(adopted.adoption) if adopted.adoption else ""
    rows = [
        [name, number(hin.miles), percent(hin.ka_share), percent(hin.crash_share)]
        for name, hin in ((adopted.name, found.theirs), ("streetrisk's", found.ours))
    ]
    header = ["Network", "Miles", "Share of fatal\nand serious", "Share of\nall crashes"]
    caption = f"Recorded {MODE_CRASHES[adopted.settings.mode]}. {RECORD_FLATTERS}"
    blocks: list[Block] = [
        Lead(found.headline),
        Text(f"{matched} {found.scope}".strip()),
        Table(header, rows, "wrrr", caption),
        _map(results, found),
    ]
    if found.test:
        blocks += [
            Heading(f"“{adopted.name}”, tested on later years"),
            Text(f"{found.test.verdict} {found.test_design}"),
        ]
    if len(found.to_add):
        blocks += [Heading("Stretches to consider adding"), _stretches(found.to_add)]
    if len(found.to_drop):
        blocks += [Heading("Stretches to review"), _stretches(found.to_drop)]
        blocks.append(Note(DROPPING_CAUTION))
    return blocks


def _map(results: Results, found: AdoptedComparison) -> Picture:
    lines = results.fit.segments.geometry.to_numpy()
    theirs, ours = found.theirs.segment_ids, found.ours.segment_ids
    marks = [
        Marks(lines[np.setdiff1d(theirs, ours)], "#56a0d3", "Adopted only (thin)", 1.3),
        Marks(lines[np.setdiff1d(ours, theirs)], "#e69f00", "streetrisk's only (wide)", 3.2),
        Marks(lines[np.intersect1d(ours, theirs)], INK, "Both (dark)", 2.2),
    ]
    caption = "The adopted network, and streetrisk's modelled network of the same size."
    return street_map(results, marks, caption=caption, height=5.2, close_up=True)


def _stretches(stretches: gpd.GeoDataFrame) -> Table:
    fields: list[Field] = [
        ("place", "Place", None),
        ("miles", "Miles", number),
        *RECORDED,
        ("expected_ka", "Modelled fatal\nor serious\na year", number),
    ]
    shown = stretches.head(_MOST_STRETCHES)
    caption = f"{len(shown)} of {len(stretches):,}, the strongest case first."
    return frame_table(shown, fields, caption=caption)
