"""A study's stored validation: how well rankings from earlier years found later crashes."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import GetPydanticSchema, TypeAdapter

from ...models.schema.errors import InputError
from ...models.schema.formatting import year_span
from ...models.schema.settings import Settings
from ...models.schema.strict import Strict
from ...models.schema.summary import Comparison, Outcome, Validation
from ...models.schema.vocabulary import METHODS, MODE_CRASHES, ModeOrAll, Progress, Ranking
from ..store.documents import Document
from ..store.fingerprints import Fingerprint
from ..store.runs import LIVE_SETTINGS, Run
from ..store.study import Study

# Prices count, since they order the streets. So do stops and routes, which the model learns from.
_IGNORED = (*LIVE_SETTINGS, "ridership")
_RUN_FIRST = "Run the analysis again first."
OUTCOMES: dict[Outcome, str] = {"all": "All crashes", "ka": "Fatal and serious"}
CURVE_COLUMNS = ["mode", "outcome", "method", "mile_share", "capture", "low", "high"]


@dataclass(frozen=True)
class Check:
    """`result` is what `models.analysis.validation.validate` returned."""

    result: Validation

    @property
    def design(self) -> str:
        fitted, tested = year_span(self.result["fit_years"]), year_span(self.result["test_years"])
        return (
            f"Streets were ranked from the crashes of {fitted} alone, and then scored on the "
            f"crashes of {tested}."
        )

    @property
    def rankings(self) -> tuple[Ranking, ...]:
        """The methods, and the plain count unless the validation is older than that baseline."""
        has_count = "count" in self.score("all", "all")["methods"]
        return (*METHODS, "count") if has_count else METHODS

    def score(self, mode: ModeOrAll, outcome: Outcome) -> Comparison:
        return self.result["modes"][mode][outcome]

    def subject(self, mode: ModeOrAll, outcome: Outcome) -> str:
        return f"fatal and serious {MODE_CRASHES[mode]}" if outcome == "ka" else MODE_CRASHES[mode]

    def curve(self, mode: ModeOrAll, outcome: Outcome, method: Ranking) -> pd.DataFrame:
        """Return `mile_share`, `capture`, `low` and `high`, starting from no miles."""
        found = self.score(mode, outcome)["methods"][method]
        columns = {"mile_share": self.result["shares"], **found}
        return pd.DataFrame({name: [0.0, *columns[name]] for name in CURVE_COLUMNS[3:]})

    def top(self, mode: ModeOrAll, outcome: Outcome, method: Ranking) -> float:
        """Return the share of later crashes on the top `top_share` of the miles."""
        curve = self.curve(mode, outcome, method)
        return float(np.interp(self.result["top_share"], curve["mile_share"], curve["capture"]))

    def curves(self) -> pd.DataFrame:
        """Return every curve that has later crashes to score, in one table."""
        tables = [
            self.curve(mode, outcome, method).assign(mode=mode, outcome=outcome, method=method)
            for mode in self.result["modes"]
            for outcome in OUTCOMES
            for method in self.rankings
            if self.score(mode, outcome)["crashes"]
        ]
        return pd.concat(tables)[CURVE_COLUMNS] if tables else pd.DataFrame(columns=CURVE_COLUMNS)


class ValidationRequest(Strict):
    split_year: int


class SavedValidation(Strict):
    made_from: Fingerprint | None
    # Before Python 3.12, pydantic cannot look inside a TypedDict.
    result: Annotated[Validation, GetPydanticSchema(lambda _, schema_of: schema_of(dict))]


VALIDATION = Document[SavedValidation | None]("validation", TypeAdapter(SavedValidation), None)


def settings_to_refit(study: Study) -> tuple[Settings, Fingerprint]:
    """Return the settings that would repeat the last run at today's prices, if any still can."""
    costs, run = study.results().settings.costs, study.last_run()
    if run is None or study.stale_reasons():
        raise InputError("The results are out of date.", _RUN_FIRST)
    # The run's own settings, since the stops that it was fitted with may have been replaced.
    settings = run.settings.model_copy(update={"costs": costs})
    made_from = Run.now(settings, study.folder).fingerprint
    if run.fingerprint.priced_as(settings).changes(made_from, ignoring=_IGNORED):
        cause = "The methods or the transit files have changed since these results were made."
        raise InputError(cause, _RUN_FIRST)
    return settings, made_from


def is_of_todays_fit(study: Study, made_from: Fingerprint | None) -> bool:
    """Tell whether something made by `settings_to_refit` still describes the study's results."""
    now = study.results_fingerprint()
    return bool(made_from and now and not made_from.changes(now, ignoring=_IGNORED))


def validate_study(study: Study, request: ValidationRequest, progress: Progress) -> None:
    """Test the last run's fit at today's prices, and keep the outcome."""
    # Pages and the report read a saved validation, and should not wait for the models to load.
    from ...models.analysis.validation import validate

    settings, made_from = settings_to_refit(study)
    result = validate(settings, split_year=request.split_year, base=study.folder, progress=progress)
    study.documents.update(
        VALIDATION, lambda _: SavedValidation(made_from=made_from, result=result)
    )


def saved_check(study: Study) -> Check | None:
    """Return the validation of today's results. One of another fit or other prices is not shown."""
    saved = study.documents.get(VALIDATION)
    return Check(saved.result) if saved and is_of_todays_fit(study, saved.made_from) else None
