"""Telling from a sample of a knowledge base what it wants found in a text."""

from collections.abc import Sequence

import msgspec
import numpy as np

from wikiidrank.core.policy import Kind, policy_of
from wikiidrank.core.stored import Field, Profile
from wikiidrank.core.text.spelling import speller
from wikiidrank.core.text.substitutes import substitutes
from wikiidrank.core.text.terms import Vocabulary
from wikiidrank.core.text.tokens import tokenizer
from wikiidrank.core.text.word_forms import COMMON_WORD_LANGUAGE, commonness, part_hashes
from wikiidrank.core.text.words import WORD, stable_hash, without_qualifier
from wikiidrank.indexer.engine import SUBSTITUTES, Reader, Writer

_MAX_ENTITIES = 20_000
_MAX_TITLES = 2000
_LEAST_TEXTS = 3
_ENOUGH_TITLES_TO_GUESS = 3


class EntitySample:
    """Evenly spread over the numbers, which the order of the records does not decide."""

    def __init__(self, entities: int) -> None:
        self._stride = entities // _MAX_ENTITIES + 1
        self.labels: list[list[str]] = []
        """For each entity, its title and then its aliases."""

    @classmethod
    def read(cls, reader: Reader) -> "EntitySample":
        sample = cls(reader.info.entities)
        for profile in reader.profiles(range(0, reader.info.numbers, sample._stride)).values():
            sample.add(profile)
        return sample

    def add(self, profile: Profile) -> None:
        if profile.number % self._stride == 0 and not profile.vacant:
            aliases = (name.form for name in profile.own_names if name.field is Field.REDIRECTS)
            self.labels.append([profile.title, *aliases])

    def attach_substitutes(self, writer: Writer, language: str, kind: Kind) -> None:
        if policy_of(kind).has_substitutes:
            found = substitutes(self.labels, speller(language))
            writer.attach(SUBSTITUTES, msgspec.json.encode(found))

    def kind(self, language: str, vocabulary: Vocabulary, linked_text: bool) -> Kind:
        """A thesaurus is a KB in which most titles are made of common words."""
        if linked_text:
            return "wiki"
        titles = sorted((title for title, *_ in self.labels), key=stable_hash)[:_MAX_TITLES]
        may_guess = language == COMMON_WORD_LANGUAGE and len(titles) >= _ENOUGH_TITLES_TO_GUESS
        terms = sum(_is_term(title, language, vocabulary, may_guess) for title in titles)
        # A few firms may all be called by common words, so a short list must be clearer.
        return "terms" if terms > 0.4 * len(titles) + 0.5 * len(titles) ** 0.5 else "names"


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
