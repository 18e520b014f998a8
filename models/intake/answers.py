"""Give a new crash file the answers already given for an earlier file of the same shape."""

import re
from pathlib import Path

from ..schema.inputs import CrashSource, Source, StreetSource
from ..schema.strict import Strict
from .files.text import squash
from .sorting import first_rows

# These belong to one file, and not to the agency's way of writing files.
_OWN = {"path", "layer", "persons", "persons_layer", "tables", "assume_year"}
_SHARED_HEADINGS = 0.8


class Answers(Strict):
    """What was chosen for a crash file, with its headings, by which its like is known."""

    headings: list[str]
    source: CrashSource


def has_answers(source: CrashSource) -> bool:
    return bool(source.model_dump(exclude={*_OWN, "crs", "accept"}, exclude_defaults=True))


def answers_of(sources: list[CrashSource], base: Path) -> list[Answers]:
    """Return the answers of those files that have any, and can still be opened."""
    return [
        Answers(headings=list(start.cells.columns), source=source)
        for source in sources
        if (has_answers(source) or source.crs or source.accept)
        and (start := first_rows(source, base))
    ]


def with_answers(
    sources: list[CrashSource], base: Path, earlier: list[Answers] | None = None
) -> list[CrashSource]:
    """Fill in each file that has no answers of its own, from the others or from `earlier` ones."""
    if all(map(has_answers, sources)):
        return sources
    given = [*(earlier or []), *(answers_of(sources, base) if len(sources) > 1 else [])]
    return [s if has_answers(s) or not given else _answered(s, base, given) for s in sources]


def _answered(source: CrashSource, base: Path, given: list[Answers]) -> CrashSource:
    start = first_rows(source, base)
    if start is None:
        return source
    own = set(map(squash, start.cells.columns))
    for answers in reversed(given):
        like, theirs = answers.source, set(map(squash, answers.headings))
        named = _named_columns(like)
        # A column that is in neither crash table is in a table of people, which this file needs.
        has_people = bool(source.other_files()) >= bool(like.other_files())
        fits = named & theirs <= own and (named <= own or has_people)
        if like != source and fits and len(own & theirs) >= _SHARED_HEADINGS * len(own | theirs):
            values = like.model_dump(exclude=_OWN) | source.model_dump(exclude_defaults=True)
            values["accept"] = sorted({*source.accept, *(t for t in like.accept if t != "unread")})
            if start.crs and not source.crs:
                values["crs"] = None
            if not _is_next_in_series(source, like):
                # "Pedestrians 2023" says nothing of who is in "Cyclists 2023".
                values["assume_mode"] = "mv" if like.assume_mode == "mv" and like.modes else None
                values["assume_severity"] = "O" if like.assume_severity == "O" else None
            return CrashSource.parse(values)
    return source


def street_answers(
    source: StreetSource, base: Path, earlier: StreetSource, *, is_same: bool
) -> StreetSource:
    """Give a street file the answers of an earlier one, if it has every column that they name."""
    own = source.model_dump(exclude_defaults=True)
    if is_same:
        return earlier.changed(**own)
    start = first_rows(source, base)
    if start is None or source.columns or source.classes:
        return source
    if not _named_columns(earlier) <= set(map(squash, start.cells.columns)):
        return source
    is_newer_copy = Path(source.path).name == Path(earlier.path).name
    # What an earlier file lacked says nothing of this one.
    columns = {role: names for role, names in earlier.columns.items() if names}
    answers = {"layer": None, "encoding": None, "columns": columns}
    answers["crs"] = earlier.crs if is_newer_copy and not start.crs else None
    return earlier.changed(**answers | own) if columns or is_newer_copy else source


def _named_columns(source: Source) -> set[str]:
    return {
        squash(name)
        for choice in source.columns.values()
        for name in ([choice] if isinstance(choice, str) else choice)
        if name
    }


def _is_next_in_series(source: CrashSource, like: CrashSource) -> bool:
    own, other = (squash(f"{Path(s.path).stem} {s.layer or ''}") for s in (source, like))
    return re.sub(r"\d", "", own) == re.sub(r"\d", "", other)
