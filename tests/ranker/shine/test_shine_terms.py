"""Each term of SHINE+, with expected values from the paper's equations."""

from collections import Counter
from math import log, prod

import networkx
import numpy as np
import pytest
from scipy.optimize import minimize
from support import marked

from wikiidrank import Linker

NODES = {
    "author": {"w1": "Wei Wang", "w2": "Wei Wang", "ada": "Ada Okafor", "bo": "Bo Lind"},
    "paper": {"p1": "Graphs", "p2": "Joins", "p3": "Trees", "p4": "Yeast"},
    "venue": {"db": "Sigdb", "bio": "Biolet"},
}
NAMES = {node: name for its in NODES.values() for node, name in its.items()}
WRITES = ["w1 p1", "w1 p2", "w1 p3", "w2 p4", "ada p1", "ada p2", "bo p3", "bo p4"]
APPEARS_IN = ["p1 db", "p2 db", "p3 bio", "p4 bio"]
GRAPH = networkx.Graph(pair.split() for pair in WRITES + APPEARS_IN)
PATHS = "author-paper-author,author-paper-venue"
WALKS = {
    # Equation 9. w1 has three papers and w2 one; each has two authors and one venue.
    "w1": [{"Ada Okafor": 2 / 6, "Bo Lind": 1 / 6}, {"Sigdb": 2 / 3, "Biolet": 1 / 3}],
    "w2": [{"Bo Lind": 1 / 2}, {"Biolet": 1}],
}
_RANKS = networkx.pagerank(GRAPH, tol=1e-12, max_iter=999)
POPULARITY = {e: _RANKS[e] / (_RANKS["w1"] + _RANKS["w2"]) for e in WALKS}


@pytest.fixture
def linker(build, write):
    nodes = [f"{n},{kind},{name}" for kind, its in NODES.items() for n, name in its.items()]
    edges = [pair.replace(" ", ",writes,") for pair in WRITES]
    edges += [pair.replace(" ", ",in,") for pair in APPEARS_IN]
    kb = build(
        write("nodes", "\n".join(["id,type,name", *nodes])),
        edges=write("edges", "\n".join(["source,relation,target", *edges])),
    )
    return lambda **settings: Linker(kb, paths=PATHS, candidates=2, **settings)


def generic(thing, collection):
    """P_g: the counts in the collection, plus 1,000 shared out by the ends of edges."""
    all_ends = 2 * len(GRAPH.edges) + sum(len(name.split()) for name in NAMES.values())
    ends = sum(GRAPH.degree[node] for node, name in NAMES.items() if name == thing)
    counts = Counter(v for text in collection for v in text)
    return (counts[thing] + 1000 * (ends + 1) / (all_ends + 1)) / (counts.total() + 1000)


def equation_7(text, walks, weights, P_g, theta=0.2):
    return prod(
        theta * sum(w * walk.get(v, 0) for w, walk in zip(weights, walks, strict=True))
        + (1 - theta) * P_g[v]
        for v in text
    )


def document(text):
    return marked(", ".join(["[Wei Wang]", *text]))


def options(result):
    return {option.entity: option for option in result.mentions[0].candidates}


def test_without_context_pagerank_decides(linker):
    found = options(linker(preset="paper").link(document([])))
    assert {e: option.score for e, option in found.items()} == pytest.approx(POPULARITY, abs=1e-4)


@pytest.mark.parametrize(
    ("settings", "theta", "nil"),
    [({"preset": "paper"}, 0.2, 0), ({"theta": 0.7}, 0.7, 0.001), ({"nil_prior": 0.3}, 0.2, 0.3)],
)
def test_the_posterior_is_popularity_times_the_object_model(linker, settings, theta, nil):
    text = ["Ada Okafor", "Bo Lind", "Biolet", "tromso"]
    P_g = {v: generic(v, []) for v in text}
    P_d = {e: equation_7(text, WALKS[e], [0.5, 0.5], P_g, theta) for e in WALKS}
    joint = {e: (1 - nil) * POPULARITY[e] * P_d[e] for e in WALKS}
    total = sum(joint.values()) + nil * prod(P_g.values())
    found = options(linker(**settings).link(document(text), explain=True))
    for e in WALKS:
        terms = {"popularity": log(POPULARITY[e]), "context": log(P_d[e] / prod(P_g.values()))}
        assert found[e].evidence == pytest.approx(terms, abs=1e-4)
        assert found[e].score == pytest.approx(joint[e] / total, abs=1e-4)


COLLECTION = [
    [*objects, f"word{index}x{copy}"]
    for index, (objects, copies) in enumerate(
        [
            (["Ada Okafor", "Sigdb", "tromso"], 7),
            (["Ada Okafor"], 5),
            (["Biolet", "lagos"], 5),
            (["Bo Lind", "Biolet"], 2),
            (["Bo Lind", "tromso"], 2),
        ]
    )
    for copy in range(copies)
]
P_G = {v: generic(v, COLLECTION) for text in COLLECTION for v in text}


def posteriors(golden):
    """Under the weights that maximise Equation 13. `golden` holds (entity, text's position)."""

    def population(entity, own):
        texts = [COLLECTION[n] for e, n in golden if e == entity and n != own]
        return sum((Counter(dict.fromkeys(t, 1 / len(t) / len(texts))) for t in texts), Counter())

    walks = [{e: [*WALKS[e], population(e, n)] for e in WALKS} for n in range(len(COLLECTION))]

    def joint(weights):
        return np.array(
            [
                [POPULARITY[e] * equation_7(text, its[e], weights, P_G) for e in WALKS]
                for text, its in zip(COLLECTION, walks, strict=True)
            ]
        )

    best = minimize(
        lambda weights: -np.log(joint(weights).sum(1)).sum(),
        np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-10,
    ).x
    return joint(best) / joint(best).sum(1, keepdims=True)


def linked(linker):
    results = map(options, linker.link_many(map(document, COLLECTION)))
    return np.array([[found[e].score for e in WALKS] for found in results])


def test_the_learned_weights_maximise_the_likelihood(linker):
    assert linked(linker(population=False, nil_prior=0)) == pytest.approx(posteriors([]), abs=1e-3)


@pytest.mark.parametrize("gamma", [0.7, 0.8])
def test_population_repeats_until_no_mention_is_new(linker, gamma):
    golden, rounds = set(), 0
    while True:
        expected = posteriors(golden)
        sure = {(list(WALKS)[e], n) for n, e in np.argwhere(expected > gamma).tolist()}
        if sure <= golden:
            break
        golden, rounds = golden | sure, rounds + 1
    assert rounds > 1
    ours = linked(linker(preset="paper", population_threshold=gamma))
    assert ours == pytest.approx(expected, abs=1e-3)
