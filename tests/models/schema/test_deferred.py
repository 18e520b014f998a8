import copy
import pickle
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from streetrisk.models.schema.deferred import Deferred, packed, unpacked
from support.networks import CRS
from support.stored import tiny_run

SHAPES = [
    shapely.LineString([(0, 0), (0.1, 1 / 3)]),
    shapely.MultiLineString([[(0, 0), (1, 1)], [(2, 2), (3, 3)]]),
    shapely.Point(5, 6),
    None,
]


@pytest.fixture
def layer():
    columns = {
        "id": pd.array([f"É{number}" for number in range(60)], dtype="str"),
        "light": pd.array(["dark", None, "daylight"] * 20, dtype="str"),
        "nothing": pd.array([None] * 60, dtype="str"),
        "year": pd.array([2020, None] * 30, dtype="Int64"),
    }
    return gpd.GeoDataFrame(columns, geometry=SHAPES * 15, crs=CRS)


def test_a_packed_layer_comes_back_as_it_was(layer):
    small = packed(layer)
    assert small["light"].dtype == "category"
    assert small["id"].dtype == "str"
    back = unpacked(small, layer.crs)
    pd.testing.assert_frame_equal(back.to_wkb(), layer.to_wkb())
    assert back.crs == layer.crs


def test_a_deferred_layer_is_made_once_if_kept_and_each_time_if_borrowed(layer):
    made = []
    deferred = Deferred(lambda: made.append(1) or packed(layer), layer.crs)
    deferred.borrowed(), deferred.borrowed()
    assert len(made) == 2
    assert deferred.kept() is deferred.kept() is deferred.borrowed()
    assert len(made) == 3


@pytest.mark.parametrize(
    "duplicate", [replace, copy.deepcopy, lambda results: pickle.loads(pickle.dumps(results))]
)
def test_results_with_a_deferred_layer_can_be_copied(tmp_path_factory, layer, duplicate):
    results, _ = tiny_run(tmp_path_factory)
    results = results.changed(streets=Deferred(lambda: packed(layer), layer.crs))
    assert_geodataframe_equal(duplicate(results).streets, layer)


def test_a_misspelt_field_is_refused(tmp_path_factory):
    results, _ = tiny_run(tmp_path_factory)
    with pytest.raises(TypeError, match="street"):
        results.changed(street=None)
