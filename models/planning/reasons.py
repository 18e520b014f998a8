"""Why a place ranks where it does, in plain words."""

import numpy as np
import pandas as pd

from ..schema.array_tools import best_rows
from ..schema.formatting import count, listing
from ..schema.vocabulary import FEWEST_IN_A_TOTAL, MODE_CRASHES, Method, ModeOrAll

# A trait must raise the expected crashes by about a fifth to be worth naming.
NOTABLE = 0.2
MOST_REASONS = 3
BASIS = {
    "network": "The network model weighs these with its street class and the crashes in its zone.",
    "window": "The window score counts recorded injury crashes only.",
}


def explain(
    observed: np.ndarray,
    observed_ka: np.ndarray,
    drivers: np.ndarray,
    *,
    mode: ModeOrAll,
    method: Method,
    words: tuple[str, ...],
) -> np.ndarray:
    """Return two sentences for each place: its record, and what raises its estimate.

    `drivers` has a row for each place, and a column for each of `words`.
    """
    code, pairs = pd.factorize(np.rint(observed) + 1j * np.rint(observed_ka), use_na_sentinel=False)
    records = np.array([_record(pair.real, pair.imag, mode) for pair in pairs], dtype=object)
    if method in BASIS:
        return (records + " " + BASIS[method])[code]
    leading = np.argsort(-drivers, axis=1, kind="stable")[:, :MOST_REASONS]
    leading = np.where(np.take_along_axis(drivers, leading, axis=1) >= NOTABLE, leading + 1, 0)
    # Many places have the same leading reasons, so each combination is put in words once.
    kind = pd.factorize(leading @ (len(words) + 1) ** np.arange(leading.shape[1]))[0]
    traits = [listing([words[at - 1] for at in row if at]) for row in leading[best_rows(kind)]]
    causes = np.array([f" Risk is raised by {text}." if text else "" for text in traits], object)
    return records[code] + causes[kind]


def _record(crashes: float, serious: float, mode: ModeOrAll) -> str:
    plural = MODE_CRASHES[mode]
    if np.isnan(crashes):
        return f"Under {FEWEST_IN_A_TOTAL} {plural} on record."
    if not crashes:
        return f"No {plural} on record."
    harm = f", {serious:,.0f} fatal or serious" if serious else ""
    return f"{count(crashes, plural.removesuffix('es'), plural)} on record{harm}."
