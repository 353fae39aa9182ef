"""Meta-paths: reading a user's, and finding them by a walk of the schema."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from wikiidrank.core.errors import UsageError
from wikiidrank.indexer.network import TERM_TYPE

_MAX_PATHS = 24


class Step(NamedTuple):
    source: str
    relation: str
    """With a leading ~ where it is followed backwards."""
    target: str

    def reversed(self) -> "Step":
        backwards = self.relation.startswith("~")
        return Step(
            self.target, self.relation[1:] if backwards else f"~{self.relation}", self.source
        )


Path = tuple[Step, ...]


def name_of(path: Path, steps: Collection[Step]) -> str:
    """The types in order; a relation is named only where two types have several."""
    words = [path[0].source]
    for step in path:
        rivals = sum((other.source, other.target) == (step.source, step.target) for other in steps)
        words += [step.relation, step.target] if rivals > 1 else [step.target]
    return "-".join(words)


def parse(text: str, start: str, steps: Collection[Step]) -> Path:
    first, *words = _words(text.strip(), steps) or [""]
    if first != start or not words:
        raise UsageError(f"the meta-path {text!r} must start at {start} and lead somewhere")
    path: list[Step] = []
    while words:
        here = path[-1].target if path else start
        onward = [step for step in steps if step.source == here]
        named = [
            s
            for s in onward
            if [s.relation, s.target] == words[:2]
            or [s.relation, s.target] == [f"~{words[0]}", *words[1:2]]
        ]
        fitting = (
            [s for s in named if s.relation == words[0]]
            or named
            or [s for s in onward if s.target == words[0]]
        )
        if len(fitting) != 1:
            choices = ", ".join(
                sorted(f"{step.relation}-{step.target}" for step in fitting or onward)
            )
            lack = "has several steps" if fitting else "has no step"
            raise UsageError(
                f"the meta-path {text!r}: the schema {lack} from {here} to {words[0]}; "
                f"choose from: {choices}"
            )
        path += fitting
        words = words[2 if named else 1 :]
    return tuple(path)


def _words(text: str, steps: Collection[Step]) -> list[str]:
    """A type or a relation may have a hyphen of its own."""
    names = sorted({name for step in steps for name in step}, key=len, reverse=True)
    return re.findall(f"(?:{'|'.join(map(re.escape, names))})(?=-|$)|[^-]+", text)


def discover(
    start: str, steps: Sequence[Step], dead_ends: Collection[str], small: Collection[str]
) -> list[Path]:
    """Paths of one or two steps, the terms of where those end, and paths of four steps.

    Four-step paths go out to a neighbour's neighbour and back, never through `dead_ends`
    (years, say), and through terms only to `small` types. They are left out if they are too many.
    """

    def longer(paths: list[Path]) -> list[Path]:
        return [(*path, step) for path in paths for step in steps if step.source == path[-1].target]

    ones: list[Path] = [(s,) for s in steps if s.source == start and s.target != TERM_TYPE]
    twos = longer(ones)
    through = [path for path in twos if path[-1].target not in dead_ends]
    threes = [path for path in longer(through) if path[-1].target == TERM_TYPE]
    fours = [
        path
        for path in longer([(*path, path[-1].reversed()) for path in through])
        if path[1].target != TERM_TYPE or path[-1].target in small
    ]
    short = [*ones, *twos, *threes]
    return short + fours if len(short + fours) <= _MAX_PATHS else short
