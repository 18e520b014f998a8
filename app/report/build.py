"""Put a study's report together."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from importlib.metadata import version

from ...models.planning.results import Results
from ...models.planning.transit.ranking import TransitRanking
from ...models.schema.cautions import by_level
from ...models.schema.errors import StreetRiskError
from ...models.schema.vocabulary import Audience, Progress, no_progress
from ..store.errors import RefusedError
from ..store.study import Study
from ..study.filters import filtered_name
from ..study.findings import run_cautions
from ..study.handover.figures import HeadlineFigures, headline_figures
from ..study.handover.options import PARTS, Part, ReportOptions, picked_evaluations, report_options
from ..study.handover.public import TOTALS_ONLY, for_the_public, street_credits
from ..study.saved_hins import with_chosen_hin
from ..study.transit import ranking_of_run, transit_ranking
from ..study.wording import OUT_OF_DATE, SYNTHETIC, long_date
from . import basis, costs, diagnosis, evaluation, network, projects, summary, transit, validation
from .blocks import Block, Document, Note, Section, Text
from .plan import adopted, components, equity, harm, owners, progress
from .typeset import typeset

_OF_THE_WHOLE_STUDY: tuple[Part, ...] = ("profile", "projects", "equity", "progress", "validation")
_WHOLE_ONLY = (
    "Kinds of crash, place sheets, projects, equity, progress, evaluations and validation are in "
    "the report with no filter."
)
_COUNTING_AT_PLACES: tuple[Part, ...] = ("owners", "transit")
_FOOTER_LETTERS = 60


def report_pdf(study: Study, progress: Progress = no_progress) -> bytes:
    """Return the study's report as a PDF."""
    document = report_document(study, progress)
    progress("Typesetting", 0.85)
    return typeset(document)


def report_docx(study: Study, progress: Progress = no_progress) -> bytes:
    """Return the same report as a Word file."""
    from .word.writer import word_file

    document = report_document(study, progress)
    progress("Writing the Word file", 0.85)
    return word_file(document)


def report_document(study: Study, progress: Progress = no_progress) -> Document:
    """Return the report's contents, with the parts that the study's options ask for.

    A report gets passed around, so whoever makes it, it is of the public's view of the study.
    """
    progress("Reading the results", 0)
    try:
        study = for_the_public(study)
    except RefusedError as error:
        title = filtered_name(study.seen_by(Audience.PUBLIC))
        return Document(
            title=title,
            subtitle="Street safety analysis",
            footer="",
            warning="",
            cover=[Note(str(error))],
            sections=[],
        )
    options, results = report_options(study), with_chosen_hin(study)
    figures = headline_figures(study, options)
    sections = _sections(study, results, figures, options, progress)
    stale = study.stale_reasons()
    warnings = [SYNTHETIC] if results.settings.synthetic else []
    if stale:
        warnings.append(OUT_OF_DATE)
    # With no summary to hold them, the cautions must still be seen.
    notes: list[Block] = []
    if "summary" in options.left_out:
        notes += map(Note, _cautions(study, results))
    notes += map(Text, street_credits(study))
    title, today = figures.title, long_date(datetime.now(UTC))
    short = title if len(title) <= _FOOTER_LETTERS else title[: _FOOTER_LETTERS - 1] + "…"
    place = f" of {study.settings.name}" if options.title else ""
    return Document(
        title=title,
        subtitle=f"Street safety analysis{place}, from the crashes of {figures.span}",
        footer=f"{short}  ·  {today}  ·  streetrisk {version('streetrisk')}",
        warning=". ".join(warnings),
        agency=figures.agency,
        logo=options.logo_png,
        cover=[*summary.cover(results, figures, has_logo=bool(options.logo)), *notes],
        sections=sections,
    )


def _sections(
    study: Study,
    results: Results,
    figures: HeadlineFigures,
    options: ReportOptions,
    report_progress: Progress,
) -> list[Section]:
    parts: list[Part] = [
        p for p in options.parts if not (results.subset and p in _OF_THE_WHOLE_STUDY)
    ]
    if results.subset and results.subset.totals_only:
        parts = [part for part in parts if part not in _COUNTING_AT_PLACES]
    made: dict[Part, list[Section]] = {}

    def rank_transit() -> TransitRanking | None:
        if "transit" not in parts:
            return None
        return ranking_of_run(study, results) or transit_ranking(study, results)

    with ThreadPoolExecutor(1) as beside:
        # Most of this runs outside Python, so a second core does it while the maps are drawn.
        walks = beside.submit(rank_transit)
        makers: dict[Part, Callable[[], list[Section]]] = {
            "trends": lambda: [harm.harm_section(results, figures)],
            "profile": lambda: [diagnosis.profile_section(study, results)],
            "network": lambda: [network.hin_section(results, figures.network)],
            "modes": lambda: network.mode_sections(study, results),
            "owners": lambda: [owners.owners_section(results)],
            "adopted": lambda: adopted.adopted_sections(study, results),
            "places": lambda: [diagnosis.places_section(study, results)],
            "transit": lambda: transit.sections(results, walks.result()),
            "costs": lambda: [costs.costs_section(results)],
            "projects": lambda: projects.sections(study, results),
            "equity": lambda: equity.equity_sections(study, results),
            "progress": lambda: progress.progress_sections(study, results),
            "validation": lambda: validation.sections(study, results),
        }
        for position, part in enumerate(parts):
            if part in makers:
                report_progress(PARTS[part], 0.1 + 0.75 * position / len(parts))
                made[part] = _or_why_not(PARTS[part], makers[part])
    if "summary" in parts:
        ranking = None if walks.exception() else walks.result()
        made["summary"] = [
            summary.summary_section(results, figures, ranking, _cautions(study, results))
        ]

    sections: list[Section] = []
    numbers: dict[Part, list[int]] = {}
    for part in parts:
        for section in made.get(part, []):
            sections.append(section)
            numbers.setdefault(part, []).append(len(sections))
    if not results.subset:
        sections += _or_why_not(
            "Evaluations", lambda: evaluation.sections(study, picked_evaluations(study))
        )
    if "plan" in parts:
        sections.append(components.components_section(numbers))
    if "methods" in parts:
        sections += [
            basis.quality_section(results),
            basis.methods_section(),
            basis.settings_section(results),
        ]
    if "network" in parts:
        sections += network.hin_appendix(results)
    return sections


def _or_why_not(title: str, make: Callable[[], list[Section]]) -> list[Section]:
    try:
        return make()
    except StreetRiskError as error:
        return [Section(title, [Note(f"This part is left out. {error}")], new_page=False)]


def _cautions(study: Study, results: Results) -> list[str]:
    stale = study.stale_reasons()
    cautions = [f"These results are out of date. {' '.join(stale)}"] if stale else []
    if older_methods := study.methods_notice():
        cautions.append(older_methods)
    if results.subset:
        cautions.append(f"{results.subset.filter.title}. {results.subset.account} {_WHOLE_ONLY}")

    if results.subset and results.subset.totals_only:
        cautions.append(f"{TOTALS_ONLY} The parts on owners and transit are left out too.")
    of_the_run = run_cautions(results.summary)
    return [*cautions, *by_level(of_the_run).get("serious", [])]
