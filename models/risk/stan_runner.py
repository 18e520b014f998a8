"""Run a program from stan/ with CmdStan where there is a usable one, and otherwise stanli."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from ... import stan
from ..schema.cautions import Caution, routine
from ..schema.errors import FitError, InputError
from ..schema.vocabulary import Progress, Runner
from .draws import Draws

PROGRAMS = Path(stan.__file__).parent
# CmdStanPy 2 refuses anything older.
OLDEST_CMDSTAN = (2, 37)

log = logging.getLogger("streetrisk")
# The folders of the CmdStans that have failed to compile a program in this process.
_cannot_compile: set[str] = set()


def _cmdstan_folder() -> str | None:
    """Return the folder that cmdstanpy would use, whether or not it holds a working CmdStan."""
    if named := os.environ.get("CMDSTAN"):
        return named
    # Importing cmdstanpy is slow, so look first where it would look.
    home = Path.home() / ".cmdstan"
    if not any(home.glob("cmdstan-*")):
        return None
    import cmdstanpy

    try:
        # This also sets CMDSTAN, so every later call gives the same folder.
        return cmdstanpy.cmdstan_path()
    except (ValueError, IndexError):
        return str(home)


def _cmdstan_fault(folder: str) -> str | None:
    """Return why this machine's CmdStan cannot be used, if it cannot."""
    import cmdstanpy

    try:
        cmdstanpy.cmdstan_path()
        version = cmdstanpy.cmdstan_version()
    except (ValueError, IndexError, OSError):
        return "no CmdStan was found where one should be, or it is incomplete"
    if version and version < OLDEST_CMDSTAN:
        found, needed = (".".join(map(str, v)) for v in (version, OLDEST_CMDSTAN))
        return f"the installed CmdStan is version {found}, and {needed} or later is needed"
    if folder in _cannot_compile:
        return "the installed CmdStan could not compile a model"
    return None


def has_cmdstan() -> bool:
    """Tell whether a CmdStan is installed, with no fault that is known so far."""
    folder = _cmdstan_folder()
    return folder is not None and _cmdstan_fault(folder) is None


def chosen_runner(runner: Runner) -> Runner:
    """Return the engine that a setting stands for on this machine."""
    if runner == "auto":
        return "cmdstan" if has_cmdstan() else "stanli"
    if runner == "cmdstan" and not has_cmdstan():
        folder = _cmdstan_folder()
        fault = _cmdstan_fault(folder) if folder else "no CmdStan was found"
        raise InputError(
            f'The setting model.runner is "cmdstan", but {fault}.',
            'Point the CMDSTAN environment variable at a working one, or set the runner to "auto".',
        )
    return runner


def runner_cautions(runner: Runner) -> list[Caution]:
    """Return a caution if "auto" has passed over an installed CmdStan."""
    folder = _cmdstan_folder() if runner == "auto" else None
    if folder and (fault := _cmdstan_fault(folder)):
        wording = "The models were fitted with stanli[ and not CmdStan, because {fault}]."
        return [routine("stanli_used", wording, fault=fault)]
    return []


def prepare(programs: Iterable[str], runner: Runner) -> None:
    """Load stanli and compile programs ahead of their use. CmdStan keeps its own on disk."""
    if chosen_runner(runner) == "stanli":
        from .stanli_engine import compiled

        for program in programs:
            compiled(PROGRAMS / f"{program}.stan")


def compile_aloud(programs: Iterable[str], runner: Runner, progress: Progress, done: float) -> None:
    """Have CmdStan, if it is the runner, compile what it has not yet, with a stage for each."""
    for program in programs:
        # After one failure to compile, "auto" stands for stanli.
        if chosen_runner(runner) == "cmdstan":
            from .cmdstan_engine import is_compiled

            if not is_compiled(file := PROGRAMS / f"{program}.stan"):
                name = program.replace("_", " ")
                progress(f"Compiling the {name} model: about a minute, the first time only", done)
                _compiles(file)


def sample(
    program: str,
    data: Mapping[str, Any],
    *,
    seed: int = 1,
    chains: int = 4,
    warmup: int = 500,
    draws: int = 500,
    adapt_delta: float = 0.8,
    dense: bool = False,
    inits: Mapping[str, Any] | None = None,
    runner: Runner = "auto",
) -> Draws:
    """Sample with NUTS, `draws` times a chain. `inits` must give every parameter."""
    with _engine(program, runner) as (engine, file):
        return engine.sample(
            file,
            data,
            seed=seed,
            chains=chains,
            warmup=warmup,
            draws=draws,
            adapt_delta=adapt_delta,
            metric="dense_e" if dense else "diag_e",
            inits=inits,
        )


def simulate(
    program: str, data: Mapping[str, Any], *, draws: int, seed: int = 1, runner: Runner = "auto"
) -> Draws:
    """Draw the generated quantities of a program that has no parameters."""
    with _engine(program, runner) as (engine, file):
        return engine.simulate(file, data, draws=draws, seed=seed)


def approximate(
    program: str,
    data: Mapping[str, Any],
    *,
    inits: Mapping[str, Any],
    draws: int = 1000,
    seed: int = 1,
    runner: Runner = "auto",
) -> Draws:
    """Find the posterior mode and draw from the normal approximation there.

    The program's parameters must be unconstrained scalars or vectors, all named in `inits`.
    """
    with _engine(program, runner) as (engine, file):
        return engine.approximate(file, data, inits=inits, draws=draws, seed=seed)


def _compiles(file: Path) -> bool:
    """Tell whether CmdStan can build a program. It needs make and a C++ compiler for that."""
    from .cmdstan_engine import compiled

    try:
        compiled(file)
    except (RuntimeError, ValueError, OSError) as error:
        log.warning("CmdStan could not compile %s: %s", file.name, error)
        _cannot_compile.add(str(_cmdstan_folder()))
        return False
    return True


@contextmanager
def _engine(program: str, runner: Runner) -> Iterator[tuple[ModuleType, Path]]:
    file = PROGRAMS / f"{program}.stan"
    if chosen_runner(runner) == "cmdstan" and (runner == "cmdstan" or _compiles(file)):
        from . import cmdstan_engine as engine
    else:
        from . import stanli_engine as engine
    try:
        yield engine, file
    except (RuntimeError, ValueError) as error:
        raise FitError(f"Stan could not fit the {program} model: {error}") from error
