"""Finding the names of a list in texts, in any letter case."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from wikiidrank.core.text.words import BOUNDARY

_END = ""


def plain(text: str) -> str:
    return _evened(text).casefold()


def _evened(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).split())


class NameList:
    """`find` and `without_names` take texts that went through `plain`."""

    def __init__(self, seeds: Mapping[str, Iterable[str]]) -> None:
        self._names = {plain(name): name for name in seeds if name.strip()}
        self._pattern = re.compile(f"{BOUNDARY}{any_of(self._names)}{BOUNDARY}")
        patterns: defaultdict[str | None, list[str]] = defaultdict(list)
        for name, name_seeds in seeds.items():
            patterns[self._names.get(plain(name))] += map(_seed_pattern, name_seeds)
        self._seeds = {
            name: re.compile("|".join(choices)) for name, choices in patterns.items() if choices
        }

    @property
    def example(self) -> str:
        return next(iter(self._names.values()))

    @property
    def has_seeds(self) -> bool:
        return bool(self._seeds)

    def find(self, text: str) -> list[str]:
        return [self._names[found] for found in dict.fromkeys(self._pattern.findall(text))]

    def without_names(self, text: str) -> str:
        return self._pattern.sub(" ", text)

    def is_seeded(self, text: str, names: Iterable[str]) -> bool:
        text = _evened(text)
        return any(name in self._seeds and self._seeds[name].search(text) for name in names)


def _seed_pattern(seed: str) -> str:
    """A ticker may follow its exchange's letters, as in "SZ000010", but not other digits.

    "CAT" is not the word "cat", though "$cat" is a ticker.
    """
    escaped = re.escape(_evened(seed))
    if seed.isdecimal():
        return rf"(?<!\d){escaped}(?!\d)"
    written = rf"(?:{escaped}|\$(?i:{escaped}))" if seed.isupper() else f"(?i:{escaped})"
    return f"{BOUNDARY}{written}{BOUNDARY}"


def any_of(names: Iterable[str]) -> str:
    """A pattern in the shape of a trie, which takes the longest name and is quick on thousands."""
    trie: dict[str, Any] = {}
    for name in names:
        node = trie
        for character in name:
            node = node.setdefault(character, {})
        node[_END] = {}

    def pattern(node: dict[str, Any]) -> str:
        stem = ""
        while len(node) == 1 and _END not in node:
            [(character, node)] = node.items()
            stem += re.escape(character)
        branches = [re.escape(first) + pattern(rest) for first, rest in node.items() if first]
        return f"{stem}(?:{'|'.join(branches)}){'?' * (_END in node)}" if branches else stem

    return pattern(trie)
