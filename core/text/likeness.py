"""How alike two names are: what they share, and what is left over on each side."""

import re
from collections.abc import Iterable
from itertools import chain
from math import fsum, sqrt
from operator import itemgetter
from typing import NamedTuple

from rapidfuzz.distance import OSA, Indel, Prefix

from wikiidrank.core.cache import Memo
from wikiidrank.core.stored import Profile, decode_names
from wikiidrank.core.text.alignment import Aligner
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.spelling import Normal, Speller, every_gram, signs
from wikiidrank.core.text.substitutes import Substitutes
from wikiidrank.core.text.word_parts import splitter
from wikiidrank.core.text.words import folded_words

_MAX_LABELS = 60
LEAST_MISSPELT_LENGTH = 7
_LEAST_MISSPELT_WORD = 5
_MARK = re.compile(
    r"\d+|[+#]+|(?<![^\W\d])[^\W\d](?![^\W\d])|(?:alpha|beta|gamma|delta|epsilon|kappa)\b"
)


class Analysed(NamedTuple):
    """A name, ready to be compared."""

    normal: Normal
    """With its words split into their parts."""
    grams: frozenset[str]
    gram_norm: float
    stems: dict[str, float]
    """With their weights."""
    stem_norm: float


class Likeness(NamedTuple):
    """Of a name and a label. Shares are weighted by rarity. Each default is that of equal names."""

    gram_cosine: float = 1.0
    word_cosine: float = 1.0
    edit_likeness: float = 1.0
    common_start: float = 1.0
    name_grams_shared: float = 1.0
    label_grams_shared: float = 1.0
    name_words_shared: float = 1.0
    label_words_shared: float = 1.0
    name_left_over: float = 0.0
    """The weight of its rarest word that the label lacks."""
    label_left_over: float = 0.0
    name_words_left: float = 0.0
    label_words_left: float = 0.0
    name_first_shared: float = 1.0
    name_last_shared: float = 1.0
    label_first_shared: float = 1.0
    label_last_shared: float = 1.0
    name_in_label: float = 1.0
    """Whether it stands there as a phrase."""
    label_in_name: float = 1.0
    name_ends_label: float = 1.0
    label_ends_name: float = 1.0
    marks_differ: float = 0.0
    """A mark is a number, a numeral, a sign or a lone letter: Henry VII is not Henry VIII."""
    mark_only_in_name: float = 0.0
    mark_only_in_label: float = 0.0
    is_acronym: float = 0.0
    ending_differs: float = 0.0
    """Whether first words differ only at the end, not by inflection: Daniela is not Daniel."""


IDENTICAL = Likeness()


class Comparer:
    """Compares names by the statistics of one knowledge base. Threads may share it."""

    def __init__(self, lexicon: Lexicon, speller: Speller, substitutes: Substitutes) -> None:
        self.lexicon, self.speller, self.substitutes = lexicon, speller, substitutes
        self.aligner = Aligner(lexicon, speller)
        self._parts = splitter(lexicon, speller)
        self._squares = Memo[str, float](lambda term: lexicon[term] * lexicon[term])
        self.analyse = Memo(self._analyse, lambda normal: _analysed_bytes(normal.plain)).__getitem__
        self.of_name = Memo(self._of_name, _analysed_bytes).__getitem__
        self._compared = Memo(self._compare, lambda pair: 1000 + len(pair[0]))
        self._text_stems = Memo(self._stems, _stem_set_bytes)
        self._label_stems = Memo(self._stems_of_names, _stem_set_bytes)

    def _of_name(self, name: str) -> Analysed:
        """Its last signs count as a word, which is much of "C#" and little of a long name."""
        return self.analyse(self.speller.normal([*folded_words(name), *signs(name).split()]))

    def _analyse(self, normal: Normal) -> Analysed:
        grams = frozenset(every_gram(normal.plain))
        parts = list(self._split(normal.plain.split(" ")))
        split = normal if " ".join(parts) == normal.plain else self.speller.normal(parts)
        stems = {stem: self.lexicon[f"={stem}"] for stem in split.stems.split(" ")}
        stem_norm = sqrt(sum([weight * weight for weight in stems.values()]))
        return Analysed(split, grams, sqrt(self._mass(grams)) or 1, stems, stem_norm)

    def cosines(self, name: Analysed, label: Analysed) -> tuple[float, float]:
        """By trigrams, and by stems or their substitutes."""
        by_grams = self._mass(name.grams & label.grams) / (name.gram_norm * label.gram_norm)
        shared, theirs = 0.0, label.stems
        for stem, weight in name.stems.items():
            if stem in theirs:
                shared += weight * weight
            elif stem in self.substitutes:
                strength, other = self._substitute(stem, name, label)
                shared += strength * weight * theirs.get(other, 0)
        return by_grams, min(shared / (name.stem_norm * label.stem_norm), 1)

    def similarity(self, name: Analysed, label: Analysed) -> float:
        by_grams, by_words = self.cosines(name, label)
        return round(0.6 * by_grams + 0.4 * by_words, 9)

    def _substitute(self, stem: str, name: Analysed, other: Analysed) -> tuple[float, str]:
        """The strongest that the other name has in its place."""
        for substitute, strength in self.substitutes.get(stem, {}).items():
            if substitute in other.stems and substitute not in name.stems:
                return strength, substitute
        return 0, ""

    def compare(self, name: str, label: str) -> Likeness:
        return self._compared[name, label]

    def label_stems(self, entity: Profile) -> frozenset[str]:
        """Of its own labels."""
        return self._label_stems[entity.packed_own_names]

    def summary_stems(self, entity: Profile) -> frozenset[str]:
        return self._text_stems[entity.summary]

    def _stems_of_names(self, packed: bytes) -> frozenset[str]:
        return self._stems(" ".join([name.form for name in decode_names(packed)[:_MAX_LABELS]]))

    def _stems(self, text: str) -> frozenset[str]:
        forms = map(self.speller.__getitem__, self._split(set(folded_words(text))))
        return frozenset(map(itemgetter(1), forms))

    def _split(self, words: Iterable[str]) -> Iterable[str]:
        return chain.from_iterable(map(self._parts, words))

    def coverage(self, name: Analysed, other: Analysed) -> list[float]:
        """For each word of a name, how much the other has of it: by stem, substitute or grams."""
        pairs = zip(name.normal.plain.split(" "), name.normal.stems.split(" "), strict=True)
        return [
            1.0
            if stem in other.stems
            else max(
                self._substitute(stem, name, other)[0],
                (len(other.grams.intersection(every_gram(word))) / (len(word) or 1)) ** 2,
            )
            for word, stem in pairs
        ]

    def _compare(self, pair: tuple[str, str]) -> Likeness:
        name, label = map(self.of_name, pair)
        a, b = name.normal, label.normal
        by_grams, by_words = self.cosines(name, label)
        shared = by_grams * name.gram_norm * label.gram_norm
        ours, theirs = self.coverage(name, label), self.coverage(label, name)
        our_left, their_left = _left_over(name, ours), _left_over(label, theirs)
        our_marks, their_marks = _marks(a.plain), _marks(b.plain)
        only_ours, only_theirs = bool(our_marks - their_marks), bool(their_marks - our_marks)
        initials = "".join([word[:1] for word in b.plain.split(" ")])
        return Likeness(
            by_grams,
            by_words,
            Indel.normalized_similarity(a.plain, b.plain),
            Prefix.similarity(a.plain, b.plain) / (min(len(a.plain), len(b.plain)) or 1),
            shared / name.gram_norm**2,
            shared / label.gram_norm**2,
            1 - sum(our_left) / _weight(name),
            1 - sum(their_left) / _weight(label),
            max(our_left),
            max(their_left),
            min(len(ours) - sum(ours), 4),
            min(len(theirs) - sum(theirs), 4),
            ours[0],
            ours[-1],
            theirs[0],
            theirs[-1],
            f" {a.stems} " in f" {b.stems} ",
            f" {b.stems} " in f" {a.stems} ",
            b.stems.endswith(a.stems),
            a.stems.endswith(b.stems),
            only_ours and only_theirs,
            only_ours,
            only_theirs,
            len(initials) > 1 and a.plain.replace(" ", "") == initials,
            a.stems.partition(" ")[0] != b.stems.partition(" ")[0]
            and _ending_differs(a.plain.split(" "), b.plain.split(" ")),
        )

    def _mass(self, terms: Iterable[str]) -> float:
        """Summed exactly, so that the order of a set does not matter."""
        return fsum(map(self._squares.__getitem__, terms))


def _analysed_bytes(name: str) -> int:
    return 1000 + 130 * len(name)


def _stem_set_bytes(text: str | bytes) -> int:
    return 500 + 8 * len(text)


def is_typo(text: str, label: str) -> bool:
    """Whether one word has a letter more, less or changed, or two that changed places. A short
    word is then another word, and a given name with another ending is another name.
    """
    if len(text) < LEAST_MISSPELT_LENGTH or OSA.distance(text, label, score_cutoff=1) != 1:
        return False
    ours, theirs = text.split(" "), label.split(" ")
    if len(ours) != len(theirs) or _ending_differs(ours, theirs):
        return False
    word, other = next(pair for pair in zip(ours, theirs, strict=True) if pair[0] != pair[1])
    return (word + other).isalpha() and max(len(word), len(other)) >= _LEAST_MISSPELT_WORD


def _ending_differs(ours: list[str], theirs: list[str]) -> bool:
    a, b = ours[0], theirs[0]
    is_near = a != b and Prefix.similarity(a, b) >= max(3, len(a) - 1, len(b) - 1)
    return is_near and len(ours) > 1 and ours[-1] == theirs[-1]


def _weight(name: Analysed) -> float:
    return sum(map(name.stems.__getitem__, name.normal.stems.split(" ")))


def _left_over(name: Analysed, coverage: list[float]) -> list[float]:
    stems = name.normal.stems.split(" ")
    return [name.stems[stem] * (1 - share) for stem, share in zip(stems, coverage, strict=True)]


def _marks(plain: str) -> set[str]:
    return set(_MARK.findall(plain)) - {"s"}
