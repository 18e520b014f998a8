import numpy as np
import pytest

from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.intake import (
    as_points,
    load,
    read_crashes,
    read_streets,
    said,
    save,
    town_crashes,
    town_streets,
)

CRASHES = town_crashes()
LON, LAT = CRASHES["longitude"], CRASHES["latitude"]
REST = CRASHES.drop(columns=["longitude", "latitude"])


def assert_on_the_streets(data):
    assert data.crashes.distance(town_streets().union_all()).max() < 2
    assert (data.crashes["status"] == "used").all()


def in_minutes(value, letters):
    degrees, rest = divmod(abs(value) * 3600, 3600)
    return f"{degrees:.0f}°{rest // 60:.0f}'{rest % 60:.4f}\"{letters[value < 0]}"


@pytest.mark.parametrize(
    "columns",
    [
        {"POINT_X": LON, "POINT_Y": LAT},
        {"GPS Long": LON, "GPS Lat": LAT},
        {"the_geom": [f"POINT ({x} {y})" for x, y in zip(LON, LAT, strict=True)]},
        {"Location": [f"1 Main St\n({y}, {x})" for x, y in zip(LON, LAT, strict=True)]},
        {"geo_point": [f"{y}, {x}" for x, y in zip(LON, LAT, strict=True)]},
        {"Lon": [in_minutes(x, "EW") for x in LON], "Lat": [in_minutes(y, "NS") for y in LAT]},
        {"Latitude": None, "Longitude": None, "X": LON, "Y": LAT},
    ],
)
def test_each_way_of_writing_a_position(tmp_path, columns):
    crashes = read_crashes(tmp_path, REST.assign(**columns)).crashes
    np.testing.assert_allclose(crashes[["x", "y"]], np.c_[LON, LAT], atol=1e-6)


def test_blank_zero_and_placeholder_positions_stay_in_the_totals_deaths_first(tmp_path):
    crashes = CRASHES.astype({"latitude": object, "longitude": object})
    marks = [(0, 0), (None, None), (47.6, 0), (99.9999, 999.9999), (-1, -1), ("No Data", -122.3)]
    crashes.loc[:5, ["latitude", "longitude"]] = marks
    data = load(tmp_path, crashes)
    assert data.crashes["status"].tolist() == ["no position"] * 6 + ["used"] * 14
    assert said(
        sentences(data.cautions), "no position: 6 crashes (30%)", "2 of them fatal", "“1001”"
    )


def test_zero_degrees_is_no_position_after_projection_too(tmp_path):
    crashes = as_points(CRASHES.assign(longitude=[0, *LON[1:]], latitude=[0, *LAT[1:]]), 2926)
    assert load(tmp_path, crashes).crashes["status"][0] == "no position"


@pytest.mark.parametrize(
    ("lon", "lat", "fault"),
    [
        (LAT, LON, "20 positions that had x and y"),
        (-LON, LAT, "20 positions that had longitude without"),
        (LAT, -LON, "swapped, and no minus sign"),
        (LON.mask(LON.index < 3, -LON), LAT, "3 positions that had longitude without"),
    ],
)
def test_swapped_axes_and_lost_signs_are_mended_with_a_notice(tmp_path, lon, lat, fault):
    data = load(tmp_path, CRASHES.assign(longitude=lon, latitude=lat))
    assert_on_the_streets(data)
    assert said(sentences(data.cautions), fault)


def test_mending_can_be_turned_off_and_then_the_crashes_are_nowhere_near(tmp_path):
    path = save(tmp_path / "c.csv", CRASHES.assign(longitude=-LON))
    with pytest.raises(InputError, match=r"c\.csv: .*nowhere near the streets.*longitude 122\.3"):
        load(tmp_path, {"path": str(path), "repair_positions": False})


def test_both_sides_of_greenwich_are_real_places(tmp_path):
    lons = [-0.02, 0.0, 0.02, -0.01] * 5
    file = read_crashes(tmp_path, CRASHES.assign(longitude=lons, latitude=51.48))
    assert file.crashes["x"].tolist() == lons


@pytest.mark.parametrize("swapped", [False, True])
def test_with_no_crs_the_one_that_fits_the_streets_is_proposed(tmp_path, swapped):
    feet = as_points(CRASHES, 2926).geometry
    table = REST.assign(X=feet.y, Y=feet.x) if swapped else REST.assign(X=feet.x, Y=feet.y)
    assert said(read_crashes(tmp_path, table).questions, "coordinate system", "--crash-crs")
    data = load(tmp_path, table)
    assert_on_the_streets(data)
    assert said(sentences(data.cautions), "does not say", "Washington North (ftUS)")
    assert data.inputs.crashes[0].crs.startswith("EPSG:")


def test_no_crs_is_proposed_when_none_fits(tmp_path):
    with pytest.raises(InputError, match="does not say what coordinate system"):
        load(tmp_path, REST.assign(X=REST.index + 7e7, Y=REST.index + 9e7))


def test_streets_with_no_crs_are_placed_by_the_crashes(tmp_path):
    streets = save(tmp_path / "s.shp", town_streets().to_crs(2926))
    streets.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="coordinate system"):
        read_streets(tmp_path, streets)
    data = load(tmp_path, streets=streets)
    assert data.lines.length.round().tolist() == [1000] * 6
    assert data.crashes.distance(data.lines.union_all()).max() < 2


def test_a_crs_given_for_another_file_does_not_move_degrees(tmp_path):
    data = load(tmp_path, {"path": str(save(tmp_path / "c.csv", CRASHES)), "crs": "EPSG:2926"})
    assert_on_the_streets(data)
    assert said(sentences(data.cautions), "do not fit", "look like degrees")


def test_a_pile_of_crashes_at_one_point_is_reported(tmp_path):
    crashes = town_crashes(100)
    crashes.loc[:39, ["latitude", "longitude"]] = [LAT[0], LON[0]]
    assert said(sentences(load(tmp_path, crashes).cautions), "40 crashes lie at exactly one point")
