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
from wikiidrank.indexer.views import Lack
from wikiidrank.lessons import Source, gold_sources, lessons, own_sources
from wikiidrank.methods import configure
from wikiidrank.ranker.fused import Fused
from wikiidrank.ranker.fused.fitting import Lesson, Schedule, fit
from wikiidrank.ranker.fused.model import Model
from wikiidrank.service.terminal import progress_bars
from wikiidrank.training import HIDDEN_SHARE

SHIPPED = Path(__file__).parent.parent / "ranker/fused/model.json"
SCHEDULE = Schedule(epochs=10, learning_rate=3e-3)


class Drill(NamedTuple):
    """A share of the documents, seen in some form against a KB that may lack something."""

    share: float
    form: Literal["whole", "excerpt", "joined"] = "whole"
    lacking: tuple[Lack, ...] = ()


# Users link search queries and whole books, to KBs that are poorer than Wikipedia.
DRILLS = {
    "simplewiki": [
        Drill(0.8),
        Drill(0.8, "excerpt"),
        Drill(0.1, "joined"),
        Drill(0.15, "whole", ("anchor counts",)),
        Drill(0.8, "excerpt", ("anchor counts",)),
        Drill(0.1, "joined", ("anchor counts",)),
        Drill(0.5, "whole", ("anchor counts", "text")),
        Drill(0.4, "excerpt", ("anchor counts", "text")),
        Drill(0.1, "whole", ("anchor counts", "links", "popularity")),
        Drill(0.1, "whole", ("text",)),
        Drill(0.1, "whole", ("anchors", "text")),
        Drill(0.5, "excerpt", ("anchors", "text")),
        Drill(0.3, "excerpt", ("anchors",)),
        Drill(0.3, "excerpt", ("anchors", "text", "links", "popularity")),
    ],
    "aida": [
        Drill(1.0),
        Drill(1.0, "excerpt"),
        Drill(0.15, "joined"),
        Drill(0.3, "whole", ("types", "popularity")),
        Drill(1.0, "excerpt", ("types", "popularity")),
        Drill(1.0, "excerpt", ("types", "links")),
    ],
}


def drilled(sources: list[Source], drill: Drill, rng: random.Random) -> list[Source]:
    chosen = rng.sample(sources, int(drill.share * len(sources)))
    if drill.form == "excerpt":
        return [source.excerpt(rng, rng.randint(1, 4)) for source in chosen]
    if drill.form == "joined":
        parts = (
            [s.excerpt(rng, rng.randint(1, 6)) for s in rng.sample(sources, 8)] for _ in chosen
        )
        return [reduce(Source.followed_by, its_parts) for its_parts in parts]
    return chosen


def lessons_of(bench: Bench, name: str) -> tuple[list[Lesson], list[Lesson]]:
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
        for drill in DRILLS[name]:
            chosen = drilled([source for source in part if source.entities], drill, rng)
            made += lessons(chosen, store, stages, hidden_share, drill.lacking, weight)
    return fitting, stopping


def trained_models(
    bench: Bench, names: Collection[str], more: Sequence[Lesson] = ()
) -> Iterator[Model]:
    """One for each seed, from 0 on."""
    fitting, stopping = (
        list(chain(*parts)) for parts in zip(*(lessons_of(bench, n) for n in names), strict=True)
    )
    for seed in count():
        with progress_bars() as progress:
            networks = fit(
                [*fitting, *more], stopping, None, SCHEDULE._replace(seed=seed), progress
            )
        yield Model.of(networks)


def ship(bench: Bench) -> None:
    SHIPPED.write_bytes(msgspec.json.encode(next(trained_models(bench, DRILLS))) + b"\n")


if __name__ == "__main__":
    main(ship)
