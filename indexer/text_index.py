"""A pile of short texts on an engine, as a graph in which each text links to its words.

Texts' out-links are the document-to-word index, and words' in-links the word-to-document one.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, locate, stack
from wikiidrank.core.errors import KnowledgeBaseError, NoKnowledgeBaseError
from wikiidrank.core.stored import LINK_COUNT, NUMBER, Info, Profile
from wikiidrank.indexer.engine import Engine
from wikiidrank.indexer.graph import Graph

_SOURCES = ("the texts of `filter`",)
_BATCH = 5000


class TextIndex(NamedTuple):
    words_of: list[Integers]
    texts_with: list[Integers]


def index_texts(engine: Engine, terms: Sequence[Integers], least_texts: int) -> TextIndex:
    """Write the texts' distinct terms, without the rare ones, and fetch both indices in batches."""
    vocabulary, frequencies = np.unique(stack(list(terms))[0], return_counts=True)
    vocabulary = vocabulary[frequencies >= least_texts]
    size, graph = len(terms) + len(vocabulary), Graph()
    for its_terms in terms:
        words, known = locate(vocabulary, its_terms)
        graph.add(
            (words[known] + len(terms)).astype(NUMBER).tobytes(),
            np.ones(known.sum(), LINK_COUNT).tobytes(),
        )
    for _ in vocabulary:
        graph.add(b"", b"")
    ids = [
        *(f"text/{n}" for n in range(len(terms))),
        *(f"word/{t:08x}" for t in vocabulary.tolist()),
    ]

    def profiles() -> Iterator[tuple[Profile, list[str] | None]]:
        for number, name in enumerate(ids):
            words, counts = graph.outlinks(number)
            profile = Profile(
                number=number,
                id=name,
                title=name,
                packed_outlinks=words,
                packed_outlink_counts=counts,
                packed_inlinks=graph.inlinks(number),
            )
            yield profile, [ids[word] for word in profile.outlinks.tolist()]

    _refuse_to_replace_a_kb(engine)
    with engine.replace() as writer:
        writer.put_profiles(profiles())
        writer.commit(
            Info(
                language="",
                sources=_SOURCES,
                entities=size,
                labels=0,
                links=graph.links,
                numbers=size,
            )
        )
    index = TextIndex([], [])
    with closing(engine.open()) as reader:
        for start in range(0, size, _BATCH):
            for number, profile in sorted(
                reader.profiles(range(start, min(start + _BATCH, size))).items()
            ):
                if number < len(terms):
                    index.words_of.append(profile.outlinks - len(terms))
                else:
                    index.texts_with.append(profile.inlinks)
    return index


def _refuse_to_replace_a_kb(engine: Engine) -> None:
    try:
        with closing(engine.open()) as reader:
            sources = reader.info.sources
    except NoKnowledgeBaseError:
        return
    if sources != _SOURCES:
        raise KnowledgeBaseError(
            f"{engine.address} holds a knowledge base; name another place for the texts"
        )
