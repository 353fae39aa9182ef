import json
import os
import re
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import httpx
import pytest
import typer
from support import DEMO_DUMP

from wikiidrank import Linker
from wikiidrank.service.cli import app
from wikiidrank.service.cli.terminal import show_result

COMMAND = Path(sys.executable).with_name("wikiidrank")


def test_demo(run):
    outcome = run("demo")
    assert outcome.status == 0
    assert all(entity in outcome.out for entity in ("Michael_Jordan", "Freddie_Mercury", "NIL"))


def test_demo_spares_another_kb(run, build, tmp_path):
    build([{"title": "Precious"}])
    assert run("demo", "--kb", tmp_path / "kb0").status == 2
    (tmp_path / "kb0/wikiidrank.json").write_text('{"info": {"format": 99}}')
    assert "format 99" in run("demo", "--kb", tmp_path / "kb0").err


def test_index_info_link_evaluate(run, write, tmp_path):
    kb, out = tmp_path / "my kb", tmp_path / "out.jsonl"
    assert run("index", write("e.csv", "title,links\nAda,Bo\nBo,"), "--kb", kb).status == 0
    assert run("info", "--kb", kb).rows[0].items() >= {"entities": 2, "links": 1}.items()
    document = {"id": "d", "text": "Ada, Bo", "mentions": [{"start": 5, "end": 7, "entity": "Bo"}]}
    gold = write("gold", json.dumps(document))
    assert run("link", gold, "--kb", kb, "--method", "prior", "-o", out).out == ""
    mention = {"start": 5, "end": 7, "text": "Bo", "entity": "Bo", "title": "Bo", "confidence": 1}
    assert json.loads(out.read_text()) == {"id": "d", "mentions": [mention]}
    assert run("evaluate", gold, out).rows[0]["accuracy"] == 1
    assert len(run("link", gold, "--kb", kb, "--detect").rows[0]["mentions"]) == 2


def test_a_stream_is_answered_line_by_line(demo_path):
    arguments = [COMMAND, "link", "--kb", demo_path, "--stream"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for name in ("Amman", "Petra"):
            process.stdin.write(json.dumps({"text": name}).encode() + b"\n")
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["mentions"][0]["entity"] == name
    assert process.returncode == 0


def test_settings_from_the_command_line(run, demo_path):
    arguments = ["link", "--kb", demo_path, "--text", "Jordan", "--method", "wikiidrank"]
    arguments += ["--set", "sigma_low=99"]
    assert run(*arguments).rows[0]["mentions"][0]["entity"] is None
    assert run(*arguments, "--no-nil").rows[0]["mentions"][0]["entity"] is not None


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("link --kb absent --text x", 1, "no knowledge base at absent"),
        ("link absent.txt --kb KB", 1, "absent.txt: no such file"),
        ("link bad.jsonl --kb KB -o out", 1, "bad.jsonl, line 2:"),
        ("link --kb KB --text x -o absent/out", 1, "absent/out: No such file"),
        ("link --kb KB --text x --method nope", 2, "unknown method 'nope'"),
        ("link --kb KB --text x --set x", 2, "NAME=VALUE"),
        ("link bad.jsonl --kb KB -o ./bad.jsonl", 2, "is an input too"),
        ("filter bad.jsonl --names x -o bad.jsonl", 2, "is an input too"),
        ("tac x --corpus bad.jsonl --kb KB -o bad.jsonl", 2, "is an input too"),
        ("link --kb bad.jsonl --text x", 1, "`wikiidrank index bad.jsonl --kb FOLDER`"),
        ("link --kb KB --text x --preset run1", 2, "goes with the method wikiidrank"),
        ("index --kb new", 2, "name a source"),
        ("index bad.jsonl --kb new", 1, "bad.jsonl, line 1:"),
        ("tac bad.jsonl --corpus . --kb KB", 1, "expected TAC queries"),
    ],
)
def test_bad_input_gets_one_line_and_makes_nothing(
    run, write, demo_path, monkeypatch, arguments, status, message
):
    bad = write("folder/bad.jsonl", '{"text": "a"}\n{"text"')
    monkeypatch.chdir(bad.parent)
    outcome = run(*(demo_path if word == "KB" else word for word in arguments.split()))
    [line] = outcome.err.splitlines()
    assert (outcome.status, outcome.out) == (status, "")
    assert message in line
    assert list(bad.parent.iterdir()) == [bad]


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        ("Title,Aliasses,Notes\nAcme,ACM,x", 0, "'aliasses' (did you mean 'aliases'?), 'notes'"),
        ("Name,Notes\nAcme,x", 0, "taking 'name' as title"),
        ("Firm,Notes\nAcme,x", 1, "'title' column; the columns are 'firm', 'notes'"),
        ("id,type,name\n1,author,Li", 0, "--nodes"),
        ("id|name|type\n1|Acme|firm\n2|Li|person", 0, "indexed 2 entities"),
        ("source,relation,target\n1,writes,2", 1, "--nodes"),
        ('{"entities": [\n{"title": "Acme"}\n]}', 0, "the records under 'entities'"),
        ('{"page": [{"title": "A"}]}\n{"page": [{"title": "B"}]}', 1, "give --records 'page'"),
    ],
)
def test_entities_in_another_shape_are_explained(run, write, tmp_path, content, status, message):
    outcome = run("index", write("entities", content), "--kb", tmp_path / "kb")
    assert outcome.status == status
    assert message in outcome.err


def test_likely_mistakes_get_a_warning(run, write, tmp_path):
    kb, entities = ("--kb", tmp_path / "kb"), write("e", "id,title\n2,Go\nAda_Obi,Ada Obi")
    assert "no stop words" in run("index", entities, *kb, "--language", "english").err
    said = run("update", write("new", "title\nGo\nAda Obi"), *kb).err
    assert "added 1, replaced 1, removed 0" in said
    assert "'Go' is now the title of two" in said
    assert "did you mean 'Ada_Obi'" in run("update", "--delete", "Ada Obi", *kb).err
    inclusive = write("d", '{"text": "Go", "mentions": [{"start": 0, "end": 1, "text": "Go"}]}')
    said = run("filter", inclusive, "--names", write("n", "Go"), "-o", tmp_path / "out.csv").err
    assert "the offsets of 'Go' hold 'G'" in run("link", inclusive, *kb).err
    assert "not be a spreadsheet" in said
    assert "--reference" in run("evaluate", write("key", "1\tE7"), write("answers", "1\tGo")).err
    assert "without seeds" in run("filter", write("t", "Go on"), "--names", write("n", "Go")).err


def test_a_stream_of_plain_text_has_a_document_on_each_line(run, write, demo_path):
    rows = run("link", write("lines", "Amman\nPetra\n"), "--kb", demo_path, "--stream").rows
    assert [row["id"] for row in rows] == ["1", "2"]


def test_the_terminal_shows_the_title_where_the_id_does_not(build, capsys):
    show_result("Acme", Linker(build([{"id": 7, "title": "Acme"}])).link("Acme"))
    assert "Acme [7]" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["link", "evaluate"])
def test_a_missing_option_or_argument_is_named(run, command):
    outcome = run(command)
    assert (outcome.status, "Missing" in outcome.err) == (2, True)


def test_version(run):
    assert run("--version").out.split() == [metadata.version("wikiidrank")]


def test_bad_records_can_be_skipped_and_are_counted(run, write, tmp_path):
    rows = [
        '{"title": "A"}',
        '{"title"',
        '{"title": "A"}',
        json.dumps({"title": "x" * 40_000}),
        '{"title": "Bo"}',
    ]
    outcome = run("index", write("e", "\n".join(rows)), "--kb", tmp_path / "kb", "--skip-bad")
    assert all(f"line {line}:" in outcome.err for line in (2, 3, 4))
    assert "skipped: 3" in outcome.err
    assert "indexed 2 entities" in outcome.err
    texts = write(
        "t", '{"text": "", "mentions": [{"start": 0, "end": 1}]}\n{"id": "b", "text": "Bo"}'
    )
    assert [
        row["id"] for row in run("link", texts, "--kb", tmp_path / "kb", "--skip-bad").rows
    ] == ["b"]


@pytest.mark.parametrize("end", ["interrupt", "close the pipe"])
def test_ctrl_c_and_a_closed_pipe_end_quietly(demo_path, write, end):
    arguments = [
        COMMAND,
        "link",
        write("texts", '{"text": "Amman"}\n' * 100_000),
        "--kb",
        demo_path,
    ]
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=hear_interrupts
    ) as process:
        process.stdout.readline()
        if end == "interrupt":
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode != 0


INTERRUPTED_IMPORT = """
import os, signal, sys

def interrupt(event, arguments):
    if event == "import" and arguments[0] == {module!r} and {condition}:
        os.killpg(0, signal.SIGINT)

sys.addaudithook(interrupt)
"""


@pytest.mark.parametrize(
    ("module", "condition"),
    [
        ("numpy", True),
        ("typer", True),
        ("scipy", True),
        ("numpy", "'--multiprocessing-fork' in sys.orig_argv"),
    ],
)
def test_ctrl_c_during_an_import_ends_quietly(write, demo_path, tmp_path, module, condition):
    hook = write("site/sitecustomize.py", INTERRUPTED_IMPORT.format(**locals()))
    arguments = ["index", DEMO_DUMP, "--kb", tmp_path / "kb"]
    if condition is not True:
        arguments = ["link", "--text", "Amman", "--kb", demo_path, "--workers", "2"]
    finished = subprocess.run(
        [COMMAND, *arguments],
        capture_output=True,
        env=os.environ | {"PYTHONPATH": str(hook.parent)},
        preexec_fn=hear_interrupts,
        start_new_session=True,
    )
    assert finished.stderr == b""
    assert finished.returncode in (130, -signal.SIGINT)


def test_sigterm_saves_the_state_of_a_stream(demo_path, tmp_path):
    arguments = [COMMAND, "link", "--kb", demo_path, "--stream", "--state", tmp_path / "state"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(b'{"text": "Amman", "author": "ada"}\n')
        process.stdin.flush()
        process.stdout.readline()
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert "ada" in json.loads((tmp_path / "state").read_text())["authors"]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_serve_shuts_down_gracefully(demo_path, stop):
    arguments = [COMMAND, "serve", "--kb", demo_path, "--port", "0"]
    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, preexec_fn=hear_interrupts
    ) as process:
        started = next(line for line in process.stderr if "running on" in line)
        httpx.get(f"{re.search(r'http://[0-9.:]+', started)[0]}/health", timeout=120)
        process.send_signal(stop)
        said = process.stderr.read()
    assert "shutdown complete" in said
    assert "Traceback" not in said
    assert process.returncode in ((0, 130) if stop == signal.SIGINT else (-stop,))


def test_a_terminal_in_cp1252_shows_every_title(write, tmp_path, run):
    run("index", write("Łódź.csv", "title\nŁódź"), "--kb", tmp_path / "kb")
    script = "import sys; sys.stdout.isatty = lambda: True\n"
    script += "from wikiidrank.service.cli import main; main()"
    for arguments in (["link", "--text", "Łódź"], ["info"]):
        shown = subprocess.check_output(
            [sys.executable, "-c", script, *arguments, "--kb", tmp_path / "kb"],
            env=os.environ | {"PYTHONIOENCODING": "cp1252"},
            encoding="cp1252",
        )
        assert "\\u0141ód" in shown
        assert ("->" in shown) == ("link" in arguments)


def test_a_fingerprint_reaches_the_environment(run, demo_path, monkeypatch):
    monkeypatch.setenv("WIKIIDRANK_CA_FINGERPRINT", "")
    assert run("--ca-fingerprint", "ab:cd", "info", "--kb", demo_path).status == 0
    assert os.environ["WIKIIDRANK_CA_FINGERPRINT"] == "ab:cd"


def hear_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_every_command_that_reads_files_takes_an_encoding(run):
    for name in ("index", "update", "link", "tac", "filter", "train", "evaluate"):
        assert "--encoding" in run(name, "--help").out


def test_every_command_has_an_example(run):
    for command in typer.main.get_command(app).commands:
        assert f"Example: wikiidrank {command}" in " ".join(run(command, "--help").out.split())


def test_a_text_cannot_steer_the_terminal(demo, capsys):
    text = "\x1b[2J[bold]Amman and Petra"
    show_result(text, Linker(demo).link(text, explain=True))
    shown = capsys.readouterr().out
    assert "\x1b" not in shown
    assert "[bold]Amman" in shown
    assert "supported by Petra (links to it: 1" in shown
