"""Entities in a search application's own index: its fields, new documents, and queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import islice
from typing import Any, NamedTuple

import msgspec

from wikiidrank.core.errors import InputError, UsageError
from wikiidrank.core.parallel import batched
from wikiidrank.core.records import Mention
from wikiidrank.linker import Linker
from wikiidrank.service.search.fingerprints import Fingerprints, is_of_other_texts
from wikiidrank.service.search.fragments import Mark, fragments_of

__all__ = ["EntityQuery", "enrich_actions", "entity_highlights", "entity_mappings", "entity_query"]

Json = dict[str, Any]

_BATCH = 64
_MAX_ALTERNATIVES = 5
_ENTITY_BOOST = 1000
"""BM25 gives a word less than 50, even among a billion documents."""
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
    entities: list[str] = []
    """The ids that the clause asks for."""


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
    strict: bool = False,
) -> EntityQuery:
    """A clause that finds the entities of a search string, and ranks them above its mere words.

    With `strict`, a document must have all the names; words suffice only if none has an entity.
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
    words = in_text("match", text)
    if not any(mention.entity for mention in mentions):
        return EntityQuery(words, mentions)
    clauses: dict[str, list[Json]] = {"must": [], "should": []}
    entities: list[str] = []
    for mention in mentions:
        scores = _readings(mention, least_score)
        entities += scores
        terms = [
            (Fields.of(name).entities, *reading) for reading in scores.items() for name in names
        ]
        by_words = in_text("match_phrase", mention.text)
        # In "the planet Mercury" the concept only says which Mercury is meant.
        is_aside = has_names and mention.text.islower()
        if strict or is_aside:
            role = "should" if is_aside else "must"
            clauses[role].append(_any_reading(terms) if terms else by_words)
        else:
            clauses["should"] += [_above_words(terms), by_words] if terms else [by_words]
    clauses["should"].append(words)
    if not strict:
        # Under `must`, one of them is still needed when a caller adds a `filter` beside it.
        clauses = {"must": [{"bool": {"should": clauses["should"]}}], "should": []}
    return EntityQuery({"bool": clauses}, mentions, list(dict.fromkeys(entities)))


def entity_highlights(
    hit: Mapping[str, Any],
    entities: Collection[str],
    field: str,
    *,
    size: int = 100,
    limit: int = 5,
    tags: tuple[str, str] = ("<em>", "</em>"),
) -> list[str]:
    """HTML fragments of about `size` characters in which a hit mentions any of the entities.

    The `limit` fragments with the most entities are given, in the order of the text. There are none
    if the text was edited after it was enriched.
    """
    if size < 1 or limit < 1:
        raise UsageError(f"size and limit must be at least 1, not {size} and {limit}")
    if (source := hit.get("_source")) is None:
        raise UsageError("highlighting needs a hit with its `_source`")
    fields, texts = Fields.of(field), texts_in(source, field)
    if is_of_other_texts(source.get(fields.fingerprint), texts):
        return []
    wanted = {entities} if isinstance(entities, str) else set(entities)
    marks: defaultdict[int, list[Mark]] = defaultdict(list)
    for mention in _values(source, fields.mentions):
        if mention and mention["entity"] in wanted:
            marks[mention["value"]].append(Mark(*(mention[key] for key in Mark._fields)))
    found = [each for at, text in enumerate(texts) for each in fragments_of(text, marks[at], size)]
    best = nlargest(limit, range(len(found)), key=lambda at: found[at].worth)
    return [found[at].html(tags) for at in sorted(best)]


def _readings(mention: Mention, least_score: float) -> dict[str, float]:
    if not mention.entity:
        return {}
    likely = {
        option.entity: option.score
        for option in mention.candidates or ()
        if option.score >= least_score or option.entity == mention.entity
    }
    return likely if mention.entity in likely else {mention.entity: mention.confidence} | likely


def _any_reading(terms: list[tuple[str, str, float]]) -> Json:
    each = [{"term": {name: {"value": id, "boost": score}}} for name, id, score in terms]
    return {"bool": {"should": each}}


def _above_words(terms: list[tuple[str, str, float]]) -> Json:
    """Two names outweigh one, a likely reading a less likely one, and any of them all words."""
    each = [
        {"constant_score": {"filter": {"term": {name: id}}, "boost": _ENTITY_BOOST * (1 + score)}}
        for name, id, score in terms
    ]
    return {"dis_max": {"queries": each}}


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
