"""Labelled passages to learn from: out of a gold file, or out of a knowledge base's own links."""

import random
import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec import UNSET

from wikiidrank.core.errors import InputError
from wikiidrank.core.examples import NONE, UNLABELLED, TrainingExample
from wikiidrank.core.progress import log
from wikiidrank.core.records import Document, Span
from wikiidrank.core.stored import Example, Field
from wikiidrank.formats.documents import LabelledDocument
from wikiidrank.indexer.engine import EXAMPLES
from wikiidrank.indexer.examples import unpack_examples
from wikiidrank.indexer.store import Store
from wikiidrank.methods import Stages
from wikiidrank.passages import prepare
from wikiidrank.training.masking import Lack, masked_kb

_MAX_INVENTED_MENTIONS = 30
_PERSON = re.compile(r"\b(?:born|died)\b|\(.*\b\d{4}\b.*[-–—].*\b\d{4}\b.*\)")
_SENTENCE_END = re.compile(r"(?<=[.!?;])\s+|\n+")


class Source(NamedTuple):
    text: str
    entities: dict[Span, int | None]
    """The number of each labelled mention's entity; None for NIL."""
    pages: tuple[Example, ...] = ()
    """The pages of the knowledge base that the text comes from."""
    unlabelled: tuple[Span, ...] | None = ()
    """None if the mentions are yet to be found."""
    author: str | None = None

    def followed_by(self, other: "Source") -> "Source":
        shift = len(self.text) + 2
        moved = {Span(s.start + shift, s.end + shift): n for s, n in other.entities.items()}
        text = f"{self.text}\n\n{other.text}"
        return Source(text, self.entities | moved, self.pages + other.pages, self.unlabelled)

    def excerpt(self, rng: random.Random, sentences: int) -> "Source":
        """A few sentences, starting with one that has a mention."""
        cuts = [0, *(match.end() for match in _SENTENCE_END.finditer(self.text)), len(self.text)]
        first = bisect_right(cuts, rng.choice(list(self.entities)).start) - 1
        start, end = cuts[first], cuts[min(first + sentences, len(cuts) - 1)]
        inside = {
            Span(span.start - start, span.end - start): number
            for span, number in self.entities.items()
            if start <= span.start and span.end <= end
        }
        return Source(self.text[start:end], inside, self.pages)


def gold_sources(documents: Sequence[LabelledDocument], store: Store) -> list[Source]:
    ids = sorted({m.entity for d in documents for m in d.mentions if isinstance(m.entity, str)})
    numbers = store.reader.numbers(ids)
    if unknown := [entity_id for entity_id in ids if entity_id not in numbers]:
        if not numbers:
            raise InputError(f"none of the gold entities, such as {unknown[0]!r}, is in the KB")
        log.warning("%d gold entities, such as %r, are not in the KB", len(unknown), unknown[0])
    return [
        Source(
            document.text,
            {
                Span(m.start, m.end): numbers.get(m.entity or "")
                for m in document.mentions
                if m.entity is not UNSET
            },
            unlabelled=tuple(Span(m.start, m.end) for m in document.mentions if m.entity is UNSET),
            author=document.author,
        )
        for document in documents
    ]


def own_sources(store: Store) -> list[Source]:
    stored = store.reader.attachment(EXAMPLES)
    make = _linked if store.info.linked_text else _invented
    sources = (make(example, store) for example in (unpack_examples(stored) if stored else []))
    return [source for source in sources if source.entities]


def _linked(example: Example, store: Store) -> Source:
    """Editors link a person once and leave the surname bare after that, so a model would never
    see that case. Each person's surname is therefore written again after the sentence.
    """
    links = sorted(
        (start, anchor, n) for n, anchor, start in example.links if start >= 0 and anchor
    )
    profiles = store.profiles(number for *_, number in links)
    mentions: list[tuple[int, int, str, int]] = []
    for start, anchor, number in links:
        mentions.append((start, start + len(anchor), anchor, number))
        if " " in anchor and anchor.istitle() and _PERSON.search(profiles[number].summary[:120]):
            pause = _SENTENCE_END.search(example.text, start + len(anchor))
            place = pause.end() if pause else len(example.text)
            mentions.append((place, place, anchor.split()[-1], number))
    text, position = "", 0
    entities: dict[Span, int | None] = {}
    for start, end, name, number in sorted(mentions):
        if start >= position:
            text += example.text[position:start]
            entities[Span(len(text), len(text) + len(name))] = number
            text += name if end > start else f"{name} "
            position = end
    return Source(text + example.text[position:], entities, (example,))


def _invented(example: Example, store: Store) -> Source:
    """Where links have no place in a text, the text goes on with a name for each target."""
    rng = random.Random(example.number)
    targets = list(dict.fromkeys(target for target, *_ in example.links))[:_MAX_INVENTED_MENTIONS]
    text = example.text[-300:]
    entities: dict[Span, int | None] = {}
    profiles = store.profiles(targets)
    for target in targets:
        if not profiles[target].vacant:
            names = [n for n in profiles[target].names if n.field is not Field.DISAMBIGUATION_ASIDE]
            [name] = rng.choices(names, [name.count for name in names])
            text += f"; {name.form}"
            entities[Span(len(text) - len(name.form), len(text))] = target
    return Source(text, entities, (example,))


def training_examples(
    sources: Iterable[Source],
    store: Store,
    stages: Stages,
    hidden_share: float = 0.0,
    lacking: Collection[Lack] = (),
    weight: float = 1.0,
) -> Iterator[TrainingExample]:
    """To make examples of NIL, each document sees a KB that lacks a share of its entities."""
    rng = random.Random(0)
    for text, entities, pages, unlabelled, author in sources:
        document = Document(
            text, "", author, None if unlabelled is None else [*entities, *unlabelled]
        )
        meant = sorted({number for number in entities.values() if number is not None})
        hidden = [number for number in meant if rng.random() < hidden_share]
        seen = masked_kb(store, pages, hidden, lacking) if pages or hidden or lacking else store
        for _, passage in prepare([document], stages._replace(store=seen)):
            answers = [
                next((at for at, c in enumerate(found.items) if c.number == entities[span]), NONE)
                if span in entities
                else UNLABELLED
                for span, found in zip(passage.spans, passage.candidates, strict=True)
            ]
            if "anchors" in lacking:
                # Piped links would teach that a name which matches a title is often NIL.
                pairs = zip(answers, passage.spans, passage.candidates, strict=True)
                answers = [
                    UNLABELLED if a == NONE and f.exact and entities[s] not in hidden else a
                    for a, s, f in pairs
                ]
            if any(
                f.items and (a != UNLABELLED or not entities)
                for f, a in zip(passage.candidates, answers, strict=True)
            ):
                yield TrainingExample(passage, answers, weight)
