"""A tiny GTFS feed, and results that are simple enough to check by hand."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from streetrisk.models.planning.results import Results
from streetrisk.models.schema.columns import Columns
from streetrisk.models.schema.results import Fit
from streetrisk.models.schema.settings import Settings
from streetrisk.models.schema.vocabulary import METRES_PER_MILE, MODES, SEVERITIES
from support.outputs import made_up_output

CRS = 32614
BLOCK_M = METRES_PER_MILE / 10
FEED = {
    "stops": "stop_id,stop_code,stop_name,stop_lat,stop_lon,location_type\n"
    "007,12,Elm,41.0,-99.0,\nNA,7,Oak,41.0,-98.99,0\n12,30,Ash,41.01,-98.99,0\n"
    "hub,,Hub,41.0,-99.0,1\nlost,,Lost,0,0,\n007,,Elm again,41.0,-99.0,\n",
    "routes": "route_id,route_short_name,route_long_name\n2,1,River\n1,2,\nidle,,Idle\n",
    "trips": "route_id,trip_id,shape_id\n2,t1,s1\n2,t2,s1\n1,t3,\n",
    "stop_times": "trip_id,stop_id,stop_sequence\n"
    "t1,007,1\nt1,NA,2\nt2,007,1\nt3,12,10\nt3,NA,9\nt3,ghost,11\n",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    "s1,41.0,-98.99,10\ns1,41.0,-99.0,1\ns1,41.001,-98.995,2\n",
}


def write_feed(path, folder="", **changes):
    """Write FEED with some tables replaced, or left out where they are None."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (FEED | changes).items():
            if text is not None:
                archive.writestr(f"{folder}{name}.txt", text)
    return path


def at(blocks, north_m=0.0):
    """A point so many blocks along the one street of `street_results`."""
    return shapely.Point(500_000 + blocks * BLOCK_M, 4_500_000 + north_m)


def street_results(crashes=(), *, classes=None, exposure=None):
    """A mile of straight street in ten segments, whose i-th expects i + 1 serious pedestrian
    crashes a year, at $1,000 each. A crash is (blocks along, mode, severity, year).
    """
    segments = gpd.GeoDataFrame(
        {
            "segment_id": range(10),
            "corridor_id": [0] * 6 + [1] * 4,
            "functional_class": classes or ["Local Road"] * 6 + ["Major Arterial"] * 4,
            "miles": 0.1,
            "zone_id": ["w"] * 9 + [None],
        },
        geometry=[shapely.LineString([at(i), at(i + 1)]) for i in range(10)],
        crs=CRS,
    )
    table = pd.DataFrame(list(crashes), columns=["blocks", "mode", "severity", "year"])
    table = table.assign(status="used", segment_id=table["blocks"].astype(int))
    observed, expected = np.zeros((2, 3, 10, 5))
    for blocks, mode, severity, _ in crashes:
        observed[MODES.index(mode), int(blocks), SEVERITIES.index(severity)] += 1
    expected[0, :, 1] = np.arange(1, 11)
    expected[2, :, 4] = 50
    prices = {"K": 9000, "A": 1000, "B": 100, "C": 10, "O": 1}
    costs = {"per_crash": prices, "discount_rate": 0.25, "horizon_years": 2}
    corridors = gpd.GeoDataFrame(
        {"corridor_id": [0, 1], "place": ["West St", "East St"]}, geometry=[None] * 2, crs=CRS
    )
    crashes = gpd.GeoDataFrame(table, geometry=[at(x) for x in table["blocks"]], crs=CRS)
    fit = Fit(
        segments=Columns.of(segments),
        corridors=Columns.of(corridors),
        crashes=Columns.of(crashes),
        zones=gpd.GeoDataFrame(
            {"zone_id": ["w"], "zone_name": ["Ward"]},
            geometry=[shapely.box(*at(-1, -100).coords[0], *at(9).coords[0]).buffer(1)],
            crs=CRS,
        ),
        output=made_up_output(observed, systemic=expected, network=2 * expected),
        **dict.fromkeys(["intersections", "streets", "boundary"]),
        **dict.fromkeys(["assignments", "overlaps", "nearby"]),
    )
    return Results(
        settings=Settings.parse({"costs": costs}),
        facts={"exposure": exposure or {2020: 1.0, 2021: 1.0}},
        fit=fit,
        in_hin=np.zeros(10, bool),
    )
