"""A place for texts, at an address where a knowledge base could be."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from wikiidrank.core.errors import KnowledgeBaseError, NoKnowledgeBaseError
from wikiidrank.core.stored import Info
from wikiidrank.formats.files.opening import StrPath
from wikiidrank.indexer.engine import Engine, Writer
from wikiidrank.indexer.engines import engine_at
from wikiidrank.indexer.engines.folder import FolderEngine
from wikiidrank.indexer.engines.segment import SegmentWriter
from wikiidrank.indexer.postings.base import Postings

_SOURCES = ("the texts of `filter`",)


@contextmanager
def postings_at(address: StrPath) -> Iterator[Postings]:
    """An empty index, in place of the texts that may be there.

    The place is claimed as a knowledge base without entities. So it has one writer at a time,
    other people's files are safe, and whatever is written there next clears the texts away.
    """
    engine = engine_at(address)
    _refuse_to_replace_a_kb(engine)
    with engine.replace() as writer:
        # A build may have finished while this writer waited for its turn.
        _refuse_to_replace_a_kb(engine)
        with closing(_postings(address, engine, writer)) as postings:
            yield postings
        writer.commit(Info(language="", sources=_SOURCES, entities=0, labels=0, links=0, numbers=0))


def _postings(address: StrPath, engine: Engine, writer: Writer) -> Postings:
    if not (isinstance(engine, FolderEngine) and isinstance(writer, SegmentWriter)):
        from wikiidrank.indexer.postings.cluster_postings import ClusterPostings

        return ClusterPostings(str(address))
    folder = engine.folder / writer.name / "texts"
    if engine.index_type.engine == "lucene":
        from wikiidrank.indexer.postings.lucene_postings import LucenePostings

        return LucenePostings(folder)
    from wikiidrank.indexer.postings.tantivy_postings import TantivyPostings

    return TantivyPostings(folder)


def _refuse_to_replace_a_kb(engine: Engine) -> None:
    try:
        with closing(engine.open()) as reader:
            sources = reader.info.sources
    except NoKnowledgeBaseError:
        return
    if sources != _SOURCES:
        raise KnowledgeBaseError(
            f"{engine.address} holds a knowledge base; name another place for the texts"
        )
