"""One normalisation for labels and text, under which the spellings of a name meet.

A word has a plain form, in which "α" is "alpha" and "Saint" is "St", and a stem. A name has a loose
key for each: a hash of its words closed up, so that "IL-6", "IL 6" and "IL6" have the same.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from wikiidrank.core.cache import Memo
from wikiidrank.core.text.tokens import Tokenizer, tokenizer
from wikiidrank.core.text.words import KEY_MASK, MAX_NAME_WORDS, WORD, fold

ENDS_LABEL = "$"
"""Before a stem, it makes the term that counts the labels which end in that stem."""

BYTE_MULTIPLIER = 0x9E3779B97F4A7C15
_WORD_MASK = 2**64 - 1
_LEAST_STEM = 3
_MOST_GREEK_LETTERS = 2
_GREEK = {
    code: unicodedata.name(chr(code)).rpartition(" ")[2].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
}
_SIGNS = re.compile(r"(?<=\w)[+#]+$")
_BETWEEN_DIGITS = re.compile(r"(?<=\d) (?=\d)")


class Normal(NamedTuple):
    """A name's words, with single spaces between them."""

    plain: str
    stems: str

    @property
    def keys(self) -> list[int]:
        """A long name is also found by its first words, as no longer n-grams are looked up."""
        plain, stems = self
        keys = [loose_key(plain)] if plain == stems else [loose_key(plain), loose_key(stems)]
        return keys if plain.count(" ") < MAX_NAME_WORDS else [*keys, loose_key(first_words(plain))]


class Speller(Memo[str, tuple[str, str]]):
    """Maps folded words to their plain form and stem."""

    def __init__(self, tokenize: Tokenizer) -> None:
        super().__init__(self._forms)
        self.language, self._stem = tokenize.language, tokenize.stem
        self._endings = sorted(self.language.endings, key=len, reverse=True)
        forms = self.language.company_forms
        self._company_endings = {form[at:] for form in forms for at in range(len(form))}
        self.hashes = Memo(self._hashes, lambda word: 300 + len(word))
        """By folded word: the `word_hash` of its plain form, and that of its stem."""

    def loose_keys(self, words: Iterable[str]) -> tuple[int, ...]:
        """Those of their whole normal form, without writing it out."""
        plain = stems = 0
        for value, factor, stem_value, stem_factor in map(self.hashes.__getitem__, words):
            plain = (plain * factor + value) & KEY_MASK
            stems = (stems * stem_factor + stem_value) & KEY_MASK
        return (plain,) if plain == stems else (plain, stems)

    def normal(self, words: Iterable[str]) -> Normal:
        pairs = list(map(self.__getitem__, words))
        if len(pairs) == 1:
            return Normal._make(pairs[0])
        return Normal(" ".join([p[0] for p in pairs]), " ".join([p[1] for p in pairs]))

    def without_company_form(self, name: str) -> str:
        """ "Norvik Systems, Inc." gives "Norvik Systems"."""
        last_word = WORD.findall(name, name.rfind(" ") + 1)[-1:]
        if last_word and self[fold(last_word[0])][0] not in self._company_endings:
            return name
        words = list(WORD.finditer(name))
        for size in (3, 2, 1):  # As "L.L.C." has three words.
            if len(words) > size:
                last = "".join(self[fold(word[0])][0] for word in words[-size:])
                gap = name[words[-size - 1].end() : words[-size].start()]
                if last in self.language.company_forms and " " in gap:
                    return name[: words[-size].start()].rstrip(" ,&(")
        return name

    def without_unspecified(self, name: str) -> str:
        """ "Carcinoma, NOS" gives "Carcinoma"."""
        general, comma, rest = name.rpartition(", ")
        return general if comma and fold(rest) in self.language.unspecified else name

    def _hashes(self, word: str) -> tuple[int, int, int, int]:
        plain, stem = self[word]
        return *word_hash(plain.replace(" ", "")), *word_hash(stem.replace(" ", ""))

    def _forms(self, word: str) -> tuple[str, str]:
        plain = word
        if not word.isascii() and sum(ord(c) in _GREEK for c in word) <= _MOST_GREEK_LETTERS:
            plain = word.translate(_GREEK)
        plain = self.language.short_forms.get(plain, plain)
        return plain, self._without_ending(plain)

    def _without_ending(self, word: str) -> str:
        """A stemmer is made for common words, and leaves "Киев" and "Киевом" apart."""
        if not self._endings:
            return self._stem(self.language.common_spelling(word)) or word
        least = _LEAST_STEM if word[0] < "\u3000" else _LEAST_STEM - 1
        for _ in range(self.language.most_endings):
            fitting = (e for e in self._endings if word.endswith(e) and len(word) - len(e) >= least)
            word = word.removesuffix(next(fitting, ""))
        for weak, strong in self.language.alternations:
            if word.endswith(weak):
                return word.removesuffix(weak) + strong
        return word


@cache
def speller(code: str) -> Speller:
    return Speller(tokenizer(code))


@lru_cache(maxsize=1 << 17)
def word_hash(word: str) -> tuple[int, int]:
    """Its hash, and the factor by which it moves that of what stands before it."""
    value, data = 0, word.encode(errors="surrogatepass")
    for byte in data:
        value = (value * BYTE_MULTIPLIER + byte) & _WORD_MASK
    return value, pow(BYTE_MULTIPLIER, len(data), _WORD_MASK + 1)


@lru_cache(maxsize=1 << 16)
def loose_key(text: str) -> int:
    key = 0
    for value, factor in map(word_hash, text.split(" ")):
        key = (key * factor + value) & _WORD_MASK
    return key & KEY_MASK


def first_words(text: str) -> str:
    return " ".join(text.split(" ")[:MAX_NAME_WORDS])


def stem_terms(stems: str) -> str:
    """As the search for similar labels has them, with spaces between."""
    return "=" + " =".join(dict.fromkeys(stems.split(" ")))


def closed_up(text: str) -> str:
    """What a loose key stands for, except that "2.5" is not "25"."""
    return _BETWEEN_DIGITS.sub(".", text).replace(" ", "") if " " in text else text


def grams(text: str) -> Sequence[str]:
    return list(dict.fromkeys(every_gram(text)))


def every_gram(text: str) -> list[str]:
    """With repeats."""
    padded = f"_{text.replace(' ', '_')}_"
    return [padded[at : at + 3] for at in range(len(text))]


def signs(name: str) -> str:
    """Those that end a name and tell it from another: C, C++ and C# are three."""
    return match[0] if name[-1:] in "+#" and (match := _SIGNS.search(name)) else ""
