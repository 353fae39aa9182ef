"""Trains the rankers in the package. Usage: train_model.py DATA_FOLDER [KB_FOLDER]

They learn from the links inside simplewiki's dump and from the files in `TRAIN`, nothing else.
"""

import random
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import msgspec
from bench import Bench, labelled, main

from wikiidrank import KnowledgeBase
from wikiidrank.core.examples import TrainingExample
from wikiidrank.core.learning.optimiser import Schedule
from wikiidrank.core.parallel import collect_garbage_rarely
from wikiidrank.methods import configure
from wikiidrank.ranker.fused import Fused
from wikiidrank.ranker.fused.fitting import fit
from wikiidrank.service.cli.options import progress_bars
from wikiidrank.training.answered_passages import training_examples
from wikiidrank.training.augmentation import Augmentation as A  # noqa: N817
from wikiidrank.training.labelled_texts import gold_texts, own_texts
from wikiidrank.training.learned_names import LearnedNames
from wikiidrank.training.masking import remembering

SHIPPED = Path(__file__).parent.parent / "ranker/fused"
SCHEDULE = Schedule(epochs=8, learning_rate=3e-3)
SEARCH = {"generators": ("normalised", "similar"), "abbreviations": True}
POOR = ("text", "links", "popularity", "types")


class TrainingSet(NamedTuple):
    kb: str
    gold: str | None
    """Without it, the KB's own pages."""
    augmentations: list[A]
    weight: float = 1.0
    hidden_share: float = 0.0
    learned_share: float = 0.0
    """Of the documents, those whose names the KB has learned."""


# Users link search queries and whole books, to KBs that are poorer than Wikipedia.
TRAIN = {
    "simplewiki": TrainingSet(
        "simplewiki",
        None,
        [
            A(0.7),
            A(0.6, "excerpt"),
            A(0.4, "query"),
            A(0.07, "joined"),
            A(0.15, "excerpt", typos=True),
            A(0.1, "query", typos=True),
            A(0.15, "excerpt", ("anchors", *POOR), typos=True),
            A(0.3, "query", ("anchors", *POOR), typos=True),
            A(0.1, "whole", ("anchor counts",)),
            A(0.5, "excerpt", ("anchor counts",)),
            A(0.2, "query", ("anchor counts",)),
            A(0.05, "joined", ("anchor counts",)),
            A(0.25, "whole", ("anchor counts", "text")),
            A(0.25, "excerpt", ("anchor counts", "text")),
            A(0.05, "whole", ("anchor counts", "links", "popularity")),
            A(0.05, "whole", ("text",)),
            A(0.04, "whole", ("anchors", "text")),
            A(0.2, "excerpt", ("anchors", "text")),
            A(0.15, "excerpt", ("anchors",)),
            A(0.2, "excerpt", ("anchors", *POOR)),
            A(0.3, "query", ("anchors", *POOR)),
            A(0.25, "excerpt", ("anchors", *POOR), respelt=True),
            A(0.3, "query", ("anchors", *POOR, "the name")),
        ],
        hidden_share=0.05,
    ),
    "gum": TrainingSet(
        "simplewiki",
        "marked/gum-train.jsonl.gz",
        [A(1), A(5, "excerpt"), A(0.5, "whole", ("anchors", *POOR))],
        weight=2,
    ),
    "simplewiki, as a thesaurus": TrainingSet(
        "simplewiki",
        None,
        [
            A(0.1, "excerpt", ("anchors", "popularity")),
            A(0.15, "excerpt", ("anchors", *POOR)),
            A(0.25, "query", ("anchors", *POOR, "the name")),
            A(0.05, "excerpt", ("anchors", *POOR), respelt=True),
            A(0.03, "excerpt", ("anchors", *POOR), typos=True),
        ],
        weight=0.7,
        hidden_share=0.1,
    ),
    "aida": TrainingSet(
        "aida",
        "aida/train.jsonl.gz",
        [
            A(1),
            A(1, "excerpt"),
            A(1, "query"),
            A(0.15, "joined"),
            A(0.3, "whole", ("types", "popularity")),
            A(1, "excerpt", ("types", "popularity")),
            A(1, "excerpt", ("types", "links")),
        ],
        weight=2.5,
    ),
    "places": TrainingSet(
        "places", "places/train.jsonl.gz", [A(1), A(2, "excerpt"), A(1, "query")], 2.5
    ),
    "places, learned": TrainingSet("places", "places/train.jsonl.gz", [A(1)], 2, learned_share=1),
    "habitats": TrainingSet(
        "habitats",
        "habitats/train.jsonl.gz",
        [
            A(1),
            A(0.5, "whole", POOR),
            A(0.7, "whole", ("the name",)),
            A(3, "query"),
            A(2, "query", POOR, respelt=True),
            A(3, "query", ("the name", *POOR)),
        ],
        5.0,
        0.04,
    ),
    **{
        f"{name}{variant}": TrainingSet(
            name, f"{name}/train.jsonl.gz", forms, weight, 0.04, learned
        )
        for name, weight in (("ncbi", 2.0), ("habitats", 5.0))
        for variant, learned, forms in (
            (
                ", as terms",
                0,
                [
                    A(1),
                    A(0.5, "whole", POOR),
                    A(0.7, "whole", ("the name",)),
                    A(3, "query", no_abbreviations=True),
                    A(2, "query", POOR, respelt=True, no_abbreviations=True),
                    A(4, "query", ("the name", *POOR), no_abbreviations=True),
                ],
            ),
            (", learned", 1, [A(1)]),
            (", a few learned", 0.1, [A(0.4)]),
        )
    },
}


class Recipe(NamedTuple):
    training_sets: list[str]
    similar_limit: int
    members: int
    """One perceptron leaves much to chance, which the mean of several evens out."""
    hidden: tuple[int, ...]


# One model for both did worse on news, and worse on thesauri that it had not seen.
MODELS = {
    "names": Recipe(
        ["simplewiki", "gum", "aida", "places", "places, learned", "habitats"],
        5,
        members=3,
        hidden=(64, 24),
    ),
    "terms": Recipe(
        ["simplewiki, as a thesaurus", *(n for n in TRAIN if n.startswith(("ncbi,", "habitats,")))],
        18,
        members=4,
        hidden=(96, 32),
    ),
}


def examples_of(
    bench: Bench, training_set: TrainingSet, similar_limit: int
) -> tuple[list[TrainingExample], list[TrainingExample]]:
    """Those to fit, and those that decide when to stop."""
    store, rng = KnowledgeBase.open(bench.kb(training_set.kb))._current(), random.Random(0)
    gold = labelled(bench.data / training_set.gold) if training_set.gold else None
    texts = gold_texts(gold, store) if gold else own_texts(store)
    texts = [text for text in texts if text.entities]
    rng.shuffle(texts)
    learned = len(texts) - int(training_set.learned_share * len(texts))
    texts[:learned] = (replace(text, names=()) for text in texts[:learned])
    cut, fitting, stopping = max(len(texts) // 20, 8), [], []
    taught = remembering(LearnedNames.of(texts, store).tried_on(store))
    stages = configure(Fused, taught, SEARCH | {"similar_limit": similar_limit})
    for part, made in ((texts[cut:], fitting), (texts[:cut], stopping)):
        for each in training_set.augmentations:
            options = training_set.hidden_share, each.lacking, training_set.weight
            made += training_examples(each.of(part, rng), taught, stages, *options)
    return fitting, stopping


def train(bench: Bench, name: str) -> None:
    collect_garbage_rarely()
    training_sets, similar_limit, members, hidden = MODELS[name]
    parts = zip(
        *(examples_of(bench, TRAIN[training_set], similar_limit) for training_set in training_sets),
        strict=True,
    )
    fitting, stopping = ([(example, ()) for example in chain(*part)] for part in parts)
    with progress_bars() as progress:
        model = fit(fitting, stopping, None, SCHEDULE, progress, members, hidden)
    (SHIPPED / f"{name}.json").write_bytes(msgspec.json.encode(model) + b"\n")


def ship(bench: Bench) -> None:
    for name in MODELS:
        train(bench, name)


if __name__ == "__main__":
    main(ship)
