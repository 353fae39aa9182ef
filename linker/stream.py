"""Linking posts as they come, with a memory that can be saved."""

import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import msgspec

from wikiidrank.core.records import Document, Result
from wikiidrank.formats.documents import as_document
from wikiidrank.formats.files.opening import InputFile, StrPath
from wikiidrank.formats.files.replacing import replacing
from wikiidrank.ranker.shared.timelines import Post, Timelines


class _State(msgspec.Struct):
    format: Literal[1]
    method: str
    authors: dict[str, list[Post]]


class Stream:
    """Remembers a window of each author's posts. Get one from `Linker.stream`."""

    def __init__(
        self,
        link: Callable[[list[Document], bool, Timelines], list[Result]],
        method: str,
        state: StrPath | None,
    ) -> None:
        self._link, self._method = link, method
        self._timelines = Timelines(None if state is None else _load(state, method))
        self._lock = threading.Lock()

    def link(
        self, document: str | Document | Mapping[str, Any], *, explain: bool = False
    ) -> Result:
        """Link a post with what its author wrote before, and remember it."""
        with self._lock:
            return self._link([as_document(document)], explain, self._timelines)[0]

    def save(self, path: StrPath) -> None:
        """Write what is remembered to a file, for `Linker.stream(path)` to go on from."""
        with self._lock, replacing(Path(path)) as file:
            file.write(msgspec.json.encode(_State(1, self._method, self._timelines.posts())))


def _load(path: StrPath, method: str) -> dict[str, list[Post]]:
    with InputFile(path) as file:
        try:
            state = msgspec.json.decode(file.read(), type=_State)
        except msgspec.DecodeError as error:
            raise file.error(f"this is not the saved state of a stream ({error})") from None
        if state.method != method:
            raise file.error(f"the state was saved by {state.method}, and cannot serve {method}")
    return state.authors
