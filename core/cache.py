"""Caches that are bounded by size: one that fills itself, and one that is filled in batches."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import filterfalse, islice
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

MEMO_BYTES = 40 << 20


def _word_bytes(word: Any) -> int:
    return 150 + len(word)


class Memo(dict[Key, Value]):
    """The values of a function, forgotten all at once when they fill `MEMO_BYTES`.

    A hit is a plain look-up, which `map` makes without running any Python. Threads may share it.
    """

    def __init__(
        self, compute: Callable[[Key], Value], size_of: Callable[[Key], int] = _word_bytes
    ) -> None:
        self._compute, self._size_of, self._bytes = compute, size_of, 0

    def __missing__(self, key: Key) -> Value:
        if self._bytes > MEMO_BYTES:
            self.clear()
            self._bytes = 0
        self._bytes += self._size_of(key)
        value = self[key] = self._compute(key)
        return value


class BatchCache(Generic[Key, Value]):
    """Two generations of entries: when the young one is full, the old one is dropped.

    That evicts nearly as well as LRU, and a hit costs one dict lookup. Threads may share it:
    the worst that a race does is to fetch a value twice.
    """

    def __init__(self, max_bytes: int, size_of: Callable[[Value], int]) -> None:
        self._max_young_bytes = max_bytes // 2
        self._size_of = size_of
        self._young: dict[Key, Value] = {}
        self._old: dict[Key, Value] = {}
        self._young_bytes = 0

    def get(
        self, keys: Iterable[Key], fetch: Callable[[list[Key]], Mapping[Key, Value]]
    ) -> dict[Key, Value]:
        """The values of the keys. Those not held come from one call of `fetch`."""
        young, old = self._young, self._old
        wanted = dict.fromkeys(keys)
        found = {key: young[key] for key in wanted if key in young}
        absent = [*filterfalse(found.__contains__, wanted)] if len(found) < len(wanted) else []
        if not absent:
            return found
        added = {key: old[key] for key in absent if key in old} if old else {}
        if missing := [key for key in absent if key not in added] if added else absent:
            added.update(fetch(missing))
        self._keep(added)
        found.update(added)
        return found

    def _keep(self, added: Mapping[Key, Value]) -> None:
        size = sum(map(self._size_of, added.values()))
        if size > self._max_young_bytes:
            if half := len(added) // 2:
                self._keep(dict(islice(added.items(), half)))
                self._keep(dict(islice(added.items(), half, None)))
            return
        if self._young_bytes + size > self._max_young_bytes:
            self._old, self._young, self._young_bytes = self._young, {}, 0
        self._young.update(added)
        self._young_bytes += size
