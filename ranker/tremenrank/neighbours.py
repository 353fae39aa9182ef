"""Jaccard neighbours from the two indices (Equation 2). No edge is kept after it was used."""

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Integers
from wikiidrank.indexer.text_index import TextIndex

_DENSE_SHARE = 0.02
_MAX_DENSE_BYTES = 100 << 20


class Neighbours:
    """Among the texts in `order`, which are known by their positions in it."""

    def __init__(self, index: TextIndex, order: Integers, eta: float) -> None:
        self._eta = eta
        self._words_of = [index.words_of[text] for text in order.tolist()]
        self._sizes = np.array(list(map(len, self._words_of)))
        self._counter = np.min_scalar_type(int(self._sizes.max(initial=0)) + 1)
        self._one = self._counter.type(1)
        positions = np.full(len(index.words_of), -1)
        positions[order] = np.arange(len(order))
        self._postings = [
            np.sort((own := positions[texts])[own >= 0]) for texts in index.texts_with
        ]
        # Adding a row of bytes is far quicker than following the postings of a common word.
        commonest = np.argsort([-len(texts) for texts in self._postings], kind="stable")
        self._rows: dict[int, Integers] = {}
        for word in commonest[: _MAX_DENSE_BYTES // (len(order) + 1)].tolist():
            if len(self._postings[word]) > _DENSE_SHARE * len(order):
                self._rows[word] = np.zeros(len(order), self._counter)
                self._rows[word][self._postings[word]] = 1
        self._needed: dict[int, Integers] = {}

    def __len__(self) -> int:
        return len(self._sizes)

    def of(self, text: int, start: int, end: int) -> NDArray[np.intp]:
        """The neighbours from `start` to `end`, counted from `start`; the text itself is one."""
        words = self._words_of[text].tolist()
        overlaps = np.zeros(end - start, self._counter)
        for word in words:
            if (row := self._rows.get(word)) is not None:
                overlaps += row[start:end]
            elif len(texts := self._postings[word]) > 1:
                np.add.at(
                    overlaps,
                    texts[texts.searchsorted(start) : texts.searchsorted(end)] - start,
                    self._one,
                )
            elif start <= text < end:
                overlaps[text - start] += 1
        return (overlaps >= self._overlap_needed(len(words))[start:end]).nonzero()[0]

    def _overlap_needed(self, size: int) -> Integers:
        """f / (a + b − f) ≥ η, solved for f."""
        if size not in self._needed:
            needed = np.ceil(self._eta * (size + self._sizes) / (1 + self._eta) - 1e-9)
            self._needed[size] = needed.clip(1, size + 1).astype(self._counter)
        return self._needed[size]
