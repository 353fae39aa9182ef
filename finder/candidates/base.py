"""What a candidate generator is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import ClassVar

from msgspec import Struct

from wikiidrank.core.passage import Candidates, Match
from wikiidrank.core.stored import Field, Label, Sense
from wikiidrank.finder.candidates.settings import SearchSettings
from wikiidrank.finder.candidates.weights import Hit
from wikiidrank.indexer.store import Store


@dataclass
class Search:
    """One search for the candidates of some names."""

    settings: SearchSettings
    store: Store
    are_found: bool = False
    """Whether the names were found in raw text, where most that meet no label have no entity."""
    expected: list[int] = field(default_factory=list)
    """Keys that later generators may ask for. They ride with the first request."""
    own: dict[str, Label] | None = None
    """The names' own labels by their text, if a generator has come across all that there are."""

    def labels(self, keys: Iterable[int]) -> dict[int, Label]:
        expected, self.expected = self.expected, []
        return self.store.labels(chain(keys, expected))


class CandidateGenerator(Struct, frozen=True, kw_only=True):
    """Offers entities for names. Its fields are its settings.

    Define `generate`, and list the class in the setting `generators`. Register it under the
    entry-point group `wikiidrank.generators` to list it by name.
    """

    stage: ClassVar[int] = 2
    """1 is for exact matches. A generator past the setting `stages` does not run."""

    def wants(self, found: Candidates) -> bool:
        """Whether to search for a name, given what earlier generators have found for it."""
        return not found.items

    def generate(self, names: Sequence[str]) -> Sequence[Mapping[str, float]]:
        """For each name, entity ids with how well each fits, from 0 to 1."""
        raise TypeError(f"{type(self).__name__} must define generate()")

    def expected_keys(self, found: Candidates, search: Search) -> Iterable[int]:
        """The labels that `hits` will read, so that a cluster is asked for all of them at once."""
        return ()

    def hits(self, names: Sequence[Candidates], search: Search) -> list[list[Hit]]:
        """The generators in the package override this, as they work on the KB's labels."""
        offers = self.generate([found.name for found in names])
        profiles = search.store.profiles_by_id(sorted(set(chain(*offers))))
        senses = {
            name: Sense(p.number, p.title, Field.SOURCE, 1, 1, 1, p.pagerank, p.popularity)
            for name, p in profiles.items()
        }
        return [
            [
                (senses[name], Match.FUZZY, min(float(fit), 1))
                for name, fit in offer.items()
                if name in senses and fit > 0
            ]
            for offer in offers
        ]
