"""Trained on one data set, scored on the other. Usage: transfer.py DATA_FOLDER [KB_FOLDER]"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from statistics import median

import msgspec
from bench import SOURCES, Bench, labelled, main, row, table
from train_model import trained_models

from wikiidrank import KnowledgeBase
from wikiidrank.formats.entities import read_entities
from wikiidrank.formats.files import InputFile
from wikiidrank.methods import configure
from wikiidrank.ranker.fused.fitting import TrainingExample
from wikiidrank.training.examples import examples, gold_sources

SEEDS = 5


def aida_with_anchors(bench: Bench) -> Iterator[TrainingExample]:
    """Its KB has no anchors, so each half of its training split supplies them to the other."""
    documents = labelled(bench.data / "aida/train.jsonl.gz")
    with InputFile(bench.data / SOURCES["aida"]) as file:
        entities = [entity for _, entity in read_entities(file)]
    for half in (0, 1):
        anchors = defaultdict(Counter)
        for document in documents[half::2]:
            for mention in document.mentions:
                anchors[mention.entity][document.text[mention.start : mention.end]] += 1
        anchored = (msgspec.structs.replace(e, anchors=dict(anchors[e.id])) for e in entities)
        store = KnowledgeBase.build(anchored, bench.kbs / "aida-anchored")._current()
        sources = gold_sources(documents[1 - half :: 2], store)
        yield from examples(sources, store, configure("fused", store, {}), weight=2.5)


def transfer(
    bench: Bench, source: str, target: str, more: list[TrainingExample], note: str = ""
) -> None:
    def accuracy(**settings: object) -> float:
        return 100 * bench.link(target, nil=False, **settings)["accuracy_in_kb"]

    models = islice(trained_models(bench, [source], more), SEEDS)
    fused = [accuracy(model=msgspec.to_builtins(model)) for model in models]
    spread = f"{median(fused):.1f} ({min(fused):.1f} to {max(fused):.1f})"
    row(f"{source}{note}; {target}", spread, f"{accuracy(method='prior'):.1f}")


def report(bench: Bench) -> None:
    table("Transfer", "Trained on; scored on", "`fused`", "`prior`")
    transfer(bench, "simplewiki", "aida", [])
    transfer(bench, "aida", "simplewiki", [])
    transfer(bench, "aida", "simplewiki", list(aida_with_anchors(bench)), ", with anchors")


if __name__ == "__main__":
    main(report)
