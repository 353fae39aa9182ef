"""KAURI (Shen, Wang, Luo and Wang, 2013)."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta
from msgspec.structs import replace

from wikiidrank.core.arrays import Floats, Integers
from wikiidrank.core.examples import NONE, UNLABELLED, TrainingExample
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.text.terms import LINK_CONTEXT_WORDS
from wikiidrank.indexer.store import Store
from wikiidrank.ranker.base import PAPER_CANDIDATES, AuthorRanker, Settings, Trainer
from wikiidrank.ranker.kauri.interest_graph import InterestGraph
from wikiidrank.ranker.shared.context import window_cosines
from wikiidrank.ranker.shared.relations import Relations
from wikiidrank.ranker.shared.timelines import Timeline, post_of

_MAX_POSTS_IN_A_GRAPH = 1000
_MAX_INTERESTS = 100
_MARGIN_PENALTY = 1.0
_TAUS = tuple(step / 100 for step in range(60))


class Kauri(AuthorRanker, frozen=True):
    alpha: float = 0.35
    """The weight of the prior in Equation 4."""
    beta: float = 0.5
    """That of context similarity."""
    gamma: float = 0.15
    """That of topical coherence."""
    restart: Annotated[float, Meta(gt=0, le=1)] = 0.4
    """λ in Equation 7. With 1, nothing is propagated: the paper's LOCAL."""
    tau: Annotated[float, Meta(ge=0)] = 0.05
    """The NIL threshold on the final scores. A node without edges ends at λ times its first."""
    damp_hubs: bool = True
    """Send interest to a node by its initial score over √in-links. In the paper, hubs gather it."""
    pool_contexts: bool = False
    """Give a mention the words around every mention of its name in the post, as in the paper."""

    defaults: ClassVar[Mapping[str, Any]] = {"posts": True}
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {
            **PAPER_CANDIDATES,
            "whole_disambiguation": False,
            "stages": 1,
            "damp_hubs": False,
            "pool_contexts": True,
        },
        "local": {"restart": 1.0},
    }

    def __post_init__(self) -> None:
        w = (self.alpha, self.beta, self.gamma)
        if min(w) < 0 or not isclose(sum(w), 1, abs_tol=1e-6):
            raise ValueError(f"alpha, beta and gamma must be shares of 1, not {w}")

    def fit(self, trainer: Trainer) -> Settings:
        """The weights by max-margin, and then the NIL threshold by a linear search."""
        sample = trainer.sample()
        differences = np.concatenate([feature_differences(e.passage, e.right_rows) for e in sample])
        # The margin takes coherence against the right entities, which linking does not have.
        # So its weights can overrate coherence, and must beat the defaults on whole links.
        options = [{}, max_margin_weights(differences)] if len(differences) else [{}]
        taus = (replace(self, **weights)._best_tau(sample, trainer.store) for weights in options)
        fitted = [w | {"tau": tau} for w, tau in zip(options, taus, strict=True)]
        return trainer.best([{}, *fitted])

    def _best_tau(self, sample: Sequence[TrainingExample], store: Store) -> float:
        rankings, cases = self.rank_all([e.passage for e in sample], store, False), []
        for example, ranking in zip(sample, rankings, strict=True):
            for rows, answer in zip(example.passage.row_ranges, example.answers, strict=True):
                if answer != UNLABELLED and len(own := ranking.scores[rows]):
                    cases.append((own.max(), int(own.argmax() == answer) - (answer == NONE)))
        bests, gains_over_nil = np.array(cases).T
        return max(_TAUS, key=lambda tau: gains_over_nil[bests > tau].sum())

    def rank(self, passage: Passage) -> Ranking:
        return self._rank_together([passage])[0]

    def rank_posts(self, passages: Sequence[Passage], store: Store, explain: bool) -> list[Ranking]:
        starts = range(0, len(passages), _MAX_POSTS_IN_A_GRAPH)
        parts = (passages[start : start + _MAX_POSTS_IN_A_GRAPH] for start in starts)
        return [ranking for part in parts for ranking in self._rank_together(part)]

    def rank_post(
        self, passage: Passage, timeline: Timeline, store: Store, explain: bool
    ) -> Ranking:
        if timeline.graph is None or timeline.graph[0] is not store:
            timeline.graph = store, InterestGraph(passage.kb_size)
            timeline.graph[1].add(timeline.posts, timeline.profiles(store))
        graph: InterestGraph = timeline.graph[1]
        parts = self.initial_parts(passage)
        post = post_of(passage, parts.sum(0))
        graph.add([post], {entity.id: entity for entity in passage.entities})
        graph.drop_oldest(len(timeline.append(post, self.window)))
        s = graph.solve(self.restart, self.damp_hubs)
        return self._ranking(
            passage, parts, s[-len(passage.rows) :], graph.interests(s, _MAX_INTERESTS)
        )

    def initial_parts(self, passage: Passage) -> Floats:
        """The three terms of Equation 4, for each row."""
        w = np.array([self.alpha, self.beta, self.gamma])[:, None]
        local, TR = local_features(passage, self.pool_contexts), topical_relatedness(passage)
        chosen = substitute(passage, (w[:2] * local).sum(0), self.gamma * TR)
        parts: Floats = w * np.vstack([local, coherence(passage, TR, chosen)])
        return parts

    def _rank_together(self, passages: Sequence[Passage]) -> list[Ranking]:
        parts = [self.initial_parts(passage) for passage in passages]
        graph = InterestGraph(passages[0].kb_size)
        graph.add(
            [post_of(passage, part.sum(0)) for passage, part in zip(passages, parts, strict=True)],
            {entity.id: entity for passage in passages for entity in passage.entities},
        )
        s = graph.solve(self.restart, self.damp_hubs)
        interests = graph.interests(s, _MAX_INTERESTS)
        scores = np.split(s, np.cumsum([len(passage.rows) for passage in passages])[:-1])
        return [
            self._ranking(*each, interests) for each in zip(passages, parts, scores, strict=True)
        ]

    def _ranking(self, passage: Passage, parts: Floats, s: Floats, interests: Any) -> Ranking:
        best = np.zeros(len(passage.spans))
        np.maximum.at(best, passage.row_mentions, s)
        evidence = dict(zip(("prior", "context", "relatedness"), self.restart * parts, strict=True))
        evidence["author"] = s - self.restart * parts.sum(0)
        return Ranking(s, evidence=evidence, rejected=best <= self.tau, interests=interests)


def local_features(passage: Passage, pool_contexts: bool = False) -> Floats:
    """Two lines: the prior, and the cosine with the words around links to the entity."""
    vectors = [entity.packed_context or entity.packed_text for entity in passage.entities]
    cosines = window_cosines(passage, vectors, LINK_CONTEXT_WORDS, pool_contexts)
    return np.array([[row.prior for row in passage.rows], cosines])


def topical_relatedness(passage: Passage) -> Floats:
    """Equation 1, and each entity is fully related to itself, even without in-links."""
    relations = Relations(passage.entities, passage.kb_size)
    TR: Floats = relations.relatedness + np.eye(len(passage.entities))
    return TR


def coherence(passage: Passage, TR: Floats, chosen: Integers) -> Floats:
    """Equation 3, given the chosen row of each mention that has candidates."""
    others = passage.row_mentions[:, None] != passage.row_mentions[chosen]
    related = TR[passage.row_entities[:, None], passage.row_entities[chosen]]
    mean: Floats = (related * others).sum(1) / max(len(passage.spans) - 1, 1)
    return mean


def substitute(passage: Passage, local: Floats, TR: Floats) -> Integers:
    """From the best priors, make the one replacement that gains most, until none gains."""
    priors = np.array([row.prior for row in passage.rows])
    runs = [rows for rows in passage.row_ranges if rows.stop > rows.start]
    chosen = np.array([rows.start + priors[rows].argmax() for rows in runs])
    run_of = np.arange(len(runs)).repeat([rows.stop - rows.start for rows in runs])
    while True:
        # A pair's relatedness counts in the coherence of both its members.
        worth = local + 2 * coherence(passage, TR, chosen)
        gains = worth - worth[chosen[run_of]]
        if gains.max() <= 1e-12:
            return chosen
        chosen[run_of[gains.argmax()]] = gains.argmax()


def max_margin_weights(differences: Floats) -> dict[str, float]:
    """From rows of (right candidate's features − a wrong one's): α, β and γ with a soft margin."""
    from scipy.optimize import minimize

    def objective(w: Floats) -> tuple[float, Floats]:
        slack = np.maximum(1 - differences @ w, 0)
        loss = w @ w / 2 + _MARGIN_PENALTY * slack.sum()
        return float(loss), w - _MARGIN_PENALTY * (slack > 0) @ differences

    w = minimize(objective, np.ones(3), jac=True, bounds=[(1e-6, None)] * 3).x
    return dict(zip(("alpha", "beta", "gamma"), (w / w.sum()).tolist(), strict=True))


def feature_differences(passage: Passage, right_rows: list[int]) -> Floats:
    """For `max_margin_weights`. Coherence is measured against the right entities."""
    right = np.array(right_rows, int)
    features = np.vstack(
        [local_features(passage), coherence(passage, topical_relatedness(passage), right)]
    ).T
    pairs = [
        (row, rival)
        for row in right_rows
        for rival in range(len(features))[passage.row_ranges[passage.row_mentions[row]]]
        if rival != row
    ]
    winners, losers = np.array(pairs, int).reshape(-1, 2).T
    differences: Floats = features[winners] - features[losers]
    return differences
