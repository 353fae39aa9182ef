"""The text inside a TAC source document, whose markup is often not well-formed."""

import html
import re
from bisect import bisect_right

from wikiidrank.core.records import Span

_METADATA = "DOCID|DOCNO|DOCTYPE|DATETIME|POSTDATE"
_REFERENCE = re.compile(r"&#?\w{1,31};")
_ATTRIBUTE = r"""\s++[\w:-]++\s*+=\s*+(?:"[^"]*+"|'[^'<>]*+'|[^\s<>]++)"""
_MARKUP = re.compile(
    rf"<({_METADATA})\b[^<>]*+>[^<>]*+</\1>"
    rf"|</?[a-z][\w:-]*+(?>(?:{_ATTRIBUTE}){{0,100}})\s*+/?>"
    rf"|({_REFERENCE.pattern})",
    re.I,
)
_INLINE_TAG = re.compile(r"</?(?:a|b|i|u|img)\b", re.I)


class SourceDocument:
    """Plain `text`, and the way to it from offsets in the markup."""

    def __init__(self, markup: str) -> None:
        self._markup = markup
        self._markup_starts, self._text_starts, self._lengths = [0], [0], []
        pieces = []
        for match in _MARKUP.finditer(markup):
            kept = markup[self._markup_starts[-1] : match.start()]
            gap = " " if _INLINE_TAG.match(match[0]) else "\n\n"
            pieces.append(kept + (html.unescape(match[2]) if match[2] else gap))
            self._lengths.append(len(kept))
            self._markup_starts.append(match.end())
            self._text_starts.append(self._text_starts[-1] + len(pieces[-1]))
        pieces.append(markup[self._markup_starts[-1] :])
        self._lengths.append(len(pieces[-1]))
        self.text = "".join(pieces)

    def written_at(self, span: Span) -> str:
        """What the markup holds there, which may be part of a tag: a post's author, say."""
        written = self._markup[span.start : span.end]
        return _REFERENCE.sub(lambda match: html.unescape(match[0]), written)

    def text_offset(self, markup_offset: int) -> int:
        piece = bisect_right(self._markup_starts, markup_offset) - 1
        inside = min(markup_offset - self._markup_starts[piece], self._lengths[piece])
        return self._text_starts[piece] + inside
