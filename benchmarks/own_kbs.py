"""Given mentions and a KB of one's own. Usage: own_kbs.py DATA_FOLDER [KB_FOLDER]"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from bench import OWN_KBS, Bench, main, row, table
from trigram_baseline import nearest

from wikiidrank import Linker

NEW_KINDS = ("affiliations", "thrones", "products", "patients")
_BASELINE_COSINE = 0.5


def rows_of(bench: Bench, name: str, part: str) -> list[dict[str, Any]]:
    return bench.rows(f"{name}/{part}.jsonl.gz")


def labelled_names(documents: list[dict[str, Any]]) -> Iterator[tuple[str, list[str | None]]]:
    for document in documents:
        for m in document["mentions"]:
            if not m.get("optional"):
                yield document["text"][m["start"] : m["end"]], m.get("accept", [m["entity"]])


def labels_of(bench: Bench, name: str) -> list[tuple[str, str, float]]:
    return [
        (label, entity["id"], entity.get("popularity", 0))
        for entity in rows_of(bench, name, "entities")
        for label in (entity["title"], *entity.get("aliases", ()))
    ]


def baseline(bench: Bench, name: str, trained: bool = False) -> tuple[float, float]:
    """In-KB accuracy without NIL, and accuracy over all with NIL below a fixed cosine."""
    labels = labels_of(bench, name)
    if trained:
        known = labelled_names(rows_of(bench, name, "train"))
        uses = Counter((label, right[0]) for label, right in known if right[0])
        labels += ((label, entity, 1e12 + count) for (label, entity), count in uses.items())
    names, right = zip(*labelled_names(rows_of(bench, name, "dev")), strict=True)
    answers = list(zip(nearest(labels, names), right, strict=True))
    return (
        mean(entity in accepted for (entity, _), accepted in answers if accepted[0]),
        mean((e if cosine >= _BASELINE_COSINE else None) in ids for (e, cosine), ids in answers),
    )


def ours(bench: Bench, name: str, kb: Path) -> tuple[float, float]:
    """The same two."""
    score = partial(bench.scored, "given", f"{name}/dev.jsonl.gz", kb)
    return score(nil=False)["in-KB"], score()["all"]


def both(figures: tuple[float, float]) -> str:
    return " / ".join(f"{100 * figure:.1f}" for figure in figures)


def accuracy(bench: Bench) -> None:
    sizes = {"20 documents": 20, "100 documents": 100, "All": None}
    table(
        "Own KBs, without / with NIL", "Set", "Baseline", "Untrained", *sizes, "Baseline with all"
    )
    for name in (*NEW_KINDS, *OWN_KBS):
        cells = [baseline(bench, name), ours(bench, name, bench.kb(name))]
        if (bench.data / name / "train.jsonl.gz").exists():
            cells += (ours(bench, name, bench.trained(name, size)) for size in sizes.values())
            cells.append(baseline(bench, name, trained=True))
        row(name, *map(both, cells))


def gaps(bench: Bench) -> None:
    columns = "Baseline", "Untrained", "Calibration", "Right of `match`", "Share marked `match`"
    table("With a quarter of the entities missing", "Set", *columns)
    for name in (f"{name}/gaps" for name in NEW_KINDS):
        score = bench.scored("given", f"{name}/dev.jsonl.gz", bench.kb(name))
        names, right = zip(*labelled_names(rows_of(bench, name, "dev")), strict=True)
        rows = list(zip(Linker(bench.kb(name)).match(names), right, strict=True))
        precision = mean(got.entity in accepted for got, accepted in rows if got.status == "match")
        share = mean(got.status == "match" for got, accepted in rows if accepted[0])
        row(name, baseline(bench, name)[1], score["all"], score["calibration"], precision, share)


def unique_labels(bench: Bench) -> None:
    owners, documents = defaultdict(set), rows_of(bench, "bc5cdr", "dev")
    for label, entity, _ in labels_of(bench, "bc5cdr"):
        owners[label.lower()].add(entity)
    results = Linker(bench.kb("bc5cdr")).link_many(documents)
    linked = [
        mention.entity == gold["entity"]
        for document, result in zip(documents, results, strict=True)
        for gold, mention in zip(document["mentions"], result.mentions, strict=True)
        if owners.get(mention.text.lower()) == {gold["entity"]}
    ]
    table("With NIL allowed, untrained", "Mentions", "Linked rightly")
    row(
        f"bc5cdr's {len(linked):,} that are a label of their entity alone",
        sum(linked) / len(linked),
    )


def report(bench: Bench) -> None:
    gaps(bench)
    unique_labels(bench)
    accuracy(bench)


if __name__ == "__main__":
    main(report)
