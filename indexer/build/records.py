"""The passes that make a partition's records: the third its profiles, and the fifth its labels."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Integers, counted, distinct, paired, pieces, unpack
from wikiidrank.core.stored import NUMBER, Field, Identifier, Label, Name, Profile, Sense
from wikiidrank.core.text.bulk_spelling import normal_forms
from wikiidrank.core.text.spelling import speller
from wikiidrank.core.text.terms import TERM, Vocabulary
from wikiidrank.core.text.words import label_key, tidy
from wikiidrank.indexer.build.plan import Plan, Senses, ShuffleBlock
from wikiidrank.indexer.build.texts import COUNTED_TERM
from wikiidrank.indexer.kinds import EntitySample
from wikiidrank.indexer.packing import PackedLabels, PackedProfiles
from wikiidrank.indexer.profiles import described, pack_names, senses_of, weak_senses_of
from wikiidrank.indexer.stored_formats import CURRENT


class MadeProfiles(NamedTuple):
    packed: PackedProfiles
    label_keys: Integers
    opening_keys: Integers
    """Of the labels' first two words."""
    types: set[str | None]
    sample: EntitySample


def make_profiles(plan: Plan, vocabulary: Vocabulary, partition: int) -> MadeProfiles:
    profiles = list(_profiles(plan, vocabulary, list(plan.blocks.receive(partition))))
    sample, named = EntitySample(plan.entities), list[tuple[str, Sense]]()
    for profile in profiles:
        sample.add(profile)
        named += senses_of(profile)
    sure = len(named)
    named += chain.from_iterable(weak_senses_of(p) for p in profiles if p.weak_forms)
    labels = [text.split(" ") for text, _ in named]
    keys = np.fromiter(map(label_key, labels), np.int64)
    openings = np.fromiter((label_key(words[:2]) for words in labels if len(words) > 1), np.int64)
    senses: list[Senses] = [[] for _ in range(plan.partitions)]
    for key, (text, sense) in zip(keys.tolist(), named, strict=True):
        senses[key % len(senses)].append((key, text, sense))
    plan.senses.send(partition, senses)
    packed, types = PackedProfiles.of(profiles), {profile.type for profile in profiles}
    return MadeProfiles(packed, distinct(keys[:sure]), distinct(openings), types, sample)


def make_labels(plan: Plan, partition: int) -> PackedLabels:
    senses: dict[int, tuple[Sense, ...]] = {}
    texts, shared, weak = [], defaultdict(list), defaultdict(list)
    weak_form = Field.WEAK_FORM
    for key, text, sense in chain.from_iterable(plan.senses.receive(partition)):
        if key not in senses:
            senses[key] = ()
            texts.append(text)
        if sense.field is weak_form:
            weak[key].append(sense)
        elif senses[key]:
            shared[key].append(sense)
        else:
            senses[key] = (sense,)
    for key, others in shared.items():
        senses[key] += tuple(others)
    rows, is_counted = plan.scratch.shared_index("labels").locate(np.fromiter(senses, np.int64))
    counts = plan.scratch.shared("label_counts")[:, rows * is_counted] * is_counted[:, None]
    by_shape = counts.mT.tolist()
    seen, linked = (zip(*columns, strict=True) for columns in by_shape)
    normal = normal_forms(texts, speller(plan.language))
    weak_senses = [tuple(weak.get(key, ())) for key in senses]
    labels = list(map(Label, texts, senses.values(), seen, linked, *normal, weak_senses))
    return PackedLabels.of(labels, list(senses))


def _profiles(plan: Plan, vocabulary: Vocabulary, blocks: list[ShuffleBlock]) -> Iterator[Profile]:
    entities = sorted(chain.from_iterable(block.entities for block in blocks))
    if not entities:
        return
    numbers, shared = range(entities[0][0], entities[-1][0] + 1), plan.scratch.shared
    names, identifiers = _given(blocks)
    terms, sizes = unpack([packed for *_, packed in entities], COUNTED_TERM)
    for (number, entity, _), text, context, pagerank, outlinks, counts, inlinks in zip(
        entities,
        vocabulary.weigh_each(terms["term"], terms["count"], sizes),
        vocabulary.weigh_each(*_contexts(blocks, numbers)),
        shared("pagerank")[numbers.start : numbers.stop].tolist(),
        _rows(shared("outlinks"), shared("outlink_ends"), numbers),
        _rows(shared("outlink_counts"), shared("outlink_ends"), numbers),
        _rows(shared("inlinks"), shared("inlink_ends"), numbers),
        strict=True,
    ):
        entries, given = sorted(identifiers.get(number, ())), names.get(number, [])
        given += (Name(tidy(e.name), Field.REDIRECTS) for e in entries if e.name != entity.title)
        linked = Profile(
            number=number,
            id=entity.id,
            pagerank=pagerank,
            identifiers=tuple(entries),
            packed_given_names=pack_names(given),
            packed_outlinks=outlinks,
            packed_outlink_counts=counts,
            packed_inlinks=inlinks,
            packed_context=context.tobytes(),
        )
        yield CURRENT.profile(described(linked, entity, text), plan.language, plan.person_types)


def _given(blocks: list[ShuffleBlock]) -> tuple[dict[int, list[Name]], dict[int, set[Identifier]]]:
    """By entity: the names that other pages give it, and its entries in the reference KB."""
    uses: defaultdict[tuple[int, str, Field], int] = defaultdict(int)
    names, identifiers = defaultdict(list), defaultdict(set)
    for block in blocks:
        for number, form, field, count in block.names:
            uses[number, form, field] += count
        for number, identifier in block.identifiers:
            identifiers[number].add(identifier)
    for (number, form, field), count in uses.items():
        names[number].append(Name(tidy(form), field, count))
    return names, identifiers


def _contexts(blocks: list[ShuffleBlock], numbers: range) -> tuple[Integers, Integers, Integers]:
    """The terms around the links to each entity, their counts, and how many each entity has."""
    packed = b"".join([block.context_sizes for block in blocks])
    targets, sizes = np.frombuffer(packed, NUMBER).reshape(-1, 2).T
    terms = unpack([block.context_terms for block in blocks], TERM["term"])[0]
    pairs, counts = counted(paired(targets.astype(np.int64).repeat(sizes), terms))
    owners = (pairs >> 32) - numbers.start
    return pairs.astype(np.uint32), counts, np.bincount(owners, minlength=len(numbers))


def _rows(values: NDArray[Any], ends: Integers, numbers: range) -> Iterator[bytes]:
    edges = ends[numbers.start : numbers.stop + 1].astype(np.int64)
    return pieces(values[edges[0] : edges[-1]].tobytes(), np.diff(edges) * values.itemsize)
