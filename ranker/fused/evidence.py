"""The input of each of the two rounds."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers
from wikiidrank.core.groups import Groups
from wikiidrank.ranker.fused.features.registry import FeatureList, find_feature
from wikiidrank.ranker.fused.rows import Rows
from wikiidrank.ranker.fused.votes import Background, Votes
from wikiidrank.ranker.shared.batch import Batch

_MAX_CONTENDERS = 10
_MAX_PASSAGE_CONTENDERS = 600
_LEAST_ODDS = 0.002
"""A candidate whose probability in the first round is below this share of the best is dropped."""


class Inputs(NamedTuple):
    """The features that a model uses. The second round gets both lists, in this order."""

    local: tuple[str, ...]
    collective: tuple[str, ...]


class Features(NamedTuple):
    matrix: Floats
    """[row, feature], for each of `rows`."""
    names: tuple[str, ...]
    rows: Integers
    groups: Groups

    @property
    def kinds(self) -> list[str]:
        """For each feature, the kind of evidence that an explanation counts it under."""
        return [find_feature(name).kind for name in self.names]


@lru_cache(maxsize=16)
def feature_lists(inputs: Inputs) -> tuple[FeatureList, FeatureList]:
    return FeatureList(inputs.local), FeatureList(inputs.collective)


class Evidence:
    def __init__(self, batch: Batch, inputs: Inputs) -> None:
        self._batch, self._rows, self._inputs = batch, Rows(batch), inputs
        local, self._collective = feature_lists(inputs)
        self._values = local.values(self._rows, len(batch.rows))
        self.local = Features(
            self._values.T, inputs.local, np.arange(len(batch.rows)), batch.groups
        )

    def collective(
        self, probabilities: Floats, in_doubt: Flags, backgrounds: Sequence[Background] = ()
    ) -> Features:
        """Of the contenders among the rows in doubt. The other contenders only vote."""
        passages = self._batch.row_passages
        has_doubts = np.bincount(passages, in_doubt)[passages] > 0
        voting = np.flatnonzero(self._contending(probabilities) & has_doubts)
        asked = voting[in_doubt[voting]]
        votes = Votes(self._rows, probabilities, voting, asked, backgrounds)
        values = np.concatenate(
            [self._values[:, asked], self._collective.values(votes, len(asked))]
        )
        return Features(values.T, self._inputs.local + self._inputs.collective, asked, votes.groups)

    def _contending(self, probabilities: Floats) -> Flags:
        batch, groups = self._batch, self._batch.groups
        order = np.lexsort((-probabilities, batch.row_mentions))
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order)) - groups.of_rows(groups.starts)
        names = batch.mention_layout.padded(batch.names).max(1) + 1
        most = np.minimum(_MAX_CONTENDERS, _MAX_PASSAGE_CONTENDERS // names)[batch.row_passages]
        contending: Flags = (probabilities >= _LEAST_ODDS * groups.best(probabilities)) & (
            ranks < most
        )
        return contending
