from math import sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.likeness import IDENTICAL, Compared, Comparer, Likeness
from wikiidrank.core.text.spelling import grams, speller

COMPARER = Comparer(Lexicon(None), speller("en"), {"tumor": {"neoplasm": 0.8, "cyst": 0.3}})
"""Without counts, every word and trigram weighs 1."""
TEXTS = st.lists(
    st.sampled_from(["tumor", "cyst", "ab", "aba", "ii", "2b", "C#", "北", "_", "é"]), max_size=4
).map(" ".join)


def measured(*pairs):
    """[pair, measure]."""
    table, sides = COMPARER.table(*(map(COMPARER.plain, side) for side in zip(*pairs, strict=True)))
    return np.array(Compared(table, *sides).likeness(), float).T


@pytest.mark.parametrize(
    ("name", "label", "expected"),
    [
        ("Oslo Fjord", "oslo fjord", IDENTICAL._asdict()),
        ("skin tumor", "skin neoplasm", {"word_cosine": 0.9, "name_last_shared": 0.8}),
        ("tumor", "cyst neoplasm", {"word_cosine": 0.8 / sqrt(2)}),
        ("tumor neoplasm", "neoplasm", {"word_cosine": 1 / sqrt(2), "label_ends_name": 1}),
        ("Henry VII", "Henry VIII", {"marks_differ": 1, "name_first_shared": 1}),
        ("type IIb", "type 2B", {"word_cosine": 1, "marks_differ": 0}),
        ("C#", "C", {"mark_only_in_name": 1, "mark_only_in_label": 0, "label_in_name": 1}),
        ("NWA", "North Water Agency", {"is_acronym": 1, "label_words_shared": 0}),
        ("Daniela Ruiz", "Daniel Ruiz", {"ending_differs": 1, "name_first_shared": (5 / 7) ** 2}),
    ],
)
def test_a_name_is_compared_with_a_label(name, label, expected):
    measures = dict(zip(Likeness._fields, measured((name, label))[0], strict=True))
    assert {key: measures[key] for key in expected} == pytest.approx(expected)


@given(TEXTS, TEXTS)
def test_the_cosine_by_trigrams_is_that_of_their_sets(name, label):
    ours, theirs = (set(grams(COMPARER.plain(text))) for text in (name, label))
    cosine = len(ours & theirs) / sqrt(len(ours) * len(theirs) or 1)
    assert measured((name, label))[0][0] == pytest.approx(cosine)


@given(st.lists(st.tuples(TEXTS, TEXTS), min_size=2, max_size=5))
def test_a_pair_is_compared_alike_in_any_company(pairs):
    assert measured(*pairs).tolist() == [measured(pair)[0].tolist() for pair in pairs]
