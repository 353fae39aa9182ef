import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wikiidrank.core.text.tokens import ngram_keys, tokenizer
from wikiidrank.core.text.words import fold, folded_words, label_key


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Beyoncé", ["beyonce"]),
        (unicodedata.normalize("NFD", "Beyoncé Knowles"), ["beyonce", "knowles"]),
        ("ＩＢＭ", ["ibm"]),
        ("Łódź, Straße", ["lodz", "strasse"]),
        ("O’Brien", ["o", "brien"]),
        ("東京Tower", ["東", "京", "tower"]),
        ("हिन्दी भाषा", ["हिन्दी", "भाषा"]),
        ("!!!", ["!!!"]),
    ],
)
def test_folded_words(name, words):
    assert folded_words(name) == words


@given(st.text())
def test_the_key_of_each_ngram_is_the_key_of_its_text(text):
    tokens = tokenizer("en")(text)
    for extra, keys in enumerate(ngram_keys(tokens.codes["word"])):
        for first, key in enumerate(keys.tolist()):
            ngram = text[tokens.starts[first] : tokens.ends[first + extra]]
            assert key == label_key(folded_words(ngram))


@given(st.text(min_size=1))
def test_folded_words_hold_no_space(text):
    assert all(word and " " not in word for word in folded_words(text))


def test_folding_keeps_the_marks_that_tell_kana_apart():
    assert fold("が") != fold("か")


def test_terms_are_stems_without_stop_words():
    the, rivers, river = tokenizer("en")("The rivers river").codes["term"]
    assert the == 0
    assert rivers == river != 0
