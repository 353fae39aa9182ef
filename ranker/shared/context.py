"""How well the words around a mention fit an entity."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import (
    Flags,
    Floats,
    Integers,
    lengths,
    locate,
    owners_of,
    paired,
    ranges,
    run_starts,
    unpack,
)
from wikiidrank.core.passage import Passage
from wikiidrank.core.text.terms import TERM, terms_around
from wikiidrank.core.text.words import PARAGRAPH_BREAK
from wikiidrank.ranker.shared.batch import Batch, Padding

_MARGIN_WORDS = 50
_SIEVE_BITS = 13
_NO_TERM = np.zeros(1, np.uint32)


class Window(NamedTuple):
    """The TF-IDF vector of the words around each mention, of unit length, as [mention, word]."""

    columns: Integers
    weights: Floats
    """0 where a word repeats the term before it."""


class _SharedTerms(NamedTuple):
    """The terms of entities that stand in their passages. Each array has a value for each."""

    positions: Integers
    entities: Integers
    columns: Integers


class Context:
    """The words of a batch's passages, end to end.

    Each passage numbers its own distinct terms from 1, and such a number is a column. A column of
    a passage is a key; the keys of all passages are in one sorted array.
    """

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        words, firsts, lasts, breaks = zip(*map(_stretch, batch.passages), strict=True)
        # A stop word closes each passage. It is column 0, which stands for no term.
        word_counts = lengths(words) + 1
        first_words = word_counts.cumsum() - word_counts
        terms = np.concatenate([part for text_words in words for part in (text_words, _NO_TERM)])
        self._word_passages = owners_of(word_counts)
        self._keys, word_keys, self._key_counts = np.unique(
            paired(self._word_passages, terms), return_inverse=True, return_counts=True
        )
        self._key_passages = self._keys >> 32
        self._first_keys = self._key_passages.searchsorted(np.arange(len(words) + 1))
        self._key_idf = batch.passages[0].vocabulary.idf(self._keys.astype(np.uint32))
        self._key_idf[self._first_keys[:-1]] = 0
        self.word_columns = word_keys - self._first_keys[self._word_passages]
        shifts = first_words[batch.mention_layout.passages]
        self.firsts, self.lasts = np.concatenate(firsts) + shifts, np.concatenate(lasts) + shifts
        """For each mention, its first word and the one after its last."""
        opens_paragraph = np.zeros(len(terms), bool)
        opens_paragraph[first_words] = True
        opens_paragraph[np.concatenate(breaks) + first_words.repeat(lengths(breaks))] = True
        self.word_paragraphs = opens_paragraph.cumsum()

    def window(self, words: int, within_paragraph: bool = False) -> Window:
        return self._weighed(self._columns_around(words, within_paragraph))

    def pooled_window(self, words: int) -> Window:
        """For each mention, the windows of all the mentions of its name as one bag of words."""
        layout, columns = self._batch.mention_layout, self._columns_around(words, False)
        _, names = np.unique(paired(layout.passages, self._batch.names), return_inverse=True)
        order = names.argsort(kind="stable")
        by_name = Padding.of(names[order], int(names.max()) + 1)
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
        weights.put(starts, (1 + np.log(counts)) * self._key_idf[keys[starts]])
        weights /= np.maximum(np.sqrt(np.vecdot(weights, weights)), 1e-9)[:, None]
        return Window(columns, weights)

    def cosines(self, packed_vectors: Sequence[bytes], windows: Sequence[Window]) -> Floats:
        """[scope, row]: of the entity's vector with each window, and then with the passage."""
        batch = self._batch
        if not any(packed_vectors):
            return np.zeros((len(windows) + 1, len(batch.rows)))
        stored, sizes = unpack(packed_vectors, TERM)
        shared = self._shared(stored["term"], sizes)
        weights = stored["weight"][shared.positions].astype(np.float32)
        # Each entity's vector over the columns of its passage, end to end.
        widths = np.diff(self._first_keys)[batch.entity_passages]
        entity_starts = widths.cumsum() - widths
        vectors = np.zeros(widths.sum(), np.float32)
        vectors[entity_starts[shared.entities] + shared.columns] = weights
        row_starts, mentions = entity_starts[batch.row_entities, None], batch.row_mentions
        with_windows = [
            np.vecdot(vectors[row_starts + window.columns[mentions]], window.weights[mentions])
            for window in windows
        ]
        keys = self._first_keys[batch.entity_passages[shared.entities]] + shared.columns
        with_passage = np.bincount(
            shared.entities, weights * self._passage_weights[keys], len(sizes)
        )
        return np.array([*with_windows, with_passage[batch.row_entities]])

    def echoes(self, terms: Integers, sizes: Integers, windows: Sequence[Window]) -> Floats:
        """[scope, row]: of the entity's terms that the mention lacks, the share that is nearby."""
        batch, shared = self._batch, self._shared(terms, sizes)
        # An echo is a term of a row's entity that stands in the passage.
        counts = np.bincount(shared.entities, minlength=len(sizes))[batch.row_entities]
        columns = shared.columns[ranges(shared.entities.searchsorted(batch.row_entities), counts)]
        rows = owners_of(counts)
        mentions = batch.row_mentions[rows]
        in_name = locate(self._name_columns, paired(mentions, columns))[1]
        beyond_name = sizes[batch.row_entities] - np.bincount(rows[in_name], minlength=len(counts))
        rows, mentions, columns = rows[~in_name], mentions[~in_name], columns[~in_name, None]
        scopes = [*(rows[(w.columns[mentions] == columns).any(1)] for w in windows), rows]
        echoed = np.array([np.bincount(scope, minlength=len(counts)) for scope in scopes])
        shares: Floats = echoed / np.maximum(beyond_name, 1)
        return shares

    @cached_property
    def _name_columns(self) -> Integers:
        """Each mention paired with the column of each of its words, in order."""
        words = np.maximum(self.lasts - self.firsts, 0)
        return np.sort(paired(owners_of(words), self.word_columns[ranges(self.firsts, words)]))

    def _shared(self, terms: Integers, sizes: Integers) -> _SharedTerms:
        """`terms` is a run of `sizes` terms for each entity."""
        passages = self._batch.entity_passages
        cells = (passages << _SIEVE_BITS).astype(np.uint32).repeat(sizes)
        cells |= terms & (1 << _SIEVE_BITS) - 1
        likely = self._sieve.take(cells).nonzero()[0]
        entities = owners_of(np.diff(likely.searchsorted(sizes.cumsum()), prepend=0))
        keys, found = locate(self._keys, paired(passages[entities], terms[likely]))
        entities = entities[found]
        columns = keys[found] - self._first_keys[passages[entities]]
        return _SharedTerms(likely[found], entities, columns)

    @cached_property
    def _sieve(self) -> Flags:
        """Most stored terms are not in the passage, and this drops them faster than a search."""
        sieve = np.zeros((len(self._batch.passages), 1 << _SIEVE_BITS), bool)
        sieve[self._key_passages, self._keys & (1 << _SIEVE_BITS) - 1] = True
        return sieve

    @cached_property
    def _passage_weights(self) -> Floats:
        weights = (1 + np.log(self._key_counts)) * self._key_idf
        norms = np.sqrt(np.bincount(self._key_passages, weights * weights))
        unit: Floats = weights / np.maximum(norms, 1e-9)[self._key_passages]
        return unit


def window_cosines(
    passage: Passage, packed_vectors: Sequence[bytes], words: int, pooled: bool = False
) -> Floats:
    """For each row, the cosine of its entity's vector with the words around its mention."""
    context = Context(Batch([passage]))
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
