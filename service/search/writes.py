"""Two ways to add fields to a user's documents, unless they have changed since they were read."""

from collections.abc import Iterable, Iterator

import msgspec

from wikiidrank.indexer.engines.cluster import CONFLICT, Cluster, Json, json_lines

Change = tuple[Json, Json]
"""A document as it was read, and the fields to set in it."""


def update(cluster: Cluster, changes: list[Change]) -> Iterable[Json]:
    """The outcome of each. The server raises `_version`, and spells numbers in its own way."""
    actions = (_update(hit, {"doc": fields, "detect_noop": False}) for hit, fields in changes)
    return cluster.send_bulk("/_bulk", actions)


def rewrite(cluster: Cluster, changes: list[Change]) -> Iterable[Json]:
    """The outcome of each. A document keeps its version and the bytes of its other values.

    The server refuses it if it knows of a later version. But it forgets a deletion after a minute,
    and takes no sequence number beside a version. So those are compared before each sending.
    """
    hits = [hit for hit, _ in changes]
    # A role that hides fields from us would make us drop them. The server denies it all updates.
    probes = {hit["_index"]: _update(hit, {"doc": {}}) for hit in hits}
    probed = dict(zip(probes, cluster.send_bulk("/_bulk", probes.values()), strict=True))
    outcomes = {
        at: outcome
        for at, hit in enumerate(hits)
        if "error" in (outcome := probed[hit["_index"]])
        and outcome["status"] not in (CONFLICT, 404)
    }
    actions = {}
    for at, document in enumerate(_verbatim(cluster, hits)):
        if "error" in document:
            outcomes[at] = document | {"status": 500}
        elif not _is_same(hits[at], document):
            outcomes[at] = {"status": CONFLICT}
        elif at not in outcomes:
            actions[at] = _index(document, changes[at][1])
    sent = [hits[at] for at in actions]

    def still_apply(positions: list[int]) -> list[bool]:
        then = [sent[at] for at in positions]
        now = cluster.get([address(hit) | {"_source": False} for hit in then])
        return list(map(_is_same, then, now))

    outcomes.update(
        zip(actions, cluster.send_bulk("/_bulk", actions.values(), still_apply), strict=True)
    )
    return [outcomes[at] for at in range(len(hits))]


def address(hit: Json) -> Json:
    routing = {"routing": hit["_routing"]} if "_routing" in hit else {}
    return {"_index": hit["_index"], "_id": hit["_id"], **routing}


def _update(hit: Json, body: Json) -> bytes:
    condition = {"if_seq_no": hit["_seq_no"], "if_primary_term": hit["_primary_term"]}
    return json_lines({"update": address(hit) | condition}, body)


def _index(document: Json, fields: Json) -> bytes:
    options = {"version": document["_version"], "version_type": "external_gte", "pipeline": "_none"}
    # In JSON, a line can break only between two tokens.
    source = msgspec.json.encode(document["_source"] | fields).replace(b"\n", b" ")
    return json_lines({"index": address(document) | options}) + source + b"\n"


def _is_same(then: Json, now: Json) -> bool:
    return all(then[key] == now.get(key) for key in ("_seq_no", "_primary_term"))


def _verbatim(cluster: Cluster, hits: list[Json]) -> Iterator[Json]:
    """The documents, with each value of `_source` as the bytes that were stored."""
    try:
        yield from cluster.get(list(map(address, hits)), _decode_verbatim) if hits else ()
    except msgspec.DecodeError as error:  # The servers also store JSON that has comments.
        if len(hits) == 1:
            yield {"error": f"its `_source` cannot be kept as it is ({error})"}
        else:
            yield from (document for hit in hits for document in _verbatim(cluster, [hit]))


def _decode_verbatim(reply: bytes) -> Json:
    def decode(key: str, value: msgspec.Raw) -> object:
        if key == "_source":
            return msgspec.json.decode(value, type=dict[str, msgspec.Raw])
        return msgspec.json.decode(value)

    documents = msgspec.json.decode(reply, type=dict[str, list[dict[str, msgspec.Raw]]])["docs"]
    return {"docs": [{key: decode(key, value) for key, value in d.items()} for d in documents]}
