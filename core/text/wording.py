"""The words of names and labels as they are aligned: by part, with units and fillers told apart."""

import re
import zlib
from collections.abc import Sequence
from itertools import chain
from struct import Struct
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, lengths, paired, run_starts
from wikiidrank.core.cache import Memo
from wikiidrank.core.runs import Runs
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.spelling import Speller, signs, word_hash
from wikiidrank.core.text.word_parts import NUMERALS
from wikiidrank.core.text.words import WORD, fold

PART_BREAK = re.compile(r"(?<!\d),|,(?!\d)|[;:|()\[\]\t\n，、；（）]|\s[-–—/]+\s")
FILLER_WEIGHT = 0.1

_WORD = re.compile(rf"\d+[.,]\d+|\d+(?=[^\W\d]{{1,4}}\b)|{WORD.pattern[1:-1]}")
"""A decimal is one word, and the unit after a number is another."""
_DIGIT = re.compile(r"\d")
_MAX_CLOSED_UP = 4
_LEAST_CODE = 4
_CODED = np.dtype(
    [
        *(("plain", "<u8"), ("shift", "<u8"), ("letters", "<u8"), ("weight", "<f8")),
        *(("stem", "<u4"), ("initial", "<u4"), ("length", "<i4"), ("is_number", "?")),
    ]
)
_PACK = Struct("<3Qd2Ii?").pack


class Word(NamedTuple):
    plain: str
    stem: str
    packed: bytes


class Wording(NamedTuple):
    """A name or a label."""

    words: list[Word]
    parts: list[int]
    """For each word."""
    codes: list[str]
    """Such as model numbers, without their punctuation."""


class Wordings(Memo[str, Wording]):
    """By the statistics of one knowledge base. Threads may share it."""

    def __init__(self, lexicon: Lexicon, speller: Speller) -> None:
        super().__init__(self._wording, lambda text: 400 + 10 * len(text))
        self._lexicon, self._speller = lexicon, speller
        self._words = Memo(self._word, lambda word: 400 + len(word))

    def _wording(self, text: str) -> Wording:
        words, parts = list[Word](), list[int]()
        for part, piece in enumerate(PART_BREAK.split(text)):
            words += map(self._words.__getitem__, _WORD.findall(piece))
            if marks := signs(piece):
                words.append(_coded(marks, marks, 1))
            parts += [part] * (len(words) - len(parts))
        codes = _codes(text) if _DIGIT.search(text) else []
        return Wording(words or [_coded(text or " ", text, 1)], parts or [0], codes)

    def _word(self, written: str) -> Word:
        language, folded = self._speller.language, fold(written).replace(",", ".")
        plain, stem = self._speller[folded]
        is_filler = plain in language.company_forms or folded in language.title_words
        is_filler |= folded in language.stop_words or folded in language.particles
        if len(plain) > 1:  # As a number, VII is no short form of VIII.
            plain = NUMERALS.get(plain, plain)
        return _coded(plain, stem, FILLER_WEIGHT if is_filler else self._lexicon[f"={stem}"])


def _coded(plain: str, stem: str, weight: float) -> Word:
    is_content = plain.isalpha() and weight != FILLER_WEIGHT
    letters = sum({1 << ord(letter) % 64 for letter in plain}) if is_content else 0
    of_stem, initial = zlib.crc32(stem.encode(errors="surrogatepass")), plain[0]
    looks = ord(initial), len(plain), initial.isdigit()
    return Word(plain, stem, _PACK(*word_hash(plain), letters, weight, of_stem, *looks))


def _codes(text: str) -> list[str]:
    chunks = ("".join(_WORD.findall(chunk)) for chunk in text.lower().split())
    return [c for c in chunks if len(c) >= _LEAST_CODE and any(map(str.isdigit, c))]


class WordTable:
    """The words of some wordings, end to end. Each array has a value for each word."""

    def __init__(self, wordings: Sequence[Wording]) -> None:
        self.runs = Runs(lengths([wording.words for wording in wordings]))
        self.words = [word for wording in wordings for word in wording.words]
        coded = np.frombuffer(b"".join([word.packed for word in self.words]), _CODED)
        self.plain, self.stem, self._shift = coded["plain"], coded["stem"], coded["shift"]
        self.weight = coded["weight"]
        """Its rarity among the KB's labels; little for a stop word, a title or a legal form."""
        self.letters = coded["letters"]
        """A bit for each that it has. None is set for a filler, or a word with other signs."""
        self.initial, self.length = coded["initial"], coded["length"]
        self.is_number = coded["is_number"]
        self.part = np.fromiter(chain(*(wording.parts for wording in wordings)), np.intp)
        self.opens_part = run_starts(paired(self.runs.owners, self.part))

    def closed_up(self) -> dict[int, Integers]:
        """By a number of words: `plain` of as many from each on, as one word; 0 past the end."""
        following = self.runs.sizes.repeat(self.runs.sizes) - self.runs.places
        hashes, by_size = self.plain, {}
        for size in range(2, _MAX_CLOSED_UP + 1):
            added = np.minimum(np.arange(len(hashes)) + size - 1, len(hashes) - 1)
            by_size[size] = hashes = hashes * self._shift[added] + self.plain[added]
            hashes[following < size] = 0
        return by_size
