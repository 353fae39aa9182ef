"""Texts for the finder to learn from, each with a KB as a user might bring it.

Real sentences keep their words, and their mentions give way to other names of the same type. The KB
lists most of those names in some form. For the rest it has a decoy: a near name, a part of the
name, or a longer one. It also lists some ordinary words of the texts, which stay unmarked.
"""

import random
import re
import string
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import name_variants as variants
from made_lists import ListMaker, Subject, plural, stemmed
from made_scripts import ALPHABETS, in_script, inflected
from text_stock import ENGLISH, OPEN, PLAIN, TERM, UNLISTED, Frame, Piece, Source, Stock, is_rare
from train_types import (
    ORGANISATION,
    OTHER,
    PERSON,
    PLACE,
)

from wikiidrank.core.text.languages import language
from wikiidrank.core.text.spelling import speller
from wikiidrank.core.text.words import WORD
from wikiidrank.formats.labels.labelled import LabelledDocument, LabelledSpan
from wikiidrank.training.augmentation import misspelt, spellings

PREFIXES = ("non", "non", "anti", "un", "pre", "ex")


class MadeKb(NamedTuple):
    entities: list[dict[str, Any]]
    documents: list[LabelledDocument]
    language: str


class Maker(ListMaker):
    """Makes one KB and its texts."""

    def made(self, texts: int, others: int) -> MadeKb:
        pieces = [self.text() for _ in range(texts)]
        kinds = [TERM] if self.of_terms else self.rng.sample(range(TERM), self.rng.randint(1, 3))
        for _ in range(others + 1):
            kind = self.rng.choice(kinds)
            self.list(self.rng.choice(self.stock.sources[kind]), kind)
        stems = {stemmed(e["title"]) for e in self.entities if e["title"] not in self.ordinary}
        documents = [self.document(each, stems) for each in pieces]
        entities = [
            e
            | {
                "title": in_script(e["title"], self.code),
                "aliases": [in_script(alias, self.code) for alias in e.get("aliases", ())],
            }
            for e in self.entities
        ]
        return MadeKb(entities, documents, self.code)

    def in_full(self, subject: Subject) -> str:
        rng, name = self.rng, subject.name
        if subject.kind == TERM and not self.of_terms:
            return name
        if subject.kind == TERM and name.islower():
            other = [plural(name)] * 4 + [*ENGLISH.other_spellings(name), *spellings(name)]
            if (british := re.sub(r"iz(?=ation)|e(?=mi|de)|or$", _british, name)) != name:
                other += [british] * 8
            return rng.choice(other) if self.chance(0.45) else name
        rules = {
            PERSON: [variants.without_middle] * 3
            + [variants.with_middle] * 2
            + [misspelt, _initialled],
            ORGANISATION: [lambda n, _: n + rng.choice(variants.LEGAL_FORMS), variants.respelt],
        }.get(subject.kind, [variants.respelt])
        return (
            (rng.choice(rules)(name, rng) or name) if self.chance(0.2) and self.has_case else name
        )

    def mention(self, subject: Subject, is_short: bool, opens: bool) -> Frame:
        """With what may stand beside a name and is no part of it."""
        rng, kind = self.rng, subject.kind
        written = subject.short if is_short and subject.short else self.in_full(subject)
        written = written[0].upper() + written[1:] if opens and written.islower() else written
        piece, job = Piece(written, subject.id), rng.choice(self.stock.jobs)
        if kind == TERM and not opens and self.chance(0.4):
            return [Piece(f"{rng.choice(self.stock.modifiers)} "), piece]
        if kind == TERM:
            return (
                [Piece(f"{rng.choice(PREFIXES)}-{written}", None)] if self.chance(0.05) else [piece]
            )
        if len(written) < 3 and self.chance(0.4):
            symbol, other = rng.choice("&&°°$=^"), rng.choice(string.ascii_uppercase)
            before = other if symbol == "&" else f"{rng.randrange(99)}{rng.choice(['', ' '])}"
            return [Piece(rng.choice([before + symbol + written, written + symbol + other]))]
        if self.code == "fr" and self.chance(0.5):
            return [Piece(rng.choice(["l'", "L'", "d’"])), piece]
        if kind == PERSON and self.chance(0.3):
            title = variants.with_honorific("x", rng).split()[0]
            return [Piece(rng.choice([title, title, job.title()]), OPEN), Piece(" "), piece]
        if opens and self.chance(0.25):
            return [Piece(f"{rng.choice(self.stock.phrases).split()[0].title()} "), piece]
        if kind in (ORGANISATION, PLACE) and self.chance(0.15):
            return [piece, Piece(f" {rng.choice([job.title()] * 3 + [job[:3].upper()])}")]
        return [piece]

    def text(self) -> Frame:
        rng = self.rng
        kinds = (
            [TERM] if self.of_terms else [PERSON, PERSON, ORGANISATION, ORGANISATION, PLACE, OTHER]
        )
        subject = self.subject(kind := TERM if self.chance(0.03) else rng.choice(kinds))
        if self.chance(0.12):
            return self.query(subject)
        count = rng.choice([1, 1, 1, 2, 2, 3])
        count = max(count, 1 + subject.needs_full_name)
        are_short = [self.chance(0.7) or subject.needs_full_name for _ in range(count)]
        if subject.needs_full_name or self.chance(0.75):
            are_short[0 if self.chance(0.8) else -1] = False
        letters = variants.acronym(subject.name.title(), rng).split()[-1].strip("()")
        if count > 1 and letters.isupper() and self.chance(0.4) and self.has_case:
            pieces = self.with_definition(subject, letters, count)
        else:
            pieces = [
                p for s in are_short for p in self.sentence(kind, partial(self.mention, subject, s))
            ]
        inner = [
            w
            for w in subject.name.split()[subject.short is not None :]
            if w.istitle() and is_rare(w)
        ]
        if kind in (ORGANISATION, OTHER) and inner and " " in subject.name and self.chance(0.3):
            namesake = [Piece(rng.choice(inner), UNLISTED)]  # A team's town, or a film's hero.
            pieces += self.sentence(PLACE if kind == ORGANISATION else PERSON, lambda _: namesake)
        self.list_ordinary_words(pieces)
        if language(self.code).capitalises_nouns:
            pieces = [
                p._replace(text=_with_nouns(p.text)) if p.role == PLAIN else p for p in pieces
            ]
        case = rng.choices([str, str.lower, str.upper, _headline], [85, 7, 3, 5])[0]
        return [piece._replace(text=case(piece.text)) for piece in pieces]

    def sentence(self, kind: int, mention: Callable[[bool], Frame]) -> Frame:
        """The tagger has learned the sentences with names, so some get one that is new to it."""
        slot = TERM if self.chance(0.3) else kind
        frame, pieces = self.rng.choice(self.stock.frames[slot]), []
        chosen = self.rng.choice([n for n, piece in enumerate(frame) if piece.role == slot])
        for n, piece in enumerate(frame):
            opens = n == 1 and not frame[0].text
            if n == chosen:
                pieces += mention(opens)
            elif piece.role in (PLAIN, OPEN) or slot != kind:
                pieces += _with_capitals_open(piece.text) if slot != kind else [piece]
            elif self.chance(0.4):
                pieces += self.mention(self.subject(piece.role), False, opens)
            else:
                pieces.append(Piece(piece.text, OPEN if self.of_terms else UNLISTED))
        return [*pieces, Piece(self.rng.choice([" "] * 8 + ["\n", "\n\n"]))]

    def with_definition(self, subject: Subject, letters: str, sentences: int) -> Frame:
        """The KB may have the same letters for something else."""
        if self.chance(0.3):
            self.list(self.source(subject.kind), subject.kind, (letters,))
        short = Piece(letters, subject.id)
        defined = [Piece(subject.name, subject.id), Piece(" ("), short, Piece(")")]
        uses = [defined, *[[short]] * (sentences - 1)]
        return [p for use in uses for p in self.sentence(subject.kind, lambda _, use=use: use)]

    def query(self, subject: Subject) -> Frame:
        """As typed into a search box; or a column of names."""
        rng, phrase = self.rng, self.rng.choice(self.stock.phrases)
        name = (
            subject.short
            if subject.short and not subject.needs_full_name and self.chance(0.2)
            else None
        )
        name = name or self.in_full(subject)
        piece = Piece(name.lower() if self.chance(0.7) else name, subject.id)
        other = self.subject(subject.kind)
        row = [
            piece._replace(text=name),
            Piece(rng.choice(["\n", "\t", ", "])),
            Piece(other.name, other.id),
        ]
        return rng.choice(
            [[piece], [piece, Piece(f" {phrase}")], [Piece(f"{phrase} "), piece], row]
        )

    def list_ordinary_words(self, pieces: Frame) -> None:
        """A firm or a film may be called by any word, and a term shares its stem with verbs."""
        words = [w for piece in pieces if piece.role == PLAIN for w in WORD.findall(piece.text)]
        if not (words and self.has_case and self.chance(0.45 if self.code == "en" else 0.15)):
            return
        odd = [w for w in words if len(w) == 1 or w.isdecimal()]
        word = self.rng.choice([*words, *odd * 4, *words[:1] * 3])
        title = self.rng.choice(
            [word.title(), word.title(), word.upper(), f"{word.title()} (film)"]
        )
        if self.of_terms:
            derived = [w for w in words if w.endswith(("ed", "ly", "ing", "al", "ive"))]
            nouns = {self.stock.nouns.get(speller("en")[w.lower()][1], w): w for w in derived}
            noun = next((noun for noun in nouns if noun[:-1] not in " ".join(words)), None)
            noun = noun or next((n for n, w in nouns.items() if len(w) > len(n) + 1), None)
            self.nouns.update([noun, plural(noun)] if noun else ())
            title = self.as_listed(noun, TERM) if noun else word.upper()[:5]
        if not (word.istitle() and word != words[0] and word[1:]):
            self.ordinary.add(title)
            self.entities.append({"id": str(len(self.entities)), "title": title})

    def document(self, pieces: Frame, listed: set[str]) -> LabelledDocument:
        """Words that happen to be a title are left open."""
        text, mentions = "", []
        for piece in pieces:
            written, start = in_script(piece.text, self.code), len(text)
            if piece.role != PLAIN:
                written = inflected(written, self.code, self.rng)
                is_open = piece.role == OPEN or (
                    piece.role == UNLISTED and stemmed(piece.text) in listed
                )
                entity = None if piece.role in (OPEN, UNLISTED) else piece.role
                mentions.append(LabelledSpan(start, start + len(written), entity, optional=is_open))
            elif self.has_case:
                for word in re.finditer(r"(?<!\w)(?=(\w+)(?: (\w+))?)", piece.text):
                    for end in {word.end(1), max(word.end(1), word.end(2))}:
                        words = piece.text[word.start() : end].lower()
                        if self.of_terms and (stemmed(words) in listed or words in self.nouns):
                            mentions.append(
                                LabelledSpan(start + word.start(), start + end, None, optional=True)
                            )
            text += written
        if self.of_terms:  # A defined abbreviation is a mention, whatever it stands for.
            mentions = [
                m for m in mentions if m.entity or m.optional or text[m.start : m.end].isupper()
            ]
        return LabelledDocument(text=text, mentions=mentions, complete=True)


class ThesaurusMaker(Maker):
    """Texts with any label of a real thesaurus, where its corpus has only one kind."""

    def texts_with(self, entities: list[dict[str, Any]], count: int) -> list[LabelledDocument]:
        labels = [(n, e["id"]) for e in entities for n in (e["title"], *e.get("aliases", ()))]
        stems = {stemmed(name) for name, _ in labels}
        self._labels = [(n, id) for n, id in labels if "," not in n and not n.isupper()]
        self._words = [(n, id) for n, id in self._labels if n.isalpha()]
        return [self.document(self.text(), stems) for _ in range(count)]

    def subject(self, kind: int) -> Subject:
        name, id = self.rng.choice(self._words if self.chance(0.6) else self._labels)
        return Subject(name.lower(), kind, id)

    def list(self, source: Source, kind: int, aliases: tuple[str, ...] = ()) -> str:
        return ""

    def list_ordinary_words(self, pieces: Frame) -> None:
        return


def _initialled(name: str, rng: random.Random) -> str:
    *given, last = name.split()
    return " ".join([*(word if word.islower() else f"{word[0]}." for word in given), last])


def _british(match: re.Match[str]) -> str:
    return {"iz": "is", "e": "ae", "or": "our"}[match[0]]


def _with_capitals_open(text: str) -> Frame:
    parts = re.split(r"(?<=\W)([A-Z]\w*)", text)
    return [Piece(part, OPEN if at % 2 else PLAIN) for at, part in enumerate(parts)]


def _with_nouns(text: str) -> str:
    return re.sub(r"\b[a-z](?=[a-z]{5}\b|[a-z]{7})", lambda letter: letter[0].upper(), text)


def _headline(text: str) -> str:
    return re.sub(r"\b[a-z](?=[a-z]{2})", lambda letter: letter[0].upper(), text)


def made_kbs(stock: Stock, of_terms: bool, texts: int, rng: random.Random) -> Iterator[MadeKb]:
    """From a handful of entities to thousands. Some are in other languages' rules and scripts."""
    while texts > 0:
        count, others = rng.choice(
            [(2, 0), (3, 3), (4, 8), (8, 8), (12, 40), (30, 300), (50, 2000)]
        )
        others_than_english = ["de", "de", "fi", "fr", "tr", "pl", *ALPHABETS]
        code = (
            rng.choice(others_than_english) if rng.random() < (0.08 if of_terms else 0.22) else "en"
        )
        yield Maker(stock, rng, of_terms, code).made(count, others)
        texts -= count
