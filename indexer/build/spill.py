"""Scratch files that keep a build's memory bounded."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec

Row = TypeVar("Row")

_SIZE_BYTES = 4


class Spill(Generic[Row]):
    """An append-only file of rows, read back by offset."""

    def __init__(self, path: Path, row_type: Any) -> None:
        self._file = path.open("w+b")
        self._decode = msgspec.msgpack.Decoder(row_type).decode
        self._appending = True
        self.size = 0

    def append(self, row: Row) -> int:
        if not self._appending:
            self._file.seek(0, os.SEEK_END)
            self._appending = True
        data = msgspec.msgpack.encode(row)
        offset = self.size
        self.size += self._file.write(len(data).to_bytes(_SIZE_BYTES)) + self._file.write(data)
        return offset

    def read(self, offset: int) -> Row:
        self._appending = False
        self._file.seek(offset)
        row: Row = self._decode(self._file.read(int.from_bytes(self._file.read(_SIZE_BYTES))))
        return row

    def close(self) -> None:
        self._file.close()


class Buckets(Generic[Row]):
    """Rows sorted into numbered buckets, each of which is small enough to group in memory."""

    def __init__(self, path: Path, row_type: Any, max_held_rows: int = 200_000) -> None:
        self._spill = Spill[list[Row]](path, list[row_type])
        self._max_held_rows = max_held_rows
        self._held: defaultdict[int, list[Row]] = defaultdict(list)
        self._held_rows = 0
        self._offsets: defaultdict[int, list[int]] = defaultdict(list)

    def add(self, bucket: int, row: Row) -> None:
        self._held[bucket].append(row)
        self._held_rows += 1
        if self._held_rows >= self._max_held_rows:
            for number, rows in self._held.items():
                self._offsets[number].append(self._spill.append(rows))
            self._held.clear()
            self._held_rows = 0

    def take(self, bucket: int) -> Iterator[Row]:
        for offset in self._offsets.pop(bucket, ()):
            yield from self._spill.read(offset)
        yield from self._held.pop(bucket, ())

    def close(self) -> None:
        self._spill.close()
