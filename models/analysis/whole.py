"""Run a whole study: intake, network, risk and planning, in that order."""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ..intake.load import load_study_data
from ..intake.study_data import StudyData
from ..network.assignment import junction_shares
from ..network.build import Network, build_network
from ..network.stretch_names import name_stretches
from ..planning.pricing import priced
from ..planning.results import Results
from ..risk.stan_runner import chosen_runner, compile_aloud, prepare, runner_cautions
from ..schema.columns import crs_of
from ..schema.dictionary import fit_layer
from ..schema.results import Fit, Fitted
from ..schema.settings import Settings
from ..schema.summary import RunFacts, cautioned, with_cautions
from ..schema.vocabulary import (
    METRES_PER_FOOT,
    Progress,
    no_progress,
)
from .crash_record import CrashRecord, put_on_streets
from .fitting import STAN_PROGRAMS, fit_models

if TYPE_CHECKING:
    from ..intake.transit.stops_data import Transit

READING_SHARE = 0.25


def read_inputs(
    settings: Settings, *, base: Path = Path(), progress: Progress = no_progress
) -> tuple[StudyData, Transit | None]:
    """Return a study's clean inputs, and its transit stops if it has any."""
    data = load_study_data(
        settings.inputs,
        base=Path(base),
        years=settings.years,
        margin_m=settings.network.join_feet * METRES_PER_FOOT,
        corrections=settings.corrections.crashes,
        progress=lambda stage, done: progress(stage, READING_SHARE * done),
    )
    if not (settings.inputs.stops or settings.inputs.routes):
        return data, None
    from ..intake.transit.stops import read_transit

    return data, read_transit(settings.inputs, base=Path(base), near=data.lines)


def analyze(
    settings: Settings, *, base: Path = Path(), progress: Progress = no_progress
) -> Results:
    """Read the files that `settings` names, relative to `base`, and rank their streets."""
    chosen_runner(settings.model.runner)
    started = time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        # Reading uses one core. Any fault in this will come up again at the fit.
        pool.submit(prepare, STAN_PROGRAMS, settings.model.runner)
        data, transit = read_inputs(settings, base=base, progress=progress)
    read = time.perf_counter()
    network = _network_of(data, settings, progress)
    record = _record_of(network, data, settings, progress)
    # Each step lets go of what the next does not need, so that a state fits in a laptop's memory.
    del data
    fitted = _fitted(network, record, settings, progress, transit)
    del network, record
    results = priced(fitted)
    if transit is not None:
        progress("Ranking transit stops", 0.9)
        results = with_transit(results, transit)
    seconds = {"read": round(read - started, 3), "analyze": round(time.perf_counter() - read, 3)}
    return replace(results, facts={**results.facts, "seconds": seconds})


def with_transit(results: Results, transit: Transit) -> Results:
    """Return the results with their stops and routes ranked."""
    from ..planning.transit.ranking import rank_transit

    ranking = rank_transit(results, transit)
    facts = with_cautions(results.facts, ranking.cautions)
    layers = {"stops": ranking.stops, "routes": ranking.routes}
    return replace(
        results,
        facts={**facts, "transit": ranking.summary},
        transit_layers={name: layer for name, layer in layers.items() if len(layer)},
    )


def analyze_data(
    data: StudyData,
    settings: Settings,
    progress: Progress = no_progress,
    *,
    transit: Transit | None = None,
) -> Results:
    """Rank the streets of inputs that are already read."""
    network = _network_of(data, settings, progress)
    return analyze_network(network, data, settings, progress, transit=transit)


def analyze_network(
    network: Network,
    data: StudyData,
    settings: Settings,
    progress: Progress = no_progress,
    *,
    transit: Transit | None = None,
) -> Results:
    """Rank a network that is already built from `data.lines`."""
    record = _record_of(network, data, settings, progress)
    return priced(_fitted(network, record, settings, progress, transit))


def _network_of(data: StudyData, settings: Settings, progress: Progress) -> Network:
    progress("Building corridors and intersections", READING_SHARE)
    return build_network(data.lines, settings.network, data.crashes, settings.corrections.corridors)


def _record_of(
    network: Network, data: StudyData, settings: Settings, progress: Progress
) -> CrashRecord:
    progress("Putting crashes on streets", 0.4)
    return put_on_streets(network, data, settings)


def _fitted(
    network: Network,
    record: CrashRecord,
    settings: Settings,
    progress: Progress,
    transit: Transit | None,
) -> Fitted:
    compile_aloud(STAN_PROGRAMS, settings.model.runner, progress, 0.45)
    progress("Fitting the risk models", 0.5)
    crs, assignment, runner = crs_of(network.segments), record.assignment, settings.model.runner
    stops = [] if transit is None else transit.stops.geometry.to_crs(crs).to_numpy()
    fits = fit_models(network, record, settings, stops_xy=shapely.get_coordinates(stops))

    progress("Ranking streets", 0.85)
    facts: RunFacts = {
        "crashes": record.crash_rows,
        "streets": record.street_rows,
        "missing_roads": record.missing_roads,
        "miles": float(network.column("miles").sum()),
        "exposure": {str(year): share for year, share in record.exposure.items()},
        "runner": chosen_runner(runner),
        "fits": fits.methods,
        **cautioned([*record.cautions, *fits.cautions, *runner_cautions(runner)]),
    }
    zone_id = record.zones["zone_id"].iloc[record.zone].array
    segments = network.segments.assign(
        zone_id=zone_id, junction_share=junction_shares(network, assignment)
    )
    corridors = name_stretches(segments, np.arange(len(segments)), network.column("corridor_id"))
    fit = Fit(
        segments=fit_layer("segments", segments),
        corridors=fit_layer("corridors", corridors),
        intersections=fit_layer("intersections", network.intersections),
        streets=record.streets,
        crashes=record.crashes,
        zones=record.zones,
        boundary=record.boundary,
        assignments=assignment.shares,
        nearby=assignment.nearby,
        overlaps=network.overlaps,
        output=fits.output,
    )
    return Fitted(
        settings=settings.model_copy(update={"inputs": record.inputs}), facts=facts, fit=fit
    )
