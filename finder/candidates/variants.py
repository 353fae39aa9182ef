"""Other ways to write a name: without its possessive or article, in another number, undotted."""

from collections.abc import Iterator, Sequence

from wikiidrank.core.text.languages import Language
from wikiidrank.core.text.person_names import given_name_first, looks_personal
from wikiidrank.core.text.words import MAX_NAME_WORDS, folded_words

_MAX_ACRONYM_LETTERS = 5


def variants(name: str, words: list[str], language: Language) -> list[list[str]]:
    """The folded words of each variant."""
    found = []
    if len(words) > 1 and max(map(len, words)) == 1 and "".join(words).isascii():
        found.append(["".join(words)])
    elif name.isalpha() and name.isupper() and 1 < len(name) <= _MAX_ACRONYM_LETTERS:
        found.append(list(words[0]))
    if ", " in name and looks_personal(name):
        found.append(folded_words(given_name_first(name)))
    if words:
        found += map(list, language.variants(name, words))
    return [variant for variant in found if variant != words]


def parts(name: str, words: Sequence[str], language: Language) -> Iterator[list[str]]:
    """The ends of a description such as "capital of Delaware". A proper name has no parts."""
    if len(words) <= MAX_NAME_WORDS and any(word.islower() for word in name.split()):
        for cut in range(1, len(words)):
            yield list(words[:cut])
            lasts = words[-1], *language.singulars(words[-1])
            yield from ([*words[cut:-1], last] for last in lasts)
