"""An Excel workbook as the CSV text of its first sheet with content."""

import csv
import io
import re
from typing import Any
from zipfile import BadZipFile

_PADDED = re.compile("0{2,}")


def as_csv(data: bytes) -> bytes:
    """Raises ValueError if the data is no workbook."""
    from openpyxl import load_workbook

    try:
        sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()
            rows = [list(map(_shown, row)) for row in sheet.iter_rows()]
            if sheet.sheet_state == "visible" and any(map(any, rows)):
                text = io.StringIO()
                csv.writer(text).writerows(rows)
                return text.getvalue().encode("utf-8-sig")
    except (BadZipFile, KeyError, OSError, SyntaxError):
        raise ValueError(
            "this is a zip archive but no readable workbook; unpack it, or extract its text"
        ) from None
    return b""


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
