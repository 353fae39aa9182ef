import random

import numpy as np
import pytest

from wikiidrank.core.hashing import KeyIndex, string_hashes
from wikiidrank.core.text import bulk_tokens
from wikiidrank.core.text.bulk_tokens import BulkTokenizer
from wikiidrank.core.text.tokens import tokenizer
from wikiidrank.core.text.words import KEY_MASK

CHARACTERS = "aab  \n\0_-'É1٣²ß\u0301\u0301\u093fक北京の\u3099ก\u0e34한😀\U00020000"


@pytest.mark.parametrize("seed", range(20))
def test_it_gives_the_words_of_the_plain_tokeniser(seed, monkeypatch):
    monkeypatch.setattr(bulk_tokens, "BATCH_CHARACTERS", 50)
    rng, tokenize = random.Random(seed), tokenizer("en")
    texts = ["".join(rng.choices(CHARACTERS, k=rng.choice([0, 1, 5, 90]))) for _ in range(seed)]
    tokenize_all = BulkTokenizer(tokenize)
    tokenize_all(texts[::2])
    bulk = tokenize_all(texts)
    assert len(bulk.first_words) == len(texts) + 1
    for at, tokens in enumerate(map(tokenize, texts)):
        words, offset = slice(*bulk.first_words[at : at + 2]), bulk.text_starts[at]
        assert list(bulk.starts[words] - offset) == list(tokens.starts)
        assert list(bulk.ends[words] - offset) == list(tokens.ends)
        assert bulk.codes[bulk.which[words]].tobytes() == tokens.codes.tobytes()


def test_strings_have_the_same_hash_only_if_they_are_equal():
    strings = ["", "\0", "a", "a\0", "\0a", "a\n", "ab", "ba", *map(str, range(9000))]
    hashes = string_hashes(strings).tolist()
    assert len(set(hashes)) == len(strings)
    assert string_hashes(strings[::-1]).tolist() == hashes[::-1]


@pytest.mark.parametrize("size", [0, 1, 1000])
def test_a_key_index_finds_what_a_binary_search_finds(size):
    rng = np.random.default_rng(size)
    keys = np.sort(rng.integers(KEY_MASK, size=size))
    wanted = np.concatenate([keys, keys + 1, [0, KEY_MASK]])
    places, found = KeyIndex.of(keys).locate(wanted)
    assert list(places) == list(keys.searchsorted(wanted))
    assert list(found) == list(np.isin(wanted, keys))
