"""Study folders that the command line writes."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ...models.schema.errors import InputError
from ...models.schema.settings import Settings
from . import atomic
from .errors import ConflictError
from .settings_file import SETTINGS_FILE, dump_settings, load_config
from .study import Study
from .sweep import sweep

if TYPE_CHECKING:
    from ...models.schema.results import Results

# What a file manager, or a first write that was killed, leaves in an empty folder.
LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", atomic.LOCK, atomic.SCRATCH_PREFIX)


def is_study(folder: Path) -> bool:
    """Tell whether a folder has a study.toml that states its format."""
    try:
        # First, so that a folder which is closed to this user is not waited for.
        (folder / SETTINGS_FILE).stat()
        content = atomic.read(folder / SETTINGS_FILE)
    except (OSError, ConflictError):
        return False
    return bool(re.search(rb"(?m)^(\xef\xbb\xbf)?\s*format\s*=", content.replace(b"\0", b"")))


def check_destination(out: Path) -> None:
    """Refuse a place where writing a study could harm other files."""
    if is_study(out):
        load_config(out / SETTINGS_FILE)
    elif out.is_dir():
        if any(not entry.name.startswith(LITTER) for entry in out.iterdir()):
            raise InputError(
                "This folder holds other files and is not a study, so it was left alone.",
                "Name a new or empty folder.",
                str(out),
            )
    elif not next(path for path in (out, *out.resolve().parents) if path.exists()).is_dir():
        raise InputError("A file is in the way of this folder.", "Name a new folder.", str(out))


def start_study(out: Path, settings: Settings, *, base: Path) -> tuple[Study, Settings]:
    """Make `out` a study if it is not one, copy the inputs in, and return settings naming them."""
    check_destination(out)
    try:
        out.mkdir(parents=True, exist_ok=True)
        study = Study(out)
        if not is_study(out):
            # First, so that a folder left by an interrupted write is known for a study.
            empty = Settings(name=settings.name)
            atomic.write_text(study.folder / SETTINGS_FILE, dump_settings(empty))
        inputs = settings.inputs.with_paths(lambda path: study.add_input(base / path))
    except OSError as error:
        cause = f"The study cannot be written here ({error.strerror})."
        raise InputError(cause, "Name another folder.", str(out)) from None
    return study, settings.model_copy(update={"inputs": inputs})


def write_study(results: Results, out: Path, *, base: Path) -> Study:
    """Write results and copies of their inputs. An existing study keeps its documents."""
    study, settings = start_study(out, results.settings, base=base)
    summary = {**results.summary, "settings": settings.model_dump(mode="json")}
    moved = results.changed(settings=settings, summary=summary)
    study.commit_results(moved, asked=settings, adopt=True)
    sweep(study)
    return study
