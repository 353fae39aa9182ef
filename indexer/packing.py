"""Profiles and labels as bytes. Workers make them, so a writer need only copy them."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from operator import attrgetter, ne
from typing import NamedTuple

import msgspec
import numpy as np

from wikiidrank.core.arrays import Integers, lengths, pieces
from wikiidrank.core.stored import Label, Profile, encode
from wikiidrank.core.text.bulk_spelling import all_grams, loose_keys
from wikiidrank.core.text.lexicon import CountedTerms, count_terms
from wikiidrank.core.text.spelling import first_words, grams, stem_terms
from wikiidrank.core.text.words import MAX_NAME_WORDS, stable_hash


class Records(NamedTuple):
    keys: Integers
    sizes: Integers
    checksums: Integers
    data: bytes

    @classmethod
    def of(cls, keys: Sequence[int], records: Sequence[bytes]) -> "Records":
        packed = np.array(keys, np.int64)
        return cls(packed, lengths(records), checksums_of(packed, records), b"".join(records))

    @classmethod
    def laid_out(cls, keys: Integers, sizes: Integers, data: bytes) -> "Records":
        """From records that already lie end to end."""
        return cls(keys, sizes, checksums_of(keys, pieces(data, sizes)), data)

    def each(self) -> Iterator[bytes]:
        return pieces(self.data, self.sizes)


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
    terms: CountedTerms

    @classmethod
    def of(cls, labels: Sequence[Label], keys: Sequence[int] | None = None) -> "PackedLabels":
        """Either all the labels that have a sense have a normal form, or none has."""
        keys = keys or [label.key for label in labels]
        records = Records.of(keys, [*map(encode, labels)])
        has_senses = [bool(label.senses) for label in labels]
        labels, keys = list(compress(labels, has_senses)), list(compress(keys, has_senses))
        plain, stems = ([*filter(None, map(attrgetter(n), labels))] for n in ("plain", "stems"))
        assert len(plain) in (0, len(labels))
        terms, grams = list(map(stem_terms, stems)), all_grams(plain)
        texts, orders = [label.text for label in labels], map(Label.order_by, labels, keys)
        similar = (terms, grams.fields) if plain else ()
        documents = _encode_lines(list(map(_Document, texts, texts, keys, orders, *similar)))
        return cls(
            records,
            _loose_pairs(plain, stems, keys) if plain else b"",
            documents.decode().split("\n")[:-1],
            count_terms(stems, terms, grams.counts),
        )


class _Document(msgspec.Struct, omit_defaults=True, gc=False):
    exact: str
    parsed: str
    key: int
    order: int
    stems: str = ""
    grams: str = ""


_encode_lines = msgspec.json.Encoder().encode_lines


def _loose_pairs(plain: list[str], stems: list[str], keys: list[int]) -> bytes:
    """As `Normal.keys` gives them."""
    inflected = list(map(ne, plain, stems))
    long = [text.count(" ") >= MAX_NAME_WORDS for text in plain]
    texts = [*plain, *compress(stems, inflected), *map(first_words, compress(plain, long))]
    owners = [*keys, *compress(keys, inflected), *compress(keys, long)]
    return np.column_stack([loose_keys(texts), owners]).tobytes()


def checksums_of(keys: Integers, records: Iterable[bytes]) -> Integers:
    """Each starts from the low bits of its record's key."""
    return np.fromiter(map(zlib.crc32, records, keys.astype(np.uint32).data), np.uint32, len(keys))


def similar_fields(label: Label) -> dict[str, str]:
    """The terms of the search for similar labels, by field. Format 1 has none."""
    if not label.plain:
        return {}
    return {"stems": stem_terms(label.stems), "grams": " ".join(grams(label.plain))}
