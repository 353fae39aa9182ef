"""The engines, chosen by the address of a knowledge base. Each is imported only if it is used."""

from pathlib import Path
from typing import Any

from wikiidrank.core.errors import UsageError
from wikiidrank.formats.files.opening import StrPath
from wikiidrank.formats.lucene import lucene_folder
from wikiidrank.indexer.engine import Engine
from wikiidrank.indexer.engines.folder import FolderEngine


def engine_at(address: StrPath, **cluster: Any) -> Engine:
    options = {name: value for name, value in cluster.items() if value is not None}
    if "://" in str(address):
        from wikiidrank.indexer.engines.elastic import ElasticEngine

        return ElasticEngine(str(address), **options)
    if options:
        raise UsageError(f"{', '.join(options)}: not an option of a knowledge base in a folder")
    if (folder := lucene_folder(address)) is not None:
        from wikiidrank.indexer.engines.lucene_index import LuceneIndex

        return FolderEngine(folder, LuceneIndex)
    from wikiidrank.indexer.engines.tantivy_index import TantivyIndex

    return FolderEngine(Path(address), TantivyIndex)
