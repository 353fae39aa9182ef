"""How rare each stem and trigram is among the labels of a knowledge base."""

import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from math import expm1, log
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers
from wikiidrank.core.cache import Memo
from wikiidrank.core.text.spelling import ENDS_LABEL

_STEPS_PER_E = 12
"""A count is stored in one byte, as its logarithm in steps of a twelfth."""


def _slot(term: str) -> int:
    return zlib.crc32(term.encode(errors="surrogatepass"))


class CountedTerms(NamedTuple):
    labels: int
    slots: Integers
    counts: Integers


def count_terms(stems: Sequence[str], terms: Sequence[str], grams: dict[str, int]) -> CountedTerms:
    """Of some labels: their stems, their `stem_terms`, and how many have each trigram."""
    counts = Counter(" ".join(terms).split(" ") if terms else ())
    counts.update([ENDS_LABEL + stemmed.rpartition(" ")[2] for stemmed in stems])
    counts.update(grams)
    slots = np.fromiter(map(_slot, counts), np.uint32)
    return CountedTerms(len(stems), slots, np.fromiter(counts.values(), np.uint32))


class TermCounts:
    """Counts in a hashed table, so that memory does not depend on the number of terms."""

    def __init__(self, expected_labels: int) -> None:
        self._counts = np.zeros(1 << min(max(expected_labels.bit_length() + 3, 16), 23), np.uint32)
        self.labels = 0

    def add(self, terms: CountedTerms) -> None:
        self.labels += terms.labels
        np.add.at(self._counts, terms.slots % len(self._counts), terms.counts)

    def to_bytes(self) -> bytes:
        steps = np.round(np.log1p(self._counts, dtype=np.float32) * _STEPS_PER_E).astype(np.uint8)
        return zlib.compress(self.labels.to_bytes(8) + steps.tobytes(), 1)


class Lexicon(Memo[str, float]):
    """Maps a term to its inverse document frequency, from 0 to 1 for a term that no label has."""

    def __init__(self, stored: bytes | None) -> None:
        super().__init__(self._weight)
        data = zlib.decompress(stored) if stored else bytes(9)
        self._steps = memoryview(data)[8:]
        # A few labels say little of what is rare, so they count as if among a hundred more.
        self._rarest = log(int.from_bytes(data[:8]) + 100)

    def _weight(self, term: str) -> float:
        return max(1 - self._log_count(term) / self._rarest, 0.01)

    def rarest(self, terms: Iterable[str], postings: int, most: int) -> list[str]:
        """The rarest terms, as far as all their labels together are no more than `postings`.

        Beyond `most`, those go first that no label had at the build, as only an update can match.
        """
        chosen: list[str] = []
        for term in sorted(terms, key=lambda term: (-self[term], term)):
            postings -= round(expm1((1 - self[term]) * self._rarest))
            if postings < 0 and chosen:
                break
            chosen.append(term)
        return chosen if len(chosen) <= most else sorted(chosen, key=self._is_unknown)[:most]

    def _is_unknown(self, term: str) -> bool:
        return self[term] == 1

    def _log_count(self, term: str) -> float:
        return self._steps[_slot(term) % len(self._steps)] / _STEPS_PER_E
