"""The other forms of a name, for a KB's labels and for mentions alike.

A sure form is the same name written otherwise. A weak one may as well be another thing's name.
Most names have none, so each rule starts with a cheap test.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache

from cleanco.termdata import terms_by_country, terms_by_type

from wikiidrank.core.text.languages import Language
from wikiidrank.core.text.person_names import NAME_SUFFIXES, looks_personal, short_forms
from wikiidrank.core.text.words import WORD, fold, tidy, without_qualifier

Form = tuple[str, bool]
"""A name, and whether it is sure."""

_SPELT_OUT = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"}
    | {"Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "Å": "Aa", "Ø": "Oe"}
)
_TAG = re.compile(r"(.+?) ?[(\[（]([^()\[\]（）]+)[)\]）]")
_SHARES = (
    r"(?:common|ordinary|preferred|capital|(?:american )?deposit[ao]ry|(?:subordinate )?voting)"
    r" (?:stock|shares?|units|receipts?)\b.*"
)
_SHARE_CLASS = re.compile(rf"(?:,| -|) (?:(?:class|series) [a-z]\b(?: -)? ?)?({_SHARES})?$", re.I)
_SHARE_CUE = re.compile(r" (?:class|series|stock|share|units|receipt)")
_LIFE_DATES = re.compile(r",? \(?(?:[bd]\. |ca?\. )?\d{3,4}\??(?:[-–](?:\d{3,4}\??)?)?\)?\.?$")
_LIFE_IN_LEAD = re.compile(r"[^(]{,60}\((?:[^)]*?\bborn |[^)]*?\d{4} ?[-–] [^)]*?\d{4}\))")
_NICKNAME = re.compile(r"""[^\s"“(]+(?: [^\s"“(]+){,2} ["“]([^"”]{2,30})["”] ([^\s,(]+)""")
_POSSESSIVE = re.compile(r"(?<=\w\w)['’]s(?= [a-z])")
_SHORT_IN_LEAD = re.compile(r"([^(.]{,120}) \(([A-Z][\w&.-]{,10}[A-Z\d.])[;,)]")
_BINOMIAL = re.compile(r"[A-Z][a-z]{3,} [a-z]{3,}")
"""As a species is named, whose genus is then cut to its initial."""
_PERSON_TYPES = {"per", "person", "people", "human", "individual"}
_MAX_LEGAL_FORM_WORDS = 4
_MAX_INVERTED_WORDS = 4
_OPENING, _LEAST_PREFIX = 40, 5
_LEAST_SURNAME_IN_CAPITALS = 4
"""A shorter word in capitals is as often an abbreviation: "DNA, Viral"."""
_INITIALS = range(3, 8)


def entity_forms(
    title: str, aliases: Iterable[str], lead: str, entity_type: str | None, language: Language
) -> dict[str, bool]:
    """Those of all an entity's names and those that its lead gives, with whether each is sure."""
    is_person = entity_type is not None and entity_type.lower() in _PERSON_TYPES
    found: list[Form] = []
    for name in (title, *aliases):
        forms = name_forms(name, language, lead, is_person)
        found += forms
        for form in (name, *[form for form, is_sure in forms if is_sure]):
            for other in language.other_spellings(form):
                found.append((other, True))
            if form.count(" ") > 1 and (letters := _initials(form, language)):
                found.append((letters, False))
        if _BINOMIAL.fullmatch(name):
            found.append((f"{name[0]}. {name.partition(' ')[2]}", False))
    if lead:
        found += _lead_forms(title, lead, language)
    # A sure one sorts last, and so counts.
    return dict(sorted([(tidy(form), is_sure) for form, is_sure in found if form.strip()]))


def name_forms(
    name: str, language: Language, lead: str = "", is_person: bool = False
) -> list[Form]:
    """Each rule works on what those before it have left: "Voss, Mara T., 1950- (poet)"."""
    forms: list[Form] = []
    given = name
    if name.endswith((")", "]", "）")) and (tagged := _TAG.fullmatch(name)):
        name, tag = tagged.groups()
        forms.append((name, True))
        if _abbreviates(tag, name) or _abbreviates(name, tag):
            forms.append((tag, True))
    if " " in name:
        if not name.islower():
            name = _without_legal_words(name, language, forms)
        if ", " in name:
            name, is_person = _in_natural_order(name, lead, is_person, language, forms)
        if name.count(" ") > 1:
            forms += _without_middle_names(name, lead, is_person, language)
        if "'" in name or "’" in name:
            forms.append((without_possessive(name), True))
    if " & " in given or not given.isascii():
        for form, is_sure in [(given, True), *forms]:
            forms += (form.replace(" & ", " and "), is_sure), (spelt_out(form), is_sure)
    return [form for form in dict.fromkeys(forms) if form[0] != given] if forms else forms


def short_titles(title: str, is_person: bool) -> set[str]:
    """Without its qualifier or what follows a comma, or as a person's name is cited."""
    bare = without_qualifier(title)
    shorter = short_forms(bare) if is_person else {bare.partition(", ")[0]}
    return {bare, *shorter, bare.replace(" & ", " and ")} - {title}


def surname_of_inverted(name: str) -> str | None:
    """Where capitals or the dates of a life show that it is a person's name."""
    undated = _LIFE_DATES.sub("", name)
    surname, comma, given = undated.partition(", ")
    in_capitals = surname.isupper() and len(surname) >= _LEAST_SURNAME_IN_CAPITALS
    has_span = not {"-", "–", "."}.isdisjoint(name[len(undated) :])
    is_marked = has_span or (in_capitals and not given.isupper())
    return surname if comma and is_marked and looks_personal(undated) else None


def without_possessive(name: str) -> str:
    """ "Down's syndrome" gives "Down syndrome"."""
    return _POSSESSIVE.sub("", name) if "'" in name or "’" in name else name


def spelt_out(name: str) -> str:
    """ "Köln" gives "Koeln"."""
    return name.translate(_SPELT_OUT)


def _without_legal_words(name: str, language: Language, forms: list[Form]) -> str:
    """Adds the name without its class of shares, and then without each legal form."""
    if _SHARE_CUE.search(name.lower()) and (shares := _SHARE_CLASS.search(name)):
        firm = name[: shares.start()]
        if not (shares[1] or _without_legal_form(firm, language)):
            forms.append((firm, False))
            return name
        forms.append((name := firm, True))
    for _ in range(2):  # "Norvik Co., Ltd."
        if (form := _without_legal_form(name, language)) is None:
            break
        forms.append(form)
        if not form[1]:
            break
        name = form[0]
    return name


def _without_legal_form(name: str, language: Language) -> Form | None:
    known, usual, last_words = _legal_forms(language)
    if _closed(name[name.rfind(" ") + 1 :]) not in last_words:
        return None
    words = name.split(" ")
    for start in range(max(len(words) - _MAX_LEGAL_FORM_WORDS, 1), len(words)):
        written = " ".join(words[start:]).strip("()")
        closed, firm = _closed(written), " ".join(words[:start]).rstrip(" ,&(")
        if closed not in known or not firm:
            continue
        is_dotted = "." in written or "/" in written
        if len(closed) > 2:
            is_odd = len(closed) > 3 and not (written.istitle() or written.islower())
            return firm, closed in usual or is_dotted or is_odd
        # Two letters are as easily a model or a grade, as in "Galaxy A5 LP" and "blood type AB".
        is_proper = all(word[:1].isupper() and not _has_digit(word) for word in firm.split(" "))
        is_usual = closed in usual and not written.islower()
        return firm, (is_dotted and (is_usual or not firm[-1].isdigit())) or (
            is_usual and is_proper
        )
    return None


@cache
def _legal_forms(language: Language) -> tuple[set[str], set[str], set[str]]:
    """All of them, closed up; those that are seldom anything else; and the words that end one."""
    by_type = {term for terms in terms_by_type.values() for term in terms}
    terms = by_type.union(*terms_by_country.values(), language.company_forms)
    terms = {term for term in terms if not term.startswith(("&", "and "))}
    spelt = {word for word, short in language.short_forms.items() if short in terms}
    common = set(map(_closed, by_type))
    usual = {form for form in language.company_forms if len(form) > 2 or form in common}
    usual |= {word for word in spelt if language.short_forms[word] in usual}
    known = usual.union(map(_closed, terms))
    last_words = {_closed(WORD.findall(term)[-1]) for term in terms}
    return known, usual, known.union(last_words, (_closed(t.split(" ")[-1]) for t in terms))


def _closed(text: str) -> str:
    return fold(text if text.isalpha() else "".join(WORD.findall(text)))


def _has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))


def _in_natural_order(
    name: str, lead: str, is_person: bool, language: Language, forms: list[Form]
) -> tuple[str, bool]:
    """Adds "Acute Myeloid Leukemia" for "Leukemia, Myeloid, Acute"."""
    if surname := surname_of_inverted(name):
        is_person, name = True, _LIFE_DATES.sub("", name)
        forms.append((name, True))
        name = name.replace(surname, surname.title(), 1) if surname.isupper() else name
    head, *rest = [p for p in name.split(", ") if p and p.lower() not in NAME_SUFFIXES] or [name]
    words = " ".join(rest).split()
    if not (0 < len(words) <= _MAX_INVERTED_WORDS and head) or rest[-1].isdigit():
        return name, is_person
    is_phrase = len(words) > 1 and not language.stop_words.isdisjoint(words)
    natural = " ".join([*reversed(rest), head])
    # "Louisville is a city in Kentucky" shows that the title is a place and its region.
    is_place = head.partition(" ")[0] in lead[:_OPENING] and rest[-1][:_LEAST_PREFIX] in lead
    is_place = is_place and natural.lower() not in lead.lower()
    is_other = is_phrase or is_place or head.count(" ") >= _MAX_INVERTED_WORDS
    if fold(rest[-1]) in language.unspecified or (is_other and not is_person):
        return name, is_person
    forms.append((name := natural, True))
    return name, is_person


def _without_middle_names(name: str, lead: str, is_person: bool, language: Language) -> list[Form]:
    if nicknamed := _nicknames(name):
        return nicknamed
    first, *middle, last = name.split(" ")
    if len(middle) > 2 or not all(middle) or not name.istitle() or lead.startswith("The "):
        return []
    if first.lower() in language.stop_words or "." in first + last or last.lower() in NAME_SUFFIXES:
        return []
    if "," in name or middle[-1].lower() in language.particles or not looks_personal(name):
        return []
    has_initials = all(len(word) == 2 and word[1] == "." for word in middle)
    if not has_initials and "." in middle[-1]:
        return []
    if has_initials or is_person or _LIFE_IN_LEAD.match(lead):
        initials = " ".join(f"{word[0]}." for word in middle)
        return [(f"{first} {last}", True), (f"{first} {initials} {last}", True)]
    return [(f"{first} {last}", False)] if len(middle) == 1 else []


def _nicknames(text: str) -> list[Form]:
    """Of a text that starts with a name such as 'Margaret "Peggy" Voss'."""
    if ('"' not in text and "“" not in text) or not (match := _NICKNAME.match(text)):
        return []
    nickname, surname = match.groups()
    given = text[: match.start(1) - 1].strip()
    if not (given.istitle() and surname.istitle()):
        return []
    forms = [(f"{nickname} {surname}", True), (f"{given} {surname}", True)]
    return [*forms, (nickname, False)] if " " in nickname else forms


def _initials(name: str, language: Language) -> str:
    if name[-1] == ")" or "," in name:
        return ""
    stop_words = language.stop_words
    words = [word for word in name.split(" ") if word not in stop_words and word != "The"]
    letters = "".join([word[:1] for word in words]).replace("&", "")
    # A title in sentence case is more often a description than a name.
    is_name = letters.isupper() or letters[1:].islower()
    return letters.upper() if len(letters) in _INITIALS and letters.isalpha() and is_name else ""


def _abbreviates(short: str, name: str) -> bool:
    """Whether it is mostly capitals, and the name has its letters in order from a word's start."""
    if " " in short or short in name or len(short) >= len(name) or short[1:].islower():
        return False
    letters = [c for c in short if c.isalnum()]
    if sum(map(str.isupper, letters)) < max(2, len(letters) / 2):
        return False
    rest = iter(fold(name.removeprefix("The ")))
    return next(rest, "") == fold(letters[0]) and all(fold(c) in rest for c in letters[1:])


def _lead_forms(title: str, lead: str, language: Language) -> Iterator[Form]:
    for form in language.names_in_lead(lead):
        if form[0] not in title.split(" "):  # A search finds a first name or a surname.
            yield form
    if nicknames := _nicknames(lead):
        surname = nicknames[0][0].rpartition(" ")[2]
        yield from nicknames if surname in title else ()
    if "(" in lead and (match := _SHORT_IN_LEAD.match(lead)):
        bare, (before, short) = without_qualifier(title), match.groups()
        if _abbreviates(short, bare):
            yield short, True
        elif (
            before.lower().removeprefix("the ") == bare.lower() and " " in bare and short.isupper()
        ):
            yield short, False
