"""Fuzzy and phrase search over labels with tantivy."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar, Self

import numpy as np
import tantivy
from tantivy import Occur, Query

from wikiidrank.indexer.engine import LabelQuery, closed, similar_field
from wikiidrank.indexer.engines.table import damaged
from wikiidrank.indexer.packing import PackedLabels

_LOCK = ".tantivy-meta.lock"
_TIE = 1e-6
"""Tantivy sums in single precision and in any order, so equal scores differ by up to this share."""
_SPARE_HITS, _WIDENING = 24, 16


class TantivyIndex:
    """One exact and one parsed field serve for all four: a label's senses name their field."""

    engine: ClassVar[str] = "embedded"

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._searcher: tantivy.Searcher | None
        try:
            with _lockable(folder) as place:
                index = tantivy.Index.open(str(place))
                index.config_reader("manual")
                self._schema, self._searcher = index.schema, index.searcher()
        except BaseException as error:
            # A panic in Rust arrives as a BaseException of its own.
            if isinstance(error, KeyboardInterrupt | SystemExit | MemoryError):
                raise
            raise damaged(folder, error) from None

    @classmethod
    def in_memory(cls, packed: PackedLabels) -> Self:
        index = tantivy.Index(_schema())
        index.config_reader("manual")
        writer = index.writer(num_threads=1)
        for document in packed.documents:
            writer.add_json(document)
        writer.commit()
        writer.wait_merging_threads()
        index.reload()
        made = object.__new__(cls)
        made._folder, made._schema, made._searcher = Path(), index.schema, index.searcher()
        return made

    @staticmethod
    def check_process() -> None:
        """A searcher needs no threads, so it works in a forked process too."""

    @staticmethod
    def writer(folder: Path) -> "_Writer":
        return _Writer(folder)

    def search(self, query: LabelQuery, limit: int) -> list[int]:
        if (searcher := self._searcher) is None:
            raise closed(self._folder)
        try:
            if query.kind == "similar":
                addresses = _best(searcher, self._query(query), limit)
            else:
                order = tantivy.Order.Asc
                hits = searcher.search(self._query(query), limit, False, "order", order=order).hits
                addresses = [address for _, address in hits]
            keys = searcher.fast_field_values("key", addresses) if addresses else []
        except ValueError as error:
            raise damaged(self._folder, error) from None
        return [int(key or 0) for key in keys]

    def close(self) -> None:
        self._searcher = None

    def _query(self, query: LabelQuery) -> Query:
        if query.kind == "similar":
            terms = query.text.split(" ")
            clauses = (Query.term_query(self._schema, similar_field(t), t, "freq") for t in terms)
            return Query.boolean_query([(Occur.Should, clause) for clause in clauses])
        if query.kind != "phrase":
            as_prefix = query.kind == "prefix"
            return Query.fuzzy_term_query(
                self._schema, "exact", query.text, query.distance, False, as_prefix
            )
        words = query.text.split(" ")
        if len(words) > 1 and not query.distance:
            return Query.phrase_query(self._schema, "parsed", [*words])
        # Tantivy's slop is not Lucene's, so ask for all the words; the finder measures the slop.
        return Query.boolean_query(
            [(Occur.Must, Query.term_query(self._schema, "parsed", word)) for word in words]
        )


def _best(searcher: tantivy.Searcher, query: Query, limit: int) -> list[tantivy.DocAddress]:
    """Tantivy breaks ties by the order of writing, so the tie at the limit is fetched whole."""
    size = limit + _SPARE_HITS
    hits = searcher.search(query, size, False).hits
    if len(hits) <= limit:
        return [address for _, address in hits]
    least, most = (hits[limit - 1][0] * (1 + sign * _TIE) for sign in (-1, 1))
    while len(hits) == size and hits[-1][0] >= least:
        size *= _WIDENING
        hits = searcher.search(query, size, False).hits
    ahead = [address for score, address in hits if score > most]
    tied = [address for score, address in hits if least <= score <= most]
    orders = np.array(searcher.fast_field_values("order", tied), np.int64)
    return ahead + [tied[at] for at in orders.argsort()[: limit - len(ahead)].tolist()]


@contextmanager
def _lockable(folder: Path) -> Iterator[Path]:
    """The index through links in a folder of our own, where that is needed and possible.

    Tantivy locks a file even to read. A read-only folder does not allow that. And it does so once
    more from a thread, so a fork may inherit the lock and block all who open the index after it.
    """
    writable = os.access(folder / _LOCK, os.W_OK)
    with ExitStack() as resources:
        place = folder
        if hasattr(os, "fork") or not writable:
            try:
                place = _linked(folder, resources)
            except OSError:
                if not writable:
                    raise
        yield place


def _linked(folder: Path, resources: ExitStack) -> Path:
    scratch = TemporaryDirectory(prefix="wikiidrank-", ignore_cleanup_errors=True)
    links = Path(resources.enter_context(scratch), "index")
    links.mkdir()
    # Under its old name, tantivy's thread could make the lock again during the removal.
    resources.callback(links.rename, links.with_name("used"))
    for path in folder.iterdir():
        if path.name != _LOCK:
            (links / path.name).symlink_to(path)
    return links


def _schema() -> tantivy.Schema:
    return (
        tantivy.SchemaBuilder()
        .add_text_field("exact", tokenizer_name="raw", index_option="basic")
        .add_text_field("parsed", tokenizer_name="whitespace")
        .add_text_field("stems", tokenizer_name="whitespace", index_option="freq")
        .add_text_field("grams", tokenizer_name="whitespace", index_option="freq")
        .add_integer_field("key", fast=True)
        .add_integer_field("order", fast=True)
        .build()
    )


class _Writer:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._writer: tantivy.IndexWriter | None = tantivy.Index(_schema(), str(folder)).writer(
            heap_size=200_000_000, num_threads=1
        )

    def add(self, packed: PackedLabels) -> None:
        assert self._writer
        for document in packed.documents:
            self._writer.add_json(document)

    def finish(self) -> None:
        assert self._writer
        self._writer.commit()
        self._writer.wait_merging_threads()
        # Tantivy makes these private, whatever the umask says.
        for path in self._folder.glob("*.json"):
            path.chmod(self._folder.stat().st_mode & 0o666)

    def close(self) -> None:
        self._writer = None
