"""What a feature of the first round gets to see."""

from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from wikiidrank.core.arrays import Floats, lengths
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.stored import NUMBER, Field, Profile
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.likeness import Comparer
from wikiidrank.core.text.spelling import speller
from wikiidrank.core.text.tokens import tokenizer
from wikiidrank.core.text.words import folded_words, without_qualifier
from wikiidrank.ranker.fused.doubts import Comparisons, Doubts
from wikiidrank.ranker.shared.batch import Batch
from wikiidrank.ranker.shared.context import Context, Window

_WINDOW_WORDS = (6, 40)
_OF_CANDIDATE = attrgetter(
    "match", "exact_fields", "fields", "similarity", "inherited", "prior", "weight",
    "exact_anchors", "anchors", "popularity", "pagerank", "learned", "support",
)  # fmt: skip


class Title(NamedTuple):
    packed_terms: bytes
    words: tuple[str, ...]
    """Folded, and without the qualifier."""
    qualified: bool


@lru_cache(maxsize=1 << 15)
def parse_title(title: str, language: str) -> Title:
    bare = without_qualifier(title).partition(", ")[0].strip() or title
    terms = tokenizer(language).distinct_terms(title)
    return Title(terms.tobytes(), tuple(folded_words(bare)), bare != title)


def by_field(records: Iterable[tuple[float, ...]], count: int) -> Floats:
    """[field, record]."""
    return np.fromiter(chain.from_iterable(records), float).reshape(count, -1).T


class Rows:
    """Candidates of some mentions, one to a row. Each array has a value for each row.

    The fields of a `Candidate`, such as `prior` and `popularity`, are here as arrays.
    `groups.total(x)` and `groups.best(x)` give the sum and the maximum over a row's rivals.
    """

    def __init__(self, batch: Batch, columns: Floats | None = None) -> None:
        self.table, self.groups = batch, batch.groups
        self.language, self.vocabulary = batch.passages[0].language, batch.passages[0].vocabulary
        self.names = [found for found in batch.candidates if found.items]
        """One for each mention that has rows."""
        if columns is None:
            columns = by_field(map(_OF_CANDIDATE, batch.rows), len(batch.rows))
        self.columns = columns
        self.match, self.exact_fields, self.fields = columns[:3].astype(np.int16)
        self.similarity, self.inherited, self.prior, self.weight = columns[3:7]
        self.exact_anchors, self.anchors, self.popularity, self.pagerank = columns[7:11]
        self.learned, self.support = columns[11:]

    def __len__(self) -> int:
        return len(self.prior)

    def of_name(self, measure: Callable[[Candidates], float]) -> Floats:
        """A measure of each row's name; its `name` is as written, and its `words` are folded."""
        return self.groups.of_rows(np.fromiter(map(measure, self.names), float, len(self.names)))

    def of_entity(self, measure: Callable[[Profile], float]) -> Floats:
        """A measure of each row's entity, which has `id`, `title`, `type`, `inlinks` and more."""
        entities = self.table.entities
        return np.fromiter(map(measure, entities), float, len(entities))[self.table.row_entities]

    def of_pair(self, measure: Callable[[Candidates, Profile], Any]) -> Floats:
        """A measure of each row's name and entity together."""
        names = (found for found in self.names for _ in found.items)
        entities = map(self.table.entities.__getitem__, self.table.row_entities.tolist())
        return np.fromiter(map(measure, names, entities), float, len(self))

    @cached_property
    def inexact(self) -> Doubts:
        """The rows whose label is not the name itself."""
        return Doubts(self.table, (self.match > Match.FOLDED) & (self.match != Match.INHERITED))

    @cached_property
    def sharing_an_alias(self) -> Doubts:
        """The exact rows that only an alias or a short title offers, where they have rivals."""
        borrowed = (self.match <= Match.FOLDED) & (self.fields & 1 << Field.SOURCE == 0)
        has_rivals = self.groups.of_rows(self.groups.sizes) > 1
        return Doubts(self.table, borrowed & has_rivals & (self.groups.total(self.anchors) == 0))

    @cached_property
    def compared(self) -> Comparisons:
        """Only where one of these two has rows."""
        return Comparisons(self.inexact, self.sharing_an_alias, self.comparer)

    @cached_property
    def comparer(self) -> Comparer:
        make = self.table.passages[0].comparer
        return make() if make else Comparer(Lexicon(None), speller(self.language), {})

    @cached_property
    def indegree(self) -> Floats:
        packed = [entity.packed_inlinks for entity in self.table.entities]
        return lengths(packed)[self.table.row_entities] / NUMBER.itemsize

    @cached_property
    def titles(self) -> list[Title]:
        """One for each entity of the table."""
        return [parse_title(entity.title, self.language) for entity in self.table.entities]

    @cached_property
    def context(self) -> Context:
        return Context(self.table)

    @cached_property
    def windows(self) -> list[Window]:
        """A narrow and a wide one, within the mention's paragraph."""
        return [self.context.window(words, within_paragraph=True) for words in _WINDOW_WORDS]
