"""Linking beside the last release. Usage: release.py DATA_FOLDER [KB_FOLDER]

The release is taken from git. Each builds its own KB, and they take turns in new processes.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

RELEASE = "a7b6407"
ROUNDS = 5


def given(linker: Any, rows: list[dict[str, Any]]) -> object:
    return list(linker.link_many(rows))


def found(linker: Any, rows: list[dict[str, Any]]) -> object:
    return list(linker.link_many(row["text"] for row in rows))


def one_by_one(linker: Any, rows: list[dict[str, Any]]) -> object:
    return [linker.link(row["text"][:25]) for row in rows]


WORK = {
    "simplewiki": {
        "mentions found": found,
        "mentions given": given,
        "the first 25 characters, one by one": one_by_one,
    },
    "bc5cdr": {"mentions given": given},
}


def installed_release(folder: Path) -> tuple[Path, dict[str, str]]:
    """Its command, and the environment in which this Python runs it."""
    source, target = folder / f"{RELEASE}.tar.gz", folder / RELEASE
    if not target.exists():
        archive = "git", "archive", "--prefix=source/", "--output", source, RELEASE
        subprocess.run(archive, check=True, cwd=Path(__file__).parent.parent)
        install = sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target
        subprocess.run([*install, source], check=True)
    return target / "bin/wikiidrank", {"PYTHONPATH": str(target)}


def print_rates(name: str, kb: str) -> None:
    """The documents come on standard input. The KB is opened anew for each work; a first pass
    teaches the process the words.
    """
    from wikiidrank import Linker

    rows, rates = json.load(sys.stdin), []
    found(Linker(kb), rows)
    for work in WORK[name].values():
        started = time.process_time()
        work(Linker(kb), rows)
        rates.append(len(rows) / (time.process_time() - started))
    print(json.dumps(rates))


def report(bench: object) -> None:
    from bench import GOLD, SOURCES, row, table

    def run(variables: dict[str, str], *arguments: object, rows: object = None) -> bytes:
        variables = os.environ | variables | {"OPENBLAS_NUM_THREADS": "1"}
        command = list(map(str, arguments))
        return subprocess.check_output(command, input=json.dumps(rows).encode(), env=variables)

    data, (command, old) = bench.data, installed_release(bench.kbs)
    articles = list(map(json.loads, (data / GOLD["simplewiki"]).read_bytes().splitlines()))
    dump = data / SOURCES["simplewiki"], "--reference", data / "tac/kb_part-0001.xml"
    sets = {
        "simplewiki": (articles, dump),
        "bc5cdr": (bench.rows("bc5cdr/dev.jsonl.gz"), [data / "bc5cdr/entities.jsonl.gz"]),
    }
    table(f"Documents a second, by CPU time, beside {RELEASE}", "Work", "Then", "Today", "Ratio")
    for name, (rows, source) in sets.items():
        old_kb, timing = bench.kbs / f"{name}-{RELEASE}", (sys.executable, __file__, "--time", name)
        if not old_kb.exists():
            run(old, command, "index", *source, "--kb", old_kb)
        sides = (old, old_kb), ({}, bench.kb(name))
        rounds = [
            [json.loads(run(variables, *timing, kb, rows=rows)) for variables, kb in sides]
            for _ in range(ROUNDS)
        ]
        for at, work in enumerate(WORK[name]):
            then, now = (median(rates[side][at] for rates in rounds) for side in (0, 1))
            row(f"{name}, {work}", f"{then:,.0f}", f"{now:,.0f}", f"{now / then:.2f}×")


if __name__ == "__main__":
    if sys.argv[1] == "--time":
        print_rates(*sys.argv[2:])
    else:
        from bench import main  # Not above, since the release lacks what it imports.

        main(report)
