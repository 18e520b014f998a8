"""A town small enough to appraise by hand, and projects in it."""

from functools import cache

import geopandas as gpd
import numpy as np
import shapely

from streetrisk.app.study.saved_projects import change_plan
from streetrisk.models.analysis.whole import analyze_data
from streetrisk.models.diagnosis.catalogue.countermeasure import Countermeasure
from streetrisk.models.intake.study_data import StudyData
from streetrisk.models.planning.projects.appraisal import Appraiser
from streetrisk.models.planning.projects.plan import Plan, Project, Treatment
from streetrisk.models.planning.projects.sites import intersection_site, street_site
from streetrisk.models.schema.inputs import Inputs
from streetrisk.models.schema.settings import Settings
from support.browser import HOSTILE
from support.outputs import with_expected

CRS, ORIGIN, TENTH_MILE_M = 32614, np.array([500_000, 4_000_000]), 160.9344
# Crashes a year on every segment, for ped, bike and mv, K first. At the default prices they cost
# $902,770: $848,470 for injuries, $287,849 for pedestrians, and $286,944 for pedestrian injuries.
EACH_SEGMENT = np.array(
    [[0.01, 0.04, 0.1, 0.1, 0.05], [0, 0.02, 0.04, 0.04, 0.02], [0.01, 0.04, 0.26, 0.86, 2.93]]
)
# In tenths of a mile. Oak crosses the middle of Main's second segment, and Grand is divided.
_STREETS = [
    ("Main Street", "Major Arterial", 4, [(0, 0), (1.5, 0), (4, 0)]),
    ("Oak Avenue", "Local Road", 2, [(1.5, -1.5), (1.5, 0), (1.5, 1.5)]),
    ("Grand Boulevard", "Major Arterial", 2, [(0, 5), (2, 5)]),
    ("Grand Boulevard", "Major Arterial", 2, [(0, 5.12), (2, 5.12)]),
    ("Plain Road", "Unknown", np.nan, [(0, 9), (2, 9)]),
]


def at(*tenths):
    """Return positions given in tenths of a mile, in metres."""
    return ORIGIN + TENTH_MILE_M * np.array(tenths, float)


@cache
def town():
    """Return results whose one intersection holds a quarter of both its segments' crashes."""
    names, classes, lanes, paths = zip(*_STREETS, strict=True)
    columns = {"name": names, "functional_class": classes}
    streets = gpd.GeoDataFrame(
        columns, geometry=[shapely.LineString(at(*p)) for p in paths], crs=CRS
    )
    lines = streets.assign(
        street=streets.index, lanes=lanes, traffic=np.nan, speed=np.nan, oneway=np.nan
    )
    streets = streets.assign(street_id=streets.index.astype(str), status="used")
    spots = at(*[(1.5, 0), (0.5, 0), (3.5, 0), (1.5, 1.2), (0.5, 5)] * 15)
    crashes = gpd.GeoDataFrame(
        {
            "mode": np.resize(["ped", "bike", "mv"], len(spots)),
            "severity": np.repeat(list("KABCO"), 15),
        },
        geometry=shapely.points(spots),
        crs=CRS,
    ).assign(source="made up", year=2020, month=1, street=None, status="used")
    crashes = crashes.assign(crash_id=crashes.index.astype(str), row=crashes.index + 2)
    crashes = crashes.astype({"year": "Int64", "month": "Int64", "street": "str"})
    data = StudyData(crashes, streets, lines, None, None, {2020: 1.0}, [], Inputs())
    results = analyze_data(data, Settings(name="Hand town", model={"fit": "approximate"}))
    results = with_expected(
        results, np.repeat(EACH_SEGMENT[:, None], len(results.segments), axis=1)
    )
    return with_expected(results, EACH_SEGMENT[:, None] / 2, "intersection")


@cache
def town_appraiser():
    return Appraiser(town())


def segments_of(name):
    """Return a street's segment ids, from west to east or south to north."""
    segments = town().segments[town().segments["name"].str.startswith(name)]
    return (segments.centroid.x + segments.centroid.y).sort_values().index.tolist()


def treatment(key, **answers):
    return Treatment(countermeasure=Plan().catalogue[key], **answers)


def made_up(key, cmf, **scope):
    return Treatment(
        countermeasure=Countermeasure(key=key, name=key, source="Test", cmf=cmf, **scope)
    )


def appraised(where, *treatments, **fields):
    """Appraise a project on a street's name, some segment ids, or "crossing"."""
    if where == "crossing":
        site = intersection_site(town(), [0])
    else:
        site = street_site(town(), segments_of(where) if isinstance(where, str) else where)
    entries = {"name": str(where), "construction_cost": 1e6, "yearly_upkeep": 0, "life_years": 1}
    return town_appraiser().appraise(Project(site=site, treatments=treatments, **entries | fields))


def worked_example(**fields):
    """A road diet on Main Street, with lighting at its intersection."""
    costs = {"construction_cost": 1_200_000, "yearly_upkeep": 10_000, "life_years": 20}
    treatments = treatment("road-diet"), treatment("intersection-lighting", share=0.4)
    return appraised("Main", *treatments, **costs | fields)


def plan_for(study, dollars=2.5e6):
    """Store three $1M corridor projects and an unpriced intersection, with a budget."""
    results = study.results()
    corridors = results.corridors.nlargest(3, "miles")["corridor_id"]
    costs = {"construction_cost": 1e6, "yearly_upkeep": 5000, "life_years": 10}
    projects = [
        Project(
            name=f"{HOSTILE} {n}",
            site=street_site(results, np.flatnonzero(results.segments["corridor_id"] == corridor)),
            treatments=[made_up("calming", 0.8)],
            **costs,
        )
        for n, corridor in enumerate(corridors)
    ]
    worst = results.intersections["score"].idxmax()
    projects.append(Project(name="=Crossing", site=intersection_site(results, [worst])))
    plan = Plan(projects=projects, budget={"dollars": dollars})
    return change_plan(study, lambda _: plan)
