"""What the parent works out from the titles alone: numbers, other names, and shares of the work."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np

from wikiidrank.core.hashing import KeyIndex, string_hashes
from wikiidrank.core.parallel import batches
from wikiidrank.core.records import Entity
from wikiidrank.core.stored import Field, Identifier, Sense
from wikiidrank.core.text.words import without_qualifier
from wikiidrank.indexer.build.drafts import Chunk, Drafts
from wikiidrank.indexer.build.scratch import Scratch, Shuffle
from wikiidrank.indexer.examples import sampled_numbers

_GROUPS = 200
_LEAST_GROUP_BYTES, _MAX_GROUP_BYTES = 2 << 20, 24 << 20

Senses = list[tuple[int, str, Sense]]
"""Each with the key and the text of its label."""


class ShuffleBlock(msgspec.Struct, array_like=True):
    """What some drafts say of the entities of one partition, each of which is given by number."""

    entities: list[tuple[int, Entity, bytes]] = []
    """With the counted terms of its text."""
    names: list[tuple[int, str, Field, int]] = []
    identifiers: list[tuple[int, Identifier]] = []
    context_sizes: bytes = b""
    """For each link, its target and how many terms stand around it."""
    context_terms: bytes = b""


class Group(NamedTuple):
    """The chunks of one task."""

    position: int
    first_serial: int
    chunks: list[Chunk]


@dataclass(frozen=True)
class Plan:
    """It depends on the sources alone, so the KB is the same for any number of workers."""

    scratch: Scratch
    language: str
    person_types: list[str]
    entities: int
    partitions: int

    @property
    def width(self) -> int:
        """A partition has the entities of this many numbers."""
        return self.entities // self.partitions + 1

    @property
    def blocks(self) -> Shuffle[ShuffleBlock]:
        return Shuffle(self.scratch.folder / "blocks", ShuffleBlock, self.partitions)

    @property
    def senses(self) -> Shuffle[Senses]:
        """Partitioned by the keys of their labels."""
        return Shuffle(self.scratch.folder / "senses", Senses, self.partitions)


def planned(drafts: Drafts, ids: list[str]) -> tuple[Plan, list[Group]]:
    """The entities are numbered in the order of `ids`."""
    size = min(max(drafts.size // _GROUPS, _LEAST_GROUP_BYTES), _MAX_GROUP_BYTES)
    groups, serial = list[Group](), 0
    for chunks in batches(drafts.chunks, lambda chunk: chunk.size, size):
        groups.append(Group(len(groups), serial, chunks))
        serial += sum(chunk.drafts for chunk in chunks)
    plan = Plan(drafts.scratch, drafts.language, drafts.person_types, len(ids), len(groups) or 1)

    numbers = dict(zip(ids, range(len(ids)), strict=True))
    blocks = [ShuffleBlock() for _ in range(plan.partitions)]
    for number, title, field in _other_names(drafts, numbers):
        blocks[number // plan.width].names.append((number, title, field, 1))
    for entity_id, identifiers in drafts.identifiers.items():
        number = numbers[entity_id]
        blocks[number // plan.width].identifiers += ((number, each) for each in identifiers)
    plan.blocks.send(len(groups), blocks)

    by_serial, is_example = np.full(drafts.written, -1, np.int32), np.zeros(len(ids), bool)
    by_serial[list(map(drafts.entities.__getitem__, ids))] = np.arange(len(ids))
    is_example[sampled_numbers(ids)] = True
    hashes = string_hashes(list(numbers))
    order = hashes.argsort()
    by_hash = np.append(np.fromiter(numbers.values(), np.int32)[order], np.int32(-1))
    plan.scratch.share(number_by_serial=by_serial, number_by_hash=by_hash, is_example=is_example)
    plan.scratch.share_index("ids", KeyIndex.of(hashes[order]))
    return plan, groups


def _other_names(drafts: Drafts, numbers: dict[str, int]) -> Iterator[tuple[int, str, Field]]:
    """From redirects and disambiguation pages. `numbers` gains the other ids that links may use."""
    other_titles = defaultdict(list)
    for page_id, redirect in drafts.redirects.items():
        target = drafts.destination(redirect.target)
        if target in drafts.entities:
            numbers[page_id] = numbers[target]
            yield numbers[target], redirect.title, Field.REDIRECTS
        elif target in drafts.disambiguations:
            other_titles[target].append(redirect.title)
    for entity_id, identifiers in drafts.identifiers.items():
        for identifier in identifiers:
            numbers.setdefault(identifier.id, numbers[entity_id])
    for page_id, page in drafts.disambiguations.items():
        titles = set(map(without_qualifier, [page.title, *other_titles[page_id]]))
        entries = set(map(numbers.get, page.entries))
        for number in {numbers[target] for target in page.targets if target in numbers}:
            field = Field.DISAMBIGUATION if number in entries else Field.DISAMBIGUATION_ASIDE
            yield from ((number, title, field) for title in titles)
