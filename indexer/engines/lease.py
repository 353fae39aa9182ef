"""One writer at a time on a cluster: a document that its holder keeps rewriting.

A waiter takes over once the document has stood still for a while, so no clocks have to agree
and a killed writer leaves nothing to clear by hand.
"""

import secrets
import threading
import time
from contextlib import suppress
from typing import Self

from wikiidrank.core.errors import KnowledgeBaseError
from wikiidrank.core.progress import log
from wikiidrank.indexer.engines.cluster import CONFLICT, Cluster, Json

LEASE_SECONDS = 30.0


class Lease:
    def __init__(self, cluster: Cluster, index: str) -> None:
        self._cluster = cluster
        self._path = f"/{index}/_doc/lease"
        self._owner = {"key": secrets.randbits(63)}
        self._held: Json = {}
        self._renewing = threading.Lock()
        self._released = threading.Event()
        self._heartbeat = threading.Thread(target=self._beat, daemon=True)

    def __enter__(self) -> Self:
        seen, since = None, time.monotonic()
        while not self._write({"op_type": "create"}):
            current = self._cluster.call("GET", self._path, tolerate=[404])
            if current and _version(current) != seen:
                if seen is None:
                    log.warning("waiting for another writer of %s", self._cluster.address)
                seen, since = _version(current), time.monotonic()
            elif seen and time.monotonic() - since > LEASE_SECONDS and self._write(seen):
                break
            time.sleep(LEASE_SECONDS / 60)
        self._heartbeat.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._released.set()
        self._heartbeat.join()
        with suppress(KnowledgeBaseError):
            self._cluster.call("DELETE", self._path, tolerate=[404, CONFLICT], **self._held)

    def renew(self) -> None:
        with self._renewing:
            if not self._write(self._held):
                raise self._cluster.error("another writer took over; this change was not published")

    def _write(self, condition: Json) -> bool:
        reply = self._cluster.call("PUT", self._path, self._owner, tolerate=[CONFLICT], **condition)
        if not reply:
            # The conflict may be with our own write, if its reply was lost and it was sent again.
            current = self._cluster.call("GET", self._path, tolerate=[404])
            reply = current if current and current["_source"] == self._owner else None
        if reply:
            self._held = _version(reply)
        return bool(reply)

    def _beat(self) -> None:
        while not self._released.wait(LEASE_SECONDS / 10):
            with suppress(KnowledgeBaseError):
                self.renew()


def _version(document: Json) -> Json:
    return {"if_seq_no": document["_seq_no"], "if_primary_term": document["_primary_term"]}
