"""How the words around the mention fit the entity, in two windows and in the whole passage."""

import numpy as np

from wikiidrank.core.arrays import Floats, lengths, unpack
from wikiidrank.core.text.terms import TERM
from wikiidrank.ranker.fused.features.registry import Values, feature
from wikiidrank.ranker.fused.rows import Rows


def scoped(name: str) -> list[str]:
    names = [f"{name}_{scope}" for scope in ("near", "wide", "passage")]
    return [*names, *(f"{name}_behind_best" for name in names)]


def _with_lag(rows: Rows, fits: Floats) -> Floats:
    return np.concatenate([fits, rows.groups.behind_best(fits)])


@feature("context", *scoped("text_cosine"))
def text_cosine(rows: Rows) -> Values:
    vectors = [entity.packed_text for entity in rows.table.entities]
    return _with_lag(rows, np.sqrt(rows.context.cosines(vectors, rows.windows)))


@feature("context", *scoped("link_context_cosine"))
def link_context_cosine(rows: Rows) -> Values:
    vectors = [entity.packed_context for entity in rows.table.entities]
    return _with_lag(rows, np.sqrt(rows.context.cosines(vectors, rows.windows)))


@feature("context", *scoped("title_echo"))
def title_echo(rows: Rows) -> Values:
    """Of a title's words beyond the name, such as "(film)" or ", Texas", the share in the text."""
    terms, sizes = unpack([title.packed_terms for title in rows.titles], TERM["term"])
    return _with_lag(rows, rows.context.echoes(terms, sizes, rows.windows))


@feature("context", "text_size", "link_context_size")
def vector_sizes(rows: Rows) -> Values:
    entities = rows.table.entities
    packed = [e.packed_text for e in entities] + [e.packed_context for e in entities]
    return np.log1p(lengths(packed) / 64).reshape(2, -1)[:, rows.table.row_entities]
