"""Trains the package's mention finders. Usage: train_finder.py DATA_FOLDER [KB_FOLDER [FINDER...]]

They learn from gum-train, the train files in spans/, the train splits of lists, places, chat, ncbi,
habitats and patients, the links of simplewiki and ptwiki, and the texts of made_texts.py.
"""

import random
import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from article_lists import article_lists
from bench import Bench, labelled, main
from made_texts import ThesaurusMaker, made_kbs
from marking import corrected_runs, made_texts, marked, open_concepts, opened
from msgspec import structs
from term_examples import narrowed, with_terms_open
from text_stock import Stock
from varied_texts import last_words, queries, recased, span_texts, varied, with_a_list
from wiki_examples import on_small_wikis, place_words, wiki_pages, wiki_queries

from wikiidrank import KnowledgeBase
from wikiidrank.core.progress import silent
from wikiidrank.core.text.words import WORD
from wikiidrank.finder.mentions.learned.tagger import templates
from wikiidrank.training.fit_detector import fit_detector
from wikiidrank.training.labelled_texts import gold_texts
from wikiidrank.training.marked_texts import MarkedText

ROOT = Path(__file__).parent.parent
SPANS = ("en-news", "en-posts", "en-web", "en-wikipedia", "de-news", "pt-news", "ru-news")
LISTS = 4


def english_names(bench: Bench, concepts: bool, rng: random.Random) -> Iterator[MarkedText]:
    wiki, settings = opened(bench, "simplewiki"), {"kind": "wiki", "concepts": concepts}
    documents = labelled(bench.data / "marked/gum-train.jsonl.gz")
    for name in ("gum", *SPANS[:4]):
        is_gum = name == "gum"
        texts = gold_texts(documents, wiki) if is_gum else span_texts(bench, name)
        surnames = last_words(texts)
        texts = [varied(text, "en", surnames, rng) for text in texts]
        texts = list(map(open_concepts, texts)) if concepts else texts
        yield from marked(texts, wiki, count(), settings, teaches_links=is_gum)
        others = [recased(text, rng) for text in texts[::2]]
        yield from marked(others, wiki, count(0, 2), settings, teaches_links=is_gum)
        if is_gum:
            yield from marked(queries(texts, rng)[:: 1 + 3 * concepts], wiki, count(), settings)
    yield from marked(wiki_queries(wiki, concepts, rng), wiki, count(), settings)
    yield from marked(
        place_words(wiki), wiki, count(), settings, teaches_tagger=False, teaches_spans=False
    )
    if not concepts:
        yield from corrected_runs(documents, wiki, settings, 4, rng)


def texts_with_names(bench: Bench) -> Iterator[MarkedText]:
    rng, settings = random.Random(0), {"kind": "names"}
    yield from english_names(bench, False, rng)
    for name in SPANS:
        texts, code = span_texts(bench, name), name[:2]
        surnames = last_words(texts)
        texts = [varied(text, code, surnames, rng) for text in texts]
        for part in range(LISTS):
            some = texts[part::LISTS]
            written = sorted(
                {w for s in some for w in WORD.findall(s.text) if w.islower() or w.isdecimal()}
            )
            words = [
                rng.choice([w.title()] * 3 + [w.upper()])
                for w in rng.sample(written, len(written) // 25)
            ]
            some, store = with_a_list(some, code, words, bench.kbs / "list", rng)
            yield from marked(some, store, count(part, LISTS), settings)
            if part == 0:
                yield from marked([recased(s, rng) for s in some], store, count(0, LISTS), settings)
        if code != "en":
            store = KnowledgeBase.build([{"title": "Zzyzx"}], bench.kbs / "list", language=code)
            yield from marked(texts, store._current(), count(), settings, teaches_links=False)
    store, documents = opened(bench, "lists"), labelled(bench.data / "lists/train.jsonl.gz")
    texts = gold_texts(documents, store)
    yield from marked(texts, store, count(), settings)
    yield from marked([recased(s, rng) for s in texts[::4]], store, count(0, 4), settings)
    yield from corrected_runs(documents, store, settings, 4, rng)
    store, documents = opened(bench, "places"), labelled(bench.data / "places/train.jsonl.gz")
    texts = gold_texts(documents, store)
    yield from marked(texts, store, count(), settings, teaches_tagger=False, teaches_spans=False)
    stock = Stock(bench)
    yield from made_texts(bench, made_kbs(stock, False, 7000, rng), "names", rng)
    yield from made_texts(bench, article_lists(bench, stock, rng), "names", rng)
    yield from on_small_wikis(bench, False, 45, rng)


def texts_with_concepts(bench: Bench) -> Iterator[MarkedText]:
    rng, wiki = random.Random(0), opened(bench, "simplewiki")
    yield from english_names(bench, True, rng)
    yield from wiki_pages(wiki, 700, rng)
    yield from wiki_pages(opened(bench, "ptwiki"), 200, rng)
    documents = [
        structs.replace(
            d, mentions=[m for m in d.mentions if m.entity or not d.text[m.start : m.end].islower()]
        )
        for d in labelled(bench.data / "chat/train.jsonl.gz")
    ]
    yield from marked(gold_texts(documents, wiki), wiki, count(), {}, weight=3)
    for _ in range(4):
        yield from corrected_runs(
            rng.sample(documents, len(documents)), wiki, {"kind": "wiki"}, 20, rng
        )
    for name in SPANS[4:]:
        store = KnowledgeBase.build([{"title": "Zzyzx"}], bench.kbs / "list", language=name[:2])
        texts = map(open_concepts, span_texts(bench, name))
        yield from marked(texts, store._current(), count(), {"kind": "wiki"}, teaches_links=False)
    yield from on_small_wikis(bench, True, 90, rng)


def texts_with_terms(bench: Bench) -> Iterator[MarkedText]:
    rng, settings, stock = random.Random(0), {"kind": "terms"}, Stock(bench)
    for name, times in (("ncbi", 1), ("habitats", 3), ("patients", 1)):
        store, documents = opened(bench, name), labelled(bench.data / name / "train.jsonl.gz")
        if name == "ncbi":
            documents = [narrowed(document, store) for document in documents]
        if name != "patients":
            documents = [with_terms_open(document, store) for document in documents]
        yield from marked(gold_texts(documents, store), store, count(), settings) * times
        entities = bench.rows(f"{name}/entities.jsonl.gz")
        made = ThesaurusMaker(stock, rng, True, "en").texts_with(entities, len(entities) // 5)
        yield from marked(
            gold_texts(made, store),
            store,
            count(),
            settings,
            teaches_tagger=False,
            teaches_links=name == "ncbi",
        )
        yield from corrected_runs(documents, store, settings, 20, rng)
    yield from made_texts(bench, made_kbs(stock, True, 4000, rng), "terms", rng)


FINDERS = {
    "names": (texts_with_names, "looks", "words"),
    "wiki": (texts_with_concepts, "looks", "words"),
    # It must serve any thesaurus, so it knows no word of these.
    "terms": (texts_with_terms, "looks", "lexicon"),
}


def ship(bench: Bench) -> None:
    for name in sys.argv[3:] or FINDERS:
        texts, *groups = FINDERS[name]
        detector, _ = fit_detector(list(texts(bench)), [], templates(*groups), None, silent)
        (ROOT / f"finder/mentions/learned/{name}.bin").write_bytes(detector.to_bytes())


if __name__ == "__main__":
    main(ship)
