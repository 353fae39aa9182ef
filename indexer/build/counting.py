"""Counts over all the texts of a build: of terms, and of labels in and out of links."""

from collections.abc import Iterable, Iterator

import numpy as np

from wikiidrank.core.arrays import Integers, distinct, locate, owners_of, stack
from wikiidrank.core.parallel import batches
from wikiidrank.core.terms import Vocabulary, in_lower_case
from wikiidrank.core.text import LOWER, SHAPE, folded_words, label_key, without_qualifier
from wikiidrank.core.tokens import Codes, end_to_end, ngram_keys
from wikiidrank.indexer.build.drafts import Draft

_MAX_VOCABULARY = 600_000
_BATCH_WORDS = 1 << 20


def sum_by_value(values: list[Integers], counts: list[Integers]) -> tuple[Integers, Integers]:
    unique, which = np.unique(stack(values)[0], return_inverse=True)
    return unique, np.bincount(which, stack(counts)[0], len(unique)).astype(np.int64)


class TermCounter:
    """Counts the texts that each term occurs in."""

    def __init__(self) -> None:
        self.texts = 0
        self._terms: Integers = np.zeros(0, np.uint32)
        self._counts: Integers = np.zeros(0, np.int64)
        self._held: list[Integers] = []
        self._held_terms = 0

    def add(self, codes: Codes) -> None:
        self.texts += 1
        lower = in_lower_case(codes["term"][codes["flags"] & SHAPE == LOWER])
        self._held.append(distinct(np.concatenate([codes["term"], lower])))
        self._held_terms += len(self._held[-1])
        if self._held_terms > max(_BATCH_WORDS, len(self._terms)):
            self._merge()

    def vocabulary(self) -> Vocabulary:
        self._merge()
        commonest = np.sort(np.argsort(-self._counts, kind="stable")[:_MAX_VOCABULARY])
        kept = commonest[self._counts[commonest] > 1]
        return Vocabulary(self.texts, self._terms[kept].astype(np.uint32), self._counts[kept])

    def _merge(self) -> None:
        terms, counts = np.unique(stack(self._held)[0], return_counts=True)
        self._terms, self._counts = sum_by_value([self._terms, terms], [self._counts, counts])
        self._held, self._held_terms = [], 0


class PhraseCounter:
    """For each label and shape: in how many texts it is seen, and in how many it is a link."""

    def __init__(self, keys: Integers) -> None:
        self._keys = distinct(keys)
        self._seen, self._linked = np.zeros((2, len(self._keys), SHAPE + 1), np.uint32)
        # Few n-grams are labels, and a sieve rules the others out faster than a search does.
        self._sieve = np.zeros(1 << (len(self._keys).bit_length() + 3), bool)
        self._sieve[self._keys & (len(self._sieve) - 1)] = True

    def __len__(self) -> int:
        return len(self._keys)

    def count(self, drafts: Iterable[Draft]) -> None:
        with_text = (draft for draft in drafts if draft.packed_codes)
        for batch in batches(with_text, lambda draft: len(draft.codes), _BATCH_WORDS):
            self._count_batch(batch)

    def counts(self, keys: list[int]) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
        rows = self._keys.searchsorted(keys)
        seen, linked = self._seen[rows].tolist(), self._linked[rows].tolist()
        return zip(map(tuple, seen), map(tuple, linked), strict=True)

    def _count_batch(self, drafts: list[Draft]) -> None:
        codes = end_to_end([draft.packed_codes for draft in drafts])
        sizes = np.array([len(draft.codes) + 1 for draft in drafts])
        text_of = owners_of(sizes)
        link_length = np.zeros(len(codes), np.int32)
        for start, draft in zip(sizes.cumsum() - sizes, drafts, strict=True):
            firsts, lasts = draft.link_words
            link_length[start + firsts] = lasts - firsts
        # A page cannot link to itself, but its own title there is as good as a link.
        titles = [without_qualifier(draft.entity.title) for draft in drafts]
        title_keys = np.array([label_key(folded_words(title)) for title in titles])
        word_shapes = shapes = codes["flags"] & SHAPE
        for length, keys in enumerate(ngram_keys(codes["word"]), 1):
            starts = np.flatnonzero(self._sieve[keys & (len(self._sieve) - 1)])
            rows, found = locate(self._keys, keys[starts])
            starts = starts[found]
            cells = (rows[found] * (SHAPE + 1) + shapes[starts]) * len(drafts) + text_of[starts]
            is_link = link_length[starts] == length
            is_link |= keys[starts] == title_keys[text_of[starts]]
            for table, counted in ((self._seen, cells), (self._linked, cells[is_link])):
                np.add.at(table.reshape(-1), distinct(counted) // len(drafts), np.uint32(1))
            shapes = shapes[:-1] | word_shapes[length:]
