"""SHINE+ (Shen, Han, Wang, Yuan and Yang, 2018)."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta, Struct, field, to_builtins

from wikiidrank.core.arrays import Floats
from wikiidrank.core.errors import KnowledgeBaseError, unknown
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.progress import log
from wikiidrank.indexer.engine import NETWORK
from wikiidrank.indexer.network import Network
from wikiidrank.indexer.store import Store
from wikiidrank.ranker.base import JointRanker, Settings, Trainer
from wikiidrank.ranker.shared.timelines import Timelines
from wikiidrank.ranker.shine.collection import Collection
from wikiidrank.ranker.shine.learning import expectation_maximisation
from wikiidrank.ranker.shine.paths import Path, name_of, parse
from wikiidrank.ranker.shine.population import ConfidentLink, Population
from wikiidrank.ranker.shine.walks import Walker

POPULATION_PATH = "population"
_LEAST_MENTIONS_TO_LEARN = 20
_MAX_POPULATION_ROUNDS = 10
_SHOWN_WEIGHT = 0.0005


class Fit(Struct, frozen=True):
    """What was learned from a collection of documents."""

    type: str
    weights: dict[str, float]
    """By meta-path; the population path is last."""
    counts: dict[int, int]
    confident_links: list[ConfidentLink] = field(name="findings")


class Shine(JointRanker, frozen=True, dict=True):
    type: str = ""
    """The type of node that mentions name. By default, the network's people."""
    paths: str = ""
    """Meta-paths with commas between them. By default, those found by a walk of the schema."""
    theta: Annotated[float, Meta(gt=0, lt=1)] = 0.2
    population: bool = True
    population_threshold: Annotated[float, Meta(ge=0.5, le=1)] = 0.9
    nil_prior: Annotated[float, Meta(ge=0, lt=1)] = 0.001
    """The chance, before the text is read, that a known name means someone the network lacks."""
    learned: Fit | None = field(default=None, name="fit")
    """Set by `train`."""

    needs_network: ClassVar[bool] = True
    defaults: ClassVar[Mapping[str, Any]] = {
        "recognizers": ("dictionary",),
        "concepts": False,
        "stages": 1,
        "link_limit": 1_000_000,
    }
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {"population_threshold": 1 - 1e-9, "nil_prior": 0.0},
        "no-population": {"population": False},
    }

    def check(self, store: Store) -> None:
        self._paths(store)

    def fit(self, trainer: Trainer) -> Settings:
        """It needs texts but no labels."""
        passages = [example.passage for example in trainer.examples()]
        return {"fit": to_builtins(self.learn(passages, trainer.store)[0])}

    def summary(self) -> dict[str, float]:
        return self.learned.weights if self.learned else {}

    def rank_all(self, passages: Sequence[Passage], store: Store, explain: bool) -> list[Ranking]:
        if sum(bool(f.items) for p in passages for f in p.candidates) < _LEAST_MENTIONS_TO_LEARN:
            return super().rank_all(passages, store, explain)
        fit, collection = self.learn(passages, store)
        return self._rankings(passages, collection, np.array(list(fit.weights.values())))

    def rank_next(
        self, passage: Passage, timelines: Timelines, store: Store, explain: bool
    ) -> Ranking:
        paths = self._paths(store)
        fit = (
            self.learned
            if self.learned and self.learned.type == self.type
            else Fit(self.type, {}, {}, [])
        )
        # A setting or an update may bring in a path that the fit has not met.
        learned = [fit.weights.get(name, 1 / len(paths)) for name in paths]
        weights = np.array([*learned, fit.weights.get(POPULATION_PATH, 0)])
        collection = Collection([passage], _walker(store), list(paths.values()), fit.counts)
        collection.populate(self._stored_population)
        return self._rankings([passage], collection, weights / (weights.sum() or 1))[0]

    def learn(self, passages: Sequence[Passage], store: Store) -> tuple[Fit, Collection]:
        """Algorithm 2: learn the weights and add the confident links, until none is new."""
        paths = self._paths(store)
        collection = Collection(passages, _walker(store), list(paths.values()), None)
        population = self._population()
        for rounds_left in reversed(range(_MAX_POPULATION_ROUNDS if self.population else 1)):
            collection.populate(population)
            *_, (weights, _) = expectation_maximisation(collection.seen, self.theta)
            posterior = collection.seen.posterior_with_nil(weights, self.theta, self.nil_prior)
            confident_links = collection.confident_links(posterior, self.population_threshold)
            if not rounds_left or not sum(map(population.add, confident_links)):
                break
        named = dict(zip([*paths, POPULATION_PATH], weights.tolist(), strict=True))
        for path, weight in sorted(named.items(), key=lambda pair: -pair[1]):
            if weight >= _SHOWN_WEIGHT:
                log.info("weight %.3f  %s", weight, path)
        kept = list(population.confident_links.values())
        return Fit(self.type, named, dict(collection.counts), kept), collection

    @cached_property
    def _stored_population(self) -> Population:
        return self._population()

    def _population(self) -> Population:
        return Population(self.learned.confident_links if self.learned and self.population else ())

    def _paths(self, store: Store) -> dict[str, Path]:
        walker = _walker(store)
        if self.type not in (types := {step.source for step in walker.steps} - {"term"}):
            raise unknown("type", self.type, types)
        given = [parse(text, self.type, walker.steps) for text in self.paths.split(",") if text]
        paths = given or store.derived(("paths", self.type), lambda: walker.discover(self.type))
        if not paths:
            raise KnowledgeBaseError(f"no edge of the network touches a node of type {self.type}")
        return {name_of(path, walker.steps): path for path in paths}

    def _rankings(
        self, passages: Sequence[Passage], collection: Collection, weights: Floats
    ) -> list[Ranking]:
        seen = collection.seen
        scores = seen.posterior_with_nil(weights, self.theta, self.nil_prior)
        evidence = np.array([seen.log_popularity, seen.log_odds(weights, self.theta)])
        rankings, start = [], 0
        for passage in passages:
            rows = slice(start, start := start + len(passage.rows))
            nil = 1 - np.bincount(passage.row_mentions, scores[rows], len(passage.spans))
            parts = dict(zip(("popularity", "context"), evidence[:, rows], strict=True))
            rankings.append(Ranking(scores[rows], np.maximum(nil, 0), evidence=parts))
        return rankings


def _walker(store: Store) -> Walker:
    def load() -> Walker:
        return Walker(Network.from_bytes(store.reader.attachment(NETWORK) or b""))

    return store.derived("walker", load)
