"""The features by which the tagger marks where mentions begin and go on."""

import zlib
from functools import cache, cached_property

import numpy as np

from wikiidrank.core.arrays import Flags, Integers, owners_of, ranges
from wikiidrank.core.learning.crf import FEATURE_BITS
from wikiidrank.core.text.word_forms import PARTS
from wikiidrank.finder.mentions.learned.labels import Matches
from wikiidrank.finder.mentions.learned.words import Words

_MIX = np.uint32(0x9E3779B1)
_SHARES = np.array([0, 0.03, 0.15, 0.4, 0.7, 0.9])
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


@cache
def _compiled(lines: tuple[str, ...]) -> tuple[list[str], Integers, list[Integers], Integers]:
    """To hash all the templates at once, the longest first: the columns' names, a seed for each
    template, the nth column of those that have one, and the way back to their own order.
    """
    ordered = sorted(lines, key=lambda line: -line.count(" "))
    parts = [line.split(" ") for line in ordered]
    names = sorted({name for template in parts for name in template})
    steps = [
        np.array([names.index(template[at]) for template in parts if at < len(template)])
        for at in range(len(parts[0]))
    ]
    seeds = np.array([[zlib.crc32(line.encode())] for line in ordered], np.uint32)
    return names, seeds, steps, np.array([*map(ordered.index, lines)])


class Columns(dict[str, Integers]):
    """By name, a number for each word. Each is computed when it is first asked for."""

    def __init__(self, words: Words, matches: Matches) -> None:
        self._words, self._matches = words, matches
        self._neighbours: dict[int, tuple[Integers, Flags]] = {}
        self.update(zip(PARTS, words.parts.T, strict=True))

    def features(self, chosen: tuple[str, ...]) -> Integers:
        """[word, template]."""
        names, seeds, steps, order = _compiled(chosen)
        columns = np.array([self[name] for name in names])
        hashes = seeds.repeat(len(self._words), axis=1)
        for step in steps:
            lines = hashes[: len(step)]
            lines ^= columns[step]
            lines *= _MIX
            lines ^= lines >> 15
        hashes *= _MIX
        hashes >>= 32 - FEATURE_BITS
        return hashes[order].T

    def __missing__(self, name: str) -> Integers:
        if name[-1].isdigit():
            column = self._of_neighbour(name[:-2], int(name[-2:]))
        else:
            column = getattr(self, f"_{name}", lambda: getattr(self._words, name))()
        self[name] = column = column.astype(np.uint32)
        return column

    def _of_neighbour(self, name: str, offset: int) -> Integers:
        """One beyond the sentence has a value of its own."""
        if offset not in self._neighbours:
            sentences, at = self["sentence"], np.arange(len(self._words)) + offset
            inside = sentences.take(at, mode="clip") == sentences
            self._neighbours[offset] = at, inside & (at >= 0) & (at < len(at))
        there, inside = self._neighbours[offset]
        return np.where(inside, self[name].take(there, mode="clip"), 99)

    def _sentence(self) -> Integers:
        return self._words.opens.cumsum()

    def _nouns(self) -> Integers:
        return np.full(len(self._words), self._words.store.language.capitalises_nouns)

    def _marks(self) -> Integers:
        return self._words.gap_hash

    def _stop_word(self) -> Integers:
        return self["word"] * self._words.stop

    def _lower_in_kb(self) -> Integers:
        return _SHARES.searchsorted(self._words.lower_in_kb, "right")

    def _common(self) -> Integers:
        return _SHARES.searchsorted(self._words.common, "right")

    def _label(self) -> Integers:
        """Its place in the longest label that it lies in, and how well that matches."""
        matches, (which, places) = self._matches, self._in_longest
        if not len(matches.firsts):
            return places
        quality = matches.fact("same_words") + matches.fact("as_written")
        return np.where(places > 0, places + 5 * quality[which].astype(int), 0)

    def _label_use(self) -> Integers:
        matches, (which, places) = self._matches, self._in_longest
        if not len(matches.firsts):
            return places
        use = _SHARES.searchsorted(matches.fact("keyphraseness"))
        use += 8 * np.searchsorted([1, 2, 5], matches.fact("learned"), "right")
        use += 32 * (matches.fact("is_title") + 2 * matches.fact("label_in_capitals")).astype(int)
        return np.where(places > 0, use[which] + 1, 0)

    @cached_property
    def _in_longest(self) -> tuple[Integers, Integers]:
        """For each word, a match; and 0 if there is none, 1 alone, 2 first, 3 within, 4 last."""
        firsts, lasts = self._matches.firsts, self._matches.lasts
        sizes, best = lasts - firsts, np.full(len(self._words), -1)
        order = np.lexsort((-firsts, sizes))
        np.maximum.at(best, ranges(firsts[order], sizes[order]), owners_of(sizes[order]))
        if not len(order):
            return best, best + 1
        which, at = order[best], np.arange(len(best))
        is_first, is_last = firsts[which] == at, lasts[which] - 1 == at
        return which, np.where(is_first, 2 - is_last, 3 + is_last) * (best >= 0)

    def _rarity(self) -> Integers:
        return _RARITIES.searchsorted(self._words.rarity)

    def _ends_labels(self) -> Integers:
        return _RARITIES.searchsorted(self._words.rarity_as_ending)
