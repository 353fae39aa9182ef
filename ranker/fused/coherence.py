"""How a candidate fits the candidates of the other mentions."""

from collections.abc import Iterator, Sequence

import numpy as np

from wikiidrank.core.arrays import lengths, owners_of
from wikiidrank.core.stored import NUMBER, Profile
from wikiidrank.core.tokens import Floats, Integers
from wikiidrank.ranker.batch import Batch, Layout
from wikiidrank.ranker.context import Context
from wikiidrank.ranker.fused.local import Block, block, parse_title
from wikiidrank.ranker.groups import Groups
from wikiidrank.ranker.postings import intersections
from wikiidrank.ranker.referent import ReferentGraph, name_idf, walk
from wikiidrank.ranker.relations import Relations, apart
from wikiidrank.ranker.solver import propagate
from wikiidrank.ranker.wikiidrank import WikiIdRank, cooccurrence_matrix, link_matrix, unit_norm

_GRAPH_STEPS = 4
_WIKIIDRANK, _REFERENT_GRAPH = WikiIdRank(), ReferentGraph()
_BACKGROUND_DISTANCE = 30
_PARAGRAPH_DISTANCE = 5
"""A paragraph's end puts as much distance between two mentions as this many other mentions."""


Background = Sequence[tuple[Profile, float]]
"""Entities from outside the passage that speak for their relatives, each with its strength."""


class Coherence:
    """Each mention is a voter, and so is each entity of a passage's background.

    Every matrix has a first axis for the passage, and is padded with zeros.
    """

    def __init__(self, batch: Batch, context: Context, backgrounds: Sequence[Background]) -> None:
        self._batch, self._context = batch, context
        self._entities, self._layout, own, outside = _with_background(batch, backgrounds)
        self._relations = Relations(self._entities, batch.passages[0].kb_size, self._layout)
        self._cooccurrence = cooccurrence_matrix(self._relations)
        self._row_places = self._layout.places[own[batch.row_entities]]
        self._outsiders = Layout.of(self._layout.passages[outside], len(batch.passages))
        self._outsider_places = self._layout.places[outside]
        self._strengths = np.array([min(s, 1) for its in backgrounds for _, s in its])

    def features(self, probabilities: Floats, rows: Integers) -> Iterator[Block]:
        """Of these rows, which are all the rows of some mentions."""
        mentions, passages = self._batch.row_mentions[rows], self._batch.row_passages[rows]
        places, groups = self._row_places[rows], Groups.of_sizes(np.bincount(mentions))
        near, wide, namesakes = self._votes(mentions[groups.starts]).repeat(groups.sizes, axis=1)
        beliefs = self._beliefs(probabilities)
        kinds, kernels = zip(*self._kernels(), strict=True)
        asked = Layout.of(passages, len(beliefs))
        lines = np.zeros((*asked.shape, len(kernels), self._layout.width))
        lines[passages, asked.places] = np.stack([k[passages, places] for k in kernels], axis=1)
        # [row, kernel, voter]: the relation that is to be expected with the voter's entity.
        expected = lines.reshape(len(beliefs), -1, self._layout.width) @ beliefs
        expected = expected.reshape(*lines.shape[:3], -1)[passages, asked.places]
        means = expected @ np.stack([near, wide], axis=2)
        # The fourth norm stands in for the maximum, and is a matrix product.
        peaks = np.sqrt(np.square(np.square(expected)) @ np.sqrt(wide)[:, :, None])
        fits = np.sqrt(np.concatenate([*means.T, *peaks.T]))
        yield kinds * 6, np.concatenate([fits, fits - groups.spread(np.maximum, fits)])
        yield block("name", np.vecdot(beliefs[passages, places], namesakes), namesakes.sum(1))
        shares = self._graph_scores()[:, passages, places]
        shares /= groups.spread(np.add, shares)
        yield block("graph", *shares, *np.log(shares + 1e-4), np.log1p((wide > 0).sum(1)))

    def _kernels(self) -> list[tuple[str, Floats]]:
        """[passage, i, j]: the ways in which j can speak for i, each with its kind of evidence."""
        relations, entities, layout = self._relations, self._entities, self._layout
        linked, cooccurrence = relations.links > 0, np.sqrt(self._cooccurrence)
        language = self._batch.passages[0].language
        titles = [parse_title(entity.title, language).packed_terms for entity in entities]
        itself = np.broadcast_to(np.eye(layout.width, dtype=bool), linked.shape)
        return [
            ("links", linked),
            ("links", linked.mT),
            ("links", linked & linked.mT),
            ("links", linked / np.sqrt(relations.indegrees[:, :, None] + 1)),
            ("relatedness", relations.relatedness),
            ("cooccurrence", cooccurrence),
            ("cooccurrence", cooccurrence.mT),
            ("relatedness", _overlap([entity.packed_outlinks for entity in entities], layout)),
            ("type", _overlap(titles, layout)),
            ("type", _same_type(entities, layout) & ~itself),
            ("name", itself),
        ]

    def _by_entity(self, values: Floats, more_voters: int = 0) -> Floats:
        """[passage, entity, mention], from a value for each row."""
        batch, mentions = self._batch, self._batch.mention_layout
        matrix = np.zeros((*self._layout.shape, mentions.width + more_voters))
        matrix[batch.row_passages, self._row_places, mentions.places[batch.row_mentions]] = values
        return matrix

    def _beliefs(self, probabilities: Floats) -> Floats:
        outsiders = self._outsiders
        beliefs = self._by_entity(probabilities, outsiders.width)
        voters = self._batch.mention_layout.width + outsiders.places
        beliefs[outsiders.passages, self._outsider_places, voters] = self._strengths
        return beliefs

    def _votes(self, mentions: Integers) -> Floats:
        """Three [mention, voter] weights: of the near, of all, and of those with the same name."""
        layout, context = self._batch.mention_layout, self._context
        order = np.lexsort((context.lasts, context.firsts))
        new_paragraph = np.diff(context.word_paragraphs[context.firsts[order]], prepend=0) > 0
        places = np.empty(len(order))
        places[order] = (1 + _PARAGRAPH_DISTANCE * new_paragraph).cumsum()
        names = self._batch.names + layout.passages * layout.width + 1
        passages = layout.passages[mentions]
        distance = np.abs(layout.padded(places)[passages] - places[mentions, None])
        same = layout.padded(names)[passages] == names[mentions, None]
        shares = layout.padded(1 / np.bincount(names)[names])[passages] * ~same
        outside = self._outsiders.padded(np.ones(len(self._strengths)))[passages]
        weights = np.zeros((3, len(mentions), layout.width + outside.shape[1]))
        weights[0, :, layout.width :] = outside / (1 + _BACKGROUND_DISTANCE) ** 2
        weights[1, :, layout.width :] = outside / (10 + _BACKGROUND_DISTANCE)
        weights[0, :, : layout.width] = (shares > 0) / (1 + distance) ** 2
        weights[1, :, : layout.width] = shares / (10 + distance)
        weights[2, :, : layout.width] = (same & (distance > 0)) / (5 + distance)
        # Namesakes that are all far away do not add up to a whole vote.
        least = np.array([1e-9, 1e-9, 0.2])[:, None, None]
        weights /= np.maximum(weights.sum(2, keepdims=True), least)
        return weights

    def _graph_scores(self) -> Floats:
        """[method, passage, entity]: the first steps of WikiIdRank and of Referent Graph."""
        batch, relations = self._batch, self._relations
        weights = self._by_entity(np.array([row.weight for row in batch.rows]))
        E = weights.sum(2, keepdims=True)
        edges = apart(weights) * (E * E.mT > 0)
        A = _WIKIIDRANK.k_links * unit_norm(link_matrix(relations) * edges)
        A += _WIKIIDRANK.k_cooccurrence * unit_norm(self._cooccurrence * edges)
        s = batch.mention_layout.padded(name_idf(batch.candidates, relations.kb_size))[:, :, None]
        r = walk(weights, relations.relatedness * edges, s, _REFERENT_GRAPH.restart, _GRAPH_STEPS)
        return np.array([propagate(A, E, _GRAPH_STEPS), r])[..., 0]


def _with_background(
    batch: Batch, backgrounds: Sequence[Background]
) -> tuple[list[Profile], Layout, Integers, Integers]:
    """The entities of both, once in each passage; and where those of either stand among them."""
    listed = batch.entities + [entity for background in backgrounds for entity, _ in background]
    passages = np.concatenate([batch.entity_passages, owners_of(lengths(backgrounds))])
    keys = passages << 32 | np.array([entity.number for entity in listed])
    _, firsts, positions = np.unique(keys, return_index=True, return_inverse=True)
    layout = Layout.of(passages[firsts], len(batch.passages))
    own = len(batch.entities)
    return [listed[first] for first in firsts.tolist()], layout, positions[:own], positions[own:]


def _overlap(packed_sets: list[bytes], layout: Layout) -> Floats:
    """The cosine of each two sets."""
    sizes = np.sqrt(layout.padded(lengths(packed_sets) / NUMBER.itemsize) + 1)
    cosines: Floats = intersections(packed_sets, layout) / (sizes[:, None] * sizes[:, :, None])
    return cosines


def _same_type(entities: list[Profile], layout: Layout) -> Floats:
    numbers: dict[str | None, int] = {None: 0}
    types = layout.padded(np.array([numbers.setdefault(e.type, len(numbers)) for e in entities]))
    same: Floats = (types[:, :, None] == types[:, None]) & (types[:, None] > 0)
    return same
