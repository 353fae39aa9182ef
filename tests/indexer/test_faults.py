import itertools
import json
import random
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from engines import CLUSTERS, snapshot
from support import DEMO_DUMP, links, marked, random_entities

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError

pytestmark = pytest.mark.slow

OLD, NEW = random_entities(0, size=20), random_entities(1, size=22)
FAULTY = [sys.executable, Path(__file__).with_name("faulty.py")]
ONE_OF_EACH = pytest.mark.parametrize("address", ["embedded", "lucene", CLUSTERS[0]], indirect=True)


def faulty(*arguments):
    return subprocess.run([*FAULTY, *map(str, arguments)], capture_output=True, text=True)


def state(address):
    return snapshot(address), KnowledgeBase.open(address)._current().trained


@pytest.fixture(params=["index", "update", "train"])
def change(request, address, write, run, tmp_path, monkeypatch):
    """The arguments of a command, and the states of the KB before and after it."""
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("wikiidrank.indexer.engines.lease.LEASE_SECONDS", 1)
    source = [] if request.param == "train" else [write("new", "\n".join(map(json.dumps, NEW)))]
    KnowledgeBase.build(OLD, tmp_path / "reference")
    run(request.param, *source, "--kb", tmp_path / "reference")
    KnowledgeBase.build(OLD, address)
    return [request.param, *source, "--kb", address], state(address), state(tmp_path / "reference")


@ONE_OF_EACH
def test_a_kill_at_any_step_leaves_the_old_kb_or_the_new(address, change):
    """Each run also starts from whatever the one before left behind."""
    arguments, old, new = change
    stride = 3 if address.startswith("lucene:") else 1
    command, kills = [*FAULTY, "kill", str(stride), *arguments], 0
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as runs:

        def status_of_next_run():
            runs.stdin.write(b"\n")
            return int(runs.stdout.readline())

        for status in iter(status_of_next_run, 0):
            assert status == -signal.SIGKILL
            assert state(address) in (old, new)
            kills += 1
    assert kills > 0
    assert state(address) == new != old


@pytest.mark.parametrize("address", ["embedded", "lucene"], indirect=True)
def test_a_full_disk_leaves_the_old_kb(address, change):
    arguments, old, _ = change
    for size in (100, 3000):
        finished = faulty("full", size, *arguments)
        assert (finished.returncode, "Traceback" in finished.stderr) == (1, False), finished.stderr
        assert state(address) == old


@pytest.mark.parametrize("address", ["embedded", "lucene"], indirect=True)
def test_sigterm_leaves_the_old_kb_and_no_scratch(address, change, tmp_path):
    arguments, old, _ = change
    before = sorted(tmp_path.glob("kb/*"))
    finished = faulty("term", 1, *arguments)
    assert (finished.returncode, "Traceback" in finished.stderr) == (-signal.SIGTERM, False)
    assert (sorted(tmp_path.glob("kb/*")), list(tmp_path.glob("wikiidrank-*"))) == (before, [])
    assert state(address) == old


def test_running_out_of_memory_is_one_line(write, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    source = write("big", json.dumps({"title": "Big", "text": "many a word " * 3_000_000}))
    finished = faulty("memory", 20 << 20, "index", source, "--kb", tmp_path / "kb")
    [line] = finished.stderr.splitlines()
    assert (finished.returncode, "out of memory" in line) == (1, True)
    assert list(tmp_path.iterdir()) == [source]


@ONE_OF_EACH
def test_readers_keep_answering_during_rebuilds(address, monkeypatch):
    monkeypatch.setattr("wikiidrank.knowledge_base._SECONDS_BETWEEN_LOOKS", 0.01)
    linker = Linker(KnowledgeBase.build(OLD, address), "prior")
    builder = threading.Thread(
        target=lambda: [KnowledgeBase.build(entities, address) for entities in (NEW, OLD, NEW)]
    )
    builder.start()
    for number in itertools.takewhile(lambda _: builder.is_alive(), itertools.count()):
        assert links(linker, f"[Title e{number % 20:03}] [Unknown{number}]") == [
            f"e{number % 20:03}",
            None,
        ]
    assert len(KnowledgeBase.open(address)) == len(NEW)


@pytest.mark.parametrize("address", ["embedded", "lucene"], indirect=True)
def test_a_damaged_file_is_named_and_never_gives_wrong_links(address):
    document = marked("[Jordan] [Bulls] [Irelande] [Coogler] [Mercury] [National Association]")
    expected = Linker(KnowledgeBase.build(DEMO_DUMP, address)).link(document)
    rng, refusals = random.Random(0), 0
    for path in sorted(p for p in Path(address.removeprefix("lucene:")).rglob("*") if p.is_file()):
        whole = path.read_bytes()
        places = rng.sample(range(len(whole)), min(8, len(whole)))
        flipped = [whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in places]
        for content in [None, b"", whole[: len(whole) // 2], *flipped]:
            path.unlink(missing_ok=True)
            if content is not None:
                path.write_bytes(content)
            try:
                assert Linker(address).link(document) == expected
            except WikiIdRankError as error:
                refusals += 1
                assert str(path.parent) in str(error)
        path.write_bytes(whole)
    assert refusals > 50


AS_A_MERE_READER = """
import os, sys
from wikiidrank import Linker

Linker(sys.argv[1]).link("Michael Jordann")  # Imports all that is needed, while that is allowed.
if os.getuid() == 0:
    os.setuid(65534)
print(Linker(sys.argv[1], nil=False).link("Michael Jordann").mentions[0].entity)
"""


def test_a_kb_can_be_read_by_a_user_who_may_not_write_to_it():
    with TemporaryDirectory() as folder:
        KnowledgeBase.build(DEMO_DUMP, folder)
        for path in Path(folder).rglob("*"):
            path.chmod(path.stat().st_mode & 0o555)
        Path(folder).chmod(0o555)
        printed = subprocess.check_output([sys.executable, "-c", AS_A_MERE_READER, folder])
    assert printed.split() == [b"Michael_Jordan"]


def test_a_kb_of_format_1_opens_and_can_be_updated(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.tar.xz"), tmp_path)
    kb = KnowledgeBase.open(tmp_path / "kb")
    assert (len(kb), kb.info.trained_on) == (140, "its own links")
    text = "[Jordan] left the [Bulls] for [Space Jam] in [Irelande] with [Zed Quux]"
    assert links(Linker(kb, nil=False), text) == [
        "Michael_Jordan",
        "Chicago_Bulls",
        "Space_Jam",
        "Ireland",
        "Zed_Quux",
    ]
    kb.delete("Zed_Quux")
    kb.refresh()
    assert links(Linker(kb), text)[-1] is None
