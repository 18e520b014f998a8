"""Arrays whose axes have names. Importing xarray for this would slow every command's start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .vocabulary import MODES, SEVERITIES, Mode, ModeOrAll, Severity

# A site is a segment or an intersection, by id.
Axis = Literal["mode", "site", "severity", "reason"]

BY_SITE: tuple[Axis, ...] = ("mode", "site")
BY_SEVERITY: tuple[Axis, ...] = ("mode", "site", "severity")
BY_REASON: tuple[Axis, ...] = ("mode", "site", "reason")
_LABELS: dict[Axis, tuple[str, ...]] = {"mode": MODES, "severity": SEVERITIES}


@dataclass(frozen=True, eq=False)
class NamedArray:
    """`observed.of("ped").only(FATAL_OR_SERIOUS).per("site")` counts each site's worst crashes."""

    axes: tuple[Axis, ...]
    _values: np.ndarray

    def __post_init__(self) -> None:
        shape = self._values.shape
        if len(shape) != len(self.axes) or any(
            axis in _LABELS and size != len(_LABELS[axis])
            for axis, size in zip(self.axes, shape, strict=True)
        ):
            raise ValueError(f"An array of shape {shape} cannot have the axes {self.axes}")

    def of(self, mode: ModeOrAll) -> NamedArray:
        """Return one mode's values, or the sum of the modes', without the mode axis."""
        if mode == "all":
            return self.sum("mode")
        index = (slice(None),) * self._position("mode") + (_place("mode", mode),)
        return NamedArray(self._without("mode"), self._values[index])

    def of_modes(self, modes: Sequence[Mode]) -> NamedArray:
        """Return the sum of some modes, without the mode axis."""
        values = np.sum([self.of(mode)._values for mode in modes], axis=0)
        return NamedArray(self._without("mode"), values)

    def at(self, sites: np.ndarray | Sequence[int]) -> NamedArray:
        """Return some sites' values, in the order of their ids in `sites`."""
        return NamedArray(self.axes, self._values.take(sites, self._position("site")))

    def only(self, severities: Sequence[Severity]) -> NamedArray:
        """Return the sum of some severities, without the severity axis."""
        by_severity = np.moveaxis(self._values, self._position("severity"), 0)
        total = np.zeros(by_severity.shape[1:])
        for severity in severities:
            total += by_severity[_place("severity", severity)]
        return NamedArray(self._without("severity"), total)

    def sum(self, *axes: Axis) -> NamedArray:
        """Add up along some axes."""
        summed_up = {self._position(axis) for axis in axes}
        every = range(len(self.axes))
        # Along axes as short as modes and severities, this is several times quicker than `sum`.
        summed = np.einsum(self._values, list(every), [at for at in every if at not in summed_up])
        return NamedArray(self._without(*axes), np.asarray(summed))

    def per(self, *axes: Axis) -> np.ndarray:
        """Return a plain array with these axes in this order, summed along any others."""
        others = self._without(*axes)
        kept = self.sum(*others) if others else self
        return kept._values.transpose([kept._position(axis) for axis in axes])

    def total(self) -> float:
        return float(self._values.sum())

    def any(self) -> bool:
        return bool(self._values.any())

    def __truediv__(self, divisor: float) -> NamedArray:
        return NamedArray(self.axes, self._values / divisor)

    def _position(self, axis: Axis) -> int:
        if axis not in self.axes:
            raise ValueError(f"There is no axis {axis!r} among {self.axes}")
        return self.axes.index(axis)

    def _without(self, *axes: Axis) -> tuple[Axis, ...]:
        return tuple(axis for axis in self.axes if axis not in axes)


def _place(axis: Axis, label: str) -> int:
    if label not in _LABELS[axis]:
        raise ValueError(f"There is no {axis} {label!r}; choose from {_LABELS[axis]}")
    return _LABELS[axis].index(label)
