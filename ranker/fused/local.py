"""What speaks for a candidate without looking at the other mentions."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import lengths, locate, owners_of, ranges, unpack
from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.stored import NUMBER, Field
from wikiidrank.core.terms import TERM
from wikiidrank.core.text import LOWER, folded_words, without_qualifier
from wikiidrank.core.tokens import Floats, tokenizer
from wikiidrank.ranker.batch import Batch
from wikiidrank.ranker.context import Context, Window

Block = tuple[Sequence[str], Floats]
"""Some features: the kind of each, and their values, one feature to a line."""

_MATCHES = np.arange(len(Match))[:, None]
_FIELDS = np.array([field for field in Field if field is not Field.DISAMBIGUATION_ASIDE])[:, None]
_WINDOWS = (6, 40)
_OF_ROW = attrgetter(
    "match", "exact_fields", "fields", "similarity", "inherited", "prior", "weight",
    "exact_anchors", "anchors", "popularity", "pagerank",
)  # fmt: skip


class Title(NamedTuple):
    packed_terms: bytes
    words: tuple[str, ...]
    """Folded, and without the qualifier."""
    qualified: bool


@lru_cache(maxsize=1 << 15)
def parse_title(title: str, language: str) -> Title:
    bare = without_qualifier(title).partition(", ")[0].strip() or title
    terms = tokenizer(language).distinct_terms(title)
    return Title(terms.tobytes(), tuple(folded_words(bare)), bare != title)


def titles_of(batch: Batch) -> list[Title]:
    language = batch.passages[0].language
    return [parse_title(entity.title, language) for entity in batch.entities]


def block(kind: str, *values: Floats) -> Block:
    lines = np.array(values)
    return [kind] * len(lines), lines


def local_blocks(batch: Batch, context: Context) -> list[Block]:
    titles = titles_of(batch)
    return [*_name_features(batch, titles), _context_features(batch, context, titles)]


def _lines(records: Iterable[tuple[float, ...]], count: int) -> Floats:
    """A line for each field of the records."""
    return np.fromiter(chain.from_iterable(records), float).reshape(count, -1).T


def _name_features(batch: Batch, titles: list[Title]) -> Iterator[Block]:
    columns, groups = _lines(map(_OF_ROW, batch.rows), len(batch.rows)), batch.groups
    match, exact_fields, fields = columns[:3].astype(np.int8)
    likeness = columns[3:5]
    prior, weight, exact_anchors, anchors, popularity, pagerank = columns[5:]
    flags = np.concatenate([match == _MATCHES, exact_fields >> _FIELDS & 1, fields >> _FIELDS & 1])
    for lines in (flags, _of_mentions(batch), _against_titles(batch, titles), likeness):
        yield ["name"] * len(lines), lines

    indegree = lengths([entity.packed_inlinks for entity in batch.entities]) / NUMBER.itemsize
    indegree = indegree[batch.row_entities]
    totals = groups.spread(np.add, np.array([exact_anchors, anchors, popularity + 1, pagerank]))
    yield block(
        "prior",
        prior,
        np.log(prior + 1e-4),
        prior - groups.spread(np.maximum, prior),
        np.log(weight + 1e-4),
        *np.log1p([exact_anchors, anchors, totals[0], totals[1]]),
        exact_anchors / (totals[0] + 1),
        anchors / (totals[1] + 1),
        np.minimum(anchors / (indegree + 1), 1),
    )
    share = (popularity + 1) / totals[2]
    yield block(
        "popularity",
        share,
        np.log(share),
        np.log(share / groups.spread(np.maximum, share)),
        np.log(pagerank / totals[3]),
        *np.log1p([popularity, indegree]),
    )


def _of_mentions(batch: Batch) -> Floats:
    named = [found for found in batch.candidates if found.items]
    stage, items, words, letters, lower, upper, lower_share = _lines(
        map(_of_name, named), len(named)
    )
    own = [stage > 1, items == 1, np.sqrt(items), words == 1, np.minimum(words, 4)]
    lines = [*own, np.minimum(letters, 12), lower, upper, lower_share, *_of_longer(named, batch)]
    return np.array(lines).repeat(batch.groups.sizes, axis=1)


def _of_name(found: Candidates) -> tuple[float, ...]:
    name, seen = found.name, found.seen
    sizes = len(found.items), len(found.words), len(name)
    return found.stage, *sizes, name.islower(), name.isupper(), seen[LOWER] / (sum(seen) + 1)


def _of_longer(named: list[Candidates], batch: Batch) -> Floats:
    """Of the longer name in the document that a name may be short for."""
    lines, passage = np.zeros((5, len(named))), batch.passages[0]
    short = [(at, found, found.longer) for at, found in enumerate(named) if found.longer]
    if not short:
        return lines
    # "Gordon Brown" is called "Brown", but "South Africa" is not called "Africa".
    openings = [parse_title(longer.words[0], passage.language) for *_, longer in short]
    terms, sizes = unpack([opening.packed_terms for opening in openings], TERM["term"])
    common = np.bincount(owners_of(sizes), passage.vocabulary.lower_case_share(terms), len(short))
    records = (
        (1, share, longer.name.istitle(), longer.stage != 1, longer.words[-1:] == found.words[-1:])
        for (_, found, longer), share in zip(short, common.tolist(), strict=True)
    )
    lines[:, [at for at, *_ in short]] = _lines(records, len(short))
    return lines


def _against_titles(batch: Batch, titles: list[Title]) -> Floats:
    names = (found.words for found in batch.candidates for _ in found.items)
    of_rows = map(titles.__getitem__, batch.row_entities.tolist())
    return _lines(map(_against_title, names, of_rows), len(batch.rows))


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


def _context_features(batch: Batch, context: Context, titles: list[Title]) -> Block:
    """Each measure is taken over three scopes: two windows, and the whole passage."""
    windows = [context.window(words, within_paragraph=True) for words in _WINDOWS]
    texts = [entity.packed_text for entity in batch.entities]
    around_links = [entity.packed_context for entity in batch.entities]
    cosines = [np.sqrt(context.cosines(vectors, windows)) for vectors in (texts, around_links)]
    fits = np.concatenate([*cosines, _title_echoes(batch, context, titles, windows)])
    sizes = np.log1p(lengths(texts + around_links) / 64).reshape(2, -1)[:, batch.row_entities]
    values = np.concatenate([fits, fits - batch.groups.spread(np.maximum, fits), sizes])
    return ["context"] * len(values), values


def _title_echoes(
    batch: Batch, context: Context, titles: list[Title], windows: list[Window]
) -> Floats:
    """Of a title's words beyond the name, such as "(film)" or ", Texas", the share in the text."""
    terms, sizes = unpack([title.packed_terms for title in titles], TERM["term"])
    _, entities, columns = context.find(terms, sizes)
    # From here on, an item is a term of a row's title that stands in the passage.
    counts = np.bincount(entities, minlength=len(titles))[batch.row_entities]
    columns = columns[ranges(entities.searchsorted(batch.row_entities), counts)]
    rows = owners_of(counts)
    mentions = batch.row_mentions[rows]
    words = np.maximum(context.lasts - context.firsts, 0)
    of_names = np.sort(owners_of(words) << 32 | context.word_columns[ranges(context.firsts, words)])
    own = locate(of_names, mentions << 32 | columns)[1]
    beyond = sizes[batch.row_entities] - np.bincount(rows[own], minlength=len(counts))
    rows, mentions, columns = rows[~own], mentions[~own], columns[~own, None]
    scopes = [*(rows[(window.columns[mentions] == columns).any(1)] for window in windows), rows]
    echoes = np.array([np.bincount(echoed, minlength=len(counts)) for echoed in scopes])
    shares: Floats = echoes / np.maximum(beyond, 1)
    return shares
