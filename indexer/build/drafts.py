"""Pages and entities as a build holds them on disk, before their links are resolved."""

from dataclasses import dataclass, field

import msgspec
import numpy as np

from wikiidrank.core.arrays import Integers
from wikiidrank.core.progress import log
from wikiidrank.core.records import Entity
from wikiidrank.core.stored import Identifier
from wikiidrank.core.tokens import CODE, Codes, tokenizer
from wikiidrank.formats.mediawiki import PageParser, RawPage
from wikiidrank.formats.wikitext import Link
from wikiidrank.indexer.build.spill import Spill
from wikiidrank.indexer.network import NetworkDraft

_KEPT_TEXT_LENGTH = 6000
MAX_DUPLICATE_WARNINGS = 5


class Draft(msgspec.Struct, array_like=True):
    """Of its text, only the start and the codes of the words are kept."""

    entity: Entity
    version: tuple[int, int] | None = None
    """Only pages of a dump have one."""
    redirect: str | None = None
    entries: list[str] | None = None
    links: list[Link] = []
    packed_codes: bytes = b""
    packed_link_words: bytes = b""

    @property
    def codes(self) -> Codes:
        return np.frombuffer(self.packed_codes, CODE)

    @property
    def link_words(self) -> Integers:
        """Two rows: the first word of each link in the prose, and the one after its last."""
        return np.frombuffer(self.packed_link_words, np.int32).reshape(2, -1)


def draft_of(entity: Entity, links: list[Link], language: str) -> Draft:
    if not entity.text:
        return Draft(entity, links=links)
    tokens = tokenizer(language)(entity.text)
    in_prose = [link for link in links if link.start >= 0]
    words = tokens.covering(
        [link.start for link in in_prose], [link.start + len(link.anchor) for link in in_prose]
    )
    return Draft(
        msgspec.structs.replace(entity, text=entity.text[:_KEPT_TEXT_LENGTH]),
        links=links,
        packed_codes=tokens.codes.tobytes(),
        packed_link_words=np.array(words, np.int32).tobytes(),
    )


def draft_pages(parse: PageParser, language: str, raw_pages: list[RawPage]) -> bytes:
    """The drafts of some pages, encoded, since that is the quickest way out of a worker."""
    drafts = []
    for page in map(parse, raw_pages):
        entity = Entity(
            id=page.id, title=page.title, url=page.url, qid=page.qid, aliases=page.aliases
        )
        if page.redirect is not None:
            draft = Draft(entity, redirect=page.redirect)
        elif page.entries is not None:
            draft = Draft(entity, entries=sorted(page.entries), links=page.links)
        else:
            entity.text = page.prose
            draft = draft_of(entity, page.links, language)
        draft.version = page.version
        drafts.append(draft)
    return msgspec.msgpack.encode(drafts)


@dataclass
class Drafts:
    """The offsets of the drafts by id, in three kinds, and what else the sources have said."""

    spill: Spill[Draft]
    language: str = "en"
    entities: dict[str, int] = field(default_factory=dict)
    redirects: dict[str, int] = field(default_factory=dict)
    disambiguations: dict[str, int] = field(default_factory=dict)
    identifiers: dict[str, list[Identifier]] = field(default_factory=dict)
    """By the id of the entity that they were matched with."""
    duplicate_pages: int = 0
    from_dump: bool = False
    network: NetworkDraft = field(default_factory=NetworkDraft)
    target_type: str | None = None
    person_types: list[str] = field(default_factory=list)

    def add(self, entity: Entity, links: list[Link] | None = None) -> None:
        if entity.id in self.entities:
            raise ValueError(f"the id {entity.id!r} occurs twice")
        self.redirects.pop(entity.id, None)
        self.disambiguations.pop(entity.id, None)
        self.entities[entity.id] = self.spill.append(draft_of(entity, links or [], self.language))

    def add_page(self, draft: Draft, file_name: str) -> None:
        own_kind = self.entities if draft.entries is None else self.disambiguations
        own_kind = own_kind if draft.redirect is None else self.redirects
        page_id = draft.entity.id
        for kind in (self.entities, self.redirects, self.disambiguations):
            if page_id not in kind:
                continue
            if (earlier := self.spill.read(kind[page_id]).version) is None:
                if own_kind is self.entities:
                    raise ValueError(f"the id {page_id!r} occurs twice")
                return
            self.duplicate_pages += 1
            if self.duplicate_pages <= MAX_DUPLICATE_WARNINGS:
                log.warning(
                    "%s: the page %r occurs twice; it counts once", file_name, draft.entity.title
                )
            if earlier >= (draft.version or earlier):
                return
            del kind[page_id]
        own_kind[page_id] = self.spill.append(draft)

    def destination(self, page_id: str) -> str:
        """Where a chain of redirects ends. A loop ends on one of its redirects."""
        visited = set()
        while page_id in self.redirects and page_id not in visited:
            visited.add(page_id)
            page_id = self.spill.read(self.redirects[page_id]).redirect or ""
        return page_id
