"""Profiles and labels as bytes. Workers make them, so a writer need only copy them."""

import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from wikiidrank.core.arrays import Integers, lengths
from wikiidrank.core.spelling import grams
from wikiidrank.core.stored import Label, Profile, encode
from wikiidrank.core.text import stable_hash


class Records(NamedTuple):
    keys: Integers
    sizes: Integers
    checksums: Integers
    data: bytes

    @classmethod
    def of(cls, keys: Sequence[int], records: Sequence[bytes]) -> "Records":
        checksums = np.fromiter(map(checksum, keys, records), np.uint32, len(keys))
        return cls(np.array(keys, np.int64), lengths(records), checksums, b"".join(records))

    @classmethod
    def laid_out(cls, keys: Integers, sizes: Integers, data: bytes) -> "Records":
        """From records that already lie end to end."""
        checksums = map(checksum, keys.data, _pieces(data, sizes))
        return cls(keys, sizes, np.fromiter(checksums, np.uint32, len(keys)), data)

    def each(self) -> Iterator[bytes]:
        return _pieces(self.data, self.sizes)


class PackedProfiles(NamedTuple):
    profiles: Records
    numbers: Records
    """By the hash of the id."""

    @classmethod
    def of(cls, profiles: Sequence[Profile]) -> "PackedProfiles":
        numbers, keys = [p.number for p in profiles], [stable_hash(p.id) for p in profiles]
        return cls(
            Records.of(numbers, [*map(encode, profiles)]), Records.of(keys, [*map(encode, numbers)])
        )


class PackedLabels(NamedTuple):
    labels: Records
    loose_pairs: bytes
    """Each loose key with the key of its label."""
    documents: list[str]
    """For each label that has a sense, what a search needs of it, as JSON."""

    @classmethod
    def of(cls, labels: Sequence[Label], similar: Iterable[dict[str, str]]) -> "PackedLabels":
        """`similar` are the labels' `similar_fields`."""
        keys, pairs, documents = [label.key for label in labels], array("q"), []
        for key, label, fields in zip(keys, labels, similar, strict=True):
            if label.senses:
                text, order = label.text, label.order_by(key)
                document = {"exact": text, "parsed": text, "key": key, "order": order, **fields}
                documents.append(msgspec.json.encode(document).decode())
                for loose_key in label.normal.keys if label.plain else ():
                    pairs.extend((loose_key, key))
        return cls(Records.of(keys, [*map(encode, labels)]), pairs.tobytes(), documents)


def _pieces(data: bytes, sizes: Integers) -> Iterator[bytes]:
    ends = sizes.cumsum()
    return map(data.__getitem__, map(slice, (ends - sizes).data, ends.data))


def checksum(key: int, record: bytes) -> int:
    return zlib.crc32(record, key & 0xFFFFFFFF)


def similar_fields(label: Label) -> dict[str, str]:
    """The terms of the search for similar labels, by field. Format 1 has none."""
    if not label.plain:
        return {}
    return {"stems": " ".join(label.normal.stem_terms), "grams": " ".join(grams(label.plain))}
