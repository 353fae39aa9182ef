"""A user's own entities, from JSON, a table, a list of names or Python's values."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from statistics import median
from typing import Any

import msgspec

from wikiidrank.core.progress import log
from wikiidrank.core.records import Entity
from wikiidrank.formats.files.opening import InputFile, Origin
from wikiidrank.formats.source import Source
from wikiidrank.formats.tables.columns import ColumnMap, Schema
from wikiidrank.formats.tables.delimited import Delimited
from wikiidrank.formats.tables.entity_rows import LISTS, EntityRows
from wikiidrank.formats.tables.frames import is_frame, records
from wikiidrank.formats.tables.json_rows import decoded_lines
from wikiidrank.formats.tables.layout import Layout
from wikiidrank.formats.tables.rows import has_header, has_records, no_header, record_rows

_SCHEMA = Schema(
    required="title",
    fields=Entity.__struct_fields__,
    several={*LISTS, "text"},
    usual={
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
    },
    always_usual=("aliases", "text", "qid"),
)
_NETWORK_HEADERS = ({"id", "type", "name"}, {"source", "relation", "target"})
_BETWEEN_CELLS = re.compile(r"\t\S|[,;][^\s,;]|\0")
_MOST_WORDS_OF_A_USUAL_NAME = 8


class Table(Source):
    is_fallback = True

    def recognizes(self, file: InputFile) -> bool:
        return True

    def read(self, file: InputFile) -> Iterator[tuple[int, Entity]]:
        # Imported here because a process that only links should start without lxml.
        from wikiidrank.formats.files.xml import root_name

        if root := root_name(file):
            raise file.error(
                f"<{root}> is the root of neither a MediaWiki dump nor a TAC KB "
                "nor dblp nor RDF/XML"
            )
        if _is_network(file):
            raise file.error(
                "this is a network's table; name it with --nodes or --edges, "
                "or give --column title=name if its rows are entities",
                1,
            )
        return read_entities(file)


def read_entities(file: InputFile) -> Iterator[tuple[int, Entity]]:
    columns = ColumnMap(_SCHEMA, file)
    if has_records(file):
        return EntityRows(columns, merges=file.is_parquet).read(record_rows(file))
    table = Delimited(file)
    if table.is_empty:
        return iter(())
    if header := table.header("title", columns.fit):
        plan = columns.accept(header.columns)
        columns.check_chosen(header.above + 1)
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        decimal = "," if header.delimiter == ";" else "."
        return EntityRows(columns, True, plan, decimal).read(table.rows(header))
    if file.layout.columns or not _is_list(table):
        raise no_header(file, table, "title", columns)
    return EntityRows(columns, True, {"title": ["title"]}).read(_listed(file, table))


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


def _is_network(file: InputFile) -> bool:
    if file.layout.columns or has_records(file):
        return False
    others = ("title", "aliases", "synonyms", "text", "description")
    return any(has_header(file, columns) for columns in _NETWORK_HEADERS) and not any(
        has_header(file, {column}) for column in others
    )


def _is_list(table: Delimited) -> bool:
    """In a name, a space follows a comma. Lines of many words are prose."""
    lines = [line.strip() for line in table.top if line.strip() and not line.startswith("# ")]
    if not lines or 2 * sum(bool(_BETWEEN_CELLS.search(line)) for line in lines) >= len(lines):
        return False
    is_spaced_table = len(lines) > 1 and any(
        min(line.count(mark) for line in lines) >= least for mark, least in ((",", 2), (";", 1))
    )
    words = median(len(line.split()) for line in lines)
    return not is_spaced_table and words <= _MOST_WORDS_OF_A_USUAL_NAME


def _listed(file: InputFile, table: Delimited) -> Iterator[tuple[int, dict[str, str]]]:
    told = False
    for number, line in enumerate(table.lines(), 1):
        name = line.strip().strip("\x1a\ufeff")
        if len(name) > 1 and name[0] == name[-1] == '"':
            name = name[1:-1].replace('""', '"')
        if name.strip("#") and not name.startswith("# "):
            if not told:
                told = True
                log.info(
                    "%s: taking each line as a name; if %r is a header, give --column title=HEADER",
                    file.name,
                    name[:80],
                )
            yield number, {"title": name}
