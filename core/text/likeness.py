"""How alike two names are: what they share, and what is left over on each side."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from operator import contains, eq, le
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import OSA, Indel, Prefix

from wikiidrank.core.arrays import Floats, Integers, lengths, pieces
from wikiidrank.core.cache import Memo
from wikiidrank.core.stored import Profile, decode_names
from wikiidrank.core.text.alignment import Measure
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.name_table import NameTable, Shared, WordBook
from wikiidrank.core.text.spelling import Speller, signs
from wikiidrank.core.text.substitutes import Substitutes
from wikiidrank.core.text.wording import Wordings
from wikiidrank.core.text.words import folded_words

_MAX_LABELS = 60
LEAST_MISSPELT_LENGTH = 7
_LEAST_MISSPELT_WORD = 5
_MARK = re.compile(
    r"\d+|[+#]+|(?<![^\W\d])[^\W\d](?![^\W\d])|(?:alpha|beta|gamma|delta|epsilon|kappa)\b"
)


class Likeness(NamedTuple):
    """Of names and labels. Shares are weighted by rarity. Each default is that of equal names."""

    gram_cosine: Measure = 1.0
    word_cosine: Measure = 1.0
    edit_likeness: Measure = 1.0
    common_start: Measure = 1.0
    name_grams_shared: Measure = 1.0
    label_grams_shared: Measure = 1.0
    name_words_shared: Measure = 1.0
    label_words_shared: Measure = 1.0
    name_left_over: Measure = 0.0
    """The weight of its rarest word that the label lacks."""
    label_left_over: Measure = 0.0
    name_words_left: Measure = 0.0
    label_words_left: Measure = 0.0
    name_first_shared: Measure = 1.0
    name_last_shared: Measure = 1.0
    label_first_shared: Measure = 1.0
    label_last_shared: Measure = 1.0
    name_in_label: Measure = 1.0
    """Whether it stands there as a phrase."""
    label_in_name: Measure = 1.0
    name_ends_label: Measure = 1.0
    label_ends_name: Measure = 1.0
    marks_differ: Measure = 0.0
    """A mark is a number, a numeral, a sign or a lone letter: Henry VII is not Henry VIII."""
    mark_only_in_name: Measure = 0.0
    mark_only_in_label: Measure = 0.0
    is_acronym: Measure = 0.0
    ending_differs: Measure = 0.0
    """Whether first words differ only at the end, not by inflection: Daniela is not Daniel."""


IDENTICAL = Likeness()


class Comparer:
    """Compares names by the statistics of one knowledge base. Threads may share it."""

    def __init__(self, lexicon: Lexicon, speller: Speller, substitutes: Substitutes) -> None:
        self.lexicon, self.speller, self.substitutes = lexicon, speller, substitutes
        self.wordings = Wordings(lexicon, speller)
        self.book = WordBook(lexicon, speller, substitutes)
        self.plain = Memo(self._plain, lambda name: 200 + 2 * len(name)).__getitem__
        self._word_stems = Memo[str, list[str]](lambda word: [*self.book.stems([word])])
        self._text_stems = Memo(self._stems, _stem_set_bytes)
        self._label_stems = Memo(self._stems_of_names, _stem_set_bytes)

    def _plain(self, name: str) -> str:
        """Its last signs count as a word, which is much of "C#" and little of a long name."""
        return self.speller.normal([*folded_words(name), *signs(name).split()]).plain

    def stems(self, name: str) -> list[str]:
        """Of the parts of its words, once each."""
        return list(dict.fromkeys(self.book.stems(self.plain(name).split(" "))))

    def table(self, *columns: Iterable[str]) -> tuple[NameTable, list[Integers]]:
        """Of some lists of plain names, and for each list where its names stand in it."""
        listed = list(map(list, columns))
        numbers = {name: at for at, name in enumerate(dict.fromkeys(chain(*listed)))}
        places = (np.fromiter(map(numbers.__getitem__, names), np.intp) for names in listed)
        return NameTable(list(numbers), self.book), list(places)

    def similarities(self, name: str, labels: Sequence[str]) -> list[float]:
        table, (ours, theirs) = self.table([self.plain(name)], map(self.plain, labels))
        return list(Compared(table, ours.repeat(len(theirs)), theirs).similarity.tolist())

    def label_stems(self, entity: Profile) -> frozenset[str]:
        """Of its own labels."""
        return self._label_stems[entity.packed_own_names]

    def summary_stems(self, entity: Profile) -> frozenset[str]:
        return self._text_stems[entity.summary]

    def _stems_of_names(self, packed: bytes) -> frozenset[str]:
        return self._stems(" ".join([name.form for name in decode_names(packed)[:_MAX_LABELS]]))

    def _stems(self, text: str) -> frozenset[str]:
        return frozenset(chain(*map(self._word_stems.__getitem__, set(folded_words(text)))))


class Compared:
    """Pairs of a table's names: `ours` are those that were written, and `theirs` the labels."""

    def __init__(self, table: NameTable, ours: Integers, theirs: Integers) -> None:
        self.table, self.ours, self.theirs = table, ours, theirs

    @cached_property
    def our_words(self) -> Shared:
        return self.table.shared_words(self.ours, self.theirs)

    @cached_property
    def their_words(self) -> Shared:
        return self.table.shared_words(self.theirs, self.ours)

    @cached_property
    def gram_cosine(self) -> Floats:
        return self.table.gram_cosines(self.ours, self.theirs)

    @cached_property
    def word_cosine(self) -> Floats:
        return self.table.word_cosines(self.ours, self.theirs, self.our_words)

    @property
    def similarity(self) -> Floats:
        similarity: Floats = (0.6 * self.gram_cosine + 0.4 * self.word_cosine).round(9)
        return similarity

    def likeness(self) -> Likeness:
        table, ours, theirs = self.table, self.ours, self.theirs
        name, label = self._side(self.our_words, theirs), self._side(self.their_words, ours)
        plain, stems = table.joined(table.spelt), [f" {s} " for s in table.joined(table.stemmed)]
        endings, letters = [each[1:] for each in stems], lengths(plain)
        marks = [set(_MARK.findall(each)) - {"s"} for each in plain]
        only_ours, only_theirs = 1 - self._each(le, marks), 1 - self._each(le, marks, swapped=True)
        mass_ratio = np.sqrt(table.gram_masses[theirs] / table.gram_masses[ours])
        shortest = np.minimum(letters[ours], letters[theirs]).clip(1)
        return Likeness(
            gram_cosine=self.gram_cosine,
            word_cosine=self.word_cosine,
            edit_likeness=self._each(Indel.normalized_similarity, plain),
            common_start=self._each(Prefix.similarity, plain) / shortest,
            name_grams_shared=self.gram_cosine * mass_ratio,
            label_grams_shared=self.gram_cosine / mass_ratio,
            **{f"name_{measure}": values for measure, values in name.items()},
            **{f"label_{measure}": values for measure, values in label.items()},
            name_in_label=self._each(contains, stems, swapped=True),
            label_in_name=self._each(contains, stems),
            name_ends_label=self._each(str.endswith, endings, swapped=True),
            label_ends_name=self._each(str.endswith, endings),
            marks_differ=only_ours * only_theirs,
            mark_only_in_name=only_ours,
            mark_only_in_label=only_theirs,
            is_acronym=self._is_acronym(plain),
            ending_differs=self._ending_differs(plain),
        )

    def _side(self, shared: Shared, others: Integers) -> dict[str, Floats]:
        pairs, covered = shared.pairs, self.table.coverage(shared, others)
        weights = self.table.word_weights[shared.words]
        left_over = weights * (1 - covered)
        return {
            "words_shared": 1 - pairs.total(left_over) / pairs.total(weights),
            "left_over": pairs.most(left_over),
            "words_left": np.minimum(pairs.sizes - pairs.total(covered), 4),
            "first_shared": covered[pairs.starts],
            "last_shared": covered[pairs.lasts],
        }

    def _each(
        self, measure: Callable[[Any, Any], Any], of_names: Sequence[Any], swapped: bool = False
    ) -> Floats:
        sides = (self.theirs, self.ours) if swapped else (self.ours, self.theirs)
        values = (map(of_names.__getitem__, side.tolist()) for side in sides)
        return np.fromiter(map(measure, *values), float, len(self.ours))

    def _is_acronym(self, plain: list[str]) -> Floats:
        words = self.table.words
        initials = list(map("".join, pieces([word[:1] for word in self.table.spelt], words.sizes)))
        closed_up = [name.replace(" ", "") for name in plain]
        ours = map(closed_up.__getitem__, self.ours.tolist())
        are_equal = map(eq, ours, map(initials.__getitem__, self.theirs.tolist()))
        return np.fromiter(are_equal, float, len(self.ours)) * (words.sizes[self.theirs] > 1)

    def _ending_differs(self, plain: list[str]) -> Floats:
        words, stems, ours, theirs = self.table.words, self.table.word_stems, self.ours, self.theirs
        firsts, lasts, differs = stems[words.starts], stems[words.lasts], np.zeros(len(ours))
        for at in np.flatnonzero((firsts[ours] != firsts[theirs]) & (lasts[ours] == lasts[theirs])):
            differs[at] = _ending_differs(plain[ours[at]].split(" "), plain[theirs[at]].split(" "))
        return differs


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
