"""The protocol of an inverted index over texts. A text is known by its position."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

BATCH = 5000
"""One request asks for at most this many postings, unless a single word has more."""


class Postings(Protocol):
    """It is written once and then read. One that fails raises KnowledgeBaseError."""

    def write(self, texts: Iterable[Sequence[str]]) -> None:
        """Index one document for each text, with the text's distinct words."""

    def texts_with(self, words: Mapping[str, int]) -> list[list[int]]:
        """For each word, its texts in any order. `words` says how many texts each is in."""

    def close(self) -> None:
        """Release every file and connection. The documents stay."""
