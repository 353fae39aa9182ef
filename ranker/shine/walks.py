"""Meta-path-constrained random walks (Equations 8 and 9), and the objects that they end on.

An object is what a text can hold: a term, or a name. Nodes of the same name are one object.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import matmul
from typing import Any

import numpy as np
from scipy import sparse

from wikiidrank.core.arrays import Floats, Integers, distinct, locate
from wikiidrank.indexer.network import TERM_TYPE, VACANT, Network
from wikiidrank.ranker.shine.paths import Path, Step, discover

_HAS_TERM = "has"
_MAX_DEAD_END_NODES = 200
_SMALL_TYPE_SHARE = 0.15


class Walker:
    def __init__(self, network: Network) -> None:
        self._network = network
        nodes = len(network.node_types)
        terms = distinct(network.terms[1])
        self._size = nodes + len(terms)
        self._term_nodes = (nodes + terms.searchsorted(network.terms[1])).astype(np.int32)
        self._objects = np.concatenate([network.name_keys, terms])
        self._objects[:nodes][network.node_types == VACANT] = 0
        self._by_object = self._objects.argsort(kind="stable")
        self.known_objects = self._objects[self._by_object]
        forward = [
            Step(network.types[a], network.relations[r], network.types[b])
            for a, r, b in network.schema
        ]
        forward += (Step(kind, _HAS_TERM, TERM_TYPE) for kind in network.types)
        self.steps = [*forward, *(step.reversed() for step in forward)]
        self._matrices: dict[Step, Any] = {}

    def discover(self, start: str) -> list[Path]:
        """A type with a handful of nodes, such as year or genre, is too broad to walk through."""
        sizes = dict(
            zip(self._network.types, np.bincount(self._network.node_types + 1)[1:], strict=False)
        )
        total = sum(sizes.values())
        few = min(_MAX_DEAD_END_NODES, total // 50)
        dead_ends = [kind for kind, size in sizes.items() if size < few and kind != start]
        small = [
            k
            for k, size in sizes.items()
            if size < _SMALL_TYPE_SHARE * total and k not in dead_ends
        ]
        return discover(start, self.steps, dead_ends, small)

    def generic(self, objects: Integers) -> Floats:
        """Each object's share of the ends of all edges; one end for an object that has none."""
        ends = self._ends_before
        first, last = (self.known_objects.searchsorted(objects, side) for side in ("left", "right"))
        shares: Floats = (ends[last] - ends[first] + 1) / (ends[-1] + 1)
        return shares

    def walk(self, paths: Sequence[Path], starts: Integers, objects: Integers) -> Floats:
        """P(object | start, path) for each path and each pair of a start and an object.

        The two halves of a path are multiplied out from the starts and from the nodes that those
        reach, with only the wanted objects as columns. The full products would be dense.
        """
        nodes, wanted = distinct(starts), distinct(objects)
        cells = nodes.searchsorted(starts), wanted.searchsorted(objects)
        columns, found = locate(wanted, self._objects)
        naming = _matrix(np.flatnonzero(found), columns[found], (self._size, len(wanted)))
        ends = {step: self._matrix(step) @ naming for step in {path[-1] for path in paths}}
        probabilities = np.zeros((len(starts), len(paths)), np.float32)
        for index, path in enumerate(paths):
            steps = [*map(self._matrix, path[:-1]), ends[path[-1]]]
            half = (len(steps) + 1) // 2
            reached = reduce(matmul, steps[1:half], steps[0][nodes])
            if steps[half:]:
                middle = distinct(reached.indices)
                onward = reduce(matmul, steps[half + 1 :], steps[half][middle])
                reached = reached[:, middle] @ onward
            probabilities[:, index] = reached.toarray()[cells]
        return probabilities

    @cached_property
    def _ends_before(self) -> Integers:
        sources, _, targets = self._network.edges
        ends = sum(
            np.bincount(e, minlength=self._size) for e in (sources, targets, self._term_nodes)
        )
        return np.concatenate([[0], np.asarray(ends)[self._by_object].cumsum()])

    def _matrix(self, step: Step) -> Any:
        """One step of a walk: each row is spread evenly over the node's neighbours."""
        if step not in self._matrices:
            backwards = step.relation.startswith("~")
            ends = self._edges(step.reversed() if backwards else step)
            matrix = _matrix(ends[backwards], ends[not backwards], (self._size, self._size))
            degrees = np.diff(matrix.indptr)
            matrix.data = 1 / degrees.repeat(degrees).astype(np.float32)
            self._matrices[step] = matrix
        return self._matrices[step]

    def _edges(self, step: Step) -> tuple[Integers, Integers]:
        network = self._network
        is_source = network.node_types == network.types.index(step.source)
        if step.target == TERM_TYPE:
            kept = is_source[network.terms[0]]
            return network.terms[0, kept].astype(np.int32), self._term_nodes[kept]
        sources, relations, targets = network.edges
        kept = is_source[sources] & (relations == network.relations.index(step.relation))
        kept &= network.node_types[targets] == network.types.index(step.target)
        return sources[kept], targets[kept]


def _matrix(rows: Integers, columns: Integers, shape: tuple[int, int]) -> Any:
    cells = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    return sparse.csr_array((np.ones(len(rows), np.float32), cells), shape)
