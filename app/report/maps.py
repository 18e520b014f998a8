"""Maps drawn from the study's own streets, with no tiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...models.results import Results
from ...models.vocabulary import METRES_PER_MILE
from .blocks import Picture
from .charts import FULL, INK, MUTED, chart, picture

_STREET_GREY, _LAND, _EDGE = "#c3c9d3", "#f6f7f9", "#aab2bf"
_LEGEND_INCHES = 0.5


@dataclass(frozen=True)
class Marks:
    """Points, lines or outlines in the results' CRS. `size` is a line's or dot's width, in pt."""

    geometry: Any
    colour: str
    label: str = ""
    size: float = 2.0


def street_map(
    results: Results,
    marks: Sequence[Marks],
    *,
    caption: str,
    legend_title: str = "",
    pins: Sequence[tuple[str, Any]] = (),
    width: float = FULL,
    height: float = 5.0,
) -> Picture:
    """Draw marks over the grey streets, the last on top. A pin is a short label and a geometry."""
    with chart(width=width, height=height) as axes:
        axes.set_axis_off()
        figure = axes.get_figure(root=True)
        assert figure is not None
        figure.set_layout_engine("none")
        legend = _LEGEND_INCHES / height if any(mark.label for mark in marks) else 0
        axes.set_position((0, legend, 1, 1 - legend))
        metres_per_pt = _frame(axes, results, width, height * (1 - legend))
        if results.boundary is not None:
            _fill(axes, results.boundary.geometry.to_numpy())
        # Thinner lines keep a large city's blocks apart.
        weight = float(np.clip(40 / metres_per_pt, 0.45, 1))
        _draw(axes, Marks(results.segments.geometry, _STREET_GREY, size=0.55), weight)
        handles = [_draw(axes, mark, weight) for mark in marks]
        _pin(axes, pins, metres_per_pt)
        _scale_bar(axes, metres_per_pt)
        if legend:
            figure.legend(
                handles=[handle for handle, mark in zip(handles, marks, strict=True) if mark.label],
                title=legend_title,
                title_fontproperties={"weight": 600, "size": 8.5},
                loc="lower left",
                alignment="left",
                ncols=7,
                borderaxespad=0,
                handlelength=1.4,
                handletextpad=0.5,
                columnspacing=1.3,
            )
        return picture(axes, caption, format="png")


def _frame(axes: Axes, results: Results, width: float, height: float) -> float:
    """Fit the streets in the axes at one scale both ways, and return it in metres a point."""
    west, south, east, north = results.segments.total_bounds
    metres_per_inch = 1.06 * max((east - west) / width, (north - south) / height, 50)
    half_x, half_y = width * metres_per_inch / 2, height * metres_per_inch / 2
    axes.set_xlim((west + east) / 2 - half_x, (west + east) / 2 + half_x)
    axes.set_ylim((south + north) / 2 - half_y, (south + north) / 2 + half_y)
    return metres_per_inch / 72


def _path(lines: np.ndarray) -> Path:
    """One path for all lines draws far faster than one each."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    starts = np.diff(line, prepend=-1) != 0
    return Path(points, np.where(starts, Path.MOVETO, Path.LINETO))


def _fill(axes: Axes, areas: np.ndarray) -> None:
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(areas)))
    axes.add_artist(PathPatch(_path(rings), facecolor=_LAND, edgecolor=_EDGE, linewidth=0.4))


def _draw(axes: Axes, mark: Marks, weight: float) -> Line2D:
    """Draw one layer and return its legend entry."""
    parts = shapely.get_parts(np.asarray(mark.geometry, dtype=object))
    dimensions = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[dimensions == 1], shapely.get_rings(parts[dimensions == 2])])
    if len(lines):
        style = {"capstyle": "round", "joinstyle": "round", "linewidth": mark.size * weight}
        axes.add_artist(PathPatch(_path(lines), fill=False, edgecolor=mark.colour, **style))
    if not (dimensions == 0).any():
        return Line2D([], [], color=mark.colour, linewidth=max(mark.size, 2), label=mark.label)
    x, y = shapely.get_coordinates(parts[dimensions == 0]).T
    dot: Any = {"marker": "o", "linestyle": "", "color": mark.colour, "markeredgecolor": "white"}
    size = mark.size * weight**0.5
    axes.add_artist(Line2D(x, y, markersize=size, markeredgewidth=size / 10, zorder=1, **dot))
    return Line2D([], [], markersize=max(mark.size, 5), label=mark.label, **dot)


def _pin(axes: Axes, pins: Sequence[tuple[str, Any]], metres_per_pt: float) -> None:
    """Put each label beside its place, on a leader, clear of the labels before it."""
    angles = np.radians(45 + 90 * np.arange(8) + 45 * (np.arange(8) // 4))
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.concatenate([ring * reach for reach in (15, 28, 42)]) * metres_per_pt
    corners = np.array([axes.get_xlim(), axes.get_ylim()]).T
    low, high = corners[0] + 8 * metres_per_pt, corners[1] - 8 * metres_per_pt
    anchors = [shapely.get_coordinates(_middle(geometry))[0] for _, geometry in pins]
    taken = list(anchors)
    for (label, _), anchor in zip(pins, anchors, strict=True):
        spots = np.clip(anchor + offsets, low, high)
        room = np.linalg.norm(spots[:, None] - np.array(taken), axis=2).min(axis=1)
        spot = spots[np.argmax(np.minimum(room, 14.5 * metres_per_pt))]
        taken.append(spot)
        axes.annotate(
            label.center(3) if len(label) == 1 else label,
            (anchor[0], anchor[1]),
            (spot[0], spot[1]),
            ha="center",
            va="center",
            fontsize=7.5,
            fontweight=600,
            bbox={"boxstyle": "circle,pad=0.2", "fc": "white", "ec": INK, "lw": 0.6},
            arrowprops={"arrowstyle": "-", "color": INK, "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
        )


def _middle(geometry: Any) -> Any:
    """Return the point of a geometry that is nearest its centre."""
    return shapely.get_point(shapely.shortest_line(geometry, geometry.centroid), 0)


def _scale_bar(axes: Axes, metres_per_pt: float) -> None:
    lengths = np.array([0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100])
    miles = lengths[np.argmin(abs(np.log(lengths * METRES_PER_MILE / metres_per_pt / 55)))]
    right, y = axes.get_xlim()[1] - 8 * metres_per_pt, axes.get_ylim()[0] + 6 * metres_per_pt
    left = right - miles * METRES_PER_MILE
    axes.add_artist(Line2D([left, right], [y, y], color=MUTED, linewidth=1, marker="|", ms=4))
    label = f"{miles:g} mile{'' if miles <= 1 else 's'}"
    axes.text((left + right) / 2, y + 3 * metres_per_pt, label, ha="center", size=8, color=MUTED)
    axes.annotate(
        "N",
        (right - 4 * metres_per_pt, y + 44 * metres_per_pt),
        (right - 4 * metres_per_pt, y + 20 * metres_per_pt),
        ha="center",
        size=8,
        color=MUTED,
        arrowprops={"arrowstyle": "-|>", "color": MUTED, "lw": 0.8},
    )
