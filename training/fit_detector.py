"""Fitting the tagger and the two classifiers to texts in which every mention is marked."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import Flags, Floats, Integers, locate, paired
from wikiidrank.core.learning.crf import BEGIN, INSIDE, OUTSIDE, Crf, Tagged
from wikiidrank.core.learning.optimiser import fitted_classifier
from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.progress import Progress, track
from wikiidrank.core.records import Span
from wikiidrank.core.text.words import WORD
from wikiidrank.finder.mentions.learned import choose_mentions
from wikiidrank.finder.mentions.learned.labels import find_labels
from wikiidrank.finder.mentions.learned.model import Detector
from wikiidrank.finder.mentions.learned.proposals import Proposals
from wikiidrank.finder.mentions.learned.tagger import Columns
from wikiidrank.finder.mentions.learned.words import Words
from wikiidrank.finder.mentions.prose import Prose
from wikiidrank.methods import Stages
from wikiidrank.passages import Marked, passages_of
from wikiidrank.selector.found import LINK_FEATURES, link_features
from wikiidrank.training.labelled_texts import LabelledText

_FOLDS = 3
_LEAST_MARKED_SHARE = 0.55
_MAX_COUNTED_WORDS = 4
_OF_SPAN_FOR_LINKS = (
    "tagged", "continues_one_before", "is_continued", "best_overlapping", "one_word", "words",
    "letters", "lower_case", "upper_case", "opens_sentence", "common", "is_short_form",
    "capital_before", "capital_after", "keyphraseness", "seen_in_lower_case", "entities", "is_wiki",
    "kb_size", "rarity", "is_whole_text",
)  # fmt: skip


@dataclasses.dataclass
class MarkedText:
    """A labelled text as the finder sees it. `stages` hold the KB without the text itself."""

    labelled: LabelledText
    stages: Stages
    fold: int
    teaches_spans: bool = True
    """False where only some kinds of mention are marked, and the tagger is to find others too."""
    teaches_links: bool = True

    def __post_init__(self) -> None:
        self.prose, self.policy = Prose(self.labelled.text), self.stages.store.policy
        self.tokens = self.stages.store.tokenize(self.prose.text)
        self.in_given = self.prose.tokens_in_given(self.tokens)
        self.words = Words([self.tokens], self.stages.store)
        self.matches = find_labels(self.words, self.policy)
        self.columns = Columns(self.words, self.matches)
        self.marked = dict(
            zip(self.keys(self.labelled.entities), self.labelled.entities, strict=True)
        )
        self.is_open = np.zeros(len(self.words), bool)
        """The words of which the labels say nothing."""
        left_open = [*(self.labelled.unlabelled or ()), *self.labelled.concepts]
        if scored := self.labelled.scored:
            left_open += Span(0, scored.start), Span(scored.end, len(self.labelled.text))
        for key in self.keys(left_open):
            self.is_open[key >> 32 : key & 0xFFFFFFFF] = True

    def keys(self, spans: Iterable[Span]) -> list[int]:
        """Their first and last words, paired."""
        edges = np.array([(span.start, span.end) for span in spans], int).reshape(-1, 2).T
        keys: list[int] = paired(*self.in_given.covering(*edges)).tolist()
        return keys

    def tagged(self, templates: tuple[str, ...]) -> Tagged:
        """Of mentions that nest, the outer one counts."""
        allowed = np.zeros((len(self.words), 3), bool)
        allowed[:, OUTSIDE], allowed[self.is_open], taken = True, True, 0
        for first, last in sorted(
            ((key >> 32, key & 0xFFFFFFFF) for key in self.marked), key=_outer_first
        ):
            if taken <= first < last:
                allowed[first:last], taken = False, last
                allowed[first, BEGIN] = allowed[first + 1 : last, INSIDE] = True
                allowed[last : last + 1, INSIDE] = False
        allowed[self.words.opens & allowed[:, INSIDE], BEGIN] = True
        return Tagged(self.columns.features(templates), self.words.opens, allowed)

    def proposed(self, crf: Crf, templates: tuple[str, ...]) -> Proposals:
        tags = crf.marginals(self.columns.features(templates), self.words.opens)
        return Proposals(self.words, self.matches, tags, self.policy)

    def verdicts(self, keys: Integers) -> tuple[Flags, Flags]:
        """Whether each span is a marked mention, and whether the labels say so either way."""
        is_marked = locate(np.array(sorted(self.marked), int), keys)[1]
        in_mention = np.zeros(len(self.words), bool)
        for key in self.marked:
            in_mention[key >> 32 : key & 0xFFFFFFFF] = True
        edges = zip((keys >> 32).tolist(), (keys & 0xFFFFFFFF).tolist(), strict=True)
        is_known = [in_mention[a:b].any() or not self.is_open[a:b].any() for a, b in edges]
        return is_marked, np.array(is_known, bool)

    def ranked(
        self, proposals: Proposals, detector: Detector, floor: bool
    ) -> Iterator[tuple[Passage, Ranking]]:
        chances = detector.span_classifier.chances(proposals.features)
        spots = dict(
            spot for _, spot in sorted(choose_mentions(proposals, chances, detector, floor).items())
        )
        marked = Marked.found(self.prose, self.tokens, spots, None)
        passages = [
            dataclasses.replace(passage, link_classifier=detector.link_classifier)
            for _, passage in passages_of([marked], self.stages)
        ]
        return zip(passages, self.stages.rank_all(passages), strict=True)

    def are_right(self, passage: Passage, numbers: dict[int, int]) -> tuple[Flags, Flags]:
        """For some mentions of a passage with an entity each, as `verdicts`."""
        keys = self.keys(passage.spans[at] for at in numbers)
        is_marked, is_known = self.verdicts(np.array(keys, int))
        pairs = zip(keys, numbers.values(), strict=True)
        fits = [
            key in self.marked and n in self.labelled.right(self.marked[key]) for key, n in pairs
        ]
        return is_marked & np.array(fits, bool), is_known


def fit_detector(
    texts: Sequence[MarkedText],
    held_out: Sequence[MarkedText],
    templates: tuple[str, ...],
    start: Crf,
    floor: bool,
    progress: Progress,
) -> tuple[Detector, list[Proposals]]:
    """The classifiers learn from what a tagger says of texts that it has not seen.

    The last tagger learns from the held-out texts too. So their proposals come with the result,
    made by taggers that did not.
    """
    everything = [*texts, *held_out]
    data = [
        (text.fold % _FOLDS, text.tagged(templates)) for text in everything if text.teaches_spans
    ]
    *taggers, final = (
        start.fitted(
            Tagged._make(map(np.concatenate, zip(*(t for n, t in data if n != fold), strict=True)))
        )
        for fold in track(range(_FOLDS + 1), "Fitting the tagger", _FOLDS + 1, progress)
    )
    proposed = [text.proposed(taggers[text.fold % _FOLDS], templates) for text in everything]
    pairs = list(zip(texts, proposed, strict=False))
    span_classifier = _span_classifier([pair for pair in pairs if pair[0].teaches_spans])
    unfitted = Classifier.blank((*LINK_FEATURES, *_OF_SPAN_FOR_LINKS))
    detector = Detector.of(templates, final, span_classifier, unfitted)
    pairs = [pair for pair in pairs if pair[0].teaches_links]
    tracked = track(pairs, "Linking the found mentions", len(pairs), progress)
    cases = list(chain(*(_link_cases(*pair, detector, floor) for pair in tracked)))
    values, right = map(np.concatenate, zip(*cases, strict=True))
    link_classifier = fitted_classifier(unfitted.features, values, right, hidden=(24,))
    return replace(detector, link_classifier=link_classifier), proposed[len(texts) :]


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


def _span_classifier(pairs: Sequence[tuple[MarkedText, Proposals]]) -> Classifier:
    names, values, right = tuple(pairs[0][1].features), [], []
    for text, proposals in pairs:
        is_marked, is_known = text.verdicts(paired(proposals.firsts, proposals.lasts))
        values.append(
            np.array([proposals.features[name] for name in names], np.float32).T[is_known]
        )
        right.append(is_marked[is_known])
    return fitted_classifier(names, np.concatenate(values), np.concatenate(right), hidden=(48, 16))


def _link_cases(
    text: MarkedText, proposals: Proposals, detector: Detector, floor: bool
) -> Iterator[tuple[Floats, Flags]]:
    for passage, ranking in text.ranked(proposals, detector, floor):
        mentions, values = link_features(passage, ranking)
        if mentions:
            best = (ranking.scores[passage.row_ranges[at]].argmax() for at in mentions)
            numbers = {
                at: passage.candidates[at].items[b].number
                for at, b in zip(mentions, best, strict=True)
            }
            is_right, is_known = text.are_right(passage, numbers)
            yield values[is_known], is_right[is_known]
