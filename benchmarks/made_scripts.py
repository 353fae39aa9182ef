"""English text in the guise of another language: its script, its spacing and its affixes."""

import random
import re
import zlib

from wikiidrank.core.text.languages import language

ALPHABETS = {"hi": 0x915, "he": 0x5D0, "ar": 0x627, "ko": 0xAC00, "ja": 0x4E00, "th": 0xE01}
"""Where a run of letters without case starts."""
OTHER_WORDS = str.maketrans("aeiouAEIOUtkTK", "iouaeIOUAEktKT")
"""Makes a language of which the tagger knows no word."""
UNSPACED = ("ja", "th")


def in_script(text: str, code: str) -> str:
    if code not in ALPHABETS:
        return text if code == "en" else text.translate(OTHER_WORDS)

    def other(word: re.Match[str]) -> str:
        key, size = zlib.crc32(word[0].lower().encode()), len(word[0])
        size = min(size // 4 + 1 + (size > 2), 3) if code in ("ja", "ko") else size
        letters = random.Random(key).choices(range(2000 if code in ("ja", "ko") else 20), k=size)
        return "".join(chr(ALPHABETS[code] + letter) for letter in letters)

    text = re.sub(r"[^\W\d_]+", other, text)
    return text.replace(" ", "") or text if code in UNSPACED else text


def inflected(name: str, code: str, rng: random.Random) -> str:
    rules = language(code)
    if rules.prefixes and rng.random() < 0.4:
        return rng.choice(rules.prefixes) + name
    if rules.endings and name[-1:].isalpha() and rng.random() < 0.5:
        return name + rng.choice(sorted(rules.endings))
    return f"{name}s" if code == "de" and name.isalpha() and rng.random() < 0.3 else name
