import numpy as np
import pytest
import shapely

from streetrisk.app.store.folder import write_study
from streetrisk.app.study import saved_projects
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.errors import InputError
from support.projects import plan_for
from support.stored import analysed_study


def places(appraisal):
    layer = (
        appraisal.results.segments
        if appraisal.kind == "streets"
        else appraisal.results.intersections
    )
    return layer.geometry.iloc[appraisal.ids].to_crs(32614).union_all()


def test_projects_stay_on_their_streets_when_the_study_is_run_again(tmp_path):
    inputs, out = tmp_path / "inputs", tmp_path / "study"
    settings = make_city(size=TINY).write(inputs).changed(model={"fit": "approximate"})
    study = write_study(
        analyze(settings.changed(years=(2015, 2019)), base=inputs), out, base=inputs
    )
    plan = plan_for(study)
    before = saved_projects.appraisals(study, plan)

    # Shorter segments renumber everything.
    newer = settings.changed(years=(2020, 2024), network={"segment_miles": 0.05})
    study = write_study(analyze(newer, base=inputs), out, base=inputs)
    assert saved_projects.read_plan(study) == plan
    after = saved_projects.appraisals(study, plan)
    assert not np.array_equal(before[0].ids, after[0].ids)
    for old, new in zip(before, after, strict=True):
        assert shapely.hausdorff_distance(places(old), places(new)) < 1
        assert new.size == pytest.approx(old.size)
        assert new.doing_nothing.mean != pytest.approx(old.doing_nothing.mean, rel=1e-3)


def test_new_prices_reach_the_programme_with_no_new_run(tmp_path, tmp_path_factory):
    study = analysed_study(tmp_path_factory, tmp_path)
    plan = plan_for(study)
    before = saved_projects.programme_of(study, plan).present_benefit
    doubled = {s: 2 * price for s, price in study.settings.costs.per_crash.model_dump().items()}
    study.change_settings(lambda old: old.changed(costs={"per_crash": doubled}))
    assert saved_projects.programme_of(study, plan).present_benefit == pytest.approx(2 * before)


def test_a_document_that_cannot_be_read_is_named_and_never_overwritten(tmp_path, tmp_path_factory):
    study = analysed_study(tmp_path_factory, tmp_path)
    study.documents.change("projects", lambda _: {"format": 2})
    with pytest.raises(InputError, match=r"projects\.json"):
        saved_projects.change_plan(study, lambda plan: plan)
    assert study.documents.read("projects")[0] == {"format": 2}
