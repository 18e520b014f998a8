"""Which columns tell of pedestrians and cyclists, and what their values mean."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from ....schema.vocabulary import ON_FOOT_OR_CYCLE, UNKNOWN
from ...files.columns import Roles
from ...files.meanings import first_match, interpret
from ...files.numbers import parse_counts
from ..formats import Codes
from ..records import OF_PEOPLE, Records
from ..words import crash_words, headed, heading_has, pattern
from .counts import heading_tags, holds_counts

_OTHER_ROLES = ("id", "street", "severity", *ON_FOOT_OR_CYCLE)
_ENOUGH_NAMED = 3
_WORD = re.compile(r"[^\W\d]{3}")


def modes_named(key: str) -> str | None:
    """Return the most vulnerable mode that a value names, "" if it cannot be told, or None."""
    text = re.sub(pattern("motor"), "motor", re.sub(pattern("not_a_party"), "thing", key))
    return first_match(crash_words()["values"]["mode"], text)


def detail_of(heading: str) -> str | None:
    """Return "ped" or "bike" for a column that describes only such a person, as PED_AGE does."""
    of = [mode for mode in ON_FOOT_OR_CYCLE if heading_has(heading, f"of_{mode}")]
    is_detail = len(of) == 1 and heading_has(heading, "detail")
    return of[0] if is_detail and not heading_has(heading, "not_detail") else None


def says_nobody(key: str) -> bool:
    """Say whether a value of a pedestrian's or cyclist's own column means that there is none."""
    return not key or bool(re.search(pattern("nobody"), key))


def guess_modes(heading: str, keys: Sequence[str], codes: Codes) -> dict[str, str]:
    """Return the mode of each value that can be told.

    In a column of crash, vehicle or person types, a word that names no pedestrian or cyclist is
    a motor vehicle. In a column of modes, every word must be known.
    """
    own = codes.get(heading, {})
    if (person := detail_of(heading)) and not own:
        return _detail_meanings(keys, person)
    of_modes = bool(headed([heading], "mode"))
    is_other_person = heading_has(heading, "of_non_motorists")
    found = {"": own.get("blank", "mv" if heading_has(heading, "non_motorist") else UNKNOWN)}
    for key in filter(None, keys):
        means = modes_named(key)
        if key in own or re.fullmatch(r"-?\d+", key):
            means = own.get(key, own.get("other"))
        elif not _names_a_party(key, means) and re.search(pattern("unknown"), key):
            means = "mv" if found[""] == "mv" and "applicable" in key else UNKNOWN
        elif is_other_person and means not in ON_FOOT_OR_CYCLE and not says_nobody(key):
            means = "mv" if means and re.search(pattern("vehicle"), key) else None
        elif means is None and not of_modes and _WORD.search(key):
            means = "mv"
        if means:
            found[key] = means
    return found


def _names_a_party(key: str, means: str | None) -> bool:
    """ "Truck, type unknown" is a motor vehicle, and "Unknown vehicle" may be anything."""
    return means in ON_FOOT_OR_CYCLE or (means == "mv" and not re.fullmatch(r"\w+ \w+", key))


def _detail_meanings(keys: Sequence[str], person: str) -> dict[str, str]:
    # In a column that every row fills in, an unknown injury is still somebody's.
    of_unknown = UNKNOWN if any(map(says_nobody, keys)) else person
    found = {}
    for key in ["", *keys]:
        if says_nobody(key):
            found[key] = "mv"
        elif re.search(pattern("unknown"), key):
            found[key] = of_unknown
        else:
            found[key] = "bike" if modes_named(key) == "bike" else person
    return found


def corroborated_flags(records: Records, roles: Roles, codes: Codes) -> Roles:
    """Add flags and counts whose headings are not wholly known, where other columns bear them out.

    Such a column is headed for a mode, and marks nearly all rows that name it and not many more.
    """
    found = {mode: list(roles[mode]) for mode in ON_FOOT_OR_CYCLE}
    cells = records.table.cells
    for mode in ON_FOOT_OR_CYCLE:
        flags = [
            name
            for name in sorted(cells.columns)
            if heading_has(name, f"of_{mode}")
            and name not in found[mode]
            and holds_counts(cells[name])
        ]
        if is_counted(roles, mode) or not flags:
            continue
        named = np.zeros(len(cells), bool)
        for name in naming_columns(records, roles, codes):
            if not records.is_related(name):
                rows, meanings = interpret(cells[name], partial(guess_modes, codes=codes), {})
                named |= np.array([meaning.means == mode for meaning in meanings])[rows]
        for name in flags if named.sum() >= _ENOUGH_NAMED else []:
            marked = (parse_counts(cells[name]) > 0).to_numpy()
            if marked[named].mean() >= 0.9 and named[marked].mean() >= 0.5:
                found[mode].append(name)
    return found


def guess_mode_columns(records: Records, roles: Roles, codes: Codes) -> list[str]:
    """Return the columns of words or codes that are read for the mode, beside any counts.

    Columns of modes and tables of people are always read. Unless those or the counts cover both
    pedestrians and cyclists, so is every column whose values name them as a party to the crash.
    """
    of_modes = [name for name in headed(records.columns, "mode") if not _is_taken(name, roles)]
    worded = [name for name in of_modes if modes_in(records, name, codes)]
    naming = naming_columns(records, roles, codes)
    read = worded + [name for name in naming if records.is_related(name) and name not in worded]
    if worded or is_fully_counted(roles):
        return read
    read += [name for name in naming if name not in read]
    for mode in ON_FOOT_OR_CYCLE:
        if not is_counted(roles, mode):
            is_named = any(mode in modes_in(records, name, codes) for name in read)
            read += _detail_columns(records, mode, only_injuries=is_named)
    if roles["ped"] and roles["bike"]:
        return read
    plain = [
        name
        for name in _candidates(records, roles)
        if heading_has(name, "kind_of_crash") and "mv" in modes_in(records, name, codes)
    ]
    if not (read or roles["ped"] or roles["bike"]):
        read = _hinting_columns(records)
    # A column that is blank for most crashes needs another to say that those are motor vehicles'.
    if read and all("" in records.values_of(name) for name in read):
        read += [name for name in plain if name not in read][:1]
    return read or of_modes[:1] or plain[:1]


def is_counted(roles: Roles, mode: str) -> bool:
    """Counts of only the killed and the seriously injured miss most of a mode's crashes."""
    return not {*roles[mode]} <= {*roles["killed"], *roles["serious"]}


def is_fully_counted(roles: Roles) -> bool:
    return all(is_counted(roles, mode) for mode in ON_FOOT_OR_CYCLE)


def naming_columns(records: Records, roles: Roles, codes: Codes) -> list[str]:
    """Return the columns whose values name pedestrians or cyclists as a party to the crash."""
    return [
        name
        for name in sorted({*_candidates(records, roles), *(codes.keys() & records.columns)})
        if modes_in(records, name, codes) & {*ON_FOOT_OR_CYCLE}
        and (name in codes or _is_headed_as_types(name) or _holds_parties(records, name))
    ]


def modes_in(records: Records, column: str, codes: Codes) -> set[str]:
    keys = list(filter(None, records.values_of(column)))
    # Sentences are a narrative, in which a "pedestrian" may be only a witness or a crossing.
    if len(keys) > 50 and np.median([len(key.split()) for key in keys]) > 12:
        return set()
    guesses = guess_modes(column, keys, codes)
    return {guesses[key] for key in keys if key in guesses} - {UNKNOWN}


def _is_taken(name: str, roles: Roles) -> bool:
    return any(name in names for role, names in roles.items() if role in _OTHER_ROLES)


def _candidates(records: Records, roles: Roles) -> list[str]:
    return [
        name
        for name in sorted(records.columns)
        if records.columns[name].dtype.kind == "O"
        and not _is_taken(name, roles)
        and not heading_has(name, "not_mode")
        and not detail_of(name)
    ]


def _is_headed_as_types(name: str) -> bool:
    heading = name.removesuffix(OF_PEOPLE)
    # "Ped/Bike" is no count, but says which of the two.
    return heading_has(heading, "mode") or heading_tags(heading) >= {*ON_FOOT_OR_CYCLE}


def _holds_parties(records: Records, column: str) -> bool:
    """Say whether most values are kinds of crash, vehicle or person, whatever the heading."""
    rows = {key: n for key, n in records.values_of(column).items() if key}
    fitting = sum(
        n for key, n in rows.items() if modes_named(key) or re.search(pattern("collision"), key)
    )
    return fitting > 0.6 * sum(rows.values())


def _detail_columns(records: Records, mode: str, *, only_injuries: bool) -> list[str]:
    """Return a column that is filled in, with words, only where a crash has such a person."""
    found = []
    for name in sorted(records.columns):
        if detail_of(name) != mode or (only_injuries and not heading_has(name, "severity")):
            continue
        rows = records.values_of(name)
        means = _detail_meanings(list(rows), mode)
        filled = {key: n for key, n in rows.items() if means[key] in ON_FOOT_OR_CYCLE}
        unknown = sum(n for key, n in filled.items() if re.search(pattern("unknown"), key))
        is_worded = (
            sum(n for key, n in filled.items() if _WORD.search(key)) > sum(filled.values()) / 2
        )
        # One value on most rows is what the agency writes when there is nobody.
        if is_worded and max(3 * unknown, *filled.values()) <= 0.6 * sum(rows.values()):
            found.append(name)
    return sorted(found, key=lambda name: not heading_has(name, "severity"))[:1]


def _hinting_columns(records: Records) -> list[str]:
    """Return columns of causes that name a pedestrian or cyclist, as a last resort."""
    return [
        name
        for name in sorted(records.columns)
        if heading_has(name, "cause") and modes_in(records, name, {}) & {*ON_FOOT_OR_CYCLE}
    ]
