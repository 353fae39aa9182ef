"""The first pass of a build: every source is read once, into drafts on disk."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec

from wikiidrank.core.errors import InputError
from wikiidrank.core.parallel import batches, ordered_map
from wikiidrank.core.progress import Progress, log
from wikiidrank.core.records import Entity
from wikiidrank.core.languages import language
from wikiidrank.formats.entities import read_entities
from wikiidrank.formats.files import InputFile
from wikiidrank.formats.mediawiki import PageParser, dump_language, read_dump
from wikiidrank.formats.network import (
    Edge,
    Node,
    is_imdb,
    read_dblp,
    read_edges,
    read_imdb,
    read_nodes,
)
from wikiidrank.formats.rows import has_header
from wikiidrank.formats.tac_kb import Entry, read_entries
from wikiidrank.formats.xml import root_name
from wikiidrank.indexer.build.drafts import MAX_DUPLICATE_WARNINGS, Draft, Drafts, draft_pages
from wikiidrank.indexer.build.spill import Spill

_BATCH_CHARACTERS = 500_000
_LEAST_BYTES_FOR_WORKERS = 2 << 20
_NETWORK_HEADERS = ({"id", "type", "name"}, {"source", "relation", "target"})

_Additions = Iterator[tuple[int | None, Callable[[], None]]]
"""For each record of a file: its line, and a call that adds it or raises ValueError."""


@dataclass(frozen=True)
class Sources:
    files: Sequence[Path] = ()
    entities: Iterable[Entity] = ()
    reference: Sequence[Path] = ()
    nodes: Sequence[Path] = ()
    edges: Sequence[Path] = ()
    language: str | None = None
    encoding: str | None = None
    disambiguation_templates: Sequence[str] = ()
    skip_bad: bool = False
    workers: int = 1

    @property
    def paths(self) -> list[Path]:
        return [*self.files, *self.nodes, *self.edges, *self.reference]


def collect(sources: Sources, spill: Spill[Draft], progress: Progress) -> Drafts:
    if sources.language and not language(sources.language).stop_words:
        log.warning(
            "no stop words are known for %r; a language is a code such as en", sources.language
        )
    drafts = Drafts(spill, sources.language or _language(sources))
    for position, entity in enumerate(sources.entities, 1):
        try:
            drafts.add(entity)
        except ValueError as error:
            raise InputError(f"entity {position}: {error}") from None
    done, total = 0, sum(map(_size, sources.paths))
    readers = (
        (sources.files, partial(_source, sources)),
        (sources.nodes, _nodes),
        (sources.edges, _edges),
        (sources.reference, _reference),
    )
    for path, read in ((path, read) for paths, read in readers for path in paths):
        with InputFile(path, sources.encoding, sources.skip_bad) as file:
            for count, (line, add) in enumerate(read(file, drafts)):
                try:
                    add()
                except ValueError as error:
                    file.reject(error, line)
                if count % 64 == 0:
                    progress("Reading", done + file.position, total)
        done += _size(path)
    progress("Reading", total, total)
    if drafts.duplicate_pages > MAX_DUPLICATE_WARNINGS:
        log.warning("%d pages in all occur twice; each counts once", drafts.duplicate_pages)
    return drafts


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _language(sources: Sources) -> str:
    """That of the first dump, even where other files come before it."""
    for path in filter(Path.is_file, sources.files):
        with InputFile(path, sources.encoding) as file:
            if root_name(file) == "mediawiki":
                return dump_language(file)
    return "en"


def _source(sources: Sources, file: InputFile, drafts: Drafts) -> _Additions:
    match root_name(file):
        case "mediawiki":
            return _dump(sources, file, drafts)
        case "knowledge_base":
            return ((e.line, partial(drafts.add, e.entity, e.links)) for e in read_entries(file))
        case "dblp":
            return ((None, partial(drafts.network.add, item)) for item in read_dblp(file))
        case None if is_imdb(file):
            return ((None, partial(drafts.network.add, item)) for item in read_imdb(file))
        case None if any(has_header(file, c) for c in _NETWORK_HEADERS) and not has_header(
            file, {"title"}
        ):
            raise file.error("this is a network's table; name it with --nodes or --edges", 1)
        case None:
            return ((line, partial(drafts.add, entity)) for line, entity in read_entities(file))
        case root:
            raise file.error(
                f"<{root}> is the root of neither a MediaWiki dump nor a TAC KB nor dblp"
            )


def _dump(sources: Sources, file: InputFile, drafts: Drafts) -> _Additions:
    if not drafts.entities:
        drafts.language = sources.language or dump_language(file)
    drafts.from_dump = True
    site, pages = read_dump(file)
    work = partial(draft_pages, PageParser(site, sources.disambiguation_templates), drafts.language)
    tasks = batches(pages, lambda page: len(page.wikitext) + 100, _BATCH_CHARACTERS)
    workers = 1 if 0 < _size(file.path) < _LEAST_BYTES_FOR_WORKERS else sources.workers
    for encoded in ordered_map(work, tasks, workers):
        for draft in msgspec.msgpack.decode(encoded, type=list[Draft]):
            yield None, partial(drafts.add_page, draft, file.name)


def _nodes(file: InputFile, drafts: Drafts) -> _Additions:
    def add(node: Node) -> None:
        if node.id in drafts.network:
            raise ValueError(f"the id {node.id!r} occurs twice")
        drafts.network.add(node)

    return ((line, partial(add, node)) for line, node in read_nodes(file))


def _edges(file: InputFile, drafts: Drafts) -> _Additions:
    def add(edge: Edge) -> None:
        for end in (edge.source, edge.target):
            if end not in drafts.network:
                raise ValueError(f"the edge leads to the unknown node {end!r}")
        drafts.network.add(edge)

    return ((line, partial(add, edge)) for line, edge in read_edges(file))


def _reference(file: InputFile, drafts: Drafts) -> _Additions:
    """The extended KB: an entry joins the entity of its title, or is an entity of its own."""

    def add(entry: Entry) -> None:
        named = (drafts.destination(entry.page_id), entry.identifier.id)
        entity_id = next((name for name in named if name in drafts.entities), None)
        if entity_id is None:
            drafts.add(entry.entity, entry.links)
        drafts.identifiers.setdefault(entity_id or entry.entity.id, []).append(entry.identifier)

    return ((entry.line, partial(add, entry)) for entry in read_entries(file))
