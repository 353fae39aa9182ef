"""Sums and maxima over the candidates of each mention."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Floats, Integers


class Groups(NamedTuple):
    """Rows in runs, one run for each mention that has candidates."""

    starts: Integers
    sizes: Integers

    @classmethod
    def of_sizes(cls, sizes: Integers) -> "Groups":
        filled = sizes[sizes > 0]
        return cls(filled.cumsum() - filled, filled)

    def total(self, values: Floats) -> Floats:
        """For each row, the sum over its mention's rows."""
        return self.spread(np.add, values)

    def best(self, values: Floats) -> Floats:
        """For each row, the maximum over its mention's rows."""
        return self.spread(np.maximum, values)

    def behind_best(self, values: Floats) -> Floats:
        """0 for the best row of a mention, and negative for the others."""
        return values - self.best(values)

    def lead(self, values: Floats) -> Floats:
        """How far each row is ahead of the best other one, or of 0 where there is none."""
        best = self.best(values)
        is_best = values == best
        is_alone = is_best & (self.total(is_best * 1.0) == 1)
        return values - np.where(is_alone, self.best(values * ~is_best), best)

    def of_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each row, the value of its mention."""
        return values.repeat(self.sizes, axis=-1)

    def spread(self, reduction: np.ufunc, values: Floats) -> Floats:
        """For each row, the sum or maximum of its run. Rows lie along the last axis."""
        return self.of_rows(reduction.reduceat(values, self.starts, axis=-1))
