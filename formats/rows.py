"""Rows of JSON Lines, a JSON array or a delimited table, each with its line number."""

import csv
import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import chain, islice
from typing import Any, TypeVar

import msgspec

from wikiidrank.formats.files import InputFile

Row = dict[str, Any]
Record = TypeVar("Record")

_DELIMITERS = ",\t;"
MAX_LINES_ABOVE_HEADER = 10
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*["}]|\s*\[\s*\]\s*$')
# Before Python 3.11.5, a possessive repeat of a group keeps what a failed turn consumed.
_CELL = r'(?:"(?>(?:[^"]++|"")*)"|(?!")[^\t\r\n]*+)'
_SPREADSHEET_ROW = re.compile(rf"{_CELL}(?>(?:\t{_CELL})*)")
_OPEN_ROW = re.compile(rf'(?>(?:{_CELL}\t)*)"(?>(?:[^"]++|"")*)')
_WRAPPED = "the records stand inside an object; save their array alone"
_BETWEEN_VALUES = re.compile(r"[\s,]*")


def is_json(file: InputFile) -> bool:
    """By its name too, so that a stray first line is an error and does not make it prose."""
    return bool(_JSON_START.match(file.head) or file.suffixes & {".json", ".jsonl", ".ndjson"})


def read_rows(
    file: InputFile, required: str, parse: Callable[[Row], Record]
) -> Iterator[tuple[int, Record]]:
    """Parse each row. A table is known by a header that holds the `required` column."""
    for line, row in _json_rows(file) if is_json(file) else _table_rows(file, required):
        try:
            record = parse(without_nulls(row))
        except ValueError as error:
            file.reject(_WRAPPED if _wraps_rows(row, required) else error, line)
        else:
            yield line, record


def _wraps_rows(row: object, required: str) -> bool:
    lists = row.values() if isinstance(row, dict) and required not in row else ()
    firsts = (items[0] for items in lists if isinstance(items, list) and items)
    return any(isinstance(first, dict) and required in first for first in firsts)


def without_nulls(row: object) -> Row:
    if not isinstance(row, Mapping):
        raise ValueError(f"expected an object with named fields, not {type(row).__name__}")
    return {key: value for key, value in row.items() if value is not None}


def has_header(file: InputFile, columns: Collection[str]) -> bool:
    return find_header(re.split(r"[\r\n]+", file.head)[:4], columns) is not None


def as_text(value: object) -> object:
    """Ids are text, though files often hold them as numbers."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if type(value) is int else value


def split_list(cell: str) -> list[str]:
    return [item for item in map(str.strip, cell.split("|")) if item]


def _json_rows(file: InputFile) -> Iterator[tuple[int, Any]]:
    first_line = file.head.lstrip().partition("\n")[0].strip()
    if first_line.endswith(("{", "[")) or first_line.startswith("["):
        yield from _laid_out_json_rows(file)
        return
    for number, line in enumerate(file.lines(), 1):
        if line.strip("\x1a \t\r\n"):
            try:
                yield number, msgspec.json.decode(line.lstrip("\ufeff"))
            except (msgspec.DecodeError, RecursionError) as error:
                file.reject(error, number)


def _laid_out_json_rows(file: InputFile) -> Iterator[tuple[int, Any]]:
    """The items of an array, or objects that each take several lines."""
    text = file.read().rstrip()
    start, end = len(text) - len(text.lstrip()), len(text)
    if text[start] == "[":
        if text[-1] != "]":
            raise file.error("the JSON array is cut short", text.count("\n") + 1)
        start, end = start + 1, end - 1
    decoder, line, counted = json.JSONDecoder(), 1, 0
    while (gap := _BETWEEN_VALUES.match(text, start)) and gap.end() < end:
        line += text.count("\n", counted, gap.end())
        counted = gap.end()
        try:
            row, start = decoder.raw_decode(text, counted)
        except RecursionError:
            raise file.error("JSON is nested too deeply", line) from None
        except json.JSONDecodeError as error:
            raise file.error(f"JSON is malformed: {error.msg}", error.lineno) from None
        try:
            msgspec.json.encode(row)
        except UnicodeEncodeError:
            raise file.error("JSON is malformed: half of a surrogate pair", line) from None
        yield line, row


def _table_rows(file: InputFile, required: str) -> Iterator[tuple[int, Row]]:
    lines = file.lines()
    top = list(islice(lines, MAX_LINES_ABOVE_HEADER))
    if not "".join(top).strip():
        return
    header = find_header(top, {required})
    if header is None:
        place = "the first sheet" if file.is_workbook else "the file"
        raise file.error(
            f"expected JSON Lines, or a table with a {required!r} column; "
            f"{place} starts with {''.join(top).strip().splitlines()[0][:80]!r}",
            1,
        )
    above, delimiter, columns = header
    if repeated := [name for name in columns if name and columns.count(name) > 1]:
        raise file.error(f"the column {repeated[0]!r} occurs twice", above + 1)
    csv.field_size_limit(2**31 - 1)
    body: Iterator[str] = chain(top[above + 1 :], lines)
    if delimiter == "\t":
        body = _with_stray_quotes_escaped(body, len(columns))
    reader = csv.reader(body, delimiter=delimiter, strict=True)
    line = above + 2
    try:
        for cells in reader:
            if any(map(str.strip, cells[len(columns) :])):
                file.reject(f"{len(cells)} cells under {len(columns)} columns", line)
            elif row := {n: cell for n, cell in zip(columns, cells, strict=False) if cell.strip()}:
                yield line, ({"text": ""} | row if required == "text" else row)
            line = above + 2 + reader.line_num
    except csv.Error as error:
        raise file.error(f"a quote is misplaced or never closed ({error})", line) from None


def _with_stray_quotes_escaped(lines: Iterator[str], width: int) -> Iterator[str]:
    """Spreadsheets quote the cells of a TSV file and other programs do not. So a quote is taken
    as text unless it encloses its cell, or opens one that a later line closes.
    """
    for line in lines:
        if '"' not in line:
            yield line
            continue
        run, cells = [line], line.rstrip("\r\n").split("\t")
        while _OPEN_ROW.fullmatch("".join(run)) and (following := next(lines, None)) is not None:
            run.append(following)
            if len(cells) == width > 1 and following.count("\t") == width - 1:
                break
        else:
            if _SPREADSHEET_ROW.fullmatch("".join(run).rstrip("\r\n")):
                yield from run
                continue
        for raw in run:
            yield "\t".join(map(_quoted, raw.rstrip("\r\n").split("\t"))) + "\n"


def _quoted(cell: str) -> str:
    return cell if _SPREADSHEET_ROW.fullmatch(cell) else '"' + cell.replace('"', '""') + '"'


def find_header(lines: list[str], required: Collection[str]) -> tuple[int, str, list[str]] | None:
    """The first line that names the required columns: its index, delimiter and columns."""
    for index, line in enumerate(lines):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            columns = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if all(name in columns for name in required):
                return index, delimiter, columns
    return None
