"""TremenRank (Cao, Li, Guo, Bai, Ji and Tang, 2015)."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers
from wikiidrank.core.progress import Progress, log, track
from wikiidrank.indexer.text_index import TextIndex
from wikiidrank.ranker.shared.solver import propagate_symmetric
from wikiidrank.ranker.tremenrank.neighbours import Neighbours

UNREACHED = -1
_PASSES = 40
_LARGE_LAYER = 50_000
_PASSES_IF_LARGE = 7
"""Conjugate gradients then come closer than the paper's 20 steps of the power method."""
_ETAS = (0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.17, 0.2, 0.25, 0.3, 0.4, 0.5)
_LEAST_COVERAGE = 0.8
_LEAST_COVERAGE_IF_DEEPER = 0.5
_LEAST_DEPTH = 3
_MAX_TEXTS_TO_CHOOSE_ETA = 20_000


def trust(
    index: TextIndex, seeds: Flags, eta: float, alpha: float, epsilon: float, progress: Progress
) -> Floats:
    """Equation 3 on the layered graph; without seeds, on the plain graph with a uniform prior."""
    T = prior(seeds, epsilon)
    depths = (
        layers(index, seeds, eta, np.arange(len(seeds)), progress)
        if seeds.any()
        else np.zeros(len(T), int)
    )
    r, edges = (1 - alpha) * T, 0
    # Nothing flows upwards, so each layer is solved by itself and then hands trust to the next.
    for depth in range(depths.max() + 1):
        texts, below = np.flatnonzero(depths == depth), np.flatnonzero(depths == depth + 1)
        layer = _Layer(Neighbours(index, np.concatenate([texts, below]), eta), len(texts), progress)
        degrees = layer.out_degrees()
        edges += int(degrees.sum())
        degrees = np.maximum(degrees, 1)
        passes = _PASSES if len(texts) < _LARGE_LAYER else _PASSES_IF_LARGE
        for_each_edge = propagate_symmetric(layer.among_peers, degrees, alpha, r[texts], passes)
        r[texts] = for_each_edge * degrees
        r[below] += alpha * layer.downwards(for_each_edge)
    log.info(
        f"η = {eta:g}: {edges:,} edges in {depths.max() + 1} layers "
        f"reach {(depths != UNREACHED).mean():.0%} of the texts"
    )
    return r


def prior(seeds: Flags, epsilon: float) -> Floats:
    """Equation 4."""
    if seeds.all() or not seeds.any():
        return np.full(len(seeds), 1 / len(seeds))
    T: Floats = np.where(seeds, epsilon / seeds.sum(), (1 - epsilon) / (~seeds).sum())
    return T


def layers(
    index: TextIndex, seeds: Flags, eta: float, texts: Integers, progress: Progress
) -> Integers:
    """Algorithm 1: for each of these texts, its distance from a seed."""
    depths = np.where(seeds[texts], 0, UNREACHED)
    depth = 0
    while len(rest := np.flatnonzero(depths == UNREACHED)) and len(
        layer := np.flatnonzero(depths == depth)
    ):
        few, many = sorted((layer, rest), key=len)
        neighbours = Neighbours(index, texts[np.concatenate([few, many])], eta)
        touched = np.zeros(len(texts), bool)
        for position in track(range(len(few)), "Finding layers", len(few), progress):
            if len(found := neighbours.of(position, len(few), len(neighbours))):
                touched[few[position]] = touched[many[found]] = True
        depth += 1
        depths[rest[touched[rest]]] = depth
    return depths


def choose_eta(index: TextIndex, seeds: Flags, progress: Progress) -> float:
    """The largest η whose graph covers most texts; a larger one if that has too few layers."""
    texts = np.sort(np.random.default_rng(0).permutation(len(seeds))[:_MAX_TEXTS_TO_CHOOSE_ETA])
    texts = np.union1d(texts, np.flatnonzero(seeds)[:100])
    depths: dict[float, int] = {}
    coverage: dict[float, float] = {}

    def falls_short(eta: float) -> bool:
        if seeds.any():
            found = layers(index, seeds, eta, texts, progress)
            depths[eta], covered = found.max() + 1, found != UNREACHED
        else:
            neighbours = Neighbours(index, texts, eta)
            covered = np.array(
                [len(neighbours.of(n, 0, len(texts))) > 1 for n in range(len(texts))]
            )
        coverage[eta] = float(covered.mean())
        return coverage[eta] < _LEAST_COVERAGE

    first_short = bisect_left(_ETAS, True, key=falls_short)
    covering = _ETAS[max(first_short - 1, 0)]
    following = _ETAS[min(first_short, len(_ETAS) - 1)]
    is_flat = depths.get(covering, _LEAST_DEPTH) < min(_LEAST_DEPTH, depths.get(following, 0))
    return following if is_flat and coverage[following] >= _LEAST_COVERAGE_IF_DEEPER else covering


class _Layer:
    """The first `size` texts are the layer, and the others the next one. Each pair is met once."""

    def __init__(self, neighbours: Neighbours, size: int, progress: Progress) -> None:
        self._neighbours, self._size, self._progress = neighbours, size, progress

    def out_degrees(self) -> Floats:
        degrees = np.zeros(len(self._neighbours))
        for text in self._texts():
            later = self._neighbours.of(text, text + 1, len(degrees))
            degrees[text] += len(later)
            np.add.at(degrees[text + 1 :], later, 1.0)
        return degrees[: self._size]

    def among_peers(self, x: Floats) -> Floats:
        """For each text, the sum of x over its neighbours in the layer."""
        received = np.zeros(self._size)
        for text in self._texts():
            later = self._neighbours.of(text, text + 1, self._size)
            np.add.at(received[text + 1 :], later, x[text])
            received[text] += x[text + 1 :].take(later).sum()
        return received

    def downwards(self, x: Floats) -> Floats:
        """For each text of the next layer, the sum of x over its neighbours in this one."""
        below = range(self._size, len(self._neighbours))
        return np.array([x.take(self._neighbours.of(text, 0, self._size)).sum() for text in below])

    def _texts(self) -> Iterator[int]:
        return track(range(self._size), "Propagating trust", self._size, self._progress)
