"""Where the label stands in the name, and how the match compares with others in the KB at hand."""

from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np

from wikiidrank.core.arrays import Floats
from wikiidrank.core.passage import Candidates
from wikiidrank.core.stored import Profile
from wikiidrank.core.text.alignment import Aligned, Alignment
from wikiidrank.core.text.likeness import Comparer
from wikiidrank.ranker.fused.features.registry import Values, feature
from wikiidrank.ranker.fused.rows import Row, Rows, by_field

_LEADS = ("label_covered", "name_covered", "part_covered", "shared_weight", "code_likeness")
_OF_ENTITY = ("rest_in_text", "rest_explained", "text_in_name", "rarest_unexplained", "explained")
_NEIGHBOURS = 3
_WHOLE = 0.9


@feature("name", *Alignment._fields, *(f"{name}_lead" for name in _LEADS), "fit", "fit_lead")
def alignment(rows: Rows) -> Values:
    """A lead is over the best of the other candidates."""
    values = np.repeat(np.array(Alignment())[:, None], len(rows), axis=1)
    if rows.inexact:
        measures = (aligned.measures for aligned in rows.aligned)
        values[:, [row for row, *_ in rows.inexact]] = by_field(measures, len(rows.inexact))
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
    values = np.zeros((len(_OF_ENTITY), len(rows)))
    values[-1] = 1
    if rows.inexact:
        measures = (
            _against_text(found, entity, aligned, rows.comparer)
            for (_, found, _, entity), aligned in zip(rows.inexact, rows.aligned, strict=True)
        )
        values[:, [row for row, *_ in rows.inexact]] = by_field(measures, len(rows.inexact))
    return [*values, rows.groups.lead(values[0]), rows.groups.lead(values[-1])]


def _against_text(
    found: Candidates, entity: Profile, aligned: Aligned, comparer: Comparer
) -> tuple[float, ...]:
    name, text = comparer.aligner.wording(found.name), comparer.summary_stems(entity)
    labels, in_text, explained, unexplained = comparer.label_stems(entity), 0.0, 0.0, [0.0]
    for at, word in enumerate(name.words):
        if at not in aligned.name_words:
            in_text += word.weight * (word.stem in text)
            if word.stem in text or word.stem in labels:
                explained += word.weight
            else:
                unexplained.append(word.weight)
    return (
        min(in_text, 3),
        explained / (explained + sum(unexplained) + 1e-9),
        len(text.intersection(comparer.of_name(found.name).stems)) / (len(text) + 1),
        max(unexplained),
        1 - sum(unexplained) / name.weight,
    )


@feature("name", "nearest_entry", "closer_than_nearest_entry", "inside_rival", "own_words")
def among_entries(rows: Rows) -> Values:
    """Where a KB's own entries are as alike as the name and its label, that likeness says little.

    A rival may also account for the same words of the name, and more.
    """
    values = np.zeros((4, len(rows)))
    if rows.inexact:
        pairs = zip(rows.inexact, rows.aligned, strict=True)
        rivals = (list(group) for _, group in groupby(pairs, lambda pair: _mention(pair[0], rows)))
        measures = (each for group in rivals for each in _among_rivals(group, rows.comparer))
        values[:, [row for row, *_ in rows.inexact]] = by_field(measures, len(rows.inexact))
    return values


def _mention(row: Row, rows: Rows) -> int:
    return int(rows.table.row_mentions[row[0]])


def _among_rivals(
    rivals: list[tuple[Row, Aligned]], comparer: Comparer
) -> Iterator[tuple[float, ...]]:
    name = rivals[0][0][1].name
    words = comparer.aligner.wording(name).words
    ranked = sorted(rivals, key=lambda rival: -rival[0][2].similarity)
    leading = [
        (row, comparer.of_name(item.label), aligned) for (row, _, item, _), aligned in ranked
    ]
    whole = [other.name_words for _, other in rivals if other.measures.label_covered > _WHOLE]
    for (row, _, item, _), aligned in rivals:
        label, own = comparer.of_name(item.label), aligned.name_words
        others = list(islice((each for each in leading if each[0] != row), _NEIGHBOURS))
        nearest = max([comparer.cosines(label, other)[0] for _, other, _ in others], default=0)
        unrivalled = own.difference(*(other.name_words for *_, other in others))
        yield (
            nearest,
            comparer.compare(name, item.label).gram_cosine - nearest,
            any(own < other for other in whole),
            min(sum([words[at].weight for at in unrivalled]), 2),
        )


@feature("name", "name_size", "name_parts", "unknown_words", "kb_size")
def name_in_kb(rows: Rows) -> Values:
    """A word that no label has speaks for NIL in a short name, and is noise in a long one."""

    def measures(found: Candidates) -> tuple[float, ...]:
        words = rows.comparer.aligner.wording(found.name).words
        unknown = sum([word.weight == 1 for word in words]) / len(words)
        return len(words), len({word.part for word in words}), unknown

    size, parts, unknown = rows.groups.of_rows(by_field(map(measures, rows.names), len(rows.names)))
    entities: Floats = np.full(len(rows), np.clip(rows.table.passages[0].kb_size, 50, 100_000))
    return np.log(size.clip(max=30)), np.log(parts.clip(max=6)), unknown, np.log10(entities)
