"""Writing labels with their normal forms."""

from collections.abc import Iterable

from msgspec.structs import replace

from wikiidrank.core.lexicon import TermCounts
from wikiidrank.core.parallel import batched
from wikiidrank.core.progress import Progress, track
from wikiidrank.core.spelling import speller
from wikiidrank.core.stored import Label
from wikiidrank.indexer.engine import BATCH_RECORDS, LEXICON, Writer
from wikiidrank.indexer.packing import PackedLabels


def normalised(label: Label, language: str) -> Label:
    plain, stems = speller(language).normal(label.text.split(" "))
    return replace(label, plain=plain, stems=stems)


def write_labels(
    writer: Writer, labels: Iterable[Label], expected: int, language: str, progress: Progress
) -> int:
    """All the labels of a KB, and the counts of their terms. Gives how many have a sense."""
    tracked = track(labels, "Writing labels", expected, progress)
    parts = batched((normalised(each, language) for each in tracked), BATCH_RECORDS)
    return write_packed(writer, map(PackedLabels.of, parts), expected)


def write_packed(writer: Writer, parts: Iterable[PackedLabels], expected: int) -> int:
    counts = TermCounts(expected)
    for packed in parts:
        writer.put_packed_labels(packed)
        counts.add(packed.terms)
    writer.attach(LEXICON, counts.to_bytes())
    return counts.labels
