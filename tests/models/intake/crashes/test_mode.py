# ruff: noqa: E501
import pytest

from streetrisk.models.schema.cautions import sentences
from support.intake import placed_table, read_crashes, said


def modes(tmp_path, settings=None, **columns):
    file = read_crashes(tmp_path, placed_table(**columns).assign(KABCO="O"), **(settings or {}))
    return " ".join(file.crashes["mode"].replace("unknown", "?")), file


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"mode": ["Ped", "Bike", "Other", "veh", "motor_vehicle"]}, "ped bike mv mv mv"),
        ({"mode": ["Motorcycle", "Motor bike", "Pedal cycle", "E-bike", "On foot"]}, "mv mv bike bike ped"),
        ({"mode": ["Bicycle/Pedestrian", "Vehicle-Bicycle", "Non-pedestrian vehicle"]}, "ped bike mv"),
        ({"Crash Type": ["Rear end", "Pedalcyclist", "Struck Pedestrian", "Unknown", None]}, "mv bike ped ? ?"),
        ({"PEDESTRIAN": ["Yes", None, None, "Yes"], "CYCLIST": [None, "Yes", None, "Yes"]}, "ped bike mv ped"),
        ({"ped_flag": [True, False, False], "BicycleInvolved": ["N", "Y", "N"]}, "ped bike mv"),
        ({"PEDCOUNT": [2, 0, 0], "PEDCYLCOUNT": [0, 1, 0], "MOTORCYCLE_COUNT": [0, 0, 1]}, "ped bike mv"),
        ({"NON_MTRST_TYPE_CL": ["VU2: Pedestrian", "VU2: Bicyclist", None]}, "ped bike mv"),
        ({"Unit 1 Type": ["Car", "Car", "Bus"], "Unit 2 Type": ["Pedestrian", "Bicycle", None]}, "ped bike mv"),
        ({"Collision Type": ["Angle", "Pedestrian"], "Traffic Control Type": ["Pedestrian signal", "None"]}, "mv ped"),
        ({"PED_ACTION": ["A", "B"], "Collision Type": ["Angle", "Bicycle"]}, "mv bike"),
        ({"PED": [-1, 0, 0], "BIKE": [0, -1, 0]}, "ped bike mv"),
        ({"BIKE_PED": ["Pedestrian", "Bicycle", None], "Crash Type": ["Angle"] * 3}, "ped bike mv"),
        ({"Related Non-Motorist": ["PEDESTRIAN", "BICYCLIST", None], "First Harmful Event": ["OTHER VEHICLE", "BICYCLE", "POLE"]}, "ped bike mv"),
        ({"Crash: Pedestrian": ["Pedestrian involved", "No pedestrian involved", "Not involved"], "Crash: Bicyclist": ["No bicyclist involved", "Involved", "Bicyclist not involved"]}, "ped bike mv"),
    ],
)  # fmt: skip
def test_columns_flags_and_counts(tmp_path, columns, expected):
    assert modes(tmp_path, **columns)[0] == expected


def test_an_unknown_word_in_a_column_of_modes_is_not_taken_for_a_car(tmp_path):
    found, file = modes(tmp_path, mode=["Car", "Horse"])
    assert found == "mv ?"
    assert said(file.questions, "“Horse”")
    assert modes(tmp_path, {"modes": {"horse": "bike"}}, mode=["Car", "Horse"])[0] == "mv bike"


def test_flags_coded_one_for_yes_and_two_for_no_are_not_read_as_counts(tmp_path):
    columns = {"PED": [1, 2, 2, 2, 2], "BIKE": [2, 1, 2, 2, 2]}
    assert said(modes(tmp_path, **columns)[1].questions, "No column", "mode")
    answer = {
        "columns": {"mode": ["PED", "BIKE"]},
        "modes": {"PED": {"1": "ped", "2": "mv"}, "BIKE": {"1": "bike", "2": "mv"}},
    }
    assert modes(tmp_path, answer, **columns)[0] == "ped bike mv mv mv"


def test_an_unhurt_cyclist_whom_the_counts_miss_is_reported_and_can_be_added(tmp_path):
    columns = {"Peds Injured": [0, 0], "Cyclists Injured": [1, 0], "Vehicle Type": ["Bike"] * 2}
    found, file = modes(tmp_path, **columns)
    assert found == "bike mv"
    assert said(sentences(file.cautions), "1 crash read as driving", "“Vehicle Type”")
    assert modes(tmp_path, {"columns": {"mode": "Vehicle Type"}}, **columns)[0] == "bike bike"


def test_words_that_only_look_like_walking_or_cycling(tmp_path):
    vehicles = ["Walk-in van", "Mo-ped", "Motored cycle", "M/cycle 50cc", "Minibike", "Bicycle"]
    assert modes(tmp_path, **{"Vehicle Type": vehicles})[0] == "mv mv mv mv mv bike"


def test_a_mode_that_is_blank_for_most_crashes_is_asked_about(tmp_path):
    values = ["Ped", None, None]
    assert said(modes(tmp_path, mode=values)[1].questions, "blank for most")
    for answer in ({"assume_mode": "mv"}, {"modes": {"(blank)": "mv"}}):
        found, file = modes(tmp_path, answer, mode=values)
        assert (found, file.questions) == ("ped mv mv", [])


def test_a_file_with_only_cars_says_so(tmp_path):
    found, file = modes(tmp_path, **{"Crash Type": ["Angle", "Rear end"]})
    assert found == "mv mv"
    assert said(sentences(file.cautions), "No pedestrian crashes or bicycle crashes")


def test_counts_of_only_the_worst_hurt_do_not_settle_the_mode(tmp_path):
    counts = {"pedestrian_death_count": [1, 0, 0, 0], "bicycle_serious_injury_count": [0] * 4}
    units = ["Car", "Car & Pedestrian", "Bicycle & Car", "Car"]
    assert modes(tmp_path, **counts, units_involved=units)[0] == "ped ped bike mv"
    assert said(
        sentences(modes(tmp_path, **counts)[1].cautions), "only people killed or seriously injured"
    )
