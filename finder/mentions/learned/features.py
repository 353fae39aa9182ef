"""What the models know of each proposed span, by name."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wikiidrank.core.arrays import (
    Flags,
    Floats,
    Integers,
    greatest,
    locate,
    owners_of,
    paired,
    ranges,
)
from wikiidrank.core.learning.crf import BEGIN, INSIDE, OUTSIDE
from wikiidrank.core.text.name_types import (
    TYPES,
    context_slots,
    description_slots,
    name_slots,
    type_chances,
    type_scores,
)
from wikiidrank.core.text.words import LOWER, UPPER
from wikiidrank.finder.mentions.learned.labels import LabelFacts
from wikiidrank.finder.mentions.learned.proposals import Proposals, sums
from wikiidrank.finder.mentions.learned.usage import Usage
from wikiidrank.finder.mentions.learned.words import Gap, Style, Trait

_COUNTS = ("anchors", "learned", "entities", "best_popularity", "seen")
_LONGEST_PREFIX = 4


class SpanFeatures:
    def __init__(self, proposals: Proposals, usage: Usage) -> None:
        self.proposals, self.policy, self.fact = proposals, proposals.policy, proposals.fact
        self.words, self.tags = words, tags = proposals.words, proposals.tags
        self.firsts, self.lasts = spans = proposals.firsts, proposals.lasts
        self._letters = proposals.ends - proposals.starts
        self._tagged = tags.of_spans(*spans, words.opens)
        self.name_types = type_scores(name_slots(words.parts, *spans))
        self.context_types = type_scores(context_slots(words.parts, *spans, words.opens))
        self.values: dict[str, np.ndarray] = {
            **dict(self._of_tagger()),
            **dict(self._of_looks()),
            **dict(self._of_neighbours()),
            **dict(self._of_parts()),
            **dict(self._of_compounds()),
            **dict(self._of_longer_names()),
            **dict(self._of_types()),
            **dict(self._of_kb()),
            **dict(usage.features(proposals)),
        }

    def _of_tagger(self) -> Iterator[tuple[str, np.ndarray]]:
        tags, firsts, lasts = self.tags.tags, self.firsts, self.lasts
        chance = self._tagged
        inside = np.append(tags[:, INSIDE], 0)
        yield "tagged", chance
        yield "log_tagged", np.log(chance + 1e-4)
        yield "begins", tags[firsts, BEGIN]
        yield "continues_one_before", inside[firsts]
        yield "is_continued", inside[lasts]
        yield "within", self._mean(1 - tags[:, OUTSIDE])
        yield "best_overlapping", self._best_overlapping(chance)
        # The same words are mostly a mention everywhere in a text, or nowhere.
        words_hash = sums(self.words.parts[:, 0].astype(np.int64), firsts, lasts) & 0xFFFFFFFF
        _, same = np.unique(paired(self.words.text_of[firsts], words_hash), return_inverse=True)
        others = np.bincount(same)[same] - 1
        yield "repeats", np.log1p(others)
        yield "tagged_elsewhere", (np.bincount(same, chance)[same] - chance) / np.maximum(others, 1)

    def _of_looks(self) -> Iterator[tuple[str, np.ndarray]]:
        words, firsts, size = self.words, self.firsts, self.lasts - self.firsts
        yield "one_word", size == 1
        yield "words", np.minimum(size, 6)
        yield "letters", np.log(np.minimum(self._letters, 20))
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
        yield "capitalised_nouns", np.full(len(self.firsts), words.store.language.capitalises_nouns)
        yield "style_headline", words.style[firsts] == Style.HEADLINE
        yield "style_shouted", words.style[firsts] == Style.SHOUTED
        yield "style_no_capitals", words.style[firsts] == Style.NO_CAPITALS
        for name in (
            "is_short_form",
            "is_short_for_label",
            "is_long_form",
            "is_run",
            "is_place_word",
            "is_initialled",
            "is_firm",
        ):
            yield name, self.proposals.come_from.get(name, np.zeros(len(self.firsts)))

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
            yield f"known_{name}", greatest(owners, values, len(self.firsts))
        yield "label_before", greatest(lasts, sure, count)[self.firsts] * self._spaced(self.firsts)
        yield "label_after", greatest(firsts, sure, count)[self.lasts] * self._spaced(self.lasts)

    def _of_compounds(self) -> Iterator[tuple[str, np.ndarray]]:
        """A piece of "non-stop", "R&D" or "20 °C" is seldom the thing itself."""
        words, firsts, last = self.words, self.firsts, self.lasts - 1
        before, after = firsts - 1, self.lasts % len(words)
        is_short = (words.ends - words.starts <= _LONGEST_PREFIX) & (words.case == LOWER)
        yield "prefix_before", (words.gap_before[firsts] == Gap.HYPHEN) & is_short[before]
        is_prefix = is_short & (words.gap_after == Gap.HYPHEN)
        yield (
            "opens_with_prefix",
            is_prefix[firsts] & (last > firsts) & (self.fact("is_label") == 0),
        )
        yield "apostrophe_before", words.gap_before[firsts] == Gap.APOSTROPHE
        yield "symbol_before", words.symbol_before[firsts]
        yield "symbol_after", words.symbol_after[last]
        yield "number_before", self._spaced(firsts) & words.has(Trait.NUMBER)[before]
        yield "lower_after", self._spaced(self.lasts) & (words.case[after] == LOWER)
        is_shortened = words.has(Trait.TITLE_WORD) & words.has(Trait.SHORT_FORM) & words.capital
        yield "honorific_before", is_shortened[before] & (words.gap_before[firsts] <= Gap.FULL_STOP)
        yield "opens_with_compound", (words.gap_after[firsts] == Gap.HYPHEN) & (last > firsts)
        yield "one_letter", self._letters == 1
        yield "has_digit", self._mean(words.has(Trait.NUMBER | Trait.CODE)) > 0
        yield "rarest_word", 1 - self._most(1 - np.abs(words.common))
        yield "lower_elsewhere", self._mean(words.elsewhere >= 2)
        yield "capital_elsewhere", self._mean(words.elsewhere % 2)

    def _of_longer_names(self) -> Iterator[tuple[str, np.ndarray]]:
        """Whether its text has a longer name elsewhere that starts or ends with its last word."""
        _, word = np.unique(self.words.in_text, return_inverse=True)
        is_phrase, last = self.lasts - self.firsts > 1, self.lasts - 1
        for name, values in (("tagged", self._tagged), ("label", self.fact("is_label"))):
            for side, edge in (("starts", self.firsts), ("ends", last)):
                here = greatest(edge[is_phrase], values[is_phrase], len(word))
                elsewhere = np.bincount(word, here)[word] - here
                yield f"{side}_{name}_elsewhere", np.minimum(elsewhere[last], 1)

    def _of_types(self) -> Iterator[tuple[str, np.ndarray]]:
        """A word for a person, such as "treasurer", stands beside a name and not in it."""
        yield from zip(TYPES, type_chances(self.name_types + self.context_types).T, strict=True)
        describes = type_scores(description_slots(self.words.parts))
        after = self.lasts % len(self.words)
        for side, word, counts in (
            ("before", self.firsts - 1, self._spaced(self.firsts)),
            ("first", self.firsts, True),
            ("last", self.lasts - 1, True),
            ("after", after, self._spaced(self.lasts)),
        ):
            for name, scores in zip(TYPES[:3], describes[word].T, strict=False):
                yield f"{name}_word_{side}", scores * counts

    def _spaced(self, places: Integers) -> Flags:
        """Whether only a space or a hyphen stands before each of these words."""
        return self.words.gap_after[places - 1] <= Gap.HYPHEN

    def _of_kb(self) -> Iterator[tuple[str, np.ndarray]]:
        words, info = self.words, self.words.store.info
        for name in LabelFacts._fields:
            yield name, np.log1p(self.fact(name)) if name in _COUNTS else self.fact(name)
        yield (
            "case_differs",
            self.fact("label_in_capitals") * (1 - self.fact("as_written")) * (self._letters < 7),
        )
        yield "is_wiki", np.full(len(self.firsts), self.policy.covers_language)
        yield "kb_size", np.full(len(self.firsts), np.log10(np.clip(info.entities, 1000, 300_000)))
        has_lexicon = not self.policy.covers_language
        yield "rarity", self._mean(words.rarity) if has_lexicon else np.zeros(len(self.firsts))
        ending = (
            words.rarity_as_ending[self.lasts - 1] if has_lexicon else np.zeros(len(self.firsts))
        )
        yield "ends_labels", ending
        first = words.rarity[self.firsts] if has_lexicon else np.zeros(len(self.firsts))
        yield "rarity_of_first", first

    def _mean(self, values: np.ndarray) -> Floats:
        covered, starts, sizes = self._cover
        means: Floats = np.add.reduceat(values[covered], starts, dtype=float) / sizes
        return means

    def _most(self, values: Floats) -> Floats:
        covered, starts, _ = self._cover
        return np.maximum.reduceat(values[covered], starts)

    @cached_property
    def _cover(self) -> tuple[Integers, Integers, Integers]:
        """The words of all the proposals end to end, and where each starts, and its size."""
        sizes = self.lasts - self.firsts
        return ranges(self.firsts, sizes), sizes.cumsum() - sizes, sizes

    def _best_overlapping(self, values: Floats) -> Floats:
        """The greatest value among the proposals that share a word with each, itself included."""
        covered, _, sizes = self._cover
        return self._most(greatest(covered, values.repeat(sizes), len(self.words)))
