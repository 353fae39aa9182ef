"""Accuracy on real data. Usage: accuracy.py DATA_FOLDER [KB_FOLDER]"""

import msgspec
import numpy as np
from bench import ALL_GOLD, GOLD, Bench, labelled, main, row, table

from wikiidrank import Document, Linker, NameFilter
from wikiidrank.formats.documents import read_documents
from wikiidrank.formats.files.opening import InputFile
from wikiidrank.formats.labels.labelled import LabelledDocument
from wikiidrank.formats.texts import read_judged
from wikiidrank.methods import CandidateFinder, MentionFinder, ranker_type
from wikiidrank.ranker.shine import _walker
from wikiidrank.ranker.shine.objects import objects_around
from wikiidrank.ranker.shine.paths import parse
from wikiidrank.training.evaluation import score_filtered, score_results

COLUMNS = "Method", "aida", "simplewiki", "ambiguous", "tac", "non-NIL", "NIL", "B³+ F1"
PAPERS = {"wikiidrank": "run1", "referent": "paper", "kauri": "paper"}


def method_row(bench: Bench, name: str, **settings: object) -> None:
    aida, wiki = (bench.link(n, nil=False, **settings) for n in reversed(GOLD))
    tac = bench.tac(**settings)
    row(
        name,
        aida["accuracy_in_kb"] or "no anchors",
        wiki["accuracy"],
        wiki["accuracy_ambiguous"],
        *(tac[n] for n in ("accuracy", "accuracy_non_nil", "accuracy_nil", "b_cubed_plus_f1")),
    )


def methods(bench: Bench, title: str, runs: list[tuple[str, str | None]]) -> None:
    table(title, *COLUMNS)
    for method, preset in runs:
        name = f"`{method}`" + (f" `{preset}`" if preset else "")
        method_row(bench, name, method=method, preset=preset)


def search_of(method: str, preset: str) -> dict[str, object]:
    """The settings by which a preset finds its mentions and candidates."""
    ranker = ranker_type(method)
    fields = {*MentionFinder.__struct_fields__, *CandidateFinder.__struct_fields__}
    settings = {**ranker.defaults, **ranker.presets[preset]}
    return {name: value for name, value in settings.items() if name in fields}


def papers_beside_prior(bench: Bench) -> None:
    table("The papers beside the prior", *COLUMNS)
    for method, preset in PAPERS.items():
        method_row(bench, f"`{method}` `{preset}`", method=method, preset=preset)
        method_row(bench, "`prior` on its candidates", method="prior", **search_of(method, preset))


def wikiidrank_as_published(bench: Bench) -> None:
    graphs = ["cooccurrence-only", "links-only", "run1"]
    presets = ["lucene", "lucene-pagerank", *graphs, "run2", "run3"]
    methods(bench, "WikiIdRank as published", [("wikiidrank", preset) for preset in presets])
    for preset in graphs:
        name = f"`wikiidrank` `{preset}`, `renormalise`"
        method_row(bench, name, method="wikiidrank", preset=preset, renormalise=True)


def candidate_recall(bench: Bench) -> None:
    table("Candidate recall", "Search", *GOLD)
    for name, settings in {
        "Exact match alone": {"preset": "exact"},
        "The paper's three stages": {
            "expand": False,
            "whole_disambiguation": True,
            "prior_share": 0,
        },
        **{
            f"Default, {limit} candidates": {"link_limit": limit, "stages": 4}
            for limit in (15, 30, 200)
        },
    }.items():
        scores = (bench.link(n, method="prior", candidates=1000, **settings) for n in GOLD)
        row(name, *(score["candidate_recall"] for score in scores))


def confidence(bench: Bench) -> None:
    table("The default's confidence", "Threshold", *(f"{n} {m}" for n in GOLD for m in ("P", "R")))
    for threshold in (0, 0.5, 0.7, 0.9, 0.99):
        scores = [bench.link(name, threshold=threshold) for name in GOLD]
        row(
            str(threshold),
            *(score[measure] for score in scores for measure in ("precision", "recall")),
        )
    table("Calibration", "Set", "Accuracy with NIL", "Expected calibration error")
    for name in GOLD:
        score = bench.link(name)
        row(name, score["accuracy"], f"{score['calibration_error']:.3f}")


def another_language(bench: Bench) -> None:
    table("ptwiki", "Method", "All", "Ambiguous")
    for method in ("fused", "prior"):
        score = bench.link("ptwiki", method=method, nil=False)
        row(f"`{method}`", score["accuracy"], score["accuracy_ambiguous"])


def ablations(bench: Bench) -> None:
    table("The default's second round", "`settled`", "aida", "simplewiki", "ambiguous")
    for settled in (0, 0.9, 0.99, 1):
        aida, wiki = (bench.link(name, nil=False, settled=settled) for name in reversed(GOLD))
        row(str(settled), aida["accuracy_in_kb"], wiki["accuracy"], wiki["accuracy_ambiguous"])


def posts(bench: Bench) -> None:
    table("Posts", "Method", "All", "Ambiguous")
    runs = {
        "`prior`": {"method": "prior"},
        "`kauri` `local`": {"method": "kauri", "preset": "local"},
        "`kauri`": {"method": "kauri"},
        "`kauri` `paper`": {"method": "kauri", "preset": "paper"},
        "`prior` on its candidates": {"method": "prior", **search_of("kauri", "paper")},
        "`fused`": {"method": "fused"},
    }
    for name, settings in runs.items():
        score = bench.link("posts", nil=False, **settings)
        row(name, *(f"{100 * score[n]:.2f}" for n in ("accuracy", "accuracy_ambiguous")))
    gold = labelled(bench.data / ALL_GOLD["posts"])
    alone = (Document(post.text, post.id, None, post.unlabelled().mentions) for post in gold)
    results = Linker(bench.kb("posts"), nil=False).link_many(alone)
    score = score_results(
        gold, (msgspec.json.decode(r.to_json(), type=LabelledDocument) for r in results)
    )
    row(
        "`fused`, authors withheld",
        *(f"{100 * score[n]:.2f}" for n in ("accuracy", "accuracy_ambiguous")),
    )


def cosine_baseline(bench: Bench) -> float:
    """TF-IDF cosine between a text's objects and those of a candidate's papers."""
    linker, outcomes = Linker(bench.kb("authors")), []
    walker = _walker(linker.kb._current())
    paths = [
        parse(f"author-paper-{end}", "author", walker.steps)
        for end in ("author", "venue", "year", "term")
    ]
    everything = np.unique(walker.known_objects)
    idf = -np.log(walker.generic(everything))
    profiles = {}
    for document in labelled(bench.data / ALL_GOLD["authors"]):
        [passage] = linker.find_candidates(document.unlabelled())
        wanted = np.isin(everything, objects_around(passage, walker.known_objects)[0]) * idf
        for entity in passage.entities:
            if entity.number not in profiles:
                steps = ([walker._matrix(step) for step in path] for path in paths)
                reached = sum(
                    (first[[entity.number]].sign() @ second.sign()) for first, second in steps
                )
                columns = everything.searchsorted(walker._objects[reached.indices])
                weights = reached.data * idf[columns]
                profiles[entity.number] = columns, weights / np.linalg.norm(weights)
        best = max(
            passage.entities, key=lambda e: wanted[profiles[e.number][0]] @ profiles[e.number][1]
        )
        outcomes.append(best.id == document.mentions[0].entity)
    return float(np.mean(outcomes))


def authors(bench: Bench) -> None:
    table("Authors", "Method", "Accuracy")
    popularity = {
        "method": "wikiidrank",
        "preset": "lucene-pagerank",
        "alpha_lucene": 0,
        "nil": False,
    }
    row("Popularity (PageRank)", bench.link("authors", link_limit=999, **popularity)["accuracy"])
    row("TF-IDF cosine", cosine_baseline(bench))
    for preset in ("no-population", "paper", None):
        row(
            "`shine`" + (f" `{preset}`" if preset else ""),
            bench.link("authors", preset=preset)["accuracy"],
        )


def filtering(bench: Bench) -> None:
    measures = ("accuracy", "precision", "recall", "f1")
    table("Filtering", "Set and method", "AUC", *measures)
    for name, names, seeds in [
        ("stocks", "names.csv", []),
        ("tech", "names.txt", [r"\b(software|computer|video game)\b"]),
    ]:
        with InputFile(bench.data / name / "texts.jsonl.gz") as file:
            texts = list(read_documents(file))
        with InputFile(bench.data / name / "texts.jsonl.gz") as file:
            gold = list(read_judged(file))
        for method in ("tremenrank", "fused"):
            score = score_filtered(
                gold, NameFilter(bench.data / name / names, seeds, method=method).filter(texts)
            )
            row(f"{name}, `{method}`", f"{score['auc']:.3f}", *(score[m] for m in measures))


def report(bench: Bench) -> None:
    defaults = [(method, None) for method in ("fused", "referent", "kauri", "wikiidrank", "prior")]
    methods(
        bench,
        "Methods",
        [*defaults, ("prior", "exact"), ("referent", "paper"), ("referent", "local")],
    )
    another_language(bench)
    papers_beside_prior(bench)
    wikiidrank_as_published(bench)
    for section in (candidate_recall, confidence, ablations, posts, authors, filtering):
        section(bench)


if __name__ == "__main__":
    main(report)
