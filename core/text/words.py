"""Words, their folded forms, and the keys that labels are stored under."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import chain

# Thai, Lao, Myanmar, Khmer, kana and Han put no spaces between words: each character is a word.
_UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
    "\uff66-\uff9f\U00020000-\U0003ffff"
)
_MARKS = "".join(
    character
    for character in map(chr, chain(range(0x300, 0x2100), (0x3099, 0x309A)))
    if unicodedata.category(character)[0] == "M"
)
_LETTER = f"[^\\W_{_UNSPACED}]"
_ASCII_WORD = r"[a-zA-Z0-9]++(?![^\0-\x7f])"
"""The commonest case, which the general pattern would match too, only more slowly."""
WORD = re.compile(f"({_ASCII_WORD}|{_LETTER}++(?:[{_MARKS}]++{_LETTER}*+)*+|[^\\W_][{_MARKS}]*+)")
BOUNDARY = f"(?!(?<={_LETTER}){_LETTER})"
"""A pattern for any place that is not inside a word."""
PARAGRAPH_BREAK = re.compile(r"\n[ \t\r]*+\n")

# Only accents are dropped. The marks of Indic scripts and kana tell words apart.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th", " ": None}
    | dict.fromkeys(map(chr, range(0x300, 0x370)))
)
_QUALIFIER = re.compile(r" ?[(（][^()（）]*[)）]$")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")

KEY_MULTIPLIER = 0x5851F42D4C957F2D
KEY_MASK = 2**63 - 1
MAX_NAME_WORDS = 8
"""The longest n-gram that is looked up in running text."""

LOWER, UPPER = 1, 2
SHAPE = LOWER | UPPER


def tidy(name: str) -> str:
    """The form in which names are compared exactly: composed, with single plain spaces."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def fold(word: str) -> str:
    """Remove differences of case, accent and width."""
    if word.isascii():
        return word.lower()
    decomposed = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", word).casefold())
    return unicodedata.normalize("NFC", decomposed.translate(_PLAIN)) or word


def folded_words(name: str) -> list[str]:
    """A name without letters or digits, such as "!!!", is a word by itself."""
    if name.isascii():
        return WORD.findall(name.lower()) or name.split()
    return [fold(word) for word in WORD.findall(name)] or name.split()


@lru_cache(maxsize=1 << 16)
def stable_hash(text: str) -> int:
    digest = blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little") & KEY_MASK


def label_key(words: Sequence[str]) -> int:
    """A rolling hash of folded words, so that all n-grams of a text can be keyed at once."""
    key = 0
    for word in words:
        key = (key * KEY_MULTIPLIER + stable_hash(word)) & KEY_MASK
    return key


def shape(text: str) -> int:
    """Which cases a text holds: 0 (none), LOWER, UPPER or both."""
    return LOWER * (text != text.upper()) | UPPER * (text != text.lower())


def without_qualifier(title: str) -> str:
    """ "Mercury (planet)" gives "Mercury"."""
    return _QUALIFIER.sub("", title) or title


def printable(text: str) -> str:
    """Without the control characters by which a text could steer a terminal."""
    return _CONTROL.sub("\ufffd", text.replace("\r\n", "\n"))
