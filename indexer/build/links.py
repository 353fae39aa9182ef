"""The second pass, for a group of drafts: their links are resolved and their texts tokenised, and
all that they say of an entity is sent to its partition.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, compress, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import Integers, counted, lengths, owners_of, paired
from wikiidrank.core.hashing import string_hashes
from wikiidrank.core.records import title_to_id
from wikiidrank.core.stored import LINK_COUNT, NUMBER, Example, Field
from wikiidrank.indexer.build.drafts import Draft
from wikiidrank.indexer.build.plan import Group, Plan, ShuffleBlock
from wikiidrank.indexer.build.texts import TermFrequencies, Texts
from wikiidrank.indexer.graph import MAX_LINK_COUNT
from wikiidrank.indexer.profiles import SUMMARY_SOURCE_LENGTH

_EXAMPLE_LENGTH = 6000
_NOWHERE = -1


class Outlinks(NamedTuple):
    """Of some entities. A target from the number of entities on is a position in `unknown`."""

    numbers: Integers
    degrees: Integers
    targets: Integers
    counts: Integers
    unknown: list[str]


class Linked(NamedTuple):
    """What the parent needs of a group."""

    outlinks: Outlinks
    popularity: list[float]
    frequencies: TermFrequencies
    examples: list[Example]
    has_linked_text: bool


def resolve_links(plan: Plan, group: Group) -> Linked:
    drafts = [draft for chunk in group.chunks for draft in chunk.take()]
    numbers = plan.scratch.shared("number_by_serial")[group.first_serial :][: len(drafts)]
    drafts, numbers = list(compress(drafts, (numbers >= 0).tolist())), numbers[numbers >= 0]
    ids = [[*map(attrgetter("target"), draft.links), *draft.entity.links] for draft in drafts]
    sources = owners_of(lengths(ids))
    targets, unknown = _targets(list(chain(*ids)), sources, drafts, plan)
    targets[targets == numbers[sources]] = _NOWHERE

    # A draft's links with an anchor come before those that only name an id.
    places = np.arange(len(sources)) - sources.searchsorted(sources)
    anchored = targets[places < lengths([draft.links for draft in drafts])[sources]]
    anchored[anchored >= plan.entities] = _NOWHERE
    texts = Texts(drafts, plan.language)
    texts.save(plan.scratch, group.position)
    plan.blocks.send(group.position, _blocks(plan, drafts, numbers, anchored, texts))

    pairs, counts = counted(paired(sources, targets)[targets >= 0])
    degrees = np.bincount(pairs >> 32, minlength=len(drafts))
    counts = np.minimum(counts, MAX_LINK_COUNT).astype(LINK_COUNT)
    chosen = np.flatnonzero(plan.scratch.shared("is_example")[numbers] & (degrees > 0))
    cuts = sources.searchsorted(np.arange(len(drafts) + 1))
    examples = [
        _example(int(numbers[at]), drafts[at], targets[cuts[at] : cuts[at + 1]], plan)
        for at in chosen.tolist()
    ]
    return Linked(
        Outlinks(numbers, degrees, pairs.astype(NUMBER), counts, unknown),
        [draft.entity.popularity or 0 for draft in drafts],
        texts.frequencies(),
        examples,
        texts.has_links,
    )


def _targets(
    ids: list[str], sources: Integers, drafts: list[Draft], plan: Plan
) -> tuple[Integers, list[str]]:
    """A dump's red links are dropped. Elsewhere a link may give a title, or an unknown id."""
    index, numbers = plan.scratch.shared_index("ids"), plan.scratch.shared("number_by_hash")

    def numbered(names: list[str]) -> Integers:
        places, found = index.locate(string_hashes(names))
        return np.where(found, numbers.take(places), _NOWHERE).astype(np.int64)

    targets, is_page = numbered(ids), np.array([draft.is_page for draft in drafts], bool)
    missing = np.flatnonzero((targets == _NOWHERE) & ~is_page[sources])
    titles = [title_to_id(ids[at]) for at in missing.tolist()]
    targets[missing] = by_title = numbered(titles)
    still = list(compress(titles, (by_title == _NOWHERE).tolist()))
    unknown = {name: at for at, name in enumerate(sorted(set(still) - {""}), plan.entities)}
    targets[missing[by_title == _NOWHERE]] = [unknown.get(name, _NOWHERE) for name in still]
    return targets, list(unknown)


def _blocks(
    plan: Plan, drafts: list[Draft], numbers: Integers, targets: Integers, texts: Texts
) -> list[ShuffleBlock]:
    """`targets` are those of the links with an anchor."""
    width, field = plan.width, Field.ANCHORS
    blocks = [ShuffleBlock([], [], [], *packed) for packed in _contexts(plan, targets, texts)]
    for number, draft, terms in zip(numbers.tolist(), drafts, texts.counted_terms(), strict=True):
        entity = replace(draft.entity, text=draft.entity.text[:SUMMARY_SOURCE_LENGTH], links=[])
        blocks[number // width].entities.append((number, entity, terms))
    anchors = map(attrgetter("anchor"), chain.from_iterable([draft.links for draft in drafts]))
    uses = Counter(compress(zip(targets.tolist(), anchors, strict=True), (targets >= 0).tolist()))
    for (number, anchor), count in uses.items():
        blocks[number // width].names.append((number, anchor, field, count))
    return blocks


def _contexts(plan: Plan, targets: Integers, texts: Texts) -> Iterator[tuple[bytes, bytes]]:
    """For each partition, the words around the links to its entities."""
    targets = targets[texts.links]
    order = np.flatnonzero(targets >= 0)
    order = order[targets[order].argsort(kind="stable")]
    targets, terms = targets[order], texts.terms_around_links(order)
    sizes = np.column_stack([targets, np.count_nonzero(terms, axis=1)]).astype(NUMBER)
    cuts = targets.searchsorted(np.arange(plan.partitions + 1) * plan.width).tolist()
    for start, end in pairwise(cuts):
        part = terms[start:end]
        yield sizes[start:end].tobytes(), part[part != 0].tobytes()


def _example(number: int, draft: Draft, targets: Integers, plan: Plan) -> Example:
    text = draft.entity.text[:_EXAMPLE_LENGTH]
    anchors = [
        (link.anchor, link.start if link.start + len(link.anchor) <= len(text) else -1)
        for link in draft.links
    ] + [("", -1)] * len(draft.entity.links)
    pairs = zip(targets.tolist(), anchors, strict=True)
    return Example(number, text, [(t, *anchor) for t, anchor in pairs if 0 <= t < plan.entities])
