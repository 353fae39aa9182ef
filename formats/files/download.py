"""Downloading from Wikimedia or a mirror: politely, resumably and checked."""

import hashlib
import os
import sys
import time
from collections.abc import Callable
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

from wikiidrank.core.errors import InputError
from wikiidrank.core.progress import Progress, log
from wikiidrank.formats.files.opening import cache_folder
from wikiidrank.formats.files.retry_after import seconds_to_wait

Outcome = TypeVar("Outcome")

_MAX_ATTEMPTS_WITHOUT_PROGRESS = 4
_FIRST_PAUSE_SECONDS = 0.5
_TIMEOUT_SECONDS = 60
_MAX_WAITS_WITHOUT_PROGRESS = 10
_MAX_WAIT_SECONDS = 3600
_UNSTATED_WAIT_SECONDS = 10
_FINAL = (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND, HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE)
HOW_TO_GIVE_CONTACT = "give your e-mail address or web page by --contact or WIKIIDRANK_CONTACT"


def download(url: str, algorithm: str, checksum: str, agent: str, progress: Progress) -> Path:
    """Into the cache, going on from any earlier attempt."""
    path = cache_folder() / "dumps" / url.rpartition("/")[2]
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{path.name}.partial")
        _fetch(url, agent, partial, progress)
        with partial.open("rb") as file:
            intact = hashlib.file_digest(file, algorithm).hexdigest() == checksum
        if not intact:
            partial.unlink()
            raise InputError(
                f"{path.name}: the download fails its checksum and was removed; try again"
            )
        partial.replace(path)
    return path


def listing(url: str, agent: str) -> str:
    """A small text; empty if the server has no such page."""

    def read() -> bytes:
        with _get(url, agent) as response:
            return response.read()

    try:
        return _persist(read).decode(errors="replace")
    except (OSError, HTTPException) as error:
        if _status(error) == HTTPStatus.NOT_FOUND:
            return ""
        raise InputError(f"{url}: {_cause(error, agent)}") from None


def _fetch(url: str, agent: str, partial: Path, progress: Progress) -> None:
    partial.touch()
    try:
        _persist(lambda: _append(url, agent, partial, progress), lambda: partial.stat().st_size)
    except (OSError, HTTPException) as error:
        if _status(error) != HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            cause = _cause(error, agent)
            raise InputError(f"{url}: {cause}; run the command again to resume") from None


def _persist(attempt: Callable[[], Outcome], done: Callable[[], int] = lambda: 0) -> Outcome:
    """Try until it works, or has failed too often since `done` last grew."""
    failures, waits, most = 0, 0, done()
    while True:
        try:
            return attempt()
        except (OSError, HTTPException) as error:
            if done() > most:
                failures, waits, most = -1, 0, done()
            asked = _asked_pause(error)
            if asked is None:
                failures += 1
                if failures == _MAX_ATTEMPTS_WITHOUT_PROGRESS or _status(error) in _FINAL:
                    raise
                time.sleep(_FIRST_PAUSE_SECONDS * 2**failures)
            else:
                waits += 1
                if waits > _MAX_WAITS_WITHOUT_PROGRESS or asked > _MAX_WAIT_SECONDS:
                    raise
                log.warning("the server is busy; waiting %.0f s", asked)
                time.sleep(max(asked, _FIRST_PAUSE_SECONDS))


def _status(error: Exception) -> int | None:
    return error.code if isinstance(error, HTTPError) else None


def _asked_pause(error: Exception) -> float | None:
    if not isinstance(error, HTTPError):
        return None
    asked = seconds_to_wait(error.headers)
    if asked is None and error.code == HTTPStatus.TOO_MANY_REQUESTS:
        return _UNSTATED_WAIT_SECONDS
    return asked


def _cause(error: Exception, agent: str) -> str:
    cause = str(error)
    if isinstance(error, HTTPError) and (asked := seconds_to_wait(error.headers)):
        cause += f"; the server asks for a pause of {asked:.0f} s"
    if _status(error) in (HTTPStatus.FORBIDDEN, HTTPStatus.TOO_MANY_REQUESTS):
        cause += (
            "; Wikimedia turns away downloads whose User-Agent has no valid contact details, "
            f"and ours was {agent!r}: {HOW_TO_GIVE_CONTACT}, or try a --mirror"
        )
    return cause


def user_agent(contact: str) -> str:
    """In the form of Wikimedia's policy: client/version (contact) library/version."""
    # A header is one line of ASCII, and a parenthesis would end the comment.
    shown = quote(" ".join(contact.split()), safe=" !#$%&'*+,/:;<=>?@[]", errors="replace")
    comment = f" ({shown})" if shown else ""
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return f"wikiidrank/{version('wikiidrank')}{comment} Python-urllib/{python}"


def _append(url: str, agent: str, partial: Path, progress: Progress) -> None:
    with partial.open("r+b") as file, _get(url, agent, file.seek(0, os.SEEK_END)) as response:
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            file.truncate(file.seek(0))
        total = file.tell() + (response.length or 0)
        while block := response.read1(1 << 20):
            file.write(block)
            progress("Downloading", file.tell(), total)
        if file.tell() < total:
            raise ConnectionError("the connection closed early")


def _get(url: str, agent: str, start: int = 0) -> HTTPResponse:
    headers = {"User-Agent": agent}
    if start:
        headers["Range"] = f"bytes={start}-"
    response: HTTPResponse = urlopen(Request(url, headers=headers), timeout=_TIMEOUT_SECONDS)
    return response
