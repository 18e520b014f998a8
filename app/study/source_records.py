"""The source record of a study's crashes: every column that the agency gave, personal or not.

Nothing here may reach an export, a report or a site unless the user picks it. For someone who may
only view the study, every function raises RefusedError, unless the owner allows it.
"""

from dataclasses import dataclass

import pandas as pd

from ...models.intake.crashes.source_record import source_names
from ...models.schema.inputs import CrashSource
from ..store.inputs import safe_name
from ..store.source_records import StoredRecord, record_folder, stored_record
from ..store.study import Study
from .readers import limited


@dataclass(frozen=True)
class CrashRecords:
    """The rows behind some crashes, each table indexed as those crashes were.

    `tables` has the crash table, then those of units and people, where a crash may have many rows.
    `origins` has the column or rule that gave each fact: date, position, severity, mode and so on.
    """

    tables: dict[str, pd.DataFrame]
    origins: pd.DataFrame


def records_of(
    study: Study, crashes: pd.DataFrame, sources: list[CrashSource] | None = None
) -> CrashRecords:
    """Return the records of some rows of the `crashes` layer, which need `source` and `row`.

    `sources` are those of the last run, unless given. A file that was removed has no records.
    """
    tables: dict[str, list[pd.DataFrame]] = {}
    origins = []
    for record, rows in _by_file(study, crashes, sources):
        for name in record.tables:
            tables.setdefault(name, []).append(_as_crashes(record.read(name, rows=rows), rows))
        origins.append(_as_crashes(record.origins(rows), rows).astype("str"))
    return CrashRecords(
        {name: pd.concat(parts) for name, parts in tables.items()},
        pd.concat(origins) if origins else pd.DataFrame(),
    )


def source_headings(study: Study) -> list[str]:
    """Return the headings of all tables of the last run's crash files."""
    found = [
        heading
        for record, _ in _by_file(study, study.results().crashes, None)
        for table in record.tables
        for heading in record.headings(table)
    ]
    return list(dict.fromkeys(found))


def source_column(study: Study, heading: str) -> pd.Series:
    """Return one column as text, indexed as the `crashes` layer.

    A crash has a value for each of its units or people, and none if its file lacks the column.
    """
    parts = []
    for record, rows in _by_file(study, study.results().crashes, None):
        holding = [table for table in record.tables if heading in record.headings(table)]
        # A heading of the crash table is that table's alone.
        for table in holding[:1] if record.tables[0] in holding else holding:
            parts.append(_as_crashes(record.read(table, columns=[heading]), rows)[heading])
    return pd.concat(parts).sort_index() if parts else pd.Series(name=heading, dtype="str")


def record_of(study: Study, source: CrashSource) -> StoredRecord:
    """Return one crash file's record, which a reader unpacks when it is first asked for."""
    study.require_personal()
    if not record_folder(study, source).exists():
        # A request's own study holds its open results, which cannot be sent to a reader.
        limited(stored_record, Study(study.folder), source)
    return stored_record(study, source)


def _by_file(
    study: Study, crashes: pd.DataFrame, sources: list[CrashSource] | None
) -> list[tuple[StoredRecord, pd.Series]]:
    """Return the record of each file that is still in the study, and its crashes' `row`."""
    study.require_personal()
    if sources is None:
        sources = study.results().settings.inputs.crashes
    held = set(study.settings.inputs.paths())
    # The study's copy of a file may have a plainer name than the one that was analysed.
    names = crashes["source"].map({name: safe_name(name) for name in crashes["source"].unique()})
    found = []
    for name, source in zip(source_names(sources), sources, strict=True):
        rows = crashes["row"][names == safe_name(name)]
        paths = {source.path, *(path for path, _ in source.other_files())}
        # A format 1 study gave two sheets one name, so their rows cannot be told apart.
        if len(rows) and rows.is_unique and paths <= held:
            found.append((record_of(study, source), rows))
    return found


def _as_crashes(table: pd.DataFrame, rows: pd.Series) -> pd.DataFrame:
    positions = pd.Index(rows).get_indexer(table.index)
    return table[positions >= 0].set_axis(rows.index[positions[positions >= 0]])
