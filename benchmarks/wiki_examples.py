"""What a finder can learn from the links of a wiki's editors."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from bench import Bench
from made_texts import made_kbs
from marking import built, marked, open_concepts, opened
from msgspec import structs
from small_wikis import small_wikis
from text_stock import Stock
from varied_texts import PLAIN_WORDS, recased, varied

from wikiidrank import Span
from wikiidrank.core.stored import Label
from wikiidrank.core.text.words import WORD, fold, folded_words, shape
from wikiidrank.indexer.store import Store
from wikiidrank.methods import configure
from wikiidrank.training.labelled_texts import LabelledText, gold_texts, own_texts
from wikiidrank.training.marked_texts import MarkedText
from wikiidrank.training.masking import masked_kb

LENGTHENED = 0.3
OVERLOOKED = 0.3
"""The share of a page's unlinked words that are taken to say nothing, as editors overlook some."""


def wiki_queries(wiki: Store, concepts: bool, rng: random.Random) -> Iterator[LabelledText]:
    """The anchors of its links, as people type them. A name is what a sentence gives a capital."""
    pages = own_texts(wiki)
    plain = [run for page in pages for run in PLAIN_WORDS.findall(page.text)]
    for page in rng.sample(pages, min(len(pages), 1200)):
        span, number = rng.choice(sorted(page.entities.items()))
        anchor, words = page.text[span.start : span.end], rng.choice(plain)
        is_name = anchor[:1].isupper() and page.text[: span.start][-2:-1].isalpha()
        if is_name or anchor.islower():
            before, after = rng.choice([("", ""), ("", f" {words}"), (f"{words} ", "")])
            text, name = f"{before}{anchor.lower()}{after}", Span(len(before), len(before + anchor))
            beside = (Span(0, name.start), Span(name.end, len(text))) if concepts else ()
            yield LabelledText(
                text, {name: number} if is_name or concepts else {}, unlabelled=beside
            )


def place_words(wiki: Store) -> Iterator[LabelledText]:
    """Editors' links on words such as "Danish", which GUM passes over: a land, or its language."""
    for page in own_texts(wiki):
        for span, number in page.entities.items():
            anchor = page.text[span.start : span.end]
            if anchor.istitle() and wiki.language.other_names(anchor, folded_words(anchor)):
                start = page.text.rfind("\n", 0, span.start) + 1
                start = max(start, page.text.find(" ", max(span.start - 150, 0), span.start) + 1)
                moved = Span(span.start - start, span.end - start)
                yield LabelledText(
                    page.text[start : span.end + 150], {moved: number}, complete=False
                )


def on_small_wikis(
    bench: Bench, concepts: bool, wikis: int, rng: random.Random
) -> Iterator[MarkedText]:
    """Unlinked capitals are left open. Names are planted too, in lists that pass for wikis."""
    settings, stock = {"kind": "wiki", "concepts": concepts}, Stock(bench)
    for store, texts in small_wikis(opened(bench, "simplewiki"), wikis, bench.kbs, rng):
        for at, text in enumerate(texts):
            capitals = (Span(*m.span()) for m in WORD.finditer(text.text) if not m[0].islower())
            wanted = {
                span: number
                for span, number in text.entities.items()
                if not text.text[span.start : span.end].islower()
                or (concepts and number is not None)
            }
            others = [c for c in capitals if not any(s.start <= c.start < s.end for s in wanted)]
            texts[at] = replace(text, entities=wanted, unlabelled=tuple(others))
        texts = [varied(text, "en", stock.surnames, rng, LENGTHENED) for text in texts]
        texts += (LabelledText(phrase, {}) for phrase in rng.sample(stock.phrases, 5))
        texts += (recased(text, rng) for text in texts[:4])
        yield from marked(texts, store, count(), settings, teaches_tagger=False)
    for made in made_kbs(stock, False, wikis * 25, rng):
        store = built(bench, made, "wiki")
        texts = gold_texts(made.documents, store)
        texts = list(map(open_concepts, texts)) if concepts else texts
        yield from marked(texts, store, count(), settings, teaches_tagger=False)


class WithoutCounts:
    """A reader whose counts of how often words are seen and linked leave one page out."""

    def __init__(self, store: Store, page: LabelledText) -> None:
        self._reader, words = store.reader, list(WORD.finditer(page.text))
        runs = (
            page.text[first.start() : last.end()]
            for at, first in enumerate(words)
            for last in words[at : at + 4]
        )
        anchors = (page.text[span.start : span.end] for span in page.entities)
        self._seen, self._linked = (
            {(" ".join(folded_words(name)), shape(name)) for name in names}
            for names in (runs, anchors)
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._reader, name)

    def loose_labels(self, keys: Sequence[int]) -> list[Label]:
        def less(
            label: Label, counts: tuple[int, ...], own: set[tuple[str, int]]
        ) -> tuple[int, ...]:
            return tuple(max(n - ((label.text, at) in own), 0) for at, n in enumerate(counts))

        return [
            structs.replace(
                label,
                seen=less(
                    label,
                    label.seen,
                    self._seen | self._linked if label.text.count(" ") > 3 else self._seen,
                ),
                linked=less(label, label.linked, self._linked),
            )
            for label in self._reader.loose_labels(keys)
        ]


def wiki_pages(store: Store, pages: int, rng: random.Random) -> Iterator[MarkedText]:
    """Editors link a thing once and pass over many names, so first uses in lower case count."""
    stages, texts = configure("fused", store, {}), own_texts(store)
    for at, page in enumerate(rng.sample(texts, min(pages, len(texts)))):
        own = store.profiles([page.pages[0].number])[page.pages[0].number].title
        earlier, left_open = set(store.speller.normal(folded_words(own)).stems.split()), []
        for word in WORD.finditer(page.text):
            stem = store.speller[fold(word[0])][1]
            is_open = stem in earlier or not word[0].islower() or rng.random() < OVERLOOKED
            if is_open and stem not in store.language.stop_words:
                left_open.append(Span(*word.span()))
            earlier.add(stem)
        masked = masked_kb(store, page)
        masked = masked.through(WithoutCounts(masked, page))
        yield MarkedText(
            replace(page, unlabelled=tuple(left_open)), stages._replace(store=masked), at
        )
