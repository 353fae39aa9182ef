"""Hashing many strings at once, and finding hashes among many. No stored key is made here."""

from collections.abc import Sequence
from hashlib import shake_128
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Flags, Integers, lengths
from wikiidrank.core.text.words import KEY_MASK

BATCH_CHARACTERS = 1 << 16
"""The arrays of this many fit the processor's cache."""

_BATCH_STRINGS = 4096
_SIEVE_BITS_PER_KEY = 4
_FACTORS = np.frombuffer(shake_128().digest(8 * 4096), "<u8")


def code_points(text: str) -> Integers:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")


def run_hashes(points: Integers, starts: Integers) -> Integers:
    """Of the code points from each start to the next: the sum of each times a random factor for
    its place. The first start is 0, no run is empty, and zeros at a run's end do not count.
    """
    places = np.arange(len(points)) - starts.repeat(np.diff(starts, append=len(points)))
    products = _FACTORS.take(places & len(_FACTORS) - 1)
    products *= points
    hashes: Integers = (np.add.reduceat(products, starts) >> 1).view(np.int64)
    return hashes


def string_hashes(strings: Sequence[str]) -> Integers:
    hashes = np.empty(len(strings), np.int64)
    for start in range(0, len(strings), _BATCH_STRINGS):
        batch = strings[start : start + _BATCH_STRINGS]
        sizes = lengths(batch) + 1
        points = code_points("\n".join([*batch, ""]))
        hashes[start : start + len(batch)] = run_hashes(points, sizes.cumsum() - sizes)
    return hashes


def numbered(hashes: Integers) -> tuple[Integers, Integers, Integers]:
    """The distinct hashes in order, which of them each is, and a place where each stands."""
    # Most are repeats. A table by their first bits drops those sooner than a sort would.
    bits = max(len(hashes).bit_length() - 2, 1)
    slots, places = hashes >> 63 - bits, np.arange(len(hashes), dtype=np.uint32)
    table = np.empty(1 << bits, np.uint32)
    table[slots] = places
    twins = table.take(slots)
    twins = np.where(hashes.take(twins) == hashes, twins, places)
    kept = np.flatnonzero(twins == places)
    known, firsts, numbers = np.unique(hashes[kept], return_index=True, return_inverse=True)
    which = np.empty(len(hashes), np.intp)
    which[kept] = numbers
    return known, which.take(twins), kept[firsts]


def sieve_of(keys: Integers) -> Flags:
    """Where few keys are among these, a sieve rules the others out faster than a search does."""
    sieve = np.zeros(1 << len(keys).bit_length() + _SIEVE_BITS_PER_KEY, bool)
    sieve[keys & len(sieve) - 1] = True
    return sieve


def passing(keys: Integers, sieve: Flags) -> Integers:
    """The positions of the keys that it does not rule out."""
    return np.flatnonzero(sieve.take(keys & len(sieve) - 1))


class KeyIndex(NamedTuple):
    """Sorted hashes of 63 bits. They are spread evenly, so the first bits of one nearly tell its
    place, which is several times as quick as a binary search.
    """

    keys: Integers
    """With the greatest possible one at the end."""
    directory: Integers
    """For each value of the first bits, the first key that has it or a greater one."""

    @classmethod
    def of(cls, ordered: Integers) -> "KeyIndex":
        bits = len(ordered).bit_length() + 1
        sizes = np.bincount(ordered >> 63 - bits, minlength=1 << bits)
        return cls(np.append(ordered, KEY_MASK), (sizes.cumsum() - sizes).astype(np.uint32))

    def locate(self, keys: Integers) -> tuple[Integers, Flags]:
        """Where each key stands, and whether it is there at all."""
        places = self.directory.take(keys >> 64 - len(self.directory).bit_length()).astype(np.intp)
        behind = np.flatnonzero(self.keys.take(places) < keys)
        while len(behind):
            places[behind] += 1
            behind = behind[self.keys.take(places[behind]) < keys[behind]]
        return places, (self.keys.take(places) == keys) & (places < len(self.keys) - 1)
