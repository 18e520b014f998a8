import pandas as pd
import pytest

from streetrisk.models.schema.cautions import sentences
from support.intake import placed_table, read_crashes, said, zipped

UNKNOWN = "unknown"


def read(folder, settings=None, **columns):
    table = placed_table(**columns)
    basics = {
        name: value for name, value in (("Severity", "B"), ("Mode", "Car")) if name not in table
    }
    return read_crashes(folder, table.assign(**basics), **(settings or {}))


def values(file, name):
    return [None if pd.isna(value) else value for value in file.crashes[name]]


@pytest.mark.parametrize(
    ("name", "heading", "meanings"),
    [
        (
            "crash_type",
            "Manner of Collision",
            {
                "Front to rear": "rear_end",
                "REAR END - ONE VEHICLE TURNING LEFT": "rear_end",
                "Rear to front": "other",
                "Broadside": "angle",
                "Head on left turn": "turning",
                "Sideswipe, opposite direction": "sideswipe",
                "One Motor Vehicle - Turning Left": "single_vehicle",
                "Rear End / Sideswipe": UNKNOWN,
                "Intersection movement": UNKNOWN,
            },
        ),
        (
            "light",
            "Cond_3",
            {
                "Daylight: street lights present": "daylight",
                "02 Dusk": "dawn_dusk",
                "DARK-HWY LIGHTED/ON": "dark_lit",
                "DARK-HWY LIGHTED/OFF": "dark_unlit",
                "Dark Un-Lighted": "dark_unlit",
                "Dark - Unknown Lighting": "dark",
                "Other": UNKNOWN,
                "": UNKNOWN,
            },
        ),
        ("surface", "RDSFCOND", {"Dry": "dry", "Wet / Damp": "wet", "Wet snow": "snow_ice"}),
        (
            "speeding",
            "Primary Factor",
            {"Unsafe speed": "yes", "Failed to yield": "no", "Unable to determine": UNKNOWN},
        ),
        ("speeding", "SPEEDING", {"Y": "yes", "": "no"}),
        ("impairment", "AlcoholInvolved", {"Yes": "yes", "No": "no", "": UNKNOWN}),
        ("motorcycle", "Motorcycle Count", {"0": "no", "1": "yes", "2": "yes"}),
        ("left_turn", "Crash Type", {"Left turn": "yes", "Rear end": "no", "Turning": UNKNOWN}),
        (
            "roadway_departure",
            "First Harmful Event",
            {"Tree": "yes", "Non-fixed object": "no", "Overturn": UNKNOWN},
        ),
        (
            "age_group",
            "Age",
            {"9": "child", "20 to 24": "young", "15 to 19": UNKNOWN, "80": "older", "998": UNKNOWN},
        ),
        ("age_group", "Age Group", {"<16": "child", "25-34": "adult", "65+": "older"}),
        ("direction_1", "Veh1_Dir", {"Northbound": "N", "SW": "SW", "EB": "E", "Parked": UNKNOWN}),
        ("hour", "Crash Time", {"12:10 AM": 0, "5:30 PM": 17, "": None}),
        ("hour", "Crash Time", {"15": 0, "930": 9, "1745": 17, "2500": None, "9999": None}),
        ("hour", "Hour", {"0": 0, "17": 17, "99": None}),
    ],
)
def test_values_are_read_or_left_unknown(tmp_path, name, heading, meanings):
    file = read(tmp_path, **{heading: list(meanings)})
    assert values(file, name) == list(meanings.values())
    assert file.origins[name].dropna().unique().tolist() == [heading]


@pytest.mark.parametrize(
    ("name", "heading", "cells"),
    [
        ("light", "Lighting", ["1", "2", "3"]),
        ("crash_type", "Crash Type", ["Injury", "No injury"]),
        ("speeding", "Speed Limit", ["0", "1"]),
        ("speeding", "Speeding", ["1", "2"]),
        ("impairment", "Alcohol Test Given", ["Yes", "No"]),
        ("left_turn", "Manner of Collision", ["Angle", "Rear end"]),
        ("direction_1", "Direction", ["N", "S"]),
        ("age_group", "Vehicle Age", ["3", "30"]),
        ("age_group", "Age Band", ["3", "11"]),
        ("weekday", "Day of Week", ["1", "7"]),
    ],
)
def test_what_only_looks_like_an_attribute_is_not_read(tmp_path, name, heading, cells):
    assert set(values(read(tmp_path, **{heading: cells}), name)) == {UNKNOWN}


def test_a_silent_file_gives_no_defaults(tmp_path):
    crashes = read(tmp_path, Mode=["Pedestrian", "Car"], Severity=["K", "O"]).crashes
    assert set(crashes[["crash_type", "light", "speeding", "weekday"]].stack()) == {UNKNOWN}
    assert crashes[["people_killed", "hour"]].isna().all(axis=None)


def test_the_mode_decides_the_type_of_a_crash_with_a_pedestrian(tmp_path):
    file = read(tmp_path, Mode=["Pedestrian", "Car"], Manner=["Single vehicle", "Single vehicle"])
    assert values(file, "crash_type") == ["pedestrian", "single_vehicle"]
    assert file.origins["crash_type"].tolist() == ["the mode", "Manner"]


def test_the_user_can_choose_a_column_and_say_what_its_codes_mean(tmp_path):
    settings = {"columns": {"light": "LC"}, "attributes": {"light": {"1": "daylight"}}}
    assert values(read(tmp_path, settings, LC=[1, 2]), "light") == ["daylight", UNKNOWN]
    assert values(read(tmp_path, {"columns": {"light": ""}}, Light=["Dusk"]), "light") == [UNKNOWN]


def test_the_date_gives_the_weekday_and_the_hour(tmp_path):
    file = read(tmp_path, Date=["2022-03-14 17:05", "2022-03-20 00:00"])
    assert values(file, "weekday") == ["monday", "sunday"]
    assert values(file, "hour") == [17, None]


def test_a_twelve_hour_clock_needs_its_half_of_the_day(tmp_path):
    times = [f"{hour}:{minute}" for hour in range(1, 13) for minute in (10, 20, 30, 40)]
    assert set(values(read(tmp_path, Time=times), "hour")) == {None}
    assert values(read(tmp_path, Time=times, AM_PM=["PM"] * 48), "hour")[::44] == [13, 12]


def test_hours_that_put_daylight_in_the_night_are_dropped(tmp_path):
    times = [f"{hour % 24}:{minute}" for hour in range(15, 27) for minute in (10, 20, 30, 40)]
    file = read(tmp_path, Time=times, Light=["Daylight"] * 48)
    assert set(values(file, "hour")) == {None} and said(
        sentences(file.cautions), "daylight", "night"
    )


@pytest.mark.parametrize(
    ("columns", "killed"),
    [
        ({"Persons Killed": [2, 0], "Pedestrians Killed": [1, 0]}, [2, 0]),
        ({"Pedestrians Killed": [1, 0]}, [None, None]),
        ({"Fatal": ["Y", "N"]}, [None, None]),
        ({"Total Fats": [2, 0]}, [2, 0]),
        ({"Fatalities": [3, None]}, [3, 0]),
    ],
)
def test_people_killed_come_only_from_a_count_of_everyone(tmp_path, columns, killed):
    assert values(read(tmp_path, Severity=["K", "O"], **columns), "people_killed") == killed


def test_a_count_that_each_persons_row_repeats_is_taken_once(tmp_path):
    table = placed_table(Crash_ID=[1, 2], Severity=["K", "O"], Mode="Car", Fatalities=[2, 0])
    file = read_crashes(tmp_path, table.iloc[[0, 0, 0, 1]])
    assert values(file, "people_killed") == [2, 0]


def test_tables_of_units_and_people(tmp_path):
    tables = {
        "crashes.csv": placed_table(Crash_ID=[1, 2], Mode="Car"),
        "units.csv": pd.DataFrame(
            {
                "Crash_ID": [1, 1, 2],
                "Unit Number": [2, 1, 1],
                "Direction of Travel": ["North", "West", "South"],
                "Vehicle Type": ["Sedan", "Motorcycle", "Pickup"],
            }
        ),
        "people.csv": pd.DataFrame(
            {
                "Crash_ID": [1, 1, 1, 2],
                "Unit Number": [1, 2, 2, 1],
                "Injury Severity": ["K", "K", "A", "C"],
                "Age": [40, 70, 7, 30],
            }
        ),
    }
    file = read_crashes(tmp_path, zipped(tmp_path / "export.zip", tables))
    assert values(file, "people_killed") == [2, 0]
    assert values(file, "people_seriously_injured") == [1, 0]
    assert values(file, "motorcycle") == ["yes", "no"]
    assert values(file, "age_group") == ["child", "adult"]
    assert values(file, "direction_1") == ["W", "S"]
    assert values(file, "direction_2") == ["N", UNKNOWN]


def test_san_franciscos_codes(tmp_path, shared_data):
    path = shared_data / "san_francisco" / "all_2017.csv"
    raw, file = pd.read_csv(path, low_memory=False), read_crashes(tmp_path, path)
    driving = raw["PEDESTRIAN_ACCIDENT"].ne("Y") & raw["BICYCLE_ACCIDENT"].ne("Y")
    rear_end = (driving & (raw["TYPE_OF_COLLISION"] == "C")).sum()
    assert file.counts("crash_type")["rear_end"] == rear_end
    assert file.counts("light")["dark_unlit"] == raw["LIGHTING"].isin(["D", "E"]).sum()
    assert file.crashes["people_killed"].sum() == raw["NUMBER_KILLED"].sum()
