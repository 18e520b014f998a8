"""The baseline that later years will be judged against, and any progress since."""

from ....models.planning.progress import YearCount, yearly_rate
from ....models.planning.results import Results
from ....models.planning.trends import PART_YEAR
from ....models.schema.formatting import number
from ....models.schema.vocabulary import MODE_LABELS, MODES
from ...store.study import Study
from ...study.progress import network_update, progress_of
from ..blocks import Block, Heading, Lead, Note, Section, Table, Text
from ..tables import whole

TITLE = "The baseline for progress"
_NO_TARGET = "No target is set. A plan needs one, with a date, from the agency's leaders."


def progress_sections(study: Study, results: Results) -> list[Section]:
    progress = progress_of(study)
    blocks: list[Block] = [Lead(progress.headline), Text(progress.on_target or _NO_TARGET)]
    if progress.baseline:
        rows = [_row(year, "Baseline") for year in progress.baseline]
        rows += [_row(year, "Since") for year in progress.later]
        header = ["Year", "Period", *(MODE_LABELS[mode] for mode in MODES), "All", "Fatal"]
        caption = (
            "Recorded fatal and serious crashes, with those that have no place on the map. The "
            f"baseline's mean is {number(yearly_rate(progress.baseline))} a year."
        )
        if not all(year.is_whole for year in progress.later):
            caption = f"{caption} {PART_YEAR}"
        blocks.append(Table(header, rows, "wlrrrrr", caption))
    if progress.changes:
        rows = [
            [MODE_LABELS[change.mode], change.words, number(change.before), number(change.since)]
            for change in progress.changes
        ]
        caption = "Recorded fatal and serious crashes a year."
        blocks.append(Table(["Mode", "The change", "Baseline", "Since"], rows, "wwrr", caption))
    blocks += map(Note, progress.cautions)
    if update := network_update(study):
        blocks += [Heading("How the network moved"), Text(f"{update.headline} {update.detail}")]
        blocks += map(Note, update.cautions)
    return [Section(TITLE, blocks, new_page=False)]


def _row(year: YearCount, period: str) -> list[str]:
    counts = [*(year.crashes(mode) for mode in MODES), year.crashes(), year.fatal]
    return [str(year.year) if year.is_whole else f"{year.year}*", period, *map(whole, counts)]
