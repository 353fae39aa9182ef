"""Where a label stands in a name, word by word. In an address line or a product's title, the
entity's name is one part among others, and its words may be cut short or closed up.
"""

from collections.abc import Sequence
from itertools import chain, product
from math import log1p
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from rapidfuzz.distance import OSA, Indel, Prefix

from wikiidrank.core.arrays import Flags, Floats, Integers, paired, ranges, run_starts
from wikiidrank.core.runs import Runs
from wikiidrank.core.text.wording import FILLER_WEIGHT, Wording, Wordings, WordTable

_OF_TYPO, _OF_CUT_WORD, _OF_INITIAL, _OF_LONGER_WORD = 0.85, 0.75, 0.5, 0.4
"""What such a word counts for, beside the same word."""

Measure: TypeAlias = Any
"""An array with a value for each pair, or one value for all."""


class Alignment(NamedTuple):
    """Shares are weighted by rarity. Each default is that of equal names."""

    label_covered: Measure = 1.0
    name_covered: Measure = 1.0
    part_covered: Measure = 1.0
    """Of the name's parts that the label touches."""
    rarest_missing: Measure = 0.0
    """Among the label's words."""
    rarest_beside: Measure = 0.0
    """Among the other words of those parts."""
    word_replaced: Measure = 0.0
    """Where both have a word of their own, they are seldom one thing."""
    words_between: Measure = 0.0
    parts_touched: Measure = 1.0
    in_order: Measure = 1.0
    opens_part: Measure = 1.0
    ends_part: Measure = 1.0
    place_in_name: Measure = 0.0
    shared_weight: Measure = 1.0
    rarest_shared: Measure = 1.0
    cut_words: Measure = 0.0
    misspelt_words: Measure = 0.0
    longer_words: Measure = 0.0
    label_size: Measure = 0.0
    number_only_in_name: Measure = 0.0
    number_only_in_label: Measure = 0.0
    label_code_in_name: Measure = 0.0
    name_code_in_label: Measure = 0.0
    code_likeness: Measure = 0.0
    code_start_shared: Measure = 0.0
    codes_differ: Measure = 0.0


class _Places(NamedTuple):
    """Where words of the labels may stand in their names. They are in the labels' order."""

    word: Integers
    first: Integers
    """Among the words of the names."""
    size: Integers
    fit: Floats

    def only(self, chosen: Integers | Flags) -> "_Places":
        return _Places._make(column[chosen] for column in self)


class Aligned:
    """Each of some names with a label. The words of either side are end to end, pair after pair."""

    def __init__(self, names: Sequence[str], labels: Sequence[str], wordings: Wordings) -> None:
        numbers = {text: at for at, text in enumerate(dict.fromkeys(chain(names, labels)))}
        self._wordings = list(map(wordings.__getitem__, numbers))
        self.table = table = WordTable(self._wordings)
        self._pairs = [np.fromiter(map(numbers.get, side), np.intp) for side in (names, labels)]
        (self.name, self.name_words), (self._label, self._label_words) = map(
            table.runs.take, self._pairs
        )
        self.weights, self._parts = table.weight[self.name_words], table.part[self.name_words]
        self._part_numbers = table.opens_part[self.name_words].cumsum() - 1
        self._label_weights = table.weight[self._label_words]
        self._placed = placed = self._chosen(self._options())
        self._fits = np.zeros(len(self.name_words))
        self._fits[ranges(placed.first, placed.size)] = placed.fit.repeat(placed.size)
        self.is_covered = self._fits > 0
        """For each word of the names, whether the label accounts for it."""
        self.measures = Alignment(**self._of_label(), **self._of_name(), **self._of_codes())
        self.measures = self.measures._replace(
            word_replaced=np.minimum(self.measures.rarest_missing, self.measures.rarest_beside)
        )

    def _options(self) -> _Places:
        """For each word of a label, the places where it fits best."""
        table, (cells, in_name) = self.table, self.name.take(self._label.owners)
        ours, theirs = self.name_words[in_name], self._label_words[cells.owners]
        fits, sizes = _fits(table, ours, theirs), np.ones(len(ours), np.intp)
        our_plain, their_plain = table.plain[ours], table.plain[theirs]
        # Words of the label that the name closes up have no other place.
        is_piece = np.zeros(len(ours), bool)
        for size, closed_up in table.closed_up().items():
            is_run = (closed_up[ours] == their_plain) & (fits < 1)
            fits[is_run], sizes[is_run] = 1, size
            firsts = np.flatnonzero(closed_up[theirs] == our_plain)
            is_piece[firsts + cells.sizes[cells.owners[firsts]] * np.arange(size)[:, None]] = True
        fits[is_piece], sizes[is_piece] = 1, 1
        ranks = fits + is_piece
        is_best = (ranks == cells.most(ranks).repeat(cells.sizes)) & (fits > 0)
        return _Places(cells.owners, in_name, sizes, fits).only(np.flatnonzero(is_best))

    def _chosen(self, options: _Places) -> _Places:
        """One for each word: in the part that has most of the label, and after the word before."""
        parts, weights = self._part_numbers[options.first], self._label_weights[options.word]
        is_new = run_starts(paired(options.word, parts))
        held = np.bincount(parts, options.fit * weights * is_new, len(self.name_words))
        homes = self._parts[self.name.first_best(held[self._part_numbers])]
        away = np.abs(self._parts[options.first] - homes[self.name.owners[options.first]])
        is_initial = options.fit == _OF_INITIAL
        is_stray = ((weights == FILLER_WEIGHT) | is_initial) & (away > is_initial)
        counts = np.bincount(options.word)
        by_word, before = Runs(counts[counts > 0]), np.full(len(parts), -1)
        while True:  # Each pass settles at least one more word of each label.
            chosen = by_word.first_best(2 * (away == 0) + (options.first > before))
            placed = options.only(chosen[~is_stray[chosen]])
            if len(chosen) == len(parts):
                return placed
            lasts = np.append(-1, placed.first + placed.size - 1)
            earlier, before = before, lasts[placed.word.searchsorted(options.word)]
            if (earlier == before).all():
                return placed

    def _of_label(self) -> dict[str, Measure]:
        label, weights, placed = self._label, self._label_weights, self._placed
        fits = np.zeros(len(weights))
        fits[placed.word] = placed.fit
        shared, is_missing = label.total(fits * weights), fits == 0
        steps_back = placed.word[1:][placed.first[1:] < placed.first[:-1]]
        return {
            "label_covered": shared / label.total(weights),
            "rarest_missing": label.most(weights * is_missing),
            "in_order": np.bincount(label.owners[steps_back], minlength=len(label)) == 0,
            "shared_weight": np.log1p(shared),
            "rarest_shared": label.most(fits * weights),
            "cut_words": label.total((fits == _OF_CUT_WORD) | (fits == _OF_INITIAL)) / label.sizes,
            "misspelt_words": label.total(fits == _OF_TYPO) / label.sizes,
            "longer_words": label.total(fits == _OF_LONGER_WORD) / label.sizes,
            "label_size": np.log1p(label.sizes),
            "number_only_in_label": label.most(
                self.table.is_number[self._label_words] & is_missing
            ),
        }

    def _of_name(self) -> dict[str, Measure]:
        name, weights, parts = self.name, self.weights, self._part_numbers
        is_covered, is_met = self.is_covered, name.most(self.is_covered)
        is_touched = np.bincount(parts, is_covered)[parts] > 0
        is_near = is_touched | ~is_met[name.owners]
        shared, places = name.total(self._fits * weights), np.arange(len(weights))
        firsts, lasts = name.first_best(is_covered), name.first_best(places * is_covered)
        first, last, is_content = firsts[name.owners], lasts[name.owners], weights != FILLER_WEIGHT
        is_between = (first < places) & (places < last) & ~is_covered & (weights > FILLER_WEIGHT)
        opens_touched = is_touched & self.table.opens_part[self.name_words]
        return {
            "name_covered": shared / name.total(weights),
            "part_covered": shared / name.total(weights * is_near),
            "rarest_beside": name.most(weights * (is_near & ~is_covered)),
            "words_between": np.minimum(name.total(is_between), 4),
            "parts_touched": np.minimum(name.total(opens_touched), 3),
            "opens_part": is_met
            & ~name.most(is_content & (places < first) & (parts == parts[first])),
            "ends_part": is_met & ~name.most(is_content & (places > last) & (parts == parts[last])),
            "place_in_name": (firsts - name.starts) / name.sizes,
            "number_only_in_name": name.most(self.table.is_number[self.name_words] & ~is_covered),
        }

    def _of_codes(self) -> dict[str, Measure]:
        fields, (ours, theirs), wordings = Alignment._fields[-5:], self._pairs, self._wordings
        has_codes = np.array([bool(wording.codes) for wording in wordings])
        values = np.zeros((len(ours), len(fields)))
        for at in np.flatnonzero(has_codes[ours] | has_codes[theirs]).tolist():
            values[at] = _codes(wordings[ours[at]], wordings[theirs[at]])
        return dict(zip(fields, values.T, strict=True))


def _fits(table: WordTable, ours: Integers, theirs: Integers) -> Floats:
    """Of words of names and of labels. Their letters rule out most pairs unread."""
    is_same = (table.stem[ours] == table.stem[theirs]) | (table.plain[ours] == table.plain[theirs])
    our_letters, their_letters = table.letters[ours], table.letters[theirs]
    only_ours, only_theirs = (
        np.bitwise_count(a & ~b)
        for a, b in ((our_letters, their_letters), (their_letters, our_letters))
    )
    edits = _edits(np.maximum(table.length[ours], table.length[theirs]))
    may_be_typo = np.maximum(only_ours, only_theirs) <= edits
    may_be_cut = (np.minimum(only_ours, only_theirs) == 0) & (
        table.initial[ours] == table.initial[theirs]
    )
    are_words = (our_letters > 0) & (their_letters > 0)
    read = np.flatnonzero((may_be_typo | may_be_cut) & are_words & ~is_same)
    fits: Floats = is_same * 1.0
    pairs = zip(ours[read].tolist(), theirs[read].tolist(), strict=True)
    fits[read] = [_fit(table.words[a].plain, table.words[b].plain) for a, b in pairs]
    return fits


def _edits(letters: Any) -> Any:
    return (letters > 4) * 1 + (letters > 8)


def _fit(word: str, other: str) -> float:
    """Of a name's word and a label's. People cut words short, but "Martinez" is no "Martin"."""
    if len(other) > 1 and word.startswith(other):
        return _OF_LONGER_WORD
    short, long = (other, word) if len(word) > len(other) else (word, other)
    if (edits := _edits(len(long))) and OSA.distance(short, long, score_cutoff=edits) <= edits:
        return _OF_TYPO
    if long.startswith(short):
        return _OF_CUT_WORD if len(short) > 2 else _OF_INITIAL
    is_contracted = len(short) > 2 and short[:2] == long[:2] and len(long) > len(short) + 2
    if is_contracted and Indel.distance(short, long) == len(long) - len(short):
        return _OF_INITIAL
    return 0.0


def _codes(name: Wording, label: Wording) -> tuple[float, ...]:
    ours, theirs = ("".join([word.plain for word in each.words]) for each in (name, label))
    in_name = max([len(code) for code in label.codes if code in ours], default=0)
    in_label = max([len(code) for code in name.codes if code in theirs], default=0)
    pairs = list(product(name.codes, label.codes))
    return (
        log1p(in_name),
        log1p(in_label),
        max([Indel.normalized_similarity(*pair) for pair in pairs], default=0),
        max([Prefix.normalized_similarity(*pair) for pair in pairs], default=0),
        bool(pairs) and not (in_name or in_label),
    )
