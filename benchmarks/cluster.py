"""The engines side by side; it starts a node. Usage: cluster.py DATA_FOLDER [KB_FOLDER]"""

import os
import sys
from itertools import combinations
from operator import eq
from pathlib import Path

from bench import GOLD, Bench, labelled, main, row, seconds, seconds_in_turn, table
from machine import machine

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.indexer.engines.cluster import Cluster

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import servers


def links(linker: Linker, documents: list[object]) -> list[str | None]:
    return [mention.entity for result in linker.link_many(documents) for mention in result.mentions]


def agreement(bench: Bench, url: str) -> None:
    table("Links that equal the embedded engine's", "Engine and set", "Found at stage 1", "All")
    for name, gold in GOLD.items():
        documents = [document.unlabelled() for document in labelled(bench.data / gold)]
        embedded = Linker(bench.kb(name))
        stages = [
            c.stage for d in documents for p in embedded.find_candidates(d) for c in p.candidates
        ]
        expected = links(embedded, documents)
        for engine, address, options in [
            ("Lucene", f"lucene:{bench.kbs / name}-lucene", {}),
            *((f"Elasticsearch, shards: {n}", f"{url}/{name}-{n}", {"shards": n}) for n in (1, 3)),
        ]:
            kb = bench.index(name, address, **options)
            same = [a == b for a, b in zip(links(Linker(kb), documents), expected, strict=True)]
            exact = [agrees for agrees, stage in zip(same, stages, strict=True) if stage == 1]
            row(f"{engine}; {name}", *(f"{sum(some):,} of {len(some):,}" for some in (exact, same)))


def thesaurus_agreement(bench: Bench, url: str) -> None:
    """Here many links rest on the search for similar names, which each engine ranks its own way."""
    documents = [document.unlabelled() for document in labelled(bench.data / "bc5cdr/dev.jsonl.gz")]
    table("The same on a thesaurus", "Engine", "bc5cdr", "bc5cdr, trained")
    folders = bench.kb("bc5cdr"), bench.trained("bc5cdr")
    expected = [links(Linker(folder), documents) for folder in folders]
    for engine, address in (
        ("Lucene", f"lucene:{bench.kbs}/bc5cdr-lucene"),
        ("Elasticsearch", f"{url}/bc5cdr"),
    ):
        cells = []
        for folder, theirs in zip(folders, expected, strict=True):
            KnowledgeBase.copy(folder, address)
            ours = links(Linker(address), documents)
            cells.append(f"{sum(map(eq, ours, theirs)):,} of {len(ours):,}")
        row(engine, *cells)


def speed(bench: Bench, url: str) -> None:
    table("Elasticsearch", "Measure", "Documents/s", "Ratio")
    documents = [document.unlabelled() for document in labelled(bench.data / GOLD["simplewiki"])]
    address = f"{url}/simplewiki-1"
    local, remote = Linker(bench.kb("simplewiki")), Linker(address)
    times = seconds_in_turn(
        lambda: links(local, documents),
        lambda: links(remote, documents),
        lambda: links(Linker(address), documents),
        runs=5,
    )
    embedded, warm, cold = (len(documents) / taken for taken in times)
    row("`fused`, warm", f"{warm:.0f}", f"{warm / embedded:.2f} of embedded")
    row("`fused`, our caches cold", f"{cold:.0f}", f"{cold / embedded:.2f} of embedded, warm")
    few, cluster = documents[:12], Cluster(address)

    def a_query_for_each_pair() -> None:
        for passage in (p for d in few for p in Linker(address, "wikiidrank").find_candidates(d)):
            for pair in combinations(passage.entities, 2):
                both = [{"term": {"destination": entity.id}} for entity in pair]
                cluster.call("POST", "/simplewiki-1/_count", {"query": {"bool": {"filter": both}}})

    theirs = len(few) / seconds(a_query_for_each_pair, 1)
    ours = len(few) / seconds(lambda: links(Linker(address, "wikiidrank"), few))
    row("A count query for each pair", f"{theirs:.2f}", "")
    row("`wikiidrank`, the same documents, cold", f"{ours:.0f}", f"{ours / theirs:.0f}× that")


def report(bench: Bench) -> None:
    print(machine(), f"Server: {servers.ELASTICSEARCH_9}.")
    os.environ["JAVA_HOME"] = str(servers.java_home(range(21, 99)))
    with servers.cluster(servers.ELASTICSEARCH_9, brief=False) as [node]:
        agreement(bench, node.url)
        thesaurus_agreement(bench, node.url)
        speed(bench, node.url)


if __name__ == "__main__":
    main(report)
