import shutil
import subprocess

import geopandas as gpd
import numpy as np
import pytest
import shapely

from streetrisk.models.intake.streets.lines import usable_lines
from streetrisk.models.schema.cautions import sentences
from support.intake import UTM, box, line, read_streets, said, save

SHORT = {"Expressway": "X", "Major Arterial": "A", "Minor Arterial": "a", "Major Collector": "C"}
SHORT |= {"Minor Collector": "c", "Local Road": "L", "Unknown": "?"}


def streets(tmp_path, shapes=None, settings=None, **columns):
    shapes = shapes or [line((0, y), (100, y)) for y in range(len(next(iter(columns.values()))))]
    layer = gpd.GeoDataFrame(columns, geometry=shapes, crs=UTM)
    return read_streets(tmp_path, save(tmp_path / "s.parquet", layer), **(settings or {}))


def classes(file):
    rows = file.streets
    return "".join(rows["functional_class"].map(SHORT).where(rows["status"] == "used", "-"))


@pytest.mark.parametrize(
    ("heading", "values", "expected"),
    [
        ("F_SYSTEM", "1|2|3|4|5|6|7", "XXAaCcL"),
        ("FUNC_CLASS", "01|11|14|16|17|08|19", "XXAaCcL"),
        ("FUNC_CLASS", "1|2|3|4|5", "?????"),
        ("CLASS", "1|3|7", "???"),
        ("highway", "motorway_link|primary|secondary|tertiary|residential|unclassified", "XAaCLL"),
        ("highway", "footway|cycleway|service|track|steps|living_street|construction", "-----L-"),
        ("highway", "['residential', 'secondary']|['footway', 'service']|primary", "a-A"),
        ("MTFCC", "S1100|S1200|S1400|S1710|S1740|H3010", "XAL---"),
        ("Type", "Urban Principal Arterial - Other Freeways|Minor Arterial|Collector", "XaC"),
        ("RoadClass", "Collector Arterial|Neighborhood Collector|Local|Alley|Driveway", "CcL--"),
        ("anything", "Freeway|Major Arterial|Residential|Not Designated", "XALL"),
        ("ST_TYPE", "St|Ave|Trail|Expressway|Blvd", "?????"),
    ],
)
def test_classes(tmp_path, heading, values, expected):
    assert classes(streets(tmp_path, **{heading: values.split("|")})) == expected


def test_a_class_that_cannot_be_told_is_reported_and_any_can_be_set(tmp_path):
    values = ["Local", "Local", "Alley", "Boulevard II"]
    assert said(
        sentences(streets(tmp_path, func_class=values).cautions), "“Boulevard II”", "Unknown"
    )
    chosen = {"classes": {"Boulevard II": "Minor Arterial", "alley": "Local Road"}}
    assert classes(streets(tmp_path, settings=chosen, func_class=values)) == "LLLa"


def test_names_stored_as_lists_or_in_parts(tmp_path):
    names = ["['Oak St', 'Elm St']", "Oak St;SR 9", " Oak  St ", "UNNAMED", '["O\'Hare Way"]']
    read = streets(tmp_path, name=names).streets["name"].fillna("").tolist()
    assert read == ["Elm St", "Oak St", "Oak St", "", "O'Hare Way"]
    assert streets(tmp_path, name=[["Oak St", "Elm St"]]).streets["name"][0] == "Elm St"
    parts = streets(tmp_path, PRE_DIR=["N", None], ST_NAME=["Oak"] * 2, ST_TYPE=["St", "Ave"])
    assert parts.streets["name"].tolist() == ["N Oak St", "Oak Ave"]


def test_traffic_speed_lanes_and_direction(tmp_path):
    file = streets(
        tmp_path,
        AADT=["12,000", "0", "-99"],
        maxspeed=["25 mph", "50", None],
        lanes=["2", "['4', '3']", "99"],
        oneway=["yes", "no", None],
    )
    expected = [[12000, 25, 2, 1], [np.nan, 31.07, 4, 0], [np.nan] * 4]
    np.testing.assert_allclose(
        file.streets[["traffic", "speed", "lanes", "oneway"]], expected, 1e-3
    )
    assert said(sentences(file.cautions), "km/h")


def test_every_row_is_a_line_or_has_a_reason(tmp_path):
    shapes = [
        None,
        line((5, 5), (5, 5.001)),
        shapely.Point(line((5, 5), (6, 6)).coords[0]),
        shapely.MultiLineString([line((0, 0), (30, 0)), line((40, 0), (60, 0))]),
        shapely.force_3d(line((0, 10), (70, 10)), 12),
        line((0, 20), (40, 20), (40, 40), (20, 40), (20, 15)),
        line((90, 50), (150, 50)),
        line((200, 0), (300, 0)),
    ]
    file = streets(tmp_path, shapes, name=list("abcdefgh"))
    rows, lines, _ = usable_lines(file.streets, box(-10, -10, 100, 100))
    assert rows["status"].tolist() == ["no line"] * 3 + ["used"] * 4 + ["outside the boundary"]
    assert any("3 rows with no line" in notice for notice in sentences(file.cautions))
    assert lines["street"].tolist() == [3, 3, 4, 5, 6]
    assert lines.length.tolist() == pytest.approx([30, 20, 70, 105, 10], abs=0.6)


@pytest.mark.parametrize("step", [1, -1])
def test_a_two_way_street_stored_twice_counts_once_in_any_order(tmp_path, step):
    there, bend = line((0, 0), (50, 10), (100, 0)), line((0, 0), (60, 10), (100, 0))
    file = streets(
        tmp_path,
        [there, there.reverse(), bend][::step],
        name=[None, "Oak St", "Bend"][::step],
        oneway=[True] * 3,
    )
    rows, lines, notices = usable_lines(file.streets, None)
    assert dict(zip(lines["name"], lines["oneway"], strict=True)) == {"Oak St": 0, "Bend": 1}
    assert rows["status"][::step].tolist() == ["same line as another row", "used", "used"]
    assert said(notices, "1 line stored twice")


def test_an_openstreetmap_extract(tmp_path):
    if not shutil.which("osmium"):
        pytest.skip("osmium is not installed")
    ways = """n1 x-122.30 y47.60
n2 x-122.29 y47.60
n3 x-122.29 y47.61
w1 Thighway=primary,name=Main,maxspeed=30%20%mph,lanes=4,oneway=yes Nn1,n2
w2 Thighway=footway Nn2,n3
w3 Twaterway=river Nn1,n3
w4 Thighway=motorway,ref=I5,junction=roundabout Nn1,n2,n3,n1
"""
    path = tmp_path / "town.osm.pbf"
    subprocess.run(["osmium", "cat", save(tmp_path / "t.opl", ways), "-o", path], check=True)
    file = read_streets(tmp_path, path)
    assert (classes(file), file.streets["name"].dropna().tolist()) == ("A-X", ["Main", "I5"])
    assert file.streets.loc[0, ["speed", "lanes", "oneway"]].tolist() == [30, 4, 1]
    assert said(sentences(file.cautions), "OpenStreetMap contributors")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["Principal Arterial (Non-Interstate)", "Non-Freeway Principal Arterial"], "AA"),
        (["Arterial with bike lane", "Collector w/ Parking", "Local - Unrestricted"], "aCL"),
        (["Existing Collector, Proposed Arterial", "Proposed Arterial", "Bike Path"], "C--"),
        (["Major Thoroughfare", "Minor Thoroughfare", "Planned Unit Development Local"], "AaL"),
        (["['busway', 'secondary']", "busway", "emergency_bay"], "a--"),
    ],
)
def test_what_a_street_has_or_is_not_does_not_change_its_class(tmp_path, values, expected):
    assert classes(streets(tmp_path, func_class=values)) == expected
