"""What the name looks like, and how it met the entity's labels."""

import numpy as np

from wikiidrank.core.arrays import lengths, owners_of, unpack
from wikiidrank.core.passage import Match
from wikiidrank.core.stored import Field
from wikiidrank.core.text.terms import TERM
from wikiidrank.core.text.words import LOWER
from wikiidrank.ranker.fused.features.registry import Values, feature
from wikiidrank.ranker.fused.rows import Rows, Title, by_field, parse_title

_FIELDS = [field for field in Field if field is not Field.DISAMBIGUATION_ASIDE]
_MATCH_VALUES, _FIELD_BITS = np.array(list(Match))[:, None], np.array(_FIELDS)[:, None]


@feature("name", *(f"match_{match.name.lower()}" for match in Match))
def match(rows: Rows) -> Values:
    """A variant is any normalised match, as for the models that know no finer kinds."""
    flags = np.equal(rows.match, _MATCH_VALUES)
    flags[Match.VARIANT] |= flags[Match.RESPELT : Match.SIMILAR].any(0)
    return flags


@feature("name", *(f"exactly_in_{field.name.lower()}" for field in _FIELDS))
def exactly_in_field(rows: Rows) -> Values:
    return rows.exact_fields >> _FIELD_BITS & 1


@feature("name", *(f"in_{field.name.lower()}" for field in _FIELDS))
def in_field(rows: Rows) -> Values:
    return rows.fields >> _FIELD_BITS & 1


@feature("name")
def no_exact_match(rows: Rows) -> Values:
    return rows.of_name(lambda name: not name.exact)


@feature("name", "only_candidate", "candidates")
def candidates(rows: Rows) -> Values:
    count = rows.groups.of_rows(rows.groups.sizes)
    return count == 1, np.sqrt(count)


@feature("name", "one_word", "words")
def words(rows: Rows) -> Values:
    count = rows.groups.of_rows(lengths([name.words for name in rows.names]))
    return count == 1, np.minimum(count, 4)


@feature("name")
def letters(rows: Rows) -> Values:
    return np.minimum(rows.of_name(lambda name: len(name.name)), 12)


@feature("name")
def lower_case(rows: Rows) -> Values:
    return rows.of_name(lambda name: name.name.islower())


@feature("name")
def upper_case(rows: Rows) -> Values:
    return rows.of_name(lambda name: name.name.isupper())


@feature("name")
def lower_case_in_kb(rows: Rows) -> Values:
    return rows.of_name(lambda name: name.seen[LOWER] / (sum(name.seen) + 1))


@feature(
    "name", "has_longer", "longer_opens_commonly", "longer_in_title_case", "longer_is_unknown",
    "ends_longer",
)  # fmt: skip
def longer_name(rows: Rows) -> Values:
    """Of the longer name in the document that a name may be short for."""
    values = np.zeros((5, len(rows.names)))
    if short := [(at, name, name.longer) for at, name in enumerate(rows.names) if name.longer]:
        # "Gordon Brown" is called "Brown", but "South Africa" is not called "Africa".
        openings = [parse_title(longer.words[0], rows.language) for *_, longer in short]
        terms, sizes = unpack([opening.packed_terms for opening in openings], TERM["term"])
        common = np.bincount(owners_of(sizes), rows.vocabulary.lower_case_share(terms), len(short))
        records = (
            (
                1,
                share,
                longer.name.istitle(),
                not longer.exact,
                longer.words[-1:] == name.words[-1:],
            )
            for (_, name, longer), share in zip(short, common.tolist(), strict=True)
        )
        values[:, [at for at, *_ in short]] = by_field(records, len(short))
    return rows.groups.of_rows(values)


@feature(
    "name", "is_title", "opens_title", "ends_title", "starts_like_title", "more_words_in_title",
    "title_has_qualifier",
)  # fmt: skip
def against_title(rows: Rows) -> Values:
    names = (name.words for name in rows.names for _ in name.items)
    titles = map(rows.titles.__getitem__, rows.table.row_entities.tolist())
    return by_field(map(_against_title, names, titles), len(rows))


@feature("name")
def is_title_but_for_brackets(rows: Rows) -> Values:
    """ "mercury (element)" is a mercury, though "Hypertension, Renal" is not hypertension."""
    brackets = rows.of_entity(
        lambda entity: entity.title.endswith(")") and ", " not in entity.title
    )
    return brackets * (rows.fields >> Field.SHORT_TITLE & 1) * (rows.match <= Match.FOLDED)


def _against_title(name: tuple[str, ...], title: Title) -> tuple[float, ...]:
    words, size = title.words, len(name)
    if words == name:
        return 1, 1, 1, 1, 0, title.qualified
    return (
        0,
        words[:size] == name,
        words[-size:] == name,
        bool(name) and words[0][:4] == name[0][:4],
        max(-2, min(len(words) - size, 3)),
        title.qualified,
    )


@feature("name")
def similarity(rows: Rows) -> Values:
    return rows.similarity


@feature("name")
def prior_of_longer(rows: Rows) -> Values:
    return rows.inherited
