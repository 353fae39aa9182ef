"""The KBs of made_texts.py: names as a user might list them, and decoys for those left out."""

import random
import re
import string
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import name_variants as variants
from made_scripts import ALPHABETS
from text_stock import ENGLISH, TERM, Source, Stock, is_rare
from train_types import (
    MARKED_AS,
    ORGANISATION,
    OTHER,
    PERSON,
    PLACE,
)

from wikiidrank.core.text.spelling import speller
from wikiidrank.core.text.words import WORD, folded_words, without_qualifier
from wikiidrank.training.augmentation import spellings


def plural(term: str) -> str:
    if irregular := [o for o in ENGLISH.other_spellings(term) if len(o) != len(term)]:
        return irregular[0]
    if term.endswith("s"):
        return next(iter(ENGLISH.singulars(term)), term)
    return re.sub(r"(?<=[^aeiou])y$", "ie", re.sub(r"(?<=x|h)$", "e", term)) + "s"


@dataclass
class Subject:
    """A thing that the texts speak of."""

    name: str
    kind: int
    id: str | None = None
    short: str | None = None
    needs_full_name: bool = False
    """Whether its short form alone would rightly be taken for another thing's name."""


@dataclass
class ListMaker:
    """Makes one KB, as its texts ask for things to speak of."""

    stock: Stock
    rng: random.Random
    of_terms: bool
    code: str
    entities: list[dict[str, Any]] = field(default_factory=list)
    ordinary: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.subjects, self.nouns = defaultdict(list), set()
        self.fields = self.rng.choice([(), (), ("type",), ("text",), ("type", "text")])
        self.style = self.rng.random()
        self.has_case = self.code not in ALPHABETS

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def list(self, source: Source, kind: int, aliases: tuple[str, ...] = ()) -> str:
        known = {"type": source.noun or None, "text": source.lead}
        if kind != TERM and self.style > 0.7:
            known["type"] = MARKED_AS[kind].split()[int(self.style * 100) % 2]
        entity = {"id": str(len(self.entities)), "title": self.as_listed(source.name, kind)}
        self.entities.append(entity | {"aliases": aliases} | {f: known[f] for f in self.fields})
        return entity["id"]

    def as_listed(self, name: str, kind: int) -> str:
        rng, words = self.rng, name.split()
        if kind == TERM and not self.of_terms:
            return name
        if kind == TERM:
            name = plural(name) if self.chance(0.25) else name
            name = (
                f"{words[-1]}, {' '.join(words[:-1])}" if words[1:] and self.chance(0.15) else name
            )
            name = (
                name
                if self.style < 0.4
                else name.capitalize()
                if self.style < 0.8
                else name.title()
            )
            return f"{name} ({rng.choice(self.stock.jobs)})" if self.chance(0.12) else name
        if not self.has_case:
            return name
        if kind == PERSON and self.style < 0.2:
            return variants.inverted(name, rng) if "," in variants.inverted(name, rng) else name
        if kind == ORGANISATION and self.chance(0.25):
            name = variants.with_legal_form(name, rng)
        if self.chance(0.06):
            name = rng.choice([f"{name} ({rng.choice(self.stock.jobs)})", *spellings(name)])
        if kind == PLACE and self.chance(0.1):
            name = f"{name}, {rng.choice(self.stock.sources[PLACE]).name}"
        return name.upper() if 0.2 < self.style < 0.28 else name

    def source(self, kind: int) -> Source:
        """Beside real titles: names from the other types' words, codes, and odd ones."""
        rng, stock, draw = self.rng, self.stock, self.rng.random()
        source = rng.choice(stock.sources[kind])
        if kind in (OTHER, TERM) and draw < 0.08:
            return rng.choice(stock.species)
        if draw > 0.88 and kind != PERSON:
            return Source(self.odd_name(), source.noun, "")
        if kind in (PERSON, TERM) or draw > 0.45:
            return source
        names = [rng.choice(stock.surnames)] * 2
        if kind != PLACE and self.has_case:
            letters = "".join(rng.choices(string.ascii_uppercase, k=rng.choice([1, 2, 3, 3, 4, 4])))
            number = f"{rng.choice(['', '-', ' '])}{rng.randint(1, 10 ** rng.randint(1, 4))}"
            firm = " ".join([names[0], *rng.sample(stock.firm_words, rng.randint(1, 2))])
            names += [firm] * 3 + [
                letters,
                rng.choice("&-/").join(letters[:2]),
                rng.choice([letters, names[0]]) + number,
            ]
            names.append(rng.choice(stock.sources[TERM]).name.title())
        name = rng.choice(names)
        return Source(name, source.noun, f"{name} is a {source.noun}.")

    def odd_name(self) -> str:
        rng = self.rng
        joints = [" "] * 12 + [f" {w} " for w in sorted(ENGLISH.headline_words | ENGLISH.particles)]
        joints += [*"-/", ", ", ": ", " & ", "'s ", f" {rng.randrange(30)} "] * 2
        name = rng.choice(self.stock.surnames)
        for _ in range(rng.choice([0, 0, 1, 1, 2, 3, 5, rng.randrange(12)])):
            name += rng.choice(joints) + rng.choice(self.stock.surnames)
        small = rng.choice(sorted(ENGLISH.stop_words))
        front = [rng.choice(string.ascii_lowercase + string.digits + ".@"), f"{small.title()} "]
        end = [
            *"+#!?",
            "++",
            "'s",
            f"-{small}",
            f".{small}",
            f" {rng.randrange(30)}",
            " III",
            " Co.",
        ]
        return (
            rng.choice(["", "", "", *front]) + name + (rng.choice(end) if self.chance(0.5) else "")
        )

    def subject(self, kind: int) -> Subject:
        if self.subjects[kind] and self.chance(0.3):
            return self.rng.choice(self.subjects[kind])
        source = self.source(kind)
        subject, words = Subject(source.name, kind), source.name.split()
        if kind == PERSON:
            subject.short = words[0] if self.chance(0.3) else words[-1]
            subject.needs_full_name = subject.short != words[-1]
        elif source.noun == "species":
            subject.short = f"{words[0][0]}. {words[-1]}"
        elif kind == ORGANISATION and words[1:] and is_rare(words[0]) and words[0].istitle():
            subject.short = None if any(map(is_rare, words[1:])) else words[0]
        if kind == TERM and not self.of_terms:
            subject.id = self.list(source, kind)
        elif self.chance(0.12) and self.has_case and kind in (TERM, ORGANISATION, PLACE):
            subject.short = letters = self.symbol(source.name)
            is_tag = letters.isupper() and words[1:] and self.chance(0.4)
            tagged = source._replace(name=f"{source.name} ({letters})") if is_tag else source
            subject.id = self.list(tagged, OTHER if is_tag else kind, () if is_tag else (letters,))
            if self.chance(0.5) and letters[1:]:
                self.list(self.source(kind), kind, (letters[0] + letters[1:].swapcase(),))
        elif self.chance(0.5 if kind == PERSON else 0.68):
            subject.id = self.list(source, kind)
        elif self.chance(0.85):
            self.decoy(subject, source)
        self.subjects[kind].append(subject)
        return subject

    def symbol(self, name: str) -> str:
        """Its initials, or a few of its letters, as a ticker, a unit or an element has them."""
        initials = "".join(word[0] for word in WORD.findall(name)).upper()
        start = name[: self.rng.randint(2, 4)].strip()
        cases = [start.upper(), start.upper(), start[:2].title(), start[:2].title().swapcase()]
        return initials if initials[1:] else self.rng.choice(cases)

    def decoy(self, subject: Subject, source: Source) -> None:
        rng, stock, name, words = self.rng, self.stock, subject.name, subject.name.split()
        kind, place = subject.kind, rng.choice(self.stock.sources[PLACE])
        if any(map(str.isdigit, name)):
            other = re.sub(r"\d(?!\d)", lambda digit: str((int(digit[0]) + 1) % 10), name)
        elif kind == TERM:
            first, second = rng.sample([*"ABCDE12", "II", "IV"], 2)
            other = f"{rng.choice(stock.sources[TERM]).name.split()[0]} {name}"
            if words[1:]:
                other = " ".join([other.split()[0], *words[1:]])
            elif self.chance(0.4):
                other, subject.name = f"{name} {first}", f"{name} {second}"
        elif not words[1:]:
            firm = rng.choice(stock.firm_words)
            longer = [f"{firm} of {name}", f"{rng.choice(stock.name_words)} {name}"]
            longer += [f"{name} {firm}"] * (kind == PLACE)
            other = rng.choice([*longer, variants.near_miss(name, stock.name_words, rng)])
            kind, source = ORGANISATION, rng.choice(stock.sources[ORGANISATION])
        elif kind == PERSON and self.chance(0.4):
            other = f"{rng.choice(stock.sources[PERSON]).name.split()[0]} {words[-1]}"
            subject.short, subject.needs_full_name = words[-1], True
        elif self.chance(0.25 if kind == PERSON else 0.5) or not self.has_case:
            other = variants.near_miss(name, stock.name_words, rng)
            subject.needs_full_name |= self.chance(0.5)
        else:
            other, kind, source = subject.short or rng.choice([words[0], words[-1]]), PLACE, place
            subject.needs_full_name |= not self.fields or subject.kind != PERSON or self.chance(0.5)
        if stemmed(other) != stemmed(subject.name) and other[:1].isalnum():
            self.list(Source(other, source.noun, f"{other} is a {source.noun or 'term'}."), kind)


def stemmed(name: str) -> str:
    return " ".join(
        sorted(speller("en").normal(folded_words(without_qualifier(name))).stems.split())
    )
