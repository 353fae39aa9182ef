"""What the models know of each proposed span, by name."""

from collections.abc import Iterator
from itertools import chain
from math import log10

import numpy as np
from numpy.typing import ArrayLike

from wikiidrank.core.arrays import Floats, greatest, locate, owners_of, paired, ranges
from wikiidrank.core.learning.crf import BEGIN, INSIDE, OUTSIDE
from wikiidrank.core.text.name_types import (
    TYPES,
    context_slots,
    description_slots,
    name_slots,
    type_chances,
    type_scores,
)
from wikiidrank.finder.mentions.learned.proposals import Proposals
from wikiidrank.finder.mentions.learned.usage import Usage
from wikiidrank.finder.mentions.learned.words import Gap, Style, Trait, shared_numbers

_COUNTS = ("anchors", "learned", "entities", "best_popularity", "seen")
_SOURCES = (
    "is_short_form", "is_short_for_label", "is_long_form", "is_run", "is_place_word",
    "is_initialled", "is_firm",
)  # fmt: skip
_DESCRIBED = [
    f"{t}_word_{side}" for side in ("before", "first", "last", "after") for t in TYPES[:3]
]
_LONGEST_PREFIX = 4

_Columns = Iterator[tuple[str, np.ndarray]]


class SpanFeatures:
    def __init__(self, proposals: Proposals, usage: Usage) -> None:
        self.proposals, self.policy, self._facts = proposals, proposals.policy, proposals.facts
        self.words = words = proposals.words
        self.firsts, self.lasts = firsts, lasts = proposals.firsts, proposals.lasts
        self._before, self._last, self._after = firsts - 1, lasts - 1, lasts % len(words)
        self._gap_before, self._gap_after = words.gap_before[firsts], words.gap_after[self._last]
        self._spaced_before = self._gap_before <= Gap.HYPHEN
        self._spaced_after = self._gap_after <= Gap.HYPHEN
        self._sizes, self._letters = lasts - firsts, proposals.ends - proposals.starts
        self._is_phrase, self._zeros = self._last > firsts, np.zeros(len(firsts))
        self._covered = ranges(firsts, self._sizes)
        """The words of all the proposals, end to end."""
        self._starts = self._sizes.cumsum() - self._sizes
        self.name_types = type_scores(name_slots(words.parts, firsts, lasts))
        self.context_types = type_scores(context_slots(words.parts, firsts, lasts, words.opens))
        self.values = dict(
            chain(
                self._of_tagger(),
                self._of_all_words(),
                self._of_looks(),
                self._of_neighbours(),
                self._of_parts(),
                self._of_compounds(),
                self._of_longer_names(),
                self._of_types(),
                self._of_kb(),
                usage.features(proposals),
            )
        )

    def _of_tagger(self) -> _Columns:
        tags, chance, firsts = self.proposals.tags.tags, self.proposals.tagged, self.firsts
        inside = np.concatenate([tags[:, INSIDE], [0]])
        yield "tagged", chance
        yield "log_tagged", np.log(chance + 1e-4)
        yield "begins", tags[:, BEGIN][firsts]
        yield "continues_one_before", inside[firsts]
        yield "is_continued", inside[self.lasts]
        yield "best_overlapping", self._best_overlapping(chance)
        # The same words are mostly a mention everywhere in a text, or nowhere.
        hashes = np.add.reduceat(self.words.parts[:, 0][self._covered], self._starts, dtype="u4")
        same = shared_numbers(paired(self.words.text_of[firsts], hashes))
        others = np.bincount(same)[same] - 1
        yield "repeats", np.log1p(others)
        yield "tagged_elsewhere", (np.bincount(same, chance)[same] - chance) / np.maximum(others, 1)

    def _of_all_words(self) -> _Columns:
        words, is_number = self.words, self.words.has(Trait.NUMBER)
        mean = {
            "within": 1 - self.proposals.tags.tags[:, OUTSIDE],
            "lower_case": words.lower,
            "upper_case": words.upper,
            "common": words.common,
            "lower_in_kb": words.lower_in_kb,
            "lower_elsewhere": words.elsewhere >= 2,
            "capital_elsewhere": words.elsewhere % 2,
        }
        of_any = {
            "caseless": ~(words.cased | is_number),
            "holds_title_word": words.has(Trait.TITLE_WORD) & words.capital,
            "has_digit": words.has(Trait.NUMBER | Trait.CODE),
        }
        of_all = {
            "all_numbers": is_number & ~words.cased,
            "all_stop_words": words.stop & ~words.upper,
        }
        yield from zip(mean, self._joined(np.add, [*mean.values()]) / self._sizes, strict=True)
        yield from zip(of_any, self._joined(np.logical_or, [*of_any.values()]), strict=True)
        yield from zip(of_all, self._joined(np.logical_and, [*of_all.values()]), strict=True)
        yield "rarest_word", 1 - self._joined(np.maximum, 1 - np.abs(words.common))

    def _of_looks(self) -> _Columns:
        words, firsts, last, style = (
            self.words,
            self.firsts,
            self._last,
            self.words.style[self.firsts],
        )
        yield "one_word", ~self._is_phrase
        yield "words", np.minimum(self._sizes, 6)
        yield "letters", np.log(np.minimum(self._letters, 20))
        yield "first_capital", words.capital[firsts]
        yield "last_capital", words.capital[last]
        yield "opens_sentence", words.opens[firsts]
        yield "is_whole_text", words.are_whole_texts(firsts, self.lasts)
        yield "ends_in_company_form", words.has(Trait.COMPANY_FORM)[last]
        yield "capitalised_nouns", self._zeros + words.store.language.capitalises_nouns
        yield "style_headline", style == Style.HEADLINE
        yield "style_shouted", style == Style.SHOUTED
        yield "style_no_capitals", style == Style.NO_CAPITALS
        for name in _SOURCES:
            yield name, self.proposals.come_from.get(name, self._zeros)

    def _of_neighbours(self) -> _Columns:
        words, after, gap_after, is_content = (
            self.words,
            self._after,
            self._gap_after,
            ~self.words.stop,
        )
        is_name = words.capital & is_content & ~words.has(Trait.TITLE_WORD | Trait.COMPANY_FORM)
        is_name &= ~(words.opens & (np.abs(words.common) > 0.5))
        flags = np.array([is_name, words.has(Trait.TITLE_WORD), is_content])
        for side, word, gap in (
            ("before", self._before, self._gap_before),
            ("after", after, gap_after),
        ):
            joined = gap == Gap.SPACE
            capital, title_word, content = flags.take(word, axis=1) & joined
            yield f"capital_{side}", capital
            yield f"title_word_{side}", title_word
            yield f"common_{side}", joined * words.common[word]
            yield f"content_{side}", content
            yield f"hyphen_{side}", gap == Gap.HYPHEN
        is_mark = words.has(Trait.LETTER) & words.capital & is_content
        yield "mark_after", (gap_after == Gap.SPACE) & is_mark[after]
        yield "number_after", self._spaced_after & words.has(Trait.NUMBER)[after]
        yield "company_form_after", (gap_after <= Gap.COMMA) & words.has(Trait.COMPANY_FORM)[after]
        longest = self._best_overlapping(self._sizes * self._facts["is_label"])
        yield "inside_label", longest > self._sizes
        yield "holds_label", longest > self._zeros
        yield "opens_with_title_word", words.has(Trait.TITLE_WORD)[self.firsts]

    def _of_parts(self) -> _Columns:
        """A run of capitals may be two known names, and a label may have a known one beside it."""
        firsts, lasts, count = self.firsts, self.lasts, len(self.words) + 1
        sure = self._facts["as_written"] * (0.5 + self._facts["keyphraseness"])
        yield "label_before", greatest(lasts, sure, count)[firsts] * self._spaced_before
        yield "label_after", greatest(firsts, sure, count)[lasts] * self._spaced_after
        # Each word may be the first of a tail. Where that leaves no head, there are no parts.
        owners, cuts = owners_of(self._sizes), self._covered
        parts = np.concatenate([paired(firsts[owners], cuts), paired(cuts, lasts[owners])])
        at, found = locate(paired(firsts, lasts), parts)
        heads, tails = halves = (sure[at] * found).reshape(2, -1)
        tails[self._starts] = 0
        known = np.maximum.reduceat([*halves, np.minimum(heads, tails)], self._starts, axis=1)
        yield from zip(("known_head", "known_tail", "known_halves"), known, strict=True)

    def _of_compounds(self) -> _Columns:
        """A piece of "non-stop", "R&D" or "20 °C" is seldom the thing itself."""
        words, firsts, before, gap_before = self.words, self.firsts, self._before, self._gap_before
        is_short = (words.ends - words.starts <= _LONGEST_PREFIX) & words.lower
        is_compound = (words.gap_after[firsts] == Gap.HYPHEN) & self._is_phrase
        yield "prefix_before", (gap_before == Gap.HYPHEN) & is_short[before]
        yield "opens_with_prefix", is_compound & is_short[firsts] & (self._facts["is_label"] == 0)
        yield "apostrophe_before", gap_before == Gap.APOSTROPHE
        yield "symbol_before", words.symbol_before[firsts]
        yield "symbol_after", words.symbol_after[self._last]
        yield "number_before", self._spaced_before & words.has(Trait.NUMBER)[before]
        yield "lower_after", self._spaced_after & words.lower[self._after]
        is_shortened = words.has(Trait.TITLE_WORD) & words.has(Trait.SHORT_FORM) & words.capital
        yield "honorific_before", is_shortened[before] & (gap_before <= Gap.FULL_STOP)
        yield "opens_with_compound", is_compound
        yield "one_letter", self._letters == 1

    def _of_longer_names(self) -> _Columns:
        """Whether its text has a longer name elsewhere that starts or ends with its last word."""
        word, last = self.words.in_text, self._last
        is_repeated = np.count_nonzero(np.bincount(word)) < len(word)
        for name, values in (("tagged", self.proposals.tagged), ("label", self._facts["is_label"])):
            for side, edge in (("starts", self.firsts), ("ends", last)):
                elsewhere = self._zeros
                if is_repeated:
                    here = greatest(edge, values * self._is_phrase, len(word))
                    elsewhere = np.minimum(np.bincount(word, here)[word[last]] - here[last], 1)
                yield f"{side}_{name}_elsewhere", elsewhere

    def _of_types(self) -> _Columns:
        """A word for a person, such as "treasurer", stands beside a name and not in it."""
        yield from zip(TYPES, type_chances(self.name_types + self.context_types).T, strict=True)
        places = np.array([self._before, self.firsts, self._last, self._after])
        describes = type_scores(description_slots(self.words.parts)).T[:3].take(places, axis=1)
        describes[:, 0] *= self._spaced_before
        describes[:, -1] *= self._spaced_after
        yield from zip(_DESCRIBED, chain(*describes.swapaxes(0, 1)), strict=True)

    def _of_kb(self) -> _Columns:
        words, facts, zeros = self.words, self._facts, self._zeros
        yield from (facts | {name: np.log1p(facts[name]) for name in _COUNTS}).items()
        is_unlike_capitals = facts["label_in_capitals"] > facts["as_written"]
        yield "case_differs", is_unlike_capitals & (self._letters < 7)
        yield "is_wiki", zeros + self.policy.covers_language
        yield "kb_size", zeros + log10(min(max(words.store.info.entities, 1000), 300_000))
        rarity = ending = first = zeros
        if not self.policy.covers_language:
            rarity = self._joined(np.add, words.rarity) / self._sizes
            ending, first = words.rarity_as_ending[self._last], words.rarity[self.firsts]
        yield "rarity", rarity
        yield "ends_labels", ending
        yield "rarity_of_first", first

    def _joined(self, reduction: np.ufunc, values: ArrayLike) -> np.ndarray:
        """Over the words of each proposal, which lie along the last axis."""
        return reduction.reduceat(np.asarray(values).take(self._covered, -1), self._starts, -1)

    def _best_overlapping(self, values: Floats) -> Floats:
        """The greatest value among the proposals that share a word with each, itself included."""
        best = greatest(self._covered, values.repeat(self._sizes), len(self.words))
        return self._joined(np.maximum, best)
