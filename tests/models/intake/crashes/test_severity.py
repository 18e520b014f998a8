# ruff: noqa: E501
import pytest

from streetrisk.models.schema.cautions import sentences
from support.intake import placed_table, read_crashes, said


def severities(tmp_path, settings=None, **columns):
    file = read_crashes(tmp_path, placed_table(**columns).assign(Mode="Car"), **(settings or {}))
    return "".join(file.crashes["severity"].replace("unknown", "?")), file


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("K|a|B|c|O|U|", "KABCO??"),
        ("K|A|B|C|N", "KABCO"),
        ("F|I|P", "KCO"),
        ("Fatal|Property damage and injury|Injury & Property Damage Accident|No injury / property damage|Non-reportable", "KCCOO"),
        ("Fatal|Life threatening|Non-life threatening|Injured, not admitted|5 - NO APPARENTY INJURY", "KACCO"),
        ("Fatal|Serious|Minor|No fatalities|No serious injuries|Not killed|No injury", "KAB???O"),
        ("Fatal Injury (K)|Suspected Serious Injury (A)|Suspected Minor Injury (B)|Possible Injury (C)|No Apparent Injury (O)", "KABCO"),
        ("Killed|Incapacitating Injury|Non-Incapacitating Injury|Possible Injury|Not Injured|Unknown", "KABCO?"),
        ("FATAL|INCAPACITATING INJURY|NONINCAPACITATING INJURY|REPORTED, NOT EVIDENT|NO INDICATION OF INJURY", "KABCO"),
        ("Fatal|Injury (Severe)|Injury (Other Visible)|Injury (Complaint of Pain)|PDO", "KABCO"),
        ("Fatal injury|Non-fatal injury - Incapacitating|Non-fatal injury - Non-incapacitating|Non-fatal injury - Possible|Non-fatal injury|Property damage only (none injured)|Not reported|Deceased not caused by crash", "KABCCO??"),
        ("Dead at Scene|Disabling Injury|Evident Injury|Non-Disabling Injury|Died in Hospital", "KABBK"),
        ("Fatal|Major|Minor|Minimal|None", "KABCO"),
        ("Fatal|Hospitalisation|Medical treatment|Minor injury|Property damage only", "KABCO"),
        ("Fatal|Serious Injury|Moderate Injury|Minor/Other Injury|Non-casualty (towaway)", "KABCO"),
        ("Mortel|Grave|Léger|Dommages matériels seulement", "KACO"),
        ("Fatal Crash|A Injury Crash|B Injury Crash|C Injury Crash|No Injuries", "KABCO"),
        ("A - Fatal|B - Severe|C - Moderate|D - Complaint|E - No Injury", "KABCO"),
        ("Injury, severity unknown|Unknown if injured|Died prior to crash|Serious", "C??A"),
    ],
)  # fmt: skip
def test_letters_and_words(tmp_path, values, expected):
    assert severities(tmp_path, Severity=values.split("|"))[0] == expected


@pytest.mark.parametrize("values", ["1|2|3|4|5", "A|B|C|D|E", "Fatal or serious|Non-fatal"])
def test_codes_that_differ_between_agencies_are_asked_about(tmp_path, values):
    found, file = severities(tmp_path, Severity=values.split("|"))
    assert set(found) == {"?"}
    assert said(file.questions, "crashes.csv", "cannot be told", values.split("|")[0], "Severity")


def test_the_users_answer_settles_bare_numbers(tmp_path):
    answer = {"severities": {"1": "K", "2": "O", "9": "unknown", "7": "A"}}
    found, file = severities(tmp_path, answer, Severity=["1", "02", "9.0"])
    assert (found, file.questions) == ("KO?", [])
    assert said(sentences(file.cautions), "not found", "“7”")


def test_an_answer_for_only_the_common_codes_is_not_enough(tmp_path):
    _, file = severities(tmp_path, {"severities": {"5": "O"}}, Severity=[5] * 30 + [1])
    assert said(file.questions, "“1”")


def test_codes_are_not_passed_over_for_a_bare_count_of_the_injured(tmp_path):
    found, file = severities(tmp_path, Severity=[5] * 30 + [2], Injured=[0] * 30 + [1])
    assert found[-2:] == "O?"
    assert said(file.questions, "“2”")


def test_a_description_column_explains_bare_numbers(tmp_path):
    assert severities(tmp_path, SEV_CD=[5, 1], SEV_DESC=["Fatal", "No injury"])[0] == "KO"


def test_a_rare_value_that_cannot_be_told_is_reported_and_gets_no_default(tmp_path):
    found, file = severities(tmp_path, {"assume_severity": "O"}, Severity=[*"KABCO" * 3, "Z", ""])
    assert (found[-2:], file.questions) == ("?O", [])
    assert said(sentences(file.cautions), "could not be told", "“Z”", "1 row")


def test_damage_to_a_vehicle_is_no_injury(tmp_path):
    columns = {"Damage Severity": ["Severe", "Minor"], "Injury": ["None", "Fatal"]}
    assert severities(tmp_path, **columns)[0] == "OK"


def test_counts_give_the_worst_injury_and_blanks_give_none(tmp_path):
    found, file = severities(
        tmp_path,
        FATALITIES=[1, 0, 0, 0, None],
        SERIOUSINJURIES=[1, 2, 0, 0, None],
        **{"No. injured": [3, 2, 1, 0, None]},
    )
    assert found == "KACO?"
    assert said(sentences(file.cautions), "no KABCO level", "1 crash")


def test_no_deaths_does_not_mean_no_injuries(tmp_path):
    assert severities(tmp_path, Killed=[1, 0])[0] == "K?"
    assert severities(tmp_path, Killed=[1, 0], PedsInjured=[0, 0])[0] == "K?"


def test_counts_refine_a_vague_word_and_a_death_always_counts(tmp_path):
    found, file = severities(
        tmp_path,
        Severity=["Injury", "Injury", "Possible injury", "Unknown"],
        Serious_Injuries=[1, 0, 0, 0],
        Deaths=[0, 0, 1, 0],
    )
    assert found == "ACK?"
    assert said(sentences(file.cautions), "Read as fatal", "1 crash")


def test_a_file_with_no_severity_asks_unless_one_is_assumed(tmp_path):
    assert said(severities(tmp_path, Weather=["Rain"])[1].questions, "No column", "severity")
    assert severities(tmp_path, {"assume_severity": "K"}, Weather=["Rain"])[0] == "K"


def test_many_crashes_with_no_severity_get_a_notice(tmp_path):
    counts = {"FATALITIES": [1, 0, 0, 0], "SERIOUSLY_INJURED": [0, 1, 0, 0]}
    found, file = severities(tmp_path, **counts)
    assert found == "KA??"
    assert said(sentences(file.cautions), "no severity for 2 crashes", "assume_severity")
    found, file = severities(tmp_path, {"assume_severity": "O"}, **counts)
    assert found == "KAOO"
    assert not said(sentences(file.cautions), "no severity for")


def test_a_scale_headed_injury_is_asked_about_and_not_read_as_a_count(tmp_path):
    found, file = severities(tmp_path, INJURY=[4, 3, 2, 1, 0])
    assert found == "?????"
    assert said(file.questions, "cannot be told", "“INJURY”")


def test_the_severity_of_an_impact_is_no_injury(tmp_path):
    assert severities(tmp_path, KABCO=[*"CO"], impact_severity=["Severe", "Minor"])[0] == "CO"


@pytest.mark.parametrize(("values", "doubted"), [("ABCC", True), ("KABC", False), ("ABCO", False)])
def test_letters_that_may_be_an_agencys_own_scale_get_a_notice(tmp_path, values, doubted):
    _, read = severities(tmp_path, severity=list(values))
    assert any("If A means a death" in notice for notice in sentences(read.cautions)) == doubted
