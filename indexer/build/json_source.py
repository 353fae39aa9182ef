"""JSON Lines whose entities the workers can read."""

from contextlib import closing
from functools import partial

from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.files.spool import Spool
from wikiidrank.formats.tables.entities import read_json_lines
from wikiidrank.formats.tables.plain_entities import line_blocks, sort_lines
from wikiidrank.indexer.build.draft_source import Additions
from wikiidrank.indexer.build.drafts import CHUNK_BYTES, Chunk, Draft, Drafts
from wikiidrank.indexer.build.scratch import Scratch


def additions(file: InputFile, drafts: Drafts) -> Additions:
    """The lines that are not plain come last, and are read as in any other file."""
    blocks, before = line_blocks(file, CHUNK_BYTES), 0
    with closing(Spool()) as left_over:
        for chunk, ids, others in drafts.pool.map(partial(_drafted, drafts.scratch), blocks):
            for serial, (line, entity_id) in enumerate(ids, drafts.add_chunk(chunk)):
                yield before + line, partial(drafts.claim, entity_id, serial)
            for line, text in others:
                left_over.add((before + line, text))
            before += len(ids) + len(others)
        for line, entity in read_json_lines(file, left_over, drafts.entities):
            yield line, partial(drafts.add, entity)


def _drafted(
    scratch: Scratch, block: str
) -> tuple[Chunk, list[tuple[int, str]], list[tuple[int, str]]]:
    plain, others = sort_lines(block)
    chunk = Chunk.write([Draft(entity) for _, entity in plain], scratch)
    return chunk, [(line, entity.id) for line, entity in plain], others
