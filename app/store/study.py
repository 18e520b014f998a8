"""A study folder. Any number of threads and processes may use the same one."""

from __future__ import annotations

import copy
import gc
import hashlib
import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from ...models.schema.errors import InputError, StreetRiskError
from ...models.schema.inputs import Inputs
from ...models.schema.settings import Settings
from ...models.schema.vocabulary import Audience
from . import atomic, inputs, views
from .access import read_access
from .documents import VIEW_ONLY, Documents, revision_of
from .errors import ConflictError, NoResultsError, NotFoundError, RefusedError
from .fingerprints import Fingerprint
from .memo import Memo
from .merging import merged_model
from .migrations import upgrade
from .runs import (
    DETAILS_FILE,
    LAYERS_FILE,
    LIVE_INPUTS,
    LIVE_SETTINGS,
    RUN_AGAIN,
    SUMMARY_FILE,
    Run,
    read_run,
    run_folders,
)
from .settings_file import SETTINGS_FILE, dump_settings, parse_settings

# The analysis libraries load only when results are touched, so a worker itself stays small.
if TYPE_CHECKING:
    from ...models.planning.results import Results
    from ...models.schema.summary import Summary

T = TypeVar("T")
FILES = "files"
# Source records, unpacked from the crash files.
RECORDS = ".records"
VIEWERS_FILES = f"{FILES}/viewers"
# Only formats 1 and 2 have the last.
RESULT_FILES = (SUMMARY_FILE, LAYERS_FILE, DETAILS_FILE)
OLDER_METHODS = (
    "These results were made by an earlier release of streetrisk. A new run would use newer "
    "methods, and its figures may differ."
)
STUDIES_IN_MEMORY = 6
VALUES_FOR_EACH_STUDY = 256

_fitted = Memo(STUDIES_IN_MEMORY)
_derived = Memo(STUDIES_IN_MEMORY)


@lru_cache(maxsize=256)
def _parse_settings(content: bytes) -> tuple[Settings, str]:
    """The revision goes by what the file means, so raising its format conflicts with no edit."""
    settings = parse_settings(content)
    return settings, revision_of(dump_settings(settings).encode())


def study_id(folder_name: str) -> str:
    """Return a name for addresses: the folder's own, if that is plain enough."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", folder_name):
        return folder_name
    digest = hashlib.sha256(folder_name.encode(errors="replace")).hexdigest()[:8]
    return f"{slug(folder_name)}-{digest}"


def slug(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower())[:40].strip("-") or "study"


class Study:
    """Holds only the folder's path: everything else is read when it is asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder).resolve()
        self.id = study_id(Path(folder).name if Path(folder).is_symlink() else self.folder.name)
        self.documents = Documents(self.folder)
        self.audience = Audience.TEAM
        # For `at_one_run`. Copies share the list, which gets the first run that any of them opens.
        self._held: list[_Opened] | None = None

    def at_one_run(self) -> Study:
        """Return the study for one request or report. It keeps the results that it first reads."""
        held = copy.copy(self)
        held._held = []
        return held

    def for_the_team(self) -> Study:
        """Return the team's view, to work out from it something that this audience may hold."""
        whole = copy.copy(self)
        whole.audience, whole.documents = Audience.TEAM, Documents(self.folder, writable=False)
        return whole

    def seen_by(self, audience: Audience) -> Study:
        """Return the study as an audience may see it, which cannot change it. See views.py."""
        if audience is Audience.TEAM or self.audience is Audience.PUBLIC:
            audience = self.audience
        seen = copy.copy(self)
        seen.audience = audience
        seen.documents = Documents(self.folder, writable=False, audience=audience)
        return seen

    def read_only(self) -> Study:
        """Return the study as a viewer gets it. The owner may give viewers the team's view."""
        sees_all = read_access(self.folder).viewers_see_personal
        return self.seen_by(Audience.TEAM if sees_all else Audience.VIEWER)

    @property
    def shows_personal(self) -> bool:
        return self.audience is Audience.TEAM

    def require_personal(self) -> None:
        """Call this before reading a crash file or a source record for someone."""
        if not self.shows_personal:
            raise RefusedError(views.WITHHELD)

    def require_writable(self) -> None:
        if not self.documents.writable:
            raise RefusedError(VIEW_ONLY)

    @property
    def settings(self) -> Settings:
        return self.read_settings()[0]

    def read_settings(self) -> tuple[Settings, str]:
        """Return the settings and their revision."""
        atomic.settle(self.folder)
        settings, revision = self._read_settings()
        return settings if self.shows_personal else views.settings_view(settings), revision

    def save_settings(self, settings: Settings, *, shown: Settings) -> str:
        """Save the changes from `shown` to `settings`, by the rule of merging.py."""
        return self.change_settings(
            lambda now: merged_model(shown=shown, mine=settings, stored=now)
        )

    def change_settings(self, edit: Callable[[Settings], Settings]) -> str:
        """Apply `edit` to the latest settings, with no other writer in between."""
        with atomic.locked(self.folder):
            return self._write_settings(edit(self._read_settings()[0]))

    def path(self, relative: str) -> Path:
        """Return one of the study's files, refusing a path that leads anywhere else."""
        if not self.shows_personal and relative.endswith(views.A_FILE):
            held = (
                path.relative_to(self.folder) for path in (self.folder / inputs.INPUTS).rglob("*")
            )
            by_alias = {views.alias_of(path.as_posix()): path.as_posix() for path in held}
            relative = by_alias.get(relative, relative)
        return inputs.inside(self.folder, relative)

    def add_input(self, source: Path) -> str:
        """Copy a file into the study, and return the path to put in its settings."""
        self.require_writable()
        return inputs.copy_in(Path(source), self.folder)

    def discard_inputs(self, paths: Iterable[str]) -> None:
        """Delete these input files now, but for any that the settings or a document still name."""
        self.require_writable()
        with atomic.locked(self.folder):
            files = [part for path in paths for part in inputs.parts_of(self.path(path))]
            inputs.remove_unused(files, self.folder, self._saved_inputs())

    def file(self, name: str) -> Path:
        """Return the place of a file that can be made again, such as a report."""
        folder = FILES if self.shows_personal else VIEWERS_FILES
        return self.path(f"{folder}/{inputs.safe_name(name)}")

    def writing_file(self, name: str) -> AbstractContextManager[Path]:
        with atomic.noticing_full_disk(self.folder), suppress(FileNotFoundError):
            (self.folder / FILES).mkdir(exist_ok=True)
        return atomic.writing(self.file(name))

    @property
    def has_results(self) -> bool:
        return bool(self.fit_key)

    @property
    def fit_key(self) -> str:
        """Changes with each run. It is empty before the first."""
        return self._held[0].key if self._held else self._latest()[0]

    @property
    def results_key(self) -> str:
        """Changes whenever `results()` would."""
        return _results_key(self.fit_key, self._whole_settings())

    def results(self) -> Results:
        """Return the last run's results at today's prices. They are shared: do not change them."""
        from ...models.planning.pricing import reprice
        from .results.view import results_view

        opened, settings = self._open(), self._whole_settings()
        memo = self._memo(_results_key(opened.key, settings))
        results = memo.get("results", lambda: reprice(opened.results, settings))
        return memo.get(self.audience, lambda: results_view(results, self.audience))

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keep something that is derived from the results, for as long as they hold."""
        if self._held == [] and self.has_results:
            self._open()
        return self._memo(self.results_key).get(("derived", self.audience, key), make)

    def summary(self) -> Summary | None:
        """Return summary.json, at the last run's prices, without loading the results."""
        atomic.settle(self.folder)
        summary = atomic.read_json(self.folder / SUMMARY_FILE, remedy=RUN_AGAIN)
        if summary is not None and not isinstance(summary, dict):
            raise InputError("This file is damaged.", RUN_AGAIN, SUMMARY_FILE)
        if summary is None or self.shows_personal:
            return cast("Summary | None", summary)
        return views.summary_view(cast("Summary", summary), self.audience)

    def last_run(self) -> Run | None:
        atomic.settle(self.folder)
        return read_run(self.folder)

    def fingerprint(self) -> Fingerprint:
        """Return what a run would be made from now."""
        return Run.now(self._whole_settings(), self.folder).fingerprint

    def results_fingerprint(self) -> Fingerprint | None:
        """Return what `results()` are made from: the last run, at today's prices."""
        run = self.last_run()
        return run.fingerprint.priced_as(self.settings) if run else None

    @property
    def finished(self) -> datetime | None:
        """When the last run ended."""
        if not self.has_results:
            return None
        if run := self.last_run():
            return run.finished
        return datetime.fromtimestamp((self.folder / SUMMARY_FILE).stat().st_mtime, UTC)

    def stale_reasons(self) -> list[str]:
        """Return a sentence for each change that calls for a new run."""
        if not self.has_results:
            return []
        run = self.last_run()
        if run is None:
            return ["There is no record of which files these results were made from."]
        return run.stale_reasons(self.fingerprint())

    def methods_notice(self) -> str | None:
        """Say if an earlier release made the results, and if this one has changed their figures."""
        run = self.last_run()
        if not (run and run.has_older_methods):
            return None
        with suppress(StreetRiskError):
            return f"{OLDER_METHODS} {self._open().moved_by_upgrade}".strip()
        return OLDER_METHODS

    def commit_results(
        self,
        results: Results,
        *,
        asked: Settings,
        edit: Callable[[Settings], Settings] | None = None,
        with_geopackage: bool = True,
    ) -> None:
        """Replace the results with those made from `asked`.

        `edit` changes the latest settings in the same step. If it raises, nothing is changed.
        Without `with_geopackage` the study has no results.gpkg until `write_geopackage`.
        """
        from .results.files import write_results

        self._check_paths(asked)
        with atomic.scratch(self.folder) as staged:
            run = Run.now(asked, self.folder)
            write_results(results, run, staged, with_geopackage=with_geopackage)
            for name in RESULT_FILES:
                # The last run's must not outlast it.
                (staged / name).touch()
            atomic.flush(staged)
            with atomic.locked(self.folder):
                # Older documents can be matched only to the run that they were made from.
                upgrade(self.folder)
                before = self._read_settings()[0]
                after = edit(before) if edit else before
                if after != before:
                    self._require_files(set(after.inputs.paths()) - set(before.inputs.paths()))
                    atomic.write_text(staged / SETTINGS_FILE, dump_settings(after))
                earlier = run_folders(self.folder)
                atomic.commit_locked(staged, self.folder)
                for folder in earlier:
                    atomic.remove(folder)
                self._forget_removed(before.inputs, after.inputs)

    def write_geopackage(self) -> None:
        """Write results.gpkg if the last run has none, unless another run lands meanwhile."""
        from .results.geopackage import write_geopackage

        opened = self._open()
        if (self.folder / LAYERS_FILE).exists():
            return
        with atomic.scratch(self.folder) as staged:
            write_geopackage(opened.results, staged / LAYERS_FILE)
            atomic.flush(staged)
            with atomic.locked(self.folder):
                if self._latest()[0] == opened.key:
                    atomic.publish(staged / LAYERS_FILE, self.folder / LAYERS_FILE)

    def forget_results(self) -> None:
        """Close the run's files, which Windows cannot delete while they are open."""
        _fitted.forget(self.folder)
        _derived.forget(self.folder)
        gc.collect()

    def _require_files(self, paths: Iterable[str]) -> None:
        if not all(self.path(path).exists() for path in paths):
            raise ConflictError("A file was removed from the study meanwhile. Run it again.")

    def _latest(self) -> tuple[str, Run | None]:
        """Return the `fit_key` of the last run, and its record."""
        try:
            run = self.last_run()
            if run and run.folder:
                return run.folder, run
            stats = [(self.folder / name).stat() for name in RESULT_FILES]
        except (FileNotFoundError, NotADirectoryError):
            return "", None
        key = repr([(s.st_ino, s.st_mtime_ns, s.st_size) for s in stats])
        return revision_of(key.encode()), run

    def _open(self) -> _Opened:
        from .results.files import read_results

        def read(key: str, run: Run | None) -> _Opened:
            # Reading takes no lock, so a new run may replace the files part-way.
            try:
                results = read_results(self.folder, run)
            finally:
                if self._latest()[0] != key:
                    raise _ReplacedError
            self._check_paths(results.settings)
            return _Opened(key, self.folder, run, results)

        while not self._held:
            key, run = self._latest()
            if not key:
                raise NoResultsError("This study has no results yet. Run the analysis first.")
            with suppress(_ReplacedError):
                opened = _fitted.get(self.folder, partial(read, key, run), version=key)
                if self._held is None:
                    return opened
                self._held.append(opened)
        return self._held[0]

    def _memo(self, results_key: str) -> Memo:
        return _derived.get(self.folder, lambda: Memo(VALUES_FOR_EACH_STUDY), version=results_key)

    def _whole_settings(self) -> Settings:
        atomic.settle(self.folder)
        return self._read_settings()[0]

    def _read_settings(self) -> tuple[Settings, str]:
        try:
            content = atomic.read(self.folder / SETTINGS_FILE)
        except (FileNotFoundError, NotADirectoryError):
            raise NotFoundError(
                f'"{self.folder.name}" is not a study: it has no {SETTINGS_FILE}.'
            ) from None
        settings, revision = _parse_settings(content)
        self._check_paths(settings)
        return settings, revision

    def _write_settings(self, settings: Settings) -> str:
        self.require_writable()
        self._check_paths(settings)
        text = dump_settings(settings)
        # Never save what could not be read back.
        _, revision = _parse_settings(text.encode())
        upgrade(self.folder)
        before = self._saved_inputs()
        atomic.write_text(self.folder / SETTINGS_FILE, text)
        self._forget_removed(before, settings.inputs)
        return revision

    def _saved_inputs(self) -> Inputs:
        return self._read_settings()[0].inputs

    def _forget_removed(self, before: Inputs, now: Inputs) -> None:
        """A file may be removed for what it holds, so it goes at once, with its copies."""
        removed = set(before.paths()) - set(now.paths())
        files = [part for path in removed for part in inputs.parts_of(self.path(path))]
        inputs.remove_unused(files, self.folder, now)
        if removed:
            for made_from_them in (FILES, RECORDS):
                atomic.remove(self.folder / made_from_them)

    def _check_paths(self, settings: Settings) -> None:
        for path in settings.inputs.paths():
            self.path(path)


@dataclass(frozen=True)
class _Opened:
    """A run's results, under its own settings."""

    key: str
    folder: Path
    run: Run | None
    results: Results

    @cached_property
    def moved_by_upgrade(self) -> str:
        from .results.files import moved_by_upgrade

        return moved_by_upgrade(self.folder, self.run, self.results) if self.run else ""


class _ReplacedError(Exception):
    """The results were replaced while they were being read."""


def _results_key(fit_key: str, settings: Settings) -> str:
    live: dict[str, Any] = {**dict.fromkeys(LIVE_SETTINGS, True), "inputs": set(LIVE_INPUTS)}
    return revision_of((fit_key + settings.model_dump_json(include=live)).encode())
