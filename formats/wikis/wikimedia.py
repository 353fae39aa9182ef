"""Finding a Wikipedia's current dump, in Wikimedia's older layout or among its content exports."""

import re
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from wikiidrank.core.errors import InputError, UsageError
from wikiidrank.core.progress import Progress, log, silent
from wikiidrank.formats.files.download import HOW_TO_GIVE_CONTACT, download, listing, user_agent

_WIKIMEDIA = "https://dumps.wikimedia.org"
_STALE_AFTER = timedelta(days=45)
_MAX_UNFINISHED_EXPORTS = 3


class _File(NamedTuple):
    url: str
    """It holds the date, so a resumed download never mixes two dumps."""
    algorithm: str
    checksum: str
    day: str
    """As YYYYMMDD."""


def download_wiki(
    wiki: str, mirror: str | None = None, progress: Progress = silent, contact: str | None = None
) -> list[Path]:
    """Fetch the newest articles, and the page_props if there are any, into the cache.

    The older dump is the smaller, as it has no talk pages, so it serves while it is kept up.
    """
    if not re.fullmatch(r"[a-z][a-z_-]*", wiki):
        raise UsageError(f"{wiki!r} is not a Wikipedia's code; try simple, en or de")
    database = wiki.replace("-", "_").removesuffix("wiki") + "wiki"
    server = (mirror or _WIKIMEDIA).rstrip("/")
    contact = (contact or "").strip()
    if not contact and not mirror:
        log.warning("Wikimedia may refuse a download without a contact; %s", HOW_TO_GIVE_CONTACT)
    agent = user_agent(contact)
    sums_url = f"{server}/{database}/latest/{database}-latest-sha1sums.txt"
    sums = listing(sums_url, agent)

    def listed(kind: str) -> list[_File]:
        pattern = rf"^([0-9a-f]{{40}})\s+({database}-(\d{{8}})-{kind})\s*$"
        return [
            _File(f"{server}/{database}/{day}/{name}", "sha1", checksum, day)
            for checksum, name, day in re.findall(pattern, sums, re.M)[:1]
        ]

    articles = listed(r"pages-articles\.xml\.bz2") or listed(
        r"pages-articles-multistream\.xml\.bz2"
    )
    if not articles:
        articles = _export(server, database, agent)
    elif articles[0].day < f"{date.today() - _STALE_AFTER:%Y%m%d}":
        try:
            articles = _export(server, database, agent, articles[0].day) or articles
        except InputError as error:
            log.warning("%s; taking the dump of %s", error, articles[0].day)
    if not articles:
        cause = "no dump of the articles is listed" if sums else "there is no such wiki"
        raise InputError(f"{sums_url}: {cause}, here or among the content exports")
    if not (props := listed(r"page_props\.sql\.gz")):
        log.warning("the server lists no page_props of %s, so there are no Wikidata ids", database)
    paths = [download(f.url, f.algorithm, f.checksum, agent, progress) for f in articles + props]
    log.info("the dump is kept at %s", paths[0] if len(paths) == 1 else paths[0].parent)
    return paths


def _export(server: str, database: str, agent: str, after: str = "") -> list[_File]:
    """The parts of the newest content export that is whole, as its SHA256SUMS shows."""
    base = f"{server}/other/mediawiki_content_current/{database}"
    folders = set(re.findall(r"(\d{4}-\d\d-\d\d)/", listing(f"{base}/", agent)))
    for folder in sorted(folders, reverse=True)[:_MAX_UNFINISHED_EXPORTS]:
        if (day := folder.replace("-", "")) <= after:
            break
        url = f"{base}/{folder}/xml/bzip2"
        pattern = rf"^([0-9a-f]{{64}})\s+\*?(?:\./)?({database}-[\w.-]+\.xml\.bz2)\s*$"
        if parts := re.findall(pattern, listing(f"{url}/SHA256SUMS", agent), re.M):
            return [_File(f"{url}/{name}", "sha256", checksum, day) for checksum, name in parts]
    return []
