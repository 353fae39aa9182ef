"""Spreading work over processes, with results in order and a bounded amount under way."""

import gc
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any, Generic, TypeVar

from wikiidrank.core.errors import WikiIdRankError

Task = TypeVar("Task")
Done = TypeVar("Done")

_work: Callable[[Any], Any]


class Workers(Generic[Task, Done]):
    """Processes, to each of which `work` is sent once."""

    def __init__(self, work: Callable[[Task], Done], count: int) -> None:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        # The workers' matrices are small, and threads of their own would only fight for the cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        self._count = count
        self._pool = ProcessPoolExecutor(
            count, multiprocessing.get_context("spawn"), _start, (work,)
        )

    def map(self, tasks: Iterable[Task]) -> Iterator[Done]:
        from concurrent.futures import BrokenExecutor

        submit = _interrupts_held()(lambda task: self._pool.submit(_do, task))
        try:
            for future in read_ahead(map(submit, tasks), 3 * self._count):
                yield future.result()
        except BrokenExecutor:
            raise WikiIdRankError("a worker process died; it may have run out of memory") from None

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def ordered_map(
    work: Callable[[Task], Done], tasks: Iterable[Task], workers: int
) -> Iterator[Done]:
    """With one worker, no process is started."""
    if workers == 1:
        yield from map(work, tasks)
        return
    with closing(Workers(work, workers)) as pool:
        yield from pool.map(tasks)


def read_ahead(items: Iterable[Task], count: int) -> Iterator[Task]:
    """Each item once `count` later ones are made, so that the work that they start is under way."""
    remaining = iter(items)
    waiting = deque(islice(remaining, count))
    for item in remaining:
        waiting.append(item)
        yield waiting.popleft()
    yield from waiting


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def batches(
    items: Iterable[Task], size_of: Callable[[Task], int], most: int
) -> Iterator[list[Task]]:
    """Each batch ends with the item that takes it past `most`."""
    batch, size = [], 0
    for item in items:
        batch.append(item)
        size += size_of(item)
        if size >= most:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def batches_within(
    items: Iterable[Task], size_of: Callable[[Task], int], most: int, most_items: int | None = None
) -> Iterator[list[Task]]:
    """No batch goes past `most`, unless one item does so by itself."""
    batch, size = list[Task](), 0
    for item in items:
        if batch and (size + size_of(item) > most or len(batch) == most_items):
            yield batch
            batch, size = [], 0
        batch.append(item)
        size += size_of(item)
    if batch:
        yield batch


def batched(items: Iterable[Task], size: int) -> Iterator[list[Task]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, size)), [])


def collect_garbage_rarely() -> None:
    """For processes of our own. Records have no cycles, and the search takes a tenth of a run."""
    gc.set_threshold(50_000)


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """For a bounded piece of work that makes many records, which the collector would go through
    again and again. Among threads, the one that paused it resumes it.
    """
    was_enabled = gc.isenabled()
    if was_enabled:
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker inherits the mask, so that Ctrl-C cannot reach it during its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _start(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    collect_garbage_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(task: Any) -> Any:
    return _work(task)
