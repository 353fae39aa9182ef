"""Streaming XML, with no external entities and no network."""

import re
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from lxml import etree

from wikiidrank.formats.encodings import is_text_encoding
from wikiidrank.formats.files import InputFile

Element: TypeAlias = etree._Element

_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_NAMED_REFERENCE = re.compile(rb"&\w+;")
_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\])?\s*>)*+<([\w-]+)", re.S)


def root_name(file: InputFile) -> str | None:
    """The name of the root element, or None if this is no XML file."""
    match = _ROOT.match(file.head)
    return match[1] if match else None


def elements(
    file: InputFile, *names: str, characters: Mapping[str, int] | None = None
) -> Iterator[Element]:
    """Each element of these names, whole, in any namespace. It is emptied once it was used.

    `characters` gives the code points of named references such as `&uuml;`.
    """
    if "<!ENTITY" in file.head.partition(f"<{root_name(file)}")[0]:
        raise file.error("the DOCTYPE defines entities, which are not read")
    parser = etree.XMLPullParser(
        tag=[f"{{*}}{name}" for name in names],
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        huge_tree=True,
        remove_comments=True,
    )
    try:
        blocks = utf8_blocks(file)
        for block in _with_numeric_references(blocks, characters) if characters else blocks:
            parser.feed(block)
            for _, element in parser.read_events():
                assert isinstance(element, Element)
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]  # type: ignore[union-attr]
    except etree.XMLSyntaxError as error:
        raise file.error(f"the XML is not well-formed: {error.msg}", error.lineno) from None
    try:
        parser.close()
    except etree.XMLSyntaxError as error:
        raise file.error(f"the XML is cut short: {error.msg}", error.lineno) from None


def child_text(element: Element, name: str) -> str:
    return element.findtext(f"{{*}}{name}") or ""


def _with_numeric_references(
    blocks: Iterator[bytes], characters: Mapping[str, int]
) -> Iterator[bytes]:
    numeric = {f"&{name};".encode(): b"&#%d;" % code for name, code in characters.items()}
    rest = b""
    for block in blocks:
        whole, bracket, rest = (rest + block).rpartition(b">")
        yield _NAMED_REFERENCE.sub(lambda match: numeric.get(match[0], match[0]), whole + bracket)
    yield rest


def utf8_blocks(file: InputFile) -> Iterator[bytes]:
    """Python decodes, since it knows spellings such as "utf8" and lets a byte-order mark win."""
    declared = _DECLARED_ENCODING.match(file.head)
    if declared and not file.marked_encoding and not declared[1].lower().startswith("utf"):
        if not is_text_encoding(declared[1]):
            raise file.error(f"unknown encoding {declared[1]!r}", 1)
        file.encoding = declared[1]
    chunks = file.chunks()
    yield next(chunks).lstrip().encode()
    yield from map(str.encode, chunks)
