"""Fit stan/severity.stan: the chance of each severity, from a site's setting and the mode."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import expit

from ...schema.array_tools import ratio, tally
from ...schema.named_array import BY_SEVERITY, NamedArray
from ...schema.settings import ModelSettings
from ...schema.vocabulary import MODES, SEVERITIES, Severity
from .. import stan_runner
from .levels import held_levels, national_mix
from .setting import Trait

# How far a study, and then one mode in it, may stray from the nation in the log odds of passing to
# each level. Police differ most over the least severe.
STUDY_SCALE: dict[Severity, float] = {"K": 0.3, "A": 0.4, "B": 0.6, "C": 0.8}
MODE_SCALE: dict[Severity, float] = {"K": 0.3, "A": 0.25, "B": 0.3, "C": 0.6}
# The share of a trait's effect on deaths that is expected at each level.
TRAIT_SHARE: dict[Severity, float] = {"K": 1.0, "A": 0.7, "B": 0.4, "C": 0.4}
# A trait that makes injuries worse probably makes deaths likelier too.
STEP_CORRELATION = 0.5
MOST_CELLS = 2500
INTERCEPTS = 1 + len(MODES)


@dataclass(frozen=True)
class SeverityFit:
    """`shares` is by mode, site and severity, and sums to one over severities.

    `cv` is by mode and severity: the doubt in the study's whole share, as a part of that share.
    """

    shares: NamedArray
    cv: NamedArray


def fit_severity(observed: NamedArray, traits: list[Trait], settings: ModelSettings) -> SeverityFit:
    """Fit the sites' recorded crashes. A level that the file cannot hold has a share of zero."""
    levels, crashes = held_levels(observed), observed.per("site")
    columns = [SEVERITIES.index(level) for level in levels]
    shares = np.zeros((len(MODES), len(crashes), len(SEVERITIES)))
    cv = np.zeros((len(MODES), len(SEVERITIES)))
    if len(levels) > 1:
        # A trait that the street file lacks, or that never varies, would only slow the fit.
        traits = [t for t in traits if t.national is not None or t.centred(crashes).any()]
        setting = np.column_stack([trait.centred(crashes) for trait in traits])
        x, counts = _cells(setting, observed.per(*BY_SEVERITY), columns)
        prior_mean = _prior_mean(levels, traits, crashes)
        b, draws = _fit(x, counts, prior_mean, levels, traits, settings)
        by_setting = setting @ b[:, INTERCEPTS:].T
        for m in range(len(MODES)):
            shares[m][:, columns] = _shares(b[:, 0] + b[:, 1 + m] + by_setting)
            # The average setting stands for the study.
            drawn = _shares(draws[:, :, 0] + draws[:, :, 1 + m])
            cv[m, columns] = ratio(drawn.std(axis=0), drawn.mean(axis=0))
    else:
        shares[:, :, columns] = 1
    return SeverityFit(NamedArray(BY_SEVERITY, shares), NamedArray(("mode", "severity"), cv))


def _shares(log_odds: np.ndarray) -> np.ndarray:
    """Turn each row's log odds of passing each step, worst first, into its share at each level."""
    steps = log_odds.shape[1]
    shares, reached = np.empty((len(log_odds), steps + 1)), np.ones(len(log_odds))
    for step in reversed(range(steps)):
        passed = reached * expit(log_odds[:, step])
        shares[:, step + 1], reached = reached - passed, passed
    shares[:, 0] = reached
    return shares


def _cells(
    setting: np.ndarray, observed: np.ndarray, columns: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the terms and the crashes by level of each mode at each site that has any.

    In a large study, like sites are pooled at their mean, so the fit takes no longer.
    """
    mode, site = np.nonzero(observed.sum(axis=2))
    x, counts = setting[site], observed[mode, site][:, columns]
    cell, width = np.arange(len(site)), 0.7 * x.std(axis=0) + 1e-9
    while cell.max() >= MOST_CELLS:
        bins = np.rint((x - x.mean(axis=0)) / width).astype(np.int64).clip(-7, 7) + 7
        cell = mode
        for column in bins.T:
            cell = pd.factorize(cell * 15 + column)[0]
        width *= 1.3
    member = tally(cell, np.arange(len(cell)), 1, (cell.max() + 1, len(cell)))
    x = np.column_stack([np.ones(len(mode)), np.eye(len(MODES))[mode], x])
    weight = counts.sum(axis=1, keepdims=True)
    # Rounding keeps noise from reprojection out of the result.
    return (member @ (x * weight) / (member @ weight)).round(4), (member @ counts).round(6)


def _prior_mean(levels: list[Severity], traits: list[Trait], crashes: np.ndarray) -> np.ndarray:
    """Return a row for each step: the nation's log odds, moved to the study's average setting."""
    mix = national_mix(levels)
    by_mode = np.log(mix.cumsum(axis=1)[:, :-1] / mix[:, 1:]).T
    slopes = np.outer([TRAIT_SHARE[level] for level in levels[:-1]], [t.effect for t in traits])
    study = slopes @ [trait.above_nation(crashes) for trait in traits]
    return np.column_stack([study, by_mode, slopes]).round(4)


def _fit(
    x: np.ndarray,
    counts: np.ndarray,
    prior_mean: np.ndarray,
    levels: list[Severity],
    traits: list[Trait],
    settings: ModelSettings,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the posterior mode, by step and term, and draws about it."""
    steps, terms = prior_mean.shape
    at_least = counts.cumsum(axis=1)
    passed, reached = at_least[:, :-1], at_least[:, 1:]
    scale = np.array([[STUDY_SCALE[s], *[MODE_SCALE[s]] * len(MODES)] for s in levels[:-1]]).ravel()
    intercept_at = np.flatnonzero(np.tile(np.arange(terms) < INTERCEPTS, steps))
    correlation = STEP_CORRELATION + (1 - STEP_CORRELATION) * np.eye(steps)
    each = np.append(np.zeros(INTERCEPTS), [trait.effect_sd**-2 for trait in traits])
    slope_precision = np.kron(np.linalg.inv(correlation), np.diag(each))

    # The search starts at each mode's recorded odds, with the curvature that they imply.
    centre = prior_mean.copy()
    of_mode = x[:, 1:INTERCEPTS].T
    usual = expit(prior_mean[:, 1:INTERCEPTS].T)
    chance = (of_mode @ passed + 5 * usual) / (of_mode @ reached + 5)
    centre[:, 1:INTERCEPTS] = np.log(chance / (1 - chance)).T - centre[:, :1]
    spread = reached * (of_mode.T @ (chance * (1 - chance)))
    information = slope_precision + block_diag(*((x.T * column) @ x for column in spread.T))
    information[intercept_at, intercept_at] += scale**-2.0
    root = np.linalg.cholesky(np.linalg.inv(information))
    data = {
        "cells": len(x),
        "steps": steps,
        "intercepts": INTERCEPTS,
        "terms": terms,
        "x": x,
        "reached": reached,
        "passed": passed,
        "prior_mean": prior_mean.ravel(),
        "intercept_at": intercept_at + 1,
        "intercept_scale": scale,
        "slope_precision": slope_precision,
        "centre": centre.ravel(),
        "root": root,
    }
    fit = stan_runner.approximate(
        "severity",
        data,
        inits={"z": np.zeros(centre.size)},
        seed=settings.seed,
        runner=settings.runner,
    )
    mode = centre + (root @ fit.mode["z"]).reshape(steps, terms)
    return mode, centre + (fit["z"] @ root.T).reshape(-1, steps, terms)
