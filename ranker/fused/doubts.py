"""The rows whose names have to be compared with labels, as columns."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers
from wikiidrank.core.passage import CandidateTable
from wikiidrank.core.stored import Profile
from wikiidrank.core.text.alignment import Aligned
from wikiidrank.core.text.likeness import Compared, Comparer


class Doubts:
    """Some rows of a table, in order. Each list and array has a value for each of them."""

    def __init__(self, table: CandidateTable, chosen: Flags) -> None:
        self.rows: Integers = np.flatnonzero(chosen)
        self.mentions = table.row_mentions[self.rows]
        self.names = [table.candidates[at].name for at in self.mentions.tolist()]
        self.labels = [table.rows[at].label for at in self.rows.tolist()]
        self.entities = [table.entities[at] for at in table.row_entities[self.rows].tolist()]

    def __len__(self) -> int:
        return len(self.rows)


class Comparisons:
    """Of the names of the `inexact` rows with their labels, and of both kinds with their titles."""

    def __init__(self, inexact: Doubts, sharing_an_alias: Doubts, comparer: Comparer) -> None:
        self._inexact, self._comparer = inexact, comparer
        self.rows = np.concatenate([inexact.rows, sharing_an_alias.rows])
        self.entities: list[Profile] = inexact.entities + sharing_an_alias.entities
        columns = (
            inexact.names + sharing_an_alias.names,
            inexact.labels,
            [entity.title for entity in self.entities],
        )
        table, (names, labels, titles) = comparer.table(*(map(comparer.plain, c) for c in columns))
        self.with_labels = Compared(table, names[: len(inexact)], labels)
        self.with_titles = Compared(table, names, titles)

    @cached_property
    def aligned(self) -> Aligned:
        return Aligned(self._inexact.names, self._inexact.labels, self._comparer.wordings)

    @cached_property
    def label_stems(self) -> list[frozenset[str]]:
        return list(map(self._comparer.label_stems, self.entities))

    @cached_property
    def summary_stems(self) -> list[frozenset[str]]:
        return list(map(self._comparer.summary_stems, self.entities))


def are_in(
    sets: Sequence[frozenset[str]], owners: Integers, stems: Sequence[str], words: Integers
) -> Flags:
    """For each of some words, whether the set of its owner has its stem."""
    pairs = map(sets.__getitem__, owners.tolist()), map(stems.__getitem__, words.tolist())
    return np.fromiter(map(frozenset.__contains__, *pairs), bool, len(words))


def filled(defaults: Sequence[float], count: int) -> Floats:
    """[feature, row], for the rows that are in no doubt."""
    return np.repeat(np.array(defaults, float)[:, None], count, axis=1)
