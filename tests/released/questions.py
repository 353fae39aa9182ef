"""What the release was asked. Both it and today's code run this file, so it uses released names."""

import json

from wikiidrank import Document, Linker, NameFilter, Span

METHODS = ("fused", "wikiidrank", "referent", "kauri", "prior")
TEXTS = [
    "Jordan left the Bulls after Pippen joined the NBA.",
    "Amman is the capital of Jordan, east of the Dead Sea.",
    "Mercury wrote Bohemian Rhapsody for Queen, and Beyoncé sang it in Washington, D.C.",
    "Zoë Straße wrote Łódź Tool in C++ and Python at Apple.",
    "[Jordan] studied [machine learning] with [Andrew Ng].",
    "[Micheal Jordan] and [Scotie Pippen] of the [Chicago Buls]",
    "[Jobs Steve], [Eiffel], [Berkeley California] and [Serena]",
    "[BEYONCE], [Miles O’Brien], [u.s.], [jaguars] and [the Beatles]",
    "[Zoe Strasse], [ZS], [Zoë Strase], [Lodz Tool] and [Ｐａｒｉｓ]",
    "[Petra], [Big Coffee], [Thermometer] and [Nobody Known]",
]
PAPERS = [
    "[Wei Wang] and Ada Okafor on graphs and queries at SIGDB",
    "[Wei Wang] and Björn Lindqvist on yeast",
    "[W. Wang] on protein folding in Cell Letters",
    "[Bjorn Lindquist] and [Nobody Known]",
    "Carla Rossi and Wei Wang write on joins.",
]
EARLIER_POSTS = [
    {"author": "astronomer", "text": "Jupiter and Mars beside the Moon, in the Solar System"},
    {"author": "fan", "text": "Brian May plays Bohemian Rhapsody"},
]
LATER_POSTS = [{"author": a, "text": "Thinking about Mercury"} for a in ("astronomer", "fan")]
FILTERED = ["A Jaguar is a car with an engine", "The Jaguar engine stalled", "A jaguar hunts"]


def document(text):
    """Given mentions stand in [brackets]. Without any, they are to be found."""
    plain, spans = "", []
    for piece in text.split("]"):
        before, bracket, name = piece.partition("[")
        plain += before + name
        if bracket:
            spans.append(Span(len(plain) - len(name), len(plain)))
    return Document(plain, mentions=spans or None)


def mentions(results):
    return [json.loads(result.to_json())["mentions"] for result in results]


def answers(kb, texts=TEXTS):
    methods, texts = (["shine"], PAPERS) if kb.info.target_type else (METHODS, texts)
    return {m: mentions(Linker(kb, m).link_many(map(document, texts))) for m in methods}


def contents(kb, ids):
    facts = ("language", "entities", "labels", "links", "changes", "trained_on", "target_type")
    return {
        "info": {name: getattr(kb.info, name) for name in facts},
        "titles": {each: kb.describe(each).title for each in ids},
    }


def verdicts(place):
    found = NameFilter(["Jaguar"], "car", engine=place).filter(FILTERED)
    return [[verdict.score, verdict.relevant] for verdict in found]
