"""Runs on large generated inputs. Usage: scale.py network|filter|NUMBER_OF_ENTITIES [FOLDER]"""

import json
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from generators import Wikipedia, bibliography, short_texts, write_jsonl
from machine import machine
from release import installed_release
from watch import COMMAND, watched


def measured(*arguments: object) -> None:
    print(f"| `{arguments[0]}` | {watched(COMMAND, *arguments)} |", flush=True)


def apart(work: Callable[..., None], *arguments: object) -> None:
    """So that one step leaves no memory or caches to the next."""
    process = multiprocessing.Process(target=work, args=arguments)
    process.start()
    process.join()


def network(folder: Path) -> None:
    apart(bibliography, folder, 1_200_000, 2_100_000, 1000)
    kb, documents, out = ("--kb", folder / "kb"), folder / "documents.jsonl", folder / "out"
    measured("index", "--nodes", folder / "nodes.csv", "--edges", folder / "edges.csv", *kb)
    measured("link", documents, *kb, "-o", out)
    papers = (
        {"title": f"New {n}", "type": "paper", "links": [f"a{n}", "v0", "y2000"]} for n in range(12)
    )
    measured("update", write_jsonl(folder / "new.jsonl", papers), *kb)


def write_texts(folder: Path) -> None:
    names, texts = short_texts(350_000)
    (folder / "names.txt").write_text("\n".join(names))
    write_jsonl(folder / "texts.jsonl", ({"text": text} for text in texts))


def filter_texts(folder: Path) -> None:
    apart(write_texts, folder)
    names = ("--names", folder / "names.txt", "--seed", r"\bseed\b")
    measured("filter", folder / "texts.jsonl", *names, "--set", "eta=0.12", "-o", folder / "out")


def write_entities(folder: Path, size: int) -> None:
    wikipedia = Wikipedia(size)
    write_jsonl(folder / "entities.jsonl", wikipedia.entities())
    dozen = zip(range(12), wikipedia.entities(), strict=False)
    write_jsonl(folder / "new.jsonl", (entity | {"id": f"New{n}"} for n, entity in dozen))


def write_crowded(folder: Path, size: int) -> None:
    """Documents of 100 names, chosen for having about 1,700 candidates."""
    from wikiidrank import Linker

    linker = Linker(folder / "kb")
    drawn = [
        document | {"candidates": sum(len(p.rows) for p in linker.find_candidates(document))}
        for document in Wikipedia(size).documents(150, 100, short_share=1, seed=3)
    ]
    drawn.sort(key=lambda document: abs(document["candidates"] - 1700))
    write_jsonl(folder / "crowded.jsonl", drawn[:15])


def latencies(folder: Path, size: int) -> None:
    from bench import private_megabytes

    from wikiidrank import Linker

    wikipedia, linker = Wikipedia(size), Linker(folder / "kb")

    def milliseconds(documents: list[object]) -> float:
        times = []
        for document in documents:
            started = time.perf_counter()
            linker.link(document)
            times.append(time.perf_counter() - started)
        return 1000 * median(times)

    crowded = list(map(json.loads, (folder / "crowded.jsonl").read_text().splitlines()))
    crowd = median(document["candidates"] for document in crowded)
    queries = [wikipedia.title(n).lower() for n in range(0, size, size // 500)]
    typical = milliseconds(list(wikipedia.documents(300, 25)))
    print(f"| median document of 25 names | {typical:.1f} ms |")
    print(f"| 100 names, {crowd:.0f} candidates | {milliseconds(crowded):.0f} ms |")
    print(f"| three-word query | {milliseconds(queries):.1f} ms |")
    longer = [f"{wikipedia.title(n)} opening hours" for n in range(1, size, size // 500)]
    print(f"| the same with two other words | {milliseconds(longer):.1f} ms |")
    titles = (wikipedia.title(n) for n in range(2, size, size // 500))
    names = [f"{title[:3]}{title[4:]}" for title in titles]
    misspelt = [{"text": name, "mentions": [{"start": 0, "end": len(name)}]} for name in names]
    print(f"| a name that needs the similar-name search | {milliseconds(misspelt):.1f} ms |")
    print(f"| private memory | {private_megabytes()} |", flush=True)


def entities(folder: Path, size: int) -> None:
    kb = ("--kb", folder / "kb")
    if not (folder / "entities.jsonl").exists():
        apart(write_entities, folder, size)
    if not (folder / "kb").exists():
        measured("index", folder / "entities.jsonl", *kb)
        command, variables = installed_release(folder)
        old = watched(
            command, "index", folder / "entities.jsonl", "--kb", folder / "old", **variables
        )
        print(f"| the last release's `index` | {old} |", flush=True)
    on_disk = sum(path.stat().st_size for path in (folder / "kb").rglob("*"))
    print(f"| on disk | {on_disk / 2**30:.2f} GB |", flush=True)
    apart(write_crowded, folder, size)
    apart(latencies, folder, size)
    starts = []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run(
            [COMMAND, "link", "--text", "Badava Babadi", *kb], check=True, capture_output=True
        )
        starts.append(time.perf_counter() - started)
    print(f"| `link --text`, from start to answer | {median(starts):.2f} s |", flush=True)
    measured("update", folder / "new.jsonl", *kb)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        run, folder = sys.argv[1], Path(sys.argv[2] if sys.argv[2:] else scratch)
        print(machine())
        print(f"\n## Generated: {run}\n\n| Step | Measured |\n| --- | --- |", flush=True)
        if run.isdecimal():
            entities(folder, int(run))
        else:
            {"network": network, "filter": filter_texts}[run](folder)
