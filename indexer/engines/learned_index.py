"""The labels of the entities that have learned names, in a small search index in memory.

In a folder these have a segment of their own, which gives its own shortlist of similar labels.
With this index a cluster gets the same shortlist, and so the same links.
"""

import msgspec

from wikiidrank.core.stored import Label
from wikiidrank.core.text import label_key
from wikiidrank.indexer.engine import LEARNED, Reader
from wikiidrank.indexer.engines.tantivy_index import TantivyIndex
from wikiidrank.indexer.packing import PackedLabels
from wikiidrank.indexer.profiles import senses_of

LearnedIndex = tuple[TantivyIndex, dict[int, Label]]


def learned_index(reader: Reader) -> LearnedIndex | None:
    stored = reader.attachment(LEARNED) if reader.info.trained_on else None
    if not (stored and (numbers := msgspec.msgpack.decode(stored))):
        return None
    texts = {text for entity in reader.profiles(numbers).values() for text, _ in senses_of(entity)}
    by_key = reader.labels([label_key(text.split(" ")) for text in texts])
    return TantivyIndex.in_memory(PackedLabels.of([*by_key.values()])), by_key
