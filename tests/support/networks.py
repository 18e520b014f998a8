"""Hand-made streets and crashes, in metres from an origin, for checks by hand."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from streetrisk.models.analysis.whole import analyze_data
from streetrisk.models.intake.study_data import StudyData
from streetrisk.models.network.build import build_network
from streetrisk.models.schema.inputs import Inputs
from streetrisk.models.schema.settings import NetworkSettings, Settings

CRS = "EPSG:32614"
ORIGIN = np.array([500_000.0, 4_600_000.0])
TENTH = 160.9344
MILE = 10 * TENTH


def street(name, *points, kind="Local Road", **attributes):
    shape = shapely.LineString(ORIGIN + np.array(points, dtype=float))
    return {"name": name, "functional_class": kind, "geometry": shape, **attributes}


def crash(x, y, mode="mv", severity="B", year=2020, on=None):
    point = shapely.Point(ORIGIN + np.array([x, y]))
    return {"mode": mode, "severity": severity, "year": year, "street": on, "geometry": point}


def lines_of(*streets):
    lines = gpd.GeoDataFrame(list(streets), crs=CRS)
    lines = lines.astype({c: "str" for c in ("name", "other_names", "owner") if c in lines})
    unknown = {c: np.nan for c in ("traffic", "speed", "lanes", "oneway") if c not in lines}
    return lines.assign(street=np.arange(len(lines)), **unknown)


def crashes_of(*crashes):
    table = gpd.GeoDataFrame(list(crashes), crs=CRS).astype({"street": "str", "year": "Int64"})
    return table.assign(
        crash_id=table.index.astype(str),
        source="crashes.csv",
        row=table.index + 2,
        month=pd.array([None] * len(table), dtype="Int64"),
        status="used",
    )


def network_of(*streets, **settings):
    return build_network(lines_of(*streets), NetworkSettings(**settings))


def analyzed(streets, crashes, *, years=(2016, 2020), zones=None, **settings):
    lines = lines_of(*streets)
    data = StudyData(
        crashes=crashes_of(*crashes),
        streets=lines[["name", "functional_class", "geometry"]].assign(
            street_id=lines.index.astype(str), status="used"
        ),
        lines=lines,
        zones=zones,
        boundary=None,
        exposure=dict.fromkeys(range(years[0], years[1] + 1), 1.0),
        cautions=[],
        inputs=Inputs(),
    )
    return analyze_data(data, Settings.parse({"model": {"fit": "approximate"}, **settings}))


def along(results, name, column):
    """A column for one street's segments, from west to east or from south to north."""
    rows = results.segments[results.segments["name"] == name]
    return rows[column].to_numpy()[np.argsort(rows.centroid.x + rows.centroid.y)].tolist()


def grid(blocks=8):
    """Streets a tenth of a mile apart, with a vertex at each crossing. Every fourth is major."""
    at = np.arange(blocks + 1) * TENTH
    streets = []
    for i, place in enumerate(at):
        kind = "Major Arterial" if i % 4 == 2 else "Local Road"
        streets.append(street(f"Row {i} Street", *((x, place) for x in at), kind=kind))
        streets.append(street(f"Column {i} Avenue", *((place, y) for y in at), kind=kind))
    return streets


def scattered(streets, rng, **per_street):
    """Crashes along streets: on average `per_street` of each mode, ten times more if major."""
    crashes = []
    for line in streets:
        for mode, mean in per_street.items():
            for _ in range(
                rng.poisson(mean * (1 if line["functional_class"] == "Local Road" else 10))
            ):
                point = line["geometry"].interpolate(rng.random(), normalized=True)
                severity = rng.choice(list("KABCO"), p=[0.03, 0.1, 0.2, 0.27, 0.4])
                x, y = np.array(point.coords[0]) - ORIGIN + rng.normal(0, 2, 2)
                crashes.append(crash(x, y, mode, severity, int(rng.integers(2016, 2021))))
    return crashes


def grid_results(seed=1, **settings):
    streets = grid()
    crashes = scattered(streets, np.random.default_rng(seed), ped=1, bike=0.7, mv=6)
    return analyzed(streets, crashes, **settings)
