"""Writing labels with their normal forms."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from wikiidrank.core.lexicon import TermCounts
from wikiidrank.core.progress import Progress, track
from wikiidrank.core.spelling import speller
from wikiidrank.core.stored import Label
from wikiidrank.indexer.engine import LEXICON, Writer


def normalised(label: Label, language: str) -> Label:
    plain, stems = speller(language).normal(label.text.split(" "))
    return replace(label, plain=plain, stems=stems)


def write_labels(
    writer: Writer, labels: Iterable[Label], expected: int, language: str, progress: Progress
) -> int:
    """All the labels of a KB, and the counts of their terms. Gives how many have a sense."""
    counts = TermCounts(expected)

    def counted() -> Iterator[Label]:
        for label in track(labels, "Writing labels", expected, progress):
            label = normalised(label, language)
            if label.senses:
                counts.add(label.normal)
            yield label

    writer.put_labels(counted())
    writer.attach(LEXICON, counts.to_bytes())
    return counts.labels
