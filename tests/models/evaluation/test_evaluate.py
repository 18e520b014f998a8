import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streetrisk.models.evaluation import diagnostics, wording
from streetrisk.models.evaluation.evaluate import evaluate_sites
from streetrisk.models.evaluation.labels import LABELS
from streetrisk.models.evaluation.outcome import Evaluation
from streetrisk.models.evaluation.simulation import World
from support.evaluation import covers, halved, panel_of, quickly, table_of

WORLD = World(sites=500, treated=50, lasting=0.4, passing=0.3)


def test_a_real_effect_is_found_and_priced():
    found = halved()
    assert (found.recommended, found.verdict) == ("matched_reversion", "fell")
    assert covers(found.best, 0.5)
    saved = found.best.expected - found.observed
    assert found.headline.startswith("Crashes fell")
    assert f"about {saved:.0f} fewer over 3 years, saving ${saved / 10:.0f}M" in found.headline
    assert set(found.methods) | set(found.unavailable) == set(LABELS) - {"ancova", "midway"}
    assert Evaluation.parse(json.loads(found.model_dump_json())) == found


@pytest.mark.parametrize("sampled", [False, True])
def test_compiling_is_a_stage_of_its_own(broken_cmdstan, sampled):
    stages = []
    evaluate_sites(
        table_of([[100, 50]]),
        treated_from="2018",
        sampled=sampled,
        progress=lambda stage, done: stages.append(stage),
    )
    assert any(stage.startswith("Compiling the road types model") for stage in stages) == sampled


def test_a_rebound_alone_is_not_called_a_success():
    found = quickly(WORLD.table(1, seed=1))
    assert found.methods["naive"].high < 0.9
    assert found.verdict == "unclear"
    assert found.headline.startswith("The data cannot tell")
    assert found.checks["mirror"].passed is False
    assert found.checks["placebo"].details["naive"] < 0.85


def test_the_share_that_would_have_come_anyway():
    # From 100 to 60, where 80 was to be expected: half of the drop is the treatment's.
    methods = {
        name: halved().best.model_copy(update={"theta": 60 / e, "expected": e, "delta": 60 - e})
        for name, e in (("naive", 100), ("matched_reversion", 80))
    }
    text = wording.anyway(halved().model_copy(update={"methods": methods}))
    assert "shows a 40% fall" in text
    assert "about 50% of that would have come anyway" in text


def test_without_untreated_sites_the_reader_is_warned():
    found = quickly(replace(WORLD, untreated=0).table(1, seed=1))
    assert found.recommended == "truncated_reversion"
    assert "no untreated sites" in found.cautions[0]


def test_a_few_sites_alone_give_no_verdict():
    found = quickly(table_of([[20, 5], [18, 6]]))
    assert (found.recommended, found.verdict, found.factor) == (None, "none", None)
    assert found.methods["naive"].high < 1


def test_sites_picked_for_a_hidden_lasting_danger_are_not_said_to_have_got_worse():
    table = World(sites=4000, treated=800, mean=0.05, lasting=3, pick="risk").table(1, seed=1)
    unsure, told = quickly(table), quickly(table, picked_for_crashes=False)
    assert unsure.methods["matched_reversion"].low > 1
    assert (unsure.recommended, unsure.verdict) == ("midway", "unclear")
    assert told.recommended == "did_clean_years"
    assert covers(told.best, 1)


def test_stability_tells_lasting_from_passing_and_ignores_ties():
    def share(**traits):
        return diagnostics.stability(panel_of(World(**traits).table(1, seed=1)))[2]["share"]

    assert share(mean=30, lasting=1) > 0.8
    assert share(mean=30, passing=1) == pytest.approx(0.1, abs=0.06)
    assert share(mean=0.02) < 0.15


def test_an_earlier_trend_is_measured():
    random = np.random.default_rng(1)
    falling, flat = (random.poisson(20 * r ** np.arange(6), (60, 6)) for r in (0.9, 1.0))
    passed, _, details = diagnostics.earlier_trends(panel_of(table_of(falling, flat, before=5)))
    assert not passed
    assert details["slope"] == pytest.approx(np.log(0.9), abs=0.03)
    assert diagnostics.earlier_trends(panel_of(table_of(flat[:30], flat[30:], before=5)))[0]


SITE = st.lists(st.sampled_from([0, 0, 1, 2, 7, 400]), min_size=3, max_size=3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.lists(SITE, max_size=12), st.lists(SITE, max_size=12), st.sampled_from(["crashes", "speed"])
)
def test_any_small_table_gives_ordered_intervals(treated, untreated, column):
    found = quickly(table_of([[3, 1, 1], *treated], untreated, before=2, column=column))
    assert all(e.low <= e.theta <= e.high for e in found.methods.values())
