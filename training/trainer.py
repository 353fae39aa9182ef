"""What a method gets to fit itself with."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.errors import InputError
from wikiidrank.core.examples import NONE, UNLABELLED, TrainingExample
from wikiidrank.core.passage import Candidates
from wikiidrank.core.progress import Progress, track
from wikiidrank.core.records import Mention
from wikiidrank.indexer.store import Store
from wikiidrank.methods import Stages, configure, method_name
from wikiidrank.ranker.base import Ranker, Settings
from wikiidrank.training.corpus import Corpus
from wikiidrank.training.examples import Source, training_examples

_MAX_SAMPLE_DOCUMENTS = 1500
_THRESHOLDS = {
    "threshold": (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6),
    "sigma_low": (1.0, 1.05, 1.2, 1.5, 2.0),
    "sigma_high": (1.0, 1.5, 2.0, 4.0),
}


class MethodTrainer:
    """The `Trainer` of one method. It takes nothing from an earlier training."""

    def __init__(
        self, method: str | type[Ranker], corpus: Corpus, store: Store, progress: Progress
    ) -> None:
        self.store, self.progress, self._method, self._corpus = store, progress, method, corpus
        self._sample: list[TrainingExample] = []

    def fit(self) -> Settings:
        return self._stages({}).ranker.fit(self)

    def report(self, settings: Settings) -> dict[str, float]:
        """Accuracy before and after; without labels, what the method has to say of its fit."""
        if not self._corpus.scoring:
            return self._stages(settings).ranker.summary()
        scored, name = self._examples(self._corpus.scoring), method_name(self._method)
        return {
            f"{name}_before": self._accuracy({}, scored),
            f"{name}_after": self._accuracy(settings, scored),
        }

    def examples(self) -> list[TrainingExample]:
        return self._examples(self._corpus.fitting)

    def checks(self) -> list[TrainingExample]:
        return self._examples(self._corpus.stopping)

    def sample(self) -> list[TrainingExample]:
        if not self._sample:
            sources = [*self._corpus.stopping, *self._corpus.fitting]
            self._sample = self._examples(sources[:_MAX_SAMPLE_DOCUMENTS])
        return self._sample

    def best(self, options: Iterable[Settings]) -> Settings:
        return max(options, key=lambda settings: self._accuracy(settings, self.sample()))

    def thresholds(self, settings: Settings) -> Settings:
        """The most accurate point of a grid; of equals, the one that answers NIL least."""
        stages = self._stages(settings | {"nil": False, "candidates": 2})
        bests, seconds, confidences, exact, gains_over_nil = np.array(
            [
                (
                    *[*(option.score for option in mention.candidates or ()), 0.0][:2],
                    mention.confidence,
                    found.exact,
                    (mention.entity == meant) - (meant is None),
                )
                for mention, found, meant in _outcomes(stages, self.sample())
                if found.items
            ]
        ).T

        def gain(point: Settings) -> float:
            selector = replace(stages.selector, **point)
            linked = selector.is_plausible(bests, seconds, exact)
            return float(gains_over_nil[linked & selector.is_sure_enough(confidences)].sum())

        grid = (dict(zip(_THRESHOLDS, p, strict=True)) for p in product(*_THRESHOLDS.values()))
        return settings | max(grid, key=gain)

    def _stages(self, settings: Settings) -> Stages:
        return configure(self._method, self.store, settings, trained=False)

    def _examples(self, sources: Sequence[Source]) -> list[TrainingExample]:
        tracked = track(sources, "Finding candidates", len(sources), self.progress)
        hidden_share = self._corpus.hidden_share
        if not (
            made := list(training_examples(tracked, self.store, self._stages({}), hidden_share))
        ):
            raise InputError(f"{self._corpus.name}: too few of the mentions have a candidate")
        return made

    def _accuracy(self, settings: Settings, examples: Sequence[TrainingExample]) -> float:
        outcomes = _outcomes(self._stages(settings), examples)
        return float(np.mean([mention.entity == meant for mention, _, meant in outcomes]))


def _outcomes(
    stages: Stages, examples: Sequence[TrainingExample]
) -> Iterator[tuple[Mention, Candidates, str | None]]:
    """Each labelled mention as linked, and its right answer: NIL where no candidate is right."""
    rankings = stages.rank_all([example.passage for example in examples])
    for (passage, answers, _), ranking in zip(examples, rankings, strict=True):
        mentions = stages.selector.select(passage, ranking)
        for mention, found, rows, answer in zip(
            mentions, passage.candidates, passage.row_ranges, answers, strict=True
        ):
            if answer != UNLABELLED:
                meant = None if answer == NONE else passage.entity_of(rows.start + answer).id
                yield mention, found, meant
