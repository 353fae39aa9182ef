import subprocess
import sys

import pytest

from wikiidrank.formats.files import replacing as module
from wikiidrank.formats.files.replacing import replacing

WRITER = """
import pathlib, sys
from wikiidrank.formats.files.replacing import replacing
with replacing(pathlib.Path(sys.argv[1])) as file:
    file.write(b"theirs")
    print(flush=True)
    sys.stdin.read()
"""


def writer(path):
    command = [sys.executable, "-c", WRITER, path]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.skipif(sys.platform == "win32", reason="there a draft is kept for a minute")
def test_the_next_writer_removes_a_killed_one_s_draft_and_nothing_else(tmp_path):
    (tmp_path / ".notes.0123abcd.partial").write_bytes(b"another program's")
    with writer(tmp_path / "live") as live, writer(tmp_path / "monday.tar") as killed:
        killed.kill()
        killed.wait()
        with replacing(tmp_path / "tuesday.tar") as file:
            file.write(b"ours")
    assert live.returncode == 0
    assert contents(tmp_path) == {
        ".notes.0123abcd.partial": b"another program's",
        "live": b"theirs",
        "tuesday.tar": b"ours",
    }


def test_two_writers_in_one_process(tmp_path):
    with replacing(tmp_path / "out") as first:
        first.write(b"first")
        with replacing(tmp_path / "out") as second:
            second.write(b"second")
    assert contents(tmp_path) == {"out": b"first"}


@pytest.mark.skipif(sys.platform == "win32", reason="it needs no lock")
def test_a_draft_that_is_removed_before_it_is_locked_is_made_again(tmp_path, monkeypatch):
    def late(file, operation):
        monkeypatch.undo()
        with replacing(tmp_path / "other"):
            module.fcntl.flock(file, operation)

    monkeypatch.setattr(module.fcntl, "flock", late)
    with replacing(tmp_path / "out") as file:
        file.write(b"whole")
    assert contents(tmp_path) == {"other": b"", "out": b"whole"}


def test_the_longest_name_of_a_file(tmp_path):
    with replacing(tmp_path / ("x" * 255)) as file:
        file.write(b"whole")
    assert contents(tmp_path) == {"x" * 255: b"whole"}


def test_an_output_is_whole_or_as_it_was(write):
    path = write("folder/out", "old")
    with pytest.raises(RuntimeError), replacing(path) as file:
        file.write(b"half")
        raise RuntimeError
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
