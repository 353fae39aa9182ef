"""Linux shows what a process holds, and so what Windows would refuse to delete."""

import gc
import os
import pickle
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from support import DEMO_DUMP, links, random_entities

from wikiidrank import KnowledgeBase, Linker, NameFilter, WikiIdRankError

pytestmark = pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="it needs /proc")
FOLDERS = pytest.mark.parametrize("address", ["embedded", "lucene"], indirect=True)


def held(folder):
    """The files below the folder that are mapped or open."""
    names = [
        line.split(maxsplit=5)[-1] for line in Path("/proc/self/maps").read_text().splitlines()
    ]
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            names.append(str(descriptor.readlink()))
    # Tantivy's threads open these for a moment, at times of their own.
    passing = (".tantivy-meta.lock", "meta.json")
    return {n for n in names if n.startswith(f"{folder}/") and not n.endswith(passing)}


@pytest.fixture(autouse=True)
def _no_help_from_the_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def refused(monkeypatch):
    """Removing a folder fails as on Windows. Gives the files that stood in the way."""
    remove, refused = shutil.rmtree, set()

    def rmtree(path, ignore_errors=False, **options):
        if not (busy := held(path)):
            return remove(path, ignore_errors, **options)
        refused.update(busy)
        if not ignore_errors:
            raise PermissionError(f"in use: {busy}")
        return None

    monkeypatch.setattr(shutil, "rmtree", rmtree)
    return refused


@FOLDERS
def test_close_releases_every_version(address, tmp_path):
    with KnowledgeBase.build(DEMO_DUMP, address) as kb:
        linkers = [Linker(kb, nil=False)]
        assert links(linkers[0], "[Michael Jordann]") == ["Michael_Jordan"]
        for change in (lambda: kb.upsert({"title": "Zed"}), kb.refresh):
            change()
            linkers.append(Linker(kb))
        assert held(tmp_path)
    assert not held(tmp_path)
    kb.close()


@FOLDERS
def test_a_version_that_nobody_reads_is_released(address, tmp_path):
    with KnowledgeBase.build(random_entities(0), address) as kb:
        kb.refresh()
        assert not [name for name in held(tmp_path) if name.endswith("(deleted)")]


def test_use_after_close_is_an_error(build):
    kb = build([{"title": "Ada"}])
    linker, reader = Linker(kb), kb._current().reader
    assert links(linker, "Ada") == ["Ada"]
    kb.close()
    for use in (
        lambda: linker.link("Ada"),
        lambda: list(linker.link_many(["Ada"])),
        lambda: Linker(kb),
        lambda: kb.suggest("A"),
        lambda: kb.upsert({"title": "Bo"}),
        lambda: len(kb),
        lambda: "Ada" in kb,
        lambda: pickle.dumps(kb),
        lambda: reader.numbers(["Ada"]),
        kb.refresh,
        kb.train,
        kb.__enter__,
    ):
        with pytest.raises(WikiIdRankError, match="has been closed"):
            use()


@FOLDERS
def test_a_failed_opening_holds_nothing(address, tmp_path):
    with KnowledgeBase.build([{"title": "Ada"}], address) as kb:
        kb.upsert({"title": "Bo"})
        newest = kb._current().reader.segments[-1].name
    (tmp_path / "kb" / newest / "labels").unlink()
    with pytest.raises(WikiIdRankError, match="damaged") as kept:
        KnowledgeBase.open(address)
    assert not held(tmp_path), kept


def test_demo_and_filter_close_before_they_delete(run, refused, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.fspath(tmp_path))
    assert run("demo").status == 0
    NameFilter(["Go"], "car").filter(["Go car fast", "Go car slow", "Go home fast"])
    assert (refused, list(tmp_path.iterdir())) == (set(), [])


@FOLDERS
@pytest.mark.parametrize("command", ["index", "update", "refresh", "train"])
def test_a_command_leaves_no_old_segment(address, command, run, write, refused, tmp_path):
    with KnowledgeBase.build(random_entities(0, size=20), address) as kb:
        kb.upsert({"title": "Ada"})
    source = write("new.csv", "title\nBo")
    arguments = {"refresh": ["update", "--refresh"], "train": ["train"]}
    assert run(*arguments.get(command, [command, source]), "--kb", address).status == 0
    manifest = (tmp_path / "kb/wikiidrank.json").read_text()
    assert all(path.name in manifest for path in (tmp_path / "kb").glob("segment-*"))
    assert not held(tmp_path / "kb")


def test_publishing_outlasts_a_reader_of_the_manifest(build, monkeypatch):
    kb, replace, refusals = build([{"title": "Ada"}]), Path.replace, [PermissionError()] * 2

    def busy_at_first(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", busy_at_first)
    kb.upsert({"title": "Bo"})
    assert "Bo" in kb
