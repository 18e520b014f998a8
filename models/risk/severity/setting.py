"""What about a site makes its crashes worse."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from ...network.build import Network
from ...schema.array_tools import best_rows
from ...schema.named_array import NamedArray
from ...schema.vocabulary import ON_FOOT_OR_CYCLE
from ..surroundings import Surroundings, both_ways

SQUARE_M = 500.0
NEIGHBOURHOOD_M, DISTRICT_M = 1000.0, 2000.0


@dataclass(frozen=True)
class Trait:
    """A value for each site, NaN where it is not known.

    A unit more is expected to add `effect`, give or take `effect_sd`, to the log odds that a
    serious crash is fatal. `national` is the value at a typical US crash, if the two compare.
    """

    values: np.ndarray
    effect: float = 0.0
    effect_sd: float = 0.15
    national: float | None = None

    def centred(self, crashes: np.ndarray) -> np.ndarray:
        """Return the values less that of the average crash, or zero where unknown."""
        return np.nan_to_num(self.values - self._mean(crashes))

    def above_nation(self, crashes: np.ndarray) -> float:
        if self.national is None:
            return 0.0
        return float(np.nan_to_num(self._mean(crashes) - self.national))

    def _mean(self, crashes: np.ndarray) -> float:
        known = ~np.isnan(self.values) & (crashes > 0)
        return np.average(self.values[known], weights=crashes[known]) if known.any() else np.nan


@dataclass(frozen=True)
class Districts:
    """Sums over the streets around each segment, itself included, with weights that fade.

    Segments are pooled in squares, since pairs of them this far apart would be too many.
    """

    square: np.ndarray
    neighbourhood_pairs: sparse.coo_array
    district_pairs: sparse.coo_array

    @classmethod
    def of(cls, network: Network) -> "Districts":
        xy = network.segments[["x", "y"]].to_numpy()
        # The squares start at the study's own corner, so that no choice of CRS moves them.
        corner = np.floor((xy - xy.min(axis=0)) / SQUARE_M + 0.01) * SQUARE_M
        square = pd.factorize(corner @ [1, 1j])[0]
        corner = corner[best_rows(square)]
        a, b = KDTree(corner).query_pairs(DISTRICT_M, output_type="ndarray").astype(np.int32).T
        x, y = corner.T
        squared_m = (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2

        def fading(reach_m: float) -> sparse.coo_array:
            near = squared_m < reach_m**2
            weight = 1 - squared_m[near] / reach_m**2
            return sparse.coo_array((weight, (a[near], b[near])), shape=(len(corner), len(corner)))

        return cls(square, fading(NEIGHBOURHOOD_M), fading(DISTRICT_M))

    def neighbourhood(self, values: np.ndarray) -> np.ndarray:
        return self._sum(self.neighbourhood_pairs, values)

    def district(self, values: np.ndarray) -> np.ndarray:
        return self._sum(self.district_pairs, values)

    def _sum(self, pairs: sparse.coo_array, values: np.ndarray) -> np.ndarray:
        own = np.bincount(self.square, values)
        return (own + both_ways(pairs, own))[self.square]


def street_traits(
    network: Network,
    around: Surroundings,
    districts: Districts,
    observed: NamedArray,
    expected: np.ndarray,
) -> list[Trait]:
    """Describe each segment. Few files give speeds, so most traits are signs of fast traffic."""
    miles, corridor = network.column("miles"), network.column("corridor_id")
    classes = network.segments["functional_class"]
    crashes = observed.per("site")
    usual = crashes.sum() / miles.sum()
    crashes_near = around.area(crashes)
    walking_or_cycling = observed.of_modes(ON_FOOT_OR_CYCLE).per("site")
    as_usual = crashes_near * walking_or_cycling.sum() / crashes.sum()
    junctions = np.bincount(network.junctions["segment"], minlength=len(miles))

    def among(*names: str) -> np.ndarray:
        return np.where(classes == "Unknown", np.nan, classes.isin(names))

    return [
        # The street. A unit of speed is 10 mph.
        Trait(network.column("speed").clip(10, 80) / 10, 0.25, national=4.0),
        Trait(np.log(network.column("lanes").clip(1, 8)), 0.1),
        Trait(np.log(network.column("traffic").clip(50)), 0.0, 0.1),
        Trait(among("Expressway"), 0.3, 0.3),
        Trait(among("Major Arterial", "Minor Arterial"), 0.2, 0.2),
        Trait(among("Major Collector", "Minor Collector"), 0.1, 0.2),
        Trait(network.column("divided").astype(float), 0.1, 0.2),
        Trait(np.log(np.bincount(corridor, miles)[corridor] + 0.1), 0.1, 0.1),
        Trait(np.log1p(junctions), -0.1),
        # How built-up it is. The nation's typical crash is taken to be in a suburb.
        Trait(np.log(around.area(miles) + 0.2), -0.1, national=0.3),
        Trait(np.log(districts.district(miles) + 2), -0.15, national=3.2),
        # How crowded it is: crowded streets have many crashes, at low speeds.
        Trait(np.log(expected / miles / usual + 0.05), -0.05, 0.1),
        Trait(np.log(crashes_near / usual + 0.1), -0.05, 0.1),
        Trait(np.log(districts.district(crashes) / usual + 0.5), -0.05, 0.1),
        Trait(np.log((around.area(walking_or_cycling) + 1) / (as_usual + 1))),
    ]
