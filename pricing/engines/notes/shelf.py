"""Paths and grids that are kept for a while, since one sheet solves a note many times over."""

from collections.abc import Hashable
from threading import Lock
from typing import Any

MOST_BYTES = 48_000_000


class _Shelf:
    """When it is full, the owner that was served longest ago makes room."""

    def __init__(self) -> None:
        self._kept: dict[object, dict[Hashable, tuple[Any, int]]] = {}
        self._bytes, self._lock = 0, Lock()

    def find(self, owner: object, key: Hashable) -> Any:
        with self._lock:
            if owner not in self._kept:
                return None
            own = self._kept[owner] = self._kept.pop(owner)
            return own.get(key, (None,))[0]

    def keep(self, owner: object, key: Hashable, value: Any, size: int) -> None:
        with self._lock:
            own = self._kept[owner] = self._kept.pop(owner, {})
            while self._bytes + size > MOST_BYTES and len(self._kept) > 1:
                oldest = self._kept.pop(next(iter(self._kept)))
                self._bytes -= sum(each for _, each in oldest.values())
            if self._bytes + size <= MOST_BYTES and key not in own:
                own[key], self._bytes = (value, size), self._bytes + size


SHELF = _Shelf()
