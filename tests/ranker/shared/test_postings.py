import numpy as np
import pytest

from wikiidrank.ranker.shared import postings
from wikiidrank.ranker.shared.batch import Padding

PAGES = 30_000


@pytest.mark.parametrize("step", [1, 70_000], ids=["32 bits", "64 bits"])
@pytest.mark.parametrize("dense_work", [0, 10**9])
@pytest.mark.parametrize(
    "sizes",
    [
        [[0, 0], [0]],
        [[300, 0, 2000, 40], [900], [700, 700]],
        [[5000, 10, 0, 9000, 3000], [50, 60], [6000, 20_000], [4500, 0]],
    ],
    ids=["empty", "plain", "hubs"],
)
def test_shared_inlinks_equal_the_intersections_of_sets(monkeypatch, sizes, dense_work, step):
    monkeypatch.setattr(postings, "_MAX_DENSE_WORK", dense_work)
    rng = np.random.default_rng(0)
    passages = [
        [set(rng.choice(rng.integers(n, PAGES), n, replace=False).tolist()) for n in its_sizes]
        for its_sizes in sizes
    ]
    layout = Padding.of(np.arange(len(sizes)).repeat(list(map(len, sizes))), len(sizes))
    expected = np.zeros((*layout.shape, layout.width))
    for square, sets in zip(expected, passages, strict=True):
        square[: len(sets), : len(sets)] = [[len(a & b) * (a is not b) for a in sets] for b in sets]
    packed = [(np.array(sorted(its), "<i4") * step).tobytes() for sets in passages for its in sets]
    np.testing.assert_array_equal(postings.shared_inlinks(packed, layout, PAGES * step), expected)
