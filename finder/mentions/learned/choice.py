"""From proposals that overlap to the mentions that are ranked."""

from bisect import bisect_right

import numpy as np

from wikiidrank.core.arrays import Floats, Integers
from wikiidrank.core.passage import FoundMention
from wikiidrank.core.records import Span
from wikiidrank.finder.mentions.base import FoundMentions
from wikiidrank.finder.mentions.learned.features import SpanFeatures
from wikiidrank.finder.mentions.learned.model import Detector
from wikiidrank.finder.mentions.learned.proposals import LIKELY_SPAN


def chosen_mentions(features: SpanFeatures, detector: Detector) -> list[FoundMentions]:
    """For each text, in order."""
    spans, has, words = features.proposals, features.values, features.words
    found: list[FoundMentions] = [{} for _ in words.texts]
    chances = detector.span_classifier.chances(has)
    kept = best_set(spans.firsts, spans.lasts, chances - LIKELY_SPAN)
    if not len(kept):
        return found
    names = [name for name in detector.link_classifier.features if name in has]
    values = np.array([has[name] for name in names], float).T[kept]
    is_concept = (has["lower_case"] == 1) & (has["seen_in_lower_case"] > 0.5)
    is_concept &= features.policy.marks_concepts
    columns = words.text_of[spans.firsts], spans.starts, spans.ends, chances
    known = features.name_types, features.context_types, is_concept
    for span_values, text, start, end, chance, *more in zip(
        values, *(each[kept].tolist() for each in (*columns, *known)), strict=True
    ):
        found[text][Span(start, end)] = FoundMention(chance, span_values, *more)
    return found


def best_set(firsts: Integers, lasts: Integers, gains: Floats) -> Integers:
    """The ranges that do not overlap and gain most together, by weighted interval scheduling."""
    order = (gains > 0).nonzero()[0]
    order = order[lasts[order].argsort(kind="stable")]
    ends, totals, earlier = lasts[order].tolist(), [0], []
    # In whole numbers, so that a choice does not depend on the texts before it.
    for first, gain in zip(
        firsts[order].tolist(), (gains[order] * 1e6).astype(int).tolist(), strict=True
    ):
        earlier.append(bisect_right(ends, first))
        totals.append(max(totals[-1], totals[earlier[-1]] + gain))
    kept, at = [], len(order)
    while at:
        if totals[at] > totals[at - 1]:
            kept.append(at - 1)
            at = earlier[at - 1]
        else:
            at -= 1
    return order[kept[::-1]]
