"""Writes that leave the old state or the new one, whenever the process dies or the disk fills.

One file is replaced by a rename. Several are written to a staging folder, and renaming that
folder to `.pending` is the commit. Its entries are then moved into place; if the process dies
first, the next reader finishes the moves.
"""

import errno
import json
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock, Timeout

from ...models.schema.errors import InputError
from .errors import ConflictError, DiskFullError, NotFoundError

T = TypeVar("T")
ON_WINDOWS = sys.platform == "win32"
LOCK = ".lock"
PENDING = ".pending"
SCRATCH_PREFIX = ".tmp-"
PATIENCE_S = 30
# Under PATIENCE_S, because others wait for the lock meanwhile.
IN_USE_S = 10
# GDAL and SQLite report a full disk in their own words, or only as a failed write.
NEARLY_FULL_BYTES = 2**20
DISK_FULL = "The disk is full, so nothing was changed. Free some space and try again."


def is_full(folder: Path) -> bool:
    return shutil.disk_usage(folder).free < NEARLY_FULL_BYTES


@contextmanager
def noticing_full_disk(folder: Path) -> Iterator[None]:
    """Turn any library's way of reporting a full disk into a DiskFullError."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise DiskFullError(DISK_FULL) from error
        raise
    except RuntimeError as error:
        if "disk is full" in str(error) or is_full(folder):
            raise DiskFullError(DISK_FULL) from error
        raise


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's write lock, with any interrupted commit finished. Not re-entrant."""
    _require(folder)
    lock = FileLock(folder / LOCK, timeout=PATIENCE_S)
    try:
        with noticing_full_disk(folder):
            lock.acquire()
    except Timeout:
        raise ConflictError("Someone else is saving this study. Try again in a moment.") from None
    try:
        _finish_commit(folder)
        yield
    finally:
        lock.release()


def settle(folder: Path) -> None:
    """Wait for a commit that is under way, or finish one that was interrupted."""
    if (folder / PENDING).exists():
        with locked(folder):
            pass


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """Lend an empty hidden folder inside `folder`, so that renames out of it are atomic."""
    _require(folder)
    path = folder / f"{SCRATCH_PREFIX}{secrets.token_hex(6)}"
    try:
        with noticing_full_disk(folder):
            path.mkdir()
            yield path
    finally:
        remove(path)


@contextmanager
def writing(target: Path) -> Iterator[Path]:
    """Lend a path to write to, which replaces `target` if the block succeeds."""
    _require(target.parent.parent)
    with noticing_full_disk(target.parent.parent):
        target.parent.mkdir(exist_ok=True)
    with scratch(target.parent) as folder:
        yield folder / target.name
        publish(folder / target.name, target)


def write_text(target: Path, text: str) -> None:
    with writing(target) as path:
        path.write_bytes(text.encode())


def publish(source: Path, target: Path) -> None:
    """Flush a file or folder to disk, then give it its final name."""
    flush(source)
    rename(source, target)
    _flush(target.parent)


def commit(staged: Path, folder: Path) -> None:
    """Move every file of a scratch folder into `folder`: all of them, or none.

    An empty file stands for the removal of the one with its name.
    """
    flush(staged)
    with locked(folder):
        commit_locked(staged, folder)


def commit_locked(staged: Path, folder: Path) -> None:
    """As `commit`, for a caller that holds the folder's lock and has flushed `staged`."""
    # A commit that could not be finished would shut the whole study. On Windows, renaming a file
    # to its own name fails if a GIS or a spreadsheet has it open.
    for target in (folder / path.name for path in staged.iterdir()):
        if ON_WINDOWS and target.exists():
            rename(target, target)
    rename(staged, folder / PENDING)
    _flush(folder)
    _finish_commit(folder)


def rename(source: Path, target: Path) -> None:
    """Rename over `target`."""
    _when_free(target, lambda: source.replace(target))


def read(path: Path) -> bytes:
    """Read a file that another thread or process may be replacing."""
    return _when_free(path, path.read_bytes)


def read_json(path: Path, *, remedy: str) -> Any:
    """Return what a JSON file holds, or None if there is no such file."""
    try:
        return parse_json(read(path), path.name, remedy=remedy)
    except FileNotFoundError:
        return None


def parse_json(content: bytes, file: str, *, remedy: str) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise InputError("This file is damaged.", remedy, file) from None


def unlink(path: Path) -> None:
    """Delete a file that another thread or process may be reading."""
    _when_free(path, lambda: path.unlink(missing_ok=True))


def _when_free(path: Path, use: Callable[[], T]) -> T:
    """Windows refuses to replace a file that is open, or to open one that is being replaced."""
    deadline = time.monotonic() + IN_USE_S
    while True:
        try:
            return use()
        except PermissionError:
            if not ON_WINDOWS:
                raise
            if time.monotonic() >= deadline:
                raise ConflictError(
                    f"{path.name} is open in another program, or is protected. "
                    "Close it there, and try again."
                ) from None
            time.sleep(0.05)


def remove(path: Path) -> None:
    """Remove a file or folder if it can be removed. A link is removed, not followed."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()


def _require(folder: Path) -> None:
    # Otherwise a late write would bring back part of a deleted study.
    if not folder.is_dir():
        raise NotFoundError("This study no longer exists.")


def _finish_commit(folder: Path) -> None:
    pending = folder / PENDING
    if pending.exists():
        for path in sorted(pending.iterdir()):
            if path.is_file() and not path.stat().st_size:
                unlink(folder / path.name)
                path.unlink()
            else:
                rename(path, folder / path.name)
        _flush(folder)
        pending.rmdir()


def flush(path: Path) -> None:
    """Wait until a file, or everything in a folder, is on the disk."""
    for entry in [*path.rglob("*"), path] if path.is_dir() else [path]:
        _flush(entry)


def _flush(path: Path) -> None:
    if ON_WINDOWS and path.is_dir():
        return
    handle = os.open(path, os.O_RDWR if ON_WINDOWS else os.O_RDONLY)
    try:
        os.fsync(handle)
    except OSError as error:
        # Some network and shared-folder file systems cannot flush a directory.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(handle)
