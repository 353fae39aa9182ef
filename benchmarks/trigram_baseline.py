"""The plain way to link to a KB of one's own: the same label, or else the nearest by trigrams."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse


def trigrams(name: str) -> Counter[str]:
    padded = f" {name} "
    return Counter(padded[at : at + 3] for at in range(len(name)))


def nearest(
    labels: Iterable[tuple[str, str, float]], names: Sequence[str]
) -> list[tuple[str, float]]:
    """From labels with their entity and a rank for ties, each name's entity and cosine."""
    entities = {label.lower(): entity for label, entity, _ in sorted(labels, key=lambda x: x[2])}
    known, unknown = list(entities), sorted({name.lower() for name in names} - entities.keys())
    columns: dict[str, int] = {}
    cells = [
        (count, row, columns.setdefault(gram, len(columns)))
        for row, name in enumerate([*known, *unknown])
        for gram, count in trigrams(name).items()
    ]
    counts, rows, grams = np.array(cells).T
    holders = np.bincount(grams[rows < len(known)], minlength=len(columns))
    weights = counts * (np.log((1 + len(known)) / (1 + holders)) + 1)[grams]
    vectors = sparse.csr_array(
        (weights / np.sqrt(np.bincount(rows, weights**2))[rows], (rows, grams))
    )
    answers = {label: (entity, 1.0) for label, entity in entities.items()}
    by_gram = vectors[: len(known)].T.tocsr()
    for row, name in enumerate(unknown, len(known)):
        cosines = (vectors[[row]] @ by_gram).toarray()
        answers[name] = entities[known[cosines.argmax()]], cosines.max()
    return [answers[name.lower()] for name in names]
