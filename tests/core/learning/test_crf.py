"""The tagger's arithmetic against the sum over every tagging."""

import itertools

import numpy as np
import pytest

from wikiidrank.core.learning.crf import BEGIN, INSIDE, OUTSIDE, Crf, Tagged

OPENS = np.array([1, 0, 0, 0, 1, 1, 0], bool)


@pytest.fixture
def crf():
    rng = np.random.default_rng(0)
    return Crf(rng.normal(size=(len(OPENS), 2)), rng.normal(size=(3, 3)))


FEATURES = np.arange(len(OPENS))[:, None]


def taggings(crf):
    """Each possible one with its unnormalised probability."""
    for tags in itertools.product(range(3), repeat=len(OPENS)):
        earlier = [OUTSIDE if opens else tags[at - 1] for at, opens in enumerate(OPENS)]
        if (OUTSIDE, INSIDE) not in zip(earlier, tags, strict=True):
            score = sum(crf.weights[at, tag - 1] for at, tag in enumerate(tags) if tag)
            score += sum(crf.transitions[tags[at - 1], tags[at]] for at in np.flatnonzero(~OPENS))
            yield tags, np.exp(score)


def chance(crf, holds):
    every = list(taggings(crf))
    return sum(p for tags, p in every if holds(tags)) / sum(p for _, p in every)


def test_the_chance_of_each_tag(crf):
    expected = [
        [chance(crf, lambda tags, at=at, tag=tag: tags[at] == tag) for tag in range(3)]
        for at in range(len(OPENS))
    ]
    np.testing.assert_allclose(crf.marginals(FEATURES, OPENS).tags, expected, atol=1e-9)


@pytest.mark.parametrize(("first", "last"), [(0, 1), (0, 4), (1, 3), (3, 4), (3, 5), (5, 7)])
def test_the_chance_of_a_span(crf, first, last):
    def is_span(tags):
        goes_on = tags[last : last + 1] == (INSIDE,)
        return tags[first:last] == (BEGIN, *[INSIDE] * (last - first - 1)) and not goes_on

    [ours] = crf.marginals(FEATURES, OPENS).of_spans(np.array([first]), np.array([last]))
    assert ours == pytest.approx(chance(crf, is_span), abs=1e-9)


def test_gradients_equal_finite_differences_where_some_words_are_left_open(crf):
    allowed = np.ones((len(OPENS), 3), bool)
    allowed[[0, 1, 4]] = np.eye(3, dtype=bool)[[BEGIN, INSIDE, OUTSIDE]]

    def loss():
        return -np.log(chance(crf, lambda tags: allowed[range(len(tags)), tags].all()))

    gradients = crf.gradients(crf._odds(FEATURES), Tagged(FEATURES, OPENS, allowed))
    for values, gradient in zip((crf.weights, crf.transitions), gradients, strict=True):
        for place in np.ndindex(values.shape):
            before = loss()
            values[place] += 1e-6
            assert (loss() - before) / 1e-6 == pytest.approx(gradient[place], abs=1e-4)
            values[place] -= 1e-6
