"""Each term of Referent Graph, with expected values from the paper's formulas."""

from math import log

import numpy as np
import pytest
from support import marked

from wikiidrank import Linker

from . import small_wiki as wiki
from .small_wiki import CANDIDATES, ENTITIES, by_candidate

TEXT = f"[Mercury] orbit stage orbit [Sun] press [Queen] {'the ' * 18}opera flare [Mercury] guitar"
WINDOWS = wiki.windows(TEXT, 50)
ROWS = [(m, entity) for m, (name, _) in enumerate(WINDOWS) for entity in CANDIDATES[name]]
COSINES = {(m, entity): wiki.cosine(WINDOWS[m][1], wiki.WORDS[entity]) for m, entity in ROWS}
IDF = np.array([log((wiki.N + 2) / (wiki.texts_with(name.lower()) + 1)) for name, _ in WINDOWS])
S = IDF / IDF.sum()


@pytest.fixture
def kb(build):
    return build(wiki.DUMP)


def ranked(kb, text=TEXT, **settings):
    linker = Linker(kb, "referent", **settings)
    [passage] = linker.find_candidates(marked(text))
    return passage, linker.rank(passage)


def evidence(CP, rival_edges=True):
    """r = λ (I − (1 − λ) T)⁻¹ s, over the mentions and then the entities."""

    def edge(to, source):
        if to not in ENTITIES or source not in ENTITIES:
            return CP.get((source, to), 0)
        rivals = any(to in its and source in its for its in CANDIDATES.values())
        return 0 if to == source or (rivals and not rival_edges) else wiki.relatedness(to, source)

    nodes = [*range(len(WINDOWS)), *ENTITIES]
    T = wiki.column_shares(wiki.matrix(edge, nodes))
    r = 0.1 * np.linalg.solve(np.eye(len(nodes)) - 0.9 * T, np.r_[S, np.zeros(len(ENTITIES))])
    return {(m, entity): r[nodes.index(entity)] for m, entity in ROWS}


def close_to(expected):
    """The KB stores the weights of terms at half precision."""
    return pytest.approx(expected, rel=2e-3)


def test_compatibility_is_the_context_cosine(kb):
    passage, ranking = ranked(kb, preset="paper")
    assert by_candidate(passage, ranking.evidence["compatibility"]) == close_to(COSINES)


def test_evidence_starts_from_tf_idf_and_spreads_by_relatedness(kb):
    passage, ranking = ranked(kb, preset="paper")
    assert by_candidate(passage, ranking.evidence["graph"]) == close_to(evidence(COSINES))


def test_the_score_is_compatibility_times_evidence(kb):
    passage, ranking = ranked(kb, preset="paper")
    expected = {row: COSINES[row] * r for row, r in evidence(COSINES).items()}
    assert by_candidate(passage, ranking.scores) == close_to(expected)


def test_posterior_importance(kb):
    passage, ranking = ranked(kb, preset="paper")
    tf = [2, 1, 1, 2]
    expected = {(m, e): tf[m] * S[m] * r for (m, e), r in evidence(COSINES).items()}
    assert by_candidate(passage, ranking.importance) == close_to(expected)


def test_without_a_shared_word_the_anchors_stand_in(kb):
    passage, ranking = ranked(kb, "[Sun] moss", preset="local")
    assert by_candidate(passage, ranking.scores) == close_to(
        {(0, "Star"): 5 / 7, (0, "Paper"): 2 / 7}
    )


def test_the_default_weighs_compatibility_and_keeps_rivals_apart(kb):
    passage, ranking = ranked(kb, prior_share=1)
    CP = {(m, e): (COSINES[m, e] + 0.02) * wiki.anchor_share(WINDOWS[m][0], e) for m, e in ROWS}
    expected = {row: CP[row] * r for row, r in evidence(CP, rival_edges=False).items()}
    assert by_candidate(passage, ranking.scores) == close_to(expected)


@pytest.fixture
def unrelated(build):
    return build([{"title": f"Name{n}"} for n in range(300)])


def test_a_short_last_passage_does_not_take_the_kept_links(unrelated):
    names = ["Name0", *(f"Name{n}" for n in range(101))]
    text = "; ".join(names[:69]) + ".\n\n" + "; ".join(names[69:])
    linker = Linker(unrelated, "referent", keep=1)
    first, last = linker.find_candidates(text)
    assert len(first.spans) > len(last.spans)
    assert [mention.entity for mention in linker.link(text).mentions] == ["Name0", "Name0"]


@pytest.mark.parametrize("collective", [True, False])
def test_importance_is_that_of_the_whole_document(unrelated, collective):
    """All names have one idf and no entity has an edge, so r = λ (1 − λ) s."""
    names = [f"Name{n}" if n % 50 else "Name0" for n in range(230)]
    names += [f"Unknown{letter}{other}" for letter in "abcdefghijklmno" for other in "abcdefghij"]
    document = marked(" ".join(f"[{name}]" for name in names))
    linker = Linker(unrelated, "referent", collective=collective, stages=1)
    assert len(linker.find_candidates(document)) > 3
    s = np.array([names.count(name) / len(names) for name in names[:230]])
    for result in linker.link_many([document, document]):
        importances = [mention.importance for mention in result.mentions]
        assert importances[:230] == pytest.approx(s * 0.09 * s if collective else s, rel=1e-3)
        assert set(importances[230:]) == {None}
