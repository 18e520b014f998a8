"""The Stan runner's stanli side."""

import os
import threading
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pydantic_core
import stanli
from scipy.optimize import minimize

from .draws import Diagnostics, Draws

HESSIAN_STEP = 1e-4
_COMPILER = threading.Lock()


def sample(
    file: Path,
    data: Mapping[str, Any],
    *,
    seed: int,
    chains: int,
    warmup: int,
    draws: int,
    adapt_delta: float,
    metric: str,
    inits: Mapping[str, Any] | None,
) -> Draws:
    model = _model(file, data, seed)
    fit = model.sample(
        chains=chains,
        parallel_chains=min(chains, os.cpu_count() or 1),
        seed=seed,
        warmup=warmup,
        samples=draws,
        delta=adapt_delta,
        metric=metric,
        inits=None if inits is None else model.unconstrain(dict(inits)),
        refresh=0,
    )
    summary = fit.summary().to_pandas()
    diagnostics = Diagnostics(
        r_hat=float(summary["r_hat"].max()),
        effective_draws=float(summary["ess_bulk"].min()),
        divergences=int(np.sum(fit.divergences)),
        draws=chains * draws,
    )
    return Draws(_variables(fit), diagnostics)


def simulate(file: Path, data: Mapping[str, Any], *, draws: int, seed: int) -> Draws:
    model = _model(file, data, seed)
    fit = model.sample(chains=1, seed=seed, warmup=0, samples=draws, adapt_engaged=False, refresh=0)
    return Draws(_variables(fit))


def approximate(
    file: Path, data: Mapping[str, Any], *, inits: Mapping[str, Any], draws: int, seed: int
) -> Draws:
    model = _model(file, data, seed)

    def downhill(point: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            density, gradient = model.log_prob_grad(point)
        except RuntimeError:
            return np.inf, np.zeros(len(point))
        return -density, -gradient

    # stanli's own optimiser crashes the process when it is called from a second thread.
    start = model.unconstrain(dict(inits))
    mode = minimize(downhill, start, jac=True, method="BFGS", options={"gtol": 1e-4}).x
    # stanli has no Laplace method, so take the curvature from differences of its gradients.
    gradient = model.log_prob_grad(mode)[1]
    steps = HESSIAN_STEP * np.eye(len(mode))
    hessian = np.array([model.log_prob_grad(mode + step)[1] - gradient for step in steps])
    root = np.linalg.cholesky(-(hessian + hessian.T) / (2 * HESSIAN_STEP))
    if np.abs(np.linalg.solve(root, gradient)).max() > 0.5:
        raise RuntimeError("the search for the posterior mode stopped short of it")
    noise = np.random.default_rng(seed).standard_normal((len(mode), draws))
    points = mode + np.linalg.solve(root.T, noise).T
    owners = np.array([name.partition("[")[0] for name in model.constrained_names[: len(mode)]])
    variables = {n: points[:, owners == n].reshape(draws, *np.shape(inits[n])) for n in inits}
    return Draws(variables, mode={n: mode[owners == n].reshape(np.shape(inits[n])) for n in inits})


@cache
def compiled(file: Path) -> str:
    """Return a program in the form that stanli runs."""
    with _COMPILER:
        return stanli.stan_to_mir(file.read_text(encoding="utf-8"))


def _model(file: Path, data: Mapping[str, Any], seed: int) -> Any:
    # stanli would use the json module, which takes longer than the fit, and holds up other threads.
    text = pydantic_core.to_json(dict(data), fallback=lambda array: array.tolist()).decode()
    return stanli.Model(mir=compiled(file), data=text, seed=seed)


def _variables(fit: Any) -> dict[str, np.ndarray]:
    return {name: np.asarray(fit[name]) for name in fit.variables}
