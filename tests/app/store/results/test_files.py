import sqlite3
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from streetrisk.app.store.folder import write_study
from streetrisk.app.store.results.files import read_results
from streetrisk.models.analysis import analyze
from streetrisk.models.planning.hin import build_hin
from streetrisk.models.planning.pricing import reprice, with_hin
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.deferred import Deferred
from streetrisk.models.schema.dictionary import GEOMETRY_TYPES, LAYERS
from streetrisk.models.schema.settings import HinSettings


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Fresh results, the study that they were written to, and the layers that this left made."""
    inputs = tmp_path_factory.mktemp("inputs")
    results = analyze(make_city(size=TINY).write(inputs), base=inputs)
    kept = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Deferred, "kept", lambda deferred: kept.append(deferred))
        study = write_study(results, inputs / "study", base=inputs)
    return results, study, kept


def test_writing_a_study_keeps_no_finished_layer_in_memory(written):
    results, _, kept = written
    assert isinstance(vars(results)["streets"], Deferred)
    assert kept == []


@pytest.mark.parametrize("name", LAYERS)
def test_a_stored_layer_equals_the_one_in_memory(written, name):
    results, study, _ = written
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


def test_stored_streets_stay_packed_under_other_prices_and_another_network(written):
    stored = read_results(written[1].folder)
    dearer = reprice(stored, stored.settings.changed(costs={"discount_rate": 0.07}))
    wider = with_hin(dearer, build_hin(dearer, HinSettings(share=0.3)))
    for results in (stored, dearer, wider):
        assert not isinstance(results.borrowed("streets"), gpd.GeoDataFrame)
    assert wider.streets["in_hin"].sum() > stored.streets["in_hin"].sum()
    assert wider.streets.geom_equals(stored.streets).all()
