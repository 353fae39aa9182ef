"""Counts over all the texts of a build: of terms, and of labels in and out of links."""

from collections.abc import Iterator

import numpy as np

from wikiidrank.core.arrays import Integers, counted, distinct, owners_of, stack
from wikiidrank.core.hashing import KeyIndex, passing, sieve_of
from wikiidrank.core.text.terms import Vocabulary
from wikiidrank.core.text.words import KEY_MASK, KEY_MULTIPLIER, MAX_NAME_WORDS, SHAPE
from wikiidrank.indexer.build.scratch import Scratch
from wikiidrank.indexer.build.texts import SavedWords, TermFrequencies

_MAX_VOCABULARY = 600_000
_LEAST_HELD_TERMS = 1 << 21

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


def share_label_keys(keys: Integers, openings: Integers, scratch: Scratch) -> None:
    """`openings` are the keys of the labels' first two words."""
    scratch.share(label_sieve=sieve_of(keys), opening_sieve=sieve_of(openings))
    scratch.share_index("labels", KeyIndex.of(keys))


def count_labels(scratch: Scratch, group: int) -> LabelCounts:
    """The fourth pass, for a group's texts."""
    words = SavedWords.take(scratch, group)
    text_of, texts = owners_of(words.sizes), len(words.sizes)
    firsts, lasts = words.link_words
    link_length = np.zeros(len(text_of) + 1, np.int32)
    link_length[firsts[lasts > firsts]] = (lasts - firsts)[lasts > firsts]
    title_rows, is_label = scratch.shared_index("labels").locate(words.title_keys)
    title_rows[~is_label] = -1
    seen, linked = list[Integers](), list[Integers]()
    for length, (starts, rows, shapes) in enumerate(_occurrences(words, text_of, scratch), 1):
        start_texts = text_of[starts]
        seen.append((rows * (SHAPE + 1) + shapes) * texts + start_texts)
        # A page cannot link to itself, but its own title there is as good as a link.
        linked.append(seen[-1][(rows == title_rows[start_texts]) | (link_length[starts] == length)])
    return [counted(distinct(stack(cells)[0]) // max(texts, 1)) for cells in (seen, linked)]


def _occurrences(
    words: SavedWords, text_of: Integers, scratch: Scratch
) -> Iterator[tuple[Integers, Integers, Integers]]:
    """For the labels of one word, of two, and so on: where each starts, its row, and its shape."""
    index, sieve = scratch.shared_index("labels"), scratch.shared("label_sieve")
    which = words.which.astype(np.intp)
    hashes, word_shapes = words.hashes[which], words.shapes[which]
    rows, is_label = index.locate(words.hashes)
    starts: Integers = np.flatnonzero(is_label[which])
    yield starts, rows[which[starts]], word_shapes[starts]

    pairs = (hashes[:-1] * KEY_MULTIPLIER + hashes[1:]) & KEY_MASK
    starts, text_ends = passing(pairs, scratch.shared("opening_sieve")), words.sizes.cumsum()
    keys, shapes, room = hashes[starts], word_shapes[starts], text_ends[text_of[starts]] - starts
    for extra in range(1, MAX_NAME_WORDS):
        fits = room > extra
        starts, keys, shapes, room = starts[fits], keys[fits], shapes[fits], room[fits]
        keys = (keys * KEY_MULTIPLIER + hashes[starts + extra]) & KEY_MASK
        shapes |= word_shapes[starts + extra]
        likely = passing(keys, sieve)
        rows, found = index.locate(keys[likely])
        yield starts[likely[found]], rows[found], shapes[likely[found]]
