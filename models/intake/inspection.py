"""An account of how one file is read, as plain values."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypedDict

from ..schema.cautions import sentences
from ..schema.crash_attributes import CRASH_ATTRIBUTES, PEOPLE
from ..schema.errors import InputError
from ..schema.inputs import CrashSource, StreetSource
from ..schema.vocabulary import METRES_PER_MILE, SEVERITIES, UNKNOWN
from .crashes.reading import CrashFile, read_crash_file
from .files.columns import Roles
from .files.meanings import Meaning
from .files.members import about
from .files.tables import open_parts
from .files.text import positions_in, quoted
from .geometry.layers import WrongKindError
from .geometry.placing import transform
from .locations.columns import describes_places
from .locations.placing import place_crashes
from .mappings import apply_mapping
from .sorting import is_transit_feed
from .streets.lines import lines_to_place_by, usable_lines
from .streets.reading import StreetFile, read_street_file

_MOST_LISTED = 1000


class ValueAccount(TypedDict):
    value: str
    rows: int
    means: str | None


class UnlocatedCrash(TypedDict):
    crash_id: str | None
    row: int
    year: int | None
    severity: str
    mode: str


@dataclass(frozen=True)
class Account:
    """How a file is read. `counts` and `meanings` are keyed as `inspect --json` prints them."""

    kind: Literal["crashes", "streets"]
    totals: dict[str, float]
    counts: dict[str, dict[str, int]]
    crs: str | None
    columns: Roles
    meanings: dict[str, dict[str, list[ValueAccount]]]
    notices: list[str]
    questions: list[str] = field(default_factory=list)
    format: str | None = None
    unlocated: list[UnlocatedCrash] = field(default_factory=list)

    def as_json(self) -> dict[str, object]:
        of_crashes = {"format": self.format, "unlocated": self.unlocated}
        return {
            "kind": self.kind,
            **self.totals,
            **self.counts,
            "crs": self.crs,
            "columns": self.columns,
            **self.meanings,
            **(of_crashes if self.kind == "crashes" else {}),
            "notices": [*self.questions, *self.notices],
            "questions": self.questions,
        }


def inspect_file(
    path: Path,
    *,
    crs: str | None = None,
    layer: str | None = None,
    persons: Path | None = None,
    streets: Path | None = None,
    mapping: Path | None = None,
) -> tuple[Account, CrashSource | StreetSource]:
    """Return the account of a crash file, or of a street file if it holds lines, and its source."""
    values = {"path": str(path), "crs": crs, "layer": layer}
    source = CrashSource.parse(values | {"persons": persons and str(persons)}, file=path.name)
    if path.suffix.lower() == ".zip":
        with about(path.name), open_parts(path) as parts:
            if is_transit_feed(parts):
                raise InputError(
                    "It is a transit feed (GTFS), not a crash or street file.",
                    "Give it to `streetrisk analyze` with --stops.",
                )
    given = read_street_file(StreetSource(path=str(streets)), Path()) if streets else None
    near = given.landmarks if given else None
    try:
        file = read_crash_file(apply_mapping(source, mapping) if mapping else source, Path(), near)
    except WrongKindError as error:
        if "holds lines" not in error.cause:
            raise InputError(
                "It holds areas.", "Inspect a crash or street file.", path.name
            ) from None
        lines = StreetSource.parse(values)
        street_file = read_street_file(apply_mapping(lines, mapping) if mapping else lines, Path())
        return _street_account(street_file), street_file.source
    if len(file.questions) >= 3 and file.crs is None:
        raise InputError(
            f"It does not look like a crash table. Its headings are {quoted(file.headings, 8)}.",
            "It needs a row of headings, and each crash's position, date, severity and mode.",
            path.name,
        )
    if given and describes_places(file.roles):
        file = _placed_by_name(file, given)
    return _crash_account(file), file.source


def _placed_by_name(file: CrashFile, streets: StreetFile) -> CrashFile:
    """Return the file with the crashes that lack coordinates placed, to be counted."""
    crashes, crs = file.crashes, streets.landmarks.crs
    x, y = transform(crashes["x"].to_numpy(), crashes["y"].to_numpy(), file.crs or crs, crs)
    lines = lines_to_place_by(streets.streets, None)
    placed, cautions = place_crashes(crashes.assign(x=x, y=y), lines, find_heaps=False)
    questions = list(file.questions)
    if file.crs is None and placed["x"].isna().mean() > 0.5:
        questions.append(
            InputError(
                f"Only {placed['x'].count():,} of its {len(placed):,} crashes could be placed.",
                "Check that the street file is for the same place, and has street names.",
            )
        )
    crashes = crashes.assign(x=placed["x"], y=placed["y"])
    return replace(file, crashes=crashes, cautions=[*file.cautions, *cautions], questions=questions)


def _crash_account(file: CrashFile) -> Account:
    crashes = file.crashes
    unlocated = crashes[crashes["x"].isna()]
    order = positions_in([*SEVERITIES, UNKNOWN], unlocated["severity"]).argsort(kind="stable")
    listed = unlocated.iloc[order[:_MOST_LISTED]][list(UnlocatedCrash.__annotations__)]
    counted = ["mode", "severity", "year"]
    counted += [attribute.name for attribute in CRASH_ATTRIBUTES if attribute.kind == "category"]
    return Account(
        kind="crashes",
        totals={
            "rows": int(crashes["rows"].sum()),
            "crashes": len(crashes),
            "located": len(crashes) - len(unlocated),
            **{name: int(crashes[name].sum()) for name in PEOPLE if crashes[name].notna().any()},
        },
        counts={f"by_{column}": file.counts(column) for column in counted},
        crs=file.crs and (file.crs.to_string() if file.crs.to_authority() else file.crs.name),
        columns={role: names for role, names in file.roles.items() if names},
        meanings={"severities": _values(file.severities), "modes": _values(file.modes)}
        | {name: _values(found) for name, found in file.attribute_meanings.items()},
        notices=sentences(file.cautions),
        questions=[f"{question.cause} {question.remedy}" for question in file.questions],
        format=file.format,
        unlocated=json.loads(listed.to_json(orient="records")),
    )


def _street_account(file: StreetFile) -> Account:
    streets, lines, cautions = usable_lines(file.streets, None, repair=file.source.repair_lines)
    counted = {
        "by_class": lines.drop_duplicates("street")["functional_class"].value_counts(),
        "by_status": streets["status"].value_counts(),
    }
    return Account(
        kind="streets",
        totals={"rows": len(streets), "miles": round(lines.length.sum() / METRES_PER_MILE, 2)},
        counts={key: {str(k): int(n) for k, n in found.items()} for key, found in counted.items()},
        crs=file.source.crs or file.crs_name,
        columns={role: names for role, names in file.roles.items() if names},
        meanings={"classes": _values(file.classes)},
        notices=sentences([*file.cautions, *cautions]),
    )


def _values(meanings: Sequence[Meaning]) -> dict[str, list[ValueAccount]]:
    columns: dict[str, list[ValueAccount]] = {}
    for m in meanings:
        columns.setdefault(m.column, []).append(
            {"value": m.value, "rows": m.rows, "means": m.means}
        )
    return columns
