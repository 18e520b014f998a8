import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.networks import MILE, TENTH, grid, lines_of, network_of, street


def corridors(network):
    rows = network.segments.groupby(["corridor_id", "name"])["miles"].sum().round(2)
    return sorted((name, miles) for (_, name), miles in rows.items())


def test_a_street_joins_across_spellings_classes_and_a_small_gap():
    network = network_of(
        street("N Main St", (0, 0), (500, 0)),
        street("MAIN STREET", (1000, 0), (503, 0), kind="Major Arterial"),
        street("South Main Street", (1000, 0), (MILE, 0)),
    )
    assert corridors(network) == [("Main Street", 1.0)]
    assert network.segments["functional_class"].value_counts()["Major Arterial"] == 3


def test_a_wide_gap_or_a_new_name_ends_a_corridor():
    network = network_of(
        street("Oak St", (0, 0), (MILE, 0)),
        street("Oak St", (MILE + 100, 0), (2 * MILE + 100, 0)),
        street("Elm St", (0, 0), (-MILE, 0)),
    )
    assert corridors(network) == [("Elm St", 1.0), ("Oak St", 1.0), ("Oak St", 1.0)]
    assert network.intersections.empty


def test_a_street_goes_straight_on_through_its_own_branch():
    network = network_of(
        street("Oak St", (0, 0), (MILE, 0)),
        street("Oak St", (MILE, 0), (MILE + 3 * TENTH, 4 * TENTH)),
        street("Oak St", (MILE, 0), (2 * MILE, 0)),
    )
    assert corridors(network) == [("Oak St", 0.5), ("Oak St", 2.0)]


def test_a_nameless_bridge_takes_the_name_on_both_sides():
    network = network_of(
        street("Oak St", (0, 0), (700, 0)),
        street(None, (700, 0), (800, 0)),
        street("Oak St", (800, 0), (MILE, 0)),
    )
    assert corridors(network) == [("Oak St", 1.0)]


def test_nameless_streets_join_by_direction():
    ends = [(MILE, 0), (-MILE, 0), (0, MILE / 2), (0, -MILE / 2)]
    network = network_of(*(street(None, (0, 0), end, kind="Unknown") for end in ends))
    assert sorted(miles for _, miles in corridors(network)) == [1.0, 2.0]
    assert network.intersections["legs"].tolist() == [4]


@pytest.mark.parametrize(("miles", "pieces"), [(0.03, 1), (0.14, 1), (0.16, 2), (1.04, 10)])
def test_segments_are_equal_with_no_sliver(miles, pieces):
    segments = network_of(street("Oak St", (0, 0), (miles * MILE, 0))).segments
    assert segments["miles"].tolist() == pytest.approx([miles / pieces] * pieces)
    assert segments.length.tolist() == pytest.approx([miles * MILE / pieces] * pieces)


@pytest.mark.parametrize("name", ["Grand Blvd", None])
def test_a_divided_street_counts_once_and_crosses_once(name):
    network = network_of(
        street(name, (0, 0), (800, 0), (MILE, 0)),
        street(name, (MILE, 20), (800, 20), (0, 20)),
        street("Elm St", (800, -TENTH), (800, 0), (800, 20), (800, TENTH)),
    )
    assert sorted(miles for _, miles in corridors(network)) == [0.2, 1.0]
    assert network.segments["divided"].sum() == 10
    assert network.segments.length.sum() == pytest.approx(2.2 * MILE)
    assert network.intersections["legs"].tolist() == [4]


def test_a_street_that_divides_and_rejoins_on_the_other_side_is_one_corridor():
    network = network_of(
        street("Grand Blvd", (0, 0), (400, 0)),
        street("Grand Blvd", (400, 0), (1150, 0), (1200, 20)),
        street("Grand Blvd", (400, 0), (450, 20), (1200, 20)),
        street("Grand Blvd", (1200, 20), (MILE, 20)),
    )
    assert corridors(network) == [("Grand Blvd", pytest.approx(1.0, abs=0.03))]


def test_neighbouring_streets_are_not_one_divided_street():
    named = network_of(street("Oak St", (0, 0), (MILE, 0)), street("Elm St", (0, 25), (MILE, 25)))
    a_block_apart = network_of(street(None, (0, 0), (MILE, 0)), street(None, (0, 70), (MILE, 70)))
    assert (
        named.segments["miles"].sum() == a_block_apart.segments["miles"].sum() == pytest.approx(2)
    )


def test_a_line_stored_under_two_names_counts_once():
    network = network_of(
        street("Oak St", (0, 0), (500, 0), (MILE, 0)), street("Highway 9", (500, 0), (0, 0))
    )
    assert corridors(network) == [("Oak St", 1.0)]
    assert not network.segments["divided"].any()
    assert set(network.overlaps["street"]) == {0, 1}


def test_a_crossing_and_a_tee_are_found_without_shared_vertices():
    network = network_of(
        street("Main St", (0, 0), (MILE, 0), kind="Major Arterial"),
        street("Elm St", (400, -300), (400, 300)),
        street("Oak St", (900, 1), (900, 300)),
    )
    found = dict(zip(network.intersections["place"], network.intersections["legs"], strict=True))
    assert found == {"Main St and Elm St": 4, "Main St and Oak St": 3}


def test_an_overpass_is_no_intersection():
    bridge = street("Bridge Rd", (-50, 1.5 * TENTH), (4.5 * TENTH, 1.5 * TENTH))
    assert len(network_of(*grid(4), bridge).intersections) == 25 - 4
    planar = network_of(
        street("I 5", (0, 0), (500, 0), (1000, 0), kind="Expressway"),
        street("Elm St", (500, -300), (500, 0), (500, 300)),
    )
    assert planar.intersections.empty


def test_segments_name_their_cross_streets():
    segments = network_of(*grid(4)).segments
    row = segments[segments["name"] == "Row 1 Street"]
    assert row["from_street"].tolist() == [f"Column {i} Avenue" for i in range(4)]
    assert row["to_street"].tolist() == [f"Column {i} Avenue" for i in range(1, 5)]


def test_another_piece_of_the_same_street_is_no_cross_street():
    network = network_of(
        street("Queen Avenue SE", (0, 0), (TENTH, 0), (2 * TENTH, 0)),
        street("Queen Ave", (TENTH, 0), (TENTH, 200)),
    )
    assert network.segments[["from_street", "to_street"]].isna().all(axis=None)


_points = st.tuples(st.integers(0, 12), st.integers(0, 12)).map(lambda p: (p[0] * 23, p[1] * 41))
_lines = st.tuples(
    st.sampled_from(["Oak St", "Elm St", None]),
    st.lists(_points, min_size=2, max_size=4, unique=True),
)


@given(st.lists(_lines, min_size=1, max_size=10))
def test_every_metre_of_any_tangle_lands_on_one_segment(drawn):
    streets = [street(name, *points) for name, points in drawn]
    network = network_of(*streets, gap_feet=0)
    placed = np.bincount(network.overlaps["street"], network.overlaps["metres"])
    assert placed == pytest.approx(lines_of(*streets).length.to_numpy(), abs=0.01)
    assert set(network.overlaps["segment_id"]) == set(network.segments["segment_id"])
    assert (network.segments["miles"] > 0).all()
