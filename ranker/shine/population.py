"""Knowledge population: the texts of confident links, as one more meta-path."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
from msgspec import Struct

from wikiidrank.core.arrays import Floats


class ConfidentLink(Struct, array_like=True):
    """A document that was linked to an entity with confidence."""

    entity: str
    document: int
    """A hash of its text."""
    objects: list[int]


class Population:
    def __init__(self, confident_links: Iterable[ConfidentLink] = ()) -> None:
        self.confident_links: dict[tuple[str, int], ConfidentLink] = {}
        self._documents = Counter[str]()
        self._mass: defaultdict[str, dict[int, float]] = defaultdict(dict)
        for link in confident_links:
            self.add(link)

    def add(self, link: ConfidentLink) -> bool:
        """Whether it was new."""
        if not link.objects or (link.entity, link.document) in self.confident_links:
            return False
        self.confident_links[link.entity, link.document] = link
        self._documents[link.entity] += 1
        mass = self._mass[link.entity]
        for thing in link.objects:
            mass[thing] = mass.get(thing, 0) + 1 / len(link.objects)
        return True

    def walk(self, entity: str, document: int, objects: list[int]) -> Floats:
        """P(object | entity) over its documents. The one being linked does not vote for itself."""
        own = self.confident_links.get((entity, document))
        if (others := self._documents[entity] - bool(own)) == 0:
            return np.zeros(len(objects))
        mass = np.array([self._mass[entity].get(thing, 0) for thing in objects])
        if own:
            mass = np.maximum(mass - np.isin(objects, own.objects) / len(own.objects), 0)
        return mass / others
