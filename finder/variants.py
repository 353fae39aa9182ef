"""Other ways to write a name: without its possessive or article, in another number, undotted."""

import re
from collections.abc import Iterator, Sequence

from wikiidrank.core.person_names import given_name_first, looks_personal
from wikiidrank.core.text import MAX_NAME_WORDS, folded_words

_POSSESSIVE = re.compile(r"\w ?['’][sS]$")
_MAX_ACRONYM_LETTERS = 5


def variants(name: str, words: list[str], language: str) -> list[list[str]]:
    """The folded words of each variant."""
    found = []
    if len(words) > 1 and all(len(word) == 1 and word.isascii() for word in words):
        found.append(["".join(words)])
    elif name.isalpha() and name.isupper() and 1 < len(name) <= _MAX_ACRONYM_LETTERS:
        found.append(list(words[0]))
    if ", " in name and looks_personal(name):
        found.append(folded_words(given_name_first(name)))
    if language == "en" and words:
        possessive = len(words) > 1 and words[-1] == "s" and _POSSESSIVE.search(name)
        bare = words[:-1] if possessive else words
        if len(bare) > 1 and bare[0] == "the":
            found.append(bare)
            bare = bare[1:]
        found += [bare, ["the", *bare]]
        lasts = [
            *singulars(bare[-1]),
            f"{bare[-1]}s",
            *(_verbs(bare[-1]) if name.islower() else ()),
        ]
        found += [[*bare[:-1], last] for last in lasts]
    return [variant for variant in found if variant != words]


def parts(name: str, words: Sequence[str]) -> Iterator[list[str]]:
    """The ends of a description such as "capital of Delaware". A proper name has no parts."""
    if len(words) <= MAX_NAME_WORDS and any(word.islower() for word in name.split()):
        for cut in range(1, len(words)):
            yield list(words[:cut])
            yield from ([*words[cut:-1], last] for last in (words[-1], *singulars(words[-1])))


def _verbs(word: str) -> list[str]:
    """What a form in -ed or -ing may come from, and the noun that goes with it."""
    stem = word.removesuffix("ing" if word.endswith("ing") else "ed")
    if stem == word or len(stem) < 3:
        return []
    undoubled = stem[:-1] if stem[-1] == stem[-2] else stem
    return [stem, undoubled, f"{stem}e", f"{stem}ing", f"{stem}ion", f"{stem}ation"]


def singulars(word: str) -> list[str]:
    """What a folded English word may be the plural of."""
    if len(word) < 4:
        return []
    if word.endswith("men"):
        return [word[:-3] + "man"]
    if not word.endswith("s") or word.endswith(("ss", "us", "is")):
        return []
    if word.endswith("ies"):
        return [word[:-3] + "y", word[:-1]]
    if word.endswith(("ses", "xes", "zes", "ches", "shes", "oes")):
        return [word[:-2], word[:-1]]
    return [word[:-3] + "f", word[:-1]] if word.endswith("ves") else [word[:-1]]
