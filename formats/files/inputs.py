"""Inputs that are not one file on disk: a folder of brat files, and the body of a request."""

import io
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from wikiidrank.formats.files.opening import InputFile, StrPath, files_under
from wikiidrank.formats.tables.layout import Layout

_MAX_UNPACKED_BYTES = 100 << 20


class BratFolder(InputFile):
    """It has no text of its own, and passes its options on to the files in it."""

    def _open(self, path: StrPath) -> None:
        self._head = b""
        self.members = [p for p in files_under([path]) if p.suffix in (".ann", ".txt")]
        if not _has_annotations(self.members):
            raise self.error("a folder must hold brat's .ann and .txt files")
        self.members = _without_annotated_texts(self.members)


class Upload(InputFile):
    """Bytes that someone sent. The name is for messages and for its suffix, and is never opened."""

    def __init__(
        self, name: str, content: bytes, layout: Layout | None = None, language: str | None = None
    ) -> None:
        self._content = content
        super().__init__(name, layout=layout, language=language)
        if self.is_parquet:
            raise self.error("Parquet is not read here; save it as JSON Lines or CSV")

    def _open(self, path: StrPath) -> None:
        """What unpacks to any size would get round the limit on a request."""
        with (
            suppress(BadZipFile, NotImplementedError),
            ZipFile(io.BytesIO(self._content)) as zipped,
        ):
            if sum(member.file_size for member in zipped.infolist()) > _MAX_UNPACKED_BYTES:
                raise self.error("it is too large when unpacked; split it")
        self._open_stream(io.BufferedReader(io.BytesIO(self._content)))
        if self._stream is not self._raw and not self.is_workbook:
            raise self.error("it is compressed; unpack it")

    def beside(self, path: Path) -> InputFile:
        raise self.error("brat's files come in pairs, and are not read here")


def open_documents(
    path: StrPath,
    encoding: str | None = None,
    skip_bad: bool = False,
    layout: Layout | None = None,
    language: str | None = None,
) -> InputFile:
    kind = BratFolder if Path(path).is_dir() else InputFile
    return kind(path, encoding, skip_bad, layout, language)


def document_paths(paths: Iterable[StrPath]) -> list[Path]:
    """Like `files_under`, but a folder of brat files stays whole, and a pair counts once."""
    found = []
    for path in map(Path, paths):
        inside = files_under([path])
        found += [path] if _has_annotations(inside) else inside
    return _without_annotated_texts(found)


def _has_annotations(paths: list[Path]) -> bool:
    return any(path.suffix == ".ann" for path in paths)


def _without_annotated_texts(paths: list[Path]) -> list[Path]:
    annotated = {path.with_suffix(".txt") for path in paths if path.suffix == ".ann"}
    return [path for path in paths if path not in annotated]
