"""The three stages of WikiIdRank's Table 1, and a fourth for descriptions."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, product
from typing import ClassVar

from rapidfuzz.distance import Levenshtein

from wikiidrank.core.arrays import stack
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.stored import Label
from wikiidrank.core.text.languages import Language
from wikiidrank.core.text.words import label_key
from wikiidrank.finder.candidates.base import CandidateGenerator, Search
from wikiidrank.finder.candidates.variants import parts, variants
from wikiidrank.finder.candidates.weights import Hit
from wikiidrank.indexer.engine import SEARCH_LIMIT, LabelQuery

_MAX_EDITS = 2
_MAX_FUZZY_LENGTH = 200
"""Lucene refuses to make the automaton for a much longer name. The other searches still run."""
_TYPED_SEARCH_LIMIT = 1000
"""Labels do not know the types of their entities, so most of those found may be dropped."""


class Exact(CandidateGenerator, frozen=True):
    """The name as it is written; with `expand`, also folded and in its variants."""

    stage: ClassVar[int] = 1

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        expand, senses = search.settings.expand, search.settings.senses
        language = search.store.language
        keys = [
            _keys([f.words, *(variants(f.name, list(f.words), language) if expand else ())])
            for f in names
        ]
        labels, all_hits = search.labels(chain(*keys)), []
        exact, folded, variant = Match.EXACT, Match.FOLDED, Match.VARIANT
        for found, (own, *others) in zip(names, keys, strict=True):
            hits: list[Hit] = [
                (sense, exact if sense.form == found.name else folded, 1.0)
                for sense in (senses(labels[own]) if own in labels else ())
                if expand or sense.form == found.name
            ]
            for key in others:
                if key in labels:
                    hits += [(sense, variant, 1.0) for sense in senses(labels[key])]
            all_hits.append(hits)
        return all_hits


class Fuzzy(CandidateGenerator, frozen=True):
    """Labels within one or two edits of the name, and labels that hold it as a phrase."""

    stage: ClassVar[int] = 2

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        queries = []
        for found, most_edits in zip(names, _most_edits(names, search), strict=True):
            text = " ".join(found.words)
            edits = min(most_edits, int(len(text) * (1 - search.settings.fuzzy_similarity) + 1e-9))
            queries.append([*fuzzy_queries(text, edits), LabelQuery("phrase", text)])
        return _searched(names, queries, search)


class Proximity(CandidateGenerator, frozen=True):
    """Labels that hold the name's words near each other."""

    stage: ClassVar[int] = 3

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        distance = search.settings.proximity
        queries = [
            [LabelQuery("phrase", " ".join(f.words), distance)] if f.words[1:] and distance else []
            for f in names
        ]
        return _searched(names, queries, search)


class Parts(CandidateGenerator, frozen=True):
    """The first or last words of a description such as "capital of Delaware"."""

    stage: ClassVar[int] = 4

    def expected_keys(self, found: Candidates, search: Search) -> list[int]:
        return _keys(parts(found.name, found.words, search.store.language))

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        keys = [self.expected_keys(found, search) for found in names]
        labels = search.labels(chain(*keys))
        return [
            [
                (sense, Match.PART, min(1, len(label.text) / len(" ".join(found.words))))
                for label in filter(None, map(labels.get, name_keys))
                for sense in search.settings.senses(label)
            ]
            for found, name_keys in zip(names, keys, strict=True)
        ]


def fuzzy_queries(text: str, edits: int) -> list[LabelQuery]:
    return [LabelQuery("fuzzy", text, edits)] if edits and len(text) <= _MAX_FUZZY_LENGTH else []


def search_limit(search: Search) -> int:
    return _TYPED_SEARCH_LIMIT if search.settings.types else SEARCH_LIMIT


def slop(phrase: list[str], words: list[str]) -> float:
    """Lucene's measure of how far words must move to form the phrase."""
    places = [[index for index, word in enumerate(words) if word == wanted] for wanted in phrase]
    best = float("inf")
    for chosen in islice(product(*places), 1000):
        if len(set(chosen)) == len(chosen):
            shifts = [place - index for index, place in enumerate(chosen)]
            best = min(best, max(shifts) - min(shifts))
    return best


def _most_edits(names: Sequence[Candidates], search: Search) -> list[int]:
    """Two edits are slow to search for, and lead from a name of several well-known words to
    another name: from "Santa Clara" to "Santa Claus". Such a name gets one.
    """
    if not search.settings.expand:
        return [_MAX_EDITS] * len(names)
    store = search.store
    terms, owners = stack([store.tokenize.distinct_terms(" ".join(f.words)) for f in names])
    unheard_of = set(owners[store.vocabulary.frequency(terms) == 0].tolist())
    return [
        _MAX_EDITS if len(found.words) == 1 or index in unheard_of else 1
        for index, found in enumerate(names)
    ]


def _searched(
    names: Sequence[Candidates], queries: list[list[LabelQuery]], search: Search
) -> list[list[Hit]]:
    """All the names' queries in one call of the engine."""
    asked = [
        (index, query._replace(limit=search_limit(search)))
        for index, name_queries in enumerate(queries)
        for query in name_queries
    ]
    hits: list[list[Hit]] = [[] for _ in names]
    answers = search.store.reader.search([query for _, query in asked]) if asked else []
    for (index, query), labels in zip(asked, answers, strict=True):
        check = _fuzzy_hits if query.kind == "fuzzy" else _phrase_hits
        for label in sorted(labels, key=lambda label: label.text):
            hits[index] += check(names[index].name, query, label, search)
    return hits


def _fuzzy_hits(name: str, query: LabelQuery, label: Label, search: Search) -> Iterator[Hit]:
    settings = search.settings
    for sense in settings.senses(label):
        pair = (query.text, label.text) if settings.expand else (name, sense.form)
        similarity = 1 - Levenshtein.distance(*pair) / min(map(len, pair))
        if similarity >= settings.fuzzy_similarity - 1e-9:
            yield sense, Match.FUZZY, similarity


def _phrase_hits(name: str, query: LabelQuery, label: Label, search: Search) -> Iterator[Hit]:
    words, label_words = query.text.split(" "), label.text.split(" ")
    expand = search.settings.expand
    if (distance := slop(words, label_words)) <= query.distance:
        match = Match.PROXIMITY if query.distance else Match.PHRASE
        coverage = len(words) / len(label_words) if expand else 1
        for sense in search.settings.senses(label):
            if not (expand and _is_tail(name, sense.form, search.store.language)):
                yield sense, match, coverage / (1 + distance)


def _is_tail(name: str, form: str, language: Language) -> bool:
    """A surname stands for its bearer, but "America" does not stand for "Bank of America"."""
    before = form.removesuffix(name)
    return before != form and any(before.endswith(f" {word} ") for word in language.joining_words)


def _keys(names: Iterable[Sequence[str]]) -> list[int]:
    return list(dict.fromkeys(map(label_key, names)))
