"""The parts by which a word is compared: those of a compound, or a number and its letter."""

import re

from wikiidrank.core.lexicon import Lexicon
from wikiidrank.core.spelling import Speller

_LEAST_PART = 4
_COMMON = 0.75
"""A last part of at most this weight is split off even where the KB lacks the first."""
_NUMERALS = {
    numeral: str(value)
    for value, numeral in enumerate(
        "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx".split(),  # noqa: SIM905
        1,
    )
}
_SUBTYPE = re.compile(r"(\d+|iii?|iv)([a-f])")


def word_parts(word: str, lexicon: Lexicon, speller: Speller) -> list[str]:
    """A numeral is its number, so "IIb" and "2B" have the same parts."""
    if subtype := _SUBTYPE.fullmatch(word):
        return [_NUMERALS.get(subtype[1], subtype[1]), subtype[2]]
    if speller.language.closes_compounds and word not in _NUMERALS:
        return _compound_parts(word, lexicon, speller)
    return [_NUMERALS.get(word, word)]


def _compound_parts(word: str, lexicon: Lexicon, speller: Speller) -> list[str]:
    """ "Vrachtwagenchauffeur" gives "vracht", "wagen" and "chauffeur", if labels have those words
    (after Koehn and Knight, 2003).
    """

    def weight(part: str) -> float:
        return lexicon[f"={speller[part][1]}"]

    splits = [
        (first + last, cut)
        for cut in (range(_LEAST_PART, len(word) - _LEAST_PART + 1) if word.isalpha() else ())
        if (last := weight(word[cut:])) < 1
        if (first := weight(word[:cut])) < 1 or (last <= _COMMON and len(word) - cut > _LEAST_PART)
    ]
    if not splits:
        return [word]
    _, cut = min(splits)
    return [*_compound_parts(word[:cut], lexicon, speller), word[cut:]]
