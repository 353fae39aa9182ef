"""Fitting the perceptrons, one round after the other."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from wikiidrank.core.examples import UNLABELLED, TrainingExample, is_clear_gain
from wikiidrank.core.groups import Groups
from wikiidrank.core.learning.optimiser import (
    Schedule,
    TrainingRows,
    descend,
    losses,
    mean_of,
    single_precision,
    untrained,
)
from wikiidrank.core.learning.perceptron import Perceptron, softmax_with_nil
from wikiidrank.core.progress import Progress, silent, track
from wikiidrank.ranker.fused.evidence import Evidence, Features, Inputs
from wikiidrank.ranker.fused.features.registry import all_features
from wikiidrank.ranker.fused.model import Model
from wikiidrank.ranker.fused.votes import Background
from wikiidrank.ranker.shared.batch import Batch, alike_in_size

_LARGE_GAIN = 0.25
"""A loss that falls to this share is clearly better, however few the mentions are."""
Case = tuple[TrainingExample, Background]


def fit(
    cases: Sequence[Case],
    checks: Sequence[Case],
    start: Model | None,
    schedule: Schedule,
    progress: Progress,
    members: int = 1,
    hidden: tuple[int, ...] = (96, 32),
) -> Model:
    """A model of all the features that there are. Those that `start` lacks begin at no weight.

    Each perceptron is kept as it was in the epoch that did best on `checks`, its start included.
    A start gives way only to what is clearly better.
    """
    rng = np.random.default_rng(schedule.seed)
    known = all_features()
    local = tuple(sorted(name for name in known if not known[name].collective))
    inputs = Inputs(local, tuple(sorted(known.keys() - local)))
    perceptrons: list[Perceptron] = []
    for index in range(2):
        table = _tabulate(cases, inputs, perceptrons, progress)
        held_out = _tabulate(checks, inputs, perceptrons, silent)
        fitted = []
        for _ in range(members):
            perceptron = untrained(table.features, hidden, rng)
            if start:
                names, start_names = (sum(each[: index + 1], ()) for each in (inputs, start.inputs))
                perceptron = _taken_over(start.perceptrons()[index], start_names, perceptron, names)
            best, least = deepcopy(perceptron), losses(perceptron, held_out)
            first, at_first = best, least
            for epoch, _ in enumerate(descend(perceptron, table, schedule, rng), 1):
                progress(f"Round {index + 1}: fitting", epoch, schedule.epochs)
                if (now := losses(perceptron, held_out)).sum() < least.sum():
                    best, least = deepcopy(perceptron), now
            is_better = (
                is_clear_gain(at_first - least) or least.sum() < _LARGE_GAIN * at_first.sum()
            )
            fitted.append(best if not start or is_better else first)
        perceptrons.append(mean_of(fitted) if members > 1 else fitted[0])
    return Model.of(inputs, perceptrons[0], perceptrons[1], start.similar if start else True)


def _taken_over(
    old: Perceptron, old_names: Sequence[str], new: Perceptron, names: Sequence[str]
) -> Perceptron:
    """The old one's function, of the new one's inputs."""
    positions = [names.index(name) for name in old_names]
    new.centre[positions], new.scale[positions] = old.centre, old.scale
    first = np.zeros((len(names), old.weights[0].shape[1]))
    first[positions] = old.weights[0]
    return single_precision(
        Perceptron(new.centre, new.scale, [first, *old.weights[1:]], old.biases)
    )


def _tabulate(
    cases: Sequence[Case], inputs: Inputs, earlier: list[Perceptron], progress: Progress
) -> TrainingRows:
    features, right, sizes, weights = [], [], [], []
    examples, backgrounds = zip(*cases, strict=True)
    sets = list(alike_in_size([example.passage for example in examples]))
    for chosen in track(sets, f"Round {len(earlier) + 1}: features", len(sets), progress):
        batch = Batch([examples[index].passage for index in chosen])
        matrix, _, rows, groups = _features(
            batch, inputs, earlier, [backgrounds[index] for index in chosen]
        )
        mentions = batch.row_mentions[rows]
        expected = np.concatenate([examples[index].answers for index in chosen])[mentions]
        labelled = expected != UNLABELLED
        positions = rows - batch.row_mentions.searchsorted(mentions)
        features.append(matrix[labelled].astype(np.float32))
        others = [
            own.start + row
            for (own, _), at in zip(batch.slices(), chosen, strict=True)
            for row in examples[at].also_right
        ]
        right.append(((positions == expected) | np.isin(rows, others))[labelled].astype(np.float32))
        sizes.append(groups.sizes[labelled[groups.starts]])
        passages = batch.row_passages[rows[groups.starts]][labelled[groups.starts]]
        weights.append(np.array([examples[index].weight for index in chosen])[passages])
    groups = Groups.of_sizes(np.concatenate(sizes))
    return TrainingRows(
        np.concatenate(features), np.concatenate(right), groups, np.concatenate(weights)
    )


def _features(
    batch: Batch, inputs: Inputs, earlier: list[Perceptron], backgrounds: list[Background]
) -> Features:
    """The second round learns from every mention, as it cannot know which will be in doubt."""
    evidence = Evidence(batch, inputs)
    if not earlier:
        return evidence.local
    probabilities = softmax_with_nil(earlier[0].logits(evidence.local.matrix), batch.groups)
    return evidence.collective(probabilities, np.ones(len(probabilities), bool), backgrounds)
