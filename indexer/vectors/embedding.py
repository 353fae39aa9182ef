"""Giving all the labels of a KB their vectors, and taking them away."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import Integers
from wikiidrank.core.errors import UsageError
from wikiidrank.core.parallel import batched, read_ahead
from wikiidrank.core.progress import Progress, track
from wikiidrank.core.stored import Label
from wikiidrank.indexer import journal
from wikiidrank.indexer.engine import ADDED_VECTORS, VECTORS, Engine, Reader, Writer
from wikiidrank.indexer.stored_formats import FORMATS, Part
from wikiidrank.indexer.vectors.encoders import Encoder, Vectors, load_encoder
from wikiidrank.indexer.vectors.label_vectors import LabelVectors, VectorIndex, text_of
from wikiidrank.indexer.vectors.model_files import default_encoder, model_files

_BATCH_LABELS = 1024


def embed(engine: Engine, name: str | None, workers: int, progress: Progress) -> None:
    """The vectors that the same weights have made before are kept."""
    with engine.amend() as writer, closing(engine.open()) as reader:
        info = reader.info
        if lack := FORMATS[info.format].lack(Part.VECTORS):
            raise UsageError(lack)
        if info.target_type is not None:
            raise UsageError("a network is linked by its paths, and would make no use of vectors")
        files = model_files(name or info.encoder or default_encoder(info.language))
        encoder = load_encoder(files)
        known = LabelVectors(reader) if files.hash == info.encoder_hash else None
        texts = _in_order(
            track(_texts(reader.all_labels()), "Reading labels", info.labels, progress)
        )
        tracked = track(texts, "Embedding labels", len(texts), progress)
        _index_of(tracked, known, lambda: encoder, workers).write(writer)
        journal.clear(writer)
        writer.commit(replace(info, encoder=files.name, encoder_hash=files.hash))


def remove_vectors(engine: Engine) -> bool:
    """Whether there were any."""
    with engine.amend() as writer, closing(engine.open()) as reader:
        if not reader.info.encoder:
            return False
        writer.attach(VECTORS, b"")
        writer.attach(ADDED_VECTORS, b"")
        journal.clear(writer)
        writer.commit(replace(reader.info, encoder=None, encoder_hash=None))
    return True


def with_vectors(
    labels: Iterable[Label], reader: Reader, writer: Writer, progress: Progress
) -> Iterator[Label]:
    """For a KB that is written again: its labels pass through, and their index is written after
    the last. Only a new label needs the encoder.
    """
    if not reader.info.encoder:
        yield from labels
        return
    texts: list[tuple[int, str]] = []
    for label in labels:
        texts += _texts([label])
        yield label
    known = LabelVectors(reader)
    tracked = track(_in_order(texts), "Indexing vectors", len(texts), progress)
    _index_of(tracked, known, lambda: known.encoder, 1).write(writer)


def _texts(labels: Iterable[Label]) -> Iterator[tuple[int, str]]:
    return ((label.key, text_of(label)) for label in labels if label.senses)


def _in_order(texts: Iterable[tuple[int, str]]) -> list[tuple[int, str]]:
    """Labels that start alike lie near each other in the index, so adding one reads what the last
    has left in the processor's cache.
    """
    return sorted(texts, key=lambda each: (each[1].lower(), each[0]))


def _index_of(
    texts: Iterable[tuple[int, str]],
    known: LabelVectors | None,
    encoder: Callable[[], Encoder],
    workers: int,
) -> VectorIndex:
    index = VectorIndex(known.index.dimensions if known else encoder().encode(["a"]).shape[1])
    work = partial(_vectors, known=known, encoder=encoder)
    with ThreadPoolExecutor(workers) as pool:
        jobs = (pool.submit(work, batch) for batch in batched(texts, _BATCH_LABELS))
        for job in read_ahead(jobs, workers - 1):
            index.add(*job.result())
    return index


def _vectors(
    batch: list[tuple[int, str]], known: LabelVectors | None, encoder: Callable[[], Encoder]
) -> tuple[Integers, Vectors]:
    keys = np.array([key for key, _ in batch], np.int64)
    if known is None:
        return keys, encoder().encode([text for _, text in batch])
    vectors = known.of_keys(keys)
    if lacking := np.flatnonzero(~vectors.any(1)).tolist():
        vectors[lacking] = encoder().encode([batch[at][1] for at in lacking])
    return keys, vectors
