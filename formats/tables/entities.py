"""A user's own entities, from JSON, a table, a list of names or Python's values."""

from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import chain, islice, pairwise
from typing import Any

import msgspec

from wikiidrank.core.progress import log
from wikiidrank.core.records import Entity
from wikiidrank.formats.files.opening import InputFile, Origin
from wikiidrank.formats.recognition import guessed_format, remote_context
from wikiidrank.formats.source import Source
from wikiidrank.formats.tables.columns import ColumnMap, Schema
from wikiidrank.formats.tables.delimited import Delimited, Header
from wikiidrank.formats.tables.entity_rows import LISTS, EntityRows
from wikiidrank.formats.tables.frames import is_frame, parquet_rows, records
from wikiidrank.formats.tables.json_rows import decoded_lines, is_json, is_json_list
from wikiidrank.formats.tables.layout import Layout
from wikiidrank.formats.tables.name_list import (
    AS_LIST,
    check_lines,
    has_many_commas,
    is_list,
    listed,
    may_be_synonyms,
)
from wikiidrank.formats.tables.nested import json_records, opened
from wikiidrank.formats.tables.rows import Row, has_header, has_records, no_header

_USUAL = {
    "title": "name label preflabel preferredlabel preferredname preferredterm canonicalname "
    "entityname fullname displayname companyname term entity company concept",
    "id": "identifier entityid conceptid concepturi uri iri",
    "aliases": "alias synonyms synonym altlabels altlabel alternativelabels alternatenames "
    "alternativenames altnames othernames aka alsoknownas abbreviation acronym",
    "text": "description definition summary abstract body content",
    "links": "related parents parent parentids parentid broader",
    "type": "category kind class",
    "popularity": "population frequency sitelinks",
    "url": "website homepage",
    "qid": "wikidata wikidataid",
    "alternative_ids": "alternativeids altids",
    "obsolete": "isobsolete deprecated isdeprecated",
}
_SCHEMA = Schema(
    required="title",
    fields=(*Entity.__struct_fields__, "obsolete"),
    several={*LISTS, "text"},
    usual=_USUAL,
    always_usual=("aliases", "text", "qid", "obsolete"),
)
_PUBLISHED = _SCHEMA._replace(
    usual=_USUAL
    | {
        "title": f"{_USUAL['title']} securityname value",
        "id": f"key @id id uuid guid {_USUAL['id']} classid cui",
        "aliases": f"{_USUAL['aliases']} alternatename",
    },
    always_usual=tuple(_USUAL),
)
"""For the files that no release read. In any other, these guesses would change a KB's ids."""
_NODE_COLUMNS, _EDGE_COLUMNS = {"id", "type", "name"}, {"source", "relation", "target"}
_MAY_BE_TABLES = ("patterns", "medcat", "labels", "conllu", "pubtator")
"""They are read as such if the user names columns."""


class Table(Source):
    is_fallback = True

    def recognizes(self, file: InputFile) -> bool:
        return True

    def read(self, file: InputFile) -> Iterator[tuple[int, Entity]]:
        known = guessed_format(file)
        if known and not (known.name in _MAY_BE_TABLES and file.layout.columns):
            raise known.refusal(file)
        if _is_of_network(file, _EDGE_COLUMNS):
            raise file.error(
                "this is a network's table; give both of its tables by --nodes and --edges, "
                "or name the titles by --column if its rows are entities",
                1,
            )
        if _is_of_network(file, _NODE_COLUMNS):
            log.info("%s: read as entities; for a network, give --nodes and --edges", file.name)
        return read_entities(file)


def read_entities(file: InputFile) -> Iterator[tuple[int, Entity]]:
    columns = ColumnMap(_SCHEMA, file)
    if file.is_parquet:
        return EntityRows(columns, merges=True).read(parquet_rows(file))
    if is_json(file) or is_json_list(file):
        return _of_json(file, columns)
    if file.layout.records:
        raise file.error("--records is for JSON, and this is none")
    table = Delimited(file)
    if table.is_empty:
        return iter(())
    if file.layout.format != "list":
        for schema in (_SCHEMA, _PUBLISHED) if table.has_bars else (_SCHEMA,):
            if header := table.header("title", ColumnMap(schema, file).fit):
                return _of_table(file, table, header)
        _check_is_list(file, table, columns)
    return EntityRows(columns, True, {"title": ["title"]}).read(listed(file, table))


def _of_table(file: InputFile, table: Delimited, header: Header) -> Iterator[tuple[int, Entity]]:
    has_brackets = file.head.lstrip().startswith("<")
    is_published = header.delimiter == "|" or has_brackets or bool(header.repeated)
    columns = ColumnMap(_PUBLISHED if is_published else _SCHEMA, file)
    plan = columns.accept(header.columns)
    columns.check_chosen(header.above + 1)
    rows = table.rows(header, set(chain(*plan.values())))
    if header.delimiter == "|" and len(header.columns) > 2 and not file.layout.partial:
        rows = _without_footer(file, rows, header.columns[0], plan["title"])
    if has_brackets:
        rows = ((line, {h: _bare(cell) for h, cell in row.items()}) for line, row in rows)
    # Spreadsheets separate by semicolons where the comma is the decimal mark.
    return EntityRows(columns, True, plan, "," if header.delimiter == ";" else ".").read(rows)


def _without_footer(
    file: InputFile, rows: Iterator[tuple[int, Row]], first_column: str, titles: list[str]
) -> Iterator[tuple[int, Row]]:
    """Exports with bars often end in a line that holds only their time or their length."""
    for numbered, following in pairwise(chain(rows, [None])):
        assert numbered
        if following or list(row := numbered[1]) != [first_column] or first_column in titles:
            yield numbered
        else:
            log.warning("%s: the last line is left out: %.60r", file.name, row[first_column])


def _bare(cell: str) -> str:
    """An IRI without the brackets that Turtle puts around it."""
    is_iri = cell[0] + cell[-1] == "<>" and ":" in cell and cell.count("<") == 1
    return cell[1:-1] if is_iri else cell


def _check_is_list(file: InputFile, table: Delimited, columns: ColumnMap) -> None:
    if file.layout.columns or file.layout.format:
        raise no_header(file, table, "title", columns)
    synonyms = "; --format 'synonyms' takes each line as the names of one entity"
    if not is_list(file, table):
        if not (file.is_workbook or {".csv", ".tsv"} & file.suffixes or table.has_cells):
            check_lines(file)
        others = synonyms * may_be_synonyms(file) + AS_LIST * (not table.has_cells)
        raise no_header(file, table, "title", columns, others)
    check_lines(file)
    if may_be_synonyms(file):
        raise file.error(f"its lines may be names with commas, or synonyms{synonyms}{AS_LIST}")
    if has_many_commas(file):
        log.warning("%s: each line is one name, with all its commas%s", file.name, synonyms)


def _of_json(file: InputFile, columns: ColumnMap) -> Iterator[tuple[int, Entity]]:
    if (context := remote_context(file)) and not file.layout.format:
        log.warning(
            "%s: the context %s is not fetched, so keys are read as headers", file.name, context
        )
    published = ColumnMap(_PUBLISHED, file)
    rows, are_nested = json_records(file, published.fits)
    first = list(islice(rows, 1))
    rows = chain(first, rows)
    if are_nested or any(
        isinstance(row, dict)
        and not columns.fits(row)
        and published.fits(opened(row, published.fits))
        for _, row in first
    ):
        whole = ((line, opened(published.with_paths(row), published.fits)) for line, row in rows)
        return EntityRows(published, merges=True).read(whole)
    return EntityRows(columns, merges="id" in file.layout.columns).read(rows)


def read_json_lines(
    file: InputFile, lines: Iterable[tuple[int, str]], other_ids: Container[str]
) -> Iterator[tuple[int, Entity]]:
    """Some lines of a file, whose others hold the entities of these ids."""
    rows = EntityRows(ColumnMap(_SCHEMA, file), merges=False, other_ids=other_ids)
    return rows.read(decoded_lines(file, lines))


def as_entities(
    items: Iterable[Entity | Mapping[str, Any]], layout: Layout | None = None
) -> Iterator[Entity]:
    """`items` may be a data frame."""
    rows = (msgspec.structs.asdict(i) if isinstance(i, Entity) else i for i in records(items))
    columns = ColumnMap(_SCHEMA, Origin("entity", layout))
    return (entity for _, entity in EntityRows(columns, is_frame(items)).read(enumerate(rows, 1)))


def _is_of_network(file: InputFile, columns: set[str]) -> bool:
    if file.layout.columns or file.layout.format or has_records(file):
        return False
    others = ("title", "aliases", "synonyms", "text", "description")
    return has_header(file, columns) and not any(has_header(file, {column}) for column in others)
