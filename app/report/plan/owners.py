"""Who owns the streets, the network and the harm: whom a city must work with."""

import pandas as pd

from ....models.planning.matching import owners_of
from ....models.planning.results import Results
from ....models.planning.trends import cost_model, segment_costs
from ....models.schema.formatting import dollars, number, percent
from ....models.schema.vocabulary import UNKNOWN
from ..blocks import Block, Lead, Section, Text
from ..tables import RECORDED, Field, frame_table

TITLE = "Who owns the streets"
_MOST_OWNERS = 10
_NO_OWNERS = (
    "The street file does not say who owns each street. The analysis covers every street in it, "
    "whoever owns it, so check ownership before committing to a project."
)


def owners_section(results: Results) -> Section:
    owners = owners_of(results)
    blocks: list[Block] = []
    if (owners == UNKNOWN).all():
        blocks.append(Text(_NO_OWNERS))
        if results.highways.any():
            names = {True: "Freeways and ramps", False: "Surface streets"}
            kinds = pd.Series(results.highways).map(names)
            blocks.append(_table(_totals(results, kinds), "Kind of road"))
        return Section(TITLE, blocks, new_page=False)
    totals = _totals(results, owners.replace(UNKNOWN, "Not known"))
    first, everything = totals.iloc[0], totals.sum()
    if everything["observed_ka"]:
        blocks.append(
            Lead(
                f"Streets whose owner is “{first.name}” are "
                f"{percent(first['miles'] / everything['miles'])} of the miles, and had "
                f"{percent(first['observed_ka'] / everything['observed_ka'])} of the recorded "
                "fatal and serious crashes."
            )
        )
    return Section(TITLE, [*blocks, _table(totals, "Owner")], new_page=False)


def _totals(results: Results, groups: pd.Series) -> pd.DataFrame:
    costs = segment_costs(results, "all", cost_model(results))
    costs["hin_miles"] = costs["miles"] * results.in_hin
    totals = costs.groupby(groups.to_numpy()).sum()
    totals = totals[totals["miles"] > 0].sort_values(["observed_ka", "miles"], ascending=False)
    if len(totals) <= _MOST_OWNERS:
        return totals
    others = totals.iloc[_MOST_OWNERS - 1 :].sum().to_frame("All others").T
    return pd.concat([totals.head(_MOST_OWNERS - 1), others])


def _table(totals: pd.DataFrame, heading: str) -> Block:
    totals = pd.concat([totals, totals.sum().to_frame("Total").T])
    fields: list[Field] = [
        ("name", heading, None),
        ("miles", "Street\nmiles", number),
        ("hin_miles", "Network\nmiles", number),
        *RECORDED,
        ("annual_cost", "Modelled\ncost\na year", dollars),
    ]
    caption = "Network miles are those on the High Injury Network."
    return frame_table(totals.assign(name=totals.index), fields, caption=caption, total=True)
