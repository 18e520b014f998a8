"""A place's collision diagram, as SVG that a page or the report can show.

Only directions that a crash's record gives are drawn. Every crash is counted in just one symbol.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ....models.diagnosis.places import Place, Places
from ....models.schema.crash_attributes import CRASH_TYPES
from ....models.schema.formatting import count, listing
from ....models.schema.vocabulary import (
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
    TYPE_OF_MODE,
    UNKNOWN,
)
from . import symbols
from .symbols import GREY, text

WIDTH = 760
_PLAN = 430
_CENTRE = complex(_PLAN, _PLAN) / 2
_JUNCTION_M = 45.0
_CELL = 84
_TILE = 106 + 78j
_TILES_ACROSS = 3
_MOST_DIRECTED_TILES = 6
_MOST_DOTS = 1500
_ROAD, _OTHER_ROAD = "#d5dbe2", "#edf0f3"


@dataclass(frozen=True)
class Group:
    """Crashes that share a symbol."""

    crash_type: str
    first: str
    second: str
    severities: tuple[str, ...]


@dataclass(frozen=True)
class Diagram:
    """`directed` crashes are drawn with their directions, and `undirected` ones by kind only."""

    svg: str
    directed: int
    undirected: int
    caption: str


def collision_diagram(places: Places, place: Place, least_shape: float = 0) -> Diagram:
    """Return the diagram. Margins at its sides make its width `least_shape` times its height."""
    crashes = places.crashes_at(place)
    groups = _groups(crashes)
    with_direction = [group for group in groups if group.first != UNKNOWN]
    on_plan = _arrange(with_direction) if place.kind == "intersection" else {}
    left_over = [group for group in with_direction if group not in on_plan]
    in_tiles = left_over[:_MOST_DIRECTED_TILES]
    by_kind = _merged([group for group in groups if group not in on_plan and group not in in_tiles])

    parts = [_plan(places, place, crashes, show_dots=not on_plan)]
    parts += [_symbol(group, at) for group, at in on_plan.items()]
    top = 0.0
    for title, tiles in (("By direction of travel", in_tiles), ("By kind only", by_kind)):
        if tiles:
            drawn, top = _tiles(title, tiles, top)
            parts.append(drawn)
    bottom = max(top, _PLAN)
    height = int(bottom) + 30
    width = max(WIDTH, round(least_shape * height))
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="{(WIDTH - width) // 2} 0 {width} {height}"'
        ' font-family="Source Sans Pro, Helvetica, Arial, sans-serif">'
        f"{''.join(parts)}{_legend(bottom + 20)}</svg>"
    )
    undirected = sum(len(group.severities) for group in by_kind)
    unrecorded = sum(len(group.severities) for group in groups if group.first == UNKNOWN)
    caption = _caption(len(crashes), undirected, unrecorded, has_dots=not on_plan)
    return Diagram(svg, len(crashes) - undirected, undirected, caption)


def _groups(crashes: pd.DataFrame) -> list[Group]:
    """Return the groups, largest first. Which of two units came first does not matter."""
    types = crashes["mode"].map(TYPE_OF_MODE).fillna(crashes["crash_type"])
    found: dict[tuple[str, str, str], list[str]] = {}
    rows = zip(
        types, crashes["direction_1"], crashes["direction_2"], crashes["severity"], strict=True
    )
    for crash_type, one, other, severity in rows:
        # Compass points are capitals, which sort before "unknown".
        first, second = sorted([one, other])
        found.setdefault((crash_type, first, second), []).append(severity)
    groups = [Group(*key, tuple(severities)) for key, severities in sorted(found.items())]
    return sorted(groups, key=lambda group: -len(group.severities))


def _merged(groups: list[Group]) -> list[Group]:
    found: dict[str, tuple[str, ...]] = {}
    for group in groups:
        found[group.crash_type] = found.get(group.crash_type, ()) + group.severities
    merged = [Group(name, UNKNOWN, UNKNOWN, severities) for name, severities in found.items()]
    return sorted(merged, key=lambda group: -len(group.severities))


def _arrange(groups: list[Group]) -> dict[Group, complex]:
    """Give each group a free cell on the side that its vehicles came from, while there is one."""
    free = [complex(x, y) for x in range(-2, 3) for y in range(-2, 3)]
    placed = {}
    for group in groups:
        ways = [way for way in map(symbols.heading, (group.first, group.second)) if way]
        came_from = -sum(ways) / len(ways)
        near = [cell for cell in free if abs(cell - 1.4 * came_from) <= 1.2]
        if near:
            cell = min(near, key=lambda cell: abs(cell - 1.4 * came_from))
            free.remove(cell)
            placed[group] = _CENTRE + cell * _CELL - 10j
    return placed


def _symbol(group: Group, at: complex) -> str:
    first = symbols.heading(group.first)
    if first is None:
        sign = symbols.plain(group.crash_type, at)
    else:
        sign = symbols.directed(group.crash_type, first, symbols.heading(group.second), at)
    label = f"{len(group.severities):,} {CRASH_TYPES.get(group.crash_type, 'of unknown kind')}"
    # A bar under the label is divided among the severities.
    bar, start = [], at - 22 + 42j
    for severity in SEVERITIES:
        if share := group.severities.count(severity) / len(group.severities):
            width = max(44 * share, 2)
            bar.append(
                f'<rect x="{start.real:.1f}" y="{start.imag - 2:.0f}" width="{width:.1f}"'
                f' height="4" fill="{SEVERITY_COLOURS[severity]}"/>'
            )
            start += width
    return sign + text(label.lower(), at + 36j) + "".join(bar)


def _tiles(title: str, groups: list[Group], top: float) -> tuple[str, float]:
    """Return a titled block of symbols beside the plan, and where it ends."""
    corner = complex(_PLAN + 12, top)
    parts = [text(title, corner + 6 + 14j, 12, "start", GREY)]
    for number, group in enumerate(groups):
        row, column = divmod(number, _TILES_ACROSS)
        step = complex((column + 0.5) * _TILE.real, row * _TILE.imag + 46)
        parts.append(_symbol(group, corner + step))
    rows = -(-len(groups) // _TILES_ACROSS)
    return "".join(parts), top + 24 + rows * _TILE.imag


def _plan(places: Places, place: Place, crashes: pd.DataFrame, show_dots: bool) -> str:
    """Draw the streets as they lie, with north up."""
    results, own = places.results, places.segments(place)
    lines = results.fit.segments.geometry.to_numpy()
    if place.kind == "intersection":
        centre = complex(
            *shapely.get_coordinates(results.fit.intersections.geometry.to_numpy()[place.id])[0]
        )
        reach_m, road_width = _JUNCTION_M, 46
    else:
        west, south, east, north = shapely.total_bounds(lines[own])
        centre = complex(west + east, south + north) / 2
        reach_m, road_width = max(0.56 * max(east - west, north - south), _JUNCTION_M), 9

    def on_plan(shape: shapely.Geometry | np.ndarray) -> list[complex]:
        points = shapely.get_coordinates(shape) @ np.array([1, 1j])
        return (_CENTRE + (points - centre).conj() * _PLAN / 2 / reach_m).tolist()

    def drawn(shapes: np.ndarray, ink: str, width: float) -> str:
        parts = shapely.simplify(shapely.get_parts(shapes), reach_m / _PLAN)
        return "".join(symbols.path(on_plan(part), ink, width) for part in parts)

    parts = []
    if place.kind != "intersection":
        crossing = results.fit.segments.geometry.sindex.query(lines[own], "dwithin", distance=5)[1]
        parts.append(drawn(lines[np.setdiff1d(crossing, own)], _OTHER_ROAD, 5))
    parts.append(drawn(lines[own], _OTHER_ROAD if road_width > 9 else _ROAD, road_width))
    if show_dots:
        worst_first = crashes["severity"].map(SEVERITIES.index).sort_values(kind="stable")
        rows = worst_first.index[:_MOST_DOTS][::-1]
        points = on_plan(results.crashes.geometry.loc[rows].to_numpy())
        for point, severity in zip(points, crashes["severity"][rows], strict=True):
            radius = 5.5 if severity in ("K", "A") else 4
            parts.append(symbols.dot(point, radius, SEVERITY_COLOURS[severity]))
    if place.kind == "intersection":
        parts += _street_names(results.fit.segments.rows(own), centre)
    north_arrow = symbols.arrow(16 + 44j, 16 + 20j, GREY) + text("N", 16 + 16j, ink=GREY)
    frame = f'<rect width="{_PLAN}" height="{_PLAN}" fill="none" stroke="{_ROAD}"/>'
    return f'<svg width="{_PLAN}" height="{_PLAN}">{"".join(parts)}{north_arrow}{frame}</svg>'


def _street_names(segments: pd.DataFrame, centre: complex) -> list[str]:
    """Name each street once, at the edge of the plan where it leaves."""
    square = shapely.Point(centre.real, centre.imag).buffer(0.95 * _JUNCTION_M, cap_style="square")
    edge = square.exterior
    names = []
    for name, lines in segments.groupby("name")["geometry"]:
        exits = shapely.get_coordinates(shapely.intersection(lines.to_numpy(), edge))
        if len(exits):
            step = (complex(*exits[np.argmax(exits @ [-1, 1])]) - centre).conjugate()
            at = _CENTRE + step * _PLAN / 2 / _JUNCTION_M
            words = text(str(name)[:34], 0j, 11, ink=GREY)
            upright = -90 if abs(step.real) > abs(step.imag) else 0
            x, y = np.clip([at.real, at.imag], [12, 12] if upright else [60, 12], _PLAN - 4)
            names.append(f'<g transform="translate({x:.0f} {y:.0f}) rotate({upright})">{words}</g>')
    return names


def _legend(y: float) -> str:
    parts = []
    for number, severity in enumerate(SEVERITIES):
        at = complex(8 + 112 * number, y)
        parts.append(symbols.dot(at - 4j, 5, SEVERITY_COLOURS[severity]))
        parts.append(text(SEVERITY_LABELS[severity], at + 10, anchor="start"))
    return "".join(parts)


def _caption(crashes: int, undirected: int, unrecorded: int, has_dots: bool) -> str:
    dotted = f"worst {_MOST_DOTS:,} crashes'" if crashes > _MOST_DOTS else "crashes'"
    sentences = [f"Dots are the {dotted} recorded positions."] if has_dots else []
    if undirected < crashes:
        sentences.append("Black arrows are directions of travel on record, with north up.")
    if unrecorded == crashes:
        sentences.append("No direction of travel is on record, so grey signs show only the kind.")
    elif undirected:
        reasons = {
            "with no direction on record": unrecorded,
            "that did not fit": undirected - unrecorded,
        }
        counted = [f"{count(number, 'crash')} {why}" for why, number in reasons.items() if number]
        sentences.append(f"Grey signs show only the kind, for {listing(counted)}.")
    return " ".join(sentences)
