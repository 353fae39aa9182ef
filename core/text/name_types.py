"""Whether a name is that of a person, an organisation, a place or something else.

One linear model over hashed words gives scores for the name itself, for the words around a mention,
and for what a knowledge base says of an entity. The scores add up.
"""

import re
import zlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wikiidrank.core.arrays import Flags, Floats, Integers, lengths, owners_of
from wikiidrank.core.cache import BatchCache, Memo
from wikiidrank.core.text.forms import surname_of_inverted
from wikiidrank.core.text.person_names import given_name_first
from wikiidrank.core.text.word_forms import PARTS, part_hashes
from wikiidrank.core.text.words import WORD, without_qualifier

TYPES = ("person", "organisation", "place", "other")
TYPE_BITS = 19
TYPE_STEPS = 16
"""A weight is stored in one byte, in steps of a sixteenth."""

_WORD, _SUFFIX2, _SUFFIX3, _SUFFIX4, _PREFIX4, _SHAPE = range(len(PARTS))
_FIRST, _LAST, _SECOND, _LAST_BUT_ONE = range(4)
_AS_NAME, _AS_CONTEXT, _AS_DESCRIPTION = 0, 100, 200
_NAME_WORDS, _NAME_PARTS = np.array(
    [
        *((_FIRST, part) for part in (_WORD, _SUFFIX3, _PREFIX4)),
        *((_LAST, part) for part in (_WORD, _SUFFIX2, _SUFFIX4, _WORD, _SUFFIX3)),
        *((_SECOND, _WORD), (_LAST_BUT_ONE, _WORD), (_FIRST, _SHAPE), (_LAST, _SHAPE)),
    ]
).T
_MIX = np.uint32(0x9E3779B1)
_SALTS = np.arange(1, _AS_DESCRIPTION + 2, dtype=np.uint32)[:, None] * _MIX
_SENTENCE_END = re.compile(r"(?<=[a-z)]{3})\. ")
_MAX_DESCRIBING_WORDS = 14

_parts = Memo[str, list[int]](part_hashes)


class Described(NamedTuple):
    """What a knowledge base says of an entity."""

    title: str
    type: str | None
    lead: str

    @property
    def name(self) -> list[str]:
        bare = without_qualifier(self.title)
        if surname := surname_of_inverted(bare):
            bare = given_name_first(bare.replace(surname, surname.title(), 1)).partition(",")[0]
        return WORD.findall(bare.title() if bare.isupper() and " " in bare else bare) or [bare]

    @property
    def description(self) -> list[str]:
        """Its type and its title's qualifier count twice, beside its first sentence."""
        qualifier = self.title.removeprefix(without_qualifier(self.title))
        stated = WORD.findall(f"{self.type or ''} {qualifier}".lower())
        sentence = WORD.findall(_SENTENCE_END.split(self.lead, 1)[0])
        return stated * 2 + [w for w in sentence if w.islower()][:_MAX_DESCRIBING_WORDS]


def name_slots(parts: Integers, firsts: Integers, lasts: Integers) -> Integers:
    """[name, feature], for ranges of words that have these `part_hashes`."""
    size, last = np.minimum(lasts - firsts, 5).astype(np.uint32), lasts - 1
    words = [firsts, last, np.minimum(firsts + 1, last), np.maximum(last - 1, firsts)]
    columns = parts.take(np.array(words)[_NAME_WORDS] * len(PARTS) + _NAME_PARTS[:, None])
    columns[:6] += size == 1
    columns[8:10] *= size > 2
    columns[10] += columns[11] * _MIX + size
    return _slots(columns[:11], _AS_NAME)


def context_slots(parts: Integers, firsts: Integers, lasts: Integers, opens: Flags) -> Integers:
    """[mention, feature]: the two words on each side, within the sentence."""
    sentences, places = opens.cumsum(), np.array([firsts - 2, firsts - 1, lasts, lasts + 1])
    is_inside = sentences.take(places, mode="clip") == sentences[firsts]
    is_inside &= (places >= 0) & (places < len(opens))
    far_before, before, after, far_after = parts[:, _WORD].take(places, mode="clip") * is_inside
    pairs = far_before * _MIX + before, after * _MIX + far_after
    size = np.minimum(lasts - firsts, 3).astype(np.uint32)
    return _slots([far_before, before, after, far_after, *pairs, size], _AS_CONTEXT)


def description_slots(parts: Integers) -> Integers:
    """[word, 1]: what each says of a thing that it describes."""
    return _slots([parts[:, _WORD]], _AS_DESCRIPTION)


def entity_slots(entities: Sequence[Described]) -> tuple[Integers, Integers, Integers]:
    """Those of the names; those of all the describing words; and which entity each describes."""
    of_names = _whole_name_slots([entity.name for entity in entities])
    descriptions = [entity.description for entity in entities]
    return of_names, description_slots(_parts_of(descriptions)), owners_of(lengths(descriptions))


def type_scores(slots: Integers) -> Floats:
    """[row, type]."""
    scores: Floats = _weights().take(slots.T, axis=0).sum(0, np.int16) / TYPE_STEPS
    return scores


def type_chances(scores: Floats) -> Floats:
    odds = np.exp(scores - scores.max(-1, keepdims=True))
    chances: Floats = odds / odds.sum(-1, keepdims=True)
    return chances


def name_scores(names: Sequence[str]) -> Floats:
    """[name, type]."""
    words = {name: Described(name, None, "").name for name in set(names)}
    return type_scores(_whole_name_slots([words[name] for name in names]))


def entity_types(entities: Sequence[Described]) -> Floats:
    """[entity, type]: the chance of each."""
    known = _entity_types.get(entities, _typed)
    return np.array([known[entity] for entity in entities]).reshape(-1, len(TYPES))


def _typed(entities: list[Described]) -> dict[Described, list[float]]:
    of_names, of_words, owners = entity_slots(entities)
    scores = type_scores(of_names)
    np.add.at(scores, owners, type_scores(of_words))
    return dict(zip(entities, type_chances(scores).tolist(), strict=True))


_entity_types = BatchCache[Described, list[float]](16 << 20, lambda _: 600)


def _whole_name_slots(names: list[list[str]]) -> Integers:
    lasts = (sizes := lengths(names)).cumsum()
    return name_slots(_parts_of(names), lasts - sizes, lasts)


def _parts_of(texts: list[list[str]]) -> Integers:
    return np.array([*map(_parts.__getitem__, chain(*texts))], np.uint32).reshape(-1, len(PARTS))


def _slots(columns: ArrayLike, role: int) -> Integers:
    hashes = np.asarray(columns, np.uint32)
    hashes = (hashes ^ _SALTS[role : role + len(hashes)]) * _MIX
    slots: Integers = ((hashes ^ hashes >> 15) * _MIX >> 32 - TYPE_BITS).T
    return slots


@cache
def _weights() -> Integers:
    packed = (files(__package__) / "name_types.bin").read_bytes()
    return np.frombuffer(zlib.decompress(packed), np.int8).reshape(-1, len(TYPES))
