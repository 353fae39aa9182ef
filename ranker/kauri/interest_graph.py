"""KAURI's graph of one author's candidates, which is updated as posts come and go.

A node is a candidate of one mention. Many nodes stand for the same entity, so edge weights are
kept once for each two entities, and the edges between rivals are taken out again in each step.
"""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Floats, Integers, owners_of, ranges
from wikiidrank.core.stored import Profile
from wikiidrank.ranker.shared.postings import cross_intersections
from wikiidrank.ranker.shared.relations import milne_witten
from wikiidrank.ranker.shared.solver import propagate
from wikiidrank.ranker.shared.timelines import Post


class _Nodes(NamedTuple):
    slots: Integers
    scores: Floats
    mention_sizes: Integers


class InterestGraph:
    def __init__(self, kb_size: int) -> None:
        self._kb_size = kb_size
        self._posts: deque[_Nodes] = deque()
        self._slots: dict[str, int] = {}
        self._entities: list[Profile | None] = []
        self._uses = np.zeros(0, int)
        self._TR = np.zeros((0, 0))

    def add(self, posts: Iterable[Post], profiles: Mapping[str, Profile]) -> None:
        """Only the edges of entities that are new to the graph are computed."""
        kept = [[[o for o in options if o[0] in profiles] for options in post] for post in posts]
        ids = dict.fromkeys(name for post in kept for options in post for name, _ in options)
        self._admit([profiles[name] for name in ids if name not in self._slots])
        for post in kept:
            slots = np.array([self._slots[name] for options in post for name, _ in options], int)
            scores = np.array([score for options in post for _, score in options])
            self._posts.append(_Nodes(slots, scores, np.array(list(map(len, post)), int)))
            np.add.at(self._uses, slots, 1)

    def drop_oldest(self, posts: int) -> None:
        for _ in range(posts):
            slots = self._posts.popleft().slots
            np.subtract.at(self._uses, slots, 1)
            for slot in slots[self._uses[slots] == 0].tolist():
                if entity := self._entities[slot]:
                    del self._slots[entity.id]
                    self._entities[slot] = None

    def solve(self, restart: float, damp_hubs: bool) -> Floats:
        """Equation 7, for each node in order.

        The initial scores are not scaled to sum to 1, which multiplies all final scores alike
        and keeps them from shrinking as the graph grows.
        """
        slots, p, sizes = _Nodes._make(map(np.concatenate, zip(*self._posts, strict=True)))
        if restart == 1:
            return p
        size = len(self._entities)
        TR = self._TR[:size, :size]
        repeats = sizes.repeat(sizes)
        i, j = owners_of(repeats), ranges((sizes.cumsum() - sizes).repeat(sizes), repeats)
        between_rivals = TR[slots[i], slots[j]]
        indegrees = np.array([len(entity.inlinks) if entity else 0 for entity in self._entities])
        pull = p / np.sqrt(indegrees[slots] + 2) if damp_hubs else np.ones(len(p))

        def over_edges(x: Floats) -> Floats:
            everyone = (TR @ np.bincount(slots, x, size))[slots]
            return np.maximum(everyone - np.bincount(i, between_rivals * x[j], len(x)), 0)

        strength = over_edges(pull)
        share = np.divide(1 - restart, strength, out=np.zeros(len(p)), where=strength > 1e-12)
        return propagate(lambda s: pull * over_edges(s * share), restart * p)

    def interests(self, scores: Floats, limit: int) -> list[tuple[Profile, float]]:
        totals = np.bincount(np.concatenate([post.slots for post in self._posts]), scores)
        top = np.argsort(-totals)[:limit].tolist()
        pairs = [(entity, float(totals[slot])) for slot in top if (entity := self._entities[slot])]
        return sorted(pairs, key=lambda pair: (-round(pair[1], 9), pair[0].id))

    def _admit(self, newcomers: list[Profile]) -> None:
        if not newcomers:
            return
        free = [slot for slot, entity in enumerate(self._entities) if entity is None]
        lacking = max(0, len(newcomers) - len(free))
        slots = [*free, *range(len(self._entities), len(self._entities) + lacking)][
            : len(newcomers)
        ]
        self._entities += [None] * lacking
        if (growth := len(self._entities) - len(self._TR)) > 0:
            growth += len(self._TR) // 4
            self._TR, self._uses = np.pad(self._TR, (0, growth)), np.pad(self._uses, (0, growth))
        for slot, entity in zip(slots, newcomers, strict=True):
            self._slots[entity.id], self._entities[slot] = slot, entity
        postings = [
            entity.inlinks if entity else np.zeros(0, np.int32) for entity in self._entities
        ]
        degrees = np.array(list(map(len, postings)), float)
        shared = cross_intersections([postings[slot] for slot in slots], postings)
        rows = milne_witten(shared, degrees[slots], degrees, self._kb_size)
        self._TR[slots, : len(postings)] = rows
        self._TR[: len(postings), slots] = rows.T
        self._TR[slots, slots] = 1
