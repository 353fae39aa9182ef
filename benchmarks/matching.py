"""`match` beside trigram TF-IDF. Usage: matching.py DATA_FOLDER [KB_FOLDER]

The peer is scikit-learn with sparse_dot_topn, which `make bench` installs. Each side starts from
the file of entities, in a new process on one core; its imports count as building. It needs Linux.
"""

import gzip
import json
import os
import random
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

MISSPELT_TITLES = 2000
_LEAST_COSINE = 0.5

Answer = tuple[str | None, str | None]
"""The entity when one is wanted at any rate, and when NIL is allowed."""
Matcher = Callable[[list[str]], list[Answer]]
Cases = list[tuple[str, list[str | None]]]
"""Names with their right answers."""


def ours(entities: str, folder: str) -> Matcher:
    """At the default settings, so the status "none" is a miss in both answers."""
    from wikiidrank import KnowledgeBase, Linker

    linker = Linker(KnowledgeBase.build(entities, folder, workers=1))
    return lambda names: [(found.entity, found.entity) for found in linker.match(names)]


def tf_idf(entities: str, folder: str) -> Matcher:
    import numpy as np
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sparse_dot_topn import sp_matmul_topn

    labels, owners = [], []
    with gzip.open(entities) as lines:
        for entity in map(json.loads, lines):
            labels += (names := [entity["title"], *entity.get("aliases", ())])
            owners += [entity["id"]] * len(names)
    vectorizer = TfidfVectorizer(
        analyzer="char_wb", ngram_range=(3, 3), strip_accents="unicode", dtype=np.float32
    )
    by_gram = vectorizer.fit_transform(labels).T.tocsr()

    def match(names: list[str]) -> list[Answer]:
        best = sp_matmul_topn(vectorizer.transform(names), by_gram, top_n=1).tocoo()
        answers: list[Answer] = [(None, None)] * len(names)
        for at, label, cosine in zip(best.row, best.col, best.data, strict=True):
            answers[at] = owners[label], owners[label] if cosine >= _LEAST_COSINE else None
        return answers

    return match


SIDES = {"wikiidrank": ours, "TF-IDF": tf_idf}


def print_run(side: str, entities: str) -> None:
    """The names come on standard input. The peak includes mapped files."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    names = json.load(sys.stdin)
    with TemporaryDirectory() as folder:
        match, built = SIDES[side](entities, f"{folder}/kb"), sum(os.times()[:4])
        answers, ended = match(names), sum(os.times()[:4])
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(json.dumps([built, ended - built, int(peak[1]) >> 10, answers]))


def misspelt_titles(entities: list[dict[str, str]]) -> Cases:
    from wikiidrank.training.augmentation import misspelt

    rng = random.Random(0)
    tries = ((misspelt(e["title"], rng), e) for e in rng.sample(entities, len(entities)))
    return [(name, [e["id"]]) for name, e in tries if name != e["title"]][:MISSPELT_TITLES]


def report(bench: object) -> None:
    from bench import row, table
    from machine import machine
    from own_kbs import labelled_names, rows_of

    print(machine())
    sets = {
        "affiliations": list(labelled_names(rows_of(bench, "affiliations", "dev"))),
        "enwiki": misspelt_titles(rows_of(bench, "enwiki", "entities")),
    }
    columns = "Side", "Build", "Match", "Both", "Peak memory", "In the KB", "All, with NIL"
    table("`match` beside trigram TF-IDF, by CPU time on one core", "Set", *columns)
    for name, cases in sets.items():
        names, right = zip(*cases, strict=True)
        entities = bench.data / name / "entities.jsonl.gz"
        for side in SIDES:
            printed = subprocess.check_output(
                [sys.executable, __file__, "--run", side, entities],
                input=json.dumps(names).encode(),
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
            building, matching, megabytes, answers = json.loads(printed)
            pairs = list(zip(answers, right, strict=True))
            row(
                f"{name}, {len(names):,} names",
                side,
                *(f"{seconds:.1f} s" for seconds in (building, matching, building + matching)),
                f"{megabytes:,} MB",
                mean(best in accepted for (best, _), accepted in pairs if accepted[0]),
                mean(chosen in accepted for (_, chosen), accepted in pairs),
            )


if __name__ == "__main__":
    if sys.argv[1] == "--run":
        print_run(*sys.argv[2:])
    else:
        from bench import main  # Not above, since the peer's memory would include wikiidrank.

        main(report)
