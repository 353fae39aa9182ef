"""A linear-chain conditional random field over three tags: outside, begin and inside."""

from dataclasses import dataclass
from functools import cached_property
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
_SUM = np.ones((3, 3))
"""A product with it puts a row's sum in each place, faster than `sum` does."""


@dataclass
class Marginals:
    tags: Floats
    """[word, tag]: the probability of each."""
    onward: Floats
    """[word, earlier tag, tag]: the probability of a tag, given that of the word before."""
    opens: Flags

    def of_spans(self, firsts: Integers, lasts: Integers) -> Floats:
        """The probability that the words from `firsts` up to `lasts` are exactly one span."""
        (after_begin, after_inside, run), seconds = self._going_on, firsts + 1
        second = after_begin[seconds]
        rest = np.exp(run[np.maximum(lasts - 1, seconds)] - run[seconds])
        longer = second * rest * (1 - after_inside[lasts])
        chances: Floats = self.tags[:, BEGIN][firsts] * np.where(
            lasts > seconds, longer, 1 - second
        )
        return chances

    @cached_property
    def _going_on(self) -> tuple[Floats, Floats, Floats]:
        """The chance that a word is inside, after a beginning and after a word that is inside; and
        the running sum of the latter's logarithm.
        """
        goes_on = np.zeros((2, len(self.opens) + 1))
        goes_on[:, :-1] = self.onward[:, BEGIN:, INSIDE].T * ~self.opens
        return goes_on[0], goes_on[1], np.log(goes_on[1] + 1e-12).cumsum()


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
        rows = self.weights.view(np.result_type(self.weights, np.complex64))
        if kept is None:  # One template at a time, as its weights then stay in the cache.
            scores = rows.take(features.T).view(self.weights.dtype).sum(0)
        else:
            weights = rows.take(features).view(self.weights.dtype)
            scores = kept[:, None, :] @ weights.reshape(*features.shape, 2)
        odds = np.ones((len(features), 3))
        odds[:, 1:] = np.exp(scores.reshape(-1, 2).clip(-25, 25), dtype=float)
        return odds

    def _inferred(self, odds: Floats, opens: Flags) -> Marginals:
        """Forward and backward, with the nth words of all the sentences in one step."""
        moves = np.exp(self.transitions, dtype=float) * _POSSIBLE
        starts = opens.nonzero()[0]
        sizes = np.concatenate([starts[1:], [len(opens)]]) - starts
        longest_first = (-sizes).argsort(kind="stable")
        nth = ranges(np.zeros(len(sizes), int), sizes[longest_first])
        order = (starts[longest_first].repeat(sizes[longest_first]) + nth)[
            nth.argsort(kind="stable")
        ]
        edges = [0, *np.bincount(nth).cumsum().tolist()]
        steps = [
            (slice(start, start + end - later), slice(later, end))
            for start, later, end in zip(edges, edges[1:], edges[2:], strict=False)
        ]
        ahead = odds.take(order, axis=0)  # Becomes the odds of each tag with all that follows.
        ahead[: len(starts), INSIDE] = 0
        for earlier, later in reversed(steps):
            following = ahead[later].dot(moves.T)
            ahead[earlier] *= following / following.dot(_SUM)
        reach = np.maximum(ahead.dot(moves.T), 1e-300)
        tags = ahead / ahead.dot(_SUM)
        for earlier, later in steps:
            tags[later] = (tags[earlier] / reach[later]).dot(moves) * ahead[later]
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        tags, ahead, reach = (each.take(places, axis=0) for each in (tags, ahead, reach))
        return Marginals(tags, moves * ahead[:, None, :] / reach[:, :, None], opens)


def _distinct(features: Integers) -> tuple[Integers, Integers]:
    """As `np.unique` with the inverse, but in no order and without its sort."""
    places, slots = np.arange(len(features)), np.empty(1 << FEATURE_BITS, np.int32)
    slots[features] = places
    used = features[slots.take(features) == places]
    slots[used] = places[: len(used)]
    return used, slots.take(features)
