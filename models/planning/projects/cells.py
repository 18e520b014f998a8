"""The study's expected crashes, cut into cells that share none.

A segment has one cell for each intersection on it and one for the rest of its length. Every
project is a set of cells, so a corridor and an intersection on it can be seen to overlap.
"""

from dataclasses import dataclass

import numpy as np

from ...diagnosis.catalogue.countermeasure import Countermeasure
from ...diagnosis.catalogue.targets import TargetShares
from ...risk.totals import intersection_parts, intersection_total, weighted_total
from ...schema.array_tools import ratio
from ...schema.named_array import BY_SEVERITY, NamedArray
from ...schema.results import Fitted
from ...schema.vocabulary import MODES, SEVERITIES

MID_BLOCK = -1


@dataclass(frozen=True)
class Range:
    """An estimate, with the ends of its 90% interval."""

    mean: float
    low: float
    high: float

    def per(self, divisor: float) -> "Range":
        return Range(self.mean / divisor, self.low / divisor, self.high / divisor)


class Cells:
    """`expected` is the systemic model's crashes a year, by mode, cell and severity."""

    def __init__(self, results: Fitted) -> None:
        self.results = results
        whole = results.fit.output.systemic.expected.per(*BY_SEVERITY)
        intersection, segment, share = intersection_parts(results)
        at_intersections = share * whole[:, segment]
        between = whole - _summed(at_intersections, segment, whole.shape[1])
        self.segment = np.concatenate([np.arange(whole.shape[1]), segment])
        self.intersection = np.concatenate([np.full(whole.shape[1], MID_BLOCK), intersection])
        self.expected = np.concatenate([between.clip(0), at_intersections], axis=1)
        self.miles = results.fit.segments["miles"].to_numpy()
        self.shares = TargetShares(results)
        self._classes = results.fit.segments["functional_class"].to_numpy()
        self._divided = results.fit.segments["divided"].to_numpy(bool)

    def of(self, kind: str, ids: np.ndarray) -> np.ndarray:
        """Return the cells of some segments or intersections, in order.

        Segments take their intersections whole, though a crash there is charged to one street.
        """
        owned = np.isin(self._owners(kind), ids)
        junctions = self.intersection[owned & (self.intersection != MID_BLOCK)]
        return np.flatnonzero(owned | np.isin(self.intersection, junctions))

    def on_other_streets(self, kind: str, ids: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Mark those of a length of street's cells that belong to the streets that it meets."""
        return ~np.isin(self._owners(kind)[cells], ids)

    def fit(self, measure: Countermeasure, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mark the cells that may be on the measure's type of street, and those known to be."""
        segment = self.segment[cells]
        classes, lanes = self._classes[segment], self.results.fit.output.lanes[segment]
        may, known = np.ones((2, len(cells)), dtype=bool)
        if measure.undivided:
            may &= ~self._divided[segment] & (classes != "Expressway")
        if measure.classes:
            may &= np.isin(classes, [*measure.classes, "Unknown"])
            known &= classes != "Unknown"
        if measure.lanes:
            may &= np.isnan(lanes) | (lanes.round() == measure.lanes)
            known &= ~np.isnan(lanes)
        return may, may & known

    def touched(
        self, measure: Countermeasure, kind: str, cells: np.ndarray, on_street_type: np.ndarray
    ) -> np.ndarray:
        """Mark, by mode, cell and severity, the crashes that a measure was measured for."""
        right_place = {
            "anywhere": True,
            "streets": kind == "streets",
            "between": self.intersection[cells] == MID_BLOCK,
            "intersections": self.intersection[cells] != MID_BLOCK,
        }[measure.place]
        return (
            np.isin(MODES, measure.modes)[:, None, None]
            & (on_street_type & right_place)[None, :, None]
            & np.isin(SEVERITIES, measure.severities)
        )

    def total(self, kind: str, cells: np.ndarray, weights: np.ndarray | float) -> Range:
        """Return the weighted sum of the cells' crashes a year, with the model's interval."""
        ids, owner = np.unique(self._owners(kind)[cells], return_inverse=True)
        if not len(ids):
            return Range(0.0, 0.0, 0.0)
        every = np.flatnonzero(np.isin(self._owners(kind), ids))
        whole_owner = np.searchsorted(ids, self._owners(kind)[every])
        whole = _summed(self.expected[:, every], whole_owner, len(ids))
        weighted = _summed(self.expected[:, cells] * weights, owner, len(ids))
        interval = weighted_total if kind == "streets" else intersection_total
        # A treatment can add crashes. The model's intervals are for sums with no negative part.
        gained, lost = (
            interval(self.results, ids, NamedArray(BY_SEVERITY, ratio(part, whole)))
            if part.any()
            else (0.0, 0.0, 0.0)
            for part in (weighted.clip(0), (-weighted).clip(0))
        )
        return Range(float(weighted.sum()), float(gained[1] - lost[2]), float(gained[2] - lost[1]))

    def _owners(self, kind: str) -> np.ndarray:
        return self.segment if kind == "streets" else self.intersection


def _summed(values: np.ndarray, owner: np.ndarray, owners: int) -> np.ndarray:
    total = np.zeros((owners, len(MODES), len(SEVERITIES)))
    np.add.at(total, owner, values.swapaxes(0, 1))
    return total.swapaxes(0, 1)
