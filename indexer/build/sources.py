"""The first pass of a build: every source is read once, into drafts on disk."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from wikiidrank.core.errors import InputError
from wikiidrank.core.languages import language
from wikiidrank.core.progress import Progress, log
from wikiidrank.core.records import Entity
from wikiidrank.formats.files import InputFile
from wikiidrank.formats.layout import Layout
from wikiidrank.formats.source import Source, SourceOptions, installed_sources, source_of
from wikiidrank.indexer.build import network_sources, tac_source
from wikiidrank.indexer.build.draft_source import Additions, DraftSource
from wikiidrank.indexer.build.drafts import MAX_DUPLICATE_WARNINGS, Draft, Drafts
from wikiidrank.indexer.build.spill import Spill

_LANGUAGE_CODE = re.compile(r"[a-z]{2,3}(?:[-_][a-zA-Z0-9]+)*")


@dataclass(frozen=True)
class Sources:
    files: Sequence[Path] = ()
    entities: Iterable[Entity] = ()
    reference: Sequence[Path] = ()
    nodes: Sequence[Path] = ()
    edges: Sequence[Path] = ()
    language: str | None = None
    encoding: str | None = None
    skip_bad: bool = False
    layout: Layout = field(default_factory=Layout)
    options: SourceOptions = field(default_factory=SourceOptions)

    @property
    def paths(self) -> list[Path]:
        return [*self.files, *self.nodes, *self.edges, *self.reference]


def collect(sources: Sources, spill: Spill[Draft], progress: Progress) -> Drafts:
    code = sources.language
    if code and not (_LANGUAGE_CODE.fullmatch(code) or language(code).stop_words):
        log.warning("no stop words are known for %r; a language is a code such as en", code)
    options = replace(sources.options)
    formats = installed_sources(options)
    files, stated = _survey(sources, formats)
    options.language = sources.language or stated or "en"
    drafts = Drafts(spill, options.language)
    _add_all(sources.entities, drafts)
    done, total = 0, sum(map(_size, sources.paths))
    readers = (
        (files, partial(_additions, formats, sources.language)),
        (sources.nodes, network_sources.nodes),
        (sources.edges, network_sources.edges),
        (sources.reference, tac_source.reference),
    )
    for path, read in ((path, read) for paths, read in readers for path in paths):
        with InputFile(
            path, sources.encoding, sources.skip_bad, sources.layout, drafts.language
        ) as file:
            for count, (line, add) in enumerate(read(file, drafts)):
                try:
                    add()
                except ValueError as error:
                    file.reject(error, line)
                if count % 64 == 0:
                    progress("Reading", done + file.position, total)
        done += _size(path)
    for source in formats:
        _add_all(source.finish(), drafts)
        if isinstance(source, DraftSource):
            source.conclude(drafts)
    progress("Reading", total, total)
    if drafts.duplicate_pages > MAX_DUPLICATE_WARNINGS:
        log.warning("%d pages in all occur twice; each counts once", drafts.duplicate_pages)
    return drafts


def _add_all(entities: Iterable[Entity], drafts: Drafts) -> None:
    for position, entity in enumerate(entities, 1):
        try:
            drafts.add(entity)
        except ValueError as error:
            raise InputError(f"entity {position}: {error}") from None


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _survey(sources: Sources, formats: list[Source]) -> tuple[list[Path], str | None]:
    """The files in the order of reading, and the language of the first that states one."""
    first, stated = set(), None
    for path in filter(Path.is_file, sources.files):
        with InputFile(path, sources.encoding, layout=sources.layout) as file:
            source = source_of(file, formats)
            stated = stated or source.language(file)
            if source.is_read_first(file):
                first.add(path)
    return sorted(sources.files, key=lambda path: path not in first), stated


def _additions(
    formats: list[Source], chosen_language: str | None, file: InputFile, drafts: Drafts
) -> Additions:
    source = source_of(file, formats)
    # A pipe could not be looked into beforehand.
    if not (chosen_language or drafts.entities) and (stated := source.language(file)):
        drafts.language = source.options.language = stated
    if isinstance(source, DraftSource):
        return source.additions(file, drafts)
    return ((line, partial(drafts.add, entity)) for line, entity in source.read(file))
