"""Building a knowledge base in five passes. Workers do each in parts; the parent plans and merges.

1. The sources become drafts (`sources`).
2. Their links are resolved and their texts tokenised (`links`).
3. Each entity gets its profile (`records`).
4. The labels are counted in the texts (`counting`).
5. Each label gets its record (`records`).
"""

from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from wikiidrank.core.arrays import Floats, Integers, distinct, ranges
from wikiidrank.core.errors import InputError
from wikiidrank.core.policy import Kind
from wikiidrank.core.progress import Progress, log, silent
from wikiidrank.core.stored import LINK_COUNT, NUMBER, Info, Profile, encode
from wikiidrank.core.text.terms import Vocabulary
from wikiidrank.core.text.words import SHAPE
from wikiidrank.indexer.build.carrying_over import carry_over
from wikiidrank.indexer.build.counting import TermCounter, count_labels, share_label_keys
from wikiidrank.indexer.build.drafts import Drafts
from wikiidrank.indexer.build.links import Outlinks, resolve_links
from wikiidrank.indexer.build.overall import COUNTING, ENTITIES, LABELS, LINKS, Overall
from wikiidrank.indexer.build.plan import planned
from wikiidrank.indexer.build.records import make_labels, make_profiles
from wikiidrank.indexer.build.scratch import Scratch
from wikiidrank.indexer.build.sources import Sources, collect
from wikiidrank.indexer.build.texts import bulk_tokenizer
from wikiidrank.indexer.build.worker_pool import WorkerPool
from wikiidrank.indexer.engine import EXAMPLES, NETWORK, TYPES, VOCABULARY, Engine, Writer
from wikiidrank.indexer.examples import pack_examples
from wikiidrank.indexer.graph import Graph
from wikiidrank.indexer.kinds import EntitySample
from wikiidrank.indexer.network import NetworkDraft
from wikiidrank.indexer.rules import warn_of_idle_rules
from wikiidrank.indexer.stored_formats import CURRENT


def build(
    engine: Engine, sources: Sources, progress: Progress = silent, kind: Kind | None = None
) -> None:
    with engine.replace() as writer, TemporaryDirectory(prefix="wikiidrank-") as folder:
        rules, old_kind = carry_over(engine, writer)
        scratch, overall = Scratch(Path(folder)), Overall(progress)
        with closing(WorkerPool(sources.options.workers, scratch)) as pool:
            drafts = Drafts(scratch, pool)
            collect(sources, drafts, overall)
            names = tuple(path.name for path in sources.paths)
            if drafts.network:
                _take_network(drafts, writer)
            if not drafts.entities:
                listed = ", ".join(names) or "the source"
                if not drafts.from_dump:
                    raise InputError(f"{listed}: there are no entities in it")
                log.warning("%s: the dump holds no articles, so the KB is empty", listed)
            warn_of_idle_rules(rules, {r.entity for r in rules if r.entity not in drafts.entities})
            info = _Build(drafts, writer, overall).write(names, kind)
        writer.commit(info)
    if kind is None and old_kind not in (None, info.kind):
        log.warning(
            f"the KB that this replaced was of the kind {old_kind}, and the new one is taken for "
            f"{info.kind}; `--kind {old_kind}` keeps it as it was"
        )


def _take_network(drafts: Drafts, writer: Writer) -> None:
    if drafts.entities:
        raise InputError("a network cannot share a knowledge base with other sources")
    drafts.person_types = drafts.network.person_types()
    drafts.target_type = (drafts.person_types or [drafts.network.most_ambiguous_type()])[0]
    network, entities = drafts.network.finish(drafts.language)
    writer.attach(NETWORK, network.to_bytes())
    for entity in entities:
        drafts.add(entity)
    drafts.network = NetworkDraft()


class _Build:
    def __init__(self, drafts: Drafts, writer: Writer, overall: Overall) -> None:
        self._drafts, self._writer, self._overall = drafts, writer, overall
        self._pool, self._scratch = drafts.pool, drafts.scratch
        drafts.flush()
        self._ids = sorted(drafts.entities)
        self._plan, self._groups = planned(drafts, self._ids)
        self._partitions = range(self._plan.partitions)
        for by_id in (drafts.entities, drafts.redirects, drafts.disambiguations, drafts.versions):
            by_id.clear()

    def write(self, source_names: tuple[str, ...], kind: Kind | None) -> Info:
        drafts, plan = self._drafts, self._plan
        vocabulary, links, linked_text = self._resolve_links()
        self._writer.attach(VOCABULARY, vocabulary.to_bytes())
        label_keys, openings, sample = self._write_profiles(vocabulary)
        self._count_labels(label_keys, openings)
        labels = self._pool.map(partial(make_labels, plan), self._partitions)
        tracked = self._overall.track(labels, LABELS, plan.partitions)
        CURRENT.write_packed(self._writer, tracked, len(label_keys))
        kind = kind or sample.kind(plan.language, vocabulary, linked_text)
        sample.attach_substitutes(self._writer, plan.language, kind)
        return Info(
            language=plan.language,
            sources=source_names,
            entities=plan.entities,
            labels=len(label_keys),
            links=links,
            reference=bool(drafts.identifiers),
            linked_text=linked_text,
            numbers=len(self._ids),
            target_type=drafts.target_type,
            person_types=tuple(drafts.person_types),
            kind=kind,
        )

    def _resolve_links(self) -> tuple[Vocabulary, int, bool]:
        """Also gives the number of links, and whether any stands in a text."""
        terms, outlinks, examples, linked_text = TermCounter(), [], [], False
        popularity = np.zeros(self._plan.entities)
        parts = self._pool.map(partial(resolve_links, self._plan), self._groups)
        for part in self._overall.track(parts, LINKS, len(self._groups)):
            terms.add(part.frequencies)
            outlinks.append(part.outlinks)
            examples += part.examples
            popularity[part.outlinks.numbers] = part.popularity
            linked_text |= part.has_linked_text
        bulk_tokenizer.cache_clear()
        self._writer.attach(EXAMPLES, pack_examples(sorted(examples, key=lambda each: each.number)))
        return terms.vocabulary(), self._share_graph(outlinks, popularity), linked_text

    def _share_graph(self, parts: list[Outlinks], popularity: Floats) -> int:
        """An unknown id gets a vacant number. It empties `parts` as it goes, to save memory."""
        size = self._plan.entities
        if vacant := sorted({name for part in parts for name in part.unknown}):
            log.warning("links lead to %d unknown ids, such as %r", len(vacant), vacant[0])
        self._ids += vacant
        vacant_numbers = {name: number for number, name in enumerate(vacant, size)}
        ends = np.zeros(len(self._ids) + 1, np.int64)
        for part in parts:
            ends[part.numbers + 1] = part.degrees
        ends = ends.cumsum()
        targets, counts = np.empty(ends[-1], NUMBER), np.empty(ends[-1], LINK_COUNT)
        while parts:
            part = parts.pop()
            places, is_unknown = ranges(ends[part.numbers], part.degrees), part.targets >= size
            renumbered = np.array([vacant_numbers[name] for name in part.unknown], NUMBER)
            targets[places], counts[places] = part.targets, part.counts
            targets[places[is_unknown]] = renumbered[part.targets[is_unknown] - size]
        graph = Graph(ends, targets, undirected=self._drafts.target_type is not None)
        present, stated = np.arange(len(self._ids)) < size, np.pad(popularity, (0, len(vacant)))
        self._scratch.share(outlink_ends=ends, outlinks=targets, outlink_counts=counts)
        self._scratch.share(inlink_ends=graph.incoming[0], inlinks=graph.incoming[1])
        self._scratch.share(pagerank=graph.pagerank(present, stated, self._pool.size))
        self._writer.put_profiles(
            (Profile(number=number, id=name, packed_inlinks=graph.inlinks(number)), [])
            for name, number in vacant_numbers.items()
        )
        return len(targets)

    def _write_profiles(self, vocabulary: Vocabulary) -> tuple[Integers, Integers, EntitySample]:
        """Also gives the keys of all the labels, and of their first two words."""
        plan = self._plan
        keys, openings = [], []
        types, sample = set[str | None](), EntitySample(plan.entities)
        parts = self._pool.map(partial(make_profiles, plan, vocabulary), self._partitions)
        for part in self._overall.track(parts, ENTITIES, plan.partitions):
            self._writer.put_packed_profiles(part.packed, self._ids)
            keys.append(part.label_keys)
            openings.append(part.opening_keys)
            types |= part.types
            sample.labels += part.sample.labels
        plan.blocks.remove()
        self._writer.attach(TYPES, encode(sorted(filter(None, types))))
        return distinct(np.concatenate(keys)), distinct(np.concatenate(openings)), sample

    def _count_labels(self, keys: Integers, openings: Integers) -> None:
        share_label_keys(keys, openings, self._scratch)
        tables = np.zeros((2, len(keys), SHAPE + 1), np.uint32)
        parts = self._pool.map(partial(count_labels, self._scratch), range(len(self._groups)))
        for part in self._overall.track(parts, COUNTING, len(self._groups)):
            for table, (cells, counts) in zip(tables, part, strict=True):
                table.reshape(-1)[cells] += counts.astype(np.uint32)
        self._scratch.share(label_counts=tables)
