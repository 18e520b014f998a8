"""How many people live in a study's area: as the user said, or as its zones count them."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from ....models.intake.files.numbers import parse_numbers
from ....models.planning.projects.plan import Zoning
from ....models.planning.results import Results
from ....models.schema.area_shares import area_shares
from ....models.schema.columns import crs_of
from ....models.schema.errors import StreetRiskError
from ....models.schema.formatting import count
from ...store.study import Study
from ..filters import whole_study
from ..saved_projects import read_plan, zone_layer, zones_name, zoning_of

# Zones give the population only if they and the study cover this much of each other.
_LEAST_OVERLAP = 0.95


@dataclass(frozen=True)
class Population:
    residents: int
    # Ends the sentence "Rates are for 380,000 residents, ...".
    source: str


def zone_population(study: Study) -> Population | None:
    """Return the residents of the zones, or None unless they are those of the study's area."""
    study = whole_study(study)
    plan = read_plan(study)
    try:
        zoning = zoning_of(study, plan)
        zones = zoning and zone_layer(study, zoning.path)
    except StreetRiskError:
        return None
    if zoning is None or zones is None or zoning.population not in zones.columns:
        return None
    return study.cached(
        ("zone-population", zoning), lambda: _counted(study.results(), zones, zoning)
    )


def _counted(results: Results, zones: gpd.GeoDataFrame, zoning: Zoning) -> Population | None:
    streets = results.fit.segments.geometry
    shapes = shapely.make_valid(zones.geometry.to_crs(crs_of(streets)).to_numpy())
    people = parse_numbers(zones[zoning.population].astype("str")).to_numpy(float)
    is_counted = (people >= 0) & (shapely.area(shapes) > 0)
    people, shapes = people[is_counted], shapes[is_counted]
    miles = results.fit.segments["miles"].to_numpy() @ area_shares(streets.to_numpy(), shapes)
    held = np.flatnonzero(miles[:-1])
    if miles[:-1].sum() < _LEAST_OVERLAP * miles.sum():
        return None
    people, shapes = people[held], shapes[held]
    if people.sum() < 1:
        return None
    if results.fit.boundary is None:
        area = shapely.convex_hull(shapely.multipoints(shapely.get_coordinates(streets)))
    else:
        area = shapely.union_all(shapely.make_valid(results.fit.boundary.geometry.to_numpy()))
    inside = shapely.area(shapely.intersection(shapes, area)) / shapely.area(shapes)
    if people @ inside < _LEAST_OVERLAP * people.sum():
        return None
    source = f"the sum of “{zoning.population}” in {count(len(held), 'zone')}"
    if zoning.path:
        source = f"{source} of {zones_name(zoning)}"
    return Population(round(people.sum()), source)
