"""Counts over all the texts of a build: of terms, and of labels in and out of links."""

import numpy as np

from wikiidrank.core.arrays import Integers, counted, distinct, owners_of, stack
from wikiidrank.core.hashing import KeyIndex
from wikiidrank.core.terms import Vocabulary
from wikiidrank.core.text import SHAPE
from wikiidrank.core.tokens import ngram_keys
from wikiidrank.indexer.build.scratch import Scratch
from wikiidrank.indexer.build.texts import SavedWords, TermFrequencies

_MAX_VOCABULARY = 600_000
_LEAST_HELD_TERMS = 1 << 21
_SIEVE_BITS_PER_LABEL = 4

LabelCounts = list[tuple[Integers, Integers]]
"""For labels seen and for labels linked: cells of [label, shape], and in how many texts."""


class TermCounter:
    """Sums up in how many texts each term occurs."""

    def __init__(self) -> None:
        self._parts = [TermFrequencies(0, np.zeros(0, np.uint32), np.zeros(0, np.int64))]

    def add(self, part: TermFrequencies) -> None:
        self._parts.append(part)
        merged, *held = (len(each.terms) for each in self._parts)
        if sum(held) > max(_LEAST_HELD_TERMS, merged):
            self._parts = [self._merged()]

    def vocabulary(self) -> Vocabulary:
        texts, terms, counts = self._merged()
        terms, counts = terms[counts > 1], counts[counts > 1]
        kept = np.sort(np.argsort(-counts, kind="stable")[:_MAX_VOCABULARY])
        return Vocabulary(texts, terms[kept], counts[kept])

    def _merged(self) -> TermFrequencies:
        texts, terms, counts = zip(*self._parts, strict=True)
        # With its count in the low bits, one plain sort brings a term's counts together.
        pairs = np.sort(
            np.concatenate(terms).astype(np.uint64) << 32 | np.concatenate(counts).astype(np.uint64)
        )
        unique, sizes = counted((pairs >> 32).astype(np.uint32))
        sums = np.add.reduceat(pairs & 0xFFFFFFFF, sizes.cumsum() - sizes) if len(pairs) else pairs
        return TermFrequencies(sum(texts), unique, sums.astype(np.int64))


def share_label_keys(keys: Integers, scratch: Scratch) -> None:
    """Few n-grams are labels, and a sieve rules the others out faster than a search does."""
    sieve = np.zeros(1 << len(keys).bit_length() + _SIEVE_BITS_PER_LABEL, bool)
    sieve[keys & len(sieve) - 1] = True
    scratch.share(label_sieve=sieve)
    scratch.share_index("labels", KeyIndex.of(keys))


def count_labels(scratch: Scratch, group: int) -> LabelCounts:
    """The fourth pass, for a group's texts."""
    index, sieve = scratch.shared_index("labels"), scratch.shared("label_sieve")
    words = SavedWords.take(scratch, group)
    text_of, texts = owners_of(words.sizes), len(words.sizes)
    firsts, lasts = words.link_words
    link_length = np.zeros(len(text_of) + 1, np.int32)
    link_length[firsts[lasts > firsts]] = (lasts - firsts)[lasts > firsts]
    word_shapes = shapes = words.shapes[words.which]
    seen, linked = [], []
    for length, keys in enumerate(ngram_keys(words.hashes[words.which]), 1):
        starts = np.flatnonzero(sieve.take(keys & len(sieve) - 1))
        rows, found = index.locate(keys[starts])
        starts, rows = starts[found], rows[found]
        in_one_text = text_of[starts] == text_of[starts + length - 1]
        starts, rows = starts[in_one_text], rows[in_one_text]
        seen.append((rows * (SHAPE + 1) + shapes[starts]) * texts + text_of[starts])
        # A page cannot link to itself, but its own title there is as good as a link.
        is_title = keys[starts] == words.title_keys[text_of[starts]]
        linked.append(seen[-1][is_title | (link_length[starts] == length)])
        shapes = shapes[:-1] | word_shapes[length:]
    return [counted(distinct(stack(cells)[0]) // max(texts, 1)) for cells in (seen, linked)]
