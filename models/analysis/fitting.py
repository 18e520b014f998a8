"""Fit all the risk models to a study's crash record."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..network.build import Network, approaches
from ..network.windows import slide_windows, window_scores
from ..risk.intersection_model import fit_intersections
from ..risk.network_model import fit_network_model, zone_priors
from ..risk.severity.shares import intersection_shares, segment_shares, unrecorded_cautions
from ..risk.surroundings import Surroundings
from ..risk.systemic import fit_systemic
from ..schema.array_tools import ratio
from ..schema.cautions import Caution
from ..schema.model_output import Approaches, ModelOutput, NetworkOutput
from ..schema.named_array import BY_SEVERITY, NamedArray
from ..schema.settings import Settings
from ..schema.vocabulary import METRES_PER_FOOT, MODES, MODES_AND_ALL, Mode, ModeOrAll
from .crash_record import CrashRecord

STAN_PROGRAMS = ("network", "systemic", "severity")


@dataclass(frozen=True, eq=False)
class Fits:
    """`methods` says how the systemic model of each mode was fitted."""

    output: ModelOutput
    methods: dict[Mode, str]
    cautions: list[Caution]


def fit_models(
    network: Network, record: CrashRecord, settings: Settings, *, stops_xy: np.ndarray
) -> Fits:
    """Fit the windows, the network model, and the systemic models of segments and intersections."""
    assignment, size, model = record.assignment, len(network.segments), settings.model
    priors = zone_priors(record.zones, record.zone, network)
    reach_m = settings.network.intersection_feet * METRES_PER_FOOT

    # Stan and numpy release the interpreter, so the lesser models take the second core.
    with ThreadPoolExecutor(1) as pool:
        by_windows = pool.submit(_window_models, network, record, priors, settings)
        in_reach = pool.submit(approaches, network, reach_m)
        around = Surroundings.of(network)
        systemic = fit_systemic(
            network,
            around,
            NamedArray(BY_SEVERITY, assignment.on_segments(size, likely=True)).sum("severity"),
            NamedArray(BY_SEVERITY, assignment.near_segments(size)).sum("severity"),
            zone_rate=_zone_rate(network, record, priors),
            stops_xy=stops_xy,
            settings=model,
        )
        at_junctions = NamedArray(
            BY_SEVERITY, assignment.at_intersections(len(network.intersections))
        )
        fitting = pool.submit(
            fit_intersections, network, around, at_junctions, record.observed, settings=model
        )
        likely = NamedArray(BY_SEVERITY, assignment.on_segments(size, likely=True))
        severity = segment_shares(network, around, likely, systemic.expected, model)
        # These are among the largest things in memory, and the outputs need the room.
        del around, likely
        intersections = fitting.result()
        of_segments = pool.submit(systemic.output, severity, record.outlook, record.years)
        junction_severity = intersection_shares(network, at_junctions, severity, systemic.expected)
        of_intersections = intersections.output(junction_severity, record.outlook, record.years)

    scores, published = by_windows.result()
    output = ModelOutput(
        observed=record.observed,
        intersection_observed=at_junctions,
        window_score=scores,
        systemic=of_segments.result(),
        intersection=of_intersections,
        network=published,
        approaches=Approaches.from_rows(in_reach.result()),
        lanes=network.column("lanes") * np.where(network.column("divided"), 2, 1),
    )
    unrecorded = unrecorded_cautions(record.observed, severity.totals)
    return Fits(
        output, systemic.methods, [*unrecorded, *systemic.cautions, *intersections.cautions]
    )


def _window_models(
    network: Network, record: CrashRecord, priors: np.ndarray, settings: Settings
) -> tuple[dict[ModeOrAll, np.ndarray], NetworkOutput]:
    """Return the sliding-window scores and the network model, which share their windows."""
    windows = slide_windows(network, settings.windows, segment_miles=settings.network.segment_miles)
    counted = record.observed
    if settings.windows.junction_crashes_on_every_street:
        counted = NamedArray(BY_SEVERITY, record.assignment.near_segments(len(network.segments)))
    scores: dict[ModeOrAll, np.ndarray] = {
        mode: window_scores(windows, counted.of(mode).per("site", "severity"), settings.windows)
        for mode in MODES_AND_ALL
    }
    published = fit_network_model(
        network,
        windows,
        record.observed,
        zone=record.zone,
        priors=priors,
        years=record.years,
        settings=settings.model,
    )
    return scores, published


def _zone_rate(network: Network, record: CrashRecord, priors: np.ndarray) -> np.ndarray | None:
    """Return the fatal crashes a mile that each segment's zone expects, if the user gave priors."""
    if not any(f"{mode}_prior" in record.zones for mode in MODES):
        return None
    zone_miles = np.bincount(record.zone, network.column("miles"), len(record.zones))
    return ratio(priors.sum(axis=1), zone_miles)[record.zone]
