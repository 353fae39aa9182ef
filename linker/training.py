"""Fitting the methods to a user's labels, or to a knowledge base's own links."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, product
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from wikiidrank.core.errors import InputError, UsageError
from wikiidrank.core.passage import Candidates, Ranking
from wikiidrank.core.progress import Progress, track
from wikiidrank.core.records import Mention
from wikiidrank.formats.documents import read_documents, read_labelled
from wikiidrank.formats.files import InputFile
from wikiidrank.indexer import journal
from wikiidrank.indexer.engine import MODEL, Engine
from wikiidrank.indexer.store import Store
from wikiidrank.lessons import Source, gold_sources, lessons, own_sources
from wikiidrank.methods import Stages, configure, ranker_type
from wikiidrank.passages import prepare
from wikiidrank.ranker.base import JointRanker
from wikiidrank.ranker.fused import Fused
from wikiidrank.ranker.fused.fitting import NONE, UNLABELLED, Lesson, Schedule, fit
from wikiidrank.ranker.fused.model import Model, shipped_model
from wikiidrank.ranker.kauri import feature_differences, max_margin_weights
from wikiidrank.ranker.shine import Shine

HIDDEN_SHARE = 0.05
"""How many entities are hidden to make examples of NIL, where the labels have none."""

_MIN_DOCUMENTS = 10
_LEAST_RUNS = 40
_HELD_OUT_SHARE = 0.15
_FINE_TUNING = Schedule(epochs=8, learning_rate=1e-3)
_THRESHOLD_METHODS = ("prior", "referent", "wikiidrank")
_MAX_THRESHOLD_DOCUMENTS = 1500
_TAUS = tuple(step / 100 for step in range(60))
_GRID = {
    "threshold": (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6),
    "sigma_low": (1.0, 1.05, 1.2, 1.5, 2.0),
    "sigma_high": (1.0, 1.5, 2.0, 4.0),
}

_Taught = tuple[dict[str, dict[str, Any]], dict[str, float]]
"""The settings of each method, and a report."""


def train(engine: Engine, gold: InputFile | None, progress: Progress) -> dict[str, float]:
    """Store the fit with the KB, and give each method's accuracy before and after it.

    The documents that are scored have no part in the fit, nor in choosing when it stops.
    """
    with engine.amend() as writer:
        store = Store(engine.open())
        teach = _teach_shine if store.info.target_type else _teach_the_others
        trained, report = teach(store, gold, progress)
        writer.attach(MODEL, msgspec.json.encode(trained))
        journal.clear(writer)
        writer.commit(replace(store.info, trained_on=gold.path.name if gold else "its own links"))
    return report


def _teach_the_others(store: Store, gold: InputFile | None, progress: Progress) -> _Taught:
    course = _Course(store, gold, progress)
    trained = {"fused": course.fit_fused(), "kauri": course.fit_kauri()}
    trained |= {method: course.fit_thresholds(method) for method in _THRESHOLD_METHODS}
    report: dict[str, float] = {
        "training_documents": len(course.fitting) + len(course.stopping),
        "scored_documents": len(course.scoring),
    }
    for method, settings in trained.items():
        scored = course.lessons(course.scoring, method)
        for when, its_settings in (("before", {}), ("after", settings)):
            outcomes = _outcomes(course.stages(method, its_settings), scored)
            right = [mention.entity == meant for mention, _, meant in outcomes]
            report[f"{method}_{when}"] = sum(right) / len(right)
    return trained, report


def _teach_shine(store: Store, documents: InputFile | None, progress: Progress) -> _Taught:
    """It needs texts but no labels. The report is the weight of each meta-path."""
    if documents is None:
        raise UsageError("a network learns from documents; name a file of them (no labels needed)")
    stages = configure(ranker_type("shine"), store, {})
    passages = [p for _, p in prepare(list(read_documents(documents)), stages) if p.entities]
    if not passages:
        raise documents.error(f"no mention in it names a node of type {store.info.target_type}")
    assert isinstance(stages.ranker, Shine)
    fit, _ = stages.ranker.learn(passages, store)
    return {"shine": {"fit": msgspec.to_builtins(fit)}}, fit.weights


class _Course:
    """The documents to learn from, in three parts."""

    def __init__(self, store: Store, gold: InputFile | None, progress: Progress) -> None:
        self._store, self._progress, self._name = store, progress, gold.name if gold else "the KB"
        if gold is None:
            sources = own_sources(store)
        else:
            sources = gold_sources(list(read_labelled(gold, with_text=True)), store)
        sources = [source for source in sources if source.entities]
        if len(sources) < _MIN_DOCUMENTS:
            raise InputError(
                f"{self._name} has {len(sources)} documents with links, "
                f"and training needs at least {_MIN_DOCUMENTS}"
            )
        nil_share = np.mean([n is None for source in sources for n in source.entities.values()])
        self._hidden_share = max(0.0, HIDDEN_SHARE - float(nil_share))
        sources = _shuffled(sources)
        cut = round(len(sources) * _HELD_OUT_SHARE)
        self.scoring, self.stopping = sources[:cut], sources[cut : 2 * cut]
        self.fitting = sources[2 * cut :]

    def stages(self, method: str, settings: dict[str, Any]) -> Stages:
        """Given as a class, the method takes nothing from an earlier training."""
        return configure(ranker_type(method), self._store, settings)

    def lessons(self, sources: Sequence[Source], method: str) -> list[Lesson]:
        tracked = track(sources, "Finding candidates", len(sources), self._progress)
        made = list(lessons(tracked, self._store, self.stages(method, {}), self._hidden_share))
        if not made:
            raise InputError(f"{self._name}: too few of the labelled mentions have a candidate")
        return made

    def fit_fused(self) -> dict[str, Any]:
        fitting, stopping = (
            _with_backgrounds(self.lessons(part, "fused")) for part in (self.fitting, self.stopping)
        )
        networks = fit(fitting, stopping, shipped_model().networks(), _FINE_TUNING, self._progress)
        return {"model": msgspec.to_builtins(Model.of(networks))}

    def fit_kauri(self) -> dict[str, Any]:
        """The weights by max-margin, and then the NIL threshold by a linear search."""
        sample = self.lessons([*self.stopping, *self.fitting][:_MAX_THRESHOLD_DOCUMENTS], "kauri")
        differences = np.concatenate(
            [
                feature_differences(
                    p, [r.start + a for r, a in zip(p.row_ranges, answers, strict=True) if a >= 0]
                )
                for p, answers, *_ in sample
            ]
        )
        # The margin takes coherence against the right entities, which linking does not have.
        # So its weights can overrate coherence, and must beat the defaults on whole links.
        options = [{}, max_margin_weights(differences)] if len(differences) else [{}]
        return max((self._with_tau(w, sample) for w in options), key=lambda pair: pair[0])[1]

    def _with_tau(
        self, weights: dict[str, float], sample: list[Lesson]
    ) -> tuple[float, dict[str, Any]]:
        """The weights with their best NIL threshold, and what they gain over answering NIL."""
        stages, cases = self.stages("kauri", weights), []
        for (passage, answers, *_), ranking in zip(sample, _rankings(stages, sample), strict=True):
            scores = ranking.scores
            for rows, answer in zip(passage.row_ranges, answers, strict=True):
                if answer != UNLABELLED and len(own := scores[rows]):
                    cases.append((own.max(), int(own.argmax() == answer) - (answer == NONE)))
        bests, gains = np.array(cases).T
        tau = max(_TAUS, key=lambda tau: gains[bests > tau].sum())
        return float(gains[bests > tau].sum()), weights | {"tau": tau}

    def fit_thresholds(self, method: str) -> dict[str, Any]:
        """The most accurate point of the grid; of equals, the one that answers NIL least."""
        sample = self.lessons([*self.stopping, *self.fitting][:_MAX_THRESHOLD_DOCUMENTS], method)
        bests, seconds, confidences, exact, gains = np.array(
            [
                (
                    *[*(option.score for option in mention.candidates or ()), 0.0][:2],
                    mention.confidence,
                    found.stage == 1,
                    (mention.entity == meant) - (meant is None),
                )
                for mention, found, meant in _outcomes(
                    self.stages(method, {"nil": False, "candidates": 2}), sample
                )
                if found.items
            ]
        ).T

        def gain(point: Any) -> float:
            threshold, sigma_low, sigma_high = point
            plausible = bests >= np.where(exact, sigma_low, sigma_high) * seconds
            return float(gains[plausible & (confidences >= threshold)].sum())

        return dict(zip(_GRID, max(product(*_GRID.values()), key=gain), strict=True))


def _shuffled(sources: list[Source]) -> list[Source]:
    """An author's posts stay together and in order, in runs short enough to be shared out."""
    by_author: defaultdict[object, list[Source]] = defaultdict(list)
    for position, source in enumerate(sources):
        by_author[source.author or position].append(source)
    size = len(sources) // _LEAST_RUNS + 1
    runs = [its[at : at + size] for its in by_author.values() for at in range(0, len(its), size)]
    random.Random(0).shuffle(runs)
    return list(chain(*runs))


def _with_backgrounds(lessons: list[Lesson]) -> list[Lesson]:
    by_author: defaultdict[str | None, list[Lesson]] = defaultdict(list)
    for lesson in lessons:
        by_author[lesson.passage.author or None].append(lesson)
    made, ranker = by_author.pop(None, []), Fused()
    for posts in by_author.values():
        backgrounds = ranker.backgrounds([post.passage for post in posts])
        made += (p._replace(background=b) for p, b in zip(posts, backgrounds, strict=True))
    return made


def _rankings(stages: Stages, lessons: Sequence[Lesson]) -> list[Ranking]:
    """As `link_many` would rank them: a post with its author's others."""
    passages = [lesson.passage for lesson in lessons]
    if isinstance(stages.ranker, JointRanker):
        return stages.rank_all(passages)
    return stages.ranker.rank_each(passages, explain=False)


def _outcomes(
    stages: Stages, scored: Sequence[Lesson]
) -> Iterator[tuple[Mention, Candidates, str | None]]:
    """Each labelled mention as linked, and its right answer: NIL where no candidate is right."""
    for (passage, answers, *_), ranking in zip(scored, _rankings(stages, scored), strict=True):
        mentions = stages.selector.select(passage, ranking)
        for mention, found, rows, answer in zip(
            mentions, passage.candidates, passage.row_ranges, answers, strict=True
        ):
            if answer != UNLABELLED:
                meant = None if answer == NONE else passage.entity_of(rows.start + answer).id
                yield mention, found, meant
