"""The default recogniser: finders propose overlapping spans, a classifier scores each, and the best
set that does not overlap is kept.
"""

from collections.abc import Sequence
from typing import ClassVar

from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.core.policy import Policy
from wikiidrank.core.text.tokens import Tokens
from wikiidrank.finder.mentions.base import FoundMentions, MentionSettings, Recognizer
from wikiidrank.finder.mentions.learned import format_2
from wikiidrank.finder.mentions.learned.choice import chosen_mentions
from wikiidrank.finder.mentions.learned.features import SpanFeatures
from wikiidrank.finder.mentions.learned.model import (
    Detector,
    Taught,
    shipped_detector,
    stored_finder,
)
from wikiidrank.finder.mentions.learned.proposals import Proposals
from wikiidrank.finder.mentions.learned.tagger import MatchedWords
from wikiidrank.finder.mentions.learned.usage import Usage
from wikiidrank.indexer.engine import DETECTOR
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.stored_formats import Part

_UNTAUGHT = Taught(Usage(), None)


class Learned(Recognizer, frozen=True):
    is_final: ClassVar[bool] = True

    def lack(self, settings: MentionSettings, store: Store) -> str | None:
        return store.format.lack(Part.NORMAL_FORMS)

    def link_classifier(self, settings: MentionSettings, store: Store) -> Classifier:
        return _detector(settings, store).link_classifier

    def mentions(
        self, texts: Sequence[Tokens], settings: MentionSettings, store: Store
    ) -> list[FoundMentions]:
        with_words = [tokens for tokens in texts if len(tokens)]
        found = iter(_mentions(with_words, settings, store) if with_words else ())
        return [next(found) if len(tokens) else {} for tokens in texts]


def _mentions(texts: list[Tokens], settings: MentionSettings, store: Store) -> list[FoundMentions]:
    if isinstance(taught := _taught(settings, store), Detector):
        return format_2.mentions(texts, taught, store)
    matched = MatchedWords(texts, store, _policy(settings, store))
    detector = _detector(settings, store)
    proposals = Proposals(matched, detector.crf, detector.templates, settings.keyphraseness)
    return chosen_mentions(SpanFeatures(proposals, taught.usage), detector)


def _policy(settings: MentionSettings, store: Store) -> Policy:
    return store.policy if settings.concepts else store.policy.without_concepts()


def _detector(settings: MentionSettings, store: Store) -> Detector:
    if isinstance(taught := _taught(settings, store), Detector):
        return taught
    return taught.detector or shipped_detector(_policy(settings, store).finder)


def _taught(settings: MentionSettings, store: Store) -> Taught | Detector:
    """The user's own marking counts, unless a setting asks for another kind of mention."""
    wants_names = not settings.concepts and store.policy.finds_terms
    if store.info.trained_on is None or settings.kind or wants_names:
        return _UNTAUGHT
    return store.derived(DETECTOR, lambda: _loaded(store.reader.attachment(DETECTOR)))


def _loaded(stored: bytes | None) -> Taught | Detector:
    return stored_finder(stored) if stored else _UNTAUGHT
