"""The ways in which a person's name is written in citations and credits."""

import re

_NAME_WORD = re.compile(r"[^\W\d_][^\s\d]*")
NAME_SUFFIXES = {"jr", "jr.", "sr", "sr.", "ii", "iii"}


def looks_personal(name: str) -> bool:
    words = name.split()
    capitalised = 2 <= len(words) <= 5 and words[0][0].isupper() and words[-1][0].isupper()
    return capitalised and all(map(_NAME_WORD.fullmatch, words))


def given_name_first(name: str) -> str:
    """ "Chen, Ke" gives "Ke Chen"."""
    surname, comma, given = name.partition(", ")
    return f"{given} {surname}" if comma and given.lower() not in NAME_SUFFIXES else name


def short_forms(name: str) -> set[str]:
    """ "Kevin J. Ma" gives "K. J. Ma", "K. Ma" and "Kevin Ma"."""
    if not looks_personal(name):
        return set()
    ordered = given_name_first(name)
    words = [word.rstrip(",") for word in ordered.split() if word.lower() not in NAME_SUFFIXES]
    if len(words) < 2:
        return set()
    # A surname starts at its particle: "Ludwig van Beethoven".
    start = next((at for at, word in enumerate(words) if at and word.islower()), len(words) - 1)
    given, surname = words[:start], " ".join(words[start:])
    initials = [f"{part[0]}." for word in given for part in re.split(r"[-.]", word) if part]
    forms = {
        ordered,
        *(f"{first} {surname}" for first in (" ".join(initials), initials[0], given[0])),
    }
    return forms - {name}
