import json
import shutil
from dataclasses import replace
from types import SimpleNamespace

import geopandas as gpd
import pandas as pd
import pytest
from shapely import box

from streetrisk.app.cli import main
from streetrisk.app.jobs import pool, queue
from streetrisk.app.jobs.process import perform
from streetrisk.app.store.library import Library
from streetrisk.app.store.study import Study
from streetrisk.app.study import batch, runs
from streetrisk.app.study.review.corrections import rename_corridor
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.sample.city import make_city
from streetrisk.models.schema.crash_attributes import ATTRIBUTES
from streetrisk.models.schema.errors import FitError, InputError
from support.stored import contents

EAST = "=East <b>"


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    """A sample city with a last year that ends in June, in a batch of two parts and unsplit."""
    folder = tmp_path_factory.mktemp("state")
    city = make_city(size=0.4)
    city = replace(city, crashes=city.crashes[city.crashes["date"] < "2024-07-01"])
    settings = city.write(folder)
    area = box(*city.boundary.buffer(200).total_bounds)
    left, bottom, right, top = area.bounds
    x, y = city.crashes.geometry.x.quantile(0.35), city.crashes.geometry.y.quantile(0.6)
    borders = {
        "counties": {"West": box(left, bottom, x, top), EAST: box(x, bottom, right, top)},
        # These were drawn apart, with a gap between them.
        "districts": {"South": box(left, bottom, right, y), "North": box(left, y + 3, right, top)},
        "boundary": {"All": area},
    }
    for name, areas in borders.items():
        parts = gpd.GeoDataFrame({"NAME": list(areas)}, geometry=list(areas.values()))
        parts.set_crs(city.streets.crs).to_file(folder / f"{name}.gpkg")
    files = {"crashes": "crashes.csv", "streets": "streets.gpkg", "parts": "counties.gpkg"}
    arguments = ["batch", "--least-serious=0", *(f"--{k}={folder / v}" for k, v in files.items())]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STREETRISK_DATA_DIR", str(folder / "data"))
        # In this process, which has the libraries loaded. The pool has tests of its own.
        patch.setattr(pool, "send", lambda _, study, job_id: perform(study, job_id))
        with pytest.raises(SystemExit, match="0"):
            main([*arguments, "--out", str(folder / "out")])
        plain = {name: getattr(settings.inputs, name) for name in ("crashes", "streets")}
        plain["boundary"] = {"path": "boundary.gpkg"}
        whole = analyze(settings.changed(inputs=plain), base=folder)
        yield SimpleNamespace(city=city, out=folder / "out", arguments=arguments, whole=whole)


def pieces(out):
    return [study for study in Library(out).studies() if study.folder != out.resolve()]


def assert_ranked_as(out, whole):
    for name in ("corridors", "intersections", "hin"):
        found, wanted = pd.read_csv(out / f"{name}.csv"), getattr(whole, name).sort_values("rank")
        assert found["place"].tolist() == wanted["place"].tolist()
        assert found["score"].to_numpy() == pytest.approx(wanted["score"].to_numpy(), rel=1e-4)


def test_every_crash_and_mile_is_counted_once(state):
    summary = json.loads((state.out / "batch.json").read_text())
    crashes, parts = summary["crashes"], pd.read_csv(state.out / "parts.csv")
    assert crashes["used"] + sum(crashes["excluded"].values()) == len(state.city.crashes)
    assert crashes == state.whole.summary["crashes"]
    assert parts["observed"].sum() == pytest.approx(crashes["used"])
    assert parts["miles"].sum() == pytest.approx(state.whole.summary["miles"])
    assert set(parts["study"]) == set(summary["studies"]) == {s.id for s in pieces(state.out)}
    used = pd.concat(study.results().used_crashes["crash_id"] for study in pieces(state.out))
    assert used.is_unique
    assert len(used) == pytest.approx(crashes["used"], abs=3)


def test_the_ranking_is_that_of_the_unsplit_area_wherever_the_borders_fall(state, cli, tmp_path):
    districts = state.out.parent / "districts.gpkg"
    assert cli(*state.arguments, "--parts", districts, "--out", tmp_path)[0] == 0
    assert_ranked_as(state.out, state.whole)
    assert_ranked_as(tmp_path, state.whole)


def test_places_name_their_part_as_text_and_that_parts_study(state):
    corridors = pd.read_csv(state.out / "corridors.csv")
    assert corridors["rank"].tolist() == list(range(1, len(corridors) + 1))
    assert set(corridors["part"].head(15)) == {"West", f"'{EAST}"}
    for part, folder in set(zip(corridors["part"], corridors["study"], strict=True)):
        assert part.removeprefix("'") in Study(state.out / folder).settings.name
    places = Study(state.out).results().corridors["place"]
    assert places[corridors["corridor_id"]].tolist() == corridors["place"].tolist()


def test_the_batch_is_a_study_with_the_whole_record_of_each_crash(state, cli):
    study = Library(state.out).open("out")
    assert (study.stale_reasons(), study.settings.name) == ([], "out")
    pd.testing.assert_frame_equal(
        study.results().crashes.drop(columns="geometry"),
        state.whole.crashes.drop(columns="geometry"),
    )
    crash_file = study.path(study.settings.inputs.crashes[0].path)
    assert crash_file.read_bytes() == (state.out.parent / "crashes.csv").read_bytes()
    status, output, _ = cli("rank", state.out)
    assert status == 0
    assert state.whole.corridors.nsmallest(1, "rank")["place"].item() in output


def test_the_whole_cannot_name_a_file_of_a_part_which_is_shared_apart(state):
    with pytest.raises(InputError, match="outside its own folder"):
        Study(state.out).path(f"{pieces(state.out)[0].folder.name}/results.gpkg")


def test_a_parts_study_keeps_the_years_and_the_crash_attributes(state):
    whole = state.whole.crashes.set_index("crash_id")[list(ATTRIBUTES)]
    assert whole["light"].nunique() > 1
    for study in pieces(state.out):
        assert study.results().exposure == state.whole.exposure
        own = study.results().crashes.set_index("crash_id")[list(ATTRIBUTES)]
        pd.testing.assert_frame_equal(own, whole.loc[own.index])


def test_another_mode_is_ranked_with_no_new_run(state, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(queue, "submit", lambda *_: pytest.fail("the parts are already done"))
    monkeypatch.setattr(batch, "analyze_data", lambda *_, **__: pytest.fail("so is the whole"))
    out = shutil.copytree(state.out, tmp_path / "out")
    status, output, _ = cli(*state.arguments, "--out", out, "--mode", "ped")
    corridors = gpd.read_file(out / "ranking.gpkg", layer="corridors")
    assert (status, "Top corridors" in output) == (0, True)
    assert corridors["observed"].to_numpy() == pytest.approx(corridors["ped_observed"].to_numpy())


def test_a_correction_outlasts_a_new_batch_which_runs_only_its_part_again(state, cli, tmp_path):
    out = shutil.copytree(state.out, tmp_path / "out")
    west = pd.read_csv(out / "corridors.csv").query("part == 'West'")
    rename_corridor(Study(out), west.set_index("name")["corridor_id"]["Foundry Avenue"], "Broadway")
    status, _, progress = cli(*state.arguments, "--out", out)
    assert (status, "[1 of 1] West: done" in progress) == (0, True)
    assert "Broadway" in set(pd.read_csv(out / "corridors.csv")["name"])


def test_a_part_that_reported_nothing_is_not_ranked_as_safe(state, cli, tmp_path):
    counties = gpd.read_file(state.out.parent / "counties.gpkg").set_index("NAME").geometry
    reported = state.city.crashes.geometry.x < counties["West"].bounds[2] - 5
    pd.read_csv(state.out.parent / "crashes.csv")[reported.to_numpy()].to_csv(
        tmp_path / "west.csv", index=False
    )
    # The folder is as an earlier release left it: a batch, but no study.
    out = tmp_path / "out"
    out.mkdir()
    (out / "batch.json").write_text("{}")
    (out / "parts.csv").write_text("part")
    arguments = [a for a in state.arguments if not a.startswith("--crashes")]
    assert cli(*arguments, "--crashes", tmp_path / "west.csv", "--out", out)[0] == 0
    assert json.loads((out / "batch.json").read_text())["left_out"] == [EAST]
    results = Study(out).results()
    assert results.segments.to_crs(counties.crs).total_bounds[2] < counties["West"].bounds[2] + 60
    assert any(EAST in notice for notice in results.summary["notices"])


def test_a_part_that_fails_is_named_and_no_ranking_is_written(state, cli, tmp_path, monkeypatch):
    def unfitted(*_, **__):
        raise FitError("The model did not converge.")

    monkeypatch.setattr(runs, "analyze", unfitted)
    status, _, error = cli(*state.arguments, "--out", tmp_path)
    assert status == 2
    assert "West: The model did not converge." in error
    assert not (tmp_path / "corridors.csv").exists()


def test_an_open_question_stops_it_before_anything_is_written(state, cli, tmp_path):
    crashes = pd.read_csv(state.out.parent / "crashes.csv")
    crashes.loc[crashes.index % 10 > 0, "severity"] = "zz"
    crashes.to_csv(tmp_path / "odd.csv", index=False)
    arguments = [a for a in state.arguments if not a.startswith("--crashes")]
    status, _, error = cli(*arguments, "--crashes", tmp_path / "odd.csv", "--out", tmp_path / "out")
    assert (status, "zz" in error) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_folder_of_other_files_is_left_alone(state, cli, tmp_path):
    (tmp_path / "parts.csv").write_text("mine")
    assert cli(*state.arguments, "--out", tmp_path)[0] == 2
    assert contents(tmp_path) == {"parts.csv": b"mine"}
