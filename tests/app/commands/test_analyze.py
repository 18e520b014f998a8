import json
import shutil
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest

from streetrisk.app.store.study import Study
from streetrisk.models.sample.city import TINY, make_city


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    make_city(size=TINY).write(folder)
    return folder


def files(town):
    return ["--crashes", town / "crashes.csv", "--streets", town / "streets.gpkg"]


def test_a_study_folder_is_written_and_repeats_from_its_own_settings(cli, town, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    options = ["--years", "2016-2019", "--stops", town / "gtfs.zip", "--out", first]
    status, output, progress = cli("analyze", *files(town), *options)
    assert status == 0
    assert "of street miles hold" in output
    assert "Fitting the risk models" in progress
    summary = json.loads((first / "summary.json").read_text())
    assert list(summary["exposure"]) == ["2016", "2017", "2018", "2019"]
    assert set(summary["seconds"]) == {"read", "analyze", "write"}
    layers = set(pyogrio.list_layers(first / "results.gpkg")[:, 0])
    assert layers >= {
        "segments",
        "corridors",
        "intersections",
        "hin",
        "streets",
        "crashes",
        "stops",
    }

    moved = shutil.move(first, tmp_path / "moved")
    assert cli("analyze", "--config", moved / "study.toml", "--out", second)[0] == 0
    pd.testing.assert_frame_equal(Study(moved).results().segments, Study(second).results().segments)


def test_compiling_is_a_stage_of_its_own(cli, town, tmp_path, broken_cmdstan):
    status, _, progress = cli("analyze", *files(town), "--out", tmp_path / "study")
    assert status == 0
    assert progress.index("Compiling the network model") < progress.index("Fitting the risk models")


def test_validate_prints_json_or_a_table(cli, town):
    status, output, _ = cli("validate", *files(town), "--split-year", 2020, "--json")
    assert status == 0
    assert json.loads(output)["modes"]["mv"]["all"]["methods"]["systemic"]["capture"][-1] == 1
    assert "Walking, all crashes" in cli("validate", *files(town), "--split-year", 2020)[1]
    status, _, error = cli("validate", *files(town), "--split-year", 2015)
    assert (status, "leaves no earlier years" in error) == (2, True)


def swapped(town, folder):
    return ["--crashes", town / "streets.gpkg", "--streets", town / "crashes.csv"]


def empty(town, folder):
    (folder / "empty.csv").touch()
    return ["--crashes", folder / "empty.csv", "--streets", town / "streets.gpkg"]


def no_crs(town, folder):
    # A town's own grid has no EPSG code, so none can be proposed.
    streets = gpd.read_file(town / "streets.gpkg").to_crs(32614)
    streets.translate(*(5000 - streets.total_bounds[:2])).to_file(folder / "s.shp")
    (folder / "s.prj").unlink()
    return ["--crashes", town / "crashes.csv", "--streets", folder / "s.shp"]


def far_away(town, folder):
    crashes = pd.read_csv(town / "crashes.csv")
    crashes.assign(latitude=crashes["latitude"] + 2).to_csv(folder / "far.csv", index=False)
    return ["--crashes", folder / "far.csv", "--streets", town / "streets.gpkg"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (swapped, ["swapped"]),
        (empty, ["empty.csv", "is empty"]),
        (no_crs, ["s.shp", "coordinate system"]),
        (far_away, ["far.csv", "street"]),
        (lambda town, _: [*files(town), "--years", "last five"], ["--years", "2014-2018"]),
        (lambda town, _: files(town)[:2], ["--streets"]),
    ],
)
def test_a_mistake_names_its_cause_and_writes_nothing(cli, town, tmp_path, arguments, words):
    status, _, error = cli("analyze", *arguments(town, tmp_path), "--out", tmp_path / "out")
    assert status == 2
    assert [word for word in words if word not in error] == []
    assert not (tmp_path / "out").exists()


def test_albany_runs_with_no_config(cli, shared_data, tmp_path):
    albany = shared_data / "albany"
    inputs = {"crashes": "crashes_2014-2018", "streets": "streets", "zones": "zones"}
    options = [x for role, name in inputs.items() for x in (f"--{role}", albany / f"{name}.zip")]
    assert cli("analyze", *options, "--out", tmp_path)[0] == 0
    results = Study(tmp_path).results()
    assert results.summary["crashes"]["read"] == 3115
    assert len(results.streets) == 4159
    assert results.summary["miles"] == pytest.approx(246, rel=0.03)


@pytest.mark.slow
def test_analyze_starts_without_the_slow_libraries_that_it_does_not_use():
    program = "import sys, streetrisk.app.commands.analyze; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "geopandas" in loaded
    assert not {"scipy.stats", "flask", "dash", "xarray"} & set(loaded)
