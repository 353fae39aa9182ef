"""A finder that release 0.2 trained gets the spans that it was fitted to. This does not change."""

from collections.abc import Sequence

from wikiidrank.core.arrays import Flags
from wikiidrank.core.learning.crf import OUTSIDE
from wikiidrank.core.passage import FoundMention
from wikiidrank.core.records import Span
from wikiidrank.core.stored import Field
from wikiidrank.core.text.tokens import STOP, Tokens
from wikiidrank.core.text.words import MAX_NAME_WORDS, folded_words, label_key
from wikiidrank.finder.mentions.base import FoundMentions
from wikiidrank.finder.mentions.learned.choice import chosen_mentions
from wikiidrank.finder.mentions.learned.features import SpanFeatures
from wikiidrank.finder.mentions.learned.labels import Matches
from wikiidrank.finder.mentions.learned.model import Detector
from wikiidrank.finder.mentions.learned.proposals import Proposals, Ranges, holds, sums
from wikiidrank.finder.mentions.learned.tagger import MatchedWords
from wikiidrank.finder.mentions.learned.usage import Usage
from wikiidrank.finder.mentions.learned.words import Style
from wikiidrank.indexer.store import Store


class _Proposals(Proposals):
    def _sources(self, matches: Matches, keyphraseness: float) -> dict[str, Ranges]:
        sources = super()._sources(matches, keyphraseness)
        return {n: spans for n, spans in sources.items() if n not in ("is_initialled", "is_part")}

    def _is_worth_classifying(self, matches: Matches, keyphraseness: float) -> Flags:
        words, firsts, lasts = self.words, matches.firsts, matches.lasts
        is_worth: Flags = holds(~words.lower, firsts, lasts) | self.policy.finds_terms
        is_worth |= sums(1 - self.tags.tags[:, OUTSIDE], firsts, lasts) > 0.04
        if not self.policy.covers_language:
            is_worth |= (matches.fact("as_written") > 0) | (
                words.style[firsts] == Style.NO_CAPITALS
            )
        return is_worth

    def _other_matches(self) -> None:
        return None


def mentions(texts: Sequence[Tokens], detector: Detector, store: Store) -> list[FoundMentions]:
    """Each text has a word."""
    matched = MatchedWords(texts, store, store.policy._replace(marks_concepts=False))
    proposals = _Proposals(matched, detector.crf, detector.templates, 0)
    found = chosen_mentions(SpanFeatures(proposals, Usage()), detector)
    return [title or each for title, each in zip(_titles(texts, store), found, strict=True)]


def _titles(texts: Sequence[Tokens], store: Store) -> list[FoundMentions]:
    """A text of a few words that are an entity's title is that mention."""
    spots: list[FoundMentions] = [{} for _ in texts]
    names = {
        at: tokens.text.strip()
        for at, tokens in enumerate(texts)
        if 1 < len(tokens) <= MAX_NAME_WORDS and not (tokens.codes["flags"] & STOP).any()
    }
    keys = {at: label_key(folded_words(name)) for at, name in names.items()}
    labels = store.labels(keys.values())
    for at, name in names.items():
        senses = labels[keys[at]].senses if keys[at] in labels else ()
        if any(s.field is Field.SOURCE and s.form.lower() == name.lower() for s in senses):
            start = texts[at].text.index(name)
            spots[at][Span(start, start + len(name))] = FoundMention(1.0)
    return spots
