"""Check that a file's severities and modes, taken together, could be those of real crashes."""

import re

import numpy as np
import pandas as pd

from ....schema.cautions import Own, notable, serious
from ....schema.formatting import listing
from ....schema.vocabulary import MODE_CRASHES, ON_FOOT_OR_CYCLE, UNKNOWN
from ...files.meanings import key_of, tally
from ...files.text import quoted
from ..questions import WHERE_TO_SET, Findings
from ..records import Records
from ..words import headed, heading_has, pattern
from .evidence import ENOUGH_CRASHES, Verdict
from .mode import CHOOSE_MODE
from .mode_columns import detail_of, says_nobody
from .severity_columns import LETTER

# A share is judged only in a file of this many crashes.
_ENOUGH_FOR_A_SHARE = 100
_MOST_SERIOUS = 1 / 3
_MOST_SERIOUS_IF_VULNERABLE = 0.6
_MOST_FATAL = 0.2
# Files of only fatal and serious crashes have 3 to 15 serious ones for each death.
_MOST_SERIOUS_PER_DEATH = 25
# If one crash in a hundred is a pedestrian's, chance leaves none among this many 5% of the time.
_ENOUGH_FOR_A_PEDESTRIAN = 300
_ENOUGH_VULNERABLE = 30
_CHECK = f"Check what the severity values mean, or choose other columns, {WHERE_TO_SET}."


def doubt_severities(severity: Verdict, mode: Verdict, findings: Findings) -> None:
    known = severity.values != UNKNOWN
    crashes = severity.values[known].value_counts().reindex([*"KABCO"], fill_value=0)
    total, severe, unhurt = known.sum(), crashes["K"] + crashes["A"], crashes["O"]
    words = [key_of(meaning.value) for meaning in severity.meanings if meaning.means == "A"]
    in_letters = bool(words) and all(LETTER.fullmatch(word) for word in words)
    driving = (mode.values[known] == "mv").mean() > 0.5
    # Agencies publish lists of only the worst crashes, in which any share is believable.
    is_selection = severe == total or (unhurt < 0.05 * total and not in_letters)
    most = _MOST_SERIOUS if driving else _MOST_SERIOUS_IF_VULNERABLE
    vulnerable = severity.values[mode.values.isin(ON_FOOT_OR_CYCLE) & known]
    of_one_party = {heading_has(m.column, "of_one_party") for m in severity.meanings} == {True}
    only_a = in_letters and not crashes["B"] + crashes["C"] and crashes["A"] >= ENOUGH_CRASHES / 2
    too_many = severe >= most * total or (unhurt and crashes["K"] >= _MOST_FATAL * total)
    if only_a and (unhurt or crashes["A"] > _MOST_SERIOUS_PER_DEATH * max(crashes["K"], 2)):
        cause = serious(
            "every_injury_a",
            "All {crashes:injury crash} are “A”, which was read as a serious injury. In some "
            "files it means any injury.",
            crashes=crashes["A"],
        )
    elif too_many and total >= _ENOUGH_FOR_A_SHARE and not is_selection:
        cause = serious(
            "too_many_serious",
            "{severe} of {crashes:crash} ({share:%}) were read as fatal or serious, {fatal} of "
            "them fatal. That is far more than usual.",
            severe=severe,
            crashes=total,
            share=severe / total,
            fatal=crashes["K"],
        )
    elif of_one_party and (vulnerable == "O").sum() > max(
        _ENOUGH_VULNERABLE, 0.6 * len(vulnerable)
    ):
        cause = serious(
            "only_drivers_severity",
            "Nobody was hurt in most of the walking and cycling crashes. The severity may be only "
            "the driver's.",
        )
    else:
        _note_own_scale(severity, findings)
        return
    findings.doubt("severity", cause, _CHECK)


def _note_own_scale(severity: Verdict, findings: Findings) -> None:
    """With no K and no O among them, bare letters may be an agency's own scale."""
    meanings = severity.meanings
    letters = {m.value.strip().upper() for m in meanings if m.means not in (None, UNKNOWN)}
    if letters and letters <= {"A", "B", "C"} and all(m.means == m.guess for m in meanings):
        findings.note(
            notable(
                "own_scale",
                "Severity is only ever {letters}, which was read as KABCO, where A is a serious "
                "injury.[ If A means a death in this file, change the mapping.]",
                letters=Own(quoted(sorted(letters))),
            )
        )


def doubt_modes(records: Records, mode: Verdict, findings: Findings) -> None:
    values = mode.values
    driving = ((values == "mv") & (mode.origin != "assume_mode")).to_numpy()
    if not driving.any() or "mode" in findings.open_topics:
        return
    for name in records.columns if driving.sum() >= ENOUGH_CRASHES else []:
        person = detail_of(name)
        if person and _is_filled(records, name, driving, (values == person).to_numpy()):
            cause = notable(
                "mode_column_filled",
                "[“{column}”|A column about pedestrians or cyclists] is filled in for most of "
                "the crashes that were read as driving.",
                column=name,
            )
            findings.doubt("mode", cause, CHOOSE_MODE)
            return
    crashes = values.value_counts()
    absent = [name for name in ON_FOOT_OR_CYCLE if name not in crashes]
    if not absent:
        return
    names = listing([MODE_CRASHES[name] for name in absent]).replace(" and ", " or ")
    cause = notable(
        "mode_not_found",
        "No {modes} were found among {crashes:crash}.",
        modes=Own(names),
        crashes=len(values),
    )
    # The manner of a collision is that of two vehicles, and never names anyone else.
    columns = {meaning.column for meaning in mode.meanings}
    cannot_tell = len(absent) == 2 and columns and not headed(columns, "mode")
    enough = _ENOUGH_FOR_A_PEDESTRIAN
    if cannot_tell:
        of_manner = all(heading_has(name, "manner") for name in columns)
        enough = ENOUGH_CRASHES if of_manner else _ENOUGH_FOR_A_SHARE
    if driving.all() and _says_driving_plainly(mode):
        findings.note(cause.with_remedy("The file says that every crash was of motor vehicles."))
    elif "ped" in absent and driving.sum() >= enough and driving.mean() > 0.5:
        findings.doubt("no_pedestrians", cause, CHOOSE_MODE)
    elif (
        absent == ["bike"] and crashes["ped"] >= _ENOUGH_VULNERABLE and not headed(columns, "mode")
    ):
        findings.doubt(
            "mode", cause.with_remedy("They may have been read as another mode."), CHOOSE_MODE
        )
    else:
        findings.note(cause.with_remedy("If the file has some, check the columns chosen for mode."))


def _says_driving_plainly(mode: Verdict) -> bool:
    """Say whether a column of modes, or the very words, leave no other reading."""
    stated = [meaning for meaning in mode.meanings if meaning.means == "mv"]
    return bool(stated) and all(
        headed([meaning.column], "mode") or key_of(meaning.value) == "motor vehicle"
        for meaning in stated
    )


def _is_filled(records: Records, column: str, driving: np.ndarray, own: np.ndarray) -> bool:
    """Say whether a pedestrian's or cyclist's own column describes someone in driving crashes."""
    if not records.values_of(column):
        return False
    codes, labels, _ = tally(records.columns[column])
    keys = pd.Series([key_of(label) for label in labels])
    crash = records.crash_of(column)
    rows = np.bincount(codes[driving[crash]], minlength=len(keys))
    rows[[says_nobody(key) or bool(re.search(pattern("unknown"), key)) for key in keys]] = 0
    if rows.sum() <= max(driving[crash].sum(), driving.sum()) / 2:
        return False
    if rows.max() < 0.8 * rows.sum():
        return True
    # One value throughout may be the agency's way of saying that there was nobody.
    is_word = bool(re.search(r"[^\W\d]{3}", keys[rows.argmax()]))
    with_them = codes[own[crash]] == rows.argmax()
    return is_word and (not len(with_them) or with_them.mean() > 0.3)
