"""Records set aside on disk, for a reader that has to see all of them before it gives any."""

from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Any

import msgspec

_BYTES_IN_MEMORY = 4 << 20


class Spool:
    """Add everything first, then read."""

    def __init__(self, kind: Any = Any) -> None:
        self._file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._encode = msgspec.json.Encoder(enc_hook=_plain).encode
        self._decode = msgspec.json.Decoder(kind).decode
        self._size = 0

    def add(self, record: object) -> int:
        """Gives the offset of the record."""
        offset = self._size
        self._size += self._file.write(self._encode(record) + b"\n")
        return offset

    def at(self, offset: int) -> Any:
        self._file.seek(offset)
        return self._decode(self._file.readline())

    def __iter__(self) -> Iterator[Any]:
        self._file.seek(0)
        return map(self._decode, self._file)

    def close(self) -> None:
        self._file.close()


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, str):
        return str(value)
    raise ValueError(f"a value of the type {type(value).__name__} cannot be read")
