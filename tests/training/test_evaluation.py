import collections
import collections.abc
import json
import random

import pytest

from wikiidrank import WikiIdRankError
from wikiidrank.formats.tac.queries import Answer
from wikiidrank.training.evaluation import evaluate, score_answers


def answers(links):
    return {f"Q{n}": Answer(f"Q{n}", link) for n, link in enumerate(links)}


def test_accuracy_counts_a_missing_answer_as_wrong():
    scores = score_answers(
        answers(["E1", "E2", "NIL1", "NIL", "E3"]), answers(["E1", "NIL1", "NIL7", "E1"])
    )
    assert (scores["accuracy"], scores["accuracy_non_nil"], scores["accuracy_nil"]) == (
        0.4,
        1 / 3,
        0.5,
    )


@pytest.mark.parametrize("seed", range(5))
def test_b_cubed_plus_matches_neleval(monkeypatch, seed):
    for name in ("Sequence", "Mapping"):
        monkeypatch.setattr(collections, name, getattr(collections.abc, name), raising=False)
    from neleval.annotation import Annotation, Candidate
    from neleval.configs import get_measure

    rng, links = random.Random(seed), ["E1", "E2", "E3", "NIL1", "NIL2", "NIL3"]
    gold = rng.choices(links, k=60)
    system = [link if rng.random() < 0.6 else rng.choice(links) for link in gold]

    def annotations(chosen):
        return [
            Annotation("d", n, n, [Candidate(link, 1.0, "PER")]) for n, link in enumerate(chosen)
        ]

    precision, of_system, recall, of_gold = get_measure("b_cubed_plus").count_clustering(
        annotations(system), annotations(gold)
    )
    scores = score_answers(answers(gold), answers(system))
    assert scores["b_cubed_plus_precision"] == pytest.approx(precision / of_system)
    assert scores["b_cubed_plus_recall"] == pytest.approx(recall / of_gold)


def test_results(write):
    def mention(start, entity, *offered, **more):
        candidates = [{"entity": e, "title": e, "score": 0} for e in offered]
        return {
            "start": start,
            "end": start + 1,
            "entity": entity,
            "candidates": candidates,
            **more,
        }

    gold = [mention(0, "A"), mention(1, "B", ambiguous=True), mention(2, None), mention(3, "D")]
    predicted = [
        mention(0, "A", "A", confidence=0.95),
        mention(1, "X", "X", "B", confidence=0.95),
        mention(2, None, confidence=0.55),
        mention(7, "Y"),
        mention(8, "Z"),
    ]
    paths = [write(f"{len(m)}", json.dumps({"id": 1, "mentions": m})) for m in (gold, predicted)]
    assert evaluate(*paths) == pytest.approx(
        {
            "mentions": 4,
            "accuracy": 2 / 4,
            "accuracy_in_kb": 1 / 3,
            "accuracy_nil": 1,
            "accuracy_ambiguous": 0,
            "candidate_recall": 2 / 3,
            "accuracy_at_1": 1 / 3,
            **{f"accuracy_at_{k}": 2 / 3 for k in (2, 3, 5, 10)},
            "calibration_error": (0.9 + 0.45) / 3,
            "links": 4,
            "gold_links": 3,
            "precision": 1 / 4,
            "recall": 1 / 3,
            "f1": 2 / 7,
        }
    )


def test_files_with_nothing_in_common_are_refused(write):
    with pytest.raises(WikiIdRankError, match="no queries in common"):
        evaluate(write("key", "Q1\tE1\n"), write("answers", "X1\tE1\n"))
