"""Windows on hand-worked networks. A window is five segments, so a crash reaches four each way."""

from support.networks import MILE, TENTH, along, analyzed, crash, street

MAIN = street("Main St", (0, 0), (5.5 * TENTH, 0), (1.2 * MILE, 0), kind="Major Arterial")
CROSS = street("Elm St", (5.5 * TENTH, -1.5 * TENTH), (5.5 * TENTH, 0), (5.5 * TENTH, 1.5 * TENTH))


def scores(results, name, mode="mv"):
    return along(results, name, f"{mode}_window_score")


def test_weights_and_reach():
    crashes = [crash(0.5 * TENTH, 0, severity=s) for s in "KBCO"] + [
        crash(3.5 * TENTH, 0, "mv", "A")
    ]
    results = analyzed([MAIN], [*crashes, crash(11.5 * TENTH, 0, "ped")])
    assert scores(results, "Main St") == [7, 7, 7, 7, 7, 3, 3, 3, 0, 0, 0, 0]
    assert scores(results, "Main St", "ped") == [0] * 7 + [1] * 5


def test_a_crossing_counts_once_unless_asked():
    crashes = [crash(5.5 * TENTH, 0, severity="K")]
    once = analyzed([MAIN, CROSS], crashes)
    assert scores(once, "Main St") == [0] + [3] * 9 + [0, 0]
    assert scores(once, "Elm St") == [0, 0, 0]
    every = analyzed([MAIN, CROSS], crashes, windows={"junction_crashes_on_every_street": True})
    assert scores(every, "Main St") == scores(once, "Main St")
    assert scores(every, "Elm St") == [3, 3, 3]
    assert every.segments["mv_observed"].sum() == 1


def test_a_window_does_not_turn_into_the_stem_of_a_tee():
    stem = street("Oak St", (5.5 * TENTH, 0), (5.5 * TENTH, 7 * TENTH))
    results = analyzed([MAIN, stem], [crash(5.5 * TENTH, 50)])
    assert scores(results, "Oak St") == [1] * 5 + [0, 0]
    assert scores(results, "Main St") == [0] * 12


def test_windows_run_round_a_loop():
    side = 3 * TENTH
    loop = street("Ring Rd", (0, 0), (side, 0), (side, side), (0, side), (0, 0))
    results = analyzed([loop], [crash(50, 0), crash(0, 50)])
    assert sorted(scores(results, "Ring Rd")) == [0, 0, 1, 1] + [2] * 8


def test_windows_cross_a_small_gap_but_not_a_wide_one():
    def far_side(gap):
        west = street("Oak St", (0, 0), (3 * TENTH, 0))
        east = street("Oak St", (3 * TENTH + gap, 0), (5 * TENTH + gap, 0))
        return scores(analyzed([west, east], [crash(50, 0)]), "Oak St")[-1]

    assert (far_side(4), far_side(60)) == (1, 0)


def test_carriageways_share_their_crashes():
    streets = [street("Grand Blvd", (0, y), (7 * TENTH, y)) for y in (0, 35)]
    results = analyzed(streets, [crash(50, 0), crash(60, 35)])
    assert scores(results, "Grand Blvd") == [2] * 5 + [0, 0]
    assert results.streets["mv_window_score"].round(1).tolist() == [1.4, 1.4]


def test_an_overpass_keeps_each_crash_on_its_own_level():
    freeway = street("I 5", (0, 0), (3 * TENTH, 0), kind="Expressway")
    below = street("Elm St", (200, -TENTH), (200, TENTH))
    results = analyzed([freeway, below], [crash(200, 2), crash(200, 2, "ped", "K")])
    assert (scores(results, "I 5"), scores(results, "Elm St")) == ([1, 1, 1], [0, 0])
    assert (scores(results, "I 5", "ped"), scores(results, "Elm St", "ped")) == ([0] * 3, [3, 3])


def test_a_long_step_still_covers_the_far_end():
    windows = {"length_miles": 0.5, "step_miles": 0.5}
    results = analyzed([MAIN], [crash(11.5 * TENTH, 0)], windows=windows)
    assert scores(results, "Main St") == [0] * 7 + [1] * 5
