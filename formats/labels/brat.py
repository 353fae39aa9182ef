"""brat's standoff files: NAME.ann holds the mentions of NAME.txt."""

import re
from collections import defaultdict

from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.labels.labelled import (
    LabelledDocument,
    LabelledSpan,
    holds,
    labelled_span,
)

_MENTION = re.compile(r"(T\S*)\s+(\S+) +(\d+ +\d+(?:;\d+ +\d+)*)(?:\s(.*))?")
_REFERENCE = re.compile(r"N\S*\s+\S+ +(?:Annotation:)?(\S+) +(?:Referent:)?(\S+)(?:\s.*)?")
_NOTE = re.compile(r"#\S*\s+AnnotatorNotes +(\S+)\s+(.*)")
_OTHER = re.compile(r"(?:[EAMR#]\S*|\*)(?:\t| +\S+ |$)")


def read_brat(annotations: InputFile, name: str) -> LabelledDocument:
    """A mention's ids are its normalisations or, without any, its note."""
    marked: list[tuple[int, re.Match[str]]] = []
    references: defaultdict[str, list[str]] = defaultdict(list)
    notes: defaultdict[str, list[str]] = defaultdict(list)
    for number, whole in enumerate(annotations.lines(), 1):
        line = whole.lstrip("\ufeff").rstrip("\x1a").strip()
        if match := _MENTION.fullmatch(line):
            marked.append((number, match))
        elif match := _REFERENCE.fullmatch(line):
            references[match[1]].append(match[2])
        elif match := _NOTE.fullmatch(line):
            notes[match[1]].append(match[2])
        elif line and not _OTHER.match(line):
            annotations.reject(f"this is no line of brat's format: {line[:60]!r}", number)
    document = LabelledDocument(name, _text(annotations, [match for _, match in marked]))
    for number, match in marked:
        try:
            ids = references[match[1]] or notes[match[1]]
            document.mentions.append(_mention(document.text, match, ids))
        except ValueError as error:
            annotations.reject(error, number)
    document.mentions.sort(key=lambda mention: (mention.start, mention.end))
    return document


def _text(annotations: InputFile, marked: list[re.Match[str]]) -> str:
    """Its line ends may have changed since it was labelled, or brat counted its BOM."""
    with annotations.beside(annotations.path.with_suffix(".txt")) as file:
        text = file.read()
    unix = text.replace("\r\n", "\n")
    trimmed = "\n".join(line.rstrip(" \t") for line in unix.split("\n"))
    quotes = [(_pieces(match), match[4] or "") for match in marked]
    return max(
        dict.fromkeys([text, unix, unix.replace("\n", "\r\n"), f"\ufeff{text}", trimmed]),
        key=lambda form: sum(_joined(form, pieces) == quoted for pieces, quoted in quotes),
    )


def _mention(text: str, match: re.Match[str], ids: list[str]) -> LabelledSpan:
    """One in several pieces becomes the span that covers them, and counts neither way."""
    pieces = _pieces(match)
    if len(pieces) == 1:
        return labelled_span(text, *pieces[0], match[4], match[2], ids)
    if match[4] and not holds(found := _joined(text, pieces), match[4]):
        raise ValueError(f"the offsets of {match[4]!r} hold {found!r}")
    mention = labelled_span(text, min(pieces)[0], max(pieces)[1], None, match[2], ids)
    mention.optional = True
    return mention


def _pieces(match: re.Match[str]) -> list[tuple[int, int]]:
    return [(int(start), int(end)) for start, end in map(str.split, match[3].split(";"))]


def _joined(text: str, pieces: list[tuple[int, int]]) -> str:
    return " ".join(text[start:end] for start, end in pieces)
