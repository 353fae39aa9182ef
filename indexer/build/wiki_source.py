"""MediaWiki dumps as a source."""

from functools import partial

import msgspec

from wikiidrank.core.parallel import batches, ordered_map
from wikiidrank.formats.files import InputFile
from wikiidrank.formats.mediawiki import PageParser, dump_language, read_dump
from wikiidrank.formats.xml import root_name
from wikiidrank.indexer.build.draft_source import Additions, DraftSource
from wikiidrank.indexer.build.drafts import Draft, Drafts, draft_pages

_BATCH_CHARACTERS = 500_000
_LEAST_BYTES_FOR_WORKERS = 2 << 20


class MediaWiki(DraftSource):
    def recognizes(self, file: InputFile) -> bool:
        return root_name(file) == "mediawiki"

    def language(self, file: InputFile) -> str:
        return dump_language(file)

    def additions(self, file: InputFile, drafts: Drafts) -> Additions:
        drafts.from_dump = True
        site, pages = read_dump(file)
        parser = PageParser(site, self.options.disambiguation_templates)
        tasks = batches(pages, lambda page: len(page.wikitext) + 100, _BATCH_CHARACTERS)
        is_small = file.path.is_file() and file.path.stat().st_size < _LEAST_BYTES_FOR_WORKERS
        workers = 1 if is_small else self.options.workers
        for encoded in ordered_map(partial(draft_pages, parser, drafts.language), tasks, workers):
            for draft in msgspec.msgpack.decode(encoded, type=list[Draft]):
                yield None, partial(drafts.add_page, draft, file.name)
