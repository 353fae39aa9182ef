"""Teaching the finding of mentions from the user's own marking."""

import dataclasses
from collections.abc import Iterable, Sequence
from itertools import takewhile
from operator import itemgetter

from wikiidrank.core.progress import Progress, log, track
from wikiidrank.core.text.words import WORD
from wikiidrank.finder.mentions.learned.model import Detector, Taught, shipped_detector
from wikiidrank.finder.mentions.learned.tagger import templates
from wikiidrank.finder.mentions.learned.usage import Usage
from wikiidrank.finder.mentions.prose import Prose
from wikiidrank.indexer.store import Store
from wikiidrank.methods import Stages, configure
from wikiidrank.ranker.base import Settings
from wikiidrank.training.fit_detector import FOLDS, Ranked, features_of, fit_detector, ranked
from wikiidrank.training.labelled_texts import LabelledText
from wikiidrank.training.marked_texts import MarkedText, is_marked_in_full
from wikiidrank.training.masking import masked_kb
from wikiidrank.training.splits import MANY_MENTIONS, MIN_DOCUMENTS, Corpus

METHOD = "fused"
_MAX_CHARACTERS = 3_000_000
"""More text costs time and memory, and teaches a small model little more."""
_LEAST_LINKS = 200
"""With fewer, the held-out texts cannot tell whether refitted weights are better."""
_ALLOWANCE = 0.03
"""The fit is scored with taggers that saw two thirds of the texts; the one that is kept sees all.
With few labels the score is rough, and the fit must be ahead by as much instead."""


def fit_finder(
    corpus: Corpus, before: Store, after: Store, settings: Settings, progress: Progress
) -> tuple[Taught, bool, dict[str, float]]:
    """What the labels teach; whether some of the texts are marked in full; and the F1 on raw text
    before and after, if there are enough to tell.

    `after` is the KB with the learned names, and `settings` are the fit of the ranker.
    """
    stages = configure(METHOD, after, settings, trained=False)
    shipped = shipped_detector(after.policy.finder)
    labelled = _with_completeness(corpus)
    whole = [text for text in _within_limit(labelled) if text.complete]
    detector, report = None, dict[str, float]()
    if corpus.fits_weights and len(whole) >= MIN_DOCUMENTS:
        untrained = configure(METHOD, before, {}, trained=False)
        detector, report = _refitted(whole, corpus, untrained, stages, progress)
    last = detector or shipped
    counted = track(labelled, "Counting what the labels mark", len(labelled), progress)
    texts = (MarkedText(text, stages, 0) for text in counted)
    usage = Usage.of(text.usage(text.proposed(last.crf, last.templates)) for text in texts)
    return Taught(usage, detector), bool(whole), report


def _refitted(
    labelled: list[LabelledText],
    corpus: Corpus,
    untrained: Stages,
    stages: Stages,
    progress: Progress,
) -> tuple[Detector | None, dict[str, float]]:
    """A detector, if it beats the shipped one. Each text is linked without its own labels."""
    tracked = track(labelled, "Finding labels", len(labelled), progress)
    texts = [MarkedText(text, _masked(stages, text), fold) for fold, text in enumerate(tracked)]
    for fold in range(FOLDS):
        teachers = [text for text in texts if text.fold % FOLDS != fold]
        for text in texts[fold::FOLDS]:
            text.teachers = teachers
    scored = _count_from(corpus.scoring, labelled, len(texts) // 6)
    held_out = _count_from([*corpus.scoring, *corpus.stopping], labelled, len(texts) // 3)
    policy, detector = stages.store.policy, None
    shipped = best = shipped_detector(policy.finder)
    seen = features_of(texts, [shipped.crf], shipped.templates)
    if (links := sum(map(_links, labelled))) >= _LEAST_LINKS:
        groups = ("looks", "words") if policy.covers_language else ("looks", "lexicon", "words")
        own, own_seen = fit_detector(
            texts[held_out:], texts[:held_out], templates(*groups), shipped, progress
        )
        checks, allowance = (
            texts[scored:held_out],
            _ALLOWANCE if links >= MANY_MENTIONS else -_ALLOWANCE,
        )
        if _f1(checks, ranked(checks, own_seen, own)) + allowance > _f1(
            checks, ranked(checks, seen, shipped)
        ):
            detector, best, seen = own, own, own_seen
    untaught = [MarkedText(text, untrained, 0) for text in labelled[:scored]]
    at_first = features_of(untaught, [shipped.crf], shipped.templates)
    return detector, {
        "found_f1_before": _f1(untaught, ranked(untaught, at_first, shipped)),
        "found_f1_after": _f1(texts[:scored], ranked(texts[:scored], seen, best)),
    }


def _with_completeness(corpus: Corpus) -> list[LabelledText]:
    """Those that have prose, the held-out ones first. Where they do not say, it is guessed."""
    marked = [*corpus.scoring, *corpus.stopping, *corpus.fitting]
    unsaid = [text for text in marked if text.complete is None]
    empty = [text for text in corpus.unmarked if text.complete is None]
    are_whole = is_marked_in_full(unsaid)
    are_empty = is_marked_in_full([*marked, *empty]) and (are_whole or not unsaid)
    if unsaid and not are_whole:
        log.info(
            "the labels pass over many mentions, or are too few to tell, so their unmarked words "
            'do not count against linking; `"complete": true` in a document says that they do'
        )
    elif empty and not are_empty:
        log.info(
            "the %d documents without mentions hold names that the others mark, so they are left "
            "out",
            len(empty),
        )
    return [
        dataclasses.replace(text, complete=are_whole if text.entities else are_empty)
        if text.complete is None
        else text
        for text in _mixed(marked, corpus.unmarked)
        if WORD.search(Prose(text.text).text)
    ]


def _mixed(*lists: Sequence[LabelledText]) -> list[LabelledText]:
    """Each list in its order, and spread evenly over the whole."""
    placed = ((at / len(each), labelled) for each in lists for at, labelled in enumerate(each))
    return [labelled for _, labelled in sorted(placed, key=itemgetter(0))]


def _count_from(part: Sequence[LabelledText], texts: Sequence[LabelledText], most: int) -> int:
    """How many of the first texts are of this part, or have no mention."""
    members = {labelled.text for labelled in part}
    return len(list(takewhile(lambda s: s.text in members or not s.entities, texts[:most])))


def _masked(stages: Stages, labelled: LabelledText) -> Stages:
    return stages._replace(store=masked_kb(stages.store, labelled))


def _within_limit(texts: Sequence[LabelledText]) -> list[LabelledText]:
    kept, characters = list[LabelledText](), 0
    for labelled in texts:
        if characters < _MAX_CHARACTERS or len(kept) < MIN_DOCUMENTS:
            kept.append(labelled)
            characters += len(labelled.text)
    return kept


def _links(labelled: LabelledText) -> int:
    return sum(number is not None for number in labelled.entities.values())


def _f1(texts: Sequence[MarkedText], linked: Iterable[Ranked]) -> float:
    right = links = 0
    wanted = sum(_links(text.labelled) for text in texts)
    for text, passage, ranking in linked:
        numbers = {entity.id: entity.number for entity in passage.entities}
        mentions = zip(passage.spans, text.stages.selector.select(passage, ranking), strict=True)
        found = {span: numbers[mention.entity] for span, mention in mentions if mention.entity}
        is_right, is_known = text.are_right(found, found.values())
        right, links = right + int(is_right.sum()), links + int(is_known.sum())
    return 2 * right / (links + wanted or 1)
