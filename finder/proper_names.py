"""A recogniser of proper names that needs no dictionary: runs of capitalised words."""

import re
from collections.abc import Iterator

from msgspec import Struct

from wikiidrank.core.records import Span
from wikiidrank.core.terms import Vocabulary
from wikiidrank.core.text import MAX_NAME_WORDS
from wikiidrank.core.tokens import CAPITAL, STOP, Tokens

_PARTICLE = r"(?:al|bin|da|de|del|der|di|du|el|ibn|la|le|van|von)[ -]"
_DOT_OF_INITIAL = r"(?<=\b[^\W\d])\."
_JOINT = re.compile(rf"(?:[ \xa0]{{1,2}}|{_DOT_OF_INITIAL} ?)(?:{_PARTICLE}){{0,2}}|[-'’&]")
_LONGEST_JOINT = 10
_LINE_END = re.compile(r" ?\r?\n")
_WRAPPED_LINE_LENGTH = 55
_SENTENCE_START = re.compile(r"""(?:^|[.!?:;]["”’)]*\s|\n)[\s"“‘(*-]*$""")
_HEADLINE_WORD = r"(?:[^\W_a-z]\S*+|(?:a|an|and|as|at|by|for|in|of|on|the|to|with)\b)"
_HEADLINE = re.compile(rf"\W*+(?:{_HEADLINE_WORD}\W*+){{4,}}+")
_LONGEST_HEADLINE = 300
_NUMBERED = re.compile(r"-\d+\b")
_CAPITALISED_NOUNS = {"de", "lb"}
_TRUSTED_VOCABULARY = 5000
"""With this many texts, a KB knows the common words of its language."""
_NOT_PART_OF_A_NAME = frozenset(
    """monday tuesday wednesday thursday friday saturday sunday yesterday today tomorrow tonight
    later meanwhile last next finally recently perhaps dear visit see ask call tell meet mr mrs ms
    dr prof professor president senator governor mayor chancellor minister prime secretary chairman
    judge coach ceo""".split()  # noqa: SIM905
)


class _Word(Struct, gc=False):
    start: int
    end: int
    common: bool
    """Whether the KB's texts mostly have it in lower case."""


def proper_names(tokens: Tokens, language: str, vocabulary: Vocabulary) -> list[Span]:
    text = tokens.text
    names, sure = [], set()
    for run in _runs(tokens, vocabulary):
        opens_sentence = _SENTENCE_START.search(text[max(0, run[0].start - 8) : run[0].start])
        while run and text[run[0].start : run[0].end].lower() in _NOT_PART_OF_A_NAME:
            run, opens_sentence = run[1:], None
        if opens_sentence and run[0].common and run[1:] and not any(w.common for w in run[1:]):
            run, opens_sentence = run[1:], None
        if not 0 < len(run) <= MAX_NAME_WORDS or run[-1].end - run[0].start == 1:
            continue
        # In a headline every word has a capital, and at the start of a sentence any word has.
        if len(run) > 2 and _is_in_headline(text, run[-1].end):
            continue
        number = _NUMBERED.match(text, run[-1].end)
        names.append(span := Span(run[0].start, number.end() if number else run[-1].end))
        unheard_of = vocabulary.texts >= _TRUSTED_VOCABULARY and not run[0].common
        alone = len(tokens) == 1 or number
        if len(run) > 1 or (
            language not in _CAPITALISED_NOUNS and (alone or unheard_of or not opens_sentence)
        ):
            sure |= {text[span.start : span.end], text[run[-1].start : span.end]}
    return [span for span in names if text[span.start : span.end] in sure]


def _is_in_headline(text: str, position: int) -> bool:
    before = text[max(0, position - _LONGEST_HEADLINE) : position].rpartition("\n")[2]
    line = before + text[position : position + _LONGEST_HEADLINE].partition("\n")[0]
    return len(line) < _LONGEST_HEADLINE and bool(_HEADLINE.fullmatch(line))


def _runs(tokens: Tokens, vocabulary: Vocabulary) -> Iterator[list[_Word]]:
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
        if run and (skipped or not _are_joined(tokens.text, run[-1].end, start)):
            yield run
            run = []
        if not skipped:
            run.append(_Word(start, end, common))
    if run:
        yield run


def _are_joined(text: str, end: int, start: int) -> bool:
    """A name runs on over the end of a line only where the line is long enough to be wrapped."""
    if start - end > _LONGEST_JOINT:
        return False
    if _LINE_END.fullmatch(text, end, start):
        line_start = text.rfind("\n", max(0, end - 2 * _WRAPPED_LINE_LENGTH), end) + 1
        return _WRAPPED_LINE_LENGTH <= end - line_start < 2 * _WRAPPED_LINE_LENGTH
    return bool(_JOINT.fullmatch(text, end, start))
