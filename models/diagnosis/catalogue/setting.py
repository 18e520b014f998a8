"""Whether a street is urban or rural, which few street files say."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...schema.results import Fitted
from ...schema.vocabulary import METRES_PER_MILE

# Streets are added up in squares of this side, and then over the squares within reach.
SIDE_MILES = 0.25
REACH_MILES = 0.6
# Miles of street in a square mile. A town's grid has 15 or more, and open country under 4.
LEAST_URBAN_DENSITY = 7.0


def rural_segments(results: Fitted) -> np.ndarray:
    """Mark the segments with few streets around them.

    It is a guess, and takes a town for the country if the file leaves out its local streets.
    """
    middles = shapely.get_coordinates(shapely.centroid(results.fit.segments.geometry.to_numpy()))
    cells = np.floor(middles / (SIDE_MILES * METRES_PER_MILE))
    squares, square_of = np.unique(cells, axis=0, return_inverse=True)
    miles = np.bincount(square_of, results.fit.segments["miles"].to_numpy())
    tree = KDTree(squares * SIDE_MILES)
    near = tree.sparse_distance_matrix(tree, REACH_MILES, output_type="ndarray")
    around = np.bincount(near["i"], miles[near["j"]], len(squares))
    return (around / (np.pi * REACH_MILES**2) < LEAST_URBAN_DENSITY)[square_of]
