"""What a map can show. A layer is plain data, which assets/map*.js draws.

A layer has `shapes` (packed geometry, or its address), `styles`, and optionally `classes` (each
row's position in `styles`) and `only` (the rows to draw). A style of None hides its rows. Later
styles are drawn on top, and a style with a label goes in the legend. `ground` is a layer to draw
beneath it, which the map does not frame.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ....models.planning.results import Results
from ....models.risk.classes import RiskClasses, classify, risk_classes
from ....models.risk.costs import cost_per
from ....models.schema import formatting
from ....models.schema.vocabulary import (
    MODE_CRASHES,
    RISK_COLOURS,
    SEVERITIES,
    SEVERITY_COLOURS,
    SEVERITY_LABELS,
    Method,
    ModeOrAll,
)
from ...store.study import Study
from ...study.filters import filter_of
from ..theme import ACCENT
from .geometry import geometry_url
from .packing import in_degrees, pack_shapes, packed

Layer = dict[str, Any]
Style = dict[str, Any]

QUIET = "#b4bdc8"
# No risk, mode or severity has this colour.
SELECTED = "#00b3d6"
_QUIET_STYLE = {"colour": QUIET, "size": 1}
_OUTSIDE_STYLE = {"colour": "#a5cdf0", "size": 1, "label": "Outside the filter"}
_RISK_WIDTHS = (1.8, 2.2, 2.7, 3.3, 4.2)
_DOT_WIDTHS = (6, 7, 8.5, 10.5, 13)
_CRASH_WIDTHS = {"K": 10, "A": 8, "B": 6, "C": 5, "O": 4}
# Intersections outnumber what a map can show, so only the worst few get a dot.
_TOP_INTERSECTIONS = (0.1, 0.05, 0.025, 0.01, 0.003)


def _of_study(study: Study, name: str, styles: Sequence[Style | None], **more: Any) -> Layer:
    return {"name": name, "shapes": geometry_url(study, name), "styles": list(styles), **more}


def _rows(ids: Iterable[Any]) -> list[int]:
    return np.fromiter(ids, dtype=int).tolist()


def _paler(colour: str) -> str:
    """Mix with white. Transparency would leave a dark spot wherever two segments meet."""
    return "#" + bytes((channel + 255) // 2 for channel in bytes.fromhex(colour[1:])).hex()


def _risk_styles(
    classes: RiskClasses, widths: Sequence[float], faded: bool = False
) -> list[Style | None]:
    styles: list[Style | None] = [None] * len(RISK_COLOURS)
    for shown, colour, text in classes.legend:
        note = f"top {formatting.percent(classes.top_share[shown])}"
        styles[shown - 1] = {
            "colour": _paler(colour) if faded else colour,
            "size": widths[shown - 1],
            "label": text,
            "note": note,
        }
    return styles


def _of_subset(study: Study, crashes: str) -> str:
    return "; ".join(filter(None, [crashes, filter_of(study).title])) or "All modes"


def _land(study: Study) -> Layer:
    return _of_study(study, "boundary", [{"colour": "#ffffff", "size": 1, "fill": 0.8}])


def streets(study: Study, pick: bool = False) -> Layer:
    """Return the study's streets in grey."""
    return _of_study(study, "segments", [_QUIET_STYLE], pick=pick, ground=_land(study))


def risk(
    study: Study, mode: ModeOrAll, method: Method, pick: bool = False, faded: bool = False
) -> Layer:
    """Return every street, with the riskiest in colour."""
    classes = study.cached(
        f"risk-classes-{mode}-{method}", lambda: risk_classes(study.results(), mode, method)
    )
    lowest = {**_QUIET_STYLE, "label": "Lower" if classes.legend else "No score on any street"}
    styles, of_segment = [lowest, *_risk_styles(classes, _RISK_WIDTHS, faded)], classes.of_segment
    if not (within := study.results().within).all():
        # In the same grey, another owner's streets would pass for safe ones.
        styles, of_segment = [_OUTSIDE_STYLE, *styles], np.where(within, of_segment + 1, 0)
    return _of_study(
        study,
        "segments",
        styles,
        classes=packed(of_segment, "u1"),
        title=classes.title,
        subtitle=_of_subset(study, MODE_CRASHES[mode].capitalize() if mode != "all" else ""),
        pick=pick,
        ground=_land(study),
    )


def segments(
    study: Study,
    ids: Iterable[Any],
    colour: str = SELECTED,
    width: float = 6,
    label: str = "",
    pick: bool = False,
    hollow: bool = False,
) -> Layer:
    """Return some segments in one colour. Hollow ones are outlined, and show what lies beneath."""
    style = {"colour": colour, "size": width, "label": label, "hollow": hollow}
    return _of_study(study, "segments", [style], only=_rows(ids), pick=pick)


def intersections(
    study: Study,
    ids: Iterable[Any] | None = None,
    mode: ModeOrAll | None = None,
    colour: str = SELECTED,
    label: str = "",
    pick: bool = False,
    hollow: bool = False,
) -> Layer:
    """Return the given intersections; or a mode's riskiest; or all, once the map is zoomed in."""
    if ids is not None:
        style = {"colour": colour, "size": 22 if hollow else 13, "label": label, "hollow": hollow}
        return _of_study(study, "intersections", [style], only=_rows(ids), pick=pick)
    small = {"colour": "#7d8896", "size": 5, "label": label, "minZoom": 15}
    if mode is None:
        return _of_study(study, "intersections", [small], pick=pick)
    results, subset = study.results(), study.results().subset
    expected = results.fit.output.intersection.expected.of(mode)
    costs = cost_per("site", expected, results.settings.costs)
    classes = classify(
        costs,
        np.ones(len(costs)) if subset is None else subset.intersections.astype(float),
        title="Intersections",
        format=formatting.dollars,
        top_shares=_TOP_INTERSECTIONS,
    )
    return _of_study(
        study,
        "intersections",
        [small, *_risk_styles(classes, _DOT_WIDTHS)],
        classes=packed(classes.of_segment, "u1"),
        title=classes.title,
        subtitle="Expected cost a year",
        pick=pick,
    )


def crashes(study: Study, mode: ModeOrAll = "all", severities: Iterable[str] = "KABCO") -> Layer:
    """Return the crashes that the analysis used."""
    shown = set(severities)
    styles = [
        {"colour": SEVERITY_COLOURS[s], "size": _CRASH_WIDTHS[s], "label": SEVERITY_LABELS[s]}
        if s in shown
        else None
        for s in SEVERITIES[::-1]
    ]
    years = formatting.year_span(list(study.results().exposure))
    title = f"{MODE_CRASHES[mode].capitalize()}, {years}"
    return _of_study(study, f"crashes-{mode}", styles, title=title)


def zones(study: Study, label: str = "Zones") -> Layer:
    """Return the outlines of the user's zones, or of the grid that stood in for them."""
    return _of_study(
        study, "zones", [{"colour": "#5b7590", "size": 1, "fill": 0.04, "label": label}]
    )


def overlay(
    name: str,
    shapes: Any,
    colour: str = ACCENT,
    label: str = "",
    tips: Any = None,
    ids: Any = None,
    size: float | None = None,
    classes: Any = None,
    palette: Sequence[tuple[str, str]] = (),
    pick: bool = False,
    fill: float = 0.15,
    dashed: bool = False,
) -> Layer:
    """Return any points, lines or areas. `size` is a dot's or a line's width in pixels.

    With `classes`, each row takes that entry of `palette`, and `label` heads the legend.
    """
    look = {"size": size, "fill": fill, "dashed": dashed}
    entries = [(colour, label)] if classes is None else palette
    return {
        "name": name,
        "shapes": pack_shapes(shapes, [] if tips is None else [tips]),
        "styles": [{"colour": shade, "label": text, **look} for shade, text in entries],
        "classes": None if classes is None else packed(classes, "u1"),
        "title": "" if classes is None else label,
        "ids": None if ids is None else np.asarray(ids).tolist(),
        "pick": pick,
    }


def graded(values: Any, format: Callable[[float], str] = formatting.number) -> dict[str, Any]:
    """Return `classes` and `palette` for `overlay`, on the risk scale."""
    values = np.asarray(values, dtype=float)
    found = classify(
        values, np.ones(len(values)), title="", format=format, top_shares=(0.6, 0.4, 0.2, 0.1, 0.03)
    )
    labels = {shown: text for shown, _, text in found.legend}
    lowest = ("#98a2ae", "Lower" if (found.of_segment == 0).any() else "")
    palette = [lowest, *((c, labels.get(i, "")) for i, c in enumerate(RISK_COLOURS, start=1))]
    return {"classes": found.of_segment, "palette": palette}


def bounds(shapes: Any) -> dict[str, Any] | None:
    """Return what makes a map frame these shapes, or None if they have no position."""
    if not len(shapes):
        return None
    west, south, east, north = box = in_degrees(shapes).total_bounds
    return {"bounds": [[south, west], [north, east]]} if np.isfinite(box).all() else None


def segment_bounds(results: Results, ids: Iterable[Any]) -> dict[str, Any] | None:
    return bounds(results.fit.segments.geometry.iloc[_rows(ids)])
