"""Where the label stands in the name, and how the match compares with others in the KB at hand."""

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, lengths, run_starts
from wikiidrank.core.runs import Runs
from wikiidrank.core.text.alignment import Aligned, Alignment
from wikiidrank.core.text.wording import WordTable
from wikiidrank.ranker.fused.doubts import Comparisons, are_in, filled
from wikiidrank.ranker.fused.features.registry import Values, feature
from wikiidrank.ranker.fused.rows import Rows

_LEADS = ("label_covered", "name_covered", "part_covered", "shared_weight", "code_likeness")
_OF_ENTITY = ("rest_in_text", "rest_explained", "text_in_name", "rarest_unexplained", "explained")
_NEIGHBOURS = 3
_WHOLE = 0.9


@feature("name", *Alignment._fields, *(f"{name}_lead" for name in _LEADS), "fit", "fit_lead")
def alignment(rows: Rows) -> Values:
    """A lead is over the best of the other candidates."""
    values = filled(Alignment(), len(rows))
    if rows.inexact:
        values[:, rows.inexact.rows] = rows.compared.aligned.measures
    led = [values[Alignment._fields.index(name)] for name in _LEADS]
    fit = np.sqrt(led[0] * led[2])
    return [*values, *map(rows.groups.lead, led), fit, rows.groups.lead(fit)]


@feature("name", "similarity_lead", "near_rivals")
def similarity_lead(rows: Rows) -> Values:
    is_near = rows.groups.behind_best(rows.similarity) > -0.1
    return rows.groups.lead(rows.similarity), np.log(rows.groups.total(is_near * 1.0))


@feature("context", *_OF_ENTITY, "rest_in_text_lead", "explained_lead")
def rest_of_name(rows: Rows) -> Values:
    """What the label leaves of the name may be in the entity's text or other labels: a town."""
    values = filled((0, 0, 0, 0, 1), len(rows))
    if rows.inexact:
        values[:, rows.inexact.rows] = _against_texts(rows.compared)
    return [*values, rows.groups.lead(values[0]), rows.groups.lead(values[-1])]


def _against_texts(compared: Comparisons) -> tuple[Floats, ...]:
    aligned, texts = compared.aligned, compared.summary_stems
    name, rest = aligned.name, aligned.weights * ~aligned.is_covered
    words = name.owners, [word.stem for word in aligned.table.words], aligned.name_words
    in_text = are_in(texts, *words)
    unexplained = rest * ~(in_text | are_in(compared.label_stems, *words))
    table, stems = compared.with_labels.table, compared.with_labels.our_words
    text_has = are_in(texts, stems.pairs.owners, table.stemmed, stems.words)
    text_has &= table.stem_weights[stems.words] > 0
    return (
        np.minimum(name.total(rest * in_text), 3),
        name.total(rest - unexplained) / (name.total(rest) + 1e-9),
        stems.pairs.total(text_has) / (lengths(texts[: len(name)]) + 1),
        name.most(unexplained),
        1 - name.total(unexplained) / name.total(aligned.weights),
    )


@feature("name", "nearest_entry", "closer_than_nearest_entry", "inside_rival", "own_words")
def among_entries(rows: Rows) -> Values:
    """Where a KB's own entries are as alike as the name and its label, that likeness says little.

    A rival may also account for the same words of the name, and more.
    """
    values = np.zeros((4, len(rows)))
    if rows.inexact:
        values[:, rows.inexact.rows] = _among_rivals(rows)
    return values


def _among_rivals(rows: Rows) -> tuple[Floats, ...]:
    labels, aligned, mentions = (
        rows.compared.with_labels,
        rows.compared.aligned,
        rows.inexact.mentions,
    )
    mentions = run_starts(mentions).cumsum() - 1
    by_mention, ranked = (
        Runs(np.bincount(mentions)),
        np.lexsort((-rows.similarity[rows.inexact.rows], mentions)),
    )
    ranks = np.empty_like(ranked)
    ranks[ranked] = by_mention.places
    near = Runs(np.minimum(by_mention.sizes[mentions] - 1, _NEIGHBOURS))
    own, skips_own = near.owners, near.places >= ranks[near.owners]
    neighbours = ranked[by_mention.starts[mentions[own]] + near.places + skips_own]
    nearest = np.zeros(len(mentions))
    np.maximum.at(
        nearest, own, labels.table.gram_cosines(labels.theirs[own], labels.theirs[neighbours])
    )

    _, words, is_theirs = _covered_by(neighbours, own, aligned)
    unrivalled = aligned.weights * aligned.is_covered
    unrivalled[words[is_theirs]] = 0
    return (
        nearest,
        labels.gram_cosine - nearest,
        _is_inside_rival(mentions, aligned),
        np.minimum(aligned.name.total(unrivalled), 2),
    )


def _is_inside_rival(mentions: Integers, aligned: Aligned) -> Floats:
    whole = np.flatnonzero(aligned.measures.label_covered > _WHOLE)
    rivals, chosen = Runs(np.bincount(mentions[whole], minlength=mentions[-1] + 1)).take(mentions)
    pairs, words, is_theirs = _covered_by(whole[chosen], rivals.owners, aligned)
    is_ours = aligned.is_covered[words]
    is_inside = (pairs.total(is_ours & ~is_theirs) == 0) & (pairs.total(is_theirs & ~is_ours) > 0)
    return np.minimum(rivals.total(is_inside), 1)


def _covered_by(rivals: Integers, own: Integers, aligned: Aligned) -> tuple[Runs, Integers, Flags]:
    """For pairs of rows of one name: the words of the own row, and which the rival accounts for."""
    pairs, words = aligned.name.take(own)
    return pairs, words, aligned.is_covered[aligned.name.take(rivals)[1]]


@feature("name", "name_size", "name_parts", "unknown_words", "kb_size")
def name_in_kb(rows: Rows) -> Values:
    """A word that no label has speaks for NIL in a short name, and is noise in a long one."""
    words = WordTable([rows.comparer.wordings[found.name] for found in rows.names])
    size, parts, unknown = rows.groups.of_rows(
        np.array(
            [
                words.runs.sizes,
                words.runs.total(words.opens_part),
                words.runs.total(words.weight == 1),
            ]
        )
    )
    entities: Floats = np.full(len(rows), np.clip(rows.table.passages[0].kb_size, 50, 100_000))
    return np.log(size.clip(max=30)), np.log(parts.clip(max=6)), unknown / size, np.log10(entities)
