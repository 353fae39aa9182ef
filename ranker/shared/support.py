"""Which other entities of a text speak for a chosen one, and by what links."""

from collections.abc import Sequence

import numpy as np

from wikiidrank.core.records import Support
from wikiidrank.core.stored import Profile
from wikiidrank.ranker.shared.relations import Relations

_MAX_SUPPORTERS = 5


def supporters(chosen: Sequence[Profile], kb_size: int) -> dict[str, list[Support]]:
    """By id, for distinct entities; the strongest first."""
    relations = Relations(chosen, kb_size)
    links, relatedness = relations.links, relations.relatedness
    strength = relatedness + 0.5 * (links > 0) + 0.5 * (links.T > 0)
    return {
        entity.id: [
            Support(
                entity=chosen[j].id,
                title=chosen[j].title,
                relatedness=round(float(relatedness[i, j]), 4),
                shared_inlinks=int(relations.shared[i, j]),
                links_to=int(links[j, i]),
                links_from=int(links[i, j]),
            )
            for j in np.argsort(-strength[i], kind="stable")[:_MAX_SUPPORTERS].tolist()
            if strength[i, j] > 0
        ]
        for i, entity in enumerate(chosen)
    }
