"""The keys of summary.json, and of a validation's result. Both are plain dicts."""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

import pandas as pd

from .cautions import Caution, CautionRecord, sentences
from .vocabulary import USED, Method, Mode, ModeOrAll, Ranking, Runner

# The later crashes that a validation counts: all, or the fatal and serious.
Outcome = Literal["all", "ka"]


class Cautioned(TypedDict):
    """Cautions, as sentences and as records. Formats 1 and 2 kept only the sentences."""

    notices: list[str]
    cautions: NotRequired[list[CautionRecord]]


def cautioned(cautions: Sequence[Caution]) -> Cautioned:
    return {"notices": sentences(cautions), "cautions": [found.record() for found in cautions]}


def cautions_in(holder: Cautioned) -> list[Caution]:
    if "cautions" not in holder:
        return [Caution.from_notice(notice) for notice in holder["notices"]]
    return [Caution.from_record(record) for record in holder["cautions"]]


class RowAccount(TypedDict):
    read: int
    used: int
    # The number of rows left out for each reason.
    excluded: dict[str, int]


def row_account(status: pd.Series) -> RowAccount:
    """Count the rows of a table by their `status` column."""
    counts = {str(reason): int(n) for reason, n in status.value_counts().items() if n}
    return {"read": len(status), "used": counts.pop(USED, 0), "excluded": counts}


class MissingRoad(TypedDict):
    """The crashes, and the fatal and serious among them, on a road that the street file lacks."""

    road: str
    crashes: int
    ka: int


class ModeTotals(TypedDict):
    """`observed` counts are of the whole record. Costs and expected crashes are a year's."""

    observed: int
    observed_ka: int
    observed_cost: float
    network_scale: float
    systemic_expected: float
    systemic_cost: float
    network_expected: float
    network_cost: float


class HinSummary(TypedDict):
    miles: float
    mile_share: float
    ka_share: float
    crash_share: float
    headline: str


class TransitSummary(Cautioned):
    stops: RowAccount
    routes: RowAccount
    method: Method
    walk_miles: float
    annual_cost: float
    mile_share: float
    cost_share: float


class RunFacts(Cautioned):
    """What a run found out that no price or network changes."""

    crashes: RowAccount
    streets: RowAccount
    missing_roads: NotRequired[list[MissingRoad]]
    miles: float
    # For each year, the share of it that the crash files cover.
    exposure: dict[str, float]
    runner: Runner
    # How each mode's systemic model was fitted.
    fits: dict[Mode, str]
    transit: NotRequired[TransitSummary]
    seconds: NotRequired[dict[str, float]]


class Summary(RunFacts):
    totals: dict[Mode, ModeTotals]
    hin: HinSummary
    # In summary.json only.
    settings: NotRequired[dict[str, object]]


def with_cautions(facts: RunFacts, cautions: Sequence[Caution]) -> RunFacts:
    """Return facts that have these cautions after their own."""
    return {**facts, **cautioned([*cautions_in(facts), *cautions])}


class CaptureCurve(TypedDict):
    """The share of later crashes on each share of the miles, with its 90% interval."""

    capture: list[float]
    low: list[float]
    high: list[float]


class Comparison(TypedDict):
    crashes: int
    # A validation that format 1 stored has no "count".
    methods: dict[Ranking, CaptureCurve]
    # The method that clearly beats all others, and whether any beats another.
    best: Method | None
    enough: bool
    verdict: str


class Validation(Cautioned):
    split_year: int
    fit_years: list[int]
    test_years: list[int]
    shares: list[float]
    top_share: float
    modes: dict[ModeOrAll, dict[Outcome, Comparison]]
