"""A segment: one immutable folder of tables, with a search index over its labels."""

import mmap
import zlib
from array import array
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import ClassVar, Protocol

import msgspec
import numpy as np

from wikiidrank.core.arrays import run_starts
from wikiidrank.core.parallel import batched
from wikiidrank.core.stored import Label, Profile, decode_label, encode
from wikiidrank.core.text.words import stable_hash
from wikiidrank.indexer.engine import BATCH_RECORDS, LabelQuery
from wikiidrank.indexer.engines.table import RecordTable, TableWriter, damaged
from wikiidrank.indexer.failures import reported
from wikiidrank.indexer.packing import PackedLabels, PackedProfiles, Records

TABLES = ("profiles", "numbers", "labels", "attachments")
_LOOSE = "loose"
"""A table from loose keys to the keys of labels. Segments of format 1 lack it."""
_KEY = np.dtype("<i8")
_SEARCH_CHECKSUMS = -1
"""The key, among the attachments, of the checksums of the search index's files."""


class LabelIndexWriter(Protocol):
    def add(self, packed: PackedLabels) -> None: ...

    def finish(self) -> None: ...

    def close(self) -> None: ...


class LabelIndex(Protocol):
    """The part in which the embedded and the Lucene engine differ."""

    engine: ClassVar[str]

    def __init__(self, folder: Path) -> None: ...

    @staticmethod
    def check_process() -> None:
        """Raise if this process cannot use the index."""

    @staticmethod
    def writer(folder: Path) -> LabelIndexWriter: ...

    def search(self, query: LabelQuery, limit: int) -> list[int]:
        """The keys of the first labels, by `Label.order`, that match; or of the most similar."""

    def close(self) -> None: ...


class Segment:
    def __init__(self, folder: Path, index_type: type[LabelIndex], has_loose: bool) -> None:
        self.name = folder.name
        with ExitStack() as opened:
            self.tables = {
                name: opened.enter_context(closing(RecordTable(folder / name))) for name in TABLES
            }
            self.loose = (
                opened.enter_context(closing(RecordTable(folder / _LOOSE))) if has_loose else None
            )
            self._index = opened.enter_context(closing(index_type(folder / "search")))
            self._unverified = _open_search_files(folder, self.tables["attachments"])
            opened.callback(self._unverified.clear)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def label_keys(self, loose_keys: Sequence[int]) -> list[int]:
        records = [record for _, record in self.loose.get(loose_keys)] if self.loose else []
        keys: list[int] = np.frombuffer(b"".join(records), _KEY).tolist()
        return keys

    def search(self, query: LabelQuery, limit: int) -> list[int]:
        """The index is verified before its first use, which many a process never reaches."""
        for path, (data, checksum) in list(self._unverified.items()):
            if zlib.crc32(data) != checksum:
                raise damaged(path, "it fails its checksum")
            self._unverified.pop(path, None)
        return self._index.search(query, limit)

    @property
    def size(self) -> int:
        return sum(table.size for table in self.tables.values())


def _open_search_files(folder: Path, attachments: RecordTable) -> dict[Path, tuple[mmap.mmap, int]]:
    """Mapped at once, since a writer may remove them while this segment is still being read."""
    if (record := dict(attachments.get([_SEARCH_CHECKSUMS])).get(_SEARCH_CHECKSUMS)) is None:
        raise damaged(folder / "attachments", "a record is missing")
    checksums = {
        folder / "search" / name: crc for name, crc in msgspec.msgpack.decode(record).items()
    }
    return {path: (_mapped(path), checksum) for path, checksum in checksums.items()}


def _mapped(path: Path) -> mmap.mmap:
    with path.open("rb") as file:
        try:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except ValueError:
            raise damaged(path, "it is empty") from None


def _file_checksum(path: Path) -> int:
    with _mapped(path) as data:
        return zlib.crc32(data)


class SegmentWriter:
    def __init__(self, folder: Path, index_type: type[LabelIndex], resources: ExitStack) -> None:
        self.name = folder.name
        self._search = folder / "search"
        self._search.mkdir(parents=True)
        self._tables = {
            name: resources.enter_context(closing(TableWriter(folder / name))) for name in TABLES
        }
        self._loose = resources.enter_context(closing(TableWriter(folder / _LOOSE)))
        self._loose_pairs = array("q")
        with reported(self._search, "written"):
            self._index = resources.enter_context(closing(index_type.writer(self._search)))

    @property
    def size(self) -> int:
        return sum(table.size for table in self._tables.values())

    def put_profiles(self, profiles: Iterable[tuple[Profile, Iterable[str] | None]]) -> None:
        for batch in batched((profile for profile, _ in profiles), BATCH_RECORDS):
            self.put_packed_profiles(PackedProfiles.of(batch), ())

    def put_labels(self, labels: Iterable[Label]) -> None:
        for batch in batched(labels, BATCH_RECORDS):
            self._add_labels(PackedLabels.of(batch))

    def put_packed_profiles(self, packed: PackedProfiles, ids: Sequence[str]) -> None:
        self._tables["profiles"].add(packed.profiles)
        self._tables["numbers"].add(packed.numbers)

    def put_packed_labels(self, packed: PackedLabels) -> None:
        self._add_labels(packed)

    def attach(self, name: str, data: bytes) -> None:
        self._tables["attachments"].add(Records.of([stable_hash(name)], [data]))

    def _add_labels(self, packed: PackedLabels) -> None:
        self._tables["labels"].add(packed.labels)
        with reported(self._search, "written"):
            self._index.add(packed)
        self._loose_pairs.frombytes(packed.loose_pairs)

    def absorb(self, older: Segment) -> None:
        """Take over the records of an older segment that this one does not replace."""
        for name, table in older.tables.items():
            records = table.get(
                np.setdiff1d(table.keys, [*self._tables[name].keys, _SEARCH_CHECKSUMS])
            )
            if name == "labels":
                self.put_labels(decode_label(record) for _, record in records)
            else:
                for batch in batched(records, BATCH_RECORDS):
                    self._tables[name].add(Records.of(*zip(*batch, strict=True)))

    def finish(self) -> None:
        with reported(self._search, "written"):
            self._index.finish()
        files = (
            path for path in self._search.iterdir() if path.stat().st_size and path.name[0] != "."
        )
        checksums = {path.name: _file_checksum(path) for path in files}
        self._tables["attachments"].add(Records.of([_SEARCH_CHECKSUMS], [encode(checksums)]))
        self._write_loose()
        for table in (*self._tables.values(), self._loose):
            table.finish()

    def _write_loose(self) -> None:
        loose_keys, keys = np.frombuffer(self._loose_pairs, np.int64).reshape(-1, 2).T
        order = np.lexsort((keys, loose_keys))
        loose_keys, packed = loose_keys[order], keys[order].astype(_KEY).tobytes()
        starts = np.flatnonzero(run_starts(loose_keys))
        sizes = np.diff(starts, append=len(order)) * _KEY.itemsize
        self._loose.add(Records.laid_out(loose_keys[starts], sizes, packed))
