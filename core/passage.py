"""The records through which the finder, the rankers and the selector meet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from msgspec import Struct, structs
from numpy.typing import NDArray

from wikiidrank.core.records import Span
from wikiidrank.core.stored import Profile
from wikiidrank.core.terms import Vocabulary
from wikiidrank.core.tokens import Floats, Integers, Tokens


class Match(IntEnum):
    """How a name met a label, from the surest way down."""

    EXACT = 0
    FOLDED = 1
    VARIANT = 2
    FUZZY = 3
    PHRASE = 4
    PROXIMITY = 5
    INHERITED = 6
    PART = 7


class Candidate(Struct, gc=False):
    """An entity that a name may stand for. `weight` and `prior` each sum to 1 over a name."""

    number: int
    match: Match
    popularity: float
    pagerank: float
    weight: float = 0.0
    """Equation 1 of WikiIdRank, mixed with the prior."""
    prior: float = 0.0
    """The share of the name's uses that mean this entity."""
    similarity: float = 0.0
    exact_anchors: int = 0
    anchors: int = 0
    exact_fields: int = 0
    """A bit for each Field in which the name stands as it is written."""
    fields: int = 0
    inherited: float = 0.0
    """Its prior under a longer name in the same document."""


class Candidates(Struct, frozen=True, gc=False):
    """A name and its candidates, the likeliest first."""

    name: str
    words: tuple[str, ...]
    items: tuple[Candidate, ...] = ()
    stage: int = 0
    """The stage of the search that found them, 1 to 3, or 4 for a part; 0 if none did."""
    seen: tuple[int, ...] = (0, 0, 0, 0)
    linked: tuple[int, ...] = (0, 0, 0, 0)
    longer: "Candidates | None" = None
    """The nearest longer name in the document that this one may be short for."""


@dataclass(frozen=True)
class Passage:
    """Mentions that are linked together. A row is one candidate of one mention."""

    tokens: Tokens
    spans: list[Span]
    candidates: list[Candidates]
    entities: list[Profile]
    """Each entity that is a candidate of any mention, once."""
    kb_size: int
    vocabulary: Vocabulary
    language: str
    author: str | None = None

    @cached_property
    def rows(self) -> list[Candidate]:
        return [candidate for found in self.candidates for candidate in found.items]

    @cached_property
    def row_mentions(self) -> Integers:
        sizes = [len(found.items) for found in self.candidates]
        return np.arange(len(sizes)).repeat(sizes)

    @cached_property
    def row_entities(self) -> Integers:
        positions = {entity.number: position for position, entity in enumerate(self.entities)}
        return np.array([positions[row.number] for row in self.rows], np.intp)

    @cached_property
    def row_ranges(self) -> list[slice]:
        ranges, start = [], 0
        for found in self.candidates:
            ranges.append(slice(start, start := start + len(found.items)))
        return ranges

    @property
    def word_ranges(self) -> tuple[Integers, Integers]:
        """For each mention, its first word and the one after its last."""
        return self.tokens.covering([s.start for s in self.spans], [s.end for s in self.spans])

    @cached_property
    def names(self) -> Integers:
        """For each mention, a number that it shares with the other mentions of its name."""
        numbers: dict[tuple[str, ...], int] = {}
        return np.array([numbers.setdefault(c.words, len(numbers)) for c in self.candidates])

    def by_entity(self, values: Floats) -> Floats:
        """[entity, mention], from a value for each row."""
        matrix = np.zeros((len(self.entities), len(self.spans)))
        matrix[self.row_entities, self.row_mentions] = values
        return matrix

    def with_rows(self, rows: Integers) -> "Passage":
        """The same mentions with only some of their candidates."""
        items: list[list[Candidate]] = [[] for _ in self.spans]
        for row, mention in zip(rows.tolist(), self.row_mentions[rows].tolist(), strict=True):
            items[mention].append(self.rows[row])
        candidates = [
            found if len(kept) == len(found.items) else structs.replace(found, items=tuple(kept))
            for found, kept in zip(self.candidates, items, strict=True)
        ]
        entities = [self.entities[at] for at in dict.fromkeys(self.row_entities[rows].tolist())]
        return replace(self, candidates=candidates, entities=entities)

    def entity_of(self, row: int) -> Profile:
        return self.entities[int(self.row_entities[row])]

    def shares(self, scores: Floats) -> Floats:
        """Scores for each row, scaled to sum to 1 for each mention; zeros stay zeros."""
        totals = np.bincount(self.row_mentions, scores, len(self.spans))[self.row_mentions]
        shares: Floats = np.divide(scores, totals, out=np.zeros(len(scores)), where=totals > 0)
        return shares


@dataclass(frozen=True)
class Ranking:
    """A ranker's verdict on a passage."""

    scores: Floats
    """For each row; not negative, and higher is better."""
    nil: Floats | None = None
    """For each mention, the probability of NIL. If it is given, the scores are probabilities."""
    importance: Floats | None = None
    """For each row, how important the mention is to the text if this is its entity."""
    evidence: dict[str, Floats] | None = None
    """For each kind of evidence, its part in each row's score."""
    rejected: NDArray[np.bool_] | None = None
    """For each mention, whether the method's own test makes it NIL."""
    interests: Sequence[tuple[Profile, float]] = ()
    """What the author writes about, the strongest first."""
