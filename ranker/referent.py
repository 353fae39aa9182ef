"""Referent Graph (Han, Sun and Zhao, 2011)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta

from wikiidrank.core.arrays import Floats
from wikiidrank.core.passage import Candidates, Passage, Ranking
from wikiidrank.core.records import Mention
from wikiidrank.ranker.base import PAPER_CANDIDATES, Ranker
from wikiidrank.ranker.shared.context import window_cosines
from wikiidrank.ranker.shared.relations import Relations, apart
from wikiidrank.ranker.shared.solver import MAX_STEPS, propagate

_PAPER = {
    **PAPER_CANDIDATES,
    "stages": 1,
    "anchors_only": True,
    "prior_share": 1.0,
    "link_limit": 200,
    "recognizers": ("dictionary",),
    "repeat_concepts": True,
    "use_prior": False,
    "rival_edges": True,
}
_COMPATIBILITY_FLOOR = 0.02


class ReferentGraph(Ranker, frozen=True):
    restart: Annotated[float, Meta(gt=0, le=1)] = 0.1
    """λ: the share of the evidence that goes back to the mentions in each step."""
    window: Annotated[int, Meta(ge=2, le=100)] = 50
    collective: bool = True
    """With False, compatibility alone decides."""
    use_prior: bool = True
    """Multiply compatibility by the candidate's weight, which the paper does not."""
    rival_edges: bool = False

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": _PAPER,
        "local": _PAPER | {"collective": False},
    }

    def rank(self, passage: Passage) -> Ranking:
        CP = self._compatibility(passage)
        idf = name_idf(passage.candidates, passage.kb_size)
        # The importance of a name is its TF-IDF, and its mentions share it.
        s = idf / idf.sum()
        importance = (np.bincount(passage.names)[passage.names] * s)[passage.row_mentions]
        if not self.collective:
            return Ranking(CP, None, importance, {"compatibility": CP})
        SR = Relations(passage.entities, passage.kb_size).relatedness
        if not self.rival_edges:
            SR = SR * apart(passage.by_entity(np.ones(len(CP))))
        r = walk(passage.by_entity(CP), SR, s, self.restart)[passage.row_entities]
        return Ranking(CP * r, None, importance * r, {"compatibility": CP, "graph": r})

    def weigh_document(self, linked: Sequence[tuple[Passage, Ranking, list[Mention]]]) -> None:
        """s(m) · r(e) over a whole document, whose passages each had an s that sums to 1.

        r is linear in s, so each passage's r counts by its share of the document's TF-IDF.
        """
        tf_idf, r = defaultdict[tuple[str, ...], float](float), defaultdict[str, float](float)
        for passage, ranking, _ in linked:
            idf = name_idf(passage.candidates, passage.kb_size)
            for found, rarity in zip(passage.candidates, idf.tolist(), strict=True):
                tf_idf[found.words] += rarity
            if ranking.evidence and "graph" in ranking.evidence:
                own = np.zeros(len(passage.entities))
                own[passage.row_entities] = ranking.evidence["graph"] * idf.sum()
                for entity, entity_r in zip(passage.entities, own.tolist(), strict=True):
                    r[entity.id] += entity_r
        total = sum(tf_idf.values())
        for passage, _, mentions in linked:
            for found, mention in zip(passage.candidates, mentions, strict=True):
                if mention.entity:
                    share = r[mention.entity] / total if r else 1
                    mention.importance = float(f"{tf_idf[found.words] / total * share:.4g}")

    def _compatibility(self, passage: Passage) -> Floats:
        """CP(m, e) for each row; the weights where no candidate shares a word with the window."""
        texts = [entity.packed_text for entity in passage.entities]
        CP = window_cosines(passage, texts, self.window)
        weights = np.array([row.weight for row in passage.rows])
        if self.use_prior:
            return np.asarray((CP + _COMPATIBILITY_FLOOR) * weights)
        silent = np.bincount(passage.row_mentions, CP)[passage.row_mentions] == 0
        return np.where(silent, weights, CP)


def name_idf(names: Sequence[Candidates], kb_size: int) -> Floats:
    seen = np.array([sum(found.seen) for found in names])
    idf: Floats = np.log((kb_size + 2) / (np.minimum(seen, kb_size) + 1))
    return idf


def walk(CP: Floats, SR: Floats, s: Floats, restart: float, steps: int = MAX_STEPS) -> Floats:
    """The entities' part of r = (1 − λ)·T·r + λ·s, where CP is [entity, mention].

    No edge leads to a mention, so its evidence is always λ·s and only the entities are solved for.
    """
    from_mentions = _columns_as_shares(CP) @ (restart * s)
    return propagate((1 - restart) * _columns_as_shares(SR), (1 - restart) * from_mentions, steps)


def _columns_as_shares(matrix: Floats) -> Floats:
    shares: Floats = matrix / np.maximum(matrix.sum(axis=-2, keepdims=True), 1e-12)
    return shares
