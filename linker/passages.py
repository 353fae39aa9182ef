"""From documents to passages: runs of mentions with their candidates, ranked one at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from wikiidrank.core.parallel import batched, batches
from wikiidrank.core.passage import Candidates, FoundMention, Passage
from wikiidrank.core.records import Document, Span
from wikiidrank.core.text.tokens import Tokens
from wikiidrank.finder.abbreviations import spelt_out
from wikiidrank.finder.candidates import as_defined, limited
from wikiidrank.finder.candidates.coreference import inherit
from wikiidrank.finder.candidates.nearest import with_nearest
from wikiidrank.finder.mentions import MentionFinder
from wikiidrank.finder.mentions.base import FoundMentions
from wikiidrank.finder.mentions.posts import without_handles, without_post_markup
from wikiidrank.finder.mentions.prose import Prose
from wikiidrank.methods import Stages

MAX_NAMES = 100
_MAX_MENTIONS = 200
_BATCH_RUNS = 128
_BATCH_DOCUMENTS = 128
BATCH_CHARACTERS = 200_000


class Marked(NamedTuple):
    """A text with its mentions in order. All offsets are into the text as given."""

    prose: Prose
    tokens: Tokens
    spans: list[Span]
    names: list[str]
    spots: list[FoundMention]
    author: str | None

    @classmethod
    def given(cls, prose: Prose, tokens: Tokens, document: Document) -> "Marked":
        spans = sorted(set(document.mentions or ()))
        names = [prose.name(s).strip() or document.text[s.start : s.end] for s in spans]
        return cls(prose, prose.tokens_in_given(tokens), spans, names, [], document.author)

    @classmethod
    def found(
        cls, prose: Prose, tokens: Tokens, spots: FoundMentions, author: str | None
    ) -> "Marked":
        names = [prose.text[span.start : span.end] for span in spots]
        spans, found = prose.in_given(list(spots)), list(spots.values())
        return cls(prose, prose.tokens_in_given(tokens), spans, names, found, author)


class MentionRun(NamedTuple):
    """A passage whose entities are not fetched yet."""

    tokens: Tokens
    spans: list[Span]
    candidates: list[Candidates]
    author: str | None = None
    spots: Sequence[FoundMention] = ()


def prepare(documents: Sequence[Document], stages: Stages) -> Iterator[tuple[int, Passage]]:
    """Each passage, with the index of its document."""
    first = 0
    for batch in batches(documents, batch_share, BATCH_CHARACTERS):
        yield from (
            (first + index, passage) for index, passage in passages_of(mark(batch, stages), stages)
        )
        first += len(batch)


def batch_share(document: Document) -> int:
    return max(len(document.text), BATCH_CHARACTERS // _BATCH_DOCUMENTS + 1)


def mark(documents: Sequence[Document], stages: Stages) -> list[Marked]:
    """The first stage: the mentions that are given, or else those that are found."""
    finder, store = stages.mentions, stages.store
    prose = [_prose(document, finder) for document in documents]
    texts = [store.tokenize(body.text) for body in prose]
    unmarked = [tokens for tokens, d in zip(texts, documents, strict=True) if d.mentions is None]
    found = iter(finder.find(unmarked, store) if unmarked else ())
    return [
        Marked.found(body, tokens, stages.rules.mentions(tokens, next(found)), d.author)
        if d.mentions is None
        else Marked.given(body, tokens, d)
        for d, body, tokens in zip(documents, prose, texts, strict=True)
    ]


def passages_of(texts: Sequence[Marked], stages: Stages) -> Iterator[tuple[int, Passage]]:
    """The second stage: each passage with its candidates, and the index of its text."""
    in_context = _candidates(texts, stages)
    waiting = ((at, run) for at, text in enumerate(texts) for run in _runs(text, in_context[at]))
    for batch in batched(waiting, _BATCH_RUNS):
        fetched = passages([run for _, run in batch], stages)
        yield from zip((index for index, _ in batch), fetched, strict=True)


def _prose(document: Document, finder: MentionFinder) -> Prose:
    if not finder.cleans(document.author):
        return Prose(document.text, finder.markup)
    blank = without_handles if finder.markup else without_post_markup
    return Prose(blank(document.text), finder.markup)


def _candidates(texts: Sequence[Marked], stages: Stages) -> list[list[Candidates]]:
    """For each mention of each text. A text may define a name, or hold a longer one."""
    finder = stages.candidates
    names = meant = [text.names for text in texts]
    if finder.abbreviations:
        meanings = (text.prose.long_forms(text.spans) for text in texts)
        meant = [
            [spelt_out(name, defined) for name in written] if defined else written
            for written, defined in zip(names, meanings, strict=True)
        ]
    wanted = defaultdict[bool, list[str]](list)
    for text, meanings_here in zip(texts, meant, strict=True):
        wanted[bool(text.spots)] += *meanings_here, *text.names
    by_name = {
        are_found: {
            name: limited(found, finder.link_limit)
            for name, found in finder.find(dict.fromkeys(its), stages.store, are_found).items()
        }
        for are_found, its in wanted.items()
    }

    @cache  # So that the mentions of a name share one record, and the work on it.
    def of_name(are_found: bool, name: str, meaning: str) -> Candidates:
        return as_defined(by_name[are_found][name], by_name[are_found][meaning])

    found = [
        list(map(partial(of_name, bool(text.spots)), text.names, meanings_here))
        for text, meanings_here in zip(texts, meant, strict=True)
    ]
    found = list(map(stages.rules.candidates, names, found))
    return list(map(inherit, (text.spans for text in texts), found)) if finder.expand else found


def _runs(text: Marked, found: list[Candidates]) -> Iterator[MentionRun]:
    """Runs of up to 100 names, cut at a paragraph's end where there is one. Spans are in order."""
    start, tokens, spans = 0, text.tokens, text.spans
    while start < len(spans):
        end = _furthest(found, start)
        if end < len(spans):
            # What is left over must be enough to give its mentions a context.
            latest = min(end, max((start + len(spans)) // 2, len(spans) - MAX_NAMES // 3))
            cuts = range(latest, (start + latest) // 2, -1)
            end = max(cuts, key=lambda cut: _pause(tokens.text, spans[cut - 1], spans[cut]))
        yield MentionRun(
            tokens, spans[start:end], found[start:end], text.author, text.spots[start:end]
        )
        start = end


def passages(batch: Sequence[MentionRun], stages: Stages) -> Iterator[Passage]:
    """The entities of all the runs are fetched in one call."""
    store = stages.store
    if stages.candidates.nearest:
        batch = _with_nearest(batch, stages)
    numbers = [
        dict.fromkeys([item.number for found in run.candidates for item in found.items])
        for run in batch
    ]
    profiles = store.profiles(chain(*numbers))
    has_features = any(spot.features is not None for run in batch for spot in run.spots)
    classifier = stages.mentions.link_classifier(store) if has_features else None
    about_kb = store.info.entities, store.vocabulary, store.info.language
    for (tokens, spans, found, author, spots), entity_numbers in zip(batch, numbers, strict=True):
        entities = [profiles[number] for number in entity_numbers]
        yield Passage(
            tokens,
            spans,
            found,
            entities,
            *about_kb,
            author,
            partial(getattr, store, "comparer"),
            [spot.score for spot in spots],
            spots,
            classifier if spots else None,
        )


def _with_nearest(batch: Sequence[MentionRun], stages: Stages) -> list[MentionRun]:
    mentions = [*chain(*(run.candidates for run in batch))]
    near = iter(with_nearest(mentions, stages.candidates, stages.store, stages.rules.leaving_out))
    return [run._replace(candidates=[next(near) for _ in run.candidates]) for run in batch]


def _furthest(found: list[Candidates], start: int) -> int:
    if len(found) - start <= MAX_NAMES:
        return len(found)
    names = set()
    for end in range(start, min(len(found), start + _MAX_MENTIONS)):
        names.add(found[end].name)
        if len(names) > MAX_NAMES:
            return end
    return end + 1


def _pause(text: str, before: Span, after: Span) -> tuple[int, bool]:
    between = text[before.end : after.start]
    return min(between.count("\n"), 2), ". " in between
