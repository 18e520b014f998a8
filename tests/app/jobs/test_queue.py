import errno
import os
import time

import psutil
import pytest

from streetrisk.app.jobs import pool, queue, supervisor
from streetrisk.app.jobs.records import record_path, update_job
from streetrisk.app.store import atomic
from streetrisk.app.store.errors import NotFoundError, RefusedError
from streetrisk.app.store.library import JOBS, Library
from streetrisk.app.store.study import Study
from streetrisk.app.study.sample import create_sample
from streetrisk.models.sample.city import TINY
from support.servers import is_gone
from support.stored import EXTRA_JOBS, blank_study, ended, eventually, working

HELD = {"until": "go"}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", EXTRA_JOBS)
    monkeypatch.setenv("STREETRISK_DATA_DIR", str(tmp_path))
    study = blank_study(tmp_path)
    yield study
    if study.folder.exists():
        (study.folder / "go").touch()


def test_a_job_reports_its_stages_to_any_reader_and_is_not_started_twice(study):
    job = queue.submit(study, "scripted", HELD)
    working(study, job)
    seen = queue.latest(Study(study.folder), "scripted")
    assert (seen.id, seen.state, seen.stage, seen.fraction) == (job.id, "running", "Working", 0.25)
    assert queue.submit(study, "scripted", HELD).id == job.id
    (study.folder / "go").touch()
    job = ended(study, job)
    assert (job.state, job.stages, job.result) == ("done", ["Working", "Finishing"], {"held": 0})
    assert len(study.documents.read("runs")[0]) == 1


@pytest.mark.parametrize(
    ("params", "error"),
    [
        ({"refuse": 1}, "inputs/a.csv: It has no dates. Add some."),
        ({"bug": 1}, "This stopped on an unexpected error (ZeroDivisionError)."),
    ],
)
def test_a_failure_is_explained(study, params, error):
    job = ended(study, queue.submit(study, "scripted", params))
    assert job.state == "failed"
    assert job.error.startswith(error)


@pytest.mark.parametrize(
    ("variable", "value", "error"),
    [("JOB_MINUTES", "0.01", "time limit of 0.01 minutes"), ("JOB_MEMORY_MB", "150", "of 150 MB")],
)
def test_a_job_is_stopped_at_its_limits(study, monkeypatch, variable, value, error):
    monkeypatch.setenv(f"STREETRISK_{variable}", value)
    job = ended(study, queue.submit(study, "scripted", HELD | {"megabytes": 200}))
    assert job.state == "failed"
    assert error in job.error


def test_jobs_wait_their_turn_and_cancelling_ends_the_process(study, monkeypatch):
    monkeypatch.setenv("STREETRISK_JOB_SLOTS", "1")
    first = queue.submit(study, "scripted", HELD)
    second, third = (queue.submit(study, "scripted", {"n": n}) for n in (2, 3))
    pid = working(study, first)
    assert queue.status(study, third.id).state == "queued"
    queue.cancel(study, second.id)
    assert queue.cancel(study, first.id).state == "cancelled"
    assert ended(study, third).state == "done"
    assert is_gone(pid)
    assert len(study.documents.read("runs")[0]) == 2
    assert queue.cancel(study, third.id).state == "done"


def test_a_killed_job_is_shown_as_failed(study):
    job = queue.submit(study, "scripted", HELD)
    psutil.Process(working(study, job)).kill()
    assert "interrupted" in ended(study, job).error


def test_deleting_a_study_ends_its_job(study, tmp_path):
    pid = working(study, queue.submit(study, "scripted", HELD))
    Library(tmp_path).delete(study)
    eventually(lambda: is_gone(pid))
    assert eventually(lambda: not study.folder.exists())


def test_a_job_that_writes_as_its_study_is_deleted_leaves_no_folder(study, tmp_path, monkeypatch):
    def write_too_late(folder, _):
        Library(tmp_path).delete(study)
        (folder / JOBS).mkdir(parents=True)
        (folder / ".lock").touch()
        return supervisor.INTERRUPTED

    monkeypatch.setattr(pool, "send", lambda *_: None)
    monkeypatch.setattr(supervisor, "_run", write_too_late)
    supervisor.supervise(study.folder, queue.submit(study, "scripted", HELD).id)
    assert not study.folder.exists()


@pytest.fixture
def forgotten(study, monkeypatch):
    """A job whose web process died as soon as it was queued."""
    with monkeypatch.context() as patch:
        patch.setattr(pool, "send", lambda *_: None)
        return queue.submit(study, "scripted")


def test_a_job_that_was_queued_before_a_restart_resumes(study, forgotten):
    assert ended(study, forgotten).state == "done"


def test_a_dead_job_is_shown_as_failed_even_when_the_disk_is_full(study, forgotten, monkeypatch):
    update_job(study.folder, forgotten.id, state="running", started=time.time())

    def full(_handle):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    job = queue.latest(study, "scripted")
    assert job.state == "failed"
    assert "disk is full" in job.error


def test_a_waiting_job_does_not_wait_for_ever_on_a_full_disk(study, forgotten, monkeypatch):
    monkeypatch.setattr(atomic, "NEARLY_FULL_BYTES", float("inf"))
    assert "disk is full" in queue.status(study, forgotten.id).error


def test_a_damaged_record_does_not_block_the_study(study, forgotten, monkeypatch):
    monkeypatch.setattr(pool, "send", lambda *_: None)
    record_path(study.folder, forgotten.id).write_text("")
    assert queue.latest(study, "scripted") is None
    assert queue.submit(study, "scripted").id == queue.latest(study, "scripted").id


def test_a_viewer_can_neither_start_nor_cancel_a_run(study, forgotten):
    with pytest.raises(RefusedError):
        queue.submit(study.read_only(), "analyze")
    with pytest.raises(RefusedError):
        queue.cancel(study.read_only(), forgotten.id)


def test_a_viewer_cancels_their_own_download_and_nobody_elses(study, monkeypatch):
    monkeypatch.setattr(queue.pool, "send", lambda *_: None)
    viewed = study.read_only()
    job = queue.submit(viewed, "report", by="first")
    with pytest.raises(RefusedError):
        queue.cancel(viewed, job.id, by="second")
    assert queue.cancel(viewed, job.id, by="first").state == "cancelled"


def test_a_job_id_is_never_a_path(study):
    with pytest.raises(NotFoundError):
        queue.status(study, "../access")


def test_the_analysis_saves_results_and_leaves_guesses_as_guesses(study, tmp_path):
    sample = create_sample(Library(tmp_path), size=TINY)
    # The deployment test runs a job with the default, slower fit.
    sample.change_settings(lambda settings: settings.changed(model={"fit": "approximate"}))
    settings = sample.settings
    job = ended(sample, queue.submit(sample, "analyze"))
    assert (job.state, job.error) == ("done", None)
    assert sample.summary()["crashes"]["used"] > 1000
    assert (sample.settings, sample.stale_reasons()) == (settings, [])
