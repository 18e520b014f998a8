"""run.json: what a study's results were made from, so that stale results can say so."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...models.settings import Settings
from .inputs import fingerprint, sources, with_paths

RUN_FILE = "run.json"
# Results follow these without a new fit. Any other setting, a future one included, needs a run.
LIVE_SETTINGS = ("name", "costs", "hin", "transit")
LIVE_INPUTS = ("stops", "routes", "ridership")
LABELS = {
    "years": "The study years have",
    "network": "The street network settings have",
    "windows": "The sliding window settings have",
    "model": "The model settings have",
    "crashes": "The crash files, or how they are read, have",
    "streets": "The street file, or how it is read, has",
    "boundary": "The boundary has",
    "zones": "The zones have",
}


def describe_run(settings: Settings, folder: Path) -> dict[str, Any]:
    """Record the settings as they were asked for, and the contents of the files they name."""
    return {
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": settings.model_dump(mode="json"),
        "files": {s.path: fingerprint(folder / s.path) for s in sources(settings.inputs)},
    }


def changes_since(run: dict[str, Any], settings: Settings, folder: Path) -> list[str]:
    """Return a sentence for each change that the results do not reflect."""
    before = _fitted(Settings.parse(run["settings"], file=RUN_FILE), run["files"])
    now = _fitted(settings, describe_run(settings, folder)["files"])
    return [
        f"{LABELS.get(name, f'The {name} setting has')} changed since the last run."
        for name in now
        if now[name] != before[name]
    ]


def _fitted(settings: Settings, digests: dict[str, str]) -> dict[str, Any]:
    # Files compare by contents, so dropping the same file again changes nothing.
    inputs = with_paths(settings.inputs, lambda path: digests.get(path, ""))
    return {
        **inputs.model_dump(exclude=set(LIVE_INPUTS)),
        **settings.model_dump(exclude={"inputs", *LIVE_SETTINGS}),
    }
