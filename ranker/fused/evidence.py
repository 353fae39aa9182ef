"""The features of each candidate. They describe relations, never a particular entity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.tokens import Floats, Integers
from wikiidrank.ranker.batch import Batch
from wikiidrank.ranker.context import Context
from wikiidrank.ranker.fused.coherence import Background, Coherence
from wikiidrank.ranker.fused.local import Block, local_blocks
from wikiidrank.ranker.groups import Groups

KINDS = (
    "name", "prior", "popularity", "context", "links",
    "relatedness", "cooccurrence", "type", "graph",
)  # fmt: skip
_MAX_CONTENDERS = 10
_MAX_PASSAGE_CONTENDERS = 600
_LEAST_ODDS = 0.002
"""A candidate whose probability in the first round is below this share of the best is dropped."""


class Features(NamedTuple):
    matrix: Floats
    """A line for each of `rows`."""
    kinds: list[str]
    """For each column, the kind of evidence that an explanation counts it under."""
    rows: Integers
    groups: Groups


class Evidence:
    """What each of the two rounds gets to see."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._context = Context(batch)
        self.local = self._joined(local_blocks(batch, self._context), np.arange(len(batch.rows)))

    def collective(
        self,
        probabilities: Floats,
        in_doubt: NDArray[np.bool_],
        backgrounds: Sequence[Background] = (),
    ) -> Features:
        """Of the contenders among the rows in doubt. The other contenders only vote."""
        passages = self._batch.row_passages
        voting = np.bincount(passages, in_doubt)[passages] > 0
        contenders = np.flatnonzero(self._contending(probabilities) & voting)
        asked = np.flatnonzero(in_doubt[contenders])
        coherence = Coherence(self._batch.with_rows(contenders), self._context, backgrounds)
        rows = contenders[asked]
        local = self.local.kinds, self.local.matrix[rows].T
        return self._joined([local, *coherence.features(probabilities[contenders], asked)], rows)

    def _contending(self, probabilities: Floats) -> NDArray[np.bool_]:
        batch, groups = self._batch, self._batch.groups
        order = np.lexsort((-probabilities, batch.row_mentions))
        places = np.empty_like(order)
        places[order] = np.arange(len(order)) - groups.starts.repeat(groups.sizes)
        names = batch.mention_layout.padded(batch.names).max(1) + 1
        most = np.minimum(_MAX_CONTENDERS, _MAX_PASSAGE_CONTENDERS // names)[batch.row_passages]
        likely = probabilities >= _LEAST_ODDS * groups.spread(np.maximum, probabilities)
        contending: NDArray[np.bool_] = likely & (places < most)
        return contending

    def _joined(self, blocks: list[Block], rows: Integers) -> Features:
        return Features(
            np.concatenate([values for _, values in blocks], dtype=float).T,
            [kind for its_kinds, _ in blocks for kind in its_kinds],
            rows,
            Groups.of_sizes(np.bincount(self._batch.row_mentions[rows])),
        )
