"""Candidates from a vector model of your own. Run it as: python examples/vector_generator.py KB

The model is any function from a list of names to a matrix with a row for each, such as the
`encode` of a sentence-transformers model. The default is a toy that needs no download.
"""

import sys
import zlib
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wikiidrank import CandidateGenerator, Document, KnowledgeBase, Linker, Span

Model = Callable[[list[str]], ArrayLike]


def letter_triples(names: list[str]) -> np.ndarray:
    vectors = np.zeros((len(names), 1024))
    for vector, name in zip(vectors, names, strict=True):
        padded = f" {name.lower()} "
        for start in range(len(padded) - 2):
            vector[zlib.crc32(padded[start : start + 3].encode()) % len(vector)] += 1
    return vectors


def vector_generator(
    titles: Mapping[str, str], model: Model = letter_triples
) -> type[CandidateGenerator]:
    """A generator over some entities, given as their titles by id."""

    def unit_vectors(names: Sequence[str]) -> np.ndarray:
        vectors = np.asarray(model(list(names)), float)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-12)

    ids, known = list(titles), unit_vectors(list(titles.values()))

    class Nearest(CandidateGenerator, frozen=True):
        nearest: int = 5
        least_cosine: float = 0.5

        def generate(self, names: Sequence[str]) -> list[dict[str, float]]:
            return [self._best(cosines) for cosines in unit_vectors(names) @ known.T]

        def _best(self, cosines: np.ndarray) -> dict[str, float]:
            best = np.argsort(-cosines, kind="stable")[: self.nearest]
            return {ids[at]: cosines[at] for at in best if cosines[at] >= self.least_cosine}

    return Nearest


if __name__ == "__main__":
    titles = {
        "Bohemian_Rhapsody": "Bohemian Rhapsody",
        "Eiffel_Tower": "Eiffel Tower",
        "Wimbledon_Championships": "Wimbledon Championships",
    }
    with KnowledgeBase.open(sys.argv[1]) as kb:
        linker = Linker(kb, "prior", generators=["exact", vector_generator(titles)])
        for name in ("Rhapsodie bohemienne", "Tour Eiffel"):
            [mention] = linker.link(Document(name, mentions=[Span(0, len(name))])).mentions
            print(mention.text, "->", mention.entity)
