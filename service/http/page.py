"""The page that shows links: live on the server, or as a file with its results inside."""

from collections.abc import Iterable
from importlib.resources import files

import msgspec

from wikiidrank.core.records import Document, Result

CONTENT_SECURITY_POLICY = (
    "default-src 'none'; connect-src 'self'; img-src data:; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; frame-ancestors 'none'"
)


def live_page(network: bool) -> str:
    methods = (
        ["shine", "prior"] if network else ["fused", "wikiidrank", "referent", "kauri", "prior"]
    )
    return _filled({"methods": methods})


def saved_page(linked: Iterable[tuple[Document, Result]]) -> str:
    return _filled({"documents": [{"text": d.text, "result": result} for d, result in linked]})


def _filled(data: object) -> str:
    # Without a "<", no text can end the script element that holds it.
    embedded = msgspec.json.encode(data).decode().replace("<", "\\u003c")
    page, style, script = (
        (files(__package__) / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    return (
        page.replace("/*style*/", style).replace("/*script*/", script).replace("/*data*/", embedded)
    )
