"""Lay strokes out as corridors, and cut each corridor into equal segments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..intake.geometry.linking import follow, meetings, pair_up
from ..schema.array_tools import changes, expand, running_total, runs
from ..schema.cautions import Caution
from .carriageways import COPY_M, Twins
from .corrections.spines import Spines
from .strokes import STRAIGHT_DEGREES, Strokes

# Kinds of part. Only the spine counts towards a corridor's length, and a copy is not drawn.
SPINE, CARRIAGEWAY, COPY = 0, 1, 2
TINY_M = 1e-3
# The ends of a corridor this close together make it a ring.
RING_M = 8.0


@dataclass(frozen=True)
class Layout:
    """Where each segment lies on the strokes' axis.

    `parts` covers the axis in order: `start`, `end`, `segment`, `kind`, and `along`, the metres
    from the corridor's start at `start`, which grow with the axis where `forward`.
    `corridor`, `start_m` and `length_m` describe each segment; `ring` each corridor.
    """

    parts: pd.DataFrame
    corridor: np.ndarray
    start_m: np.ndarray
    length_m: np.ndarray
    ring: np.ndarray
    # The names that the planner gave, by corridor, and the corrections that could not be applied.
    given_names: dict[int, str]
    cautions: tuple[Caution, ...]

    def locate(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the segment at each place on the axis, and the metres along its corridor."""
        return _locate(self.parts, at)


def find_spines(strokes: Strokes, twins: Twins, *, median_m: float) -> Spines:
    """Return the corridors, as the stretches of the strokes that repeat no other."""
    start, end, stroke = _without_twins(strokes, twins)
    xy, outward = strokes.axis.tips(start, end, 60.0)
    is_cut = (
        np.column_stack([start - strokes.axis.start[stroke], strokes.axis.end[stroke] - end])
        > TINY_M
    ).ravel()
    chains = follow(_rejoin(xy, outward, is_cut, strokes.key[stroke], median_m))
    return Spines(start[chains.order], end[chains.order], chains.flip, chains.chain)


def lay_out(strokes: Strokes, twins: Twins, spines: Spines, *, segment_m: float) -> Layout:
    """Cut corridors into equal segments, with each twin on the segment beside it."""
    start, end, flip = spines.start, spines.end, spines.flip
    corridor, length = spines.corridor, end - start
    offset, total = running_total(corridor, length), np.bincount(corridor, length)
    counts = np.floor(total / segment_m + 0.5001).astype(int).clip(1)
    size, first_segment = total / counts, np.cumsum(counts) - counts

    last_place = counts[corridor] - 1
    low = np.minimum((offset + TINY_M) // size[corridor], last_place).astype(int)
    high = np.clip((offset + length - TINY_M) // size[corridor], low, last_place).astype(int)
    piece, step = expand(high - low + 1)
    place, owner = low[piece] + step, corridor[piece]
    near = np.maximum(place * size[owner] - offset[piece], 0)
    far = np.minimum((place + 1) * size[owner] - offset[piece], length[piece])
    spine = pd.DataFrame(
        {
            "start": np.where(flip[piece], end[piece] - far, start[piece] + near),
            "end": np.where(flip[piece], end[piece] - near, start[piece] + far),
            "segment": first_segment[owner] + place,
            "kind": SPINE,
            "along": offset[piece] + np.where(flip[piece], far, near),
            "forward": ~flip[piece],
        }
    ).sort_values("start", ignore_index=True)
    parts = pd.concat([spine, _twin_parts(spine, twins)]).sort_values("start", ignore_index=True)

    first, last = runs(corridor)
    head = strokes.axis.points(np.where(flip, end, start)[first])
    tail = strokes.axis.points(np.where(flip, start, end)[last])
    owner, place = expand(counts)
    ring = np.hypot(*(head - tail).T) <= RING_M
    return Layout(
        parts, owner, place * size[owner], size[owner], ring, spines.names, spines.cautions
    )


def _without_twins(strokes: Strokes, twins: Twins) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    axis = strokes.axis
    start = np.sort(np.concatenate([axis.start, twins.end]))
    end = np.sort(np.concatenate([axis.end, twins.start]))
    keep = end - start > 1e-5
    return start[keep], end[keep], np.searchsorted(axis.start, start[keep] + 1e-5) - 1


def _rejoin(
    xy: np.ndarray, outward: np.ndarray, is_cut: np.ndarray, key: np.ndarray, median_m: float
) -> np.ndarray:
    """Where one carriageway ends and its twin goes on, carry the corridor across."""
    met = meetings(xy, outward, 1.5 * median_m)
    # At a traffic island, a line may come along each side and end just past the other's end.
    overlap_m = np.einsum("ij,ij->i", xy[met.a] - xy[met.b], outward[met.a])
    at_island = (key[met.a // 2] >= 0) & (overlap_m > 0.9 * met.gap_m)
    allowed = (
        (is_cut[met.a] | is_cut[met.b] | at_island)
        & (key[met.a // 2] == key[met.b // 2])
        & (met.turn_degrees <= STRAIGHT_DEGREES)
    )
    cost = met.gap_m + met.turn_degrees
    return pair_up(met.a[allowed], met.b[allowed], cost[allowed], len(xy))


def _twin_parts(spine: pd.DataFrame, twins: Twins) -> pd.DataFrame:
    segment, along = _locate(spine, twins.host_at)
    apart = np.abs(twins.start - np.roll(twins.end, 1)) > TINY_M
    run = np.cumsum(apart | changes(segment)) - 1
    first, last = runs(run)
    return pd.DataFrame(
        {
            "start": twins.start[first],
            "end": twins.end[last],
            "segment": segment[first],
            "kind": np.where(np.bincount(run, twins.apart_m > COPY_M) > 0, CARRIAGEWAY, COPY),
            "along": along[first],
            "forward": along[last] >= along[first],
        }
    )


def _locate(parts: pd.DataFrame, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    start = parts["start"].to_numpy()
    part = (np.searchsorted(start, at + TINY_M) - 1).clip(0)
    sign = np.where(parts["forward"].to_numpy()[part], 1, -1)
    along = parts["along"].to_numpy()[part] + sign * (at - start[part])
    return parts["segment"].to_numpy()[part], along
