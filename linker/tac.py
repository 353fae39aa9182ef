"""Answering TAC-KBP queries."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from wikiidrank.core.passage import Candidates, Passage
from wikiidrank.core.progress import Progress, log, silent, track
from wikiidrank.core.records import Span
from wikiidrank.core.text.tokens import Tokens
from wikiidrank.core.text.words import tidy
from wikiidrank.finder.abbreviations import long_forms, spelt_out
from wikiidrank.finder.candidates import CandidateFinder, as_defined, limited
from wikiidrank.finder.candidates.coreference import inherit
from wikiidrank.formats.tac.document import SourceDocument
from wikiidrank.formats.tac.queries import NIL, Answer, Query
from wikiidrank.linker import Linker
from wikiidrank.methods import Stages
from wikiidrank.passages import MAX_NAMES, MentionRun, passages
from wikiidrank.selector.reference import reference_entry

_NOWHERE = Span(0, 0)


class _Verdict(NamedTuple):
    link: str | None
    cluster: str
    type: str
    confidence: float


def answer_queries(
    linker: Linker,
    queries: Sequence[Query],
    documents: Iterable[tuple[str, str]],
    progress: Progress = silent,
) -> list[Answer]:
    """An answer for every query, in order. `documents` gives ids and markup, in any order."""
    by_document = defaultdict(list)
    for query in queries:
        by_document[query.document_id].append(query)
    verdicts: dict[str, _Verdict] = {}
    sources = track(documents, "Answering", len(by_document), progress)
    for document_id, markup in sources:
        verdicts |= linker._run(
            partial(_answer_queries, by_document.pop(document_id), SourceDocument(markup))
        )
    for query in chain(*by_document.values()):
        log.warning(
            "query %s: no document %r; the name alone is linked", query.id, query.document_id
        )
        verdicts |= linker._run(partial(_answer_queries, [query], None))
    clusters: dict[str, int] = {}
    answers = []
    for query in queries:
        link, cluster, kind, confidence = verdicts[query.id]
        link = link or f"{NIL}{clusters.setdefault(cluster, len(clusters) + 1):04d}"
        answers.append(Answer(query.id, link, kind, confidence))
    return answers


def _answer_queries(
    queries: list[Query], source: SourceDocument | None, stages: Stages
) -> dict[str, _Verdict]:
    """The document is read and its names are looked up once; each query has its own graph."""
    store = stages.store
    tokens = store.tokenize(source.text if source else "")
    [spans] = stages.mentions.find([tokens], store)
    spans = stages.rules.mentions(tokens, spans)
    names = {span: tokens.text[span.start : span.end] for span in spans}
    meanings = long_forms(tokens.text) if stages.candidates.abbreviations else {}
    meant = {n: spelt_out(n, meanings) for n in [*names.values(), *(q.name for q in queries)]}
    asked = [name for query in queries for name in (query.name, meant[query.name])]
    found = stages.candidates.find([*meant, *meant.values()], store, are_found=True)
    found |= stages.candidates.find(asked, store)
    defined = [as_defined(found[name], found[meaning]) for name, meaning in meant.items()]
    by_name = dict(zip(meant, stages.rules.candidates(list(meant), defined), strict=True))
    context = {span: by_name[name] for span, name in names.items()}
    graphs = [
        _run_around(
            tokens,
            _locate(query, source) if source else _NOWHERE,
            by_name[query.name],
            context,
            stages.candidates,
        )
        for query in queries
    ]
    return {
        query.id: _verdict(query, passage, stages)
        for query, passage in zip(queries, passages(graphs, stages), strict=True)
    }


def _locate(query: Query, source: SourceDocument) -> Span:
    """The query's name in the text: at its offsets, else nearest to them, else its first place."""
    expected = source.text_offset(query.span.start) if query.span else 0
    if query.span and tidy(source.written_at(query.span)) == query.name:
        return Span(expected, source.text_offset(query.span.end))
    if query.span:
        log.warning("query %s: %r is not at its offsets", query.id, query.name)
    words = r"\s+".join(map(re.escape, query.name.split()))
    for pattern in (rf"(?<!\w){words}(?!\w)", rf"(?i){words}") if words else ():
        if places := [Span(*match.span()) for match in re.finditer(pattern, source.text)]:
            return min(places, key=lambda place: abs(place.start - expected))
    log.warning("query %s: %r is not in the text of its document", query.id, query.name)
    return _NOWHERE


def _run_around(
    tokens: Tokens,
    target: Span,
    own: Candidates,
    context: dict[Span, Candidates],
    finder: CandidateFinder,
) -> MentionRun:
    """The query's name first, then the nearest other names, each once."""
    nearest = {own.name: target}
    for span in sorted(context, key=lambda span: abs(span.start - target.start)):
        inside_target = target.start <= span.start and span.end <= target.end
        if len(nearest) < MAX_NAMES and not inside_target:
            nearest.setdefault(context[span].name, span)
    spans = list(nearest.values())
    found = [
        limited(own, finder.query_limit(own)),
        *(limited(context[span], finder.context_limit) for span in spans[1:]),
    ]
    return MentionRun(tokens, spans, inherit(spans, found) if finder.expand else found)


def _verdict(query: Query, passage: Passage, stages: Stages) -> _Verdict:
    mention = next(stages.selector.select(passage, stages.rank(passage)))
    if passage.candidates[0].rule:
        [mention] = stages.rules.links(passage, [mention], stages.selector)
    entity = next((entity for entity in passage.entities if entity.id == mention.entity), None)
    if entity is None:
        return _Verdict(None, mention.cluster or "", "UKN", mention.confidence)
    kind = entity.type or "UKN"
    if not stages.store.info.reference:
        return _Verdict(entity.id, "", kind, mention.confidence)
    if entry := reference_entry(entity, query.name):
        return _Verdict(entry.id, "", entry.type, mention.confidence)
    return _Verdict(None, entity.id, kind, mention.confidence)
