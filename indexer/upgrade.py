"""Giving a knowledge base of an earlier format all that is new, from its own records."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing

from msgspec.structs import replace

from wikiidrank.core.progress import Progress, track
from wikiidrank.core.stored import Label, Profile, Sense, encode
from wikiidrank.indexer.engine import ATTACHMENTS, LEXICON, TYPES, Engine, Reader
from wikiidrank.indexer.kinds import EntitySample
from wikiidrank.indexer.profiles import senses_of
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.stored_formats import CURRENT


def upgrade(engine: Engine, progress: Progress) -> bool:
    """Whether there was anything to do."""
    with closing(engine.open()) as reader:
        if reader.info.format == CURRENT.number:
            return False
    with engine.replace() as writer, closing(engine.open()) as reader:
        info, types, sample = reader.info, set[str | None](), EntitySample(reader.info.entities)
        ids = [p.id for p in track(reader.all_profiles(), "Reading ids", info.numbers, progress)]
        gained: defaultdict[str, list[Sense]] = defaultdict(list)

        def profiles() -> Iterator[tuple[Profile, list[str] | None]]:
            for old in reader.all_profiles():
                types.add(old.type)
                if (new := CURRENT.profile(old, info.language)) != old:
                    for text, sense in set(senses_of(new)) - set(senses_of(old)):
                        gained[text].append(sense)
                sample.add(new)
                yield new, [ids[number] for number in new.outlinks.tolist()]

        writer.put_profiles(track(profiles(), "Writing entities", info.numbers, progress))
        labels = track(_labels(reader, gained), "Writing labels", info.labels, progress)
        written = CURRENT.write_labels(writer, labels, info.labels, info.language)
        writer.attach(TYPES, encode(sorted(filter(None, types))))
        for name in set(ATTACHMENTS) - {LEXICON, TYPES}:
            if (data := reader.attachment(name)) is not None:
                writer.attach(name, data)
        kind = sample.kind(info.language, Store(reader).vocabulary, info.linked_text)
        sample.attach_substitutes(writer, info.language, kind)
        writer.commit(replace(info, format=CURRENT.number, labels=written, kind=kind))
    return True


def _labels(reader: Reader, gained: dict[str, list[Sense]]) -> Iterator[Label]:
    for label in reader.all_labels():
        if senses := (*label.senses, *gained.pop(label.text, ())):
            yield replace(label, senses=tuple(sorted(senses)))
    yield from (Label(text, tuple(sorted(senses))) for text, senses in sorted(gained.items()))
