"""Other ways to write an English label, which its stems do not lead to."""

import re
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache

from wikiidrank.core.text.languages.record import pairs, words

_NUMBERS = [
    pair.split("=")
    for pair in """um=a ion=ia non=na ron=ra zoon=zoa us=i a=ae is=es ex=ices ix=ices nx=nges
    ma=mata pus=pora nus=nera man=men child=children foot=feet tooth=teeth goose=geese mouse=mice
    louse=lice ife=ives lf=lves af=aves rf=rves ief=ieves person=people""".split()  # noqa: SIM905
]
"""The endings of a singular and of its irregular plural."""
_NUMBER_ENDINGS = tuple(ending for pair in _NUMBERS for ending in pair)
_SURE_SINGULARS = ("ife", "lf", "eaf", "oaf", "arf", "thief", "person")
"""The dictionary takes their plurals for verbs, or for words of their own."""
_LEAST_NOUN = 4

_AMERICAN = pairs(
    """centre=center metre=meter litre=liter fibre=fiber theatre=theater calibre=caliber
    goitre=goiter defence=defense offence=offense licence=license catalogue=catalog analogue=analog
    dialogue=dialog programme=program aluminium=aluminum mould=mold plough=plow odour=odor
    neighbourhood=neighborhood favourite=favorite jewellery=jewelry aeroplane=airplane
    sulphur=sulfur sulphate=sulfate sulphide=sulfide lyse=lyze lyser=lyzer liser=lizer niser=nizer
    tiser=tizer lising=lizing nising=nizing"""
)
"""Ends of words. The stems already unite "anaemia", "tumour" and "urbanisation" with theirs."""
_SPELLINGS = _AMERICAN | {american: british for british, american in _AMERICAN.items()}
_SPELLING_ENDINGS = tuple(_SPELLINGS)

_NAMED_AFTER = words(
    """disease syndrome disorder palsy lymphoma sarcoma tumor tumour ulcer anemia anaemia ataxia
    chorea dementia sign reflex phenomenon law theorem lemma principle paradox equation constant
    conjecture inequality"""
)
_POSSESSIVE = re.compile(r"['’]s?$")

_AFTER_NAME = " (?:is|was|are|were|and|in|by|from|for|until|since|because|who|which|[-–—]) "
_NAMING = re.compile(
    r"\b(?:(?:known|referred to)(?: [a-z]+ly| simply)? as|(?:also|often|sometimes|[a-z]+ly) called"
    r"|nicknamed|abbreviated(?: as| to)?|(formerly)(?! known| called)(?: named)?) "
    # An atomic group, since early Python 3.11 gets a possessive `+` around a look-ahead wrong.
    rf"((?>(?:(?!{_AFTER_NAME})[^,;:().…]|(?:(?<=\b[A-Z])|(?<=\b[A-Z][rt]))\.|,(?=\d))+)"
    r")(?!…)"
)
_END_OF_SUBJECT = re.compile(
    r" (?:is|was|are|were|refers) (?!also |[a-z]+ly |often |known )|\w\w\. "
)
_NO_START_OF_NAME = words("a an one part being such his her its their in of by to")
_MAX_NAME_WORDS = 6


def other_spellings(name: str) -> list[str]:
    """In the other irregular number, in British or American spelling, as an eponym, and without
    its article where two capitalised words are left: "The Who" needs it.
    """
    found, parts = list[str](), name.split(" ")
    if parts[0] == "The" and sum(part[:1].isupper() for part in parts) > 2 and parts[1].istitle():
        found.append(name.removeprefix("The "))
    if any(others := list(map(_across_the_ocean, parts))):
        found.append(" ".join(new or old for new, old in zip(others, parts, strict=True)))
    last = parts[-1]
    if last.endswith(_NUMBER_ENDINGS) and (len(parts) == 1 or last.islower()):
        found += (name.removesuffix(last) + other for other in _other_numbers(last))
    if len(parts) > 1 and last.lower() in _NAMED_AFTER and parts[-2][:1].isupper():
        eponym = name.removesuffix(f" {last}")
        if (bare := _POSSESSIVE.sub("", eponym)) != eponym:
            found.append(f"{bare} {last}")
        elif not parts[-2].isupper() and not eponym.endswith(("s", "al", "ic")):
            found.append(f"{eponym}'s {last}")
    return found


def names_in_lead(lead: str) -> Iterator[tuple[str, bool]]:
    """Each with whether it is sure. Past the verb, a name may be that of something else."""
    cues = "known ", "called ", "formerly ", "nicknamed ", "abbreviated ", "referred "
    if not any(map(lead.__contains__, cues)):
        return
    subject = _END_OF_SUBJECT.search(lead)
    for match in _NAMING.finditer(lead):
        is_sure = subject is None or match.start() < subject.start()
        *firsts, last = match[2].split(" or ")
        # In "Anne or Anna of Kyiv", the first shares the end of the last.
        whole = [n for n in firsts if " " in n or " " not in last or not n.istitle()]
        for written in (*whole, last):
            name = written.removeprefix("simply ").strip("\"“”' ").removeprefix("the ").strip('"“')
            parts = name.split(" ")
            if not name or len(parts) > _MAX_NAME_WORDS or parts[0] in _NO_START_OF_NAME:
                continue
            if name[0].isupper() or (is_sure and not match[1]):
                yield name, is_sure


@lru_cache(maxsize=1 << 14)
def _across_the_ocean(word: str) -> str:
    singular = word.lower().removesuffix("s")
    if not singular.endswith(_SPELLING_ENDINGS) or word[1:] != word[1:].lower():
        return ""
    ending = next(filter(singular.endswith, _SPELLING_ENDINGS))
    return (
        word[0] + (singular.removesuffix(ending) + _SPELLINGS[ending])[1:] + word[len(singular) :]
    )


@lru_cache(maxsize=1 << 14)
def _other_numbers(word: str) -> list[str]:
    """The endings propose, and a dictionary decides: "India" is no plural of "indium"."""
    lower, found = word.lower(), list[str]()
    if len(word) < _LEAST_NOUN or not word.isalpha() or word[1:] != lower[1:]:
        return found
    for one, many in _NUMBERS:
        if lower.endswith(one) and _is_plural(other := lower.removesuffix(one) + many, lower):
            found.append(other)
        if lower.endswith(many) and _is_plural(lower, other := lower.removesuffix(many) + one):
            found.append(other)
    return [word[0] + other[1:] for other in found]


def _is_plural(plural: str, singular: str) -> bool:
    lemmas = _lemmas()
    if singular.endswith(_SURE_SINGULARS):
        return singular in lemmas and plural in lemmas
    return lemmas.get(plural) == singular


@cache
def _lemmas() -> Mapping[str, str]:
    """Slow to load, and so only a build or an update asks for it."""
    from simplemma.strategies.dictionaries import DefaultDictionaryFactory

    return DefaultDictionaryFactory().get_dictionary("en")
