"""A linear-chain conditional random field over three tags: outside, begin and inside."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, ranges

OUTSIDE, BEGIN, INSIDE = range(3)
FEATURE_BITS = 20

_BATCH_WORDS = 2500
_LEAST_STEPS = 400
_EPOCHS = 6
_RATE = 0.12
_DROPOUT = 0.25
_POSSIBLE = np.array([[1, 1, 0], [1, 1, 1], [1, 1, 1]], np.float32)


class Marginals(NamedTuple):
    tags: Floats
    """[word, tag]: the probability of each."""
    onward: Floats
    """[word, earlier tag, tag]: the probability of a tag, given that of the word before."""

    def of_spans(self, firsts: Integers, lasts: Integers, opens: Flags) -> Floats:
        """The probability that the words from `firsts` up to `lasts` are exactly one span."""
        goes_on = np.vstack([self.onward[:, :, INSIDE] * ~opens[:, None], np.zeros((2, 3))])
        run = np.log(goes_on[:, INSIDE] + 1e-12).cumsum()
        second = goes_on[firsts + 1, BEGIN]
        rest = np.exp(run[np.maximum(lasts - 1, firsts + 1)] - run[firsts + 1])
        longer = second * rest * (1 - goes_on[lasts, INSIDE])
        chances: Floats = self.tags[firsts, BEGIN] * np.where(
            lasts - firsts > 1, longer, 1 - second
        )
        return chances


class Tagged(NamedTuple):
    """Words to learn from."""

    features: Integers
    """[word, template]: indices into the weights."""
    opens: Flags
    """Whether a word opens a sentence."""
    allowed: Flags
    """[word, tag]. Where the labels leave a word open, several tags are allowed."""


@dataclass
class Crf:
    weights: Floats
    """[feature, 2]: for beginning and for being inside, against being outside."""
    transitions: Floats

    @classmethod
    def untrained(cls) -> "Crf":
        return cls(np.zeros((1 << FEATURE_BITS, 2), np.float32), np.zeros((3, 3), np.float32))

    def marginals(self, features: Integers, opens: Flags) -> Marginals:
        return self._inferred(self._odds(features), opens)

    def fitted(self, data: Tagged) -> "Crf":
        """Goes on from these weights by Adagrad, with features dropped at random, and gives the
        mean of the weights over the second half.
        """
        rng, crf = np.random.default_rng(0), Crf(self.weights.copy(), self.transitions.copy())
        starts = np.flatnonzero(data.opens)
        sizes = np.diff(starts, append=len(data.opens))
        batches = max(len(data.opens) // _BATCH_WORDS, min(len(starts), 20))
        epochs = max(_EPOCHS, min(_LEAST_STEPS // batches, 20))
        squares = Crf(np.full_like(self.weights, 0.1), np.full_like(self.transitions, 0.1))
        total = Crf.untrained()
        for epoch in range(epochs):
            for chosen in np.array_split(rng.permutation(len(starts)), batches):
                words = ranges(starts[chosen], sizes[chosen])
                crf._step(Tagged._make(each[words] for each in data), squares, rng)
            if epoch >= epochs // 2:
                total.weights += crf.weights
                total.transitions += crf.transitions
        count = epochs - epochs // 2
        return Crf(total.weights / count, total.transitions / count)

    def gradients(self, odds: Floats, batch: Tagged) -> tuple[Floats, Floats]:
        """Of −log P(the allowed tags): for each word's two scores, and for the transitions."""
        free, bound = (self._inferred(o, batch.opens) for o in (odds, odds * batch.allowed))
        later = np.flatnonzero(~batch.opens)
        pairs = [np.einsum("wi,wij->ij", m.tags[later - 1], m.onward[later]) for m in (free, bound)]
        return (free.tags - bound.tags)[:, 1:], pairs[0] - pairs[1]

    def _step(self, batch: Tagged, squares: "Crf", rng: np.random.Generator) -> None:
        kept = (rng.random(batch.features.shape, np.float32) > _DROPOUT) / np.float32(1 - _DROPOUT)
        of_words, of_transitions = self.gradients(self._odds(batch.features, kept), batch)
        used, which = _distinct(batch.features.ravel())
        by_tag = [np.bincount(which, (kept * e[:, None]).ravel()) for e in of_words.T]
        of_weights = np.stack(by_tag, axis=1, dtype=np.float32)
        summed = squares.weights.take(used, axis=0) + of_weights**2
        moved = self.weights.take(used, axis=0) - _RATE * of_weights / np.sqrt(summed)
        # A row as one complex number is written several times as fast.
        squares.weights.view(np.complex64).put(used, summed.view(np.complex64))
        self.weights.view(np.complex64).put(used, moved.view(np.complex64))
        squares.transitions += of_transitions**2
        self.transitions -= _RATE * of_transitions / np.sqrt(squares.transitions)

    def _odds(self, features: Integers, kept: Floats | None = None) -> Floats:
        """[word, tag]."""
        shares = np.ones(features.shape[1], np.float32) if kept is None else kept[:, None, :]
        rows = self.weights.view(np.result_type(self.weights, np.complex64))
        weights = rows.take(features).view(self.weights.dtype)
        scores = (shares @ weights.reshape(*features.shape, 2)).reshape(-1, 2)
        odds = np.ones((len(scores), 3))
        odds[:, 1:] = np.exp(scores.clip(-25, 25), dtype=float)
        return odds

    def _inferred(self, odds: Floats, opens: Flags) -> Marginals:
        """Forward and backward, with the nth words of all the sentences in one step."""
        moves = np.exp(self.transitions, dtype=float) * _POSSIBLE
        starts = np.flatnonzero(opens)
        sizes = np.diff(starts, append=len(opens))
        longest_first = starts[np.argsort(-sizes, kind="stable")]
        counts = len(sizes) - np.bincount(sizes).cumsum()[:-1]
        order = np.concatenate([longest_first[:n] + at for at, n in enumerate(counts.tolist())])
        steps = list(pairwise([0, *counts.cumsum().tolist()]))
        ahead = odds[order]  # Becomes the odds of each tag together with all that follows.
        ahead[: len(starts), INSIDE] = 0
        for (start, _), (later, end) in reversed(list(pairwise(steps))):
            following = ahead[later:end] @ moves.T
            ahead[start : start + end - later] *= following / following.sum(1, keepdims=True)
        reach = np.maximum(ahead @ moves.T, 1e-300)
        tags = ahead / ahead.sum(1, keepdims=True)
        for (start, _), (later, end) in pairwise(steps):
            earlier = tags[start : start + end - later] / reach[later:end]
            tags[later:end] = earlier @ moves * ahead[later:end]
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return Marginals(tags[places], (moves * ahead[:, None, :] / reach[:, :, None])[places])


def _distinct(features: Integers) -> tuple[Integers, Integers]:
    """As `np.unique` with the inverse, but in no order and without its sort."""
    places, slots = np.arange(len(features)), np.empty(1 << FEATURE_BITS, np.int32)
    slots[features] = places
    used = features[slots.take(features) == places]
    slots[used] = places[: len(used)]
    return used, slots.take(features)
