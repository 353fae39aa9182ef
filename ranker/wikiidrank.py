"""WikiIdRank (Fernández, Fisteus, Sánchez and Fuentes-Lorenzo, 2012)."""

from collections.abc import Mapping
from math import isclose
from typing import Any, ClassVar

import numpy as np

from wikiidrank.core.arrays import Floats
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.ranker.base import PAPER_CANDIDATES, Ranker
from wikiidrank.ranker.shared.relations import Relations, apart
from wikiidrank.ranker.shared.solver import propagate, propagate_shares

_LEAST_SOURCE = 0.01
"""Unless R is renormalised, the source's weight only scales it. So a smaller one, or none, is
raised to this, which changes no share and gives k_E = 0 the limit of k_E → 0."""


def _run(
    alpha_lucene: float, k: tuple[float, float, float], sigma: tuple[float, float] = (1.05, 1.5)
) -> dict[str, Any]:
    return {
        **PAPER_CANDIDATES,
        "recognizers": ("dictionary", "capitals", "spacy"),
        "votes": 2,
        "concepts": False,
        "alpha_lucene": alpha_lucene,
        **dict(zip(("k_links", "k_cooccurrence", "k_source"), k, strict=True)),
        "rival_edges": True,
        **dict(zip(("sigma_low", "sigma_high"), sigma, strict=True)),
    }


class WikiIdRank(Ranker, frozen=True):
    k_links: float = 0.55
    k_cooccurrence: float = 0.25
    k_source: float = 0.2
    rival_edges: bool = False
    """Whether candidates of one mention feed each other, as in the paper."""
    renormalise: bool = False
    """Scale R to sum to 1 after each step of the power method. The graph then counts for more."""

    defaults: ClassVar[Mapping[str, Any]] = {"sigma_low": 1.05, "sigma_high": 1.5}
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        # Table 2
        "run1": _run(0.8, (0.55, 0.25, 0.2)),
        "run2": _run(0.8, (0.55, 0.25, 0.2), (1.2, 2.0)),
        "run3": _run(0.8, (0.4, 0.4, 0.2), (1.2, 2.0)),
        # Table 4
        "lucene": _run(1.0, (0, 0, 1)),
        "lucene-pagerank": _run(0.8, (0, 0, 1)),
        "cooccurrence-only": _run(0.8, (0, 1, 0)),
        "links-only": _run(0.8, (1, 0, 0)),
        "best-run": _run(0.8, (0.55, 0.25, 0.2)),
    }

    def __post_init__(self) -> None:
        k = (self.k_links, self.k_cooccurrence, self.k_source)
        if min(k) < 0 or not isclose(sum(k), 1, abs_tol=1e-6):
            raise ValueError(f"k_links, k_cooccurrence and k_source must be shares of 1, not {k}")

    def rank(self, passage: Passage) -> Ranking:
        weights = np.array([row.weight for row in passage.rows])
        if self.k_source == 1:
            # The baselines of Table 4 switch the ranker off and keep the finder's order.
            return Ranking(weights, evidence={"name": weights})
        relations = Relations(passage.entities, passage.kb_size)
        A_L, A_C = link_matrix(relations), cooccurrence_matrix(relations)
        if not self.rival_edges:
            edges = apart(passage.by_entity(np.ones(len(weights))))
            A_L, A_C = A_L * edges, A_C * edges
        A_L, A_C = self.k_links * unit_norm(A_L), self.k_cooccurrence * unit_norm(A_C)
        E = np.zeros(len(passage.entities))
        np.maximum.at(E, passage.row_entities, weights)
        E /= E.sum()
        # Equation 5
        if self.renormalise:
            source = self.k_source * E
            R = propagate_shares(A_L + A_C, source, start=E)
        else:
            source = max(self.k_source, _LEAST_SOURCE) * E
            R = propagate(A_L + A_C, source)
        parts = {"links": A_L @ R, "cooccurrence": A_C @ R, "name": source}
        if self.renormalise and (total := sum(part.sum() for part in parts.values())):
            parts = {kind: part / total for kind, part in parts.items()}
        rows = passage.row_entities
        return Ranking(R[rows], evidence={kind: part[rows] for kind, part in parts.items()})


def cooccurrence_matrix(relations: Relations) -> Floats:
    """Equation 6: of the pages that link to j, the share that link to i too."""
    return relations.shared / np.maximum(relations.indegrees, 1)[..., None, :]


def link_matrix(relations: Relations) -> Floats:
    """Equation 7: Lucene 3's score for the query `source:j AND destination:i`."""
    *passage, i, j = linked = (relations.links > 0).nonzero()
    idf_source = 1 + np.log(relations.kb_size / 2)
    idf_destination = 1 + np.log(relations.kb_size / (relations.indegrees[*passage, i] + 1))
    tf_and_norm = np.sqrt(relations.links[linked] / relations.outlink_totals[*passage, j])
    query_norm = 1 / np.hypot(idf_source, idf_destination)
    A_L = np.zeros_like(relations.links)
    A_L[linked] = query_norm * (idf_source**2 + tf_and_norm * idf_destination**2)
    return A_L


def unit_norm(A: Floats) -> Floats:
    """Divide by the matrix 1-norm: the largest column sum."""
    norm = A.sum(axis=-2, keepdims=True).max(axis=-1, keepdims=True)
    scaled: Floats = A / np.where(norm > 0, norm, 1)
    return scaled
