"""All that differs between the kinds of knowledge base. A stage asks this, and tests no kind."""

from typing import Literal, NamedTuple, get_args

from wikiidrank.core.errors import UsageError

Kind = Literal["wiki", "names", "terms"]


class Policy(NamedTuple):
    """The defaults are those of a list of names."""

    finds: str = "names only"
    """What it wants found, as a user is told."""
    ranker: str = "names"
    finder: str = "names"
    meaning: str = "names"
    """These three are the names of its shipped models."""
    similar_limit: int = 8
    """How many similar entities are offered. A term has many paraphrases, and a name few."""
    has_substitutes: bool = False
    """Two names that differ in a word are mostly two things, though two terms may not be."""
    has_long_names: bool = False
    """Otherwise a long labelled mention is a line with a name in it, and like other such lines."""
    finds_terms: bool = False
    """Whether a mention is any occurrence of a label, with or without capitals."""
    covers_language: bool = False
    """Whether nearly any word is a label, so that being one says little."""
    marks_concepts: bool = False
    """Whether the words that its editors often link are mentions too."""

    def without_concepts(self) -> "Policy":
        names = _POLICIES["names"]
        return (
            names if self.finds_terms else self._replace(marks_concepts=False, finder=names.finder)
        )


_POLICIES: dict[Kind, Policy] = {
    "names": Policy(),
    "wiki": Policy(
        finds="names, and the concepts that its editors would link",
        ranker="wiki",
        similar_limit=3,
        finder="wiki",
        covers_language=True,
        marks_concepts=True,
    ),
    "terms": Policy(
        finds="every term, in any case and form",
        ranker="terms",
        finder="terms",
        meaning="terms",
        similar_limit=18,
        has_substitutes=True,
        has_long_names=True,
        finds_terms=True,
    ),
}


def policy_of(kind: Kind | None) -> Policy:
    return _POLICIES[kind or "names"]


def checked_kind(kind: Kind | None) -> Kind | None:
    if kind is not None and kind not in get_args(Kind):
        raise UsageError(f"there is no kind {kind!r}; the kinds are {', '.join(get_args(Kind))}")
    return kind
