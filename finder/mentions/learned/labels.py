"""The runs of words that are labels of the knowledge base, in any of their spellings."""

import re
from collections.abc import Iterable
from itertools import compress, count
from operator import itemgetter
from struct import Struct
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, distinct, lengths, paired
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.policy import Policy
from wikiidrank.core.stored import Field, Label, Sense
from wikiidrank.core.text.forms import without_possessive
from wikiidrank.core.text.spelling import signs
from wikiidrank.core.text.words import (
    KEY_MASK,
    LOWER,
    MAX_NAME_WORDS,
    WORD,
    fold,
    folded_words,
    shape,
    tidy,
)
from wikiidrank.finder.candidates.base import Search
from wikiidrank.finder.candidates.normalised import (
    Met,
    Reading,
    met_labels,
    other_readings,
    without_prefixes,
)
from wikiidrank.finder.candidates.settings import SearchSettings
from wikiidrank.finder.candidates.weak import weakly_met
from wikiidrank.finder.mentions.learned.words import Gap, Words
from wikiidrank.finder.mentions.spotter import keyphraseness
from wikiidrank.indexer.store import Store

_PUNCTUATION = re.compile(r"""[,;:!?()\[\]"“”|。，、；：！？]|(?<=\w{3})\.(?=\s)|\.(?=\s+[a-z])""")
_OWN_FIELDS = 1 << Field.SOURCE | 1 << Field.REDIRECTS | 1 << Field.SHORT_TITLE
_OTHERWISE = "\0"
"""Before a name, it is the key under which the store caches what its other forms meet."""
_FIELDS = len(Field)
_ANY_SENSE = SearchSettings()
_FOLDED, _RESPELT, _ASIDE = Match.FOLDED, Match.RESPELT, Field.DISAMBIGUATION_ASIDE


class LabelFacts(NamedTuple):
    """What some words are in the KB, and what their likeliest entity is like."""

    is_label: float = 0
    same_words: float = 0
    respelt: float = 0
    as_written: float = 0
    title_as_written: float = 0
    is_closed_up: float = 0
    """Whether it is one word where the label has more."""
    is_title: float = 0
    is_alias: float = 0
    is_short_title: float = 0
    label_in_lower_case: float = 0
    label_in_capitals: float = 0
    anchors: float = 0
    learned: float = 0
    entities: float = 0
    best_share: float = 0
    best_popularity: float = 0
    keyphraseness: float = 0
    seen: float = 0
    seen_in_lower_case: float = 0
    same_term: float = 0
    """Whether they differ at most in number and spelling, and neither is derived from the other."""
    letters_added: float = 0
    letters_lacking: float = 0
    variant: float = 0
    shortened: float = 0
    derived: float = 0
    weak_form: float = 0
    """These four are the ways to meet a label without being one."""


_PACK_FACTS = Struct(f"{len(LabelFacts._fields)}d").pack


class _Known(NamedTuple):
    facts: bytes
    """Packed, or empty if the words are no label."""
    outer_marks: tuple[tuple[str, str], ...]
    """What stands before and after the words in a label such as ".NET" or "Yahoo!"."""
    longer: tuple[int, ...]
    """The sizes of the labels that start so and are too long to be looked up whole."""


_NO_LABEL = _Known(b"", (), ())


class Matches(NamedTuple):
    firsts: Integers
    lasts: Integers
    starts: Integers
    ends: Integers
    facts: Floats
    """[match, fact]."""

    def fact(self, name: str) -> Floats:
        return self.facts[:, LabelFacts._fields.index(name)]

    def joined(self, others: "Matches") -> "Matches":
        return Matches._make(map(np.concatenate, zip(self, others, strict=True)))


def find_labels(words: Words, policy: Policy) -> Matches:
    found, longer = _verified(words, *_possible(words, policy))
    return found.joined(_verified(words, *np.array(longer).T)[0]) if longer else found


def labels_among(words: Words, firsts: Integers, lasts: Integers, wanted: Flags) -> Matches | None:
    """The wanted ranges that meet a label in any way that a given mention does, but a search."""
    store = words.store
    if store.reader.remote:  # One request, which also brings what their candidates will need.
        names = map(_unsearched, dict.fromkeys(_names(words, firsts, lasts)[-1]))
        ways = (way for n in names for way in [(_RESPELT, n.words), *other_readings(n, store)])
        store.loose_labels(_keys(ways, store))
    if not np.count_nonzero(wanted):
        return None
    return _verified(words, firsts[wanted], lasts[wanted], in_any_form=True)[0]


def _possible(words: Words, policy: Policy) -> tuple[Integers, Integers]:
    """The n-grams whose loose keys the KB has. A wiki has a label for nearly every word, so there
    only those count that no stop word bounds, and stems only where there is a capital.
    """
    (may_start, may_end), weak = words.edges, words.stop & words.lower
    after_apostrophe = words.gap_before == Gap.APOSTROPHE
    if policy.covers_language:
        may_start = may_start & ~weak
        may_end = may_end & (~weak | after_apostrophe | (words.gap_before == Gap.HYPHEN))
    firsts = may_start.nonzero()[0]
    own = words.hashes[0].take(firsts, axis=1)
    if words.store.language.prefixes:
        bare, hashes = _without_prefixes(words, firsts)
        firsts, own = np.concatenate([firsts, bare]), np.concatenate([own, hashes], axis=1)
    is_clitic = weak & after_apostrophe  # "Down's syndrome" may do without.
    hashes = words.hashes.copy()
    hashes[0, 1, is_clitic], hashes[1, 1, is_clitic] = 0, 1

    # From here on, arrays are [size - 1, first].
    places = firsts + np.arange(min(MAX_NAME_WORDS, len(words)))[:, None]
    flags = np.array([words.gap_before < Gap.BREAK, ~weak, may_end, ~is_clitic])
    is_whole, has_content, usable, may_inflect = flags.take(places, axis=1, mode="wrap")
    keys, factors = hashes.take(places, axis=2, mode="wrap")
    keys[:, 0], is_whole[0] = own, True
    for size in range(1, len(places)):
        keys[:, size] += keys[:, size - 1] * factors[:, size]
        is_whole[size] &= is_whole[size - 1]
        has_content[size] |= has_content[size - 1]
    usable &= is_whole & has_content
    if policy.covers_language:
        may_inflect &= ~words.lower[firsts]
    chosen = np.array([usable, usable & may_inflect & (keys[0] != keys[1])]).ravel().nonzero()[0]
    chosen = chosen[_existing(keys.take(chosen).view(np.int64) & KEY_MASK, words.store)]
    sizes, which = np.divmod(chosen % usable.size, len(firsts))
    found = distinct(paired(firsts[which], firsts[which] + sizes + 1))
    return found >> 32, found & 0xFFFFFFFF


def _existing(keys: Integers, store: Store) -> Integers:
    """The places of the loose keys that the KB has."""
    kept = store.reader.sift_loose(keys)
    if store.reader.remote:
        labels = store.loose_labels(distinct(keys[kept]).tolist())
        kept = kept[[bool(labels[key]) for key in keys[kept].tolist()]]
    return kept


def _without_prefixes(words: Words, firsts: Integers) -> tuple[Integers, Integers]:
    """The words that may have a particle in front, and the two hashes of what is left."""
    speller = words.store.speller
    found = [
        (first, *speller.hashes[bare][::2])
        for first in firsts.tolist()
        for bare in without_prefixes(fold(words.written[first]), speller.language)
    ]
    table = np.array(found, np.uint64).reshape(-1, 3).T
    return table[0].astype(np.intp), table[1:]


def _names(
    words: Words, firsts: Integers, lasts: Integers
) -> tuple[list[str], Integers, Integers, list[str]]:
    """Of each range: its text, its start, its end, and its words as they are written."""
    texts = [tokens.text for tokens in words.texts]
    texts = list(map(texts.__getitem__, words.text_of[firsts].tolist()))
    starts, ends = words.starts[firsts], (words.ends + words.signs)[lasts - 1]
    names = [text[a:b] for text, a, b in zip(texts, starts.data, ends.data, strict=True)]
    return texts, starts, ends, names


def _verified(
    words: Words, firsts: Integers, lasts: Integers, in_any_form: bool = False
) -> tuple[Matches, list[tuple[int, int]]]:
    """Those that are labels, and the longer ranges that may be."""
    store, (texts, starts, ends, names) = words.store, _names(words, firsts, lasts)
    by_name = store.spotted.get(names, lambda new: _looked_up(new, store))
    if in_any_form:
        unmet = (_OTHERWISE + name for name, known in by_name.items() if not known.facts)
        others = store.spotted.get(unmet, lambda new: _by_other_forms(new, store))
        by_name |= {key.removeprefix(_OTHERWISE): known for key, known in others.items()}
    known: list[_Known] = list(map(by_name.__getitem__, names))
    facts, outer_marks, sizes = ([*map(itemgetter(n), known)] for n in range(3))
    for at in compress(count(), outer_marks):
        for before, after in outer_marks[at]:
            if texts[at].endswith(before, 0, starts[at]) and texts[at].startswith(after, ends[at]):
                starts[at], ends[at] = starts[at] - len(before), ends[at] + len(after)
                break
    longer = [
        (first, first + size)
        for first, sizes_here in compress(zip(firsts.data, sizes, strict=True), sizes)
        for size in sizes_here
        if first + size <= len(words)
        and (words.gap_after[first : first + size - 1] < Gap.BREAK).all()
    ]
    is_label = lengths(facts) > 0
    table = np.frombuffer(b"".join(facts)).reshape(-1, len(LabelFacts._fields))
    matches = Matches(firsts[is_label], lasts[is_label], starts[is_label], ends[is_label], table)
    return matches, longer


def _looked_up(names: list[str], store: Store) -> dict[str, _Known]:
    language, folded = store.language, list(map(folded_words, names))
    readings: list[list[Reading]] = [[(_RESPELT, words)] for words in folded]
    for ways, name, words in zip(readings, names, folded, strict=True):
        if (bare := without_possessive(name)) != name:
            ways.append((_RESPELT, folded_words(bare)))
        if language.prefixes:
            ways += [(_RESPELT, [w, *words[1:]]) for w in without_prefixes(words[0], language)]
    known = dict.fromkeys(names, _NO_LABEL)
    for name, words, ways, met in zip(
        names, folded, readings, met_labels(readings, store), strict=True
    ):
        if (text := " ".join(words)) in met:
            met[text] = met[text][0], _FOLDED
        longer = _sizes_of_longer(ways, met, store) if len(words) == MAX_NAME_WORDS else ()
        if met or longer:
            known[name] = _Known(*_facts(name, words, met.values(), store), longer)
    return known


def _unsearched(name: str) -> Candidates:
    return Candidates(name, tuple(folded_words(name)))


def _by_other_forms(keys: list[str], store: Store) -> dict[str, _Known]:
    names = [_unsearched(key.removeprefix(_OTHERWISE)) for key in keys]
    known = dict.fromkeys(keys, _NO_LABEL)
    surely = met_labels([other_readings(found, store) for found in names], store)
    weakly = weakly_met(names, Search(_ANY_SENSE, store))
    for key, met, weak in zip(keys, surely, weakly, strict=True):
        if not (met or weak):
            continue
        ways = {how for _, how in met.values()}
        senses = [sense for label, _ in met.values() for sense in label.senses] or weak
        facts = LabelFacts(
            entities=len({sense.entity for sense in senses}),
            best_popularity=max([sense.popularity for sense in senses], default=0),
            variant=Match.VARIANT in ways,
            shortened=Match.SHORTENED in ways,
            derived=Match.DERIVED in ways,
            weak_form=bool(weak),
        )
        known[key] = _Known(_PACK_FACTS(*facts), (), ())
    return known


def _keys(ways: Iterable[Reading], store: Store) -> list[int]:
    return [key for _, words in ways for key in store.speller.loose_keys(words)]


def _sizes_of_longer(ways: list[Reading], met: Met, store: Store) -> tuple[int, ...]:
    found = store.loose_labels(_keys(ways, store))
    texts = {label.text for labels in found.values() for label in labels} - met.keys()
    return tuple(sorted({text.count(" ") + 1 for text in texts}))


def _facts(
    name: str, words: list[str], met: Iterable[tuple[Label, Match]], store: Store
) -> tuple[bytes, tuple[tuple[str, str], ...]]:
    """By the labels that it meets best."""
    senses: list[Sense] = []
    for other, how in sorted(met, key=itemgetter(1)):
        if not senses:
            label, best = other, how
        elif how != best:
            break
        senses += _fitting(name, other)
    if not senses:
        return b"", ()
    name, marked = tidy(name), set()
    uses: dict[int, float] = {}
    popularity, counts, written, any_lower, all_upper = {}, [0] * _FIELDS, 0, False, True
    for sense in senses:
        form, entity = sense.form, sense.entity
        uses[entity] = uses.get(entity, 0) + sense.count + sense.popularity * 1e-9
        popularity[entity] = sense.popularity
        counts[sense.field] += sense.count
        if has_marks := not (form[0].isalnum() and form[-1].isalnum()):
            marked.add(form)
        if form == name or (has_marks and name in form):
            written |= 1 << sense.field
        any_lower, all_upper = any_lower or form.islower(), all_upper and form.isupper()
    likeliest, seen = max(uses, key=uses.__getitem__), sum(label.seen)
    titles, anchors, aliases, _, _, short_titles, learned, _ = counts
    facts = LabelFacts(
        1,
        best is _FOLDED,
        best is _RESPELT,
        written > 0,
        written & _OWN_FIELDS > 0,
        best is _RESPELT and name.isalnum() and " " in label.text,
        *(titles > 0, aliases > 0, short_titles > 0, any_lower, all_upper, anchors, learned),
        len(uses),
        uses[likeliest] / sum(uses.values()),
        popularity[likeliest],
        keyphraseness(label, shape(name), True) if store.info.linked_text else 0,
        seen,
        label.seen[LOWER] / (seen + 1),
        *((True, 0, 0) if best is _FOLDED else _letters_apart(words, label, store)),
    )
    return _PACK_FACTS(*facts), _outer_marks(name, marked) if marked else ()


def _letters_apart(words: list[str], label: Label, store: Store) -> tuple[bool, int, int]:
    """`same_term`, `letters_added` and `letters_lacking`."""
    spelling, singulars = store.language.common_spelling, store.language.singulars
    plain = store.speller.normal(words).plain, label.plain
    ours, theirs = ("".join(map(spelling, each.split(" "))) for each in plain)
    more = len(ours) - len(theirs)
    is_same = theirs in (ours, *singulars(ours)) or ours in singulars(theirs)
    return is_same, min(max(more, 0), 4), min(max(-more, 0), 4)


def _outer_marks(name: str, forms: set[str]) -> tuple[tuple[str, str], ...]:
    split = (parts for parts in map(WORD.split, forms) if parts[1:])
    outer = {(parts[0], parts[-1].removeprefix(signs(name))) for parts in split}
    # A full stop after a long word ends a sentence, even if some anchor took it in.
    kept = (pair for pair in outer if pair[1] not in (".", ",") or _is_shortened(name))
    return tuple(sorted(kept, key=lambda pair: (-len("".join(pair)), pair)))


def _fitting(name: str, label: Label) -> list[Sense]:
    """Its senses whose punctuation and signs are the name's."""
    marks, name_signs = set(_PUNCTUATION.findall(name)) if " " in label.text else None, signs(name)
    return [
        sense
        for sense in label.senses
        if sense.field is not _ASIDE
        and (not marks or marks <= set(sense.form))
        and (sense.form == name or signs(sense.form) == name_signs)
    ]


def _is_shortened(name: str) -> bool:
    return len(WORD.findall(name)[-1]) <= 4 and (not name.isalpha() or len(name) <= 3)
