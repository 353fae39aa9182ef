"""The ranker against the paper's equations, written out naively from the source records."""

from math import log, sqrt

import numpy as np
import pytest
from support import marked, random_entities

from wikiidrank import Linker, WikiIdRankError
from wikiidrank.ranker.shared import postings
from wikiidrank.ranker.shared.relations import Relations
from wikiidrank.ranker.wikiidrank import cooccurrence_matrix, link_matrix


class Naive:
    def __init__(self, entities, passage):
        self.out = {e["id"]: [to for to in e["links"] if to != e["id"]] for e in entities}
        self.ids = [entity.id for entity in passage.entities]
        self.A_C, self.A_L = self.matrix(self.equation_6), self.matrix(self.equation_7)
        weights = [
            max(row.weight for row in passage.rows if row.number == entity.number)
            for entity in passage.entities
        ]
        self.E = np.array(weights) / sum(weights)

    def matrix(self, entry):
        return np.array([[0 if i == j else entry(i, j) for j in self.ids] for i in self.ids], float)

    def count(self, *destinations):
        return sum(all(d in links for d in destinations) for links in self.out.values())

    def equation_6(self, i, j):
        return self.count(i, j) / self.count(j) if self.count(j) else 0

    def equation_7(self, i, j):
        if i not in self.out[j]:
            return 0
        source, destination = (1 + log(len(self.out) / (df + 1)) for df in (1, self.count(i)))
        term = sqrt(self.out[j].count(i)) * destination**2 / sqrt(len(self.out[j]))
        return (source**2 + term) / sqrt(source**2 + destination**2)

    def mixed(self, k_L, k_C):
        return k_L * self.A_L / np.linalg.norm(self.A_L, 1) + k_C * self.A_C / np.linalg.norm(
            self.A_C, 1
        )


def solved(build, seed, preset, **settings):
    entities = random_entities(seed)
    linker = Linker(build(entities), "wikiidrank", preset=preset, **settings)
    [passage] = linker.find_candidates(marked("[Name0] [Name1] [Name2] [Name0]"))
    return passage, linker.rank(passage).scores, Naive(entities, passage)


@pytest.mark.parametrize("dense_work", [0, 10**9])
@pytest.mark.parametrize("seed", range(4))
def test_the_matrices(build, monkeypatch, seed, dense_work):
    monkeypatch.setattr(postings, "_MAX_DENSE_WORK", dense_work)
    passage, _, naive = solved(build, seed, "run1")
    ours = Relations(passage.entities, passage.kb_size)
    np.testing.assert_allclose(cooccurrence_matrix(ours), naive.A_C)
    np.testing.assert_allclose(link_matrix(ours), naive.A_L)


@pytest.mark.parametrize(("preset", "k_L", "k_C"), [("run1", 0.55, 0.25), ("run3", 0.4, 0.4)])
@pytest.mark.parametrize("seed", range(4))
def test_r_solves_equation_5(build, seed, preset, k_L, k_C):
    passage, scores, naive = solved(build, seed, preset)
    R = np.linalg.solve(np.eye(len(naive.E)) - naive.mixed(k_L, k_C), 0.2 * naive.E)
    np.testing.assert_allclose(scores, R[passage.row_entities], atol=1e-8)


@pytest.mark.parametrize(("preset", "k"), [("links-only", (1, 0)), ("cooccurrence-only", (0, 1))])
def test_renormalised_without_a_source_r_is_the_dominant_eigenvector(build, preset, k):
    passage, scores, naive = solved(build, 0, preset, renormalise=True)
    values, vectors = np.linalg.eig(naive.mixed(*k))
    R = vectors[:, values.real.argmax()].real
    np.testing.assert_allclose(scores, (R / R.sum())[passage.row_entities], atol=1e-6)


def test_the_baselines_keep_the_finders_weights(build):
    passage, scores, _ = solved(build, 0, "lucene-pagerank")
    assert list(scores) == [row.weight for row in passage.rows]


def test_rivals_feed_each_other_only_if_asked(build):
    kb = build([{"title": "A", "aliases": ["X"], "links": ["B"]}, {"title": "B", "aliases": ["X"]}])

    def from_links(**settings):
        [mention] = Linker(kb, "wikiidrank", **settings).link(marked("[X]"), explain=True).mentions
        return sum(option.evidence["links"] for option in mention.candidates)

    assert from_links() == 0 < from_links(rival_edges=True)


def test_the_three_shares_must_sum_to_one(demo):
    with pytest.raises(WikiIdRankError, match="shares of 1"):
        Linker(demo, "wikiidrank", k_links=0.9)
