"""Each case runs in a process of its own, so that pytest is never forked."""

import subprocess
import sys

import pytest
from support import DEMO_DUMP

from wikiidrank import KnowledgeBase

PRELUDE = """
import fcntl, os, pathlib, signal, sys
from wikiidrank import Document, KnowledgeBase, Linker, Span, WikiIdRankError

address = sys.argv[1]
linker = Linker(address, nil=False)

def link(name):
    return linker.link(Document(name, mentions=[Span(0, len(name))])).mentions[0].entity

def in_child(work):
    if not (child := os.fork()):
        signal.alarm(120)  # Turns a hang into a failure.
        work()
        sys.exit()
    assert (status := os.waitpid(child, 0)[1]) == 0, status
"""


def run_script(script, address):
    KnowledgeBase.build(DEMO_DUMP, address).close()
    command = [sys.executable, "-c", PRELUDE + script, address]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


SEARCH_AND_UPDATE = """
def work():
    assert link("Chicago Buls") == "Chicago_Bulls"
    linker.kb.upsert({"title": "Zebulon Quux"})
    assert link("Zebulon Quuxx") == "Zebulon_Quux"
    linker.kb.refresh()
    linker.kb.close()

linker.kb.upsert({"title": "Before"})
assert link("Michael Jordann") == "Michael_Jordan"
in_child(work)
assert link("Freddie Mercuri") == "Freddie_Mercury"
linker.kb.delete("Before")
assert link("Zebulon Quuxx") == "Zebulon_Quux"
"""


def test_a_child_searches_and_updates(tmp_path):
    run_script(SEARCH_AND_UPDATE, tmp_path / "kb")


HOLDING_THE_LOCK = """
lock = next(pathlib.Path(address).rglob(".tantivy-meta.lock")).open()
fcntl.flock(lock, fcntl.LOCK_EX)
in_child(lambda: KnowledgeBase.open(address).suggest("Jor"))
"""


def test_a_lock_of_tantivy_that_a_child_inherits_blocks_nobody(tmp_path):
    """A thread of tantivy holds it for a moment after each opening, and a fork may fall there."""
    run_script(HOLDING_THE_LOCK, tmp_path / "kb")


REFUSED = """
def work():
    for use in (
        lambda: link("Michael Jordann"),
        lambda: link("Chicago Buls"),
        lambda: linker.kb.upsert({"title": "Zed"}),
        lambda: KnowledgeBase.open(address),
        lambda: KnowledgeBase.build([{"title": "Zed"}], address),
    ):
        try:
            use()
        except WikiIdRankError as error:
            assert "does not survive a fork" in str(error), error
        else:
            sys.exit("no error")
    linker.kb.close()

assert link("Michael Jordann") == "Michael_Jordan"
in_child(work)
assert link("Chicago Buls") == "Chicago_Bulls"
"""


@pytest.mark.usefixtures("jvm")
def test_lucene_tells_a_child_that_it_cannot_serve(tmp_path):
    run_script(REFUSED, f"lucene:{tmp_path / 'kb'}")
