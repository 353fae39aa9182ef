"""TF-IDF term vectors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Floats, Integers, counted, locate
from wikiidrank.core.hashing import KeyIndex

TERM = np.dtype([("term", "<u4"), ("count", "<u2"), ("weight", "<f2")])
Vector = NDArray[np.void]
"""Rows of TERM, sorted by term. The weights have unit length."""

MAX_VECTOR_TERMS = 200
LINK_CONTEXT_WORDS = 20
_WORTH_AN_INDEX = 50_000
EMPTY_VECTOR: Vector = np.zeros(0, TERM)


@dataclass(frozen=True)
class Vocabulary:
    """In how many texts each term occurs. A term that is not listed counts as occurring once."""

    texts: int
    terms: Integers
    frequencies: Integers

    def frequency(self, terms: Integers) -> Floats:
        if terms.size > _WORTH_AN_INDEX:
            positions, known = self._index.locate(_as_keys(terms))
        else:
            positions, known = locate(self.terms, terms)
        frequencies = np.zeros(terms.shape)
        frequencies[known] = self.frequencies[positions[known]]
        return frequencies

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex.of(_as_keys(self.terms))

    def idf(self, terms: Integers) -> Floats:
        return np.log((self.texts + 2) / np.maximum(self.frequency(terms), 1))

    def lower_case_share(self, terms: Integers) -> Floats:
        """Near 1 for a common word; 0 for a name, or for a word that the texts do not hold."""
        return self.frequency(in_lower_case(terms)) / (self.frequency(terms) + 1)

    def vector(self, occurrences: Integers) -> Vector:
        """The vector of a bag of terms."""
        if not len(occurrences):
            return EMPTY_VECTOR
        return self.weigh(*counted(occurrences[occurrences != 0]))

    def weigh(self, terms: Integers, counts: Integers) -> Vector:
        """The vector of sorted, counted terms: its heaviest ones, by (1 + ln tf) × idf."""
        return next(self.weigh_each(terms, counts, np.array([len(terms)])))

    def weigh_each(self, terms: Integers, counts: Integers, sizes: Integers) -> Iterator[Vector]:
        """The same for runs of these sizes."""
        weights = (1 + np.log(counts, dtype=float)) * self.idf(terms)
        rows = np.empty(len(terms), TERM)
        rows["term"], rows["count"] = terms, np.minimum(counts, np.int64(2**16 - 1))
        for start, end in pairwise([0, *sizes.cumsum().tolist()]):
            if start == end:
                yield EMPTY_VECTOR
                continue
            vector, kept_weights = rows[start:end], weights[start:end]
            if end - start > MAX_VECTOR_TERMS:
                kept = _heaviest(kept_weights)
                vector, kept_weights = vector.take(kept), kept_weights[kept]
            vector["weight"] = kept_weights / sqrt(kept_weights @ kept_weights)
            yield vector

    def to_bytes(self) -> bytes:
        return np.concatenate([[self.texts], self.terms, self.frequencies]).astype("<u4").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Vocabulary":
        values = np.frombuffer(data, "<u4")
        return cls(int(values[0]), *np.split(values[1:], 2))


def _as_keys(terms: Integers) -> Integers:
    return terms.astype(np.int64) << 31


def _heaviest(weights: Floats) -> Integers:
    """Their positions in order. Of equal weights, the first are kept."""
    least = np.partition(weights, -MAX_VECTOR_TERMS)[-MAX_VECTOR_TERMS]
    is_kept = weights > least
    is_kept[(weights == least).nonzero()[0][: MAX_VECTOR_TERMS - np.count_nonzero(is_kept)]] = True
    return np.flatnonzero(is_kept)


def in_lower_case(terms: Integers) -> Integers:
    """The terms under which a vocabulary counts the occurrences in lower case apart."""
    return ~terms


def terms_around(terms: Integers, firsts: Integers, lasts: Integers, words: int) -> Integers:
    """A row for each range of tokens: the terms of the words around it, 0 beyond the text."""
    side = np.arange(words // 2)
    margin = np.zeros(len(side), terms.dtype)
    positions = np.concatenate([firsts[:, None] + side, lasts[:, None] + side + len(side)], axis=1)
    around: Integers = np.concatenate([margin, terms, margin])[positions]
    return around
