"""Passages laid end to end, so that one call of numpy serves them all."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Integers, lengths, owners_of
from wikiidrank.core.passage import CandidateTable, Passage

_MAX_CELLS = 20_000
"""Of the entity × mention matrices in a batch. Larger ones fall out of the processor's cache."""
_MAX_ROWS = 2000
_FREE_PADDING = 1000
"""This many empty cells cost about as much as the calls of one more batch."""


class Padding(NamedTuple):
    """Where items stand in an array that has a line for each passage, padded to the longest."""

    passages: Integers
    """For each item, its line."""
    places: Integers
    """For each item, its position in that line."""
    shape: tuple[int, ...]
    """A lone passage may do without the first axis."""

    @classmethod
    def of(cls, passages: Integers, count: int) -> "Padding":
        """The items of each passage are side by side."""
        places = np.arange(len(passages)) - passages.searchsorted(passages)
        return cls(passages, places, (count, int(places.max(initial=-1)) + 1))

    @classmethod
    def flat(cls, items: int) -> "Padding":
        return cls(np.zeros(items, np.intp), np.arange(items), (items,))

    @property
    def width(self) -> int:
        return self.shape[-1]

    @property
    def slots(self) -> Integers:
        """For each item, its position in the flattened array."""
        return self.passages * self.width + self.places

    def padded(self, values: NDArray[Any]) -> NDArray[Any]:
        """[passage, place], from a value for each item."""
        lines = np.zeros(self.shape, values.dtype)
        lines.put(self.slots, values)
        return lines


class Batch(CandidateTable):
    """The table of several passages. An entity is listed once for each of its passages."""

    def __init__(self, passages: Sequence[Passage]) -> None:
        self.passages = passages
        self.candidates = [found for passage in passages for found in passage.candidates]
        self.entities = [entity for passage in passages for entity in passage.entities]
        entity_counts = lengths([passage.entities for passage in passages])
        self.entity_passages = owners_of(entity_counts)
        mention_passages = owners_of(lengths([passage.spans for passage in passages]))
        self.mention_layout = Padding.of(mention_passages, len(passages))
        self.row_passages = mention_passages[self.row_mentions]
        first_entities = (entity_counts.cumsum() - entity_counts)[self.row_passages]
        self.row_entities = np.concatenate([p.row_entities for p in passages]) + first_entities
        # Names are numbered within each passage.
        self.names = np.concatenate([passage.names for passage in passages])

    def slices(self) -> Iterator[tuple[slice, slice]]:
        """The rows and the mentions of each passage."""
        row = mention = 0
        for passage in self.passages:
            rows = slice(row, row := row + len(passage.rows))
            yield rows, slice(mention, mention := mention + len(passage.spans))


def alike_in_size(passages: Sequence[Passage], outsiders: int = 0) -> Iterator[list[int]]:
    """The indices of the passages, in sets that make good batches.

    `outsiders` is how many entities will join each passage.
    """
    chosen: list[int] = []
    cells = rows = widest = 0
    for index in sorted(range(len(passages)), key=lambda index: len(passages[index].spans)):
        passage = passages[index]
        mentions = len(passage.spans) + outsiders
        own = mentions * min(len(passage.entities) + outsiders, 2 * mentions)
        padded = max(widest, own) * (len(chosen) + 1)
        wasteful = padded > 1.5 * (cells + own) + _FREE_PADDING
        if chosen and (wasteful or padded > _MAX_CELLS or rows > _MAX_ROWS):
            yield chosen
            chosen, cells, rows, widest = [], 0, 0, 0
        chosen.append(index)
        cells, rows, widest = cells + own, rows + len(passage.rows), max(widest, own)
    if chosen:
        yield chosen
