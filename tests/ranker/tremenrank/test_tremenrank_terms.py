"""Each term of TremenRank, with expected values from the paper's equations."""

import numpy as np
import pytest

from wikiidrank import NameFilter

TEXTS = [
    "Jaguar engine wheel",  # 0
    "Jaguar engine wheel brake",  # 1: 2/3 with text 0
    "Jaguar wheel brake gear",  # 2: 1/4 with text 0, which is η; 2/4 with text 1
    "Jaguar gear clutch",  # 3: 1/4 with text 2
    "Jaguar clutch jungle prey river",  # 4: 1/5 with text 3, below η
]


def scores(trusted=(), texts=TEXTS, **settings):
    settings = {"eta": 0.25, "min_texts": 1} | settings
    verdicts = NameFilter(["Jaguar"], method="tremenrank", **settings).filter(texts, trusted)
    return [verdict.score for verdict in verdicts]


def equation_3(out_neighbours, T, alpha=0.85):
    r = T = np.array(T)
    for _ in range(200):
        previous, r = r, (1 - alpha) * T
        for j, its in enumerate(out_neighbours):
            for i in its:
                r[i] += alpha * previous[j] / len(its)
    return pytest.approx(r / r.max(), abs=1e-5)


def test_without_seeds_edges_run_both_ways_and_the_prior_is_uniform():
    assert scores() == equation_3([[1, 2], [0, 2], [0, 1, 3], [2], []], [1 / 5] * 5)


def test_an_edge_needs_a_jaccard_similarity_of_eta():
    assert scores(eta=0.26) == equation_3([[1], [0, 2], [1], [], []], [1 / 5] * 5)
    assert scores(eta=0.2) == equation_3([[1, 2], [0, 2], [0, 1, 3], [2, 4], [3]], [1 / 5] * 5)


@pytest.mark.parametrize("settings", [{}, {"alpha": 0.5}, {"epsilon": 0.6}])
def test_trust_runs_within_a_layer_and_down(settings):
    alpha, epsilon = settings.get("alpha", 0.85), settings.get("epsilon", 0.9)
    T = [epsilon, *[(1 - epsilon) / 4] * 4]
    assert scores(["1"], **settings) == equation_3([[1, 2], [2], [1, 3], [], []], T, alpha)


def test_the_seeds_share_epsilon():
    T = [0.9 / 2] * 2 + [0.1 / 3] * 3
    assert scores(["1", "2"]) == equation_3([[1, 2], [0, 2], [3], [], []], T)


def test_rare_words_and_stop_words_do_not_count():
    """Text 4 is left with "clutch", half of text 3."""
    texts = [f"{text} of the" for text in TEXTS]
    edges = [[1, 2], [0, 2], [0, 1, 3], [2, 4], [3]]
    assert scores(texts=texts, min_texts=2) == equation_3(edges, [1 / 5] * 5)
