"""Running a study's analysis."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ...models.analysis.whole import analyze
from ...models.intake.geometry.missing_crs import NoCrsError
from ...models.planning.results import Results
from ...models.schema.errors import InputError
from ...models.schema.settings import Settings
from ...models.schema.summary import with_cautions
from ...models.schema.vocabulary import Progress
from ..store.errors import ConflictError, DiskFullError
from ..store.folder import Request, check_destination, is_study, write_study
from ..store.study import Study
from .earlier_answers import answered_as_in
from .inputs.year_shares import with_shares_tied
from .review.keys import new_keys

T = TypeVar("T")
ANALYSIS_SHARE = 0.92
WRITING_GEOPACKAGE = "The results are ready. Writing results.gpkg"


def run_study(study: Study, progress: Progress) -> None:
    """Analyse a study under its saved settings, and replace its results."""
    settings, cautions = study.settings, []
    if settings.inputs.download_streets or settings.inputs.download_fars:
        # Most runs download nothing, and start sooner without this.
        from ...models.intake.downloads.services import with_downloads

        # A download lands in a shared cache, and a study must hold its own files.
        fetched = with_downloads(settings.inputs, study.folder, progress)
        held = fetched.inputs.with_paths(lambda path: study.add_input(study.folder / path))
        study.save_settings(settings.changed(inputs=held), shown=settings)
        settings, cautions = settings.changed(inputs=held), fetched.cautions
    keys = new_keys(study, settings, study.folder)
    settings = keys.applied_to(settings)
    results = analyze(
        settings,
        base=study.folder,
        progress=lambda stage, done: progress(stage, done * ANALYSIS_SHARE),
    )
    results = replace(results, facts=with_cautions(results.facts, cautions))
    progress("Saving the results", ANALYSIS_SHARE)
    _remember_earlier_run(study, results)
    study.commit_results(results, asked=settings, edit=keys.applied_to, with_geopackage=False)
    # The pages now have the results, and the rest is for those who open the study's folder.
    del results
    progress(WRITING_GEOPACKAGE, 0.96)
    try:
        study.write_geopackage()
    except (DiskFullError, ConflictError) as error:
        cause = "The new results are saved, but results.gpkg could not be written."
        raise InputError(cause, str(error).replace(", so nothing was changed", "")) from None


def run_into_folder(request: Request, out: Path, progress: Progress) -> Results:
    """Analyse files named from the working folder, and make or update the study at `out`."""
    check_destination(out)
    request, results = as_in_folder(request, out, lambda asked: analyze(asked, progress=progress))
    progress("Writing the study", 0.95)
    write_into_folder(request, results, out)
    return results


def as_in_folder(request: Request, out: Path, read: Callable[[Settings], T]) -> tuple[Request, T]:
    """Give a command's request the answers and corrections of the study at `out`, and read it."""
    if not is_study(out):
        return request, read(request.asked)
    study = Study(out)

    def completed(with_crs: bool) -> Request:
        asked = request.asked
        if not request.is_fresh:
            inputs = answered_as_in(study, asked.inputs, with_crs=with_crs)
            asked = asked.changed(inputs=with_shares_tied(study, inputs))
        keys = new_keys(study, asked, Path())
        return replace(request, asked=keys.applied_to(asked), amend=keys.applied_to)

    first = completed(with_crs=False)
    try:
        return first, read(first.asked)
    except NoCrsError:
        # Where a new file's own coordinates do not tell, last year's system is the best guess.
        second = completed(with_crs=True)
        if second.asked == first.asked:
            raise
        return second, read(second.asked)


def write_into_folder(request: Request, results: Results, out: Path) -> None:
    if is_study(out):
        _remember_earlier_run(Study(out), results)
    write_study(results, out, base=Path(), request=request)


def _remember_earlier_run(study: Study, results: Results) -> None:
    # A new study has no earlier run, and starts sooner without scipy.stats.
    from .progress import remember_before_new_years

    remember_before_new_years(study, results)
