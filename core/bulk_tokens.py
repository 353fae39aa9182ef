"""The tokeniser for megabytes at once. It finds the words of `WORD` by operations on arrays, and
makes a string only of each distinct word.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, distinct, lengths, run_starts
from wikiidrank.core.hashing import BATCH_CHARACTERS, KeyIndex, code_points, run_hashes
from wikiidrank.core.text import WORD
from wikiidrank.core.tokens import CODE, Codes, Tokenizer

_UNKNOWN, _GAP, _LETTER, _LONE, _MARK = range(5)
"""A lone character is a word by itself. A mark goes with the character before it."""
_kinds = np.zeros(0x110000, np.uint8)


class BulkTokens(NamedTuple):
    """Offsets are into the texts laid end to end."""

    text_starts: Integers
    """For each text, and for the end."""
    starts: Integers
    ends: Integers
    which: Integers
    """For each word, its position in `codes`."""
    codes: Codes

    @property
    def first_words(self) -> Integers:
        """For each text, and for the end."""
        return self.starts.searchsorted(self.text_starts)


def tokenize_all(texts: Sequence[str], tokenize: Tokenizer) -> BulkTokens:
    whole = "\n".join([*texts, ""])
    text_starts = np.append(0, (lengths(texts) + 1).cumsum())
    cuts = text_starts[run_starts(text_starts // BATCH_CHARACTERS)].tolist()
    batches = [_words(whole[start:end], start) for start, end in pairwise([*cuts, len(whole)])]
    starts, ends, hashes = np.concatenate(batches, axis=1)
    known = distinct(hashes)
    which, _ = KeyIndex.of(known).locate(hashes)
    examples = np.empty(len(known), np.intp)
    examples[which] = np.arange(len(which))
    places = map(slice, starts[examples].tolist(), ends[examples].tolist())
    packed = b"".join(map(tokenize.__getitem__, map(whole.__getitem__, places)))
    return BulkTokens(text_starts, starts, ends, which, np.frombuffer(packed, CODE))


def _words(text: str, offset: int) -> Integers:
    """Three rows: starts, ends and hashes. The text ends in a gap."""
    points = code_points(text)
    kinds = _kinds_of(points)
    is_lone, marks = kinds == _LONE, np.flatnonzero(kinds == _MARK)
    if len(marks):
        opens_run = run_starts(marks - np.arange(len(marks)))
        kinds[marks] = kinds[marks[opens_run] - 1][opens_run.cumsum() - 1]
    edges = run_starts(kinds) | is_lone
    in_word, bounds = kinds != _GAP, np.flatnonzero(edges)
    opening = np.flatnonzero(in_word[bounds])
    if not len(opening):
        return np.zeros((3, 0), np.int64)
    starts, ends = bounds[opening], bounds[opening + 1]
    hashes = run_hashes((points * in_word)[starts[0] :], starts - starts[0])
    return np.array([starts + offset, ends + offset, hashes])


def _kinds_of(points: Integers) -> Integers:
    kinds = _kinds.take(points)
    if kinds.all():
        return kinds
    for point in set(points[kinds == _UNKNOWN].tolist()):
        continues = bool(WORD.fullmatch(f"a{chr(point)}"))
        if WORD.fullmatch(chr(point)):
            _kinds[point] = _LETTER if continues else _LONE
        else:
            _kinds[point] = _MARK if continues else _GAP
    return _kinds.take(points)
