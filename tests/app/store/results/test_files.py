import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from streetrisk.app.store.folder import write_study
from streetrisk.app.store.results import run_folder
from streetrisk.app.store.runs import run_folders
from streetrisk.app.store.study import Study
from streetrisk.app.study.runs import WRITING_GEOPACKAGE, run_study
from streetrisk.models import rank_corridors
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.dictionary import FIT_COLUMNS, GEOMETRY_TYPES, LAYERS, as_declared
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.vocabulary import no_progress


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Fresh results, and the study that they were written to."""
    inputs = tmp_path_factory.mktemp("inputs")
    results = analyze(make_city(size=TINY).write(inputs), base=inputs)
    return results, write_study(results, inputs / "study", base=inputs)


@pytest.fixture
def study(written, tmp_path):
    return Study(shutil.copytree(written[1].folder, tmp_path / "study"))


@pytest.mark.parametrize("name", LAYERS)
def test_a_stored_layer_equals_the_one_in_memory(written, name):
    results, study = written
    own, stored = getattr(results, name), getattr(study.results(), name)
    pd.testing.assert_frame_equal(stored.drop(columns="geometry"), own.drop(columns="geometry"))
    assert stored.crs == own.crs
    assert (stored.get_coordinates() == own.get_coordinates()).all(axis=None)


@pytest.mark.parametrize("name", LAYERS)
def test_a_stored_layer_is_plain_for_a_desktop_gis(written, name):
    file = written[1].folder / "results.gpkg"
    shapes = pyogrio.read_dataframe(file, layer=name).geometry
    assert set(shapes[~shapely.is_missing(shapes)].geom_type) == {GEOMETRY_TYPES[name]}
    with closing(sqlite3.connect(file)) as database:
        tables = {row[0] for row in database.execute("select name from sqlite_master")}
    assert f"rtree_{name}_geom" in tables
    assert "gpkg_data_column_constraints" not in tables


@pytest.mark.parametrize("name", LAYERS)
def test_the_geopackage_holds_the_public_layers(written, name):
    results, study = written
    stored = as_declared(gpd.read_file(study.folder / "results.gpkg", layer=name), LAYERS[name])
    own = getattr(results, name)
    pd.testing.assert_frame_equal(stored.drop(columns="geometry"), own.drop(columns="geometry"))


def test_other_programs_read_a_runs_layers_as_geoparquet(written):
    results, study = written
    segments = gpd.read_parquet(study.folder / study.fit_key / "segments.parquet")
    assert segments.geom_equals(results.segments).all() and segments.crs == results.segments.crs


def test_the_geopackage_is_never_read(study, written):
    (study.folder / "results.gpkg").unlink()
    assert study.results().summary["totals"] == written[0].summary["totals"]
    pd.testing.assert_frame_equal(study.results().streets, written[1].results().streets)


def test_a_ranking_reads_neither_the_crashes_shapes_nor_the_users_lines(study, monkeypatch):
    read, column = set(), run_folder._ParquetFile.column

    def noting(file, name):
        read.add((file.schema.names[0], name))
        return column(file, name)

    monkeypatch.setattr(run_folder._ParquetFile, "column", noting)
    rank_corridors(study.results(), "ped")
    assert {name for first, name in read if first == FIT_COLUMNS["crashes"][0]} == {
        *("mode", "severity", "status", "segment_id")
    }
    assert FIT_COLUMNS["streets"][0] not in {first for first, _ in read}


def test_a_page_that_is_being_made_keeps_its_run_when_another_lands(study):
    page = study.at_one_run()
    used = page.results().summary["crashes"]["used"]
    study.change_settings(lambda old: old.changed(years=[2022, 2024]))
    run_study(study, no_progress)
    assert len(run_folders(study.folder)) == 1 and page.fit_key != study.fit_key
    assert len(page.results().used_crashes) == used > len(study.results().used_crashes)
    assert page.results().streets["mv_observed"].sum() == page.results().observed("mv").total()


def test_the_results_are_there_before_the_geopackage_and_the_last_runs_is_gone(study):
    before, seen = study.fit_key, {}

    def watch(stage, _done):
        seen[stage] = study.fit_key != before, (study.folder / "results.gpkg").exists()

    run_study(study, watch)
    assert (seen["Saving the results"], seen[WRITING_GEOPACKAGE]) == ((False, True), (True, False))
    assert len(gpd.read_file(study.folder / "results.gpkg", layer="hin"))


@pytest.mark.parametrize("name", ["contents.json", "segments.parquet", "observed.npy"])
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"PAR1")])
def test_a_damaged_run_says_so(study, name, damage):
    damage(study.folder / study.fit_key / name)
    with pytest.raises(InputError, match="damaged"):
        study.results()
