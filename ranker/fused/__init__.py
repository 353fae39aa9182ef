"""The default method: one learned, collective ranker over the evidence of all the papers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from msgspec import Meta, convert, structs, to_builtins

from wikiidrank.core.arrays import Floats
from wikiidrank.core.errors import UsageError
from wikiidrank.core.examples import Shares, TrainingExample, shares_of
from wikiidrank.core.learning.optimiser import Schedule, TrainingRows
from wikiidrank.core.learning.perceptron import Perceptron, softmax_with_nil
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.progress import Progress
from wikiidrank.core.stored import Profile
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.vectors.model_files import MULTILINGUAL, is_english_only
from wikiidrank.ranker.base import AuthorRanker, Settings, Trainer
from wikiidrank.ranker.fused.evidence import Evidence, Features, NameEvidence, feature_lists
from wikiidrank.ranker.fused.fitting import Case, fit
from wikiidrank.ranker.fused.label_counts import LabelCounts, with_label_counts
from wikiidrank.ranker.fused.meaning import (
    MeaningModel,
    Unsettled,
    by_words,
    has_nearness,
    shipped_meaning,
)
from wikiidrank.ranker.fused.meaning_fitting import example_by_words, fit_meaning, training_rows
from wikiidrank.ranker.fused.model import Model, shipped_model
from wikiidrank.ranker.fused.votes import Background
from wikiidrank.ranker.shared.batch import Batch, alike_in_size
from wikiidrank.ranker.shared.timelines import Post, Timeline, post_of

_MAX_BACKGROUND = 60
_RULED_OUT = 1e-9
_LEARNED_FINDER = {"recognizers": ("learned",), "keyphraseness": 0.05}
_RELEASED_SEARCH = {"names": {"similar_limit": 5}, "wiki": {"similar_limit": 5}}
"""What a model that names no search was fitted to, where that is no longer the default."""
_FINE_TUNING = Schedule(epochs=8, learning_rate=1e-3)
_KINDS = (
    "name", "prior", "popularity", "context", "links",
    "relatedness", "cooccurrence", "type", "graph",
)  # fmt: skip


class Fused(AuthorRanker, frozen=True, dict=True):
    """The first round scores each mention alone. Where it leaves doubt, the second also sees how a
    candidate fits the other mentions' candidates, weighted by their probabilities from the first.
    """

    settled: Annotated[float, Meta(ge=0, le=1)] = 0.99
    """A mention whose answer is this probable after the first round needs no second."""
    absent: Annotated[float, Meta(ge=0, le=1)] | None = None
    """The share of the names that the KB is expected to lack. By default, the model's own."""
    model: Model | None = None
    """Set by `train`; by default, the model in the package."""
    meaning: MeaningModel | None = None
    """The same for the round that a KB with vectors has."""
    other_language: bool = False
    """Whether the texts are in another language than the KB, so that spelling says little."""
    label_counts: LabelCounts | None = None
    """Set by `train`."""
    evidence: Literal["kinds", "features"] = "kinds"
    """Whether an explanation sums the features by kind, or names each."""

    defaults: ClassVar[Mapping[str, Any]] = {"stages": 4}

    @classmethod
    def defaults_for(cls, store: Store, settings: Mapping[str, Any]) -> Mapping[str, Any]:
        """A model gets the candidates that it was fitted to."""
        if store.format.ranker:
            return {**cls.defaults, "model": shipped_model(store.format.ranker)}
        shipped = shipped_model(store.policy.ranker)
        model = settings.get("model") or shipped
        model = structs.asdict(model) if isinstance(model, Model) else model
        fitted = model if isinstance(model, Mapping) else {}
        later = ("similar",) if fitted.get("similar") else ("fuzzy", "proximity", "parts")
        defaults = {
            **cls.defaults,
            "model": shipped,
            "generators": ("normalised", *later),
            "abbreviations": True,
            **fitted.get("search", _RELEASED_SEARCH.get(store.policy.ranker, {})),
        }
        if store.vectors:
            meaning = shipped_meaning(store.policy.meaning)
            defaults |= {"meaning": meaning, "nearest": meaning.nearest}
        wants_a_vote = str(settings.get("votes", 1)) != "1"
        return defaults | {"markup": True} | ({} if wants_a_vote else _LEARNED_FINDER)

    @cached_property
    def _model(self) -> Model:
        model = self.model or shipped_model("wiki")
        return model if self.absent is None else model.expecting(self.absent)

    @cached_property
    def _perceptrons(self) -> list[Perceptron]:
        return self._model.perceptrons()

    def check(self, store: Store) -> None:
        feature_lists(self._model.inputs)
        if self.other_language and is_english_only(store.info.encoder):
            raise UsageError(
                "other_language needs the vectors of a multilingual encoder; "
                f"run `wikiidrank embed --encoder {MULTILINGUAL}`"
            )

    def fit(self, trainer: Trainer) -> Settings:
        fitting, stopping, shares = trainer.weighted()
        if not (self.meaning and trainer.store.vectors):
            return self._fit_words(fitting, stopping, shares, trainer.progress)
        parts = [list(map(example_by_words, part)) for part in (fitting, stopping)]
        of_words = shares._replace(missed=shares_of(parts[0]).missed)
        settings = self._fit_words(parts[0], parts[1], of_words, trainer.progress)
        words = structs.replace(self, model=convert(settings["model"], Model), absent=None)
        tables = [words.meaning_rows(part, self.meaning.features) for part in (fitting, stopping)]
        meaning = fit_meaning(self.meaning, tables, shares, _FINE_TUNING, trainer.progress)
        return settings | {"meaning": to_builtins(meaning)}

    def meaning_rows(
        self, examples: Iterable[TrainingExample], features: Sequence[str]
    ) -> TrainingRows | None:
        """What the round of meaning learns from, after this model's earlier rounds."""
        if not (chosen := [each for each in examples if has_nearness(each.passage)]):
            return None
        passages = [example.passage for example in chosen]
        rankings = self._rank_by_words(passages, [()] * len(passages), explain=False)
        return training_rows(chosen, Unsettled(passages, rankings, self._model.absent), features)

    def _fit_words(
        self,
        fitting: list[TrainingExample],
        stopping: list[TrainingExample],
        shares: Shares,
        progress: Progress,
    ) -> Settings:
        cases, checks = (self.cases(e for e in p if e.passage.rows) for p in (fitting, stopping))
        start = structs.replace(self._model.expecting(shares.absent), missed=shares.missed)
        model = fit(cases, checks, start, _FINE_TUNING, progress) if cases and checks else start
        absent = shares.absent if shares.are_labelled else self._model.absent
        if absent > self._model.absent:
            model = structs.replace(model, absent_when_found=self._model.absent)
        return {"model": to_builtins(model), "absent": absent}

    def without_candidates(self, passage: Passage) -> Ranking:
        nil = np.ones(len(passage.spans))
        return Ranking(np.zeros(0), nil * self._not_missed([passage], nil))

    def _not_missed(self, passages: Sequence[Passage], nil: Floats) -> Floats:
        """For each mention, the probability that the search has not passed over its entity. For a
        found span, the classifier of links allows for that.
        """
        kept: Floats = 1 / (1 + nil * _are_given(passages) * self._model.missed_per_absent)
        return kept

    def cases(self, examples: Iterable[TrainingExample]) -> list[Case]:
        """Each example with what its author's other posts were found to mean."""
        by_author: defaultdict[str | None, list[TrainingExample]] = defaultdict(list)
        for example in examples:
            by_author[example.passage.author or None].append(example)
        cases: list[Case] = [(example, ()) for example in by_author.pop(None, ())]
        for of_author in by_author.values():
            passages = [example.passage for example in of_author]
            posts, profiles = _posts(passages, self.rank_each(passages, explain=False))
            cases += (
                (each, self._around(at, posts, profiles)) for at, each in enumerate(of_author)
            )
        return cases

    def rank(self, passage: Passage) -> Ranking:
        return self.rank_each([passage], explain=False)[0]

    def explain(self, passage: Passage) -> Ranking:
        return self.rank_each([passage], explain=True)[0]

    def rank_each(self, passages: Sequence[Passage], explain: bool) -> list[Ranking]:
        return self._rank(passages, [()] * len(passages), explain)

    def rank_posts(self, passages: Sequence[Passage], store: Store, explain: bool) -> list[Ranking]:
        """Each post alone first; then again, with what the posts around it were found to mean."""
        rankings = self.rank_each(passages, explain)
        posts, profiles = _posts(passages, rankings)
        backgrounds = {
            index: self._around(index, posts, profiles)
            for index, passage in enumerate(passages)
            if any(len(found.items) > 1 for found in passage.candidates)
        }
        again = self._rank([passages[i] for i in backgrounds], [*backgrounds.values()], explain)
        for index, ranking in zip(backgrounds, again, strict=True):
            rankings[index] = ranking
        interests = _interests(posts, profiles)
        return [replace(ranking, interests=interests) for ranking in rankings]

    def _around(self, index: int, posts: list[Post], profiles: Mapping[str, Profile]) -> Background:
        half = self.window // 2
        before, after = posts[max(0, index - half) : index], posts[index + 1 : index + 1 + half]
        return _interests(before + after, profiles)

    def rank_post(
        self, passage: Passage, timeline: Timeline, store: Store, explain: bool
    ) -> Ranking:
        profiles = timeline.profiles(store) | {entity.id: entity for entity in passage.entities}
        [ranking] = self._rank([passage], [_interests(timeline.posts, profiles)], explain)
        timeline.append(_winners(passage, ranking), self.window)
        return replace(ranking, interests=_interests(timeline.posts, profiles))

    def _rank(
        self, passages: Sequence[Passage], backgrounds: Sequence[Background], explain: bool
    ) -> list[Ranking]:
        ranked = zip(passages, self._rank_by_model(passages, backgrounds, explain), strict=True)
        return [
            with_label_counts(*pair, self.model or self._model, self.label_counts)
            for pair in ranked
        ]

    def _rank_by_model(
        self, passages: Sequence[Passage], backgrounds: Sequence[Background], explain: bool
    ) -> list[Ranking]:
        meaning = shipped_meaning("other_language") if self.other_language else self.meaning
        if meaning is None:
            return self._rank_words(passages, backgrounds, explain)
        rankings = self._rank_by_words(passages, backgrounds, explain)
        if chosen := [at for at, passage in enumerate(passages) if has_nearness(passage)]:
            some = [passages[at] for at in chosen]
            unsettled = Unsettled(some, [rankings[at] for at in chosen], self._model.absent)
            again = unsettled.rankings(meaning, _are_given(some), self.evidence if explain else "")
            for at, ranking in zip(chosen, again, strict=True):
                rankings[at] = ranking
        return rankings

    def _rank_by_words(
        self, passages: Sequence[Passage], backgrounds: Sequence[Background], explain: bool
    ) -> list[Ranking]:
        """Of only the candidates that words offered, which may be none."""
        plain = list(map(by_words, passages))
        filled = [at for at, passage in enumerate(plain) if passage.entities]
        some = [plain[at] for at in filled], [backgrounds[at] for at in filled]
        ranked = iter(self._rank_words(*some, explain))
        return [next(ranked) if p.entities else self.without_candidates(p) for p in plain]

    def _rank_words(
        self, passages: Sequence[Passage], backgrounds: Sequence[Background], explain: bool
    ) -> list[Ranking]:
        ranked: dict[int, Ranking] = {}
        names = NameEvidence(passages, self._model.inputs) if passages[1:] else None
        for chosen in alike_in_size(passages, max(map(len, backgrounds), default=0)):
            batch = Batch([passages[index] for index in chosen])
            evidence = Evidence(batch, self._model.inputs, names)
            rankings = self._rank_batch(
                batch, evidence, [backgrounds[at] for at in chosen], explain
            )
            ranked.update(zip(chosen, rankings, strict=True))
        return [ranked[index] for index in range(len(passages))]

    def _rank_batch(
        self, batch: Batch, evidence: Evidence, backgrounds: Sequence[Background], explain: bool
    ) -> list[Ranking]:
        (first, second), groups = self._perceptrons, batch.groups
        scores = softmax_with_nil(first.logits(evidence.local.matrix), groups)
        sureness = np.maximum(groups.best(scores), 1 - groups.total(scores))
        in_doubt = sureness < self.settled
        parts: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(len(scores)))
        for name, part in self._attributed(first, evidence.local).items() if explain else ():
            parts[name] = part * ~in_doubt
        if in_doubt.any():
            features = evidence.collective(scores, in_doubt, backgrounds)
            scores[in_doubt] *= _RULED_OUT
            scores[features.rows] = softmax_with_nil(
                second.logits(features.matrix), features.groups
            )
            for name, part in self._attributed(second, features).items() if explain else ():
                parts[name][features.rows] = part
        nil = np.maximum(1 - np.bincount(batch.row_mentions, scores, len(batch.candidates)), 0)
        kept = self._not_missed(batch.passages, nil)
        scores, nil = scores * kept[batch.row_mentions], nil * kept
        return [
            Ranking(
                scores[rows], nil[mentions], None, {k: v[rows] for k, v in parts.items()} or None
            )
            for rows, mentions in batch.slices()
        ]

    def _attributed(self, perceptron: Perceptron, features: Features) -> dict[str, Floats]:
        parts = perceptron.attribute(features.matrix)
        if self.evidence == "features":
            return dict(zip(features.names, parts.T, strict=True))
        kinds = np.array(features.kinds)
        return {
            kind: parts[:, kinds == kind].sum(1)
            for kind in dict.fromkeys([*_KINDS, *features.kinds])
        }


def _are_given(passages: Sequence[Passage]) -> Floats:
    flags = [
        not passage.found or passage.found[at].features is None
        for passage in passages
        for at in range(len(passage.spans))
    ]
    return np.array(flags, float)


def _posts(
    passages: Sequence[Passage], rankings: Sequence[Ranking]
) -> tuple[list[Post], dict[str, Profile]]:
    profiles = {entity.id: entity for passage in passages for entity in passage.entities}
    return [_winners(*pair) for pair in zip(passages, rankings, strict=True)], profiles


def _winners(passage: Passage, ranking: Ranking) -> Post:
    return [[max(options, key=lambda o: o[1])] for options in post_of(passage, ranking.scores)]


def _interests(posts: Iterable[Post], profiles: Mapping[str, Profile]) -> Background:
    totals: defaultdict[str, float] = defaultdict(float)
    for post in posts:
        for [(entity_id, probability), *_] in post:
            if entity_id in profiles:
                totals[entity_id] += probability
    strongest = sorted(totals, key=lambda name: (-totals[name], name))[:_MAX_BACKGROUND]
    return [(profiles[entity_id], totals[entity_id]) for entity_id in strongest]
