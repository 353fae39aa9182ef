"""Requests that wait for their turn are linked together, which is less work than one by one."""

import asyncio
from collections.abc import Callable, Hashable

from anyio import to_thread

from wikiidrank.core.records import Document, Result

LinkAll = Callable[[list[Document]], list[Result]]


class Batcher:
    """A request that finds a turn free starts at once."""

    def __init__(self, turns: int) -> None:
        self._turns = asyncio.Semaphore(turns)
        self._waiting: dict[Hashable, tuple[list[Document], asyncio.Task[list[Result]]]] = {}

    async def link(self, document: Document, kind: Hashable, link_all: LinkAll) -> Result:
        """The `link_all` of any request serves all those of the same `kind`."""
        if kind not in self._waiting:
            self._waiting[kind] = [], asyncio.create_task(self._take_turn(kind, link_all))
        documents, task = self._waiting[kind]
        position = len(documents)
        documents.append(document)
        # A client that hangs up must not cancel the others' answers.
        return (await asyncio.shield(task))[position]

    async def _take_turn(self, kind: Hashable, link_all: LinkAll) -> list[Result]:
        async with self._turns:
            documents, _ = self._waiting.pop(kind)
            return await to_thread.run_sync(link_all, documents)
