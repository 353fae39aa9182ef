"""From the labels that a name matched to weighted candidates."""

from math import log, sqrt

from wikiidrank.core.passage import Candidate, Match
from wikiidrank.core.stored import PAPER_FIELDS, Field, Sense

_TRUST = {
    Match.EXACT: 1.0,
    Match.FOLDED: 0.3,
    Match.VARIANT: 0.05,
    Match.FUZZY: 1.0,
    Match.PHRASE: 0.5,
    Match.PROXIMITY: 0.5,
    Match.PART: 1.0,
    Match.RESPELT: 0.1,
    Match.INFLECTED: 0.03,
    Match.SHORTENED: 0.05,
    Match.DERIVED: 0.05,
    Match.SIMILAR: 0.02,
    Match.WEAK_FORM: 0.02,
}
"""What one use of a label counts for, among the matches of one stage."""

_SURENESS = {
    match: rank
    for rank, match in enumerate(
        Match[name]
        for name in """EXACT FOLDED RESPELT VARIANT INFLECTED SHORTENED DERIVED FUZZY PHRASE
        PROXIMITY INHERITED PART WEAK_FORM SIMILAR""".split()  # noqa: SIM905
    )
}
_PARSED = {Match.PHRASE, Match.PROXIMITY, Match.PART}
_INEXACT = {Match.FUZZY, *_PARSED}
_SHARPNESS = 4
"""The power of its similarity by which a similar label counts."""

_NAMING_USES = {Field.SOURCE: 1.0, Field.REDIRECTS: 1.0, Field.SHORT_TITLE: 0.5}
_OTHER_USES = 0.2
_NAMING_FIELDS = 1 << Field.SOURCE | 1 << Field.REDIRECTS
_SURE_USES = 2


# Looking a member up in its enum would be much of the work in the loops below.
_ANCHORS, _LEARNED, _EXACT, _SIMILAR = Field.ANCHORS, Field.LEARNED, Match.EXACT, Match.SIMILAR

Hit = tuple[Sense, Match, float]
"""A sense, how the name met it, and how alike the two are."""


def weigh(
    hits: list[Hit], kb_size: int, alpha_lucene: float, prior_share: float
) -> list[Candidate]:
    """The likeliest first."""
    candidates = _tally(hits)
    if len(candidates) == 1:
        [only] = candidates.values()
        only.prior = only.weight = 1.0
        return [only]
    scores = lucene_scores(hits, kb_size)
    uses = _uses(hits, candidates)
    score_total, use_total = sum(scores.values()), sum(uses.values())
    pagerank_total = sum(candidate.pagerank for candidate in candidates.values())
    for number, candidate in candidates.items():
        candidate.prior = uses[number] / use_total
        equation_1 = (
            alpha_lucene * scores[number] / score_total
            + (1 - alpha_lucene) * candidate.pagerank / pagerank_total
        )
        candidate.weight = (1 - prior_share) * equation_1 + prior_share * candidate.prior
    return sorted(candidates.values(), key=likeliest_first)


def is_sure(fields: int, uses: int) -> bool:
    """Whether a label in these fields, used so often, leaves no need to look for other labels."""
    return bool(fields & _NAMING_FIELDS) or uses >= _SURE_USES


def likeliest_first(candidate: Candidate) -> tuple[float, int]:
    return -candidate.weight, candidate.number


def lucene_scores(hits: list[Hit], kb_size: int) -> dict[int, float]:
    """Lucene 3's score for a query with a clause for each field: coord × Σ √tf × idf² × norm."""
    clauses: dict[tuple[Field, bool], dict[int, float]] = {}
    for sense, match, similarity in hits:
        parsed = match in _PARSED
        tf = sense.count * (similarity if match in _INEXACT else _trust(match, similarity))
        length = sense.field_words if parsed else sense.field_names
        densities = clauses.setdefault((PAPER_FIELDS[sense.field], parsed), {})
        densities[sense.entity] = densities.get(sense.entity, 0) + tf / length
    sums: dict[int, float] = {}
    coord: dict[int, int] = {}
    for densities in clauses.values():
        idf = 1 + log(kb_size / (len(densities) + 1))
        for number, density in densities.items():
            sums[number] = sums.get(number, 0) + sqrt(density) * idf * idf
            coord[number] = coord.get(number, 0) + 1
    return {number: coord[number] * total for number, total in sums.items()}


def _trust(match: Match, similarity: float) -> float:
    return _TRUST[match] * (similarity**_SHARPNESS if match is _SIMILAR else similarity)


def _tally(hits: list[Hit]) -> dict[int, Candidate]:
    candidates: dict[int, Candidate] = {}
    for sense, match, similarity in hits:
        candidate = candidates.get(sense.entity)
        if candidate is None:
            candidate = Candidate(sense.entity, match, sense.popularity, sense.pagerank)
            candidates[sense.entity], candidate.label = candidate, sense.form
        elif (_SURENESS[match], -similarity) < (_SURENESS[candidate.match], -candidate.similarity):
            candidate.match, candidate.label = match, sense.form
        if match is _SIMILAR:
            candidate.support += similarity**_SHARPNESS
        if sense.field is _LEARNED and (match is not _SIMILAR or sense.form == candidate.label):
            candidate.learned += sense.count
        if similarity > candidate.similarity:
            candidate.similarity = similarity
        anchors = sense.count if sense.field is _ANCHORS else 0
        candidate.anchors += anchors
        candidate.fields |= 1 << sense.field
        if match is _EXACT:
            candidate.exact_anchors += anchors
            candidate.exact_fields |= 1 << sense.field
    return candidates


def _uses(hits: list[Hit], candidates: dict[int, Candidate]) -> dict[int, float]:
    """Each anchor is a use. One more is shared out by popularity among those that bear the name.

    So where a KB has no anchors, the commonest target is the most popular one.
    """
    anchored, named = dict.fromkeys(candidates, 0.0), dict.fromkeys(candidates, 0.0)
    for sense, match, similarity in hits:
        trust = _trust(match, similarity)
        if sense.field is _ANCHORS or sense.field is _LEARNED:
            anchored[sense.entity] += trust * sense.count
        else:
            use = trust * _NAMING_USES.get(sense.field, _OTHER_USES)
            named[sense.entity] = max(named[sense.entity], use)
    claims = {number: use * (1 + candidates[number].popularity) for number, use in named.items()}
    scale = max(named.values()) / (sum(claims.values()) or 1)
    return {number: anchored[number] + scale * claims[number] for number in candidates}
