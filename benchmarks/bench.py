"""What the benchmarks on real data share."""

import gzip
import json
import runpy
import shutil
import sys
from collections import Counter
from collections.abc import Callable
from functools import cache
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from timeit import repeat
from typing import Any

import msgspec

from wikiidrank import Document, KnowledgeBase, Linker
from wikiidrank.formats.documents import read_labelled
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.labels.labelled import LabelledDocument
from wikiidrank.formats.tac.corpus import read_corpus
from wikiidrank.formats.tac.queries import read_answers, read_queries
from wikiidrank.formats.wikis.mediawiki import Article, PageParser, raw_pages, read_dump
from wikiidrank.tac import answer_queries
from wikiidrank.training.evaluation import Scores, score_answers, score_results

GOLD = {"simplewiki": "simplewiki/documents.jsonl", "aida": "aida/dev.jsonl"}
ALL_GOLD = GOLD | {
    "ptwiki": "ptwiki/documents.jsonl.gz",
    "posts": "simplewiki/posts.jsonl",
    "authors": "authors/documents.jsonl",
}
OWN_KBS = ("ncbi", "bc5cdr", "habitats", "tumours", "jobs-en", "jobs-nl", "places")
SOURCES = {
    "authors": "authors/nodes.csv",
    "simplewiki": "simplewiki/dump.xml.bz2",
    "ptwiki": "ptwiki/dump.xml.bz2",
}
LANGUAGES = {"tumours": "es", "jobs-nl": "nl"}


class Bench:
    def __init__(self, data: Path, kbs: Path) -> None:
        self.data, self.kbs = data, kbs

    def build(self, entities: list[dict[str, Any]], place: str) -> KnowledgeBase:
        return KnowledgeBase.build(entities, place)

    def kb(self, name: str) -> Path:
        name = "simplewiki" if name == "posts" else name
        if not (place := self.kbs / name.replace("/", "-")).exists():
            self.index(name, place)
        return place

    def index(self, name: str, place: Path | str, **options: object) -> KnowledgeBase:
        return KnowledgeBase.build(
            self.data / SOURCES.get(name, f"{name}/entities.jsonl.gz"),
            place,
            reference=self.data / "tac/kb_part-0001.xml" if name == "simplewiki" else None,
            edges=self.data / "authors/edges.csv" if name == "authors" else None,
            language=LANGUAGES.get(name),
            **options,
        )

    def rows(self, path: str) -> list[dict[str, Any]]:
        with gzip.open(self.data / path) as lines:
            return list(map(json.loads, lines))

    def articles(self, most: int) -> list[str]:
        """The first texts of the simplewiki dump."""
        with InputFile(self.data / SOURCES["simplewiki"]) as file:
            site, excerpts = read_dump(file, 1 << 20)
            pages = (page for excerpt in excerpts for page in raw_pages(excerpt, site, Counter()))
            parsed = map(PageParser(site), pages)
            texts = (page.entity.text for page in parsed if isinstance(page, Article))
            return list(islice(filter(None, texts), most))

    def trained(self, name: str, documents: int | None = None) -> Path:
        """A copy, trained on the first documents of its train split, or on all."""
        place = self.kbs / f"{name}-trained-{documents or 'all'}"
        if not place.exists():
            gold = self.kbs / f"{place.name}.jsonl"
            with gzip.open(self.data / name / "train.jsonl.gz") as lines:
                gold.write_bytes(b"".join(islice(lines, documents)))
            with KnowledgeBase.open(shutil.copytree(self.kb(name), place)) as kb:
                kb.train(gold, methods=["fused"])
        return place

    def scored(self, how: str, gold: str, kb: Path, **settings: object) -> dict[str, float]:
        """By `score.py`, which comes with the data and shares no code with the linker."""
        scorer = runpy.run_path(str(self.data.parent / "score.py"))
        documents = scorer["read"](self.data / gold)
        inputs = documents if how == "given" else [document["text"] for document in documents]
        results = [json.loads(r.to_json()) for r in Linker(kb, **settings).link_many(inputs)]
        return {k: (v or 0) / 100 for k, v in scorer[how](documents, results).items()}

    def link(self, name: str, detect: bool = False, **settings: object) -> Scores:
        gold = labelled(self.data / ALL_GOLD[name])
        documents = [Document(d.text, d.id) if detect else d.unlabelled() for d in gold]
        results = Linker(self.kb(name), **settings).link_many(documents)
        return score_results(
            gold, (msgspec.json.decode(r.to_json(), type=LabelledDocument) for r in results)
        )

    def tac(self, year: int = 2013, **settings: object) -> Scores:
        with InputFile(self.data / f"tac/queries-{year}.xml") as file:
            queries = list(read_queries(file))
        documents = read_corpus(self.data / "tac/corpus", [q.document_id for q in queries])
        answers = answer_queries(Linker(self.kb("simplewiki"), **settings), queries, documents)
        with InputFile(self.data / "tac/key.tab") as key:
            return score_answers(read_answers(key), {answer.query_id: answer for answer in answers})


class EmbeddedBench(Bench):
    """The same KBs with vectors, by this encoder or by that of their language."""

    def __init__(self, plain: Bench, encoder: str | None = None) -> None:
        super().__init__(plain.data, plain.kbs / "vectors" / Path(encoder or "default").name)
        self.plain, self.encoder = plain, encoder

    def build(self, entities: list[dict[str, Any]], place: str) -> KnowledgeBase:
        kb = super().build(entities, place)
        kb.embed(self.encoder)
        return kb

    def kb(self, name: str) -> Path:
        if not (place := self.kbs / name.replace("/", "-")).exists():
            shutil.copytree(self.plain.kb(name), place)
        with KnowledgeBase.open(place) as kb:
            if not kb.info.encoder:
                kb.embed(self.encoder)
        return place


@cache
def labelled(path: Path) -> list[LabelledDocument]:
    with InputFile(path) as file:
        return list(read_labelled(file))


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    return median(repeat(work, setup="gc.enable()", number=1, repeat=runs))


def seconds_in_turn(*works: Callable[[], object], runs: int = 3) -> list[float]:
    """For ratios. A shared machine changes its speed, and taking turns spreads that over all."""
    rounds = [[seconds(work, 1) for work in works] for _ in range(runs)]
    return [median(times) for times in zip(*rounds, strict=True)]


def private_megabytes(pid: int | str = "self") -> str:
    status = dict(line.split(":") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return f"{int(status['RssAnon'].split()[0]) // 1024} MB"


def table(title: str, *columns: str) -> None:
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")


def row(name: str, *cells: float | str) -> None:
    shown = (cell if isinstance(cell, str) else f"{100 * cell:.1f}" for cell in cells)
    print(f"| {name} | {' | '.join(shown)} |", flush=True)


def main(report: Callable[[Bench], None]) -> None:
    """The arguments are the data folder and, to build the KBs only once, a folder for them."""
    with TemporaryDirectory() as scratch:
        report(Bench(Path(sys.argv[1]), Path(sys.argv[2] if sys.argv[2:] else scratch)))
