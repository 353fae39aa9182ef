"""The loose keys, normal forms and trigrams of many labels at once, as a build needs them."""

from collections.abc import Sequence
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, distinct, lengths, owners_of, paired, pieces, ranges
from wikiidrank.core.hashing import code_points, numbered
from wikiidrank.core.text.spelling import BYTE_MULTIPLIER, Speller
from wikiidrank.core.text.words import KEY_MASK, KEY_MULTIPLIER

_POINT_BITS = 21


class Grams(NamedTuple):
    fields: list[str]
    """For each text, its trigrams with spaces between them."""
    counts: dict[str, int]
    """How many of the texts have each."""


def normal_forms(texts: Sequence[str], speller: Speller) -> tuple[list[str], list[str]]:
    """The plain form of each label's text, and its stems."""
    words = " ".join(texts).split(" ") if texts else []
    sizes = np.fromiter(map(str.count, texts, repeat(" ")), np.intp, len(texts)) + 1
    forms = list(map(speller.__getitem__, words))
    plain, stems = ([*map(" ".join, pieces([*map(itemgetter(n), forms)], sizes))] for n in (0, 1))
    return plain, stems


def loose_keys(texts: Sequence[str]) -> Integers:
    """The `loose_key` of each. None may be empty."""
    data = [text.replace(" ", "").encode(errors="surrogatepass") for text in texts]
    values, sizes = np.frombuffer(b"".join(data), np.uint8), lengths(data)
    powers = np.uint64(BYTE_MULTIPLIER) ** np.arange(sizes.max(initial=0), dtype=np.uint64)
    ends = sizes.cumsum()
    products = powers.take(ends.repeat(sizes) - np.arange(1, len(values) + 1)) * values
    keys: Integers = np.add.reduceat(products, ends - sizes).view(np.int64) & KEY_MASK
    return keys


def all_grams(texts: Sequence[str]) -> Grams:
    """The `grams` of each, in another order."""
    points = code_points(f"_{'_'.join(texts)}_".replace(" ", "_")).astype(np.int64)
    sizes = lengths(texts)
    codes = points[:-2] << 2 * _POINT_BITS | points[1:-1] << _POINT_BITS | points[2:]
    codes = codes[ranges((sizes + 1).cumsum() - sizes - 1, sizes)]
    _, which, examples = numbered(codes * KEY_MULTIPLIER & KEY_MASK)  # Odd, so none collide.
    known, pairs = codes[examples], distinct(paired(owners_of(sizes), which))
    which, sizes = pairs & 0xFFFFFFFF, np.bincount(pairs >> 32, minlength=len(texts))
    spaced = np.full((len(known), 4), ord(" "), "<u4")
    spaced[:, :3] = known[:, None] >> np.array([2, 1, 0]) * _POINT_BITS & (1 << _POINT_BITS) - 1
    fields = pieces(_text(spaced.take(which, axis=0)), 4 * sizes)
    counts = zip(_text(spaced).split(" "), np.bincount(which).tolist(), strict=False)
    return Grams([field[:-1] for field in fields], dict(counts))


def _text(points: Integers) -> str:
    return points.tobytes().decode("utf-32-le", "surrogatepass")
