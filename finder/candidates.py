"""The staged search for a name's candidates: Table 1 of WikiIdRank."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, product, repeat
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace
from rapidfuzz.distance import Levenshtein

from wikiidrank.core.arrays import stack
from wikiidrank.core.errors import likely_meant
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.progress import log
from wikiidrank.core.stored import Field, Label, Sense
from wikiidrank.core.text import folded_words, label_key, tidy
from wikiidrank.finder.variants import parts, variants
from wikiidrank.finder.weights import Hit, weigh
from wikiidrank.indexer.engine import SEARCH_LIMIT, LabelQuery
from wikiidrank.indexer.store import Store

Share = Annotated[float, Meta(ge=0, le=1)]
Limit = Annotated[int, Meta(ge=1)]

_MAX_EDITS = 2
_MAX_SEARCHED_WORDS = 16
_MAX_SEARCHED_LENGTH = 200
_TYPED_SEARCH_LIMIT = 1000
"""Labels do not know the types of their entities, so most of those found may be dropped."""


class CandidateFinder(Struct, frozen=True, kw_only=True, dict=True, cache_hash=True):
    alpha_lucene: Share = 0.8
    """The part of a weight that is the Lucene score; the rest is PageRank."""
    prior_share: Share = 0.7
    """How much of a weight is the prior in place of Equation 1, which favours obscure entities."""
    stages: Annotated[int, Meta(ge=1, le=4)] = 3
    """A fourth, beyond the paper, offers the entities of a description's first or last words."""
    fuzzy_similarity: Annotated[float, Meta(gt=0, le=1)] = 0.8
    proximity: Annotated[int, Meta(ge=0)] = 2
    exact_limit: Limit = 200
    """For a query's own name, when stage 1 found its candidates."""
    inexact_limit: Limit = 30
    """For a query's own name, after stage 2 or 3."""
    context_limit: Limit = 15
    """For the other names in a query's document."""
    link_limit: Limit = 30
    """For every name when a whole text is linked."""
    expand: bool = True
    """Go beyond the papers: folding, variants, short titles, and longer names in the document."""
    whole_disambiguation: bool = False
    """Take every link of a disambiguation page, and not only the entries of its list."""

    anchors_only: bool = False
    """Take no label but anchors, as Referent Graph does."""
    type: str | tuple[str, ...] | None = None
    """Offer only entities of this type, or of one of these."""

    @cached_property
    def types(self) -> set[str]:
        return {self.type} - {""} if isinstance(self.type, str) else set(self.type or ())

    def check(self, store: Store) -> None:
        """A warning and no error, since an update may yet bring such an entity."""
        if self.types and (known := store.types) is not None:
            for kind in sorted(self.types - known):
                hint = likely_meant(kind, known)
                log.warning("no entity has the type %r%s, so none is offered for it", kind, hint)

    def find(self, names: Iterable[str], store: Store) -> dict[str, Candidates]:
        """At most one call of the engine for each stage, however many names there are."""

        def search(keys: list[tuple[Hashable, str]]) -> dict[tuple[Hashable, str], Candidates]:
            found = self._search([name for _, name in keys], store)
            return dict(zip(keys, found, strict=True))

        found = store.candidates.get(((self, name) for name in names), search)
        return {name: candidates for (_, name), candidates in found.items()}

    def query_limit(self, found: Candidates) -> int:
        return self.exact_limit if found.stage == 1 else self.inexact_limit

    def _search(self, names: list[str], store: Store) -> list[Candidates]:
        results = self._exact_stage([tidy(name) for name in names], store)
        limit = _TYPED_SEARCH_LIMIT if self.types else SEARCH_LIMIT
        for stage in range(2, min(self.stages, 3) + 1):
            unmatched = {at: found.words for at, found in enumerate(results) if not found.items}
            edits = self._most_edits([*unmatched.values()], store) if stage == 2 else repeat(0)
            asked = [
                (index, query)
                for (index, words), most_edits in zip(unmatched.items(), edits, strict=False)
                for query in self._queries(stage, words, most_edits)
            ]
            if not asked:
                continue
            hits: dict[int, list[Hit]] = {}
            answers = store.reader.search([query._replace(limit=limit) for _, query in asked])
            for (index, query), labels in zip(asked, answers, strict=True):
                for label in sorted(labels, key=lambda label: label.text):
                    hits.setdefault(index, []).extend(self._hits(results[index].name, query, label))
            self._offer(hits, stage, results, store)
        return results if self.stages < 4 else self._part_stage(results, store)

    def _part_stage(self, results: list[Candidates], store: Store) -> list[Candidates]:
        keys = {at: _part_keys(f.name, f.words) for at, f in enumerate(results) if not f.items}
        labels = store.labels(chain(*keys.values()))
        hits: dict[int, list[Hit]] = {}
        for index, its_keys in keys.items():
            found = results[index]
            hits[index] = [
                (sense, Match.PART, min(1, len(label.text) / len(" ".join(found.words))))
                for label in filter(None, map(labels.get, its_keys))
                for sense in self._senses(label)
            ]
        self._offer(hits, 4, results, store)
        return results

    def _exact_stage(self, names: list[str], store: Store) -> list[Candidates]:
        words = [folded_words(name) for name in names]
        language = store.info.language
        hashed = [
            _keys([its_words, *variants(name, its_words, language)] if self.expand else [its_words])
            for name, its_words in zip(names, words, strict=True)
        ]
        # The labels of stage 4 come along, which saves a remote engine a request.
        early = map(_part_keys, names, words) if self.stages == 4 and store.reader.remote else ()
        labels = store.labels(chain(*hashed, *early))
        exact, folded, variant = Match.EXACT, Match.FOLDED, Match.VARIANT
        results, all_hits = [], []
        for name, its_words, (own, *others) in zip(names, words, hashed, strict=True):
            label = labels.get(own, _NO_LABEL)
            hits: list[Hit] = [
                (sense, exact if sense.form == name else folded, 1.0)
                for sense in self._senses(label)
                if self.expand or sense.form == name
            ]
            for key in others:
                if key in labels:
                    hits += [(sense, variant, 1.0) for sense in self._senses(labels[key])]
            results.append(Candidates(name, tuple(its_words), seen=label.seen, linked=label.linked))
            all_hits.append(hits)
        self._offer(dict(enumerate(all_hits)), 1, results, store)
        return results

    def _most_edits(self, names: list[tuple[str, ...]], store: Store) -> Iterable[int]:
        """Two edits are slow to search for, and lead from a name of several well-known words to
        another name: from "Santa Clara" to "Santa Claus". Such a name gets one.
        """
        if not self.expand or not names:
            return repeat(_MAX_EDITS)
        terms, owners = stack([store.tokenize.distinct_terms(" ".join(words)) for words in names])
        unheard_of = set(owners[store.vocabulary.frequency(terms) == 0].tolist())
        return (
            _MAX_EDITS if len(words) == 1 or index in unheard_of else 1
            for index, words in enumerate(names)
        )

    def _queries(self, stage: int, words: Sequence[str], most_edits: int) -> Iterator[LabelQuery]:
        text = " ".join(words)
        if not 0 < len(words) <= _MAX_SEARCHED_WORDS or len(text) > _MAX_SEARCHED_LENGTH:
            return
        if stage == 2:
            if edits := min(most_edits, int(len(text) * (1 - self.fuzzy_similarity) + 1e-9)):
                yield LabelQuery("fuzzy", text, edits)
            yield LabelQuery("phrase", text)
        elif len(words) > 1 and self.proximity:
            yield LabelQuery("phrase", text, self.proximity)

    def _hits(self, name: str, query: LabelQuery, label: Label) -> Iterator[Hit]:
        if query.kind == "fuzzy":
            for sense in self._senses(label):
                pair = (query.text, label.text) if self.expand else (name, sense.form)
                similarity = 1 - Levenshtein.distance(*pair) / min(map(len, pair))
                if similarity >= self.fuzzy_similarity - 1e-9:
                    yield (sense, Match.FUZZY, similarity)
            return
        words, label_words = query.text.split(" "), label.text.split(" ")
        if (distance := slop(words, label_words)) <= query.distance:
            match = Match.PROXIMITY if query.distance else Match.PHRASE
            coverage = len(words) / len(label_words) if self.expand else 1
            for sense in self._senses(label):
                if not (self.expand and _is_tail(name, sense.form)):
                    yield sense, match, coverage / (1 + distance)

    def _senses(self, label: Label) -> list[Sense]:
        fields = self._fields
        return [sense for sense in label.senses if sense.field in fields]

    @cached_property
    def _fields(self) -> set[Field]:
        fields = {Field.ANCHORS} if self.anchors_only else set(Field)
        if not self.expand:
            fields.discard(Field.SHORT_TITLE)
        if not self.whole_disambiguation:
            fields.discard(Field.DISAMBIGUATION_ASIDE)
        return fields

    def _offer(
        self, hits: dict[int, list[Hit]], stage: int, results: list[Candidates], store: Store
    ) -> None:
        """Weigh each name's hits, and put the best in its place among the results."""
        if self.types:
            profiles = store.profiles(sense.entity for sense, *_ in chain(*hits.values()))
            fitting = {number for number, entity in profiles.items() if entity.type in self.types}
            hits = {at: [h for h in its if h[0].entity in fitting] for at, its in hits.items()}
        most = max(self.exact_limit, self.inexact_limit, self.context_limit, self.link_limit)
        for index, its_hits in hits.items():
            if its_hits:
                items = weigh(its_hits, store.info.entities, self.alpha_lucene, self.prior_share)
                results[index] = replace(results[index], items=tuple(items[:most]), stage=stage)


_NO_LABEL = Label("")


def _is_tail(name: str, form: str) -> bool:
    """A surname stands for its bearer, but "America" does not stand for "Bank of America"."""
    return form.endswith(name) and form.removesuffix(name).endswith((" of ", " & ", " and "))


def _part_keys(name: str, words: Sequence[str]) -> list[int]:
    return _keys(parts(name, words))


def _keys(names: Iterable[Sequence[str]]) -> list[int]:
    return list(dict.fromkeys(map(label_key, names)))


def limited(found: Candidates, limit: int) -> Candidates:
    return replace(found, items=found.items[:limit]) if len(found.items) > limit else found


def slop(phrase: list[str], words: list[str]) -> float:
    """Lucene's measure of how far words must move to form the phrase."""
    places = [[index for index, word in enumerate(words) if word == wanted] for wanted in phrase]
    best = float("inf")
    for chosen in islice(product(*places), 1000):
        if len(set(chosen)) == len(chosen):
            shifts = [place - index for index, place in enumerate(chosen)]
            best = min(best, max(shifts) - min(shifts))
    return best
