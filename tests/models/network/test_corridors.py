import numpy as np
import pytest

from streetrisk.models.network.build import build_network
from streetrisk.models.network.stretch_names import name_stretches
from streetrisk.models.schema.settings import NetworkSettings
from support.networks import MILE, analyzed, crash, crashes_of, lines_of, network_of, street


def corridors(network):
    rows = network.segments.groupby(["corridor_id", "name"])["miles"].sum().round(1)
    return sorted((name, miles) for (_, name), miles in rows.items())


def place(network, *sites):
    return name_stretches(network.segments, np.array(sites), np.zeros(len(sites), int))["place"][0]


@pytest.mark.parametrize(
    ("one", "other"), [("", " NC"), ("", " (REV)"), (" INC", " DEC"), (" E/B", " W/B")]
)
def test_carriageways_pair_whatever_their_suffix(one, other):
    network = network_of(
        street(f"Mound Dr{one}", (0, 0), (MILE, 0)), street(f"Mound Dr{other}", (0, 20), (MILE, 20))
    )
    assert corridors(network) == [("Mound Dr", 1.0)]


def test_a_crossover_is_a_part_of_its_street_but_a_frontage_road_is_not():
    network = network_of(
        street("Mound Dr", (0, 0), (MILE, 0)),
        street("Mound Dr NC", (0, 20), (MILE, 20)),
        street("Mound Dr X", (500, 0), (500, 20)),
        street("Mound Dr Frontage", (0, -20), (MILE, -20)),
        street("Mound Dr Annex", (900, 20), (900, 500)),
    )
    assert corridors(network) == [
        ("Mound Dr", 1.0),
        ("Mound Dr Annex", 0.3),
        ("Mound Dr Frontage", 1.0),
    ]


def test_a_street_runs_on_past_a_traffic_island():
    network = network_of(
        street("Queen Ave", (0, 0), (800, 0), (810, -5), (830, -5), (840, 0)),
        street("Queen Ave", (800, 0), (810, 5), (830, 5), (840, 0), (MILE, 0)),
    )
    assert corridors(network) == [("Queen Ave", 1.0)]


def test_a_route_that_shares_a_streets_line_does_not_hide_its_name():
    network = network_of(
        street("US Hwy 101", (0, 0), (MILE, 0), (2 * MILE, 0)),
        street("Dogwood St", (0, 0), (MILE, 0)),
    )
    assert corridors(network) == [("Dogwood St", 1.0), ("US Hwy 101", 1.0)]


@pytest.mark.parametrize(
    ("freeway", "ramp"), [("I-5", "I-5 ramp at Oak St"), (None, "Freeway ramp at Oak St")]
)
def test_a_ramp_is_named_by_what_it_joins(freeway, ramp):
    network = network_of(
        street(freeway, (0, -MILE), (0, -400), (0, MILE), kind="Expressway"),
        street(None, (0, -400), (150, -300), (150, 0), kind="Expressway"),
        street("Oak St", (-500, 0), (150, 0), (500, 0)),
    )
    rows = network.segments[["name", "highway", "ramp"]].drop_duplicates().to_numpy().tolist()
    expected = [
        [freeway or "Unnamed freeway 1", True, False],
        [ramp, True, True],
        ["Oak St", False, False],
    ]
    assert sorted(rows) == sorted(expected)


def test_crashes_name_a_nameless_street_but_not_the_stub_at_their_junction():
    lines = lines_of(street(None, (0, 0), (800, 0), (MILE, 0)), street(None, (800, 0), (800, 160)))
    crashes = crashes_of(*(crash(x, 1, on="MAIN ST") for x in (100, 400, 799, 800, 801, 1200)))
    names = [name for name, _ in corridors(build_network(lines, NetworkSettings(), crashes))]
    assert names[0] == "MAIN ST" and names[1].startswith("Unnamed street")


def test_of_two_local_names_the_one_in_the_records_is_used():
    lines = lines_of(street("Army St", (0, 0), (MILE, 0), other_names="Cesar Chavez St"))
    network = build_network(lines, NetworkSettings(), crashes_of(crash(9, 0, on="CESAR CHAVEZ ST")))
    assert corridors(network) == [("Cesar Chavez St", 1.0)]


def test_mileposts_are_the_files_own():
    west = street("Levee Rd", (MILE, 0), (0, 0), from_milepost=7, to_milepost=8, owner="State")
    east = street(
        "Levee Rd", (MILE, 0), (2 * MILE, 0), from_milepost=7, to_milepost=6, owner="County"
    )
    network = network_of(west, east)
    segments = network.segments.sort_values("x")
    posts = np.sort(segments[["from_milepost", "to_milepost"]].to_numpy()[[0, -1]])
    assert posts.tolist() == [[7.9, 8], [6, 6.1]]
    assert segments["owner"].tolist() == ["State"] * 10 + ["County"] * 10
    assert place(network, *sorted(segments["segment_id"][2:5])) == "Levee Rd, milepost 7.5 to 7.8"


def test_without_mileposts_a_distance_says_where_it_is_from():
    network = network_of(street("Levee Rd", (0, 0), (MILE, 0)))
    side = "west" if network.column("x")[0] < network.column("x")[-1] else "east"
    assert place(network, 2, 3, 4) == f"Levee Rd, 0.2 to 0.5 miles from its {side} end"


def test_a_stub_does_not_lead_on_a_junctions_crashes():
    streets = [
        street("Bypass Rd", (0, 0), (800, 0), (MILE, 0)),
        street("Reese Way", (800, 0), (800, 80)),
    ]
    along = [crash(x, 0, year=2016 + x % 5) for x in range(7, 1600, 41)]
    at_junction = [crash(800, 5, on="REESE WAY", year=2016 + n % 5) for n in range(30)]
    ranked = analyzed(streets, along + at_junction).corridors.sort_values("rank")
    assert ranked[["name", "observed"]].to_numpy().tolist() == [
        ["Bypass Rd", 39],
        ["Reese Way", 30],
    ]
