"""Compare rankings by the later crashes that they capture, with bootstrap intervals."""

import numpy as np

from ..schema.array_tools import ratio
from ..schema.formatting import count, listing, percent
from ..schema.results import Fitted
from ..schema.summary import Comparison
from ..schema.vocabulary import METHOD_LABELS, Method, ModeOrAll, Ranking

SHARES = np.arange(1, 21) / 20
TOP_SHARE = 0.1
RESAMPLES = 400
# Below this, one crash moves a result by over three points and the bootstrap is not to be trusted.
FEWEST_CRASHES = 30


def plain_count(results: Fitted, mode: ModeOrAll) -> np.ndarray:
    """Return each segment's recorded crashes a mile: the ranking that a model has to beat."""
    return results.observed(mode).per("site") / results.fit.segments["miles"].to_numpy()


def ranked_levels(scores: np.ndarray, miles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's place among the distinct scores, and the mile shares between places."""
    level = np.unique(-scores, return_inverse=True)[1]
    return level, np.append(0, np.cumsum(np.bincount(level, miles))) / miles.sum()


def capture_by_level(edges: np.ndarray, crashes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the share of the crashes on each share of the miles. Ties share by length.

    `crashes` are those at each place of `ranked_levels`.
    """
    return np.interp(shares, edges, ratio(np.append(0, np.cumsum(crashes)), crashes.sum()))


def compare_rankings(
    scores: dict[Method, np.ndarray],
    miles: np.ndarray,
    crashes: np.ndarray,
    rng: np.random.Generator,
    *,
    count_scores: np.ndarray,
) -> Comparison:
    """Return each ranking's capture at SHARES with a 90% interval, and a verdict at TOP_SHARE.

    Every ranking is scored on the same resamples of the crashes, so their differences are paired.
    The plain count is a baseline, and no candidate for `best`.
    """
    total, hit = round(crashes.sum()), np.flatnonzero(crashes)
    chances = crashes[hit] / crashes[hit].sum()
    resampled = rng.multinomial(total, chances, RESAMPLES) if total else np.zeros((1, len(hit)))
    rankings: list[tuple[Ranking, np.ndarray]] = [*scores.items(), ("count", count_scores)]
    curves: dict[Ranking, np.ndarray] = {}
    for method, score in rankings:
        level, edges = ranked_levels(score, miles)
        curves[method] = np.array(
            [
                capture_by_level(edges, np.bincount(level[hit], sample, len(edges) - 1), SHARES)
                for sample in (crashes[hit], *resampled)
            ]
        )
    at_top = SHARES.tolist().index(TOP_SHARE)
    top: dict[Method, np.ndarray] = {method: curves[method][:, at_top] for method in scores}
    best: Method = max(top, key=lambda method: top[method][0])
    beaten: list[Method] = [m for m in top if np.quantile((top[best] - top[m])[1:], 0.05) > 0]
    beaten = beaten if total >= FEWEST_CRASHES else []
    verdict = _verdict(total, best, float(top[best][0]), beaten, list(top))
    if total >= FEWEST_CRASHES:
        # The default method, not the best: the best of three would beat a count by luck too often.
        verdict += " " + _against_count(top["systemic"], curves["count"][:, at_top])
    return {
        "crashes": total,
        "methods": {
            method: {
                "capture": curve[0].round(4).tolist(),
                "low": np.quantile(curve[1:], 0.05, axis=0).round(4).tolist(),
                "high": np.quantile(curve[1:], 0.95, axis=0).round(4).tolist(),
            }
            for method, curve in curves.items()
        },
        "best": best if len(beaten) == len(top) - 1 else None,
        "enough": bool(beaten),
        "verdict": verdict,
    }


def _against_count(model: np.ndarray, counted: np.ndarray) -> str:
    """Each array has the share held of the real crashes, and then of each resample."""
    low, high = np.quantile((model - counted)[1:], [0.05, 0.95])
    if low > 0:
        standing = "clearly less"
    elif high < 0:
        standing = "clearly more"
    else:
        standing = "too close to call"
    return (
        f"A plain count of past crashes held {percent(counted[0])} against the systemic model's "
        f"{percent(model[0])}: {standing}."
    )


def _verdict(
    total: int, best: Method, held: float, beaten: list[Method], all_: list[Method]
) -> str:
    later = count(total, "later crash")
    if not beaten:
        return f"With {later}, there are too few to tell the methods apart."

    def names(methods: list[Method]) -> str:
        return listing([f"the {METHOD_LABELS[method].lower()}" for method in methods])

    level: list[Method] = [method for method in all_ if method not in (best, *beaten)]
    return (
        f"Ranked by {names([best])}, the top {percent(TOP_SHARE)} of miles held {percent(held)} "
        f"of {later}: clearly more than by {names(beaten)}."
        + (f" There are too few crashes to tell it from {names(level)}." if level else "")
    )
