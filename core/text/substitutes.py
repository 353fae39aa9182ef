"""The words that a thesaurus uses for each other, as "tumor" and "neoplasm".

Where two labels of one entity differ in one word alone, those two words may mean the same. The more
of their entities show it, the stronger the pair is.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from math import sqrt

from wikiidrank.core.text.spelling import Speller
from wikiidrank.core.text.words import folded_words

Substitutes = Mapping[str, Mapping[str, float]]
"""For a stem, the others that can stand for it, from the strongest (at most 1) to the weakest."""

_LEAST_ENTITIES = 2
_LEAST_STRENGTH = 0.2
_MAX_PER_WORD = 8
_MAX_LABELS = 40


def substitutes(labels_by_entity: Iterable[list[str]], speller: Speller) -> Substitutes:
    pairs, entities = Counter[tuple[str, str]](), Counter[str]()
    for labels in labels_by_entity:
        bags = {_stems(label, speller) for label in labels[:_MAX_LABELS]}
        entities.update(frozenset[str]().union(*bags))
        pairs.update(set(_swapped(bags)))
    found: defaultdict[str, list[tuple[float, str]]] = defaultdict(list)
    for (a, b), count in pairs.items():
        strength = round(sqrt(count / (sqrt(entities[a] * entities[b]) + 2)), 2)
        if count >= _LEAST_ENTITIES and strength >= _LEAST_STRENGTH:
            found[a].append((strength, b))
            found[b].append((strength, a))
    return {
        stem: {other: strength for strength, other in sorted(rivals, reverse=True)[:_MAX_PER_WORD]}
        for stem, rivals in sorted(found.items())
    }


def _stems(label: str, speller: Speller) -> frozenset[str]:
    stop_words = speller.language.stop_words
    return frozenset(speller[word][1] for word in folded_words(label) if word not in stop_words)


def _swapped(bags: set[frozenset[str]]) -> Iterator[tuple[str, str]]:
    """Numbers and single letters tell entities apart, so nothing stands for them."""
    by_rest = defaultdict(list)
    for bag in bags:
        for stem in bag if len(bag) > 1 else ():
            if len(stem) > 2 and stem.isalpha():
                by_rest[bag - {stem}].append(stem)
    for stems in by_rest.values():
        yield from combinations(sorted(stems), 2)
