"""Writing a knowledge base again from its own records, with what updates only estimate."""

from array import array
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.progress import Progress, track
from wikiidrank.core.stored import NUMBER, Label, Profile
from wikiidrank.indexer.engine import ATTACHMENTS, LEXICON, Engine
from wikiidrank.indexer.graph import Graph
from wikiidrank.indexer.stored_formats import FORMATS
from wikiidrank.indexer.vectors.embedding import with_vectors


def refresh(engine: Engine, progress: Progress) -> None:
    with engine.replace() as writer, closing(engine.open()) as reader:
        size = reader.info.numbers
        targets, ends, ids, present = bytearray(), array("q", [0]), [], []
        stated, popularity = array("d"), array("d")
        for profile in track(reader.all_profiles(), "Reading links", size, progress):
            targets += profile.packed_outlinks
            ends.append(len(targets) // NUMBER.itemsize)
            ids.append(profile.id)
            present.append(not profile.vacant)
            stated.append(profile.stated_popularity or 0)
            popularity.append(profile.popularity)
        undirected = reader.info.target_type is not None
        graph = Graph(np.array(ends), np.frombuffer(targets, NUMBER), undirected)
        pagerank = graph.pagerank(np.array(present, bool), np.array(stated)).tolist()

        def profiles() -> Iterator[tuple[Profile, list[str] | None]]:
            for profile in reader.all_profiles():
                destination = [ids[number] for number in profile.outlinks.tolist()]
                yield replace(profile, pagerank=pagerank[profile.number]), destination

        def labels() -> Iterator[Label]:
            for label in reader.all_labels():
                senses = (
                    replace(
                        sense, pagerank=pagerank[sense.entity], popularity=popularity[sense.entity]
                    )
                    for sense in label.all_senses
                )
                yield label.with_senses(senses)

        writer.put_profiles(track(profiles(), "Writing entities", size, progress))
        info = reader.info
        tracked = track(labels(), "Writing labels", info.labels, progress)
        embedded = with_vectors(tracked, reader, writer, progress)
        FORMATS[info.format].write_labels(writer, embedded, info.labels, info.language)
        for name in set(ATTACHMENTS) - {LEXICON}:
            if (data := reader.attachment(name)) is not None:
                writer.attach(name, data)
        writer.commit(replace(info, changes=0, earlier_changes=info.earlier_changes + info.changes))
