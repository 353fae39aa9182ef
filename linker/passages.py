"""From documents to passages: runs of mentions with their candidates, ranked one at a time."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from wikiidrank.core.passage import Candidates, Passage
from wikiidrank.core.records import Document, Span
from wikiidrank.core.tokens import Tokens
from wikiidrank.finder.candidates import limited
from wikiidrank.finder.coreference import inherit
from wikiidrank.finder.posts import without_post_markup
from wikiidrank.methods import Stages

MAX_NAMES = 100
_MAX_MENTIONS = 200
_BATCH_WINDOWS = 128


class Window(NamedTuple):
    """A passage whose entities are not fetched yet."""

    tokens: Tokens
    spans: list[Span]
    candidates: list[Candidates]
    author: str | None = None


def prepare(documents: Sequence[Document], stages: Stages) -> Iterator[tuple[int, Passage]]:
    """Each passage, with the index of its document."""
    store, finder = stages.store, stages.candidates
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
    by_name = {
        name: limited(found, finder.link_limit)
        for name, found in finder.find(dict.fromkeys(chain(*names)), store).items()
    }

    def in_context(index: int) -> list[Candidates]:
        found = [by_name[name] for name in names[index]]
        return inherit(spans[index], found) if finder.expand else found

    waiting = (
        (index, window._replace(author=documents[index].author))
        for index, tokens in enumerate(texts)
        for window in _windows(tokens, spans[index], in_context(index))
    )
    while batch := list(islice(waiting, _BATCH_WINDOWS)):
        fetched = passages([window for _, window in batch], stages)
        yield from zip((index for index, _ in batch), fetched, strict=True)


def _windows(tokens: Tokens, spans: list[Span], found: list[Candidates]) -> Iterator[Window]:
    """Runs of up to 100 names, cut at a paragraph's end where there is one. Spans are in order."""
    start = 0
    while start < len(spans):
        end = _furthest(found, start)
        if end < len(spans):
            # What is left over must be enough to give its mentions a context.
            latest = min(end, max((start + len(spans)) // 2, len(spans) - MAX_NAMES // 3))
            cuts = range(latest, (start + latest) // 2, -1)
            end = max(cuts, key=lambda cut: _pause(tokens.text, spans[cut - 1], spans[cut]))
        yield Window(tokens, spans[start:end], found[start:end])
        start = end


def passages(batch: Sequence[Window], stages: Stages) -> Iterator[Passage]:
    """The entities of all the windows are fetched in one call."""
    store = stages.store
    numbers = [
        dict.fromkeys([item.number for found in window.candidates for item in found.items])
        for window in batch
    ]
    profiles = store.profiles(chain(*numbers))
    about_kb = store.info.entities, store.vocabulary, store.info.language
    for (tokens, spans, found, author), its_numbers in zip(batch, numbers, strict=True):
        entities = [profiles[number] for number in its_numbers]
        yield Passage(tokens, spans, found, entities, *about_kb, author)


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
