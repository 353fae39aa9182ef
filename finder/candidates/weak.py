"""Candidates by a weak form: initials, or the name without a part that it may need."""

from collections.abc import Sequence
from typing import ClassVar

from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.stored import Sense
from wikiidrank.core.text.forms import name_forms
from wikiidrank.core.text.spelling import signs
from wikiidrank.core.text.words import folded_words, label_key
from wikiidrank.finder.candidates.base import CandidateGenerator, Search
from wikiidrank.finder.candidates.similar import Similar
from wikiidrank.finder.candidates.weights import Hit

_MAX_ENTITIES = 10
_MAX_ENTITIES_TO_TYPE = 1000


class Weak(CandidateGenerator, frozen=True):
    """The entities that have the name as a weak form, or a weak form of the name as a label."""

    stage: ClassVar[int] = 2

    def wants(self, found: Candidates) -> bool:
        return Similar().wants(found)

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        settings = search.settings
        if not settings.expand or settings.anchors_only or settings.similar not in (None, "all"):
            return [[] for _ in names]
        return [
            [(sense, Match.WEAK_FORM, 1.0) for sense in _most_popular(senses, search)]
            for senses in weakly_met(names, search)
        ]


def weakly_met(names: Sequence[Candidates], search: Search) -> list[list[Sense]]:
    readings = [_readings(found, search) for found in names]
    labels = search.store.stored_labels([key for forms in readings for key, _, _ in forms])
    return [
        [
            sense
            for key, form, is_sure in forms
            if (label := labels.get(key))
            for sense in (label.weak_senses if is_sure else search.settings.senses(label))
            if _fits(form, sense.form)
        ]
        for forms in readings
    ]


def _readings(found: Candidates, search: Search) -> list[tuple[int, str, bool]]:
    """The key of each form of the name, the form, and whether it is sure."""
    name, words = found.name, found.words
    forms = name_forms(name, search.store.language)
    if len(words) > 1 and max(map(len, words)) == 1:
        forms.append(("".join(filter(str.isalnum, name)), True))
    readings = [(label_key(words), name, True)]
    for form, is_sure in forms:
        readings.append((label_key(folded_words(form)), form, is_sure))
    return readings


def _fits(name: str, form: str) -> bool:
    """A word is not the initials that spell it."""
    is_initials = form.isupper() and form.isalpha()
    return (name.isupper() or not is_initials) and signs(name) == signs(form)


def _most_popular(senses: list[Sense], search: Search) -> list[Sense]:
    ranked = sorted(set(senses), key=lambda sense: (-sense.popularity, sense))
    numbers = list(dict.fromkeys(sense.entity for sense in ranked))[:_MAX_ENTITIES_TO_TYPE]
    if types := search.settings.types:
        profiles = search.store.profiles(numbers)
        numbers = [number for number in numbers if profiles[number].type in types]
    kept = set(numbers[:_MAX_ENTITIES])
    return [sense for sense in ranked if sense.entity in kept]
