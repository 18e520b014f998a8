"""What a reader should know about a study, as records from which sentences are made.

    notable("unread_years", "No year could be read in {rows:row}[: {cells}].", rows=2, cells="“x”")

The team reads "No year could be read in 2 rows: “x”." Anyone else reads "No year could be read in
2 rows." A wording has two kinds of mark:

- `{name}` is a fact. For a number, `{name:row}` gives "2 rows" and `{name:%}` gives a percentage.
- `[...]` is for the team alone. `[...|...]` gives others the words after the bar.

A fact that is text is taken to be quoted from a file or typed by a user, and only the team ever
gets it. Mark the product's own words as `Own`. A wording must be a literal, so the type checker
refuses one that has a file's text built into it.
"""

import re
from collections.abc import Iterable
from typing import Literal, LiteralString, Self, SupportsFloat, TypedDict, get_args

from pydantic import Field

from .formatting import count, percent
from .strict import Strict
from .vocabulary import Audience

# Serious: it changes the answer. Notable: it may. Routine: it says how something was read.
Level = Literal["serious", "notable", "routine"]
LEVELS: tuple[Level, ...] = get_args(Level)
LEVEL_HEADINGS: dict[Level, str] = {
    "serious": "These change the answer",
    "notable": "Worth knowing",
    "routine": "Routine notes",
}
# To lose this share of the crashes changes the answer.
SERIOUS_LOSS = 0.1

_FOR_THE_TEAM = re.compile(r"\[([^\]|]*)\|?([^\]]*)\]")
_FACT = re.compile(r"\{(\w+):?([^}]*)\}")


class Own(str):
    """Words of the product's own, such as a mode or a span of years, which anyone may read."""


Fact = str | SupportsFloat


class CautionRecord(TypedDict):
    """A caution in summary.json. `sentence` is for the audience whose summary it is."""

    key: str
    level: Level
    sentence: str
    wording: str
    counts: dict[str, float]
    words: dict[str, str]
    quotes: dict[str, str]


class Caution(Strict):
    """`key` names its kind. It keeps its wording, so a later release can still read it out."""

    key: str
    level: Level
    wording: str
    counts: dict[str, int | float] = Field(default_factory=dict)
    words: dict[str, str] = Field(default_factory=dict)
    quotes: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def of(cls, key: LiteralString, level: Level, wording: LiteralString, /, **facts: Fact) -> Self:
        counts, words, quotes = {}, {}, {}
        for name, fact in facts.items():
            if isinstance(fact, Own):
                words[name] = str(fact)
            elif isinstance(fact, str):
                quotes[name] = fact
            else:
                counts[name] = int(float(fact)) if float(fact).is_integer() else float(fact)
        return cls(key=key, level=level, wording=wording, counts=counts, words=words, quotes=quotes)

    @classmethod
    def from_record(cls, record: CautionRecord) -> Self:
        return cls.parse({name: value for name, value in record.items() if name != "sentence"})

    @classmethod
    def from_notice(cls, notice: str) -> Self:
        """Keep a sentence that an earlier release stored. It may quote anything."""
        return cls.of("earlier_notice", "notable", "[{notice}]", notice=notice)

    def record(self) -> CautionRecord:
        return {
            "key": self.key,
            "level": self.level,
            "sentence": self.sentence,
            "wording": self.wording,
            "counts": self.counts,
            "words": self.words,
            "quotes": self.quotes,
        }

    @property
    def sentence(self) -> str:
        """The whole of it. For anyone but the team, take `shown_to` first."""
        return _FACT.sub(self._fill, _FOR_THE_TEAM.sub(r"\1", self.wording))

    def shown_to(self, audience: Audience) -> "Caution":
        """Return the caution as an audience may hold it. Its wording may then be empty."""
        if audience is Audience.TEAM:
            return self
        wording = _FOR_THE_TEAM.sub(r"\2", self.wording)
        return Caution(
            key=self.key, level=self.level, wording=wording, counts=self.counts, words=self.words
        )

    def with_remedy(self, remedy: str) -> Self:
        """End with what the team can do about it."""
        wording = f"{self.wording}[ {{remedy}}]"
        return self.changed(wording=wording, quotes=self.quotes | {"remedy": remedy})

    def about_file(self, name: str, kind: LiteralString) -> Self:
        """Lead with a file's name for the team, and with its kind for others."""
        wording = f"[{{file}}|{kind}]: {self.wording}"
        return self.changed(wording=wording, quotes=self.quotes | {"file": name})

    def about_table(self, name: str) -> Self:
        """Lead with the name of one of a file's several tables."""
        wording = f"In [“{{table}}”|one of its tables]: {self.wording}"
        return self.changed(wording=wording, quotes=self.quotes | {"table": name})

    def _fill(self, mark: re.Match[str]) -> str:
        name, unit = mark.groups()
        if name not in self.counts:
            return (self.words | self.quotes).get(name, "…")
        number = self.counts[name]
        if unit == "%":
            return percent(number)
        return count(number, unit) if unit else f"{number:,.0f}"


def serious(key: LiteralString, wording: LiteralString, /, **facts: Fact) -> Caution:
    return Caution.of(key, "serious", wording, **facts)


def notable(key: LiteralString, wording: LiteralString, /, **facts: Fact) -> Caution:
    return Caution.of(key, "notable", wording, **facts)


def routine(key: LiteralString, wording: LiteralString, /, **facts: Fact) -> Caution:
    return Caution.of(key, "routine", wording, **facts)


def level_of_loss(share: float) -> Level:
    """Return the level of a caution that this share of the crashes is left out."""
    return "serious" if share >= SERIOUS_LOSS else "notable"


def shown_to(audience: Audience, cautions: Iterable[Caution]) -> list[Caution]:
    """Return what an audience may hold of some cautions."""
    shown = (caution.shown_to(audience) for caution in cautions)
    return [caution for caution in shown if caution.wording]


def of_file(name: str, kind: LiteralString, cautions: Iterable[Caution]) -> list[Caution]:
    return [caution.about_file(name, kind) for caution in cautions]


def sentences(cautions: Iterable[Caution]) -> list[str]:
    return [caution.sentence for caution in cautions]


def by_level(cautions: Iterable[Caution]) -> dict[Level, list[str]]:
    """Return the sentences of each level that has any, once each and the gravest level first."""
    found: dict[Level, list[str]] = {level: [] for level in LEVELS}
    for caution in cautions:
        if caution.sentence not in found[caution.level]:
            found[caution.level].append(caution.sentence)
    return {level: said for level, said in found.items() if said}
