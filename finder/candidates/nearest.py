"""Candidates by meaning: the entities whose labels have vectors near the name's."""

from collections.abc import Callable, Sequence
from itertools import chain, islice
from math import exp

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import lengths
from wikiidrank.core.passage import Candidate, Candidates, Match, Nearness
from wikiidrank.core.stored import Label, Profile, Sense
from wikiidrank.finder.candidates import MAX_SEARCHED_LENGTH, CandidateFinder
from wikiidrank.finder.candidates.similar import Similar
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.vectors.label_vectors import EntityVectors, NameVector

_LABELS_PER_ENTITY = 4
_TYPED_LABELS = 500
"""Labels do not know the types of their entities, so most of those found may be dropped."""
_WEIGHT = 1e-6
"""A method that does not weigh meaning puts these candidates after all others."""
_VOTE_SHARPNESS = 15

_Near = dict[int, list[tuple[float, Sense]]]
"""By entity, the senses of near labels with their cosines. The nearest come first."""


def with_nearest(
    mentions: Sequence[Candidates],
    finder: CandidateFinder,
    store: Store,
    is_left_out: Callable[[Profile], object],
) -> list[Candidates]:
    """Where words do not settle a name, its candidates get their nearness, and the nearest entities
    join them at the end. The others stay as they are, so that they can be ranked by words first.
    """
    if not (vectors := store.vectors) or finder.similar not in (None, "all"):
        return list(mentions)
    unsettled = {id(found): found for found in mentions if _is_unsettled(found, store)}
    count = _TYPED_LABELS if finder.types else finder.nearest * _LABELS_PER_ENTITY
    names = vectors.of_names((found.name for found in unsettled.values()), count)
    labels = store.labels(chain(*(name.nearest for name in names.values())))
    near = {name: _senses(vector, labels, finder) for name, vector in names.items()}
    most = None if finder.types else finder.nearest
    first = {name: [*islice(each, most)] for name, each in near.items()}
    admitted = {
        number
        for number, entity in store.profiles(chain(*first.values())).items()
        if (not finder.types or entity.type in finder.types) and not is_left_out(entity)
    }
    chosen = {name: [n for n in first[name] if n in admitted][: finder.nearest] for name in first}
    offered = {key: _offered(f, near[f.name], chosen[f.name]) for key, f in unsettled.items()}
    profiles = store.profiles(item.number for items in offered.values() for item in items)
    entities = vectors.of_entities(profiles.values())
    for key, found in unsettled.items():
        if items := offered[key]:
            own = {item.number: entities[item.number] for item in items}
            measures = _nearness(
                names[found.name], near[found.name], own, vectors.encoder.unrelated
            )
            items = [replace(item, near=n) for item, n in zip(items, measures, strict=True)]
            unsettled[key] = replace(found, items=tuple(items))
    return [unsettled.get(id(found), found) for found in mentions]


def _is_unsettled(found: Candidates, store: Store) -> bool:
    return (
        Similar().wants(found)
        and not found.rule
        and len(found.name) <= MAX_SEARCHED_LENGTH
        and not store.language.stop_words.issuperset(found.words)
    )


def _senses(name: NameVector, labels: dict[int, Label], finder: CandidateFinder) -> _Near:
    near: _Near = {}
    for key, cosine in name.nearest.items():
        senses = finder.senses(labels[key]) if key in labels else ()
        for sense in sorted(senses, key=lambda sense: -sense.popularity):
            near.setdefault(sense.entity, []).append((cosine, sense))
    return near


def _offered(found: Candidates, near: _Near, numbers: list[int]) -> list[Candidate]:
    items = {item.number: item for item in found.items}
    for number in numbers:
        if number not in items:
            cosine, sense = near[number][0]
            weight = _WEIGHT * (2 + cosine)
            items[number] = Candidate(
                *(number, Match.SIMILAR, sense.popularity, sense.pagerank, weight, weight),
                fields=1 << sense.field,
                label=sense.form,
                by_meaning=True,
            )
    return [*items.values()]


def _nearness(
    name: NameVector, near: _Near, entities: dict[int, EntityVectors], unrelated: float
) -> list[Nearness]:
    def scaled(cosine: float) -> float:
        return (cosine - unrelated) / (1 - unrelated)

    own = entities.values()
    cosines = (np.concatenate([each.vectors for each in own]) @ name.vector).tolist()
    ends, measures = lengths([each.forms for each in own]).cumsum().tolist(), []
    for number, (forms, _, spread), end in zip(entities, own, ends, strict=True):
        of_forms, senses = cosines[end - len(forms) : end], near.get(number, [])
        best, label = max(zip(of_forms, forms, strict=True))
        if senses and senses[0][0] > best + 1e-4:
            best, label = senses[0][0], senses[0][1].form
        votes = sum(exp(_VOTE_SHARPNESS * (scaled(c) - 1)) for c in {c for c, _ in senses})
        centre = sum(of_forms) / len(forms) / spread
        measures.append(
            Nearness(label, scaled(best), scaled(of_forms[0]), scaled(centre), votes, len(forms))
        )
    return measures
