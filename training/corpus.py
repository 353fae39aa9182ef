"""The documents to learn from, in three parts."""

import random
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain

from wikiidrank.core.errors import InputError
from wikiidrank.formats.documents import read_documents, read_labelled
from wikiidrank.formats.files import InputFile
from wikiidrank.indexer.store import Store
from wikiidrank.training.sources import Source, gold_sources, own_sources

HIDDEN_SHARE = 0.05
"""How many entities are hidden to make examples of NIL, where the labels have none."""

MANY_MENTIONS = 1000
"""From here on, a fit needs no guard against the chance of the sample."""

_MIN_DOCUMENTS = 10
_HELD_OUT_SHARE = 0.15
_LEAST_RUNS = 40


@dataclass(frozen=True)
class Corpus:
    name: str
    fitting: list[Source]
    stopping: list[Source]
    scoring: list[Source]
    hidden_share: float = 0.0

    @classmethod
    def labelled(cls, store: Store, gold: InputFile | None) -> "Corpus":
        """A gold file's documents, or else the KB's own pages."""
        if gold is None:
            name, sources = "the KB", own_sources(store)
        else:
            name, sources = gold.name, gold_sources(list(read_labelled(gold, True)), store)
        sources = _shuffled([source for source in sources if source.entities])
        if len(sources) < _MIN_DOCUMENTS:
            raise InputError(
                f"{name} has {len(sources)} documents with links, "
                f"and training needs at least {_MIN_DOCUMENTS}"
            )
        entities = [number for source in sources for number in source.entities.values()]
        hidden_share = max(0.0, HIDDEN_SHARE - entities.count(None) / len(entities))
        cut = round(len(sources) * _HELD_OUT_SHARE)
        return cls(name, sources[2 * cut :], sources[cut : 2 * cut], sources[:cut], hidden_share)

    @classmethod
    def unlabelled(cls, file: InputFile) -> "Corpus":
        sources = [
            Source(d.text, {}, (), None if d.mentions is None else tuple(d.mentions), d.author)
            for d in read_documents(file)
        ]
        return cls(file.name, sources, [], [])

    @property
    def sources(self) -> list[Source]:
        return [*self.fitting, *self.stopping, *self.scoring]

    @property
    def mentions(self) -> int:
        return sum(len(source.entities) for source in self.sources)

    def undivided(self) -> "Corpus":
        """For a last fit, once the parts have been scored. Nothing is held out of it."""
        return replace(self, fitting=self.sources, scoring=[])

    def sizes(self) -> dict[str, float]:
        learned, scored = len(self.fitting) + len(self.stopping), len(self.scoring)
        return {"training_documents": learned, "scored_documents": scored} if scored else {}


def _shuffled(sources: list[Source]) -> list[Source]:
    """An author's posts stay together and in order, in runs short enough to be shared out."""
    by_author: defaultdict[object, list[Source]] = defaultdict(list)
    for position, source in enumerate(sources):
        by_author[source.author or position].append(source)
    size = len(sources) // _LEAST_RUNS + 1
    runs = [its[at : at + size] for its in by_author.values() for at in range(0, len(its), size)]
    random.Random(0).shuffle(runs)
    return list(chain(*runs))
