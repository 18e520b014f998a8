import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from streetrisk.models.diagnosis.catalogue.countermeasure import Countermeasure
from streetrisk.models.diagnosis.catalogue.setting import rural_segments
from streetrisk.models.diagnosis.catalogue.targets import TargetShares
from support.outputs import with_fit
from support.projects import at, segments_of, town

FOR_WET = Countermeasure(key="wet", name="Wet", source="Test", cmf=0.5, surfaces=["wet"])


def share_on_main(measure=FOR_WET, **surfaces):
    """Give each street its list of surfaces, one a crash."""
    rows = [(segments_of(name)[0], value) for name, values in surfaces.items() for value in values]
    crashes = pd.DataFrame(rows, columns=["segment_id", "surface"])
    crashes = crashes.assign(mode="mv", severity="B", status="used", intersection_id=None)
    crashes = gpd.GeoDataFrame(crashes, geometry=[None] * len(crashes), crs=town().crashes.crs)
    shares = TargetShares(with_fit(town(), crashes=crashes))
    return shares.of(measure, "streets", np.array(segments_of("Main")))


def test_a_few_crashes_move_little_from_streets_of_the_same_class():
    # Grand is Main's one peer, so nothing shows that streets differ: the peers count for 200.
    found = share_on_main(Main=["wet"] * 4, Grand=["wet"] * 10 + ["dry"] * 30, Oak=["wet"] * 50)
    assert (found.matching, found.crashes, found.peer_share) == (4, 4, 0.25)
    assert found.share == pytest.approx((4 + 200 * 0.25) / 204)


def test_where_streets_differ_a_places_own_record_counts_for_more():
    # With no peer of its class, all 100 crashes stand in. The peers then count for the least, 10.
    found = share_on_main(Main=["wet"] * 20, Oak=["dry"] * 80)
    assert found.share == pytest.approx((20 + 10 * 0.2) / 30)


@pytest.mark.parametrize(
    "surfaces", [["wet"] * 19, ["wet"] * 30 + ["unknown"] * 31, ["wet"] * 30 + [None] * 31]
)
def test_a_file_that_seldom_tells_is_silent(surfaces):
    assert share_on_main(Main=surfaces) is None


@pytest.mark.parametrize(
    "change", [{"lights": ["dark"]}, {"subset": "in floods"}, {"modes": ["ped"]}]
)
def test_no_share_is_given_for_crashes_that_the_file_cannot_pick_out(change):
    assert share_on_main(FOR_WET.changed(**change), Main=["wet"] * 40) is None


def test_a_grid_is_urban_and_a_lone_road_rural():
    grid = [(x, y) for x in range(20) for y in range(20)]
    road = [(100 + x, 0) for x in range(40)]
    segments = gpd.GeoDataFrame(
        {"miles": [0.2] * len(grid) + [0.1] * len(road)}, geometry=shapely.points(at(*grid, *road))
    )
    rural = rural_segments(with_fit(town(), segments=segments.set_crs(town().crashes.crs)))
    assert not rural[grid.index((10, 10))] and rural[len(grid) :].all()
