"""Labels in PubTator and brat against the same in JSON Lines: `labels.py DATA [KBS]`."""

import gzip
import json
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import Bench, main, row, table

from wikiidrank import KnowledgeBase, Linker, load_documents
from wikiidrank.formats.tables.layout import Layout
from wikiidrank.training.evaluation import Scores, evaluate

SAMPLES = {
    "bc5cdr": ("native/sample.pubtator", ("Disease",)),
    "ncbi": ("native/sample.pubtator", ()),
    "tumours": ("native", ()),
}


def scored(kb: KnowledgeBase, gold: Path, types: tuple[str, ...], scratch: Path) -> Scores:
    results = Linker(kb).link_many(load_documents(gold, types=types))
    (scratch / "links").write_text("\n".join(result.to_json() for result in results), "utf-8")
    return evaluate(gold, scratch / "links", layout=Layout(types=types), store=kb._current())


def compare(bench: Bench, title: str, name: str, kb: KnowledgeBase, scratch: Path) -> None:
    sample, types = bench.data / name / SAMPLES[name][0], SAMPLES[name][1]
    ids = {document.id for document in load_documents(sample)}
    with (scratch / "same.jsonl").open("w", encoding="utf-8") as same:
        for split in ("dev", "train"):
            with gzip.open(bench.data / name / f"{split}.jsonl.gz", "rt", encoding="utf-8") as file:
                same.writelines(line for line in file if json.loads(line)["id"] in ids)
    assert {document.id for document in load_documents(scratch / "same.jsonl")} == ids
    native, lines = (
        scored(kb, sample, types, scratch),
        scored(kb, scratch / "same.jsonl", (), scratch),
    )
    counts = (str(native.get(count, 0)) for count in ("mentions", "unresolved"))
    row(title, *counts, native["accuracy"], lines["accuracy"], "yes" if native == lines else "no")


def ncbi_with_alternative_ids(bench: Bench, scratch: Path) -> KnowledgeBase:
    """Its KB has some diseases under their OMIM id alone. CTD's table gives their MeSH ids."""
    others = defaultdict(list)
    with gzip.open(
        bench.data / "bc5cdr/native/CTD_diseases.tsv.gz", "rt", encoding="utf-8"
    ) as file:
        for cells in (line.split("\t") for line in file if line[0] != "#"):
            for alternative in cells[2].split("|"):
                others[alternative].append(cells[1])
    with gzip.open(bench.data / "ncbi/entities.jsonl.gz") as file:
        entities = [e | {"alternative_ids": others[e["id"]]} for e in map(json.loads, file)]
    return KnowledgeBase.build(entities, scratch / "ncbi")


def report(bench: Bench) -> None:
    columns = "Mentions", "Unresolved", "Accuracy", "In JSON Lines", "All scores equal"
    table("The samples in PubTator and brat", "Sample", *columns)
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name in SAMPLES:
            with KnowledgeBase.open(bench.kb(name)) as kb:
                compare(bench, name, name, kb, scratch)
        with ncbi_with_alternative_ids(bench, scratch) as kb:
            compare(bench, "ncbi, with alternative ids", "ncbi", kb, scratch)


if __name__ == "__main__":
    main(report)
