"""Finding and linking together. Usage: raw_text.py DATA_FOLDER [KB_FOLDER]"""

from bench import Bench, main, row, table

from wikiidrank import KnowledgeBase

MARKED = ("gum-dev", "wiki-fair", "derczynski")
OWN_KBS = ("ncbi", "bc5cdr", "habitats", "tumours", "places")


def marked_file(bench: Bench, name: str) -> str:
    return str(next(bench.data.glob(f"marked/{name}.jsonl*")).relative_to(bench.data))


def names(bench: Bench) -> None:
    def score(name: str, threshold: float) -> dict[str, float]:
        settings = {"concepts": False, "threshold": threshold}
        return bench.scored("names", marked_file(bench, name), bench.kb("simplewiki"), **settings)

    table("Names", "Set", "Precision", "Recall", "F1", "Right at 0.9 or more", "Share of the links")
    for name in MARKED:
        row(name, *list(score(name, 0).values())[:5])
    lists = bench.scored("names", "lists-articles/dev.jsonl.gz", bench.kb("lists-articles"))
    row("lists-articles", *list(lists.values())[:5])
    table("Thresholds", "Threshold", *(f"{name} {m}" for name in MARKED[:2] for m in "PR"))
    for threshold in (0, 0.5, 0.7, 0.9, 0.97):
        scores = [score(name, threshold) for name in MARKED[:2]]
        row(str(threshold), *(each[measure] for each in scores for measure in "PR"))


def own_kbs(bench: Bench) -> None:
    table("Own KBs, F1", "Set", "Its kind", "Untrained", "Trained", "Right at 0.9 or more, trained")
    for name in OWN_KBS:
        kbs = bench.kb(name), bench.trained(name)
        untrained, trained = (bench.scored("found", f"{name}/dev.jsonl.gz", kb) for kb in kbs)
        kind = KnowledgeBase.open(kbs[0]).info.kind
        row(name, kind, untrained["F1"], trained["F1"], trained["sure"])


def spans(bench: Bench) -> None:
    table("Spans, with a KB of one entity", "Set", "Precision", "Recall", "F1")
    for path in sorted(bench.data.glob("spans/*-dev.jsonl*")):
        place = bench.kbs / "one-entity"
        KnowledgeBase.build([{"title": "Zzyzx"}], place, language=path.name[:2]).close()
        score = bench.scored("spans", f"spans/{path.name}", place, concepts=False)
        row(path.name.partition("-dev")[0], score["P"], score["R"], score["F1"])


def editors_links(bench: Bench) -> None:
    table("Wikis", "Set", "Editors' links found and right", "Links made, over theirs")
    for name in ("simplewiki", "ptwiki"):
        score = bench.link(name, detect=True)
        row(name, score["recall"], f"{score['links'] / score['gold_links']:.2f}×")


def report(bench: Bench) -> None:
    for section in (names, spans, editors_links, own_kbs):
        section(bench)


if __name__ == "__main__":
    main(report)
