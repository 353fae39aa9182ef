"""The first stage beyond the papers: the labels that are the name in another spelling or form."""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import ClassVar

from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.stored import Field, Label
from wikiidrank.core.text.languages import Language
from wikiidrank.core.text.spelling import Speller, closed_up, signs
from wikiidrank.core.text.words import folded_words
from wikiidrank.finder.candidates.base import CandidateGenerator, Search
from wikiidrank.finder.candidates.stages import Exact
from wikiidrank.finder.candidates.variants import variants
from wikiidrank.finder.candidates.weights import Hit, is_sure
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.stored_formats import Part

_FOLDED, _RESPELT, _VARIANT, _TITLE = Match.FOLDED, Match.RESPELT, Match.VARIANT, Field.SOURCE
_LONG_NUMBER = re.compile(r"\d(?:\.?\d){4,}")

Reading = tuple[Match, Sequence[str]]
"""A way to read a name, as folded words, and the match that a label of those words is."""
Met = dict[str, tuple[Label, Match]]
"""By the labels' texts."""


class Normalised(CandidateGenerator, frozen=True):
    """The labels that have the name's normal form. Unless the name itself is a sure one, also those
    of its variants and shorter forms. A title, as it is written, rules other spellings out.
    """

    stage: ClassVar[int] = 1

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        store = search.store
        if store.format.lack(Part.NORMAL_FORMS) or not search.settings.expand:
            return Exact().hits(names, search)
        met = met_labels([[(_RESPELT, found.words)] for found in names], store)
        search.own, further = {}, []
        for found, labels in zip(names, met, strict=True):
            if (text := " ".join(found.words)) in labels:
                search.own[text] = own = labels[text][0]
                senses = search.settings.senses(own)
                if any(s.field is _TITLE and s.form == found.name for s in senses):
                    labels.clear()
                labels[text] = own, _FOLDED
                if any(is_sure(1 << sense.field, sense.count) for sense in senses):
                    further.append(_derived(found, store.language))
                    continue
            further.append(other_readings(found, store))
        for labels, more in zip(met, met_labels(further, store), strict=True):
            for text in more:
                labels.setdefault(text, more[text])
        return [_hits(found.name, labels, search) for found, labels in zip(names, met, strict=True)]


def other_readings(found: Candidates, store: Store) -> list[Reading]:
    """The name's variants and shorter forms, and the names that it is derived from. The surest
    come first.
    """
    name, words, language = found.name, found.words, store.language
    ways: list[Reading] = [(_VARIANT, other) for other in variants(name, list(words), language)]
    for form in store.format.sure_forms(name, store.info.language):
        ways.append((Match.SHORTENED, folded_words(form)))
    if ", " in name and not name.islower():
        ways.append((Match.SHORTENED, folded_words(name.partition(", ")[0])))
    ways += _derived(found, language)
    if language.prefixes and words:
        ways += [(Match.INFLECTED, [w, *words[1:]]) for w in without_prefixes(words[0], language)]
    return ways


def met_labels(readings: list[list[Reading]], store: Store) -> list[Met]:
    """For each name, the labels that its readings meet. The first reading to meet one counts."""
    speller, all_met = store.speller, list[Met]({} for _ in readings)
    keyed = [
        (key, way, met)
        for ways, met in zip(readings, all_met, strict=True)
        for way in ways
        for key in speller.loose_keys(way[1])
    ]
    labels = store.loose_labels(map(itemgetter(0), keyed))
    for key, (match, words), met in keyed:
        for label in labels[key]:
            if label.text not in met and (how := _meeting(words, label, speller)) is not None:
                met[label.text] = label, how if match is _RESPELT else match
    return all_met


def _hits(name: str, met: Met, search: Search) -> list[Hit]:
    name_signs, exact = signs(name), Match.EXACT
    return [
        (sense, exact if sense.form == name else match, 1.0)
        for label, match in met.values()
        for sense in search.settings.senses(label)
        if sense.form == name or signs(sense.form) == name_signs
    ]


def _meeting(words: Sequence[str], label: Label, speller: Speller) -> Match | None:
    """How words with the same loose key as a label meet it, if they really do."""
    if label.text == " ".join(words) or (normal := speller.normal(words)).plain == label.plain:
        return _RESPELT
    ours, theirs = closed_up(normal.plain), closed_up(label.plain)
    if ours == theirs or _is_same_model_number(ours, theirs):
        return Match.RESPELT
    if label.stems in speller.language.stop_words and not (ours in theirs or theirs in ours):
        return None  # Stemming has worn a word down to another: "Boeing" and "being" to "be".
    if normal.stems == label.stems:
        return Match.INFLECTED
    forms = {ours, closed_up(normal.stems)}
    return Match.INFLECTED if theirs in forms or closed_up(label.stems) in forms else None


def _is_same_model_number(ours: str, theirs: str) -> bool:
    """Of two closed-up names. Beside letters, a long run of digits may be grouped in any way."""
    if ("." not in ours and "." not in theirs) or not any(map(str.isalpha, ours)):
        return False
    ours, theirs = (
        _LONG_NUMBER.sub(lambda run: run[0].replace(".", ""), n) for n in (ours, theirs)
    )
    return ours == theirs


def _derived(found: Candidates, language: Language) -> list[Reading]:
    others = language.other_names(found.name, found.words)
    return [(Match.DERIVED, folded_words(other)) for other in others] if others else []


def without_prefixes(word: str, language: Language) -> list[str]:
    return [word[len(p) :] for p in language.prefixes if word.startswith(p) and word[len(p) + 1 :]]
