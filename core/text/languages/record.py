"""All that wikiidrank knows of a language."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from wikiidrank.core.text.words import fold

_MAX_STOP_WORD_LETTERS = 3

Respelling = Callable[[str, Sequence[str]], Iterable[Sequence[str]]]


def _none(*_: object) -> Iterable[Sequence[str]]:
    return ()


def pairs(listed: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in listed.split())


_SHORT_FORMS = pairs(
    """saint=st sainte=ste sankt=st mount=mt fort=ft corporation=corp incorporated=inc company=co
    limited=ltd brothers=bros"""
)
_COMPANY_FORMS = """inc corp co ltd llc llp lp plc gmbh ag kg kgaa se sa sas sarl srl nv bv ab
    asa oy oyj pty ооо оао пао зао"""


def words(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


def short_stop_words(code: str) -> frozenset[str]:
    """From stopwordsiso, whose longer words are often content words or names.

    An accent counts as a letter, since a word may be another one without it.
    """
    from stopwordsiso import stopwords

    return frozenset(
        fold(word)
        for word in stopwords(code)
        if word.isalpha() and len(unicodedata.normalize("NFD", word)) <= _MAX_STOP_WORD_LETTERS
    )


@dataclass(frozen=True, eq=False)
class Language:
    """The rules of one language. Only the code is needed; words are written in lower case.

    To add a language, register an instance under the entry-point group `wikiidrank.languages`,
    named by its code.
    """

    code: str
    stop_words: frozenset[str] = frozenset()
    """Function words, without accents. They neither make a name nor say what a text is about."""
    stemmer: Callable[[str], str] | None = None
    """By default Snowball's for the code, where it has one."""
    segmenter: Callable[[str], Iterable[str]] | None = None
    """Cuts a run of Han characters into words."""

    particles: frozenset[str] = words("al bin da de del der di du el ibn la le van von")
    """Words in lower case inside a person's name. Such names travel, so each language has these."""
    elisions: str = r"[dl]|qu|\w*ll|un"
    """A pattern of the words that an apostrophe joins to a name, as in "l'Italie"."""
    title_words: frozenset[str] = frozenset()
    """Capitalised words before a name that are no part of it: titles, weekdays and the like."""
    headline_words: frozenset[str] = frozenset()
    """Those that stay in lower case in a headline."""
    joining_words: frozenset[str] = words("& of and")
    """What follows one of these is no short form: "America" is not "Bank of America"."""
    capitalises_nouns: bool = False
    variants: Respelling = _none
    """From a name and its folded words, the words of its other grammatical forms."""
    singulars: Callable[[str], Iterable[str]] = lambda word: ()

    short_forms: Mapping[str, str] = field(default_factory=lambda: _SHORT_FORMS)
    """Words that are the same as their abbreviations."""
    company_forms: frozenset[str] = words(_COMPANY_FORMS)
    """The last words of a firm's name that it can do without."""
    unspecified: tuple[str, ...] = ("nos",)
    """What a classification writes after a comma for the general case: "Carcinoma, NOS"."""
    other_names: Callable[[str, Sequence[str]], Iterable[str]] = lambda name, words: ()
    """From a name and its folded words, the names that it stands for: "Turkish" for Turkey."""
    common_spelling: Callable[[str], str] = str
    """Gives the regional spellings of a word one form, before it is stemmed."""
    endings: frozenset[str] = frozenset()
    """Those that a name takes, without accents. Where there are any, names are not stemmed."""
    most_endings: int = 1
    alternations: tuple[tuple[str, str], ...] = ()
    """How the last letters of a stem change before an ending, and what they were."""
    prefixes: tuple[str, ...] = ()
    """Words that are written as one with the name after them."""
    closes_compounds: bool = False
    """Whether it writes a compound noun as one word."""
    fits_cp1252: bool = False
    """Whether Windows saves its text in the Western code page."""

    disambiguation_templates: tuple[str, ...] = ()
    """For a wiki. By language, since "dp" or "dab" may be something else on another one."""
    disambiguation_pattern: str | None = None
    """A pattern for a whole family of such templates."""
    file_namespaces: tuple[str, ...] = ()
    """Former names of a wiki's file namespace. Dumps list none, and old pages use them."""
    link_trail: str = "a-zß-öø-ÿāăąćčďđēėęěğīįıłńňőœřśşšţťūůűųźżžșțά-ώа-џґ"
    """The letters after a wiki link that belong to its anchor, as a regular expression's class."""
    title_capitals: tuple[tuple[str, str], ...] = ()
    """First letters of a wiki's titles whose capital is not the usual one, each with its own."""
    script_variants: tuple[str, ...] = ()
    """The codes in a wiki's markup `-{zh-cn:…;zh-tw:…}-`, the preferred first."""
    link_templates: tuple[tuple[str, str], ...] = ()
    """Templates that make links: a kind of wikis/link_templates.py, and names between `|`."""
    subpage_names: frozenset[str] = frozenset()
    """What a wiki's subpages are often called, as in "Mara Voss/Gallery"."""

    other_spellings: Callable[[str], Iterable[str]] = lambda name: ()
    """From a label, those that its stems do not lead to: "mice" for "mouse"."""
    names_in_lead: Callable[[str], Iterable[tuple[str, bool]]] = lambda lead: ()
    """The names that the start of an entity's text gives it, each with whether it is sure."""
