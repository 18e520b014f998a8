"""Start a project from a transit stop."""

import numpy as np

from ...schema.results import Fitted
from ...schema.vocabulary import METRES_PER_FOOT
from ..projects.plan import Project
from ..projects.sites import intersection_site, site_name, street_site
from .ranking import TransitRanking

# Riders cross at an intersection this near. Further off, they cross between intersections.
CROSSING_FEET = 250
_NAME_LENGTH = 200


def crossing_project(results: Fitted, ranking: TransitRanking, position: int) -> Project:
    """Return a project where a stop's riders cross: its intersection, or else its own block."""
    stop = ranking.stops.geometry.to_numpy()[position]
    to_intersections = results.fit.intersections.geometry.distance(stop).to_numpy()
    if (to_intersections <= CROSSING_FEET * METRES_PER_FOOT).any():
        site = intersection_site(results, [int(np.argmin(to_intersections))])
    else:
        segments, _ = ranking.reach("stops", position)
        to_segments = results.fit.segments.rows(segments).distance(stop).to_numpy()
        site = street_site(results, [int(segments[np.argmin(to_segments)])])
    name = f"{site_name(results, site)} (stop {ranking.stops['stop_id'].iloc[position]})"
    return Project(name=name[:_NAME_LENGTH], site=site)


def walk_project(results: Fitted, ranking: TransitRanking, position: int) -> Project:
    """Return a project on the streets that are mostly within a stop's walk."""
    name = f"Streets around the stop at {ranking.stops['stop_name'].iloc[position]}"
    site = street_site(results, ranking.mostly_reached("stops", position))
    return Project(name=name[:_NAME_LENGTH], site=site)
