"""A crash's worst injury on the KABCO scale, weighed from every column that tells of it."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from ....schema.cautions import Caution, Own, notable, routine
from ....schema.inputs import Meanings
from ....schema.vocabulary import UNKNOWN
from ...files.columns import Roles
from ...files.meanings import Meaning, key_of
from ...files.numbers import parse_counts
from ...files.text import quoted
from ..formats import Codes
from ..questions import WHERE_TO_SET, Findings
from ..records import Records
from ..words import heading_has
from .counts import LEVEL_OF_ROLE, heading_tags, holds_counts
from .evidence import (
    ENOUGH_CRASHES,
    Evidence,
    Witness,
    any_of,
    cross_table,
    hear,
    largest_of,
    least_of,
    read_count,
)
from .severity_columns import LETTER, RANKS, UNSTATED, codes_from_counts, guess_severities

K, A, B, C, INJURED, UNHURT = (RANKS[level] for level in ("K", "A", "B", "C", UNSTATED, "O"))
_LABELS = {rank: level for level, rank in RANKS.items()}
# Columns conflict when they differ on this share of injury crashes, or of fatal and serious ones.
_MOST_DIFFERING = 0.1
_MOST_DIFFERING_SERIOUS = 0.2
_FEWEST_DIFFERING = 3
_CHOOSE = f"Choose the columns to read for severity, or what their values mean, {WHERE_TO_SET}."


@dataclass(frozen=True)
class Counts:
    """What counts of people show. A crash is as bad as `total`, and no worse than `at_worst`."""

    witnesses: list[Witness]
    total: Witness
    at_worst: np.ndarray
    # True where everybody's lesser injuries are counted, and there are none.
    nobody_hurt: np.ndarray


def read_severity(
    records: Records, roles: Roles, chosen: Meanings, codes: Codes, findings: Findings
) -> Evidence:
    """Return each crash's severity.

    A finer scale overrules a coarser, and otherwise the worst that any column states holds. Counts
    of people settle what the columns leave open, and a death is always K.
    """
    size, counts = records.size, _read_counts(records, roles, findings)
    counted = counts.total.rank
    witnesses = [_hear(records, n, chosen, codes, counts, findings) for n in roles["severity"]]
    whole = [witness for witness in witnesses if _is_of_whole_crash(records, witness.column)]
    for witness in whole:
        _give_way_to_finer(witness, witnesses, counts, findings)
    _compare(witnesses, whole, counts, findings)

    stated = least_of([witness.rank for witness in witnesses], size)
    of_whole = least_of([witness.rank for witness in whole], size)
    is_open = np.isnan(of_whole) | (stated == INJURED) | (counted == K)
    rank = np.where(is_open, np.fmin(stated, counted), stated)
    said_unknown = any_of([witness.said_unknown for witness in whole], size)
    unhurt = np.isnan(rank) & counts.nobody_hurt & ~said_unknown
    rank[unhurt] = UNHURT
    by_zeros = Witness.of_ranks(counts.total.column, np.where(unhurt, UNHURT, np.nan))
    found = Evidence(rank, [*witnesses, *counts.witnesses, by_zeros])
    if raised := ((counted == K) & (stated > K)).sum():
        findings.note(
            notable(
                "raised_to_fatal",
                "Read as fatal, since someone is counted as killed, though the severity column "
                "says otherwise: {crashes:crash}.",
                crashes=raised,
            )
        )
    # Codes that may tell A from C must not be passed over for a bare "injured".
    passed_over = found.untold & (rank == INJURED)
    if passed_over.sum() > (rank < UNHURT).sum() / 4:
        rank[passed_over], found.must_ask = np.nan, True
    _report_unstated(found, roles, findings)
    _doubt_gaps(found, roles, findings)
    _doubt_unread_counts(records, rank, roles, findings)
    for witness in witnesses:
        witness.meanings = [_as_saved(meaning) for meaning in witness.meanings]
    return found


def _rank(meaning: Meaning) -> float:
    # A saved mapping writes C for an injury of no stated level, and must read the same again.
    if (meaning.guess, meaning.means) == (UNSTATED, "C"):
        return INJURED
    return RANKS.get(meaning.means or "", np.nan)


def _as_saved(meaning: Meaning) -> Meaning:
    means, guess = ("C" if level == UNSTATED else level for level in (meaning.means, meaning.guess))
    return replace(meaning, means=means, guess=guess)


def _is_of_whole_crash(records: Records, column: str) -> bool:
    """One person's or unit's injury shows only that the crash was at least as bad."""
    of_one = records.is_related(column) or heading_has(column, "of_one_party")
    return not of_one or (
        heading_has(column, "the_worst") and not heading_has(column, "vulnerable")
    )


def _read_counts(records: Records, roles: Roles, findings: Findings) -> Counts:
    size = records.size
    names = [name for role in (*LEVEL_OF_ROLE, "injury_unknown") for name in roles[role]]
    people = {name: read_count(records, name, findings) for name in names}
    witnesses = [
        Witness.of_ranks(name, np.where(people[name] > 0, RANKS[level], np.nan))
        for role, level in LEVEL_OF_ROLE.items()
        for name in roles[role]
    ]
    counted = least_of([witness.rank for witness in witnesses], size)

    def none_counted(role: str) -> np.ndarray:
        """A column of only some people, or one that is never filled in, rules nothing out."""
        of_all = [
            people[name]
            for name in roles[role]
            if not heading_tags(name) & {"ped", "bike", "other_people"}
            and not records.is_related(name)
            and (people[name] > 0).any()
        ]
        return largest_of(of_all, size) == 0

    alive = none_counted("killed") & (counted != K)
    no_injuries = alive & none_counted("injured") & np.isnan(counted)
    not_serious = none_counted("serious") & ~(counted <= A) & (alive | (not roles["killed"]))
    at_worst = np.select([no_injuries, not_serious, alive], [C, B, A], K)
    lesser = [name for role in ("minor", "possible", "injured") for name in roles[role]]
    general = [people[name] for name in lesser if not heading_tags(name) & {"ped", "bike"}]
    unknown = largest_of([people[name] for name in roles["injury_unknown"]], size) > 0
    nobody_hurt = np.isnan(counted) & (largest_of(general, size) == 0) & ~unknown
    total = Witness.of_ranks(", ".join(dict.fromkeys(names)), counted)
    return Counts(witnesses, total, at_worst, nobody_hurt)


def _hear(
    records: Records,
    column: str,
    chosen: Meanings,
    codes: Codes,
    counts: Counts,
    findings: Findings,
) -> Witness:
    guesses = guess_severities(column, list(records.values_of(column)), codes)
    if counts.witnesses and set(guesses.values()) == {UNKNOWN}:
        counted = np.where(counts.nobody_hurt, UNHURT, counts.total.rank)
        if learnt := codes_from_counts(records, column, counted):
            codes = codes | {column: learnt}
            listed = ", ".join(f"{key} is {level}" for key, level in sorted(learnt.items()))
            wording = (
                "Going by the counts of people, [in “{column}” {codes}|the codes were worked out]."
            )
            findings.note(routine("codes_from_counts", wording, column=column, codes=listed))
    return hear(records, column, partial(guess_severities, codes=codes), chosen, _rank)


def _give_way_to_finer(
    witness: Witness, witnesses: list[Witness], counts: Counts, findings: Findings
) -> None:
    """Where a column's mildest injury is several levels in the other columns, take theirs."""
    own = witness.rank
    injuries = own[(own > K) & (own < UNHURT)]
    level = injuries.max(initial=K)
    # A word such as "serious" means what it says. A letter or a code may not.
    words = [key_of(m.value) for m in witness.meanings if m.means == "A"]
    is_bare = all(LETTER.fullmatch(word) or word.isdecimal() for word in words)
    if level not in (A, B) or (level == A and not is_bare):
        return
    others = [other.rank for other in witnesses if other is not witness]
    if (counts.at_worst == B).any():
        others.append(counts.total.rank)
    finer, here = least_of(others, len(own)), own == level
    milder = here & (finer > level) & (finer <= C)
    if level == A and (own == UNHURT).any():
        milder |= here & (finer == INJURED)
    if milder.sum() > here.sum() / 4 and (finer[here] == UNHURT).mean() < 0.2:
        own[here & ((finer <= C) | (level == A))] = INJURED
        findings.note(
            routine(
                "coarse_severity",
                "[“{column}”|One column] puts several levels of injury under {level}, so "
                "the finer columns were used.",
                column=witness.column,
                level=Own(_LABELS[level]),
            )
        )


def _is_worse(rank: np.ndarray, than: np.ndarray) -> np.ndarray:
    """Say where a rank is surely worse. Agencies draw the lines between B, C and O loosely."""
    than = np.where(than == INJURED, A, than)
    return ((rank <= A) & (than > rank)) | (((rank == B) | (rank == INJURED)) & (than == UNHURT))


def _compare(
    witnesses: list[Witness], whole: list[Witness], counts: Counts, findings: Findings
) -> None:
    """Ask about the pair of columns that differs most, or report it if it differs little."""
    names = {witness.column for witness in whole}
    clashes = []
    for first, second in permutations(witnesses, 2):
        if second.column in names:
            differ = _is_worse(first.rank, second.rank)
            if first.column in names:
                differ |= _is_worse(second.rank, first.rank)
            clashes.append((first, second, differ))
    total = counts.total
    shown = Witness.of_ranks(total.column, np.where(counts.nobody_hurt, UNHURT, total.rank))
    for witness in whole if counts.witnesses else []:
        beyond = (witness.rank < counts.at_worst) & ((witness.rank <= A) | (counts.at_worst == C))
        clashes.append((witness, shown, _is_worse(total.rank, witness.rank) | beyond))
    clashes.sort(key=lambda clash: -clash[2].sum())
    for first, second, differ in clashes:
        worst = np.fmin(first.rank, second.rank)
        serious = worst <= A
        if differ.sum() >= max(_FEWEST_DIFFERING, _MOST_DIFFERING * (worst < UNHURT).sum()) or (
            (differ & serious).sum()
            >= max(_FEWEST_DIFFERING, _MOST_DIFFERING_SERIOUS * serious.sum())
        ):
            table = cross_table(first, second, _LABELS)
            findings.doubt("severity", _differing(first, second, differ), _CHOOSE, table)
            return
    if clashes and clashes[0][2].any():
        findings.note(_differing(*clashes[0]))


def _differing(first: Witness, second: Witness, differ: np.ndarray) -> Caution:
    return notable(
        "severities_disagree",
        "[“{first}” and “{second}”|Two columns] disagree on the severity of {crashes:crash}.",
        first=first.column,
        second=second.column,
        crashes=differ.sum(),
    )


def _report_unstated(found: Evidence, roles: Roles, findings: Findings) -> None:
    if crashes := (found.rank == INJURED).sum():
        values = [m.value for m in found.meanings if _rank(m) == INJURED]
        origin = (
            quoted(values) if values else f"in {quoted(roles['injured'] or roles['severity'], 2)}"
        )
        findings.note(
            notable(
                "injury_without_level",
                "An injury with no KABCO level[ ({origin})] was read as C, possible injury, in "
                "{crashes:crash}. Costs are understated where such injuries were worse.",
                origin=origin,
                crashes=crashes,
            )
        )


def _doubt_unread_counts(
    records: Records, rank: np.ndarray, roles: Roles, findings: Findings
) -> None:
    """Ask when no crash is fatal, or none serious, but a column that was not read counts some."""
    read = {name for names in roles.values() for name in names}
    for level, words in ((K, "counts_killed"), (A, "counts_serious")):
        for name in [] if (rank == level).any() else sorted(records.columns.keys() - read):
            if not (heading_has(name, words) and holds_counts(records.columns[name])):
                continue
            marked = records.least(name, -parse_counts(records.columns[name]).to_numpy()) < 0
            milder = marked & (rank > level)
            if milder.any() and marked.mean() < 0.5:
                findings.doubt(
                    "severity",
                    notable(
                        "level_in_unread_column",
                        "No crash was read as {level}, but [“{column}”,|a column] which was not "
                        "read[,] marks {crashes:crash}.",
                        level=Own(_LABELS[level]),
                        column=name,
                        crashes=milder.sum(),
                    ),
                    f"If it counts such people, choose it as their count {WHERE_TO_SET}.",
                )
                return


def _doubt_gaps(found: Evidence, roles: Roles, findings: Findings) -> None:
    """Counts that skip a level would pass its crashes off as milder ones."""
    stated = any(meaning.means not in (None, UNKNOWN) for meaning in found.meanings)
    lesser = roles["minor"] or roles["possible"]
    if stated or not (lesser or roles["injured"] or roles["serious"]):
        return
    ends_at_minor = bool(roles["minor"]) and not (roles["possible"] or roles["injured"])
    is_kabco = any(heading_has(name, "kabco_minor") for name in roles["minor"])
    if ends_at_minor and not is_kabco:
        # Many agencies have no level below "minor", so this is no reason to ask.
        findings.note(
            notable(
                "no_count_of_possible_injuries",
                "No count of possible injuries was found. A crash with only those, if the agency "
                "records them, was read as no injury.",
            )
        )
    gaps = {
        "killed": not roles["killed"],
        "seriously injured": bool(lesser) and not roles["serious"],
        "with minor injuries": bool(roles["possible"]) and not (roles["minor"] or roles["injured"]),
        "with possible injuries": ends_at_minor and is_kabco,
    }
    for people in (people for people, missing in gaps.items() if missing):
        cause = Caution.of(
            "no_count_of_people",
            "serious" if people in ("killed", "seriously injured") else "notable",
            "No count of people {people} was found, so no crash was read as having any.",
            people=Own(people),
        )
        if len(found.rank) >= ENOUGH_CRASHES:
            findings.doubt("severity", cause, _CHOOSE)
        else:
            findings.note(cause)
