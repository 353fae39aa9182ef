"""Fitting the tagger and the two classifiers to texts in which every mention is marked."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import Flags, Floats, paired
from wikiidrank.core.groups import Groups
from wikiidrank.core.learning.crf import Crf, Tagged
from wikiidrank.core.learning.optimiser import TrainingRows, fitted_classifier, refitted_classifier
from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.progress import Progress, track
from wikiidrank.finder.mentions.learned.choice import chosen_mentions
from wikiidrank.finder.mentions.learned.features import SpanFeatures
from wikiidrank.finder.mentions.learned.model import Detector
from wikiidrank.finder.mentions.learned.usage import USAGE_FEATURES, Usage
from wikiidrank.passages import Marked, passages_of
from wikiidrank.selector.found import contenders
from wikiidrank.selector.link_features import LINK_FEATURES, Links
from wikiidrank.training.marked_texts import MarkedText

FOLDS = 3
_OF_SPAN_FOR_LINKS = (
    "tagged", "continues_one_before", "is_continued", "one_word", "words", "lower_case",
    "upper_case", "caseless", "opens_sentence", "common", "repeats", "is_whole_text",
    "style_no_capitals", "is_short_form", "is_place_word", "capital_before", "capital_after",
    "content_after", "lower_after", "honorific_before", "title_word_before", "opens_with_prefix",
    "starts_tagged_elsewhere", "ends_tagged_elsewhere", "starts_label_elsewhere",
    "ends_label_elsewhere", "is_label", "holds_label", "same_term", "keyphraseness",
    "seen_in_lower_case", "entities", "is_wiki", "kb_size", "rarity", *USAGE_FEATURES,
)  # fmt: skip
"""The span's chance stands for the rest, from which the link model would learn accidents."""

Seen = Mapping[MarkedText, SpanFeatures]
Ranked = tuple[MarkedText, Passage, Ranking]


def fit_detector(
    texts: Sequence[MarkedText],
    held_out: Sequence[MarkedText],
    templates: tuple[str, ...],
    start: Detector | None,
    progress: Progress,
) -> tuple[Detector, Seen]:
    """The classifiers learn from what a tagger says of texts that it has not seen.

    The last tagger learns from the held-out texts too. So their features come with the result,
    made by taggers that did not.
    """
    everything = [*texts, *held_out]
    *taggers, final = _taggers(
        everything, templates, start.crf if start else Crf.untrained(), progress
    )
    seen = features_of(everything, taggers, templates)
    of_spans = tuple(seen[texts[0]].values)
    of_links = (*LINK_FEATURES, *_OF_SPAN_FOR_LINKS)
    if start:
        of_spans, of_links = start.span_classifier.features, start.link_classifier.features
    table = _joined(_span_rows(t, seen[t], of_spans) for t in texts if t.teaches_spans)
    spans = _fitted(of_spans, table, start.span_classifier if start else None)
    detector = Detector.of(templates, final, spans, Classifier.blank(of_links))
    linking = [text for text in texts if text.teaches_links]
    tracked = track(linking, "Linking the found mentions", len(linking), progress)
    table = _joined(row for each in ranked(tracked, seen, detector) for row in _link_rows(*each))
    links = _fitted(of_links, table, start.link_classifier if start else None)
    return replace(detector, link_classifier=links), seen


def features_of(
    texts: Sequence[MarkedText], taggers: Sequence[Crf], templates: tuple[str, ...]
) -> Seen:
    """Each text by the tagger of its fold, with the usage of its teachers."""
    proposed = {t: t.proposed(taggers[t.fold % len(taggers)], templates) for t in texts}
    teachers = {id(text.teachers): text.teachers for text in texts}
    usages = {key: Usage.of(t.usage(proposed[t]) for t in some) for key, some in teachers.items()}
    return {text: SpanFeatures(proposed[text], usages[id(text.teachers)]) for text in texts}


def ranked(texts: Iterable[MarkedText], seen: Seen, detector: Detector) -> Iterator[Ranked]:
    for _, run in groupby(texts, lambda text: id(text.stages)):
        batch = list(run)
        marked = [
            Marked.found(text.prose, text.tokens, chosen_mentions(seen[text], detector)[0], None)
            for text in batch
        ]
        found = list(passages_of(marked, batch[0].stages))
        rankings = batch[0].stages.rank_all([passage for _, passage in found])
        for (at, passage), ranking in zip(found, rankings, strict=True):
            decided = dataclasses.replace(passage, link_classifier=detector.link_classifier)
            yield batch[at], decided, ranking


def _taggers(
    texts: Sequence[MarkedText], templates: tuple[str, ...], start: Crf, progress: Progress
) -> list[Crf]:
    """One without each fold, and then one of all."""
    data = [(t.fold % FOLDS, t.tagged(templates)) for t in texts if t.teaches_tagger]
    return [
        start.fitted(
            Tagged._make(map(np.concatenate, zip(*(t for n, t in data if n != fold), strict=True)))
        )
        for fold in track(range(FOLDS + 1), "Fitting the tagger", FOLDS + 1, progress)
    ]


def _fitted(
    names: tuple[str, ...], table: TrainingRows | None, start: Classifier | None
) -> Classifier:
    if table is None:
        return start or Classifier.blank(names)
    return refitted_classifier(start, table) if start else fitted_classifier(names, table, (48, 16))


def _span_rows(text: MarkedText, features: SpanFeatures, names: tuple[str, ...]) -> TrainingRows:
    is_marked, is_known = text.verdicts(paired(features.firsts, features.lasts))
    values = np.array([features.values[name] for name in names]).T
    return _rows(text, values, is_marked, Groups.of_sizes(np.ones(len(values), int)), is_known)


def _link_rows(text: MarkedText, passage: Passage, ranking: Ranking) -> Iterator[TrainingRows]:
    classifier = passage.link_classifier
    if classifier and (best := contenders(Links([passage], [ranking.scores]), classifier)):
        spans = map(passage.spans.__getitem__, passage.row_mentions[best.rows])
        is_right, is_known = text.are_right(spans, (passage.rows[row].number for row in best.rows))
        yield _rows(text, best.values, is_right, best.groups, is_known[best.groups.starts])


def _rows(
    text: MarkedText, values: Floats, is_right: Flags, groups: Groups, is_known: Flags
) -> TrainingRows:
    weights = np.full(len(is_known), text.weight)
    rows = TrainingRows(values.astype(np.float32), is_right.astype(np.float32), groups, weights)
    return rows.select(np.flatnonzero(is_known))


def _joined(tables: Iterable[TrainingRows]) -> TrainingRows | None:
    columns = [(t.features, t.right, t.groups.sizes, t.weights) for t in tables if len(t.weights)]
    if not columns:
        return None
    features, right, sizes, weights = map(np.concatenate, zip(*columns, strict=True))
    return TrainingRows(features, right, Groups.of_sizes(sizes), weights)
