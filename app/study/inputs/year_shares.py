"""Tie a share of a year that was set by hand to the crashes that it was set for."""

from ....models.intake.crashes.statuses import crashes_by_year
from ....models.schema.inputs import Inputs
from ...store.study import Study


def with_shares_tied(study: Study, inputs: Inputs) -> Inputs:
    """Before `inputs` replace the study's crash files, note how many crashes those have.

    A run then sets aside a share whose year has other crashes than it had.
    """
    stored = study.settings.inputs
    same = [year for year, share in inputs.coverage.items() if stored.coverage.get(year) == share]
    tied = {year: stored.coverage_set_for[year] for year in same if year in stored.coverage_set_for}
    if untied := [year for year in same if year not in tied]:
        counts = _counts(study)
        tied |= {year: counts.get(int(year), 0) for year in untied if counts}
    return inputs.changed(coverage_set_for=tied)


def _counts(study: Study) -> dict[int, int]:
    from .input_files import review_of

    if data := review_of(study).data:
        return crashes_by_year(data.crashes)
    return crashes_by_year(study.results().crashes) if study.has_results else {}
