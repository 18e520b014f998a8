"""Split, join and rename corridors as the planner asked, before they are cut into segments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS, Transformer

from ...intake.geometry.axis import Axis
from ...schema.corrections import CorridorCorrection, Spot, no_longer_applies
from ..carriageways import Twins
from .spines import Piece, Spines

# A newer street file may draw the same street this far from where it was.
SHIFT_M = 20.0
# Corridors can be joined across a gap this wide, such as a jog or a bridge that the file lacks.
WIDEST_GAP_M = 400.0
SHORTEST_PART_M = 10.0
_SIDE_BY_SIDE_M = 50.0


class CannotCorrectError(Exception):
    """The message ends the sentence "The correction no longer applies: ..."."""


def corrected_spines(
    spines: Spines, axis: Axis, twins: Twins, corrections: Sequence[CorridorCorrection], crs: CRS
) -> Spines:
    """Apply each correction in turn. One that cannot be applied becomes a caution."""
    if not corrections:
        return spines
    finder = _Finder(axis, twins, crs)
    for correction in corrections:
        try:
            spines = _applied(spines, correction, finder)
        except CannotCorrectError as error:
            caution = no_longer_applies(correction, str(error))
            spines = replace(spines, cautions=(*spines.cautions, caution))
    kept, corridor = np.unique(spines.corridor, return_inverse=True)
    names = {
        int(np.searchsorted(kept, old)): name for old, name in spines.names.items() if old in kept
    }
    return replace(spines, corridor=corridor, names=names)


class _Finder:
    """Finds what lies at a spot. The second carriageway stands for the one that it repeats."""

    def __init__(self, axis: Axis, twins: Twins, crs: CRS) -> None:
        self.axis, self.twins = axis, twins
        self.to_metres = Transformer.from_crs(4326, crs, always_xy=True)
        self.lines: list[shapely.LineString] = axis.cut(axis.start, axis.end).tolist()
        self.strokes = shapely.STRtree(self.lines)

    def near(self, spines: Spines, spot: Spot) -> dict[int, tuple[float, float]]:
        """For each corridor near a spot, return its distance, and its nearest place on the axis."""
        point = shapely.Point(self.to_metres.transform(spot.longitude, spot.latitude))
        found: dict[int, tuple[float, float]] = {}
        if not np.isfinite([point.x, point.y]).all():
            return found
        for stroke in self.strokes.query(point, "dwithin", distance=SHIFT_M).tolist():
            line = self.lines[stroke]
            along = np.clip(line.project(point), 0.01, max(line.length - 0.01, 0.01))
            at = float(self.axis.start[stroke] + along)
            twin = np.flatnonzero((self.twins.start <= at) & (at <= self.twins.end))
            at = float(self.twins.host_at[twin[0]]) if len(twin) else at
            for corridor in spines.corridor[(spines.start <= at) & (at <= spines.end)].tolist():
                here = (float(line.distance(point)), at)
                found[corridor] = min(here, found.get(corridor, here))
        return found

    def corridor(self, spines: Spines, spots: tuple[Spot, Spot]) -> int:
        """Return the corridor nearest to both spots. A cross street is near only one."""
        first, second = (self.near(spines, spot) for spot in spots)
        apart_m = {c: first[c][0] + second[c][0] for c in sorted(first.keys() & second.keys())}
        if not apart_m:
            raise CannotCorrectError("the street file has no such corridor")
        return min(apart_m, key=apart_m.__getitem__)

    def line(self, pieces: list[Piece]) -> shapely.LineString:
        cuts = self.axis.cut(np.array([p.start for p in pieces]), np.array([p.end for p in pieces]))
        xy = [
            shapely.get_coordinates(shapely.reverse(cut) if piece.flip else cut)
            for cut, piece in zip(cuts, pieces, strict=True)
        ]
        return shapely.LineString(np.concatenate(xy))


def _applied(spines: Spines, correction: CorridorCorrection, finder: _Finder) -> Spines:
    corridor = finder.corridor(spines, correction.corridor)
    if correction.action == "split" and correction.at:
        near = finder.near(spines, correction.at)
        if corridor not in near:
            raise CannotCorrectError("the corridor does not pass that point")
        before, after = _split(spines.pieces(corridor), at=near[corridor][1])
        new = int(max(spines.corridor.max(), *spines.names, 0)) + 1
        spines = spines.with_pieces(corridor, before).with_pieces(new, after)
        return spines.named(new, spines.names.get(corridor))
    if correction.action == "join" and correction.other:
        other = finder.corridor(spines, correction.other)
        if other != corridor:
            joined = _joined(spines.pieces(corridor), spines.pieces(other), finder)
            spines = spines.with_pieces(corridor, joined).with_pieces(other, [])
    return spines.named(corridor, correction.name)


def _reversed(pieces: list[Piece]) -> list[Piece]:
    return [replace(piece, flip=not piece.flip) for piece in reversed(pieces)]


def _split(pieces: list[Piece], *, at: float) -> tuple[list[Piece], list[Piece]]:
    position = next(i for i, piece in enumerate(pieces) if piece.start <= at <= piece.end)
    piece = pieces[position]
    low, high = replace(piece, end=at), replace(piece, start=at)
    first, second = (high, low) if piece.flip else (low, high)
    parts = [*pieces[:position], first], [second, *pieces[position + 1 :]]
    before, after = ([p for p in part if p.end - p.start > 1e-3] for part in parts)
    if min(sum(p.end - p.start for p in part) for part in (before, after)) < SHORTEST_PART_M:
        raise CannotCorrectError("the corridor already ends there")
    return before, after


def _joined(one: list[Piece], other: list[Piece], finder: _Finder) -> list[Piece]:
    """Put two corridors end to end, whichever way round leaves the smallest gap."""

    def gap_m(pair: tuple[list[Piece], list[Piece]]) -> float:
        before, after = map(finder.line, pair)
        return shapely.Point(before.coords[-1]).distance(shapely.Point(after.coords[0]))

    backwards = _reversed(other)
    best = min([(one, other), (one, backwards), (other, one), (backwards, one)], key=gap_m)
    if gap_m(best) > WIDEST_GAP_M:
        raise CannotCorrectError("the two corridors do not end within a quarter of a mile")
    shorter, longer = sorted(map(finder.line, best), key=lambda line: line.length)
    beside_m = shorter.intersection(longer.buffer(_SIDE_BY_SIDE_M)).length
    if beside_m > max(shorter.length / 2, 2 * _SIDE_BY_SIDE_M):
        raise CannotCorrectError("the two corridors run side by side, and not end to end")
    return [*best[0], *best[1]]
