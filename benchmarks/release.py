"""Linking beside the first release. Usage: release.py DATA_FOLDER [KB_FOLDER]

The release is taken from git. Each builds its own KB, and they take turns in new processes.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

FIRST_RELEASE = "a7524bc"
WORK = {
    "815 articles, mentions given": lambda linker, rows: list(linker.link_many(rows)),
    "The same, mentions found": lambda linker, rows: list(
        linker.link_many(r["text"] for r in rows)
    ),
    "Their first 25 characters, one by one": lambda linker, rows: [
        linker.link(r["text"][:25]) for r in rows
    ],
}


def installed_release(folder: Path) -> tuple[Path, dict[str, str]]:
    """Its command, and the environment in which this Python runs it."""
    source, target = folder / "release.tar.gz", folder / "release"
    if not target.exists():
        archive = "git", "archive", "--prefix=source/", "--output", source, FIRST_RELEASE
        subprocess.run(archive, check=True, cwd=Path(__file__).parent.parent)
        install = sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target
        subprocess.run([*install, source], check=True)
    return target / "bin/wikiidrank", {"PYTHONPATH": str(target)}


def print_times(kb: str, documents: str) -> None:
    """The KB is opened anew for each; the first pass teaches the process the words."""
    from wikiidrank import Linker

    rows, times = list(map(json.loads, Path(documents).read_text().splitlines())), []
    list(Linker(kb).link_many(row["text"] for row in rows))
    for work in WORK.values():
        started = time.process_time()
        work(Linker(kb), rows)
        times.append(time.process_time() - started)
    print(json.dumps(times))


def report(bench: object) -> None:
    from bench import GOLD, SOURCES, row, table

    def run(variables: dict[str, str], *arguments: object) -> bytes:
        variables = os.environ | variables | {"OPENBLAS_NUM_THREADS": "1"}
        return subprocess.check_output(list(map(str, arguments)), env=variables)

    (command, old), old_kb = installed_release(bench.kbs), bench.kbs / "simplewiki-release"
    reference = "--reference", bench.data / "tac/kb_part-0001.xml"
    run(old, command, "index", bench.data / SOURCES["simplewiki"], *reference, "--kb", old_kb)
    timing, documents = (sys.executable, __file__, "--time"), bench.data / GOLD["simplewiki"]
    sides = (old, old_kb), ({}, bench.kb("simplewiki"))
    rounds = [[json.loads(run(env, *timing, kb, documents)) for env, kb in sides] for _ in range(5)]
    table("Beside the first release", "Work", "Its CPU time", "Today's", "Ratio")
    for at, name in enumerate(WORK):
        then, now = (median(times[side][at] for times in rounds) for side in (0, 1))
        row(name, f"{then:.2f} s", f"{now:.2f} s", f"{now / then:.2f}×")


if __name__ == "__main__":
    if sys.argv[1] == "--time":
        print_times(*sys.argv[2:])
    else:
        from bench import main  # Not above, since the first release lacks what it imports.

        main(report)
