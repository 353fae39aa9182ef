"""An entity for a person to read: a whole page, and a card that fits in a frame."""

import re
from collections.abc import Callable, Iterable
from html import escape
from urllib.parse import quote

from wikiidrank.lookup import Description
from wikiidrank.service.http.page import joined

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src data:; style-src 'unsafe-inline'",
    # The page's own address may hold a key, which the entity's site must not learn.
    "Referrer-Policy": "no-referrer",
}
_WIKIDATA = "https://www.wikidata.org/wiki/"
CARD_WIDTH, CARD_HEIGHT = 400, 170


def entity_page(entity: Description, address_of: Callable[[str], str]) -> str:
    """`address_of` gives the address of this page for another id."""
    links_to, linked_from = (
        [_link(address_of(neighbour.id), neighbour.title) for neighbour in neighbours]
        for neighbours in (entity.links_to, entity.linked_from)
    )
    is_cut = len(linked_from) < entity.inlinks
    url = entity.url or ""
    parts = [
        _opening(entity),
        f"<p>{_link(url, url)}</p>" if re.match("https?://", url, re.IGNORECASE) else "",
        f"<p>Wikidata {_link(_WIKIDATA + quote(entity.qid), entity.qid)}</p>" if entity.qid else "",
        _section("Other ids", map(escape, entity.alternative_ids)),
        _section("Names", map(escape, entity.names)),
        _section("Links to", links_to),
        _section(
            "Linked from" + f" ({len(linked_from)} of {entity.inlinks:,})" * is_cut, linked_from
        ),
    ]
    return _document(entity.title, "".join(parts), "whole")


def entity_card(entity: Description) -> str:
    others = ", ".join(name for name in entity.names if name != entity.title)
    names = f'<p class="quiet">Also: {escape(others)}</p>' if others else ""
    return _document(entity.title, _opening(entity) + names, "card")


def notice(title: str, text: str) -> str:
    return _document(title, f"<h1>{escape(title)}</h1><p>{escape(text)}</p>", "whole")


def _opening(entity: Description) -> str:
    facts = " · ".join(filter(None, [entity.type, entity.id]))
    summary = f'<p class="summary">{escape(entity.summary)}</p>' if entity.summary else ""
    return f'<h1>{escape(entity.title)}</h1><p class="quiet">{escape(facts)}</p>{summary}'


def _link(address: str, text: str) -> str:
    return f'<a href="{escape(address)}">{escape(text)}</a>'


def _section(heading: str, items: Iterable[str]) -> str:
    listed = "".join(f"<li>{item}</li>" for item in items)
    return f"<h2>{heading}</h2><ul>{listed}</ul>" if listed else ""


def _document(title: str, body: str, layout: str) -> str:
    style = joined("page.css", "entity_page.css")
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<title>{escape(title)}</title><link rel="icon" href="data:,"><style>{style}</style>'
        f'</head><body class="{layout}"><article>{body}</article></body></html>'
    )
