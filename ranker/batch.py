"""Passages laid end to end, so that one call of numpy serves them all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import distinct, lengths, owners_of
from wikiidrank.core.passage import Candidate, Candidates, Passage
from wikiidrank.core.stored import Profile
from wikiidrank.core.tokens import Integers
from wikiidrank.ranker.groups import Groups

_MAX_CELLS = 20_000
"""Of the entity × mention matrices in a batch. Larger ones fall out of the processor's cache."""
_MAX_ROWS = 2000
"""This bounds the passages too, whose index `intersections` keeps in 11 bits."""
_FREE_PADDING = 1000
"""This many empty cells cost about as much as the calls of one more batch."""


class Layout(NamedTuple):
    """Where items stand in an array that has a line for each passage, padded to the longest."""

    passages: Integers
    places: Integers
    shape: tuple[int, ...]
    """A lone passage may do without the first axis."""

    @classmethod
    def of(cls, passages: Integers, count: int) -> "Layout":
        """The items of each passage are side by side."""
        places = np.arange(len(passages)) - passages.searchsorted(passages)
        return cls(passages, places, (count, int(places.max(initial=-1)) + 1))

    @classmethod
    def flat(cls, items: int) -> "Layout":
        return cls(np.zeros(items, np.intp), np.arange(items), (items,))

    @property
    def width(self) -> int:
        return self.shape[-1]

    @property
    def slots(self) -> Integers:
        return self.passages * self.width + self.places

    def padded(self, values: NDArray[Any]) -> NDArray[Any]:
        lines = np.zeros(self.shape, values.dtype)
        lines.put(self.slots, values)
        return lines


@dataclass(frozen=True)
class Batch:
    """The fields of a Passage, for several. An entity is listed once for each of its passages."""

    passages: Sequence[Passage]
    candidates: list[Candidates]
    rows: list[Candidate]
    entities: list[Profile]
    mention_layout: Layout
    entity_passages: Integers
    row_mentions: Integers
    row_entities: Integers

    @classmethod
    def of(cls, passages: Sequence[Passage]) -> "Batch":
        candidates = [found for passage in passages for found in passage.candidates]
        entity_counts = lengths([passage.entities for passage in passages])
        mention_passages = owners_of(lengths([passage.spans for passage in passages]))
        row_mentions = owners_of(lengths([found.items for found in candidates]))
        first_entities = (entity_counts.cumsum() - entity_counts)[mention_passages[row_mentions]]
        return cls(
            passages,
            candidates,
            [row for passage in passages for row in passage.rows],
            [entity for passage in passages for entity in passage.entities],
            Layout.of(mention_passages, len(passages)),
            owners_of(entity_counts),
            row_mentions,
            np.concatenate([passage.row_entities for passage in passages]) + first_entities,
        )

    @cached_property
    def groups(self) -> Groups:
        return Groups.of_sizes(np.bincount(self.row_mentions))

    @cached_property
    def row_passages(self) -> Integers:
        return self.mention_layout.passages[self.row_mentions]

    @cached_property
    def names(self) -> Integers:
        """For each mention, a number that it shares with those of its passage and name."""
        return np.concatenate([passage.names for passage in self.passages])

    def with_rows(self, rows: Integers) -> "Batch":
        """Only some rows and their entities. `candidates` still says what the search found."""
        kept = distinct(self.row_entities[rows])
        return replace(
            self,
            rows=[self.rows[row] for row in rows.tolist()],
            entities=[self.entities[position] for position in kept.tolist()],
            entity_passages=self.entity_passages[kept],
            row_mentions=self.row_mentions[rows],
            row_entities=kept.searchsorted(self.row_entities[rows]),
        )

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
