"""The lie of the synthetic city's land.

The city is planned on a square lattice whose unit is one block, with downtown at (0, 0).
`Terrain.place` then bends the plan onto the ground, so streets that meet on the plan still meet.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

CRS = "EPSG:32614"
# Empty grassland in Nebraska, so that no real town lies under the made-up one.
ORIGIN_M = np.array([352_000.0, 4_688_000.0])
BLOCK_M = 134.0
# Arterials and collectors take turns, half a mile apart.
THROUGH_BLOCKS = 6
RIVER_HALF_WIDTH = 0.42
_RADIUS_AT_SIZE_ONE = 24.5


@dataclass(frozen=True)
class Terrain:
    """Lengths are in blocks. `phases` are random angles that give each seed its own curves."""

    radius: float
    phases: np.ndarray

    @classmethod
    def of_size(cls, size: float, rng: np.random.Generator) -> "Terrain":
        return cls(_RADIUS_AT_SIZE_ONE * size**0.5, rng.uniform(0, 2 * np.pi, 10))

    @property
    def downtown(self) -> float:
        """How far the unbroken grid reaches."""
        return 0.36 * self.radius

    @property
    def river_row(self) -> int:
        return -3 - THROUGH_BLOCKS * int(self.radius / 20)

    @property
    def expressway_column(self) -> float:
        return 2.5 + THROUGH_BLOCKS * int(self.radius / 12)

    def limit(self, angle: np.ndarray) -> np.ndarray:
        """The distance from downtown to the city limit."""
        lobes = 0.07 * np.sin(3 * angle + self.phases[0]) + 0.04 * np.sin(
            5 * angle + self.phases[1]
        )
        return self.radius * (1 + 0.13 * np.cos(2 * angle) + lobes)

    def holds(self, plan: np.ndarray) -> np.ndarray:
        u, v = plan[..., 0], plan[..., 1]
        return np.hypot(u, v) <= self.limit(np.arctan2(v, u))

    def river(self, u: np.ndarray) -> np.ndarray:
        """The row of the middle of the river, at each column."""
        bends = 1.15 * np.sin(u / 2.3 + self.phases[2]) + 0.45 * np.sin(u / 1.3 + self.phases[3])
        return self.river_row + bends

    def suburban(self, plan: np.ndarray) -> np.ndarray:
        """0 downtown, rising smoothly to 1 in the suburbs."""
        beyond = np.clip(np.hypot(plan[..., 0], plan[..., 1]) / self.downtown - 0.75, 0, 1)
        return beyond**2 * (3 - 2 * beyond)

    def place(self, plan: np.ndarray) -> np.ndarray:
        """Return the ground position, in metres, of each position on the plan."""
        u, v, p = plan[..., 0], plan[..., 1], self.phases
        sweep = min(1.0, self.radius / 20)
        # Local streets curl between the through streets, which only sweep.
        within = np.sin(np.pi * u / THROUGH_BLOCKS) * np.sin(np.pi * v / THROUGH_BLOCKS)
        within *= np.clip(np.abs(u - self.expressway_column) / 2 - 0.25, 0, 1)
        east = 1.1 * np.sin(v / 5.5 + u / 13 + p[4]) + 0.5 * within * np.sin(v * 1.05 + p[5])
        north = 1.1 * np.sin(u / 6.5 - v / 15 + p[6]) + 0.5 * within * np.sin(u * 0.95 + p[7])
        bend = sweep * self.suburban(plan)
        valley = np.exp(-(((v - self.river_row) / 7) ** 2)) * np.sin(u / 6 + p[8])
        x, y = u + bend * east, v + bend * (north + 1.2 * valley)
        turn = np.radians(9)
        turned = [x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn)]
        return ORIGIN_M + BLOCK_M * np.stack(turned, axis=-1)

    def place_shapes(self, shapes: Any) -> Any:
        """Bend shapes that are drawn on the plan onto the ground."""
        return shapely.transform(shapely.segmentize(shapes, 0.25), self.place)

    def land(self) -> shapely.Geometry:
        """The city on the plan, without its river."""
        angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
        reach = self.limit(angle) + 0.6
        outline = shapely.Polygon(np.column_stack([reach * np.cos(angle), reach * np.sin(angle)]))
        u = np.arange(-1.5 * self.radius - 2, 1.5 * self.radius + 2, 0.2)
        river = shapely.LineString(np.column_stack([u, self.river(u)]))
        return outline.difference(river.buffer(RIVER_HALF_WIDTH))

    def activity(self, plan: np.ndarray) -> np.ndarray:
        """How busy with people a place is: about 1 downtown, 0.1 at the edge, more at centres."""
        u, v = plan[..., 0], plan[..., 1]
        core = np.exp(-np.hypot(u, v) / (0.3 * self.radius + 2))
        # Shops gather where arterials cross, and some of those centres thrive.
        span = 2 * THROUGH_BLOCKS
        near_u, near_v = np.round(u / span) * span, np.round(v / span) * span
        thriving = np.sin(1.7 * near_u + 2.9 * near_v + self.phases[9]) ** 2
        return 0.06 + core + 0.45 * thriving * np.exp(-np.hypot(u - near_u, v - near_v) / 2)

    def hardship(self, plan: np.ndarray) -> np.ndarray:
        """0 to 1: highest beside the expressway and just across the river."""
        u, v = plan[..., 0] / self.radius, plan[..., 1] / self.radius
        east = np.hypot(u - self.expressway_column / self.radius, v - 0.1)
        south = np.hypot(u + 0.2, v - self.river_row / self.radius + 0.2)
        return np.maximum(np.exp(-((east / 0.42) ** 2)), np.exp(-((south / 0.36) ** 2)))
