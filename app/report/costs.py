"""The cost of doing nothing."""

import numpy as np
import pandas as pd

from ...models.planning.results import Results
from ...models.planning.trends import (
    BY_KIND,
    Grouping,
    cost_cautions,
    cost_model,
    cost_sentence,
    costs_by,
    costs_by_mode,
    kind_of_street,
)
from ...models.schema.formatting import dollars, number, percent
from ...models.schema.vocabulary import (
    METHOD_LABELS,
    MODE_LABELS,
    MODELS,
)
from ..study.wording import MODEL_COLOURS, MODELS_AND_RECORD, RECORDED_COLOUR, discounting
from .blocks import Block, Heading, Lead, Note, Section, Table, Text
from .charts import bar_chart
from .tables import Field, frame_table, record_and_cost

TOP = 10


def costs_section(results: Results) -> Section:
    method, costs = cost_model(results), results.settings.costs
    kind = kind_of_street(results)
    models = {model: costs_by(results, kind, "all", model) for model in MODELS}
    series = {"Recorded": (models[method]["observed_cost"], RECORDED_COLOUR)} | {
        METHOD_LABELS[model]: (table["annual_cost"], MODEL_COLOURS[model])
        for model, table in models.items()
    }
    blocks: list[Block] = [
        Lead(cost_sentence(results, "all", method)),
        *map(Note, cost_cautions(results, "all", method)),
        Text(
            f"Each crash is priced by its worst injury ({costs.source}), and later years are "
            f"discounted at {discounting(costs)}. Modelled costs are from the "
            f"{METHOD_LABELS[method].lower()}, with traffic and streets as they were in the study "
            "years."
        ),
        mode_table(results),
        bar_chart(
            list(models[method].index),
            series,
            title=f"Cost a year, recorded and modelled, by {BY_KIND[kind]}",
            caption=MODELS_AND_RECORD,
            stacked=False,
            ticks=dollars,
            height=2.6,
        ),
        _cost_table(results, kind, "Class of street" if kind == "class" else "Street miles"),
        Heading("Corridors with the highest total cost"),
        _cost_table(results, "corridor", "Corridor"),
    ]
    # Without the user's zones, the grid that stands in for them names no place.
    if results.settings.inputs.zones:
        blocks += [
            Heading("Zones with the highest total cost"),
            _cost_table(results, "zone", "Zone"),
        ]
    return Section("The cost of doing nothing", blocks)


def mode_table(results: Results) -> Table:
    table = costs_by_mode(results, "all", cost_model(results))
    table = pd.concat([table, table.sum().to_frame("all").T])
    fields = [("mode", "Mode", None), *record_and_cost(results.settings.costs)]
    return frame_table(table.assign(mode=table.index.map(MODE_LABELS)), fields, total=True)


def _cost_table(results: Results, by: Grouping, heading: str) -> Table:
    table = costs_by(results, by, "all", cost_model(results))
    table.loc[results.is_withheld(table["observed"].to_numpy()), ["observed", "observed_ka"]] = (
        np.nan
    )
    fields: list[Field] = [
        ("name", heading, None),
        ("miles", "Miles", number),
        *record_and_cost(results.settings.costs),
        ("cost_share", "Share\nof cost", percent),
    ]
    shown = table.head(TOP)
    share = percent(shown["cost_share"].sum())
    caption = f"These {TOP} of {len(table):,} carry {share} of the modelled cost."
    return frame_table(shown, fields, caption=caption if len(table) > TOP else "")
