"""Telling "Mara Voss/Gallery" from "AC/DC". A dump does not say whether its wiki has subpages."""

from collections import Counter
from collections.abc import Container, Iterable

from wikiidrank.core.text.languages import language

_LEAST_PARENTS = 3


def subpages(page_ids: Iterable[str], pages: Container[str], code: str, every: bool) -> list[str]:
    """Those below an existing page whose last part is usual for subpages, or recurs in this wiki.

    With `every`, all that are below an existing page.
    """
    leaves = {
        page_id: page_id.rpartition("/")[2].lower()
        for page_id in page_ids
        if any(page_id[:at] in pages for at, mark in enumerate(page_id) if mark == "/")
    }
    counts, usual = Counter(leaves.values()), language(code).subpage_names
    return [
        page_id
        for page_id, leaf in leaves.items()
        if every
        or counts[leaf] >= _LEAST_PARENTS
        or not usual.isdisjoint(page_id.lower().split("/")[1:])
    ]
