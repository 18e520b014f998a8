import numpy as np
import pandas as pd
import pytest

from streetrisk.models.risk.trend import LASTING, corridor_drift, outlook, recent_level
from streetrisk.models.schema.cautions import sentences

TEN_YEARS = pd.Series(1.0, index=range(2014, 2024))


def outlook_of(exposure=None, **yearly):
    """Each severity's motor vehicle crashes in each year from 2014."""
    rows = [
        (2014 + year, level)
        for level, counts in yearly.items()
        for year, n in enumerate(counts)
        for _ in range(n)
    ]
    crashes = pd.DataFrame(rows, columns=["year", "severity"])
    crashes = crashes.assign(mode="mv", status="used", segment_id=0)
    exposure = dict.fromkeys(crashes["year"].unique(), 1.0) | (exposure or {})
    return outlook(crashes, exposure, np.zeros(1, int))


def test_a_fall_in_minor_crashes_is_followed_and_leaves_deaths_alone():
    ahead = outlook_of(O=[1000] * 4 + [700] * 4, K=[10] * 8)
    factor = ahead.factor.of("mv")
    assert factor.only(["O"]).total() == pytest.approx(700 / 850, abs=0.02)
    assert factor.only(["K"]).total() == 1
    assert "no-injury motor vehicle crashes down 18%" in sentences(ahead.cautions)[0]


def test_recoding_c_as_b_and_a_part_year_are_no_trend():
    ahead = outlook_of(
        B=[100] * 3 + [300] * 3 + [60], C=[300] * 3 + [100] * 3 + [20], exposure={2020: 0.25}
    )
    assert (ahead.factor.per("mode", "severity") == 1).all()
    assert sentences(ahead.cautions) == []


def test_a_restless_record_has_a_wider_range_than_a_calm_one():
    calm, restless = (
        outlook_of(O=counts).study_cv.of("mv").total()
        for counts in ([1000] * 6, [1000, 700, 900, 1300, 1100, 1000])
    )
    assert 0.1 <= calm < 0.12 < 0.18 < restless


@pytest.mark.parametrize("mean", [1, 10, 300])
def test_a_steady_rate_is_seldom_taken_for_a_trend(mean):
    records = np.random.default_rng(1).poisson(mean, (300, 10))
    assert sum(recent_level(counts, TEN_YEARS).is_clear for counts in records) <= 3


@pytest.mark.parametrize("step", [0.0, 0.15])
def test_the_drift_of_corridors_is_recovered(step):
    rng = np.random.default_rng(1)
    walks = rng.normal(0, step, (600, 10)).cumsum(axis=1)
    counts = rng.poisson(20 * np.exp(walks - walks.mean(axis=1, keepdims=True)))
    corridor, year = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), 10)
    truth = step * np.sqrt(LASTING * (10 + 5) / 3)
    assert corridor_drift(corridor, 2014 + year, TEN_YEARS) == pytest.approx(truth, abs=0.04)
