"""Registers of institutions, and address lines that name them, made by rule for training."""

import random
import re
from collections.abc import Iterator
from functools import cache

import name_variants as rules
from bench import Bench
from made_kbs import Entity, MadeKb, Text, enwiki_by_sort, only, with_gaps
from name_variants import varied

_SUBJECT = re.compile(r"([A-Z][a-z]+ )?[A-Za-z]+(ology|istry|ics|ineering|ience|edicine|onomy)")
_BODIES = ("University", "College", "Institute", "Hospital", "Academy", "Center", "Laboratory")
_UNITS = ("Department of", "School of", "Faculty of", "Institute of", "Laboratory of", "Center for")
_QUALIFIERS = ("State", "National", "Technical", "General", "Medical", "Central", "City", "Royal")


@cache
def _towns(bench: Bench) -> list[list[str]]:
    """The larger ones, each with its region and its country."""
    places = {place["id"]: place for place in bench.rows("places/entities.jsonl.gz")}
    towns = (p for p in places.values() if p["type"] == "city" and p.get("popularity", 0) > 150_000)
    around = ([town, *(places[n] for n in town.get("links", ()) if n in places)] for town in towns)
    kinds = ("city", "admin1", "country")
    return [[p["title"] for kind in kinds for p in each if p["type"] == kind] for each in around]


def _institutions(
    real: list[Entity], towns: list[list[str]], subjects: list[str], rng: random.Random
) -> Iterator[tuple[str, list[str]]]:
    """Real names, and the near twins that every town has."""
    yield from ((entity["title"], rng.choice(towns)) for entity in real)
    for town in towns:
        for _ in range(rng.choice([1, 2, 3, 6])):
            place, body, subject = (
                rng.choice([town[0], *town[:-1]]),
                rng.choice(_BODIES),
                rng.choice(subjects),
            )
            names = [
                f"University of {place}",
                f"{place} {body}",
                f"{place} {rng.choice(_QUALIFIERS)} {body}",
                f"{place} {body} of {subject}",
                f"{place} University {rng.choice(_BODIES[1:])}",
                f"{rng.choice(_QUALIFIERS)} {body} of {subject}",
                f"{body} of {subject}",
            ]
            yield rng.choices(names, [3, 3, 3, 3, 1, 1, 1])[0], town


def _address_line(
    name: str, town: list[str], subjects: list[str], others: list[str], rng: random.Random
) -> str:
    """Around the name stand its units, other bodies and places, with or without commas."""

    def sometimes(chance: float, *parts: str) -> list[str]:
        return list(parts) if rng.random() < chance else []

    def unit() -> str:
        subject = " and ".join(rng.sample(subjects, rng.choice([1, 1, 2])))
        forms = f"{rng.choice(_UNITS)} {subject}", f"{subject} {rng.choice(_BODIES[1:])}"
        written = rng.choices([*forms, rng.choice(others)], [6, 2, 2])[0]
        return rules.abbreviated(written, rng) if "." in name else written

    street = f"{rng.randint(1, 999)} {rng.choice(others).split()[0]} {rng.choice(['Road', 'St'])}"
    postcode = f" {rng.randint(1000, 99999)}" * (rng.random() < 0.4)
    where = [*sometimes(0.25, street), *sometimes(0.85, town[0] + postcode)]
    where += [*sometimes(0.3, *town[1:-1]), *sometimes(0.75, town[-1])]
    named = f"{name} {unit()}" if rng.random() < 0.08 else name
    parts = [*sometimes(0.5, unit()), *sometimes(0.15, unit()), named, *sometimes(0.12, unit())]
    commas = rng.choices([1, 0.6, 0], [72, 18, 10])[0]
    parts = [part + "," * (rng.random() < commas) for part in [*parts, *sometimes(0.72, *where)]]
    return " ".join(parts).rstrip(",")


def _registered(name: str, town: list[str], people: list[Entity], rng: random.Random) -> str:
    """A register's name is often longer than the one in use."""
    founder, qualifier = rng.choice(people)["title"], rng.choice(_QUALIFIERS)
    longer = (
        f"{founder} {name}",
        f"{name}, {town[0]}",
        f"{name} ({town[-1]})",
        f"{qualifier} {name}",
    )
    return rng.choice(longer) if rng.random() < 0.08 else name


def addresses(bench: Bench, rng: random.Random) -> Iterator[MadeKb]:
    enwiki = enwiki_by_sort(bench)
    subjects = sorted(
        {e["title"].title() for e in enwiki["other"] if _SUBJECT.fullmatch(e["title"])}
    )
    bodies = [*enwiki["institution"], *enwiki["firm"]]
    for size, fields, lines in (
        (3000, ("text", "aliases"), 2500),
        (1500, ("text", "aliases"), 1500),
        (300, ("text",), 700),
        (1500, (), 700),
        (60, (), 300),
    ):
        rng.shuffle(bodies)
        others = [entity["title"] for entity in bodies[2 * size :]]
        made = _institutions(bodies[: 2 * size], rng.sample(_towns(bench), size), subjects, rng)
        listed = list({(name, town[0]): (name, town) for name, town in made}.values())
        entities = []
        for number, (name, town) in enumerate(listed):
            forms = rules.acronym(name, rng).split(" (")[-1].strip(")"), rules.reordered(name, rng)
            aliases = [
                f for f, share in zip(forms, (0.4, 0.1), strict=True) if rng.random() < share
            ]
            title, text = _registered(name, town, enwiki["person"], rng), ", ".join(town)
            entities.append({"id": str(number), "title": title, "aliases": aliases, "text": text})
        texts = []
        for number in rng.choices(range(len(listed)), k=lines):
            name, town = listed[number]
            town = rng.choice(listed)[1] if rng.random() < 0.04 else town  # Another campus.
            name = varied(name, rules.INSTITUTION, rng)
            if rng.random() < 0.2:  # A listed body that it hosts, or its own host.
                second = rng.choice(listed[: 2 * size])[0]
                name = f"{second}, {name}" if rng.random() < 0.7 else f"{name}, {second}"
            line = _address_line(name, town, subjects, others, rng)
            texts.append(Text.whole(line, entities[number]))
        yield with_gaps(only(entities, *fields), texts, rng)
