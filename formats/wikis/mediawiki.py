"""MediaWiki XML dumps, as articles, redirects and disambiguation pages."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from wikiidrank.core.records import MAX_NAME_LENGTH, Entity
from wikiidrank.core.text.words import without_qualifier
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.files.xml import Element, Excerpt, child_text, excerpts
from wikiidrank.formats.vocabularies.common import other_names
from wikiidrank.formats.wikis.disambiguation import DisambiguationReader
from wikiidrank.formats.wikis.wikisite import Site
from wikiidrank.formats.wikis.wikitext import Link, WikitextParser

_REDIRECT = re.compile(r"\s*#(\w+)\s*:?\s*\[\[([^\[\]|]+)")
_LANGUAGE = re.compile(r"""<mediawiki[^>]*\sxml:lang=["'](\w+)""")


class RawPage(NamedTuple):
    id: str
    title: str
    version: int
    """Revision and checksum: of two pages with one title, the greater counts."""
    wikitext: str
    stated_redirect: str | None
    number: int = 0
    """The page's id in the wiki's database."""
    qid: str | None = None
    disambiguates: bool | None = None
    """None leaves it to the page's templates."""


class Article(NamedTuple):
    entity: Entity
    links: list[Link]


class Redirect(NamedTuple):
    title: str
    target: str
    """An id; empty if that is not an article."""


class Disambiguation(NamedTuple):
    title: str
    entries: set[str]
    """The targets that its list offers."""
    targets: set[str]


def dump_language(file: InputFile) -> str:
    match = _LANGUAGE.search(file.head)
    return match[1].replace("simple", "en") if match else "en"


def read_dump(
    file: InputFile, size: int, namespaces: Sequence[str | int] = ()
) -> tuple[Site, Iterator[Excerpt]]:
    """The wiki's rules, and its pages in excerpts of about this many bytes."""
    remaining = excerpts(file, "page", size)
    start = next(remaining)
    first = next(start.elements("siteinfo", "page"), None)
    has_info = first is not None and str(first.tag).endswith("siteinfo")
    site = _site(first, file) if first is not None and has_info else Site(dump_language(file))
    for namespace in namespaces:
        site.add_content(namespace)
    return site, chain([start], remaining)


def raw_pages(excerpt: Excerpt, site: Site, counts: Counter[str]) -> Iterator[RawPage]:
    """The last revision of each page in a namespace that holds articles.

    `counts` gets the pages that are read, under "", and those of each namespace that might be.
    """
    return filter(
        None, (_raw_page(page, site, excerpt, counts) for page in excerpt.elements("page"))
    )


@dataclass
class PageParser:
    site: Site
    disambiguation_templates: Sequence[str] = ()

    def __call__(self, raw: RawPage) -> Article | Redirect | Disambiguation:
        title = self.site.bare_title(raw.title)
        if (target := self._redirect(raw)) is not None:
            return Redirect(title, target)
        prose, links = self._wikitext.parse(raw.wikitext)
        if self._disambiguates(raw):
            entries = self._disambiguation.entries(title, raw.wikitext)
            return Disambiguation(title, entries, {link.target for link in links})
        wordings = self._wikitext.variants.other_wordings(without_qualifier(title), raw.wikitext)
        url, aliases = self.site.url(raw.id), other_names(wordings, title)
        entity = Entity(id=raw.id, title=title, url=url, qid=raw.qid, aliases=aliases, text=prose)
        return Article(entity, links)

    def _disambiguates(self, raw: RawPage) -> bool:
        """The user's own templates count even where the wiki does not know them as such."""
        if raw.disambiguates or (raw.disambiguates is False and not self.disambiguation_templates):
            return raw.disambiguates
        return self._disambiguation.is_disambiguation(raw.title, raw.wikitext)

    @cached_property
    def _wikitext(self) -> WikitextParser:
        return WikitextParser(self.site)

    @cached_property
    def _disambiguation(self) -> DisambiguationReader:
        return DisambiguationReader(self.site, self._wikitext, self.disambiguation_templates)

    def _redirect(self, raw: RawPage) -> str | None:
        written = _REDIRECT.match(raw.wikitext)
        if raw.stated_redirect is None and not (written and written[1].upper() == "REDIRECT"):
            return None
        target = self.site.resolve(raw.stated_redirect or (written[2] if written else ""))
        return target if isinstance(target, str) else ""


def _site(siteinfo: Element, file: InputFile) -> Site:
    try:
        namespaces = {
            element.text: int(element.get("key", ""))
            for element in siteinfo.iter("{*}namespace")
            if element.text
        }
    except ValueError:
        raise file.error("a <namespace> has no numeric key", siteinfo.sourceline) from None
    first_letter_case = child_text(siteinfo, "case") != "case-sensitive"
    return Site(
        dump_language(file),
        first_letter_case,
        child_text(siteinfo, "base"),
        namespaces,
        child_text(siteinfo, "sitename"),
        child_text(siteinfo, "dbname").strip(),
    )


def _raw_page(page: Element, site: Site, file: Excerpt, counts: Counter[str]) -> RawPage | None:
    fields = _children(page)
    title = _text(fields, "title").strip()
    if not (page_id := site.page_id(title)) or len(title) > MAX_NAME_LENGTH:
        cause = f"a page's title is empty or has over {MAX_NAME_LENGTH} characters"
        file.reject(f"{cause}; --skip-bad leaves such pages out", page.sourceline)
        return None
    stated = _text(fields, "ns").strip() or str(site.namespace(title))
    key = int(stated) if stated.isdecimal() else -1
    if key and key not in site.content:
        if site.may_hold_articles(key):
            counts[site.names.get(key, stated)] += 1
        return None
    counts[""] += 1
    revision, wikitext = max(map(_revision, page.iterchildren("{*}revision")), default=(0, ""))
    redirect = fields["redirect"].get("title", "") if "redirect" in fields else None
    version = revision << 32 | zlib.crc32(wikitext.encode())
    return RawPage(page_id, title, version, wikitext, redirect, _number(fields))


def _revision(element: Element) -> tuple[int, str]:
    fields = _children(element)
    return _number(fields), _text(fields, "text")


def _children(element: Element) -> dict[str, Element]:
    """The first of each name. One look at all is quicker than a search for each."""
    return {str(child.tag).rpartition("}")[2]: child for child in reversed(element)}


def _text(fields: dict[str, Element], name: str) -> str:
    return fields[name].text or "" if name in fields else ""


def _number(fields: dict[str, Element]) -> int:
    number = _text(fields, "id").strip()
    return int(number) if number.isdecimal() else 0
