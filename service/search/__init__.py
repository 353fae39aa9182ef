"""Entities in a search application's own index: its fields, new documents, and queries."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import msgspec

from wikiidrank.core.errors import InputError, UsageError
from wikiidrank.core.parallel import batched
from wikiidrank.core.records import Mention
from wikiidrank.linker import Linker
from wikiidrank.service.search.fingerprints import Fingerprints

__all__ = ["EntityQuery", "enrich_actions", "entity_mappings", "entity_query"]

Json = dict[str, Any]

_BATCH = 64
_MAX_ALTERNATIVES = 5
_OURS = {"made_by": "wikiidrank"}


class Fields(NamedTuple):
    """The names of the fields that are added for one text field."""

    entities: str
    mentions: str
    fingerprint: str

    @classmethod
    def of(cls, field: str) -> "Fields":
        return cls(*(f"{field.replace('.', '_')}_{name}" for name in cls._fields))


def qids_field(field: str) -> str:
    """The name of the field of Wikidata ids, which is added only on request."""
    return f"{field.replace('.', '_')}_qids"


class EntityQuery(msgspec.Struct):
    """A search string as a query over entities."""

    clause: Json
    """For the `query` of a search, or inside a `bool`."""
    mentions: list[Mention]
    """The names in the search string, each with its alternatives as `candidates`."""


def field_names(field: str | Sequence[str]) -> list[str]:
    """One name or several, each once."""
    names = list(dict.fromkeys([field] if isinstance(field, str) else field))
    if not names:
        raise UsageError("name at least one field")
    owners: dict[Fields, str] = {}
    for name in names:
        if (other := owners.setdefault(added := Fields.of(name), name)) != name:
            raise UsageError(f"the fields {other!r} and {name!r} would share {added.entities!r}")
    return names


def entity_mappings(field: str | Sequence[str], *, qids: bool = False) -> Json:
    """The `properties` that an index needs before it takes enriched documents."""
    properties: Json = {}
    for name in field_names(field):
        fields = Fields.of(name)
        properties |= {
            fields.entities: {"type": "keyword", "meta": _OURS},
            fields.mentions: {"type": "object", "enabled": False},
            fields.fingerprint: {"type": "keyword", "index": False, "meta": _OURS},
        } | ({qids_field(name): {"type": "keyword", "meta": _OURS}} if qids else {})
    return properties


def enrich_actions(
    actions: Iterable[Mapping[str, Any]],
    linker: Linker,
    field: str | Sequence[str],
    *,
    qids: bool = False,
) -> Iterator[Json]:
    """Copies of actions for `elasticsearch.helpers.bulk`, with the entities of each field."""
    names = field_names(field)
    for batch in batched(map(dict, actions), _BATCH):
        sources = []
        for action in batch:
            key = "doc" if action.get("_op_type") == "update" else "_source"
            if isinstance(action.get(key), Mapping):
                action[key] = dict(action[key])
                sources.append(action[key])
            elif action.get("_op_type", "index") in ("index", "create"):
                sources.append(action)
        for name in names:
            holding = [source for source in sources if _values(source, name)]
            added = additions([texts_in(source, name) for source in holding], linker, name, qids)
            for source, new_fields in zip(holding, added, strict=True):
                source.update(new_fields)
        yield from batch


def entity_query(
    text: str,
    linker: Linker,
    field: str | Sequence[str],
    least_score: float = 0.15,
    *,
    nested: str | None = None,
) -> EntityQuery:
    """A clause that asks for the entities of a search string, or for its words if it has none.

    An ambiguous name matches any of its readings that has at least `least_score`, in any of the
    fields. If fields lie in an object of the type `nested`, give the path of the innermost one.
    """
    names = field_names(field)
    inside = [name for name in names if nested and name.startswith(f"{nested}.")]
    if nested and not inside:
        named = " or ".join(map(repr, names))
        raise UsageError(f"the field {named} does not lie in the nested object {nested!r}")

    def in_field(name: str, clause: Json) -> Json:
        return {"nested": {"path": nested, "query": clause}} if name in inside else clause

    def in_text(kind: str, words: str) -> Json:
        each = [in_field(name, {kind: {name: words}}) for name in names]
        return each[0] if len(each) == 1 else {"bool": {"should": each}}

    mentions = linker._with(candidates=_MAX_ALTERNATIVES).link(text).mentions
    has_names = any(not mention.text.islower() for mention in mentions)
    clauses: dict[str, list[Json]] = {"must": [], "should": []}
    for mention in mentions:
        readings = [
            {"term": {Fields.of(name).entities: {"value": option.entity, "boost": option.score}}}
            for option in mention.candidates or ()
            if option.score >= least_score or option.entity == mention.entity
            for name in names
        ]
        by_words = in_text("match_phrase", mention.text)
        # In "the planet Mercury" the concept only says which Mercury is meant.
        role = "should" if has_names and mention.text.islower() else "must"
        clauses[role].append({"bool": {"should": readings}} if mention.entity else by_words)
    words = in_text("match", text)
    if not any(mention.entity for mention in mentions):
        return EntityQuery(words, mentions)
    return EntityQuery({"bool": clauses | {"should": [*clauses["should"], words]}}, mentions)


def texts_in(source: Json, field: str) -> list[str]:
    values = _values(source, field)
    if strays := [value for value in values if not isinstance(value, str | int | float | None)]:
        raise InputError(f"the field {field!r} holds {type(strays[0]).__name__} and not text")
    return ["" if value is None else str(value) for value in values]


def additions(
    documents: Sequence[list[str]], linker: Linker, field: str, qids: bool = False
) -> list[Json]:
    """For the texts of each document, the values of the added fields."""
    fields = Fields.of(field)
    # Taken first: if the KB changes meanwhile, the next run does these documents again.
    stamps = list(map(str, map(Fingerprints(linker).of, documents)))
    results = linker.link_many(text for texts in documents for text in texts)
    added = []
    for texts, stamp in zip(documents, stamps, strict=True):
        spans = [
            {
                "value": index,
                "start": m.start,
                "end": m.end,
                "entity": m.entity,
                "confidence": m.confidence,
            }
            | {name: value for name in ("qid", "type", "url") if (value := getattr(m, name))}
            for index, result in enumerate(islice(results, len(texts)))
            for m in result.mentions
            if m.entity
        ]
        entities = list(dict.fromkeys(span["entity"] for span in spans))
        added.append(dict(zip(fields, (entities, spans, stamp), strict=True)))
        if qids:
            added[-1][qids_field(field)] = list(
                dict.fromkeys(s["qid"] for s in spans if "qid" in s)
            )
    return added


def _values(source: Any, path: str) -> list[Any]:
    """A dot may stand between nested objects or inside a key, and any level may be a list."""
    if isinstance(source, list):
        return [value for item in source for value in _values(item, path)]
    if not path:
        return [source]
    keys = source if isinstance(source, Mapping) else ()
    return [
        value
        for key in keys
        if path == key or path.startswith(f"{key}.")
        for value in _values(source[key], path[len(key) + 1 :])
    ]
