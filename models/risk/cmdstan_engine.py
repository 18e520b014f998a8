"""The Stan runner's CmdStan side."""

import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from cmdstanpy import CmdStanModel, cmdstan_path
from cmdstanpy.utils import EXTENSION, get_logger
from filelock import FileLock

from .draws import Diagnostics, Draws

SIGNIFICANT_FIGURES = 12

get_logger().setLevel(logging.ERROR)


def _cached(file: Path) -> Path:
    cache = os.environ.get("STREETRISK_STAN_CACHE") or platformdirs.user_cache_dir("streetrisk")
    key = hashlib.sha256(file.read_bytes() + cmdstan_path().encode()).hexdigest()[:16]
    return Path(cache) / key / file.name


def is_compiled(file: Path) -> bool:
    return _cached(file).with_suffix(EXTENSION).exists()


def compiled(file: Path) -> CmdStanModel:
    """Compile a program once, in a cache, since the installed package may be read-only."""
    copy = _cached(file)
    copy.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(copy.with_suffix(".lock")):
        if not copy.exists():
            shutil.copyfile(file, copy)
        return CmdStanModel(stan_file=copy)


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
    with tempfile.TemporaryDirectory() as folder:
        fit = compiled(file).sample(
            data,
            chains=chains,
            seed=seed,
            iter_warmup=warmup,
            iter_sampling=draws,
            adapt_delta=adapt_delta,
            metric=metric,
            inits=None if inits is None else dict(inits),
            output_dir=folder,
            sig_figs=SIGNIFICANT_FIGURES,
            show_progress=False,
        )
        summary = fit.summary().drop(index="lp__")
        diagnostics = Diagnostics(
            r_hat=float(summary["R_hat"].max()),
            effective_draws=float(summary.filter(["ESS_bulk", "N_Eff"]).min().min()),
            divergences=int(np.sum(fit.method_variables()["divergent__"])),
            draws=chains * draws,
        )
        return Draws(fit.stan_variables(), diagnostics)


def simulate(file: Path, data: Mapping[str, Any], *, draws: int, seed: int) -> Draws:
    with tempfile.TemporaryDirectory() as folder:
        fit = compiled(file).sample(
            data,
            chains=1,
            seed=seed,
            iter_sampling=draws,
            fixed_param=True,
            adapt_engaged=False,
            output_dir=folder,
            sig_figs=SIGNIFICANT_FIGURES,
            show_progress=False,
        )
        return Draws(fit.stan_variables())


def approximate(
    file: Path, data: Mapping[str, Any], *, inits: Mapping[str, Any], draws: int, seed: int
) -> Draws:
    model = compiled(file)
    common: dict[str, Any] = {"seed": seed, "jacobian": True, "sig_figs": SIGNIFICANT_FIGURES}
    # Output is named by the second, so two runs in one folder can collide.
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        best = model.optimize(data, inits=dict(inits), output_dir=first, **common)
        fit = model.laplace_sample(data, mode=best, draws=draws, output_dir=second, **common)
        # cmdstanpy only logs a failure here.
        if len(fit.draws()) != draws:
            raise RuntimeError("the normal approximation gave no draws")
        return Draws(
            {name: fit.stan_variable(name) for name in inits},
            mode={name: np.asarray(best.stan_variable(name)) for name in inits},
        )
