"""Given mentions and a KB of one's own. Usage: own_kbs.py DATA_FOLDER [KB_FOLDER]"""

import gzip
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from bench import OWN_KBS, Bench, main, row, table
from trigram_baseline import nearest

from wikiidrank import Linker

UNTRAINABLE = ("jobs-en", "jobs-nl")


def rows_of(bench: Bench, name: str, part: str) -> list[dict[str, Any]]:
    with gzip.open(bench.data / name / f"{part}.jsonl.gz") as lines:
        return list(map(json.loads, lines))


def labelled_names(documents: list[dict[str, Any]]) -> Iterator[tuple[str, list[str]]]:
    for document in documents:
        for m in document["mentions"]:
            if m["entity"] and not m.get("optional"):
                yield document["text"][m["start"] : m["end"]], m.get("accept", [m["entity"]])


def labels_of(bench: Bench, name: str) -> list[tuple[str, str, float]]:
    return [
        (label, entity["id"], entity.get("popularity", 0))
        for entity in rows_of(bench, name, "entities")
        for label in (entity["title"], *entity.get("aliases", ()))
    ]


def baseline(bench: Bench, name: str, trained: bool) -> float:
    labels = labels_of(bench, name)
    if trained:
        uses = Counter((n, right[0]) for n, right in labelled_names(rows_of(bench, name, "train")))
        labels += ((label, entity, 1e12 + count) for (label, entity), count in uses.items())
    names, right = zip(*labelled_names(rows_of(bench, name, "dev")), strict=True)
    return sum(
        e in accepted for e, accepted in zip(nearest(labels, names), right, strict=True)
    ) / len(names)


def accuracy(bench: Bench) -> None:
    sizes = {"20 documents": 20, "100 documents": 100, "All": None}
    table("Own KBs", "Set", "Baseline", "Untrained", *sizes, "Baseline with all")
    for name in OWN_KBS:
        kbs = [bench.kb(name)]
        kbs += [] if name in UNTRAINABLE else [bench.trained(name, n) for n in sizes.values()]
        ours = [bench.scored("given", f"{name}/dev.jsonl.gz", kb, nil=False)["in-KB"] for kb in kbs]
        rest = [""] * 4 if name in UNTRAINABLE else [baseline(bench, name, True)]
        row(name, baseline(bench, name, False), *ours, *rest)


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
    unique_labels(bench)
    accuracy(bench)


if __name__ == "__main__":
    main(report)
