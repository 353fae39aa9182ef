"""Downloading a Wikipedia's current dump."""

import hashlib
import os
import re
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

from wikiidrank.core.errors import InputError, UsageError
from wikiidrank.core.progress import Progress, log, silent
from wikiidrank.formats.files import cache_folder
from wikiidrank.formats.retry_after import seconds_to_wait

Outcome = TypeVar("Outcome")

_WIKIMEDIA = "https://dumps.wikimedia.org"
_MAX_ATTEMPTS_WITHOUT_PROGRESS = 4
_FIRST_PAUSE_SECONDS = 0.5
_TIMEOUT_SECONDS = 60
_MAX_WAITS_WITHOUT_PROGRESS = 10
_MAX_WAIT_SECONDS = 3600
_UNSTATED_WAIT_SECONDS = 10
_FINAL = (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND, HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE)
_HOW_TO_GIVE_CONTACT = "give your e-mail address or web page by --contact or WIKIIDRANK_CONTACT"


def download_dump(
    wiki: str, mirror: str | None = None, progress: Progress = silent, contact: str | None = None
) -> Path:
    """Fetch the newest articles dump into the cache, going on from any earlier attempt.

    The file is fetched under its dated name, so a resumed download never mixes two dumps.
    """
    if not re.fullmatch(r"[a-z][a-z_-]*", wiki):
        raise UsageError(f"{wiki!r} is not a Wikipedia's code; try simple, en or de")
    database = wiki.replace("-", "_").removesuffix("wiki") + "wiki"
    base = f"{(mirror or _WIKIMEDIA).rstrip('/')}/{database}"
    contact = (contact or "").strip()
    if not contact and not mirror:
        log.warning("Wikimedia may refuse a download without a contact; %s", _HOW_TO_GIVE_CONTACT)
    agent = _user_agent(contact)
    checksum, name, date = _newest(base, database, agent)
    path = cache_folder() / "dumps" / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{name}.partial")
        _fetch(f"{base}/{date}/{name}", agent, partial, progress)
        with partial.open("rb") as file:
            intact = hashlib.file_digest(file, "sha1").hexdigest() == checksum
        if not intact:
            partial.unlink()
            raise InputError(f"{name}: the download fails its checksum and was removed; try again")
        partial.replace(path)
    log.info("the dump is kept at %s", path)
    return path


def _newest(base: str, database: str, agent: str) -> tuple[str, str, str]:
    url = f"{base}/latest/{database}-latest-sha1sums.txt"

    def read() -> bytes:
        with _get(url, agent) as response:
            return response.read()

    try:
        listing = _persist(read).decode(errors="replace")
    except (OSError, HTTPException) as error:
        missing = _status(error) == HTTPStatus.NOT_FOUND
        cause = "there is no such wiki" if missing else _cause(error, agent)
        raise InputError(f"{url}: {cause}") from None
    for kind in ("pages-articles", "pages-articles-multistream"):
        pattern = rf"^([0-9a-f]{{40}})\s+({database}-(\d{{8}})-{kind}\.xml\.bz2)\s*$"
        if match := re.search(pattern, listing, re.M):
            return match[1], match[2], match[3]
    raise InputError(f"{url}: no dump of the articles is listed")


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
            f"and ours was {agent!r}: {_HOW_TO_GIVE_CONTACT}, or try a --mirror"
        )
    return cause


def _user_agent(contact: str) -> str:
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
