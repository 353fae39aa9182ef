"""From an entity's record to its profile and its senses. A build and an update share this."""

from collections.abc import Collection, Iterable, Iterator

from msgspec.structs import replace

from wikiidrank.core.records import MAX_NAME_LENGTH, Entity
from wikiidrank.core.stored import PAPER_FIELDS, Field, Name, Profile, Sense, counted_names, encode
from wikiidrank.core.text.person_names import short_forms
from wikiidrank.core.text.spelling import speller
from wikiidrank.core.text.terms import Vector
from wikiidrank.core.text.words import folded_words, tidy, without_qualifier

_SUMMARY_LENGTH = 240
SUMMARY_SOURCE_LENGTH = 4 * _SUMMARY_LENGTH
# Looking a member up in its enum would be much of the work for a name.
_SHORT_TITLE, _LEARNED = Field.SHORT_TITLE, Field.LEARNED


def described(
    profile: Profile, entity: Entity, text: Vector, person_types: Collection[str]
) -> Profile:
    """The profile with what the entity's own record says, links aside."""
    title = tidy(entity.title)
    bare = without_qualifier(title)
    shorter = short_forms(bare) if entity.type in person_types else {bare.partition(", ")[0]}
    shorter.add(bare.replace(" & ", " and "))
    names = [
        Name(title, Field.SOURCE),
        *(Name(short, Field.SHORT_TITLE) for short in {bare, *shorter} - {title}),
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


def with_other_spellings(profile: Profile, language: str) -> Profile:
    names, spell = profile.own_names, speller(language)
    forms = {name.form for name in names if name.field is not Field.ANCHORS}
    others = {other for form in forms for other in spell.other_spellings(form)} - forms
    general = {bare for form in forms if (bare := spell.without_unspecified(form)) != form}
    general -= {name.form for name in names if name.field is Field.REDIRECTS}
    if not (others or general):
        return profile
    names += (Name(other, Field.SHORT_TITLE) for other in others)
    names += (Name(form, Field.REDIRECTS) for form in general)
    return replace(profile, packed_own_names=pack_names(names))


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


def _summary(text: str) -> str:
    opening = " ".join(text[:SUMMARY_SOURCE_LENGTH].split())
    if len(opening) <= _SUMMARY_LENGTH:
        return opening
    return opening[:_SUMMARY_LENGTH].rsplit(" ", 1)[0] + "…"
