"""Fuzzy and phrase search over labels with tantivy."""

from pathlib import Path
from typing import ClassVar

import tantivy
from tantivy import Occur, Query

from wikiidrank.core.stored import Label
from wikiidrank.indexer.engine import LabelQuery
from wikiidrank.indexer.engines.table import damaged


class TantivyIndex:
    """One exact and one parsed field serve for all four: a label's senses name their field."""

    engine: ClassVar[str] = "embedded"

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            index = tantivy.Index.open(str(folder))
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


class _Writer:
    def __init__(self, folder: Path) -> None:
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

    def close(self) -> None:
        self._writer = None
