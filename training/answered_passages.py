"""Labelled texts as passages with answers, each seen against the KB without itself."""

import random
from collections.abc import Collection, Iterable, Iterator

from wikiidrank.core.examples import NONE, UNLABELLED, TrainingExample
from wikiidrank.core.passage import Passage
from wikiidrank.indexer.store import Store
from wikiidrank.methods import Stages
from wikiidrank.passages import prepare
from wikiidrank.training.labelled_texts import LabelledText
from wikiidrank.training.masking import Lack, masked_kb


def training_examples(
    texts: Iterable[LabelledText],
    store: Store,
    stages: Stages,
    hidden_share: float = 0.0,
    lacking: Collection[Lack] = (),
    weight: float = 1.0,
) -> Iterator[TrainingExample]:
    """To make examples of NIL, each document sees a KB that lacks a share of its entities."""
    rng = random.Random(0)
    for labelled in texts:
        meant = sorted({number for number in labelled.entities.values() if number is not None})
        hidden = [number for number in meant if rng.random() < hidden_share]
        seen = stages._replace(store=masked_kb(store, labelled, hidden, lacking))
        for _, passage in prepare([labelled.document], seen):
            example = _answered(passage, labelled, weight)
            if "anchors" in lacking:
                # Piped links would teach that a name which matches a title is often NIL.
                for at, (span, found) in enumerate(
                    zip(passage.spans, passage.candidates, strict=True)
                ):
                    is_piped = found.exact and labelled.entities.get(span) not in hidden
                    if is_piped and example.answers[at] == NONE:
                        example.answers[at] = UNLABELLED
            pairs = zip(passage.candidates, example.answers, strict=True)
            if any(f.items and (a != UNLABELLED or not labelled.entities) for f, a in pairs):
                yield example


def _answered(passage: Passage, labelled: LabelledText, weight: float) -> TrainingExample:
    answers, also_right = [], []
    for span, found, rows in zip(
        passage.spans, passage.candidates, passage.row_ranges, strict=True
    ):
        wanted = labelled.right(span)
        right = [at for at, item in enumerate(found.items) if item.number in wanted]
        answers.append(right[0] if right else NONE if span in labelled.entities else UNLABELLED)
        also_right += [rows.start + at for at in right[1:]]
    return TrainingExample(passage, answers, weight, tuple(also_right))
