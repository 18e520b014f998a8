import sys

import pytest

from streetrisk.app import memory


@pytest.mark.skipif(sys.platform != "linux", reason="only glibc is asked to return memory")
@pytest.mark.parametrize(
    ("large_kb", "expected"),
    [(1, ["mallopt", "malloc_trim"]), (10**12, [])],
    ids=["large", "small"],
)
def test_only_a_large_process_returns_its_free_memory(monkeypatch, large_kb, expected):
    called = []
    monkeypatch.setattr(memory, "_LARGE_PROCESS_KB", large_kb)
    monkeypatch.setattr(memory, "_call_glibc", lambda name, *_: called.append(name))
    memory.return_free_memory()
    assert called == expected
