import json

import pytest

from support.intake import as_points, save, town_crashes, town_streets

AGENCY_FILES = [
    *("chicago.csv", "new_york.csv", "seattle.csv", "texas.csv", "leeds.csv", "california.csv"),
    "fars_louisiana.zip",
]


def report(cli, *arguments):
    status, out, err = cli("inspect", *arguments, "--json")
    assert (status, err) == (0, "")
    return json.loads(out)


@pytest.mark.parametrize("name", AGENCY_FILES)
def test_agency_files_give_the_expected_counts(cli, shared_data, name):
    folder = shared_data / "agency_files"
    expected = json.loads((folder / "expected.json").read_text())[name]
    crs = ["--crash-crs", expected["crs"]] if "crs" in expected else []
    found = report(cli, folder / name, *crs)
    keys = ["rows", "crashes", "located", "by_mode", "by_severity"]
    assert {key: found[key] for key in keys} == {key: expected[key] for key in keys}
    assert found["questions"] == []
    assert ("read as C" in expected["note"]) == any("read as C" in n for n in found["notices"])


def test_unlocated_crashes_are_counted_and_listed_deaths_first(cli, tmp_path):
    crashes = town_crashes(10)
    crashes.loc[3:5, "latitude"] = 0
    path = save(tmp_path / "c.csv", crashes)
    found = report(cli, path)
    assert (found["located"], found["by_severity"]) == (7, dict.fromkeys("KABCO", 2))
    assert [(c["row"], c["severity"]) for c in found["unlocated"]] == [(6, "K"), (4, "C"), (5, "O")]
    assert found["columns"]["x"] == ["longitude"]
    text = cli("inspect", path)[1]
    assert "10 crashes, 7 with a position" in text and "Bicycle  ->  bike" in text


def test_a_mapping_is_saved_edited_and_used_for_next_years_file(cli, tmp_path):
    path, mapping = (
        save(tmp_path / "a.csv", town_crashes(2).assign(severity=[4, 5])),
        tmp_path / "m.toml",
    )
    found = report(cli, path, "--save-mapping", mapping)
    assert found["by_severity"] == {"unknown": 2}
    assert "“4” and “5”" in found["questions"][0]
    mapping.write_text(mapping.read_text() + '\n[crashes.severities]\n4 = "K"\n5 = "O"\n')
    later = save(tmp_path / "b.csv", town_crashes(3).assign(severity=[5, 5, 4]))
    assert report(cli, later, "--mapping", mapping)["by_severity"] == {"K": 1, "O": 2}


def test_streets_settle_a_missing_crs_and_can_be_inspected_themselves(cli, tmp_path):
    metres = as_points(town_crashes(), 2855).geometry
    path = save(tmp_path / "c.csv", town_crashes().assign(longitude=metres.x, latitude=metres.y))
    streets = save(tmp_path / "s.gpkg", town_streets())
    assert "--crash-crs" in report(cli, path)["questions"][0]
    assert report(cli, path, "--streets", streets)["questions"] == []
    found = report(cli, streets)
    assert (found["miles"], found["by_class"]["Local Road"]) == (3.73, 4)
    assert "3.7 miles of street" in cli("inspect", streets)[1]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("name,age\nAnn,40\n", [], "does not look like a crash table"),
        ("", [], "empty"),
        (town_crashes(), ["--crash-crs", "feet"], "given by its code"),
    ],
    ids=["other table", "empty", "bad code"],
)
def test_a_mistake_exits_with_status_2(cli, tmp_path, content, options, cause):
    status, out, err = cli("inspect", save(tmp_path / "c.csv", content), *options)
    assert (status, out) == (2, "")
    assert "c.csv" in err and cause in err


def test_a_files_text_cannot_command_the_terminal(cli, tmp_path):
    path = save(tmp_path / "c.csv", town_crashes(1).assign(mode="\x1b[2JCar"))
    assert "\x1b" not in cli("inspect", path)[1]
