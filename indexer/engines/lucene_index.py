"""Fuzzy and phrase search over labels with Lucene, in the fields of the paper."""

import weakref
from pathlib import Path
from typing import Any, ClassVar

from wikiidrank.core.stored import Label, decode_label
from wikiidrank.formats.lucene import (
    check_jvm,
    java,
    java_error,
    jvm_is_inherited,
    open_directory,
    open_searcher,
    sort_values,
    term,
)
from wikiidrank.indexer.engine import (
    LABEL_FIELDS,
    LabelQuery,
    closed,
    fields_of,
    similar_field,
)
from wikiidrank.indexer.engines.table import damaged
from wikiidrank.indexer.packing import PackedLabels, similar_fields


class LuceneIndex:
    engine: ClassVar[str] = "lucene"

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        if not folder.is_dir():
            raise damaged(folder, "it is missing")
        directory = open_directory(folder)
        try:
            self._searcher = open_searcher(directory)
        except java_error() as error:
            raise damaged(folder, str(error).splitlines()[0]) from None
        # Java never unmaps the files of a reader that is merely dropped, as an old version is.
        self._release = weakref.finalize(self, _close, self._searcher.getIndexReader(), directory)
        self._release.atexit = False
        field, long = java("search.SortField"), java("search.SortField$Type").LONG
        by_order = field("order", long), field("key", long)
        self._by_order = java("search.Sort")(*by_order)
        self._by_score = java("search.Sort")(field.FIELD_SCORE, *by_order)

    @staticmethod
    def check_process() -> None:
        check_jvm()

    @staticmethod
    def writer(folder: Path) -> "_Writer":
        return _Writer(folder)

    def search(self, query: LabelQuery, limit: int) -> list[int]:
        any_field = java("search.BooleanQuery$Builder")()
        for clause in _clauses(query):
            any_field.add(clause, java("search.BooleanClause$Occur").SHOULD)
        sort = self._by_score if query.kind == "similar" else self._by_order
        try:
            hits = self._searcher.search(any_field.build(), limit, sort).scoreDocs
        except java_error() as error:
            if not self._release.alive:
                raise closed(self._folder) from None
            raise damaged(self._folder, str(error).splitlines()[0]) from None
        return [sort_values(hit)[-1] for hit in hits]

    def close(self) -> None:
        self._release()


def _close(reader: Any, directory: Any) -> None:
    if not jvm_is_inherited():
        reader.close()
        directory.close()


def _clauses(query: LabelQuery) -> list[Any]:
    if query.kind == "similar":
        return [java("search.TermQuery")(term(similar_field(t), t)) for t in query.text.split(" ")]
    return [_clause(field, query) for field in LABEL_FIELDS]


def _clause(field: str, query: LabelQuery) -> Any:
    if query.kind == "prefix":
        return java("search.PrefixQuery")(term(field, query.text))
    if query.kind == "fuzzy":
        # The default rewrite would keep only the 50 nearest terms.
        every_term = java("search.MultiTermQuery").CONSTANT_SCORE_REWRITE
        fuzzy = java("search.FuzzyQuery")
        return fuzzy(term(field, query.text), query.distance, 0, 1, False, every_term)
    phrase = java("search.PhraseQuery$Builder")().setSlop(query.distance)
    for word in query.text.split(" "):
        phrase.add(term(f"{field}-parsed", word))
    return phrase.build()


class _Writer:
    def __init__(self, folder: Path) -> None:
        config = java("index.IndexWriterConfig")(java("analysis.core.WhitespaceAnalyzer")())
        self._writer = java("index.IndexWriter")(open_directory(folder), config)
        # Making a Java object is slow from Python, so one set of fields serves every label.
        unstored = java("document.Field$Store").NO
        self._key, self._order = (
            java("document.NumericDocValuesField")(n, 0) for n in ("key", "order")
        )
        self._fields = {
            name: (
                java("document.StringField")(name, "", unstored),
                java("document.TextField")(f"{name}-parsed", "", unstored),
            )
            for name in LABEL_FIELDS
        }
        self._similar = {n: java("document.TextField")(n, "", unstored) for n in ("stems", "grams")}
        self._document = java("document.Document")()

    def add(self, packed: PackedLabels) -> None:
        for label in map(decode_label, packed.labels.each()):
            if label.senses:
                self._add(label)

    def _add(self, label: Label) -> None:
        self._document.clear()
        for field, number in ((self._key, label.key), (self._order, label.order)):
            field.setLongValue(number)
            self._document.add(field)
        for name in fields_of(label):
            for field in self._fields[name]:
                field.setStringValue(label.text)
                self._document.add(field)
        for name, terms in similar_fields(label).items():
            self._similar[name].setStringValue(terms)
            self._document.add(self._similar[name])
        self._writer.addDocument(self._document)

    def finish(self) -> None:
        self._writer.close()

    def close(self) -> None:
        self._writer.rollback()
