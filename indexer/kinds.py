"""Telling from a knowledge base what it wants found in a text."""

from collections.abc import Sequence

import numpy as np

from wikiidrank.core.stored import Kind
from wikiidrank.core.terms import Vocabulary
from wikiidrank.core.text import WORD, stable_hash, without_qualifier
from wikiidrank.core.tokens import tokenizer
from wikiidrank.core.word_forms import COMMON_WORD_LANGUAGE, commonness, part_hashes

_SAMPLE = 2000
_LEAST_TEXTS = 3
_ENOUGH_TITLES_TO_GUESS = 3


class TitleSample:
    """Chosen by hash, so that the order of the records does not matter."""

    def __init__(self) -> None:
        self._titles: list[str] = []
        self._bound = 2**63

    def add(self, title: str) -> None:
        if title and stable_hash(title) < self._bound:
            self._titles.append(title)
            if len(self._titles) > 2 * _SAMPLE:
                self._titles = self._chosen()
                self._bound = stable_hash(self._titles[-1])

    def kind(self, language: str, vocabulary: Vocabulary, linked_text: bool) -> Kind:
        """A thesaurus is a KB in which most titles are made of common words."""
        if linked_text:
            return "wiki"
        titles = self._chosen()
        may_guess = language == COMMON_WORD_LANGUAGE and len(titles) >= _ENOUGH_TITLES_TO_GUESS
        terms = sum(_is_term(title, language, vocabulary, may_guess) for title in titles)
        # A few firms may all be called by common words, so a short list must be clearer.
        return "terms" if terms > 0.4 * len(titles) + 0.5 * len(titles) ** 0.5 else "names"

    def _chosen(self) -> list[str]:
        return sorted(self._titles, key=stable_hash)[:_SAMPLE]


def _is_term(title: str, language: str, vocabulary: Vocabulary, may_guess: bool) -> bool:
    """By its own case; else by that of its words in the KB's texts; else by their letters."""
    tokenize, bare = tokenizer(language), without_qualifier(title)
    rules = tokenize.language
    words = [w for w in WORD.findall(bare) if len(w) > 2 and w.isalpha()]
    words = [w for w in words if w.lower() not in rules.stop_words | rules.particles]
    if not words or bare.isupper() or words[-1].lower() in rules.company_forms:
        return False
    if bare.islower() or (len(words) > 1 and all(word.islower() for word in words[1:])):
        return True
    if len(words) == 1 and bare[-1].isdigit():  # "Team 7" is a name.
        return False
    terms = tokenize(" ".join(words)).codes["term"]
    shares = vocabulary.lower_case_share(terms)
    is_known = vocabulary.frequency(terms) >= _LEAST_TEXTS
    guesses = _guesses(words) if may_guess else 0
    return bool((np.where(is_known | (shares > 0.5), shares, guesses) > 0.4).all())


def _guesses(words: Sequence[str]) -> np.ndarray:
    return commonness(np.array(list(map(part_hashes, words)), np.uint32))
