"""How alike two names are: what they share, and what is left over on each side."""

import re
from collections.abc import Iterable
from math import fsum, sqrt
from typing import NamedTuple

from rapidfuzz.distance import Indel, Prefix

from wikiidrank.core.lexicon import Lexicon
from wikiidrank.core.spelling import Normal, Speller, grams
from wikiidrank.core.stored import Profile
from wikiidrank.core.text import folded_words

_MAX_REMEMBERED = 40_000
_MAX_LABELS = 60
_NUMERALS = {
    numeral: str(value)
    for value, numeral in enumerate(
        "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx".split(),  # noqa: SIM905
        1,
    )
}
_MARK = re.compile(r"\d+|(?<![^\W\d])[^\W\d](?![^\W\d])|(?:alpha|beta|gamma|delta|epsilon|kappa)\b")


class Analysed(NamedTuple):
    """A name, ready to be compared."""

    normal: Normal
    grams: frozenset[str]
    gram_norm: float
    stems: dict[str, float]
    """With their weights."""
    stem_norm: float


class Likeness(NamedTuple):
    """Of a name and a label. Shares are weighted by rarity."""

    gram_cosine: float
    word_cosine: float
    edit_likeness: float
    common_start: float
    name_grams_shared: float
    label_grams_shared: float
    name_words_shared: float
    label_words_shared: float
    name_left_over: float
    """The weight of its rarest word that the label lacks."""
    label_left_over: float
    name_words_left: float
    label_words_left: float
    name_first_shared: float
    name_last_shared: float
    label_first_shared: float
    label_last_shared: float
    name_in_label: float
    """Whether it stands there as a phrase."""
    label_in_name: float
    name_ends_label: float
    label_ends_name: float
    marks_differ: float
    """A mark is a number, a numeral or a lone letter: Henry VII is not Henry VIII."""
    mark_only_in_name: float
    mark_only_in_label: float
    is_acronym: float


SAME = Likeness(*[1.0] * 8, *[0.0] * 4, *[1.0] * 8, *[0.0] * 4)


class Comparer:
    """Compares names by the statistics of one knowledge base. Threads may share it."""

    def __init__(self, lexicon: Lexicon, speller: Speller) -> None:
        self.lexicon, self.speller = lexicon, speller
        self._analysed: dict[Normal, Analysed] = {}
        self._by_name: dict[str, Analysed] = {}
        self._stems: dict[tuple[bytes, str], tuple[frozenset[str], frozenset[str]]] = {}
        self._compared: dict[tuple[str, str], Likeness] = {}

    def of_name(self, name: str) -> Analysed:
        if (found := self._by_name.get(name)) is None:
            if len(self._by_name) > _MAX_REMEMBERED:
                self._by_name.clear()
            found = self._by_name[name] = self.analyse(self.speller.normal(folded_words(name)))
        return found

    def analyse(self, normal: Normal) -> Analysed:
        if (found := self._analysed.get(normal)) is None:
            if len(self._analysed) > _MAX_REMEMBERED // 4:
                self._analysed.clear()
                self._by_name.clear()
            weight, its_grams = self.lexicon, frozenset(grams(normal.plain))
            stems = {stem: weight[f"={stem}"] for stem in normal.stems.split(" ")}
            found = self._analysed[normal] = Analysed(
                normal,
                its_grams,
                sqrt(self._mass(its_grams)) or 1,
                stems,
                sqrt(sum([w * w for w in stems.values()])),
            )
        return found

    def cosines(self, name: Analysed, label: Analysed) -> tuple[float, float]:
        """By trigrams and by stems."""
        by_grams = self._mass(name.grams & label.grams) / (name.gram_norm * label.gram_norm)
        shared = sum([w * w for stem, w in name.stems.items() if stem in label.stems])
        return by_grams, shared / (name.stem_norm * label.stem_norm)

    def compare(self, name: str, label: str) -> Likeness:
        if (found := self._compared.get((name, label))) is None:
            if len(self._compared) > _MAX_REMEMBERED:
                self._compared.clear()
            found = self._compared[name, label] = self._compare(
                self.of_name(name), self.of_name(label)
            )
        return found

    def stems_of(self, entity: Profile) -> tuple[frozenset[str], frozenset[str]]:
        """Those of its own labels, and those of its summary."""
        key = entity.packed_own_names, entity.summary
        if (found := self._stems.get(key)) is None:
            if len(self._stems) > _MAX_REMEMBERED // 4:
                self._stems.clear()
            labels = " ".join([name.form for name in entity.own_names[:_MAX_LABELS]])
            found = self._stems[key] = self._stem_set(labels), self._stem_set(entity.summary)
        return found

    def _stem_set(self, text: str) -> frozenset[str]:
        return frozenset([self.speller[word][1] for word in set(folded_words(text))])

    def coverage(self, name: Analysed, other: Analysed) -> list[float]:
        """For each word of a name, how much of it the other has: its stem, or else its trigrams."""
        pairs = zip(name.normal.plain.split(" "), name.normal.stems.split(" "), strict=True)
        return [
            1.0
            if stem in other.stems
            else (len(other.grams.intersection(grams(word))) / (len(word) or 1)) ** 2
            for word, stem in pairs
        ]

    def _compare(self, name: Analysed, label: Analysed) -> Likeness:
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
        )

    def _mass(self, terms: Iterable[str]) -> float:
        """Summed exactly, so that the order of a set does not matter."""
        return fsum([w * w for w in map(self.lexicon.__getitem__, terms)])


def _weight(name: Analysed) -> float:
    return sum(map(name.stems.__getitem__, name.normal.stems.split(" ")))


def _left_over(name: Analysed, coverage: list[float]) -> list[float]:
    stems = name.normal.stems.split(" ")
    return [name.stems[stem] * (1 - share) for stem, share in zip(stems, coverage, strict=True)]


def _marks(plain: str) -> set[str]:
    words = " ".join([_NUMERALS.get(word, word) for word in plain.split(" ")])
    return set(_MARK.findall(words)) - {"s"}
