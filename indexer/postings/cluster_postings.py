"""Postings from Elasticsearch or OpenSearch: one aggregation for a batch of words."""

import uuid
from collections.abc import Iterable, Mapping, Sequence

from wikiidrank.indexer.engines.cluster import Cluster, Json
from wikiidrank.indexer.postings.base import BATCH

_MAPPINGS = {
    "dynamic": "strict",
    "_meta": {"made_by": "wikiidrank"},
    "properties": {"number": {"type": "long"}, "terms": {"type": "keyword"}},
}


class ClusterPostings:
    """The index is named and marked as a KB's are, so the next writer of the place removes it."""

    def __init__(self, address: str) -> None:
        self._cluster = Cluster(address)
        self._index = f"{self._cluster.name}-wikiidrank-{uuid.uuid4().hex[:12]}-texts"
        self._size = 0

    def write(self, texts: Iterable[Sequence[str]]) -> None:
        def documents() -> Iterable[tuple[int, Json]]:
            for number, words in enumerate(texts):
                self._size = number + 1
                yield number, {"number": number, "terms": words}

        # No shards or replicas are named: Elastic Serverless refuses those settings.
        body = {"mappings": _MAPPINGS, "settings": {"refresh_interval": "-1"}}
        self._cluster.call("PUT", f"/{self._index}", body)
        self._cluster.bulk(self._index, documents())
        self._cluster.refresh([self._index])
        alias = {"add": {"index": self._index, "alias": self._cluster.name}}
        self._cluster.call("POST", "/_aliases", {"actions": [alias]})

    def texts_with(self, words: Mapping[str, int]) -> list[list[int]]:
        found: dict[str, list[int]] = {word: [] for word in words}
        # A server limits the buckets of a reply, so a very common word is read in stretches.
        stretch = self._size if sum(words.values()) <= BATCH else BATCH
        for start in range(0, self._size, stretch):
            for bucket in self._buckets(list(words), start, start + stretch):
                found[bucket["key"]] += [text["key"] for text in bucket["texts"]["buckets"]]
        return list(found.values())

    def close(self) -> None:
        self._cluster.close()

    def _buckets(self, words: list[str], start: int, end: int) -> list[Json]:
        wanted = [{"terms": {"terms": words}}, {"range": {"number": {"gte": start, "lt": end}}}]
        by_word = {
            "terms": {"field": "terms", "include": words, "size": len(words)},
            "aggs": {"texts": {"terms": {"field": "number", "size": BATCH}}},
        }
        search = {"size": 0, "query": {"bool": {"filter": wanted}}, "aggs": {"words": by_word}}
        reply = self._cluster.call(
            "POST", f"/{self._index}/_search", search, allow_partial_search_results="false"
        )
        buckets: list[Json] = (reply or {})["aggregations"]["words"]["buckets"]
        return buckets
