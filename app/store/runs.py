"""run.json: what a study's results were made from, so that stale results can say so."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from pydantic import AwareDatetime, Field

from ...models.schema import method_version
from ...models.schema.settings import Settings
from ...models.schema.strict import Strict
from . import atomic
from .fingerprints import METHODS, PRICES, Fingerprint
from .inputs import contents_digest

RUN_FILE = "run.json"
SUMMARY_FILE = "summary.json"
DETAILS_FILE = "details.zip"
LAYERS_FILE = "results.gpkg"
# A run's own folder is this and twelve hex digits.
RUN_PREFIX = "run-"
DAMAGED, RUN_AGAIN = "The results are damaged.", "Run the analysis again."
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
    "coverage": "The share of each year that is covered has",
    "coverage_set_for": "The share of each year that is covered has",
    "zones": "The zones have",
    "corrections": "The corrections have",
}


def missing_inputs(settings: Settings) -> list[str]:
    """Name what a study still needs before it can run."""
    inputs = settings.inputs
    wanted = {
        "crash records": inputs.crashes or inputs.download_fars,
        "a street file": inputs.streets or inputs.download_streets,
    }
    return [name for name, source in wanted.items() if not source]


class Run(Strict):
    """The settings as they were asked for, and a digest of each file that they name."""

    finished: AwareDatetime
    settings: Settings
    files: dict[str, str]
    # Format 1 did not record it.
    method_version: int = 1
    # Formats 1 and 2 had none, and kept their results in results.gpkg and details.zip.
    folder: str | None = Field(default=None, pattern=rf"^{RUN_PREFIX}[0-9a-f]{{12}}$")

    @classmethod
    def now(cls, settings: Settings, folder: Path) -> Self:
        """Return the record that a run would leave if it ended now."""
        return cls(
            finished=datetime.now(UTC),
            settings=settings,
            files={path: contents_digest(folder / path) for path in settings.inputs.paths()},
            method_version=method_version.METHOD_VERSION,
        )

    @property
    def fingerprint(self) -> Fingerprint:
        return Fingerprint.of(self.settings, self.files, self.method_version)

    @property
    def has_older_methods(self) -> bool:
        return self.method_version < method_version.METHOD_VERSION

    def stale_reasons(self, now: Fingerprint) -> list[str]:
        """Return a sentence for each change that the results do not reflect.

        Newer methods are no such change: the results still answer the study as it is set up.
        """
        ignored = (*LIVE_SETTINGS, *LIVE_INPUTS, PRICES, METHODS)
        changed = self.fingerprint.changes(now, ignoring=ignored)
        if "crashes" in changed and "coverage_set_for" in changed:
            changed.remove("coverage_set_for")
        labels = dict.fromkeys(LABELS.get(name, f"The {name} setting has") for name in changed)
        return [f"{label} changed since the last run." for label in labels]


def is_geopackage(path: Path) -> bool:
    """GDAL goes by content, and other formats can point at other files."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"
    return False


def run_folders(folder: Path) -> list[Path]:
    return [path for path in folder.glob(f"{RUN_PREFIX}{'[0-9a-f]' * 12}") if path.is_dir()]


def read_run(folder: Path) -> Run | None:
    """Return the record of the last run, if there is one."""
    values = atomic.read_json(folder / RUN_FILE, remedy=RUN_AGAIN)
    return None if values is None else Run.parse(values, file=RUN_FILE)
