"""How often a user's labels link some words, call them NIL, or pass over them.

The counts are features. They speak from the first labelled document on, with no weights refitted.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import msgspec
import numpy as np

from wikiidrank.core.arrays import Integers, locate
from wikiidrank.finder.mentions.learned.proposals import Proposals, sums
from wikiidrank.finder.mentions.learned.words import Gap, Style

LINKED, NIL, PASSED, UNSAID = range(4)
_SETTINGS = ("words", "with_previous", "with_next")
USAGE_FEATURES = (
    *(f"{verdict}_{setting}" for setting in _SETTINGS for verdict in ("linked", "nil", "passed")),
    "times_labelled",
)
_MIX = np.uint64(0x9E3779B97F4A7C15)
_MOST_COUNTED = 0xFFFF


class Usage(msgspec.Struct, dict=True):
    packed_keys: bytes = b""
    packed_counts: bytes = b""

    @classmethod
    def of(cls, labelled: Iterable[tuple[Proposals, Integers]]) -> "Usage":
        """From proposals with what the labels say of each."""
        counts = defaultdict[int, list[int]](lambda: [0] * UNSAID)
        said = [
            (keys, verdict)
            for proposals, verdicts in labelled
            for keys, verdict in zip(_keys(proposals).T.tolist(), verdicts.tolist(), strict=True)
            if verdict != UNSAID
        ]
        for keys, verdict in said:
            counts[keys[0]][verdict] += 1
        for (words, *with_neighbours), verdict in said:
            # A neighbour matters only to words that the labels treat in several ways.
            for key in with_neighbours if counts[words].count(0) < UNSAID - 1 else ():
                counts[key][verdict] += 1
        keys = sorted(counts)
        table = np.minimum([counts[key] for key in keys], _MOST_COUNTED)
        return cls(np.array(keys, "<i8").tobytes(), table.astype("<u2").tobytes())

    def features(self, proposals: Proposals) -> Iterator[tuple[str, np.ndarray]]:
        values = np.zeros((len(USAGE_FEATURES), len(proposals)))
        if self.packed_keys:
            known, table = self._table
            at, found = locate(known, _keys(proposals).ravel())
            counts = (table[at] * found[:, None]).reshape(len(_SETTINGS), -1, UNSAID)
            totals = counts.sum(2, keepdims=True)
            values[:-1] = (
                (counts / (totals + 0.2)).swapaxes(1, 2).reshape(len(USAGE_FEATURES) - 1, -1)
            )
            values[-1] = np.log1p(np.minimum(totals[0, :, 0], 20))
        return zip(USAGE_FEATURES, values, strict=True)

    @cached_property
    def _table(self) -> tuple[Integers, Integers]:
        counts = np.frombuffer(self.packed_counts, "<u2").reshape(-1, UNSAID)
        return np.frombuffer(self.packed_keys, "<i8"), counts


def _keys(proposals: Proposals) -> Integers:
    """[setting, proposal]. They are stored, so they never change."""
    words, firsts, lasts = proposals.words, proposals.firsts, proposals.lasts
    stems = words.hashes[0, 1] * _MIX
    stems ^= stems >> np.uint64(29)
    is_name = words.capital[firsts]
    if proposals.policy.finds_terms:  # Unless its place calls for the capital.
        is_name &= words.upper[firsts] | ~words.opens[firsts] & (words.style[firsts] == Style.PLAIN)
    own = sums(stems, firsts, lasts) + stems[firsts] + is_name
    previous = stems[firsts - 1] * (words.gap_before[firsts] < Gap.LINE)
    following = stems[lasts % len(words)] * (words.gap_after[lasts - 1] < Gap.LINE)
    return np.array([own, own * _MIX + previous, (own * _MIX + _MIX) * _MIX + following]).view(
        np.int64
    )
