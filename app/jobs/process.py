"""The process that does one job: python -m streetrisk.app.jobs.process FOLDER JOB SUPERVISOR."""

import logging
import os
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil

from ...models.schema.errors import OUT_OF_MEMORY, StreetRiskError
from ..logs import start_logging
from ..memory import return_free_memory
from ..store.study import Study
from .records import fail_job, read_job, update_job

REPORT_EVERY_S = 0.5
UNEXPECTED = (
    "This stopped on an unexpected error ({}). The study is unchanged, and the details are in "
    "streetrisk's log."
)

log = logging.getLogger("streetrisk")


class Reporter:
    """Writes progress to the job's record: each new stage, and otherwise not too often."""

    def __init__(self, folder: Path, job_id: str) -> None:
        self._folder, self._job_id = folder, job_id
        self._stages: list[str] = []
        self._reported = 0.0

    def __call__(self, stage: str, done: float) -> None:
        if stage not in self._stages[-1:]:
            self._stages = [*self._stages, stage]
            return_free_memory()
        elif time.monotonic() - self._reported < REPORT_EVERY_S:
            return
        self._reported = time.monotonic()
        fraction = min(max(float(done), 0), 1)
        job = update_job(self._folder, self._job_id, stages=self._stages, fraction=fraction)
        if not job.active:
            sys.exit()


def perform(folder: Path, job_id: str) -> None:
    """Run a job's kind, and record how it ended."""
    job = read_job(folder, job_id)
    try:
        kind = import_module(f".{job.kind}", __package__)
        study = Study(folder).read_only() if job.for_viewer else Study(folder)
        result = kind.run(study, job.params, Reporter(folder, job_id))
        update_job(folder, job_id, state="done", fraction=1.0, result=result)
    except StreetRiskError as error:
        # People know their files by name, and the server's folders are not their business.
        fail_job(folder, job_id, str(error).replace(f"{folder}{os.sep}", ""))
    except MemoryError:
        fail_job(folder, job_id, OUT_OF_MEMORY)
    except Exception as error:
        log.exception("job=%s study=%s raised an error", job_id, folder.name)
        fail_job(folder, job_id, UNEXPECTED.format(type(error).__name__))


def kill_tree(process: psutil.Process) -> None:
    """End a process and those it started, such as CmdStan's chains."""
    with suppress(psutil.Error):
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()


def _end_with(supervisor_pid: int) -> None:
    """Nothing limits a job whose supervisor has died, so it must not go on."""
    with suppress(psutil.Error):
        supervisor = psutil.Process(supervisor_pid)
        while supervisor.is_running() and supervisor.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    kill_tree(psutil.Process())


if __name__ == "__main__":
    start_logging()
    threading.Thread(target=_end_with, args=(int(sys.argv[3]),), daemon=True).start()
    with suppress(StreetRiskError, KeyboardInterrupt):
        perform(Path(sys.argv[1]), sys.argv[2])
