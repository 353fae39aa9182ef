"""Writing labels with their normal forms."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from msgspec.structs import replace

from wikiidrank.core.lexicon import CountedTerms, TermCounts, count_terms
from wikiidrank.core.parallel import batches
from wikiidrank.core.progress import Progress, track
from wikiidrank.core.spelling import speller
from wikiidrank.core.stored import Label
from wikiidrank.indexer.engine import BATCH_RECORDS, LEXICON, Writer
from wikiidrank.indexer.packing import PackedLabels, similar_fields


class PreparedLabels(NamedTuple):
    packed: PackedLabels
    terms: CountedTerms

    @classmethod
    def of(cls, labels: list[Label]) -> "PreparedLabels":
        fields = [similar_fields(label) if label.senses else {} for label in labels]
        normals = [label.normal for label in labels if label.senses]
        terms = count_terms(normals, chain.from_iterable(map(dict.values, fields)))
        return cls(PackedLabels.of(labels, fields), terms)


def normalised(label: Label, language: str) -> Label:
    plain, stems = speller(language).normal(label.text.split(" "))
    return replace(label, plain=plain, stems=stems)


def write_labels(
    writer: Writer, labels: Iterable[Label], expected: int, language: str, progress: Progress
) -> int:
    """All the labels of a KB, and the counts of their terms. Gives how many have a sense."""
    tracked = track(labels, "Writing labels", expected, progress)
    parts = batches((normalised(each, language) for each in tracked), lambda _: 1, BATCH_RECORDS)
    return write_prepared(writer, map(PreparedLabels.of, parts), expected)


def write_prepared(writer: Writer, parts: Iterable[PreparedLabels], expected: int) -> int:
    counts = TermCounts(expected)
    for packed, terms in parts:
        writer.put_packed_labels(packed)
        counts.add(terms)
    writer.attach(LEXICON, counts.to_bytes())
    return counts.labels
