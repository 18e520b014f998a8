"""Runs one job in a process of its own, within its limits. The pool and Celery both call this."""

import logging
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import Timeout

from ..store.errors import DiskFullError, NotFoundError
from ..store.library import clear_if_deleted
from .process import kill_tree
from .records import Job, fail_job, read_job, runner_lock, update_job

WATCH_EVERY_S = 0.2
INTERRUPTED = (
    "This was interrupted, probably because streetrisk or its worker was stopped. "
    "The study is unchanged. Start it again."
)
# Pages stay quick while a job runs.
NICENESS = psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else 4

log = logging.getLogger("streetrisk")


def out_of_time(job: Job) -> str:
    return (
        f"This was stopped at its time limit of {job.limit_s / 60:g} minutes. "
        "Study a smaller area, or raise STREETRISK_JOB_MINUTES."
    )


def out_of_memory(job: Job) -> str:
    return (
        f"This was stopped at its memory limit of {job.limit_mb:,} MB. "
        "Study a smaller area, or raise STREETRISK_JOB_MEMORY_MB."
    )


def supervise(folder: Path, job_id: str) -> None:
    """Run a job if it is still waiting. Asking twice is harmless, so a message may be resent."""
    # The study may be deleted meanwhile, or another supervisor may hold the job.
    with suppress(NotFoundError, FileNotFoundError, DiskFullError, Timeout):
        if read_job(folder, job_id).state != "queued":
            return
        try:
            with runner_lock(folder, job_id).acquire(timeout=2):
                _run_if_queued(folder, job_id)
        finally:
            clear_if_deleted(folder)


def _run_if_queued(folder: Path, job_id: str) -> None:
    if read_job(folder, job_id).state != "queued":
        return
    job = update_job(folder, job_id, state="running", started=time.time())
    log.info("job=%s study=%s started", job_id, folder.name)
    job = fail_job(folder, job_id, _run(folder, job))
    seconds = time.time() - (job.started or job.submitted)
    ending = (job_id, folder.name, job.state, seconds, job.error or "")
    log.info("job=%s study=%s %s seconds=%.1f %s", *ending)


def _run(folder: Path, job: Job) -> str:
    """Return why the job failed, which counts only if it has recorded no ending of its own."""
    # -P keeps a stray numpy.py in the working folder from being imported.
    command = [sys.executable, "-P", "-m", f"{__package__}.process"]
    child = psutil.Popen([*command, folder, job.id, str(os.getpid())], stdin=subprocess.DEVNULL)
    deadline = time.monotonic() + job.limit_s
    try:
        with suppress(psutil.Error):
            child.nice(NICENESS)
        while child.poll() is None and read_job(folder, job.id).active:
            if time.monotonic() > deadline:
                return out_of_time(job)
            if _memory_mb(child) > job.limit_mb:
                return out_of_memory(job)
            time.sleep(WATCH_EVERY_S)
        return INTERRUPTED
    finally:
        kill_tree(child)
        child.wait()


def _memory_mb(process: psutil.Process) -> float:
    used = 0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            used += member.memory_info().rss
    return used / 2**20
