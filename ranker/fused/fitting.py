"""Fitting the perceptrons, one round after the other, by Adam on the log-likelihood."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Floats, Integers, ranges
from wikiidrank.core.examples import UNLABELLED, TrainingExample, is_clear_gain
from wikiidrank.core.groups import Groups
from wikiidrank.core.progress import Progress, silent, track
from wikiidrank.ranker.batch import Batch, alike_in_size
from wikiidrank.ranker.fused.evidence import Evidence, Features, Inputs
from wikiidrank.ranker.fused.features.registry import all_features
from wikiidrank.ranker.fused.model import Model
from wikiidrank.ranker.fused.perceptron import Perceptron, softmax_with_nil
from wikiidrank.ranker.fused.votes import Background

_HIDDEN = (96, 32)
_BATCH_MENTIONS = 256
_LEAST_BATCHES = 20
_WEIGHT_DECAY = 0.1
_NOISE = 0.2
"""Added to the standardised features, so that no verdict hangs on a small difference."""


Case = tuple[TrainingExample, Background]


class Schedule(NamedTuple):
    epochs: int
    learning_rate: float
    seed: int = 0


class _Table(NamedTuple):
    """The rows of labelled mentions."""

    features: Floats
    right: Floats
    groups: Groups
    weights: Floats

    def select(self, mentions: Integers) -> "_Table":
        groups = Groups.of_sizes(self.groups.sizes[mentions])
        rows = ranges(self.groups.starts[mentions], groups.sizes)
        return _Table(self.features[rows], self.right[rows], groups, self.weights[mentions])


def fit(
    cases: Sequence[Case],
    checks: Sequence[Case],
    start: Model | None,
    schedule: Schedule,
    progress: Progress,
) -> Model:
    """A model of all the features that there are. Those that `start` lacks begin at no weight.

    Each perceptron is kept as it was in the epoch that did best on `checks`, its start included.
    A start gives way only to what is clearly better.
    """
    rng, known = np.random.default_rng(schedule.seed), all_features()
    local = tuple(sorted(name for name in known if not known[name].collective))
    inputs = Inputs(local, tuple(sorted(known.keys() - local)))
    perceptrons: list[Perceptron] = []
    for index in range(2):
        table = _tabulate(cases, inputs, perceptrons, progress)
        held_out = _tabulate(checks, inputs, perceptrons, silent)
        perceptron = _untrained(table.features, rng)
        if start:
            names, its_names = (sum(each[: index + 1], ()) for each in (inputs, start.inputs))
            perceptron = _taken_over(start.perceptrons()[index], its_names, perceptron, names)
        best, losses = deepcopy(perceptron), _losses(perceptron, held_out)
        first, first_losses = best, losses
        for epoch, _ in enumerate(_descend(perceptron, table, schedule, rng), 1):
            progress(f"Round {index + 1}: fitting", epoch, schedule.epochs)
            if (now := _losses(perceptron, held_out)).sum() < losses.sum():
                best, losses = deepcopy(perceptron), now
        perceptrons.append(best if not start or is_clear_gain(first_losses - losses) else first)
    return Model.of(inputs, perceptrons[0], perceptrons[1], start.similar if start else True)


def _taken_over(
    old: Perceptron, old_names: Sequence[str], new: Perceptron, names: Sequence[str]
) -> Perceptron:
    """The old one's function, of the new one's inputs."""
    positions = [names.index(name) for name in old_names]
    new.centre[positions], new.scale[positions] = old.centre, old.scale
    first = np.zeros((len(names), old.weights[0].shape[1]))
    first[positions] = old.weights[0]
    return _single_precision(
        Perceptron(new.centre, new.scale, [first, *old.weights[1:]], old.biases)
    )


def _tabulate(
    cases: Sequence[Case], inputs: Inputs, earlier: list[Perceptron], progress: Progress
) -> _Table:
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
    return _Table(np.concatenate(features), np.concatenate(right), groups, np.concatenate(weights))


def _features(
    batch: Batch, inputs: Inputs, earlier: list[Perceptron], backgrounds: list[Background]
) -> Features:
    """The second round learns from every mention, as it cannot know which will be in doubt."""
    evidence = Evidence(batch, inputs)
    if not earlier:
        return evidence.local
    probabilities = softmax_with_nil(earlier[0].logits(evidence.local.matrix), batch.groups)
    return evidence.collective(probabilities, np.ones(len(probabilities), bool), backgrounds)


def _untrained(features: Floats, rng: np.random.Generator) -> Perceptron:
    sample = features[:: len(features) // 200_000 + 1].astype(float)
    sizes = (features.shape[1], *_HIDDEN, 1)
    weights: list[Floats] = [rng.normal(0, (1 / a) ** 0.5, (a, b)) for a, b in pairwise(sizes)]
    biases: list[Floats] = [np.zeros(size) for size in sizes[1:]]
    # A feature that never varied in training must count for nothing later.
    scale = (sample.std(0) > 0) / (sample.std(0) + 0.05)
    return _single_precision(Perceptron(sample.mean(0), scale, weights, biases))


def _single_precision(perceptron: Perceptron) -> Perceptron:
    def single(arrays: list[Floats]) -> list[Floats]:
        return [array.astype(np.float32) for array in arrays]

    centre, scale = single([perceptron.centre, perceptron.scale])
    return Perceptron(centre, scale, single(perceptron.weights), single(perceptron.biases))


def _losses(perceptron: Perceptron, table: _Table) -> Floats:
    """For each mention, its weighted share of the mean of −log P(a right answer)."""
    probabilities = softmax_with_nil(perceptron.logits(table.features), table.groups)
    of_right, total, answered = np.add.reduceat(
        [probabilities * table.right, probabilities, table.right], table.groups.starts, axis=1
    )
    likelihoods = np.where(answered > 0, of_right, 1 - total)
    losses: Floats = -np.log(np.maximum(likelihoods, 1e-12)) * table.weights / table.weights.sum()
    return losses


def _descend(
    perceptron: Perceptron, table: _Table, schedule: Schedule, rng: np.random.Generator
) -> Iterator[None]:
    """Changes the perceptron in place, and yields after each epoch."""
    parameters = [*perceptron.weights, *perceptron.biases]
    means = [np.zeros_like(parameter) for parameter in parameters]
    variances = deepcopy(means)
    batches = max(len(table.weights) // _BATCH_MENTIONS, min(len(table.weights), _LEAST_BATCHES))
    step = 0
    for _ in range(schedule.epochs):
        for mentions in np.array_split(rng.permutation(len(table.weights)), batches):
            rate = schedule.learning_rate * (1 - step / (schedule.epochs * batches))
            step += 1
            batch = table.select(mentions)
            noise = rng.standard_normal(batch.features.shape, np.float32) * _NOISE
            noisy = batch.features + noise / np.maximum(perceptron.scale, 1e-3)
            gradients = loss_gradients(perceptron, batch._replace(features=noisy))
            correction = (1 - 0.999**step) ** 0.5 / (1 - 0.9**step)
            for parameter, gradient, mean, variance in zip(
                parameters, gradients, means, variances, strict=True
            ):
                mean += 0.1 * (gradient - mean)
                variance += 0.001 * (gradient * gradient - variance)
                decay = _WEIGHT_DECAY * parameter if parameter.ndim == 2 else 0
                parameter -= rate * (correction * mean / (np.sqrt(variance) + 1e-8) + decay)
        yield


def loss_gradients(perceptron: Perceptron, table: _Table) -> list[Floats]:
    """Of the weighted mean of −log P(right answer): for the weights, then for the biases."""
    layers = perceptron.activations(perceptron.standardised(table.features))
    errors = softmax_with_nil(layers[-1][:, 0], table.groups)
    of_right = (errors + 1e-30) * table.right
    errors -= of_right / np.maximum(table.groups.total(of_right), 1e-300)
    errors *= (table.weights / table.weights.sum()).repeat(table.groups.sizes)
    deltas = perceptron.deltas(layers, errors.astype(layers[0].dtype))
    of_weights = [layer.T @ delta for layer, delta in zip(layers, deltas, strict=False)]
    return [*of_weights, *(delta.sum(0) for delta in deltas)]
