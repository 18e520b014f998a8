"""Next year's update: progress against a stored baseline, and how the network moved."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pydantic import TypeAdapter

from ...models.planning.hin_changes import CHANCE, network_changes
from ...models.planning.progress import (
    Change,
    Target,
    YearCount,
    change_sentence,
    change_since,
    study_crashes,
    target_sentence,
    usual_baseline,
    yearly_counts,
    yearly_rate,
)
from ...models.planning.results import Results
from ...models.risk.severity.breaks import coding_breaks
from ...models.schema.cautions import sentences, shown_to
from ...models.schema.errors import InputError, StreetRiskError
from ...models.schema.formatting import count, listing, number, percent, year_span
from ...models.schema.strict import Strict
from ...models.schema.vocabulary import MODES, UNKNOWN
from ..store.documents import Document
from ..store.merging import merged
from ..store.study import Study
from .filters import whole_study
from .saved_hins import AUTOMATIC, SavedHin, hin_by_rule, open_hin, segments_of, stored_form

STEADY_BASELINE_YEARS = 3
# A larger rise than this in the share of crashes with no severity could pass for progress.
_MORE_UNKNOWN = 0.03


class EarlierRun(Strict):
    """The automatic network as it was before later crashes were added."""

    network: SavedHin
    exposure: dict[int, float]
    # For a last year that was not complete, the last month that had a crash.
    last_month: int | None
    method_version: int


class Tracking(Strict):
    baseline: tuple[YearCount, ...] = ()
    target: Target | None = None
    earlier_run: EarlierRun | None = None


TRACKING = Document("progress", TypeAdapter(Tracking), Tracking())


@dataclass(frozen=True)
class StudyProgress:
    """Recorded fatal and serious crashes. Until one is stored, the baseline is the latest years."""

    baseline: list[YearCount]
    is_stored: bool
    target: Target | None
    # The study's years since the baseline, part years included.
    later: list[YearCount]
    # All modes, and then each. Empty until there is a whole later year.
    changes: list[Change]
    headline: str
    # Empty without a target.
    on_target: str
    cautions: list[str]


@dataclass(frozen=True)
class NetworkUpdate:
    """How the automatic network moved. `network_changes` describes the rows of `places`."""

    headline: str
    detail: str
    places: gpd.GeoDataFrame
    before: np.ndarray
    now: np.ndarray
    cautions: list[str]


def remember_before_new_years(study: Study, new: Results) -> None:
    """Before results with later crashes replace the study's, keep what they will be set beside."""
    # Damaged results must not stop the run that replaces them.
    with suppress(StreetRiskError):
        summary, run = study.summary(), study.last_run()
        exposure = {int(y): share for y, share in (summary or {}).get("exposure", {}).items()}
        if run is None or not exposure or max(new.exposure.items()) <= max(exposure.items()):
            return
        old, last_year = study.results(), max(exposure)
        if not shapely.intersects(_area(old), _area(new)):
            return
        months = old.crashes.loc[old.crashes["year"] == last_year, "month"].dropna()
        earlier = EarlierRun(
            network=stored_form(old, AUTOMATIC, open_hin(study, None).hin),
            exposure=exposure,
            last_month=int(months.max()) if exposure[last_year] < 1 and len(months) else None,
            method_version=run.method_version,
        )
        usual = tuple(usual_baseline(yearly_counts(old)))
        study.documents.update(
            TRACKING,
            lambda kept: Tracking(
                baseline=kept.baseline or usual, target=kept.target, earlier_run=earlier
            ),
        )


def _area(results: Results) -> shapely.Geometry:
    """A folder may be used again for another place, whose years follow on from nothing."""
    west, south, east, north = results.fit.segments.geometry.total_bounds
    box = gpd.GeoSeries([shapely.box(west, south, east, north)], crs=results.fit.segments.crs)
    return box.to_crs(4326).union_all()


def choices_of(study: Study) -> dict[str, Any]:
    """Return the baseline's years and the target, as `set_baseline` takes them for `shown`."""
    progress = progress_of(study)
    years = [count.year for count in progress.baseline]
    return _choices(years[:1] + years[-1:], progress.target)


def _choices(years: list[int], target: Target | None) -> dict[str, Any]:
    return {"years": years, "target": target and target.model_dump()}


def set_baseline(
    study: Study, first: int, last: int, target: Target | None, *, shown: dict[str, Any]
) -> None:
    """Store the counts of these years as the baseline. One of the same years keeps its counts."""
    recorded, mine = yearly_counts(whole_study(study).results()), _choices([first, last], target)

    def store(kept: Tracking) -> Tracking:
        chosen = merged(shown=shown, mine=mine, stored=choices_of(study))
        (first, last), target = chosen["years"], chosen["target"] and Target(**chosen["target"])
        if target and target.year <= last:
            raise InputError("The target's year is not after the baseline.", "Choose a later year.")
        counts = [c for c in recorded if first <= c.year <= last and c.is_whole]
        years = [count.year for count in kept.baseline]
        is_same = bool(years) and (min(years), max(years)) == (first, last)
        if not is_same and not counts:
            cause = f"The study has no whole year from {first} to {last}."
            raise InputError(cause, "Choose other years.")
        baseline = kept.baseline if is_same else tuple(counts)
        return Tracking(baseline=baseline, target=target, earlier_run=kept.earlier_run)

    study.documents.update(TRACKING, store)


def progress_of(study: Study) -> StudyProgress:
    """Return the baseline, the years since, and whether they differ by more than chance.

    The baseline is the whole study's, so this takes no notice of a filter.
    """
    study = whole_study(study)
    kept, results = study.documents.get(TRACKING), study.results()
    counts = study.cached("yearly-counts", lambda: yearly_counts(results))
    baseline = list(kept.baseline) or usual_baseline(counts)
    if not baseline:
        headline = "A baseline needs one whole year of crashes, and the study has none."
        return StudyProgress([], False, kept.target, counts, [], headline, "", [])
    later = [count for count in counts if count.year > baseline[-1].year]
    whole = [count for count in later if count.is_whole]
    span = year_span([count.year for count in baseline])
    headline = f"The baseline is {number(yearly_rate(baseline))} fatal and serious crashes a year"
    headline, changes = f"{headline}, in {span}.", []
    on_target = f"The target is {kept.target.words}." if kept.target else ""
    if whole:
        # The same years as they are counted today, so that a change of method is no progress.
        today = {count.year: count for count in counts if count.is_whole}
        recounted = [today.get(count.year, count) for count in baseline]
        changes = [change_since(recounted, whole)]
        changes += [change_since(recounted, whole, mode, tests=len(MODES)) for mode in MODES]
        headline = change_sentence(changes[0], recounted, whole)
        on_target = target_sentence(kept.target, baseline, whole[-1]) if kept.target else ""
    cautions = _cautions(results, baseline, counts, later)
    is_stored = bool(kept.baseline)
    return StudyProgress(
        baseline, is_stored, kept.target, later, changes, headline, on_target, cautions
    )


def _cautions(
    results: Results, baseline: list[YearCount], counts: list[YearCount], later: list[YearCount]
) -> list[str]:
    cautions = [
        f"The files cover {percent(year.covered)} of {year.year}. Crashes are seasonal and reports "
        "come late, so it is not judged until it is whole."
        for year in later
        if not year.is_whole
    ]
    today = {year.year: year.crashes() for year in counts}
    revised = [
        f"{year.year} has {today[year.year]:,}, not {year.crashes():,}"
        for year in baseline
        if today.get(year.year, year.crashes()) != year.crashes()
    ]
    if revised:
        cautions.append(
            f"The baseline's counts have changed since it was stored: {listing(revised)}. The "
            "comparison uses today's counts, and the target keeps the stored ones."
        )
    if len(baseline) < STEADY_BASELINE_YEARS:
        cautions.append(
            f"The baseline is only {count(len(baseline), 'year')}. If it was unusually bad, later "
            "years will look better with no real change."
        )
    if later:
        crashes = study_crashes(results)
        recoded = coding_breaks(crashes[crashes["year"] >= baseline[0].year])
        cautions += sentences(shown_to(results.audience, recoded))
        unknown, is_later = crashes["severity"] == UNKNOWN, crashes["year"] > baseline[-1].year
        if unknown[is_later].mean() > unknown[~is_later].mean() + _MORE_UNKNOWN:
            cautions.append(
                f"{percent(unknown[is_later].mean())} of the later crashes have no known severity, "
                "more than before. Serious ones among them are not counted."
            )
    return cautions


def network_update(study: Study) -> NetworkUpdate | None:
    """Return what entered and left the automatic network when later crashes were last added."""
    study = whole_study(study)
    earlier, results = study.documents.get(TRACKING).earlier_run, study.results()
    if earlier is None or max(results.exposure.items()) <= max(earlier.exposure.items()):
        return None
    return study.cached(("network-update", earlier.network.id), lambda: _update(study, earlier))


def _update(study: Study, earlier: EarlierRun) -> NetworkUpdate:
    results, rule, last_year = study.results(), earlier.network.settings, max(earlier.exposure)
    before = segments_of(results, earlier.network)
    now = hin_by_rule(study, rule).segment_ids
    year, month = results.crashes["year"], results.crashes_to_total["month"]
    is_new = (year > last_year) | ((year == last_year) & (month > (earlier.last_month or 12)))
    is_new = is_new.to_numpy(dtype=bool, na_value=False)
    places = network_changes(results, before, now, is_new=is_new, mode=rule.mode)
    miles = places.groupby("change")["miles"].sum()
    added = year_span(year[is_new].tolist() or [max(results.exposure)])
    headline = (
        f"With the crashes of {added}, {number(miles.get('Entered', 0))} miles entered the "
        f"automatic network and {number(miles.get('Left', 0))} left it."
    )
    real = int((places["verdict"] != CHANCE).sum())
    detail = (
        f"Crashes changed by more than chance at {real or 'none'} of these "
        f"{count(len(places), 'place')}. Streets near the cut-off trade places with every new "
        "year, so leaving the network does not show that a street is safer. "
        "Saved and adopted networks have not moved."
    )
    cautions = []
    run = study.last_run()
    if run and run.method_version != earlier.method_version:
        cautions.append("streetrisk's methods also changed between the runs, which moves streets.")
    if not min(results.exposure) <= last_year:
        cautions.append("The study no longer has the earlier years, so no change can be tested.")
    return NetworkUpdate(headline, detail if len(places) else "", places, before, now, cautions)
