"""Studies on disk, for tests of the store, the jobs and the server."""

import time
from pathlib import Path

from streetrisk.app.jobs import queue
from streetrisk.app.store.folder import write_study
from streetrisk.app.store.library import Library
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.settings import Settings

EXTRA_JOBS = str(Path(__file__).parent / "extra_jobs")
# Generous, because a busy machine must not fail a test.
PATIENCE_S = 150


_tiny = []


def tiny_run(tmp_path_factory):
    """Return the results of the smallest sample city, and the folder of its input files."""
    from streetrisk.models.analysis.whole import analyze

    if not _tiny:
        inputs = tmp_path_factory.mktemp("tiny-inputs")
        _tiny.extend([analyze(make_city(size=TINY).write(inputs), base=inputs), inputs])
    return tuple(_tiny)


def analysed_study(tmp_path_factory, out):
    results, inputs = tiny_run(tmp_path_factory)
    return write_study(results, out, base=inputs)


def blank_study(data_dir, name="Blank", owner=None):
    return Library(data_dir).create(Settings(name=name), owner=owner)


def contents(folder):
    """Return every visible file of a folder by name. Locks, jobs and scratch are hidden."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {n: p.read_bytes() for n, p in files.items() if p.is_file() and "/." not in f"/{n}"}


def eventually(check):
    """Return the first true value that `check` gives."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def ended(study, job):
    return queue.wait(study, job.id, timeout_s=PATIENCE_S)


def working(study, job):
    """Wait until a scripted job is under way, and return its process id."""
    eventually(lambda: queue.status(study, job.id).stage)
    return study.documents.read("runs")[0][-1]
