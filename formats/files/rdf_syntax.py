"""Triples from Turtle, N-Triples or RDF/XML. The parser fetches nothing, whatever a file names."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from wikiidrank.core.errors import UsageError
from wikiidrank.formats.files.opening import BlockStream, InputFile
from wikiidrank.formats.files.xml import root_name, utf8_blocks

_TURTLE = re.compile(
    r"(?:\s|#[^\r\n]*+)*+(?:@prefix\s|@base\s|(?i:prefix\s+[\w.-]*:|base)\s*<"
    r"|(?:<[^\s<>]*[:#][^\s<>]*>|_:\S+)\s+(?:<[^\s<>]*:[^\s<>]*>|a\s))"
)
_RDF_ROOT = re.compile(r"<(?:[\w-]+:)?RDF[\s>]")
_DECLARATION = re.compile(rb"\A<\?xml[^>]*\?>")
_XML_ENTITY = re.compile(r"""<!ENTITY\s+(?:[^>"']|"[^"]*"|'[^']*')*>""")
_SINGLE_QUOTED = re.compile(r"(<!ENTITY\s+[^\s<>]+\s+)'([^']*)'")
_BASE = "file:///wikiidrank/"


class Triple(NamedTuple):
    subject: str
    """A blank node starts with `_:`."""
    predicate: str
    value: str
    is_literal: bool
    language: str | None


def is_rdf(file: InputFile) -> bool:
    return bool(_TURTLE.match(file.head)) or _is_xml(file) or _is_owl_xml(file)


def read_triples(file: InputFile) -> Iterator[Triple]:
    if _is_owl_xml(file):
        raise file.error("this is OWL/XML or OWL's functional syntax; save it as Turtle or RDF/XML")
    try:
        from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, parse
    except ImportError:
        raise UsageError(f"{file.name} is RDF; install wikiidrank's `rdf` extra") from None

    def name(node: Any) -> str:
        return (
            f"_:{node.value}"
            if isinstance(node, BlankNode)
            else str(node.value).removeprefix(_BASE)
        )

    is_xml = _is_xml(file)
    stream: Any = _Stream(_xml_blocks(file) if is_xml else map(str.encode, file.chunks()))
    syntax = RdfFormat.RDF_XML if is_xml else RdfFormat.TURTLE
    try:
        for quad in parse(stream, syntax, base_iri=_BASE, rename_blank_nodes=True, lenient=True):
            node, subject, predicate = quad.object, name(quad.subject), quad.predicate.value
            if isinstance(node, Literal):
                yield Triple(subject, predicate, node.value, True, (node.language or "").lower())
            elif isinstance(node, NamedNode | BlankNode):
                yield Triple(subject, predicate, name(node), False, None)
    except SyntaxError as error:
        place = "" if error.lineno else f" at or before line {stream.lines + 1}"
        raise file.error(f"the RDF is malformed{place}: {error.msg}", error.lineno) from None


def _is_xml(file: InputFile) -> bool:
    return root_name(file) in ("rdf", "RDF") and bool(_RDF_ROOT.search(file.head))


def _is_owl_xml(file: InputFile) -> bool:
    return root_name(file) == "Ontology" or file.head.lstrip().startswith(("Prefix(", "Ontology("))


def _xml_blocks(file: InputFile) -> Iterator[bytes]:
    """Protégé abbreviates namespaces by entities, so plain ones are read. libxml2 checks the
    text beside the RDF parser, which names no lines and takes a file that is cut short.
    """
    from lxml import etree

    for definition in _XML_ENTITY.findall(file.head):
        if re.search(r"\s(?:SYSTEM|PUBLIC)\s", definition) or definition.count("&") > 1:
            raise file.error(f"an entity that is external or nested is not read: {definition[:80]}")
    check = etree.XMLPullParser(encoding="utf-8", resolve_entities=False, no_network=True)
    try:
        for number, block in enumerate(utf8_blocks(file)):
            block = block if number else _with_plain_prolog(block)
            check.feed(block)
            for _, element in check.read_events():
                assert isinstance(element, etree._Element)
                element.clear()
                while element.getprevious() is not None and (up := element.getparent()) is not None:
                    del up[0]
            yield block
        check.close()
    except etree.XMLSyntaxError as error:
        cause = f"the XML is not well-formed or is cut short: {error.msg}"
        raise file.error(cause, error.lineno) from None


def _with_plain_prolog(start: bytes) -> bytes:
    """The text is UTF-8 by now, and the RDF parser takes an entity only between double quotes."""
    text = _DECLARATION.sub(b"", start).decode()
    end = root.start() if (root := _RDF_ROOT.search(text)) else len(text)
    prolog = _SINGLE_QUOTED.sub(
        lambda match: match[1] + '"' + match[2].replace('"', "&quot;") + '"', text[:end]
    )
    return (prolog + text[end:]).encode()


class _Stream(BlockStream):
    lines = 0

    def read(self, size: int = -1) -> bytes:
        data = super().read(size) or b""
        self.lines += data.count(b"\n")
        return data
