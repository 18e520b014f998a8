"""What a crash file's columns say of one fact, and the verdict drawn from them all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....schema.cautions import Own, notable, serious
from ....schema.errors import InputError
from ....schema.inputs import Meanings
from ....schema.vocabulary import UNKNOWN
from ...files.meanings import BLANK, Guesser, Meaning, describe_untold, interpret
from ...files.numbers import parse_counts
from ...files.text import as_text, quoted, spread
from ..questions import WHERE_TO_SET, CrossTable, Findings
from ..records import Records

# With more crashes than this lost to values that cannot be told, or to blanks, the user is asked.
_MOST_UNTOLD = 0.1
_MOST_BLANK = 0.5
# Fewer crashes than this show nothing about a file as a whole.
ENOUGH_CRASHES = 20


@dataclass
class Witness:
    """What one column says of each crash: its `rank` in the vocabulary, worst first, or NaN.

    `untold` marks crashes with a value that could not be told, and `said_unknown` those with one
    that means "not known", which is more than a blank says.
    """

    column: str
    rank: np.ndarray
    untold: np.ndarray
    said_unknown: np.ndarray
    meanings: list[Meaning] = field(default_factory=list)

    @classmethod
    def of_ranks(cls, column: str, rank: np.ndarray) -> "Witness":
        return cls(column, rank, np.zeros(len(rank), bool), np.zeros(len(rank), bool))


@dataclass
class Evidence:
    """Each crash's rank, and the witnesses to it.

    `must_ask` is set when values that could not be told matter however few they are.
    """

    rank: np.ndarray
    witnesses: list[Witness]
    must_ask: bool = False

    @property
    def meanings(self) -> list[Meaning]:
        return [meaning for witness in self.witnesses for meaning in witness.meanings]

    @property
    def untold(self) -> np.ndarray:
        return any_of([witness.untold for witness in self.witnesses], len(self.rank))


@dataclass(frozen=True)
class Verdict:
    """Each crash's severity or mode, the column or rule that gave it, and what values mean."""

    values: pd.Series
    origin: pd.Series
    meanings: list[Meaning]


def hear(
    records: Records,
    column: str,
    guesser: Guesser,
    chosen: Meanings,
    rank_of: Callable[[Meaning], float],
) -> Witness:
    """Return the least rank that a column of categories gives each crash."""
    codes, meanings = interpret(records.columns[column], guesser, chosen)

    def marked(test: Callable[[Meaning], bool]) -> np.ndarray:
        hits = np.array([test(meaning) for meaning in meanings])[codes]
        return np.bincount(records.crash_of(column)[hits], minlength=records.size) > 0

    return Witness(
        column,
        records.least(column, np.array([rank_of(meaning) for meaning in meanings])[codes]),
        untold=marked(lambda meaning: meaning.means is None),
        said_unknown=marked(lambda meaning: meaning.means == UNKNOWN and meaning.value != BLANK),
        meanings=meanings,
    )


def read_count(records: Records, column: str, findings: Findings) -> np.ndarray:
    """Return each crash's largest count in a column, or NaN where none is known.

    A blank is zero in a column that never writes a zero, as with a flag that is "Y" or nothing.
    """
    text = as_text(records.columns[column])
    numbers = parse_counts(text)
    if (odd := numbers.isna() & text.notna()).any():
        caution = notable(
            "not_a_count",
            "Not read as a count or flag[ in “{column}”: {values}] ({rows:row}).",
            column=column,
            values=quoted(sorted(text[odd].unique())),
            rows=odd.sum(),
        )
        if caution not in findings.cautions:
            findings.note(caution)
    if not (numbers == 0).any():
        numbers = numbers.mask(text.isna(), 0)
    return -records.least(column, -numbers.to_numpy())


def least_of(arrays: Sequence[np.ndarray], size: int) -> np.ndarray:
    return np.fmin.reduce([np.full(size, np.nan), *arrays])


def largest_of(arrays: Sequence[np.ndarray], size: int) -> np.ndarray:
    return np.fmax.reduce([np.full(size, np.nan), *arrays])


def any_of(masks: Sequence[np.ndarray], size: int) -> np.ndarray:
    return np.logical_or.reduce([np.zeros(size, bool), *masks])


def cross_table(first: Witness, second: Witness, labels: Mapping[float, str]) -> CrossTable:
    """Return two witnesses' readings side by side."""
    order = [*(labels[rank] for rank in sorted(labels)), UNKNOWN]
    down, across = (
        pd.Categorical(pd.Series(witness.rank).map(labels).fillna(UNKNOWN), order)
        for witness in (first, second)
    )
    return CrossTable(f"“{first.column}”", f"“{second.column}”", down, across)


def settle(
    evidence: Evidence, what: str, labels: Sequence[str], default: str | None, findings: Findings
) -> Verdict:
    """Return each crash's worst severity or most vulnerable mode. Report what is not known."""
    rank, meanings = evidence.rank.copy(), evidence.meanings
    untold = np.isnan(rank) & evidence.untold
    blank = np.isnan(rank) & ~untold
    agreeing = [witness.rank == rank for witness in evidence.witnesses]
    origins = [witness.column for witness in evidence.witnesses]
    if default and blank.any():
        rank[blank] = labels.index(default)
        findings.note(
            notable(
                "blank_assumed",
                "Took {crashes:crash} with no {what} as “{taken}”.",
                crashes=blank.sum(),
                what=Own(what),
                taken=Own(default),
            )
        )
    origin = np.select([*agreeing, ~np.isnan(rank)], range(len(origins) + 1), -1)
    blank &= np.isnan(rank)

    values = describe_untold(meanings)
    # The codes that are left till last are the rare ones, and so the deaths.
    half_answered = any(m.means and not m.guess for m in meanings) and untold.any()
    lacks_the_worst = len(rank) >= ENOUGH_CRASHES and not {0, 1} <= set(np.unique(rank))
    only_vulnerable = what == "mode" and not (rank == len(labels) - 1).any()
    assume = f"or say what to take when none is given (`assume_{what}`), {WHERE_TO_SET}."
    left_out = notable(
        "fact_blank",
        "The file gives no {what} for {crashes:crash}, {share:%} of all, which a study leaves out.",
        what=Own(what),
        crashes=blank.sum(),
        share=blank.mean(),
    )
    if (
        untold.mean() > _MOST_UNTOLD
        or half_answered
        or evidence.must_ask
        or (lacks_the_worst and untold.sum() >= 3)
    ):
        setting = "severities" if what == "severity" else "modes"
        findings.doubt(
            "unread",
            notable(
                "values_untold",
                "The {what} that [these|some] values stand for cannot be told[: {values}]. "
                "Agencies use codes differently.",
                what=Own(what),
                values=values,
            ),
            f"Say what each means on the Data page, or under `{setting}` in study.toml.",
        )
    elif np.isnan(rank).all():
        cause = f"No column was found that gives each crash's {what}."
        findings.ask(InputError(cause, f"Choose one, add a table of people, {assume}"))
    elif only_vulnerable and blank.mean() > _MOST_BLANK:
        cause = serious(
            "mode_mostly_blank",
            "The mode is blank for most crashes, which may be the motor vehicle ones.",
        )
        findings.doubt("unread", cause, f"Say what a blank means, {assume}")
    elif blank.mean() > _MOST_BLANK and len(rank) >= ENOUGH_CRASHES:
        findings.doubt("unread", left_out, f"Choose other columns, {assume}")
    else:
        if values:
            wording = "The {what} could not be told from [{values}|some values]."
            findings.note(notable("values_untold", wording, what=Own(what), values=values))
        if blank.mean() > _MOST_UNTOLD:
            findings.note(left_out.with_remedy(f"Choose other columns, {assume}"))
    index = pd.RangeIndex(len(rank))
    codes = np.nan_to_num(rank, nan=len(labels)).astype(int)
    return Verdict(
        spread([*labels, UNKNOWN], codes, index),
        spread([*origins, f"assume_{what}"], origin, index),
        meanings,
    )
