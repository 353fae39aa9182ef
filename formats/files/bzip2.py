"""Unpacking bzip2 on several cores, whether the file has one stream or many.

Its blocks are independent, and each starts with a mark of 48 bits, at any bit of the file. So a
block can be cut out and unpacked as a stream of its own.
"""

import bz2
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np

from wikiidrank.core.parallel import read_ahead

_BLOCK, _END = 0x314159265359, 0x177245385090
_MARK_BITS, _CRC_BITS = 48, 32
_READ_BYTES = 1 << 20
_MAX_BLOCK_BYTES = 3 << 20
_HEADER = re.compile(rb"BZh[1-9]")


class _Bits(NamedTuple):
    """From one mark to the next."""

    value: int
    size: int

    def field(self, start: int, size: int) -> int:
        if self.size < start + size:
            raise EOFError
        return self.value >> self.size - start - size & (1 << size) - 1

    def then(self, value: int, size: int) -> "_Bits":
        return _Bits(self.value << size | value, self.size + size)

    @property
    def is_block(self) -> bool:
        return self.field(0, _MARK_BITS) == _BLOCK

    @property
    def crc(self) -> int:
        return self.field(_MARK_BITS, _CRC_BITS)

    @property
    def after_stream(self) -> bytes:
        """The whole bytes that follow an end mark and its checksum."""
        count = (self.size - _MARK_BITS - _CRC_BITS) // 8
        return (self.value & (1 << 8 * count) - 1).to_bytes(count)


def unpacked(file: IO[bytes], threads: int) -> Iterator[bytes]:
    """It raises EOFError if the file is cut short, and OSError if it is damaged.

    It serves without threads too, as the `bz2` module takes a damaged stream for the file's end.
    """
    if not threads:
        yield from _checked((piece, partial(_unpack, piece)) for piece in _pieces(file))
        return
    with ThreadPoolExecutor(threads) as pool:
        started = ((piece, pool.submit(_unpack, piece).result) for piece in _pieces(file))
        yield from _checked(read_ahead(started, 2 * threads))


def _checked(under_way: Iterator[tuple[_Bits, Callable[[], bytes]]]) -> Iterator[bytes]:
    crc, after_stream = 0, None
    for piece, content in under_way:
        if after_stream is not None and not _HEADER.fullmatch(after_stream):
            raise OSError("the start of a stream is missing")
        if not piece.is_block:
            if piece.crc != crc:
                raise OSError("a block is missing")
            crc, after_stream = 0, piece.after_stream
            continue
        try:
            yield content()
        except OSError:
            # About one dump in a thousand has the bits of a mark inside a block.
            if (following := next(under_way, None)) is None:
                raise EOFError from None
            yield _unpack(piece.then(*following[0]))
        crc, after_stream = (crc << 1 & 0xFFFFFFFF | crc >> 31) ^ piece.crc, None
    # Padding may follow the last stream, but not the start of another.
    if after_stream is None or (after_stream and b"BZh".startswith(after_stream[:3])):
        raise EOFError


def _unpack(piece: _Bits) -> bytes:
    if not piece.is_block:
        return b""
    stream = piece.then(_END << _CRC_BITS | piece.crc, _MARK_BITS + _CRC_BITS)
    stream = stream.then(0, -stream.size % 8)
    try:
        return bz2.decompress(b"BZh9" + stream.value.to_bytes(stream.size // 8))
    except ValueError as error:
        raise OSError(error) from None


def _pieces(file: IO[bytes]) -> Iterator[_Bits]:
    held, marks = b"", list[int]()
    while len(held) < _MAX_BLOCK_BYTES and (more := file.read(_READ_BYTES)):
        held += more
        marks = sorted(set(_marks(held)))
        yield from (_cut(held, start, end) for start, end in pairwise(marks))
        if marks:
            held, marks = held[marks[-1] // 8 :], [marks[-1] % 8]
    if len(held) >= _MAX_BLOCK_BYTES:
        raise OSError("a long stretch holds no block")
    if marks:
        yield _cut(held, marks[0], 8 * len(held))


def _cut(data: bytes, start: int, end: int) -> _Bits:
    value = int.from_bytes(data[start // 8 : (end + 7) // 8])
    return _Bits(value >> -end % 8 & (1 << end - start) - 1, end - start)


def _telltale_pairs() -> dict[int, list[tuple[int, int, int]]]:
    """However a mark lies in seven bytes, it fixes a pair of them that starts at an even offset."""
    pairs = defaultdict(list)
    for mark in (_BLOCK, _END):
        for shift in range(8):
            written = (mark << 8 - shift).to_bytes(7)
            for offset in (1, 2):
                pair = int.from_bytes(written[offset : offset + 2], "little")
                pairs[pair].append((offset, shift, mark))
    return pairs


_PAIRS = _telltale_pairs()
_IS_TELLTALE = np.isin(np.arange(1 << 16), list(_PAIRS))


def _marks(data: bytes) -> Iterator[int]:
    """Their positions in bits."""
    pairs = np.frombuffer(data, "<u2", len(data) // 2)
    places = np.flatnonzero(_IS_TELLTALE.take(pairs))
    for place, pair in zip(places.tolist(), pairs[places].tolist(), strict=True):
        for offset, shift, mark in _PAIRS[pair]:
            start = 2 * place - offset
            bits = int.from_bytes(data[start : start + 7]) >> 8 - shift
            if 0 <= start <= len(data) - 7 and bits & (1 << _MARK_BITS) - 1 == mark:
                yield 8 * start + shift
