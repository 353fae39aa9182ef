"""How many values sorted lists share: in-links, out-links or terms."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.arrays import Floats, Integers, distinct, lengths, run_starts, stack, unpack
from wikiidrank.core.stored import NUMBER
from wikiidrank.ranker.shared.batch import Padding

_VALUE = np.dtype("<u4")
_MAX_DENSE_WORK = 50_000_000
_LEAST_HUB_LINKS = 4096
_HUB_RARITY = 128
"""A hub is linked from one page in this many. For rarer ones, a bit for each page is too much."""


def intersections(packed: Sequence[bytes], layout: Padding) -> Floats:
    """[..., i, j] for each two lists of a passage, by one matrix product; 0 on the diagonal."""
    values, sizes = unpack(packed, _VALUE)
    count, width = prod(layout.shape[:-1]), layout.width
    # One number holds passage, value and place. In 32 bits, where they fit, it sorts twice as fast.
    place_bits = (width - 1).bit_length()
    low_bits = int(values.max(initial=0)).bit_length() + place_bits
    dtype: type[np.integer[Any]] = np.uint32 if count << low_bits <= 1 << 32 else np.int64
    cells: Integers = values.astype(dtype) << place_bits
    cells |= (layout.passages << low_bits | layout.places).astype(dtype).repeat(sizes)
    cells.sort()
    # Most values stand in only one of the lists, and can be dropped.
    opens = run_starts(cells >> place_bits)
    kept = ~opens
    kept[:-1] |= ~opens[1:]
    rest = kept.nonzero()[0]
    cells, lines = cells.take(rest).astype(np.int64), opens.take(rest).cumsum() - 1
    passages, places = cells >> low_bits, cells & (1 << place_bits) - 1
    height = int(lines[-1]) + 1 if len(lines) else 0
    if height * width * width <= _MAX_DENSE_WORK:
        members = np.zeros((height, width), np.float32)
        members.put(lines * width + places, 1)
        cuts = np.append(lines, height)[passages.searchsorted(np.arange(count + 1))].tolist()
        shared = np.array([members[a:b].T @ members[a:b] for a, b in pairwise(cuts)], float)
    else:
        from scipy import sparse  # Slow to import, and short texts never get here.

        ones = np.ones(len(lines))
        left = sparse.csr_array((ones, (passages * width + places, lines)), (count * width, height))
        shared = (left @ sparse.csr_array((ones, (lines, places)), (height, width))).toarray()
    shared.reshape(count, -1)[:, :: width + 1] = 0
    return shared.reshape(*layout.shape, width)


def shared_inlinks(packed: Sequence[bytes], layout: Padding, kb_size: int) -> Floats:
    """The same for in-links. Those of hubs would be most of the work, so they are sets of bits."""
    least = max(_LEAST_HUB_LINKS, kb_size // _HUB_RARITY) * NUMBER.itemsize
    hubs = np.flatnonzero(lengths(packed) >= least).tolist()
    if not hubs:
        return intersections(packed, layout)
    others = [inlinks if len(inlinks) < least else b"" for inlinks in packed]
    shared = intersections(others, layout)
    for passage, passage_hubs in groupby(hubs, layout.passages.__getitem__):
        first, last = layout.passages.searchsorted([passage, passage + 1])
        square = shared.reshape(-1, layout.width, layout.width)[passage]
        _count_hubs(
            square, {hub - first: _bits(packed[hub]) for hub in passage_hubs}, others[first:last]
        )
    return shared


def _count_hubs(shared: Floats, hubs: dict[int, NDArray[np.uint8]], others: list[bytes]) -> None:
    pages, sizes = unpack(others, NUMBER)
    octets, masks = (pages >> 3).astype(np.intp), (1 << (pages & 7)).astype(np.uint8)
    filled = np.flatnonzero(sizes)
    starts = (sizes.cumsum() - sizes)[filled]
    for hub, bits in hubs.items():
        linking = bits.take(octets, mode="clip") & masks > 0
        shared[hub, filled] = shared[filled, hub] = np.add.reduceat(linking, starts, dtype=np.int32)
        for other, other_bits in hubs.items():
            if other < hub:
                size = min(len(bits), len(other_bits))
                both = (bits[:size] & other_bits[:size]).view(np.uint64)
                shared[hub, other] = shared[other, hub] = np.bitwise_count(both).sum(
                    dtype=np.uint32
                )


@lru_cache(maxsize=128)
def _bits(packed: bytes) -> NDArray[np.uint8]:
    """In whole 64-bit words. The last is empty, and answers for all later pages."""
    pages = np.frombuffer(packed, NUMBER)
    members = np.zeros((int(pages.max()) // 64 + 2) * 64, bool)
    members[pages] = True
    return np.packbits(members, bitorder="little")


def cross_intersections(few: list[Integers], many: list[Integers]) -> Floats:
    """How many values each of a few postings shares with each of many."""
    from scipy import sparse

    pages, owners = stack(few)
    if not len(pages):
        return np.zeros((len(few), len(many)))
    columns = distinct(pages)
    others, their_owners = stack(many)
    kept = np.isin(others, columns, kind="table")
    left = (np.ones(len(pages)), (owners, columns.searchsorted(pages)))
    right = (np.ones(kept.sum()), (columns.searchsorted(others[kept]), their_owners[kept]))
    product = sparse.csr_array(left, (len(few), len(columns))) @ sparse.csr_array(
        right, (len(columns), len(many))
    )
    shared: Floats = product.toarray()
    return shared
