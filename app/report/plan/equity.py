"""Which groups of zones bear the risk, and where the money goes."""

from ....models.planning.projects.programme_tables import (
    equity_headline,
    equity_measures,
    equity_table,
)
from ....models.planning.results import Results
from ....models.schema.formatting import percent
from ...store.study import Study
from ...study import saved_projects
from ...study.wording import column_words
from ..blocks import Lead, Section, Table

TITLE = "Equity: who bears the risk"


def equity_sections(study: Study, results: Results) -> list[Section]:
    """Return the section, or none if the study has no zones that can be compared."""
    plan = saved_projects.read_plan(study)
    if (compared := saved_projects.published_zones(study, plan)) is None:
        return []
    zoning, groups = compared
    table = equity_table(results, groups, saved_projects.programme_or_fault(study, plan)[0])
    measures = equity_measures(table)
    rows = [[row["group"], *(percent(row[key]) for key in measures)] for _, row in table.iterrows()]
    notes = [
        f"Each group's share, from {saved_projects.zones_name(zoning)}, by “{zoning.attribute}”.",
        "Crashes and their cost are modelled, and fall where they happen, not where people live.",
        *([] if plan.zoning else ["streetrisk chose this column."]),
        *groups.notices,
    ]
    blocks = [
        Lead(equity_headline(table, column_words(zoning.attribute))),
        Table(["Zones", *measures.values()], rows, "w" + "r" * len(measures), " ".join(notes)),
    ]
    return [Section(TITLE, blocks, new_page=False)]
