"""The tokeniser for megabytes at once. It finds the words of `WORD` by operations on arrays, and
makes a string only of a word that is new to it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, lengths, locate, run_starts
from wikiidrank.core.hashing import BATCH_CHARACTERS, code_points, numbered, run_hashes
from wikiidrank.core.text.tokens import CODE, Codes, Tokenizer
from wikiidrank.core.text.words import WORD

_UNKNOWN, _GAP, _LETTER, _LONE, _MARK = range(5)
"""A lone character is a word by itself. A mark goes with the character before it."""
_MAX_REMEMBERED_WORDS = 4_000_000
_OPAQUE_CODE = np.dtype((np.void, CODE.itemsize))
"""It is copied much faster than a record with fields."""
_NOTHING_KNOWN = np.zeros(0, np.int64), np.zeros(0, _OPAQUE_CODE)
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


class BulkTokenizer:
    """It remembers the codes of words by their hashes, which takes no string and little memory."""

    def __init__(self, tokenize: Tokenizer) -> None:
        self._code_of = tokenize.code_of
        self._known: tuple[Integers, Codes] = _NOTHING_KNOWN

    def __call__(self, texts: Sequence[str]) -> BulkTokens:
        whole = "\n".join([*texts, ""])
        text_starts = np.append(0, (lengths(texts) + 1).cumsum())
        cuts = text_starts[run_starts(text_starts // BATCH_CHARACTERS)].tolist()
        batches = [_words(whole[start:end], start) for start, end in pairwise([*cuts, len(whole)])]
        starts, ends, hashes = np.concatenate(batches, axis=1)
        words, which, examples = numbered(hashes)
        codes = self._codes(words, whole, starts[examples], ends[examples])
        return BulkTokens(text_starts, starts, ends, which, codes)

    def _codes(self, words: Integers, text: str, starts: Integers, ends: Integers) -> Codes:
        hashes, codes = self._known
        is_new = ~locate(hashes, words)[1]
        written = map(text.__getitem__, map(slice, starts[is_new].tolist(), ends[is_new].tolist()))
        new = np.frombuffer(b"".join(map(self._code_of, written)), _OPAQUE_CODE)
        places = hashes.searchsorted(words[is_new])
        hashes, codes = np.insert(hashes, places, words[is_new]), np.insert(codes, places, new)
        self._known = (hashes, codes) if len(hashes) < _MAX_REMEMBERED_WORDS else _NOTHING_KNOWN
        return codes[hashes.searchsorted(words)].view(CODE)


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
