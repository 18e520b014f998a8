"""The studies in a data folder."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...models.schema.errors import InputError
from ...models.schema.settings import Settings
from . import atomic
from .access import ACCESS_FILE, Access
from .documents import DOCUMENTS
from .errors import NotFoundError
from .folder import is_study
from .inputs import INPUTS, NESTED, parts_of, unused
from .runs import RUN_FILE, read_run, run_folders
from .settings_file import SETTINGS_FILE, dump_settings
from .study import FILES, RECORDS, RESULT_FILES, Study, slug, study_id
from .viewers_copy import write_viewers_copy

JOBS = ".jobs"
# These are replaced together, so they are copied under the study's lock.
TOP_FILES = (SETTINGS_FILE, RUN_FILE, *RESULT_FILES)
NO_SUCH_STUDY = "This study does not exist, or has not been shared with you."


class Library:
    """A folder of study folders, or one study folder."""

    def __init__(self, data_dir: Path) -> None:
        self.data_dir = Path(data_dir).resolve()

    @property
    def home(self) -> Path:
        """Where new studies go."""
        return self.data_dir / NESTED if is_study(self.data_dir) else self.data_dir

    def studies(self) -> list[Study]:
        return [Study(folder) for folder in self._folders() if is_study(folder)]

    def open(self, identity: str) -> Study:
        for folder in self._folders():
            if study_id(folder.name) == identity and is_study(folder):
                return Study(folder)
        raise NotFoundError(NO_SUCH_STUDY)

    def create(self, settings: Settings, *, owner: str | None = None) -> Study:
        with self.building(settings.name, owner=owner) as (staged, target):
            (staged / SETTINGS_FILE).write_bytes(dump_settings(settings).encode())
        return Study(target)

    def copy(self, study: Study, *, name: str, owner: str | None = None) -> Study:
        study.settings.changed(name=name)
        with self.building(name, owner=owner) as (staged, target):
            _copy(snapshot(study, staged), staged)
            Study(staged).change_settings(lambda settings: settings.changed(name=name))
        return Study(target)

    def delete(self, study: Study) -> None:
        """Remove a study. Files that someone else put in its folder are left there."""
        if study.folder == self.data_dir:
            raise InputError(
                "This study is the folder that the dashboard was started in.",
                "To delete it, stop the dashboard and remove the folder.",
            )
        # The study is gone for every reader once its settings are.
        with atomic.locked(study.folder):
            atomic.unlink(study.folder / SETTINGS_FILE)
        study.forget_results()
        runs = [folder.name for folder in run_folders(study.folder)]
        for name in (*TOP_FILES, *runs, INPUTS, DOCUMENTS, FILES, RECORDS, ACCESS_FILE):
            atomic.remove(study.folder / name)
        clear_if_deleted(study.folder)

    @contextmanager
    def building(self, name: str, *, owner: str | None) -> Iterator[tuple[Path, Path]]:
        """Lend a folder to fill, which appears as a study, whole, at the second path."""
        with atomic.noticing_full_disk(self.data_dir):
            self.home.mkdir(parents=True, exist_ok=True)
        target = self.home / f"{slug(name)}-{secrets.token_hex(4)}"
        with atomic.scratch(self.home) as staged:
            yield staged, target
            if owner is not None:
                (staged / ACCESS_FILE).write_text(Access(owner=owner).model_dump_json(indent=1))
            atomic.publish(staged, target)

    def _folders(self) -> list[Path]:
        # A batch is a study with the studies of its parts inside.
        homes = [home for home in dict.fromkeys([self.data_dir, self.home]) if home.is_dir()]
        children = [path for home in homes for path in sorted(home.iterdir())]
        return [self.data_dir, *(path for path in children if not path.name.startswith("."))]


def snapshot(study: Study, into: Path) -> dict[str, Path]:
    """Return one consistent state of a study, as files by their names within it.

    Files that can be replaced are copied to `into`. Inputs never are, so they stay where they
    are. Sharing, jobs and files that can be made again are left out, and so are uploads that
    nothing uses.
    """
    if not study.shows_personal:
        write_viewers_copy(study, into)
        written = sorted(path for path in into.rglob("*") if path.is_file())
        return {path.relative_to(into).as_posix(): path for path in written}

    def held(paths: list[Path]) -> dict[str, Path]:
        return {
            name: path
            for path in paths
            if "/." not in "/" + (name := path.relative_to(study.folder).as_posix())
            and path.is_file()
            and path.resolve().is_relative_to(study.folder)
        }

    with atomic.locked(study.folder):
        top = [study.folder / name for name in TOP_FILES]
        if (run := read_run(study.folder)) and run.folder:
            top += (study.folder / run.folder).glob("*")
        small = held([*top, *(study.folder / DOCUMENTS).glob("*.json")])
        _copy(small, into)
    sources = Study(into).settings.inputs
    parts = [part for path in sources.paths() for part in parts_of(study.path(path))]
    files = {*(study.folder / INPUTS).rglob("*"), *parts}
    inputs = held(sorted(files - set(unused(files, study.folder, sources))))
    return inputs | {name: into / name for name in small}


def _copy(files: dict[str, Path], into: Path) -> None:
    for name, path in files.items():
        if path != into / name:
            (into / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, into / name)


def clear_if_deleted(folder: Path) -> None:
    """Remove a deleted study's working files, and then its folder if it is empty.

    A job that was running can make them again, so its supervisor calls this too.
    """
    with suppress(OSError):
        if (folder / SETTINGS_FILE).exists():
            return
        for path in (
            folder / JOBS,
            folder / atomic.LOCK,
            *folder.glob(f"{atomic.SCRATCH_PREFIX}*"),
        ):
            atomic.remove(path)
        folder.rmdir()
