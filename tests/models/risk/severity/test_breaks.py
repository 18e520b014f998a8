import numpy as np
import pandas as pd
import pytest

from streetrisk.models.risk.severity.breaks import coding_breaks
from streetrisk.models.schema.cautions import sentences

USUAL = np.array([2, 14, 90, 230, 280])


def record(yearly):
    """`yearly` has a row of counts, K first, for each year from 2014."""
    year, level = np.divmod(np.repeat(np.arange(yearly.size), yearly.ravel()), 5)
    return pd.DataFrame(
        {"year": 2014 + year, "severity": np.array(list("KABCO"))[level], "status": "used"}
    )


def test_a_move_from_c_to_b_is_flagged_once_with_its_year():
    (notice,) = sentences(
        coding_breaks(record(np.array([USUAL] * 7 + [[2, 14, 210, 110, 280]] * 3)))
    )
    assert "changed in 2021" in notice
    assert "minor injury (B) or possible injury (C)" in notice
    assert "28% in 2018–2020 and 66% in 2021–2023" in notice


def test_a_level_that_stops_being_recorded_is_flagged():
    (notice,) = sentences(coding_breaks(record(np.array([USUAL] * 2 + [[2, 14, 90, 230, 0]] * 2))))
    assert "changed in 2016" in notice


@pytest.mark.parametrize("size", [0.05, 1, 10])
def test_chance_rough_years_and_slow_trends_raise_no_alarm(size):
    rng = np.random.default_rng(1)
    for _ in range(30):
        trend = np.outer(np.arange(10), rng.normal(0, 0.04, 5))
        rough = rng.normal(0, 0.15, (10, 1)) + rng.normal(0, 0.07, (10, 5))
        assert coding_breaks(record(rng.poisson(size * USUAL * np.exp(trend + rough)))) == []
