"""Corridors as stretches of the strokes' axis, the form in which they can be corrected."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...schema.cautions import Caution


@dataclass(frozen=True)
class Piece:
    """A stretch of the strokes' axis, which its corridor runs along backwards if `flip`."""

    start: float
    end: float
    flip: bool


@dataclass(frozen=True)
class Spines:
    """The pieces of all corridors, in order along each. `names` holds the planner's own."""

    start: np.ndarray
    end: np.ndarray
    flip: np.ndarray
    corridor: np.ndarray
    names: dict[int, str] = field(default_factory=dict)
    cautions: tuple[Caution, ...] = ()

    def pieces(self, corridor: int) -> list[Piece]:
        rows = self.corridor == corridor
        return [*map(Piece, self.start[rows], self.end[rows], self.flip[rows])]

    def with_pieces(self, corridor: int, pieces: list[Piece]) -> "Spines":
        """Return the spines with one corridor replaced, added, or by an empty list removed."""
        first, last = np.searchsorted(self.corridor, [corridor, corridor + 1])

        def spliced(old: np.ndarray, new: list[float] | list[bool] | list[int]) -> np.ndarray:
            return np.concatenate([old[:first], np.array(new, old.dtype), old[last:]])

        return replace(
            self,
            start=spliced(self.start, [piece.start for piece in pieces]),
            end=spliced(self.end, [piece.end for piece in pieces]),
            flip=spliced(self.flip, [piece.flip for piece in pieces]),
            corridor=spliced(self.corridor, [corridor] * len(pieces)),
        )

    def named(self, corridor: int, name: str | None) -> "Spines":
        return self if name is None else replace(self, names=self.names | {corridor: name})
