"""The dashboard reads uploads in other processes, so that no file can take the web server down.

A reader has a job's limits on memory and time. Unlike a job's process it is kept for a while after
it has answered, so only the first read waits for the libraries to load.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import ParamSpec, TypeVar, cast

import psutil
from flask import has_app_context

from ...models.schema.errors import InputError
from ..config import ServerConfig, current_config
from ..store.study import Study

P = ParamSpec("P")
T = TypeVar("T")
WATCH_EVERY_S = 0.05
KEPT_S = 600
# A process seldom gives memory back, so one that has grown this large is not kept.
LARGEST_KEPT_MB = 1024
_SMALLER = "Give a smaller file, or raise STREETRISK_JOB_{}."


class ReadingStoppedError(InputError):
    """A reader passed a limit, or died."""


def limited(read: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Call a module's function that reads users' files. Its arguments and result are pickled.

    Only a server hands the call on. A job is limited already, and a command is its own process.
    """
    if not has_app_context():
        return read(*args, **kwargs)
    config = current_config()
    with _slots(config.job_slots):
        reader = _take_idle() or _Reader()
        try:
            error, value = reader.ask(partial(read, *args, **kwargs), config)
        except BaseException:
            reader.stop()
            raise
        _keep(reader)
    if error:
        raise error
    return cast(T, value)


def limited_for(study: Study, read: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """As `limited`, for any audience. A fault's message may quote the file, so it is the team's."""
    try:
        return limited(read, *args, **kwargs)
    except InputError:
        if study.shows_personal:
            raise
        raise InputError(
            "A file that it needs cannot be read.", "The study's team can see why."
        ) from None


def prepare_reader() -> None:
    """Start a reader if none is waiting, since a file is about to be read."""
    with _lock:
        wanted = not any(reader.is_alive for reader in _idle)
    if wanted and has_app_context():
        _keep(_Reader())


# The error that a call raised, if any, and what it returned.
Answer = tuple[Exception | None, object]


class _Reader:
    def __init__(self) -> None:
        self.last_used = time.monotonic()
        # Unpacked files go here, so that a reader which is killed leaves none behind.
        self._scratch = tempfile.mkdtemp(prefix="streetrisk-reader-")
        # -P keeps a stray numpy.py in the working folder from being imported.
        self._process = psutil.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.reader_process", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._answers: queue.SimpleQueue[Answer | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, name="reader", daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    @property
    def memory_mb(self) -> float:
        # On Windows, an environment's python.exe only starts the process that does the work.
        with suppress(psutil.Error):
            return sum(member.memory_info().rss for member in self._family()) / 2**20
        return 0

    def ask(self, call: Callable[[], object], config: ServerConfig) -> Answer:
        deadline = time.monotonic() + config.job_minutes * 60
        # If the reader has died, the listener says so.
        with suppress(OSError):
            self._process.stdin.write(pickle.dumps(call))
            self._process.stdin.flush()
        while True:
            with suppress(queue.Empty):
                if answer := self._answers.get(timeout=WATCH_EVERY_S):
                    return answer
                cause = "Reading stopped unexpectedly. A file may be damaged, or too large."
                raise ReadingStoppedError(cause, "Export it again, or give a smaller one.")
            if self.memory_mb > config.job_memory_mb:
                cause = f"Reading was stopped at the memory limit of {config.job_memory_mb:,} MB."
                raise ReadingStoppedError(cause, _SMALLER.format("MEMORY_MB"))
            if time.monotonic() > deadline:
                cause = f"Reading was stopped at the time limit of {config.job_minutes:g} minutes."
                raise ReadingStoppedError(cause, _SMALLER.format("MINUTES"))

    def stop(self) -> None:
        with suppress(psutil.Error):
            for member in self._family():
                member.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _family(self) -> list[psutil.Process]:
        children = self._process.children() if os.name == "nt" else []
        return [*children, self._process]

    def _listen(self) -> None:
        try:
            with self._process.stdout as answers, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._answers.put(pickle.load(answers))
        finally:
            self._answers.put(None)


_idle: list[_Reader] = []
_lock = threading.Lock()


@cache
def _slots(count: int) -> threading.Semaphore:
    return threading.Semaphore(count)


def _take_idle() -> _Reader | None:
    """Return the reader that was used last, which may still hold the same files."""
    with _lock:
        while _idle:
            if (reader := _idle.pop()).is_alive:
                return reader
            reader.stop()
    return None


def _keep(reader: _Reader) -> None:
    if reader.memory_mb > LARGEST_KEPT_MB:
        reader.stop()
        return
    with _lock:
        reader.last_used = time.monotonic()
        _idle.append(reader)
        _start_retiring()


@cache
def _start_retiring() -> None:
    def retire() -> None:
        while True:
            time.sleep(KEPT_S / 10)
            with _lock:
                while _idle and time.monotonic() - _idle[0].last_used > KEPT_S:
                    _idle.pop(0).stop()

    threading.Thread(target=retire, name="retire-readers", daemon=True).start()
