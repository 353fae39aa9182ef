"""The link graph while a knowledge base is written, and its PageRank."""

from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers
from wikiidrank.core.stored import LINK_COUNT, NUMBER

DAMPING = 0.85
MAX_LINK_COUNT = 2**16 - 1
_TOLERANCE = 1e-9
_BLOCK_LINKS = 1 << 20


def pack_outlinks(counts: Mapping[int, int]) -> tuple[bytes, bytes]:
    """A profile's out-links and their counts, from a count for each target."""
    targets = sorted(counts)
    times = [min(counts[target], MAX_LINK_COUNT) for target in targets]
    return np.array(targets, NUMBER).tobytes(), np.array(times, LINK_COUNT).tobytes()


class Graph:
    def __init__(self, ends: Integers, targets: Integers, undirected: bool) -> None:
        """The out-links of each number, end to end. In an undirected graph, PageRank follows each
        link both ways.
        """
        self._undirected = undirected
        narrow: Integers = ends.astype(np.int32) if len(targets) < 2**31 else ends
        self._outgoing = narrow, targets

    @cached_property
    def incoming(self) -> tuple[Integers, Integers]:
        """The ends of each number's in-links, and those."""
        from scipy import sparse  # Slow to import, and a build's workers do without it.

        ends, targets = self._outgoing
        rows, size = (np.ones(len(targets), bool), targets, ends), len(ends) - 1
        columns = sparse.csr_array(rows, shape=(size, size)).tocsc()
        return columns.indptr, columns.indices.astype(NUMBER, copy=False)

    def inlinks(self, number: int) -> bytes:
        ends, sources = self.incoming
        return sources[ends[number] : ends[number + 1]].tobytes()

    def pagerank(self, present: Flags, popularity: Floats, threads: int = 1) -> Floats:
        """Over the distinct links among present entities. Jumps favour stated popularity."""
        live = present.astype(float)
        if not live.any():
            return live
        jump = live * (1 + popularity)
        jump /= jump.sum()
        with ThreadPoolExecutor(threads) as pool:
            degree = _row_sums(*self._outgoing, live, pool)
            if self._undirected:
                degree = degree + _row_sums(*self.incoming, live, pool)
            share = np.divide(DAMPING, degree, out=np.zeros_like(live), where=degree > 0)
            rank: Floats = jump
            while True:
                following: Floats = _row_sums(*self.incoming, rank * share, pool) * live
                if self._undirected:
                    following += _row_sums(*self._outgoing, rank * share, pool) * live
                following += (1 - following.sum()) * jump
                if np.abs(following - rank).sum() < _TOLERANCE:
                    return following
                rank = following


def _row_sums(ends: Integers, columns: Integers, values: Floats, pool: Executor) -> Floats:
    """A 0/1 matrix times a vector, in blocks, so that no float is held for each link."""
    sums = np.zeros(len(ends) - 1)

    def sum_block(rows: tuple[int, int]) -> None:
        first, last = rows
        filled = first + np.flatnonzero(np.diff(ends[first : last + 1]))
        if len(filled):
            block = values.take(columns[ends[first] : ends[last]])
            sums[filled] = np.add.reduceat(block, ends[filled] - ends[first])

    cuts = ends.searchsorted(np.arange(0, ends[-1], _BLOCK_LINKS)).tolist()
    list(pool.map(sum_block, pairwise([*cuts, len(sums)])))
    return sums
