"""The systemic model for intersections."""

import numpy as np

from ..network.build import Network
from ..schema.array_tools import best_rows, class_ranks
from ..schema.named_array import NamedArray
from ..schema.settings import ModelSettings
from ..schema.vocabulary import CLASSES, Mode
from .covariates import (
    HISTORY_MEAN,
    HISTORY_SD,
    OTHER_MODES,
    Covariate,
    class_covariates,
    standardised,
)
from .site_model import fit_sites
from .surroundings import Surroundings
from .systemic import ModeFit, SystemicFit, modes_in

ITS_STREETS = "the record of its streets"


def fit_intersections(
    network: Network,
    around: Surroundings,
    observed: NamedArray,
    on_segments: NamedArray,
    *,
    settings: ModelSettings,
) -> SystemicFit:
    """Fit crashes at intersections."""
    counts, on_streets = observed.sum("severity"), on_segments.sum("severity")
    if not counts.any():
        return SystemicFit(counts, {})
    junctions, miles = network.junctions, network.column("miles")
    at, segment = junctions["intersection"].to_numpy(), junctions["segment"].to_numpy()
    along_miles = around.along(miles)[segment] + 0.1

    def busyness(crashes: np.ndarray) -> np.ndarray:
        """Crashes a mile on each street, away from the segment that holds the intersection."""
        usual = crashes.sum() / miles.sum()
        return np.log((around.along(crashes)[segment] + 0.02 * usual + 0.05) / along_miles)

    busy = busyness(on_streets.per("site"))
    main = best_rows(at, -busy.round(6))
    second = best_rows(at, main[at] == np.arange(len(at)), -busy.round(6))
    rank = class_ranks(network.intersections["functional_class"])
    street = [
        *class_covariates(rank, "the class of its main street"),
        standardised(
            network.intersections["legs"].to_numpy().clip(3, 5), "four or more approaches"
        ),
        standardised(busy[main], ITS_STREETS),
        standardised(busy[second], ITS_STREETS),
        standardised(np.log(along_miles[second]), "two through streets crossing"),
        standardised(
            np.bincount(at, junctions["rank"] < CLASSES.index("Local Road")) > 1,
            "two major streets meeting",
        ),
        standardised(np.bincount(at, network.column("divided")[segment]) > 0, "a divided street"),
    ]
    street = [covariate for covariate in street if covariate.values.any()]
    crashes, each = counts.per("site"), np.ones(len(rank))
    pooled = fit_sites(crashes, each, street, [], pooled=None, settings=settings)
    share = pooled.mu / pooled.mu.sum()
    fits: dict[Mode, ModeFit] = {}
    for mode in modes_in(counts):
        own = counts.of(mode).per("site")
        others = crashes - own
        excess = np.log((others + 0.5) / (share * others.sum() + 0.5))
        own_busy = standardised(busyness(on_streets.of(mode).per("site"))[main] - busy[main]).values
        history = [
            Covariate(excess, OTHER_MODES, 2 * HISTORY_SD, 4 * HISTORY_MEAN),
            Covariate(own_busy, ITS_STREETS, HISTORY_SD),
        ]
        fit = fit_sites(own, each, street, history, pooled=pooled.regression, settings=settings)
        fits[mode] = ModeFit(fit, fit.coefficient_sd)
    return SystemicFit(counts, fits)
