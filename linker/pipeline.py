"""The pipeline, top to bottom: mentions, candidates, ranking, selection."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from msgspec.structs import replace

from wikiidrank.core.parallel import batches
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.records import Document, Mention, Result
from wikiidrank.methods import Stages
from wikiidrank.passages import prepare
from wikiidrank.ranker.shared.support import supporters
from wikiidrank.ranker.shared.timelines import Timelines

_BATCH_ROWS = 6000
_EXPLAINED_CANDIDATES = 5


def link(
    documents: Sequence[Document], stages: Stages, explain: bool, timelines: Timelines | None
) -> list[Result]:
    """With `timelines`, each document is ranked with only what came before it. Without, a method
    that joins documents sees them all at once.
    """
    if explain and not stages.selector.candidates:
        selector = replace(stages.selector, candidates=_EXPLAINED_CANDIDATES)
        stages = stages._replace(selector=selector)
    passages = prepare(documents, stages)  # Mentions, and then their candidates.
    ranked = _ranked(passages, stages, explain, timelines)
    results = [Result(document.id, []) for document in documents]
    for index, of_document in groupby(_selected(ranked, stages), itemgetter(0)):
        _add_links([each[1:] for each in of_document], results[index], stages, explain)
    for document, result in zip(documents, results, strict=True):
        _finish(result, document, stages)
    return results


def _ranked(
    passages: Iterator[tuple[int, Passage]],
    stages: Stages,
    explain: bool,
    timelines: Timelines | None,
) -> Iterator[tuple[int, Passage, Ranking]]:
    if timelines is None:
        everything = list(passages)
        rankings = stages.rank_all([passage for _, passage in everything], explain)
        yield from ((*pair, ranking) for pair, ranking in zip(everything, rankings, strict=True))
        return
    for batch in batches(passages, lambda pair: len(pair[1].rows), _BATCH_ROWS):
        rankings = stages.rank_in_turn([passage for _, passage in batch], explain, timelines)
        yield from ((*pair, ranking) for pair, ranking in zip(batch, rankings, strict=True))


def _selected(
    ranked: Iterator[tuple[int, Passage, Ranking]], stages: Stages
) -> Iterator[tuple[int, Passage, Ranking, list[Mention]]]:
    for batch in batches(ranked, lambda each: len(each[2].scores), _BATCH_ROWS):
        selected = stages.selector.select_each([each[1:] for each in batch])
        yield from ((*each, mentions) for each, mentions in zip(batch, selected, strict=True))


def _add_links(
    linked: list[tuple[Passage, Ranking, list[Mention]]],
    result: Result,
    stages: Stages,
    explain: bool,
) -> None:
    """Those of one document."""
    selector = stages.selector
    if len(linked) > 1:
        stages.ranker.weigh_document(linked)
    for passage, ranking, mentions in linked:
        mentions = stages.rules.links(passage, mentions, selector)
        if explain:
            _add_support(mentions, passage)
        result.mentions += selector.worth_showing(passage, mentions)
        if selector.interests and ranking.interests:
            result.interests = selector.top_interests(ranking)


def _add_support(mentions: list[Mention], passage: Passage) -> None:
    linked = {mention.entity for mention in mentions}
    chosen = {entity.id: entity for entity in passage.entities if entity.id in linked}
    support = supporters(list(chosen.values()), passage.kb_size)
    for mention in mentions:
        mention.support = support.get(mention.entity or "", [])
        mention.url = chosen[mention.entity].url if mention.entity else None


def _finish(result: Result, document: Document, stages: Stages) -> None:
    """The text is that of the document, and given mentions come back in the order given."""
    vars(result)["text"] = document.text
    for mention in result.mentions:
        mention.text = document.text[mention.start : mention.end]
    if document.mentions is None:
        result.mentions = stages.selector.most_important(result.mentions)
    else:
        by_span = {(mention.start, mention.end): mention for mention in result.mentions}
        result.mentions = [by_span[span.start, span.end] for span in document.mentions]
