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
from wikiidrank.core.text.tokens import CAPITAL, STOP, Tokens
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
_WORD = np.dtype(
    [("parts", "<u4", len(PARTS)), ("plain", "<u8", 2), ("stem", "<u8", 2), ("traits", "<u2")]
)
_GAP = np.dtype([("hash", "<u4"), ("kind", "u1"), ("signs", "u1"), ("symbols", "u1", 2)])
_PACK_WORD, _PACK_GAP = Struct(f"<{len(PARTS)}I4QH").pack, Struct("<I4B").pack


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
    return _PACK_WORD(*part_hashes(word), *spell.hashes[folded], packed)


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


class Words:
    """Each array has a value for each word. There is at least one."""

    def __init__(self, texts: Sequence[Tokens], store: Store) -> None:
        self.texts, self.store = texts, store
        self._sizes = lengths(texts)
        self.text_of = owners_of(self._sizes)
        self.starts = np.concatenate([tokens.starts for tokens in texts])
        self.ends = np.concatenate([tokens.ends for tokens in texts])
        self._codes = np.concatenate([tokens.codes for tokens in texts])
        flags = self._codes["flags"]
        self.case, self.capital, self.stop = flags & SHAPE, flags & CAPITAL > 0, flags & STOP > 0

        self.written = list(chain(*(tokens.pieces[1::2] for tokens in texts)))
        codes = _word_codes(store.info.language).__getitem__
        words = np.frombuffer(b"".join(map(codes, self.written)), _WORD)
        self.parts, self.plain, self.stem = words["parts"], words["plain"], words["stem"]
        self.traits = words["traits"]

        # The end of a text reads as a paragraph's end, behind whatever marks it has.
        gaps = chain(*((*t.pieces[2:-1:2], t.pieces[-1] + "\n\n") for t in texts if len(t)))
        after = np.frombuffer(b"".join(map(_gap_codes.__getitem__, gaps)), _GAP)
        self.signs, self.gap_hash = after["signs"], after["hash"]
        self.gap_after = self._unwrapped(after["kind"].copy())
        self.gap_before = of_previous(self.gap_after)
        self.symbol_after, self.symbol_before = (
            after["symbols"].T[0],
            of_previous(after["symbols"].T[1]),
        )

    def __len__(self) -> int:
        return len(self.starts)

    def has(self, trait: int) -> Flags:
        return self.traits & trait > 0

    def are_whole_texts(self, firsts: Integers, lasts: Integers) -> Flags:
        whole: Flags = lasts - firsts == self._sizes[self.text_of[firsts]]
        return whole

    @cached_property
    def opens(self) -> Flags:
        """Whether it is the first of a sentence, or of a piece of a very long one."""
        shortened = of_previous(self.has(Trait.LETTER | Trait.SHORT_FORM))
        opens: Flags = (self.gap_before == Gap.FULL_STOP) & ~shortened
        opens |= self.gap_before >= Gap.LINE
        starts = np.flatnonzero(opens)
        places = np.arange(len(self)) - starts[opens.cumsum() - 1]
        opens |= places % _MAX_SENTENCE_WORDS == 0
        return opens

    @cached_property
    def style(self) -> Integers:
        sentences = self.opens.cumsum() - 1
        counted = ~self.stop & (self.case > 0)
        words, capitals, shouted, any_capital = (
            np.bincount(sentences, flags)
            for flags in (
                counted,
                counted & self.capital,
                counted & (self.case == UPPER),
                self.capital,
            )
        )
        cased = np.bincount(sentences, self.case > 0)
        is_shouted = (shouted == words) & (words > 1)
        is_shouted |= (np.bincount(sentences, self.case == UPPER) == cased) & (cased > 1)
        styles = np.where(any_capital == 0, Style.NO_CAPITALS, Style.PLAIN)
        styles[(capitals == words) & (words > 2)] = Style.HEADLINE
        styles[is_shouted] = Style.SHOUTED
        return styles.take(sentences)

    @cached_property
    def lower_in_kb(self) -> Floats:
        """The share of the KB's texts that have it in lower case; −1 if none has it."""
        terms, which = np.unique(self._codes["term"], return_inverse=True)
        vocabulary = self.store.vocabulary
        shares = np.where(vocabulary.frequency(terms) > 0, vocabulary.lower_case_share(terms), -1)
        return np.where(self.stop, -1, shares[which])

    @cached_property
    def common(self) -> Floats:
        """The same for the language at large; −1 if that is not known."""
        if self.store.info.language != COMMON_WORD_LANGUAGE:
            return np.where(self.stop, 1.0, -1.0)
        return np.where(self.case > 0, commonness(self.parts) * ~self.has(Trait.CODE), -1)

    @cached_property
    def in_text(self) -> Integers:
        """A number that it shares with the same word in the same text."""
        return paired(self.text_of, self.parts[:, 0])

    @cached_property
    def elsewhere(self) -> Integers:
        """1 if its text has it with a capital inside a plain sentence, 2 in lower case, 3 both."""
        is_telling = self.capital & ~self.opens & (self.style == Style.PLAIN)
        _, which = np.unique(self.in_text, return_inverse=True)
        lower = self.case == LOWER
        counts = [np.bincount(which, flags)[which] - flags for flags in (is_telling, lower)]
        seen: Integers = (counts[0] > 0) + 2 * (counts[1] > 0)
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
        ends = np.flatnonzero(gaps >= Gap.LINE)
        line_lengths = self.ends[ends] - self.starts[np.append(0, ends[:-1] + 1)]
        wrapped = (line_lengths >= _WRAPPED_LINE_LENGTH) & (line_lengths < 2 * _WRAPPED_LINE_LENGTH)
        gaps[ends[wrapped & (gaps[ends] == Gap.LINE)]] = Gap.SPACE
        return gaps
