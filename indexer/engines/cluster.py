"""Talking to a cluster: bounded requests and retries, its own reasons, and no partial answers."""

import re
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import starmap
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

import msgspec

from wikiidrank.core.errors import KnowledgeBaseError, SupersededError
from wikiidrank.core.parallel import batches_within
from wikiidrank.core.progress import log
from wikiidrank.indexer.engines.address import parse_address
from wikiidrank.indexer.engines.clients import UNAVAILABLE, Client, Decode, NoReplyError

Json = dict[str, Any]
Reply = TypeVar("Reply")

CONFLICT = 409
_READ_PAUSES = (0.0, 0.1, 0.3, 0.6, 1.5)
_WRITE_PAUSES = (*_READ_PAUSES, 3.0, 6.0, 12.0, 24.0)
_PATIENT_PAUSES = (*_WRITE_PAUSES, *[30.0] * 19)
_PAUSE_WORTH_A_WARNING = 3.0
_BUSY = re.compile(r"^status 429|rejected_execution|circuit_breaking")
_is_patient = ContextVar("is_patient", default=False)
_WRITE_TIMEOUT_FACTOR = 12
_REQUEST_BYTES = 8 << 20
"""Small AWS domains refuse a request of more than 10 MiB."""
_REQUEST_ITEMS = 5000
_MAX_REASON_LENGTH = 600
_ADVICE = {
    401: "the cluster needs valid credentials (WIKIIDRANK_API_KEY, say)",
    413: "the cluster must take requests of 10 MiB (http.max_content_length)",
}


class ForbiddenError(KnowledgeBaseError):
    """The user lacks a privilege."""


class ExpiredError(KnowledgeBaseError):
    """The server no longer has a point in time."""


class _TransientError(Exception):
    @property
    def is_busy(self) -> bool:
        """A write block also says 429, and no waiting lifts it."""
        return bool(_BUSY.search(str(self))) and "cluster_block" not in str(self)


@contextmanager
def patiently() -> Iterator[None]:
    """For work that nobody waits for: each request gives a busy cluster ten minutes."""
    token = _is_patient.set(True)
    try:
        yield
    finally:
        _is_patient.reset(token)


class Cluster:
    """`name` is the last part of the address; `address` is the whole without its secrets."""

    def __init__(self, address: str, **options: Any) -> None:
        self.address, self.name, self._connection = parse_address(address, options)
        self._client = Client(self._connection)
        self.prefers_primaries = False
        """Whether searches avoid replicas. Only OpenSearch can do so, and has reason to."""

    @property
    def is_opensearch(self) -> bool:
        """Known from the first reply on."""
        return self._client.is_opensearch

    def close(self) -> None:
        self._client.close()

    def error(self, cause: object) -> KnowledgeBaseError:
        return KnowledgeBaseError(f"{self.address}: {cause}")

    def call(
        self,
        method: str,
        path: str,
        body: Json | None = None,
        *,
        tolerate: Collection[int] = (),
        **parameters: Any,
    ) -> Json | None:
        """The reply, or None if its status is one to tolerate."""
        data = None if body is None else msgspec.json.encode(body)
        slow = method != "GET"
        return self._retrying(lambda: self._once(method, path, data, parameters, tolerate, slow))

    def search(
        self, searches: Sequence[tuple[str, Json]], preference: str = ""
    ) -> list[list[Json]]:
        """The hits of each search of an index, in one request unless that would be too large."""

        def attempt(batch: list[bytes]) -> list[list[Json]]:
            reply = self._once("POST", "/_msearch", b"".join(batch), {}) or {}
            return list(map(self._hits, _one_for_each(reply.get("responses"), batch)))

        preference = preference or "_primary_first" * self.prefers_primaries
        copies = {"preference": preference} if preference else {}
        lines = (
            json_lines({"index": i} | copies | _search_type(s), {"track_total_hits": False, **s})
            for i, s in searches
        )
        return [hits for part in _batches(lines) for hits in self._retrying(partial(attempt, part))]

    def search_in_time(self, search: Json) -> Json:
        """The whole reply to a search of a point in time."""

        def attempt() -> Json:
            reply = self._once("POST", "/_search", msgspec.json.encode(search), {}, [404], True)
            if reply is None or "search_context_missing" in shard_failure(reply):
                raise ExpiredError(f"{self.address}: the server keeps losing the point in time")
            self._hits(reply)
            return reply

        return self._retrying(attempt)

    def get(self, wanted: list[Json], decode: Decode | None = None) -> list[Json]:
        """Each document as it is now, refreshed or not, or the `error` of reading it."""

        def attempt() -> list[Json]:
            body = msgspec.json.encode({"docs": wanted})
            reply = self._once("POST", "/_mget", body, {}, slow=True, decode=decode) or {}
            documents = _one_for_each(reply.get("docs"), wanted)
            for document in documents:
                if "error" in document and (error := _TransientError(reason(document))).is_busy:
                    raise error
            return documents

        return self._retrying(attempt)

    def bulk(self, index: str, documents: Iterable[tuple[int, Json | None]]) -> None:
        """Index each document under its key, or delete it if it is None."""
        for outcome in self.send_bulk(f"/{index}/_bulk", starmap(_action, documents)):
            if "error" in outcome:
                raise self.error(f"a record was refused: {reason(outcome)}")

    def send_bulk(
        self,
        path: str,
        actions: Iterable[bytes],
        still_apply: Callable[[list[int]], list[bool]] | None = None,
    ) -> Iterator[Json]:
        """The outcome of each action. Those that the server was too busy for are sent again.

        `still_apply` gets the positions of those about to be sent. The ones it denies conflict.
        """

        def attempt(pending: dict[int, bytes], outcomes: dict[int, Json]) -> None:
            if still_apply:
                for position, applies in zip(
                    list(pending), still_apply(list(pending)), strict=True
                ):
                    if not applies:
                        outcomes[position] = {"status": CONFLICT}
                        del pending[position]
            if pending:
                self._load(path, pending, outcomes)

        start = 0
        for batch in _batches(actions):
            outcomes: dict[int, Json] = {}
            self._retrying(partial(attempt, dict(enumerate(batch, start)), outcomes), _WRITE_PAUSES)
            yield from (outcomes[position] for position in sorted(outcomes))
            start += len(batch)

    def refresh(self, indices: Iterable[str]) -> None:
        reply = self.call("POST", f"/{','.join(indices)}/_refresh") or {}
        if reply["_shards"]["failed"]:
            raise self.error(f"a shard failed to refresh{shard_failure(reply)}")

    def _load(self, path: str, pending: dict[int, bytes], outcomes: dict[int, Json]) -> None:
        reply = self._once("POST", path, b"".join(pending.values()), {}, slow=True) or {}
        items = _one_for_each(reply.get("items"), pending)
        for position, item in zip(list(pending), items, strict=True):
            outcome = outcomes[position] = next(iter(item.values()))
            # A write block also says 429, and no waiting lifts it.
            if outcome["status"] not in UNAVAILABLE or "cluster_block" in reason(outcome):
                del pending[position]
        if pending:
            first = outcomes[min(pending)]
            raise _TransientError(f"status {first['status']}: {reason(first)}")

    def _hits(self, response: Json) -> list[Json]:
        if "error" in response:
            if response.get("status") == 404:
                raise SupersededError(f"{self.address}: {reason(response)}")
            if response.get("status") in (400, 401, 403):
                raise self._refusal(response["status"], response)
            raise _TransientError(f"status {response.get('status')}: {reason(response)}")
        shards = response["_shards"]
        if response["timed_out"] or shards["failed"] or shards["successful"] < shards["total"]:
            raise _TransientError(f"a search timed out or missed a shard{shard_failure(response)}")
        hits: list[Json] = response["hits"]["hits"]
        return hits

    def _once(
        self,
        method: str,
        path: str,
        body: bytes | None,
        parameters: Json,
        tolerate: Collection[int] = (),
        slow: bool = False,
        decode: Decode | None = None,
    ) -> Json | None:
        timeout = self._connection.timeout * (_WRITE_TIMEOUT_FACTOR if slow else 1)
        target = quote(path, safe="/,*") + (f"?{urlencode(parameters)}" if parameters else "")
        status, reply = self._client.send(method, target, body, timeout, decode)
        if status in tolerate:
            return None
        if status in UNAVAILABLE:
            raise _TransientError(f"status {status}: {reason(reply)}")
        if status >= 300:
            raise self._refusal(status, reply)
        if not isinstance(reply, dict):
            raise self.error("the reply is not that of a search cluster")
        return reply

    def _refusal(self, status: int, reply: object) -> KnowledgeBaseError:
        cause, advice = f"status {status}: {reason(reply)}", _ADVICE.get(status)
        if "allow_expensive_queries" in str(reply):
            advice = (
                "inexact names need the cluster setting search.allow_expensive_queries; "
                "set it to true, or link exact names only (--set stages=1)"
            )
        message = f"{self.address}: {advice}; {cause}" if advice else f"{self.address}: {cause}"
        return ForbiddenError(message) if status == 403 else KnowledgeBaseError(message)

    def _retrying(
        self, attempt: Callable[[], Reply], pauses: Sequence[float] = _READ_PAUSES
    ) -> Reply:
        """Each try goes to the next node. Silence is waited out once for each node at most."""
        patience = self._connection.timeout * (len(self._connection.hosts) - 0.5) + sum(pauses)
        give_up = time.monotonic() + patience
        waits, patient_waits = iter(pauses), iter(_PATIENT_PAUSES)
        while True:
            try:
                return attempt()
            except (_TransientError, NoReplyError) as error:
                if _is_patient.get() and isinstance(error, _TransientError) and error.is_busy:
                    pause, give_up = next(patient_waits, None), time.monotonic() + patience
                    if pause == _PAUSE_WORTH_A_WARNING:
                        log.warning("%s is busy (%s); waiting for it", self.address, error)
                    give_up += pause or 0
                else:
                    pause = next(waits, None)
                hopeless = isinstance(error, NoReplyError) and not error.worth_retrying
                if pause is None or hopeless or time.monotonic() > give_up:
                    raise self.error(error) from None
                time.sleep(pause)


def _search_type(search: Json) -> Json:
    """Where scores decide, all shards must use the same statistics."""
    return {"search_type": "dfs_query_then_fetch"} if "_score" in search.get("sort", ()) else {}


def _one_for_each(answers: list[Json] | None, asked: Collection[object]) -> list[Json]:
    if answers is None or len(answers) != len(asked):
        raise _TransientError("the reply does not answer the request")
    return answers


def json_lines(*objects: Json) -> bytes:
    return b"".join(msgspec.json.encode(item) + b"\n" for item in objects)


def _action(key: int, document: Json | None) -> bytes:
    target = {"_id": str(key)}
    return json_lines({"index": target}, document) if document else json_lines({"delete": target})


def _batches(actions: Iterable[bytes]) -> Iterator[list[bytes]]:
    return batches_within(actions, len, _REQUEST_BYTES, _REQUEST_ITEMS)


def reason(reply: object) -> str:
    """Why a request failed, in the words of the server or of a proxy in front of it."""
    if isinstance(reply, dict):
        reply = reply.get("error") or reply.get("message") or reply.get("Message") or reply
    if isinstance(reply, dict) and "type" in reply:
        first = last = (reply.get("root_cause") or [reply])[0]
        while isinstance(reply := reply.get("caused_by"), dict):
            last = reply
        causes = dict.fromkeys(f"{c.get('type')}: {c.get('reason')}" for c in (first, last))
        return "; ".join(causes)[:_MAX_REASON_LENGTH]
    plain = " ".join(re.sub(r"<[^<>]*>", " ", str(reply or "")).split())
    return plain[:_MAX_REASON_LENGTH] or "no reason is given"


def shard_failure(reply: Json) -> str:
    failures = reply.get("_shards", {}).get("failures")
    return f" ({reason(failures[0].get('reason'))})" if failures else ""
