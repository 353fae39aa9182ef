"""From an entity's record to its profile and its senses. A build and an update share this."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from wikiidrank.core.records import MAX_NAME_LENGTH, Entity
from wikiidrank.core.stored import PAPER_FIELDS, Field, Name, Profile, Sense, counted_names, encode
from wikiidrank.core.text.forms import entity_forms, short_titles, spelt_out, surname_of_inverted
from wikiidrank.core.text.spelling import Speller, speller
from wikiidrank.core.text.terms import Vector
from wikiidrank.core.text.words import folded_words, tidy, without_qualifier

_SUMMARY_LENGTH = 240
SUMMARY_SOURCE_LENGTH = 4 * _SUMMARY_LENGTH
# Looking a member up in its enum would be much of the work for a name.
_SHORT_TITLE, _LEARNED = Field.SHORT_TITLE, Field.LEARNED
_REDIRECTS, _WEAK_FORM = Field.REDIRECTS, Field.WEAK_FORM


def described(profile: Profile, entity: Entity, text: Vector) -> Profile:
    """The profile with what the entity's own record says, links aside."""
    names = [
        Name(tidy(entity.title), Field.SOURCE),
        *(Name(tidy(alias), Field.REDIRECTS) for alias in entity.aliases),
        *(Name(tidy(anchor), Field.ANCHORS, count) for anchor, count in entity.anchors.items()),
    ]
    types = (entry.type for entry in profile.identifiers if entry.type != "UKN")
    return replace(
        profile,
        title=entity.title,
        type=entity.type or next(types, None),
        url=entity.url,
        qid=entity.qid,
        alternative_ids=tuple(entity.alternative_ids),
        summary=_summary(entity.text),
        stated_popularity=entity.popularity,
        packed_own_names=pack_names(names),
        packed_text=text.tobytes(),
    )


def with_forms(profile: Profile, language: str, is_person: bool) -> Profile:
    """With the forms that follow from its record, in place of any that it had."""
    spell, title = speller(language), tidy(profile.title)
    stored = profile.own_names
    names = [name for name in stored if name.field is not _SHORT_TITLE]
    aliases = {name.form for name in names if name.field is _REDIRECTS}
    short = short_titles(title, is_person)
    general = _general_cases([title, *short, *aliases], spell) - aliases
    if ", " in title:
        short.discard(surname_of_inverted(without_qualifier(title)))
    entity_type = "person" if is_person else profile.type
    forms = entity_forms(title, aliases | general, profile.summary, entity_type, spell.language)
    if not (forms or short or general) and len(names) == len(stored):
        return profile
    taken = {title, *aliases, *general}
    short.update([form for form, is_sure in forms.items() if is_sure and form not in taken])
    weak = [f for f in forms if f not in taken and f not in short and len(f) <= MAX_NAME_LENGTH]
    if not (short or general) and len(names) == len(stored):
        return replace(profile, weak_forms=tuple(weak))
    names += [Name(form, _SHORT_TITLE) for form in short]
    names += [Name(form, _REDIRECTS) for form in general]
    return replace(profile, packed_own_names=pack_names(names), weak_forms=tuple(weak))


def with_short_titles(profile: Profile, is_person: bool) -> Profile:
    """All the forms of format 1."""
    short = (Name(form, _SHORT_TITLE) for form in short_titles(tidy(profile.title), is_person))
    return replace(profile, packed_own_names=pack_names([*profile.own_names, *short]))


def with_other_spellings(profile: Profile, language: str) -> Profile:
    """The forms that format 2 added."""
    names, spell = profile.own_names, speller(language)
    forms = {name.form for name in names if name.field is not Field.ANCHORS}
    others = {other for form in forms for other in other_spellings(form, spell)} - forms
    names += (Name(other, _SHORT_TITLE) for other in others)
    names += (Name(form, _REDIRECTS) for form in _general_cases(forms, spell))
    return replace(profile, packed_own_names=pack_names(names))


def other_spellings(name: str, spell: Speller) -> set[str]:
    """The forms of one name in format 2."""
    firm = spell.without_company_form(name) if " " in name and not name.islower() else name
    shortest = spell.without_company_form(firm) if firm != name else name
    return {spelt_out(name), firm, shortest} - {name}


def _general_cases(names: Iterable[str], spell: Speller) -> set[str]:
    return {bare for n in names if ", " in n and (bare := spell.without_unspecified(n)) != n}


def pack_names(names: Iterable[Name]) -> bytes:
    return encode(counted_names(name for name in names if 0 < len(name.form) <= MAX_NAME_LENGTH))


def senses_of(profile: Profile) -> Iterator[tuple[str, Sense]]:
    """Each name as the text of its label and its sense there."""
    names = [] if profile.vacant else profile.names
    words = [folded_words(name.form) for name in names]
    number, pagerank, popularity = profile.number, profile.pagerank, profile.popularity
    field_names, field_words = [0] * 4, [0] * 4
    for name, name_words in zip(names, words, strict=True):
        if name.field < _SHORT_TITLE:
            field_names[PAPER_FIELDS[name.field]] += name.count
            field_words[PAPER_FIELDS[name.field]] += name.count * len(name_words)
    for name, name_words in zip(names, words, strict=True):
        field = PAPER_FIELDS[name.field]
        sizes = (1, 1) if name.field is _LEARNED else (field_names[field], field_words[field])
        sense = Sense(number, name.form, name.field, name.count, *sizes, pagerank, popularity)
        yield " ".join(name_words), sense


def weak_senses_of(profile: Profile) -> list[tuple[str, Sense]]:
    number, ranks = profile.number, (profile.pagerank, profile.popularity)
    return [
        (" ".join(folded_words(form)), Sense(number, form, _WEAK_FORM, 1, 1, 1, *ranks))
        for form in profile.weak_forms
    ]


def _summary(text: str) -> str:
    opening = " ".join(text[:SUMMARY_SOURCE_LENGTH].split())
    if len(opening) <= _SUMMARY_LENGTH:
        return opening
    return opening[:_SUMMARY_LENGTH].rsplit(" ", 1)[0] + "…"
