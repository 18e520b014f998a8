from io import BytesIO

import matplotlib.image
import numpy as np
import pytest
import shapely

from streetrisk.app.report import maps
from streetrisk.app.report.maps import Marks, map_and_inset, street_map, view_around
from support.outputs import with_fit
from support.transit import at, street_results


@pytest.fixture(autouse=True)
def as_pixels(monkeypatch):
    monkeypatch.setattr(maps, "_MOST_VERTICES", 0)


def named_street(name="Unnamed street"):
    results = street_results()
    return with_fit(results, segments=results.fit.segments.frame().assign(name=name, corridor_id=0))


def columns_of(picture, colour):
    """Return where a colour is, as shares of the picture's width."""
    pixels = matplotlib.image.imread(BytesIO(picture.image))[..., :3]
    return np.flatnonzero((pixels == colour).all(axis=2).any(axis=0)) / pixels.shape[1]


def test_a_view_has_the_maps_proportions_and_its_shapes_in_the_middle():
    upright = [shapely.LineString([(0, 0), (0, 100)])]
    assert view_around(upright, margin_m=10, width=4, height=2).bounds == (-120, -10, 120, 110)


def test_marks_are_drawn_where_they_are():
    results = named_street()
    marks = [
        Marks(results.fit.segments.geometry[:5], "#ff0000", size=3),
        Marks([at(7.5), None], "#0000ff", size=8),
    ]
    picture = street_map(results, marks, caption="", height=1, labels=[("1", at(9))])
    # The street fills the width but for a margin of 3% of its length at each end.
    red = columns_of(picture, [1, 0, 0])
    assert (red.min(), red.max()) == pytest.approx((0.03 / 1.06, 0.5), abs=0.01)
    assert columns_of(picture, [0, 0, 1]).mean() == pytest.approx(0.78 / 1.06, abs=0.01)


@pytest.mark.parametrize(("outlier_blocks", "inset"), [(11, False), (100, True)])
def test_a_far_street_goes_in_an_inset(outlier_blocks, inset):
    results = named_street()
    segments = results.fit.segments.frame().iloc[list(range(10)) * 5].reset_index(drop=True)
    segments.loc[0, "geometry"] = shapely.LineString([at(outlier_blocks - 1), at(outlier_blocks)])
    picture = street_map(
        with_fit(results, segments=segments), [], caption="", height=2, close_up=True
    )
    assert ("corner map" in picture.caption) == inset


def test_a_street_is_named_or_the_caption_says_why_not():
    for name, said in (("Elm St", "naming Elm St."), ("Unnamed street", "name no street")):
        assert said in street_map(named_street(name), [], caption="", height=1).alt


@pytest.mark.parametrize(("rows", "pictures"), [([4] * 20, 2), ([4], 1)])
def test_crowded_marks_get_an_inset(rows, pictures):
    results = named_street()
    marks = [Marks(results.fit.segments.geometry.take(rows), "red")]
    assert len(map_and_inset(results, marks, caption="", labels=[], height=1)) == pictures
