import json
import random
from collections import Counter

import numpy as np
import pytest

from wikiidrank.core.stored import Field, Label, Sense
from wikiidrank.core.text.bulk_spelling import all_grams, normal_forms
from wikiidrank.core.text.spelling import grams, speller
from wikiidrank.indexer.packing import PackedLabels, similar_fields
from wikiidrank.indexer.stored_formats import CURRENT

WORDS = ["a", "aaaa", "saint", "tumours", "α", "киевом", "北", "𠀀", "25", "!_!", '"\\']
SENSE = Sense(0, "", Field.SOURCE, 3, 1, 1, 0, 0)


def some_texts(count):
    rng = random.Random(count)
    sizes = rng.choices([1, 2, 3, 8, 9, 20], k=count)
    return sorted({" ".join(rng.choices(WORDS, k=size)) for size in sizes})


@pytest.mark.parametrize("count", [0, 1, 2, 300])
def test_many_labels_get_what_each_gets_alone(count):
    texts, spell = some_texts(count), speller("en")
    words = [text.split(" ") for text in texts]
    assert list(zip(*normal_forms(texts, spell), strict=True)) == list(map(spell.normal, words))
    fields, counts = all_grams(texts)
    assert [sorted(field.split(" ")) for field in fields] == [sorted(grams(t)) for t in texts]
    assert counts == Counter(gram for text in texts for gram in grams(text))


@pytest.mark.parametrize("count", [0, 1, 300])
def test_packed_labels_are_found_by_the_keys_and_terms_of_each(count):
    labels = [
        Label(
            text,
            () if at % 3 == 2 else (SENSE,),
        )
        for at, text in enumerate(some_texts(count))
    ]
    labels = CURRENT.labels(labels, "en")
    packed, searched = PackedLabels.of(labels), [label for label in labels if label.senses]
    assert packed.labels.keys.tolist() == [label.key for label in labels]
    pairs = np.frombuffer(packed.loose_pairs, np.int64).reshape(-1, 2).tolist()
    assert sorted(pairs) == sorted([k, label.key] for label in searched for k in label.normal.keys)
    for document, label in zip(map(json.loads, packed.documents), searched, strict=True):
        expected = {"exact": label.text, "key": label.key, "order": label.order}
        assert document.items() >= expected.items()
        for name, terms in similar_fields(label).items():
            assert sorted(document[name].split(" ")) == sorted(terms.split(" "))
