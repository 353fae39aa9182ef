"""What a recogniser is, and the settings that all of them share."""

from collections.abc import Iterable, Sequence
from typing import Annotated, ClassVar

from msgspec import Meta, Struct

from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.core.passage import FoundMention
from wikiidrank.core.policy import Kind
from wikiidrank.core.records import Document, Span
from wikiidrank.core.text.tokens import Tokens
from wikiidrank.indexer.store import Store

Spots = dict[Span, float]
"""Spans with their keyphraseness: 0 for a name that is known by its looks alone."""
FoundMentions = dict[Span, FoundMention]


class MentionSettings(Struct, frozen=True, kw_only=True):
    keyphraseness: Annotated[float, Meta(ge=0, le=1)] = 0.21
    concepts: bool = True
    """Whether common nouns are mentions too, or only names."""
    repeat_concepts: bool = False
    """Whether a concept is a mention each time, as a name is, or once in a stretch of text."""
    spacy_model: str | None = None
    """By default, the largest installed model of the KB's language."""
    posts: bool | None = None
    """Whether to pass over @-mentions, # signs and URLs. By default, where there is an author."""
    markup: bool = False
    """Whether to read through HTML, Markdown, hashtags and words that are broken over lines."""
    kind: Kind | None = None
    """What to find, in place of the KB's own choice."""


class Recognizer(Struct, frozen=True, kw_only=True):
    """Finds spans that may be mentions. Its fields are its settings.

    Define `find`, and list the class in the setting `recognizers`. Register it under the
    entry-point group `wikiidrank.recognizers` to list it by name.
    """

    is_final: ClassVar[bool] = False
    """Whether its spans are in order and never overlap."""

    def find(self, text: str) -> Iterable[Span]:
        """The spans of one text. They may overlap."""
        raise TypeError(f"{type(self).__name__} must define find()")

    def lack(self, settings: MentionSettings, store: Store) -> str | None:
        """What it lacks to run. Then it is passed over."""
        return None

    def spot(self, texts: Sequence[Tokens], settings: MentionSettings, store: Store) -> list[Spots]:
        """The rule-based recognisers override this, as they work on many texts at once."""
        checked = (Document(t.text, mentions=list(self.find(t.text))) for t in texts)
        return [dict.fromkeys(document.mentions or (), 0.0) for document in checked]

    def mentions(
        self, texts: Sequence[Tokens], settings: MentionSettings, store: Store
    ) -> list[FoundMentions]:
        """Override this and `link_classifier` to have the features of a span weighed."""
        spotted = self.spot(texts, settings, store)
        return [{span: FoundMention(score) for span, score in spots.items()} for spots in spotted]

    def link_classifier(self, settings: MentionSettings, store: Store) -> Classifier | None:
        """The model that joins those features with the ranker's verdict."""
        return None
