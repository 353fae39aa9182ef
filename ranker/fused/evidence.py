"""The input of each of the two rounds."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, lengths, ranges
from wikiidrank.core.groups import Groups
from wikiidrank.core.passage import Passage
from wikiidrank.core.records import Span
from wikiidrank.ranker.fused.features.registry import FeatureList, find_feature, is_of_name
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


class _Lists(NamedTuple):
    of_names: FeatureList
    of_places: FeatureList
    lines: Integers
    """For each feature of the first round, its line among those of names and then of places."""
    collective: FeatureList


@lru_cache(maxsize=16)
def feature_lists(inputs: Inputs) -> _Lists:
    of_names = [name for name in inputs.local if is_of_name(name)]
    of_places = [name for name in inputs.local if not is_of_name(name)]
    lines = np.array([*map([*of_names, *of_places].index, inputs.local)], np.intp)
    return _Lists(
        FeatureList(of_names), FeatureList(of_places), lines, FeatureList(inputs.collective)
    )


class NameEvidence:
    """What the place of a mention does not change, once for each name of some passages."""

    def __init__(self, passages: Sequence[Passage], inputs: Inputs) -> None:
        names = {id(found): found for each in passages for found in each.candidates}
        entities = {entity.number: entity for each in passages for entity in each.entities}
        listing = replace(
            passages[0],
            spans=[Span(0, 0)] * len(names),
            candidates=[*names.values()],
            entities=[*entities.values()],
        )
        sizes = (len(found.items) for found in names.values())
        self._starts = dict(zip(names, accumulate(sizes, initial=0), strict=False))
        self._rows = Rows(Batch([listing]))
        self._values = feature_lists(inputs).of_names.values(self._rows, len(self._rows))

    def of(self, batch: Batch) -> tuple[Rows, Floats]:
        starts = np.array([self._starts[id(found)] for found in batch.candidates])
        chosen = ranges(starts, lengths([found.items for found in batch.candidates]))
        return Rows(batch, self._rows.columns[:, chosen]), self._values[:, chosen]


class Evidence:
    def __init__(self, batch: Batch, inputs: Inputs, names: NameEvidence | None = None) -> None:
        self._batch, self._inputs, lists = batch, inputs, feature_lists(inputs)
        if names:
            self._rows, of_names = names.of(batch)
        else:
            self._rows = Rows(batch)
            of_names = lists.of_names.values(self._rows, len(self._rows))
        of_places = lists.of_places.values(self._rows, len(self._rows))
        self._values = np.concatenate([of_names, of_places])[lists.lines]
        self._collective = lists.collective
        self.local = Features(
            self._values.T, inputs.local, np.arange(len(self._rows)), batch.groups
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
