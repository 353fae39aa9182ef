"""A recogniser of proper names that needs no dictionary: runs of capitalised words."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from msgspec import Struct

from wikiidrank.core.records import Span
from wikiidrank.core.text.languages import Language
from wikiidrank.core.text.terms import Vocabulary
from wikiidrank.core.text.tokens import CAPITAL, STOP, Tokens
from wikiidrank.core.text.words import MAX_NAME_WORDS
from wikiidrank.finder.mentions.base import MentionSettings, Recognizer, Spots
from wikiidrank.indexer.store import Store

_DOT_OF_INITIAL = r"(?<=\b[^\W\d])\."
_LONGEST_JOINT = 10
_LINE_END = re.compile(r" ?\r?\n")
_WRAPPED_LINE_LENGTH = 55
_SENTENCE_START = re.compile(r"""(?:^|[.!?:;]["”’)]*\s|\n)[\s"“‘(*-]*$""")
_LONGEST_HEADLINE = 300
_NUMBERED = re.compile(r"-\d+\b")
_TRUSTED_VOCABULARY = 5000
"""With this many texts, a KB knows the common words of its language."""


class _Word(Struct, gc=False):
    start: int
    end: int
    common: bool
    """Whether the KB's texts mostly have it in lower case."""


class Capitals(Recognizer, frozen=True):
    def spot(self, texts: Sequence[Tokens], settings: MentionSettings, store: Store) -> list[Spots]:
        found = (proper_names(tokens, store.language, store.vocabulary) for tokens in texts)
        return [dict.fromkeys(spans, 0.0) for spans in found]


def proper_names(tokens: Tokens, language: Language, vocabulary: Vocabulary) -> list[Span]:
    text = tokens.text
    names, sure = [], set()
    for run in _runs(tokens, language, vocabulary):
        opens_sentence = _SENTENCE_START.search(text[max(0, run[0].start - 8) : run[0].start])
        while run and text[run[0].start : run[0].end].lower() in language.title_words:
            run, opens_sentence = run[1:], None
        if opens_sentence and run[0].common and run[1:] and not any(w.common for w in run[1:]):
            run, opens_sentence = run[1:], None
        if not 0 < len(run) <= MAX_NAME_WORDS or run[-1].end - run[0].start == 1:
            continue
        # In a headline every word has a capital, and at the start of a sentence any word has.
        if len(run) > 2 and _is_in_headline(text, run[-1].end, language):
            continue
        number = _NUMBERED.match(text, run[-1].end)
        names.append(span := Span(run[0].start, number.end() if number else run[-1].end))
        unheard_of = vocabulary.texts >= _TRUSTED_VOCABULARY and not run[0].common
        alone = len(tokens) == 1 or number
        if len(run) > 1 or (
            not language.capitalises_nouns and (alone or unheard_of or not opens_sentence)
        ):
            sure |= {text[span.start : span.end], text[run[-1].start : span.end]}
    return [span for span in names if text[span.start : span.end] in sure]


@cache
def _joint(language: Language) -> re.Pattern[str]:
    particle = f"(?:{'|'.join(sorted(language.particles))})[ -]"
    return re.compile(rf"(?:[ \xa0]{{1,2}}|{_DOT_OF_INITIAL} ?)(?:{particle}){{0,2}}|[-'’&]")


@cache
def _headline(language: Language) -> re.Pattern[str]:
    word = "|".join([r"[^\W_a-z]\S*+", *(rf"{word}\b" for word in sorted(language.headline_words))])
    return re.compile(rf"\W*+(?:(?:{word})\W*+){{4,}}+")


def _is_in_headline(text: str, position: int, language: Language) -> bool:
    before = text[max(0, position - _LONGEST_HEADLINE) : position].rpartition("\n")[2]
    line = before + text[position : position + _LONGEST_HEADLINE].partition("\n")[0]
    return len(line) < _LONGEST_HEADLINE and bool(_headline(language).fullmatch(line))


def _runs(tokens: Tokens, language: Language, vocabulary: Vocabulary) -> Iterator[list[_Word]]:
    flags = tokens.codes["flags"]
    capitals = (flags & CAPITAL).nonzero()[0]
    run: list[_Word] = []
    for start, end, stop, common in zip(
        tokens.starts[capitals].tolist(),
        tokens.ends[capitals].tolist(),
        (flags[capitals] & STOP).tolist(),
        (vocabulary.lower_case_share(tokens.codes["term"][capitals]) > 0.3).tolist(),
        strict=True,
    ):
        skipped = stop and not (end - start == 1 and tokens.text.startswith(".", end))
        if run and (skipped or not _are_joined(tokens.text, run[-1].end, start, language)):
            yield run
            run = []
        if not skipped:
            run.append(_Word(start, end, common))
    if run:
        yield run


def _are_joined(text: str, end: int, start: int, language: Language) -> bool:
    """A name runs on over the end of a line only where the line is long enough to be wrapped."""
    if start - end > _LONGEST_JOINT:
        return False
    if _LINE_END.fullmatch(text, end, start):
        line_start = text.rfind("\n", max(0, end - 2 * _WRAPPED_LINE_LENGTH), end) + 1
        return _WRAPPED_LINE_LENGTH <= end - line_start < 2 * _WRAPPED_LINE_LENGTH
    return bool(_joint(language).fullmatch(text, end, start))
