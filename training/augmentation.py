"""More examples from the same documents: other lengths of text, and poorer knowledge bases."""

import random
import re
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Literal, NamedTuple

from wikiidrank.core.records import Span
from wikiidrank.core.text.likeness import LEAST_MISSPELT_LENGTH
from wikiidrank.finder.abbreviations import long_forms
from wikiidrank.training.labelled_texts import SENTENCE_END, LabelledText
from wikiidrank.training.masking import Lack

_JOINED_PARTS = 8
_RESPELLINGS = [
    (re.compile(pattern), new)
    for pattern, new in (
        (r"(?<=[^\W\d])[- ](?=\d)", ""),
        (r"(?<=[^\W\d]) ?(?=\d)", "-"),
        (r"(?<=\w)-(?=\w)", " "),
        (r"^(\w{2,6})[- ](\w{2,6})$", r"\1\2"),
        (r"^([A-Z])([A-Z])$", r"\1.\2."),
        (r"^([A-Z])([A-Z])([A-Z])$", r"\1.\2.\3."),
        (r"(?<=\b[A-Z])\.", ""),
        (r"\bSaint ", "St. "),
        (r"\bSt\.? ", "Saint "),
        (r"\bMount ", "Mt. "),
        (r"^([A-Z]\w*[a-z][A-Z]\w+|[A-Z]{3,})$", r"\1, Inc."),
        (r"^([A-Z]\w+ [A-Z]\w+s)$", r"\1 Ltd"),
    )
]


class Augmentation(NamedTuple):
    """A share of the documents, seen in some form against a KB that may lack something."""

    share: float
    form: Literal["whole", "excerpt", "joined", "query"] = "whole"
    lacking: tuple[Lack, ...] = ()
    respelt: bool = False
    no_abbreviations: bool = False
    typos: bool = False
    """Whether some names get a typo, and some become another name that is as near."""

    def of(self, texts: list[LabelledText], rng: random.Random) -> list[LabelledText]:
        made = self._formed(texts, rng)
        if self.respelt:
            made = [
                _rewritten(labelled, lambda n: (rng.choice(spellings(n) or [n]), True))
                for labelled in made
            ]
        return [_rewritten(s, partial(_near_name, rng=rng)) for s in made] if self.typos else made

    def _formed(self, texts: list[LabelledText], rng: random.Random) -> list[LabelledText]:
        if self.no_abbreviations:
            texts = [s for s in map(_without_defined_forms, texts) if s.entities]
        count = int(self.share * len(texts))
        chosen = rng.sample(texts * (count // len(texts) + 1), count)
        if self.form == "query":
            return [_cut(labelled, rng.choice(list(labelled.entities))) for labelled in chosen]
        if self.form == "excerpt":
            return [_excerpt(labelled, rng, rng.randint(1, 4)) for labelled in chosen]
        if self.form == "joined":
            parts = (rng.sample(texts, _JOINED_PARTS) for _ in chosen)
            return [
                reduce(_joined, [_excerpt(s, rng, rng.randint(1, 6)) for s in group])
                for group in parts
            ]
        return chosen


def _without_defined_forms(labelled: LabelledText) -> LabelledText:
    """Cut off from its definition, an abbreviation would teach that an alias is often wrong."""
    defined = long_forms(labelled.text, labelled.entities)
    kept = (
        span for span in labelled.entities if labelled.text[span.start : span.end] not in defined
    )
    return _relabelled(labelled, {span: span for span in kept})


def spellings(name: str) -> list[str]:
    """Other ways in which someone may write a name."""
    return sorted({pattern.sub(new, name) for pattern, new in _RESPELLINGS} - {name})


def misspelt(name: str, rng: random.Random) -> str:
    """With a letter dropped, doubled, changed, or swapped with the next."""
    places = [at for at in range(1, len(name) - 1) if name[at - 1 : at + 2].isalpha()]
    if len(name) < LEAST_MISSPELT_LENGTH or not places:
        return name
    if rng.random() < 0.25:
        return rng.choice([name[:-1], name + name[-1], f"{name}e"])
    at = rng.choice(places)
    letter, following = name[at], name[at + 1]
    written = [
        following,
        letter * 2 + following,
        rng.choice("aeiou") + following,
        following + letter,
    ]
    return name[:at] + rng.choice(written) + name[at + 2 :]


def _near_name(name: str, rng: random.Random) -> tuple[str, bool]:
    """Another ending makes another given name: Paul and Paula, Mario and Maria."""
    draw, (first, space, rest) = rng.random(), name.partition(" ")
    if draw < 0.4 and space and name.istitle() and first.isalpha() and len(first) > 3:
        vowel = rng.choice([v for v in "aaaoi" if v != first[-1]])
        return f"{first.rstrip('aeiouy')}{vowel} {rest}", False
    return misspelt(name, rng) if draw > 0.5 else name, True


def _rewritten(labelled: LabelledText, rewrite: Callable[[str], tuple[str, bool]]) -> LabelledText:
    """`rewrite` gives a name's new form, which it has throughout, and whether it means the same."""
    text, position, forms, moved = "", 0, dict[str, tuple[str, bool]](), {}
    entities = dict(labelled.entities)
    for span in sorted(labelled.entities):
        if span.start >= position:
            name = labelled.text[span.start : span.end]
            form, is_same = forms.setdefault(name, rewrite(name))
            text += labelled.text[position : span.start] + form
            moved[span], position = Span(len(text) - len(form), len(text)), span.end
            entities[span] = entities[span] if is_same else None
    accepted = {
        span: numbers for span, numbers in labelled.accepted.items() if entities[span] is not None
    }
    relabelled = _relabelled(replace(labelled, entities=entities, accepted=accepted), moved)
    return replace(relabelled, text=text + labelled.text[position:])


def _excerpt(labelled: LabelledText, rng: random.Random, sentences: int) -> LabelledText:
    """A few sentences, starting with one that has a mention."""
    cuts = [0, *map(re.Match.end, SENTENCE_END.finditer(labelled.text)), len(labelled.text)]
    first = bisect_right(cuts, rng.choice(list(labelled.entities)).start) - 1
    return _cut(labelled, Span(cuts[first], cuts[min(first + sentences, len(cuts) - 1)]))


def _cut(labelled: LabelledText, kept: Span) -> LabelledText:
    return replace(_moved(labelled, kept, -kept.start), text=labelled.text[kept.start : kept.end])


def _joined(first: LabelledText, second: LabelledText) -> LabelledText:
    second = _moved(second, Span(0, len(second.text)), len(first.text) + 2)
    return replace(
        first,
        text=f"{first.text}\n\n{second.text}",
        entities=first.entities | second.entities,
        accepted=first.accepted | second.accepted,
        pages=first.pages + second.pages,
        names=first.names + second.names,
    )


def _moved(labelled: LabelledText, kept: Span, shift: int) -> LabelledText:
    moved = {
        span: Span(span.start + shift, span.end + shift)
        for span in labelled.entities
        if kept.start <= span.start and span.end <= kept.end
    }
    return _relabelled(labelled, moved)


def _relabelled(labelled: LabelledText, moved: dict[Span, Span]) -> LabelledText:
    return replace(
        labelled,
        entities={new: labelled.entities[old] for old, new in moved.items()},
        accepted={
            new: labelled.accepted[old] for old, new in moved.items() if old in labelled.accepted
        },
        unlabelled=(),
    )
