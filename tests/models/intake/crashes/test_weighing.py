"""Several columns that tell of one fact, and results that cannot be believed."""

import pandas as pd
import pytest

from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.intake import city_crashes, load, read_crashes, said, save, town_crashes

SEVERITIES = {"K": 2, "A": 8, "B": 20, "C": 30, "O": 140}
MODES = {"ped": 20, "bike": 10, "mv": 170}
COARSE = {"K": "Fatal", "A": "Injury", "B": "Injury", "C": "Injury", "O": "No injury"}


@pytest.fixture
def city():
    return city_crashes()


def read_rightly(folder, table, **settings):
    file = read_crashes(folder, table, **settings)
    assert (file.counts("severity"), file.counts("mode"), file.questions) == (SEVERITIES, MODES, [])
    return file


def counts_of(city):
    severity = city["severity"]
    return {"Killed": (severity == "K") * 1, "Injured": severity.isin([*"ABC"]) * 1}


@pytest.mark.parametrize("injury", ["A", "Injury", "Injury of any type (Serious, Minor, Possible)"])
def test_a_finer_scale_overrules_a_coarser(tmp_path, city, injury):
    coarse = city["severity"].replace(dict.fromkeys("ABC", injury))
    file = read_rightly(tmp_path, city.assign(**{"Crash Severity": coarse}))
    assert set(file.origins["severity"][city["severity"] == "B"]) == {"severity"}


def test_a_letter_a_for_every_injury_is_asked_about(tmp_path, city):
    table = city.assign(severity=city["severity"].replace({"B": "A", "C": "A"}))
    assert said(read_crashes(tmp_path, table).questions, "any injury", "--go-on")


def test_columns_that_conflict_are_asked_about_with_their_cross_table(tmp_path, city):
    table = city.assign(KABCO=city["severity"].replace({"A": "C", "C": "A"}))
    file = read_crashes(tmp_path, table)
    [question] = file.questions
    assert said([question], "“KABCO” and “severity”", "38 crashes", "A: 30 C")
    assert question.table.counts.loc["C", "A"] == question.table.holds("C", "A").sum() == 8
    # Saving the guesses answers nothing, and choosing a column does.
    assert read_crashes(tmp_path, table, **file.source.model_dump(exclude={"path"})).questions
    read_rightly(tmp_path, table, columns={"severity": "severity"})
    accepted = read_crashes(tmp_path, table, accept=["severity"])
    assert (accepted.questions, said(sentences(accepted.cautions), "disagree")) == ([], True)


def test_counts_that_conflict_with_the_severity_are_asked_about(tmp_path, city):
    table = city.assign(Fatalities=city["severity"].isin([*"KA"]) * 1)
    assert said(read_crashes(tmp_path, table).questions, "“Fatalities”", "8 crashes")


def test_one_persons_milder_injury_is_no_conflict(tmp_path, city):
    driver = city["severity"].where(city["mode"] == "Car", "O")
    read_rightly(tmp_path, city.assign(driver_injury=driver))


def test_a_blank_is_filled_from_the_other_columns(tmp_path, city):
    blank = city.index % 3 == 0
    table = city.assign(
        **counts_of(city),
        severity=city["severity"].mask(blank & city["severity"].isin([*"KO"])),
        date=city["date"].mask(blank),
        report_date=city["date"],
        POINT_X=city["longitude"].mask(city.index % 2 == 0),
        POINT_Y=city["latitude"].mask(city.index % 2 == 0),
        longitude=-city["longitude"].mask(city.index % 4 == 1),
    )
    file = read_rightly(tmp_path, table)
    assert file.crashes["x"].tolist() == pytest.approx(city["longitude"].tolist())
    assert file.crashes["day"].notna().all()
    assert file.origins["date"][:2].tolist() == ["report_date", "date"]


def test_blanks_are_filled_from_a_grid_whose_crs_is_not_stated(tmp_path, city):
    grid = {"easting": (city["longitude"] + 123) * 75_000, "northing": city["latitude"] * 111_000}
    table = city.assign(**grid, latitude=city["latitude"].mask(city.index % 10 == 0))
    found = read_rightly(tmp_path, table).crashes["y"]
    assert found.tolist() == pytest.approx(city["latitude"].tolist(), abs=1e-5)


def test_positions_or_years_that_conflict_are_asked_about(tmp_path, city):
    table = city.assign(gps_lat=city["latitude"] + 0.1, gps_lon=city["longitude"], crash_year=2015)
    questions = read_crashes(tmp_path, table).questions
    assert [question.topic for question in questions] == ["position", "date"]


@pytest.mark.parametrize(("codes", "told"), [("12345", True), ("43210", True), ("41235", False)])
def test_codes_in_order_are_worked_out_from_the_counts(tmp_path, city, codes, told):
    coded = city["severity"].map(dict(zip("KABCO", codes, strict=True)))
    file = read_crashes(tmp_path, city.assign(**counts_of(city), severity=coded))
    assert (file.counts("severity") == SEVERITIES, not file.questions) == (told, told)


def test_codes_beside_a_coarse_column_are_asked_about(tmp_path, city):
    coded = city["severity"].map(dict(zip("KABCO", "41235", strict=True)))
    table = city.assign(severity=city["severity"].map(COARSE), max_injury_code=coded)
    assert said(read_crashes(tmp_path, table).questions, "cannot be told", "max_injury_code")


def test_counts_are_known_by_their_letters_and_one_that_is_not_known_is_asked_about(tmp_path, city):
    lettered = {f"{level}_Harmed": (city["severity"] == level) * 1 for level in "KABC"}
    read_rightly(tmp_path, city.drop(columns="severity").assign(**lettered))
    table = city.drop(columns="severity").assign(**counts_of(city), Disab_Inj=lettered["A_Harmed"])
    assert said(read_crashes(tmp_path, table).questions, "“Disab_Inj”", "8 crashes")


def test_the_units_of_one_crash_may_lie_a_little_apart(tmp_path, city):
    def with_second_unit(degrees):
        return pd.concat([city, city.assign(mode="Car", latitude=city["latitude"] + degrees)])

    read_rightly(tmp_path, with_second_unit(0.0001))
    assert said(read_crashes(tmp_path, with_second_unit(0.01)).questions, "id and day")


def test_flags_that_are_spelt_out(tmp_path, city):
    ped = city["mode"].map({"Pedestrian": "Pedestrian crash"})
    bike = city["mode"].map({"Bicycle": "Bicycle crash"}).fillna("Non-bicycle crash")
    read_rightly(tmp_path, city.drop(columns="mode").assign(Ped=ped, Bike=bike))


def test_a_third_of_crashes_serious_is_believed_only_of_a_list_of_the_worst(tmp_path, city):
    table = city.assign(severity=city["severity"].mask(city.index % 3 == 0, "A"))
    assert said(read_crashes(tmp_path, table).questions, "far more than usual")
    worst = city.assign(severity=["Fatal", "Serious injury"] * 100)
    assert read_crashes(tmp_path, worst).questions == []


@pytest.mark.parametrize("column", ["severity", "mode", "date", "latitude"])
def test_a_study_stops_when_most_rows_are_not_understood_unless_told_to_go_on(
    tmp_path, city, column
):
    path = save(
        tmp_path / "c.csv", city.assign(**{column: city[column].where(city.index % 10 < 2)})
    )
    with pytest.raises(InputError, match="--go-on"):
        load(tmp_path, path)
    data = load(tmp_path, {"path": str(path), "accept": ["unread"]})
    assert (data.crashes["status"] == "used").sum() == 40


def test_rows_from_other_places_and_years_are_no_reason_to_stop(tmp_path, city):
    far = city.assign(latitude=city["latitude"].mask(city.index % 10 > 1, 46.5))
    assert (load(tmp_path, far, years=(2021, 2021)).crashes["status"] == "used").sum() > 10


def test_a_citys_file_with_no_pedestrian_is_asked_about_unless_another_has_them(tmp_path):
    cars = city_crashes(400).drop(columns="mode").assign(vehicle_type="Car")
    assert said(read_crashes(tmp_path, cars).questions, "No pedestrian crashes")
    walkers = town_crashes().assign(mode="Pedestrian", crash_id=range(20))
    assert (load(tmp_path, cars, walkers).crashes["mode"] == "ped").sum() == 20


@pytest.mark.parametrize(("heading", "value"), [("mode", "Car"), ("crash_type", "Motor vehicle")])
def test_a_file_that_plainly_says_driving_on_every_row_runs_with_a_caution(
    tmp_path, heading, value
):
    file = read_crashes(tmp_path, city_crashes(400).drop(columns="mode").assign(**{heading: value}))
    assert file.questions == []
    assert said(file.cautions, "No pedestrian crashes", "says that every crash")


def test_the_mode_is_found_under_any_heading_but_not_in_a_list_of_places(tmp_path, city):
    places = ["Pedestrian Crossing", "Bike lane", "Divided road", "T junction"] * 50
    read_rightly(tmp_path, city.rename(columns={"mode": "Object 2"}).assign(Spot_Type=places))


def test_a_pedestrians_own_injury_shows_a_pedestrian(tmp_path, city):
    words = {"K": "Killed", "A": "Disabling", "B": "Evident", "C": "Possible", "O": "No injury"}
    table = city.drop(columns="mode").assign(crash_type="Backing vehicle")[:60]
    table["severity"] = [*"KABCO"] * 12
    file = read_crashes(tmp_path, table.assign(ped_injury=table["severity"].map(words)))
    assert (file.counts("mode"), file.questions) == ({"ped": 60}, [])
    file = read_crashes(tmp_path, table.assign(ped_age=range(10, 70)))
    assert said(file.questions, "“ped_age” is filled in")


def test_what_an_agency_writes_for_no_pedestrian_is_no_pedestrian(tmp_path, city):
    action = city["mode"].map({"Pedestrian": "Crossing"}).fillna("Vehicles only")
    read_rightly(tmp_path, city.assign(ped_action=action))


def test_a_column_that_calls_cyclists_pedestrians_gives_way(tmp_path, city):
    coarse = city["mode"].replace({"Bicycle": "Pedestrian"})
    read_rightly(tmp_path, city.rename(columns={"mode": "Unit Type"}).assign(Crash_Type=coarse))


def test_walking_and_cycling_under_one_word_are_asked_about(tmp_path, city):
    both = city["mode"].replace(dict.fromkeys(["Bicycle", "Pedestrian"], "Pedestrian/Cyclist"))
    assert said(read_crashes(tmp_path, city.assign(mode=both)).questions, "walking from cycling")


def test_a_flag_with_a_strange_heading_is_read_if_another_column_bears_it_out(tmp_path, city):
    walking = city["mode"] == "Pedestrian"
    types = city["mode"].mask(walking & (walking.cumsum() <= 4), "Rear end")
    flags = {"Pedestrian struck here": walking, "Ped signal present": city.index % 2 == 0}
    read_rightly(tmp_path, city.drop(columns="mode").assign(Crash_Type=types, **flags))


def test_flags_that_miss_what_another_column_names_are_asked_about(tmp_path, city):
    table = city.rename(columns={"mode": "Crash Type"}).assign(Ped_Flag="N", Bike_Flag="N")
    assert said(read_crashes(tmp_path, table).questions, "disagree on the mode of 20 crashes")


def test_people_whose_id_is_only_their_row_number(tmp_path, city):
    people = pd.concat([city, city[:30].assign(severity="O", mode="Car")]).drop(columns="crash_id")
    people["OBJECTID"] = range(1, 231)
    assert said(read_crashes(tmp_path, people).questions, "No crash id")
    read_rightly(tmp_path, people.assign(time=people.index))
    read_rightly(tmp_path, people.assign(Crash_UID=people.index + 5000))


@pytest.mark.parametrize(
    ("times", "year"),
    [
        (["2023-01-01T04:30:00Z"], 2022),
        ([1672547400000], 2022),
        (["2023-01-01T04:30:00-08:00"], 2023),
        # A GIS labels local dates and times as UTC.
        (["2023/01/01 00:00:00+00"], 2023),
        ([f"2023/01/01 {hour:02}:30:00+00" for hour in range(7, 17)] * 20, 2023),
    ],
)
def test_dates_are_those_of_the_local_clock(tmp_path, city, times, year):
    table = city[: len(times)].assign(date=times)
    assert set(read_crashes(tmp_path, table).crashes["year"]) == {year}
