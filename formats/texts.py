"""The files of `filter`: texts, a list of names, and a list of trusted ids."""

from collections.abc import Iterator
from math import isnan

import msgspec

from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.tables.cells import as_text
from wikiidrank.formats.tables.columns import ColumnMap, Schema
from wikiidrank.formats.tables.rows import Row, has_header, has_records, read_rows

_SHORTEST_TICKER = 5
_JUDGED = Schema("relevant", ("relevant", "id", "score"), several=(), usual={})


class JudgedText(msgspec.Struct):
    """A line of a gold file or of `filter`'s output."""

    relevant: bool
    id: str = ""
    score: float | None = None

    def __post_init__(self) -> None:
        if self.score is not None and isnan(self.score):
            raise ValueError("the score is not a number")


class _Name(msgspec.Struct):
    name: str
    seed: str = ""


def read_names(file: InputFile) -> dict[str, list[str]]:
    """Each name with its seeds."""
    names: dict[str, list[str]] = {}
    if has_records(file) or has_header(file, {"name"}) or has_header(file, {"seed"}):
        for _, row in read_rows(file, "name", lambda row: msgspec.convert(_texts(row), _Name)):
            names.setdefault(row.name, []).extend(filter(None, [row.seed]))
    else:
        names = {name: [] for name in read_list(file)}
    if not any(names):
        raise file.error("the list of names is empty")
    tickers = [seed for seeds in names.values() for seed in seeds if seed.isdecimal()]
    longest = max(map(len, tickers), default=0)
    short = [ticker for ticker in tickers if len(ticker) < min(longest, _SHORTEST_TICKER)]
    if short and not any(ticker.startswith("0") for ticker in tickers):
        raise file.error(
            f"the seed {short[0]} is shorter than the others, and may have lost leading zeros; "
            "save the column as text"
        )
    return names


def read_list(file: InputFile) -> list[str]:
    return [item for item in map(str.strip, file.lines()) if item]


def read_judged(file: InputFile) -> Iterator[JudgedText]:
    rows = read_rows(
        file,
        "relevant",
        lambda r: msgspec.convert(_texts(r), JudgedText, strict=False),
        ColumnMap(_JUDGED, file),
    )
    for position, (_, text) in enumerate(rows, 1):
        text.id = text.id or str(position)
        yield text


def _texts(row: Row) -> Row:
    row = {key: value.strip() if isinstance(value, str) else value for key, value in row.items()}
    return row | {key: as_text(row[key]) for key in row.keys() & {"id", "name", "seed"}}
