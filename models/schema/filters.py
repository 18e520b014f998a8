"""A choice of crashes and streets, and its text in an address or a command.

The text is terms such as `mode=ped;light=dark,dawn_dusk;owner=City`. Every term must hold, and a
term holds if any of its values does. Within a name or a value, % ; , and = are percent-encoded.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self
from urllib.parse import unquote

import numpy as np

from .crash_attributes import ATTRIBUTES, ONLY_IN_TOTALS
from .errors import InputError
from .formatting import listing
from .vocabulary import MODE_LABELS, SEVERITY_LABELS, UNKNOWN

OWNER, ROADS = "owner", "roads"
SURFACE, HIGHWAYS, ALL_ROADS = "surface", "highways", "all"
# Marks a heading of the source record that is also the name of a term.
COLUMN = "column:"
BLANK = "(blank)"
_RANGE = re.compile(r"(\d{1,4})(?:-(\d{1,4})|(\+))?")
_LONGEST_TEXT = 2000


@dataclass(frozen=True)
class Topic:
    """What a term can be about. `values` gives the label of each one that is offered."""

    label: str
    values: Mapping[str, str]
    is_number: bool = False


def _topics() -> dict[str, Topic]:
    modes = {mode: label for mode, label in MODE_LABELS.items() if mode != "all"}
    topics = {"mode": Topic("Mode", modes), "severity": Topic("Severity", SEVERITY_LABELS)}
    for name, attribute in ATTRIBUTES.items():
        if attribute.kind == "category":
            topics[name] = Topic(attribute.label, attribute.values)
        elif attribute.kind == "number":
            topics[name] = Topic(attribute.label, {"1+": "1 or more", "0": "0"}, is_number=True)
    # Someone who asks for crashes in the dark wants all of them, lit or not.
    topics["light"] = Topic("Light", {**topics["light"].values, "dark": "After dark"})
    hours = ("6-9", "10-14", "15-18", "19-21", "22-5")
    topics["hour"] = Topic("Hour", {span: _hours(span) for span in hours}, is_number=True)
    roads = {SURFACE: "Surface streets", HIGHWAYS: "Highways and ramps", ALL_ROADS: "All roads"}
    return topics | {OWNER: Topic("Owner", {}), ROADS: Topic("Roads", roads)}


def number_range(text: str) -> tuple[float, float] | None:
    """Return the ends of "3", "22-5" or "1+", or None if it is no such thing."""
    found = _RANGE.fullmatch(text)
    if found is None:
        return None
    return int(found[1]), np.inf if found[3] else int(found[2] or found[1])


def _hours(text: str) -> str:
    first, last = number_range(text) or (0, 23)
    return f"{first:.0f}:00 to {min(last, 23):.0f}:59"


TOPICS = _topics()


@dataclass(frozen=True)
class Term:
    """`name` is a key of TOPICS, or COLUMN and a heading."""

    name: str
    values: tuple[str, ...]

    @classmethod
    def of(cls, name: str, values: Iterable[str]) -> Self:
        """Check a term as it was typed. A name that is no topic is a heading of the record."""
        name, given = name.strip(), [value.strip() for value in values if value.strip()]
        if not name or not given:
            raise InputError(
                f'The filter "{name}" is not complete.', "Write it like light=dark,dawn_dusk."
            )
        if name in TOPICS and name != OWNER:
            given = [_checked(name, value) for value in given]
        elif name != OWNER:
            name = COLUMN + name.removeprefix(COLUMN)
        return cls(name, tuple(sorted(set(given))))

    @property
    def heading(self) -> str | None:
        """The column of the source record that it reads, if it reads one."""
        return self.name.removeprefix(COLUMN) if self.name.startswith(COLUMN) else None

    @property
    def label(self) -> str:
        return self.heading or TOPICS[self.name].label

    @property
    def words(self) -> str:
        """Return "Light: after dark or dawn or dusk"."""
        if self.heading or self.name == OWNER:
            return f"{self.label}: {' or '.join(self.values)}"
        known = TOPICS[self.name].values
        if self.name == "hour":
            known = {value: _hours(value) for value in self.values if value != UNKNOWN}
        said = [known.get(value, value).lower() for value in self.values]
        return f"{self.label}: {' or '.join(said)}"


_SOME_COLUMN = Term(f"{COLUMN}A column of the crash files", ("chosen values",))


def _checked(name: str, value: str) -> str:
    topic = TOPICS[name]
    allowed = list(topic.values) if name not in ATTRIBUTES else [*topic.values, UNKNOWN]
    for choice in allowed:
        if choice.casefold() == value.casefold():
            return choice
    if not topic.is_number:
        remedy = f"Choose from {listing(allowed)}, or write {COLUMN}{name} for the file's column."
        raise InputError(f'The filter {name} cannot be "{value}".', remedy)
    ends = number_range(value)
    if name == "hour" and (ends is None or any(23 < end < np.inf for end in ends)):
        raise InputError(f'The filter hour cannot be "{value}".', "Write 0 to 23, like 8 or 22-5.")
    if ends is None or (name != "hour" and ends[0] > ends[1]):
        raise InputError(f'The filter {name} cannot be "{value}".', "Write it like 1, 1-3 or 2+.")
    return value


@dataclass(frozen=True)
class Filter:
    """With no terms it is false, and stands for the whole study."""

    terms: tuple[Term, ...] = ()

    @classmethod
    def of(cls, terms: Iterable[Term]) -> Self:
        """Put terms in one order, so that equal filters have equal texts."""
        by_name: dict[str, Term] = {}
        for term in terms:
            if by_name.setdefault(term.name, term) != term or (
                term.name == ROADS and len(term.values) > 1
            ):
                remedy = "Give it once. For either of two values, put a comma between them."
                if term.name == ROADS:
                    remedy = f"For both kinds of road, write {ROADS}={ALL_ROADS}."
                raise InputError(f"The filter has {term.label} twice.", remedy)
        order = [name for name in TOPICS if name in by_name] + sorted(by_name.keys() - TOPICS)
        return cls(tuple(by_name[name] for name in order))

    @classmethod
    def parse(cls, *texts: str | None) -> Self:
        """Read the terms of any number of texts."""
        text = ";".join(filter(None, texts))
        if len(text) > _LONGEST_TEXT:
            raise InputError("The filter is too long.", "Choose fewer values.")
        terms = (part.partition("=") for part in text.split(";") if part.strip())
        return cls.of(
            Term.of(unquote(name), map(unquote, values.split(","))) for name, _, values in terms
        )

    def __bool__(self) -> bool:
        return bool(self.terms)

    @property
    def text(self) -> str:
        return ";".join(
            f"{_encoded(term.name)}={','.join(map(_encoded, term.values))}" for term in self.terms
        )

    @property
    def title(self) -> str:
        """Return "Mode: walking; Light: after dark", or "" for the whole study."""
        return "; ".join(term.words for term in self.terms)

    @property
    def is_personal(self) -> bool:
        """Whether to fit it could single a person out. A column of the files may hold anything."""
        return any(term.heading or term.name in ONLY_IN_TOTALS for term in self.terms)

    def without_cells(self) -> Self:
        """Return the filter as anyone may read it: with no heading or value of a file."""
        own = tuple(term for term in self.terms if not term.heading)
        return self if own == self.terms else type(self)((*own, _SOME_COLUMN))

    @property
    def slug(self) -> str:
        """Return "mode-ped-light-dark" for a file's name, or "" for the whole study."""
        text = " ".join(
            f"{term.heading or term.name} {' '.join(term.values)}" for term in self.terms
        )
        return "-".join(re.findall(r"[a-z0-9]+", text.lower()))[:80].strip("-")

    @property
    def crash_terms(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if term.name not in (OWNER, ROADS))

    @property
    def owners(self) -> tuple[str, ...]:
        return self.values(OWNER)

    @property
    def roads(self) -> str | None:
        return next(iter(self.values(ROADS)), None)

    def values(self, name: str) -> tuple[str, ...]:
        return next((term.values for term in self.terms if term.name == name), ())


def _encoded(text: str) -> str:
    return re.sub(r"[%;,=]", lambda found: f"%{ord(found[0]):02X}", text)


@dataclass(frozen=True, eq=False)
class Subset:
    """What a filter leaves of a study.

    `segments` and `intersections` mark those that it keeps. `account` says how many crashes it
    keeps, and `cautions` what a reader should know, such as how many records are silent.
    With `totals_only`, crashes have no positions, and a place's count is NaN if it is small.
    """

    filter: Filter
    segments: np.ndarray
    intersections: np.ndarray
    account: str
    cautions: tuple[str, ...]
    totals_only: bool = False
