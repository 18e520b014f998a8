"""Exports of several tables, later extracts, and next year's file."""

import pandas as pd
import pytest

from streetrisk.models.intake.crashes.source_record import CRASH_TABLE, read_source_record
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import CrashSource
from support.intake import as_points, city_crashes, load, read_crashes, said, save, zipped

CITY = city_crashes()
TRUTH = CITY["mode"].map({"Pedestrian": "ped", "Bicycle": "bike", "Car": "mv"}) + CITY["severity"]
TABLES = {
    "crashes": CITY.drop(columns=["severity", "mode"]).assign(
        Killed=(CITY["severity"] == "K") * 1, Injured=CITY["severity"].isin([*"ABC"]) * 1
    ),
    "units": pd.concat([CITY.assign(mode="Car"), CITY])[["crash_id", "mode"]].set_axis(
        ["Collision No", "Unit Type"], axis=1
    ),
    "injured": CITY.loc[CITY["severity"] != "O", ["crash_id", "severity"]].assign(Name="A. Person"),
}


def outcomes(crashes):
    return (crashes["mode"] + crashes["severity"]).tolist()


@pytest.mark.parametrize("form", ["zip", "workbook", "loose"])
def test_crashes_units_and_people_are_all_joined(tmp_path, form):
    if form == "zip":
        files = [zipped(tmp_path / "a.zip", {f"{name}.csv": t for name, t in TABLES.items()})]
    elif form == "workbook":
        files = [tmp_path / "a.xlsx"]
        with pd.ExcelWriter(files[0]) as book:
            for name, table in reversed(TABLES.items()):
                table.to_excel(book, sheet_name=name, index=False)
    else:
        files = [save(tmp_path / f"{name}.csv", table) for name, table in reversed(TABLES.items())]
    data = load(tmp_path, *files)
    assert outcomes(data.crashes) == TRUTH.tolist()

    record = read_source_record(data.inputs.crashes[0], tmp_path)
    row = int(data.crashes["row"][data.crashes["severity"] == "A"].iloc[0])
    assert sorted(len(table.loc[[row]]) for table in record.tables.values()) == [1, 1, 2]
    assert record.tables[CRASH_TABLE].loc[row, "crash_id"] == str(1000 + row)
    assert record.origins.loc[row, ["severity", "mode"]].tolist() == ["severity", "Unit Type"]


def test_people_with_positions_are_not_taken_for_the_crashes(tmp_path):
    members = {"q2.csv": CITY.drop(columns="mode"), "q2-people.csv": pd.concat([CITY, CITY])}
    members["q2-people.csv"] = members["q2-people.csv"].assign(age=30, sex="F", role="Other")
    file = read_crashes(tmp_path, zipped(tmp_path / "a.zip", members))
    assert (outcomes(file.crashes), file.tables) == (TRUTH.tolist(), ["q2-people.csv"])


def test_tables_are_not_joined_by_their_own_row_numbers(tmp_path):
    members = {f"{n}.csv": t.assign(OBJECTID=range(1, len(t) + 1)) for n, t in TABLES.items()}
    file = read_crashes(tmp_path, zipped(tmp_path / "a.zip", members))
    assert outcomes(file.crashes) == TRUTH.tolist()


def test_a_table_a_year_is_one_table_and_other_like_tables_are_asked_about(tmp_path):
    def read(members):
        return read_crashes(tmp_path, zipped(tmp_path / "a.zip", members))

    file = read({"2021.csv": CITY[:90], "2022.csv": CITY[90:]})
    assert (outcomes(file.crashes), file.questions) == (TRUTH.tolist(), [])
    assert said(read({"1.csv": CITY, "2.csv": CITY[:20]}).questions, "which table")
    assert said(read({"a.csv": CITY[:9], "b.csv": CITY[9:]}).questions, "which table")


def test_a_numbered_person_who_is_listed_twice_counts_once(tmp_path):
    people = "crash_id,Person No,Injury\n1001,1,Fatal\n1001,1,Fatal\n1001,2,Fatal\n"
    file = read_crashes(tmp_path, CITY, persons=str(save(tmp_path / "p.csv", people)))
    assert len(read_source_record(file.source, tmp_path).tables["p.csv"]) == 2
    assert said(sentences(file.cautions), "Left out 1 row", "repeat")


def test_a_file_of_people_from_another_export_is_asked_about(tmp_path):
    people = save(tmp_path / "p.csv", "crash_id,Person Type\n7,Pedestrian\n")
    assert said(read_crashes(tmp_path, CITY, persons=str(people)).questions, "Joined 0 rows")


@pytest.mark.parametrize("later_first", [False, True])
def test_an_amended_crash_stays_one_and_the_later_record_wins(tmp_path, later_first):
    earlier, later = CITY[:150], CITY[50:].copy()
    fatal = later.index[later["severity"] == "K"][0]
    later.loc[fatal, "severity"] = "C"
    later.loc[60, ["latitude", "longitude"]] = CITY.loc[191, ["latitude", "longitude"]]
    later.loc[61, "date"], later.loc[62, "severity"] = "2022-02-02", None
    data = load(tmp_path, *([later, earlier] if later_first else [earlier, later]))
    used = data.crashes[data.crashes["status"] == "used"].set_index("crash_id")
    assert (len(used), used["severity"][str(1001 + fatal)]) == (200, "C")
    assert (used["year"]["1062"], used["severity"]["1063"]) == (2022, CITY["severity"][62])
    assert used.geometry["1061"] == used.geometry["1192"]
    assert said(
        sentences(data.cautions), "severity of 1 crash, the position of 1 crash and the date of 1"
    )


def test_a_file_of_drivers_does_not_amend_one_of_pedestrians(tmp_path):
    data = load(tmp_path, CITY[CITY["mode"] != "Car"], CITY.assign(mode="Car", severity="O"))
    used = data.crashes[data.crashes["status"] == "used"]
    assert used["mode"].value_counts().to_dict() == {"mv": 170, "ped": 20, "bike": 10}


def test_next_years_file_takes_the_answers_already_given(tmp_path):
    coded = CITY.assign(mode=CITY["mode"].map({"Pedestrian": 1, "Bicycle": 2, "Car": 3}))
    first = {
        "path": str(save(tmp_path / "2021.csv", coded[:100])),
        "modes": {"1": "ped", "2": "bike", "3": "mv"},
    }
    assert outcomes(load(tmp_path, first, coded[100:]).crashes) == TRUTH.tolist()
    other_shape = coded[100:].rename(columns={"date": "Crash Date", "severity": "KABCO"})
    with pytest.raises(InputError, match="cannot be told"):
        load(tmp_path, first, other_shape)


def test_who_is_in_one_file_is_not_assumed_of_a_file_with_another_name(tmp_path):
    plain = CITY.drop(columns="mode")
    first = CrashSource(path=str(save(tmp_path / "walk21.csv", plain[:9])), assume_mode="ped")
    data = load(tmp_path, first.model_dump(), save(tmp_path / "walk22.csv", plain[100:109]))
    assert set(data.crashes["mode"]) == {"ped"}
    with pytest.raises(InputError, match="each crash's mode"):
        load(tmp_path, first.model_dump(), save(tmp_path / "bike22.csv", plain[100:109]))


@pytest.mark.slow
def test_a_year_in_another_grid_is_placed(tmp_path):
    points = as_points(CITY[:150], 2926).geometry.get_coordinates()
    points = pd.concat([points, as_points(CITY[150:], 32610).geometry.get_coordinates()])
    table = CITY.drop(columns=["latitude", "longitude"]).join(points)
    data = load(tmp_path, {"path": str(save(tmp_path / "c.csv", table)), "crs": 2926})
    assert set(data.crashes["status"]) == {"used"}
    assert said(sentences(data.cautions), "50 rows fit the streets only in")


def by_unit():
    units = pd.concat([CITY.assign(mode="Car", severity="O"), CITY], ignore_index=True)
    units["Unit ID"] = 70_000 + units.index
    return {
        "crashes": TABLES["crashes"],
        "people": units[["Unit ID", "severity", "mode"]].iloc[::-1],
        "units": units[["crash_id", "Unit ID"]],
    }


@pytest.mark.parametrize("form", ["zip", "loose"])
def test_people_with_only_a_units_id_are_joined_through_the_units(tmp_path, form):
    members = {f"{name}.csv": table for name, table in by_unit().items()}
    if form == "zip":
        files = [zipped(tmp_path / "a.zip", members)]
    else:
        files = [save(tmp_path / name, table) for name, table in members.items()]
    assert outcomes(load(tmp_path, *files).crashes) == TRUTH.tolist()


def test_people_in_no_unit_are_not_lost_in_silence(tmp_path):
    members = {f"{name}.csv": table for name, table in by_unit().items()}
    people = members["people.csv"]
    ids = people["Unit ID"].astype("Int64").mask(people["mode"] == "Pedestrian")
    members["people.csv"] = people.assign(**{"Unit ID": ids})
    file = read_crashes(tmp_path, zipped(tmp_path / "a.zip", members))
    assert said(file.questions, "no unit has that id: 20 rows")
