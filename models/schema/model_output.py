"""What the models found, before any price is put on it."""

from dataclasses import dataclass

import numpy as np

from .array_tools import ratio
from .named_array import NamedArray
from .vocabulary import Mode, ModeOrAll


@dataclass(frozen=True, eq=False)
class SystemicOutput:
    """The systemic model of segments, or of intersections."""

    # Crashes a year, by mode, site and severity.
    expected: NamedArray
    # Uncertainty as a share of the expected crashes, by mode and site: the part that is the site's
    # own, and the part that moves with the rest of its corridor.
    own_cv: NamedArray
    shared_cv: NamedArray
    # The same for the study's overall level, by mode, and for its mix, by mode and severity.
    study_cv: NamedArray
    severity_cv: NamedArray
    # By mode, site and reason: what each of `reasons` adds to the log of the expected crashes.
    drivers: NamedArray
    reasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class NetworkOutput:
    """The network model of segments."""

    # Crashes a year, by mode, site and severity: as fitted, and scaled to the recorded cost.
    unscaled: NamedArray
    expected: NamedArray
    # By mode and site: the 90% interval of `unscaled`, and its deviation as a share of its mean.
    low: NamedArray
    high: NamedArray
    shared_cv: NamedArray

    def scale(self, mode: Mode) -> float:
        """Return what turns `unscaled` into `expected`."""
        return float(ratio(self.expected.of(mode).total(), self.unscaled.of(mode).total()))


@dataclass(frozen=True, eq=False)
class Approaches:
    """An entry for each segment that is in reach of an intersection."""

    intersection: np.ndarray
    segment: np.ndarray
    metres: np.ndarray

    @classmethod
    def from_rows(cls, rows: np.ndarray) -> "Approaches":
        intersection, segment, metres = rows.T
        return cls(intersection.astype(int), segment.astype(int), metres)

    def rows(self) -> np.ndarray:
        return np.column_stack([self.intersection, self.segment, self.metres])


@dataclass(frozen=True, eq=False)
class ModelOutput:
    """Sites are segments, except where a name says intersection."""

    # Crashes in the whole record, by mode, site and severity, as the models count them: one that
    # lies between two streets is shared. Counts that are reported come from `Fit.recorded`.
    observed: NamedArray
    intersection_observed: NamedArray
    window_score: dict[ModeOrAll, np.ndarray]
    systemic: SystemicOutput
    intersection: SystemicOutput
    network: NetworkOutput
    approaches: Approaches
    # Each segment's lanes in both directions, where the street file tells.
    lanes: np.ndarray
