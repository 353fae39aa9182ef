"""Operations on sorted and ragged arrays that numpy lacks."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]
Sliced = TypeVar("Sliced", bytes, str, list[str], list[float])

_FEW_VALUES, _CACHED_VALUES = 200, 10_000


def locate(ordered: Integers, values: Integers) -> tuple[Integers, Flags]:
    """Where each value stands in a sorted array, and whether it is there at all."""
    if not len(ordered):
        return np.zeros(values.shape, np.intp), np.zeros(values.shape, bool)
    if values.ndim == 1 and len(values) > _FEW_VALUES and len(ordered) > _CACHED_VALUES:
        # Searches in order pass through the same memory, which more than pays for the sort.
        order, positions = values.argsort(), np.empty(len(values), np.intp)
        positions[order] = ordered.searchsorted(values[order])
    else:
        positions = ordered.searchsorted(values)
    positions = np.minimum(positions, len(ordered) - 1)
    return positions, ordered[positions] == values


def paired(major: Integers, minor: Integers) -> Integers:
    """One number for each pair, which sorts as the pair would. The minor one has 32 bits."""
    return major << 32 | minor


def lengths(items: Sequence[Any]) -> Integers:
    return np.fromiter(map(len, items), np.intp, len(items))


def owners_of(sizes: Integers) -> Integers:
    """For runs of these sizes laid end to end, the run that each value belongs to."""
    return np.arange(len(sizes)).repeat(sizes)


def ranges(starts: Integers, sizes: Integers) -> Integers:
    """The ranges with these starts and sizes, end to end."""
    shifts = (starts - sizes.cumsum() + sizes).repeat(sizes)
    values: Integers = shifts + np.arange(len(shifts))
    return values


def greatest(places: Integers, values: Floats, count: int) -> Floats:
    """For each of `count` places, the greatest of its values, or 0."""
    best = np.zeros(count)
    np.maximum.at(best, places, values)
    return best


def stack(arrays: list[Integers]) -> tuple[Integers, Integers]:
    """The arrays end to end, and for each value the index of the array that it came from."""
    if not arrays:
        return np.zeros(0, np.int32), np.zeros(0, np.intp)
    return np.concatenate(arrays), owners_of(lengths(arrays))


def unpack(packed: Sequence[bytes], dtype: np.dtype[Any]) -> tuple[NDArray[Any], Integers]:
    """Packed arrays end to end, and the size of each."""
    return np.frombuffer(b"".join(packed), dtype), lengths(packed) // dtype.itemsize


def pieces(whole: Sliced, sizes: Integers) -> Iterator[Sliced]:
    """The runs of these sizes that lie end to end in it."""
    ends = sizes.cumsum()
    return map(whole.__getitem__, map(slice, (ends - sizes).data, ends.data))


def run_starts(ordered: Integers) -> Flags:
    """Which values differ from the one before."""
    starts = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:])
    return starts


def counted(values: Integers) -> tuple[Integers, Integers]:
    """The values in order, once each, and how often each occurs."""
    ordered = np.sort(values)
    starts = np.flatnonzero(run_starts(ordered))
    return ordered[starts], np.diff(starts, append=len(ordered))


def distinct(values: Integers) -> Integers:
    """The values in order, once each. For integers, sorting beats the hashing of np.unique."""
    ordered = np.sort(values)
    return ordered[run_starts(ordered)]
