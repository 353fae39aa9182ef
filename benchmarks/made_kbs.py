"""Knowledge bases of many kinds, made by rule from the data that the shipped models may learn from.

Each maker gives KBs with labelled texts. A mention may name an entity that its KB lacks.
"""

import random
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import name_variants as rules
from bench import Bench
from name_variants import varied

from wikiidrank import KnowledgeBase, Span
from wikiidrank.core.text.word_parts import NUMERALS
from wikiidrank.core.text.words import without_qualifier
from wikiidrank.training.labelled_texts import own_texts

Entity = dict[str, Any]

ABSENT = 0.25
"""The share of each KB's entities that is taken out."""
_SIZES = (60, 150, 400, 1000, 3000, 10_000)
_PERSON = re.compile(r"[^(]{5,60} \((born |[^)]*\d{4}[^)]*–)")
_FIRM = re.compile(
    r"[^.]{0,120} (is|was) an? [^.]*\b(company|manufacturer|corporation|airline|bank)\b"
)
_INSTITUTION = re.compile(
    r"\b(University|College|Institute|Hospital|Laboratory|Museum|Academy|Cent(er|re)|Foundation"
    r"|Society|Agency|Ministry|Council|School)\b"
)
_MODELS = ("Pro", "Mini", "Plus", "Max", "XL", "GT", "LT", "SL", "SE", "AS")
_AMOUNTS = (1, 2, 4, 5, 10, 15, 20, 25, 50, 75, 125, 500)
_UNITS_OF_AMOUNT = ("mg", "mcg", "g", "kg", "ml", "l", "mm", "cm", "GB", "TB", "W", "V")


class Text(NamedTuple):
    text: str
    entities: dict[Span, list[str]]
    """The right ids of each mention."""

    @classmethod
    def whole(cls, name: str, entity: Entity) -> "Text":
        return cls(name, {Span(0, len(name)): [entity["id"]]})


class MadeKb(NamedTuple):
    entities: list[Entity]
    texts: list[Text]


Maker = Callable[[Bench, random.Random], Iterator[MadeKb]]


def with_gaps(entities: list[Entity], texts: list[Text], rng: random.Random) -> MadeKb:
    kept = [entity for entity in entities if rng.random() >= ABSENT] or entities
    ids = {entity["id"] for entity in kept}
    return MadeKb([e | {"links": [n for n in e.get("links", ()) if n in ids]} for e in kept], texts)


def only(entities: list[Entity], *fields: str) -> list[Entity]:
    return [{f: e[f] for f in ("id", "title", *fields) if f in e} for e in entities]


@cache
def enwiki_by_sort(bench: Bench) -> dict[str, list[Entity]]:
    sorts: dict[str, list[Entity]] = {"person": [], "firm": [], "institution": [], "other": []}
    for entity in bench.rows("enwiki/entities.jsonl.gz"):
        title, lead = without_qualifier(entity["title"]), entity.get("text", "")[:300]
        sort = "institution" if _INSTITUTION.search(title) else "other"
        sort = "firm" if _FIRM.match(lead) else sort
        if _PERSON.match(lead) and " " in title and "," not in title:
            sort = "person"
        sorts[sort].append(entity | {"title": title, "text": lead})
    return sorts


@cache
def _words(bench: Bench, sort: str) -> list[str]:
    words = {word for entity in enwiki_by_sort(bench)[sort] for word in entity["title"].split()}
    return sorted(word for word in words if word.isalpha() and len(word) > 2)


def _drawn(entities: list[Entity], size: int, rng: random.Random, word: int) -> list[Entity]:
    """At random, or in runs that share a first or last word, as families and series do."""
    if rng.random() < 0.35:
        return rng.sample(entities, min(size, len(entities)))
    ordered = sorted(entities, key=lambda entity: (entity["title"].split()[word], entity["title"]))
    starts = (rng.randrange(len(ordered)) for _ in range(size // 3))
    return list(
        {e["id"]: e for at in starts for e in ordered[at : at + rng.randint(1, 5)]}.values()
    )


def _name_in_lead(entity: Entity) -> str:
    """A lead opens with the full name: a firm's legal one, or a person's with all given names."""
    opening = re.split(r" \(| is | was |, (?=[a-z])", entity["text"])[0].strip()
    shares_a_word = not set(opening.split()).isdisjoint(entity["title"].split())
    return opening if shares_a_word and len(opening) < 70 else entity["title"]


def _lists(
    sort: str, variants: dict[rules.Rule, float], as_listed: list[rules.Rule], word: int
) -> Maker:
    def make(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
        for size, style in ((size, style) for size in _SIZES for style in as_listed):
            entities, texts = [], []
            drawn, is_formal = (
                _drawn(enwiki_by_sort(bench)[sort], size, rng, word),
                rng.random() < 0.3,
            )
            for entity in drawn:
                title = _name_in_lead(entity) if is_formal else entity["title"]
                entities.append(entity | {"title": style(title, rng)})
            for entity in rng.choices(drawn, k=min(size * 2, 400)):
                name = _name_in_lead(entity) if rng.random() < 0.25 else entity["title"]
                texts.append(Text.whole(varied(name, variants, rng), entity))
            known = {entity["title"].lower() for entity in drawn}
            for entity in rng.choices(drawn, k=len(texts) // 8):
                name = rules.near_miss(entity["title"], _words(bench, sort), rng)
                texts += [Text.whole(name, {"id": ""})] * (name.lower() not in known)
            yield with_gaps(only(entities, *["text"] * (rng.random() < 0.3)), texts, rng)

    return make


people = _lists("person", rules.PERSON, [rules.same, rules.same, rules.inverted], -1)
firms = _lists("firm", rules.FIRM, [rules.same, rules.with_legal_form], 0)
titles = _lists("other", rules.TITLE, [rules.same, rules.same], 0)


def labelled_texts(bench: Bench, path: str) -> list[Text]:
    def right(mention: dict[str, Any]) -> list[str]:
        return [name for name in mention.get("accept", [mention["entity"]]) if name]

    return [
        Text(
            d["text"],
            {Span(m["start"], m["end"]): right(m) for m in d["mentions"] if not m.get("optional")},
        )
        for d in bench.rows(path)
    ]


def catalogues(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
    """One shop's titles against the other's, each way round, and titles changed by rule."""
    products = bench.rows("products/entities.jsonl.gz")
    offers, by_id = labelled_texts(bench, "products/train.jsonl.gz"), {p["id"]: p for p in products}
    for fields in (("text",), ("text",), ("text",), (), ()):
        changed = [
            Text.whole(varied(p["title"], rules.PRODUCT, rng), p) for p in rng.sample(products, 150)
        ]
        yield with_gaps(only(products, *fields), [*offers, *changed], rng)
    ids = (
        (offer.text, name)
        for offer in offers
        for names in offer.entities.values()
        for name in names
    )
    other_shop = list({name: {"id": name, "title": title} for title, name in ids}.values())
    for _ in range(2):
        yield with_gaps(
            other_shop, [Text.whole(by_id[e["id"]]["title"], e) for e in other_shop], rng
        )


def _members(line: str, rng: random.Random) -> list[str]:
    first, step = rng.randint(1, 12), rng.choice([1, 1, 10, 100])
    numbers = [f" {(first + n) * step}" for n in range(3)]
    numerals = [f" {numeral.upper()}" for numeral in [*NUMERALS][first : first + 3]]
    letters = [f" {letter}" for letter in rng.sample("ABCDEKRSTXZ", 3)]
    ends = rng.choice([numbers, numbers, numerals, numerals, letters, ["+", "#", "++"]])
    ends = [*ends[: rng.randint(1, 3)], *(f" {m}" for m in rng.sample(_MODELS, rng.randint(0, 2)))]
    return [line + end for end in ends]


def series(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
    """Models and monarchs, which differ in a last word or mark. The bare name is none of them."""
    lines = sorted(
        {e["title"].split()[0] for sort in ("firm", "person") for e in enwiki_by_sort(bench)[sort]}
    )
    for size in (2, 3, 5, 10, 20) * 6 + (50, 150, 400):
        titles, texts = set(), []
        for word in rng.sample(lines, size):
            line = rng.choices(
                [word, f"{word} {rng.choice(lines)}", word[: rng.randint(1, 3)]], [5, 4, 1]
            )[0]
            names = [*_members(line, rng), line]
            titles.update(names if rng.random() < 0.5 else names[:-1])
            for name in rng.choices(names, k=5 if size < 100 else 2):
                texts.append(Text.whole(varied(name, rules.MODEL, rng), {"id": name}))
        yield with_gaps([{"id": title, "title": title} for title in sorted(titles)], texts, rng)


def doses(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
    """Goods that differ in an amount or its unit."""
    goods = [word.lower() for word in _words(bench, "other") if len(word) > 6]
    for size in (5, 10, 20, 50) * 4 + (300,):
        entities, texts, forms = [], [], rng.sample(goods, 4)
        for good in rng.sample(goods, size):
            form, amount, units = (
                rng.choice(forms),
                rng.choice(_AMOUNTS),
                rng.sample(_UNITS_OF_AMOUNT, 2),
            )
            others = [(amount * factor, units[0]) for factor in (0.1, 0.5, 2, 10)] + [
                (amount, units[1])
            ]
            for at, (number, unit) in enumerate([(amount, units[0]), *rng.sample(others, 2)]):
                entity = {"id": (title := f"{good} {number:g} {unit} {form}"), "title": title}
                is_listed = at == 0 or rng.random() < 0.5
                entities += [entity] * is_listed
                if is_listed or rng.random() < 0.3:
                    gap, end = rng.choice(["", " "]), rng.choice([form, form[:3], ""])
                    name = f"{good} {number:g}{gap}{unit} {end}"
                    texts.append(Text.whole(varied(name.strip(), {rules.same: 1}, rng), entity))
        yield with_gaps(entities, texts, rng)


def case_twins(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
    """Labels that differ only in case, as titles or as aliases. Each means its own entity."""
    words = _words(bench, "other")
    for size in (3, 10, 30, 100) * 2:
        entities, texts = [], []
        for word in rng.sample(words, size):
            word, are_aliases = word[: rng.randint(2, 5)].lower(), rng.random() < 0.5
            for form in rng.sample([word, word.upper(), word.title(), word.title().swapcase()], 2):
                title = rng.choice(words).lower() if are_aliases else form
                entities.append({"id": form, "title": title, "aliases": [form] * are_aliases})
                texts.append(Text.whole(form, entities[-1]))
        yield MadeKb(list({entity["id"]: entity for entity in entities}.values()), texts)


def _lists_of_texts(
    texts: list[Text], entities: dict[str, Entity], counts: list[int], rng: random.Random
) -> Iterator[MadeKb]:
    """For a few texts at a time, a list of just what they name, as someone who follows them has."""
    for count in counts:
        some, texts = texts[:count], texts[count:]
        named = sorted({n for text in some for names in text.entities.values() for n in names})
        known = [Text(t.text, {s: names for s, names in t.entities.items() if names}) for t in some]
        yield with_gaps([entities[name] for name in named if name in entities], known, rng)


def news_lists(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
    entities = {e["id"]: e for e in only(bench.rows("aida/entities.jsonl.gz"))}
    texts = labelled_texts(bench, "aida/train.jsonl.gz")
    yield from _lists_of_texts(rng.sample(texts, len(texts)), entities, [8, 15, 30, 100] * 2, rng)


def leads(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
    """A small wiki of which only titles and leads are known, and its pages' links to names."""
    store = KnowledgeBase.open(bench.kb("simplewiki"))._current()
    profiles = {profile.number: profile for profile in store.reader.all_profiles()}
    entities = {
        p.id: {"id": p.id, "title": p.title, "text": p.summary}
        for p in profiles.values()
        if p.title
    }
    texts = []
    for page in own_texts(store):
        names = [(s, profiles[n]) for s, n in page.entities.items() if page.text[s.start].isupper()]
        if any(page.text[span.start : span.end] != entity.title for span, entity in names[:25]):
            texts.append(Text(page.text, {span: [entity.id] for span, entity in names[:25]}))
    yield from _lists_of_texts(rng.sample(texts, len(texts)), entities, [10, 20, 40, 150] * 4, rng)


def real(name: str, *fields: str, times: int = 1, share: float = 1) -> Maker:
    """A set as it is, with only these fields of its entities."""

    def make(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
        entities = only(bench.rows(f"{name}/entities.jsonl.gz"), *fields)
        texts = labelled_texts(bench, f"{name}/train.jsonl.gz")
        for _ in range(times):
            yield with_gaps(entities, rng.sample(texts, round(share * len(texts))), rng)

    return make


def synonyms(name: str, count: int) -> Maker:
    """A thesaurus with a few of its aliases, and the others as mentions."""

    def make(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
        entities, texts = [], []
        for entity in only(bench.rows(f"{name}/entities.jsonl.gz"), "aliases"):
            aliases = rng.sample(entity.get("aliases", []), len(entity.get("aliases", ())))
            kept = len(aliases) // 5
            entities.append(entity | {"aliases": aliases[:kept]})
            texts += (
                Text.whole(alias.lower(), entity) for alias in aliases[kept:][:2] if " " in alias
            )
        yield with_gaps(entities, rng.sample(texts, min(count, len(texts))), rng)

    return make
