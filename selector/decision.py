"""From a ranking to a link or NIL for each mention."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from wikiidrank.core.arrays import Floats
from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.core.passage import FoundMention, Passage, Ranking
from wikiidrank.core.records import Mention, ScoredCandidate
from wikiidrank.selector.clusters import nil_cluster
from wikiidrank.selector.found import link_chances

FOUND_CUT = 0.3
"""By default, the least confidence of a link whose span the learned finder has found."""
_TIES = 1e12
"""Shares that differ by less than one part in this many are equal."""
_INEXACT_DISCOUNT = 0.5


class Selector(Struct, frozen=True, kw_only=True):
    nil: bool = True
    """With False, a mention gets its best candidate whenever it has one."""
    threshold: Annotated[float, Meta(ge=0, le=1)] | None = None
    """A link with less confidence becomes NIL. By default FOUND_CUT, and 0 for other mentions."""
    sigma_low: Annotated[float, Meta(ge=1)] = 1.0
    """The least plausibility (best score over second best) of a link found at stage 1."""
    sigma_high: Annotated[float, Meta(ge=1)] = 1.0
    """The same after stage 2 or 3."""
    candidates: Annotated[int, Meta(ge=0)] = 0
    """How many of its best candidates each mention shows."""
    keep: Annotated[int, Meta(ge=1)] | None = None
    """Of the mentions found, keep only the links to this many entities, the most important."""

    interests: Annotated[int, Meta(ge=0)] = 0
    """How many of its author's interests each result shows."""
    details: bool = False
    """Whether each link shows its entity's `type` and `url`."""

    def select(self, passage: Passage, ranking: Ranking) -> Iterator[Mention]:
        return iter(self.select_each([(passage, ranking)])[0])

    def select_each(self, ranked: Sequence[tuple[Passage, Ranking]]) -> list[list[Mention]]:
        """Each passage by itself, though several at once are less work."""
        scores = [p.shares(r.scores) if r.nil is None else r.scores for p, r in ranked]
        alike = defaultdict[int, list[int]](list)
        for at, (passage, ranking) in enumerate(ranked):
            if passage.link_classifier and passage.entities:
                alike[id(_classifier(passage, ranking))].append(at)
        for places in alike.values():
            passages, classifier = [ranked[at][0] for at in places], _classifier(*ranked[places[0]])
            chances = link_chances(passages, [scores[at] for at in places], classifier)
            for at, own in zip(places, chances, strict=True):
                scores[at] = own
        return [[*self._mentions(*pair, own)] for pair, own in zip(ranked, scores, strict=True)]

    def _mentions(self, passage: Passage, ranking: Ranking, scores: Floats) -> Iterator[Mention]:
        shares, steps = scores.tolist(), np.rint(scores * -_TIES)
        by_share, behind = np.lexsort((steps, passage.row_mentions)).tolist(), steps.tolist()
        nils = None if ranking.nil is None else ranking.nil.tolist()
        entities, row_entities = passage.entities, passage.row_entities.tolist()
        text, first = passage.tokens.text, 0

        def standing(row: int) -> tuple[float, float, str]:
            weight = passage.rows[row].weight
            return behind[row], -round(weight * _TIES), entities[row_entities[row]].id

        for index, (span, found) in enumerate(zip(passage.spans, passage.candidates, strict=True)):
            order = by_share[first : (first := first + len(found.items))]
            if len(order) > 1 and (self.candidates or behind[order[0]] == behind[order[1]]):
                order.sort(key=standing)
            confidence, nil_confidence, plausible = self._verdict(
                shares[order[0]] if order else 0.0,
                shares[order[1]] if len(order) > 1 else 0.0,
                None if nils is None else nils[index],
                found.exact,
                passage.found[index] if passage.found else None,
            )
            if ranking.rejected is not None and ranking.rejected[index]:
                plausible = False
            mention = Mention(span.start, span.end, text[span.start : span.end], None, None, 0)
            if order and (not self.nil or (plausible and self.is_sure_enough(confidence))):
                entity = entities[row_entities[order[0]]]
                mention.entity, mention.title, mention.qid = entity.id, entity.title, entity.qid
                mention.confidence = _rounded(confidence)
                if self.details:
                    mention.type, mention.url = entity.type, entity.url
                if ranking.importance is not None:
                    mention.importance = float(f"{ranking.importance[order[0]]:.4g}")
            else:
                mention.confidence, mention.cluster = _rounded(nil_confidence), nil_cluster(found)
            if self.candidates:
                top = order[: self.candidates]
                mention.candidates = [_scored(passage, ranking, row, shares[row]) for row in top]
            yield mention

    def _verdict(
        self,
        confidence: float,
        second: float,
        of_nil: float | None,
        exact: bool,
        spot: FoundMention | None,
    ) -> tuple[float, float, bool]:
        """The confidence of the best candidate and of NIL, and whether to link."""
        if of_nil is None:
            plausible = self.is_plausible(confidence, second, exact)
            confidence *= 1 if exact else _INEXACT_DISCOUNT
        if spot and spot.features is not None:
            cut = FOUND_CUT if self.threshold is None else self.threshold
            is_link = confidence >= cut and (of_nil is not None or plausible)
            return confidence, max(spot.score - confidence, 0), is_link
        if of_nil is None:
            return confidence, 1 - confidence, plausible
        return confidence, of_nil, confidence >= of_nil

    def is_plausible(self, best: Any, second: Any, exact: Any) -> Any:
        """Equation 8 of WikiIdRank, on numbers or on arrays of them."""
        sigma = exact * self.sigma_low + (1 - exact) * self.sigma_high
        return best >= sigma * second - 1 / _TIES

    def is_sure_enough(self, confidence: Any) -> Any:
        return confidence >= (self.threshold or 0)

    def worth_showing(self, passage: Passage, mentions: list[Mention]) -> list[Mention]:
        """A wiki's concept that gets no link is just a word."""
        concepts = {at for at, spot in enumerate(passage.found) if spot.is_concept}
        return [m for at, m in enumerate(mentions) if m.entity or at not in concepts]

    def top_interests(self, ranking: Ranking) -> list[ScoredCandidate] | None:
        total = sum(strength for _, strength in ranking.interests) or 1
        return [
            ScoredCandidate(entity.id, entity.title, _rounded(strength / total))
            for entity, strength in ranking.interests[: self.interests]
        ] or None

    def most_important(self, mentions: list[Mention]) -> list[Mention]:
        """Importance is the method's own where it has one, and otherwise confidence."""
        if self.keep is None:
            return mentions
        links = [mention for mention in mentions if mention.entity]
        links.sort(
            key=lambda link: -(link.confidence if link.importance is None else link.importance)
        )
        kept = set(list(dict.fromkeys(link.entity for link in links))[: self.keep])
        return [mention for mention in mentions if mention.entity in kept]


def _classifier(passage: Passage, ranking: Ranking) -> Classifier | None:
    """Only probabilities can be classified."""
    return None if ranking.nil is None else passage.link_classifier


def _scored(passage: Passage, ranking: Ranking, row: int, share: float) -> ScoredCandidate:
    entity = passage.entity_of(row)
    evidence = {kind: _rounded(parts[row]) for kind, parts in (ranking.evidence or {}).items()}
    near = passage.rows[row].near
    label = near.label if near and evidence else None
    return ScoredCandidate(entity.id, entity.title, _rounded(share), evidence, label)


def _rounded(value: float) -> float:
    return round(value * 10_000) / 10_000
