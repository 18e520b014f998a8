"""Study folders that the command line writes."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...models.schema.errors import InputError
from ...models.schema.settings import Settings
from . import atomic
from .errors import ConflictError
from .merging import merged_model
from .settings_file import SETTINGS_FILE, dump_settings, load_config
from .study import Study
from .sweep import sweep

if TYPE_CHECKING:
    from ...models.planning.results import Results

# What a file manager, or a first write that was killed, leaves in an empty folder.
LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", atomic.LOCK, atomic.SCRATCH_PREFIX)


CHANGED_MEANWHILE = (
    "While this ran, another analysis or the dashboard changed the same files or settings of the "
    "study. That change stands, and these results were not saved."
)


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
        with atomic.locked(study.folder):
            if not is_study(out):
                # First, so that a folder left by an interrupted write is known for a study.
                empty = Settings(name=settings.name)
                atomic.write_text(study.folder / SETTINGS_FILE, dump_settings(empty))
        return study, _with_copies(study, settings, base)
    except OSError as error:
        cause = f"The study cannot be written here ({error.strerror})."
        raise InputError(cause, "Name another folder.", str(out)) from None


def _with_copies(study: Study, settings: Settings, base: Path) -> Settings:
    inputs = settings.inputs.with_paths(lambda path: study.add_input(base / path))
    return settings.model_copy(update={"inputs": inputs})


@dataclass(frozen=True)
class Request:
    """What a command asks of a folder: `asked`, in place of the settings that it `found` there.

    `amend` has been applied to `asked`, and is to be applied to whatever is saved meanwhile.
    """

    found: Settings
    asked: Settings
    is_fresh: bool = False
    amend: Callable[[Settings], Settings] = lambda settings: settings


def write_study(
    results: Results, out: Path, *, base: Path, request: Request | None = None
) -> Study:
    """Write results and copies of their inputs. An existing study keeps its documents.

    With a `request`, it also keeps whatever was saved since that was made.
    """
    study, settings = start_study(out, results.settings, base=base)

    edit = settings_edit(study, settings, request, base=base)
    study.commit_results(replace(results, settings=settings), asked=settings, edit=edit)
    sweep(study)
    return study


def settings_edit(
    study: Study, resolved: Settings, request: Request | None, *, base: Path
) -> Callable[[Settings], Settings]:
    """Return how a command changes a study. `resolved` is its request, with the guesses made."""

    def edit(latest: Settings) -> Settings:
        if request is None:
            return resolved
        found, latest = request.amend(request.found), request.amend(latest)
        with suppress(ConflictError):
            return merged_model(shown=found, mine=resolved, stored=latest)
        # The run's guesses give way to the answers that a user saved meanwhile.
        asked = _with_copies(study, request.asked, base)
        try:
            return merged_model(shown=found, mine=asked, stored=latest)
        except ConflictError:
            raise InputError(CHANGED_MEANWHILE, "Run it again.", str(study.folder)) from None

    return edit
