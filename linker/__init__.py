"""A fast entity linker for Wikipedia and for knowledge bases of your own."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from wikiidrank.core.moved import MovedModules

sys.meta_path.append(MovedModules())

__all__ = [
    "CandidateGenerator",
    "Document",
    "Entity",
    "KnowledgeBase",
    "Language",
    "Linker",
    "Mention",
    "NameFilter",
    "Passage",
    "Ranker",
    "Ranking",
    "Recognizer",
    "Result",
    "Source",
    "Span",
    "WikiIdRankError",
    "WikidataFilter",
    "feature",
    "load_documents",
]

# Each name is loaded on first use, so that the command line can take Ctrl-C before numpy loads.
_HOMES = {
    "CandidateGenerator": "finder.candidates.base",
    "Document": "core.records",
    "Entity": "core.records",
    "KnowledgeBase": "knowledge_base",
    "Language": "core.text.languages",
    "Linker": "linker",
    "Mention": "core.records",
    "NameFilter": "name_filter",
    "Passage": "core.passage",
    "Ranker": "ranker.base",
    "Ranking": "core.passage",
    "Recognizer": "finder.mentions.base",
    "Result": "core.records",
    "Source": "formats.source",
    "Span": "core.records",
    "WikiIdRankError": "core.errors",
    "WikidataFilter": "formats.wikis.wikidata_filter",
    "feature": "ranker.fused.features",
    "load_documents": "formats.documents",
}

if TYPE_CHECKING:
    from wikiidrank.core.errors import WikiIdRankError
    from wikiidrank.core.passage import Passage, Ranking
    from wikiidrank.core.records import Document, Entity, Mention, Result, Span
    from wikiidrank.core.text.languages import Language
    from wikiidrank.finder.candidates.base import CandidateGenerator
    from wikiidrank.finder.mentions.base import Recognizer
    from wikiidrank.formats.documents import load_documents
    from wikiidrank.formats.source import Source
    from wikiidrank.formats.wikis.wikidata_filter import WikidataFilter
    from wikiidrank.knowledge_base import KnowledgeBase
    from wikiidrank.linker import Linker
    from wikiidrank.name_filter import NameFilter
    from wikiidrank.ranker.base import Ranker
    from wikiidrank.ranker.fused.features import feature
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
