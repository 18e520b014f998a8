"""Turn a change made on the Data page into new inputs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ....models.intake.answers import with_answers
from ....models.intake.sorting import ROLES, pair_people, placed
from ....models.schema.crash_attributes import ATTRIBUTES
from ....models.schema.errors import InputError
from ....models.schema.inputs import CrashSource, Inputs, Meanings, Source
from ..readers import limited

# A file's role, path and layer. It is named so, not by position, since others may edit too.
Address = Sequence[str | None]

_MEANINGS_OF_ROLE = {"severity": "severities", "mode": "modes", "class": "classes"}
_MEANINGS_OF_ROLE |= {name: name for name in ATTRIBUTES}
_HAVE_MEANINGS = set(_MEANINGS_OF_ROLE.values())
_SETTINGS = (
    *("layer", "crs", "encoding", "persons_layer", "date_order", "repair_positions"),
    *("assume_mode", "assume_severity", "assume_year", "speed_unit"),
)


def address_of(role: str, source: Source) -> Address:
    return [role, source.path, source.layer]


def stored_choice(inputs: Inputs, edit: Sequence[Any]) -> Any:
    """Return what an edit would replace, as its control shows it, or None for a guess."""
    match edit:
        case ["fars_year", int(end)] if inputs.download_fars:
            return inputs.download_fars[bool(end)]
        case ["coverage", str(year)] if year in inputs.coverage:
            return round(100 * inputs.coverage[year], 1)
        case [str(kind), [str(role), _, _] as address, *details] if role in ROLES:
            same = (s for s in _sources(inputs, role) if address_of(role, s) == list(address))
            source = next(same, None)
            return source and _stored_in(source, kind, details)
    return None


def _stored_in(source: Source, kind: str, details: list[Any]) -> Any:
    match [kind, *details]:
        case ["set", "repair_positions"] if isinstance(source, CrashSource):
            return "yes" if source.repair_positions else "no"
        case ["set", str(name)] if name in _SETTINGS:
            return getattr(source, name, None)
        case ["column", str(role)]:
            return source.columns.get(role)
        case ["meaning", str(name), str(column), str(text)] if name in _HAVE_MEANINGS:
            own = _meanings(source, name).get(column)
            return own.get(text) if isinstance(own, dict) else None
    return None


def _sources(inputs: Inputs, role: str) -> list[Any]:
    return list(filter(None, inputs.crashes if role == "crashes" else [getattr(inputs, role)]))


def apply_edit(inputs: Inputs, edit: Sequence[Any], value: Any, base: Path) -> Inputs:
    """Return the inputs after one control has been given a value, or one button pressed."""
    match edit:
        case ["download_streets", bool(wanted)]:
            return inputs.changed(download_streets=wanted)
        case ["download_fars", years]:
            return inputs.changed(download_fars=years)
        case ["fars_year", int(end)] if inputs.download_fars:
            years = list(inputs.download_fars)
            years[bool(end)] = value
            return inputs.changed(download_fars=years)
        case ["coverage", str(year)]:
            others = {key: share for key, share in inputs.coverage.items() if key != year}
            own = {} if value is None else {year: _share(value)}
            set_for = {key: n for key, n in inputs.coverage_set_for.items() if key != year}
            return inputs.changed(coverage=others | own, coverage_set_for=set_for)
        case [str(kind), [str(role), _, _] as address, *details] if role in ROLES:
            edited = None if kind == "remove" else str(address[1])
            inputs = inputs.changed(crashes=limited(_as_read, inputs.crashes, base, edited))
            inputs = _edit_file(inputs, kind, address, details, value)
            # Shares of years describe the crash files, and must not outlast them.
            is_last = role == "crashes" and not inputs.crashes
            return inputs.changed(coverage={}, coverage_set_for={}) if is_last else inputs
    raise InputError("That change is not one that can be made.", "Reload the page.")


def _as_read(sources: list[CrashSource], base: Path, edited: str | None) -> list[CrashSource]:
    """Write down the answers that a file has from its like: the edited one's, or else all."""
    paired = pair_people(sources, base)
    answered = zip(paired, with_answers(paired, base), strict=True)
    return [new if edited in (None, old.path) else old for old, new in answered]


def _share(percent: float) -> float:
    if not 0 <= percent <= 100:
        raise InputError("The share of a year must be from 0% to 100%.")
    return percent / 100


def _edit_file(
    inputs: Inputs, kind: str, address: Address, details: list[Any], value: Any
) -> Inputs:
    role = str(address[0])
    sources = _sources(inputs, role)
    found = [i for i, s in enumerate(sources) if address_of(role, s) == list(address)]
    if not found:
        raise InputError("That file is no longer in the study.", "Reload the page.")
    source = sources[found[0]]
    if kind in ("remove", "role"):
        del sources[found[0]]
    else:
        sources[found[0]] = _edit_source(source, kind, details, value)
    inputs = inputs.changed(**{role: sources if role == "crashes" else next(iter(sources), None)})
    if kind != "role" or value not in ROLES:
        return inputs
    # The file that had the new role takes the old one, so that neither is lost.
    if value != "crashes" and (other := getattr(inputs, value)):
        inputs = placed(inputs, role, other.path, other.layer)
    return placed(inputs, value, source.path, source.layer)


def _edit_source(source: Source, kind: str, details: list[Any], value: Any) -> Source:
    match [kind, *details]:
        case ["reset"]:
            return source.parse(source.model_dump(include={"path", "persons", "tables"}))
        case ["no_people"] if isinstance(source, CrashSource):
            fresh = source.model_dump(
                exclude={"columns", "severities", "modes", "attributes", "tables"}
            )
            return source.parse(fresh | {"persons": None, "persons_layer": ""})
        case ["accept", str(topic), _] if isinstance(source, CrashSource):
            return source.changed(accept=[*(t for t in source.accept if t != topic), topic])
        case ["set", "layer"]:
            files = source.model_dump(include={"path", "persons", "tables"})
            return source.parse(files | {"layer": value or None})
        case ["set", "repair_positions"]:
            return source.changed(repair_positions=value == "yes")
        case ["set", str(name)] if name in _SETTINGS:
            return source.changed(**{name: value or None})
        case ["column", str(role)]:
            return _with_columns(source, role, value or "")
        case ["meaning", str(name), str(column), str(text)] if name in _HAVE_MEANINGS:
            chosen = _meanings(source, name)
            own = chosen.get(column)
            table = {k: v for k, v in own.items() if k != text} if isinstance(own, dict) else {}
            table |= {text: value} if value else {}
            return _with_meanings(source, name, chosen | {column: table})
    raise InputError("That change is not one that can be made.", "Reload the page.")


def _with_columns(source: Source, role: str, names: str | list[str]) -> Source:
    columns = source.columns | {role: names}
    if names and role in ("x", "y", "position"):
        rivals = ("x", "y") if role == "position" else ("position",)
        columns = {key: value for key, value in columns.items() if key not in rivals}
    source = source.changed(columns=columns)
    setting = _MEANINGS_OF_ROLE.get(role)
    if not (setting and _meanings(source, setting)):
        return source
    # Meanings given for a column that is no longer read would only be reported as not found.
    kept = [names] if isinstance(names, str) else names
    meanings = _meanings(source, setting).items()
    return _with_meanings(
        source, setting, {k: v for k, v in meanings if isinstance(v, str) or k in kept}
    )


def _meanings(source: Source, name: str) -> Meanings:
    """Return the meanings chosen under a setting, such as `severities`, or for an attribute."""
    if name in ATTRIBUTES and isinstance(source, CrashSource):
        return source.attributes.get(name, {})
    return getattr(source, name, {})


def _with_meanings(source: Source, name: str, meanings: Meanings) -> Source:
    if name in ATTRIBUTES and isinstance(source, CrashSource):
        return source.changed(attributes=source.attributes | {name: meanings})
    return source.changed(**{name: meanings})
