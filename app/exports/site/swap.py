"""Put one folder in the place of another, in a single step where the system has one."""

import ctypes
import os
import sys
from pathlib import Path

from ...store import atomic

# RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS, which Python does not wrap.
_EXCHANGE = 2
_FROM_WORKING_FOLDER = -100


def swap(new: Path, target: Path) -> None:
    """Give `new` the name `target`. What had that name, if anything, is then called `new`."""
    if not target.exists():
        atomic.rename(new, target)
    elif not _exchanged(new, target):
        # If the process dies between these, the old folder is whole under this name.
        aside = target.with_name(f"{target.name}.replaced-{os.getpid()}")
        atomic.rename(target, aside)
        try:
            atomic.rename(new, target)
        except BaseException:
            atomic.rename(aside, target)
            raise
        atomic.rename(aside, new)


def _exchanged(one: Path, other: Path) -> bool:
    """Windows and some network file systems cannot."""
    if sys.platform == "win32":
        return False
    system, first, second = ctypes.CDLL(None), os.fsencode(one), os.fsencode(other)
    if hasattr(system, "renamex_np"):
        return system.renamex_np(first, second, _EXCHANGE) == 0
    here = _FROM_WORKING_FOLDER
    return hasattr(system, "renameat2") and not system.renameat2(
        here, first, here, second, _EXCHANGE
    )
