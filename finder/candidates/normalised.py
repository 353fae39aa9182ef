"""The first stage beyond the papers: the labels that are the name in another spelling or form."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import ClassVar

from wikiidrank.core.languages import Language
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.spelling import Normal, Speller, closed_up, loose_key, signs
from wikiidrank.core.stored import Label
from wikiidrank.core.text import folded_words
from wikiidrank.finder.candidates.base import CandidateGenerator, Search
from wikiidrank.finder.candidates.stages import Exact
from wikiidrank.finder.candidates.variants import variants
from wikiidrank.finder.candidates.weights import Hit

Reading = tuple[Match, Normal]
"""A way to read a name, and the match that a label of those words is."""


class Normalised(CandidateGenerator, frozen=True):
    """All that `exact` finds, and the labels that have the name's normal form."""

    stage: ClassVar[int] = 1

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        store = search.store
        if not (store.has_normal_forms and search.settings.expand):
            return Exact().hits(names, search)
        ways = [list(readings(found.name, list(found.words), store.speller)) for found in names]
        labels = store.loose_labels(chain(*(normal.whole_keys for _, normal in chain(*ways))))
        search.own = {}
        return [
            self._hits(found, its_ways, labels, search)
            for found, its_ways in zip(names, ways, strict=True)
        ]

    def _hits(
        self,
        found: Candidates,
        ways: list[Reading],
        labels: dict[int, tuple[Label, ...]],
        search: Search,
    ) -> list[Hit]:
        own, its_signs = " ".join(found.words), signs(found.name)
        met: dict[str, tuple[Label, Match]] = {}
        for match, normal in ways:
            for text in dict.fromkeys(normal):
                for label in labels.get(loose_key(text), ()):
                    if label.text not in met and (how := meeting(normal, label)) is not None:
                        met[label.text] = label, how if match is Match.RESPELT else match
        if own in met and search.own is not None:
            search.own[own] = met[own][0]
            met[own] = met[own][0], Match.FOLDED
        return [
            (sense, Match.EXACT if sense.form == found.name else match, 1.0)
            for label, match in met.values()
            for sense in search.settings.senses(label)
            if signs(sense.form) == its_signs
        ]


def meeting(normal: Normal, label: Label) -> Match | None:
    """How words with the same loose key as a label meet it, if they really do."""
    if normal.plain == label.plain:
        return Match.RESPELT
    ours, theirs = closed_up(normal.plain), closed_up(label.plain)
    if ours == theirs:
        return Match.RESPELT
    if normal.stems == label.stems:
        return Match.INFLECTED
    forms = {ours, closed_up(normal.stems)}
    return Match.INFLECTED if theirs in forms or closed_up(label.stems) in forms else None


def readings(name: str, words: list[str], speller: Speller) -> Iterator[Reading]:
    """The surest first."""
    language = speller.language
    yield Match.RESPELT, speller.normal(words)
    for spelling in sorted(set(speller.other_spellings(name)) - {name}):
        yield Match.SHORTENED, speller.normal(folded_words(spelling))
    for variant in variants(name, words, language):
        yield Match.VARIANT, speller.normal(variant)
    if ", " in name and not name.islower():
        yield Match.SHORTENED, speller.normal(folded_words(name.partition(", ")[0]))
    for other in language.other_names(name, words):
        yield Match.DERIVED, speller.normal(folded_words(other))
    for bare in without_prefixes(words[0], language) if words else ():
        yield Match.INFLECTED, speller.normal([bare, *words[1:]])


def without_prefixes(word: str, language: Language) -> list[str]:
    fitting = (p for p in language.prefixes if word.startswith(p) and len(word) - len(p) > 1)
    return [word.removeprefix(prefix) for prefix in fitting]
