"""The streets as crash records speak of them: each name is a road, of one or more paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...schema.array_tools import changes, runs
from ..geometry.axis import Axis, vertex_order
from ..geometry.linking import follow, meetings, pair_up
from ..streets.matching import match_names, names_of_lines
from ..streets.names import directions, key_codes

# A road runs on across a gap as wide as a junction.
_GAP_M = 40.0
_TURN_DEGREES = 120.0


class Roads:
    """The names of some single lines."""

    def __init__(self, lines: gpd.GeoDataFrame) -> None:
        self.lines = lines

    @cached_property
    def entries(self) -> pd.DataFrame:
        """A row for each name of each line: `line`, `road` (its key's number) and `side`."""
        names = names_of_lines(self.lines)
        entries = names.assign(road=key_codes(names["name"]), side=sides(names["name"]))
        return entries[entries["road"] >= 0].drop_duplicates(["line", "road"])

    def match(self, recorded: Sequence[str]) -> pd.DataFrame:
        """Return the roads that each name may be: `recorded` (its position), `road`, `cost`."""
        known = self.entries.drop_duplicates("road").sort_values("road")
        found = match_names(recorded, known["name"].tolist())
        return found.assign(road=known["road"].to_numpy()[found["known"]]).drop(columns="known")

    def named_by(self, crashes: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Return the roads that these columns name: `crash` (its position), `road`, `cost`."""
        codes, distinct = pd.factorize(pd.concat([crashes[column] for column in columns]))
        said = pd.DataFrame(
            {"crash": np.tile(np.arange(len(crashes)), len(columns)), "recorded": codes}
        )
        found = said.merge(self.match(distinct.tolist()), on="recorded")
        return found.sort_values("cost").drop_duplicates(["crash", "road"]).drop(columns="recorded")


def sides(names: pd.Series) -> np.ndarray:
    """Return the compass words of each name as bits: N Main St and S Main St share none."""
    codes, distinct = pd.factorize(names)
    bits = {word: 1 << bit for bit, word in enumerate(("n", "s", "e", "w", "ne", "nw", "se", "sw"))}
    found = [sum(bits.get(word, 0) for word in directions(name)) for name in distinct.tolist()]
    return np.array([*found, 0])[codes]


@dataclass(frozen=True)
class Paths:
    """Some roads' lines, joined end to end on an axis.

    `road` is each path's. `side` is that of each line, which begins at `line_start` on the axis.
    """

    axis: Axis
    road: np.ndarray
    line_start: np.ndarray
    side: np.ndarray

    @classmethod
    def of(cls, roads: Roads, wanted: np.ndarray) -> Self:
        """Join the lines of the wanted roads."""
        entries = roads.entries[roads.entries["road"].isin(wanted)]
        road = entries["road"].to_numpy()
        shapes = roads.lines.geometry.to_numpy()[entries["line"]]
        xy, line = shapely.get_coordinates(shapes, return_index=True)
        loose = Axis.of(xy, line)
        tips, outward = loose.tips(loose.start, loose.end, 15.0)
        # A third coordinate keeps different roads out of each other's reach.
        met = meetings(np.column_stack([tips, np.repeat(road, 2) * 1e3]), outward, _GAP_M)
        ahead = np.einsum("ij,ij->i", tips[met.b] - tips[met.a], outward[met.a] - outward[met.b])
        allowed = (met.turn_degrees <= _TURN_DEGREES) & (ahead >= -2)
        cost = met.turn_degrees + met.gap_m + 200 * (met.gap_m > 1)
        chains = follow(pair_up(met.a[allowed], met.b[allowed], cost[allowed], len(tips)))
        counts = np.bincount(line)
        slot = np.repeat(np.arange(len(counts)), counts[chains.order])
        axis = Axis.of(xy[vertex_order(counts, chains.order, chains.flip)], chains.chain[slot])
        return cls(
            axis=axis,
            road=road[chains.order][changes(chains.chain)],
            line_start=axis.measure[runs(slot)[0]],
            side=entries["side"].to_numpy()[chains.order],
        )

    @cached_property
    def shapes(self) -> np.ndarray:
        """Each path as a LineString."""
        return self.axis.cut(self.axis.start, self.axis.end)

    def sides_at(self, at: np.ndarray) -> np.ndarray:
        """Return the compass bits of the lines just before and after places on the axis."""
        before, after = (np.searchsorted(self.line_start, at + step) - 1 for step in (-0.5, 0.5))
        return self.side[before.clip(0)] | self.side[after.clip(0)]
