"""The one bounded cache. Pure functions of small arguments use `functools.lru_cache` instead."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class BoundedCache(Generic[Key, Value]):
    """Drops the least recently used values once their total `size` passes the capacity."""

    def __init__(self, capacity: int, size: Callable[[Value], int] = lambda _: 1) -> None:
        self._capacity, self._size = capacity, size
        self._entries: OrderedDict[Key, tuple[Value, int]] = OrderedDict()
        self._total = 0

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: Key) -> Value | None:
        if (entry := self._entries.get(key)) is None:
            return None
        self._entries.move_to_end(key)
        return entry[0]

    def put(self, key: Key, value: Value) -> Value:
        """Return `value`, and keep it if it fits. Put a value again when it has grown."""
        self._total -= self._entries.pop(key, (None, 0))[1]
        if (size := self._size(value)) <= self._capacity:
            self._entries[key] = value, size
            self._total += size
        self._trim()
        return value

    def remeasure(self) -> None:
        """For values that grow as they are used."""
        for key, (value, _) in list(self._entries.items()):
            self._entries[key] = value, self._size(value)
        self._total = sum(size for _, size in self._entries.values())
        self._trim()

    def _trim(self) -> None:
        while self._total > self._capacity:
            self._total -= self._entries.popitem(last=False)[1][1]

    def copy(self, keep: Callable[[Key], bool] = lambda _: True) -> "BoundedCache[Key, Value]":
        copied: BoundedCache[Key, Value] = BoundedCache(self._capacity, self._size)
        copied._entries.update(item for item in list(self._entries.items()) if keep(item[0]))
        copied._total = sum(size for _, size in copied._entries.values())
        return copied
