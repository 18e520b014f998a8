import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from streetrisk.models.intake.streets.lines import usable_lines
from streetrisk.models.schema.cautions import sentences
from support.intake import EAST, NORTH, UTM, box, line, read_streets, said, save


def streets(tmp_path, shapes=None, settings=None, **columns):
    shapes = shapes or [line((0, y), (100, y)) for y in range(len(next(iter(columns.values()))))]
    layer = gpd.GeoDataFrame(columns, geometry=shapes, crs=UTM)
    return read_streets(tmp_path, save(tmp_path / "s.parquet", layer), **(settings or {}))


@pytest.mark.parametrize(
    "columns",
    [
        {"PREDIR": ["N", None], "TYPE": ["Dr", "Ct"]},
        {"ST_PRE_DIR": ["N", None], "SUFFIX": ["Dr", "Ct"], "TYPE": ["Paved", "Gravel"]},
        {"TXT": ["N Abbey Dr", "Abbey Ct"]},
    ],
)
def test_a_name_is_made_whole(tmp_path, columns):
    file = streets(tmp_path, NAME=["Abbey"] * 2, **columns)
    assert file.streets["name"].tolist() == ["N Abbey Dr", "Abbey Ct"]


def test_a_street_goes_by_its_local_name_and_a_freeway_by_its_number(tmp_path):
    file = streets(
        tmp_path,
        name=["US 20", "Lick Fwy", None],
        alt_name=["Lyon St", None, None],
        ref=[None, "I 80", "SR 9;US 4"],
        highway=["primary", "motorway", "primary"],
    )
    assert file.streets["name"].tolist() == ["Lyon St", "I 80", "SR 9"]
    assert file.streets["other_names"].tolist() == ["US 20", "Lick Fwy", "US 4"]


@pytest.mark.parametrize("step", [1, -1])
def test_a_line_stored_under_two_names_keeps_both(tmp_path, step):
    file = streets(
        tmp_path, [line((0, 0), (99, 0))] * 2, name=["US Hwy 101", "Van Ness Ave"][::step]
    )
    lines = usable_lines(file.streets, None)[1]
    assert lines[["name", "other_names"]].to_numpy().tolist() == [["Van Ness Ave", "US Hwy 101"]]


@pytest.mark.parametrize(
    ("column", "values", "used"),
    [
        ("feature_status", ["Built", "Paper Street", "Not built", "Built"], [1, 0, 0, 1]),
        ("kind", ["Existing", "Retired", "Existing", "Existing"], [1, 0, 1, 1]),
        ("BUILT", ["Y", "N", "Y", None], [1, 0, 1, 1]),
        ("PAPER_ST", [0, 1, 0, 0], [1, 0, 1, 1]),
        ("RETIRE_DATE", [None, "2015-03-01", "1899-12-30", "2999-01-01"], [1, 0, 1, 1]),
        ("access", [None, "private", "no", "destination"], [1, 0, 0, 1]),
        ("bike_status", ["Existing", "Proposed", "Existing", "Existing"], [1, 1, 1, 1]),
        ("name", ["Paper Mill Rd", "Future Way", "Oak St", "Elm St"], [1, 1, 1, 1]),
    ],
)
def test_only_open_streets_are_used(tmp_path, column, values, used):
    file = streets(tmp_path, **{column: values})
    assert (file.streets["status"] == "used").tolist() == [bool(flag) for flag in used]
    assert said(sentences(file.cautions), "Left out", column) != all(used)


def test_closed_streets_can_be_kept(tmp_path):
    file = streets(tmp_path, settings={"columns": {"status": ""}}, status=["Built", "Proposed"])
    assert file.streets["status"].tolist() == ["used", "used"]


def test_traffic_is_the_latest_count_of_all_vehicles(tmp_path):
    file = streets(
        tmp_path,
        AADT_YEAR=[2021, 2022],
        TRUCK_AADT=[400, 500],
        AADT_2045=[90_000, 90_000],
        TYC_AADT_19=[8000, 900],
        TYC_AADT_22=[9000, 950],
    )
    assert file.streets["traffic"].tolist() == [9000, 950]


@pytest.mark.parametrize(
    ("columns", "owners"),
    [
        ({"GOV_LEVEL": ["01", "02", "04", "26"]}, ["State", "County", "City", "Private"]),
        ({"OWNER": [1, 2, 3, 4]}, ["1", "2", "3", "4"]),
        ({"ROUTE_TYPE": ["CNTY", "CITY", "KY", None]}, ["County", "City", "KY", ""]),
        ({"ROUTE_TYPE": ["Loop", "Spur"]}, ["", ""]),
        ({"Jurisdiction": ["ODOT", "Linn County"]}, ["ODOT", "Linn County"]),
    ],
)
def test_owners(tmp_path, columns, owners):
    assert streets(tmp_path, **columns).streets["owner"].fillna("").tolist() == owners


def test_mileposts_follow_a_line_drawn_backwards_or_clipped(tmp_path):
    shapes = [line((0, 0), (1609, 0)), line((3218, 0), (1609, 0))]
    file = streets(tmp_path, shapes, name=["KY 11"] * 2, BEGIN_MP=[4, 5], END_MP=[5, 6])
    lines = usable_lines(file.streets, box(804.5, -9, 9000, 9))[1]
    np.testing.assert_allclose(lines[["from_milepost", "to_milepost"]], [[4.5, 5], [6, 5]], 1e-3)


def test_measures_in_feet_are_not_mileposts(tmp_path):
    file = streets(tmp_path, FROM_MEAS=[0, 328], TO_MEAS=[328, 656])
    assert file.streets["from_milepost"].isna().all()


def blocks():
    """Sixty lines of 100 m."""
    rows = [line((x, y), (x + 100, y)) for x in range(0, 500, 100) for y in range(0, 600, 100)]
    return rows + [
        line((x, y), (x, y + 100)) for x in range(0, 600, 100) for y in range(0, 500, 100)
    ]


@pytest.mark.parametrize(
    ("points", "metres", "status"),
    [
        ([(500, 0), (550, 2000), (600, 0)], 100, "used"),
        ([(500, 0), (550, 0), (96_000, 0)], 50, "used"),
        ([(500, 0), (96_000, 0)], 0, "a vertex far from the rest"),
        ([(500, 0), (2500, 0)], 2000, "used"),
    ],
)
def test_a_mistyped_vertex_is_taken_out_but_a_long_road_stays(tmp_path, points, metres, status):
    file = streets(tmp_path, [*blocks(), line(*points)], name=["Oak St"] * 60 + ["Odd Rd"])
    rows, lines, notices = usable_lines(file.streets, None)
    assert (lines.length.sum(), rows["status"][60]) == (pytest.approx(6000 + metres), status)
    assert said(notices, "Odd Rd", "mistyped") == (metres != 2000)
    assert len(usable_lines(file.streets, None, repair=False)[1]) == 61


def test_arcs_become_lines(tmp_path):
    arc = f"CIRCULARSTRING ({EAST} {NORTH},{EAST + 100} {NORTH + 100},{EAST + 200} {NORTH})"
    shapes = [f"MULTICURVE ({arc})", line((0, 0), (50, 0)).wkt, "COMPOUNDCURVE (oops"]
    path = save(tmp_path / "s.csv", pd.DataFrame({"SHAPE": shapes, "name": list("abc")}))
    file = read_streets(tmp_path, path, crs=UTM)
    assert file.streets.length[:2].tolist() == pytest.approx([100 * np.pi, 50], 1e-3)
    assert said(sentences(file.cautions), "1 row with no line")
