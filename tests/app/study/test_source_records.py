import pandas as pd
import pytest

from streetrisk.app.store.folder import start_study
from streetrisk.app.study.earlier_answers import answered_as_in
from streetrisk.app.study.inputs.crash_rows import Selection, rows_behind
from streetrisk.models.schema.inputs import CrashSource, Inputs
from streetrisk.models.schema.settings import Settings
from support.intake import city_crashes, save, town_streets, zipped

CITY = city_crashes()
PEOPLE = pd.concat([CITY.assign(mode="Driver"), CITY])[["crash_id", "mode"]].assign(Name="A. N.")


def study_of(folder, crashes):
    streets = {"path": str(save(folder / "s.gpkg", town_streets()))}
    settings = Settings.parse({"inputs": {"crashes": [crashes], "streets": streets}})
    study, held = start_study(folder / "study", settings, base=folder)
    study.change_settings(lambda _: held)
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    members = {"crashes.csv": CITY.drop(columns="mode"), "people.csv": PEOPLE}
    return study_of(folder, {"path": str(zipped(folder / "a.zip", members))})


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        ({"facts": {"status": "used", "severity": "A"}}, CITY["severity"] == "A"),
        ({"facts": {"year": "2022"}}, CITY["date"] >= "2022"),
        ({"file": 0, "written": ("severity", "k")}, CITY["severity"] == "K"),
        ({"file": 0, "written": ("mode", "Bicycle")}, CITY["mode"] == "Bicycle"),
    ],
)
def test_a_count_leads_to_its_crashes_and_their_people(study, chosen, expected):
    found = rows_behind(study, Selection(title="", **chosen))
    crashes, people = found.tables.values()
    assert found.total == expected.sum()
    assert sorted(crashes["crash_id"].astype(int)) == CITY["crash_id"][expected].tolist()
    assert (crashes["Read as: severity"] == crashes["severity"]).all()
    assert (set(crashes["Mode read from"]), len(people)) == ({"mode"}, 2 * found.total)


def test_a_new_file_analysed_into_a_study_takes_its_answers_and_the_same_file_keeps_them(tmp_path):
    first = {"path": str(save(tmp_path / "2021.csv", CITY)), "modes": {"Car": "bike"}}
    study = study_of(tmp_path, first)
    for name, rows in (("2022.csv", CITY[1:]), ("2021.csv", CITY)):
        inputs = Inputs(crashes=[CrashSource(path=str(save(tmp_path / name, rows)))])
        assert answered_as_in(study, inputs).crashes[0].modes == first["modes"]
