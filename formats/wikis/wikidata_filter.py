"""Which of Wikidata's items a user wants."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from wikiidrank.core.errors import UsageError


@dataclass(frozen=True)
class WikidataFilter:
    """Cuts Wikidata's dump down while it is read. An item must meet each condition that is given.

    It is an instance of one of the `classes` (or with `subclasses`, of a class below one), has a
    statement of one of the `properties`, and has an article in one of the `wikis`.
    """

    classes: Sequence[str] = ()
    properties: Sequence[str] = ()
    wikis: Sequence[str] = ()
    subclasses: bool = False

    def __post_init__(self) -> None:
        for name, pattern, example in (
            ("classes", r"Q\d+", "Q5"),
            ("properties", r"P\d+", "P249"),
            ("wikis", r"[a-z][a-z_-]*", "enwiki"),
        ):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
            if wrong := [
                value for value in getattr(self, name) if not re.fullmatch(pattern, value)
            ]:
                raise UsageError(f"Wikidata's {name} are written like {example}, not {wrong[0]!r}")
        if self.subclasses and not self.classes:
            raise UsageError("--wikidata-subclasses goes with --wikidata-class")

    @property
    def sites(self) -> list[str]:
        """A bare language code means that Wikipedia."""
        return [w.replace("-", "_") + "wiki" * (not re.search("wik[it]", w)) for w in self.wikis]
