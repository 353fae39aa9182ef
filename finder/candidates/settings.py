"""The settings that all candidate generators share."""

from functools import cached_property
from typing import Annotated, Literal

from msgspec import Meta, Struct

from wikiidrank.core.stored import Field, Label, Sense

Share = Annotated[float, Meta(ge=0, le=1)]
Limit = Annotated[int, Meta(ge=1)]


class SearchSettings(Struct, frozen=True, kw_only=True, dict=True, cache_hash=True):
    alpha_lucene: Share = 0.8
    """The part of a weight that is the Lucene score; the rest is PageRank."""
    prior_share: Share = 0.7
    """How much of a weight is the prior in place of Equation 1, which favours obscure entities."""
    fuzzy_similarity: Annotated[float, Meta(gt=0, le=1)] = 0.8
    proximity: Annotated[int, Meta(ge=0)] = 2
    exact_limit: Limit = 200
    """For a query's own name, when it had an exact match."""
    inexact_limit: Limit = 30
    """For a query's own name otherwise."""
    context_limit: Limit = 15
    """For the other names in a query's document."""
    link_limit: Limit = 30
    """For every name when a whole text is linked."""
    expand: bool = True
    """Go beyond the papers: folding, variants, short titles, and longer names in the document."""
    abbreviations: bool = False
    """Take an abbreviation that the text defines for its long form."""
    similar: Literal["all", "misspelt", "none"] | None = None
    """For which names `similar` searches. By default all, but for those that are found in raw
    text on a large wiki, which get `misspelt`."""
    whole_disambiguation: bool = False
    """Take every link of a disambiguation page, and not only the entries of its list."""
    anchors_only: bool = False
    """Take no label but anchors, as Referent Graph does."""
    type: str | tuple[str, ...] | None = None
    """Offer only entities of this type, or of one of these."""

    @cached_property
    def types(self) -> set[str]:
        return {self.type} - {""} if isinstance(self.type, str) else set(self.type or ())

    def senses(self, label: Label) -> list[Sense]:
        """Those that these settings admit."""
        fields = self._fields
        return [sense for sense in label.senses if sense.field in fields]

    @cached_property
    def _fields(self) -> set[Field]:
        fields = {Field.ANCHORS} if self.anchors_only else set(Field) - {Field.WEAK_FORM}
        if not self.expand:
            fields -= {Field.SHORT_TITLE, Field.LEARNED}
        if not self.whole_disambiguation:
            fields.discard(Field.DISAMBIGUATION_ASIDE)
        return fields
