"""A bounded cache in which each value is built once, however many threads ask at once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")
_UNSET: Any = object()


@dataclass
class _Entry:
    version: Hashable
    value: Any = _UNSET
    lock: Any = field(default_factory=threading.RLock)


class Memo:
    """Keeps the `size` keys used last, and one version of each."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def forget(self, key: Hashable) -> None:
        with self._lock:
            self._entries.pop(key, None)

    def get(self, key: Hashable, make: Callable[[], T], *, version: Hashable = None) -> T:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None or entry.version != version:
                entry = self._entries[key] = _Entry(version)
            self._entries.move_to_end(key)
            while len(self._entries) > self._size:
                self._entries.popitem(last=False)
        with entry.lock:
            if entry.value is _UNSET:
                entry.value = make()
            return entry.value
