"""Labelled texts as the finder sees them, and what their labels say of any span."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wikiidrank.core.arrays import Flags, Integers, locate, paired
from wikiidrank.core.learning.crf import BEGIN, INSIDE, OUTSIDE, Crf, Tagged
from wikiidrank.core.records import Span
from wikiidrank.core.text.words import WORD
from wikiidrank.finder.mentions.learned.proposals import Proposals, sums
from wikiidrank.finder.mentions.learned.tagger import MatchedWords
from wikiidrank.finder.mentions.learned.usage import LINKED, NIL, PASSED, UNSAID
from wikiidrank.finder.mentions.prose import Prose
from wikiidrank.methods import Stages
from wikiidrank.training.labelled_texts import LabelledText

_LEAST_MARKED_SHARE = 0.55
_MAX_COUNTED_WORDS = 4


@dataclasses.dataclass(eq=False)
class MarkedText:
    labelled: LabelledText
    stages: Stages
    fold: int
    teaches_tagger: bool = True
    teaches_spans: bool = True
    """False where only some kinds of mention are marked, and others are to be found too."""
    teaches_links: bool = True
    weight: float = 1
    teachers: Sequence["MarkedText"] = ()
    """The texts whose labels are known when this one is linked."""

    def __post_init__(self) -> None:
        store, self.prose = self.stages.store, Prose(self.labelled.text)
        policy = store.policy if self.stages.mentions.concepts else store.policy.without_concepts()
        self.tokens = store.tokenize(self.prose.text)
        self.in_given = self.prose.tokens_in_given(self.tokens)
        self._matched = MatchedWords([self.tokens], store, policy)
        self.words = self._matched.words
        spans = self.labelled.entities
        self.marked = dict(zip(self.keys(spans), spans, strict=True))
        self._is_open = np.full(len(self.words), self.labelled.complete is False)
        """The words of which the labels say nothing."""
        left_open = [*(self.labelled.unlabelled or ()), *self.labelled.concepts]
        if scored := self.labelled.scored:
            left_open += Span(0, scored.start), Span(scored.end, len(self.labelled.text))
        for key in self.keys(left_open):
            self._is_open[key >> 32 : key & 0xFFFFFFFF] = True
        self._mention_ends = np.zeros(len(self.words), int)
        """For each word, the end of the mention that it lies in, or 0."""
        for key in sorted(self.marked, key=lambda key: key & 0xFFFFFFFF):
            self._mention_ends[key >> 32 : key & 0xFFFFFFFF] = key & 0xFFFFFFFF

    def keys(self, spans: Iterable[Span]) -> list[int]:
        """Their first and last words, paired."""
        edges = np.array([(span.start, span.end) for span in spans], int).reshape(-1, 2).T
        keys: list[int] = paired(*self.in_given.covering(*edges)).tolist()
        return keys

    def tagged(self, templates: tuple[str, ...]) -> Tagged:
        """Of mentions that nest, the outer one counts."""
        allowed = np.zeros((len(self.words), 3), bool)
        allowed[:, OUTSIDE], allowed[self._is_open], taken = True, True, 0
        for first, last in sorted(
            ((key >> 32, key & 0xFFFFFFFF) for key in self.marked), key=_outer_first
        ):
            if taken <= first < last:
                allowed[first:last], taken = False, last
                allowed[first, BEGIN] = allowed[first + 1 : last, INSIDE] = True
                allowed[last : last + 1, INSIDE] = False
        allowed[self.words.opens & allowed[:, INSIDE], BEGIN] = True
        return Tagged(self._matched.features(templates), self.words.opens, allowed)

    def proposed(self, crf: Crf, templates: tuple[str, ...]) -> Proposals:
        return Proposals(self._matched, crf, templates, self.stages.mentions.keyphraseness)

    def verdicts(self, keys: Integers) -> tuple[Flags, Flags]:
        """Whether each span is a marked mention, and whether the labels say so either way."""
        is_marked = locate(np.array(sorted(self.marked), int), keys)[1]
        edges = keys >> 32, keys & 0xFFFFFFFF
        return is_marked, (sums(self._mention_ends, *edges) > 0) | (
            sums(self._is_open, *edges) == 0
        )

    def usage(self, proposals: Proposals) -> tuple[Proposals, Integers]:
        """With what the labels make of each. A piece of a mention may be one elsewhere."""
        keys = paired(proposals.firsts, proposals.lasts)
        is_marked, is_known = self.verdicts(keys)
        linked = [
            key for key, span in self.marked.items() if self.labelled.entities[span] is not None
        ]
        is_piece = self._mention_ends[proposals.firsts] >= proposals.lasts
        cases = [np.isin(keys, linked), is_marked, is_known & ~is_piece]
        return proposals, np.select(cases, [LINKED, NIL, PASSED], UNSAID)

    def are_right(self, spans: Iterable[Span], numbers: Iterable[int]) -> tuple[Flags, Flags]:
        """For some spans with an entity each, as `verdicts`."""
        keys = self.keys(spans)
        fits = [
            key in self.marked and number in self.labelled.right(self.marked[key])
            for key, number in zip(keys, numbers, strict=True)
        ]
        return np.array(fits, bool), self.verdicts(np.array(keys, int))[1]


def is_marked_in_full(texts: Sequence[LabelledText]) -> bool:
    """Whether words that are marked once are mostly marked wherever else they stand. Wikipedia's
    links are not, and would teach a finder to pass over most names.
    """
    marked = Counter(
        tuple(WORD.findall(labelled.text, span.start, span.end))
        for labelled in texts
        for span in (*labelled.entities, *(labelled.unlabelled or ()))
    )
    seen = Counter(
        name for labelled in texts for name in _outside_mentions(labelled) if name in marked
    )
    shares = [(n - 1) / (n - 1 + seen[name]) for name, n in marked.items() if n + seen[name] > 2]
    has_prose = any(any(_outside_mentions(labelled)) for labelled in texts)
    return has_prose and bool(shares) and float(np.mean(shares)) >= _LEAST_MARKED_SHARE


def _outside_mentions(labelled: LabelledText) -> Iterator[tuple[str, ...]]:
    scored = labelled.scored or Span(0, len(labelled.text))
    position = scored.start
    for span in sorted(
        [*labelled.entities, *(labelled.unlabelled or ()), Span(scored.end, scored.end)]
    ):
        for piece in re.split(r"[.\n]", labelled.text[position : min(span.start, scored.end)]):
            words = WORD.findall(piece)
            for size in range(1, _MAX_COUNTED_WORDS + 1):
                yield from zip(*(words[at:] for at in range(size)), strict=False)
        position = max(position, span.end)


def _outer_first(edges: tuple[int, int]) -> tuple[int, int]:
    return edges[0], -edges[1]
