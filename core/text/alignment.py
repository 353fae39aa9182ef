"""Where a label stands in a name, word by word. In an address line or a product's title, the
entity's name is one part among others, and its words may be cut short or closed up.
"""

import re
from collections.abc import Iterator
from functools import partial
from math import log1p
from typing import NamedTuple

from rapidfuzz.distance import OSA, Indel, Prefix

from wikiidrank.core.cache import Memo
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.spelling import Speller, signs
from wikiidrank.core.text.word_parts import NUMERALS
from wikiidrank.core.text.words import WORD, fold

PART_BREAK = re.compile(r"(?<!\d),|,(?!\d)|[;:|()\[\]\t\n，、；（）]|\s[-–—/]+\s")

_WORD = re.compile(rf"\d+[.,]\d+|\d+(?=[^\W\d]{{1,4}}\b)|{WORD.pattern}")
"""A decimal is one word, and the unit after a number is another."""
_FILLER_WEIGHT = 0.1
_MAX_CLOSED_UP = 4
_LEAST_CODE = 4
_OF_TYPO, _OF_CUT_WORD, _OF_INITIAL, _OF_LONGER_WORD = 0.85, 0.75, 0.5, 0.4
"""What such a word counts for, beside the same word."""


class Word(NamedTuple):
    plain: str
    stem: str
    weight: float
    """Its rarity among the KB's labels; little for a stop word, a title or a legal form."""
    part: int


class Wording:
    """A name or a label, ready to be aligned."""

    def __init__(self, lexicon: Lexicon, speller: Speller, text: str) -> None:
        self.words = list(_words(text, lexicon, speller)) or [Word(text or " ", text, 1, 0)]
        self.weight = sum([word.weight for word in self.words])
        plain = [word.plain for word in self.words]
        self.closed_up = "".join(plain)
        self.runs = {
            "".join(plain[first : first + size]): range(first, first + size)
            for size in range(_MAX_CLOSED_UP, 1, -1)
            for first in range(len(plain) - size + 1)
        }
        chunks = ("".join(w[0] for w in _WORD.finditer(chunk)) for chunk in text.lower().split())
        self.codes = [c for c in chunks if len(c) >= _LEAST_CODE and any(map(str.isdigit, c))]
        """Such as model numbers, without their punctuation."""
        self._matches: dict[str, list[tuple[float, range]]] = {}

    def matches(self, other: Word) -> list[tuple[float, range]]:
        """How well another word fits, and each place where it fits so."""
        if (found := self._matches.get(other.plain)) is None:
            fits = [(_fit(word, other), range(at, at + 1)) for at, word in enumerate(self.words)]
            if other.plain in self.runs:
                fits.append((1.0, self.runs[other.plain]))
            best = max([fit for fit, _ in fits])
            found = self._matches[other.plain] = [pair for pair in fits if pair[0] == best > 0]
        return found


class Alignment(NamedTuple):
    """Shares are weighted by rarity. Each default is that of equal names."""

    label_covered: float = 1.0
    name_covered: float = 1.0
    part_covered: float = 1.0
    """Of the name's parts that the label touches."""
    rarest_missing: float = 0.0
    """Among the label's words."""
    rarest_beside: float = 0.0
    """Among the other words of those parts."""
    word_replaced: float = 0.0
    """Where both have a word of their own, they are seldom one thing."""
    words_between: float = 0.0
    parts_touched: float = 1.0
    in_order: float = 1.0
    opens_part: float = 1.0
    ends_part: float = 1.0
    place_in_name: float = 0.0
    shared_weight: float = 1.0
    rarest_shared: float = 1.0
    cut_words: float = 0.0
    misspelt_words: float = 0.0
    longer_words: float = 0.0
    label_size: float = 0.0
    number_only_in_name: float = 0.0
    number_only_in_label: float = 0.0
    label_code_in_name: float = 0.0
    name_code_in_label: float = 0.0
    code_likeness: float = 0.0
    code_start_shared: float = 0.0
    codes_differ: float = 0.0


class Aligned(NamedTuple):
    measures: Alignment
    name_words: frozenset[int]
    """The places of those that the label accounts for."""


class Aligner:
    def __init__(self, lexicon: Lexicon, speller: Speller) -> None:
        make = partial(Wording, lexicon, speller)
        self.wording = Memo(make, lambda text: 1500 + 200 * len(text)).__getitem__
        self._aligned = Memo(self._align, lambda pair: 1200 + len(pair[0]))

    def align(self, name: str, label: str) -> Aligned:
        return self._aligned[name, label]

    def _align(self, pair: tuple[str, str]) -> Aligned:
        name, label = map(self.wording, pair)
        fits, places = _placed(name, label)
        covered = {at: fit for fit, run in zip(fits, places, strict=True) for at in run}
        shared = [fit * word.weight for fit, word in zip(fits, label.words, strict=True)]
        missing = max(
            [word.weight * (not fit) for fit, word in zip(fits, label.words, strict=True)]
        )
        measures = (
            sum(shared) / label.weight,
            *_in_name(name, covered, missing),
            _in_order(places),
            *_edges(name, covered),
            log1p(sum(shared)),
            max(shared),
            (fits.count(_OF_CUT_WORD) + fits.count(_OF_INITIAL)) / len(fits),
            fits.count(_OF_TYPO) / len(fits),
            fits.count(_OF_LONGER_WORD) / len(fits),
            log1p(len(fits)),
            any(w.plain[0].isdigit() and at not in covered for at, w in enumerate(name.words)),
            any(w.plain[0].isdigit() and not f for f, w in zip(fits, label.words, strict=True)),
            *_codes(name, label),
        )
        return Aligned(Alignment._make(measures), frozenset(covered))


def _words(text: str, lexicon: Lexicon, speller: Speller) -> Iterator[Word]:
    language = speller.language
    for part, piece in enumerate(PART_BREAK.split(text)):
        for folded in (fold(word[0]).replace(",", ".") for word in _WORD.finditer(piece)):
            plain, stem = speller[folded]
            is_filler = plain in language.company_forms or folded in language.title_words
            is_filler |= folded in language.stop_words or folded in language.particles
            weight = _FILLER_WEIGHT if is_filler else lexicon[f"={stem}"]
            if len(plain) > 1:  # As a number, VII is no short form of VIII.
                plain = NUMERALS.get(plain, plain)
            yield Word(plain, stem, weight, part)
        if marks := signs(piece):
            yield Word(marks, marks, 1, part)


def _fit(word: Word, other: Word) -> float:
    """Of a name's word and a label's. People cut words short, but "Martinez" is no "Martin"."""
    if word.stem == other.stem or word.plain == other.plain:
        return 1.0
    short, long = word.plain, other.plain
    if len(short) > len(long):
        short, long = long, short
    if not (short.isalpha() and long.isalpha()) or _FILLER_WEIGHT in (word.weight, other.weight):
        return 0.0
    if len(other.plain) > 1 and word.plain.startswith(other.plain):
        return _OF_LONGER_WORD
    edits = (len(long) > 4) + (len(long) > 8)
    if edits and OSA.distance(short, long, score_cutoff=edits) <= edits:
        return _OF_TYPO
    if long.startswith(short):
        return _OF_CUT_WORD if len(short) > 2 else _OF_INITIAL
    is_contracted = len(short) > 2 and short[:2] == long[:2] and len(long) > len(short) + 2
    if is_contracted and Indel.distance(short, long) == len(long) - len(short):
        return _OF_INITIAL
    return 0.0


def _placed(name: Wording, label: Wording) -> tuple[list[float], list[range]]:
    """For each word of the label, its fit and its place, in the part that has most of them."""
    options = list(map(name.matches, label.words))
    for at, word in enumerate(name.words) if label.runs else ():
        for own in label.runs.get(word.plain, ()):
            options[own] = [(1.0, range(at, at + 1))]
    by_part: dict[int, float] = {}
    for word, found in zip(label.words, options, strict=True):
        for part in {name.words[run[0]].part for _, run in found}:
            by_part[part] = by_part.get(part, 0) + found[0][0] * word.weight
    home = min(by_part, key=lambda part: (-by_part[part], part), default=0)
    fits, places, last = list[float](), list[range](), -1
    for word, found in zip(label.words, options, strict=True):
        fit, run = found[0] if found else (0.0, range(0))
        if len(found) > 1:
            fit, run = min(found, key=lambda f: (name.words[f[1][0]].part != home, f[1][0] <= last))
        is_weak = word.weight == _FILLER_WEIGHT or fit == _OF_INITIAL
        if run and is_weak and abs(name.words[run[0]].part - home) > (fit == _OF_INITIAL):
            fit, run = 0.0, range(0)
        last = run[-1] if run else last
        fits.append(fit)
        places.append(run)
    return fits, places


def _in_name(name: Wording, covered: dict[int, float], missing: float) -> tuple[float, ...]:
    words = name.words
    parts = {words[at].part for at in covered}
    shared = sum([fit * words[at].weight for at, fit in covered.items()])
    near = [(at, word.weight) for at, word in enumerate(words) if word.part in parts or not parts]
    beside = max([weight for at, weight in near if at not in covered], default=0)
    stretch = range(min(covered, default=0), max(covered, default=0))
    between = sum([words[at].weight > _FILLER_WEIGHT for at in stretch if at not in covered])
    return (
        shared / name.weight,
        shared / sum([weight for _, weight in near]),
        missing,
        beside,
        min(missing, beside),
        min(between, 4),
        min(len(parts), 3),
    )


def _in_order(places: list[range]) -> bool:
    firsts = [run[0] for run in places if run]
    return firsts == sorted(firsts)


def _edges(name: Wording, covered: dict[int, float]) -> tuple[float, float, float]:
    if not covered:
        return 0, 0, 0
    words, first, last = name.words, min(covered), max(covered)

    def is_bare(outside: list[Word], part: int) -> bool:
        return all(word.weight == _FILLER_WEIGHT for word in outside if word.part == part)

    opens, ends = (
        is_bare(words[:first], words[first].part),
        is_bare(words[last + 1 :], words[last].part),
    )
    return opens, ends, first / len(words)


def _codes(name: Wording, label: Wording) -> tuple[float, ...]:
    if not (name.codes or label.codes):
        return 0, 0, 0, 0, 0
    in_name = max([len(code) for code in label.codes if code in name.closed_up], default=0)
    in_label = max([len(code) for code in name.codes if code in label.closed_up], default=0)
    pairs = [(ours, theirs) for ours in name.codes for theirs in label.codes]
    return (
        log1p(in_name),
        log1p(in_label),
        max([Indel.normalized_similarity(*pair) for pair in pairs], default=0),
        max([Prefix.normalized_similarity(*pair) for pair in pairs], default=0),
        bool(pairs) and not (in_name or in_label),
    )
