"""A sample of the knowledge base's own pages, stored so that `train` needs no dump."""

import zlib
from collections.abc import Sequence

import msgspec
import numpy as np

from wikiidrank.core.stored import Example, encode
from wikiidrank.core.text.words import stable_hash

_MAX_EXAMPLES = 10_000


def sampled_numbers(ids: Sequence[str]) -> list[int]:
    """Chosen by the hash of the id, so that the order of the records does not matter."""
    hashes = np.fromiter(map(stable_hash.__wrapped__, ids), np.int64, len(ids))
    numbers: list[int] = hashes.argsort()[:_MAX_EXAMPLES].tolist()
    return numbers


def pack_examples(examples: list[Example]) -> bytes:
    return zlib.compress(encode(examples), 1)


def unpack_examples(data: bytes) -> list[Example]:
    return msgspec.msgpack.decode(zlib.decompress(data), type=list[Example])
