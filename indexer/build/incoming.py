"""What pages say of the entities that they link to, regrouped by entity through the disk."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers
from wikiidrank.core.stored import Field
from wikiidrank.indexer.build.counting import sum_by_value
from wikiidrank.indexer.build.spill import Buckets

_MAX_HELD_TERMS = 1 << 22
_TERM_BITS = 32


class Received(NamedTuple):
    names: list[tuple[str, Field]]
    context_terms: Integers
    context_counts: Integers


class Incoming:
    def __init__(self, scratch: Path, entities: int, buckets: int, resources: ExitStack) -> None:
        self._entities = entities
        self._width = entities // buckets + 1
        self._names = resources.enter_context(
            closing(Buckets[tuple[int, str, Field]](scratch / "names", tuple[int, str, Field]))
        )
        self._contexts = resources.enter_context(
            closing(Buckets[bytes](scratch / "contexts", bytes, max_held_rows=1))
        )
        self._held: list[Integers] = []
        self._held_terms = 0

    def add_name(self, number: int, form: str, field: Field) -> None:
        self._names.add(number // self._width, (number, form, field))

    def add_contexts(self, numbers: Integers, terms: Integers) -> None:
        """`terms` has a row for each link; a negative number or a zero term is passed over."""
        pairs = numbers[:, None] << _TERM_BITS | terms
        self._held.append(pairs[(terms != 0) & (pairs >= 0)])
        self._held_terms += len(self._held[-1])
        if self._held_terms > _MAX_HELD_TERMS:
            self._spill_contexts()

    def __iter__(self) -> Iterator[Received]:
        """For each entity in turn."""
        self._spill_contexts()
        for bucket, first in enumerate(range(0, self._entities, self._width)):
            names = defaultdict(list)
            for number, form, field in self._names.take(bucket):
                names[number].append((form, field))
            parts = [np.frombuffer(p, np.int64).reshape(2, -1) for p in self._contexts.take(bucket)]
            pairs, counts = sum_by_value([p[0] for p in parts], [p[1] for p in parts])
            terms = pairs.astype(np.uint32)
            numbers = range(first, min(first + self._width, self._entities))
            ends = pairs.searchsorted(np.arange(first, numbers.stop + 1) << _TERM_BITS).tolist()
            for number, start, end in zip(numbers, ends, ends[1:], strict=False):
                yield Received(names.pop(number, []), terms[start:end], counts[start:end])

    def _spill_contexts(self) -> None:
        if not self._held_terms:
            return
        counted = np.array(np.unique(np.concatenate(self._held), return_counts=True))
        cuts = counted[0].searchsorted(np.arange(0, self._entities, self._width) << _TERM_BITS)
        for bucket, part in enumerate(np.split(counted, cuts[1:], axis=1)):
            self._contexts.add(bucket, part.tobytes())
        self._held, self._held_terms = [], 0
