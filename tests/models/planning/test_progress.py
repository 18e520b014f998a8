import numpy as np
import pytest

from streetrisk.models.planning.hin import build_hin
from streetrisk.models.planning.hin_changes import CHANCE, ROSE, network_changes
from streetrisk.models.planning.progress import (
    Target,
    YearCount,
    change_since,
    target_sentence,
    usual_baseline,
    yearly_counts,
)
from streetrisk.models.schema.settings import HinSettings
from support.networks import TENTH, analyzed, crash, grid, grid_results, scattered
from support.outputs import with_crashes


def years(first, *crashes, covered=1):
    return [
        YearCount(year=first + i, covered=covered, all_modes=n, by_mode={"mv": n}, fatal=0)
        for i, n in enumerate(crashes)
    ]


@pytest.mark.parametrize(("later", "direction"), [(55, "fell"), (88, "unclear"), (150, "rose")])
def test_only_a_large_change_is_more_than_chance(later, direction):
    change = change_since(years(2015, 95, 105, 100), years(2018, later))
    assert (change.before, change.since, change.direction) == (100, later, direction)


def test_a_city_whose_years_vary_needs_a_larger_change():
    assert change_since(years(2015, 60, 140, 100), years(2018, 55)).direction == "unclear"


@pytest.mark.parametrize("rate", [4, 40, 400])
@pytest.mark.parametrize("baseline_years", [1, 5])
def test_no_change_seldom_gets_a_verdict(rate, baseline_years):
    rng = np.random.default_rng(1)
    cities = rng.poisson(rate * rng.normal(1, 0.04, (300, baseline_years + 1))).tolist()
    found = [change_since(years(2010, *city[:-1]), years(2020, city[-1])) for city in cities]
    assert np.mean([change.direction != "unclear" for change in found]) <= 0.05


def test_the_path_to_a_target_is_straight():
    baseline, target = years(2018, 100, 100, 100), Target(year=2030, cut=0.5)
    assert [target.path(baseline, year) for year in (2020, 2024, 2030, 2040)] == [100, 80, 50, 50]
    said = [target_sentence(target, baseline, *years(2024, n)) for n in (40, 85, 130)]
    assert ["ahead" in said[0], "within chance" in said[1], "behind" in said[2]] == [True] * 3


def test_a_part_year_is_no_baseline():
    counts = [*years(2014, 1, 2, 3, 4, 5, 6), *years(2020, 1, covered=0.4)]
    assert [count.year for count in usual_baseline(counts)] == [2015, 2016, 2017, 2018, 2019]


def test_crashes_that_could_not_be_placed_still_count_towards_progress():
    results = grid_results()
    status = results.crashes["status"].astype("str")
    latest = results.crashes["year"] == 2020

    def with_status(reason):
        return yearly_counts(with_crashes(results, status=status.mask(latest, reason)))[
            -1
        ].crashes()

    serious = (latest & results.crashes["severity"].isin(["K", "A"])).sum()
    assert with_status("no position") == serious > 0
    assert with_status("outside the boundary") == 0


def test_a_network_that_stayed_has_no_changes():
    results, same = grid_results(), np.arange(5)
    is_new = (results.crashes["year"] == 2020).to_numpy(bool)
    assert network_changes(results, same, same, is_new=is_new, mode="all").empty


def changes_after(new_crashes, seed):
    streets, rule = grid(), HinSettings(share=0.15)
    crashes = [*scattered(streets, np.random.default_rng(seed), mv=8), *new_crashes]
    before = analyzed(streets, [c for c in crashes if c["year"] < 2020], years=(2016, 2019))
    now = analyzed(streets, crashes)
    networks = (build_hin(results, rule).segment_ids for results in (before, now))
    is_new = (now.crashes["year"] == 2020).to_numpy(bool)
    return network_changes(now, *networks, is_new=is_new, mode="all")


@pytest.mark.slow
def test_places_that_move_by_luck_are_called_chance_and_a_real_rise_is_found():
    by_luck = changes_after([], seed=1)
    assert set(by_luck["change"]) == {"Entered", "Left"}
    assert set(by_luck["verdict"]) == {CHANCE}

    flare = [crash(x * TENTH, 7 * TENTH, "mv", "A") for x in np.linspace(3.05, 5.95, 60)]
    first = changes_after(flare, seed=1).iloc[0]
    assert (first["name"], first["change"], first["verdict"]) == ("Row 7 Street", "Entered", ROSE)
