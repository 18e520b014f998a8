"""Read one crash file into one row for each crash, with every guess on show."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from ...schema.cautions import Caution, Own, routine
from ...schema.crash_attributes import ATTRIBUTES, CRASH_ATTRIBUTES
from ...schema.errors import InputError
from ...schema.inputs import CrashSource
from ...schema.vocabulary import MODES, SEVERITIES, UNKNOWN
from ..attributes.reading import guess_attribute_columns, read_attributes
from ..files import columns, meanings
from ..files.columns import Roles
from ..files.meanings import Meaning
from ..files.members import about
from ..files.text import joined
from ..geometry.layers import check_kind, shape_kind
from ..geometry.placing import Landmarks
from ..geometry.positions import precision_cautions
from ..locations.columns import LOCATION_ROLES
from ..locations.reading import LOCATION_COLUMNS, read_locations
from .corrections import correction_keys
from .facts.believability import doubt_modes, doubt_severities
from .facts.evidence import Verdict, settle
from .facts.mode import read_mode
from .facts.severity import read_severity
from .facts.when import read_moments
from .facts.where import read_positions
from .formats import Format, recognise
from .merging import find_crashes, ids_of
from .questions import WHERE_TO_SET, Findings
from .records import Records
from .related import read_records
from .roles import ROLES_OF_TOPIC, crash_roles, settled_topics


@dataclass(frozen=True)
class CrashFile:
    """A crash file as it was read. A study cannot run while it has `questions`.

    `crashes` has `crash_id`, `correction_key`,
    `row` (its first record, from 1), `rows`, `year`, `month`, `day`,
    `mode`, `severity`, `area`, each attribute, LOCATION_COLUMNS, and `x` and `y` in `crs`, NaN for
    an unlocated crash. `crs` is None for a file that has only descriptions of places.
    `origins` has, for each crash and each fact, the column or the rule that gave it.
    """

    name: str
    source: CrashSource
    crashes: pd.DataFrame
    origins: pd.DataFrame
    crs: CRS | None
    format: str | None
    headings: list[str]
    # The tables of units and people that were joined.
    tables: list[str]
    roles: Roles
    severities: list[Meaning]
    modes: list[Meaning]
    attribute_meanings: dict[str, list[Meaning]]
    cautions: list[Caution]
    questions: list[InputError]

    def counts(self, column: str) -> dict[str, int]:
        """Return how many crashes have each value of a column, in the values' usual order."""
        found = self.crashes[column].astype("str").fillna(UNKNOWN).value_counts()
        named = {str(key): int(n) for key, n in found.items()}
        declared = (v for a in CRASH_ATTRIBUTES if a.name == column for v in a.values)
        order = [*MODES, *SEVERITIES, *declared, *sorted(named)]
        return dict(sorted(named.items(), key=lambda item: order.index(item[0])))


def read_crash_file(source: CrashSource, base: Path, near: Landmarks | None = None) -> CrashFile:
    """Read a crash file. `near`, the streets, settles a missing CRS and swapped axes."""
    return read_with_records(source, base, near)[0]


def read_with_records(
    source: CrashSource, base: Path, near: Landmarks | None = None
) -> tuple[CrashFile, Records]:
    """Read a crash file, and return its raw tables too."""
    findings = Findings(Path(source.path).name, settled_topics(source))
    with about(findings.file):
        records = read_records(source, base, findings)
        check_kind(shape_kind(records.table), "points", "crash")
        return _read(records, source, near, findings), records


def _read(
    records: Records, source: CrashSource, near: Landmarks | None, findings: Findings
) -> CrashFile:
    known = recognise(list(records.columns))
    if known.name:
        recognised = routine("format", "Recognised the format: {name}.", name=Own(known.name))
        findings.cautions.insert(0, recognised)
    roles, guessed = crash_roles(records, source, known)
    positions = read_positions(records, roles, source, known, near, findings)
    moments = read_moments(records, roles, source, known, positions, findings)
    rows = moments.parts.assign(x=positions.x, y=positions.y)
    records.crash, roles["id"] = find_crashes(
        records.cells, rows, roles["id"], findings, is_chosen="id" in source.columns
    )
    crashes = _one_row_a_crash(rows, records, roles)
    severity, mode = _severity_and_mode(records, roles, source, known, findings)
    crashes["severity"], crashes["mode"] = severity.values, mode.values
    origins = {
        "date": records.one_a_crash(moments.origin),
        "position": records.one_a_crash(positions.origin.where(np.isfinite(positions.x))),
        "severity": severity.origin,
        "mode": mode.origin,
    }
    guessed |= guess_attribute_columns(records, roles, crashes)
    roles |= {name: guessed[name] for name in ATTRIBUTES if name not in source.columns}
    attributes = read_attributes(records, roles, source.attributes, crashes, severity.meanings)
    crashes = crashes.join(attributes.values)
    findings.note(*attributes.cautions)
    places = read_locations(_location_cells(records, roles), roles, findings.cautions)
    crashes[LOCATION_COLUMNS] = places
    crashes["correction_key"] = correction_keys(crashes, records.table.cells)
    findings.note(*precision_cautions(crashes["x"].to_numpy(), crashes["y"].to_numpy()))
    if crashes["year"].isna().all():
        remedy = f"Choose its date or year column, or the year that it covers, {WHERE_TO_SET}."
        findings.ask(InputError("No date or year was found.", remedy))

    # Written down, a guess that is still in doubt would pass for the user's answer.
    in_doubt = {role for topic in findings.open_topics for role in ROLES_OF_TOPIC.get(topic, ())}
    resolved = source.changed(
        layer=records.table.layer or source.layer,
        crs=positions.crs_setting,
        date_order=moments.order,
        columns=columns.as_settings({r: n for r, n in roles.items() if r not in in_doubt}, guessed),
        severities=meanings.as_settings(severity.meanings),
        modes=meanings.as_settings(mode.meanings),
        attributes={name: meanings.as_settings(m) for name, m in attributes.meanings.items()},
    )
    return CrashFile(
        name=findings.file,
        source=resolved,
        crashes=crashes,
        origins=pd.DataFrame(origins).astype("category").join(attributes.origins),
        crs=positions.crs,
        format=known.name,
        headings=list(records.columns),
        tables=[table.name for table in records.related],
        roles=roles,
        severities=severity.meanings,
        modes=mode.meanings,
        attribute_meanings=attributes.meanings,
        cautions=findings.cautions,
        questions=findings.questions,
    )


def _severity_and_mode(
    records: Records, roles: Roles, source: CrashSource, known: Format, findings: Findings
) -> tuple[Verdict, Verdict]:
    evidence = read_severity(records, roles, source.severities, known.severities, findings)
    assumed = source.assume_severity or known.assume_severity
    severity = settle(evidence, "severity", SEVERITIES, assumed, findings)
    letters = severity.values.to_numpy(str)
    evidence = read_mode(records, roles, source.modes, known.modes, letters, findings)
    mode = settle(evidence, "mode", MODES, source.assume_mode, findings)
    findings.note(*meanings.unused_cautions(source.severities, severity.meanings, "severity"))
    findings.note(*meanings.unused_cautions(source.modes, mode.meanings, "mode"))
    if "severity" not in findings.open_topics:
        doubt_severities(severity, mode, findings)
    doubt_modes(records, mode, findings)
    return severity, mode


def _location_cells(records: Records, roles: Roles) -> pd.DataFrame:
    names = dict.fromkeys(name for role in ("street", *LOCATION_ROLES) for name in roles[role])
    cells = pd.DataFrame(
        {n: records.one_a_crash(records.cells[n]) for n in names}, range(records.size)
    )
    cells.attrs = records.cells.attrs
    return cells


def _one_row_a_crash(rows: pd.DataFrame, records: Records, roles: Roles) -> pd.DataFrame:
    cells, crash = records.cells, records.crash
    first_rows = np.unique(crash, return_index=True)[1]
    crashes = rows.drop(columns="time").assign(
        crash_id=joined(cells, roles["id"]),
        key=ids_of(cells, roles["id"]),
        row=rows.index + 1,
        rows=np.bincount(crash)[crash],
    )
    crashes = crashes.iloc[first_rows].reset_index(drop=True)
    crashes["x"], crashes["y"] = records.one_a_crash(rows["x"]), records.one_a_crash(rows["y"])
    crashes["area"] = records.one_a_crash(ids_of(cells, roles["area"]))
    return crashes.astype(dict.fromkeys(["year", "month", "day"], "Int64"))
