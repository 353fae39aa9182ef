"""The dictionary spotter: n-grams that are labels, and are links often enough."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, distinct, lengths, owners_of, stack
from wikiidrank.core.records import Span
from wikiidrank.core.stored import Field, Label
from wikiidrank.core.text.languages import Language
from wikiidrank.core.text.tokens import STOP, Tokens, end_to_end, ngram_keys
from wikiidrank.core.text.words import LOWER, SHAPE, UPPER, WORD, shape
from wikiidrank.finder.mentions.base import MentionSettings, Recognizer, Spots
from wikiidrank.indexer.store import Store

_PUNCTUATION = re.compile(r"""[.,;:!?()\[\]"“”/|。，、；：！？]|\n\s*\n""")
_SIGN = re.compile("[+#]")
_GUESS = 0.5
_APOSTROPHES = "'’"
_AFTER_APOSTROPHE = re.compile(r"['’](?![sS]\b)\w")


class _Forms(NamedTuple):
    """The ways in which a label is written."""

    written: set[str]
    bare: bool
    """Whether none starts or ends with a mark."""

    @classmethod
    def of(cls, label: Label) -> "_Forms":
        aside = Field.DISAMBIGUATION_ASIDE
        written = {sense.form for sense in label.senses if sense.field is not aside}
        return cls(written, all(map(_is_bare, written)))


class Dictionary(Recognizer, frozen=True):
    def spot(self, texts: Sequence[Tokens], settings: MentionSettings, store: Store) -> list[Spots]:
        return _spot(texts, store, settings.keyphraseness, settings.concepts)


def _spot(
    texts: Sequence[Tokens], store: Store, least_keyphraseness: float, concepts: bool
) -> list[Spots]:
    """For each text, its spots and their keyphraseness. Spots may overlap."""
    which, keys, starts, ends, shapes = _ngrams(texts, store)
    ways = list(zip(keys.tolist(), shapes.tolist(), strict=True))
    labels = store.labels(distinct(keys).tolist())
    likely = {}
    for key, written_shape in set(ways):
        if (label := labels.get(key)) is None:
            continue
        score = keyphraseness(label, written_shape, store.info.linked_text)
        if score < least_keyphraseness or not (concepts or _is_name(label, written_shape)):
            continue
        if written_shape != LOWER or any(label.seen) or not _is_everyday(label, store):
            likely[key, written_shape] = score, _Forms.of(label)
    found: list[Spots] = [{} for _ in texts]
    language = store.language
    signed = [{sign.start() for sign in _SIGN.finditer(tokens.text)} for tokens in texts]
    strict = [not (concepts or store.info.linked_text or t.text.islower()) for t in texts]
    for way, index, start, end in zip(
        ways, which.tolist(), starts.tolist(), ends.tolist(), strict=True
    ):
        text = texts[index].text
        if way in likely and not (strict[index] and _is_lower_case_word(text[start:end])):
            score, forms = likely[way]
            if span := _as_written(text, start, end, forms, language):
                found[index][span] = score
        elif end in signed[index] and (label := labels.get(way[0])):
            # The counts of "C++" are lost among those of "C".
            span = _as_written(text, start, end, _Forms.of(label), language)
            if span and span.end > end and least_keyphraseness <= _GUESS:
                found[index][span] = _GUESS
    return found


def keyphraseness(label: Label, written_shape: int, counted: bool) -> float:
    """The chance that these words, written in this case, are a link.

    The count for one case leans on the count for all cases, and that on a guess from the
    label's looks. A KB without links in its text has only the guess.
    """
    guess = _GUESS if written_shape or " " in label.text else 0.0
    if not counted:
        common = written_shape == LOWER and label.seen[LOWER] > 2 + label.seen[SHAPE]
        return 0.0 if common and " " not in label.text else guess
    overall = (sum(label.linked) + guess / 2) / (sum(label.seen) + 1)
    return (label.linked[written_shape] + overall) / (label.seen[written_shape] + 1)


def _ngrams(texts: Sequence[Tokens], store: Store) -> tuple[Integers, ...]:
    """The text, key, start, end and shape of each n-gram that may be a label."""
    codes = end_to_end([tokens.codes.tobytes() for tokens in texts])
    flags = codes["flags"].copy()
    word_shapes = shapes = flags & SHAPE
    stop = flags & STOP > 0
    may_bound = ~stop | (word_shapes != LOWER)
    # Alone, a stop word is a name only in capitals, in a text that is not: "the US", not "TELL US".
    shouted = np.concatenate([[False], word_shapes == UPPER, [False]])
    may_stand_alone = ~stop | shouted[1:-1] & ~shouted[:-2] & ~shouted[2:]
    text_of = owners_of(lengths(texts) + 1)
    all_keys, firsts, all_shapes = [], [], []
    for extra, keys in enumerate(ngram_keys(codes["word"])):
        allowed = may_bound[: len(keys)] & may_bound[extra:] if extra else may_stand_alone
        firsts.append((allowed & (text_of[: len(keys)] == text_of[extra:])).nonzero()[0])
        all_keys.append(keys[firsts[-1]])
        all_shapes.append(shapes[firsts[-1]])
        shapes = shapes[:-1] | word_shapes[extra + 1 :]
    keys, extras = stack(all_keys)
    kept = store.reader.sift(keys)
    first = stack(firsts)[0][kept]
    which = text_of[first]
    starts, ends = stack([t.starts for t in texts])[0], stack([t.ends for t in texts])[0]
    word = first - which
    return which, keys[kept], starts[word], ends[word + extras[kept]], stack(all_shapes)[0][kept]


def _is_everyday(label: Label, store: Store) -> bool:
    """For a label that came with an update and was never counted: are its words common ones?"""
    terms = store.tokenize.distinct_terms(label.text)
    is_name = all(shape(sense.form) != LOWER for sense in label.senses)
    return is_name and bool((store.vocabulary.lower_case_share(terms) > 0.5).all())


def _is_lower_case_word(words: str) -> bool:
    """Without counts, only its case in a text that has capitals tells "slack" from "Slack"."""
    return words.islower() and words.isalpha()


def _is_name(label: Label, written_shape: int) -> bool:
    """Whether the label is mostly written with a capital, however this text has it."""
    if sum(label.seen):
        return label.seen[LOWER] < label.seen[SHAPE] + label.seen[UPPER] or written_shape == UPPER
    return bool(written_shape & UPPER) or all(shape(sense.form) != LOWER for sense in label.senses)


def _as_written(text: str, start: int, end: int, forms: _Forms, language: Language) -> Span | None:
    """The span with the label's own punctuation, or None if the text's does not fit the label."""
    if _AFTER_APOSTROPHE.match(text, end) and text[end - 1].isalpha():
        return None
    inside_word = start > 1 and text[start - 1] in _APOSTROPHES and text[start - 2].isalpha()
    if inside_word and not _is_elided(text[max(0, start - 8) : start], language):
        return None
    words = text[start:end]
    if forms.bare and words in forms.written and len(words) > 1:
        return Span(start, end)
    marks = set() if words in forms.written else set(_PUNCTUATION.findall(words))
    fitting = [
        span
        for form in forms.written
        if not marks or marks <= set(form)
        for span in _with_outer_marks(text, start, end, form)
        if span.end - span.start > 1 or not shape(words)
    ]
    return max(fitting, key=lambda span: (span.end - span.start, span.start), default=None)


def _is_elided(before: str, language: Language) -> bool:
    return bool(
        language.elisions and re.search(rf"(?i)(?<!\w)(?:{language.elisions})['’]$", before)
    )


def _is_bare(form: str) -> bool:
    return form[0].isalnum() and form[-1].isalnum()


def _with_outer_marks(text: str, start: int, end: int, form: str) -> Iterator[Span]:
    """ "C++" and ".NET" match only with their marks; "Yahoo!" and "U.S." also without."""
    if _is_bare(form):
        yield Span(start, end)
        return
    before, *inner, after = WORD.split(form) if WORD.search(form) else ("", "")
    is_sentence_end = after in (".", ",") and len(inner) == 1 and len(form) > 4
    if text.endswith(before, 0, start) and text.startswith(after, end) and not is_sentence_end:
        yield Span(start - len(before), end + len(after))
    elif not set(before + after) & set("+#") and before != ".":
        yield Span(start, end)
