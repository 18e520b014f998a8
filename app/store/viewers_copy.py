"""A study as a viewer may take it away: written afresh from the viewer's view of it."""

import json
from pathlib import Path
from typing import Any

from ...models.schema.inputs import Inputs
from ...models.schema.settings import Settings
from .documents import DOCUMENTS
from .fingerprints import Fingerprint
from .runs import LIVE_INPUTS, LIVE_SETTINGS, Run
from .settings_file import SETTINGS_FILE, dump_settings
from .study import Study
from .views import settings_view

# The map's layers are files, and a copy holds none.
_LEFT_BEHIND = ("map-layers",)


def write_viewers_copy(study: Study, into: Path) -> None:
    """Write the settings, results and saved work. It opens, and needs files before it can run."""
    from .results.files import write_results

    (into / SETTINGS_FILE).write_bytes(dump_settings(_without_files(study.settings)).encode())
    copied = None
    if study.has_results:
        run = study.last_run() or Run.now(study.settings, into)
        # It names files that the copy lacks, so the copy says that it is out of date.
        copied = Run(
            finished=run.finished,
            settings=settings_view(run.settings),
            files={},
            method_version=run.method_version,
        )
        write_results(study.results(), copied, into, with_geopackage=True)
    (into / DOCUMENTS).mkdir()
    for name in study.documents.names():
        document = study.documents.read(name)[0]
        if document is not None and name not in _LEFT_BEHIND:
            text = json.dumps(_standing_alone(document, study, copied), indent=1)
            (into / DOCUMENTS / f"{name}.json").write_text(text)


def _without_files(settings: Settings) -> Settings:
    return settings.model_copy(update={"inputs": Inputs(coverage=settings.inputs.coverage)})


def _standing_alone(value: Any, study: Study, run: Run | None) -> Any:
    """Return part of a document with no tie to a file, and with fingerprints of the copy's run."""
    if isinstance(value, list):
        return [_standing_alone(item, study, run) for item in value]
    if not isinstance(value, dict):
        return value
    copied = {name: _standing_alone(item, study, run) for name, item in value.items()}
    if value.get("made_from"):
        copied["made_from"] = _in_the_copy(Fingerprint.parse(value["made_from"]), study, run)
    if value.get("params"):
        copied["params"] = None
    if (value.get("zoning") or {}).get("path"):
        copied["zoning"] = None
    return copied


def _in_the_copy(made_from: Fingerprint, study: Study, run: Run | None) -> Any:
    """What was made from the last run's files still is, and what was not is still stale."""
    settings, now = settings_view(made_from.settings), study.results_fingerprint()
    if run and now:
        changed = set(made_from.changes(now, ignoring=(*LIVE_SETTINGS, *LIVE_INPUTS)))
        same_files = changed.isdisjoint({"corrections", *Inputs.model_fields})
        inputs = run.settings.inputs if same_files else Inputs()
        settings = settings.model_copy(update={"inputs": inputs})
    return Fingerprint(method_version=made_from.method_version, settings=settings).model_dump(
        mode="json"
    )
