"""Finding TAC source documents by id, through an index that is kept between runs."""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from wikiidrank.core.errors import InputError
from wikiidrank.core.progress import Progress, log, silent
from wikiidrank.core.text.words import stable_hash
from wikiidrank.formats.files.encodings import unmarked_encoding
from wikiidrank.formats.files.opening import InputFile, StrPath, cache_folder, files_under
from wikiidrank.formats.lucene import lucene_folder, stored_documents

_DOCUMENT_START = re.compile(rb"<DOC(?=[\s>])", re.I)
_DOCUMENT_END = re.compile(rb"</DOC\s*>", re.I)
_ID = re.compile(rb"""<DOC\s[^>]*?\bid\s*=\s*["']?([^"'\s>]+)|<DOC(?:ID|NO)>\s*([^<\s]+)""", re.I)
_SUFFIXES = re.compile(r"(?:\.(?:LDC\d{4}[A-Z]\d+|sgm|sgml|xml|txt|gz|bz2)){1,8}$", re.I)
_FILES_IN_A_COMMIT = 1000
_SCHEMA = """
    CREATE TABLE IF NOT EXISTS files (file INTEGER PRIMARY KEY, path TEXT UNIQUE, stamp TEXT);
    CREATE TABLE IF NOT EXISTS documents (id TEXT, file INTEGER, start INTEGER, size INTEGER);
    CREATE INDEX IF NOT EXISTS by_id ON documents (id);
    CREATE INDEX IF NOT EXISTS by_file ON documents (file);
"""


class _Place(NamedTuple):
    path: str
    stamp: str
    start: int
    size: int
    document_id: str


def read_corpus(
    corpus: StrPath, ids: Iterable[str], progress: Progress = silent, encoding: str | None = None
) -> Iterator[tuple[str, str]]:
    """The id and markup of each wanted document that exists. Each file is opened once."""
    if (folder := lucene_folder(corpus)) is not None:
        yield from stored_documents(folder, {name: _bare(name) for name in ids})
        return
    root, ids = Path(corpus).resolve(), list(dict.fromkeys(ids))
    with closing(_open_index(root)) as index:
        places = _look_up(index, ids)
        # With a million files even a walk of the folders is slow, so it needs a reason.
        if len(places) < len(ids) or not ids or any(_stamp(p.path) != p.stamp for p in places):
            _bring_up_to_date(index, [path.absolute() for path in files_under([corpus])], progress)
            places = _look_up(index, ids)
    for path, in_file in groupby(sorted(places), key=lambda place: place.path):
        with InputFile(path) as file:
            named = None if file.marked_encoding else encoding
            for document_id, markup in _read_places(file, [place[2:] for place in in_file]):
                yield document_id, _decoded(markup, named, f"{path}: {document_id}")


def _look_up(index: sqlite3.Connection, ids: list[str]) -> list[_Place]:
    query = (
        "SELECT path, stamp, start, size FROM documents JOIN files USING (file)"
        " WHERE id = ? ORDER BY path, start LIMIT 1"
    )
    return [
        _Place._make([*row, name]) for name in ids for row in index.execute(query, [_bare(name)])
    ]


def _stamp(path: str) -> str:
    try:
        status = Path(path).stat()
    except FileNotFoundError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


def _bare(document_id: str) -> str:
    return _SUFFIXES.sub("", document_id)


def _open_index(root: Path) -> sqlite3.Connection:
    path = cache_folder() / "corpora" / f"{stable_hash(str(root)):016x}.sqlite"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return sqlite3.connect(path, timeout=3600).executescript(_SCHEMA).connection
    except (OSError, sqlite3.Error) as error:
        log.warning("%s: %s; the corpus is scanned again on each run", path, error)
        return sqlite3.connect("").executescript(_SCHEMA).connection


def _bring_up_to_date(index: sqlite3.Connection, files: list[Path], progress: Progress) -> None:
    """Scan the files that are new or changed, and forget those that are gone."""
    stamps = {str(path): _stamp(str(path)) for path in files}
    with index:
        index.execute("BEGIN IMMEDIATE")
        for file, path, stamp in index.execute("SELECT * FROM files").fetchall():
            if stamps.get(path) == stamp:
                del stamps[path]
            else:
                index.execute("DELETE FROM documents WHERE file = ?", [file])
                index.execute("DELETE FROM files WHERE file = ?", [file])
        for done, (path, stamp) in enumerate(stamps.items(), 1):
            file = index.execute("INSERT INTO files VALUES (NULL, ?, ?)", [path, stamp]).lastrowid
            try:
                index.executemany(
                    "INSERT INTO documents VALUES (?, ?, ?, ?)",
                    ((name, file, start, size) for name, start, size in _scan(path)),
                )
            except InputError as error:
                log.warning("%s; the rest of this file is passed over", error)
            if done % _FILES_IN_A_COMMIT == 0:
                index.commit()
            progress("Indexing the corpus", done, len(stamps))


def _scan(path: str) -> Iterator[tuple[str, int, int]]:
    """Each document's id, offset and size. A file that states no id is named after its own."""
    stated = False
    end = 0
    with InputFile(path) as file:
        for start, markup in _stretches(_bytes(file)):
            end = start + len(markup)
            if _DOCUMENT_START.match(markup) and (match := _ID.search(markup)):
                closing_tag = _DOCUMENT_END.search(markup)
                name = (match[1] or match[2]).decode(errors="replace")
                yield _bare(name), start, closing_tag.end() if closing_tag else len(markup)
                stated = True
    if not stated:
        yield _bare(Path(path).name), 0, end


def _stretches(blocks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """The bytes, cut before each <DOC>, with their offsets."""
    pending, offset = bytearray(), 0
    for block in blocks:
        unsearched = max(1, len(pending) - len("<DOC"))
        pending += block
        cuts = [0, *(match.start() for match in _DOCUMENT_START.finditer(pending, unsearched))]
        for start, end in pairwise(cuts):
            yield offset + start, bytes(pending[start:end])
        del pending[: cuts[-1]]
        offset += cuts[-1]
    yield offset, bytes(pending)


def _read_places(
    file: InputFile, places: list[tuple[int, int, str]]
) -> Iterator[tuple[str, bytes]]:
    if file.is_plain:
        with file.path.open("rb") as plain:
            for start, size, document_id in places:
                plain.seek(start)
                yield document_id, plain.read(size)
        return
    blocks, held, offset = _bytes(file), bytearray(), 0
    for start, size, document_id in places:
        while offset + len(held) < start + size and (block := next(blocks, None)) is not None:
            passed = min(len(held), start - offset)
            del held[:passed]
            held += block
            offset += passed
        yield document_id, bytes(held[start - offset : start - offset + size])


def _bytes(file: InputFile) -> Iterator[bytes]:
    return map(str.encode, file.chunks()) if file.marked_encoding else file.blocks()


def _decoded(markup: bytes, named: str | None, place: str) -> str:
    """A stray byte in a crawled page must not cost a query its answer."""
    encoding = unmarked_encoding(markup, named)
    try:
        return markup.decode(encoding)
    except UnicodeDecodeError:
        log.warning(
            "%s: some bytes are not %s and are passed over; see --encoding", place, encoding
        )
        return markup.decode(encoding, "replace")
