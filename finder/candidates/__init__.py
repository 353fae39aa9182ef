"""The search for a name's candidates: generators in turn, whose hits are weighed together."""

from collections.abc import Hashable, Iterable
from itertools import chain, repeat
from typing import Annotated, Any

from msgspec import Meta
from msgspec.structs import replace

from wikiidrank.core.errors import likely_meant
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.progress import log
from wikiidrank.core.text.words import folded_words, label_key, tidy
from wikiidrank.finder.candidates.base import CandidateGenerator, Search
from wikiidrank.finder.candidates.settings import SearchSettings
from wikiidrank.finder.candidates.weights import Hit, weigh
from wikiidrank.indexer.store import Store

PAPER_GENERATORS = ("exact", "fuzzy", "proximity", "parts")
MAX_SEARCHED_LENGTH = 5000
"""A longer name is only looked up as it stands."""


class CandidateFinder(SearchSettings, frozen=True, kw_only=True):
    generators: tuple[Any, ...] = PAPER_GENERATORS
    """As a setting, names or classes; once the linker is set up, instances."""
    stages: Annotated[int, Meta(ge=1, le=4)] = 3
    """The last stage whose generators run."""
    nearest: Annotated[int, Meta(ge=0)] = 0
    """On a KB with vectors, how many entities are offered by meaning. With 0 it plays no part."""

    def check(self, store: Store) -> None:
        """A warning and no error, since an update may yet bring such an entity."""
        if self.types and (known := store.types) is not None:
            for kind in sorted(self.types - known):
                hint = likely_meant(kind, known)
                log.warning("no entity has the type %r%s, so none is offered for it", kind, hint)

    def find(
        self, names: Iterable[str], store: Store, are_found: bool = False
    ) -> dict[str, Candidates]:
        """At most one call of the engine for each generator, however many names there are."""

        def search(keys: list[tuple[Hashable, str]]) -> dict[tuple[Hashable, str], Candidates]:
            found = self._search([tidy(name) for _, name in keys], Search(self, store, are_found))
            return dict(zip(keys, found, strict=True))

        found = store.candidates.get(zip(repeat((self, are_found)), names), search)
        return {name: candidates for (_, name), candidates in found.items()}

    def query_limit(self, found: Candidates) -> int:
        return self.exact_limit if found.exact else self.inexact_limit

    def _search(self, names: list[str], search: Search) -> list[Candidates]:
        store = search.store
        generators: list[CandidateGenerator] = [
            g for g in self.generators if g.stage <= self.stages
        ]
        if (longest := max(map(len, names), default=0)) > MAX_SEARCHED_LENGTH:
            log.warning(
                f"a mention has {longest:,} characters, and similar names are searched for only up "
                f"to {MAX_SEARCHED_LENGTH:,}; mark the name inside it, or give the text without "
                "mentions"
            )
        results = [Candidates(name, tuple(folded_words(name))) for name in names]
        own_keys = [label_key(found.words) for found in results]
        if store.reader.remote:
            later = (g.expected_keys(found, search) for g in generators for found in results)
            search.expected = [*own_keys, *chain(*later)]
        hits: list[list[Hit]] = [[] for _ in names]
        most = max(self.exact_limit, self.inexact_limit, self.context_limit, self.link_limit)
        for generator in generators:
            wanted = [at for at, found in enumerate(results) if generator.wants(found)]
            if generator.stage > 1:
                wanted = [at for at in wanted if 0 < len(names[at]) <= MAX_SEARCHED_LENGTH]
            if not wanted:
                continue
            new = self._of_type(generator.hits([results[at] for at in wanted], search), store)
            for at, name_hits in zip(wanted, new, strict=True):
                if name_hits:
                    hits[at] += name_hits
                    items = weigh(
                        hits[at], store.info.entities, self.alpha_lucene, self.prior_share
                    )
                    stage = results[at].stage or generator.stage
                    results[at] = replace(results[at], items=tuple(items[:most]), stage=stage)
        if (own := search.own) is None:
            own = {label.text: label for label in search.labels(own_keys).values()}
        labels = (own.get(" ".join(found.words)) for found in results)
        return [
            replace(found, seen=label.seen, linked=label.linked) if label else found
            for found, label in zip(results, labels, strict=True)
        ]

    def _of_type(self, hits: list[list[Hit]], store: Store) -> list[list[Hit]]:
        if not self.types:
            return hits
        profiles = store.profiles(sense.entity for sense, *_ in chain(*hits))
        fitting = {number for number, entity in profiles.items() if entity.type in self.types}
        return [[hit for hit in name_hits if hit[0].entity in fitting] for name_hits in hits]


def as_defined(written: Candidates, meant: Candidates) -> Candidates:
    """Those of a name as the text defines it. The definition overrules the KB."""
    if written is meant:
        return written
    bearers = frozenset(item.number for item in written.items if item.match < Match.SIMILAR)
    return replace(meant, abbreviated=bearers)


def limited(found: Candidates, limit: int) -> Candidates:
    return replace(found, items=found.items[:limit]) if len(found.items) > limit else found
