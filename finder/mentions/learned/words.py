"""The words of some texts, end to end, with all that is known of each before any label is seen."""

import re
import zlib
from collections.abc import Sequence
from functools import cache, cached_property, partial
from itertools import chain
from struct import Struct
from typing import TypeVar

import numpy as np

from wikiidrank.core.arrays import Flags, Floats, Integers, lengths, owners_of, paired
from wikiidrank.core.cache import Memo
from wikiidrank.core.text.spelling import ENDS_LABEL, Speller, speller
from wikiidrank.core.text.terms import in_lower_case
from wikiidrank.core.text.tokens import CAPITAL, CODE, STOP, Tokens
from wikiidrank.core.text.word_forms import COMMON_WORD_LANGUAGE, PARTS, commonness, part_hashes
from wikiidrank.core.text.words import LOWER, SHAPE, UPPER, fold
from wikiidrank.indexer.store import Store

Values = TypeVar("Values", bound=np.ndarray)

_MAX_SENTENCE_WORDS = 120
_WRAPPED_LINE_LENGTH = 55


# Plain numbers, since numpy takes longer to read an enum than to compare a short text with it.
class Gap:
    """What stands between two words. No name runs over one from BREAK on."""

    SPACE, NOTHING, HYPHEN, APOSTROPHE, DOT, FULL_STOP, COMMA, OTHER, LINE, END, BREAK = range(11)


class Trait:
    NUMBER, LETTER, KATAKANA, PLACE_WORD, COMPANY_FORM, TITLE_WORD, SHORT_FORM, PARTICLE = (
        1 << bit for bit in range(8)
    )
    CODE = 1 << 8
    """Letters with digits, as in "F16"."""


class Style:
    """How a sentence uses capitals."""

    PLAIN, HEADLINE, SHOUTED, NO_CAPITALS = range(4)


_GAPS = [
    (gap, re.compile(pattern, re.S))
    for gap, pattern in (
        (Gap.NOTHING, ""),
        (Gap.BREAK, r".*(?:\t|\n\s*\n|[\f\u2029]).*"),
        (Gap.END, r".*(?:[!?…]\S*\s|[。！？।]|[.:]\S*\s*\n).*"),
        (Gap.LINE, r".*[\r\n].*"),
        (Gap.SPACE, r"\s+"),
        (Gap.HYPHEN, r"[-‐‑–]"),
        (Gap.APOSTROPHE, r"['’]"),
        (Gap.DOT, r"\."),
        (Gap.FULL_STOP, r"\S*\.[^\s,]*\s.*"),
        (Gap.COMMA, r"\.?,\s*"),
    )
]
_SYMBOL = re.compile(r"[&°%$€£=^~\\@±×µ]")
_WORD = np.dtype([("hashes", "<u8", (2, 2)), ("parts", "<u4", len(PARTS)), ("traits", "<u8")])
_GAP = np.dtype([("hash", "<u4"), ("kind", "u1"), ("signs", "u1"), ("symbols", "u1", 2)])
_PACK_WORD, _PACK_GAP = Struct(f"<4Q{len(PARTS)}IQ").pack, Struct("<I4B").pack


def _word_code(spell: Speller, word: str) -> bytes:
    folded, rules = fold(word), spell.language
    plain = spell[folded][0]
    traits = (
        word[0].isdigit(),
        len(word) == 1 and word.isalpha() and word < "\u0900",
        "\u30a1" <= word[0] <= "\u30fe" and word != "・",
        word[0].isupper() and bool(rules.other_names(word, [folded])),
        plain in rules.company_forms,
        folded in rules.title_words,
        folded in rules.short_forms.values() or (folded in rules.title_words and len(word) < 4),
        word in rules.particles,
        word[0].isalpha() and any(map(str.isdigit, word)),
    )
    packed = sum(trait << bit for bit, trait in enumerate(traits))
    return _PACK_WORD(*spell.hashes[folded], *part_hashes(word), packed)


@cache
def _word_codes(language: str) -> Memo[str, bytes]:
    return Memo(partial(_word_code, speller(language)))


def _gap_code(gap: str) -> bytes:
    short = gap if len(gap) < 40 else gap[:20] + "\n\n" * (gap.count("\n") > 1) + gap[-20:]
    kind = next((kind for kind, pattern in _GAPS if pattern.fullmatch(short)), Gap.OTHER)
    marks = re.sub(r"\s+", " ", short)[-4:].encode(errors="replace")
    signs = len(short) - len(rest := short.lstrip("+#"))
    symbols = (bool(_SYMBOL.match(edge)) for edge in (short[:1], short[-1:]))
    return _PACK_GAP(zlib.crc32(marks, kind), kind, signs * bool(rest), *symbols)


_gap_codes = Memo(_gap_code)


def of_previous(values: Values) -> Values:
    """For each word, the value of the one before it; as `np.roll`, which is slow to call."""
    return np.concatenate([values[-1:], values[:-1]])  # type: ignore[return-value]


def of_next(values: Values) -> Values:
    return np.concatenate([values[1:], values[:1]])  # type: ignore[return-value]


def shared_numbers(keys: Integers) -> Integers:
    """For each key, a number below their count that it shares with the keys that equal it."""
    return np.sort(keys).searchsorted(keys)


class Words:
    """Each array has a value for each word. There is at least one."""

    def __init__(self, texts: Sequence[Tokens], store: Store) -> None:
        self.texts, self.store = texts, store
        self._sizes = lengths(texts)
        self.text_of = owners_of(self._sizes)
        self.starts = np.concatenate([tokens.starts for tokens in texts])
        self.ends = np.concatenate([tokens.ends for tokens in texts])
        self._codes = np.frombuffer(b"".join([tokens.codes.tobytes() for tokens in texts]), CODE)
        flags = self._codes["flags"]
        self.case, self.capital, self.stop = flags & SHAPE, flags & CAPITAL > 0, flags & STOP > 0
        self.lower, self.upper, self.cased = self.case == LOWER, self.case == UPPER, self.case > 0

        self.written = list(chain(*(tokens.pieces[1::2] for tokens in texts)))
        codes = _word_codes(store.info.language).__getitem__
        words = np.frombuffer(b"".join(map(codes, self.written)), _WORD)
        self.parts, self.traits = words["parts"].copy(), words["traits"].astype(np.uint16)
        self.hashes = words["hashes"].T
        """[value or factor, plain or stem, word]: as `word_hash` gives them."""
        self._traits: dict[int, Flags] = {}

        # The end of a text reads as a paragraph's end, behind whatever marks it has.
        gaps = chain(*((*t.pieces[2:-1:2], t.pieces[-1] + "\n\n") for t in texts if len(t)))
        after = np.frombuffer(b"".join(map(_gap_codes.__getitem__, gaps)), _GAP)
        self.signs, self.gap_hash = after["signs"], after["hash"]
        self.gap_after = self._unwrapped(after["kind"].copy())
        self.gap_before = of_previous(self.gap_after)
        self.symbol_after = after["symbols"][:, 0]
        self.symbol_before = of_previous(after["symbols"][:, 1])

    def __len__(self) -> int:
        return len(self.starts)

    def has(self, trait: int) -> Flags:
        if trait not in self._traits:
            self._traits[trait] = (self.traits & trait).astype(bool)
        return self._traits[trait]

    def none_has(self, trait: int) -> bool:
        """A short text mostly lacks a trait, and so is spared the work on it."""
        return not np.count_nonzero(self.has(trait))

    def are_whole_texts(self, firsts: Integers, lasts: Integers) -> Flags:
        whole: Flags = lasts - firsts == self._sizes[self.text_of[firsts]]
        return whole

    @cached_property
    def opens(self) -> Flags:
        """Whether it is the first of a sentence, or of a piece of a very long one."""
        shortened = of_previous(self.has(Trait.LETTER | Trait.SHORT_FORM))
        opens: Flags = (self.gap_before == Gap.FULL_STOP) & ~shortened
        opens |= self.gap_before >= Gap.LINE
        if len(self) > _MAX_SENTENCE_WORDS:
            places = np.arange(len(self)) - opens.nonzero()[0][opens.cumsum() - 1]
            opens |= places % _MAX_SENTENCE_WORDS == 0
        return opens

    @cached_property
    def sentence(self) -> Integers:
        return self.opens.cumsum() - 1

    @cached_property
    def edges(self) -> tuple[Flags, Flags]:
        """Whether a span may start at each word, and end after it: not inside a word."""
        joined = np.zeros(len(self), bool)
        for trait, gap in ((Trait.KATAKANA, Gap.NOTHING), (Trait.NUMBER, Gap.DOT)):
            if not self.none_has(trait):
                joined |= (self.gap_after == gap) & self.has(trait) & of_next(self.has(trait))
        # "O'Brien" is one word, though "Jordan's" and "l'Italie" are two.
        if not (self.store.language.elisions or self.none_has(Trait.LETTER)):
            joined |= (self.gap_after == Gap.APOSTROPHE) & self.has(Trait.LETTER)
        return ~of_previous(joined), ~joined

    @cached_property
    def style(self) -> Integers:
        counted = ~self.stop & self.cased
        flags = counted, counted & self.capital, counted & self.upper, self.upper, self.cased
        words, capitals, shouted, upper, cased, any_capital = np.add.reduceat(
            [*flags, self.capital], self.opens.nonzero()[0], axis=1, dtype=int
        )
        styles = np.where(any_capital, Style.PLAIN, Style.NO_CAPITALS)
        styles[(capitals == words) & (words > 2)] = Style.HEADLINE
        styles[(shouted == words) & (words > 1) | (upper == cased) & (cased > 1)] = Style.SHOUTED
        return styles.take(self.sentence)

    @cached_property
    def lower_in_kb(self) -> Floats:
        """The share of the KB's texts that have it in lower case; −1 if none has it."""
        terms, vocabulary = self._codes["term"], self.store.vocabulary
        overall, lower = vocabulary.frequency(
            np.concatenate([terms, in_lower_case(terms)])
        ).reshape(2, -1)
        return np.where(self.stop | (overall == 0), -1, lower / (overall + 1))

    @cached_property
    def common(self) -> Floats:
        """The same for the language at large; −1 if that is not known."""
        if self.store.info.language != COMMON_WORD_LANGUAGE:
            return np.where(self.stop, 1.0, -1.0)
        return np.where(self.cased, commonness(self.parts) * ~self.has(Trait.CODE), -1)

    @cached_property
    def in_text(self) -> Integers:
        """A number that it shares with the same word in the same text."""
        return shared_numbers(paired(self.text_of, self.parts[:, 0]))

    @cached_property
    def elsewhere(self) -> Integers:
        """1 if its text has it with a capital inside a plain sentence, 2 in lower case, 3 both."""
        is_telling = self.capital & ~self.opens & (self.style == Style.PLAIN)
        which = self.in_text
        capital, lower = (
            np.bincount(which, each)[which] > each for each in (is_telling, self.lower)
        )
        seen: Integers = capital + 2 * lower
        return seen

    @cached_property
    def rarity(self) -> Floats:
        """Of its stem among the KB's labels."""
        return self._weights("=")

    @cached_property
    def rarity_as_ending(self) -> Floats:
        return self._weights(ENDS_LABEL)

    def _weights(self, mark: str) -> Floats:
        lexicon, stems = self.store.comparer.lexicon, self._stems
        known = {word: lexicon[mark + stem] for word, stem in stems.items()}
        return np.fromiter(map(known.__getitem__, self.written), float, len(self))

    @cached_property
    def _stems(self) -> dict[str, str]:
        return {word: self.store.speller[fold(word)][1] for word in set(self.written)}

    def _unwrapped(self, gaps: Integers) -> Integers:
        """The end of a line that is long enough to have been wrapped is a space."""
        if np.count_nonzero(gaps == Gap.LINE):
            ends = np.flatnonzero(gaps >= Gap.LINE)
            sizes = self.ends[ends] - self.starts[np.append(0, ends[:-1] + 1)]
            wrapped = (sizes >= _WRAPPED_LINE_LENGTH) & (sizes < 2 * _WRAPPED_LINE_LENGTH)
            gaps[ends[wrapped & (gaps[ends] == Gap.LINE)]] = Gap.SPACE
        return gaps
