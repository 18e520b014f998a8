import errno
import itertools
import subprocess
import sys
from pathlib import Path

import pytest

from streetrisk.app.jobs.records import Job, read_job, write_job
from streetrisk.app.store import atomic
from streetrisk.app.store.access import read_access
from streetrisk.app.store.errors import ConflictError, DiskFullError, NotFoundError
from streetrisk.app.store.library import Library
from support.stored import blank_study, contents

OLD = dict.fromkeys("abc", b"old")
NEW = dict.fromkeys("abc", b"new")
# Dies, with no clean-up, just before its n-th rename or flush.
KILLED_COMMIT = """
import os, sys
from pathlib import Path
from streetrisk.app.store import atomic

folder, left = Path(sys.argv[1]), [int(sys.argv[2])]

def dying(function):
    def step(*arguments):
        left[0] -= 1
        if left[0] < 0:
            os._exit(9)
        return function(*arguments)
    return step

atomic.rename, atomic._flush = dying(atomic.rename), dying(atomic._flush)
with atomic.scratch(folder) as staged:
    for name in "abc":
        (staged / name).write_bytes(b"new")
    atomic.commit(staged, folder)
"""


def test_a_commit_killed_at_any_step_leaves_all_of_the_old_or_all_of_the_new(tmp_path):
    outcomes = []
    for step in itertools.count(3):
        folder = tmp_path / str(step)
        folder.mkdir()
        for name, content in OLD.items():
            (folder / name).write_bytes(content)
        status = subprocess.run([sys.executable, "-c", KILLED_COMMIT, folder, str(step)]).returncode
        if status == 0:
            break
        assert status == 9
        atomic.settle(folder)
        outcomes.append(contents(folder))
    # The last flush and the commit's own rename come before it; three moves and two flushes after.
    assert outcomes == [OLD] * 2 + [NEW] * 5


@pytest.mark.parametrize(
    "error",
    [
        OSError(errno.ENOSPC, "No space left on device"),
        OSError(errno.EDQUOT, "Disk quota exceeded"),
        RuntimeError("sqlite3_exec(COMMIT) failed: database or disk is full"),
    ],
)
def test_a_full_disk_keeps_the_old_file_and_frees_the_partial_one(tmp_path, error):
    atomic.write_text(tmp_path / "a", "old")
    with pytest.raises(DiskFullError, match="disk is full"), atomic.writing(tmp_path / "a") as path:
        path.write_text("ne")
        raise error
    assert [path.name for path in tmp_path.iterdir()] == ["a"]
    assert (tmp_path / "a").read_text() == "old"


def test_another_fault_is_not_blamed_on_the_disk(tmp_path):
    with pytest.raises(PermissionError), atomic.writing(tmp_path / "a"):
        raise PermissionError(errno.EACCES, "Permission denied")


def test_a_late_write_does_not_bring_back_a_deleted_folder(tmp_path):
    with pytest.raises(NotFoundError):
        atomic.write_text(tmp_path / "gone" / "documents" / "a.json", "{}")
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def windows(monkeypatch):
    """Refuse a file as Windows does when it is in use: by name, so many more times."""
    refusals = {}

    def refusing(method):
        def call(*paths, **options):
            if refusals.get(paths[-1].name, 0) > 0:
                refusals[paths[-1].name] -= 1
                raise PermissionError(errno.EACCES, "Access is denied")
            return method(*paths, **options)

        return call

    for name in ("replace", "read_bytes", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    monkeypatch.setattr(atomic, "ON_WINDOWS", True)
    return refusals


def test_on_windows_a_file_left_open_refuses_the_whole_commit(tmp_path, windows, monkeypatch):
    for name, content in OLD.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.setattr(atomic, "IN_USE_S", 0)
    windows["b"] = float("inf")
    with pytest.raises(ConflictError, match="b is open"), atomic.scratch(tmp_path) as staged:
        for name, content in NEW.items():
            (staged / name).write_bytes(content)
        atomic.commit(staged, tmp_path)
    atomic.settle(tmp_path)
    windows.clear()
    assert contents(tmp_path) == OLD


def test_on_windows_readers_and_writers_wait_for_each_other(tmp_path, windows):
    study = blank_study(tmp_path, owner="me")
    study.documents.change("notes", lambda _: "kept")
    job = Job(id=f"{1:016x}-analyze", kind="analyze", submitted=0, limit_s=1, limit_mb=1)
    windows.update(dict.fromkeys([f"{job.id}.json", "notes.json", "access.json"], 1))
    write_job(study.folder, job)
    windows[f"{job.id}.json"] = 1
    assert read_job(study.folder, job.id) == job
    assert (study.documents.read("notes")[0], read_access(study.folder).owner) == ("kept", "me")
    library = Library(tmp_path)
    for use in (
        lambda: study.settings,
        lambda: library.open(study.id),
        lambda: library.delete(study),
    ):
        windows["study.toml"] = 1
        use()
    assert library.studies() == []
