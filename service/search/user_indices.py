"""What a user's indices allow: where the text is, and whether our fields can be added safely."""

from dataclasses import dataclass

from wikiidrank.core.progress import log
from wikiidrank.indexer.engines.cluster import Cluster, ForbiddenError, Json
from wikiidrank.service.search import Fields, entity_mappings, qids_field, texts_in
from wikiidrank.service.search.fingerprints import is_fingerprint
from wikiidrank.service.search.text_fields import mapped_fields

_WITHOUT_OBJECTS = {"type": "flattened", "index": False, "doc_values": False}
"""For the mentions, where `subobjects: false` forbids a disabled object."""
_VECTORS = ("dense_vector", "sparse_vector", "rank_vectors")
_HIDES_VECTORS = "index.mapping.exclude_source_vectors"


@dataclass
class UserIndex:
    cluster: Cluster
    name: str
    mapping: Json
    settings: Json
    defaults: Json

    @property
    def is_synthetic(self) -> bool:
        """Whether the server makes `_source` from the indexed values, and does not store it."""
        implied = self.settings.get("index.mode") in ("logsdb", "time_series")
        mode = self.mapping.get("_source", {}).get("mode") or self.settings.get(
            "index.mapping.source.mode", "synthetic" if implied else "stored"
        )
        return bool(mode.lower() == "synthetic")

    def check_updates(self) -> None:
        if _is_marked(self.mapping, "_meta"):
            raise self.cluster.error(f"{self.name} is part of a knowledge base")
        source = self.mapping.get("_source", {})
        modes = source.get("mode", ""), self.settings.get("index.mapping.source.mode", "")
        is_disabled = source.get("enabled") is False or "disabled" in map(str.lower, modes)
        if is_disabled or source.get("includes") or source.get("excludes"):
            raise self.cluster.error(
                f"the `_source` of {self.name} is not whole, so an update would lose fields"
            )

    def check_rewrites(self) -> None:
        """Indexing a document again has risks that an update has not."""
        if (pipeline := self.settings.get("index.final_pipeline", "_none")) != "_none":
            raise self.cluster.error(
                f"--keep-version would run the documents of {self.name} through its final "
                f"pipeline {pipeline!r} again"
            )
        # Its default depends on the version that made the index, which the reply does not heed.
        may_hide = self.settings.get(_HIDES_VECTORS, _HIDES_VECTORS in self.defaults)
        kinds = {definition.get("type") for _, definition in mapped_fields(self.mapping)}
        if may_hide in (True, "true") and kinds.intersection(_VECTORS):
            raise self.cluster.error(
                f"--keep-version could lose the vectors of {self.name}, "
                f"since {_HIDES_VECTORS} is not set to false"
            )

    def has_our_qids(self, field: str) -> bool:
        name = qids_field(field)
        if name not in self._properties or _is_marked(self._properties[name]):
            return name in self._properties
        source = self._sample(name)
        return bool(source) and has_qids_of_mentions(source, field)

    def lacking(self, field: str, qids: bool) -> Json:
        """The mappings that are still to be added. Those that are there must be of our fields."""
        added, ours = Fields.of(field), entity_mappings(field, qids=qids)
        if self.mapping.get("subobjects") in (False, "false"):
            ours[added.mentions] = _WITHOUT_OBJECTS
        there = self._properties
        unmarked = [
            k for k in ours if there.get(k, ours[k]) != ours[k] and not _is_marked(there[k])
        ]
        # A copy of an enriched index has our values under mappings of the server's choosing.
        is_copy = added.fingerprint in unmarked and any(
            map(is_fingerprint, texts_in(self._sample(added.fingerprint), added.fingerprint))
        )
        for key in unmarked:
            if not (is_copy if key in added else self.has_our_qids(field)):
                raise self.cluster.error(f"{self.name} has a field {key!r} of its own")
        if there.get(added.entities, {}).get("type") == "text":
            log.warning(
                "%s has %r as text, where entity queries and facets need keywords; "
                "copy it to an index that has the `entity_mappings`",
                self.name,
                added.entities,
            )
        return {key: definition for key, definition in ours.items() if key not in there}

    @property
    def _properties(self) -> Json:
        return dict(self.mapping.get("properties", {}))

    def _sample(self, field: str) -> Json:
        """A document that has the field, or else an empty one."""
        [hits] = self.cluster.search(
            [(self.name, {"query": {"exists": {"field": field}}, "size": 1})]
        )
        return hits[0]["_source"] if hits else {}


def user_indices(cluster: Cluster, needs_settings: bool) -> list[UserIndex]:
    """Those behind the cluster's name. A role of OpenSearch may allow only their mappings."""
    mappings = cluster.call("GET", f"/{cluster.name}/_mapping", tolerate=[404])
    if not mappings:
        raise cluster.error("there is no such index")
    form = {"flat_settings": "true", "include_defaults": str(needs_settings).lower()}
    try:
        settings = (
            cluster.call("GET", f"/{cluster.name}/_settings", None, tolerate=(), **form) or {}
        )
    except ForbiddenError:
        if needs_settings:
            raise
        settings = {}
    return [
        UserIndex(
            cluster,
            name,
            index["mappings"],
            *(settings.get(name, {}).get(part, {}) for part in ("settings", "defaults")),
        )
        for name, index in mappings.items()
    ]


def has_qids_of_mentions(source: Json, field: str) -> bool:
    mentioned = texts_in(source, f"{Fields.of(field).mentions}.qid")
    return set(texts_in(source, qids_field(field))) == set(mentioned)


def _is_marked(mapping: Json, key: str = "meta") -> bool:
    return bool(mapping.get(key, {}).get("made_by") == "wikiidrank")
