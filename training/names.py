"""The labelled mentions as further names of their entities."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from wikiidrank.core.stored import Field, Info, Label, Name, Profile, encode
from wikiidrank.indexer.engine import LEARNED, LabelQuery, Reader, Writer
from wikiidrank.indexer.engines import engine_at
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.update import relabel
from wikiidrank.training.sources import Source


class LearnedNames(NamedTuple):
    """The records that change when these names replace those of an earlier training."""

    profiles: dict[int, Profile]
    labels: list[Label]
    more_labels: int

    @classmethod
    def unchanged(cls) -> "LearnedNames":
        return cls({}, [], 0)

    @classmethod
    def of(cls, sources: Iterable[Source], store: Store) -> "LearnedNames":
        counts = Counter(chain.from_iterable(source.names for source in sources))
        by_entity: defaultdict[int, list[Name]] = defaultdict(list)
        for (number, form), count in sorted(counts.items()):
            by_entity[number].append(Name(form, Field.LEARNED, count))
        earlier = msgspec.msgpack.decode(store.reader.attachment(LEARNED) or encode([]))
        before = store.reader.profiles(sorted({*earlier, *by_entity}))
        after = {n: replace(p, learned_names=tuple(by_entity[n])) for n, p in before.items()}
        old, new = relabel(store.reader, before, after, sorted(after))
        more = sum(bool(label.senses) for label in new) - sum(bool(label.senses) for label in old)
        return cls(after, new, more)

    def write(self, writer: Writer, info: Info) -> Info:
        writer.put_profiles((profile, None) for profile in self.profiles.values())
        writer.put_labels(self.labels)
        writer.attach(LEARNED, encode([n for n, p in self.profiles.items() if p.learned_names]))
        return replace(info, labels=info.labels + self.more_labels)

    @contextmanager
    def tried_on(self, store: Store) -> Iterator[Store]:
        """The KB as it will be, before anything is published. The labels get an index of their own,
        as those of any update in a folder do.
        """
        if not self.labels:
            yield store
            return
        with TemporaryDirectory(prefix="wikiidrank-") as scratch:
            engine = engine_at(scratch)
            with engine.replace() as writer:
                writer.put_labels(self.labels)
                writer.commit(store.info)
            with closing(engine.open()) as reader:
                yield store.through(_Overlay(store.reader, reader, self))


class _Overlay:
    def __init__(self, base: Reader, added: Reader, names: LearnedNames) -> None:
        self._base, self._added, self._profiles = base, added, names.profiles
        self._labels = {label.text: label for label in names.labels}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._base, name)

    def sift(self, keys: Any) -> Any:
        return np.union1d(self._base.sift(keys), self._added.sift(keys))

    def sift_loose(self, keys: Any) -> Any:
        return np.union1d(self._base.sift_loose(keys), self._added.sift_loose(keys))

    def labels(self, keys: Sequence[int]) -> dict[int, Label]:
        return self._base.labels(keys) | self._added.labels(keys)

    def loose_labels(self, keys: Sequence[int]) -> list[Label]:
        return self._merged(self._base.loose_labels(keys), self._added.loose_labels(keys))

    def search(self, queries: Sequence[LabelQuery]) -> list[list[Label]]:
        return list(map(self._merged, self._base.search(queries), self._added.search(queries)))

    def profiles(self, numbers: Sequence[int]) -> dict[int, Profile]:
        return {n: self._profiles.get(n, p) for n, p in self._base.profiles(numbers).items()}

    def _merged(self, *found: list[Label]) -> list[Label]:
        newest = {each.text: self._labels.get(each.text, each) for each in chain(*found)}
        return list(newest.values())
