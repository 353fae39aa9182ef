"""The confidence of a found mention: the chance that its span and its entity are both right."""

from collections.abc import Sequence
from math import log

import numpy as np

from wikiidrank.core.arrays import Floats
from wikiidrank.core.passage import Candidates, FoundMention, Match, Passage, Ranking
from wikiidrank.core.stored import Field
from wikiidrank.core.text.likeness import is_typo
from wikiidrank.core.text.words import folded_words

_LEAST_CONFIDENCE = 0.35
"""Below this, a link costs more precision than it brings recall."""
_SAY_OF_PRODUCT = 0.3

LINK_FEATURES = (
    "span_odds", "link_odds", "joint_odds", "nil", "runner_up", "link_is_exact", "link_is_folded",
    "link_is_normalised", "link_is_derived", "link_is_inherited", "link_is_similar", "similarity",
    "prior", "inherited", "link_anchors", "link_learned", "link_popularity", "link_is_title",
    "longer_is_unknown", "longer_is_known", "is_defined",
)  # fmt: skip
_NORMALISED = {Match.VARIANT, Match.RESPELT, Match.INFLECTED, Match.SHORTENED}
_KINDS = (
    {Match.EXACT},
    {Match.FOLDED},
    _NORMALISED,
    {Match.DERIVED},
    {Match.INHERITED},
    {Match.SIMILAR},
)
_OF_MATCH = {match: [match in kind for kind in _KINDS] for match in Match}
_TITLE = 1 << Field.SOURCE


def link_features(passage: Passage, ranking: Ranking) -> tuple[list[int], Floats]:
    """The found mentions that have a candidate, and [mention, feature] for the link classifier."""
    scores, mentions, values, of_spans = ranking.scores.tolist(), [], [], []
    for at, (spot, found, rows) in enumerate(
        zip(passage.found, passage.candidates, passage.row_ranges, strict=False)
    ):
        if spot.features is not None and found.items:
            mentions.append(at)
            values.append(_of_link(spot, found, scores[rows]))
            of_spans.append(spot.features)
    return mentions, np.hstack([values, of_spans]) if mentions else np.zeros((0, 0))


def confidences(passage: Passage, ranking: Ranking) -> dict[int, float]:
    """By mention. Only a method that gives probabilities can be classified."""
    if ranking.nil is None or passage.link_classifier is None:
        return {}
    mentions, values = link_features(passage, ranking)
    if not mentions:
        return {}
    chances = passage.link_classifier.chances_of_rows(values)
    return dict(zip(mentions, chances.tolist(), strict=True))


def verdict(
    spot: FoundMention,
    found: Candidates,
    of_entity: float,
    of_nil: float,
    plausible: bool,
    of_classifier: float | None,
) -> tuple[float, bool]:
    """The confidence of a found mention's link, and whether to make it.

    The classifier has seen few queries, typos that pass for endings, and evenly split names. So the
    plain product of the span's and the entity's chances decides for the first two, and keeps a say
    elsewhere.
    """
    confidence = spot.score * of_entity
    if of_classifier is None:
        return confidence, plausible
    if not (spot.is_query or _has_typo_for_ending(found)):
        confidence = of_classifier + _SAY_OF_PRODUCT * (confidence - of_classifier)
    # Who searches for "Georgia" wants one of them, though neither is likelier than NIL.
    plausible |= spot.is_query and of_nil < 0.5
    is_plain = spot.is_plain_title and (plausible or _is_beyond_doubt(found))
    return confidence, is_plain or confidence >= _LEAST_CONFIDENCE


def _has_typo_for_ending(found: Candidates) -> bool:
    """A stemmer takes "Irelande" for a form of "Ireland"."""
    if len(found.items) != 1 or found.items[0].match is not Match.INFLECTED or found.name.islower():
        return False
    return is_typo(" ".join(found.words), " ".join(folded_words(found.items[0].label)))


def _is_beyond_doubt(found: Candidates) -> bool:
    """Whether a name is the title of one entity alone, and its text gives it no other meaning."""
    fields = [item.fields for item in found.items if item.match <= Match.FOLDED]
    return (
        len(fields) == 1
        and bool(fields[0] & _TITLE)
        and not found.longer
        and found.abbreviated is None
    )


def _of_link(spot: FoundMention, found: Candidates, scores: Sequence[float]) -> tuple[float, ...]:
    best, *others = sorted(scores, reverse=True)
    item, longer = found.items[scores.index(best)], found.longer
    return (
        *(
            _odds(spot.score),
            _odds(best),
            _odds(spot.score * best),
            1 - sum(scores),
            sum(others[:1]),
        ),
        *_OF_MATCH[item.match],
        *(item.similarity, item.prior, item.inherited),
        *(log(1 + item.anchors), log(1 + item.learned), log(1 + item.popularity)),
        item.fields & _TITLE > 0,
        *((not longer.exact, longer.exact) if longer else (0, 0)),
        found.abbreviated is not None,
    )


def _odds(chance: float) -> float:
    return log((chance + 1e-3) / (1 - chance + 1e-3))
