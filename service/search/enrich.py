"""Adding entities to the documents of a user's index."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from wikiidrank.core.errors import InputError
from wikiidrank.core.progress import Progress, log, silent
from wikiidrank.finder.reach import Reach
from wikiidrank.indexer.engines.cluster import Cluster, ForbiddenError, Json, json_lines, reason
from wikiidrank.indexer.journal import updates_since
from wikiidrank.indexer.store import Store
from wikiidrank.linker import Linker
from wikiidrank.service.search import Fields, additions, entity_mappings, qids_field, texts_in
from wikiidrank.service.search.fingerprints import Confirmed, Fingerprint, Fingerprints
from wikiidrank.service.search.point_in_time import pages
from wikiidrank.service.search.text_fields import source_fields

_CONFLICT = 409
_MAX_TRIES = 4
OUTCOMES = ("enriched", "confirmed", "unchanged", "without_text", "deleted_meanwhile", "failed")

Scope = Literal["new", "affected", "all"]
"""Which documents are linked: new and edited ones; also those that a change of the KB or of the
settings may touch; or all."""


class _Stale(NamedTuple):
    hit: Json
    texts: list[str]
    edited: bool
    """Whether it is new or its text is known to have changed. Then it needs a new fingerprint."""


@dataclass
class Enrichment:
    """One run. Each document's fingerprint says if it is done, so a run can stop anywhere."""

    cluster: Cluster
    linker: Linker
    text_field: str
    dry_run: bool = False
    scope: Scope = "affected"
    qids: bool = False
    """Whether to add the field of Wikidata ids. An index that has it gets it kept up."""
    counts: Counter[str] = field(default_factory=Counter)

    def run(
        self, query: Json | None = None, part: tuple[int, int] = (1, 1), progress: Progress = silent
    ) -> dict[str, int]:
        self._added = Fields.of(self.text_field)
        self._sources = self._prepare_mappings()
        self._wanted = sorted({*self._added, *self._qids_fields()}.union(*self._sources.values()))
        search: Json = {
            "query": query or {"match_all": {}},
            "_source": self._wanted,
            "seq_no_primary_term": True,
        }
        if part[1] > 1:
            # By id, since slices by position differ from one point in time to the next.
            search["slice"] = {"field": "_id", "id": part[0] - 1, "max": part[1]}
        self._refresh()
        with closing(Confirmed()) as self._confirmed:
            for hits in pages(self.cluster, search):
                self._enrich(hits)
                progress("Enriching", self.counts.total(), 0)
        self._refresh()
        self._report()
        return {outcome: self.counts[outcome] for outcome in OUTCOMES}

    def _qids_fields(self) -> list[str]:
        return [qids_field(self.text_field)] if self.qids else []

    def _refresh(self) -> None:
        """It only saves waiting for the index's own refresh, so it is worth no privilege."""
        if not self.dry_run:
            with suppress(ForbiddenError):
                self.cluster.refresh([self.cluster.name])

    def _report(self) -> None:
        written, total = self.counts["enriched"], self.counts.total()
        if total and self.counts["without_text"] == total:
            log.warning("no document has any text in the field %r", self.text_field)
        linked, verb = (
            written + self.counts["confirmed"],
            "would write" if self.dry_run else "wrote",
        )
        log.info(f"of {total:,} documents, linked {linked:,} and {verb} {written:,}")

    def _prepare_mappings(self) -> dict[str, list[str]]:
        """Gives the fields of `_source` that hold the text, for each index."""
        cluster = self.cluster
        indices = cluster.call("GET", f"/{cluster.name}/_mapping", tolerate=[404])
        if not indices:
            raise cluster.error("there is no such index")
        mappings = {name: index["mappings"] for name, index in indices.items()}
        key = qids_field(self.text_field)
        kept_up = entity_mappings(self.text_field, qids=True)[key]
        self.qids |= any(its.get("properties", {}).get(key) == kept_up for its in mappings.values())
        ours = entity_mappings(self.text_field, qids=self.qids)
        for name, mapping in mappings.items():
            if mapping.get("_meta", {}).get("made_by") == "wikiidrank":
                raise cluster.error(f"{name} is part of a knowledge base")
            if (source := mapping.get("_source")) and source != {"enabled": True}:
                raise cluster.error(
                    f"the `_source` of {name} is not whole, so an update would lose fields"
                )
            for key, existing in mapping.get("properties", {}).items():
                if ours.get(key, existing) != existing:
                    raise cluster.error(f"{name} has a field {key!r} of its own")
        sources = {name: source_fields(its, self.text_field) for name, its in mappings.items()}
        if not any(sources.values()):
            raise cluster.error(f"it has no field {self.text_field!r}")
        lacking = any(ours.keys() - its.get("properties", {}).keys() for its in mappings.values())
        if lacking and not self.dry_run:
            cluster.call("PUT", f"/{cluster.name}/_mapping", {"properties": ours})
        return sources

    def _enrich(self, hits: list[Json]) -> None:
        for _ in range(_MAX_TRIES):
            stale = list(self._stale(hits))
            added = additions(
                [document.texts for document in stale], self.linker, self.text_field, self.qids
            )
            changed, confirmed = [], []
            for (hit, texts, edited), fields in zip(stale, added, strict=True):
                source = hit["_source"]
                if edited or self._links(source) != self._links(fields):
                    changed.append((hit, fields))
                else:
                    stamp = self._added.fingerprint
                    confirmed.append((source[stamp], texts, fields[stamp]))
            self.counts["confirmed"] += len(confirmed)
            if self.dry_run:
                self.counts["enriched"] += len(changed)
                return
            self._confirmed.add(confirmed)
            if not (hits := self._write(changed)):
                return
        for hit in hits:
            self._fail(hit, "it kept changing")

    def _links(self, source: Json) -> object:
        """All but the confidences, which move a little with any change of the KB."""
        spans = source.get(self._added.mentions) or ()
        return (
            [source.get(name) for name in self._qids_fields()],
            source.get(self._added.entities) or [],
            [s | {"confidence": None} for s in spans],
        )

    def _stale(self, hits: list[Json]) -> Iterator[_Stale]:
        fingerprints = Fingerprints(self.linker)
        for hit in hits:
            source = hit.setdefault("_source", {})
            names = self._sources.get(hit["_index"]) or [self.text_field]
            try:
                texts = [text for name in names for text in texts_in(source, name)]
            except InputError as error:
                self._fail(hit, error)
                continue
            if (stored := source.get(self._added.fingerprint)) is None:
                if any(texts):
                    yield _Stale(hit, texts, edited=True)
                else:
                    self.counts["without_text"] += 1
                continue
            then = fingerprints.read(self._confirmed.latest(stored, texts), texts)
            now = fingerprints.of(texts)
            if then is None or then.text != now.text:
                yield _Stale(hit, texts, edited=then is not None)
            elif any(name not in source for name in self._qids_fields()) or self._is_in_scope(
                then, now, fingerprints.store, texts, source
            ):
                yield _Stale(hit, texts, edited=False)
            else:
                self.counts["unchanged"] += 1

    def _is_in_scope(
        self, then: Fingerprint, now: Fingerprint, store: Store, texts: list[str], source: Json
    ) -> bool:
        """For a document whose text is as it was."""
        if self.scope != "affected" or then == now:
            return self.scope == "all"
        reach = _reach(then.revision, store) if then.setup == now.setup else None
        linked = source.get(self._added.entities) or ()
        return reach is None or any(reach.holds(text, linked) for text in texts)

    def _write(self, documents: list[tuple[Json, Json]]) -> list[Json]:
        """Gives the documents that someone else changed meanwhile, as they are now."""
        actions = [
            json_lines(
                {
                    "update": _address(hit)
                    | {f"if{k}": hit[k] for k in ("_seq_no", "_primary_term")}
                },
                {"doc": fields},
            )
            for hit, fields in documents
        ]
        changed, outcomes = [], self.cluster.send_bulk("/_bulk", actions)
        for (hit, _), outcome in zip(documents, outcomes, strict=True):
            if outcome["status"] in (_CONFLICT, 404):
                changed.append(hit)
            elif "error" in outcome:
                self._fail(hit, reason(outcome))
            else:
                self.counts["enriched"] += 1
        return list(self._read_again(changed)) if changed else []

    def _read_again(self, hits: list[Json]) -> Iterator[Json]:
        wanted = [_address(hit) | {"_source": self._wanted} for hit in hits]
        reply = self.cluster.call("POST", "/_mget", {"docs": wanted}) or {}
        for document in reply["docs"]:
            if "error" in document:
                self._fail(document, reason(document))
            elif document["found"]:
                yield document
            else:
                self.counts["deleted_meanwhile"] += 1

    def _fail(self, hit: Json, cause: object) -> None:
        self.counts["failed"] += 1
        log.warning("%s/%s: %s", hit["_index"], hit["_id"], cause)


def _address(hit: Json) -> Json:
    routing = {"routing": hit["_routing"]} if "_routing" in hit else {}
    return {"_index": hit["_index"], "_id": hit["_id"], **routing}


def _reach(revision: str, store: Store) -> Reach | None:
    """Of the updates since that revision; None if anything may have changed."""

    def make() -> Reach | None:
        updates = updates_since(revision, store.reader)
        return Reach(updates, store) if updates else None

    return store.derived(("reach", revision), make)
