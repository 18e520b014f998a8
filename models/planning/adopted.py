"""A network that was drawn elsewhere: put it on the study's streets, and test it against ours."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..network.assignment import Assignment
from ..network.places import segments_along
from ..schema.array_tools import expand, ratio
from ..schema.columns import crs_of
from ..schema.formatting import percent
from ..schema.results import Fitted
from ..schema.settings import HinSettings
from ..schema.strict import Strict
from ..schema.vocabulary import (
    METRES_PER_FOOT,
    METRES_PER_MILE,
    MODE_CRASHES,
)
from .hin_holdout import (
    Interval,
    counted_network,
    held_by,
    lead,
    serious_on,
    share_held,
    streets_in_reach,
)
from .hin_ladder import hin_ladder

PROBE_M = 20.0
NOT_A_LINE = "not a line"
NO_STREET = "no street of the study runs along it"
TOO_SHORT = "covers under half of any segment"
# With fewer later fatal and serious crashes, one of them moves a share by over five points.
FEWEST_CRASHES = 20
# A network with less of its length on highways has only brushed them, or crossed beneath.
STRAY_HIGHWAY_SHARE = 0.05
_TINY = 1e-9


class Unmatched(Strict):
    """A row of the file, counted from 1, that is wholly or partly off the matched network."""

    row: int
    name: str
    miles: float
    reason: str


@dataclass(frozen=True)
class Match:
    segment_ids: np.ndarray
    # The length of the file's lines, both carriageways of a divided street included.
    drawn_miles: float
    unmatched: list[Unmatched]


def match_lines(results: Fitted, layer: gpd.GeoDataFrame) -> Match:
    """Return the segments that a layer's lines run along, and the rows that were not followed.

    A line's end is rounded to a whole segment, so a shorter shortfall than that is not reported.
    """
    shapes = layer.geometry.to_crs(crs_of(results.fit.segments)).to_numpy()
    parts, row = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) > 3).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        row = row[whole]
    metres = shapely.length(parts)
    is_line = (shapely.get_dimensions(parts) == 1) & np.isfinite(metres) & (metres > 0)
    lines, row, metres = parts[is_line], row[is_line], metres[is_line]
    # A line in the wrong place may be thousands of miles long, and is not worth following.
    west, south, east, north = results.fit.segments.geometry.total_bounds
    near = shapely.intersects(lines, shapely.box(west, south, east, north).buffer(PROBE_M))
    ids = segments_along(results, lines[near]) if near.any() else np.zeros(0, dtype=int)

    probes = np.where(near, np.ceil(metres / PROBE_M), 1).astype(int)
    line, step = expand(probes)
    points = shapely.line_interpolate_point(
        lines[line], (step + 0.5) / probes[line], normalized=True
    )
    reach_m = results.settings.network.join_feet * METRES_PER_FOOT
    probe, segment = results.fit.segments.geometry.sindex.query(points, "dwithin", distance=reach_m)

    def miles_without(found: np.ndarray) -> np.ndarray:
        missed = ~np.isin(np.arange(len(points)), found)
        probe_miles = (metres / probes)[line] / METRES_PER_MILE
        return np.bincount(row[line], missed * probe_miles, len(layer))

    drawn = np.bincount(row, metres / METRES_PER_MILE, len(layer))
    off_network, off_streets = miles_without(probe[np.isin(segment, ids)]), miles_without(probe)
    rounding = results.settings.network.segment_miles
    is_listed = (off_network > rounding) | np.isclose(off_network, drawn)
    is_short = (off_network <= rounding) & (off_streets < off_network / 2)
    reasons = np.select([drawn == 0, is_short], [NOT_A_LINE, TOO_SHORT], NO_STREET)
    names = _names(layer)
    unmatched = [
        Unmatched(row=at + 1, name=names[at], miles=off_network[at], reason=str(reasons[at]))
        for at in np.flatnonzero(is_listed).tolist()
    ]
    return Match(ids, float(drawn.sum()), sorted(unmatched, key=lambda found: -found.miles))


def _names(layer: gpd.GeoDataFrame) -> list[str]:
    """Return each row's text under the heading that is likeliest to name a street."""
    cells = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    for word in ("name", "stre", "road", "corridor", "route", "rt_"):
        for heading in cells:
            if word in str(heading).casefold():
                return cells[heading].astype("str").fillna("").tolist()
    return [""] * len(layer)


class LaterTest(Strict):
    """The shares of later fatal and serious crashes on three networks of the same miles."""

    fit_years: tuple[int, ...]
    test_years: tuple[int, ...]
    subject: str
    crashes: int
    theirs: Interval
    ours: Interval
    plain_count: Interval
    # Ours less theirs, crash by crash.
    our_lead: Interval

    @property
    def verdict(self) -> str:
        if not self.crashes:
            return f"The later years have no {self.subject}, so nothing can be compared."
        held = (
            f"Of the {self.crashes:,} later {self.subject}, "
            f"this network held {percent(self.theirs.value)}, and streetrisk's, on the same miles, "
            f"held {percent(self.ours.value)}."
        )
        if self.crashes < FEWEST_CRASHES:
            return f"{held} That is too few crashes to tell them apart."
        if self.our_lead.low > 0:
            return f"{held} The lead of streetrisk's is more than chance."
        if self.our_lead.high < 0:
            return f"{held} This network's lead is more than chance."
        return f"{held} Chance could explain the difference."


def comparable_streets(results: Fitted, theirs: np.ndarray) -> np.ndarray:
    """Mark the streets on which to compare a network with ours.

    Many cities leave out the freeways, which they do not run. Ours would then win by taking them.
    """
    miles = results.miles_within[theirs]
    has_highways = miles @ results.highways[theirs] > STRAY_HIGHWAY_SHARE * miles.sum()
    return results.within if has_highways else results.within & ~results.highways


def on_same_miles(
    results: Fitted, theirs: np.ndarray, rule: HinSettings, within: np.ndarray
) -> HinSettings:
    """Return a rule whose networks, on the streets `within`, are at most as long as `theirs`."""
    miles = results.fit.segments["miles"].to_numpy() * within
    share = ratio(miles[theirs].sum(), miles.sum())
    return rule.changed(target="miles", share=float(np.clip(share, _TINY, 1)))


def score_on_later_years(
    earlier: Fitted,
    theirs: np.ndarray,
    rule: HinSettings,
    *,
    crashes: pd.DataFrame,
    assignment: Assignment,
    years: list[int],
) -> LaterTest:
    """Score the segments `theirs`, and ours from the `earlier` years alone, on later crashes."""
    within = comparable_streets(earlier, theirs)
    size, rule = len(earlier.fit.segments), on_same_miles(earlier, theirs, rule, within)
    scored = serious_on(crashes, assignment.shares, rule.mode, within)
    in_reach = streets_in_reach(earlier, assignment.shares, assignment.nearby, scored)

    ladder = hin_ladder(earlier, rule, within=within, up_to_share=rule.share)
    by_ours = held_by(ladder.network(rule.target, rule.share), in_reach)
    by_theirs = held_by(np.isin(np.arange(size), theirs) & within, in_reach)
    return LaterTest(
        fit_years=tuple(sorted(earlier.exposure)),
        test_years=tuple(sorted(years)),
        subject=f"fatal and serious {MODE_CRASHES[rule.mode]}",
        crashes=len(scored),
        theirs=share_held(by_theirs),
        ours=share_held(by_ours),
        plain_count=share_held(held_by(counted_network(earlier, rule, within), in_reach)),
        our_lead=lead(by_ours, by_theirs),
    )
