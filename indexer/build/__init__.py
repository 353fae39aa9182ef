"""Building a knowledge base: a few passes over the drafts, each in bounded memory."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from wikiidrank.core.errors import InputError
from wikiidrank.core.progress import Progress, log, silent, track
from wikiidrank.core.records import MAX_NAME_LENGTH, title_to_id
from wikiidrank.core.stored import Example, Field, Info, Kind, Label, Name, Profile, Sense, encode
from wikiidrank.core.terms import LINK_CONTEXT_WORDS, Vocabulary, terms_around
from wikiidrank.core.text import label_key, tidy, without_qualifier
from wikiidrank.indexer.build.counting import PhraseCounter, TermCounter
from wikiidrank.indexer.build.drafts import Draft, Drafts
from wikiidrank.indexer.build.incoming import Incoming, Received
from wikiidrank.indexer.build.sources import Sources, collect
from wikiidrank.indexer.build.spill import Buckets, Spill
from wikiidrank.indexer.engine import EXAMPLES, NETWORK, TYPES, VOCABULARY, Engine, Writer
from wikiidrank.indexer.examples import pack_examples, sampled_numbers
from wikiidrank.indexer.graph import Graph, pack_outlinks
from wikiidrank.indexer.kinds import TitleSample
from wikiidrank.indexer.labels import write_labels
from wikiidrank.indexer.network import NetworkDraft
from wikiidrank.indexer.profiles import described, pack_names, senses_of, with_other_spellings

_DRAFT_BYTES_PER_BUCKET = 32 << 20
_NOWHERE = -1


def build(
    engine: Engine, sources: Sources, progress: Progress = silent, kind: Kind | None = None
) -> None:
    with engine.replace() as writer, ExitStack() as resources:
        scratch = Path(resources.enter_context(TemporaryDirectory(prefix="wikiidrank-")))
        spill = resources.enter_context(closing(Spill[Draft](scratch / "drafts", Draft)))
        drafts = collect(sources, spill, progress)
        names = tuple(path.name for path in sources.paths)
        if drafts.network:
            _take_network(drafts, writer, progress)
        if not drafts.entities:
            if not drafts.from_dump:
                raise InputError(f"{', '.join(names) or 'the source'}: there are no entities in it")
            log.warning("%s: the dump holds no articles, so the KB is empty", ", ".join(names))
        _Build(drafts, scratch, resources, progress).write(writer, names, kind)


def _take_network(drafts: Drafts, writer: Writer, progress: Progress) -> None:
    if drafts.entities:
        raise InputError("a network cannot share a knowledge base with other sources")
    drafts.person_types = drafts.network.person_types()
    drafts.target_type = (drafts.person_types or [drafts.network.most_ambiguous_type()])[0]
    network, entities = drafts.network.finish(drafts.language)
    writer.attach(NETWORK, network.to_bytes())
    for entity in track(entities, "Reading nodes", len(drafts.network), progress):
        drafts.add(entity)
    drafts.network = NetworkDraft()


class _Build:
    def __init__(
        self, drafts: Drafts, scratch: Path, resources: ExitStack, progress: Progress
    ) -> None:
        self._drafts = drafts
        self._progress = progress
        self._ids = sorted(drafts.entities)
        self._size = len(self._ids)
        self._numbers = {entity_id: number for number, entity_id in enumerate(self._ids)}
        self._buckets = drafts.spill.size // _DRAFT_BYTES_PER_BUCKET + 1
        self._incoming = Incoming(scratch, self._size, self._buckets, resources)
        self._senses = resources.enter_context(
            closing(Buckets[tuple[int, str, Sense]](scratch / "senses", tuple[int, str, Sense]))
        )
        self._keys = array("q")
        self._graph = Graph(undirected=drafts.target_type is not None)
        self._terms = TermCounter()
        self._popularity = array("d")
        self._linked_text = False
        self._titles = TitleSample()
        self._types: set[str | None] = set()

    def write(self, writer: Writer, source_names: tuple[str, ...], kind: Kind | None) -> None:
        self._resolve_other_names()
        writer.attach(EXAMPLES, pack_examples(self._resolve_links()))
        vocabulary = self._terms.vocabulary()
        writer.attach(VOCABULARY, vocabulary.to_bytes())
        writer.put_profiles(self._profiles(vocabulary))
        writer.attach(TYPES, encode(sorted(filter(None, self._types))))
        phrases = PhraseCounter(np.array(self._keys))
        if self._terms.texts:
            phrases.count(self._entity_drafts("Counting labels in text"))
        language = self._drafts.language
        write_labels(writer, self._labels(phrases), len(phrases), language, self._progress)
        writer.commit(
            Info(
                language=self._drafts.language,
                sources=source_names,
                entities=self._size,
                labels=len(phrases),
                links=self._graph.links,
                reference=bool(self._drafts.identifiers),
                linked_text=self._linked_text,
                numbers=len(self._ids),
                target_type=self._drafts.target_type,
                person_types=tuple(self._drafts.person_types),
                kind=kind or self._titles.kind(language, vocabulary, self._linked_text),
            )
        )

    def _entity_drafts(self, step: str) -> Iterator[Draft]:
        offsets = (self._drafts.entities[self._ids[number]] for number in range(self._size))
        return track(map(self._drafts.spill.read, offsets), step, self._size, self._progress)

    def _resolve_other_names(self) -> None:
        """Redirects, reference entries and disambiguation pages name the entities."""
        drafts, numbers = self._drafts, self._numbers
        other_titles = defaultdict(list)
        for page_id, offset in drafts.redirects.items():
            redirect = drafts.spill.read(offset)
            target = drafts.destination(redirect.redirect or "")
            if target in drafts.entities:
                numbers[page_id] = numbers[target]
                self._incoming.add_name(
                    numbers[target], tidy(redirect.entity.title), Field.REDIRECTS
                )
            elif target in drafts.disambiguations:
                other_titles[target].append(redirect.entity.title)
        for entity_id, identifiers in drafts.identifiers.items():
            for identifier in identifiers:
                numbers.setdefault(identifier.id, numbers[entity_id])
        for page_id, offset in drafts.disambiguations.items():
            page = drafts.spill.read(offset)
            titles = {
                tidy(without_qualifier(t)) for t in [page.entity.title, *other_titles[page_id]]
            }
            entries = {numbers.get(target) for target in page.entries or ()}
            for number in {numbers[link.target] for link in page.links if link.target in numbers}:
                field = Field.DISAMBIGUATION if number in entries else Field.DISAMBIGUATION_ASIDE
                for title in titles:
                    self._incoming.add_name(number, title, field)

    def _resolve_links(self) -> list[Example]:
        sampled, examples = sampled_numbers(self._ids), []
        for number, draft in enumerate(self._entity_drafts("Resolving links")):
            targets = self._targets(draft)
            if number in targets:
                targets = [_NOWHERE if target == number else target for target in targets]
            counts = Counter(targets)
            del counts[_NOWHERE]
            self._graph.add(*pack_outlinks(counts))
            self._popularity.append(draft.entity.popularity or 0)
            self._pass_on(draft, targets)
            if number in sampled and counts:
                examples.append(self._example(number, draft, targets))
        if vacant := self._ids[self._size :]:
            log.warning("links lead to %d unknown ids, such as %r", len(vacant), vacant[0])
        for _ in vacant:
            self._graph.add(b"", b"")
            self._popularity.append(0)
        return examples

    def _targets(self, draft: Draft) -> list[int]:
        """A dump's red links are dropped. Elsewhere an unknown id gets a vacant number."""
        numbers = self._numbers
        ids = [link.target for link in draft.links] + draft.entity.links
        targets = list(map(numbers.get, ids, repeat(_NOWHERE)))
        if draft.version is None and _NOWHERE in targets:
            ids = [target if target in numbers else title_to_id(target) for target in ids]
            for target in sorted(set(ids)):
                if target not in numbers and 0 < len(target) <= MAX_NAME_LENGTH:
                    numbers[target] = len(self._ids)
                    self._ids.append(target)
            return [numbers.get(target, _NOWHERE) for target in ids]
        return targets

    def _pass_on(self, draft: Draft, targets: list[int]) -> None:
        """Hand each link's anchor and surrounding words to its target."""
        for link, target in zip(draft.links, targets, strict=False):
            if 0 <= target < self._size:
                self._incoming.add_name(target, tidy(link.anchor), Field.ANCHORS)
        if draft.packed_codes:
            terms = draft.codes["term"]
            self._terms.add(draft.codes)
            firsts, lasts = draft.link_words
            if len(firsts):
                self._linked_text = True
                around = terms_around(terms, firsts, lasts, LINK_CONTEXT_WORDS)
                self._incoming.add_contexts(np.array(targets[: len(firsts)]), around)

    def _example(self, number: int, draft: Draft, targets: list[int]) -> Example:
        text = draft.entity.text
        anchors = [
            (link.anchor, link.start if link.start + len(link.anchor) <= len(text) else -1)
            for link in draft.links
        ] + [("", -1)] * len(draft.entity.links)
        pairs = zip(targets, anchors, strict=True)
        return Example(number, text, [(t, *anchor) for t, anchor in pairs if 0 <= t < self._size])

    def _profiles(self, vocabulary: Vocabulary) -> Iterator[tuple[Profile, Iterable[str] | None]]:
        present = [number < self._size for number in range(len(self._ids))]
        pagerank = self._graph.pagerank(present, self._popularity)
        drafts = zip(self._entity_drafts("Writing entities"), self._incoming, strict=True)
        for number, (draft, received) in enumerate(drafts):
            profile = self._profile(number, draft, received, float(pagerank[number]), vocabulary)
            yield profile, map(self._ids.__getitem__, profile.outlinks)
        for number in range(self._size, len(self._ids)):
            inlinks = self._graph.inlinks(number)
            yield Profile(number=number, id=self._ids[number], packed_inlinks=inlinks), []

    def _profile(
        self, number: int, draft: Draft, received: Received, pagerank: float, vocabulary: Vocabulary
    ) -> Profile:
        entity = draft.entity
        identifiers = sorted(set(self._drafts.identifiers.get(entity.id, ())))
        names = (
            [Name(*name, n) for name, n in Counter(received.names).items()]
            if received.names
            else []
        )
        names += (
            Name(tidy(e.name), Field.REDIRECTS) for e in identifiers if e.name != entity.title
        )
        outlinks, counts = self._graph.outlinks(number)
        linked = Profile(
            number=number,
            id=entity.id,
            pagerank=pagerank,
            identifiers=tuple(identifiers),
            packed_given_names=pack_names(names),
            packed_outlinks=outlinks,
            packed_outlink_counts=counts,
            packed_inlinks=self._graph.inlinks(number),
            packed_context=vocabulary.weigh(
                received.context_terms, received.context_counts
            ).tobytes(),
        )
        text_vector = vocabulary.vector(draft.codes["term"])
        profile = described(linked, entity, text_vector, self._drafts.person_types)
        profile = with_other_spellings(profile, self._drafts.language)
        self._titles.add(profile.title)
        self._types.add(profile.type)
        for text, sense in senses_of(profile):
            key = label_key(text.split(" "))
            self._keys.append(key)
            self._senses.add(key % self._buckets, (key, text, sense))
        return profile

    def _labels(self, phrases: PhraseCounter) -> Iterator[Label]:
        for bucket in range(self._buckets):
            labels: dict[int, tuple[str, list[Sense]]] = {}
            for key, text, sense in self._senses.take(bucket):
                labels.setdefault(key, (text, []))[1].append(sense)
            counts = phrases.counts(list(labels))
            for (text, senses), (seen, linked) in zip(labels.values(), counts, strict=True):
                yield Label(text, tuple(senses), seen, linked)
