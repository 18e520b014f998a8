"""Evaluate treated places against the rest of a study's streets or intersections."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..network.places import intersections_at, segments_along
from ..risk.totals import cost_per_crash
from ..schema.cautions import Caution, Own, notable
from ..schema.columns import crs_of
from ..schema.errors import InputError
from ..schema.formatting import listing
from ..schema.results import Fitted
from ..schema.vocabulary import MODE_CRASHES, SEVERITIES, Progress, modes_of, no_progress
from .choices import PlaceChoices
from .evaluate import assess
from .outcome import Evaluation, Unit
from .panel import Panel
from .reading.treated import Treated, date_places, date_sites

# With fewer months known than this, crashes are counted by year.
LEAST_DATED_SHARE = 0.98
SEVERITY_WORDS = {"K": "fatal ", "KA": "fatal and serious ", "KABC": "injury ", "KABCO": ""}
NEIGHBOURS = (-2, -1, 1, 2)


class StudySites(NamedTuple):
    """A study's segments or intersections as a panel, and the ids of those that were treated."""

    panel: Panel
    unit: Unit
    treated_ids: np.ndarray


def evaluate_places(
    results: Fitted,
    places: gpd.GeoDataFrame,
    *,
    progress: Progress = no_progress,
    **choices: object,
) -> Evaluation:
    """Evaluate points, lines or areas in any CRS. `choices` are PlaceChoices' fields."""
    chosen, notes = PlaceChoices.parse(choices), []
    progress("Counting crashes at the treated places", 0.0)
    sites = study_sites(results, places, chosen, notes)
    cost, cost_range = chosen.cost_per_crash, None
    model = "systemic" if sites.unit == "streets" else "intersection"
    modelled = cost_per_crash(
        results, sites.treated_ids, chosen.mode, chosen.severities, model=model
    )
    if cost is None and modelled:
        cost, low, high = modelled
        cost_range = (low, high)
    return assess(
        sites.panel,
        chosen,
        notes,
        progress,
        unit=sites.unit,
        mode=chosen.mode,
        severities=[s for s in SEVERITIES if s in chosen.severities],
        counted=_counted(chosen),
        cost_per_crash=cost,
        cost_range=cost_range,
    )


def study_sites(
    results: Fitted, places: gpd.GeoDataFrame, chosen: PlaceChoices, notes: list[Caution]
) -> StudySites:
    """Count the chosen crashes at every site of the study, and date those that were treated."""
    period, starts, step, exposure = _periods(results, chosen, notes)
    record = np.array([starts[0], starts[-1] + step - 1])
    treated = date_places(places.to_crs(crs_of(results.fit.segments)), chosen, record, notes)
    unit, place, site = _locate(results, treated, chosen, notes)
    crashes = results.crashes
    if unit == "streets":
        layer = results.fit.segments
        # A crash that is split between segments goes whole to one, to keep counts whole.
        site_ids = crashes["segment_id"]
    else:
        layer, site_ids = results.fit.intersections, crashes["intersection_id"]
    at = site_ids.astype(float).fillna(-1).astype(int).to_numpy()
    counted = (period >= 0) & (at >= 0)
    wanted = crashes["mode"].isin(modes_of(chosen.mode)) & crashes["severity"].isin(
        chosen.severities
    )
    wanted = wanted.to_numpy()

    def tally(which: np.ndarray) -> np.ndarray:
        cells = at[which] * len(starts) + period[which]
        return np.bincount(cells, minlength=len(layer) * len(starts)).reshape(len(layer), -1)

    values = tally(counted & wanted).astype(float)
    is_treated, keep, work, done = date_sites(treated, place, site, len(layer))
    early = starts + step <= work.min()
    covariates = pd.DataFrame({"Class": layer["functional_class"].astype(str).to_numpy()})
    if not wanted[counted].all():
        covariates["Other crashes"] = 0.5 + tally(counted & ~wanted) @ early
    if unit == "streets":
        clusters = layer["corridor_id"].to_numpy(dtype=int)
        covariates["Crashes next door"] = 0.5 + _along(tally(counted) @ early, clusters)
    else:
        clusters = np.arange(len(layer))
        covariates["Approaches"] = layer["legs"].clip(3, 5).astype(str).to_numpy()
    panel = Panel(
        values=values,
        exposure=np.broadcast_to(exposure, values.shape),
        starts=starts,
        step=step,
        treated=is_treated,
        work=work,
        done=done,
        covariates=covariates,
        clusters=clusters,
        miles=layer["miles"].to_numpy() if unit == "streets" else None,
    ).subset(keep)
    return StudySites(panel, unit, np.flatnonzero(is_treated))


def _counted(choices: PlaceChoices) -> str:
    letters = [s for s in SEVERITIES if s in choices.severities]
    kind = SEVERITY_WORDS.get("".join(letters), f"severity {listing(letters)} ")
    return kind + MODE_CRASHES[choices.mode]


def _periods(
    results: Fitted, choices: PlaceChoices, notes: list[Caution]
) -> tuple[np.ndarray, np.ndarray, int, np.ndarray]:
    """Return each crash's period or -1, and the periods' starts, length and years observed."""
    first, last = choices.years or (0, 9999)
    shares = {y: s for y, s in sorted(results.exposure.items()) if first <= y <= last and s > 0}
    if not shares:
        raise InputError("The study has no crashes in those years.", "Choose other years.")
    crashes = results.crashes
    used = crashes.index.isin(results.used_crashes.index) & crashes["year"].isin(shares).to_numpy()
    year, month = (crashes[name].astype(float).to_numpy() for name in ("year", "month"))
    dated = used & ~np.isnan(month)
    if pd.Series(dated[used]).groupby(year[used]).mean().min() >= LEAST_DATED_SHARE:
        if (used & ~dated).any():
            notes.append(
                notable(
                    "no_month",
                    "Left out {crashes:crash} with no month.",
                    crashes=(used & ~dated).sum(),
                )
            )
        when, step = np.where(dated, 12 * year + month - 1, -1), 1
        starts = np.concatenate([_months(y, share, when) for y, share in shares.items()])
        exposure = np.full(len(starts), 1 / 12)
    else:
        notes.append(
            notable(
                "whole_years",
                "Not every crash has a month, so whole years are compared, and any year with "
                "construction in it is left out.",
            )
        )
        when, step = np.where(used, 12 * year, -1), 12
        starts, exposure = 12 * np.array(list(shares)), np.array(list(shares.values()))
    return pd.Index(starts).get_indexer(pd.Index(when.astype(int))), starts, step, exposure


def _months(year: int, share: float, when: np.ndarray) -> np.ndarray:
    """Return a year's months. In a part year, they are those with the most crashes."""
    crashes = np.bincount((when[when // 12 == year] % 12).astype(int), minlength=12)
    return 12 * year + np.sort(np.argsort(-crashes, kind="stable")[: max(round(12 * share), 1)])


def _locate(
    results: Fitted, treated: Treated, choices: PlaceChoices, notes: list[Caution]
) -> tuple[Unit, np.ndarray, np.ndarray]:
    """Return the kind of site, and pairs of a place and a site that it covers."""
    unit, found = choices.unit, []
    if unit != "streets" and (unit != "auto" or not shapely.get_dimensions(treated.shapes).any()):
        found = [intersections_at(results, shape) for shape in treated.shapes]
        if unit == "auto" and np.mean([len(ids) > 0 for ids in found]) >= 0.5:
            unit = "intersections"
    if unit != "intersections":
        unit, found = "streets", [_segments(results, shape) for shape in treated.shapes]
    sizes = np.array([len(ids) for ids in found])
    missed = treated.usable & (sizes == 0)
    if missed.sum() == treated.usable.sum():
        raise InputError(
            f"None of the treated places is on the study's {unit}.",
            "Check that the file is for this city, and that its coordinate system is right.",
        )
    if missed.any():
        notes.append(
            notable(
                "places_left_out",
                "Left out {places:place} not on the study's {unit}.",
                places=missed.sum(),
                unit=Own(unit),
            )
        )
    return unit, np.repeat(np.arange(len(found)), sizes), np.concatenate(found)


def _segments(results: Fitted, shape: shapely.Geometry) -> np.ndarray:
    """Return a place's segments. A point takes all that meet there, as they share its crashes."""
    if shapely.get_dimensions(shape):
        return segments_along(results, shape)
    junctions = results.fit.intersections.geometry.to_numpy()[intersections_at(results, shape)]
    meeting = results.fit.segments.geometry.sindex.query(junctions, "dwithin", distance=1.0)[1]
    return np.union1d(segments_along(results, shape), meeting)


def _along(counts: np.ndarray, corridors: np.ndarray) -> np.ndarray:
    """Return the mean count on the segments just before and after each, on its corridor."""
    by_corridor = pd.Series(counts, dtype=float).groupby(corridors)
    near = pd.concat([by_corridor.shift(step) for step in NEIGHBOURS], axis=1)
    return near.mean(axis=1).fillna(0).to_numpy()
