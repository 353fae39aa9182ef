"""Each term of WikiIdRank, with expected values from the paper's equations."""

from math import hypot, log, sqrt

import numpy as np
import pytest
from support import marked

from wikiidrank import Linker

from . import small_wiki as wiki
from .small_wiki import CANDIDATES, ENTITIES, by_candidate, inlinks, matrix, targets

TEXT = "[Mercury] [Sun] [Queen]"


@pytest.fixture
def rank(build):
    kb = build(wiki.DUMP)

    def rank(preset="run1", **settings):
        linker = Linker(kb, "wikiidrank", preset=preset, **settings)
        [passage] = linker.find_candidates(marked(TEXT))
        ranking = linker.rank(passage)
        order = [[e for _, e in by_candidate(passage, ranking.scores)].index(e) for e in ENTITIES]
        return ranking.scores[order], {kind: part[order] for kind, part in ranking.evidence.items()}

    return rank


def equation_1(alpha=0.8):
    """All the anchors of an entity are one name here, so the Lucene scores are equal."""
    return np.array(
        [
            alpha / len(its) + (1 - alpha) * wiki.pagerank_share(name, entity)
            for name, its in CANDIDATES.items()
            for entity in its
        ]
    )


def equation_6(i, j):
    return 0 if i == j else len(inlinks(i) & inlinks(j)) / len(inlinks(j))


def equation_7(i, j):
    if i not in targets(j):
        return 0
    source, destination = 1 + log(wiki.N / 2), 1 + log(wiki.N / (len(inlinks(i)) + 1))
    tf, norm = sqrt(targets(j).count(i)), 1 / sqrt(len(targets(j)))
    return (source**2 + tf * norm * destination**2) / hypot(source, destination)


A_C, A_L = (A / A.sum(0).max() for A in (matrix(f, ENTITIES) for f in (equation_6, equation_7)))
E = equation_1() / 3


def shares(R):
    return R / R.sum()


def test_the_search_score_of_a_candidate(build):
    kb = build(
        [
            {"title": "Atlas", "anchors": {"Atlas": 3, "Titan": 1}},
            {"title": "Rocket", "anchors": {"Atlas": 1, "Booster": 8}},
            {"title": "Range", "aliases": ["Atlas", "Mountains"], "anchors": {"Atlas": 2}},
            *({"title": f"Filler {n}"} for n in range(7)),
        ]
    )
    rare, common = (1 + log(10 / 2)) ** 2, (1 + log(10 / 4)) ** 2
    # coord × Σ √tf × idf² / √(length of the field)
    S = {
        (0, "Atlas"): 2 * (rare + sqrt(3 / 4) * common),
        (0, "Rocket"): sqrt(1 / 9) * common,
        (0, "Range"): 2 * (sqrt(1 / 2) * rare + common),
    }
    linker = Linker(kb, "wikiidrank", preset="lucene")
    [passage] = linker.find_candidates(marked("[Atlas]"))
    expected = {key: score / sum(S.values()) for key, score in S.items()}
    assert by_candidate(passage, linker.rank(passage).scores) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("preset", "alpha"), [("lucene", 1), ("lucene-pagerank", 0.8)], ids=["none", "a fifth"]
)
def test_a_weight_mixes_in_pagerank(rank, preset, alpha):
    assert rank(preset)[0] == pytest.approx(equation_1(alpha))


@pytest.mark.parametrize(("preset", "k_L", "k_C"), [("run1", 0.55, 0.25), ("run3", 0.4, 0.4)])
def test_each_term_of_equation_5(rank, preset, k_L, k_C):
    R = np.linalg.solve(np.eye(5) - k_L * A_L - k_C * A_C, 0.2 * E)
    scores, evidence = rank(preset)
    assert evidence["name"] == pytest.approx(0.2 * E)
    assert evidence["links"] == pytest.approx(k_L * A_L @ R)
    assert evidence["cooccurrence"] == pytest.approx(k_C * A_C @ R)
    assert scores == pytest.approx(R)


def test_the_source_holds_an_entitys_greatest_weight(build):
    kb = build([{"title": "A", "aliases": ["X"]}, {"title": "B", "aliases": ["X"]}])
    linker = Linker(kb, "wikiidrank", preset="run1")
    [passage] = linker.find_candidates(marked("[A] [X]"))
    a, b = 0.2 * 1 / 1.5, 0.2 * 0.5 / 1.5
    assert by_candidate(passage, linker.rank(passage).scores) == pytest.approx(
        {(0, "A"): a, (1, "A"): a, (1, "B"): b}
    )


@pytest.mark.parametrize("k_E", [0, 1e-12, 1e-4, 0.01])
@pytest.mark.parametrize(("preset", "k_L"), [("links-only", 1), ("cooccurrence-only", 0)])
def test_a_vanishing_source_leaves_the_same_equation(rank, preset, k_L, k_E):
    k_L, k_C = (1 - k_E) * k_L, (1 - k_E) * (1 - k_L)
    scores, evidence = rank(preset, k_links=k_L, k_cooccurrence=k_C, k_source=k_E)
    R = np.linalg.solve(np.eye(5) - k_L * A_L - k_C * A_C, E)
    assert shares(scores) == pytest.approx(shares(R), abs=1e-6)
    assert sum(evidence.values()) == pytest.approx(scores)


@pytest.mark.parametrize("renormalise", [False, True])
def test_without_a_source_a_closed_cycle_takes_nearly_all(build, renormalise):
    pair = [{"title": "A", "aliases": ["X"], "links": ["B"]}, {"title": "B", "links": ["A"]}]
    kb = build([*pair, {"title": "C", "aliases": ["X"]}])
    linker = Linker(kb, "wikiidrank", preset="links-only", renormalise=renormalise)
    x, _ = linker.link(marked("[X] [B]")).mentions
    assert (x.entity, x.confidence) == ("A", pytest.approx(1, abs=0.005))


@pytest.mark.parametrize(
    ("preset", "k"),
    [("run1", (0.55, 0.25, 0.2)), ("links-only", (1, 0, 0)), ("cooccurrence-only", (0, 1, 0))],
)
def test_renormalising_at_each_step(rank, preset, k):
    values, vectors = np.linalg.eig(k[0] * A_L + k[1] * A_C + k[2] * np.outer(E, np.ones(5)))
    scores, evidence = rank(preset, renormalise=True)
    assert scores == pytest.approx(shares(vectors[:, values.real.argmax()].real), abs=1e-6)
    assert sum(evidence.values()) == pytest.approx(scores, abs=1e-6)


@pytest.mark.parametrize("renormalise", [False, True])
def test_without_a_source_or_an_edge_the_weights_decide(build, renormalise):
    kb = build([{"title": "A", "anchors": {"X": 1, "Y": 3}}, {"title": "B", "anchors": {"X": 1}}])
    linker = Linker(kb, "wikiidrank", preset="links-only", renormalise=renormalise)
    [x] = linker.link(marked("[X]"), explain=True).mentions
    assert (x.entity, x.confidence) == ("B", pytest.approx(0.8 * 2 / 3 + 0.2 / 2, abs=1e-4))
