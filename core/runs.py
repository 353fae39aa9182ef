"""Items in runs, such as the words of many names, and sets that are searched all at once."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Flags, Floats, Integers, paired, run_starts


class Runs:
    """Runs of these sizes, end to end. What is computed of one does not depend on the others."""

    def __init__(self, sizes: Integers) -> None:
        self.sizes, self.starts = sizes, sizes.cumsum() - sizes
        self.owners = np.arange(len(sizes)).repeat(sizes)
        """For each item, its run."""

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def places(self) -> Integers:
        """For each item, its position in its run."""
        return np.arange(len(self.owners)) - self.starts.repeat(self.sizes)

    @property
    def lasts(self) -> Integers:
        return self.starts + self.sizes - 1

    def take(self, chosen: Integers) -> tuple["Runs", Integers]:
        """These runs, which may repeat, and where each of their items stands here."""
        taken = Runs(self.sizes[chosen])
        shifts = (self.starts[chosen] - taken.starts).repeat(taken.sizes)
        return taken, shifts + np.arange(len(shifts))

    def total(self, values: NDArray[Any]) -> Floats:
        return np.bincount(self.owners, values, len(self))  # type: ignore[return-value]

    def most(self, values: NDArray[Any]) -> NDArray[Any]:
        """No run may be empty, here and in `first_best`."""
        return np.maximum.reduceat(values, self.starts)

    def first_best(self, values: NDArray[Any]) -> Integers:
        """For each run, the first of its items that have the greatest value."""
        best = np.flatnonzero(values == self.most(values).repeat(self.sizes))
        return best[run_starts(self.owners[best])]


class Sets:
    """A set of 32-bit members for each run. Its members are held in order, once each."""

    def __init__(self, runs: Runs, members: Integers) -> None:
        keys = paired(runs.owners, members)
        order = keys.argsort(kind="stable")
        self.sources = order[run_starts(keys[order])]
        """For each member, the first item that it came from."""
        self.members = members[self.sources]
        self._keys = np.append(keys[self.sources], -1)  # The last is where a search runs out.
        self.runs = Runs(np.bincount(runs.owners[self.sources], minlength=len(runs)))

    def find(self, sets: Integers, members: Integers) -> tuple[Integers, Flags]:
        """Where each member stands among those held, and whether its set has it at all."""
        keys = paired(sets, members)
        positions = self._keys[:-1].searchsorted(keys)
        return positions, self._keys[positions] == keys
