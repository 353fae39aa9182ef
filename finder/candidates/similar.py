"""The ranked search for labels like a name: by stems in any order, and by trigrams."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice, repeat
from typing import ClassVar, NamedTuple

import numpy as np

from wikiidrank.core.arrays import lengths, pieces
from wikiidrank.core.parallel import batches
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.runs import Runs
from wikiidrank.core.stored import Field, Label, Sense
from wikiidrank.core.text.likeness import LEAST_MISSPELT_LENGTH, Compared, Comparer, is_typo
from wikiidrank.core.text.spelling import grams, signs
from wikiidrank.core.text.words import label_key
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
_MANY_LINKS = 50_000
_SIMILAR = Match.SIMILAR  # Looking it up in its enum is slow.
_BATCH_LABELS = 4000
"""The trigrams of more would fall out of the processor's cache."""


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
        if only_typos := _wants_only_typos(search):
            shortlists = _typos(names, store)
        else:
            shortlists = self._most_similar(names, search)
        in_parts = self.similar_parts and not only_typos
        filled = (shortlist for shortlist in shortlists if shortlist.labels)
        best = (
            self._best(_scored(shortlist, similarities, in_parts, search), search)
            for some in batches(filled, lambda each: len(each.labels), _BATCH_LABELS)
            for shortlist, similarities in zip(
                some, _similarities(some, store.comparer), strict=True
            )
        )
        return [next(best) if shortlist.labels else [] for shortlist in shortlists]

    def _most_similar(self, names: Sequence[Candidates], search: Search) -> list["_Shortlist"]:
        store, limit = search.store, round(self._limit(search.store) * _LABELS_PER_ENTITY)
        limit = search_limit(search) if search.settings.types else limit
        queries = [_queries(found, store.comparer, limit) for found in names]
        inside: list[list[Label]] = [[] for _ in names]
        if self.similar_parts:
            inside = labels_inside(names, store)
            for name_queries, found in zip(queries, names, strict=True):
                name_queries += _part_queries(found, store.comparer, limit // 3)
        answers = store.search([*chain(*queries)])
        return [
            _Shortlist.of(found, chain(*map(answers.__getitem__, asked)), held, self.similar_parts)
            for found, asked, held in zip(names, queries, inside, strict=True)
        ]

    def _limit(self, store: Store) -> int:
        return self.similar_limit or store.policy.similar_limit

    def _best(self, hits: list[Hit], search: Search) -> list[Hit]:
        best: dict[int, tuple[float, float]] = {}
        for sense, _, similarity in hits:
            best[sense.entity] = max(best.get(sense.entity, (0, 0)), (similarity, sense.popularity))
        greatest, _ = max(best.values(), default=(0, 0))
        least = max(_LEAST_SIMILARITY, _LEAST_SHARE_OF_BEST * greatest)
        alike = [number for number, (similarity, _) in best.items() if similarity >= least]
        alike.sort(key=lambda number: (-best[number][0], -best[number][1], number))
        # With a type, most are dropped later.
        most = len(alike) if search.settings.types else self._limit(search.store)
        popular = sorted(alike[most:], key=lambda number: -best[number][1])
        kept = {*alike[:most], *popular[: round(most * _POPULAR_SHARE)]}
        return [hit for hit in hits if hit[0].entity in kept and hit[2] >= least]


def _wants_only_typos(search: Search) -> bool:
    """The anchors of a large wiki have shown how its names are written. A found name that meets
    none of them is nearly always another thing, and searching for it would double the time.
    """
    if asked := search.settings.similar:
        return asked == "misspelt"
    store = search.store
    return search.are_found and store.policy.covers_language and store.info.links >= _MANY_LINKS


def _typos(names: Sequence[Candidates], store: Store) -> list["_Shortlist"]:
    """The engines count swapped letters as two edits, which are slow, so those are looked up."""
    texts = [" ".join(found.words) if _may_be_misspelt(found, store) else "" for found in names]
    queries = [fuzzy_queries(text, 1) if text else [] for text in texts]
    keys = [
        _swapped_keys(text) if asked else [] for text, asked in zip(texts, queries, strict=True)
    ]
    answers, swapped = store.search([*chain(*queries)]), store.labels(chain(*keys))
    shortlists = []
    for found, text, asked, own_keys in zip(names, texts, queries, keys, strict=True):
        near = chain(*map(answers.__getitem__, asked), filter(None, map(swapped.get, own_keys)))
        typos = (label for label in near if is_typo(text, label.text))
        shortlists.append(_Shortlist.of(found, typos, [], in_parts=False))
    return shortlists


def _may_be_misspelt(found: Candidates, store: Store) -> bool:
    """A long name with a word that none of the KB's texts has."""
    text = " ".join(found.words)
    if found.items or len(text) < LEAST_MISSPELT_LENGTH:
        return False
    return not store.vocabulary.frequency(store.tokenize.distinct_terms(text)).all()


def _swapped_keys(text: str) -> list[int]:
    places = (at for at in range(len(text) - 1) if text[at : at + 2].isalpha())
    swapped = (f"{text[:at]}{text[at + 1]}{text[at]}{text[at + 2 :]}" for at in places)
    return [label_key(each.split(" ")) for each in swapped]


def _queries(found: Candidates, comparer: Comparer, limit: int) -> list[LabelQuery]:
    if comparer.speller.language.stop_words.issuperset(found.words):
        return []
    own = comparer.stems(found.name)
    others = (islice(comparer.substitutes.get(stem, ()), _MAX_SUBSTITUTES) for stem in own)
    unsplit = comparer.speller.normal(found.words).stems.split(" ")
    stems = {f"={stem}" for stem in chain(unsplit, own, *others)}
    chosen = (
        comparer.lexicon.rarest(terms, _MAX_POSTINGS, _MAX_TERMS)
        for terms in (stems, grams(comparer.plain(found.name)))
    )
    return [LabelQuery("similar", " ".join(terms), limit=limit) for terms in chosen if terms]


def _part_queries(found: Candidates, comparer: Comparer, limit: int) -> list[LabelQuery]:
    stems = map(comparer.stems, parts_of(found))
    chosen = (
        comparer.lexicon.rarest((f"={stem}" for stem in each), _MAX_POSTINGS, _MAX_TERMS)
        for each in stems
        if len(each) > 1
    )
    return [LabelQuery("similar", " ".join(terms), limit=limit) for terms in chosen]


class _Shortlist(NamedTuple):
    found: Candidates
    labels: list[Label]
    """In the order of their texts."""
    is_inside: list[bool]
    """For each, whether it stands in the name word for word."""
    parts: list[str]

    @classmethod
    def of(
        cls, found: Candidates, similar: Iterable[Label], inside: list[Label], in_parts: bool
    ) -> "_Shortlist":
        by_text = {label.text: label for label in chain(similar, inside)}
        texts, held = sorted(by_text), {label.text for label in inside}
        labels, is_inside = [*map(by_text.__getitem__, texts)], [*map(held.__contains__, texts)]
        return cls(found, labels, is_inside, parts_of(found) if in_parts else [])


def _similarities(shortlists: Sequence[_Shortlist], comparer: Comparer) -> list[list[float]]:
    """Of each label to the whole name, raised halfway towards that to its likest part."""
    found, labels, is_inside, parts = zip(*shortlists, strict=True)
    table, (of_names, of_parts, of_labels) = comparer.table(
        (comparer.plain(each.name) for each in found),
        map(comparer.plain, chain(*parts)),
        [label.plain for label in chain(*labels)],
    )
    by_name = Runs(lengths(labels))
    compared = Compared(table, of_names[by_name.owners], of_labels)
    whole, words = compared.similarity, compared.our_words
    as_part = np.where(list(chain(*is_inside)), np.sqrt(whole), whole)
    if len(of_parts):
        pairs, chosen = Runs(lengths(parts)).take(by_name.owners)
        ours, theirs = of_parts[chosen], of_labels[pairs.owners]
        shared = table.shared_words(ours, theirs)
        near = np.flatnonzero(shared.pairs.total(shared.has_stem))
        np.maximum.at(
            as_part, pairs.owners[near], Compared(table, ours[near], theirs[near]).similarity
        )
    has_every_word = words.pairs.total(~words.has_stem) == 0  # However common they are.
    similarities = np.maximum((whole + as_part) / 2, _LEAST_SIMILARITY * has_every_word)
    return [*pieces(similarities.tolist(), by_name.sizes)]


def _scored(
    shortlist: _Shortlist, similarities: list[float], in_parts: bool, search: Search
) -> list[Hit]:
    """A typo of one letter is that label in another spelling, so its senses keep their priors."""
    found, settings, hits, signed = shortlist.found, search.settings, list[Hit](), list[Sense]()
    text, name_signs = " ".join(found.words), signs(found.name)
    known = {item.number for item in found.items}
    may_be_misspelt = all(item.match > Match.FOLDED for item in found.items)
    drops_lines = in_parts and not search.store.policy.has_long_names
    for label, similarity in zip(shortlist.labels, similarities, strict=True):
        is_misspelt = may_be_misspelt and is_typo(text, label.text)
        is_line = drops_lines and label.text.count(" ") + 1 >= LONG_NAME_WORDS
        for sense in settings.senses(label):
            if sense.entity in known or (is_line and sense.field is Field.LEARNED):
                continue
            label_signs = signs(sense.form)
            # A stray sign is easily added to a name, but "F" is never written for "F#".
            if label_signs and label.text == text:
                continue
            if is_misspelt and label_signs == name_signs:
                hits.append((sense, Match.FUZZY, 1 - 1 / len(text)))
            elif label_signs:
                signed.append(sense)
            else:
                hits.append((sense, _SIMILAR, similarity))
    if signed:
        with_signs = search.store.comparer.similarities(found.name, [s.form for s in signed])
        hits += zip(signed, repeat(_SIMILAR), with_signs)
    return hits
