"""Fuzzy and phrase search over labels with tantivy."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

import tantivy
from tantivy import Occur, Query

from wikiidrank.core.stored import Label
from wikiidrank.indexer.engine import LabelQuery
from wikiidrank.indexer.engines.table import damaged

_LOCK = ".tantivy-meta.lock"


class TantivyIndex:
    """One exact and one parsed field serve for all four: a label's senses name their field."""

    engine: ClassVar[str] = "embedded"

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            with _lockable(folder) as place:
                index = tantivy.Index.open(str(place))
                index.config_reader("manual")
                self._schema, self._searcher = index.schema, index.searcher()
        except BaseException as error:
            # A panic in Rust arrives as a BaseException of its own.
            if isinstance(error, KeyboardInterrupt):
                raise
            raise damaged(folder, error) from None

    @staticmethod
    def writer(folder: Path) -> "_Writer":
        return _Writer(folder)

    def search(self, query: LabelQuery, limit: int) -> list[int]:
        try:
            hits = self._searcher.search(
                self._query(query), limit, False, "order", order=tantivy.Order.Asc
            ).hits
            addresses = [address for _, address in hits]
            keys = self._searcher.fast_field_values("key", addresses) if hits else []
        except ValueError as error:
            raise damaged(self._folder, error) from None
        return [int(key or 0) for key in keys]

    def _query(self, query: LabelQuery) -> Query:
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


@contextmanager
def _lockable(folder: Path) -> Iterator[Path]:
    """Tantivy writes a lock even to read, so a read-only index is opened through links to it."""
    if os.access(folder / _LOCK, os.W_OK):
        yield folder
        return
    with TemporaryDirectory(prefix="wikiidrank-") as links:
        for path in folder.iterdir():
            if path.name != _LOCK:
                Path(links, path.name).symlink_to(path)
        yield Path(links)


class _Writer:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        schema = (
            tantivy.SchemaBuilder()
            .add_text_field("exact", tokenizer_name="raw", index_option="basic")
            .add_text_field("parsed", tokenizer_name="whitespace")
            .add_integer_field("key", fast=True)
            .add_integer_field("order", fast=True)
            .build()
        )
        self._writer: tantivy.IndexWriter | None = tantivy.Index(schema, str(folder)).writer(
            heap_size=200_000_000, num_threads=1
        )

    def add(self, key: int, label: Label) -> None:
        assert self._writer
        document = tantivy.Document(exact=label.text, parsed=label.text)
        document.add_integer("key", key)
        document.add_integer("order", label.order)
        self._writer.add_document(document)

    def finish(self) -> None:
        assert self._writer
        self._writer.commit()
        self._writer.wait_merging_threads()
        # Tantivy makes these private, whatever the umask says.
        for path in self._folder.glob("*.json"):
            path.chmod(self._folder.stat().st_mode & 0o666)

    def close(self) -> None:
        self._writer = None
