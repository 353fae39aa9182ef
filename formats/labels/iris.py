"""The web's names for entities: Wikipedia's, DBpedia's, Wikidata's, and one for those without."""

import re
from typing import Literal
from urllib.parse import quote, unquote

from wikiidrank.core.records import Mention, title_to_id

Scheme = Literal["own", "wikipedia", "dbpedia", "wikidata"]

_OWN = "urn:wikiidrank:entity:"
_NIL = re.compile(r"NIL\d*|-1|--NME--|https?://\S+/(?:notInWiki|unknown_entity)/.*")
_QID = re.compile(
    r"(?i:https?://(?:www\.|m\.)?wikidata\.org/(?:entity|wiki)/|wd:|wikidata:)?(Q\d+)"
)
_ARTICLE = re.compile(
    r"(?:https?://(?:([a-z-]+)\.)?(?:(?:m\.)?wikipedia\.org/wiki|dbpedia\.org/(?:resource|page))/"
    r"|dbr:|dbpedia:|wikipedia:)([^#]+)(?:#.*)?",
    re.I,
)
_FOUNDRY = re.compile(r"https?://purl\.obolibrary\.org/obo/([A-Za-z]+)_(\w+)")
_ADDRESS = re.compile(r"https?://(?:www\.)?(.+?)/?", re.I)


def iri_of(mention: Mention, scheme: Scheme, language: str) -> str:
    """NIL is named as in GERBIL's data sets."""
    if mention.entity is None:
        return f"http://aksw.org/notInWiki/{_quoted(title_to_id(mention.text))}"
    if scheme == "wikipedia":
        return f"https://{language}.wikipedia.org/wiki/{_quoted(mention.entity)}"
    if scheme == "dbpedia":
        host = "dbpedia.org" if language == "en" else f"{language}.dbpedia.org"
        return f"http://{host}/resource/{_quoted(mention.entity)}"
    url = next((name for name in (mention.entity, mention.url) if name and address_in(name)), None)
    if mention.qid and (scheme == "wikidata" or not url or qid_in(url)):
        return f"http://www.wikidata.org/entity/{mention.qid}"
    return url or _OWN + _quoted(mention.entity)


def iri_for_elevant(mention: Mention, scheme: Scheme, language: str) -> str | None:
    """ELEVANT reads a title from the last slash on, and with a custom KB any IRI is an entity."""
    if mention.entity is None:
        return None
    iri = iri_of(mention, scheme, language)
    if iri != mention.entity and (article := _ARTICLE.fullmatch(iri)):
        return iri[: article.start(2)] + iri[article.start(2) :].replace("/", "%2F")
    return iri


def means_nil(name: str) -> bool:
    return bool(_NIL.fullmatch(name))


def id_in(name: str) -> str:
    """The id that an IRI of ours or of the OBO Foundry stands for. Any other name is its own."""
    if foundry := _FOUNDRY.fullmatch(name):
        return f"{foundry[1]}:{foundry[2]}"
    return unquote(name.removeprefix(_OWN)) if name.startswith(_OWN) else name


def qid_in(name: str) -> str | None:
    return match[1] if (match := _QID.fullmatch(name)) else None


def article_in(name: str) -> tuple[str | None, str] | None:
    """The language of a Wikipedia article, if the name tells it, and its title as an id."""
    if not (match := _ARTICLE.fullmatch(name)):
        return None
    language = (match[1] or "en").lower() if address_in(name) else None
    title = title_to_id(unquote(match[2]))
    return "en" if language in ("simple", "www") else language, title[:1].upper() + title[1:]


def address_in(name: str) -> str | None:
    """A URL without what differs between two spellings of it."""
    return unquote(match[1]) if (match := _ADDRESS.fullmatch(name)) else None


def _quoted(name: str) -> str:
    return quote(name, safe="/:(),'!*&$@;=+")
