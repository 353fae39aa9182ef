"""spaCy's named entities, where spaCy and a model are installed."""

from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from typing import Any

from wikiidrank.core.errors import UsageError
from wikiidrank.core.records import Span
from wikiidrank.core.text.tokens import Tokens
from wikiidrank.finder.mentions.base import MentionSettings, Recognizer, Spots
from wikiidrank.indexer.store import Store

_NOT_NAMES = {"CARDINAL", "DATE", "MONEY", "ORDINAL", "PERCENT", "QUANTITY", "TIME"}
_PIECE = 100_000


class SpacyNames(Recognizer, frozen=True):
    def lack(self, settings: MentionSettings, store: Store) -> str | None:
        return None if _model(settings, store) else "no spaCy model is installed"

    def spot(self, texts: Sequence[Tokens], settings: MentionSettings, store: Store) -> list[Spots]:
        found = _named_entities([tokens.text for tokens in texts], _model(settings, store))
        return [dict.fromkeys(spans, 0.0) for spans in found]


def _model(settings: MentionSettings, store: Store) -> str:
    if settings.spacy_model:
        return settings.spacy_model
    names = (
        f"{store.info.language}_core_{genre}_{size}"
        for size in ("lg", "md", "sm")
        for genre in ("web", "news")
    )
    return next(filter(find_spec, names), "") if find_spec("spacy") else ""


def _named_entities(texts: Sequence[str], model: str) -> list[list[Span]]:
    """spaCy refuses very long texts, so each goes in pieces."""
    pieces = (
        (text[offset : offset + _PIECE], (index, offset))
        for index, text in enumerate(texts)
        for offset in range(0, len(text), _PIECE)
    )
    found: list[list[Span]] = [[] for _ in texts]
    for document, (index, offset) in _load(model).pipe(pieces, as_tuples=True):
        found[index] += (
            Span(offset + entity.start_char, offset + entity.end_char)
            for entity in document.ents
            if entity.label_ not in _NOT_NAMES
        )
    return found


@cache
def _load(model: str) -> Any:
    try:
        import spacy

        return spacy.load(model)
    except ImportError:
        raise UsageError("spaCy is not installed; install wikiidrank's `spacy` extra") from None
    except OSError:
        raise UsageError(f"the spaCy model {model!r} is not installed") from None
