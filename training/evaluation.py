"""Scoring answers against gold labels."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wikiidrank.core.errors import InputError
from wikiidrank.core.progress import log
from wikiidrank.formats.documents import is_standoff, read_labelled
from wikiidrank.formats.files.inputs import open_documents
from wikiidrank.formats.files.opening import InputFile, StrPath
from wikiidrank.formats.labels.labelled import LabelledDocument, LabelledSpan
from wikiidrank.formats.tables.json_rows import is_json
from wikiidrank.formats.tables.layout import Layout
from wikiidrank.formats.tac.queries import NIL, Answer, read_answers
from wikiidrank.formats.texts import JudgedText, read_judged
from wikiidrank.indexer.store import Store
from wikiidrank.training.gold_ids import in_ids_of_results, in_kb_ids

Scores = dict[str, float]

_RANKS = (1, 2, 3, 5, 10)
_CALIBRATION_BINS = 10


class _Pair(NamedTuple):
    gold: LabelledSpan
    predicted: LabelledSpan | None

    @property
    def right(self) -> bool:
        return self.accepts((self.predicted.entity or None) if self.predicted else None)

    def accepts(self, entity: str | None) -> bool:
        return entity == self.gold.entity or entity in self.gold.accept


def evaluate(
    gold_path: StrPath,
    predicted_path: StrPath,
    encoding: str | None = None,
    layout: Layout | None = None,
    store: Store | None = None,
    skip_bad: bool = False,
) -> Scores:
    """Score the output of `tac`, `link` or `filter`. A measure over no cases is left out."""
    with (
        open_documents(gold_path, encoding, skip_bad, layout) as gold,
        InputFile(predicted_path, encoding) as predicted,
    ):
        if '"relevant":' in predicted.head.partition("\n")[0]:
            return score_filtered(read_judged(gold), read_judged(predicted))
        if is_json(gold) or is_standoff(gold):
            labels, results = list(read_labelled(gold)), list(read_labelled(predicted))
            if store is not None:
                return _score_in_kb(labels, results, store)
            if is_standoff(gold) or _entities(labels).isdisjoint(_entities(results)):
                log.info("without --kb, a gold id that fits no answer counts as a missed entity")
                labels = in_ids_of_results(labels, results)
            return score_results(labels, results)
        if is_json(predicted):
            raise predicted.error("expected TAC answers, since the gold file is a TAC key", 1)
        return score_answers(read_answers(gold), read_answers(predicted))


def _score_in_kb(
    labels: list[LabelledDocument], results: list[LabelledDocument], store: Store
) -> Scores:
    resolved = in_kb_ids(labels, store)
    before, after = (
        sum(d.counts(m) for d in documents for m in d.mentions) for documents in (labels, resolved)
    )
    return score_results(resolved, results) | (
        {"unresolved": before - after} if before > after else {}
    )


def _entities(documents: list[LabelledDocument]) -> set[str]:
    return {m.entity for d in documents for m in d.mentions if isinstance(m.entity, str)}


def score_answers(key: Mapping[str, Answer], answers: Mapping[str, Answer]) -> Scores:
    _check_coverage(key, answers, "queries")
    wanted, given = ({a.link for a in some.values() if not a.is_nil} for some in (key, answers))
    if wanted and given and wanted.isdisjoint(given):
        log.warning("no answer's id occurs in the key; was the KB built with --reference?")
    right = {
        query: query in answers and _same_link(gold, answers[query]) for query, gold in key.items()
    }
    precision, recall = _b_cubed_plus(key, answers, [query for query in key if right[query]])
    return {
        "queries": len(key),
        **_mean("accuracy", list(right.values())),
        **_mean("accuracy_non_nil", [right[query] for query in key if not key[query].is_nil]),
        **_mean("accuracy_nil", [right[query] for query in key if key[query].is_nil]),
        **_f1("b_cubed_plus_", precision, recall),
    }


def score_results(gold: Iterable[LabelledDocument], results: Iterable[LabelledDocument]) -> Scores:
    gold_by_id, results_by_id = _by_id(gold, "gold labels"), _by_id(results, "results")
    _check_coverage(gold_by_id, results_by_id, "documents")
    pairs: list[_Pair] = []
    links_made = 0
    for name, document in gold_by_id.items():
        given = results_by_id[name].mentions if name in results_by_id else ()
        predicted = {(span.start, span.end): span for span in given}
        labelled = {(span.start, span.end): span for span in document.mentions}
        pairs += (_Pair(s, predicted.get(at)) for at, s in labelled.items() if document.counts(s))
        links_made += sum(
            bool(span.entity)
            and document.is_scored(*at)
            and not (at in labelled and labelled[at].optional)
            for at, span in predicted.items()
        )
    if not pairs:
        raise InputError("no mention in the gold file has an `entity`")
    in_kb = [pair for pair in pairs if pair.gold.entity]
    right_links = sum(pair.right for pair in in_kb)
    return {
        "mentions": len(pairs),
        **_mean("accuracy", [pair.right for pair in pairs]),
        **_mean("accuracy_in_kb", [pair.right for pair in in_kb]),
        **_mean("accuracy_nil", [pair.right for pair in pairs if not pair.gold.entity]),
        **_mean("accuracy_ambiguous", [pair.right for pair in pairs if pair.gold.ambiguous]),
        **_candidate_scores(in_kb),
        **_calibration(pairs),
        "links": links_made,
        "gold_links": len(in_kb),
        **_f1("", right_links / (links_made or 1), right_links / (len(in_kb) or 1)),
    }


def score_filtered(gold: Iterable[JudgedText], results: Iterable[JudgedText]) -> Scores:
    from scipy.stats import rankdata

    truths, verdicts = (
        {text.id: text.relevant for text in gold},
        {text.id: text for text in results},
    )
    _check_coverage(truths, verdicts, "texts")
    given = [verdicts.get(name, JudgedText(False)) for name in truths]
    truth, said = np.array(list(truths.values())), np.array([text.relevant for text in given])
    hits, positives, negatives = int((truth & said).sum()), int(truth.sum()), int((~truth).sum())
    scores = {
        "texts": len(truth),
        **_mean("accuracy", (truth == said).tolist()),
        **_f1("", hits / (int(said.sum()) or 1), hits / (positives or 1)),
    }
    if positives and negatives:
        ranks = rankdata([text.score or 0 for text in given])
        scores["auc"] = (
            float(ranks[truth].sum() - positives * (positives + 1) / 2) / positives / negatives
        )
    return scores


def _by_id(documents: Iterable[LabelledDocument], kind: str) -> dict[str, LabelledDocument]:
    by_id = {}
    for document in documents:
        if document.id in by_id:
            raise InputError(f"the document id {document.id!r} occurs twice in the {kind}")
        by_id[document.id] = document
    return by_id


def _check_coverage(gold: Mapping[str, object], predicted: Mapping[str, object], kind: str) -> None:
    missing = [name for name in gold if name not in predicted]
    if len(missing) == len(gold):
        raise InputError(f"the two files have no {kind} in common")
    if missing:
        log.warning("%d %s have no answer, such as %r", len(missing), kind, missing[0])


def _same_link(gold: Answer, answer: Answer) -> bool:
    return gold.link == answer.link or (gold.is_nil and answer.is_nil)


def _b_cubed_plus(
    key: Mapping[str, Answer], answers: Mapping[str, Answer], right: list[str]
) -> tuple[float, float]:
    """Precision and recall, in which only rightly linked queries share a cluster."""

    def clusters(links: Mapping[str, Answer]) -> dict[str, tuple[str, str]]:
        # A bare NIL says nothing of clusters, so each stands alone.
        return {q: (a.link, q if a.link == NIL else "") for q, a in links.items() if q in key}

    gold, system = clusters(key), clusters(answers)
    gold_sizes, system_sizes = Counter(gold.values()), Counter(system.values())
    overlaps = Counter((gold[query], system[query]) for query in right)
    precision = sum(size**2 / system_sizes[cluster] for (_, cluster), size in overlaps.items())
    recall = sum(size**2 / gold_sizes[cluster] for (cluster, _), size in overlaps.items())
    return precision / len(system), recall / len(gold)


def _candidate_scores(pairs: list[_Pair]) -> Scores:
    if all(pair.predicted is None or pair.predicted.candidates is None for pair in pairs):
        return {}
    offered = [
        [pair.accepts(c.entity) for c in (pair.predicted and pair.predicted.candidates) or ()]
        for pair in pairs
    ]
    scores = _mean("candidate_recall", list(map(any, offered)))
    for k in _RANKS:
        scores |= _mean(f"accuracy_at_{k}", [any(right[:k]) for right in offered])
    return scores


def _calibration(pairs: list[_Pair]) -> Scores:
    """Expected calibration error: the gap between confidence and accuracy, over ten bins."""
    gaps, count = [0.0] * _CALIBRATION_BINS, 0
    for pair in pairs:
        if pair.predicted and (confidence := pair.predicted.confidence) is not None:
            bin_index = min(max(int(confidence * _CALIBRATION_BINS), 0), _CALIBRATION_BINS - 1)
            gaps[bin_index] += confidence - pair.right
            count += 1
    return {"calibration_error": sum(map(abs, gaps)) / count} if count else {}


def _mean(name: str, outcomes: Sequence[bool]) -> Scores:
    return {name: sum(outcomes) / len(outcomes)} if outcomes else {}


def _f1(prefix: str, precision: float, recall: float) -> Scores:
    f1 = 2 * precision * recall / (precision + recall or 1)
    return {f"{prefix}precision": precision, f"{prefix}recall": recall, f"{prefix}f1": f1}
