"""Which segments lie near which: along the corridor, across a junction, and in the area."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..network.build import Network

AREA_M = 400.0
CLOSE_M = 150.0
# A neighbour's weight falls by this factor with each segment along the corridor.
FADE = 0.7
FADE_SEGMENTS = 8


@dataclass(frozen=True)
class Surroundings:
    """Sums over other segments. None of them includes the segment's own value."""

    corridor: np.ndarray
    area_pairs: sparse.coo_array
    close_pairs: sparse.coo_array

    @classmethod
    def of(cls, network: Network) -> "Surroundings":
        corridor = network.column("corridor_id")
        xy = network.segments[["x", "y"]].to_numpy()
        tree = KDTree(xy, balanced_tree=False)
        a, b = tree.query_pairs(AREA_M, output_type="ndarray").astype(np.int32).T
        apart = corridor[a] != corridor[b]
        a, b = a[apart], b[apart]
        x, y = np.ascontiguousarray(xy.T)
        squared_m = (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2

        def fading(reach_m: float) -> sparse.coo_array:
            near = squared_m < reach_m**2
            weight = 1 - squared_m[near] / reach_m**2
            return sparse.coo_array((weight, (a[near], b[near])), shape=(len(xy), len(xy)))

        return cls(corridor, fading(AREA_M), fading(CLOSE_M))

    def close(self, values: np.ndarray) -> np.ndarray:
        """As `area`, within about a block."""
        return both_ways(self.close_pairs, values)

    def area(self, values: np.ndarray) -> np.ndarray:
        """Sum over other corridors nearby, with weights that fall to zero at AREA_M."""
        return both_ways(self.area_pairs, values)

    def along(self, values: np.ndarray, *, segments: int = FADE_SEGMENTS) -> np.ndarray:
        """Sum over the corridor's neighbouring segments, with weights that fade."""
        total = np.zeros(len(values))
        for step in range(1, segments + 1):
            weight = FADE ** (step - 1) * (self.corridor[step:] == self.corridor[:-step])
            total[step:] += weight * values[:-step]
            total[:-step] += weight * values[step:]
        return total

    def rest_of_corridor(self, values: np.ndarray) -> np.ndarray:
        """Sum over all the corridor's other segments."""
        return np.maximum(np.bincount(self.corridor, values)[self.corridor] - values, 0)


def both_ways(pairs: sparse.coo_array, values: np.ndarray) -> np.ndarray:
    """Sum values over each row's partners, where a pair is listed once."""
    # For a study of one segment, the product comes back as a scalar.
    return np.atleast_1d(pairs @ values + pairs.T @ values)
