"""The terms of a short text, with Chinese cut into words."""

import re
import zlib

import numpy as np

from wikiidrank.core.arrays import Integers
from wikiidrank.core.text.languages import language
from wikiidrank.core.text.tokens import tokenizer

_HAN = re.compile("[\u3400-\u9fff]+")
_NUMBER = re.compile(r"\b\d+\b")


def is_chinese(texts: list[str]) -> bool:
    sample = "".join(texts[:: len(texts) // 1000 + 1])
    return sum(map(len, _HAN.findall(sample))) > len(sample) / 5


def content_terms(text: str, code: str) -> Integers:
    """Sorted and distinct, without stop words and numbers."""
    if (segment := language(code).segmenter) is None:
        return tokenizer(code).distinct_terms(_NUMBER.sub(" ", text))
    words = {word for run in _HAN.findall(text) for word in segment(run)} - language(
        code
    ).stop_words
    terms = np.array([zlib.crc32(word.encode()) for word in words], np.uint32)
    return np.union1d(terms, content_terms(_HAN.sub(" ", text), "en"))
