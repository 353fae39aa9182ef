"""Knowledge bases as they are published. Usage: sources.py DATA_FOLDER [KB_FOLDER]"""

import csv
import gzip
import json
import re
from pathlib import Path
from time import perf_counter
from typing import Any

from bench import Bench, main, row, table

from wikiidrank import Document, KnowledgeBase, Linker, Span

CTD = {
    "id": "DiseaseID",
    "title": "DiseaseName",
    "aliases": "Synonyms",
    "links": "ParentIDs",
    "text": "Definition",
    "alternative_ids": "AltDiseaseIDs",
}
SAMPLES: dict[str, tuple[dict[str, Any], str, str]] = {
    "formats/sp500.csv": (
        {"columns": {"title": "Security", "aliases": "Symbol"}},
        "Shares of Abbott Laboratories rose.",
        "Abbott Laboratories",
    ),
    "formats/countryInfo.txt": ({}, "She flew to Portugal.", "Portugal"),
    "formats/physh-skos.ttl.gz": ({}, "We study Surface states here.", "Surface states"),
    "formats/physh.rdf.gz": ({}, "We measure the Kerr effect.", "Kerr effect"),
    "formats/wikidata-items.json.bz2": ({}, "She flew to Belgium.", "Belgium"),
    "formats/fandom-pico8.xml.gz": ({}, "He wrote Picotool last year.", "Picotool"),
    "habitats/native/OntoBiotope.obo.gz": ({}, "It grows in whey cheese.", "whey cheese"),
    "bc5cdr/native/CTD_diseases.tsv.gz": ({"columns": CTD}, "He has asthma.", "Asthma"),
    # Most of its rows are codes without a name.
    "tumours/native/valid-codes.tsv.gz": (
        {"columns": {"id": "1", "title": "2", "aliases": "3"}, "language": "es", "skip_bad": True},
        "Se halló una neoplasia maligna.",
        "Neoplasia maligna",
    ),
}
NATIVE = {
    "habitats": "habitats/native/OntoBiotope.obo.gz",
    "bc5cdr": "bc5cdr/native/CTD_diseases.tsv.gz",
}
SHARE_CLASS = re.compile(r" \((?:The|Class \w)\)$")
SUFFIX = re.compile(
    r"(?:,| &)? (?:Inc\.?|Incorporated|Corporation|Corp\.?|Company|Companies|Co\.?|plc|Ltd\.?"
    r"|Limited|N\.V\.)$"
)


def place(bench: Bench, source: str) -> Path:
    return bench.kbs / source.replace("/", "-")


def samples(bench: Bench) -> None:
    table("Samples", "File", "Entities", "Links", "Seconds", "Links its sentence")
    for source, (options, sentence, title) in SAMPLES.items():
        start = perf_counter()
        with KnowledgeBase.build(bench.data / source, place(bench, source), **options) as kb:
            took = perf_counter() - start
            linked = title in [mention.title for mention in Linker(kb).link(sentence).mentions]
            counts = f"{len(kb):,}", f"{kb.info.links:,}", f"{took:.1f}"
        row(f"`{Path(source).name}`", *counts, "yes" if linked else "NO")


def accuracy_and_f1(kb: Path, gold: list[dict[str, Any]]) -> tuple[float, float]:
    """With the mentions given and no NIL, and end to end by exact span."""
    right = {
        (number, m["start"], m["end"]): m.get("accept", [m["entity"]])
        for number, document in enumerate(gold)
        for m in document["mentions"]
        if m["entity"]
    }

    def outcomes(linker: Linker, documents: list[Document]) -> list[bool]:
        return [
            m.entity in right.get((number, m.start, m.end), ())
            for number, result in enumerate(linker.link_many(documents))
            for m in result.mentions
            if m.entity
        ]

    spans = [sorted({Span(m["start"], m["end"]) for m in d["mentions"]}) for d in gold]
    marked = [Document(d["text"], mentions=of_text) for d, of_text in zip(gold, spans, strict=True)]
    given = outcomes(Linker(kb, nil=False), marked)
    found = outcomes(Linker(kb), [Document(document["text"]) for document in gold])
    return sum(given) / len(right), 2 * sum(found) / (len(found) + len(right))


def native_files(bench: Bench) -> None:
    table("The published file against the prepared one", "KB", "Accuracy", "F1 end to end")
    for name, native in NATIVE.items():
        with gzip.open(bench.data / name / "dev.jsonl.gz", "rt", encoding="utf-8") as lines:
            gold = list(map(json.loads, lines))
        prepared = f"{name}/entities.jsonl.gz"
        KnowledgeBase.build(bench.data / prepared, place(bench, prepared)).close()
        for source in (prepared, native):
            row(f"{name}, `{Path(source).name}`", *accuracy_and_f1(place(bench, source), gold))


def companies(bench: Bench) -> None:
    """A link must overlap the name. Any share class of the company is right."""
    with (bench.data / "formats/sp500.csv").open(encoding="utf-8", newline="") as file:
        titles = [company["Security"] for company in csv.DictReader(file)]
    bare = {title: SUFFIX.sub("", SHARE_CLASS.sub("", title)) for title in titles}
    linker = Linker(place(bench, "formats/sp500.csv"))
    opening = "Yesterday the analysts wrote about "
    forms = {
        "As written": ("{title}", " in their report."),
        "Without its suffix": ("{bare}", " in their report."),
        'With " Inc." added': ("{bare} Inc.", " in their report."),
        'Before " CEO"': ("{bare}", " CEO and the board."),
    }
    table("The companies of `sp500.csv` in a plain sentence", "Name", "Found")
    shares = []
    for form, (pattern, ending) in forms.items():
        names = [pattern.format(title=title, bare=bare[title]) for title in titles]
        results = linker.link_many(opening + name + ending for name in names)
        found = [
            any(
                bare.get(m.title) == bare[title] and len(opening) <= m.start < len(opening + name)
                for m in result.mentions
            )
            for title, name, result in zip(titles, names, results, strict=True)
        ]
        shares.append(sum(found) / len(found))
        row(form, shares[-1])
    row("All", sum(shares) / len(shares))


def report(bench: Bench) -> None:
    samples(bench)
    native_files(bench)
    companies(bench)


if __name__ == "__main__":
    main(report)
