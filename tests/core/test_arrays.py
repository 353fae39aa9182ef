import numpy as np
import pytest

from wikiidrank.core.arrays import locate
from wikiidrank.core.hashing import numbered
from wikiidrank.core.text.terms import Vocabulary


@pytest.mark.parametrize("size", [0, 5, 60_000])
def test_few_and_many_values_are_found_as_in_a_dict(size):
    rng = np.random.default_rng(size)
    terms = np.unique(rng.integers(2**32, size=20_000, dtype=np.uint32))
    wanted = rng.choice(np.concatenate([terms, ~terms]), size)
    places = {term: at for at, term in enumerate(terms.tolist())}
    expected = [places.get(term, -1) for term in wanted.tolist()]
    positions, found = locate(terms, wanted)
    assert np.where(found, positions, -1).tolist() == expected
    vocabulary = Vocabulary(1, terms, np.arange(len(terms)) + 1)
    assert (vocabulary.frequency(wanted) - 1).tolist() == expected


@pytest.mark.parametrize("size", [0, 1, 3, 5000])
@pytest.mark.parametrize("greatest", [50, 2**63 - 1], ids=["crowded", "spread"])
def test_hashes_are_numbered_as_numpy_numbers_them(size, greatest):
    rng = np.random.default_rng(size)
    hashes = rng.choice(rng.integers(greatest, size=900), size)
    known, which, examples = numbered(hashes)
    expected, inverse = np.unique(hashes, return_inverse=True)
    assert known.tolist() == expected.tolist() == hashes[examples].tolist()
    assert which.tolist() == inverse.tolist()
