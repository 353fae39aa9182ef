"""Names as columns of their stems and trigrams, so that many pairs are compared at once."""

import zlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from struct import Struct
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, lengths, pieces, run_starts, unpack
from wikiidrank.core.cache import Memo
from wikiidrank.core.runs import Runs, Sets
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.spelling import Speller
from wikiidrank.core.text.substitutes import Substitutes
from wikiidrank.core.text.word_parts import splitter

_WEIGHED_STEM = np.dtype([("stem", "<u4"), ("weight", "<f8")])
_PACK_STEM = Struct("<Id").pack
_LETTER_BITS = 21
_MIX = np.uint64(0x9E3779B97F4A7C15)


class WordBook:
    """What one knowledge base says of each word and trigram. Threads may share it."""

    def __init__(self, lexicon: Lexicon, speller: Speller, substitutes: Substitutes) -> None:
        self.has_substitutes = bool(substitutes)
        self.parts = splitter(lexicon, speller)
        self.stem = Memo[str, str](lambda part: part and speller[part][1]).__getitem__
        self.packed_stem = Memo[str, bytes](
            lambda part: _packed({(stem := self.stem(part)): lexicon[f"={stem}"]}.items())
        ).__getitem__
        self.packed_substitutes = Memo[str, bytes](
            lambda part: _packed(substitutes.get(self.stem(part), {}).items())
        ).__getitem__
        self.gram_weight = Memo[int, float](
            lambda gram: lexicon[_spelt(gram)], lambda _: 150
        ).__getitem__

    def stems(self, words: Iterable[str]) -> Iterable[str]:
        return map(self.stem, chain.from_iterable(map(self.parts, words)))


class Shared(NamedTuple):
    """What other names have of the words of some names. Each array has a value for each word."""

    pairs: Runs
    words: Integers
    """Its position in the table."""
    has_stem: Flags
    strength: Floats
    """1 for its own stem, or that of the strongest substitute that stands in its place."""
    their_weight: Floats
    """The weight of that stem or substitute."""


class NameTable:
    """Of names in their plain form. A word is split into its parts, and each counts as a word."""

    def __init__(self, plain: Sequence[str], book: WordBook) -> None:
        self._book = book
        parts = list(map(book.parts, " ".join(plain).split(" ")))
        unsplit = np.array([name.count(" ") + 1 for name in plain])
        self.words = Runs(np.add.reduceat(lengths(parts), unsplit.cumsum() - unsplit))
        self.spelt = list(chain.from_iterable(parts))
        coded = np.frombuffer(b"".join(map(book.packed_stem, self.spelt)), _WEIGHED_STEM)
        self.word_stems, self.word_weights = coded["stem"].copy(), coded["weight"].copy()
        self.stems = Sets(self.words, self.word_stems)
        self.stem_weights = np.zeros(len(coded))
        """For each word: its weight, or 0 if its name has had that stem before."""
        self.stem_weights[self.stems.sources] = self.word_weights[self.stems.sources]
        self.stem_norms = np.sqrt(self.words.total(self.stem_weights**2))

        runs, grams = _grams(plain)
        self.grams = Sets(runs, _hashed(grams))
        distinct, which = np.unique(grams[self.grams.sources], return_inverse=True)
        self._squares = np.fromiter(map(book.gram_weight, distinct.tolist()), float)[which] ** 2
        masses = self.grams.runs.total(self._squares)
        self.gram_masses = masses + (masses == 0)

    @cached_property
    def stemmed(self) -> list[str]:
        """For each word."""
        return list(map(self._book.stem, self.spelt))

    def joined(self, of_words: list[str]) -> list[str]:
        """For each name, with spaces between."""
        return list(map(" ".join, pieces(of_words, self.words.sizes)))

    def gram_cosines(self, ours: Integers, theirs: Integers) -> Floats:
        pairs, grams = self.grams.runs.take(theirs)
        _, is_shared = self.grams.find(ours.repeat(pairs.sizes), self.grams.members[grams])
        norms = np.sqrt(self.gram_masses[ours] * self.gram_masses[theirs])
        cosines: Floats = pairs.total(self._squares[grams] * is_shared) / norms
        return cosines

    def word_cosines(self, ours: Integers, theirs: Integers, shared: Shared) -> Floats:
        """By stems or their substitutes."""
        products = self.stem_weights[shared.words] * shared.strength * shared.their_weight
        norms = self.stem_norms[ours] * self.stem_norms[theirs]
        cosines: Floats = np.minimum(shared.pairs.total(products) / norms, 1)
        return cosines

    def shared_words(self, ours: Integers, theirs: Integers) -> Shared:
        pairs, words = self.words.take(ours)
        others = theirs.repeat(pairs.sizes)
        _, has_stem = self.stems.find(others, self.word_stems[words])
        shared = Shared(pairs, words, has_stem, has_stem * 1.0, self.word_weights[words])
        if self._book.has_substitutes:
            lacking, (substitutes, stems, strengths) = np.flatnonzero(~has_stem), self._substitutes
            of_word, options = substitutes.take(words[lacking])
            at, is_there = self.stems.find(others[lacking][of_word.owners], stems[options])
            found = np.flatnonzero(is_there & (strengths[options] > 0))
            found = found[run_starts(of_word.owners[found])]
            replaced = lacking[of_word.owners[found]]
            shared.strength[replaced] = strengths[options[found]]
            shared.their_weight[replaced] = self.word_weights[self.stems.sources[at[found]]]
        return shared

    def coverage(self, shared: Shared, theirs: Integers) -> Floats:
        """For each word, how much the other name has of it: by stem, substitute or trigrams."""
        of_word, grams = self._word_grams.runs.take(shared.words)
        others = theirs[shared.pairs.owners].repeat(of_word.sizes)
        _, is_shared = self.grams.find(others, self._word_grams.members[grams])
        letters = np.maximum(lengths(self.spelt), 1)[shared.words]
        return np.maximum(shared.strength, (of_word.total(is_shared) / letters) ** 2)

    @cached_property
    def _word_grams(self) -> Sets:
        runs, grams = _grams(self.spelt)
        return Sets(runs, _hashed(grams))

    @cached_property
    def _substitutes(self) -> tuple[Runs, Integers, Floats]:
        """Of each word, the strongest first. One that its own name has too is of no strength."""
        coded, sizes = unpack(list(map(self._book.packed_substitutes, self.spelt)), _WEIGHED_STEM)
        _, is_own = self.stems.find(self.words.owners.repeat(sizes), coded["stem"])
        return Runs(sizes), coded["stem"].copy(), coded["weight"] * ~is_own


def _packed(stems: Iterable[tuple[str, float]]) -> bytes:
    return b"".join(
        [_PACK_STEM(zlib.crc32(stem.encode(errors="surrogatepass")), w) for stem, w in stems]
    )


def _grams(texts: Sequence[str]) -> tuple[Runs, Integers]:
    """Those of `every_gram`, each with its three letters in one number."""
    padded = f"_{'__'.join(texts).replace(' ', '_')}_".encode("utf-32-le", "surrogatepass")
    letters, runs = np.frombuffer(padded, "<u4").astype(np.int64), Runs(lengths(texts))
    grams = (letters[:-2] << _LETTER_BITS | letters[1:-1]) << _LETTER_BITS | letters[2:]
    return runs, grams[np.arange(len(runs.owners)) + 2 * runs.owners]


def _hashed(grams: Integers) -> Integers:
    return (grams.view(np.uint64) * _MIX >> np.uint64(32)).view(np.int64)


def _spelt(gram: int) -> str:
    return "".join([chr(gram >> at * _LETTER_BITS & (1 << _LETTER_BITS) - 1) for at in (2, 1, 0)])
