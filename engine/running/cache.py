"""Results kept within a memory budget; the least recently used go first."""

import threading
from collections import OrderedDict
from typing import Any

DEFAULT_BUDGET = 2**30
_OVERHEAD = 1024  # what an entry costs however small its value


class Cache:
    def __init__(self, budget: int = DEFAULT_BUDGET) -> None:
        self.budget = budget
        self.used = 0
        self._entries: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, value: Any, size: int) -> None:
        size += _OVERHEAD
        with self._lock:
            self.used -= self._entries.pop(key, (None, 0))[1]
            if size > self.budget:
                return
            self._entries[key] = value, size
            self.used += size
            while self.used > self.budget:
                self.used -= self._entries.popitem(last=False)[1][1]

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.used = 0
