"""What a feature of the second round gets to see: how the other mentions vote on a candidate.

A voter is a mention, or an entity of the passage's background. It believes in some entities, and
its vote weighs more the nearer it stands. Matrices are named with their axes; the first axis is
the passage, and the others are padded with zeros to those of the largest passage.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Floats, Integers, distinct, lengths, owners_of, paired
from wikiidrank.core.groups import Groups
from wikiidrank.core.stored import Profile
from wikiidrank.ranker.fused.rows import Rows
from wikiidrank.ranker.shared.batch import Padding
from wikiidrank.ranker.shared.postings import intersections
from wikiidrank.ranker.shared.relations import Relations
from wikiidrank.ranker.wikiidrank import cooccurrence_matrix

_BACKGROUND_DISTANCE = 30
_PARAGRAPH_DISTANCE = 5
"""A paragraph's end puts as much distance between two mentions as this many other mentions."""

Background = Sequence[tuple[Profile, float]]
"""Entities from outside the passage that speak for their relatives, each with its strength."""


class Weights(NamedTuple):
    """[row, voter], each row summing to at most 1."""

    near: Floats
    """Other names, falling quickly with distance."""
    wide: Floats
    """Other names, each counted once however often it is used."""
    namesakes: Floats
    """The other mentions of the row's own name."""


class Votes:
    """`voting` are the rows that are still in the race, and `asked` those of them to be scored."""

    def __init__(
        self,
        rows: Rows,
        probabilities: Floats,
        voting: Integers,
        asked: Integers,
        backgrounds: Sequence[Background],
    ) -> None:
        self.table = table = rows.table
        self.rows, self._probabilities = rows, probabilities
        self._voting, self._asked = voting, asked
        self.groups = Groups.of_sizes(np.bincount(table.row_mentions[asked]))

        own = distinct(table.row_entities[voting])
        outsiders = [entity for background in backgrounds for entity, _ in background]
        listed = [table.entities[at] for at in own.tolist()] + outsiders
        outsider_passages = owners_of(lengths(backgrounds))
        passages = np.concatenate([table.entity_passages[own], outsider_passages])
        keys = paired(passages, np.array([entity.number for entity in listed]))
        _, firsts, positions = np.unique(keys, return_index=True, return_inverse=True)
        self.entities = [listed[first] for first in firsts.tolist()]
        """Those of the voting rows and of the background, once in each passage."""
        self.layout = Padding.of(passages[firsts], len(table.passages))
        self.relations = Relations(self.entities, table.passages[0].kb_size, self.layout)

        places = self.layout.places[positions]
        self._voting_places = places[own.searchsorted(table.row_entities[voting])]
        self._asked_places = places[own.searchsorted(table.row_entities[asked])]
        self._asked_layout = Padding.of(table.row_passages[asked], len(table.passages))
        self._outsiders = Padding.of(outsider_passages, len(table.passages))
        self._outsider_places = places[len(own) :]
        self._strengths = np.array([min(s, 1) for background in backgrounds for _, s in background])

    def __len__(self) -> int:
        return len(self._asked)

    def of_rows(self, by_entity: Floats) -> Floats:
        """[row, ...], from [passage, entity, ...]."""
        return by_entity[self._asked_layout.passages, self._asked_places]

    def by_entity(self, values: Floats, more_voters: int = 0) -> Floats:
        """[passage, entity, mention], from a value for each row of the table."""
        table, voting, mentions = self.table, self._voting, self.table.mention_layout
        matrix = np.zeros((*self.layout.shape, mentions.width + more_voters))
        columns = mentions.places[table.row_mentions[voting]]
        matrix[table.row_passages[voting], self._voting_places, columns] = values[voting]
        return matrix

    def expected(self, relation: Floats) -> Floats:
        """[row, voter]: the relation that is to be expected with the voter's entity.

        `relation` is [passage, i, j]: how much entity j speaks for entity i.
        """
        asked, width = self._asked_layout, self.layout.width
        of_asked = relation.reshape(-1, width).take(self._padded_lines, axis=0)
        expected: Floats = (of_asked @ self.beliefs).reshape(-1, self.beliefs.shape[2])
        return expected.take(asked.slots, axis=0)

    @cached_property
    def _padded_lines(self) -> Integers:
        """[passage, asked row]: its entity's line in a relation whose passages are end to end."""
        asked = self._asked_layout
        return asked.padded(asked.passages * self.layout.width + self._asked_places)

    @cached_property
    def cooccurrence(self) -> Floats:
        return cooccurrence_matrix(self.relations)

    @cached_property
    def shared_outlinks(self) -> Floats:
        return intersections([entity.packed_outlinks for entity in self.entities], self.layout)

    @cached_property
    def beliefs(self) -> Floats:
        """[passage, entity, voter]: the probabilities of the first round."""
        outsiders = self._outsiders
        beliefs = self.by_entity(self._probabilities, outsiders.width)
        voters = self.table.mention_layout.width + outsiders.places
        beliefs[outsiders.passages, self._outsider_places, voters] = self._strengths
        return beliefs

    @cached_property
    def weights(self) -> Weights:
        layout, mentions = self.table.mention_layout, self._asked_mentions
        passages = layout.passages[mentions]

        def of_voters(values: Floats | Integers) -> Floats:
            """[asked mention, voting mention], from a value for each mention."""
            return layout.padded(values)[passages]

        positions = self._positions()
        names = self.table.names + layout.passages * layout.width + 1
        distance = np.abs(of_voters(positions) - positions[mentions, None])
        same_name = of_voters(names) == names[mentions, None]
        share_of_name = of_voters(1 / np.bincount(names)[names]) * ~same_name
        outside = self._outsiders.padded(np.ones(len(self._strengths)))[passages]

        def normalised(of_mentions: Floats, of_outsider: float, least_total: float) -> Floats:
            weights = np.concatenate([of_mentions, outside * of_outsider], axis=1)
            weights /= np.maximum(weights.sum(1, keepdims=True), least_total)
            return weights.repeat(self.groups.sizes, axis=0)

        return Weights(
            normalised(
                (share_of_name > 0) / (1 + distance) ** 2, (1 + _BACKGROUND_DISTANCE) ** -2, 1e-9
            ),
            normalised(share_of_name / (10 + distance), 1 / (10 + _BACKGROUND_DISTANCE), 1e-9),
            # Namesakes that are all far away do not add up to a whole vote.
            normalised((same_name & (distance > 0)) / (5 + distance), 0, 0.2),
        )

    @cached_property
    def root_of_wide(self) -> Floats:
        return np.sqrt(self.weights.wide)

    @property
    def _asked_mentions(self) -> Integers:
        return self.table.row_mentions[self._asked[self.groups.starts]]

    def _positions(self) -> Floats:
        """For each mention, its place in the text, counted in mentions."""
        context = self.rows.context
        order = np.lexsort((context.lasts, context.firsts))
        new_paragraph = np.diff(context.word_paragraphs[context.firsts[order]], prepend=0) > 0
        positions = np.empty(len(order))
        positions[order] = (1 + _PARAGRAPH_DISTANCE * new_paragraph).cumsum()
        return positions
