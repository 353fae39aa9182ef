"""Labelled texts as examples for a finder, as they are or as a user has corrected them."""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from bench import Bench
from made_texts import MadeKb
from msgspec import structs

from wikiidrank import KnowledgeBase, Span
from wikiidrank.core.policy import Kind
from wikiidrank.core.text.words import WORD
from wikiidrank.finder.mentions.prose import Prose
from wikiidrank.formats.labels.labelled import LabelledDocument, LabelledSpan
from wikiidrank.indexer.store import Store
from wikiidrank.methods import configure
from wikiidrank.training.labelled_texts import LabelledText, gold_texts
from wikiidrank.training.learned_names import LearnedNames
from wikiidrank.training.marked_texts import MarkedText


def opened(bench: Bench, name: str) -> Store:
    return KnowledgeBase.open(bench.kb(name))._current()


def built(bench: Bench, made: MadeKb, kind: Kind) -> Store:
    place = bench.kbs / "list"
    return KnowledgeBase.build(made.entities, place, language=made.language, kind=kind)._current()


def open_concepts(text: LabelledText) -> LabelledText:
    """Where only names are marked, nothing is known of the words in lower case."""
    words = [Span(*m.span()) for m in WORD.finditer(text.text) if m[0].islower()]
    return replace(text, unlabelled=(*(text.unlabelled or ()), *words))


def marked(
    texts: Iterable[LabelledText],
    store: Store,
    folds: Iterable[int],
    settings: dict,
    **teaches: Any,
) -> list[MarkedText]:
    """All the forms of one document are in one fold."""
    stages = configure("fused", store, settings)
    pairs = zip(texts, folds, strict=False)
    return [
        MarkedText(s, stages, n, **teaches) for s, n in pairs if WORD.search(Prose(s.text).text)
    ]


def corrected(
    documents: list[LabelledDocument],
    store: Store,
    folds: Iterable[int],
    settings: dict,
    rng: random.Random,
) -> list[MarkedText]:
    """As a user has taught them: some names are unwanted or NIL, always or here and there, and the
    labels of some of the documents are known.
    """
    fates = defaultdict(
        lambda: rng.choices(["kept", "dropped", "nil", "either"], [72, 14, 6, 8])[0]
    )

    def relabelled(document: LabelledDocument) -> Iterator[LabelledSpan]:
        for mention in document.mentions:
            name = document.text[mention.start : mention.end].lower()
            fate = fates[name] if name in labelled_names else "kept"
            if fate == "nil" and mention.entity:
                yield structs.replace(mention, entity=None, accept=[])
            elif fate == "kept" or not mention.entity or (fate == "either" and rng.random() < 0.5):
                yield mention

    known = rng.sample(range(len(documents)), rng.randint(len(documents) // 3 + 1, len(documents)))
    taught = (documents[at] for at in known)
    labelled_names = {d.text[m.start : m.end].lower() for d in taught for m in d.mentions}
    documents = [structs.replace(d, mentions=[*relabelled(d)], complete=True) for d in documents]
    texts = gold_texts(documents, store)
    store = store.as_kind(settings["kind"])
    store = LearnedNames.of([texts[at] for at in known], store).tried_on(store)
    made = marked(texts, store, folds, settings, teaches_tagger=False)
    teachers = [text for text in made if any(text.labelled is texts[at] for at in known)]
    for text in made:
        text.teachers = teachers
    return made


def corrected_runs(
    documents: list[LabelledDocument], store: Store, settings: dict, size: int, rng: random.Random
) -> Iterator[MarkedText]:
    for at in range(0, len(documents), size * 4):
        yield from corrected(documents[at : at + size], store, count(at), settings, rng)


def made_texts(
    bench: Bench, kbs: Iterable[MadeKb], kind: Kind, rng: random.Random
) -> Iterator[MarkedText]:
    for made in kbs:
        store, settings = built(bench, made, kind), {"kind": kind}
        if made.documents[0].complete and rng.random() < 0.2:
            yield from corrected(made.documents, store, count(), settings, rng)
        else:
            labelled_texts = gold_texts(made.documents, store)
            yield from marked(labelled_texts, store, count(), settings, teaches_tagger=False)
