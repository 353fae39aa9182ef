"""English."""

import re
from collections.abc import Sequence

from wikiidrank.core.text.languages._english_forms import names_in_lead, other_spellings
from wikiidrank.core.text.languages._english_names import PLACES
from wikiidrank.core.text.languages.record import Language, words

_POSSESSIVE = re.compile(r"\w ?['’][sS]$")
_BRITISH = re.compile(r"[ao](e)(?=[a-z]{3}|a$)|(?<=[a-z]{3}o)u(r)(?=s?$|al|ed)|is(?=ation|ed$)")


def _variants(name: str, folded: Sequence[str]) -> list[Sequence[str]]:
    """Without its possessive, with and without its article, and in the other number."""
    possessive = len(folded) > 1 and folded[-1] == "s" and _POSSESSIVE.search(name)
    bare, found = folded[:-1] if possessive else folded, []
    if len(bare) > 1 and bare[0] == "the":
        found.append(bare)
        bare = bare[1:]
    lasts = [*_singulars(bare[-1]), f"{bare[-1]}s", *(_verbs(bare[-1]) if name.islower() else ())]
    return [*found, bare, ["the", *bare], *([*bare[:-1], last] for last in lasts)]


def _american(word: str) -> str:
    """ "Anaemia" is "anemia", and "tumour" is "tumor"; "Michael" and "four" stay."""
    return _BRITISH.sub(lambda match: match[1] or match[2] or "iz", word) if len(word) > 5 else word


def _places(name: str, folded: Sequence[str]) -> Sequence[str]:
    word = "".join(folded)
    if name.islower() and len(word) < 6:  # "us", "ill" and "miss" are words first.
        return ()
    return PLACES.get(word) or (PLACES.get(word.removesuffix("s"), ()) if len(word) > 4 else ())


def _verbs(word: str) -> list[str]:
    """What a form in -ed or -ing may come from, and the noun that goes with it."""
    stem = word.removesuffix("ing" if word.endswith("ing") else "ed")
    if stem == word or len(stem) < 3:
        return []
    undoubled = stem[:-1] if stem[-1] == stem[-2] else stem
    return [stem, undoubled, f"{stem}e", f"{stem}ing", f"{stem}ion", f"{stem}ation"]


def _singulars(word: str) -> list[str]:
    """What a folded word may be the plural of."""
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


LANGUAGE = Language(
    "en",
    stop_words=words(
        """a about above after again against all also although am among an and another any are as
        at be because been before being below between both but by can could did do does doing
        down during each either every few for from further had has have having he her here hers
        herself him himself his how however i if in into is it its itself just many may me might
        more most much must my myself neither no nor not now of off on once only onto or other
        our ours out over own s same shall she should since so some such t than that the their
        theirs them themselves then there these they this those though through to too under
        until up upon us very was we were what when where whether which while who whom whose why
        will with within without would yet you your yours"""
    ),
    elisions="",
    title_words=words(
        """monday tuesday wednesday thursday friday saturday sunday yesterday today tomorrow
        tonight later meanwhile last next finally recently perhaps dear visit see ask call tell
        meet mr mrs ms dr prof professor president senator governor mayor chancellor minister
        prime secretary chairman judge justice coach ceo cfo cto"""
    ),
    headline_words=words("a an and as at by for in of on the to with"),
    variants=_variants,
    singulars=_singulars,
    other_names=_places,
    other_spellings=other_spellings,
    names_in_lead=names_in_lead,
    common_spelling=_american,
    unspecified=("nos", "unspecified", "not otherwise specified"),
    fits_cp1252=True,
    disambiguation_pattern=r"(?!italic )[a-z –-]{1,40} disambiguation",
    disambiguation_templates=(
        "dab",
        "disamb",
        "dbig",
        "hndis",
        "geodis",
        "numberdis",
        "mil-unit-dis",
        "roaddis",
        "schooldis",
        "hndis-cleanup",
        "disambiguation cleanup",
        "letter-numbercombdisambig",
        "2cc",
        "3cc",
        "4cc",
    ),
    link_trail="a-z",
    link_templates=(
        ("labelled", "w|wp link|pslink"),
        ("plain", "ill|illm|interlanguage link|interlanguage link multi|annotated link"),
        ("plain", "flag|flagcountry|flagu|flag country"),
        ("person", "sortname"),
        ("hatnote", "main|main article|see also|seealso|further|details"),
    ),
    subpage_names=words(
        """abilities appearances archive credits dialogue doc gallery history images plot quotes
        relationships sandbox script strategy synopsis transcript trivia walkthrough"""
    ),
)
