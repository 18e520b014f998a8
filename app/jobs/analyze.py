"""The job that analyses a study."""

from typing import Any

from ...models.analysis import analyze
from ...models.vocabulary import Progress
from ..store.study import Study

SAVING = "Saving the results"
ANALYSIS_SHARE = 0.92


def run(study: Study, params: dict[str, Any], progress: Progress) -> None:
    settings = study.settings
    results = analyze(
        settings,
        base=study.folder,
        progress=lambda stage, done: progress(stage, done * ANALYSIS_SHARE),
    )
    progress(SAVING, ANALYSIS_SHARE)
    study.commit_results(results, asked=settings)
