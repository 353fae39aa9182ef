"""Spans that may be mentions, which overlap, and the features by which each is classified."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wikiidrank.core.arrays import (
    Flags,
    Floats,
    Integers,
    distinct,
    locate,
    owners_of,
    paired,
    ranges,
)
from wikiidrank.core.learning.crf import BEGIN, INSIDE, OUTSIDE, Marginals
from wikiidrank.core.policy import Policy
from wikiidrank.core.text.words import LOWER, UPPER
from wikiidrank.finder.abbreviations import definitions, uses
from wikiidrank.finder.mentions.learned.labels import LabelFacts, Matches, edges
from wikiidrank.finder.mentions.learned.words import Gap, Style, Trait, Words, of_next, of_previous

_LEAST_TAGGED = 0.04
_MAX_TAGGED_WORDS = 14
_COUNTS = ("anchors", "learned", "entities", "best_popularity", "seen")

Ranges = tuple[Integers, Integers]


class Proposals:
    """Labels, the tagger's spans, defined abbreviations, runs of capitals, and words for places.

    Each array has a value for each proposal. They are in the order of their first and last words.
    """

    def __init__(self, words: Words, matches: Matches, tags: Marginals, policy: Policy) -> None:
        self.words, self._tags, self.policy = words, tags, policy
        short, long = _abbreviations(words)
        sources = {
            "tagged": _tagged(words, tags),
            "is_short_form": short,
            "is_long_form": long,
            "labelled": self._worth_classifying(matches),
        }
        if not policy.finds_terms:
            places = np.flatnonzero(words.has(Trait.PLACE_WORD))
            sources |= {"is_run": _runs(words), "is_place_word": (places, places + 1)}
            sources["is_firm"] = _firms(words, *sources["labelled"])
        offered = {name: paired(*ranges) for name, ranges in sources.items()}
        keys = distinct(np.concatenate(list(offered.values())))
        may_start, may_end = edges(words)
        keys = keys[may_start[keys >> 32] & may_end[(keys & 0xFFFFFFFF) - 1]]
        is_shouted_stop = words.stop & (words.style == Style.SHOUTED)  # "TELL US"
        keys = keys[_sums(~is_shouted_stop, keys >> 32, keys & 0xFFFFFFFF) > 0]
        self.firsts, self.lasts = keys >> 32, keys & 0xFFFFFFFF
        self._from = {name: locate(np.sort(spans), keys)[1] for name, spans in offered.items()}

        self.starts = words.starts[self.firsts]
        self.ends = (words.ends + words.signs + _keeps_its_dot(words))[self.lasts - 1]
        self.facts = np.zeros((len(keys), len(LabelFacts._fields)))
        at, kept = locate(keys, paired(matches.firsts, matches.lasts))
        self.facts[at[kept]], self.starts[at[kept]] = matches.facts[kept], matches.starts[kept]
        self.ends[at[kept]] = np.maximum(matches.ends[kept], self.ends[at[kept]])

    def __len__(self) -> int:
        return len(self.firsts)

    def fact(self, name: str) -> Floats:
        return self.facts[:, LabelFacts._fields.index(name)]

    @cached_property
    def features(self) -> dict[str, Floats]:
        groups = self._of_tagger, self._of_looks, self._of_neighbours, self._of_parts, self._of_kb
        return {name: values for group in groups for name, values in group()}

    def _worth_classifying(self, matches: Matches) -> Ranges:
        """Where only names count, words in lower case among capitals need a reason."""
        words, firsts, lasts = self.words, matches.firsts, matches.lasts
        worth = np.ones(len(firsts), bool)
        if not self.policy.finds_terms:
            worth = _sums(words.case != LOWER, firsts, lasts) > 0
            worth |= _sums(1 - self._tags.tags[:, OUTSIDE], firsts, lasts) > _LEAST_TAGGED
        if self.policy.finds_lower_case_names:
            worth |= (matches.fact("as_written") > 0) | (words.style[firsts] == Style.NO_CAPITALS)
        return firsts[worth], lasts[worth]

    def _of_tagger(self) -> Iterator[tuple[str, np.ndarray]]:
        tags, firsts, lasts = self._tags.tags, self.firsts, self.lasts
        chance = self._tags.of_spans(firsts, lasts, self.words.opens)
        inside = np.append(tags[:, INSIDE], 0)
        yield "tagged", chance
        yield "log_tagged", np.log(chance + 1e-4)
        yield "begins", tags[firsts, BEGIN]
        yield "continues_one_before", inside[firsts]
        yield "is_continued", inside[lasts]
        yield "within", self._mean(1 - tags[:, OUTSIDE])
        yield "best_overlapping", self._best_overlapping(chance)
        # The same words are mostly a mention everywhere in a text, or nowhere.
        words_hash = _sums(self.words.parts[:, 0].astype(np.int64), firsts, lasts) & 0xFFFFFFFF
        _, same = np.unique(paired(self.words.text_of[firsts], words_hash), return_inverse=True)
        others = np.bincount(same)[same] - 1
        yield "repeats", np.log1p(others)
        yield "tagged_elsewhere", (np.bincount(same, chance)[same] - chance) / np.maximum(others, 1)

    def _of_looks(self) -> Iterator[tuple[str, np.ndarray]]:
        words, firsts, size = self.words, self.firsts, self.lasts - self.firsts
        yield "one_word", size == 1
        yield "words", np.minimum(size, 6)
        yield "letters", np.log(np.minimum(self.ends - self.starts, 20))
        yield "first_capital", words.capital[firsts]
        yield "last_capital", words.capital[self.lasts - 1]
        yield "lower_case", self._mean(words.case == LOWER)
        yield "upper_case", self._mean(words.case == UPPER)
        yield "caseless", self._mean((words.case == 0) & ~words.has(Trait.NUMBER)) > 0
        yield "all_numbers", self._mean((words.case == 0) & words.has(Trait.NUMBER)) == 1
        yield "all_stop_words", self._mean(words.stop & (words.case != UPPER)) == 1
        yield "opens_sentence", words.opens[firsts]
        yield "is_whole_text", words.are_whole_texts(firsts, self.lasts)
        yield "common", self._mean(words.common)
        yield "lower_in_kb", self._mean(words.lower_in_kb)
        yield "ends_in_company_form", words.has(Trait.COMPANY_FORM)[self.lasts - 1]
        yield "capitalised_nouns", np.full(len(self), words.store.language.capitalises_nouns)
        yield "style_headline", words.style[firsts] == Style.HEADLINE
        yield "style_shouted", words.style[firsts] == Style.SHOUTED
        yield "style_no_capitals", words.style[firsts] == Style.NO_CAPITALS
        for name in ("is_short_form", "is_long_form", "is_run", "is_place_word"):
            yield name, self._from.get(name, np.zeros(len(self)))

    def _of_neighbours(self) -> Iterator[tuple[str, np.ndarray]]:
        words, before, after = self.words, self.firsts - 1, self.lasts % len(self.words)
        gap_before, gap_after = words.gap_before[self.firsts], words.gap_after[self.lasts - 1]
        is_name = words.capital & ~words.stop & ~words.has(Trait.TITLE_WORD | Trait.COMPANY_FORM)
        is_name &= ~(words.opens & (np.abs(words.common) > 0.5))
        for side, word, gap in (("before", before, gap_before), ("after", after, gap_after)):
            joined = gap == Gap.SPACE
            yield f"capital_{side}", joined & is_name[word]
            yield f"title_word_{side}", joined & words.has(Trait.TITLE_WORD)[word]
            yield f"common_{side}", joined * words.common[word]
            yield f"content_{side}", joined & ~words.stop[word]
            yield f"hyphen_{side}", gap == Gap.HYPHEN
        is_mark = words.has(Trait.LETTER) & words.capital & ~words.stop
        yield "mark_after", (gap_after == Gap.SPACE) & is_mark[after]
        yield "number_after", (gap_after <= Gap.HYPHEN) & words.has(Trait.NUMBER)[after]
        yield "company_form_after", (gap_after <= Gap.COMMA) & words.has(Trait.COMPANY_FORM)[after]
        label_sizes = (self.lasts - self.firsts) * self.fact("is_label")
        longest = self._best_overlapping(label_sizes)
        yield "inside_label", longest > self.lasts - self.firsts
        yield "holds_label", longest > 0
        yield "opens_with_title_word", words.has(Trait.TITLE_WORD)[self.firsts]
        yield "holds_title_word", self._mean(words.has(Trait.TITLE_WORD) & words.capital) > 0

    def _of_parts(self) -> Iterator[tuple[str, np.ndarray]]:
        """A run of capitals may be two known names, and a label may have a known one beside it."""
        is_label, count = self.fact("is_label") > 0, len(self.words) + 1
        firsts, lasts = self.firsts[is_label], self.lasts[is_label]
        sure = (self.fact("as_written") * (0.5 + self.fact("keyphraseness")))[is_label]
        owners = owners_of(self.lasts - self.firsts)
        cuts = ranges(self.firsts + 1, self.lasts - self.firsts)

        def sureness(starts: Integers, ends: Integers) -> Floats:
            at, found = locate(paired(firsts, lasts), paired(starts, ends))
            return np.where(found & (cuts < self.lasts[owners]), np.append(sure, 0)[at], 0)

        heads, tails = sureness(self.firsts[owners], cuts), sureness(cuts, self.lasts[owners])
        for name, values in (
            ("head", heads),
            ("tail", tails),
            ("halves", np.minimum(heads, tails)),
        ):
            yield f"known_{name}", _greatest(owners, values, len(self))
        yield "label_before", _greatest(lasts, sure, count)[self.firsts] * self._spaced(self.firsts)
        yield "label_after", _greatest(firsts, sure, count)[self.lasts] * self._spaced(self.lasts)

    def _spaced(self, places: Integers) -> Flags:
        """Whether only a space or a hyphen stands before each of these words."""
        return self.words.gap_after[places - 1] <= Gap.HYPHEN

    def _of_kb(self) -> Iterator[tuple[str, np.ndarray]]:
        words, info = self.words, self.words.store.info
        for name in LabelFacts._fields:
            yield name, np.log1p(self.fact(name)) if name in _COUNTS else self.fact(name)
        yield (
            "case_differs",
            self.fact("label_in_capitals")
            * (1 - self.fact("as_written"))
            * (self.ends - self.starts < 7),
        )
        yield "is_wiki", np.full(len(self), self.policy.covers_language)
        yield "kb_size", np.full(len(self), np.log10(np.clip(info.entities, 1000, 300_000)))
        has_lexicon = not self.policy.covers_language
        yield "rarity", self._mean(words.rarity) if has_lexicon else np.zeros(len(self))
        ending = words.rarity_as_ending[self.lasts - 1] if has_lexicon else np.zeros(len(self))
        yield "ends_labels", ending

    def _mean(self, values: np.ndarray) -> Floats:
        covered, starts, sizes = self._cover
        means: Floats = np.add.reduceat(values[covered], starts, dtype=float) / sizes
        return means

    @cached_property
    def _cover(self) -> tuple[Integers, Integers, Integers]:
        """The words of all the proposals end to end, and where each starts, and its size."""
        sizes = self.lasts - self.firsts
        return ranges(self.firsts, sizes), sizes.cumsum() - sizes, sizes

    def _best_overlapping(self, values: Floats) -> Floats:
        """The greatest value among the proposals that share a word with each, itself included."""
        covered, starts, sizes = self._cover
        best = _greatest(covered, values.repeat(sizes), len(self.words))
        return np.maximum.reduceat(best[covered], starts)


def _greatest(places: Integers, values: Floats, count: int) -> Floats:
    best = np.zeros(count)
    np.maximum.at(best, places, values)
    return best


def _sums(values: np.ndarray, firsts: Integers, lasts: Integers) -> np.ndarray:
    """Each by itself, so that a sum does not depend on the other texts of the batch."""
    sizes = lasts - firsts
    covered = values[ranges(firsts, sizes)]
    covered = covered.astype(int) if covered.dtype == bool else covered
    return np.add.reduceat(covered, sizes.cumsum() - sizes) if len(sizes) else covered


def _tagged(words: Words, tags: Marginals) -> Ranges:
    begins = np.flatnonzero(tags.tags[:, BEGIN] >= _LEAST_TAGGED)
    stops = np.flatnonzero(np.append(tags.tags[:, INSIDE], 0) < _LEAST_TAGGED)
    sizes = np.minimum(stops[stops.searchsorted(begins, "right")] - begins, _MAX_TAGGED_WORDS)
    firsts, lasts = begins.repeat(sizes), ranges(begins + 1, sizes)
    likely = tags.of_spans(firsts, lasts, words.opens) >= _LEAST_TAGGED
    likely &= _sums(words.case > 0, firsts, lasts) > 0  # It has seen no script without capitals.
    # With neither a capital nor a word beside it, nothing shows that it is a name.
    likely &= ~words.are_whole_texts(firsts, lasts) | (_sums(words.capital, firsts, lasts) > 0)
    return firsts[likely], lasts[likely]


def _runs(words: Words) -> Ranges:
    """A number belongs to the capitals that a hyphen joins it to: "COVID-19"."""
    named = words.capital & ~words.stop
    is_suffix = words.has(Trait.NUMBER) & (words.gap_before == Gap.HYPHEN)
    named |= is_suffix & of_previous(named & (words.case == UPPER))
    joined = of_previous(named) & named & (words.gap_before <= Gap.DOT)
    firsts = np.flatnonzero(named & ~joined)
    lasts = np.flatnonzero(named & ~of_next(joined)) + 1
    short = lasts - firsts <= _MAX_TAGGED_WORDS
    return firsts[short], lasts[short]


def _firms(words: Words, firsts: Integers, lasts: Integers) -> Ranges:
    """Labels with the legal form that follows them."""
    is_form = np.append(words.has(Trait.COMPANY_FORM) & words.capital, False)[lasts]
    gaps = words.gap_after[lasts - 1]
    is_form &= (gaps == Gap.SPACE) | (gaps == Gap.COMMA)
    return firsts[is_form], lasts[is_form] + 1


def _abbreviations(words: Words) -> tuple[Ranges, Ranges]:
    """Each use of a short form that its text defines, and the long forms."""
    found: tuple[list[Integers], list[Integers]] = [np.zeros((2, 0), int)], [np.zeros((2, 0), int)]
    offset = 0
    for tokens in words.texts:
        text = tokens.text
        if defined := list(definitions(text)) if "(" in text else []:
            forms = {text[d.short.start : d.short.end] for d in defined}
            spans = uses(forms, text), [(d.long.start, d.long.end) for d in defined]
            for parts, places in zip(found, spans, strict=True):
                covered = np.array(tokens.covering(*np.array(places).reshape(-1, 2).T)) + offset
                parts.append(covered[:, covered[1] > covered[0]])
        offset += len(tokens)
    short, long = (np.concatenate(parts, axis=1) for parts in found)
    return (short[0], short[1]), (long[0], long[1])


def _keeps_its_dot(words: Words) -> Flags:
    """The last of some initials, and a word whose dot cannot end a sentence: "Calif., and"."""
    keeps = np.zeros(len(words), bool)
    initials = words.has(Trait.LETTER) & (words.gap_before == Gap.DOT)
    goes_on = (words.gap_after == Gap.COMMA) | (of_next(words.case) == LOWER)
    goes_on &= (words.gap_after < Gap.LINE) & words.has(Trait.PLACE_WORD | Trait.COMPANY_FORM)
    for at in np.flatnonzero(words.capital & (initials | goes_on)).tolist():
        text = words.texts[words.text_of[at]].text
        keeps[at] = text.startswith(".", words.ends[at])
    return keeps
