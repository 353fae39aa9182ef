"""The confidence of a found mention: the chance that its span and its entity are both right."""

from collections.abc import Iterator, Sequence
from math import log

import numpy as np
from rapidfuzz.distance import Levenshtein

from wikiidrank.core.arrays import Floats
from wikiidrank.core.passage import Candidate, Candidates, Found, Match, Passage, Ranking
from wikiidrank.core.stored import Field
from wikiidrank.core.text import fold

LEAST_CONFIDENCE = 0.35
"""Below this, a link costs more precision than it brings recall."""
_SAY_OF_PRODUCT = 0.3
_LEAST_MISSPELT_LENGTH = 7

LINK_FEATURES = (
    "span_odds", "link_odds", "joint_odds", "nil", "runner_up", "link_is_exact", "link_is_folded",
    "link_is_normalised", "link_is_derived", "link_is_inherited", "link_is_similar", "similarity",
    "prior", "inherited", "link_anchors", "link_learned", "link_popularity", "link_is_title",
    "longer_is_unknown", "longer_is_known", "is_defined",
)  # fmt: skip


def link_features(passage: Passage, ranking: Ranking) -> tuple[list[int], Floats]:
    """The found mentions that have a candidate, and [mention, feature] for the link judge."""
    scores, mentions, values, of_spans = ranking.scores.tolist(), [], [], []
    for at, (spot, found, rows) in enumerate(
        zip(passage.spots, passage.candidates, passage.row_ranges, strict=False)
    ):
        if isinstance(spot, Found) and found.items:
            mentions.append(at)
            values.append(tuple(_of_link(spot, found, scores[rows])))
            of_spans.append(spot.features)
    return mentions, np.hstack([values, of_spans]) if mentions else np.zeros((0, 0))


def confidences(passage: Passage, ranking: Ranking) -> dict[int, float]:
    """By mention. Only a method that gives probabilities can be judged."""
    if ranking.nil is None or not passage.spots:
        return {}
    mentions, values = link_features(passage, ranking)
    if not mentions:
        return {}
    spot = passage.spots[mentions[0]]
    assert isinstance(spot, Found)
    return dict(zip(mentions, spot.judge.chances_of_rows(values).tolist(), strict=True))


def blended(product: float, judged: float | None) -> float:
    """The judge has seen few evenly split names, so the plain product of the span's and
    the entity's chances keeps a say.
    """
    return product if judged is None else judged + _SAY_OF_PRODUCT * (product - judged)


def is_misspelt(found: Candidates) -> bool:
    """Whether a long name with a capital is one edit from the label of its only candidate."""
    if len(found.items) != 1 or len(found.name) < _LEAST_MISSPELT_LENGTH or found.name.islower():
        return False
    [item] = found.items
    is_inexact = item.match is Match.INFLECTED or 0 < item.similarity < 1
    return is_inexact and Levenshtein.distance(" ".join(found.words), fold(item.label)) == 1


def is_beyond_doubt(found: Candidates) -> bool:
    """Whether a name is the title of one entity alone, and its text gives it no other meaning."""
    fields = [item.fields for item in found.items if item.match <= Match.FOLDED]
    return (
        len(fields) == 1
        and bool(fields[0] & 1 << Field.SOURCE)
        and not found.longer
        and found.abbreviated is None
    )


def _of_link(spot: Found, found: Candidates, scores: Sequence[float]) -> Iterator[float]:
    best, *others = sorted(scores, reverse=True)
    item: Candidate = found.items[scores.index(best)]
    yield from (_odds(spot), _odds(best), _odds(spot * best), 1 - sum(scores), sum(others[:1]))
    yield from (item.match is Match.EXACT, item.match is Match.FOLDED)
    yield item.match is Match.VARIANT or Match.RESPELT <= item.match <= Match.SHORTENED
    yield from (item.match is match for match in (Match.DERIVED, Match.INHERITED, Match.SIMILAR))
    yield from (item.similarity, item.prior, item.inherited)
    yield from (log(1 + count) for count in (item.anchors, item.learned, item.popularity))
    yield item.fields >> Field.SOURCE & 1
    yield from (bool(found.longer and found.longer.exact == known) for known in (False, True))
    yield found.abbreviated is not None


def _odds(chance: float) -> float:
    return log((chance + 1e-3) / (1 - chance + 1e-3))
