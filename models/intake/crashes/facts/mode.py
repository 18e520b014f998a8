"""A crash's most vulnerable mode, weighed from columns of modes and types, flags and counts."""

import re
from functools import partial
from itertools import combinations, permutations

import numpy as np

from ....schema.cautions import Own, notable, routine, serious
from ....schema.inputs import Meanings
from ....schema.vocabulary import MODES, ON_FOOT_OR_CYCLE
from ...files.columns import Roles
from ...files.meanings import Meaning, key_of
from ...files.text import quoted
from ..formats import Codes
from ..questions import WHERE_TO_SET, Findings
from ..records import Records
from ..words import headed, heading_has, pattern
from .counts import LEVEL_OF_ROLE
from .evidence import (
    ENOUGH_CRASHES,
    Evidence,
    Witness,
    cross_table,
    hear,
    largest_of,
    least_of,
    read_count,
)
from .mode_columns import (
    detail_of,
    guess_modes,
    is_counted,
    modes_named,
    naming_columns,
)

_RANKS = {mode: float(rank) for rank, mode in enumerate(MODES)}
PED, BIKE, DRIVING = _RANKS["ped"], _RANKS["bike"], _RANKS["mv"]
# "Pedestrian/cyclist" is read as walking, unless another column says that it was a cyclist.
EITHER = 1.5
_LABELS = {PED: "ped", BIKE: "bike", EITHER: "ped or bike", DRIVING: "mv"}
# Columns conflict when they differ on this share of the crashes that either gives a mode.
_MOST_DIFFERING = 0.3
_FEWEST_DIFFERING = 5
CHOOSE_MODE = f"Choose the columns to read for mode, or what their values mean, {WHERE_TO_SET}."


def read_mode(
    records: Records,
    roles: Roles,
    chosen: Meanings,
    codes: Codes,
    severity: np.ndarray,
    findings: Findings,
) -> Evidence:
    """Return each crash's most vulnerable mode. `severity` is each crash's letter."""
    size, guesser = records.size, partial(guess_modes, codes=codes)
    worded = [hear(records, name, guesser, chosen, _rank) for name in roles["mode"]]
    counts, counted = _read_counts(records, roles, severity, findings)
    _give_way_to_finer(worded, [*worded, counted], findings)
    rank = least_of([witness.rank for witness in [*worded, counted]], size)
    unread = [
        hear(records, name, guesser, {}, _rank)
        for name in naming_columns(records, roles, codes)
        if name not in roles["mode"]
    ]
    if counts:
        rank = np.where(np.isnan(rank), least_of([w.rank for w in unread], size), rank)
    _compare(worded, counted, unread, rank, roles, severity, findings)
    _doubt_partial_sources(worded, rank, roles, findings)

    fillers = [Witness.of_ranks(witness.column, witness.rank) for witness in unread]
    found = Evidence(rank, [*worded, *counts, counted, *fillers])
    # A "non-motorist" must not be passed over for the driver who struck them.
    untold, vulnerable = _names_someone_untold(records, worded), (rank < DRIVING).sum()
    passed_over, lost = (untold & (rank == DRIVING)).sum(), (untold & np.isnan(rank)).sum()
    found.must_ask = bool(passed_over >= max(3, vulnerable / 4) or lost >= max(3, vulnerable / 20))
    for ranks in (rank, *(witness.rank for witness in found.witnesses)):
        ranks[ranks == EITHER] = PED
    scooters = [m.value for m in found.meanings if m.guess == "ped" and _is_scooter(m)]
    if scooters:
        findings.note(
            routine(
                "scooters",
                "Riders of stand-up scooters are read as walking[: {values}].",
                values=quoted(scooters),
            )
        )
    return found


def _rank(meaning: Meaning) -> float:
    if meaning.means == meaning.guess == "ped" and (
        detail_of(meaning.column) or _names_either(meaning.value)
    ):
        return EITHER
    return _RANKS.get(meaning.means or "", np.nan)


def _names_either(value: str) -> bool:
    choices = {modes_named(key_of(part)) for part in re.split(r"(?i)/| or ", value)}
    return choices >= {*ON_FOOT_OR_CYCLE}


def _is_scooter(meaning: Meaning) -> bool:
    return bool(re.search(pattern("scooter"), key_of(meaning.value)))


def _read_counts(
    records: Records, roles: Roles, severity: np.ndarray, findings: Findings
) -> tuple[list[Witness], Witness]:
    """Return what each count or flag shows, and what they show together."""
    people = {
        name: read_count(records, name, findings) for m in ON_FOOT_OR_CYCLE for name in roles[m]
    }
    witnesses = [
        Witness.of_ranks(name, np.where(people[name] > 0, _RANKS[mode], np.nan))
        for mode in ON_FOOT_OR_CYCLE
        for name in roles[mode]
    ]
    ped, bike = (largest_of([people[n] for n in roles[m]], records.size) for m in ON_FOOT_OR_CYCLE)
    # Only a count of both can rule both out, unless the file has nothing else.
    neither = (ped == 0) & (bike == 0) if roles["mode"] else np.fmax(ped, bike) == 0
    # Counts of the injured say nothing of who was killed.
    hurt = {name for role in LEVEL_OF_ROLE if role != "killed" for name in roles[role]}
    blind = [name for m in ON_FOOT_OR_CYCLE if {*roles[m]} <= hurt for name in roles[m]]
    if blind and not roles["mode"] and (neither & (severity == "K") & ~(ped > 0)).any():
        findings.doubt(
            "mode",
            serious(
                "mode_of_injured_only",
                "The mode was read from [{columns},|columns] which count only the injured. "
                "A crash that killed such a person was read as driving.",
                columns=quoted(blind, 4),
            ),
            CHOOSE_MODE,
        )
    _doubt_rival_counts(people, roles, findings)
    both, cycling = ((ped > 0) & (bike > 0)).sum(), (bike > 0).sum()
    if both >= max(_FEWEST_DIFFERING, cycling / 2) and (ped > 0).mean() < 0.5:
        findings.doubt(
            "mode",
            notable(
                "cyclists_with_pedestrians",
                "{both} of the {cycling} crashes with a cyclist also have a pedestrian"
                "[ in {columns}], and were read as walking.",
                both=both,
                cycling=cycling,
                columns=quoted(roles["ped"], 3),
            ),
            CHOOSE_MODE,
        )
    rank = np.select([ped > 0, bike > 0, neither], [PED, BIKE, DRIVING], np.nan)
    return witnesses, Witness.of_ranks(", ".join(people), rank)


def _doubt_rival_counts(people: dict[str, np.ndarray], roles: Roles, findings: Findings) -> None:
    """Two counts of all of a mode's people cannot each mark many crashes that the other denies."""
    of_the_hurt = {name for role in (*LEVEL_OF_ROLE, "injury_unknown") for name in roles[role]}
    for mode in ON_FOOT_OR_CYCLE:
        for first, second in combinations([n for n in roles[mode] if n not in of_the_hurt], 2):
            one, other = people[first], people[second]
            alone = ((one > 0) & (other == 0)).sum(), ((other > 0) & (one == 0)).sum()
            marked = ((one > 0) | (other > 0)).sum()
            if min(alone) >= _FEWEST_DIFFERING and sum(alone) >= _MOST_DIFFERING * marked:
                cause = notable(
                    "modes_disagree",
                    "[“{first}” and “{second}”|Two columns] disagree on the mode of "
                    "{crashes:crash}, so one may count something else.",
                    first=first,
                    second=second,
                    crashes=sum(alone),
                )
                findings.doubt("mode", cause, CHOOSE_MODE)
                return


def _give_way_to_finer(worded: list[Witness], witnesses: list[Witness], findings: Findings) -> None:
    """A column that never names a cyclist, and calls them all pedestrians, means either."""
    for witness in worded:
        others = [other.rank for other in witnesses if other is not witness]
        cycling = least_of(others, len(witness.rank)) == BIKE
        if cycling.sum() < 3 or (witness.rank == BIKE).any():
            continue
        if (witness.rank[cycling] == PED).mean() > 0.8 and (witness.rank[~cycling] == PED).any():
            witness.rank[witness.rank == PED] = EITHER
            findings.note(
                routine(
                    "cyclists_as_pedestrians",
                    "[“{column}”|One column] counts cyclists as pedestrians, "
                    "so the others were used.",
                    column=witness.column,
                )
            )


def _names_someone_untold(records: Records, worded: list[Witness]) -> np.ndarray:
    """Mark crashes with a word such as "non-motorist", which is neither a car nor a known mode."""
    found = np.zeros(records.size, bool)
    for witness in worded:
        untold = [key_of(m.value) for m in witness.meanings if m.means is None]
        is_named = any(re.search(pattern("someone_vulnerable"), key) for key in untold)
        if is_named or heading_has(witness.column, "of_non_motorists"):
            found |= witness.untold
    return found


def _compare(
    worded: list[Witness],
    counted: Witness,
    unread: list[Witness],
    rank: np.ndarray,
    roles: Roles,
    severity: np.ndarray,
    findings: Findings,
) -> None:
    """Ask when columns give different modes to many crashes, and report it when to a few."""
    # Counts of the injured rightly miss a cyclist who was not hurt.
    of_the_hurt = {name for role in LEVEL_OF_ROLE for name in roles[role]}
    only_hurt = bool(counted.column) and {*roles["ped"], *roles["bike"]} <= of_the_hurt
    telling = severity != "O" if only_hurt else np.ones(len(rank), bool)
    clashes = [
        (first, second, (first.rank == PED) & (second.rank == BIKE), second.rank == BIKE)
        for first, second in permutations([*worded, counted], 2)
    ]
    stated = [witness for witness in worded if headed([witness.column], "mode")]
    for first, second in permutations([*stated, counted], 2):
        if second is not counted or all(is_counted(roles, mode) for mode in ON_FOOT_OR_CYCLE):
            named = (first.rank < DRIVING) & telling
            clashes.append((first, second, named & (second.rank == DRIVING), named))
    verdict = Witness.of_ranks(", ".join(roles["mode"] + roles["ped"] + roles["bike"]), rank)
    for witness in unread:
        for mode in (PED, BIKE):
            missed = (witness.rank == mode) & (rank == DRIVING) & telling
            clashes.append((witness, verdict, missed, missed | (rank == mode)))
    for first, second, differ, out_of in sorted(clashes, key=lambda clash: -clash[2].sum()):
        if differ.sum() >= max(_FEWEST_DIFFERING, _MOST_DIFFERING * out_of.sum()):
            cause = notable(
                "modes_disagree",
                "[“{first}” and “{second}”|Two columns] disagree on the mode of {crashes:crash}.",
                first=first.column,
                second=second.column,
                crashes=differ.sum(),
            )
            findings.doubt("mode", cause, CHOOSE_MODE, cross_table(first, second, _LABELS))
            return
    missed = {w.column: (w.rank < DRIVING) & (rank == DRIVING) for w in unread}
    if columns := [name for name, crashes in missed.items() if crashes.any()]:
        crashes = np.logical_or.reduce(list(missed.values())).sum()
        findings.note(
            notable(
                "mode_in_unread_column",
                "In {crashes:crash} read as driving, a pedestrian or cyclist is named in "
                "[{columns}|a column that was not used].[ To count those too, add the column "
                "under mode.]",
                crashes=crashes,
                columns=quoted(columns, 3),
            )
        )


def _doubt_partial_sources(
    worded: list[Witness], rank: np.ndarray, roles: Roles, findings: Findings
) -> None:
    """Ask when the columns that were read can show only some pedestrians or cyclists, or none."""
    causes = []
    named = least_of([witness.rank for witness in worded], len(rank))
    partial_counts = [n for m in ON_FOOT_OR_CYCLE if not is_counted(roles, m) for n in roles[m]]
    if partial_counts and not (named < DRIVING).any():
        causes.append(
            notable(
                "mode_of_worst_only",
                "The mode was read from [{columns},|columns] which count only people killed "
                "or seriously injured. Crashes in which they were less hurt were read as driving.",
                columns=quoted(partial_counts, 4),
            )
        )
    for mode, people in (("ped", "pedestrians"), ("bike", "cyclists")):
        others = [name for other in ON_FOOT_OR_CYCLE for name in roles[other]]
        others += [w.column for w in worded if detail_of(w.column) not in (None, mode)]
        is_named = any(m.means == mode for witness in worded for m in witness.meanings)
        is_stated = any(headed([witness.column], "mode") for witness in worded)
        if others and not (roles[mode] or is_named or is_stated):
            causes.append(
                notable(
                    "mode_not_recorded",
                    "No column was found that tells of {people}, so theirs count as driving.",
                    people=Own(people),
                )
            )
    if hints := [w.column for w in worded if heading_has(w.column, "cause")]:
        causes.append(
            notable(
                "mode_from_causes",
                "The mode was read from [{columns}|the causes], which may name a pedestrian or "
                "cyclist only when that person was at fault. The rest were read as driving.",
                columns=quoted(hints, 3),
            )
        )
    for cause in causes if (rank == DRIVING).any() else []:
        if len(rank) >= ENOUGH_CRASHES and (rank == DRIVING).mean() > 0.1:
            findings.doubt("mode", cause, CHOOSE_MODE)
        else:
            findings.note(cause)
    meanings = [m for witness in worded for m in witness.meanings if not detail_of(m.column)]
    either = [meaning.value for meaning in meanings if _rank(meaning) == EITHER]
    if either and (rank == EITHER).sum() > max((rank <= BIKE).sum(), 2):
        cause = notable(
            "walking_or_cycling",
            "[{values}|A value] does not tell walking from cycling, and was read as walking.",
            values=quoted(either, 3),
        )
        findings.doubt("mode", cause, CHOOSE_MODE)
