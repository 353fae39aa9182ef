"""The parts by which a word is compared: those of a compound, or a number and its letter."""

import re
from collections.abc import Callable

from wikiidrank.core.cache import Memo
from wikiidrank.core.text.lexicon import Lexicon
from wikiidrank.core.text.spelling import Speller

_LEAST_PART = 4
_LONGEST_COMPOUND = 80
_COMMON = 0.75
"""A last part of at most this weight is split off even where the KB lacks the first."""
NUMERALS = {
    numeral: str(value)
    for value, numeral in enumerate(
        "i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx".split(),  # noqa: SIM905
        1,
    )
}
_SUBTYPE = re.compile(r"(\d+|iii?|iv)([a-f])")


def splitter(lexicon: Lexicon, speller: Speller) -> Callable[[str], list[str]]:
    def parts(word: str) -> list[str]:
        return [p for part in _number_parts(word) for p in _compound_parts(part, lexicon, speller)]

    return Memo(parts if speller.language.closes_compounds else _number_parts).__getitem__


def _number_parts(word: str) -> list[str]:
    """A numeral is its number, so "IIb" and "2B" have the same parts."""
    if subtype := _SUBTYPE.fullmatch(word):
        return [NUMERALS.get(subtype[1], subtype[1]), subtype[2]]
    return [NUMERALS.get(word, word)]


def _compound_parts(word: str, lexicon: Lexicon, speller: Speller) -> list[str]:
    """ "Vrachtwagenchauffeur" gives "vrachtwagen" and "chauffeur", if labels have those words more
    often than the whole (after Koehn and Knight, 2003).
    """

    def weight(part: str) -> float:
        return lexicon[f"={speller[part][1]}"]

    if len(word) > _LONGEST_COMPOUND or not word.isalpha():
        return [word]
    splits = [
        (first + last, cut)
        for cut in range(_LEAST_PART, len(word) - _LEAST_PART + 1)
        if (last := weight(word[cut:])) < 1
        if (first := weight(word[:cut])) < 1 or (last <= _COMMON and len(word) - cut > _LEAST_PART)
    ]
    if not splits or min(splits)[0] > 2 * weight(word):
        return [word]
    _, cut = min(splits)
    return [p for part in (word[:cut], word[cut:]) for p in _compound_parts(part, lexicon, speller)]
