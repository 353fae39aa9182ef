"""What the name shares with the entity's labels, and what is left over on each side."""

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, locate, owners_of, paired, unpack
from wikiidrank.core.passage import Match
from wikiidrank.core.stored import NUMBER
from wikiidrank.core.text.likeness import IDENTICAL, Likeness
from wikiidrank.core.text.name_table import Shared
from wikiidrank.ranker.fused.doubts import Comparisons, are_in, filled
from wikiidrank.ranker.fused.features.registry import Values, feature
from wikiidrank.ranker.fused.rows import Rows

_COMPARED = ("gram_cosine", "word_cosine", "name_words_shared", "label_words_shared")
_COMPARED_LINES = [Likeness._fields.index(name) for name in _COMPARED]


@feature("name", *Likeness._fields, *(f"{name}_behind_best" for name in _COMPARED))
def likeness_to_label(rows: Rows) -> Values:
    """To the label that fits best."""
    values = filled(IDENTICAL, len(rows))
    if rows.inexact:
        values[:, rows.inexact.rows] = rows.compared.with_labels.likeness()
    return np.concatenate([values, rows.groups.behind_best(values[_COMPARED_LINES])])


@feature(
    "name", "title_gram_cosine", "title_word_cosine", "title_words_shared", "name_words_in_labels",
    "name_words_in_text", "title_gram_cosine_behind_best", "name_words_in_labels_behind_best",
)  # fmt: skip
def likeness_to_entity(rows: Rows) -> Values:
    """To its title, to all its labels together, and to its text. These tell near misses apart, and
    entities that share an alias.
    """
    values = np.zeros((5, len(rows)))
    if rows.inexact or rows.sharing_an_alias:
        values[:, rows.compared.rows] = _against_entities(rows.compared)
    return np.concatenate([values, rows.groups.behind_best(values[[0, 3]])])


def _against_entities(compared: Comparisons) -> tuple[Floats, ...]:
    titles, table = compared.with_titles, compared.with_titles.table
    name, title = titles.our_words, titles.their_words
    in_labels = are_in(compared.label_stems, name.pairs.owners, table.stemmed, name.words)
    in_text = are_in(compared.summary_stems, name.pairs.owners, table.stemmed, name.words)

    def share(of: Shared, chosen: Flags) -> Floats:
        weights = table.stem_weights[of.words]
        return of.pairs.total(weights * chosen) / of.pairs.total(weights)

    return (
        titles.gram_cosine,
        titles.word_cosine,
        share(title, title.has_stem),
        share(name, in_labels),
        share(name, in_labels | in_text),
    )


@feature("name", "similar_labels", "similar_labels_share", "similarity_behind_best")
def similar_labels(rows: Rows) -> Values:
    """Many labels like the name say more than one."""
    support = rows.support
    share = support / (rows.groups.total(support) + 1e-6)
    return np.log1p(support), share, rows.groups.behind_best(rows.similarity)


@feature("name", "has_exact_rival", "has_normalised_rival")
def better_rivals(rows: Rows) -> Values:
    exact, similar = rows.match <= Match.FOLDED, rows.match == Match.SIMILAR
    return rows.groups.best(exact) & ~exact, rows.groups.best(~similar) & similar


@feature("name", "is_abbreviation", "short_form_agrees")
def abbreviation(rows: Rows) -> Values:
    """Where the text defines the name: whether the KB has that abbreviation for the entity too."""
    defined = rows.of_name(lambda name: name.abbreviated is not None)
    if not defined.any():
        return defined, defined
    return defined, rows.of_pair(lambda name, entity: entity.number in (name.abbreviated or ()))


@feature("links", "rivals_link_to_it", "links_to_rivals", "links_to_best_rival")
def general_or_specific(rows: Rows) -> Values:
    """In a hierarchy the specific links to the general: "Hypertension, Renal" to "Hypertension"."""
    if not rows.inexact:
        return np.zeros((3, len(rows)))
    table, inexact = rows.table, rows.inexact.rows
    targets, sizes = unpack([entity.packed_outlinks for entity in rows.inexact.entities], NUMBER)
    sources = inexact[owners_of(sizes)]
    numbers = np.array([entity.number for entity in table.entities])[table.row_entities]
    keys = paired(table.row_mentions, numbers)
    order = keys.argsort()
    positions, is_rival = locate(keys[order], paired(table.row_mentions[sources], targets))
    children, parents = sources[is_rival], order[positions[is_rival]]
    is_best = rows.groups.behind_best(rows.similarity) == 0

    def summed(of: Integers, values: Floats) -> Floats:
        return np.log1p(np.bincount(of, values, len(rows)))

    return (
        summed(parents, rows.similarity[children]),
        summed(children, rows.similarity[parents]),
        summed(children, is_best[parents]),
    )
