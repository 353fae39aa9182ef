"""The linking model of SHINE (Equations 4 to 10), and its weights by EM (Algorithm 1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wikiidrank.core.arrays import Floats, Integers
from wikiidrank.core.groups import Groups

_TOLERANCE = 1e-4
_MAX_STEPS = 100


@dataclass
class Observations:
    """A row is a candidate of a mention. A cell is a row and one object of the mention's text."""

    groups: Groups
    log_popularity: Floats
    """For each row."""
    cell_rows: Integers
    walks: Floats
    """For each cell and path: P(object | candidate, path)."""
    generic: Floats
    """For each cell: the object's probability in any text."""

    def log_odds(self, weights: Floats, theta: float) -> Floats:
        """For each row, log P(d | e) − log P(d | the generic model alone): Equation 7."""
        ratios = theta * (self.walks @ weights) / self.generic + (1 - theta)
        return np.bincount(self.cell_rows, np.log(ratios), len(self.log_popularity)).astype(float)

    def posterior(self, weights: Floats, theta: float) -> tuple[Floats, Floats]:
        """For each row: Equation 16, and the logarithm of its denominator."""
        joint = self.log_popularity + self.log_odds(weights, theta)
        peak = self.groups.best(joint)
        total = peak + np.log(self.groups.total(np.exp(joint - peak)))
        return np.exp(joint - total), total

    def posterior_with_nil(self, weights: Floats, theta: float, nil_prior: float) -> Floats:
        """NIL is one more candidate, whose texts follow the generic model alone."""
        posterior, log_total = self.posterior(weights, theta)
        nil_odds = nil_prior / (1 - nil_prior) * np.exp(np.minimum(-log_total, 600))
        shares: Floats = posterior / (1 + nil_odds)
        return shares


def expectation_maximisation(seen: Observations, theta: float) -> Iterator[tuple[Floats, float]]:
    """The weights of each step, and their log-likelihood (Equation 13, up to a constant).

    The M-step gives each path the share of the objects that it is expected to have produced.
    That raises the paper's objective and needs no learning rate.
    """
    weights: Floats = np.full(seen.walks.shape[1], 1 / seen.walks.shape[1])
    for _ in range(_MAX_STEPS):
        f, totals = seen.posterior(weights, theta)
        yield weights, float(totals[seen.groups.starts].sum())
        mixture = theta * (seen.walks @ weights) + (1 - theta) * seen.generic
        produced = weights * ((f[seen.cell_rows] / mixture) @ seen.walks)
        if not produced.any() or np.abs(produced / produced.sum() - weights).max() < _TOLERANCE:
            return
        weights = produced / produced.sum()
