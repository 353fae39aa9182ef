"""Writes the first release's files. `main` must be run by commit a7524bc, never by later code.

With that commit installed, JAVA_HOME set, and an empty cluster at URL, run in tests/:

    python -m released.write URL
"""

import json
import lzma
import subprocess
import sys
import tarfile
from contextlib import chdir
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from released import questions
from released.surface import surface
from servers import Server

import wikiidrank
from wikiidrank import KnowledgeBase, Linker

HERE = Path(__file__).absolute().parent
NETWORK = HERE.parent.parent / "examples/network"
PREFIX = "test-a7524bc"
ADDED = [
    {"title": "Zoë Straße", "aliases": ["ZS"], "links": ["Apple Inc."], "type": "person"},
    {"title": "Łódź Tool", "anchors": {"the tool": 3}, "links": ["Zoë Straße", "C++"]},
    {"title": "Coffee", "aliases": ["Big Coffee"], "text": "A drink.", "links": ["Java"]},
]
SERVERS_OWN = {"uuid", "creation_date", "provided_name", "version", "routing"}


def save(name, value, indent=None):
    text = json.dumps(value, ensure_ascii=False, indent=indent)
    (HERE / f"{name}.json").write_text(text + "\n", "utf-8")


def pack(name):
    def anonymous(member):
        return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    with tarfile.open(HERE / f"{name}.tar.xz", "w:xz") as archive:
        archive.add(name, filter=anonymous)


def dump(name, server, alias):
    server.request("POST", f"/{alias}*/_refresh")
    indices = server.request("GET", f"/{alias}*")
    for index, parts in indices.items():
        settings = parts["settings"]["index"]
        parts["settings"] = {key: settings[key] for key in settings.keys() - SERVERS_OWN}
        hits = server.request("GET", f"/{index}/_search?size=10000")["hits"]["hits"]
        assert len(hits) < 10_000
        parts["documents"] = {hit["_id"]: hit["_source"] for hit in hits}
    data = json.dumps({"name": alias, "indices": indices}, sort_keys=True)
    (HERE / f"{name}.json.xz").write_bytes(lzma.compress(data.encode()))


def record(name, kb, texts=questions.TEXTS):
    ids = sorted(p.id for p in kb._current().reader.all_profiles() if not p.vacant)
    save(name, {"contents": questions.contents(kb, ids), "answers": questions.answers(kb, texts)})


def wiki(name, address):
    kb = KnowledgeBase.build(str(files("wikiidrank.service") / "demo.xml"), address)
    kb.upsert(ADDED[0])
    kb.train()
    kb.update(ADDED[1:], ["Petra"])
    record(name, kb)
    return kb


def network(name):
    kb = KnowledgeBase.build(NETWORK / "nodes.csv", name, edges=NETWORK / "edges.csv")
    texts = [questions.document(text).text for text in questions.PAPERS] * 5
    Path("papers.jsonl").write_text("\n".join(json.dumps({"text": text}) for text in texts))
    kb.train("papers.jsonl")
    record(name, kb)
    pack(name)


def streams(kb):
    answers = {}
    for method in ("fused", "kauri"):
        stream = Linker(kb, method).stream()
        for post in questions.EARLIER_POSTS:
            stream.link(post)
        stream.save(HERE / f"stream-{method}.state")
        resumed = Linker(kb, method).stream(HERE / f"stream-{method}.state")
        answers[method] = questions.mentions(map(resumed.link, questions.LATER_POSTS))
    save("stream", answers)


def enriched(name, server, index, texts, kbs):
    """One field against the KB in the cluster, and one against the KB in a folder."""
    for number, text in enumerate(texts):
        server.request("PUT", f"/{index}/_doc/{number}?refresh", {"body": text, "title": [text]})
    for field, kb in kbs.items():
        command = [Path(sys.executable).with_name("wikiidrank"), "enrich", f"{server.url}/{index}"]
        subprocess.run([*command, "--field", field, "--kb", kb], check=True)
        server.request("POST", f"/{index}/_refresh")
    dump(name, server, index)


def filtered(folder, server, prefix):
    save(f"{folder}texts", questions.verdicts(f"{folder}texts"))
    pack(f"{folder}texts")
    questions.verdicts(f"{server.url}/{prefix}-texts")
    dump(f"{folder}cluster-texts", server, f"{prefix}-texts")


def clear(server, prefix):
    for index in server.request("GET", f"/{prefix}*"):
        server.request("DELETE", f"/{index}")


def main(server):
    assert not hasattr(wikiidrank, "Recognizer"), "this is not the release"
    kb = wiki("trained", "trained")
    pack("trained")
    streams(kb)
    save("surface", surface(kb), indent=0)
    network("network")
    wiki("lucene", "lucene:lucene")
    pack("lucene")
    wiki("cluster", f"{server.url}/{PREFIX}-kb")
    dump("cluster", server, f"{PREFIX}-kb")
    kbs = {"body": f"{server.url}/{PREFIX}-kb", "title": "trained"}
    enriched("enriched", server, f"{PREFIX}-enriched", questions.TEXTS[:4], kbs)
    filtered("", server, PREFIX)
    clear(server, PREFIX)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, chdir(scratch):
        main(Server(sys.argv[1]))
