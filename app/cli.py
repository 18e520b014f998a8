"""The `streetrisk` command."""

import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version

import typer

from ..models.schema.errors import OUT_OF_MEMORY, StreetRiskError
from .memory import share_one_arena

# Each is a module of commands/ whose `command` is a function or a Typer group.
COMMANDS = (
    "serve",
    "analyze",
    "inspect",
    "validate",
    "rank",
    "diagnose",
    "report",
    "publish",
    "evaluate",
    "sample",
    "batch",
    "users",
    "worker",
)
INPUT_ERROR_STATUS = 2
# Read when the libraries load, here and in job processes. The matrices are too narrow to gain
# from BLAS threads, and Arrow's own allocator cannot reuse memory that the rest has freed.
# Pydantic would look through every installed package for plugins.
LIBRARY_DEFAULTS = {
    "OPENBLAS_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "PYDANTIC_DISABLE_PLUGINS": "__all__",
}
# New objects between searches for garbage. At Python's 700, a large study spends seconds on them.
_GARBAGE_THRESHOLD = 20_000


def build(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    """Return the command line with the named commands."""
    cli = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

    @cli.callback()
    def streetrisk() -> None:
        """Find which streets to fix first. With no command, start the dashboard."""

    for name in names:
        command = import_module(f".commands.{name}", __package__).command
        if isinstance(command, typer.Typer):
            cli.add_typer(command, name=name)
        else:
            cli.command(name)(command)
    return cli


def _set_library_defaults() -> None:
    share_one_arena()
    for name, value in LIBRARY_DEFAULTS.items():
        os.environ.setdefault(name, value)


@contextmanager
def _loading_libraries() -> Iterator[None]:
    """What libraries make as they load lasts to the end, so it is never searched for garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_GARBAGE_THRESHOLD)
        gc.enable()


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A mistake in the input exits with status 2 and no traceback."""
    _set_library_defaults()
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page cannot show every street name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--version"]:
        print(f"streetrisk {version('streetrisk')}")
        return
    if not arguments or (arguments[0].startswith("-") and arguments[0] != "--help"):
        arguments = ["serve", *arguments]
    # Importing only the command that is asked for saves seconds at start-up.
    names = (arguments[0],) if arguments[0] in COMMANDS else COMMANDS
    try:
        with _loading_libraries():
            cli = build(names)
        cli(arguments, prog_name="streetrisk")
    except StreetRiskError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(INPUT_ERROR_STATUS)
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(INPUT_ERROR_STATUS)
