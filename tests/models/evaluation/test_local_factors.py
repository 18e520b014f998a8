import numpy as np
import pandas as pd
import pytest

from streetrisk.models.evaluation.evaluate import evaluate_sites
from streetrisk.models.evaluation.local_factors import local_countermeasure
from streetrisk.models.planning.projects.plan import Treatment
from support.projects import appraised


@pytest.fixture(scope="module")
def evaluation():
    """A treatment that truly halves crashes, at sites picked at random."""
    site, year = (part.ravel() for part in np.mgrid[:120, 2010:2018])
    treated, rng = site < 40, np.random.default_rng(1)
    mean = rng.gamma(4, 2, 120)[site] * np.where(treated & (year >= 2014), 0.5, 1)
    columns = {"site": site, "year": year, "crashes": rng.poisson(mean), "treated": 1 * treated}
    return evaluate_sites(pd.DataFrame(columns), treated_from=2014)


def test_a_local_result_applies_to_what_it_measured(evaluation):
    measured = evaluation.changed(mode="ped", severities=["K", "A"], unit="intersections")
    measure = local_countermeasure(measured)
    assert measure.cmf_low < 0.5 < measure.cmf_high and "40 sites" in measure.source
    project = appraised("Main", Treatment(countermeasure=measure, share=1))
    # A quarter of two segments' 0.01 fatal and 0.04 serious pedestrian crashes.
    assert project.yearly_benefit == pytest.approx((159_880 + 68_204) / 2 * (1 - measure.cmf))


def test_a_result_that_is_no_usable_factor_is_not_offered(evaluation):
    vague = {evaluation.recommended: evaluation.factor.changed(high=4000)}
    assert local_countermeasure(evaluation.changed(methods=vague)) is None
    assert local_countermeasure(evaluation.changed(is_measurement=True)) is None


@pytest.mark.parametrize("unit", ["table", "grid"])
def test_a_result_that_names_no_mode_is_not_applied_to_every_crash(evaluation, unit):
    measure = local_countermeasure(evaluation.changed(unit=unit, counted="pedestrians injured"))
    unanswered = appraised("Main", Treatment(countermeasure=measure))
    assert unanswered.missing == ["the share of crashes for “Evaluation”"]
    assert "pedestrians injured" in unanswered.reaches[0].share_question
    # Four segments, each with $902,770 of crashes a year.
    tenth = appraised("Main", Treatment(countermeasure=measure, share=0.1))
    assert tenth.yearly_benefit == pytest.approx(361_108 * (1 - measure.cmf))


@pytest.mark.parametrize("verdict", ["unclear", "none"])
def test_a_result_with_no_verdict_is_not_offered(evaluation, verdict):
    assert local_countermeasure(evaluation.changed(verdict=verdict)) is None


def test_a_factor_that_may_be_no_change_says_so_on_the_project(evaluation):
    measure = local_countermeasure(evaluation.changed(unit="streets"))
    for high, warned in ((0.9, False), (1.2, True)):
        project = appraised("Main", Treatment(countermeasure=measure.changed(cmf_high=high)))
        assert any("includes no change" in caution for caution in project.cautions) == warned
