"""The README's Elasticsearch path on a real node. Usage: search_app.py DATA_FOLDER [KB_FOLDER]"""

import http.client
import json
import os
import random
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from bench import ALL_GOLD, SOURCES, Bench, labelled, main, row, table

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.indexer.engines.cluster import Cluster

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import servers

COMMAND = Path(sys.executable).with_name("wikiidrank")
REQUESTS = 800


def stored_links(node: servers.Server) -> list[list[tuple[int, int, str]]]:
    hits = node.request("GET", "/posts/_search?size=10000")["hits"]["hits"]
    hits.sort(key=lambda hit: int(hit["_id"]))
    return [
        [(m["start"], m["end"], m["entity"]) for m in h["_source"]["body_mentions"]] for h in hits
    ]


def enrichment(bench: Bench, node: servers.Server, kb: str) -> None:
    table("`enrich` of the posts", "Run", "Linked", "Written", "Same links as embedded")
    texts = [post.text for post in labelled(bench.data / ALL_GOLD["posts"])]
    Cluster(f"{node.url}/posts").bulk("posts", enumerate({"body": text} for text in texts))
    embedded = KnowledgeBase.build(bench.data / SOURCES["simplewiki"], bench.kbs / "to-update")

    def run(name: str) -> None:
        arguments = [COMMAND, "enrich", f"{node.url}/posts", "--field", "body", "--kb", kb]
        counts = json.loads(subprocess.check_output(arguments, stderr=subprocess.DEVNULL))
        expected = (
            [(m.start, m.end, m.entity) for m in result.mentions if m.entity]
            for result in Linker(embedded).link_many(texts)
        )
        same = sum(a == b for a, b in zip(stored_links(node), expected, strict=True))
        linked = counts["enriched"] + counts["confirmed"]
        row(name, f"{linked:,}", f"{counts['enriched']:,}", f"{same:,} of {len(texts):,}")

    run("The first")
    mentions = (m for result in Linker(embedded).link_many(texts) for m in result.mentions)
    [(unknown, _)] = Counter(
        m.text for m in mentions if not m.entity and " " in m.text
    ).most_common(1)
    for each in (embedded, KnowledgeBase.open(kb)):
        each.upsert({"id": "new", "title": unknown})
    run("After one added entity")
    run("Once more")


def service(bench: Bench, kb: str) -> None:
    table("`serve` on the cluster", "Clients", "Errors")
    words = " ".join(d.text for d in labelled(bench.data / ALL_GOLD["simplewiki"])).split()
    rng, port = random.Random(0), servers.free_port()
    starts = rng.sample(range(len(words) - 500), REQUESTS)
    texts = [" ".join(words[at : at + round(500 ** rng.random())]) for at in starts]

    def status(text: str) -> int:
        connection = http.client.HTTPConnection("127.0.0.1", port)
        body, headers = json.dumps({"text": text}), {"Content-Type": "application/json"}
        connection.request("POST", "/link", body, headers)
        return connection.getresponse().status

    arguments = [COMMAND, "serve", "--kb", kb, "--port", str(port)]
    with subprocess.Popen(arguments, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(300):
                with suppress(OSError):
                    status("")
                    break
                time.sleep(0.1)
            with ThreadPoolExecutor(8) as pool:
                errors = sum(code != 200 for code in pool.map(status, texts))
        finally:
            server.terminate()
    row("Eight, with texts of 1 to 500 words", f"{errors} of {REQUESTS}")


def report(bench: Bench) -> None:
    os.environ["WIKIIDRANK_CACHE"] = str(bench.kbs / "cache")
    with servers.cluster(servers.ELASTICSEARCH_9, brief=False) as [node]:
        kb = f"{node.url}/simplewiki"
        KnowledgeBase.build(bench.data / SOURCES["simplewiki"], kb)
        enrichment(bench, node, kb)
        service(bench, kb)


if __name__ == "__main__":
    main(report)
