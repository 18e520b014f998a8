"""Keep the process close to the size of what it holds.

glibc, the C library of most Linux systems, keeps freed memory. Elsewhere these do nothing.
"""

import ctypes
import os
import sys

# The numbers that glibc's mallopt knows its settings by.
_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_LARGE_PROCESS_KB = 1_500_000
_LARGE_BLOCK_BYTES = 4_000_000


def share_one_arena() -> None:
    """Let each thread reuse the memory that the others have freed, here and in job processes."""
    if "MALLOC_ARENA_MAX" not in os.environ:
        os.environ["MALLOC_ARENA_MAX"] = "1"
        # This process has read its environment already.
        _call_glibc("mallopt", _M_ARENA_MAX, 1)


def return_free_memory() -> None:
    """Hand freed memory back to the system, and from now on every large block as it is freed.

    Memory is slow to take back again, so a small process keeps its own.
    """
    if sys.platform != "linux":
        return
    import resource

    if resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _LARGE_PROCESS_KB:
        _call_glibc("mallopt", _M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
        _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    # Not every C library on Linux has these calls.
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
