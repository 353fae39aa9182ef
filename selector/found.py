"""The one decision on a found mention: for each of its best candidates, the chance that span and
entity are both right.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Floats, Integers
from wikiidrank.core.groups import Groups
from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.core.passage import Passage
from wikiidrank.selector import format_2
from wikiidrank.selector.link_features import LEAST_SHARE, Links

_MAX_RIVALS = 3


class Contenders(NamedTuple):
    """The best few candidates of each mention whose span has features."""

    rows: Integers
    groups: Groups
    values: Floats
    """[contender, feature]: those of the link that the classifier names, and then of the span."""


def link_chances(
    passages: Sequence[Passage], scores: Sequence[Floats], classifier: Classifier | None
) -> list[Floats]:
    """For each row of each passage."""
    if classifier and format_2.is_of_format_2(classifier):
        return [format_2.chances(*pair, classifier) for pair in zip(passages, scores, strict=True)]
    links = Links(passages, scores)
    chances = links.scores * np.where(links.has_features, links.of_spans, 1)[links.row_mentions]
    if classifier and (best := contenders(links, classifier)):
        decided = classifier.chances_in_groups(best.values, best.groups)
        # The others are as much less likely than the last contender as the ranker has them.
        last = best.groups.starts + best.groups.sizes - 1
        scale, rows = np.ones(len(links.candidates)), best.rows[last]
        scale[links.row_mentions[rows]] = decided[last] / np.maximum(chances[rows], 1e-300)
        chances *= np.minimum(scale, 1)[links.row_mentions]
        chances[best.rows] = decided
    return [
        chances[end - len(own) : end]
        for own, end in zip(scores, accumulate(map(len, scores)), strict=True)
    ]


def contenders(links: Links, classifier: Classifier) -> Contenders | None:
    mentions, ordered = links.row_mentions, links.scores[links.order]
    firsts = links.first_rows[mentions]
    is_among_best = np.arange(len(mentions)) - firsts < _MAX_RIVALS
    is_among_best &= (ordered >= ordered[firsts] * LEAST_SHARE) & links.has_features[mentions]
    if not len(rows := links.order[is_among_best]):
        return None
    groups = Groups.of_sizes(np.bincount(mentions[rows]))
    return Contenders(rows, groups, links.values(rows, classifier.features))
