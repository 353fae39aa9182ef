"""The objects of a network that a text holds."""

import numpy as np

from wikiidrank.core.arrays import Integers, distinct, locate
from wikiidrank.core.passage import Passage
from wikiidrank.core.text.tokens import STOP, ngram_keys
from wikiidrank.core.text.words import LOWER, SHAPE

_MARGIN_WORDS = 1000


def objects_around(passage: Passage, known: Integers) -> list[Integers]:
    """For each mention that has candidates: the names and terms of the text, without itself."""
    firsts, lasts = passage.word_ranges
    offset = max(0, int(firsts.min()) - _MARGIN_WORDS)
    codes = passage.tokens.codes[offset : int(lasts.max()) + _MARGIN_WORDS]
    # A single word names a node only if it is written like a name or is a number.
    may_name = (codes["flags"] & SHAPE != LOWER) & (codes["flags"] & STOP == 0)
    lengths, keys = np.zeros(len(codes), int), np.zeros(len(codes), np.int64)
    for length, of_length in enumerate(ngram_keys(codes["word"]), 1):
        starts = np.flatnonzero(locate(known, of_length)[1] & (length > 1 or may_name))
        lengths[starts], keys[starts] = length, of_length[starts]
    objects = codes["term"].astype(np.int64)
    position = 0
    for start in np.flatnonzero(lengths).tolist():
        if start >= position:
            position = start + lengths[start]
            objects[start:position] = keys[start]
    found = []
    for first, last, candidates in zip(
        firsts - offset, lasts - offset, passage.candidates, strict=True
    ):
        if candidates.items:
            found.append(np.setdiff1d(distinct(objects), [0, *objects[first:last]]))
    return found
