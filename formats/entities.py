"""A user's own entities, from JSON Lines or a table."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import msgspec

from wikiidrank.core.errors import InputError, likely_meant
from wikiidrank.core.progress import log
from wikiidrank.core.records import Entity
from wikiidrank.core.text import tidy
from wikiidrank.formats.files import InputFile
from wikiidrank.formats.rows import Row, as_text, has_header, read_rows, split_list, without_nulls
from wikiidrank.formats.source import Source

_FIELDS = frozenset(Entity.__struct_fields__)
_MAX_IGNORED_FIELDS = 10
_NETWORK_HEADERS = ({"id", "type", "name"}, {"source", "relation", "target"})


class Table(Source):
    is_fallback = True

    def recognizes(self, file: InputFile) -> bool:
        return True

    def read(self, file: InputFile) -> Iterator[tuple[int, Entity]]:
        # Imported here because a process that only links should start without lxml.
        from wikiidrank.formats.xml import root_name

        if root := root_name(file):
            raise file.error(
                f"<{root}> is the root of neither a MediaWiki dump nor a TAC KB nor dblp"
            )
        if any(has_header(file, c) for c in _NETWORK_HEADERS) and not has_header(file, {"title"}):
            raise file.error("this is a network's table; name it with --nodes or --edges", 1)
        return read_entities(file)


def read_entities(file: InputFile) -> Iterator[tuple[int, Entity]]:
    ignored: set[str] = set()

    def parse(row: Row) -> Entity:
        if not row.keys() <= _FIELDS and len(ignored) < _MAX_IGNORED_FIELDS:
            ignored.update(row.keys() - _FIELDS)
        return parse_entity(row)

    yield from read_rows(file, "title", parse)
    if named := [f"{name!r}{likely_meant(name, _FIELDS)}" for name in sorted(ignored) if name]:
        log.warning("%s: ignored, as no field of an entity: %s", file.name, ", ".join(named))


def as_entities(items: Iterable[Entity | Mapping[str, Any]]) -> Iterator[Entity]:
    for position, item in enumerate(items, 1):
        try:
            fields = msgspec.structs.asdict(item) if isinstance(item, Entity) else item
            yield parse_entity(without_nulls(fields))
        except ValueError as error:
            raise InputError(f"entity {position}: {error}") from None


def parse_entity(row: Row) -> Entity:
    for key in ("id", "title", "type", "url", "popularity"):
        if isinstance(value := row.get(key), str):
            row[key] = value.strip()
        elif key != "popularity" and value is not None:
            row[key] = as_text(value)
    if isinstance(row.get("title"), str):
        row["title"] = tidy(row["title"])
    for key in ("aliases", "links"):
        if isinstance(items := row.get(key), str):
            row[key] = split_list(items)
        elif isinstance(items, list) and set(map(type, items)) - {str}:
            row[key] = list(map(as_text, items))
    if isinstance(anchors := row.get("anchors"), str):
        row["anchors"] = dict(map(_counted, split_list(anchors)))
    return msgspec.convert(row, Entity, strict=False)


def _counted(item: str) -> tuple[str, int]:
    """A table writes an anchor as `label:count`, or as the label alone for a count of one."""
    label, _, count = item.rpartition(":")
    return (label.strip(), int(count)) if label and count.strip().isdecimal() else (item, 1)
