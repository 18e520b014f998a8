"""What reading a crash file has to report, and what it has to ask."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...schema.cautions import Caution
from ...schema.errors import InputError
from ...schema.inputs import Topic

WHERE_TO_SET = "on the Data page or in study.toml"
GO_ON = "To go on regardless, press “Go on regardless” on the Data page, or add --go-on."


@dataclass(frozen=True)
class CrossTable:
    """Two readings of each crash, as ordered categories. `down` and `across` name what was read."""

    down: str
    across: str
    down_values: "pd.Categorical[str]"
    across_values: "pd.Categorical[str]"

    @property
    def counts(self) -> pd.DataFrame:
        """How many crashes have each pair of readings."""
        return pd.crosstab(pd.Series(self.down_values), pd.Series(self.across_values))

    def holds(self, down: str, across: str) -> np.ndarray:
        """Mark the crashes in one cell."""
        return np.asarray(self.down_values == down) & np.asarray(self.across_values == across)

    def __str__(self) -> str:
        lines = [
            f"{value}: " + ", ".join(f"{n:,} {other}" for other, n in row.items() if n)
            for value, row in self.counts.iterrows()
        ]
        return f"For each reading of {self.down}, that of {self.across} is: {'; '.join(lines)}."


class DoubtError(InputError):
    """A question about a reading that is possible but may be wrong. The user can accept it."""

    topic: Topic
    # The cause and the remedy without the cross-table and the words on how to go on.
    doubt: str
    answer: str
    table: CrossTable | None

    @classmethod
    def about(
        cls, topic: Topic, doubt: str, answer: str, table: CrossTable | None, file: str
    ) -> "DoubtError":
        error = cls(f"{doubt} {table}" if table else doubt, f"{answer} {GO_ON}", file)
        error.topic, error.doubt, error.answer, error.table = topic, doubt, answer, table
        return error


@dataclass
class Findings:
    """Collects a file's cautions and questions. A doubt on a `settled` topic is only a caution."""

    file: str
    settled: Collection[Topic] = ()
    cautions: list[Caution] = field(default_factory=list)
    questions: list[InputError] = field(default_factory=list)

    def note(self, *cautions: Caution) -> None:
        self.cautions += cautions

    def ask(self, question: InputError) -> None:
        """Add a question without whose answer the file cannot be used at all."""
        self.questions.append(InputError(question.cause, question.remedy, self.file))

    def doubt(
        self, topic: Topic, doubt: Caution, answer: str, table: CrossTable | None = None
    ) -> None:
        if topic in self.settled:
            self.note(doubt)
        else:
            self.questions.append(DoubtError.about(topic, doubt.sentence, answer, table, self.file))

    @property
    def open_topics(self) -> set[Topic]:
        return {question.topic for question in self.questions if isinstance(question, DoubtError)}
