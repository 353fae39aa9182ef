"""PubTator: a title, an abstract, and one line for each mention."""

import re
from collections.abc import Iterator

from wikiidrank.formats.files import InputFile
from wikiidrank.formats.labelled import LabelledDocument, labelled_span

_START = re.compile(r"\s*[^\s|]+\|t\|")
_PASSAGE = re.compile(r"\s*([^\s|]+)\|([a-z])\|(.*)", re.S)
_MENTION_COLUMNS = 5


def is_pubtator(file: InputFile) -> bool:
    return bool(_START.match(file.head))


def read_pubtator(file: InputFile) -> Iterator[LabelledDocument]:
    """The text is the title, a space and the abstract, which is what the offsets count."""
    document = None
    for number, whole in enumerate(file.lines(), 1):
        line = whole.lstrip("\ufeff").rstrip("\r\n\x1a")
        passage = _PASSAGE.fullmatch(line)
        if passage and passage[2] == "t":
            if document:
                yield document
            document = LabelledDocument(passage[1], passage[3])
        elif line.strip():
            try:
                _add(line, passage, document)
            except ValueError as error:
                file.reject(error, number)
    if document:
        yield document


def _add(line: str, passage: re.Match[str] | None, document: LabelledDocument | None) -> None:
    cells = [cell.strip() for cell in line.split("\t")]
    if not passage and len(cells) < 4:
        raise ValueError("expected ID|t|TITLE, ID|a|ABSTRACT, or a mention with tabs between")
    owner = passage[1] if passage else cells[0]
    if document is None or owner != document.id:
        raise ValueError(f"the line is of the document {owner!r}, but follows another's title")
    if passage:
        document.text += f" {passage[3]}"
    elif not cells[1][:1].isalpha():  # A relation has its name where a mention has its start.
        if len(cells) < _MENTION_COLUMNS:
            raise ValueError("a mention needs its document, start, end, text and type")
        _, start, end, quoted, kind, *more = cells
        document.mentions.append(labelled_span(document.text, start, end, quoted, kind, more[:1]))
