"""Closing at once all the readers that were opened on an engine."""

from contextlib import AbstractContextManager, ExitStack
from weakref import WeakValueDictionary

from wikiidrank.indexer.engine import Engine, Reader, Writer


class ClosableEngine:
    """An engine that knows its readers. It keeps none alive, so an unused version is freed."""

    def __init__(self, engine: Engine) -> None:
        self.address = engine.address
        self._engine = engine
        self._readers = WeakValueDictionary[int, Reader]()

    def open(self) -> Reader:
        reader = self._engine.open()
        self._readers[id(reader)] = reader
        return reader

    def replace(self) -> AbstractContextManager[Writer]:
        return self._engine.replace()

    def amend(self) -> AbstractContextManager[Writer]:
        return self._engine.amend()

    def close(self) -> None:
        with ExitStack() as closers:
            while self._readers:
                try:
                    closers.callback(self._readers.popitem()[1].close)
                except KeyError:  # The last one was freed in the meantime.
                    break
