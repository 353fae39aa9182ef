"""The two records that a knowledge base holds: a profile per entity, a label per name.

Every engine stores them as the same bytes, which is why engines agree on their answers.
"""

from collections.abc import Iterable
from enum import IntEnum

import msgspec
import numpy as np
from msgspec import Struct

from wikiidrank.core.arrays import Integers
from wikiidrank.core.policy import Kind
from wikiidrank.core.text.spelling import Normal
from wikiidrank.core.text.terms import TERM, Vector
from wikiidrank.core.text.words import KEY_MASK, label_key

FORMAT_VERSION = 3
NUMBER = np.dtype("<i4")
LINK_COUNT = np.dtype("<u2")


class Info(Struct, frozen=True, kw_only=True):
    """What a knowledge base says about itself."""

    format: int = FORMAT_VERSION
    language: str
    sources: tuple[str, ...]
    entities: int
    labels: int
    links: int
    reference: bool = False
    """Whether a reference KB limits the answers to TAC queries."""
    linked_text: bool = False
    """Whether the texts held links, without which keyphraseness is not known."""
    numbers: int
    """How many entity numbers are given out, vacant ones included."""
    changes: int = 0
    """Entities added, replaced or removed since PageRank was computed."""
    earlier_changes: int = 0
    """Those before that, since the build."""
    target_type: str | None = None
    """Set for a network: the type of node that mentions are taken to name."""
    person_types: tuple[str, ...] = ()
    trained_on: str | None = None
    kind: Kind | None = None
    """Format 1 has none."""
    learned_mentions: bool = False
    """Whether `train` has fitted the finding of mentions."""
    encoder: str | None = None
    """The model that gave its labels vectors, if they have any."""
    encoder_hash: str | None = None


class Field(IntEnum):
    """Where a name comes from. The first four are the label fields of WikiIdRank."""

    SOURCE = 0
    ANCHORS = 1
    REDIRECTS = 2
    DISAMBIGUATION = 3
    DISAMBIGUATION_ASIDE = 4
    """A disambiguation page links to the entity, but not as an entry of its list."""
    SHORT_TITLE = 5
    """The title without its qualifier, or another sure form of a name."""
    LEARNED = 6
    """A labelled mention, stored by `train`."""
    WEAK_FORM = 7
    """A form that may as well be another thing's name. Profiles and labels keep these apart."""


_TITLE, _WEAK_FORM = Field.SOURCE, Field.WEAK_FORM
PAPER_FIELDS = (*list(Field)[:4], Field.DISAMBIGUATION, Field.SOURCE, Field.ANCHORS, _TITLE)
"""For each field, the one of WikiIdRank's that it counts under."""


class Name(Struct, array_like=True, frozen=True, order=True, gc=False):
    """A name of an entity, as written, and how often it is used."""

    form: str
    field: Field
    count: int = 1


class Sense(Struct, array_like=True, frozen=True, order=True, gc=False):
    """A name from the label's side, with all that it takes to rank the entity unseen."""

    entity: int
    form: str
    field: Field
    count: int
    field_names: int
    """The length of the entity's exact field, for Lucene's norm."""
    field_words: int
    """The length of its parsed field."""
    pagerank: float
    popularity: float


class Label(Struct, array_like=True, frozen=True, gc=False):
    """All names that fold to the same words, and the entities that they stand for."""

    text: str
    senses: tuple[Sense, ...] = ()
    seen: tuple[int, ...] = (0, 0, 0, 0)
    """By shape: how many texts hold these words."""
    linked: tuple[int, ...] = (0, 0, 0, 0)
    """By shape: how many texts hold them as a link."""
    plain: str = ""
    stems: str = ""
    """These two are its normal form. They are empty in format 1."""
    weak_senses: tuple[Sense, ...] = ()
    """A label that has only these is in no search, and is read only by its key."""

    @property
    def normal(self) -> Normal:
        return Normal(self.plain, self.stems)

    @property
    def all_senses(self) -> tuple[Sense, ...]:
        return self.senses + self.weak_senses

    def with_senses(self, senses: Iterable[Sense]) -> "Label":
        """These in place of all that it has, the weak ones too."""
        ordered = sorted(senses)
        return msgspec.structs.replace(
            self,
            senses=tuple([sense for sense in ordered if sense.field is not _WEAK_FORM]),
            weak_senses=tuple([sense for sense in ordered if sense.field is _WEAK_FORM]),
        )

    @property
    def is_only_learned(self) -> bool:
        return {sense.field for sense in self.senses} == {Field.LEARNED}

    @property
    def key(self) -> int:
        return label_key(self.text.split(" "))

    @property
    def order(self) -> int:
        """Decides which labels a search keeps: fewer words, then more uses, then the key.

        A title's uses include its entity's popularity.
        """
        return self.order_by(self.key)

    def order_by(self, key: int) -> int:
        words = min(self.text.count(" "), 31)
        uses = sum([s.count + (s.field is _TITLE and s.popularity) for s in self.senses])
        rarity = max(63 - int(uses).bit_length(), 0)
        return (words << 58 | rarity << 52 | key >> 11) & KEY_MASK


class Identifier(Struct, array_like=True, frozen=True, order=True):
    """An entry of the reference KB."""

    id: str
    name: str
    type: str


class Profile(Struct, array_like=True, frozen=True, kw_only=True, gc=False):
    """What is known of an entity.

    Links are by number: a build numbers the entities in the order of their ids, and an update
    counts on from there. A profile without a title is vacant: it keeps the in-links of an entity
    that was deleted or never defined, for the day that it is added.
    """

    number: int
    id: str
    title: str = ""
    type: str | None = None
    url: str | None = None
    summary: str = ""
    stated_popularity: float | None = None
    pagerank: float = 0.0
    identifiers: tuple[Identifier, ...] = ()
    packed_own_names: bytes = msgspec.msgpack.encode([])
    packed_given_names: bytes = msgspec.msgpack.encode([])
    """The names that other pages give it. Like its in-links, they outlast a replacement."""
    packed_outlinks: bytes = b""
    packed_outlink_counts: bytes = b""
    packed_inlinks: bytes = b""
    packed_text: bytes = b""
    packed_context: bytes = b""
    qid: str | None = None
    """Its id in Wikidata."""
    alternative_ids: tuple[str, ...] = ()
    learned_names: tuple[Name, ...] = ()
    """They outlast a replacement, and the next training replaces them."""
    weak_forms: tuple[str, ...] = ()

    @property
    def vacant(self) -> bool:
        return not self.title

    @property
    def own_names(self) -> list[Name]:
        return decode_names(self.packed_own_names)

    @property
    def names(self) -> list[Name]:
        own, given = self.own_names, decode_names(self.packed_given_names)
        return [*(counted_names([*own, *given]) if given else own), *self.learned_names]

    @property
    def outlinks(self) -> Integers:
        return np.frombuffer(self.packed_outlinks, NUMBER)

    @property
    def outlink_counts(self) -> Integers:
        return np.frombuffer(self.packed_outlink_counts, LINK_COUNT)

    @property
    def inlinks(self) -> Integers:
        return np.frombuffer(self.packed_inlinks, NUMBER)

    @property
    def text(self) -> Vector:
        """The terms of the entity's own text."""
        return np.frombuffer(self.packed_text, TERM)

    @property
    def context(self) -> Vector:
        """The terms around links to it."""
        return np.frombuffer(self.packed_context, TERM)

    @property
    def popularity(self) -> float:
        if self.stated_popularity is None:
            return len(self.packed_inlinks) / NUMBER.itemsize
        return self.stated_popularity


class Example(Struct, array_like=True):
    """A page of the knowledge base with its links, kept so that a model can learn from them."""

    number: int
    text: str
    links: list[tuple[int, str, int]]
    """Target, anchor, and the anchor's offset in the text (-1 if it is not there)."""


def counted_names(names: Iterable[Name]) -> list[Name]:
    """Each name once, in order. Only anchors have a count above 1."""
    counts: dict[tuple[str, Field], int] = {}
    for name in names:
        key = name.form, name.field
        counts[key] = counts.get(key, 0) + name.count if name.field is Field.ANCHORS else 1
    return [Name(*key, count) for key, count in sorted(counts.items()) if count]


encode = msgspec.msgpack.encode
decode_label = msgspec.msgpack.Decoder(Label).decode
decode_profile = msgspec.msgpack.Decoder(Profile).decode
decode_names = msgspec.msgpack.Decoder(list[Name]).decode
