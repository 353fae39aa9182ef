"""Looking into a knowledge base: entities by a prefix of their names, and one entity in full."""

from collections import defaultdict

import numpy as np
from msgspec import Struct

from wikiidrank.core.stored import Field, Profile
from wikiidrank.core.text import folded_words
from wikiidrank.indexer.engine import LabelQuery
from wikiidrank.indexer.store import Store

_MAX_NAMES = 50
_MAX_WEIGHED_INLINKS = 200


class Suggestion(Struct):
    id: str
    title: str
    type: str | None
    summary: str


class Description(Suggestion):
    url: str | None
    names: list[str]
    """The most used first."""
    inlinks: int
    links_to: list[Suggestion]
    linked_from: list[Suggestion]
    qid: str | None = None
    """Its id in Wikidata."""
    alternative_ids: tuple[str, ...] = ()


def suggest(store: Store, prefix: str, limit: int) -> list[Suggestion]:
    """By the uses of the names that start so; a title counts for the entity's whole popularity."""
    if not (text := " ".join(folded_words(prefix))):
        return []
    uses: defaultdict[int, float] = defaultdict(float)
    for label in store.reader.search([LabelQuery("prefix", text)])[0]:
        for sense in label.senses:
            if sense.field is not Field.DISAMBIGUATION_ASIDE:
                uses[sense.entity] += sense.count + (sense.field is Field.SOURCE) * sense.popularity
    best = sorted(uses, key=lambda number: (-uses[number], number))[:limit]
    profiles = store.profiles(best)
    return [_brief(profiles[number]) for number in best]


def describe(store: Store, entity_id: str, neighbours: int) -> Description | None:
    if (entity := store.profiles_by_id([entity_id]).get(entity_id)) is None:
        return None
    most_linked = np.argsort(-entity.outlink_counts.astype(int), kind="stable")[:neighbours]
    targets = entity.outlinks[most_linked].tolist()
    sources = entity.inlinks[:_MAX_WEIGHED_INLINKS].tolist()
    profiles = store.profiles([*targets, *sources])
    sources.sort(key=lambda number: -profiles[number].pagerank)
    names = [name for name in entity.names if name.field is not Field.DISAMBIGUATION_ASIDE]
    names.sort(key=lambda name: -name.count)
    return Description(
        entity.id,
        entity.title,
        entity.type,
        entity.summary,
        entity.url,
        list(dict.fromkeys(name.form for name in names))[:_MAX_NAMES],
        len(entity.inlinks),
        [_brief(profiles[number]) for number in targets if not profiles[number].vacant],
        [_brief(profiles[number]) for number in sources[:neighbours]],
        entity.qid,
        entity.alternative_ids,
    )


def _brief(entity: Profile) -> Suggestion:
    return Suggestion(entity.id, entity.title, entity.type, entity.summary)
