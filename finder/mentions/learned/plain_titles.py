"""The entries of a KB that are mentions whatever the models say: those that stand by themselves and
are neither a number nor a common word.
"""

import numpy as np

from wikiidrank.core.arrays import Flags, locate, paired
from wikiidrank.finder.mentions.learned.proposals import Proposals
from wikiidrank.finder.mentions.learned.words import Gap, Style, Trait

_LONG_WORD = 8
_LONGEST_ACRONYM = 4
_GENERIC_SHARE = 0.03
"""A word is generic if this share of the labels has it, as "disease" in a list of diseases."""


def plain_titles(proposals: Proposals) -> Flags:
    has: dict[str, np.ndarray] = proposals.features
    stands_alone = ~(has["inside_label"] | has["all_numbers"] | has["all_stop_words"])
    is_plain = _names(proposals)
    if proposals.policy.finds_terms:
        is_plain = (is_plain | _terms(proposals)) & ~_generic(proposals)
    is_query = has["is_whole_text"] * has["is_label"] > 0
    plain: Flags = stands_alone & (is_plain | is_query)
    return plain | _with_company_form(proposals, plain)


def _terms(proposals: Proposals) -> Flags:
    """A short alias in capitals has too many other meanings, and so has one word's stem."""
    has, is_phrase = proposals.features, proposals.lasts - proposals.firsts > 1
    is_alias = (has["is_alias"] > 0) & (is_phrase | (has["upper_case"] < 1))
    is_term: Flags = ((has["is_title"] > 0) | is_alias) & (is_phrase | (has["same_words"] > 0))
    is_term &= has["case_differs"] + has["mark_after"] == 0
    return is_term


def _generic(proposals: Proposals) -> Flags:
    labels = max(proposals.words.store.info.labels, 1000)
    commonest = 1 - np.log(_GENERIC_SHARE * labels) / np.log(labels + 100)
    is_generic: Flags = proposals.features["rarity"] < commonest
    is_generic &= proposals.lasts - proposals.firsts == 1
    return is_generic


def _names(proposals: Proposals) -> Flags:
    has, words = proposals.features, proposals.words
    firsts, last = proposals.firsts, proposals.lasts - 1
    is_plain_style = words.style[firsts] == Style.PLAIN
    in_run = (has["capital_before"] + has["capital_after"] + has["mark_after"] > 0) & is_plain_style
    in_run &= not words.store.language.capitalises_nouns
    is_telling = words.capital[firsts] & ~words.opens[firsts] & is_plain_style
    is_word = (has["one_word"] > 0) & (has["common"] > 0.5)
    is_meant_so = (has["is_title"] > 0) & (has["lower_case"] == 1)
    is_name: Flags = (has["title_as_written"] > 0) & (is_telling | ~is_word | is_meant_so)
    if proposals.policy.covers_language:
        # It has a title for nearly anything. The tagger knows names, but hardly "COVID-19".
        has_number = words.has(Trait.NUMBER)[last] & (words.gap_before[last] == Gap.HYPHEN)
        is_name &= words.capital[firsts] & (has_number | (words.signs[last] > 0))
    elif proposals.policy.finds_terms:
        is_name &= (has["is_title"] > 0) | (has["upper_case"] < 1)
    else:
        # Another spelling counts where its looks alone show that it is a name.
        looks_named = (has["caseless"] > 0) | (is_telling & ~is_word & (has["case_differs"] == 0))
        looks_named |= (has["is_closed_up"] > 0) & (proposals.ends - proposals.starts >= _LONG_WORD)
        is_shouted = (has["upper_case"] == 1) & (has["same_words"] > 0) & ~is_word
        looks_named |= is_shouted & (proposals.ends - proposals.starts > _LONGEST_ACRONYM)
        is_name |= (has["is_label"] > 0) & looks_named
    is_name &= ~in_run
    return is_name


def _with_company_form(proposals: Proposals, chosen: Flags) -> Flags:
    firsts, lasts = proposals.firsts, proposals.lasts
    is_longer = locate(paired(firsts[chosen], lasts[chosen] + 1), paired(firsts, lasts))[1]
    is_longer &= proposals.words.has(Trait.COMPANY_FORM)[lasts - 1]
    return is_longer
