"""What the model of links knows of a candidate of a found mention, by name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, count
from math import log1p
from struct import Struct
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Floats, Integers, greatest, lengths, locate, owners_of, paired
from wikiidrank.core.passage import Candidates, Match, Passage
from wikiidrank.core.stored import Field, Profile
from wikiidrank.core.text.languages import language
from wikiidrank.core.text.name_types import (
    TYPES,
    Described,
    entity_types,
    name_scores,
    type_chances,
)
from wikiidrank.core.text.words import folded_words

LEAST_SHARE = 0.01
_MAX_NAMESAKES = 8
_TITLE, _FOLDED = 1 << Field.SOURCE, Match.FOLDED

_WAYS = {
    "exact": {Match.EXACT},
    "folded": {Match.FOLDED},
    "normalised": {Match.VARIANT, Match.RESPELT, Match.INFLECTED, Match.SHORTENED},
    "derived": {Match.DERIVED},
    "inherited": {Match.INHERITED},
    "misspelt": {Match.FUZZY},
    "weak": {Match.WEAK_FORM},
}
_OF_MATCH = {match: [match in way for way in _WAYS.values()] for match in Match}


class _Overlap(NamedTuple):
    """How the words of a name lie in the label that it met. The defaults are for the same words."""

    starts_label: bool = False
    ends_label: bool = False
    follows_stop_word: bool = False
    """As "Norway" does in "Bank of Norway"."""
    precedes_stop_word: bool = False
    same_first_word: bool = True
    same_last_word: bool = True
    words_added: int = 0
    words_lacking: int = 0
    adds_initial: bool = False
    other_digits: bool = False


_SAME_WORDS = _Overlap()
_OF_CANDIDATE = (
    "similarity", "prior", "inherited", "link_anchors", "link_learned", "share_of_learned",
    "link_popularity", "link_is_title", "is_defined", "rival_is_exact", "longer_conflicts",
    "longer_holds_label", *(f"met_{way}" for way in _WAYS), *_Overlap._fields, "namesakes",
)  # fmt: skip
_PACK = Struct(f"{len(_OF_CANDIDATE)}d").pack
_OF_TYPES = [f"{whose}_is_{name}" for whose in ("mention", "context", "entity") for name in TYPES]
LINK_FEATURES = (
    "span_odds", "ranker_odds", "both_odds", "ranker_nil", "best_rival", *_OF_CANDIDATE,
    "named_otherwise", "named_in_full", "longer_is_other", *_OF_TYPES, "types_agree",
    "context_agrees", "entity_is_described",
)  # fmt: skip

_Columns = Iterator[tuple[str, np.ndarray]]


class Links:
    """The rows of some passages, end to end. No name or entity is shared between passages."""

    def __init__(self, passages: Sequence[Passage], scores: Sequence[Floats]) -> None:
        self._passages, self.scores = passages, np.concatenate(scores)
        self.candidates = [*chain(*(passage.candidates for passage in passages))]
        self._spots = spots = [*chain(*(passage.found for passage in passages))]
        self.of_spans = np.array([spot.score for spot in spots])
        self.has_features = np.array([spot.features is not None for spot in spots], bool)
        self._sizes = lengths([found.items for found in self.candidates])
        self.row_mentions = owners_of(self._sizes)
        self.first_rows = self._sizes.cumsum() - self._sizes
        self.order = np.lexsort((-self.scores.round(12), self.row_mentions))
        """The rows of each mention in turn, the best first."""

    def values(self, rows: Integers, features: tuple[str, ...]) -> Floats:
        """[row, feature]: those of the link that are named, and then all those of the span."""
        mentions = self.row_mentions[rows]
        has = dict(self._of_scores(rows, mentions))
        has.update(self._of_candidates(rows, mentions))
        text = _Text(self._passages)
        has.update(self._of_other_names(rows, mentions, text, has["inherited"]))
        has.update(self._of_types(rows, mentions, text))
        of_links = np.array([has[name] for name in features if name in has], float)
        of_spans = np.array([self._spots[at].features for at in mentions.tolist()])
        return np.concatenate([of_links.T, of_spans], axis=1)

    def _of_scores(self, rows: Integers, mentions: Integers) -> _Columns:
        of_span, share, first = (
            self.of_spans[mentions],
            self.scores[rows],
            self.first_rows[mentions],
        )
        chances = np.array([of_span, share, of_span * share])
        odds = np.log((chances + 1e-3) / (1 - chances + 1e-3))
        yield from zip(("span_odds", "ranker_odds", "both_odds"), odds, strict=True)
        yield "ranker_nil", 1 - np.bincount(self.row_mentions, self.scores)[mentions]
        rivals = self.order.take(first + (self.order[first] == rows), mode="clip")
        yield "best_rival", self.scores[rivals] * (self._sizes[mentions] > 1)

    def _of_candidates(self, rows: Integers, mentions: Integers) -> _Columns:
        """The mentions of a name mostly share their candidates, and so these."""
        code, known, packed = self._passages[0].language, dict[tuple[int, int], bytes](), []
        places = rows - self.first_rows[mentions]
        for at, place in zip(mentions.tolist(), places.tolist(), strict=True):
            if (key := (id(found := self.candidates[at]), place)) not in known:
                known[key] = _of_candidate(found, place, code)
            packed.append(known[key])
        table = np.frombuffer(b"".join(packed)).reshape(len(rows), -1)
        return zip(_OF_CANDIDATE, table.T, strict=True)

    def _of_other_names(
        self, rows: Integers, mentions: Integers, text: "_Text", inherited: Floats
    ) -> _Columns:
        """The chance that other words of the text name the same entity, and that the longer name
        does which this one may be short for.
        """
        likely = (self.scores > LEAST_SHARE).nonzero()[0]
        entities, names = text.row_entities[likely], text.names[self.row_mentions[likely]]
        chances = self.scores[likely] * self.of_spans[self.row_mentions[likely]]
        best = greatest(entities, chances, len(text.entities))
        best_names, is_best = np.full(len(best), -1), chances == best[entities]
        best_names[entities[is_best]] = names[is_best]
        second = greatest(entities, chances * (names != best_names[entities]), len(best))
        own, longer = text.row_entities[rows], text.longer[mentions]
        otherwise = np.where(best_names[own] == text.names[mentions], second[own], best[own])

        in_full = of_longer = np.zeros(len(rows))
        if text.longer_names:
            order = np.lexsort((-chances, names, entities))
            at, is_named = locate(paired(entities, names)[order], paired(own, longer))
            in_full = np.where(is_named, np.append(chances[order], 0)[at], inherited) * (longer > 0)
            of_names = greatest(text.names, self.of_spans, text.count)
            # One that stands in another passage was at least chosen.
            of_longer = np.where(text.uses > 0, of_names, 0.9)[longer] * (longer > 0)
        yield "named_otherwise", np.maximum(otherwise, in_full)
        yield "named_in_full", in_full
        yield "longer_is_other", np.maximum(of_longer - in_full, 0)

    def _of_types(self, rows: Integers, mentions: Integers, text: "_Text") -> _Columns:
        """A mention's type is that of its fullest name, and of the words around it. Those around
        the other mentions of either name have half the say.
        """
        scores = chain(*[(*spot.name_types, *spot.context_types) for spot in self._spots])
        of_names, around = np.fromiter(scores, float).reshape(-1, 2, len(TYPES)).swapaxes(0, 1)
        if text.longer_names:
            of_names[text.longer > 0] = name_scores(text.longer_names)
        totals = np.zeros((text.count, len(TYPES)))
        np.add.at(totals, text.names, around)
        names, longer = text.names[mentions], text.longer[mentions]
        mean = (totals[names] + totals[longer]) / (text.uses[names] + text.uses[longer])[:, None]
        around = (around[mentions] + mean) / 2
        of_text = type_chances(np.array([of_names[mentions] + around, around]))

        entities = [*map(text.entities.__getitem__, text.row_entities[rows].tolist())]
        of_entities = entity_types([Described(e.title, e.type, e.summary) for e in entities])
        yield from zip(_OF_TYPES, (*of_text[0].T, *of_text[1].T, *of_entities.T), strict=True)
        agreements = np.log((of_text * of_entities).sum(2) + 0.01)
        yield from zip(("types_agree", "context_agrees"), agreements, strict=True)
        yield "entity_is_described", np.array([bool(e.type or e.summary) for e in entities])


class _Text:
    """Numbers for the entities and the names of each passage. Name 0 is none."""

    def __init__(self, passages: Sequence[Passage]) -> None:
        self.entities: list[Profile] = []
        self.longer_names: list[str] = []
        """For each mention that has one."""
        row_entities, names, longer, self.count = [], [], [], 1
        for passage in passages:
            row_entities.append(passage.row_entities + len(self.entities))
            self.entities += passage.entities
            number = defaultdict[tuple[str, ...], int](count(self.count).__next__)
            names += [number[found.words] for found in passage.candidates]
            longer += [number[f.longer.words] if f.longer else 0 for f in passage.candidates]
            self.longer_names += [found.longer.name for found in passage.candidates if found.longer]
            self.count += len(number)
        self.row_entities = np.concatenate(row_entities)
        self.names, self.longer = np.array([names, longer])
        self.uses = np.bincount(self.names, minlength=self.count)


def _of_candidate(found: Candidates, place: int, code: str) -> bytes:
    """Those that its place in the text does not change."""
    words, item = found.words, found.items[place]
    learned = namesakes = any_exact = 0
    for at, each in enumerate(found.items):
        learned += each.learned and each.learned * (each.match <= _FOLDED)
        any_exact |= each.exact_fields
        namesakes += at < _MAX_NAMESAKES and not _overlap(words, each.label, code).words_added
    longer = found.longer and _overlap(found.longer.words, item.label, code)
    return _PACK(
        item.similarity,
        item.prior,
        item.inherited,
        log1p(item.anchors),
        log1p(min(item.learned, 20)),
        # From -1 where labels give these words to other entities, to 1 where to this one.
        (2 * item.learned * (item.match <= _FOLDED) - learned) / (learned + 0.2),
        log1p(item.popularity),
        item.fields & _TITLE > 0,
        found.abbreviated is not None,
        any_exact > 0 and not item.exact_fields,  # "mM" beside "mm"
        bool(longer and longer.words_added and longer.words_lacking),
        bool(longer and longer.words_added and not longer.words_lacking),
        *_OF_MATCH[item.match],
        *_overlap(words, item.label, code),
        log1p(namesakes),
    )


@lru_cache(maxsize=1 << 16)
def _overlap(words: tuple[str, ...], label: str, code: str) -> _Overlap:
    theirs, size = tuple(folded_words(label)) or ("",), len(words)
    if theirs == words:
        return _SAME_WORDS
    added, lacking = set(words) - set(theirs), set(theirs) - set(words)
    stop_words = language(code).stop_words
    starts_label = size < len(theirs) and theirs[:size] == words
    ends_label = size < len(theirs) and theirs[-size:] == words
    return _Overlap(
        starts_label=starts_label,
        ends_label=ends_label,
        follows_stop_word=ends_label and theirs[-size - 1] in stop_words,
        precedes_stop_word=starts_label and theirs[size] in stop_words,
        same_first_word=words[:1] == theirs[:1],
        same_last_word=words[-1:] == theirs[-1:],
        words_added=min(len(added), 3),
        words_lacking=min(len(lacking), 3),
        adds_initial=any(len(word) == 1 for word in added),
        other_digits=_digits(words) != _digits(theirs),
    )


def _digits(words: tuple[str, ...]) -> list[str]:
    return [*filter(str.isdigit, "".join(words))]
