import math
from dataclasses import replace

import pytest

from streetrisk.models.planning.projects.appraisal import Appraiser
from streetrisk.models.planning.projects.placeholders import with_placeholders
from streetrisk.models.planning.projects.programme_tables import project_headline
from streetrisk.models.risk.totals import mode_weights, weighted_total
from support.outputs import with_expected, with_fit
from support.projects import (
    EACH_SEGMENT,
    appraised,
    made_up,
    segments_of,
    town,
    town_appraiser,
    treatment,
    worked_example,
)

SEGMENT, INJURIES, WALKING = 902_770, 848_470, 287_849


def to_the_dollar(value):
    return pytest.approx(value, abs=0.5)


def test_a_hand_worked_project_matches_to_the_dollar():
    project = worked_example()
    # Diet: 4 segments x $902,770 x 0.19 = $686,105.20.
    # Lighting's 0.58 dominates the diet's 0.81: $286,944 / 4 x 40% x (0.81 - 0.58) = $6,599.71.
    # It also lights Oak's part of the intersection: $286,944 / 4 x 40% x 0.42 = $12,051.65.
    assert project.yearly_benefit == to_the_dollar(704_757)
    # Twenty years at 3% are worth 14.877475, and five 4.579707.
    assert [project.present_benefit, project.benefit.mean] == to_the_dollar([10_484_998] * 2)
    assert project.present_cost == to_the_dollar(1_348_775)
    assert project.ratio == pytest.approx(7.77372, abs=1e-5)
    assert project.doing_nothing.mean == to_the_dollar(17_571_295)
    # 20 x (0.48 x 0.19 + 0.05 / 4 x 0.4 x (0.23 + 0.42))
    assert project.severe_avoided.mean == pytest.approx(1.889)


def test_the_studys_prices_and_rate_are_used():
    prices = {"K": 1e6, "A": 0, "B": 0, "C": 0, "O": 0}
    settings = town().settings.changed(costs={"per_crash": prices, "discount_rate": 0.07})
    project = appraised("Main", made_up("half", 0.5), life_years=2).project
    repriced = Appraiser(replace(town(), settings=settings)).appraise(project)
    assert repriced.present_benefit == to_the_dollar(40_000 / 1.07 + 40_000 / 1.07**2)


@pytest.mark.parametrize(
    ("where", "key", "answers", "yearly"),
    [
        ("crossing", "roundabout-from-signal", {}, INJURIES / 2 * 0.78),
        ("Main", "roundabout-from-signal", {"share": 1}, INJURIES / 2 * 0.78),
        ("Grand", "roundabout-from-signal", {}, 0),
        ("crossing", "leading-pedestrian-interval", {}, WALKING / 2 * 0.13),
        ("Main", "refuge-island", {"share": 0.1}, 4.25 * WALKING * 0.1 * 0.56),
        ("crossing", "road-diet", {}, 0),
        ("Oak", "road-diet", {"street_confirmed": True}, 0),
        ("Grand", "road-diet", {"street_confirmed": True}, 0),
        ("Oak", "bike-lanes-two-lane", {}, 3 * SEGMENT * 0.3),
        ("Main", "bike-lanes-two-lane", {}, 0),
        ("Grand", "speed-camera", {}, 2 * INJURIES * 0.2),
        ("Oak", "speed-camera", {"street_confirmed": True}, 0),
        ("Plain", "speed-camera", {"street_confirmed": True}, 2 * INJURIES * 0.2),
        ("Oak", "wider-edge-lines", {}, 2.75 * INJURIES * 0.37),
        ("crossing", "wider-edge-lines", {}, 0),
    ],
)
def test_a_factor_touches_only_what_it_was_measured_for(where, key, answers, yearly):
    project = appraised(where, treatment(key, **answers))
    assert project.yearly_benefit == to_the_dollar(yearly)
    assert any("does nothing" in caution for caution in project.cautions) == (yearly == 0)


def test_a_project_on_two_types_of_street_counts_the_right_one_and_says_so():
    project = appraised(segments_of("Main") + segments_of("Oak"), treatment("road-diet"))
    assert project.yearly_benefit == to_the_dollar(4 * SEGMENT * 0.19)
    assert "57%" in project.cautions[0]


@pytest.mark.parametrize(
    ("where", "key", "asked"),
    [
        ("crossing", "intersection-lighting", "share of crashes"),
        ("Main", "pedestrian-hybrid-beacon", "share of crashes"),
        ("Plain", "speed-camera", "street type"),
        ("Plain", "road-diet", "street type"),
        ("Oak", "centre-line-rumble-strips", "share of crashes"),
    ],
)
def test_what_the_data_cannot_tell_is_asked_and_never_assumed(where, key, asked):
    project = appraised(where, treatment(key))
    assert asked in project.missing[0]
    assert math.isnan(project.ratio) and math.isnan(project.benefit.low)


@pytest.mark.parametrize("field", ["construction_cost", "yearly_upkeep", "life_years"])
def test_no_price_is_invented(field):
    project = worked_example(**{field: None})
    assert len(project.missing) == 1 and math.isnan(project.ratio)


def test_the_range_spans_the_models_interval_and_the_factors():
    prices = mode_weights("all", town().settings.costs.per_crash.ordered())
    _, low, high = weighted_total(town(), segments_of("Main"), prices)
    ratio = appraised("Main", treatment("road-diet")).ratio_range
    assert (ratio.low, ratio.high) == pytest.approx((0.19 * low / 1.03e6, 0.47 * high / 1.03e6))
    # If the factor may be above one, the worst case is many crashes, not few.
    unsure = appraised("Main", made_up("local", 0.9, cmf_low=0.8, cmf_high=1.1)).benefit
    assert unsure.low == pytest.approx(-0.1 * high / 1.03)


def test_recorded_crashes_are_those_at_the_site():
    assert appraised("crossing").observed.tolist() == [[1] * 5] * 3
    assert appraised("Grand").observed.sum() == 15


def test_a_side_street_counts_the_crashes_at_its_intersections_that_went_to_the_main_road():
    oak = segments_of("Oak")
    assert town().observed("all").at(oak).total() == 15
    assert appraised("Oak").observed.sum() == 30
    short = appraised(oak[1:2], treatment("bike-lanes-two-lane"))
    assert short.yearly_benefit == to_the_dollar(SEGMENT * 0.3)
    assert any(caution.startswith("20% of the crashes here") for caution in short.cautions)


def test_an_intersection_that_is_counted_below_its_ranking_says_so():
    busier = with_expected(town(), 6 * EACH_SEGMENT[:, None] / 2, "intersection")
    project = Appraiser(busier).appraise(appraised("crossing").project)
    assert "expects $2.7M" in project.cautions[0] and "counts $1.8M" in project.cautions[0]


def test_a_site_whose_street_has_gone_is_flagged_and_cannot_be_funded():
    site = worked_example().project.site.changed(wkt="LINESTRING (-99.2 36, -99.2 36.01)")
    project = Appraiser(town()).appraise(worked_example().project.changed(site=site))
    assert project.missing == ["a site on today's streets"]
    assert "was 0.40 miles" in project.cautions[0] and project.doing_nothing.mean == 0


@pytest.mark.parametrize(("units", "covered"), [(1, 0.25), (3, 0.75), (9, 1)])
def test_a_camera_is_credited_only_with_the_length_that_it_covers(units, covered):
    camera = treatment("speed-camera", units=units)
    camera = camera.changed(countermeasure=camera.countermeasure.changed(covers_miles=0.1))
    project = appraised("Main", camera)
    assert project.yearly_benefit == pytest.approx(4 * INJURIES * 0.2 * covered, rel=1e-3)
    assert any("% of the length" in caution for caution in project.cautions) == (covered < 1)


def test_a_best_case_is_marked_and_its_range_reaches_down_to_half_the_effect():
    hopeful, sure = appraised("Oak", treatment("bike-lanes-two-lane")), made_up("half", 0.85)
    assert project_headline(hopeful).startswith("At best, each dollar")
    assert "best case" in hopeful.cautions[0]
    assert hopeful.benefit.low == pytest.approx(appraised("Oak", sure).benefit.low)


@pytest.mark.parametrize(
    ("where", "keys", "refused"),
    [
        ("crossing", ("roundabout-from-stop", "roundabout-from-signal"), True),
        ("crossing", ("roundabout-from-signal", "leading-pedestrian-interval"), True),
        ("crossing", ("reflective-backplates", "leading-pedestrian-interval"), False),
        ("Main", ("road-diet", "bike-lanes-four-lane"), True),
        ("Plain", ("bike-lanes-two-lane", "bike-lanes-four-lane"), True),
        ("Main and Oak", ("bike-lanes-two-lane", "bike-lanes-four-lane"), False),
    ],
)
def test_treatments_that_exclude_each_other_get_no_ratio(where, keys, refused):
    site = segments_of("Main") + segments_of("Oak") if where == "Main and Oak" else where
    project = appraised(site, *(treatment(key, street_confirmed=True) for key in keys))
    assert math.isnan(project.ratio) == bool(project.missing) == refused
    assert ("can have only one of" in project_headline(project)) == refused


def test_a_share_comes_from_the_records_unless_the_planner_gives_one():
    crashes = town().crashes.loc[town().crashes.index.repeat(4)].assign(light="dark")
    crashes = crashes.reset_index(drop=True)
    crashes.loc[crashes.index % 4 > 0, "light"] = "daylight"
    told = Appraiser(with_fit(town(), crashes=crashes))
    lit = told.appraise(appraised("Main", treatment("segment-lighting")).project)
    assert lit.yearly_benefit == to_the_dollar(4 * INJURIES * 0.25 * 0.28)
    assert "25%, from the crash records" in lit.reaches[0].scope
    said = told.appraise(appraised("Main", treatment("segment-lighting", share=0.5)).project)
    assert said.yearly_benefit == to_the_dollar(4 * INJURIES * 0.5 * 0.28)
    # No record says which crashes were at the intersections that will be lit.
    some = told.appraise(appraised("Main", treatment("intersection-lighting-all")).project)
    assert "share of crashes" in some.missing[0]


def test_placeholders_fill_only_blanks_and_are_pointed_out():
    blank = {"construction_cost": None, "yearly_upkeep": 700, "life_years": None}
    project = appraised("Main", treatment("road-diet"), treatment("speed-camera", units=2), **blank)
    filled = with_placeholders(project.project)
    # 0.4 miles at $500,000, and two cameras at $120,000 that last ten years.
    assert (filled.construction_cost, filled.yearly_upkeep, filled.life_years) == (440_000, 700, 10)
    assert "placeholder" in town_appraiser().appraise(filled).cautions[-1]
    unknown = with_placeholders(appraised("Main", made_up("own", 0.5), **blank).project)
    assert (unknown.construction_cost, unknown.life_years) == (None, None)
