"""Maps drawn from the study's own streets, with no tiles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...models.schema.formatting import listing
from ...models.schema.results import Fitted
from ...models.schema.vocabulary import METRES_PER_MILE
from ..study.wording import is_named
from .blocks import Picture
from .charts import FULL, INK, MUTED, RULE, chart, picture
from .map_names import draw_names

_STREET_GREY, _LAND, _EDGE = "#c3c9d3", "#f6f7f9", "#aab2bf"
_LEGEND_LINE_INCHES, _INSET_INCHES = 0.23, 1.8
_OUTLYING, _WORTHWHILE_ZOOM = 0.03, 1.6
_MOST_VERTICES = 250_000
# An inset enlarges a map this many times, where that much of it holds this share of the marks.
_ENLARGEMENT, _DENSE_SHARE, _FEWEST_DENSE = 3.5, 0.13, 12
_DETAIL_INCHES = 3.3
# A dot this large is what its map is about, so no name may cover it.
_LARGE_DOT_PT = 6
_NO_NAMES = "The files name no street here."


@dataclass(frozen=True)
class Marks:
    """Points, lines or outlines in the results' CRS. `size` is a line's or dot's width, in pt."""

    geometry: Any
    colour: str
    label: str = ""
    size: float = 2.0


def map_and_inset(
    results: Fitted,
    marks: Sequence[Marks],
    *,
    caption: str,
    labels: Sequence[tuple[str, Any]],
    height: float,
) -> list[Picture]:
    """Draw a map and, if the first marks crowd one part of it, that part again, enlarged."""
    window = _densest(results, np.asarray(marks[0].geometry, dtype=object), height)
    if window is None:
        return [
            street_map(results, marks, caption=caption, labels=labels, height=height, close_up=True)
        ]
    boxed = [*marks, Marks([window], INK, size=1)]
    whole = f"{caption} The rectangle is enlarged in the inset."
    inside = [(text, shape) for text, shape in labels if window.contains(_middle(shape))]
    detail = "Inset: where the network is densest."
    return [
        street_map(results, boxed, caption=whole, labels=labels, height=height, close_up=True),
        street_map(
            results, marks, caption=detail, labels=inside, height=_DETAIL_INCHES, view=window
        ),
    ]


def _densest(results: Fitted, lines: np.ndarray, height: float) -> shapely.Polygon | None:
    """Return the window that holds most of the lines, if it holds enough to need enlarging."""
    if len(lines) < _FEWEST_DENSE:
        return None
    boxes = shapely.bounds(results.fit.segments.geometry.to_numpy())
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    core = np.quantile(middles, [_OUTLYING, 1 - _OUTLYING], axis=0)
    reach = np.array([FULL, _DETAIL_INCHES]) * _scale(core, np.array([FULL, height]))
    reach /= 2 * _ENLARGEMENT
    along = np.linspace(0.05, 0.95, 10)
    spots = shapely.line_interpolate_point(lines[:, None], along, normalized=True).ravel()
    points, weights = shapely.get_coordinates(spots), np.repeat(shapely.length(lines), len(along))
    centres = points[:: 1 + len(points) // 500]
    held = np.array([weights[(abs(points - c) < reach).all(axis=1)].sum() for c in centres])
    if held.max() < _DENSE_SHARE * weights.sum():
        return None
    centre = centres[held.argmax()]
    return shapely.box(*(centre - reach), *(centre + reach))


def view_around(shapes: Any, *, margin_m: float, width: float, height: float) -> shapely.Polygon:
    """Return the `view` that centres some shapes, with a margin, in a map of this size."""
    west, south, east, north = shapely.total_bounds(shapes)
    proportion = width / height
    half_height = max((east - west) / proportion, north - south) / 2 + margin_m
    half_width = half_height * proportion
    x, y = (west + east) / 2, (south + north) / 2
    return shapely.box(x - half_width, y - half_height, x + half_width, y + half_height)


def street_map(
    results: Fitted,
    marks: Sequence[Marks],
    *,
    caption: str,
    legend_title: str = "",
    labels: Sequence[tuple[str, Any]] = (),
    width: float = FULL,
    height: float = 5.0,
    close_up: bool = False,
    view: shapely.Polygon | None = None,
) -> Picture:
    """Draw marks over the grey streets, the last on top. A label is short text and a place.

    With `close_up`, outlying streets that would shrink the rest are shown in a small overview.
    With `view`, only that part of the study is drawn.
    """
    segments = results.fit.segments.frame()
    if view is not None:
        segments = segments[segments.intersects(view.buffer(view.length / 8))]
    streets = segments.geometry.to_numpy()
    anchors = shapely.get_coordinates([_middle(geometry) for _, geometry in labels])
    legend_lines = 2 if legend_title else 1
    has_legend = any(mark.label for mark in marks)
    legend = legend_lines * _LEGEND_LINE_INCHES / height if has_legend else 0
    size = np.array([width, height * (1 - legend)])
    boxes = shapely.bounds(streets)
    whole = np.array([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
    if view is not None:
        whole = np.reshape(view.bounds, (2, 2))
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    core = np.vstack([np.quantile(middles, [_OUTLYING, 1 - _OUTLYING], axis=0), anchors])
    core = np.array([core.min(axis=0), core.max(axis=0)])
    close_up &= _scale(whole, size) > _WORTHWHILE_ZOOM * _scale(core, size)
    with chart(width=width, height=height, layout=None) as axes:
        axes.set_position((0, legend, 1, 1 - legend))
        metres_per_pt = _frame(axes, core if close_up else whole, size)
        # Thinner lines keep a large city's blocks apart.
        weight = float(np.clip(32 / metres_per_pt, 0.55, 1))
        layers = [
            Marks(
                shapely.simplify(streets, metres_per_pt / 8, preserve_topology=False),
                _STREET_GREY,
                size=0.6,
            ),
            *marks,
        ]
        _ground(axes, results, metres_per_pt)
        handles = [_draw(axes, layer, weight) for layer in layers]
        taken = []
        if close_up:
            inset = _inset(axes, middles, size)
            _ground(inset, results, _frame(inset, whole, np.full(2, _INSET_INCHES)))
            for layer in layers if results.fit.boundary is None else marks:
                _draw(inset, replace(layer, geometry=_lines([layer])), weight / 3)
            (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
            _draw(inset, Marks([shapely.box(west, south, east, north)], MUTED), 0.3)
            caption += " The corner map shows the whole area."
            corners = inset.get_position().transformed(axes.figure.transFigure)
            taken.append(shapely.box(*corners.transformed(axes.transData.inverted()).extents))
        taken += _draw_labels(axes, [label for label, _ in labels], anchors, metres_per_pt)
        taken.append(_scale_bar(axes, metres_per_pt))
        for mark in marks:
            if mark.size >= _LARGE_DOT_PT:
                dots = np.asarray(mark.geometry, dtype=object)
                taken.extend(shapely.buffer(dots, mark.size / 2 * metres_per_pt))
        names = []
        if is_named(segments["name"]).any():
            names = draw_names(axes, segments, _lines(marks), taken, metres_per_pt)
        else:
            caption = f"{caption} {_NO_NAMES}"
        if legend:
            axes.legend(
                handles=[one for one, layer in zip(handles, layers, strict=True) if layer.label],
                title=legend_title,
                title_fontproperties={"weight": "bold", "size": 8.5},
                loc="upper left",
                bbox_to_anchor=(0, 0),
                alignment="left",
                ncols=7,
                borderaxespad=0.3,
                handlelength=1.4,
                handletextpad=0.5,
                columnspacing=1.3,
            )
        # Lines stay sharp at any zoom, until there are so many that a reader would stall.
        sharp = shapely.get_num_coordinates(streets).sum() <= _MOST_VERTICES
        shows = f"Street map, naming {listing(names[:8])}." if names else "Street map."
        return picture(axes, caption, format="svg" if sharp else "png", shows=shows)


def _lines(marks: Sequence[Marks]) -> np.ndarray:
    shapes = np.array([shape for mark in marks for shape in mark.geometry], dtype=object)
    return shapes[shapely.get_dimensions(shapes) == 1]


def _scale(corners: np.ndarray, size: np.ndarray) -> float:
    """Return the metres an inch at which two corners fit a size in inches."""
    return 1.06 * max(*(np.ptp(corners, axis=0) / size), 50)


def _frame(axes: Axes, corners: np.ndarray, size: np.ndarray) -> float:
    """Fit the corners in the axes at one scale both ways, and return it in metres a point."""
    metres_per_inch = _scale(corners, size)
    limits = corners.mean(axis=0) + np.outer([-0.5, 0.5], size * metres_per_inch)
    axes.set(xlim=limits[:, 0], ylim=limits[:, 1], xticks=[], yticks=[])
    # The axes fill the picture, whose edge would cut off a frame that lay on it.
    axes.spines[:].set(visible=True, color=RULE, position=("outward", -0.5))
    return metres_per_inch / 72


def _inset(axes: Axes, middles: np.ndarray, size: np.ndarray) -> Axes:
    """Add small axes in the corner that hides the fewest streets. The scale bar has the fourth."""
    part = _INSET_INCHES / size
    limits = np.array([axes.get_xlim(), axes.get_ylim()]).T
    spots = (middles - limits[0]) / np.ptp(limits, axis=0)
    corners = np.array([[0, 1], [1, 1], [0, 0]]) * (1 - part)
    hidden = [((spots > c) & (spots < c + part)).all(axis=1).sum() for c in corners]
    left, bottom = corners[np.argmin(hidden)]
    return axes.inset_axes((left, bottom, part[0], part[1]), zorder=2.5)


def _path(lines: np.ndarray) -> Path:
    """One path for all lines draws far faster than one each."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    starts = np.diff(line, prepend=-1) != 0
    # A line that starts where the last one ended carries it on, which halves a city's points.
    is_new = ~starts | (np.diff(points, axis=0, prepend=np.nan) != 0).any(axis=1)
    return Path(points[is_new], np.where(starts[is_new], Path.MOVETO, Path.LINETO))


def _ground(axes: Axes, results: Fitted, metres_per_pt: float) -> None:
    if results.fit.boundary is None:
        return
    areas = shapely.simplify(
        results.fit.boundary.geometry.to_numpy(), metres_per_pt / 8, preserve_topology=False
    )
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(areas)))
    axes.add_artist(PathPatch(_path(rings), facecolor=_LAND, edgecolor=_EDGE, linewidth=0.4))


def _draw(axes: Axes, mark: Marks, weight: float) -> Line2D:
    """Draw one layer and return its legend entry."""
    parts = shapely.get_parts(np.asarray(mark.geometry, dtype=object))
    dimensions = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[dimensions == 1], shapely.get_rings(parts[dimensions == 2])])
    if len(lines):
        # Round ends are slow to draw, and do not show on thin lines.
        cap, join = ("round", "round") if mark.size > 1 else ("butt", "bevel")
        style = {"capstyle": cap, "joinstyle": join, "linewidth": mark.size * weight}
        axes.add_artist(PathPatch(_path(lines), fill=False, edgecolor=mark.colour, **style))
    if not (dimensions == 0).any():
        return Line2D([], [], color=mark.colour, linewidth=max(mark.size, 2), label=mark.label)
    x, y = shapely.get_coordinates(parts[dimensions == 0]).T
    dot: Any = {"marker": "o", "linestyle": "", "color": mark.colour, "markeredgecolor": "white"}
    size = mark.size * weight**0.5
    axes.add_artist(Line2D(x, y, markersize=size, markeredgewidth=size / 10, zorder=1, **dot))
    return Line2D([], [], markersize=max(mark.size, 5), label=mark.label, **dot)


def _draw_labels(
    axes: Axes, labels: list[str], anchors: np.ndarray, metres_per_pt: float
) -> list[shapely.Geometry]:
    """Put each label beside its place, clear of those before it. Return the room that they take."""
    angles = np.radians(45 + 90 * np.arange(8) + 45 * (np.arange(8) // 4))
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.concatenate([ring * reach for reach in (16, 29, 42, 55)]) * metres_per_pt
    corners = np.array([axes.get_xlim(), axes.get_ylim()]).T
    low, high = corners[0] + 8 * metres_per_pt, corners[1] - 8 * metres_per_pt
    taken = list(anchors)
    for label, anchor in zip(labels, anchors, strict=True):
        spots = np.clip(anchor + offsets, low, high)
        room = np.linalg.norm(spots[:, None] - np.array(taken), axis=2).min(axis=1)
        x, y = spot = spots[np.argmax(np.minimum(room, 16.5 * metres_per_pt))]
        taken.append(spot)
        leader = ([anchor[0], x], [anchor[1], y])
        axes.plot(*leader, "-", color="white", linewidth=1.8, zorder=2.6)
        axes.plot(*leader, "o-", color=INK, linewidth=0.7, ms=3, mec="white", mew=0.5, zorder=2.7)
        axes.plot(
            x, y, "o", ms=max(12.5, 4 + 4 * len(label)), mfc="white", mec=INK, mew=0.7, zorder=2.8
        )
        axes.text(x, y, label, ha="center", va="center_baseline", size=7.5, weight="bold")
    return [shapely.Point(spot).buffer(7 * metres_per_pt) for spot in taken[len(anchors) :]]


def _middle(geometry: Any) -> Any:
    """Return the point of a geometry that is nearest its centre."""
    return shapely.get_point(shapely.shortest_line(geometry, geometry.centroid), 0)


def _scale_bar(axes: Axes, metres_per_pt: float) -> shapely.Polygon:
    """Draw the scale and the north arrow, and return the room that they take."""
    lengths = np.array([0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100])
    miles = lengths[np.argmin(abs(np.log(lengths * METRES_PER_MILE / metres_per_pt / 55)))]
    right, y = axes.get_xlim()[1] - 10 * metres_per_pt, axes.get_ylim()[0] + 9 * metres_per_pt
    left = right - miles * METRES_PER_MILE
    room = shapely.box(left, y, right, y + 12 * metres_per_pt).buffer(5 * metres_per_pt)
    axes.fill(*room.exterior.xy, color="white", alpha=0.9, linewidth=0, zorder=1.9)
    axes.add_artist(Line2D([left, right], [y, y], color=MUTED, linewidth=1, marker="|", ms=4))
    label = f"{miles:g} mile{'' if miles <= 1 else 's'}"
    axes.text((left + right) / 2, y + 3 * metres_per_pt, label, ha="center", size=8, color=MUTED)
    x = right - 4 * metres_per_pt
    axes.plot(x, y + 33 * metres_per_pt, "^", ms=6, color=MUTED)
    axes.text(x, y + 21 * metres_per_pt, "N", ha="center", size=8, color=MUTED)
    return shapely.box(left, y, right, y + 38 * metres_per_pt)
