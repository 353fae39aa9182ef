"""The link graph while a knowledge base is written, and its PageRank."""

from array import array
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from wikiidrank.core.arrays import Floats, Integers
from wikiidrank.core.stored import LINK_COUNT, NUMBER

DAMPING = 0.85
_MAX_COUNT = 2**16 - 1
_TOLERANCE = 1e-9
_BLOCK_LINKS = 1 << 22


def pack_outlinks(counts: Mapping[int, int]) -> tuple[bytes, bytes]:
    """A profile's out-links and their counts, from a count for each target."""
    targets = sorted(counts)
    times = list(map(counts.__getitem__, targets))
    if max(times, default=0) > _MAX_COUNT:
        times = [min(count, _MAX_COUNT) for count in times]
    return np.array(targets, NUMBER).tobytes(), np.array(times, LINK_COUNT).tobytes()


class Graph:
    """Takes the out-links of each number in turn; then answers in both directions."""

    def __init__(self, undirected: bool = False) -> None:
        """In an undirected graph, PageRank follows each link both ways."""
        self._undirected = undirected
        self._targets = bytearray()
        self._counts = bytearray()
        self._ends = array("q", [0])

    @property
    def links(self) -> int:
        return self._ends[-1]

    def add(self, outlinks: bytes, counts: bytes) -> None:
        self._targets += outlinks
        self._counts += counts
        self._ends.append(len(self._targets) // NUMBER.itemsize)

    def outlinks(self, number: int) -> tuple[bytes, bytes]:
        start, end = self._ends[number : number + 2]
        return (
            bytes(self._targets[start * NUMBER.itemsize : end * NUMBER.itemsize]),
            bytes(self._counts[start * LINK_COUNT.itemsize : end * LINK_COUNT.itemsize]),
        )

    def inlinks(self, number: int) -> bytes:
        ends, sources = self._incoming
        return sources[ends[number] : ends[number + 1]].tobytes()

    def pagerank(self, present: Sequence[bool], popularity: Sequence[float]) -> Floats:
        """Over the distinct links among present entities. Jumps favour stated popularity."""
        live = np.array(present, float)
        if not live.any():
            return live
        jump = live * (1 + np.array(popularity, float))
        jump /= jump.sum()
        outgoing = np.array(self._ends), np.frombuffer(self._targets, NUMBER)
        degree = _row_sums(*outgoing, live)
        if self._undirected:
            degree = degree + _row_sums(*self._incoming, live)
        share = np.divide(DAMPING, degree, out=np.zeros_like(live), where=degree > 0)
        rank: Floats = jump
        while True:
            following: Floats = _row_sums(*self._incoming, rank * share) * live
            if self._undirected:
                following += _row_sums(*outgoing, rank * share) * live
            following += (1 - following.sum()) * jump
            if np.abs(following - rank).sum() < _TOLERANCE:
                return following
            rank = following

    @cached_property
    def _incoming(self) -> tuple[Integers, Integers]:
        size = len(self._ends) - 1
        ends = np.array(self._ends, np.int32 if self.links < 2**31 else np.int64)
        rows = (np.ones(self.links, bool), np.frombuffer(self._targets, NUMBER), ends)
        columns = sparse.csr_array(rows, shape=(size, size)).tocsc()
        return columns.indptr, columns.indices.astype(NUMBER, copy=False)


def _row_sums(ends: Integers, columns: Integers, values: Floats) -> Floats:
    """A 0/1 matrix times a vector, in blocks, so that no float is held for each link."""
    sums = np.zeros(len(ends) - 1)
    cuts = ends.searchsorted(np.arange(0, ends[-1], _BLOCK_LINKS)).tolist()
    for first, last in pairwise([*cuts, len(sums)]):
        filled = first + np.flatnonzero(np.diff(ends[first : last + 1]))
        if len(filled):
            block = values.take(columns[ends[first] : ends[last]])
            sums[filled] = np.add.reduceat(block, ends[filled] - ends[first])
    return sums
