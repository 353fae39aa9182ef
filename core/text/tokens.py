"""The tokeniser: a text as arrays, so that the work on it happens in numpy."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from struct import Struct
from typing import Any

import numpy as np
import Stemmer
from numpy.typing import NDArray

from wikiidrank.core.arrays import Integers
from wikiidrank.core.cache import Memo
from wikiidrank.core.text.languages import Language, language
from wikiidrank.core.text.words import (
    KEY_MASK,
    KEY_MULTIPLIER,
    LOWER,
    MAX_NAME_WORDS,
    WORD,
    fold,
    shape,
    stable_hash,
)

CODE = np.dtype([("word", "<i8"), ("term", "<u4"), ("flags", "u1")])
"""One word: the hash of its folded form, the hash of its stem (0: a stop word), and flags."""
Codes = NDArray[np.void]

CAPITAL, STOP = 4, 8
"""Flags beside the two bits of the word's shape."""

_PACK_CODE, _UNPACK_CODE = Struct("<qIB").pack, Struct("<qIB").unpack


@dataclass(frozen=True, slots=True)
class Tokens:
    text: str
    starts: Integers
    ends: Integers
    codes: Codes
    pieces: Sequence[str] = ()
    """The gaps and the words in turn, from the gap before the first to that after the last."""

    def __len__(self) -> int:
        return len(self.codes)

    def covering(self, starts: Any, ends: Any) -> tuple[Integers, Integers]:
        """The ranges of tokens that stretches of characters touch."""
        return self.ends.searchsorted(starts, "right"), self.starts.searchsorted(ends)


class Tokenizer(Memo[str, bytes]):
    """Maps words to their packed codes."""

    def __init__(self, rules: Language) -> None:
        super().__init__(self.code_of)
        self.language = rules
        try:
            self.stem = rules.stemmer or Stemmer.Stemmer(rules.code, 0).stemWord
        except KeyError:
            self.stem = str

    def __call__(self, text: str) -> Tokens:
        gaps_and_words = WORD.split(text)
        edges = np.fromiter(map(len, gaps_and_words), np.int64, len(gaps_and_words)).cumsum()
        codes = np.frombuffer(b"".join(map(self.__getitem__, gaps_and_words[1::2])), CODE)
        return Tokens(text, edges[:-1:2], edges[1::2], codes, gaps_and_words)

    def distinct_terms(self, text: str) -> Integers:
        terms = {_UNPACK_CODE(self[word])[1] for word in WORD.findall(text)}
        return np.array(sorted(terms - {0}), np.uint32)

    def code_of(self, word: str) -> bytes:
        folded = fold(word)
        is_stop = folded in self.language.stop_words
        term = 0 if is_stop else zlib.crc32(self.stem(folded).encode())
        flags = shape(word) | CAPITAL * word[0].isupper() | STOP * is_stop
        return _PACK_CODE(stable_hash(folded), term, flags)


@cache
def tokenizer(code: str) -> Tokenizer:
    return Tokenizer(language(code))


def end_to_end(packed_codes: Sequence[bytes]) -> Codes:
    """Each text is followed by a stop word that no label has, so no label runs into the next."""
    separator = _PACK_CODE(-1, 0, STOP | LOWER)
    return np.frombuffer(separator.join([*packed_codes, b""]), CODE)


def ngram_keys(words: Integers) -> Iterator[Integers]:
    """For n = 1, 2, ...: the label key of the n-gram that starts at each word."""
    keys = words = np.ascontiguousarray(words)
    for length in range(1, min(MAX_NAME_WORDS, len(words)) + 1):
        yield keys
        keys = (keys[:-1] * KEY_MULTIPLIER + words[length:]) & KEY_MASK
