"""Beyond the paper: a classifier that is taught by TremenRank, and then by itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize, sparse, special, stats

from wikiidrank.core.arrays import Flags, Floats, Integers, stack
from wikiidrank.indexer.text_index import TextIndex

_ROUNDS = 4
_VARIANCE = 0.3
_SEED_WEIGHT = 2.0
_NAME_SMOOTHING = 5
_NAME_WEIGHT = 2.0
_LIKENESS_WEIGHT = 0.3


def self_trained(
    index: TextIndex, names: Sequence[Integers], seeds: Flags, trust: Floats
) -> Floats:
    """For each text, a score between 0 and 1, where a half is the border."""
    words, named = _tf_idf(_incidence(index.words_of, len(index.texts_with))), _incidence(names)
    # Likeness to the seeds is added in every round, or a rare domain would be lost sight of.
    likeness = _standardised(words @ (words.T @ seeds))
    scores: Floats = _standardised(_ranks(trust)) + likeness
    for _ in range(_ROUNDS):
        margins = scores - _border(scores)
        sureness = _ranks(np.abs(margins))
        scores = _logits(words, seeds | (margins > 0), np.where(seeds, _SEED_WEIGHT, sureness))
        scores = _standardised(scores) + _LIKENESS_WEIGHT * likeness
        # A name that is mostly used in other senses is likely to be so here too.
        of_name = named.T @ scores / (named.sum(0) + _NAME_SMOOTHING)
        spread = np.sqrt(of_name @ (of_name * named.sum(0)) / named.sum())
        scores += _NAME_WEIGHT * min(1, 2 * spread) * (named @ of_name) / named.sum(1)
    probabilities: Floats = special.expit(2 * (scores - _border(scores)) / (scores.std() or 1))
    return np.where(seeds, np.maximum(probabilities, 0.9), probabilities)


def _incidence(rows: Sequence[Integers], width: int | None = None) -> Any:
    columns, owners = stack(list(rows))
    shape = len(rows), columns.max() + 1 if width is None else width
    return sparse.csr_array((np.ones(len(columns)), (owners, columns)), shape)


def _tf_idf(matrix: Any) -> Any:
    matrix.data = np.log((matrix.shape[0] + 1) / matrix.sum(0))[matrix.indices]
    matrix.data /= np.sqrt(matrix.power(2).sum(1)).repeat(np.diff(matrix.indptr))
    return matrix


def _standardised(values: Floats) -> Floats:
    standardised: Floats = (values - values.mean()) / (values.std() or 1)
    return standardised


def _ranks(values: Floats) -> Floats:
    ranks: Floats = stats.rankdata(values) / len(values)
    return ranks


def _border(scores: Floats) -> float:
    """Otsu's threshold: the cut that leaves the two sides furthest apart."""
    ordered = np.sort(scores - scores.mean())
    if len(ordered) < 2:
        return float(scores[0])
    below = np.arange(1, len(ordered))
    cut = int(np.argmax(ordered.cumsum()[:-1] ** 2 / (below * (len(ordered) - below))))
    return float(ordered[cut : cut + 2].mean() + scores.mean())


def _logits(X: Any, labels: Flags, weights: Floats) -> Floats:
    """Logistic regression, with a Gaussian prior on all but the intercept."""

    def loss(b: Floats) -> tuple[float, Floats]:
        z = X @ b[1:] + b[0]
        errors = weights * (special.expit(z) - labels)
        value = weights @ (np.logaddexp(0, z) - labels * z) + b[1:] @ b[1:] / (2 * _VARIANCE)
        return value, np.concatenate([[errors.sum()], X.T @ errors + b[1:] / _VARIANCE])

    start = np.zeros(X.shape[1] + 1)
    b = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x
    logits: Floats = X @ b[1:] + b[0]
    return logits
