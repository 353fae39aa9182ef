"""An Excel workbook as the CSV text of its first sheet with content."""

import csv
import io
import re
from typing import Any, NamedTuple
from zipfile import BadZipFile

_PADDED = re.compile("0{2,}")


class Table(NamedTuple):
    csv: bytes
    unsaved: list[str]
    """The cells, such as Sheet1!B2, whose formula has no saved value. They read as empty."""


def first_table(data: bytes) -> Table:
    """Raises ValueError if the data is no workbook."""
    unsaved = []
    try:
        for title, sheet in _visible_sheets(data, values=True).items():
            rows = []
            valueless: set[tuple[int, int]] = set()
            for row in sheet.iter_rows():
                rows.append(list(map(_shown, row)))
                valueless.update((cell.row, cell.column) for cell in row if _lacks_value(cell))
            if valueless:
                unsaved += _formulas_among(valueless, _visible_sheets(data, values=False)[title])
            if any(map(any, rows)):
                text = io.StringIO()
                csv.writer(text).writerows(rows)
                return Table(text.getvalue().encode("utf-8-sig"), unsaved)
    except (BadZipFile, KeyError, OSError, SyntaxError):
        raise ValueError(
            "this is a zip archive but no readable workbook; unpack it, or extract its text"
        ) from None
    return Table(b"", unsaved)


def _visible_sheets(data: bytes, values: bool) -> dict[str, Any]:
    """openpyxl gives either the saved values or the formulas, so to see both takes two readings."""
    from openpyxl import load_workbook

    sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()
    return {sheet.title: sheet for sheet in sheets if sheet.sheet_state == "visible"}


def _lacks_value(cell: Any) -> bool:
    """A gap between cells has no row, and a formula that gave "" has the type "str"."""
    return cell.value is None and cell.data_type != "str" and hasattr(cell, "row")


def _formulas_among(places: set[tuple[int, int]], sheet: Any) -> list[str]:
    return [
        f"{sheet.title}!{cell.coordinate}"
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "f" and (cell.row, cell.column) in places
    ]


def _shown(cell: Any) -> str:
    """As the sheet shows it: a ticker formatted as 000000 keeps its zeros. #N/A is empty."""
    value = None if cell.data_type == "e" else cell.value
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: ""}[value]
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(
            len(cell.number_format) * bool(_PADDED.fullmatch(cell.number_format))
        )
    return str(value)
