"""An immutable file of records by key, opened by memory map.

The file holds the records, then four columns in key order (key, offset, size, CRC-32), then a
CRC-32 for each block of keys, then the number of records and the position of the columns.
Checksums are verified as the file is read, so opening takes no longer for a larger file.
"""

import mmap
import os
import struct
import zlib
from array import array
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from wikiidrank.core.arrays import Flags, Integers, locate
from wikiidrank.core.errors import KnowledgeBaseError
from wikiidrank.core.hashing import passing, sieve_of
from wikiidrank.indexer.engine import closed
from wikiidrank.indexer.packing import Records, checksums_of

_COLUMNS = ("<i8", "<i8", "<u4", "<u4")
_ROW_BYTES = 24
_BLOCK_KEYS = 4096
_READ_RECORDS = 2000
_WORTH_A_SIEVE = 10_000
_MAX_SIEVED = 500_000
"""The sieve of this many keys takes 8 MB."""
_FOOTER = struct.Struct("<qq")


def damaged(path: Path, cause: object) -> KnowledgeBaseError:
    return KnowledgeBaseError(f"{path} is damaged ({cause}); build the KB again with `index`")


def _block_count(keys: int) -> int:
    return keys // _BLOCK_KEYS + 1


def _block_checksum(keys: Integers, block: int) -> int:
    """It covers the key before the block too, since a search that fails ends between two keys."""
    return zlib.crc32(keys[max(0, block * _BLOCK_KEYS - 1) : (block + 1) * _BLOCK_KEYS].data)


class TableWriter:
    def __init__(self, path: Path) -> None:
        self._file = path.open("wb", buffering=1 << 20)
        self._columns = (array("q"), array("q"), array("I"), array("I"))
        self.size = 0

    @property
    def keys(self) -> Sequence[int]:
        return self._columns[0]

    def add(self, records: Records) -> None:
        offsets = self.size + records.sizes.cumsum() - records.sizes
        values = records.keys, offsets, records.sizes, records.checksums
        for column, added in zip(self._columns, values, strict=True):
            column.frombytes(added.astype(column.typecode).tobytes())
        self.size += self._file.write(records.data)

    def finish(self) -> None:
        start = self.size + self._file.write(bytes(-self.size % 8))
        order = np.argsort(self.keys)
        for column, dtype in zip(self._columns, _COLUMNS, strict=True):
            self._file.write(np.asarray(column, dtype)[order].data)
        keys = np.asarray(self.keys, _COLUMNS[0])[order]
        blocks = range(_block_count(len(keys)))
        self._file.write(np.array([_block_checksum(keys, block) for block in blocks], "<u4").data)
        self._file.write(_FOOTER.pack(len(order), start))
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


class _MappedTable:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self.size = file.seek(0, os.SEEK_END)
            if self.size < _FOOTER.size:
                raise damaged(path, "it is cut short")
            self._data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        count, start = _FOOTER.unpack(self._data[-_FOOTER.size :])
        index_bytes = count * _ROW_BYTES + 4 * _block_count(count)
        if min(count, start) < 0 or start + index_bytes + _FOOTER.size != self.size:
            raise damaged(path, "its size is wrong")
        columns = []
        for dtype in _COLUMNS:
            columns.append(np.frombuffer(self._data, dtype, count, start))
            start += columns[-1].nbytes
        self._keys, self._offsets, self._sizes, self._checksums = columns
        self._block_checksums = np.frombuffer(self._data, "<u4", _block_count(count), start)
        self._verified = np.zeros(len(self._block_checksums), bool)

    @property
    def keys(self) -> Integers:
        self._verify(np.arange(len(self._verified)))
        return self._keys

    def find(self, keys: Integers) -> tuple[Integers, Flags]:
        positions, found = locate(self._keys, keys)
        self._verify(positions // _BLOCK_KEYS)
        return positions, found

    def has(self, keys: Integers) -> Flags:
        if len(keys) < _WORTH_A_SIEVE or len(self._keys) > _MAX_SIEVED:
            return self.find(keys)[1]
        likely, found = passing(keys, self._sieve), np.zeros(len(keys), bool)
        found[likely] = self.find(keys[likely])[1]
        return found

    @cached_property
    def _sieve(self) -> Flags:
        return sieve_of(self.keys)

    def _verify(self, blocks: Integers) -> None:
        for block in set(blocks[~self._verified[blocks]].tolist()):
            if _block_checksum(self._keys, block) != self._block_checksums[block]:
                raise damaged(self._path, "its keys fail their checksum")
            self._verified[block] = True

    def get(self, keys: Sequence[int] | Integers) -> Iterator[tuple[int, bytes]]:
        positions, found = self.find(np.asarray(keys, np.int64))
        rows = positions[found]
        for first in range(0, len(rows), _READ_RECORDS):
            yield from self._read(rows[first : first + _READ_RECORDS])

    def _read(self, rows: Integers) -> Iterator[tuple[int, bytes]]:
        keys, starts = self._keys[rows], self._offsets[rows]
        places = map(slice, starts.tolist(), (starts + self._sizes[rows]).tolist())
        records = list(map(self._data.__getitem__, places))
        if (checksums_of(keys, records) != self._checksums[rows]).any():
            raise damaged(self._path, "a record fails its checksum")
        return zip(keys.tolist(), records, strict=True)


class RecordTable:
    """A map cannot be closed while arrays lie in it, so `close` drops it together with them.

    The file is then released at once, or as soon as another thread's look-up has ended.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._mapped: _MappedTable | None = _MappedTable(path)
        self.size = self._mapped.size

    @property
    def keys(self) -> Integers:
        """A copy, so that no caller keeps the file mapped."""
        return self._open().keys.copy()

    def has(self, keys: Integers) -> Flags:
        return self._open().has(keys)

    def get(self, keys: Sequence[int] | Integers) -> Iterator[tuple[int, bytes]]:
        return self._open().get(keys)

    def close(self) -> None:
        self._mapped = None

    def _open(self) -> _MappedTable:
        if (mapped := self._mapped) is None:
            raise closed(self._path)
        return mapped
