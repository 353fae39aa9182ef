"""The features by which the tagger marks where mentions begin and go on."""

import zlib
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, owners_of, ranges
from wikiidrank.core.learning.crf import FEATURE_BITS
from wikiidrank.core.policy import Policy
from wikiidrank.core.text.tokens import Tokens
from wikiidrank.core.text.word_forms import PARTS
from wikiidrank.finder.mentions.learned.labels import find_labels
from wikiidrank.finder.mentions.learned.words import Words
from wikiidrank.indexer.store import Store

_MIX, _SHIFT = np.uint32(0x9E3779B1), np.uint32(15)
_REACH, _BEYOND_SENTENCE = 2, 99
_OFFSETS, _NO_SENTENCE = np.arange(-_REACH, _REACH + 1)[:, None], np.full(_REACH, -1)
_SHARES = np.array([0, 0.03, 0.15, 0.4, 0.7, 0.9])
_TIMES_LEARNED = np.array([1, 2, 5])
_RARITIES = np.array([0.35, 0.5, 0.65, 0.8, 0.9, 0.99])

# A template joins some columns; a number says of which neighbour. Its text is part of its hash.
_OF_LOOKS = """shape style opens nouns
shape gap_before shape-1 style nouns
shape gap_after shape+1 style nouns
shape marks-1 opens
shape marks
shape-1 shape shape+1 opens nouns
shape lower_in_kb opens style
shape common opens style
common-1 common capital-1 capital gap_before style
common common+1 capital capital+1 gap_after style
lower_in_kb-1 lower_in_kb capital-1 capital gap_before
capital elsewhere opens style nouns
label capital style opens nouns
label label_use capital style
label-1 label gap_before capital
label label+1 gap_after capital+1
label common capital
traits capital capital-1 gap_before
traits-1 capital-1 capital gap_before
traits+1 capital+1 capital gap_after
label-1 label capital-1 capital gap_before common style
stop_word
stop_word-1 capital gap_before
stop_word+1 capital gap_after"""
_OF_LEXICON = """rarity common
rarity ends_labels label
rarity-1 rarity gap_before
rarity rarity+1 ends_labels+1 gap_after
ends_labels-1 ends_labels gap_before
ends_labels+2 rarity+1 rarity"""
_OF_WORDS = """word
word capital
word-1 capital
word+1 capital
word-2
word+2
word-1 word
word word+1
word-1 gap_before shape
word+1 gap_after shape
word label
suffix2 capital nouns
suffix3 capital nouns
suffix4 capital
prefix4 capital
suffix3-1 capital
suffix3+1 capital"""
GROUPS = {"looks": _OF_LOOKS, "lexicon": _OF_LEXICON, "words": _OF_WORDS}


def templates(*groups: str) -> tuple[str, ...]:
    return tuple(line for group in groups for line in GROUPS[group].splitlines())


class _Compiled(NamedTuple):
    """To hash all the templates at once, the longest first."""

    names: list[str]
    sources: Integers
    offsets: Integers
    """These two say for each column which of the names it reads, and at which neighbour."""
    seeds: Integers
    steps: list[Integers]
    """The nth column of the templates that have one."""
    order: Integers
    """The way back to the templates' own order."""


@cache
def _compiled(lines: tuple[str, ...]) -> _Compiled:
    ordered = sorted(lines, key=lambda line: -line.count(" "))
    parts = [[*map(_name_and_offset, line.split(" "))] for line in ordered]
    columns = sorted({column for template in parts for column in template})
    names = sorted({name for name, _ in columns})
    steps = [
        np.array([columns.index(template[at]) for template in parts if at < len(template)])
        for at in range(len(parts[0]))
    ]
    return _Compiled(
        names,
        np.array([[names.index(name)] for name, _ in columns]),
        np.array([offset + _REACH for _, offset in columns]),
        np.array([[zlib.crc32(line.encode())] for line in ordered], np.uint32),
        steps,
        np.array([*map(ordered.index, lines)]),
    )


def _name_and_offset(column: str) -> tuple[str, int]:
    return (column[:-2], int(column[-2:])) if column[-2] in "+-" else (column, 0)


class MatchedWords:
    """The words of some texts with the labels among them, as any tagger reads them."""

    def __init__(self, texts: Sequence[Tokens], store: Store, policy: Policy) -> None:
        self.words, self.policy = Words(texts, store), policy
        self.matches = find_labels(self.words, policy)

    def features(self, chosen: tuple[str, ...]) -> Integers:
        """[word, template]."""
        names, sources, offsets, seeds, steps, order = _compiled(chosen)
        count, sentence = len(self.words), self.words.sentence
        table = np.full((len(names), count + 1), _BEYOND_SENTENCE, np.uint32)
        for row, name in zip(table[:, :-1], names, strict=True):
            row[...] = self._column(name)
        neighbours = np.arange(count) + _OFFSETS
        is_inside = np.concatenate([sentence, _NO_SENTENCE])[neighbours] == sentence
        neighbours = np.where(is_inside, neighbours, count)
        columns = table.take(neighbours[offsets] + sources * (count + 1))
        hashes = seeds.repeat(count, axis=1)
        for step in steps:
            lines = hashes[: len(step)]
            lines ^= columns.take(step, axis=0)
            lines *= _MIX
            lines ^= lines >> _SHIFT
        hashes *= _MIX
        hashes >>= 32 - FEATURE_BITS
        return hashes.take(order, axis=0).T

    def _column(self, name: str) -> Any:
        """A number for each word."""
        if name in PARTS:
            return self.words.parts[:, PARTS.index(name)]
        method = getattr(self, f"_{name}", None)
        return method() if method else getattr(self.words, name)

    def _nouns(self) -> bool:
        return self.words.store.language.capitalises_nouns

    def _marks(self) -> Integers:
        return self.words.gap_hash

    def _stop_word(self) -> Integers:
        return self.words.parts[:, 0] * self.words.stop

    def _lower_in_kb(self) -> Integers:
        return _SHARES.searchsorted(self.words.lower_in_kb, "right")

    def _common(self) -> Integers:
        return _SHARES.searchsorted(self.words.common, "right")

    def _label(self) -> Integers:
        """Its place in the longest label that it lies in, and how well that matches."""
        matches, (which, places) = self.matches, self._in_longest
        if not len(matches.firsts):
            return places
        quality = matches.fact("same_words") + matches.fact("as_written")
        return np.where(places > 0, places + 5 * quality[which].astype(int), 0)

    def _label_use(self) -> Integers:
        matches, (which, places) = self.matches, self._in_longest
        if not len(matches.firsts):
            return places
        use = _SHARES.searchsorted(matches.fact("keyphraseness"))
        use += 8 * _TIMES_LEARNED.searchsorted(matches.fact("learned"), "right")
        use += 32 * (matches.fact("is_title") + 2 * matches.fact("label_in_capitals")).astype(int)
        return np.where(places > 0, use[which] + 1, 0)

    @cached_property
    def _in_longest(self) -> tuple[Integers, Integers]:
        """For each word, a match; and 0 if there is none, 1 alone, 2 first, 3 within, 4 last."""
        firsts, lasts = self.matches.firsts, self.matches.lasts
        sizes, best = lasts - firsts, np.full(len(self.words), -1)
        order = np.lexsort((-firsts, sizes))
        np.maximum.at(best, ranges(firsts[order], sizes[order]), owners_of(sizes[order]))
        if not len(order):
            return best, best + 1
        which, at = order[best], np.arange(len(best))
        is_first, is_last = firsts[which] == at, lasts[which] - 1 == at
        return which, np.where(is_first, 2 - is_last, 3 + is_last) * (best >= 0)

    def _rarity(self) -> Integers:
        return _RARITIES.searchsorted(self.words.rarity)

    def _ends_labels(self) -> Integers:
        return _RARITIES.searchsorted(self.words.rarity_as_ending)
