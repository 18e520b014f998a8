"""A study's stored projects, placed on its current results."""

import re
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
from pydantic import TypeAdapter

from ...models.intake.geometry.layers import read_layer
from ...models.planning.projects.appraisal import Appraisal, Appraiser
from ...models.planning.projects.equity import ZoneGroups, attributes, group_zones, guess_zoning
from ...models.planning.projects.plan import Plan, Zoning
from ...models.planning.projects.programme import Programme, fund
from ...models.schema.errors import StreetRiskError
from ..store.documents import Document
from ..store.study import Study
from .readers import limited_for

PLAN = Document("projects", TypeAdapter(Plan), Plan())
_MOST_GUESSED_GROUPS = 15
# Two groups, and the streets outside them.
_FEWEST_LABELS = 3
_ABOUT_PEOPLE = re.compile("disadv|equity|justice|dac$|income|poverty", re.IGNORECASE)


def read_plan(study: Study) -> Plan:
    return study.documents.get(PLAN)


def change_plan(study: Study, edit: Callable[[Plan], Plan]) -> Plan:
    """Apply an edit to the latest plan, so that edits from two windows both survive."""
    return study.documents.update(PLAN, edit)


def appraiser(study: Study) -> Appraiser:
    return study.cached("project-appraiser", lambda: Appraiser(study.results()))


def appraisals(study: Study, plan: Plan) -> list[Appraisal]:
    return appraiser(study).appraise_all(plan.projects) if plan.projects else []


def zone_layer(study: Study, path: str | None) -> gpd.GeoDataFrame | None:
    """Return an uploaded layer or, for None, the study's own zones if it has any."""
    results = study.results()
    if path is None:
        return results.fit.zones if results.settings.inputs.zones else None
    return study.cached(
        ("project-zones", path),
        lambda: limited_for(
            study, read_layer, study.path(path), near=results.fit.segments.frame("geometry")
        ),
    )


def zoning_of(study: Study, plan: Plan) -> Zoning | None:
    """Return the saved way of grouping zones, or else a guess from the study's own."""
    zones = zone_layer(study, plan.zoning and plan.zoning.path)
    if zones is None or not attributes(zones):
        return None
    return plan.zoning or guess_zoning(zones)


def zones_name(zoning: Zoning) -> str:
    return Path(zoning.path).name if zoning.path else "the study's zones"


def zone_groups(study: Study, plan: Plan) -> ZoneGroups | None:
    zoning = zoning_of(study, plan)
    zones = zoning and zone_layer(study, zoning.path)
    if zoning is None or zones is None:
        return None
    return study.cached(
        ("project-groups", zoning),
        lambda: group_zones(zones, zoning, study.results().fit.segments.geometry),
    )


def published_zones(study: Study, plan: Plan) -> tuple[Zoning, ZoneGroups] | None:
    """Return the comparison for the report and exports: the user's, or a guess that tells."""
    try:
        zoning, groups = zoning_of(study, plan), zone_groups(study, plan)
    except StreetRiskError:
        if plan.zoning:
            raise
        return None
    if zoning is None or groups is None:
        return None
    # Fifths of a tract's number or area would compare nothing.
    is_telling = not zoning.fifths or _ABOUT_PEOPLE.search(zoning.attribute)
    if plan.zoning or (is_telling and _FEWEST_LABELS <= len(groups.labels) <= _MOST_GUESSED_GROUPS):
        return zoning, groups
    return None


def programme_of(study: Study, plan: Plan) -> Programme | None:
    """Return the funded programme, or None until there are projects and a budget."""
    if plan.budget.dollars is None or not plan.projects:
        return None

    def solve() -> Programme:
        groups = zone_groups(study, plan) if plan.budget.reserved_share else None
        return fund(appraiser(study).cells, appraisals(study, plan), plan.budget, groups)

    return study.cached(("programme", plan), solve)


def programme_or_fault(study: Study, plan: Plan) -> tuple[Programme | None, str]:
    """For what is still worth showing when no programme meets the rules."""
    try:
        return programme_of(study, plan), ""
    except StreetRiskError as error:
        return None, f"No programme could be chosen. {error}"
