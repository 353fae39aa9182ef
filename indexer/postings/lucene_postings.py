"""Postings from Lucene, read straight from its lists."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wikiidrank.formats.lucene import java, open_directory, term
from wikiidrank.indexer.failures import reported

_IDS_ONLY = 0
_NO_MORE_DOCS = 2**31 - 1


class LucenePostings:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._opened = ExitStack()
        self._reader: Any = None

    def write(self, texts: Iterable[Sequence[str]]) -> None:
        with reported(self._folder, "written"):
            directory = open_directory(self._folder)
            self._opened.callback(directory.close)
            config = java("index.IndexWriterConfig")(java("analysis.core.WhitespaceAnalyzer")())
            # It merges only adjacent segments, so a document's id stays its text's position.
            config.setMergePolicy(java("index.LogByteSizeMergePolicy")())
            writer = java("index.IndexWriter")(directory, config)
            self._opened.callback(writer.rollback)
            # Making a Java object is slow from Python, so one document serves every text.
            field = java("document.TextField")("terms", "", java("document.Field$Store").NO)
            document = java("document.Document")()
            document.add(field)
            for words in texts:
                field.setStringValue(" ".join(words))
                writer.addDocument(document)
            writer.close()
            self._reader = java("index.DirectoryReader").open(directory)
            self._opened.callback(self._reader.close)

    def texts_with(self, words: Mapping[str, int]) -> list[list[int]]:
        found = []
        with reported(self._folder, "read"):
            postings_of = java("index.MultiTerms").getTermPostingsEnum
            for word in words:
                encoded = term("terms", word).bytes()
                postings = postings_of(self._reader, "terms", encoded, _IDS_ONLY)
                found.append(list(iter(postings.nextDoc, _NO_MORE_DOCS)) if postings else [])
        return found

    def close(self) -> None:
        self._opened.close()
