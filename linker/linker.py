"""The pipeline: mentions, candidates, ranking, selection."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from functools import cache, partial
from importlib.metadata import version
from itertools import chain
from typing import Any

from msgspec.structs import replace

from wikiidrank.core.parallel import batches, ordered_map
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.records import Document, Mention, Result, Span
from wikiidrank.formats.documents import as_document, as_documents
from wikiidrank.formats.files import StrPath
from wikiidrank.indexer.store import Store
from wikiidrank.knowledge_base import KnowledgeBase, Outcome
from wikiidrank.methods import Stages, configure, default_method
from wikiidrank.passages import prepare
from wikiidrank.ranker.base import Ranker
from wikiidrank.ranker.referent import DocumentImportance, ReferentGraph
from wikiidrank.ranker.support import supporters
from wikiidrank.ranker.timelines import Timelines
from wikiidrank.stream import Stream

Linkable = str | Document | Mapping[str, Any]

_BATCH_DOCUMENTS = 128
_BATCH_CHARACTERS = 200_000
_BATCH_ROWS = 6000
_EXPLAINED_CANDIDATES = 5


class Linker:
    """Links texts to a knowledge base. One linker can serve several threads.

    `preset` and `settings` adjust the stages; docs/settings.md lists them.
    """

    def __init__(
        self,
        kb: KnowledgeBase | StrPath,
        method: str | type[Ranker] | None = None,
        *,
        preset: str | None = None,
        **settings: Any,
    ) -> None:
        self.kb = kb if isinstance(kb, KnowledgeBase) else KnowledgeBase.open(kb)
        self._choices = method, preset, settings
        self._configure = partial(configure, method, chosen=settings, preset=preset)
        self._configured = self._configure(self.kb._current())
        self._configured.candidates.check(self._configured.store)
        self._method = method or default_method(self._configured.store)

    def link(self, document: Linkable, *, explain: bool = False) -> Result:
        return self._link_after(Timelines(), document, explain)

    def link_many(
        self, documents: Iterable[Linkable], *, explain: bool = False, workers: int = 1
    ) -> Iterator[Result]:
        """Results in the documents' order, in bounded memory until one needs the others.

        Posts with an author do, and so does SHINE+: from there on the input is read whole, and
        linked in this process. Until then, `workers` processes share the work.
        """
        remaining = batches(as_documents(documents), _batch_share, _BATCH_CHARACTERS)
        joint = []

        def independent() -> Iterator[list[Document]]:
            for batch in remaining:
                if any(self._configured.joins(document.author) for document in batch):
                    joint.append(batch)
                    return
                yield batch

        for linked in ordered_map(partial(self._link_batch, explain), independent(), workers):
            yield from linked
        if joint:
            yield from self._run(partial(_link_together, [*joint, *remaining], explain))

    def stream(self, state: StrPath | None = None) -> Stream:
        """Link each post with its author's earlier ones. `state` resumes a saved stream."""
        return Stream(self._link_after, getattr(self._method, "__name__", str(self._method)), state)

    def find_mentions(self, text: str) -> list[Span]:
        return self._run(lambda s: s.mentions.find([s.store.tokenize(text)], s.store))[0]

    def find_candidates(self, document: Linkable) -> list[Passage]:
        """The document's mentions with their candidates, in passages of up to 100 names."""
        documents = [as_document(document)]
        return self._run(lambda stages: [passage for _, passage in prepare(documents, stages)])

    def rank(self, passage: Passage) -> Ranking:
        return self._run(lambda stages: stages.rank(passage))

    def select(self, passage: Passage, ranking: Ranking) -> list[Mention]:
        return list(self._configured.selector.select(passage, ranking))

    def __reduce__(self) -> tuple[Any, ...]:
        method, preset, settings = self._choices
        return partial(Linker, preset=preset, **settings), (self.kb, method)

    def _link_batch(self, explain: bool, documents: list[Document]) -> list[Result]:
        return self._run(partial(_link_in_turn, documents, Timelines(), explain))

    def _with(self, **selection: Any) -> "Linker":
        """The same linker with other settings of the selector. It shares the loaded model."""
        other, stages = copy(self), self._configured
        other._configure = partial(self._configure, chosen=self._choices[2] | selection)
        other._configured = stages._replace(selector=replace(stages.selector, **selection))
        return other

    def _identity(self) -> tuple[object, ...]:
        """Equal for linkers that give the same links on one version of a KB."""
        method, preset, settings = self._choices
        return _release(), method, preset, sorted(settings.items())

    def _link_after(self, timelines: Timelines, document: Linkable, explain: bool) -> Result:
        return self._run(partial(_link_in_turn, [as_document(document)], timelines, explain))[0]

    def _run(self, work: Callable[[Stages], Outcome]) -> Outcome:
        return self.kb._read(lambda store: work(self._stages(store)))

    def _stages(self, store: Store) -> Stages:
        """They are set up anew for each version of the KB, which may have been trained."""
        stages = self._configured
        if stages.store is not store:
            self._configured = stages = self._configure(store)
        return stages


@cache
def _release() -> str:
    return version("wikiidrank")


def _link_in_turn(
    documents: list[Document], timelines: Timelines, explain: bool, stages: Stages
) -> list[Result]:
    def ranked() -> Iterator[tuple[int, Passage, Ranking]]:
        for batch in batches(prepare(documents, stages), lambda p: len(p[1].rows), _BATCH_ROWS):
            indices, passages = zip(*batch, strict=True)
            rankings = stages.rank_in_turn(passages, explain, timelines)
            yield from zip(indices, passages, rankings, strict=True)

    return _results(documents, ranked(), explain, stages)


def _link_together(parts: list[list[Document]], explain: bool, stages: Stages) -> list[Result]:
    indices: list[int] = []
    passages, offset = [], 0
    for batch in parts:
        for index, passage in prepare(batch, stages):
            indices.append(offset + index)
            passages.append(passage)
        offset += len(batch)
    ranked = zip(indices, passages, stages.rank_all(passages, explain), strict=True)
    return _results(list(chain(*parts)), ranked, explain, stages)


def _results(
    documents: list[Document],
    ranked: Iterable[tuple[int, Passage, Ranking]],
    explain: bool,
    stages: Stages,
) -> list[Result]:
    selector = stages.selector
    if explain and not selector.candidates:
        selector = replace(selector, candidates=_EXPLAINED_CANDIDATES)
    results = [Result(document.id, []) for document in documents]
    importances = defaultdict[int, DocumentImportance](DocumentImportance)
    for index, passage, ranking in ranked:
        mentions = list(selector.select(passage, ranking))
        if isinstance(stages.ranker, ReferentGraph):
            importances[index].add(passage, ranking, mentions)
        if explain:
            _add_support(mentions, passage)
        results[index].mentions += mentions
        if selector.interests and ranking.interests:
            results[index].interests = selector.top_interests(ranking)
    for importance in importances.values():
        importance.assign()
    for document, result in zip(documents, results, strict=True):
        vars(result)["text"] = document.text
        for mention in result.mentions:
            mention.text = document.text[mention.start : mention.end]
        if document.mentions is None:
            result.mentions = selector.most_important(result.mentions)
        else:
            by_span = {(mention.start, mention.end): mention for mention in result.mentions}
            result.mentions = [by_span[span.start, span.end] for span in document.mentions]
    return results


def _add_support(mentions: list[Mention], passage: Passage) -> None:
    linked = {mention.entity for mention in mentions}
    chosen = {entity.id: entity for entity in passage.entities if entity.id in linked}
    support = supporters(list(chosen.values()), passage.kb_size)
    for mention in mentions:
        mention.support = support.get(mention.entity or "", [])
        mention.url = chosen[mention.entity].url if mention.entity else None


def _batch_share(document: Document) -> int:
    return max(len(document.text), _BATCH_CHARACTERS // _BATCH_DOCUMENTS + 1)
