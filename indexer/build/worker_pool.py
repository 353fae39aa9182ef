"""The processes of a build. They serve all its passes, so they start once and keep their caches."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from wikiidrank.core.parallel import Done, Task, Workers, garbage_collection_paused
from wikiidrank.indexer.build.scratch import Scratch

_LEAST_TASKS = 6
"""Fewer are done before the workers would have started."""


class WorkerPool:
    def __init__(self, size: int, scratch: Scratch) -> None:
        self.size, self._scratch = size, scratch
        self._workers: Workers[tuple[Path, Any], Any] | None = None

    def map(self, work: Callable[[Task], Done], tasks: Iterable[Task]) -> Iterator[Done]:
        """The results in order. `work` may be large, so it goes through a file, once."""
        remaining = iter(tasks)
        first = list(islice(remaining, _LEAST_TASKS))
        if self._workers is None and self.size > 1 and len(first) == _LEAST_TASKS:
            self._workers = Workers(_do, self.size)
        if self._workers is None:
            return map(garbage_collection_paused()(work), chain(first, remaining))
        path = self._scratch.new_file()
        path.write_bytes(pickle.dumps(work))
        return self._workers.map((path, task) for task in chain(first, remaining))

    def close(self) -> None:
        if self._workers:
            self._workers.close()


@garbage_collection_paused()
def _do(job: tuple[Path, Any]) -> Any:
    path, task = job
    return _work_in(path)(task)


@lru_cache(maxsize=1)
def _work_in(path: Path) -> Any:
    return pickle.loads(path.read_bytes())
