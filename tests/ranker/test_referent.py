from collections import Counter
from math import log, sqrt

import numpy as np
import pytest
from support import marked, random_entities

from wikiidrank import Linker
from wikiidrank.ranker.referent import walk
from wikiidrank.ranker.shared.relations import Relations


def prepared(kb, text, **settings):
    linker = Linker(kb, "referent", **settings)
    [passage] = linker.find_candidates(marked(text))
    return passage, linker.rank(passage)


def milne_witten(a, b, size):
    if not a & b:
        return 0
    distance = log(max(len(a), len(b))) - log(len(a & b))
    return max(0, 1 - distance / (log(size) - log(min(len(a), len(b)))))


@pytest.mark.parametrize("seed", range(3))
def test_the_walk_equals_the_closed_form_on_the_whole_graph(build, seed):
    entities = random_entities(seed)
    passage, ranking = prepared(build(entities), "[Name0] [Name1] [Name2]", preset="paper")
    inlinks = [
        {e["id"] for e in entities if target.id in e["links"] and e["id"] != target.id}
        for target in passage.entities
    ]
    SR = np.array([[0 if a is b else milne_witten(a, b, 40) for a in inlinks] for b in inlinks])
    np.testing.assert_allclose(Relations(passage.entities, 40).relatedness, SR, atol=1e-12)
    CP = np.array([row.weight for row in passage.rows])
    A = np.zeros((3 + len(SR),) * 2)
    A[3:, 3:], A[3 + passage.row_entities, passage.row_mentions] = SR, CP
    T = A / np.maximum(A.sum(axis=0), 1e-12)
    s = np.r_[[1 / 3] * 3, np.zeros(len(SR))]
    r = (0.1 * np.linalg.inv(np.eye(len(s)) - 0.9 * T) @ s)[3 + passage.row_entities]
    np.testing.assert_allclose(ranking.scores, CP * r, atol=1e-8)
    np.testing.assert_allclose(ranking.importance, r / 3, atol=1e-8)


def test_the_papers_example_overturns_compatibility(build):
    names = {"MJ": "Jordan", "MBJ": "Jordan", "CB": "Bulls", "Bull": "Bulls", "SJ": "Space Jam"}
    kb = build([{"title": title, "aliases": [name]} for title, name in names.items()])
    passage, _ = prepared(kb, "[Bulls] [Jordan] [Space Jam]")
    ids = [entity.id for entity in passage.entities]
    SR = np.zeros((5, 5))
    for other, relatedness in (("SJ", 0.66), ("CB", 0.82)):
        SR[ids.index("MJ"), ids.index(other)] = SR[ids.index(other), ids.index("MJ")] = relatedness
    CP = np.array([{"MJ": 0.35, "MBJ": 0.52, "CB": 0.9, "Bull": 0.1, "SJ": 1}[e] for e in ids])
    r = walk(passage.by_entity(CP), SR, np.array([0.3, 0.25, 0.45]), 0.1)
    scores = dict(zip(ids, CP * r, strict=True))
    assert scores["MJ"] > scores["MBJ"]
    assert scores["CB"] > scores["Bull"]


def test_compatibility_is_the_tf_idf_cosine_over_fifty_words(build):
    texts = {"A": "red red fox", "B": "red wolf", "C": "owl"}
    kb = build([{"title": title, "aliases": ["X"], "text": text} for title, text in texts.items()])
    passage, ranking = prepared(kb, f"wolf {'the ' * 24}fox [X] red fox", preset="local")

    def vector(text):
        weights = {
            w: (1 + log(n)) * log(5 / (2 if w == "red" else 1))
            for w, n in Counter(text.split()).items()
        }
        return {
            w: weight / sqrt(sum(x * x for x in weights.values())) for w, weight in weights.items()
        }

    window = vector("fox red fox")
    expected = [
        sum(window.get(w, 0) * x for w, x in vector(texts[e.id]).items()) for e in passage.entities
    ]
    assert list(ranking.scores) == pytest.approx(expected, abs=1e-3)


def test_only_the_most_important_links_are_kept(demo):
    text = "Jordan and Pippen led the Bulls; elsewhere, Tbilisi."
    every = Linker(demo, "referent").link(text).mentions
    kept = Linker(demo, "referent", keep=3).link(text).mentions
    assert kept == every[:3]
    assert every[3].importance < min(mention.importance for mention in kept)
