import pytest

from streetrisk.app.pages.data.controls import on_page
from streetrisk.app.study.inputs.input_edits import apply_edit
from streetrisk.models.intake.geometry.placing import GIVE_CRS
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import Inputs

CRASHES, STREETS = ["crashes", "a.csv", None], ["streets", "b.zip", None]
INPUTS = Inputs.parse(
    {
        "crashes": [{"path": "a.csv", "columns": {"x": "E"}, "severities": {"SEV": {"1": "K"}}}],
        "streets": {"path": "b.zip", "crs": "EPSG:2926"},
    }
)


@pytest.fixture
def edited(tmp_path):
    return lambda edit, value=None, inputs=INPUTS: apply_edit(inputs, edit, value, tmp_path)


def test_giving_a_file_anothers_role_swaps_them(edited):
    inputs = edited(["role", CRASHES], "streets")
    assert (inputs.streets.path, [source.path for source in inputs.crashes]) == ("a.csv", ["b.zip"])


def test_a_meaning_is_added_and_goes_with_its_column(edited):
    inputs = edited(["meaning", CRASHES, "severities", "SEV", "2"], "A")
    assert inputs.crashes[0].severities == {"SEV": {"1": "K", "2": "A"}}
    assert edited(["column", CRASHES, "severity"], ["KABCO"], inputs).crashes[0].severities == {}


def test_a_position_column_replaces_x_and_y(edited):
    assert edited(["column", CRASHES, "position"], "WKT").crashes[0].columns == {"position": "WKT"}


def test_guessing_again_forgets_the_choices_for_that_file_only(edited):
    inputs = edited(["reset", STREETS])
    assert (inputs.streets.crs, inputs.crashes) == (None, INPUTS.crashes)


def test_coverage_is_given_in_percent_and_a_blank_restores_the_guess(edited):
    inputs = edited(["coverage", "2023"], 75)
    assert inputs.coverage == {"2023": 0.75}
    assert edited(["coverage", "2023"], None, inputs).coverage == {}
    assert edited(["coverage", "2023"], 50).coverage == {"2023": 0.5}
    with pytest.raises(InputError, match="from 0% to 100%"):
        edited(["coverage", "2023"], 150)


@pytest.mark.parametrize(
    "edit",
    [["set", CRASHES, "path"], ["set", CRASHES, "persons"], ["remove", ["zones", "z", None]]],
)
def test_an_edit_cannot_name_another_file(edited, edit):
    with pytest.raises(InputError, match="Reload"):
        edited(edit, "other.csv")


def test_remedies_on_the_page_do_not_speak_of_the_command_line():
    assert on_page([GIVE_CRS]) == [
        "The agency's notes should state its EPSG code. Enter that below."
    ]


def test_coverage_goes_with_the_last_crash_file(edited):
    inputs = edited(["coverage", "2023"], 75)
    assert edited(["remove", STREETS], inputs=inputs).coverage == {"2023": 0.75}
    assert edited(["remove", CRASHES], inputs=inputs).coverage == {}
