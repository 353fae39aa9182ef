"""Writes the folder a7b6407. It must be run by that commit, never by later code.

With it installed from CHECKOUT, JAVA_HOME set, and an empty cluster at URL, run in tests/:

    python -m released.write_a7b6407 URL CHECKOUT

It saves streams in the form that the first release does, so there are no new states.
"""

import json
import re
import shutil
import sys
from contextlib import chdir
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import support
from released import garden, questions, write
from released.surface import surface
from servers import Server

from wikiidrank import KnowledgeBase

RELEASE = "a7b6407"
PREFIX = f"test-{RELEASE}"
IMPORT = re.compile(r"from (wikiidrank[\w.]*) import (\([^)]*\)|.*)")
MODULE = re.compile(r"`(wikiidrank(?:\.\w+)*)`")


def import_paths(checkout):
    """All that the docs, the examples and the entry points name, as module or module:name."""
    points = distribution("wikiidrank").entry_points
    yield from (point.value for point in points)
    no_modules = {"wikiidrank.json", "wikiidrank.features", "wikiidrank.languages", *points.groups}
    for pattern in ("README.md", "docs/*.md", "examples/*.py"):
        for text in (path.read_text("utf-8") for path in checkout.glob(pattern)):
            yield from set(MODULE.findall(text)) - no_modules
            for module, names in IMPORT.findall(text):
                yield from (f"{module}:{name}" for name in re.findall(r"\w+", names))


def trained(source, address, kind, as_id=garden.id_of):
    """Updated before and after its training."""
    kb = KnowledgeBase.build(source, address, kind=kind)
    added = [
        entity | {"id": as_id(entity["id"]), "links": list(map(as_id, entity["links"]))}
        for entity in garden.ADDED
    ]
    kb.upsert(added[0])
    Path("notes.jsonl").write_text("\n".join(map(json.dumps, garden.notes(as_id))))
    kb.train("notes.jsonl")
    kb.update(added[1:], list(map(as_id, garden.DELETED)))
    assert kb.info.learned_mentions
    return kb


def record(name, kb):
    write.record(f"{RELEASE}/{name}", kb, garden.QUESTIONS)


def main(server, checkout):
    assert distribution("wikiidrank").version == "0.1.0", "this is not the release"
    for folder in (Path(RELEASE), write.HERE / RELEASE):
        folder.mkdir(exist_ok=True)
    demo = KnowledgeBase.build(str(files("wikiidrank.service") / "demo.xml"), "demo")
    paths = sorted(set(import_paths(checkout)))
    write.save(f"{RELEASE}/surface", surface(demo), indent=0)
    write.save(f"{RELEASE}/imports", paths, indent=0)

    for name, prefix in (("terms", ""), ("lucene", "lucene:")):
        record(name, trained(garden.entities(), f"{prefix}{RELEASE}/{name}", "terms"))
        write.pack(f"{RELEASE}/{name}")
    KnowledgeBase.copy(f"{RELEASE}/terms", "archive.tar")
    shutil.copy("archive.tar", write.HERE / RELEASE)
    record("cluster", trained(garden.entities(), f"{server.url}/{PREFIX}-kb", "terms"))
    write.dump(f"{RELEASE}/cluster", server, f"{PREFIX}-kb")

    Path("wiki.xml").write_text(support.dump(*(support.page(*page) for page in garden.pages())))
    wiki = trained("wiki.xml", f"{RELEASE}/wiki", None, lambda t: garden.id_of(t).capitalize())
    record("wiki", wiki)
    write.pack(f"{RELEASE}/wiki")
    write.network(f"{RELEASE}/network")

    kbs = {"body": f"{server.url}/{PREFIX}-kb", "title": f"{RELEASE}/terms"}
    texts = [questions.document(text).text for text in garden.QUESTIONS[:4]]
    write.enriched(f"{RELEASE}/enriched", server, f"{PREFIX}-enriched", texts, kbs)
    write.filtered(f"{RELEASE}/", server, PREFIX)
    write.clear(server, PREFIX)


if __name__ == "__main__":
    checkout = Path(sys.argv[2]).absolute()
    with TemporaryDirectory() as scratch, chdir(scratch):
        main(Server(sys.argv[1]), checkout)
