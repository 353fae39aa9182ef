"""Postings from tantivy: a term query for each word."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import tantivy

from wikiidrank.indexer.failures import reported


class TantivyPostings:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._schema = (
            tantivy.SchemaBuilder()
            .add_text_field("terms", tokenizer_name="whitespace", index_option="basic")
            .add_integer_field("number", fast=True)
            .build()
        )
        self._writer: Any = None
        self._searcher: Any = None

    def write(self, texts: Iterable[Sequence[str]]) -> None:
        with reported(self._folder, "written"):
            self._folder.mkdir()
            index = tantivy.Index(self._schema, str(self._folder))
            index.config_reader("manual")
            self._writer = index.writer(heap_size=100_000_000, num_threads=1)
            for number, words in enumerate(texts):
                document = tantivy.Document()
                document.add_text("terms", " ".join(words))
                document.add_integer("number", number)
                self._writer.add_document(document)
            self._writer.commit()
            self._writer.wait_merging_threads()
            index.reload()
            self._searcher = index.searcher()

    def texts_with(self, words: Mapping[str, int]) -> list[list[int]]:
        with reported(self._folder, "read"):
            hits = [self._hits(word, count) for word, count in words.items()]
            addresses = [address for query_hits in hits for _, address in query_hits]
            numbers = iter(self._searcher.fast_field_values("number", addresses))
        return [list(islice(numbers, len(query_hits))) for query_hits in hits]

    def close(self) -> None:
        self._writer = self._searcher = None

    def _hits(self, word: str, count: int) -> Any:
        query = tantivy.Query.term_query(self._schema, "terms", word, "basic")
        return self._searcher.search(query, count, False).hits
