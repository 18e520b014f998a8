"""Where each input file is, and any overrides of how it is read."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from .crash_attributes import CRASH_ATTRIBUTES
from .strict import Strict
from .vocabulary import CLASSES, MODES, SEVERITIES, UNKNOWN, Mode, Severity

# The class of a line that is no street for motor traffic.
LEAVE_OUT = "Leave out"

DateOrder = Literal["month_first", "day_first", "year_first"]
# What a doubt about a crash file can be about. "unread" is rows that could not be understood.
Topic = Literal["severity", "mode", "no_pedestrians", "id", "date", "position", "unread"]
TOPICS: tuple[Topic, ...] = get_args(Topic)
Year = Annotated[int, Field(ge=1900, le=2200)]


def crs_code(value: Any) -> Any:
    """Return "EPSG:2926" for 2926. Free text is refused: it could name a file or an address."""
    if value is None:
        return None
    found = re.fullmatch(r"(?:(EPSG|ESRI|OGC)\W{0,2})?(\d{4,6}|CRS84)", str(value).strip().upper())
    if not found:
        raise ValueError("a coordinate system is given by its code, such as EPSG:2926")
    return f"{found[1] or 'EPSG'}:{found[2]}"


# A value and its meaning, or a column and the meanings of its values.
Meanings = dict[str, str | dict[str, str]]


def _check_meanings(meanings: Meanings, allowed: tuple[str, ...]) -> Meanings:
    for name, given in meanings.items():
        for value, meaning in (given if isinstance(given, dict) else {name: given}).items():
            if meaning not in allowed:
                raise ValueError(f"“{value}” must be one of {', '.join(allowed)}, not “{meaning}”")
    return meanings


def _one_of(*allowed: str) -> AfterValidator:
    return AfterValidator(lambda meanings: _check_meanings(meanings, allowed))


class Source(Strict):
    """One input file. A field that is not set is guessed.

    `columns` gives the column, or columns, for each role. An empty text means none.
    """

    path: str
    layer: str | None = None
    crs: Annotated[str | None, BeforeValidator(crs_code)] = None
    encoding: str | None = None
    columns: dict[str, str | list[str]] = Field(default_factory=dict)


def _check_attributes(chosen: dict[str, Meanings]) -> dict[str, Meanings]:
    declared = {attribute.name: attribute for attribute in CRASH_ATTRIBUTES}
    for name, meanings in chosen.items():
        if name not in declared:
            raise ValueError(f"“{name}” is not one of {', '.join(declared)}")
        _check_meanings(meanings, (*declared[name].values, UNKNOWN))
    return chosen


class OtherTable(Strict):
    """A further file of units or people."""

    path: str
    layer: str | None = None


class CrashSource(Source):
    """A crash file. Its own tables of units and people are joined to it by the crash id.

    `persons` with `persons_layer`, and `tables`, name such tables in other files. `attributes`
    gives the meanings of values for each attribute. `accept` lists the doubts to go on despite.
    """

    persons: str | None = None
    persons_layer: str | None = None
    tables: list[OtherTable] = Field(default_factory=list)
    date_order: DateOrder | None = None
    repair_positions: bool = True
    assume_mode: Mode | None = None
    assume_severity: Severity | None = None
    assume_year: Year | None = None
    severities: Annotated[Meanings, _one_of(*SEVERITIES, UNKNOWN)] = Field(default_factory=dict)
    modes: Annotated[Meanings, _one_of(*MODES, UNKNOWN)] = Field(default_factory=dict)
    attributes: Annotated[dict[str, Meanings], AfterValidator(_check_attributes)] = Field(
        default_factory=dict
    )
    accept: list[Topic] = Field(default_factory=list)

    def other_files(self) -> list[tuple[str, str | None]]:
        """Return the path and layer of each table of units or people that is in another file."""
        first = [(self.persons, self.persons_layer or None)] if self.persons else []
        return first + [(table.path, table.layer) for table in self.tables]


class StreetSource(Source):
    """A street file."""

    speed_unit: Literal["mph", "km/h"] | None = None
    repair_lines: bool = True
    classes: Annotated[Meanings, _one_of(*CLASSES, LEAVE_OUT)] = Field(default_factory=dict)


class Inputs(Strict):
    """All the files of a study. Relative paths start at the folder that holds study.toml.

    `download_streets` takes the streets from OpenStreetMap, and `download_fars` takes those years'
    fatal crashes from NHTSA. `coverage` overrides the share of a year that the crash files cover.
    `coverage_set_for` is how many crashes such a year had before the files changed. If it no longer
    has about as many, its share is set aside.
    """

    crashes: list[CrashSource] = Field(default_factory=list)
    streets: StreetSource | None = None
    boundary: Source | None = None
    zones: Source | None = None
    stops: Source | None = None
    routes: Source | None = None
    ridership: Source | None = None
    download_streets: bool = False
    download_fars: tuple[Year, Year] | None = None
    coverage: dict[
        Annotated[str, Field(pattern=r"^\d{4}$")], Annotated[float, Field(ge=0, le=1)]
    ] = Field(default_factory=dict)

    coverage_set_for: dict[str, int] = Field(default_factory=dict)

    def paths(self) -> list[str]:
        """Return the path of every file that is named, once each."""
        found: dict[str, str] = {}
        self.with_paths(lambda path: found.setdefault(path, path))
        return list(found)

    def with_paths(self, move: Callable[[str], str]) -> Self:
        """Return a copy in which every path has been passed through `move`."""
        values = self.model_dump()
        tables = [table for source in values["crashes"] for table in source["tables"]]
        for source in [*values["crashes"], *tables, *values.values()]:
            if isinstance(source, dict):
                source.update({k: move(source[k]) for k in ("path", "persons") if source.get(k)})
        return self.parse(values)
