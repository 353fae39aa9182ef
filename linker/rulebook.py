"""The user's rules at work, around the stages: on the mentions, the candidates and the links."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate
from os.path import commonprefix
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import Integers
from wikiidrank.core.passage import Candidate, Candidates, FoundMention, Match, Passage
from wikiidrank.core.records import Mention, ScoredCandidate, Span
from wikiidrank.core.rules import Rule
from wikiidrank.core.stored import Profile
from wikiidrank.core.text.languages import Language
from wikiidrank.core.text.spelling import loose_key, speller
from wikiidrank.core.text.tokens import Tokens
from wikiidrank.core.text.words import WORD, fold, folded_words, label_key, stable_hash, tidy
from wikiidrank.finder.mentions.base import FoundMentions
from wikiidrank.indexer.rules import is_another_name, names_written_otherwise, stored_rules
from wikiidrank.indexer.store import Store
from wikiidrank.selector.decision import Selector

_PLAIN_MARKS = str.maketrans("’‘ʼ‐‑", "'''--")
_NEAR_MISSES = (Match.FUZZY, Match.PHRASE, Match.PROXIMITY, Match.PART, Match.SIMILAR)


class _Wording(NamedTuple):
    """A rule on words. A small letter of theirs also matches its capital, except in `spared`."""

    rule: Rule
    written: str
    spared: set[str]
    before: int
    after: int
    """The characters before the first word and after the last, as in ".NET" and "C++"."""

    @classmethod
    def of(cls, rule: Rule, spared: Iterable[str]) -> "_Wording":
        before, *_, after = WORD.split(rule.words)
        return cls(rule, _plain(rule.words), set(map(_plain, spared)), len(before), len(after))

    def matches(self, name: str) -> bool:
        text = _plain(name)
        if len(text) != len(self.written) or text in self.spared:
            return False
        return all(own in (c, c.lower()) for own, c in zip(self.written, text, strict=True))

    def uninflected(self, name: str, language: Language) -> str:
        """A name that has these words' stems, with their endings where it differs in number."""
        parts, own_parts = WORD.split(_plain(name)), WORD.split(self.written)
        for at in range(1, min(len(parts), len(own_parts)), 2):
            word, own = parts[at], own_parts[at]
            shared = len(commonprefix([word.lower(), own.lower()]))  # noqa: RUF071
            # A capital is no ending: "SID" is not the singular of "SIDS".
            if not own[shared:].isupper() and _are_one_noun(fold(word), fold(own), language):
                parts[at] = word[:shared] + own[shared:]
        return "".join(parts)


class Rulebook:
    """For one version of a KB. `types` are those that the linker is limited to, if any."""

    def __init__(self, rules: Sequence[Rule], store: Store, types: Collection[str] = ()) -> None:
        self._store = store
        self._speller = speller(store.info.language) if store.policy.finds_terms else None
        """A rule on a term also covers its singular or plural."""
        named = [rule.entity for rule in rules if rule.rule == "always"]
        self._targets = {
            name: entity
            for name, entity in (store.profiles_by_id(named) if named else {}).items()
            if not types or entity.type in types
        }
        self._left_out = {rule.subject: rule for rule in rules if not rule.words}
        worded = [r for r in rules if r.words and (not r.entity or r.entity in self._targets)]
        spared = names_written_otherwise(worded, store) if worded else {}
        self._wordings: dict[tuple[int, ...], list[_Wording]] = {}
        self._lengths: defaultdict[int, set[int]] = defaultdict(set)
        # Capitals sort first, so the rule that is written most like the text is tried first.
        for rule in sorted(worded, key=lambda rule: (-len(rule.words), rule.words)):
            key = self._key(folded_words(rule.words))
            self._wordings.setdefault(key, []).append(_Wording.of(rule, spared.get(rule.words, ())))
            self._lengths[key[0]].add(len(key))
        self._first_words = np.array(sorted(self._lengths), np.int64)

    @classmethod
    def of(cls, store: Store, types: Collection[str]) -> "Rulebook":
        key = "rules", frozenset(types), store.policy.finds_terms
        return store.derived(key, lambda: cls(stored_rules(store.reader), store, types))

    def mentions(self, tokens: Tokens, found: FoundMentions) -> FoundMentions:
        """Without the found mentions that a rule forbids, and with those that one asks for."""
        if not (self._wordings and (ruled := self._ruled_spans(tokens, found))):
            return found
        spans = list(ruled)
        ends = [span.end for span in spans]

        def yields(span: Span) -> bool:
            for at in range(bisect_right(ends, span.start), len(spans)):
                if spans[at].start >= span.end:
                    break
                if ruled[spans[at]].entity or _holds(spans[at], _undotted(span, tokens.text)):
                    return True
            return False

        kept = {span: spot for span, spot in found.items() if not yields(span)}
        kept |= {span: FoundMention(1.0) for span, rule in ruled.items() if rule.entity}
        return dict(sorted(kept.items(), key=lambda item: item[0]))

    def candidates(self, names: Sequence[str], found: list[Candidates]) -> list[Candidates]:
        """For each name as it is written, what the rules leave of its candidates."""
        if self._left_out:
            profiles = self._store.profiles(item.number for each in found for item in each.items)
            rules = {n: rule for n, p in profiles.items() if (rule := self.leaving_out(p))}
            found = [_without(each, rules) for each in found]
        if not self._targets:
            return found
        return [self._as_ruled(name, each) for name, each in zip(names, found, strict=True)]

    def links(self, passage: Passage, mentions: list[Mention], selector: Selector) -> list[Mention]:
        """The selector's answers, with the rules' in their place."""
        if not (self._targets or self._left_out):
            return mentions
        ruled = {
            (span.start, span.end): found.rule
            for span, found in zip(passage.spans, passage.candidates, strict=True)
            if found.rule
        }
        return [
            self._answer(rule, mention, selector)
            if (rule := ruled.get((mention.start, mention.end)))
            else mention
            for mention in mentions
        ]

    def leaving_out(self, entity: Profile) -> Rule | None:
        by_id = self._left_out.get(("entity", entity.id))
        return by_id or self._left_out.get(("type", entity.type or ""))

    def admits_as_id(self, entity: Profile) -> bool:
        """Whether a name that is this entity's id may be taken for it."""
        return not (self.leaving_out(entity) or self._always(entity.id))

    def _always(self, name: str) -> Rule | None:
        wordings = self._wordings.get(self._key(folded_words(name)), ())
        rule = next((each.rule for each in wordings if each.matches(name)), None)
        rule = rule or next((w.rule for w in wordings if self._inflects(w, name)), None)
        return rule if rule and rule.entity else None

    def _inflects(self, wording: _Wording, name: str) -> bool:
        return (
            self._speller is not None
            and wording.matches(wording.uninflected(name, self._speller.language))
            and not is_another_name(name, wording.rule, self._store)
        )

    def _key(self, words: Iterable[str]) -> tuple[int, ...]:
        spell = self._speller
        return tuple(map(stable_hash, words if spell is None else (spell[w][1] for w in words)))

    def _word_keys(self, tokens: Tokens) -> Integers:
        if self._speller is None:
            return tokens.codes["word"]
        edges = zip(tokens.starts.tolist(), tokens.ends.tolist(), strict=True)
        return np.array(self._key(fold(tokens.text[start:end]) for start, end in edges), np.int64)

    def _as_ruled(self, name: str, found: Candidates) -> Candidates:
        """`found` may be of the long form that the text gives the name."""
        rule = self._always(name) or (self._always(found.name) if found.name != name else None)
        if rule is None:
            return found
        entity = self._targets[rule.entity]
        item = Candidate(entity.number, Match.EXACT, entity.popularity, entity.pagerank)
        item = replace(item, weight=1.0, prior=1.0, similarity=1.0, label=" ".join(found.words))
        return replace(found, items=(item,), stage=1, rule=rule)

    def _answer(self, rule: Rule, chosen: Mention, selector: Selector) -> Mention:
        if rule.rule == "never":
            # A longer name of the text may have lent it other candidates since.
            return chosen if chosen.entity else replace(chosen, confidence=1.0, rule=str(rule))
        entity = self._targets[rule.entity]
        link = Mention(chosen.start, chosen.end, chosen.text, entity.id, entity.title, 1.0)
        link.qid, link.importance, link.rule = entity.qid, chosen.importance, str(rule)
        if selector.details:
            link.type, link.url = entity.type, entity.url
        if selector.candidates:
            link.candidates = [
                ScoredCandidate(entity.id, entity.title, 1.0, {f"rule: {rule}": 1.0})
            ]
        return link

    def _ruled_spans(self, tokens: Tokens, found: FoundMentions) -> dict[Span, Rule]:
        """In order and apart. Words that are part of a longer name of the KB are not meant."""
        if not (places := sorted(self._places(tokens), key=lambda p: (p[0].start, -p[0].end))):
            return {}
        names = sorted(_undotted(span, tokens.text) for span in self._names(tokens.text, found))
        starts = [name.start for name in names]
        reach = [0, *accumulate((name.end for name in names), max)]

        def is_part_of_a_name(span: Span) -> bool:
            starts_earlier = reach[bisect_left(starts, span.start)] >= span.end
            return starts_earlier or reach[bisect_right(starts, span.start)] > span.end

        ruled, end = {}, 0
        for span, rule in places:
            if span.start >= end and not is_part_of_a_name(span):
                ruled[span], end = rule, span.end
        return ruled

    def _names(self, text: str, spans: Iterable[Span]) -> set[Span]:
        """Those that are a label, or a form of a term."""
        words = {span: folded_words(text[span.start : span.end]) for span in spans}
        keys = {span: label_key(its_words) for span, its_words in words.items()}
        labels = self._store.labels(keys.values())
        names = {span for span, key in keys.items() if key in labels}
        if (spell := self._speller) is not None:
            keys = {span: loose_key(spell.normal(each).stems) for span, each in words.items()}
            alike = self._store.loose_labels(keys.values())
            names |= {span for span, key in keys.items() if alike[key]}
        return names

    def _places(self, tokens: Tokens) -> Iterator[tuple[Span, Rule]]:
        """Those that are written as their rule is come first."""
        words, inflected = self._word_keys(tokens), []
        for at in np.flatnonzero(np.isin(words, self._first_words)).tolist():
            for length in self._lengths[int(words[at])]:
                key = tuple(words[at : at + length].tolist())
                for wording in self._wordings.get(key, ()):
                    start = int(tokens.starts[at]) - wording.before
                    end = int(tokens.ends[at + len(key) - 1]) + wording.after
                    name = tokens.text[start:end] if start >= 0 else ""
                    if wording.matches(name):
                        yield Span(start, end), wording.rule
                    elif self._inflects(wording, name):
                        inflected.append((Span(start, end), wording.rule))
        yield from inflected


def _without(found: Candidates, rules: dict[int, Rule]) -> Candidates:
    """The name of an entity that is left out may go to a namesake, but to no near miss."""
    if not (gone := [item for item in found.items if item.number in rules]):
        return found
    unfit = _NEAR_MISSES if any(item.match not in _NEAR_MISSES for item in gone) else ()
    kept = [item for item in found.items if item.number not in rules and item.match not in unfit]
    if not kept:
        return replace(found, items=(), stage=0, rule=rules[gone[0].number])
    weights, priors = sum(item.weight for item in kept), sum(item.prior for item in kept)
    items = (
        replace(item, weight=item.weight / (weights or 1), prior=item.prior / (priors or 1))
        for item in kept
    )
    return replace(found, items=tuple(items))


def _are_one_noun(one: str, other: str, language: Language) -> bool:
    """Of words with one stem, as "operator" and "operation" are. Not all languages can tell."""
    singulars = language.singulars
    return singulars is Language.singulars or one in singulars(other) or other in singulars(one)


def _plain(name: str) -> str:
    return tidy(name).translate(_PLAIN_MARKS)


def _undotted(span: Span, text: str) -> Span:
    """ "Acme Inc." is no other name than "Acme Inc"."""
    return Span(span.start, span.end - (text[span.end - 1] == "."))


def _holds(outer: Span, inner: Span) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end
