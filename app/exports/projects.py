"""Projects and the comparison of zones, as tables for every download format."""

import geopandas as gpd

from ...models.planning.projects.programme_tables import (
    equity_table,
    full_project_table,
    funded_first,
)
from ...models.planning.results import Results
from ...models.schema.dictionary import Column
from ...models.schema.errors import StreetRiskError
from ..store.study import Study
from ..study import saved_projects
from .sheets import Sheet

PROJECT_COLUMNS = (
    Column("project_id", "project_id", "The project's id, which lasts from run to run"),
    Column("name", "name", "Project name"),
    Column("treatments", "treatments", "Its treatments, parted by semicolons"),
    Column("decision", "decision", "Whether the budget funds it and, if not, why"),
    Column("construction_cost", "build_cost", "Construction cost as entered, $"),
    Column("yearly_upkeep", "upkeep", "Upkeep as entered, $ a year"),
    Column("life_years", "life_years", "Service life as entered, years"),
    Column("severe_avoided", "ka_avoided", "Fatal and serious crashes avoided in its life, alone"),
    Column("present_benefit", "pv_benefit", "Present value of the crashes it avoids alone, $"),
    Column("present_cost", "pv_cost", "Construction plus the present value of upkeep, $"),
    Column("ratio", "ratio", "Benefit-cost ratio"),
    Column("net_present_value", "npv", "Present benefit less present cost, $"),
    Column("best_case", "best_case", "Whether the ratio rests on a factor given as “up to”"),
    Column("ratio_low", "ratio_low", "Low end of the ratio's range"),
    Column("ratio_high", "ratio_high", "High end of the ratio's range"),
    Column("expected", "expected", "Expected crashes a year if nothing is done"),
    Column("doing_nothing", "pv_nothing", "Discounted cost of doing nothing over the horizon, $"),
    Column("group", "group", "At most one project of a group is funded"),
    Column("notes", "notes", "What it still needs, and cautions"),
)
EQUITY_COLUMNS = (
    Column("group", "group", "A value, or a fifth of the values, of the attribute compared"),
    *(
        column
        for name, short, meaning in (
            ("population", "people", "Residents"),
            ("miles", "miles", "Street miles"),
            ("risk", "risk", "Expected crash cost, $ a year"),
            ("severe", "ka", "Expected fatal and serious crashes a year"),
            ("hin_miles", "hin", "Miles of High Injury Network"),
            ("spending", "spend", "Construction cost of funded projects, $"),
        )
        for column in (
            Column(name, short, meaning),
            Column(f"{name}_share", f"{short}_sh", f"The group's share of {name}, 0 to 1"),
        )
    ),
)
PROJECT_LAYERS = {"projects": PROJECT_COLUMNS, "equity": EQUITY_COLUMNS}


def sheets(study: Study, results: Results) -> list[Sheet]:
    """Return the tables of whatever the study has saved."""
    plan = saved_projects.read_plan(study)
    programme, fault = saved_projects.programme_or_fault(study, plan)
    appraisals = saved_projects.appraisals(study, plan)
    made = []
    if appraisals:
        table = full_project_table(appraisals, programme)
        sites = [appraisal.geometry for appraisal in appraisals]
        layer = funded_first(gpd.GeoDataFrame(table, geometry=sites, crs=results.fit.segments.crs))
        about = f"Projects, each valued as if it stood alone. {fault}".strip()
        made.append(Sheet("projects", about, layer, PROJECT_COLUMNS))
    try:
        compared = saved_projects.published_zones(study, plan)
    except StreetRiskError:
        # The Equity view and the report give the cause. The projects are still worth having.
        compared = None
    if compared:
        zoning, groups = compared
        about = f"Zones of {saved_projects.zones_name(zoning)}, by {zoning.attribute}"
        made.append(
            Sheet("equity", about, equity_table(results, groups, programme), EQUITY_COLUMNS)
        )
    return made
