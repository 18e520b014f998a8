"""Run every method that the data supports, and say which to believe."""

from dataclasses import replace
from typing import TypedDict, Unpack

import numpy as np
import pandas as pd

from ..risk.stan_runner import compile_aloud
from ..schema.cautions import Caution, notable, sentences
from ..schema.errors import InputError
from ..schema.formatting import year_span
from ..schema.vocabulary import ModeOrAll, Progress, Severity, no_progress
from . import limits, wording
from .choices import Choices, SiteChoices
from .diagnostics import run_checks, yearly_series
from .estimators.measurements import means
from .methods import FOR_COUNTS, for_measurements, in_stan, run_methods
from .outcome import Check, Evaluation, Unit
from .panel import Panel
from .reading.table import read_sites
from .recommend import advise, allow_for_placebo


class Counted(TypedDict, total=False):
    """The fields of an Evaluation that say what was counted."""

    unit: Unit
    mode: ModeOrAll
    severities: list[Severity]
    counted: str
    cost_per_crash: float | None
    cost_range: tuple[float, float] | None


def evaluate_sites(
    table: pd.DataFrame, *, progress: Progress = no_progress, **choices: object
) -> Evaluation:
    """Evaluate a table with a row for each site and period. `choices` are SiteChoices' fields."""
    chosen = SiteChoices.parse(choices)
    panel, notes = read_sites(table, chosen)
    return assess(panel, chosen, notes, progress, criterion=chosen.entry_criterion)


def assess(
    panel: Panel,
    choices: Choices,
    notes: list[Caution],
    progress: Progress,
    *,
    criterion: float | None = None,
    **about: Unpack[Counted],
) -> Evaluation:
    """Evaluate a panel."""
    notes = list(notes)
    about.setdefault("cost_per_crash", choices.cost_per_crash)
    whole = panel = _usable(panel, choices, notes)
    checks: dict[str, Check] = {}
    if panel.measure:
        estimates, reasons = run_methods(for_measurements(criterion), panel, progress)
        about["counted"] = panel.measure
    else:
        panel = _recorded_before(panel, notes)
        estimates, reasons = run_methods(FOR_COUNTS, panel, _part(progress, 0.05, 0.4))
        if choices.sampled:
            programs = ["road_types", "change_point"] if whole.step == 1 else ["road_types"]
            compile_aloud(programs, choices.runner, progress, 0.4)
        sampled = in_stan(choices.sampled, choices.runner)
        more_estimates, more_reasons = run_methods(sampled, whole, _part(progress, 0.4, 0.9))
        estimates, reasons = estimates | more_estimates, reasons | more_reasons
    advice, plain = advise(panel, estimates.get), estimates.get("naive")
    cautions = []
    if not panel.measure:
        progress("Checking the answer", 0.9)
        checks = run_checks(panel, advice.name)
        advice = allow_for_placebo(panel, advice, checks["placebo"])
        if checks["trends"].passed is False:
            cautions.append(checks["trends"].text)
    if advice.name and advice.estimate:
        estimates[advice.name] = advice.estimate
    undecided = advice.verdict in ("unclear", "none")
    treated = panel.treated
    evaluation = Evaluation(
        name=choices.name,
        is_measurement=panel.measure is not None,
        treated_sites=int(treated.sum()),
        untreated_sites=int((~treated).sum()),
        work=(panel.work[treated].min() / 12, panel.done[treated].max() / 12),
        years_after=panel.totals(panel.after).years[treated].mean(),
        observed=means(panel, panel.after)[treated].mean() if panel.measure else panel.observed,
        recommended=advice.name,
        verdict=advice.verdict,
        obstacle=limits.obstacle(panel, advice) if undecided else "",
        needed=limits.needed(panel, advice) if undecided else "",
        smallest_effect=limits.smallest_effect(panel, advice, plain),
        why=advice.why,
        methods=estimates,
        unavailable=reasons,
        checks=checks,
        series=yearly_series(panel),
        cautions=[*advice.cautions, *cautions],
        notes=notes,
        notices=sentences(notes),
        **about,
    )
    return evaluation.model_copy(
        update={"headline": wording.headline(evaluation), "anyway": wording.anyway(evaluation)}
    )


def _part(progress: Progress, start: float, end: float) -> Progress:
    return lambda stage, done: progress(stage, start + done * (end - start))


def _usable(panel: Panel, choices: Choices, notes: list[Caution]) -> Panel:
    """Leave out the sites that cannot be compared, and refuse if nothing is left."""
    record = year_span(panel.years.tolist())
    both = panel.before.any(axis=1) & panel.after.any(axis=1)
    if not (both & panel.treated).any():
        raise InputError(
            f"No treated site has records from both before and after its treatment. The records "
            f"cover {record}.",
            "Check the date of the treatment and the months of construction.",
        )
    keep = np.where(panel.treated, both, panel.exposure.any(axis=1))
    if not keep.all():
        notes.append(
            notable(
                "sites_left_out",
                "Left out {sites:site} with no records from before the treatment, "
                "or none from after.",
                sites=(~keep).sum(),
            )
        )
    panel = replace(
        panel.subset(keep),
        picked_for_crashes=choices.picked_for_crashes,
        picked_years=choices.picked_years,
    )
    if choices.picked_years:
        first, last = choices.picked_years
        if first * 12 >= panel.work[panel.treated].max():
            raise InputError(
                f"The sites cannot have been picked on {year_span([first, last])}, which is not "
                "before they were treated.",
                "Correct those years, or leave them out.",
            )
    if not panel.measure and not panel.totals(panel.before).values[panel.treated].any():
        raise InputError(
            "The treated sites had no crashes before the treatment, so none can have been "
            "prevented.",
            "Count more kinds of crash, or more years, or evaluate more sites together.",
        )
    return panel


def _recorded_before(panel: Panel, notes: list[Caution]) -> Panel:
    """Drop the sites that are in the table only because of a later crash."""
    if not panel.only_with_crashes:
        return panel
    keep = panel.totals(panel.before).values > 0
    notes.append(
        notable(
            "sites_truncated",
            "Only the hierarchical model uses the {sites:site} with no earlier crash, because "
            "those with no later crash either are missing from the table.",
            sites=(~keep).sum(),
        )
    )
    return panel.subset(keep)
