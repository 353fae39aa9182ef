"""MediaWiki dumps as a source, with the page_props that may stand beside them."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import msgspec

from wikiidrank.core.errors import InputError
from wikiidrank.core.parallel import batches, ordered_map
from wikiidrank.core.progress import log
from wikiidrank.formats.files import InputFile
from wikiidrank.formats.mediawiki import PageParser, RawPage, dump_language, read_dump
from wikiidrank.formats.page_props import PageProps, sql_table
from wikiidrank.formats.source import SourceOptions
from wikiidrank.formats.subpages import subpages
from wikiidrank.formats.wikisite import Site
from wikiidrank.formats.xml import root_name
from wikiidrank.indexer.build.draft_source import Additions, DraftSource
from wikiidrank.indexer.build.drafts import Draft, Drafts, draft_pages

_BATCH_CHARACTERS = 500_000
_LEAST_BYTES_FOR_WORKERS = 2 << 20


class MediaWiki(DraftSource):
    def __init__(self, options: SourceOptions) -> None:
        super().__init__(options)
        self._props: list[PageProps] = []
        self._used_props: set[str] = set()
        self._pages: Counter[str] = Counter()
        """By namespace, those that were passed over; under "", those that were read."""
        self._with_slash: list[str] = []

    def recognizes(self, file: InputFile) -> bool:
        return root_name(file) == "mediawiki" or sql_table(file) is not None

    def language(self, file: InputFile) -> str | None:
        return None if sql_table(file) else dump_language(file)

    def is_read_first(self, file: InputFile) -> bool:
        return sql_table(file) is not None

    def additions(self, file: InputFile, drafts: Drafts) -> Additions:
        if sql_table(file):
            self._props.append(PageProps(file))
            return
        drafts.from_dump = True
        site, pages = read_dump(file, self.options.namespaces, self._pages)
        parser = PageParser(site, self.options.disambiguation_templates)
        tasks = batches(
            self._with_props(pages, site), lambda page: len(page.wikitext) + 100, _BATCH_CHARACTERS
        )
        is_small = file.path.is_file() and file.path.stat().st_size < _LEAST_BYTES_FOR_WORKERS
        workers = 1 if is_small else self.options.workers
        has_subpages = (
            not site.is_wikipedia if self.options.subpages is None else self.options.subpages
        )
        for encoded in ordered_map(partial(draft_pages, parser, drafts.language), tasks, workers):
            for draft in msgspec.msgpack.decode(encoded, type=list[Draft]):
                if has_subpages and "/" in draft.entity.id:
                    self._with_slash.append(draft.entity.id)
                yield None, partial(drafts.add_page, draft, file.name)

    def conclude(self, drafts: Drafts) -> None:
        for props in self._props:
            if props.name not in self._used_props:
                raise InputError(
                    f"{props.name}: it fits no page; give the XML dump of "
                    f"{props.database or 'the same wiki'} beside it"
                )
        articles = [page_id for page_id in self._with_slash if page_id in drafts.entities]
        if dropped := subpages(
            articles, drafts.entities, drafts.language, bool(self.options.subpages)
        ):
            for page_id in dropped:
                del drafts.entities[page_id]
            log.info(
                "subpages such as %r are left out: %d; --no-subpages takes them for articles",
                min(dropped),
                len(dropped),
            )
        read = self._pages.pop("", 0)
        if self._pages.total() > read:
            log.warning(
                "most pages lie outside the namespaces that are read (%s); "
                "if those are articles, give --namespace %r",
                ", ".join(f"{count:,} in {name}" for name, count in self._pages.most_common(3)),
                self._pages.most_common(1)[0][0],
            )

    def _with_props(self, pages: Iterator[RawPage], site: Site) -> Iterator[RawPage]:
        fitting = (
            p
            for p in self._props
            if not (p.database and site.database) or p.database == site.database
        )
        props = next(fitting, None)
        for page in pages:
            if props:
                page = page._replace(
                    qid=props.qid(page.number), disambiguates=props.disambiguates(page.number)
                )
                if page.qid or page.disambiguates:
                    self._used_props.add(props.name)
            yield page
