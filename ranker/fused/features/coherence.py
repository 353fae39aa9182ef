"""How a candidate fits the candidates of the other mentions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Floats, lengths
from wikiidrank.core.stored import NUMBER
from wikiidrank.ranker.fused.features.registry import Values, feature
from wikiidrank.ranker.fused.rows import parse_title
from wikiidrank.ranker.fused.votes import Votes
from wikiidrank.ranker.referent import ReferentGraph, name_idf, walk
from wikiidrank.ranker.shared.postings import intersections
from wikiidrank.ranker.shared.relations import apart
from wikiidrank.ranker.shared.solver import propagate
from wikiidrank.ranker.wikiidrank import WikiIdRank, link_matrix, unit_norm

_GRAPH_STEPS = 4
_FEW_LINKS = 8
_WIKIIDRANK, _REFERENT_GRAPH = WikiIdRank(), ReferentGraph()

Matrix = NDArray[Any]
"""[passage, i, j]: how much entity j speaks for entity i."""
Relation = Callable[[Votes], Matrix]


def relation(kind: str) -> Callable[[Relation], Relation]:
    """Six features from one relation: its mean over the near voters and over all, its peak, and
    how far each of these falls short of the best rival's.
    """

    def register(matrix: Relation) -> Relation:
        names = [f"{matrix.__name__}_{scope}" for scope in ("near", "wide", "peak")]

        @feature(kind, *names, *(f"{name}_behind_best" for name in names), collective=True)
        def fits(votes: Votes) -> Values:
            expected = votes.expected(matrix(votes))
            near = np.vecdot(expected, votes.weights.near)
            wide = np.vecdot(expected, votes.weights.wide)
            # The fourth norm stands in for the maximum.
            peak = np.sqrt(np.vecdot(np.square(np.square(expected)), votes.root_of_wide))
            fits = np.sqrt([near, wide, peak])
            return np.concatenate([fits, votes.groups.behind_best(fits)])

        return matrix

    return register


@relation("links")
def linked_from(votes: Votes) -> Matrix:
    return votes.relations.linked


@relation("links")
def links_to(votes: Votes) -> Matrix:
    return votes.relations.linked.mT


@relation("links")
def linked_both_ways(votes: Votes) -> Matrix:
    return linked_from(votes) & links_to(votes)


@relation("links")
def rare_link_from(votes: Votes) -> Matrix:
    return np.divide(linked_from(votes), np.sqrt(votes.relations.indegrees[:, :, None] + 1))


@relation("relatedness")
def relatedness(votes: Votes) -> Matrix:
    return votes.relations.relatedness


@relation("cooccurrence")
def cited_with_voter(votes: Votes) -> Matrix:
    return np.sqrt(votes.cooccurrence)


@relation("cooccurrence")
def voter_cited_with(votes: Votes) -> Matrix:
    return np.sqrt(votes.cooccurrence).mT


@relation("relatedness")
def shared_outlinks(votes: Votes) -> Matrix:
    return _cosines(votes.shared_outlinks, [e.packed_outlinks for e in votes.entities], votes)


@relation("relatedness")
def siblings(votes: Votes) -> Matrix:
    """Two steps away, through the few entries above both: towns of one state share the state and
    the country, and towns of one country only the country.
    """
    sizes = votes.layout.padded(lengths([e.packed_outlinks for e in votes.entities]))
    few = sizes <= _FEW_LINKS * NUMBER.itemsize
    beyond_the_top: Matrix = (votes.shared_outlinks - 1).clip(0, 2) / 2
    return beyond_the_top * few[:, None] * few[:, :, None]


@relation("type")
def shared_title_words(votes: Votes) -> Matrix:
    titles = (parse_title(entity.title, votes.rows.language) for entity in votes.entities)
    packed = [title.packed_terms for title in titles]
    return _cosines(intersections(packed, votes.layout), packed, votes)


@relation("type")
def same_type(votes: Votes) -> Matrix:
    numbers: dict[str | None, int] = {None: 0}
    types = np.array([numbers.setdefault(e.type, len(numbers)) for e in votes.entities])
    padded = votes.layout.padded(types)
    same: Matrix = (padded[:, :, None] == padded[:, None]) & (padded[:, None] > 0)
    return same & ~same_entity(votes)


@relation("name")
def same_entity(votes: Votes) -> Matrix:
    layout = votes.layout
    return np.broadcast_to(np.eye(layout.width, dtype=bool), (*layout.shape, layout.width))


@feature("name", "namesakes_agree", "namesakes", collective=True)
def namesakes(votes: Votes) -> Values:
    weights = votes.weights.namesakes
    return np.vecdot(votes.of_rows(votes.beliefs), weights), weights.sum(1)


@feature(
    "graph", "wikiidrank_share", "referent_share", "log_wikiidrank_share", "log_referent_share",
    collective=True,
)  # fmt: skip
def graph_shares(votes: Votes) -> Values:
    """The first steps of WikiIdRank and of Referent Graph."""
    table, relations = votes.table, votes.relations
    weights = votes.by_entity(votes.rows.weight)
    E = weights.sum(2, keepdims=True)
    edges = apart(weights) * (E * E.mT > 0)
    A = _WIKIIDRANK.k_links * unit_norm(link_matrix(relations) * edges)
    A += _WIKIIDRANK.k_cooccurrence * unit_norm(votes.cooccurrence * edges)
    s = table.mention_layout.padded(name_idf(table.candidates, relations.kb_size))[:, :, None]
    r = walk(weights, relations.relatedness * edges, s, _REFERENT_GRAPH.restart, _GRAPH_STEPS)
    scores = np.array([votes.of_rows(R)[:, 0] for R in (propagate(A, E, _GRAPH_STEPS), r)])
    shares = scores / votes.groups.total(scores)
    return np.concatenate([shares, np.log(shares + 1e-4)])


@feature("graph", collective=True)
def voters(votes: Votes) -> Values:
    return np.log1p((votes.weights.wide > 0).sum(1))


def _cosines(shared: Floats, packed_sets: list[bytes], votes: Votes) -> Floats:
    sizes = np.sqrt(votes.layout.padded(lengths(packed_sets) / NUMBER.itemsize) + 1)
    cosines: Floats = shared / (sizes[:, None] * sizes[:, :, None])
    return cosines
