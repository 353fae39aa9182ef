"""What a word's letters alone say of it: its affixes, its shape, and whether it is common."""

import re
import zlib
from functools import cache
from importlib.resources import files

import numpy as np

from wikiidrank.core.arrays import Floats, Integers
from wikiidrank.core.text.words import fold

PARTS = ("word", "suffix2", "suffix3", "suffix4", "prefix4", "shape")
COMMON_WORD_BITS = 18
COMMON_WORD_LANGUAGE = "en"

_REPEATS = re.compile(r"(.)\1\1+")


def part_hashes(word: str) -> list[int]:
    """One for each of PARTS."""
    low = "0" * min(len(word), 5) if word.isdecimal() else fold(word)
    kinds = [
        "X" if c.isupper() else "x" if c.islower() else "d" if c.isdigit() else "o"
        for c in word[:12]
    ]
    shape = _REPEATS.sub(r"\1\1", "".join(kinds))
    parts = low, low[-2:], low[-3:], low[-4:], low[:4], shape
    return [zlib.crc32(part.encode(errors="surrogatepass"), n) for n, part in enumerate(parts)]


def common_word_slots(hashes: Integers) -> Integers:
    """[word, part], without the shape."""
    return hashes[:, :-1] & (1 << COMMON_WORD_BITS) - 1


def commonness(hashes: Integers) -> Floats:
    """For each English word, the chance that it is written in lower case inside a sentence."""
    chances: Floats = 1 / (1 + np.exp(-_weights().take(common_word_slots(hashes)).sum(1)))
    return chances


@cache
def _weights() -> Floats:
    packed = (files(__package__) / "common_words.bin").read_bytes()
    return np.frombuffer(zlib.decompress(packed), "<f2").astype(np.float32)
