"""The folder through which the passes of a build, and its processes, hand on their work."""

import shutil
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from wikiidrank.core.errors import WikiIdRankError
from wikiidrank.core.hashing import KeyIndex

ShuffleBlock = TypeVar("ShuffleBlock")

_OFFSET = np.dtype("<i8")


@dataclass(frozen=True)
class Scratch:
    folder: Path

    def new_file(self) -> Path:
        return self.folder / uuid.uuid4().hex

    def share(self, **arrays: NDArray[Any]) -> None:
        for name, values in arrays.items():
            np.save(self.folder / f"{name}.npy", values)

    def shared(self, name: str) -> NDArray[Any]:
        """It is mapped, so all the workers together hold it once."""
        return np.asarray(np.load(self.folder / f"{name}.npy", "r"))

    def share_index(self, name: str, index: KeyIndex) -> None:
        self.share(**{f"{name}_{part}": values for part, values in index._asdict().items()})

    def shared_index(self, name: str) -> KeyIndex:
        return KeyIndex._make(self.shared(f"{name}_{part}") for part in KeyIndex._fields)

    def check_room(self, needed: float, used: int) -> None:
        room = shutil.disk_usage(self.folder).free + used
        if needed > room:
            raise WikiIdRankError(
                f"the build needs about {_shown(needed)} of scratch space, and "
                f"{self.folder.parent} has {_shown(room)}; "
                "make room, or set TMPDIR to a folder on a larger disk"
            )


@dataclass(frozen=True)
class Shuffle(Generic[ShuffleBlock]):
    """Regrouping through the disk. A sender writes one file, with a block for each partition."""

    folder: Path
    block_type: Any
    partitions: int

    def send(self, sender: int, blocks: Sequence[ShuffleBlock]) -> None:
        encoded = list(map(msgspec.msgpack.encode, blocks))
        offsets = np.cumsum([(self.partitions + 1) * _OFFSET.itemsize, *map(len, encoded)])
        self.folder.mkdir(exist_ok=True)
        with (self.folder / f"{sender:08}").open("wb") as file:
            file.writelines([offsets.astype(_OFFSET).tobytes(), *encoded])

    def receive(self, partition: int) -> Iterator[ShuffleBlock]:
        decode = msgspec.msgpack.Decoder(self.block_type).decode
        for name in sorted(path.name for path in self.folder.iterdir()):
            with (self.folder / name).open("rb") as file:
                file.seek(partition * _OFFSET.itemsize)
                start, end = np.frombuffer(file.read(2 * _OFFSET.itemsize), _OFFSET).tolist()
                file.seek(start)
                yield decode(file.read(end - start))

    def remove(self) -> None:
        shutil.rmtree(self.folder)


def _shown(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
