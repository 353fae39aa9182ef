"""Spans that may be mentions, which overlap, and the features by which each is classified."""

from collections import defaultdict

import numpy as np

from wikiidrank.core.arrays import (
    Flags,
    Integers,
    distinct,
    lengths,
    locate,
    owners_of,
    paired,
    ranges,
)
from wikiidrank.core.learning.crf import BEGIN, INSIDE, OUTSIDE, Crf, Marginals
from wikiidrank.core.policy import Policy
from wikiidrank.core.text.words import UPPER
from wikiidrank.finder.abbreviations import definitions, uses
from wikiidrank.finder.mentions.learned.labels import LabelFacts, Matches, labels_among
from wikiidrank.finder.mentions.learned.tagger import MatchedWords
from wikiidrank.finder.mentions.learned.words import Gap, Style, Trait, Words, of_next, of_previous

LIKELY_SPAN = 0.3
"""A less likely span is no mention."""
_LEAST_TAGGED = 0.04
_MAX_TAGGED_WORDS = 14

Ranges = tuple[Integers, Integers]


class Proposals:
    """The spans that may be mentions. Each array has a value for each, in the words' order."""

    def __init__(
        self, matched: MatchedWords, crf: Crf, templates: tuple[str, ...], keyphraseness: float
    ) -> None:
        self.words, self.policy = words, _ = matched.words, matched.policy
        self.tags = crf.marginals(matched.features(templates), words.opens)
        sources = self._sources(matched.matches, keyphraseness)
        firsts, lasts = map(np.concatenate, zip(*sources.values(), strict=True))
        may_start, may_end = words.edges
        is_shouted_stop = words.stop & (words.style == Style.SHOUTED)  # "TELL US"
        fits = may_start[firsts] & may_end[lasts - 1] & holds(~is_shouted_stop, firsts, lasts)
        offered = paired(firsts, lasts)[fits]
        self._keys = keys = distinct(offered)
        self.firsts, self.lasts = keys >> 32, keys & 0xFFFFFFFF
        come_from = np.zeros((len(sources), len(keys)), bool)
        offered_by = owners_of(lengths([firsts for firsts, _ in sources.values()]))
        come_from[offered_by[fits], keys.searchsorted(offered)] = True
        self.come_from = dict(zip(sources, come_from, strict=True))
        self.tagged = self.tags.of_spans(self.firsts, self.lasts)

        self.starts = words.starts[self.firsts]
        self.ends = (words.ends + words.signs + _keeps_its_dot(words))[self.lasts - 1]
        self._facts = np.zeros((len(LabelFacts._fields), len(keys)))
        self.facts = dict(zip(LabelFacts._fields, self._facts, strict=True))
        self._take(matched.matches)
        if others := self._other_matches():
            self._take(others)

    def __len__(self) -> int:
        return len(self.firsts)

    def _take(self, matches: Matches) -> None:
        at, kept = locate(self._keys, paired(matches.firsts, matches.lasts))
        at = at[kept]
        self._facts[:, at], self.starts[at] = matches.facts[kept].T, matches.starts[kept]
        self.ends[at] = np.maximum(matches.ends[kept], self.ends[at])

    def _sources(self, matches: Matches, keyphraseness: float) -> dict[str, Ranges]:
        words, (tagged, is_likely) = self.words, _tagged(self.words, self.tags)
        is_worth = self._is_worth_classifying(matches, keyphraseness)
        labelled = matches.firsts[is_worth], matches.lasts[is_worth]
        sources = {"tagged": tagged, "label": labelled, **_abbreviations(words, matches)}
        if not words.none_has(Trait.LETTER):
            sources["is_initialled"] = _initialled(words)
        if self.policy.finds_terms:
            return sources
        firsts, lasts = (np.concatenate([labelled[n], tagged[n][is_likely]]) for n in (0, 1))
        sources["is_run"], sources["is_part"] = (
            _runs(words),
            _parts(words, firsts, lasts, self.policy),
        )
        sources["is_place_word"] = _each(words.has(Trait.PLACE_WORD))
        if not words.none_has(Trait.COMPANY_FORM):
            sources["is_firm"] = _firms(words, *labelled)
        return sources

    def _is_worth_classifying(self, matches: Matches, keyphraseness: float) -> Flags:
        """Where only names count, words in lower case among capitals need a reason."""
        words, firsts, lasts, policy = self.words, matches.firsts, matches.lasts, self.policy
        if policy.finds_terms:
            return np.ones(len(firsts), bool)
        is_worth: Flags = words.style[firsts] == Style.NO_CAPITALS
        is_worth |= holds(~words.lower, firsts, lasts)
        if policy.marks_concepts:
            is_worth |= matches.fact("keyphraseness") >= keyphraseness
        else:
            is_worth |= sums(1 - self.tags.tags[:, OUTSIDE], firsts, lasts) > _LEAST_TAGGED
            is_worth |= (matches.fact("as_written") > 0) & (not policy.covers_language)
        return is_worth

    def _other_matches(self) -> Matches | None:
        """No hash of a text's words leads to a label's variants and weak forms."""
        words, spans = self.words, (self.firsts, self.lasts)
        is_new = (self.facts["is_label"] == 0) & holds(~(words.stop & words.lower), *spans)
        return labels_among(words, *spans, is_new)


def holds(flags: Flags, firsts: Integers, lasts: Integers) -> Flags:
    """Whether any word of each range has the flag."""
    places = flags.nonzero()[0]
    return places.searchsorted(lasts) > places.searchsorted(firsts)


def sums(values: np.ndarray, firsts: Integers, lasts: Integers) -> np.ndarray:
    """Each by itself, so that a sum does not depend on the other texts of the batch."""
    sizes = lasts - firsts
    covered = values[ranges(firsts, sizes)]
    covered = covered.astype(int) if covered.dtype == bool else covered
    return np.add.reduceat(covered, sizes.cumsum() - sizes) if len(sizes) else covered


def _tagged(words: Words, tags: Marginals) -> tuple[Ranges, Flags]:
    """With whether the tagger alone would make a mention of each."""
    begins = (tags.tags[:, BEGIN] >= _LEAST_TAGGED).nonzero()[0]
    stops = np.concatenate([tags.tags[:, INSIDE] < _LEAST_TAGGED, [True]]).nonzero()[0]
    sizes = np.minimum(stops[stops.searchsorted(begins, "right")] - begins, _MAX_TAGGED_WORDS)
    firsts, lasts = begins.repeat(sizes), ranges(begins + 1, sizes)
    chances = tags.of_spans(firsts, lasts)
    # It has seen no script without capitals.
    kept = (chances >= _LEAST_TAGGED) & holds(words.cased, firsts, lasts)
    # With neither a capital nor a word beside it, nothing shows that it is a name.
    kept &= ~words.are_whole_texts(firsts, lasts) | holds(words.capital, firsts, lasts)
    return (firsts[kept], lasts[kept]), chances[kept] > LIKELY_SPAN


def _runs(words: Words) -> Ranges:
    """A number belongs to the capitals that a hyphen joins it to: "COVID-19"."""
    named = words.capital & ~words.stop
    if not words.none_has(Trait.NUMBER):
        is_suffix = words.has(Trait.NUMBER) & (words.gap_before == Gap.HYPHEN)
        named |= is_suffix & of_previous(named & words.upper)
    joined = of_previous(named) & named & (words.gap_before <= Gap.DOT)
    firsts, lasts = (named & ~joined).nonzero()[0], (named & ~of_next(joined)).nonzero()[0] + 1
    short = lasts - firsts <= _MAX_TAGGED_WORDS
    return firsts[short], lasts[short]


def _each(chosen: Flags) -> Ranges:
    places = chosen.nonzero()[0]
    return places, places + 1


def _initialled(words: Words) -> Ranges:
    """A word with an initial before it: "E. coli"."""
    is_dotted = (words.gap_after == Gap.DOT) | (words.gap_after == Gap.FULL_STOP)
    is_initial = words.has(Trait.LETTER) & words.capital & is_dotted
    is_word = ~words.stop & (words.case % UPPER > 0) & ~words.has(Trait.PARTICLE)
    firsts = np.flatnonzero(is_initial & ~of_previous(is_initial) & of_next(is_word))
    return firsts, firsts + 2


def _parts(words: Words, firsts: Integers, lasts: Integers, policy: Policy) -> Ranges:
    """The words that may be short for a name: in the same text, or on a list."""
    is_phrase, same, is_edge = lasts - firsts > 1, words.in_text, np.zeros(len(words), bool)
    is_edge[same[firsts[is_phrase]]] = is_edge[same[lasts[is_phrase] - 1]] = True
    is_part = is_edge[same]
    if not policy.covers_language:
        is_part |= (words.rarity < 1) & (words.common < 0.5)
    is_rare = (words.style == Style.NO_CAPITALS) & (np.abs(words.common) < 0.5)
    return _each(is_part & (words.capital | is_rare) & ~words.stop & ~words.has(Trait.LETTER))


def _firms(words: Words, firsts: Integers, lasts: Integers) -> Ranges:
    """Labels with the legal form that follows them."""
    is_form = np.append(words.has(Trait.COMPANY_FORM) & words.capital, False)[lasts]
    gaps = words.gap_after[lasts - 1]
    is_form &= (gaps == Gap.SPACE) | (gaps == Gap.COMMA)
    return firsts[is_form], lasts[is_form] + 1


def _abbreviations(words: Words, matches: Matches) -> dict[str, Ranges]:
    """The long forms that the texts define, each use of a short form, and those uses whose long
    form ends in a label.
    """
    found, offset = defaultdict[str, list[Integers]](list), 0
    for at, tokens in enumerate(words.texts):
        text = tokens.text
        if defined := list(definitions(text)):
            label_ends = set(matches.ends[words.text_of[matches.firsts] == at].tolist())
            forms = {text[d.short.start : d.short.end] for d in defined}
            known = {text[d.short.start : d.short.end] for d in defined if d.long.end in label_ends}
            for name, places in (
                ("is_long_form", [(d.long.start, d.long.end) for d in defined]),
                ("is_short_form", uses(forms, text)),
                ("is_short_for_label", uses(known, text) if known else []),
            ):
                bounds = np.array(places, int).reshape(-1, 2).T
                covered = np.array(tokens.covering(*bounds)) + offset
                found[name].append(covered[:, covered[1] > covered[0]])
        offset += len(tokens)
    joined = {name: np.concatenate(parts, axis=1) for name, parts in found.items()}
    return {name: (firsts, lasts) for name, (firsts, lasts) in joined.items()}


def _keeps_its_dot(words: Words) -> Flags:
    """The last of some initials, and a word whose dot cannot end a sentence: "Calif., and"."""
    keeps = np.zeros(len(words), bool)
    if words.none_has(Trait.LETTER | Trait.PLACE_WORD | Trait.COMPANY_FORM):
        return keeps
    initials = words.has(Trait.LETTER) & (words.gap_before == Gap.DOT)
    goes_on = (words.gap_after == Gap.COMMA) | of_next(words.lower)
    goes_on &= (words.gap_after < Gap.LINE) & words.has(Trait.PLACE_WORD | Trait.COMPANY_FORM)
    for at in np.flatnonzero(words.capital & (initials | goes_on)).tolist():
        text = words.texts[words.text_of[at]].text
        keeps[at] = text.startswith(".", words.ends[at])
    return keeps
