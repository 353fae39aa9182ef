"""Wikitext to prose and links, in time linear in its length.

Templates, tables, footnotes and captions are asides: their links count, their words do not.
"""

import html
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate, compress, count
from operator import is_not
from typing import NamedTuple

from msgspec import Struct

from wikiidrank.core.text.languages import language
from wikiidrank.formats.wikis.link_templates import LinkTemplates
from wikiidrank.formats.wikis.script_variants import ScriptVariants
from wikiidrank.formats.wikis.wikisite import Site, Target

_LITERAL_TAGS = {"nowiki", "pre"}
_ASIDE_TAGS = {"ref", "references", "gallery", "imagemap"}
_OPAQUE_TAGS = {
    "math", "chem", "ce", "source", "syntaxhighlight", "score", "timeline", "hiero", "graph",
    "templatedata", "mapframe", "maplink", "includeonly",
}  # fmt: skip

# Markup that must not act as such is moved to the Private Use Area until the parsing is done.
_MARKUP = "[]{}|<>'"
_DISARM = {ord(character): 0xF8E0 + index for index, character in enumerate(_MARKUP)}
_BREAK = "\uf8ef"
"""Stands where something was cut out, so that a link's trail stops there."""
_RESTORE = {code: chr(character) for character, code in _DISARM.items()} | {ord(_BREAK): ""}
_DISARMED = re.compile("[\uf8e0-\uf8ef]")


def _opening(tags: set[str]) -> str:
    return rf"<({'|'.join(sorted(tags))})(?=[\s/>])([^<>]*+)>"


_COMMENT_OR_UNPARSED = re.compile(f"<!--|{_opening(_LITERAL_TAGS | _OPAQUE_TAGS)}", re.I)
_ASIDE_TAG = re.compile(_opening(_ASIDE_TAGS), re.I)
_CLOSING = {
    tag: re.compile(rf"</{tag}\s*>", re.I) for tag in _LITERAL_TAGS | _OPAQUE_TAGS | _ASIDE_TAGS
}
_TEMPLATE_EDGE = re.compile(r"\{\{|\}\}")
_TABLE_EDGE = re.compile(r"\n[ \t:]*+(?:\{\||\|\})")
_NESTED_BRACKETS = r"(?:[^\[\]]++|\[\[[^\[\]]*+\]\]|\[[^\[\]]*+\])*+"
# A title has 255 bytes at most, and `html.unescape` raises on a number of over 4,300 digits.
_TARGET = r"[^\[\]{}<>|\n]{1,4000}+"
_LINK = rf"\[\[({_TARGET})(?:\|((?:[^\[\]]++|\[[^\[\]]*+\](?!\](?!\])))*+))?\]\]"
_EXTERNAL_LINK = re.compile(r"\[(?:https?:|ftp:)?//[^\s\[\]]++ ?([^\[\]\n]*+)\]")
_LINE_BREAK_TAG = re.compile(r"<br\b[^<>]*+>", re.I)
_BARE_WORDS = r'\w*+\s++[^\s=<>"]++\s++[^\s=<>"/][^<>"]*+>'
"""No tag's attributes, but prose: "a<b and c>d"."""
_HTML_TAG = re.compile(rf"</?[a-zA-Z](?!{_BARE_WORDS})[^<>]*+>")
_EMPHASIS = re.compile(r"''+")
# Each starts with a fixed character, which is several times as quick to search for as any of three.
_BLOCK_MARKUP = [
    re.compile(pattern)
    for pattern in (r"\n[=*#:;]++ *+", r"==(?<!===)=*+(?=[ \t]*+\n)", r"__[A-Z]++__")
]
_CHARACTER_REFERENCE = re.compile(r"&#?\w{1,31};")


class Link(Struct, array_like=True, frozen=True, gc=False):
    target: str
    anchor: str
    start: int = -1
    """Where the anchor stands in the prose; -1 in an aside."""


class Parsed(NamedTuple):
    prose: str
    links: list[Link]


class WikitextParser:
    def __init__(self, site: Site) -> None:
        self._resolve = lru_cache(maxsize=1 << 17)(site.resolve)
        rules = language(site.language)
        self.variants = ScriptVariants(rules.script_variants)
        self._templates = LinkTemplates(rules.link_templates)
        letters = rules.link_trail
        self._link = re.compile(_LINK + (f"([{letters}]*+)" if letters else "()"))
        prefixes = "|".join(map(re.escape, site.file_prefixes()))
        self._file = re.compile(rf"\[\[ *+(?i:{prefixes}) *+:({_NESTED_BRACKETS})\]\]")

    def parse(self, wikitext: str) -> Parsed:
        asides: list[str] = []
        text = self._templates.expand(self.variants.resolve(without_unparsed(wikitext)))
        text = _cut_aside_tags(f"\n{text}\n", asides)
        text = _cut_nested(text, _TEMPLATE_EDGE, asides)
        if "{|" in text:
            text = _cut_nested(text, _TABLE_EDGE, asides)
        around_files = self._file.split(text)
        asides += around_files[1::2]
        prose, links = self._prose(_BREAK.join(around_files[::2]))
        return Parsed(prose, [*links, *self._aside_links("\n|".join(asides))])

    def _prose(self, text: str) -> Parsed:
        for markup in _BLOCK_MARKUP:
            text = markup.sub("\n", text)
        text = _EXTERNAL_LINK.sub(r"\1", text.replace("\0", ""))
        parts = self._link.split(_without_inline_markup(text).lstrip(f" \n{_BREAK}"))
        # Restored all at once, and put together without a loop: a dump has many links.
        between = _restored("\0".join(parts[::4])).split("\0")
        if len(between) == 1:
            return Parsed(between[0], [])
        targets, shown = self._targets_and_texts(parts[1::4], parts[2::4], parts[3::4])
        pieces = [""] * (2 * len(between) - 1)
        pieces[::2], pieces[1::2] = between, shown
        starts = list(accumulate(map(len, pieces)))[::2]
        return Parsed("".join(pieces), list(compress(map(Link, targets, shown, starts), targets)))

    def _targets_and_texts(
        self, written: list[str], labels: list[str | None], trails: list[str]
    ) -> tuple[list[str], list[str]]:
        """For each link, the article that it leads to, if any, and what it shows."""
        targets, shown = list(map(self._resolve, written)), _anchors(written, labels, trails)
        articles = [target if isinstance(target, str) else "" for target in targets]
        for at in compress(count(), map(is_not, targets, articles)):
            if targets[at] is not Target.TEXT:
                shown[at] = trails[at]
        return articles, shown

    def _aside_links(self, text: str) -> Iterable[Link]:
        targets, names = [], []
        for written, label, trail in self._link.findall(text.replace("\0", "")):
            if isinstance(target := self._resolve(written), str):
                if "{{" in label:
                    label = _cut_nested(label, _TEMPLATE_EDGE, []) or _BREAK
                targets.append(target)
                names.append((written, label and _without_inline_markup(label), trail))
        return map(Link, targets, _anchors(*zip(*names, strict=True))) if names else ()


def without_unparsed(text: str) -> str:
    """Drop comments, formulas and code, and make what stands in <nowiki> plain text."""
    pieces, position = [], 0
    for start, end, tag, content in _tagged(text, _COMMENT_OR_UNPARSED):
        pieces.append(text[position:start])
        if tag:
            pieces += [_BREAK, content.translate(_DISARM) if tag in _LITERAL_TAGS else ""]
        position = end
    return "".join([*pieces, text[position:]])


def _cut_aside_tags(text: str, asides: list[str]) -> str:
    pieces, position = [], 0
    for start, end, _, content in _tagged(text, _ASIDE_TAG):
        pieces.append(text[position:start])
        asides.append(content)
        position = end
    return _BREAK.join([*pieces, text[position:]])


def _tagged(text: str, opening: re.Pattern[str]) -> Iterator[tuple[int, int, str, str]]:
    """Each comment or element: its start, end, tag ("" for a comment) and content."""
    never_closed = set()
    position = 0
    while match := opening.search(text, position):
        position = match.end()
        tag = (match[1] or "").casefold()
        if not tag:
            closed = text.find("-->", position)
            position = closed + 3 if closed >= 0 else len(text)
            yield match.start(), position, "", ""
        elif match[2].endswith("/"):
            yield match.start(), position, tag, ""
        elif tag in _CLOSING and tag not in never_closed:
            if closing := _CLOSING[tag].search(text, position):
                position = closing.end()
                yield match.start(), position, tag, text[match.end() : closing.start()]
            else:
                never_closed.add(tag)


def _cut_nested(text: str, edge: re.Pattern[str], asides: list[str]) -> str:
    """Move the outermost bracketed stretches to the asides. An unclosed bracket stays as text."""
    opened: list[int] = []
    outermost: list[tuple[int, int]] = []
    for match in edge.finditer(text):
        if match[0][-1] != "}":
            opened.append(match.start())
        elif opened:
            start = opened.pop()
            while outermost and outermost[-1][0] > start:
                outermost.pop()
            outermost.append((start, match.end()))
    pieces, position = [], 0
    for start, end in outermost:
        pieces.append(text[position:start])
        asides.append(text[start:end])
        position = end
    return _BREAK.join([*pieces, text[position:]])


def _without_inline_markup(text: str) -> str:
    if "<" in text:
        text = _HTML_TAG.sub(_BREAK, _LINE_BREAK_TAG.sub(" ", text))
    return _EMPHASIS.sub(_BREAK, text) if "''" in text else text


def _anchors(
    written: Iterable[str], labels: Iterable[str | None], trails: Iterable[str]
) -> list[str]:
    """Of one link or more. They are tidied as one text, which is much quicker than one by one."""
    shown = [
        (label or target.lstrip(": ").replace("_", " ")) + trail
        for target, label, trail in zip(written, labels, trails, strict=True)
    ]
    spaced = " ".join(_restored("\0".join(shown)).split())
    return spaced.replace(" \0", "\0").replace("\0 ", "\0").split("\0")


def _restored(text: str) -> str:
    if "&" in text:
        text = _CHARACTER_REFERENCE.sub(lambda match: html.unescape(match[0]), text)
    if text.isascii():
        return text
    text = text.replace(_BREAK, "")
    return text.translate(_RESTORE) if _DISARMED.search(text) else text
