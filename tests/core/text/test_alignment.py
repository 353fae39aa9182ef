import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wikiidrank.core.groups import Groups
from wikiidrank.core.text.alignment import Aligned, Alignment
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.spelling import speller
from wikiidrank.core.text.wording import Wordings

WORDINGS = Wordings(Lexicon(None), speller("en"))
"""Without counts, every word but a filler weighs 1."""
TEXTS = st.text("ab1 ,-(#é北", min_size=1, max_size=14)


def measured(*pairs):
    """[pair, measure]."""
    return np.array(Aligned(*zip(*pairs, strict=True), WORDINGS).measures, float).T


@pytest.mark.parametrize(
    ("name", "label", "expected"),
    [
        (
            "Marine Lab, Tarn College, Oslo",
            "Tarn College",
            {"label_covered": 1, "name_covered": 0.4, "part_covered": 1, "place_in_name": 0.4},
        ),
        (
            "Tarn College Hospital, Oslo",
            "Tarn College",
            {"part_covered": 2 / 3, "rarest_beside": 1, "opens_part": 1, "ends_part": 0},
        ),
        ("Tarn Naval College", "Tarn Art College", {"word_replaced": 1, "words_between": 1}),
        ("College, Tarn", "Tarn College", {"in_order": 0, "parts_touched": 2, "label_covered": 1}),
        ("Tarn Univ.", "Tarn University", {"cut_words": 0.5, "label_covered": 0.875}),
        ("Tarn Univrsity", "Tarn University", {"misspelt_words": 0.5}),
        ("Ada Martinez", "Ada Martin", {"longer_words": 0.5, "cut_words": 0}),
        ("Henry VII", "Henry VIII", {"word_replaced": 1, "number_only_in_label": 1}),
        ("C#", "C", {"rarest_beside": 1}),
        ("Tarnol 2.5 mg", "Tarnol 5 mg", {"number_only_in_name": 1, "number_only_in_label": 1}),
        ("Tarnol 2,5mg", "Tarnol 2.5 mg", {"label_covered": 1, "name_covered": 1}),
        ("Norvik Ltd", "Norvik", {"name_covered": 1 / 1.1, "ends_part": 1}),
        ("Oslo, Tarn Oslo", "Tarn Oslo", {"parts_touched": 1, "in_order": 1}),
        ("Lamp XR-5522", "XR5522 Lamp", {"label_covered": 1, "name_covered": 1, "codes_differ": 0}),
        ("Lamp XR5522", "XR-5522 Lamp", {"label_covered": 1, "name_covered": 1}),
        ("Lamp XR5523", "Lamp XR5522", {"codes_differ": 1, "code_start_shared": 5 / 6}),
    ],
)
def test_a_label_is_placed_in_a_name(name, label, expected):
    measures = dict(zip(Alignment._fields, measured((name, label))[0], strict=True))
    assert {key: measures[key] for key in expected} == pytest.approx(expected)


@given(TEXTS, TEXTS)
def test_shares_stay_shares(name, label):
    [measures] = measured((name, label))
    assert np.isfinite(measures).all()
    assert all(0 <= share <= 1 + 1e-9 for share in measures[:3])


@given(st.lists(st.tuples(TEXTS, TEXTS), min_size=2, max_size=5))
def test_a_pair_is_aligned_alike_in_any_company(pairs):
    assert measured(*pairs).tolist() == [measured(pair)[0].tolist() for pair in pairs]


def test_a_lead_is_over_the_best_other_row():
    groups, values = Groups.of_sizes(np.array([3, 1, 2])), np.array([0.2, 0.9, 0.5, 0.4, 0.7, 0.7])
    assert groups.lead(values) == pytest.approx([-0.7, 0.4, -0.4, 0.4, 0, 0])
