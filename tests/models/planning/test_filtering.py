import numpy as np
import pytest

from streetrisk.models import (
    InputError,
    build_hin,
    filter_results,
    rank_corridors,
    rank_intersections,
)
from streetrisk.models.planning.filtering import NO_MATCH, SILENT, kept_rows
from streetrisk.models.schema.filters import Filter, Term
from support.networks import MILE, analyzed, crash, grid_results, street
from support.outputs import with_crashes, with_fit

DARK_STREET = "Row 6 Street"


@pytest.fixture(scope="module")
def results():
    """One arterial's crashes are mostly after dark. The state owns the west of the city."""
    whole, rng = grid_results(), np.random.default_rng(1)
    segments, crashes = whole.segments, whole.crashes
    name = segments["name"].to_numpy()[crashes["segment_id"].to_numpy(int)]
    dark = rng.random(len(crashes)) < np.where(name == DARK_STREET, 0.8, 0.15)
    light = np.where(dark, rng.choice(["dark_lit", "dark_unlit"], len(dark)), "daylight")
    light[::10] = "unknown"
    x = segments.centroid.x
    told = with_crashes(
        whole,
        light=light,
        hour=(crashes.index % 24).astype("Int64"),
        speeding=np.where(crashes["severity"] == "O", "yes", "no"),
    )
    owner = np.where(x < x.median() - 1, "State", "City")
    return with_fit(told, segments=whole.fit.segments.frame().assign(owner=owner))


def test_a_filter_has_one_text_and_any_value_survives_it():
    odd = Term.of("Cause; a=b", ["50%, or <b>"])
    chosen = Filter.of([odd, *Filter.parse("light=DARK", " mode = ped,bike ").terms])
    assert Filter.parse(chosen.text) == chosen
    assert chosen.title == "Mode: cycling or walking; Light: after dark; Cause; a=b: 50%, or <b>"
    assert not Filter.parse("", None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("light=night", "Choose from daylight"),
        ("light", "not complete"),
        ("hour=25", "0 to 23"),
        ("light=dark;light=daylight", "twice"),
        ("owner=Stat", "City and State"),
        ("roads=highways", "No street fits"),
        ("ligth=dark", "light"),
    ],
)
def test_a_slip_is_an_error_and_never_an_empty_map(results, text, cause):
    with pytest.raises(InputError, match=cause):
        filter_results(results, text)


def test_every_crash_is_kept_or_told(results):
    light = results.crashes["light"]
    dark = filter_results(results, "light=dark")
    account = dark.summary["crashes"]
    assert account["used"] == light.str.startswith("dark").sum()
    assert account["excluded"] == {
        NO_MATCH: (light == "daylight").sum(),
        SILENT: (light == "unknown").sum(),
    }
    assert dark.observed("all").total() == pytest.approx(account["used"])
    assert f"{(light == 'unknown').sum()} more crashes" in dark.summary["notices"][0]
    assert len(kept_rows(dark)["crashes"]) == (light != "daylight").sum()


def test_hours_run_past_midnight(results):
    assert set(filter_results(results, "hour=22-1").used_crashes["hour"]) == {22, 23, 0, 1}


def test_the_parts_of_a_study_add_up_to_it(results):
    parts = [filter_results(results, f"light={v}") for v in ("dark", "daylight", "unknown")]
    expected = sum(part.expected("all").total() for part in parts)
    assert expected == pytest.approx(results.expected("all").total(), rel=0.02)


def test_a_planted_street_leads_and_says_why(results):
    top = rank_corridors(filter_results(results, "light=dark")).iloc[0]
    assert top["name"] == DARK_STREET
    assert "a high share of crashes of this kind" in top["reasons"]


def test_a_subset_that_is_random_follows_the_whole_with_wider_ranges(results):
    some = filter_results(results, "hour=3")
    whole, part = (rank_corridors(r).set_index("corridor_id") for r in (results, some))
    assert whole["expected"].corr(part["expected"]) > 0.97
    assert (part["expected"] > 0).all()
    assert (
        (part["expected_high"] / part["expected"])
        .gt((whole["expected_high"] / whole["expected"]).reindex(part.index))
        .all()
    )


def test_severity_suits_the_subset(results):
    harmless = filter_results(results, "speeding=yes").expected("all")
    assert harmless.only(["K", "A", "B", "C"]).total() == 0
    assert harmless.total() == pytest.approx(results.expected("all").only(["O"]).total())


def test_a_filter_that_keeps_a_whole_mode_changes_none_of_its_figures(results):
    walking = filter_results(results, "mode=ped")
    columns = [c for c in results.segments if c.startswith("ped_")]
    np.testing.assert_allclose(walking.segments[columns], results.segments[columns], rtol=1e-6)
    assert not walking.expected("mv").any()


def test_a_filter_that_keeps_nothing_ranks_nothing(results):
    nothing = filter_results(results, "motorcycle=yes")
    assert nothing.subset.account.startswith("None of the")
    assert nothing.hin.empty
    assert not nothing.expected("all").any()


def test_an_owner_filter_moves_no_crash_and_changes_no_figure(results):
    owned = (results.segments["owner"] == "State").to_numpy()
    state = filter_results(results, "owner=state")
    columns = ["mv_observed", "mv_systemic_cost", "mv_network_cost", "mv_window_score"]
    np.testing.assert_allclose(state.segments[columns][owned], results.segments[columns][owned])
    assert state.crashes["segment_id"].equals(results.crashes["segment_id"])

    corridors = rank_corridors(state)
    assert corridors["rank"].tolist() == list(range(1, len(corridors) + 1))
    assert corridors["miles"].sum() == pytest.approx(results.segments["miles"][owned].sum())
    assert 0 < len(rank_intersections(state)) < len(results.intersections)
    hin = build_hin(state)
    assert owned[hin.segment_ids].all()
    assert hin.mile_share == pytest.approx(hin.miles / corridors["miles"].sum())


def test_highways_are_ranked_apart_unless_asked():
    streets = [
        street("Interstate 9", (0, 500), (MILE, 500), kind="Expressway"),
        street("Main Street", (0, 0), (MILE, 0)),
    ]
    crashes = [crash(20 * i + 5, 0 if i % 8 == 0 else 500, year=2016 + i % 5) for i in range(80)]
    results = analyzed(streets, crashes)

    def order(text):
        return rank_corridors(filter_results(results, text))["name"].tolist()

    assert order("") == ["Main Street", "Interstate 9"]
    assert order("roads=all") == ["Interstate 9", "Main Street"]
    assert order("roads=highways") == ["Interstate 9"]
    assert order("roads=surface") == ["Main Street"]


def test_a_county_with_no_junction_can_be_filtered():
    crashes = [crash(20 * i + 5, 0, severity="KBO"[i % 3], year=2016 + i % 5) for i in range(60)]
    whole = analyzed([street("Long Road", (0, 0), (MILE, 0))], crashes)
    whole = with_crashes(whole, speeding=["yes", "no"] * 30)
    speeding = filter_results(whole, "speeding=yes")
    assert speeding.expected("all").total() == pytest.approx(
        whole.expected("all").total() / 2, 0.05
    )
    assert rank_intersections(speeding).empty
