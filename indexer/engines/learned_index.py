"""The labels of the entities that have learned names, which give a shortlist of their own.

A folder keeps them as a segment. A cluster, and a training that is not yet published, hold the same
index in memory, and so give the same links.
"""

from collections.abc import Iterable
from typing import Self

import msgspec

from wikiidrank.core.stored import Label
from wikiidrank.core.text.words import label_key
from wikiidrank.indexer.engine import LEARNED, LabelQuery, Reader
from wikiidrank.indexer.engines.tantivy_index import TantivyIndex
from wikiidrank.indexer.packing import PackedLabels
from wikiidrank.indexer.profiles import senses_of


def trained_entities(reader: Reader) -> list[int]:
    stored = reader.attachment(LEARNED) if reader.info.trained_on else None
    return msgspec.msgpack.decode(stored, type=list[int]) if stored else []


class LearnedIndex:
    def __init__(self, labels: Iterable[Label]) -> None:
        self.labels = {label.key: label for label in labels}
        self._index = TantivyIndex.in_memory(PackedLabels.of([*self.labels.values()]))

    @classmethod
    def read(cls, reader: Reader) -> Self | None:
        if not (numbers := trained_entities(reader)):
            return None
        texts = {text for each in reader.profiles(numbers).values() for text, _ in senses_of(each)}
        return cls(reader.labels([label_key(text.split(" ")) for text in texts]).values())

    def joined(self, query: LabelQuery, others: Iterable[Label]) -> list[Label]:
        """Another index's answer to a query, with this one's."""
        keys = self._index.search(query, query.limit)
        found = {label.key: label for label in others} | dict.fromkeys(keys)
        return [label for key in found if (label := self.labels.get(key, found[key]))]
