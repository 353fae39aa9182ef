"""The mentions of some passages, with all that SHINE+ observes about them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from wikiidrank.core.arrays import Floats, counted, owners_of, stack
from wikiidrank.core.groups import Groups
from wikiidrank.core.passage import Candidate, Passage
from wikiidrank.core.stored import Field
from wikiidrank.core.text.words import stable_hash
from wikiidrank.ranker.shine.learning import Observations
from wikiidrank.ranker.shine.objects import objects_around
from wikiidrank.ranker.shine.paths import Path
from wikiidrank.ranker.shine.population import ConfidentLink, Population
from wikiidrank.ranker.shine.walks import Walker

_ROWS_IN_A_WALK = 5000
_NETWORK_OBJECTS = 1000
"""The generic model takes the network's frequencies to be worth this many objects of text."""
_SHORTENED_NAME = 0.02
"""P(m | e) for a name with initials, against 1 for the node's own name."""


class Collection:
    def __init__(
        self,
        passages: Sequence[Passage],
        walker: Walker,
        paths: Sequence[Path],
        counts: Mapping[int, int] | None,
    ) -> None:
        """`counts` says how often each object occurs in text; by default, in these passages."""
        self._objects = [o for p in passages for o in objects_around(p, walker.known_objects)]
        self._documents = [
            stable_hash(p.tokens.text) for p in passages for found in p.candidates if found.items
        ]
        self._ids = [p.entities[at].id for p in passages for at in p.row_entities.tolist()]
        rows = [row for passage in passages for row in passage.rows]
        groups = Groups.of_sizes(np.array([len(f.items) for p in passages for f in p.candidates]))
        self._mentions = owners_of(groups.sizes).tolist()
        objects, cell_rows = stack([self._objects[mention] for mention in self._mentions])
        self._cell_ends = cell_rows.searchsorted(np.arange(len(rows) + 1)).tolist()
        if counts is None:
            seen, times = counted(stack(self._objects)[0])
            counts = dict(zip(seen.tolist(), times.tolist(), strict=True))
        self.counts = counts
        in_text = np.array([counts.get(thing, 0) for thing in objects.tolist()])
        generic = in_text + _NETWORK_OBJECTS * walker.generic(objects)
        starts = np.array([row.number for row in rows])[cell_rows]
        # The last column is for the population path.
        walks = np.zeros((len(objects), len(paths) + 1))
        for start, end in pairwise([*self._cell_ends[:-1:_ROWS_IN_A_WALK], len(objects)]):
            if end > start:
                walks[start:end, :-1] = walker.walk(paths, starts[start:end], objects[start:end])
        popularity = np.array([row.pagerank * _naming(row) for row in rows])
        self.seen = Observations(
            groups,
            np.log(popularity / groups.total(popularity)),
            cell_rows,
            walks,
            generic / (sum(counts.values()) + _NETWORK_OBJECTS),
        )

    def populate(self, population: Population) -> None:
        for row, (entity, mention) in enumerate(zip(self._ids, self._mentions, strict=True)):
            cells = slice(*self._cell_ends[row : row + 2])
            objects = self._objects[mention].tolist()
            self.seen.walks[cells, -1] = population.walk(entity, self._documents[mention], objects)

    def confident_links(self, posterior: Floats, least: float) -> Iterator[ConfidentLink]:
        for row in np.flatnonzero(posterior > least).tolist():
            mention = self._mentions[row]
            yield ConfidentLink(
                self._ids[row], self._documents[mention], self._objects[mention].tolist()
            )


def _naming(row: Candidate) -> float:
    return 1.0 if row.fields & ~(1 << Field.SHORT_TITLE) else _SHORTENED_NAME
