"""From documents to passages: runs of mentions with their candidates, ranked one at a time."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from wikiidrank.core.parallel import batches
from wikiidrank.core.passage import Candidates, Passage
from wikiidrank.core.records import Document, Span
from wikiidrank.core.tokens import Tokens
from wikiidrank.finder.abbreviations import long_forms, spelt_out
from wikiidrank.finder.candidates import as_defined, limited
from wikiidrank.finder.candidates.coreference import inherit
from wikiidrank.finder.mentions.posts import without_post_markup
from wikiidrank.methods import Stages

MAX_NAMES = 100
_MAX_MENTIONS = 200
_BATCH_RUNS = 128
_BATCH_DOCUMENTS = 128
BATCH_CHARACTERS = 200_000


class MentionRun(NamedTuple):
    """A passage whose entities are not fetched yet."""

    tokens: Tokens
    spans: list[Span]
    candidates: list[Candidates]
    author: str | None = None


def prepare(documents: Sequence[Document], stages: Stages) -> Iterator[tuple[int, Passage]]:
    """Each passage, with the index of its document."""
    first = 0
    for batch in batches(documents, batch_share, BATCH_CHARACTERS):
        yield from ((first + index, passage) for index, passage in _prepare(batch, stages))
        first += len(batch)


def batch_share(document: Document) -> int:
    return max(len(document.text), BATCH_CHARACTERS // _BATCH_DOCUMENTS + 1)


def _prepare(documents: Sequence[Document], stages: Stages) -> Iterator[tuple[int, Passage]]:
    store = stages.store
    texts = [
        store.tokenize(without_post_markup(d.text) if stages.mentions.cleans(d.author) else d.text)
        for d in documents
    ]
    unmarked = [tokens for tokens, d in zip(texts, documents, strict=True) if d.mentions is None]
    detected = iter(stages.mentions.find(unmarked, store) if unmarked else ())
    spans = [next(detected) if d.mentions is None else sorted(set(d.mentions)) for d in documents]
    names = [
        [tokens.text[s.start : s.end].strip() or document.text[s.start : s.end] for s in its_spans]
        for document, tokens, its_spans in zip(documents, texts, spans, strict=True)
    ]
    in_context = candidates_in_context(texts, spans, names, stages)
    waiting = (
        (index, run._replace(author=documents[index].author))
        for index, tokens in enumerate(texts)
        for run in _runs(tokens, spans[index], in_context[index])
    )
    while batch := list(islice(waiting, _BATCH_RUNS)):
        fetched = passages([run for _, run in batch], stages)
        yield from zip((index for index, _ in batch), fetched, strict=True)


def candidates_in_context(
    texts: Sequence[Tokens], spans: list[list[Span]], names: list[list[str]], stages: Stages
) -> list[list[Candidates]]:
    """For each mention of each text. A text may define a name, or hold a longer one."""
    finder, store = stages.candidates, stages.store
    meant = names
    if finder.abbreviations:
        meanings = (long_forms(tokens.text, its) for tokens, its in zip(texts, spans, strict=True))
        meant = [
            [spelt_out(name, defined) for name in its] if defined else its
            for its, defined in zip(names, meanings, strict=True)
        ]
    by_name = finder.find(dict.fromkeys(chain(*meant, *names)), store)
    by_name = {name: limited(found, finder.link_limit) for name, found in by_name.items()}

    found = [
        [as_defined(by_name[name], by_name[meaning]) for name, meaning in zip(*pair, strict=True)]
        for pair in zip(names, meant, strict=True)
    ]
    return list(map(inherit, spans, found)) if finder.expand else found


def _runs(tokens: Tokens, spans: list[Span], found: list[Candidates]) -> Iterator[MentionRun]:
    """Runs of up to 100 names, cut at a paragraph's end where there is one. Spans are in order."""
    start = 0
    while start < len(spans):
        end = _furthest(found, start)
        if end < len(spans):
            # What is left over must be enough to give its mentions a context.
            latest = min(end, max((start + len(spans)) // 2, len(spans) - MAX_NAMES // 3))
            cuts = range(latest, (start + latest) // 2, -1)
            end = max(cuts, key=lambda cut: _pause(tokens.text, spans[cut - 1], spans[cut]))
        yield MentionRun(tokens, spans[start:end], found[start:end])
        start = end


def passages(batch: Sequence[MentionRun], stages: Stages) -> Iterator[Passage]:
    """The entities of all the runs are fetched in one call."""
    store = stages.store
    numbers = [
        dict.fromkeys([item.number for found in run.candidates for item in found.items])
        for run in batch
    ]
    profiles = store.profiles(chain(*numbers))
    about_kb = store.info.entities, store.vocabulary, store.info.language
    for (tokens, spans, found, author), its_numbers in zip(batch, numbers, strict=True):
        entities = [profiles[number] for number in its_numbers]
        yield Passage(tokens, spans, found, entities, *about_kb, author, lambda: store.comparer)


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
