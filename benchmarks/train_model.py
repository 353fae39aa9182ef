"""Reproduces the model in the package. Usage: train_model.py DATA_FOLDER [KB_FOLDER]

It learns from aida/train.jsonl.gz and from the links inside simplewiki/dump.xml.bz2, nothing else.
"""

import random
from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from itertools import chain, count
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec
from bench import Bench, labelled, main

from wikiidrank import KnowledgeBase
from wikiidrank.methods import configure
from wikiidrank.ranker.fused import Fused
from wikiidrank.ranker.fused.fitting import Schedule, TrainingExample, fit
from wikiidrank.ranker.fused.model import Model
from wikiidrank.service.cli.terminal import progress_bars
from wikiidrank.training import HIDDEN_SHARE
from wikiidrank.training.examples import Source, examples, gold_sources, own_sources
from wikiidrank.training.masking import Lack

SHIPPED = Path(__file__).parent.parent / "ranker/fused/model.json"
SCHEDULE = Schedule(epochs=10, learning_rate=3e-3)


class Augmentation(NamedTuple):
    """A share of the documents, seen in some form against a KB that may lack something."""

    share: float
    form: Literal["whole", "excerpt", "joined"] = "whole"
    lacking: tuple[Lack, ...] = ()


# Users link search queries and whole books, to KBs that are poorer than Wikipedia.
AUGMENTATIONS = {
    "simplewiki": [
        Augmentation(0.8),
        Augmentation(0.8, "excerpt"),
        Augmentation(0.1, "joined"),
        Augmentation(0.15, "whole", ("anchor counts",)),
        Augmentation(0.8, "excerpt", ("anchor counts",)),
        Augmentation(0.1, "joined", ("anchor counts",)),
        Augmentation(0.5, "whole", ("anchor counts", "text")),
        Augmentation(0.4, "excerpt", ("anchor counts", "text")),
        Augmentation(0.1, "whole", ("anchor counts", "links", "popularity")),
        Augmentation(0.1, "whole", ("text",)),
        Augmentation(0.1, "whole", ("anchors", "text")),
        Augmentation(0.5, "excerpt", ("anchors", "text")),
        Augmentation(0.3, "excerpt", ("anchors",)),
        Augmentation(0.3, "excerpt", ("anchors", "text", "links", "popularity")),
    ],
    "aida": [
        Augmentation(1.0),
        Augmentation(1.0, "excerpt"),
        Augmentation(0.15, "joined"),
        Augmentation(0.3, "whole", ("types", "popularity")),
        Augmentation(1.0, "excerpt", ("types", "popularity")),
        Augmentation(1.0, "excerpt", ("types", "links")),
    ],
}


def augmented(
    sources: list[Source], augmentation: Augmentation, rng: random.Random
) -> list[Source]:
    chosen = rng.sample(sources, int(augmentation.share * len(sources)))
    if augmentation.form == "excerpt":
        return [source.excerpt(rng, rng.randint(1, 4)) for source in chosen]
    if augmentation.form == "joined":
        parts = (
            [s.excerpt(rng, rng.randint(1, 6)) for s in rng.sample(sources, 8)] for _ in chosen
        )
        return [reduce(Source.followed_by, its_parts) for its_parts in parts]
    return chosen


def examples_of(bench: Bench, name: str) -> tuple[list[TrainingExample], list[TrainingExample]]:
    """Those to fit, and those that decide when to stop."""
    store = KnowledgeBase.open(bench.kb(name))._current()
    if name == "aida":
        sources = gold_sources(labelled(bench.data / "aida/train.jsonl.gz"), store)
    else:
        sources = own_sources(store)
    rng, stages = random.Random(0), configure(Fused, store, {})
    rng.shuffle(sources)
    cut = len(sources) // 20
    hidden_share, weight = (0.0, 2.5) if name == "aida" else (HIDDEN_SHARE, 1.0)
    fitting, stopping = [], []
    for part, made in ((sources[cut:], fitting), (sources[:cut], stopping)):
        for augmentation in AUGMENTATIONS[name]:
            chosen = augmented([source for source in part if source.entities], augmentation, rng)
            made += examples(chosen, store, stages, hidden_share, augmentation.lacking, weight)
    return fitting, stopping


def trained_models(
    bench: Bench, names: Collection[str], more: Sequence[TrainingExample] = ()
) -> Iterator[Model]:
    """One for each seed, from 0 on."""
    fitting, stopping = (
        list(chain(*parts)) for parts in zip(*(examples_of(bench, n) for n in names), strict=True)
    )
    for seed in count():
        with progress_bars() as progress:
            perceptrons = fit(
                [*fitting, *more], stopping, None, SCHEDULE._replace(seed=seed), progress
            )
        yield Model.of(perceptrons)


def ship(bench: Bench) -> None:
    SHIPPED.write_bytes(msgspec.json.encode(next(trained_models(bench, AUGMENTATIONS))) + b"\n")


if __name__ == "__main__":
    main(ship)
