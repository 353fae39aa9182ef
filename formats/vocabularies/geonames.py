"""GeoNames' dump files: places, divisions, countries and alternate names, in any order."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing

from wikiidrank.core.errors import InputError
from wikiidrank.core.progress import log
from wikiidrank.core.records import Entity
from wikiidrank.core.text.words import tidy
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.files.spool import Spool
from wikiidrank.formats.source import Source, SourceOptions
from wikiidrank.formats.vocabularies.common import language_rank, other_names

_CELL = r"[^\t\r\n]*\t"
_KINDS = {
    "places": rf"\d+\t(?:{_CELL}){{5}}[A-Z]?\t[A-Z\d]{{0,10}}\t(?:{_CELL}){{7}}",
    "divisions": rf"[A-Z]{{2}}\.[^\t\r\n]+\t(?:{_CELL}){{2}}\d+\s*$",
    "countries": r"[A-Z]{2}\t[A-Z]{3}\t\d+\t(?:[^\t\r\n]*\t){13}\d*\t",
    "names": r"\d+\t\d+\t(?:[a-z][\w-]{1,9})?\t[^\t\r\n]+(?:\t1?){4}(?:\t|\s*$)",
}
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_LEAST_CELLS = {"places": 15, "divisions": 4, "countries": 17, "names": 4}
_COUNTRIES = ("PCL", "PCLI", "PCLD", "PCLF", "PCLS", "PCLIX")
_LEVELS = dict.fromkeys(_COUNTRIES, 0) | {"ADM1": 1, "ADM2": 2, "ADM3": 3, "ADM4": 4}
_TYPES = {
    "A": "division", "H": "water", "L": "area", "P": "city", "R": "road", "S": "site",
    "T": "landform", "U": "undersea feature", "V": "vegetation",
}  # fmt: skip

_Place = tuple[Entity, list[str]]
"""With the codes of what it lies in, such as US and US.IL."""


class GeoNames(Source):
    def __init__(self, options: SourceOptions) -> None:
        super().__init__(options)
        self._places: Spool | None = None
        self._seen: set[int] = set()
        self._listed: dict[str, _Place] = {}
        """From the short lists of divisions and countries. A full row takes their place."""
        self._ids_by_code: dict[str, str] = {}
        self._inhabitants: Counter[str] = Counter()
        self._names: defaultdict[str, list[str]] = defaultdict(list)
        self._qids: dict[str, str] = {}
        self._names_file: str | None = None

    def recognizes(self, file: InputFile) -> bool:
        """With `--column title=Country`, the list of countries is a table like any other."""
        kind = _kind(file)
        titles = [header.lower() for header in file.layout.columns.get("title", ())]
        is_table = file.layout.is_by_position or (kind == "countries" and "country" in titles)
        return kind is not None and not is_table

    def read(self, file: InputFile) -> Iterator[tuple[int, Entity]]:
        kind = _kind(file) or "places"
        take: Callable[[list[str]], None] = getattr(self, f"_take_{kind}")
        if kind == "names":
            self._names_file = file.name
        for number, line in enumerate(file.lines(), 1):
            if _is_row(line):
                cells = _cells(line)
                try:
                    if len(cells) < (least := _LEAST_CELLS[kind]):
                        raise ValueError(f"{len(cells)} cells, where GeoNames has {least} or more")
                    take(cells)
                except ValueError as error:
                    file.reject(error, number)
        return iter(())

    def finish(self) -> Iterator[Entity]:
        if self._names_file and not (self._seen or self._listed):
            raise InputError(f"{self._names_file}: give a file of GeoNames' places beside it")
        if self._places:
            with closing(self._places) as places:
                yield from map(self._whole, places)
            if not self._ids_by_code:
                log.warning(
                    "the places have no links; add GeoNames' countryInfo.txt, "
                    "admin1CodesASCII.txt and admin2Codes.txt"
                )
        for code, (entity, within) in self._listed.items():
            if int(entity.id) not in self._seen:
                self._seen.add(int(entity.id))
                entity.popularity = entity.popularity or self._inhabitants[code] or None
                yield self._whole((entity, within))

    def _take_places(self, cells: list[str]) -> None:
        place_id, name, ascii_name, others, _, _, feature_class, feature = cells[:8]
        codes = _codes([cells[8], *cells[10:14]])
        kind = "country" if feature in _COUNTRIES else _TYPES.get(feature_class)
        entity = _place(place_id, name, kind, cells[14], [ascii_name, *others.split(",")])
        if int(place_id) in self._seen:
            return
        self._seen.add(int(place_id))
        if (level := _LEVELS.get(feature)) is not None and level < len(codes):
            self._ids_by_code[codes[level]] = place_id
        # A PPLX is a part of a town that has a row of its own.
        if feature_class == "P" and feature != "PPLX":
            self._inhabitants.update(dict.fromkeys(codes[:3], int(entity.popularity or 0)))
        self._places = self._places or Spool(_Place)
        self._places.add((entity, codes))

    def _take_divisions(self, cells: list[str]) -> None:
        code, name, ascii_name, place_id = cells[:4]
        self._list(code.upper(), _place(place_id, name, "division", "", [ascii_name]))

    def _take_countries(self, cells: list[str]) -> None:
        # Some former countries have no id.
        if cells[16] not in ("", "0"):
            self._list(cells[0], _place(cells[16], cells[4], "country", cells[7], []))

    def _take_names(self, cells: list[str]) -> None:
        _, place_id, tag, name = cells[:4]
        if tag == "wkdt":
            self._qids[place_id] = name
        elif tag == "abbr" or language_rank(tag.lower(), self.options.language) is not None:
            self._names[place_id].append(name)

    def _list(self, code: str, entity: Entity) -> None:
        self._listed[code] = entity, _codes(code.split("."))
        self._ids_by_code.setdefault(code, entity.id)

    def _whole(self, place: _Place) -> Entity:
        entity, codes = place
        within = (self._ids_by_code.get(code) for code in reversed(codes))
        entity.links = [place_id for place_id in within if place_id and place_id != entity.id]
        if self._names_file:
            entity.aliases = other_names(self._names.get(entity.id, ()), entity.title)
        entity.qid = self._qids.get(entity.id)
        return entity


def _kind(file: InputFile) -> str | None:
    first = next(filter(_is_row, re.split(r"[\r\n]+", file.head)), "")
    return next(
        (kind for kind, row in _KINDS.items() if re.match(row, "\t".join(_cells(first)))), None
    )


def _cells(line: str) -> list[str]:
    """GeoNames quotes nothing, but a spreadsheet that saved the file may have."""
    cells = [cell.strip() for cell in line.split("\t")]
    if '"' not in line:
        return cells
    return [c[1:-1].replace('""', '"') if _QUOTED.fullmatch(c) else c for c in cells]


def _is_row(line: str) -> bool:
    return line.strip().lstrip('"\x1a')[:1] not in ("", "#")


def _codes(parts: list[str]) -> list[str]:
    """US, US.IL, US.IL.031 and so on."""
    depth = parts.index("") if "" in parts else len(parts)
    return [".".join(parts[: level + 1]).upper() for level in range(depth)]


def _place(place_id: str, name: str, kind: str | None, population: str, names: list[str]) -> Entity:
    for what, value in (("id", place_id), ("population", population.lstrip("-") or "0")):
        if not value.isdecimal():
            raise ValueError(f"the {what} {value!r} is not a whole number")
    return Entity(
        id=place_id,
        title=tidy(name),
        aliases=other_names(names, tidy(name)),
        type=kind,
        popularity=max(int(population or 0), 0) or None,
        url=f"https://www.geonames.org/{place_id}",
    )
