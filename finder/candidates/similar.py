"""The ranked search for labels like a name: by stems in any order, and by trigrams."""

from collections.abc import Sequence
from typing import ClassVar

from wikiidrank.core.likeness import Comparer
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.spelling import signs
from wikiidrank.core.stored import Field, Label
from wikiidrank.finder.candidates.base import CandidateGenerator, Search
from wikiidrank.finder.candidates.stages import is_searchable, search_limit
from wikiidrank.finder.candidates.weights import Hit
from wikiidrank.indexer.engine import LabelQuery
from wikiidrank.indexer.store import Store

_MAX_POSTINGS = 100_000
"""A query leaves out its commonest terms beyond this, which keeps it quick on any KB."""
_MAX_ENTITIES = 18
_MAX_POPULAR = 5
"""Beside the most similar, the best known: a general entry has many specific ones ahead of it."""
_LEAST_SIMILARITY = 0.1
_LEAST_SHARE_OF_BEST = 0.4
_NAMING_FIELDS = sum(1 << f for f in (Field.SOURCE, Field.REDIRECTS))
_SURE_USES = 2
_LEAST_MISSPELT_LENGTH = 7


class Similar(CandidateGenerator, frozen=True):
    """The engine shortlists by its own score. The similarity is computed here, so engines agree."""

    stage: ClassVar[int] = 2

    def wants(self, found: Candidates) -> bool:
        """Also beside a weak match: a normalised one, a title's first part, or a name used once."""
        return not any(
            item.match <= Match.FOLDED
            and (item.fields & _NAMING_FIELDS or item.anchors + item.learned >= _SURE_USES)
            for item in found.items
        )

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        store, limit = search.store, search_limit(search)
        if not store.has_normal_forms or search.settings.similar == "none":
            return [[] for _ in names]
        if search.settings.similar == "misspelt":
            queries = [_misspellings(found, store) for found in names]
        else:
            queries = [_queries(found, store.comparer, limit) for found in names]
        answers = store.search([query for its_queries in queries for query in its_queries])
        return [
            _best(found, [label for q in its for label in answers[q]], search) if its else []
            for found, its in zip(names, queries, strict=True)
        ]


def _misspellings(found: Candidates, store: Store) -> list[LabelQuery]:
    """For a long name with a word that none of the KB's texts has."""
    text = " ".join(found.words)
    if found.items or len(text) < _LEAST_MISSPELT_LENGTH or not is_searchable(found):
        return []
    is_known = store.vocabulary.frequency(store.tokenize.distinct_terms(text)).all()
    return [] if is_known else [LabelQuery("fuzzy", text, 1)]


def _queries(found: Candidates, comparer: Comparer, limit: int) -> list[LabelQuery]:
    if not is_searchable(found):
        return []
    name = comparer.of_name(found.name)
    stems = name.normal.stem_terms
    chosen = (comparer.lexicon.rarest(terms, _MAX_POSTINGS, 1) for terms in (stems, name.grams))
    return [LabelQuery("similar", " ".join(terms), limit=limit) for terms in chosen if terms]


def _best(found: Candidates, labels: list[Label], search: Search) -> list[Hit]:
    comparer, hits = search.store.comparer, list[Hit]()
    name = comparer.of_name(found.name)
    known, its_signs = {item.number for item in found.items}, signs(found.name)
    # A slip of one letter is that label in another spelling, so its senses keep their priors.
    match = Match.RESPELT if search.settings.similar == "misspelt" else Match.SIMILAR
    best: dict[int, tuple[float, float]] = {}
    for _, label in sorted({label.text: label for label in labels}.items()):
        by_grams, by_words = comparer.cosines(name, comparer.analyse(label.normal))
        similarity = round(0.6 * by_grams + 0.4 * by_words, 9)
        for sense in search.settings.senses(label):
            if sense.entity not in known and signs(sense.form) == its_signs:
                hits.append((sense, match, similarity))
                best[sense.entity] = max(
                    best.get(sense.entity, (0, 0)), (similarity, sense.popularity)
                )
    if not best:
        return []
    least = max(_LEAST_SIMILARITY, _LEAST_SHARE_OF_BEST * max(best.values())[0])
    alike = [number for number, (similarity, _) in best.items() if similarity >= least]
    alike.sort(key=lambda number: (-best[number][0], -best[number][1], number))
    popular = sorted(alike[_MAX_ENTITIES:], key=lambda number: -best[number][1])[:_MAX_POPULAR]
    # With a type, most are dropped later.
    kept = set(alike if search.settings.types else alike[:_MAX_ENTITIES] + popular)
    return [hit for hit in hits if hit[0].entity in kept and hit[2] >= least]
