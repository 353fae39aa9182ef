"""How well the words around a mention fit an entity."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import lengths, locate, owners_of, run_starts, unpack
from wikiidrank.core.passage import Passage
from wikiidrank.core.terms import TERM, terms_around
from wikiidrank.core.text import PARAGRAPH_BREAK
from wikiidrank.core.tokens import Floats, Integers
from wikiidrank.ranker.batch import Batch, Layout

_MARGIN_WORDS = 50
_SIEVE_BITS = 13
_NO_TERM = np.zeros(1, np.uint32)


class Window(NamedTuple):
    """A line for each mention: the TF-IDF vector of the words around it, of unit length."""

    columns: Integers
    weights: Floats


class Context:
    """Each passage numbers its own terms, from 1. Such a number is a column."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        words, firsts, lasts, breaks = zip(*map(_stretch, batch.passages), strict=True)
        # A stop word closes each passage. It is column 0, which stands for no term.
        sizes = lengths(words) + 1
        starts = sizes.cumsum() - sizes
        terms = np.concatenate([part for its_words in words for part in (its_words, _NO_TERM)])
        self._word_passages = owners_of(sizes)
        self._keys, which, self._counts = np.unique(
            self._word_passages << 32 | terms, return_inverse=True, return_counts=True
        )
        self._key_passages = self._keys >> 32
        self._first_keys = self._key_passages.searchsorted(np.arange(len(words) + 1))
        self.word_columns = which - self._first_keys[self._word_passages]
        self._idf = batch.passages[0].vocabulary.idf(self._keys.astype(np.uint32))
        self._idf[self._first_keys[:-1]] = 0
        shifts = starts[batch.mention_layout.passages]
        self.firsts, self.lasts = np.concatenate(firsts) + shifts, np.concatenate(lasts) + shifts
        """For each mention, its first word and the one after its last."""
        opening = np.zeros(len(terms), bool)
        opening[starts] = True
        opening[np.concatenate(breaks) + starts.repeat(lengths(breaks))] = True
        self.word_paragraphs = opening.cumsum()

    def window(self, words: int, within_paragraph: bool = False) -> Window:
        return self._weighed(self._columns_around(words, within_paragraph))

    def pooled_window(self, words: int) -> Window:
        """For each mention, the windows of all the mentions of its name as one bag of words."""
        layout, columns = self._batch.mention_layout, self._columns_around(words, False)
        _, names = np.unique(layout.passages << 32 | self._batch.names, return_inverse=True)
        order = names.argsort(kind="stable")
        by_name = Layout.of(names[order], int(names.max()) + 1)
        pooled = np.zeros((*by_name.shape, columns.shape[1]), columns.dtype)
        pooled[by_name.passages, by_name.places] = columns[order]
        return self._weighed(pooled[names].reshape(len(names), -1))

    def _columns_around(self, words: int, within_paragraph: bool) -> Integers:
        sections = self.word_paragraphs if within_paragraph else self._word_passages
        around = terms_around(sections, self.firsts, self.lasts, words)
        columns = terms_around(self.word_columns, self.firsts, self.lasts, words)
        columns *= around == sections[self.firsts, None]
        return columns

    def _weighed(self, columns: Integers) -> Window:
        columns.sort(axis=1)
        keys = (columns + self._first_keys[self._batch.mention_layout.passages, None]).ravel()
        opens = run_starts(keys)
        opens[:: columns.shape[1]] = True
        starts = np.flatnonzero(opens)
        counts = np.append(starts[1:], len(keys)) - starts
        weights = np.zeros(columns.shape)
        weights.put(starts, (1 + np.log(counts)) * self._idf[keys[starts]])
        weights /= np.maximum(np.sqrt(np.vecdot(weights, weights)), 1e-9)[:, None]
        return Window(columns, weights)

    def cosines(self, packed_vectors: Sequence[bytes], windows: Sequence[Window]) -> Floats:
        """Of each row's entity with each window of its mention, and then with its passage."""
        batch = self._batch
        if not any(packed_vectors):
            return np.zeros((len(windows) + 1, len(batch.rows)))
        stored, sizes = unpack(packed_vectors, TERM)
        positions, entities, columns = self.find(stored["term"], sizes)
        weights = stored["weight"][positions].astype(np.float32)
        widths = np.diff(self._first_keys)[batch.entity_passages]
        starts = widths.cumsum() - widths
        vectors = np.zeros(widths.sum(), np.float32)
        vectors[starts[entities] + columns] = weights
        rows, mentions = starts[batch.row_entities, None], batch.row_mentions
        near = [
            np.vecdot(vectors[rows + w.columns[mentions]], w.weights[mentions]) for w in windows
        ]
        keys = self._first_keys[batch.entity_passages[entities]] + columns
        whole = np.bincount(entities, weights * self._passage_weights[keys], len(sizes))
        return np.array([*near, whole[batch.row_entities]])

    def find(self, terms: Integers, sizes: Integers) -> tuple[Integers, Integers, Integers]:
        """Of a run of terms for each entity, those in its passage: position, entity and column."""
        passages = self._batch.entity_passages
        cells = (passages << _SIEVE_BITS).astype(np.uint32).repeat(sizes)
        cells |= terms & (1 << _SIEVE_BITS) - 1
        likely = self._sieve.take(cells).nonzero()[0]
        entities = owners_of(np.diff(likely.searchsorted(sizes.cumsum()), prepend=0))
        keys, found = locate(self._keys, passages[entities] << 32 | terms[likely])
        entities = entities[found]
        return likely[found], entities, keys[found] - self._first_keys[passages[entities]]

    @cached_property
    def _sieve(self) -> NDArray[np.bool_]:
        """Most stored terms are not in the passage, and this drops them faster than a search."""
        sieve = np.zeros((len(self._batch.passages), 1 << _SIEVE_BITS), bool)
        sieve[self._key_passages, self._keys & (1 << _SIEVE_BITS) - 1] = True
        return sieve

    @cached_property
    def _passage_weights(self) -> Floats:
        weights = (1 + np.log(self._counts)) * self._idf
        norms = np.sqrt(np.bincount(self._key_passages, weights * weights))
        unit: Floats = weights / np.maximum(norms, 1e-9)[self._key_passages]
        return unit


def window_cosines(
    passage: Passage, packed_vectors: Sequence[bytes], words: int, pooled: bool = False
) -> Floats:
    """For each row, the cosine of its entity's vector with the words around its mention."""
    context = Context(Batch.of([passage]))
    window = context.pooled_window(words) if pooled else context.window(words)
    cosines: Floats = context.cosines(packed_vectors, [window])[0]
    return cosines


def _stretch(passage: Passage) -> tuple[Integers, Integers, Integers, Integers]:
    """The terms around the mentions; in them, the mentions' ranges and the paragraphs' starts."""
    tokens, (firsts, lasts) = passage.tokens, passage.word_ranges
    start = max(0, int(firsts.min()) - _MARGIN_WORDS)
    words = slice(start, int(lasts.max()) + _MARGIN_WORDS)
    offsets = tokens.starts[words]
    inside = (offsets[0], offsets[-1]) if len(offsets) else (0, 0)
    breaks = [match.start() for match in PARAGRAPH_BREAK.finditer(tokens.text, *inside)]
    return tokens.codes["term"][words], firsts - start, lasts - start, offsets.searchsorted(breaks)
