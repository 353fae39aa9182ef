"""Methods by name, and their settings spread over the four stages."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NamedTuple

import msgspec
import numpy as np

from wikiidrank.core.errors import UsageError, unknown
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.finder.candidates import CandidateFinder
from wikiidrank.finder.mentions import MentionFinder
from wikiidrank.indexer.store import Store
from wikiidrank.ranker.base import JointRanker, Ranker
from wikiidrank.ranker.timelines import Timelines
from wikiidrank.selector.decision import Selector

_NOTHING = Ranking(np.zeros(0))


class Stages(NamedTuple):
    """A method, set up for one version of a knowledge base."""

    mentions: MentionFinder
    candidates: CandidateFinder
    ranker: Ranker
    selector: Selector
    store: Store

    def joins(self, author: str | None) -> bool:
        return isinstance(self.ranker, JointRanker) and self.ranker.joins(author)

    def rank(
        self, passage: Passage, explain: bool = False, timelines: Timelines | None = None
    ) -> Ranking:
        if not passage.entities:
            return _NOTHING
        if isinstance(self.ranker, JointRanker):
            return self.ranker.rank_next(passage, timelines or Timelines(), self.store, explain)
        return self.ranker.explain(passage) if explain else self.ranker.rank(passage)

    def rank_in_turn(
        self, passages: Sequence[Passage], explain: bool, timelines: Timelines
    ) -> list[Ranking]:
        """Each passage with only what came before it."""
        if any(self.joins(passage.author) for passage in passages):
            return [self.rank(passage, explain, timelines) for passage in passages]
        return _where_possible(passages, lambda some: self.ranker.rank_each(some, explain))

    def rank_all(self, passages: Sequence[Passage], explain: bool = False) -> list[Ranking]:
        ranker = self.ranker
        assert isinstance(ranker, JointRanker)
        return _where_possible(passages, lambda some: ranker.rank_all(some, self.store, explain))


def _where_possible(
    passages: Sequence[Passage], rank: Callable[[list[Passage]], list[Ranking]]
) -> list[Ranking]:
    """A ranker never sees a passage without candidates."""
    ranked = iter(rank([passage for passage in passages if passage.entities]))
    return [next(ranked) if passage.entities else _NOTHING for passage in passages]


@cache
def _registered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="wikiidrank.rankers")}


def default_method(store: Store) -> str:
    return "fused" if store.info.target_type is None else "shine"


def ranker_type(method: str | type[Ranker]) -> type[Ranker]:
    if not isinstance(method, str):
        return method
    if method not in _registered():
        raise unknown("method", method, _registered())
    loaded: type[Ranker] = _registered()[method].load()
    return loaded


def configure(
    method: str | type[Ranker] | None,
    store: Store,
    chosen: Mapping[str, Any],
    preset: str | None = None,
) -> Stages:
    """The user's settings win over a preset's or the trained ones, and those over the defaults."""
    method = method or default_method(store)
    ranker = ranker_type(method)
    if preset is not None and preset not in ranker.presets:
        if owners := [name for name in _registered() if preset in ranker_type(name).presets]:
            raise UsageError(f"the preset {preset!r} goes with the method {' or '.join(owners)}")
        raise unknown("preset", preset, ranker.presets)
    base = ranker.presets[preset] if preset else store.trained.get(str(method), {})
    settings = {**ranker.defaults, **base, **chosen}
    if ranker.needs_network:
        if store.info.target_type is None:
            raise UsageError(f"{method} needs a network; build one with `index --nodes --edges`")
        settings.setdefault("type", store.info.target_type)
    if isinstance(listed := settings.get("recognizers"), str):
        settings["recognizers"] = listed.split(",")
    stages = from_settings(settings, MentionFinder, CandidateFinder, ranker, Selector)
    stages[2].check(store)
    return Stages._make([*stages, store])


def from_settings(settings: Mapping[str, Any], *types: type[msgspec.Struct]) -> list[Any]:
    """One of each type, from the settings that are its fields. Any other setting is an error."""
    known = {name for kind in types for name in kind.__struct_fields__}
    for name in settings.keys() - known:
        raise unknown("setting", name, known)
    try:
        return [msgspec.convert(settings, kind, strict=False) for kind in types]
    except msgspec.ValidationError as error:
        raise UsageError(f"bad setting: {error}".replace("`$.", "`")) from None
