"""How often the name means the entity, and how well known the entity is."""

import numpy as np

from wikiidrank.ranker.fused.features.registry import Values, feature
from wikiidrank.ranker.fused.rows import Rows


@feature("prior", "prior", "log_prior", "prior_behind_best")
def prior(rows: Rows) -> Values:
    return rows.prior, np.log(rows.prior + 1e-4), rows.groups.behind_best(rows.prior)


@feature("prior")
def log_weight(rows: Rows) -> Values:
    return np.log(rows.weight + 1e-4)


@feature("prior", "exact_anchors", "exact_anchors_of_name", "exact_anchor_share")
def exact_anchors(rows: Rows) -> Values:
    total = rows.groups.total(rows.exact_anchors)
    return np.log1p(rows.exact_anchors), np.log1p(total), rows.exact_anchors / (total + 1)


@feature("prior", "anchors", "anchors_of_name", "anchor_share")
def anchors(rows: Rows) -> Values:
    total = rows.groups.total(rows.anchors)
    return np.log1p(rows.anchors), np.log1p(total), rows.anchors / (total + 1)


@feature("prior", "learned", "learned_of_name", "learned_share")
def learned(rows: Rows) -> Values:
    """How often labelled documents used the name for the entity."""
    total = rows.groups.total(rows.learned)
    return np.log1p(rows.learned), np.log1p(total), rows.learned / (total + 0.5)


@feature("popularity", "labelled_uses", "labelled_uses_behind_best")
def labelled_uses(rows: Rows) -> Values:
    """How often they meant the entity, by any name."""
    uses = np.log1p(rows.of_entity(lambda e: sum([name.count for name in e.learned_names])))
    return uses, rows.groups.behind_best(uses)


@feature("popularity", "own_names", "outlinks")
def entry_size(rows: Rows) -> Values:
    names = rows.of_entity(lambda entity: len(entity.packed_own_names))
    return np.log1p(names / 32), np.log1p(rows.of_entity(lambda e: len(e.packed_outlinks)) / 4)


@feature("prior")
def name_share_of_inlinks(rows: Rows) -> Values:
    return np.minimum(rows.anchors / (rows.indegree + 1), 1)


@feature("popularity", "popularity_share", "log_popularity_share", "popularity_behind_best")
def popularity_share(rows: Rows) -> Values:
    share = (rows.popularity + 1) / rows.groups.total(rows.popularity + 1)
    return share, np.log(share), np.log(share / rows.groups.best(share))


@feature("popularity")
def log_pagerank_share(rows: Rows) -> Values:
    return np.log(rows.pagerank / rows.groups.total(rows.pagerank))


@feature("popularity")
def popularity(rows: Rows) -> Values:
    return np.log1p(rows.popularity)


@feature("popularity")
def inlinks(rows: Rows) -> Values:
    return np.log1p(rows.indegree)
