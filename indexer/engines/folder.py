"""A knowledge base in a folder: immutable segments, and a manifest that lists them.

A build writes one segment and an update adds a small one, whose records hide the older ones.
Either is published by replacing the manifest.
"""

import shutil
import time
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import TypeVar

import msgspec
import numpy as np

from wikiidrank.core.arrays import Integers
from wikiidrank.core.errors import KnowledgeBaseError
from wikiidrank.core.progress import log
from wikiidrank.core.stored import Info, Label, Profile, decode_label, decode_profile
from wikiidrank.core.text.words import stable_hash
from wikiidrank.formats.files.replacing import replacing
from wikiidrank.indexer.engine import LabelQuery, Writer, no_knowledge_base
from wikiidrank.indexer.engines.segment import LabelIndex, Segment, SegmentWriter
from wikiidrank.indexer.engines.table import damaged
from wikiidrank.indexer.packing import PackedLabels
from wikiidrank.indexer.stored_formats import FORMATS, Part, check_format

Outcome = TypeVar("Outcome")

_MANIFEST = "wikiidrank.json"
_LOCK = "wikiidrank.lock"
_SEGMENTS = f"segment-{'[0-9a-f]' * 12}"
_SMALL_SEGMENT_BYTES = 1 << 18
_SCAN_BATCH = 4096
_NO_CHECKSUM = "--------"
_PAUSES_FOR_MANIFEST = (0.005, 0.02, 0.1, 0.4)


class _Manifest(msgspec.Struct):
    engine: str
    info: Info
    segments: list[str]
    checksum: str = _NO_CHECKSUM


def _checksum(written: bytes, stated: str) -> str:
    """Of the manifest's bytes as they were before the checksum was filled in."""
    return f"{zlib.crc32(written.replace(stated.encode(), _NO_CHECKSUM.encode())):08x}"


class FolderEngine:
    def __init__(self, folder: Path, index_type: type[LabelIndex]) -> None:
        self.folder = folder.absolute()
        self.index_type = index_type
        self.address = f"{_prefix(index_type.engine)}{folder}"
        self._unlisted: set[Path] = set()

    def open(self) -> "FolderReader":
        self.index_type.check_process()
        while True:
            written = self.read_manifest()
            try:
                return FolderReader(self, written)
            except (FileNotFoundError, KnowledgeBaseError) as error:
                # A writer may have published, and removed the old segments, in the meantime.
                if self.read_manifest() != written:
                    continue
                if isinstance(error, FileNotFoundError):
                    raise damaged(Path(error.filename), "it is missing") from None
                raise

    def replace(self) -> AbstractContextManager[Writer]:
        ours = any((self.folder / name).exists() for name in (_MANIFEST, _LOCK))
        if (
            self.folder.exists()
            and not ours
            and (self.folder.is_file() or any(self.folder.iterdir()))
        ):
            raise KnowledgeBaseError(
                f"{self.address} exists and is not a knowledge base; name a new or empty folder"
            )
        return self._writing(amending=False)

    def amend(self) -> AbstractContextManager[Writer]:
        self.read_manifest()
        return self._writing(amending=True)

    def read_manifest(self) -> bytes:
        try:
            return _patiently((self.folder / _MANIFEST).read_bytes)
        except (FileNotFoundError, NotADirectoryError):
            if self.folder.is_file() and self.folder.suffix.lower() == ".tar":
                raise KnowledgeBaseError(
                    f"{self.address} is an archive; "
                    f"load it with `wikiidrank copy {self.address} FOLDER`"
                ) from None
            if self.folder.is_file():
                raise KnowledgeBaseError(
                    f"{self.address} is a file and no knowledge base; "
                    f"build one from it with `wikiidrank index {self.address} --kb FOLDER`"
                ) from None
            raise no_knowledge_base(self.address) from None

    def remove_leftovers(self) -> None:
        """Windows keeps a file that is mapped, so this is tried again whenever a reader closes.

        It needs no lock: a segment that a writer has found unlisted is never listed again.
        """
        for segment in list(self._unlisted):
            shutil.rmtree(segment, ignore_errors=True)
            if not segment.exists():
                self._unlisted.discard(segment)

    @contextmanager
    def _writing(self, amending: bool) -> Iterator[Writer]:
        self.index_type.check_process()
        made = [folder for folder in (self.folder, *self.folder.parents) if not folder.exists()]
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            with self._lock(), ExitStack() as resources:
                resources.callback(self._remove_unlisted_segments)
                kept = resources.enter_context(closing(self.open())).segments if amending else []
                yield (
                    _FolderWriter(self, list(kept), resources)
                    if kept
                    else _Builder(self, resources)
                )
        finally:
            if not (self.folder / _MANIFEST).exists() and not any(self.folder.glob(_SEGMENTS)):
                (self.folder / _LOCK).unlink(missing_ok=True)
                for folder in made:
                    with suppress(OSError):
                        folder.rmdir()

    def _lock(self) -> AbstractContextManager[object]:
        from filelock import FileLock, Timeout  # Slow to import, and readers need no lock.

        lock = FileLock(self.folder / _LOCK)
        try:
            return lock.acquire(timeout=0)
        except Timeout:
            log.warning("waiting for another writer of %s", self.address)
            return lock.acquire()

    def _remove_unlisted_segments(self) -> None:
        manifest = self.folder / _MANIFEST
        listed = manifest.read_bytes() if manifest.exists() else b""
        for segment in self.folder.glob(_SEGMENTS):
            if segment.name.encode() not in listed:
                self._unlisted.add(segment)
        self.remove_leftovers()


class _FolderWriter(SegmentWriter):
    def __init__(self, engine: FolderEngine, kept: list[Segment], resources: ExitStack) -> None:
        super().__init__(_new_segment(engine), engine.index_type, resources)
        self._engine = engine
        self._kept = kept

    def commit(self, info: Info) -> None:
        # Sizes at least double from the newest segment to the oldest, so there are few of them.
        while len(self._kept) > 1 and self._kept[-1].size < 2 * self.size + _SMALL_SEGMENT_BYTES:
            self.absorb(self._kept.pop())
        names = [*(segment.name for segment in self._kept), *self._finished()]
        manifest = _Manifest(self._engine.index_type.engine, info, names)
        manifest.checksum = _checksum(_encoded(manifest), _NO_CHECKSUM)
        _patiently(lambda: self._publish(manifest))

    def _finished(self) -> list[str]:
        self.finish()
        return [self.name]

    def _publish(self, manifest: _Manifest) -> None:
        with replacing(self._engine.folder / _MANIFEST) as file:
            file.write(_encoded(manifest))


class _Builder(_FolderWriter):
    """Each segment gives its own shortlist of similar labels. So the labels of the entities that
    have learned names get the segment that training gave them, and a rewritten KB links as before.
    """

    def __init__(self, engine: FolderEngine, resources: ExitStack) -> None:
        super().__init__(engine, [], resources)
        self._resources = resources
        self._trained_entities: set[int] = set()
        self._their_labels: list[Label] = []

    def put_profiles(self, profiles: Iterable[tuple[Profile, Iterable[str] | None]]) -> None:
        def noted() -> Iterator[tuple[Profile, Iterable[str] | None]]:
            for profile, destination in profiles:
                if profile.learned_names:
                    self._trained_entities.add(profile.number)
                yield profile, destination

        super().put_profiles(noted())

    def put_labels(self, labels: Iterable[Label]) -> None:
        super().put_labels(self._built(labels) if self._trained_entities else labels)

    def put_packed_labels(self, packed: PackedLabels) -> None:
        if self._trained_entities:
            self.put_labels(map(decode_label, packed.labels.each()))
        else:
            super().put_packed_labels(packed)

    def _built(self, labels: Iterable[Label]) -> Iterator[Label]:
        for label in labels:
            if any(sense.entity in self._trained_entities for sense in label.senses):
                self._their_labels.append(label)
            if not label.is_only_learned:
                yield label

    def _finished(self) -> list[str]:
        names = super()._finished()
        if self._their_labels:
            engine = self._engine
            learned = SegmentWriter(_new_segment(engine), engine.index_type, self._resources)
            learned.put_labels(self._their_labels)
            learned.finish()
            names.append(learned.name)
        return names


def _new_segment(engine: FolderEngine) -> Path:
    return engine.folder / f"segment-{uuid.uuid4().hex[:12]}"


class FolderReader:
    remote = False

    def __init__(self, engine: FolderEngine, written: bytes) -> None:
        self._engine = engine
        self.version: object = written
        try:
            check_format(msgspec.json.decode(written)["info"]["format"], engine.address)
            manifest = msgspec.json.decode(written, type=_Manifest)
        except (ValueError, KeyError, TypeError) as error:
            raise damaged(engine.folder / _MANIFEST, error) from None
        if manifest.checksum != _checksum(written, manifest.checksum):
            raise damaged(engine.folder / _MANIFEST, "it fails its checksum")
        if manifest.engine != engine.index_type.engine:
            raise KnowledgeBaseError(
                f"{engine.folder} was built for the {manifest.engine} engine; "
                f"open it as {_prefix(manifest.engine)}{engine.folder}"
            )
        self.info = manifest.info
        has_loose = not FORMATS[self.info.format].lack(Part.NORMAL_FORMS)
        with ExitStack() as opened:
            self.segments = [
                opened.enter_context(
                    closing(Segment(engine.folder / name, engine.index_type, has_loose))
                )
                for name in manifest.segments
            ]
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()
        self._engine.remove_leftovers()

    def is_current(self) -> bool:
        self._engine.index_type.check_process()
        return self._engine.read_manifest() == self.version

    def sift(self, keys: Integers) -> Integers:
        found = (segment.tables["labels"].has(keys) for segment in self.segments)
        return np.flatnonzero(reduce(np.logical_or, found))

    def labels(self, keys: Sequence[int]) -> dict[int, Label]:
        return {key: decode_label(record) for key, record in self._get("labels", keys).items()}

    def sift_loose(self, keys: Integers) -> Integers:
        found = (segment.loose.has(keys) for segment in self.segments if segment.loose)
        return np.flatnonzero(reduce(np.logical_or, found, np.zeros(len(keys), bool)))

    def loose_labels(self, keys: Sequence[int]) -> list[Label]:
        found = set(chain(*(segment.label_keys(keys) for segment in self.segments)))
        return list(self.labels(list(found)).values())

    def search(self, queries: Sequence[LabelQuery]) -> list[list[Label]]:
        hits = [
            {key for segment in self.segments for key in segment.search(query, query.limit)}
            for query in queries
        ]
        labels = self.labels(list(set(chain(*hits))))
        answers = [[labels[key] for key in keys if labels[key].senses] for keys in hits]
        for query, answer in zip(queries, answers, strict=True):
            if len(answer) > query.limit and query.kind != "similar":
                answer.sort(key=lambda label: label.order)
                del answer[query.limit :]
        return answers

    def profiles(self, numbers: Sequence[int]) -> dict[int, Profile]:
        records = self._get("profiles", numbers)
        return {number: decode_profile(record) for number, record in records.items()}

    def numbers(self, ids: Sequence[str]) -> dict[str, int]:
        by_key = {stable_hash(entity_id): entity_id for entity_id in ids}
        records = self._get("numbers", list(by_key))
        return {by_key[key]: msgspec.msgpack.decode(record) for key, record in records.items()}

    def attachment(self, name: str) -> bytes | None:
        return self._get("attachments", [stable_hash(name)]).get(stable_hash(name))

    def all_labels(self) -> Iterator[Label]:
        return map(decode_label, self._scan("labels"))

    def all_profiles(self) -> Iterator[Profile]:
        return map(decode_profile, self._scan("profiles"))

    def _get(self, table: str, keys: Sequence[int]) -> dict[int, bytes]:
        return dict(chain(*(segment.tables[table].get(keys) for segment in self.segments)))

    def _scan(self, table: str) -> Iterator[bytes]:
        keys = np.unique(np.concatenate([segment.tables[table].keys for segment in self.segments]))
        for start in range(0, len(keys), _SCAN_BATCH):
            records = self._get(table, keys[start : start + _SCAN_BATCH].tolist())
            yield from (records[key] for key in sorted(records))


def _patiently(step: Callable[[], Outcome]) -> Outcome:
    """On Windows, reading the manifest and replacing it shut each other out for a moment."""
    for pause in _PAUSES_FOR_MANIFEST:
        with suppress(PermissionError):
            return step()
        time.sleep(pause)
    return step()


def _encoded(manifest: _Manifest) -> bytes:
    return msgspec.json.format(msgspec.json.encode(manifest))


def _prefix(engine: str) -> str:
    return "" if engine == "embedded" else f"{engine}:"
