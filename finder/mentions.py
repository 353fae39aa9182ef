"""Finding mentions: several recognisers, a vote, and no overlaps."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Literal

from msgspec import Meta, Struct

from wikiidrank.core.errors import UsageError
from wikiidrank.core.records import Span
from wikiidrank.core.tokens import Tokens
from wikiidrank.finder.proper_names import proper_names
from wikiidrank.finder.spacy_ner import installed_model, named_entities
from wikiidrank.finder.spotter import spot
from wikiidrank.indexer.store import Store

Recognizer = Callable[[Sequence[Tokens], Store], list[dict[Span, float]]]
"""For each text, spans with their keyphraseness: 0 for a name that is known by its looks alone."""


_REPEAT_GAP = 3000
"""Characters after which a concept is a mention again."""


class MentionFinder(Struct, frozen=True, kw_only=True):
    recognizers: tuple[Literal["dictionary", "capitals", "spacy"], ...] = ("dictionary", "capitals")
    votes: Annotated[int, Meta(ge=1)] = 1
    """How many recognisers must find a span."""
    keyphraseness: Annotated[float, Meta(ge=0, le=1)] = 0.21
    concepts: bool = True
    """Whether common nouns are mentions too, or only names."""
    repeat_concepts: bool = False
    """Whether a concept is a mention each time, as a name is, or once in a stretch of text."""
    spacy_model: str | None = None
    """By default, the largest installed model of the KB's language."""
    posts: bool | None = None
    """Whether to pass over @-mentions, # signs and URLs. By default, where there is an author."""

    def cleans(self, author: str | None) -> bool:
        return bool(author) if self.posts is None else self.posts

    def find(self, texts: Sequence[Tokens], store: Store) -> list[list[Span]]:
        recognizers = self._recognizers(store.info.language)
        if self.votes > len(recognizers):
            lack = "; no spaCy model is installed" * (len(recognizers) < len(self.recognizers))
            raise UsageError(
                f"{self.votes} votes cannot come from {len(recognizers)} recognisers{lack}"
            )
        ballots = zip(*(recognize(texts, store) for recognize in recognizers), strict=True)
        found = []
        for ballot, tokens in zip(ballots, texts, strict=True):
            spans = _without_overlaps(self._elected(ballot), tokens.text)
            found.append(spans if self.repeat_concepts else _without_repeats(spans, tokens.text))
        return found

    def _recognizers(self, language: str) -> list[Recognizer]:
        known: dict[str, Recognizer] = {
            "dictionary": lambda texts, store: spot(
                texts, store, self.keyphraseness, self.concepts
            ),
            "capitals": lambda texts, store: [
                dict.fromkeys(proper_names(tokens, language, store.vocabulary), 0.0)
                for tokens in texts
            ],
        }
        if "spacy" in self.recognizers and (model := self.spacy_model or installed_model(language)):
            known["spacy"] = lambda texts, _: [
                dict.fromkeys(spans, 0.0)
                for spans in named_entities([tokens.text for tokens in texts], model)
            ]
        return [known[name] for name in self.recognizers if name in known]

    def _elected(self, ballots: Sequence[dict[Span, float]]) -> dict[Span, float]:
        best: dict[Span, float] = {}
        for ballot in ballots:
            best.update({s: score for s, score in ballot.items() if score >= best.get(s, 0)})
        if self.votes == 1:
            return best
        votes = Counter(span for ballot in ballots for span in ballot)
        return {span: score for span, score in best.items() if votes[span] >= self.votes}


def _without_repeats(spans: list[Span], text: str) -> list[Span]:
    last_kept: dict[str, int] = {}
    kept = []
    for span in spans:
        words = text[span.start : span.end]
        concept = words.lower().removesuffix("s")
        if not words.islower() or span.start - last_kept.get(concept, -_REPEAT_GAP) >= _REPEAT_GAP:
            last_kept[concept] = span.start
            kept.append(span)
    return kept


def _without_overlaps(spans: dict[Span, float], text: str) -> list[Span]:
    """Known phrases first, then unknown names, then known words; the longer before the shorter.

    So "President George Bush" yields to "George Bush", but "Paris" yields to "Paris Okonkwo".
    """

    def precedence(span: Span) -> tuple[int, int, float, int]:
        is_phrase = not text[span.start : span.end].isalnum()
        kind = (0 if spans[span] else 1) if is_phrase else (2 if spans[span] else 3)
        return kind, span.start - span.end, -spans[span], span.start

    chosen: list[Span] = []
    for span in sorted(spans, key=precedence):
        index = bisect_left(chosen, span)
        clear_before = index == 0 or chosen[index - 1].end <= span.start
        if clear_before and (index == len(chosen) or span.end <= chosen[index].start):
            chosen.insert(index, span)
    return chosen
