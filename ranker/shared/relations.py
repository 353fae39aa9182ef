"""How the entities of a passage stand to each other in the link graph."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, lengths, locate, owners_of, unpack
from wikiidrank.core.stored import LINK_COUNT, NUMBER, Profile
from wikiidrank.ranker.shared.batch import Padding
from wikiidrank.ranker.shared.postings import shared_inlinks


class Relations:
    """Square matrices over the entities, each with a zero diagonal.

    With a layout, there is one of each for every passage, along a first axis.
    """

    def __init__(
        self, entities: Sequence[Profile], kb_size: int, layout: Padding | None = None
    ) -> None:
        self._entities = entities
        self._layout = layout or Padding.flat(len(entities))
        self.kb_size = kb_size

    @cached_property
    def indegrees(self) -> Floats:
        packed = [entity.packed_inlinks for entity in self._entities]
        return self._layout.padded(lengths(packed) / NUMBER.itemsize)

    @cached_property
    def outlink_totals(self) -> Floats:
        _, sources, counts = self._outlinks
        return self._layout.padded(np.bincount(sources, counts, len(self._entities)))

    @cached_property
    def links(self) -> Floats:
        """[i, j]: how many times j links to i."""
        layout, (targets, sources, counts) = self._layout, self._outlinks
        passages = layout.passages << 32
        keys = passages | np.array([entity.number for entity in self._entities], NUMBER)
        order = keys.argsort()
        positions, inside = locate(keys[order], passages[sources] | targets)
        links = np.zeros((*layout.shape, layout.width))
        lines = layout.slots[order[positions[inside]]]
        links.put(lines * layout.width + layout.places[sources[inside]], counts[inside])
        return links

    @cached_property
    def linked(self) -> Flags:
        """[i, j]: whether j links to i."""
        return self.links > 0

    @cached_property
    def shared(self) -> Floats:
        """[i, j]: how many entities link to both."""
        packed = [entity.packed_inlinks for entity in self._entities]
        return shared_inlinks(packed, self._layout, self.kb_size)

    @cached_property
    def relatedness(self) -> Floats:
        return milne_witten(self.shared, self.indegrees, self.indegrees, self.kb_size)

    @cached_property
    def _outlinks(self) -> tuple[Integers, Integers, Integers]:
        targets, sizes = unpack([entity.packed_outlinks for entity in self._entities], NUMBER)
        counts = b"".join([entity.packed_outlink_counts for entity in self._entities])
        return targets, owners_of(sizes), np.frombuffer(counts, LINK_COUNT)


def milne_witten(
    shared: Floats, row_degrees: Floats, column_degrees: Floats, kb_size: int
) -> Floats:
    """Relatedness from counts of shared in-links, clamped to [0, 1]; 0 where none is shared."""
    *passage, i, j = pairs = (shared > 0).nonzero()
    a, b = np.log(row_degrees[*passage, i]), np.log(column_degrees[*passage, j])
    spread = np.maximum(np.log(max(kb_size, 1)) - np.minimum(a, b), 1e-9)
    relatedness = np.zeros_like(shared)
    relatedness[pairs] = np.maximum(1 - (np.maximum(a, b) - np.log(shared[pairs])) / spread, 0)
    return relatedness


def apart(offered: Floats) -> Floats:
    """[i, j]: 0 for two candidates of one mention, of which at most one is meant; else 1.

    `offered` is above 0 where an entity is a candidate of a mention.
    """
    return np.where(offered @ offered.mT, 0.0, 1.0)
