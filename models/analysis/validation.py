"""Rank streets from earlier years, and see how many later crashes the ranking finds."""

from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np

from ..network.assignment import Assignment, assign_crashes
from ..network.build import build_network
from ..planning.results import Results
from ..risk.totals import segment_scores
from ..risk.validation import SHARES, TOP_SHARE, compare_rankings, plain_count
from ..schema.cautions import notable
from ..schema.errors import InputError
from ..schema.formatting import year_span
from ..schema.named_array import BY_SEVERITY, NamedArray
from ..schema.settings import Settings
from ..schema.summary import Comparison, Outcome, Validation, cautioned, cautions_in
from ..schema.vocabulary import (
    FATAL_OR_SERIOUS,
    METHODS,
    MODES,
    USED,
    Method,
    ModeOrAll,
    Progress,
    no_progress,
)
from .whole import analyze_network, read_inputs


@dataclass(frozen=True)
class Split:
    """A study fitted on its earlier years alone, and the later years that it has not seen."""

    earlier: Results
    later_crashes: gpd.GeoDataFrame
    later_assignment: Assignment
    later_exposure: dict[int, float]


def split_study(
    settings: Settings, split_year: int, base: Path, progress: Progress = no_progress
) -> Split:
    """Fit on the years before `split_year`, and put the later crashes on the same streets."""
    data, transit = read_inputs(settings, base=base, progress=progress)
    earlier = {year: share for year, share in data.exposure.items() if year < split_year}
    later = {year: share for year, share in data.exposure.items() if year >= split_year}
    if not earlier or not later:
        raise InputError(
            f"The crashes cover {year_span(list(data.exposure))}, so a split at {split_year} "
            f"leaves no {'later' if earlier else 'earlier'} years.",
            "Choose a year after the first, and no later than the last.",
        )
    used = data.crashes[data.crashes["status"] == USED]
    is_later = (used["year"] >= split_year).to_numpy(dtype=bool)
    network = build_network(
        data.lines, settings.network, used[~is_later], settings.corrections.corridors
    )
    past = replace(data, crashes=used[~is_later].reset_index(drop=True), exposure=earlier)
    results = analyze_network(network, past, settings, progress, transit=transit)

    progress("Scoring the later years", 0.95)
    later_crashes = used[is_later].reset_index(drop=True)
    future = assign_crashes(network, later_crashes, settings.network)
    return Split(results, later_crashes, future, later)


def hold_out(
    settings: Settings, split_year: int, base: Path, progress: Progress = no_progress
) -> tuple[Results, NamedArray, dict[int, float]]:
    """Return the earlier years' results, and the later years' counts by segment and exposure."""
    split = split_study(settings, split_year, base, progress)
    counts = split.later_assignment.on_segments(len(split.earlier.fit.segments))
    return split.earlier, NamedArray(BY_SEVERITY, counts), split.later_exposure


def validate(
    settings: Settings, *, split_year: int, base: Path = Path(), progress: Progress = no_progress
) -> Validation:
    """Fit on the years before `split_year`, and score the years from it on.

    Returns capture curves by mode, outcome ("all" or "ka") and method, ready for JSON. A plain
    count of the earlier crashes is among the methods, as "count".
    """
    results, counts, later = hold_out(settings, split_year, base, progress)
    rng = np.random.default_rng(settings.model.seed)

    def compare(mode: ModeOrAll, outcome: Outcome) -> Comparison:
        crashes = counts.of(mode) if outcome == "all" else counts.of(mode).only(FATAL_OR_SERIOUS)
        return compare_rankings(
            {method: _scores(results, mode, method, outcome) for method in METHODS},
            results.fit.segments["miles"].to_numpy(),
            crashes.per("site"),
            rng,
            count_scores=plain_count(results, mode),
        )

    cautions = cautions_in(results.summary)
    if any(f"{mode}_prior" in results.fit.zones for mode in MODES):
        wording = "If the zones' priors were fitted to the later years, they flatter the test."
        cautions.append(notable("priors_may_flatter", wording))
    return {
        "split_year": split_year,
        "fit_years": sorted(results.exposure),
        "test_years": sorted(later),
        "shares": SHARES.tolist(),
        "top_share": TOP_SHARE,
        "modes": {
            mode: {"all": compare(mode, "all"), "ka": compare(mode, "ka")}
            for mode in ("all", *MODES)
        },
        **cautioned(cautions),
    }


def _scores(results: Results, mode: ModeOrAll, method: Method, outcome: Outcome) -> np.ndarray:
    """A model predicts all crashes by its rate, and deaths and serious injuries by its cost."""
    if method == "window" or outcome == "ka":
        return segment_scores(results, mode, method)
    return results.expected(mode, method).per("site") / results.fit.segments["miles"].to_numpy()
