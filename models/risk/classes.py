"""Which colour a street gets. The dashboard's maps and the report's both ask here."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..schema import formatting
from ..schema.results import Fitted
from ..schema.vocabulary import RISK_COLOURS, Method, ModeOrAll
from .totals import segment_scores

# Each colour starts near the score that this share of the miles reach, lowest colour first.
TOP_SHARES = (0.3, 0.2, 0.1, 0.05, 0.01)


@dataclass(frozen=True)
class RiskClasses:
    """Class 0 is uncoloured, and class i has RISK_COLOURS[i - 1]."""

    of_segment: np.ndarray
    title: str
    # The class, its colour and its range of scores, highest first. An empty class is left out.
    legend: list[tuple[int, str, str]]
    # For each class in the legend, the share of the miles in it or above it.
    top_share: dict[int, float]


def risk_classes(results: Fitted, mode: ModeOrAll, method: Method) -> RiskClasses:
    """Sort the segments into colour classes by their score."""
    scores, miles = segment_scores(results, mode, method), results.miles_within
    if method == "window":
        return classify(scores, miles, title="Window score", format=formatting.number)
    return classify(scores, miles, title="Expected cost a mile a year", format=formatting.dollars)


def classify(
    scores: np.ndarray,
    weights: np.ndarray,
    *,
    title: str,
    format: Callable[[float], str],
    top_shares: tuple[float, ...] = TOP_SHARES,
) -> RiskClasses:
    """Class scores by weighted rank. Equal scores share a class, and zero is never coloured."""
    scores = np.nan_to_num(np.asarray(scores, dtype=float))
    if not (scores > 0).any():
        return RiskClasses(np.zeros(len(scores), dtype=np.uint8), title, [], {})
    order = np.argsort(-scores, kind="stable")
    reached = np.cumsum(weights[order]) / weights.sum()
    at = np.minimum(np.searchsorted(reached, np.array(top_shares) - 1e-9), len(scores) - 1)
    starts = np.maximum(scores[order][at], scores[scores > 0].min())
    # Breaks are rounded as the legend prints them, so that the legend is exactly true.
    breaks = np.array([_two_figures_down(start) for start in starts])
    classes = np.searchsorted(breaks * (1 - 1e-9), scores, side="right").astype(np.uint8)
    legend, top_share, above = [], {}, None
    for shown in np.unique(classes[classes > 0])[::-1].tolist():
        start = format(float(breaks[shown - 1]))
        text = f"{start} to {above}" if above else f"{start} or more"
        legend.append((shown, RISK_COLOURS[shown - 1], text))
        top_share[shown] = float(weights[classes >= shown].sum() / weights.sum())
        above = start
    return RiskClasses(classes, title, legend, top_share)


def _two_figures_down(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.floor(value / unit + 1e-9) * unit
