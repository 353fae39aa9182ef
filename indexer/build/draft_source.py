"""Formats that say more than an entity's record holds, such as anchors, redirects and edges."""

from collections.abc import Callable, Iterator

from wikiidrank.core.records import Entity
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.source import Source
from wikiidrank.indexer.build.drafts import Drafts

Additions = Iterator[tuple[int | None, Callable[[], None]]]
"""For each record of a file: its line, and a call that adds it or raises ValueError."""


class DraftSource(Source):
    """It writes to the drafts of a build, so an update cannot read it."""

    def read(self, file: InputFile) -> Iterator[tuple[int | None, Entity]]:
        raise file.error("only `index` reads this format")

    def additions(self, file: InputFile, drafts: Drafts) -> Additions:
        raise NotImplementedError

    def conclude(self, drafts: Drafts) -> None:
        """Called once every file was read."""
