"""Opening studies of earlier formats.

Reading converts a document in memory, so a viewer or a read-only folder needs no write. The first
change to a study saves the converted documents, and then raises the format in study.toml.
"""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...models.schema.errors import InputError
from . import atomic
from .fingerprints import Fingerprint
from .inputs import DOCUMENTS
from .runs import LAYERS_FILE, RUN_AGAIN, SUMMARY_FILE, is_geopackage, read_run
from .settings_file import FORMAT, SETTINGS_FILE, dump_settings, load_config, parse_with_format

RESTORE = "Restore it from a backup."


def converted(name: str, document: Any, folder: Path) -> Any:
    """Return a document in today's form. One that is already in it comes back as it is."""
    convert = _CONVERSIONS.get(name)
    return convert(document, folder) if convert else document


def upgrade(folder: Path) -> None:
    """Save a study in today's format. Hold its lock. If this is cut short, it can be repeated."""
    try:
        settings, stored_format = parse_with_format(atomic.read(folder / SETTINGS_FILE))
    except FileNotFoundError:
        return
    if stored_format == FORMAT:
        return
    for name in _CONVERSIONS:
        path = folder / DOCUMENTS / f"{name}.json"
        # A damaged file is reported where it is read, and must not block every other change.
        with suppress(InputError):
            if (document := atomic.read_json(path, remedy=RESTORE)) is not None:
                atomic.write_text(path, json.dumps(converted(name, document, folder), indent=1))
    atomic.write_text(folder / SETTINGS_FILE, dump_settings(settings))


def _validation(document: Any, folder: Path) -> Any:
    """Format 1 kept a hash, `basis`. If it fits the stored run, that run's fingerprint holds."""
    if not isinstance(document, dict) or "basis" not in document:
        return document
    run, summary = read_run(folder), atomic.read_json(folder / SUMMARY_FILE, remedy=RUN_AGAIN)
    if run and summary:
        today = load_config(folder / SETTINGS_FILE)
        for made_from in (run.fingerprint.priced_as(today), run.fingerprint):
            if _format_1_basis(made_from, summary) == document["basis"]:
                return {
                    "made_from": made_from.model_dump(mode="json"),
                    "result": document["result"],
                }
    return {"made_from": None, "result": document["result"]}


def _format_1_basis(made_from: Fingerprint, summary: Any) -> str:
    # The summary's settings name the keys that format 1 had.
    keys = {name: set(summary["settings"][name]) for name in ("network", "windows")}
    settings = made_from.settings.model_dump(mode="json", include={**keys, "costs": {"per_crash"}})
    fitted = [round(total["systemic_expected"], 6) for total in summary["totals"].values()]
    record = [summary[key] for key in ("crashes", "streets", "exposure")]
    text = json.dumps([settings, fitted, record], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _evaluations(entries: Any, folder: Path) -> Any:
    """Format 1 kept three counts, `crashes`. If they fit the stored run, its fingerprint holds."""
    if not isinstance(entries, list):
        return entries
    for entry in entries:
        if isinstance(entry, dict) and (counts := entry.pop("crashes", None)):
            run = read_run(folder)
            if run and counts == _format_1_counts(folder):
                entry["made_from"] = run.fingerprint.model_dump(mode="json")
    return entries


def _format_1_counts(folder: Path) -> list[object] | None:
    import pyogrio

    summary = atomic.read_json(folder / SUMMARY_FILE, remedy=RUN_AGAIN)
    if summary is None or not is_geopackage(folder / LAYERS_FILE):
        return None
    with suppress(RuntimeError):
        segments = pyogrio.read_info(folder / LAYERS_FILE, layer="segments")["features"]
        return [summary["crashes"]["used"], sorted(map(int, summary["exposure"])), segments]
    return None


# By the document's name. A document that only gains fields with defaults needs no entry.
_CONVERSIONS: dict[str, Callable[[Any, Path], Any]] = {
    "validation": _validation,
    "evaluations": _evaluations,
}
