"""The ranked search for labels like a name: by stems in any order, and by trigrams."""

from collections.abc import Sequence
from itertools import chain, islice
from math import sqrt
from typing import ClassVar

from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.stored import Field, Label
from wikiidrank.core.text.likeness import LEAST_MISSPELT_LENGTH, Analysed, Comparer, is_typo
from wikiidrank.core.text.spelling import signs
from wikiidrank.finder.candidates.base import CandidateGenerator, Search
from wikiidrank.finder.candidates.long_names import LONG_NAME_WORDS, labels_inside, parts_of
from wikiidrank.finder.candidates.settings import Limit
from wikiidrank.finder.candidates.stages import fuzzy_queries, search_limit
from wikiidrank.finder.candidates.weights import Hit, is_sure
from wikiidrank.indexer.engine import LabelQuery
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.stored_formats import Part

_MAX_POSTINGS = 100_000
"""A query leaves out its commonest terms beyond this, which keeps it quick on any KB."""
_MAX_TERMS = 500
"""A small cluster allows 1,024 in a query."""
_LABELS_PER_ENTITY = 2.8
_POPULAR_SHARE = 0.3
"""Beside the most similar, the best known: a general entry has many specific ones ahead of it."""
_MAX_SUBSTITUTES = 2
_LEAST_SIMILARITY = 0.1
_LEAST_SHARE_OF_BEST = 0.4


class Similar(CandidateGenerator, frozen=True):
    """The engine shortlists by its own score. The similarity is computed here, so engines agree."""

    stage: ClassVar[int] = 2

    similar_limit: Limit | None = None
    """How many of the most similar entities are offered. By default the KB's kind decides."""
    similar_parts: bool = False
    """Whether a label may also be like one part of a long name, or stand inside it."""

    def wants(self, found: Candidates) -> bool:
        """Also beside a weak match: a normalised one, a title's first part, or a name used once."""
        return not any(
            item.match <= Match.FOLDED and is_sure(item.fields, item.anchors + item.learned)
            for item in found.items
        )

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        store, settings = search.store, search.settings
        if store.format.lack(Part.NORMAL_FORMS) or settings.similar == "none":
            return [[] for _ in names]
        limit = round(self._limit(store) * _LABELS_PER_ENTITY)
        limit = search_limit(search) if settings.types else limit
        if settings.similar == "misspelt":
            queries = [_misspellings(found, store) for found in names]
        else:
            queries = [_queries(found, store.comparer, limit) for found in names]
        inside: list[list[Label]] = [[] for _ in names]
        if in_parts := self.similar_parts and settings.similar != "misspelt":
            inside = labels_inside(names, store)
            for name_queries, found in zip(queries, names, strict=True):
                name_queries += _part_queries(found, store.comparer, limit // 3)
        answers = store.search([query for name_queries in queries for query in name_queries])
        shortlists = (
            [label for query in name_queries for label in answers[query]]
            for name_queries in queries
        )
        return [
            self._best(_scored(found, labels, held, in_parts, search), search)
            for found, labels, held in zip(names, shortlists, inside, strict=True)
        ]

    def _limit(self, store: Store) -> int:
        return self.similar_limit or store.policy.similar_limit

    def _best(self, hits: list[Hit], search: Search) -> list[Hit]:
        best: dict[int, tuple[float, float]] = {}
        for sense, _, similarity in hits:
            best[sense.entity] = max(best.get(sense.entity, (0, 0)), (similarity, sense.popularity))
        if not best:
            return []
        least = max(_LEAST_SIMILARITY, _LEAST_SHARE_OF_BEST * max(best.values())[0])
        alike = [number for number, (similarity, _) in best.items() if similarity >= least]
        alike.sort(key=lambda number: (-best[number][0], -best[number][1], number))
        # With a type, most are dropped later.
        most = len(alike) if search.settings.types else self._limit(search.store)
        popular = sorted(alike[most:], key=lambda number: -best[number][1])
        kept = {*alike[:most], *popular[: round(most * _POPULAR_SHARE)]}
        return [hit for hit in hits if hit[0].entity in kept and hit[2] >= least]


def _misspellings(found: Candidates, store: Store) -> list[LabelQuery]:
    """For a long name with a word that none of the KB's texts has."""
    text = " ".join(found.words)
    if found.items or len(text) < LEAST_MISSPELT_LENGTH:
        return []
    is_known = store.vocabulary.frequency(store.tokenize.distinct_terms(text)).all()
    return [] if is_known else fuzzy_queries(text, 1)


def _queries(found: Candidates, comparer: Comparer, limit: int) -> list[LabelQuery]:
    if comparer.speller.language.stop_words.issuperset(found.words):
        return []
    name = comparer.of_name(found.name)
    others = (islice(comparer.substitutes.get(stem, ()), _MAX_SUBSTITUTES) for stem in name.stems)
    unsplit = comparer.speller.normal(found.words).stems.split(" ")
    stems = {f"={stem}" for stem in chain(unsplit, name.stems, *others)}
    chosen = (
        comparer.lexicon.rarest(terms, _MAX_POSTINGS, _MAX_TERMS) for terms in (stems, name.grams)
    )
    return [LabelQuery("similar", " ".join(terms), limit=limit) for terms in chosen if terms]


def _part_queries(found: Candidates, comparer: Comparer, limit: int) -> list[LabelQuery]:
    stems = (comparer.of_name(part).stems for part in parts_of(found))
    chosen = (
        comparer.lexicon.rarest((f"={stem}" for stem in each), _MAX_POSTINGS, _MAX_TERMS)
        for each in stems
        if len(each) > 1
    )
    return [LabelQuery("similar", " ".join(terms), limit=limit) for terms in chosen]


def _similarity(
    name: Analysed, parts: list[Analysed], label: Label, is_inside: bool, comparer: Comparer
) -> float:
    """To the whole name, raised halfway towards that to its likest part."""
    analysed = comparer.analyse(label.normal)
    whole = comparer.similarity(name, analysed)
    as_part = sqrt(whole) if is_inside else whole
    for part in parts:
        if not analysed.stems.keys().isdisjoint(part.stems):
            as_part = max(as_part, comparer.similarity(part, analysed))
    has_every_word = name.stems.keys() <= analysed.stems.keys()  # However common they are.
    return max((whole + as_part) / 2, _LEAST_SIMILARITY * has_every_word)


def _scored(
    found: Candidates, labels: list[Label], inside: list[Label], in_parts: bool, search: Search
) -> list[Hit]:
    """A typo of one letter is that label in another spelling, so its senses keep their priors."""
    comparer, settings, hits = search.store.comparer, search.settings, list[Hit]()
    name, text = comparer.of_name(found.name), " ".join(found.words)
    known, name_signs = {item.number for item in found.items}, signs(found.name)
    may_be_misspelt = all(item.match > Match.FOLDED for item in found.items)
    parts = list(map(comparer.of_name, parts_of(found))) if in_parts else []
    drops_lines = in_parts and not search.store.policy.has_long_names
    held = {label.text for label in inside}
    for _, label in sorted({label.text: label for label in (*labels, *inside)}.items()):
        match = Match.FUZZY if may_be_misspelt and is_typo(text, label.text) else Match.SIMILAR
        if match is Match.FUZZY or settings.similar != "misspelt":
            similarity = _similarity(name, parts, label, label.text in held, comparer)
            is_line = drops_lines and label.text.count(" ") + 1 >= LONG_NAME_WORDS
            for sense in settings.senses(label):
                if is_line and sense.field is Field.LEARNED:
                    continue
                label_signs = signs(sense.form)
                # A stray sign is easily added to a name, but "F" is never written for "F#".
                if sense.entity in known or (label_signs and label.text == text):
                    continue
                if match is Match.FUZZY and label_signs == name_signs:
                    hits.append((sense, match, 1 - 1 / len(text)))
                elif label_signs:
                    signed = comparer.similarity(name, comparer.of_name(sense.form))
                    hits.append((sense, Match.SIMILAR, signed))
                else:
                    hits.append((sense, Match.SIMILAR, similarity))
    return hits
