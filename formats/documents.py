"""Documents to link, and the same documents with their gold labels."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import msgspec
from msgspec import Struct

from wikiidrank.core.errors import InputError
from wikiidrank.core.parallel import batches
from wikiidrank.core.progress import log
from wikiidrank.core.records import MAX_TEXT_LENGTH, Document, ScoredCandidate, Span
from wikiidrank.formats.files import InputFile
from wikiidrank.formats.rows import Row, as_text, has_header, is_json, read_rows, without_nulls


class LabelledSpan(Struct):
    """A mention of a gold file or of a results file."""

    start: int
    end: int
    entity: str | msgspec.UnsetType | None = msgspec.UNSET
    accept: list[str] = []
    """All the right ids, where there are several."""
    optional: bool = False
    """Whether it counts neither way."""
    named: bool = True
    """False for a concept, where only names are marked in full."""
    ambiguous: bool = False
    confidence: float | None = None
    candidates: list[ScoredCandidate] | None = None


class LabelledDocument(Struct):
    id: str = ""
    text: str = ""
    author: str | None = None
    mentions: list[LabelledSpan] = []
    scored: tuple[int, int] | None = None
    """The range of the text that is labelled, if that is not all of it."""

    def is_scored(self, start: int, end: int) -> bool:
        return self.scored is None or self.scored[0] <= start < end <= self.scored[1]

    def counts(self, mention: LabelledSpan) -> bool:
        """Whether it has a label that must be met."""
        is_labelled = mention.entity is not msgspec.UNSET and not mention.optional
        return is_labelled and self.is_scored(mention.start, mention.end)

    def unlabelled(self) -> Document:
        return Document(
            self.text, self.id, self.author, [Span(m.start, m.end) for m in self.mentions]
        )


def read_documents(file: InputFile, by_line: bool = False) -> Iterator[Document]:
    """One document a row, or for plain text the whole file as one, or each line.

    A row without an id gets its position, counted from 1.
    """
    if not (is_json(file) or _is_table(file)):
        if by_line:
            yield from (
                Document(line.rstrip("\r\n"), str(n)) for n, line in enumerate(file.lines(), 1)
            )
        else:
            yield from _whole(file)
        return
    for position, (_, document) in enumerate(read_rows(file, "text", parse_document), 1):
        document.id = document.id or str(position)
        yield document


def _whole(file: InputFile) -> Iterator[Document]:
    start = next(batches(file.chunks(), len, MAX_TEXT_LENGTH + 1))
    try:
        document = Document("".join(start), id=file.name)
    except InputError as error:
        file.reject(error, None)
    else:
        yield document


def read_labelled(file: InputFile, with_text: bool = False) -> Iterator[LabelledDocument]:
    if not is_json(file):
        raise file.error("expected JSON Lines with an id and mentions on each line", 1)
    for position, (line, document) in enumerate(read_rows(file, "mentions", _parse_labelled), 1):
        if with_text and document.mentions and not document.text:
            file.reject("the document has mentions but no text", line)
            continue
        document.id = document.id or str(position)
        yield document


def as_document(item: str | Document | Mapping[str, Any]) -> Document:
    if isinstance(item, Document):
        return item
    try:
        return Document(item) if isinstance(item, str) else parse_document(without_nulls(item))
    except ValueError as error:
        raise InputError(f"bad document: {error}") from None


def as_documents(items: Iterable[str | Document | Mapping[str, Any]]) -> Iterator[Document]:
    if isinstance(items, str | Mapping):
        raise TypeError("expected several documents; put a single one in a list")
    return map(as_document, items)


def parse_document(row: Row) -> Document:
    for key in row.keys() & {"id", "author"}:
        row[key] = as_text(row[key].strip() if isinstance(row[key], str) else row[key])
    document = msgspec.convert(row, Document, strict=False)
    for span, given in zip(document.mentions or (), row.get("mentions", ()), strict=True):
        stated = given.get("text") if isinstance(given, Mapping) else None
        if isinstance(stated, str) and stated != (found := document.text[span.start : span.end]):
            log.warning("the offsets of %r hold %r; `end` is exclusive", stated, found)
            break
    return document


def _parse_labelled(row: Row) -> LabelledDocument:
    row |= {key: as_text(row[key]) for key in row.keys() & {"id", "author"}}
    for mention in row["mentions"] if isinstance(row.get("mentions"), list) else ():
        if isinstance(mention, dict) and "entity" in mention:
            mention["entity"] = as_text(mention["entity"])
            if isinstance(mention.get("accept"), list):
                mention["accept"] = list(map(as_text, mention["accept"]))
    document = msgspec.convert(row, LabelledDocument, strict=False)
    if document.text:
        document.unlabelled()
    return document


def _is_table(file: InputFile) -> bool:
    """Prose may hold the word "text" too, so a header alone is not enough."""
    if file.is_workbook or {".csv", ".tsv"} & file.suffixes:
        return True
    return has_header(file, {"id", "text"})
