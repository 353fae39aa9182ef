"""The speed of `index`. Usage: building.py DATA_FOLDER [KB_FOLDER]"""

import resource
import time
from pathlib import Path
from statistics import median

from bench import SOURCES, Bench, main, row, table
from generators import write_dump
from machine import machine
from watch import COMMAND, watched

from wikiidrank import KnowledgeBase
from wikiidrank.formats.files import bzip2
from wikiidrank.formats.files.opening import InputFile

RUNS = 3


def undivided_share(dump: Path, kb: Path) -> float:
    """The CPU time of the parent, less its threads that unpack, over that of the whole build."""
    unpack, unpacking = bzip2._unpack, []

    def timed(piece: object) -> bytes:
        started = time.thread_time()
        data = unpack(piece)
        unpacking.append(time.thread_time() - started)
        return data

    def spent() -> list[float]:
        parts = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
        return [sum(resource.getrusage(part)[:2]) for part in parts]

    bzip2._unpack, before = timed, spent()
    KnowledgeBase.build(dump, kb, workers=2).close()
    parent, workers = (after - earlier for after, earlier in zip(spent(), before, strict=True))
    return (parent - sum(unpacking)) / (parent + workers)


def real_dump(bench: Bench) -> None:
    table("`index` of ptwiki", "Measure", "Value")
    dump, kb = bench.data / SOURCES["ptwiki"], bench.kbs / "new"
    index = COMMAND, "index", dump, "--kb", kb
    commands = (
        ("bzip2", "-dc", dump),
        ("taskset", "-c", "0", *index),
        ("taskset", "-c", "0,1", *index),
    )
    runs = [[watched(*command) for command in commands] for _ in range(RUNS)]
    unpacking, one, two = (median(run.seconds for run in step) for step in zip(*runs, strict=True))
    with InputFile(dump) as file:
        unpacked = sum(map(len, file.blocks()))
    last = runs[-1][-1]
    row("Two cores", f"{two:.1f} s, {two / unpacking:.1f}× `bzip2 -dc`")
    row("One core", f"{one:.1f} s, {one / two:.2f}× as long")
    row("CPU time that more cores cannot divide", f"{undivided_share(dump, kb):.1%}")
    row("Peak scratch space", f"{last.scratch / unpacked:.2f}× the unpacked dump")
    row("Peak memory of all processes", f"{last.memory / 2**30:.2f} GB")
    row(
        "The KB on disk",
        f"{sum(p.stat().st_size for p in kb.rglob('*')) / unpacked:.2f}× the unpacked dump",
    )


def growth(bench: Bench) -> None:
    table("`index` of a generated dump", "Articles", "XML", "Time and memory")
    for articles, paragraphs in ((12_000, 5), (120_000, 5), (12_000, 50)):
        dump = write_dump(bench.kbs / "generated.xml", articles, paragraphs)
        run = watched(COMMAND, "index", dump, "--kb", bench.kbs / "new")
        row(
            f"{articles:,} of {paragraphs} paragraphs",
            f"{dump.stat().st_size / 1e6:.0f} MB",
            str(run),
        )


def report(bench: Bench) -> None:
    print(machine())
    real_dump(bench)
    growth(bench)


if __name__ == "__main__":
    main(report)
