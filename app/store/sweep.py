"""Reclaiming the room taken by interrupted writes and by uploads that nothing uses."""

import time
from contextlib import suppress
from pathlib import Path

from ...models.schema.errors import StreetRiskError
from . import atomic
from .documents import DOCUMENTS
from .inputs import DROP, INPUTS
from .runs import read_run, run_folders
from .study import FILES, VIEWERS_FILES, Study

ABANDONED_WRITE_S = 3600
UNUSED_UPLOAD_S = 24 * 3600


def sweep_scratch(folder: Path) -> None:
    for path in folder.glob(f"{atomic.SCRATCH_PREFIX}*"):
        with suppress(OSError):
            if _idle_s(path) > ABANDONED_WRITE_S:
                atomic.remove(path)


def sweep(study: Study) -> None:
    """Tidy a study. One that this release cannot read is left exactly as it is."""
    with suppress(StreetRiskError, OSError):
        study.read_settings()
        for name in ("", INPUTS, DOCUMENTS, FILES, VIEWERS_FILES):
            sweep_scratch(study.folder / name)
        with atomic.locked(study.folder):
            run = read_run(study.folder)
            for folder in run_folders(study.folder) if run else ():
                if run and folder.name != run.folder:
                    atomic.remove(folder)
        drops = (study.folder / INPUTS).glob("*")
        old = [
            drop for drop in drops if DROP.fullmatch(drop.name) and _idle_s(drop) > UNUSED_UPLOAD_S
        ]
        study.discard_inputs(drop.relative_to(study.folder).as_posix() for drop in old)


def _idle_s(path: Path) -> float:
    return time.time() - max(entry.stat().st_mtime for entry in [path, *path.rglob("*")])
