"""The vectors of one version of a KB.

They are two attachments, so every engine stores and searches them alike: a USearch index by the
labels' keys, and the few that were added since it was built.
"""

import hashlib
import os
import threading
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self
from weakref import WeakValueDictionary

import msgspec
import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import Floats, Integers, lengths, locate
from wikiidrank.core.cache import BatchCache
from wikiidrank.core.errors import KnowledgeBaseError
from wikiidrank.core.parallel import batched
from wikiidrank.core.stored import Label, Name, Profile, encode
from wikiidrank.core.text.words import folded_words, label_key
from wikiidrank.indexer.engine import ADDED_VECTORS, VECTORS, Reader, Writer
from wikiidrank.indexer.vectors.encoders import Encoder, Vectors, load_encoder, unit
from wikiidrank.indexer.vectors.model_files import check_extra, recorded_files

_KEY = np.dtype("<i8")
_MAX_ADDED = 20_000
"""Each search reads all of these, and each update writes them. More go into the index."""
_EXPANSION_ADD = 80
_EXPANSION_PER_LABEL, _MAX_EXPANSION = 5, 160
"""A search keeps this many labels in view for each that is asked for, and its time follows that."""
_CACHE_BYTES = 64 << 20
_GROUPS_AT_ONCE = 32

_EntityKey = tuple[int, bytes, tuple[Name, ...]]


class _Added(msgspec.Struct, frozen=True):
    index_hash: str
    dimensions: int
    keys: bytes = b""
    """In order."""
    vectors: bytes = b""


class NameVector(NamedTuple):
    vector: Floats
    nearest: dict[int, float]
    """The keys of labels with their cosines, the nearest first. Some may have no sense any more."""


class EntityVectors(NamedTuple):
    forms: list[str]
    """The title first."""
    vectors: Floats
    spread: float
    """The length of their mean: 1 if they are all alike."""

    @classmethod
    def of(cls, forms: dict[int, str], vectors: Floats) -> Self:
        spread = 1.0 if len(forms) == 1 else max(float(np.linalg.norm(vectors.mean(0))), 1e-6)
        return cls([*forms.values()], vectors.copy(), spread)


class VectorIndex:
    def __init__(self, dimensions: int, stored: bytes = b"", to_change: bool = False) -> None:
        from usearch.index import Index

        self.dimensions = dimensions
        self._index: Any = Index(
            ndim=dimensions, metric="cos", dtype="i8", expansion_add=_EXPANSION_ADD
        )
        self.stored = stored
        if stored:
            (self._index.load if to_change else self._index.view)(stored)

    def add(self, keys: Integers, vectors: Vectors) -> None:
        """On one thread, so that the same labels give the same index."""
        if (is_new := ~self.has(keys)).any():
            self._index.add(keys[is_new].astype(np.uint64), vectors[is_new], threads=1)

    def has(self, keys: Integers) -> Any:
        return np.asarray(self._index.contains(keys.astype(np.uint64)), bool)

    def get(self, keys: Integers) -> Vectors:
        """Zeros for a key that it lacks."""
        vectors, held = np.zeros((len(keys), self.dimensions), np.int8), self.has(keys)
        if held.any():
            vectors[held] = self._index.get(keys[held].astype(np.uint64))
        return vectors

    def search(self, vectors: Vectors, count: int) -> list[Integers]:
        with _searching:
            self._index.expansion_search = min(_EXPANSION_PER_LABEL * count, _MAX_EXPANSION)
            found = [self._index.search(vector, count, threads=1) for vector in vectors]
        return [each.keys.astype(np.int64) for each in found]

    def write(self, writer: Writer) -> None:
        data = self._index.save()
        writer.attach(VECTORS, data)
        writer.attach(ADDED_VECTORS, encode(_Added(_hash(data), self.dimensions)))


_loaded = WeakValueDictionary[str, VectorIndex]()
"""By their hashes, so that the version after an update does not read the index again."""
_searching = threading.Lock()
"""An index has one set of buffers for a search."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_searching.acquire,
        after_in_parent=_searching.release,
        after_in_child=_searching.release,
    )


class LabelVectors:
    """Nothing is read or loaded until it is needed."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._names = BatchCache[tuple[str, int], NameVector](_CACHE_BYTES, _name_bytes)
        self._entities = BatchCache[_EntityKey, EntityVectors](
            _CACHE_BYTES, lambda entity: 500 + entity.vectors.nbytes
        )

    @cached_property
    def encoder(self) -> Encoder:
        info = self._reader.info
        return load_encoder(recorded_files(info.encoder or "", info.encoder_hash or ""))

    @cached_property
    def index(self) -> VectorIndex:
        check_extra()
        if (index := _loaded.get(self._added.index_hash)) is None:
            if _hash(data := self._reader.attachment(VECTORS) or b"") != self._added.index_hash:
                raise _damaged("they fail their checksum")
            index = _loaded[self._added.index_hash] = VectorIndex(self._added.dimensions, data)
        return index

    def load(self) -> None:
        """So that a fault shows at once, and not at the first name that needs a vector."""
        self.encoder, self.index  # noqa: B018

    def of_keys(self, keys: Integers) -> Vectors:
        """Zeros for a label that has none."""
        vectors, (added_keys, added) = self.index.get(keys), self._added_arrays
        positions, is_added = locate(added_keys, keys)
        vectors[is_added] = added[positions[is_added]]
        return vectors

    def of_names(self, names: Iterable[str], count: int) -> dict[str, NameVector]:
        """Each with that many of the nearest labels."""

        def search(new: list[tuple[str, int]]) -> dict[tuple[str, int], NameVector]:
            vectors = self.encoder.encode([name for name, _ in new], are_names=True)
            return dict(zip(new, self._near(vectors, count), strict=True))

        found = self._names.get(((name, count) for name in names), search)
        return {name: vector for (name, _), vector in found.items()}

    def of_entities(self, entities: Iterable[Profile]) -> dict[int, EntityVectors]:
        """By number, of own and learned names. Those that other pages give are often loose."""
        by_names = {(e.number, e.packed_own_names, e.learned_names): e for e in entities}

        def fetch(new: list[_EntityKey]) -> dict[_EntityKey, EntityVectors]:
            forms = [_forms(by_names[key]) for key in new]
            vectors = self._units([np.array([*each], np.int64) for each in forms])
            return dict(zip(new, map(EntityVectors.of, forms, vectors), strict=True))

        return {key[0]: found for key, found in self._entities.get(by_names, fetch).items()}

    def with_labels(self, labels: Iterable[Label]) -> Self:
        """These too, which are new to the KB."""
        texts = {label.key: text_of(label) for label in labels if label.senses}
        if not texts:
            return self
        keys, vectors = self._added_arrays
        keys, first = np.unique(np.concatenate([[*texts], keys]), return_index=True)
        vectors = np.concatenate([self.encoder.encode([*texts.values()]), vectors])[first]
        other = type(self)(self._reader)
        other._added = replace(
            self._added, keys=keys.astype(_KEY).tobytes(), vectors=vectors.tobytes()
        )
        return other

    def write(self, writer: Writer) -> None:
        """Over those of the version that they were read from."""
        keys, vectors = self._added_arrays
        if len(keys) <= _MAX_ADDED:
            writer.attach(ADDED_VECTORS, encode(self._added))
            return
        index = VectorIndex(self._added.dimensions, self.index.stored, to_change=True)
        index.add(keys, vectors)
        index.write(writer)

    def _near(self, vectors: Vectors, count: int) -> Iterator[NameVector]:
        directions, found = unit(vectors), self.index.search(vectors, count)
        if len(added_keys := self._added_arrays[0]):
            for at, direction in enumerate(directions):
                nearest_added = np.argsort(-(self._added_units @ direction), kind="stable")[:count]
                found[at] = np.union1d(found[at], added_keys[nearest_added])
        for direction, keys, labels in zip(directions, found, self._units(found), strict=True):
            cosines = (labels * direction).sum(1)
            order = np.lexsort((keys, -cosines))[:count]
            pairs = zip(keys[order].tolist(), cosines[order].tolist(), strict=True)
            yield NameVector(direction.copy(), dict(pairs))

    def _units(self, groups: list[Integers]) -> Iterator[Floats]:
        """For each group of keys. A call of the index costs as much as many vectors."""
        for some in batched(groups, _GROUPS_AT_ONCE):
            vectors = unit(self.of_keys(np.concatenate(some)))
            yield from np.split(vectors, lengths(some).cumsum()[:-1])

    @cached_property
    def _added(self) -> _Added:
        try:
            return msgspec.msgpack.decode(
                self._reader.attachment(ADDED_VECTORS) or b"", type=_Added
            )
        except msgspec.DecodeError as error:
            raise _damaged(error) from None

    @cached_property
    def _added_arrays(self) -> tuple[Integers, Vectors]:
        added = self._added
        try:
            keys = np.frombuffer(added.keys, _KEY)
            return keys, np.frombuffer(added.vectors, np.int8).reshape(len(keys), added.dimensions)
        except ValueError as error:
            raise _damaged(error) from None

    @cached_property
    def _added_units(self) -> Floats:
        return unit(self._added_arrays[1])


def text_of(label: Label) -> str:
    """As it is written, for its folded words have lost their accents and signs."""
    return min((sense.field, sense.form) for sense in label.senses)[1]


def _forms(entity: Profile) -> dict[int, str]:
    """By their labels' keys."""
    names = sorted([*entity.own_names, *entity.learned_names], key=lambda name: name.field)
    forms: dict[int, str] = {}
    for form in [name.form for name in names] or [entity.title]:
        forms.setdefault(label_key(folded_words(form)), form)
    return forms


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _name_bytes(name: NameVector) -> int:
    return 400 + name.vector.nbytes + 100 * len(name.nearest)


def _damaged(cause: object) -> KnowledgeBaseError:
    return KnowledgeBaseError(
        f"the KB's vectors are damaged ({cause}); run `wikiidrank embed --remove`, and then `embed`"
    )
