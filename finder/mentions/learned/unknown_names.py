"""Runs of rare words with capitals that the KB lacks. The tagger passes over some of them."""

import numpy as np

from wikiidrank.core.arrays import Floats
from wikiidrank.finder.mentions.learned.proposals import Proposals
from wikiidrank.finder.mentions.learned.words import Style, Trait

_RARE = 0.5
_CHANCE_ALONE = 0.5
_CHANCE_AROUND_A_LABEL = 0.75
"""Enough to beat the label, as in "Paris Okonkwo"."""


def unknown_names(proposals: Proposals) -> Floats:
    """The least chance of each proposal. Only for a language whose common words are known."""
    has, words = proposals.features, proposals.words
    is_rare = (words.common >= 0) & (words.common < _RARE)
    is_name = (has["is_run"] > 0) & is_rare[proposals.firsts]
    is_name &= has["is_label"] + has["holds_title_word"] + has["known_halves"] == 0
    is_name &= (has["upper_case"] == 0) & (has["one_word"] * has["opens_sentence"] == 0)
    is_code = (has["is_run"] > 0) & (has["words"] == 2) & (has["is_label"] == 0)
    is_code &= words.has(Trait.NUMBER)[proposals.lasts - 1] & (has["upper_case"] > 0)
    is_pair = (has["words"] == 2) & (words.style[proposals.firsts] == Style.PLAIN)
    is_pair &= has["known_head"] > 0
    return np.select(
        [
            (is_code | is_name & is_rare[proposals.lasts - 1]) & (has["holds_label"] == 0),
            is_name & is_pair,
        ],
        [_CHANCE_ALONE, _CHANCE_AROUND_A_LABEL],
    )
