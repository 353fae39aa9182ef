"""A wiki's page_props.sql: which Wikidata item each page is, and which pages disambiguate."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from wikiidrank.formats.files.opening import InputFile

_TABLE = re.compile(r"(?:^|[\r\n])\s*(?:CREATE TABLE|INSERT INTO) `(\w+)`")
_START = re.compile(r"\s*(?:--|/\*|INSERT INTO|DROP TABLE|CREATE TABLE)")
_DATABASE = re.compile(r"Database: (\w+)")
# A quote inside a value has a backslash before it, so no value can look like a row.
_ROW = re.compile(rb"\((\d{1,10}), ?'(?:wikibase_item', ?'[Qq](\d{1,10})'|disambiguation',)")
_LONGEST_ROW_START = 64


def sql_table(file: InputFile) -> str | None:
    match = _TABLE.search(file.head) if _START.match(file.head) else None
    return match[1] if match else None


class PageProps:
    """In arrays, since the English Wikipedia has ten million such rows."""

    def __init__(self, file: InputFile) -> None:
        if (table := sql_table(file)) != "page_props":
            raise file.error(f"this is the SQL table {table!r}; only page_props is read")
        self.name = file.name
        self.database = match[1] if (match := _DATABASE.search(file.head)) else None
        self._disambiguations: set[int] = set()
        pages, items = array("q"), array("q")
        for page, item in _rows(file):
            if item:
                pages.append(int(page))
                items.append(int(item))
            else:
                self._disambiguations.add(int(page))
        if not pages and not self._disambiguations:
            raise file.error("it has no rows of wikibase_item or disambiguation")
        order = np.argsort(pages)
        self._pages, self._items = np.array(pages)[order], np.array(items)[order]

    def qid(self, page: int) -> str | None:
        at = int(self._pages.searchsorted(page))
        return f"Q{self._items[at]}" if at < len(self._pages) and self._pages[at] == page else None

    def disambiguates(self, page: int) -> bool | None:
        """None where the table cannot tell: the page may be newer than it."""
        if page in self._disambiguations:
            return True
        return False if self._disambiguations and self.qid(page) else None


def _rows(file: InputFile) -> Iterator[tuple[bytes, bytes | None]]:
    """From the bytes, since other properties hold binary values. Lines do not matter."""
    is_wide = file.encoding.startswith(("utf-16", "utf-32"))
    rest, last, lines = b"", b"", 1
    for block in map(str.encode, file.chunks()) if is_wide else file.blocks():
        text, end = rest + block, 0
        for match in _ROW.finditer(text):
            yield match[1], match[2]
            end = match.end()
        rest, lines = text[max(end, len(text) - _LONGEST_ROW_START) :], lines + block.count(b"\n")
        last = (last + block[-200:]).rstrip(b"\x1a \t\r\n")[-200:]
    if not last.endswith(b";") and not re.split(rb"[\r\n]", last)[-1].lstrip().startswith(b"--"):
        raise file.error("the SQL is cut short", lines)
