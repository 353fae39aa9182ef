"""Fitting the finding of mentions to the user's own marking."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from operator import itemgetter

from msgspec.structs import replace

from wikiidrank.core.passage import Passage, Ranking
from wikiidrank.core.progress import Progress, log, track
from wikiidrank.core.records import Document
from wikiidrank.core.text.words import WORD
from wikiidrank.finder.mentions.learned.model import Detector, shipped_detector
from wikiidrank.finder.mentions.learned.tagger import templates
from wikiidrank.finder.mentions.prose import Prose
from wikiidrank.indexer.store import Store
from wikiidrank.methods import Stages, configure
from wikiidrank.passages import prepare
from wikiidrank.ranker.base import Settings
from wikiidrank.training.fit_detector import MarkedText, fit_detector, is_marked_in_full
from wikiidrank.training.labelled_texts import LabelledText
from wikiidrank.training.masking import masked_kb
from wikiidrank.training.splits import MANY_MENTIONS, MIN_DOCUMENTS, Corpus

METHOD = "fused"
_MAX_CHARACTERS = 3_000_000
"""More text costs time and memory, and teaches a small model little more."""
_LEAST_MENTIONS = 200
"""A finder that is fitted to fewer knows only their sentences."""
_ALLOWANCE = 0.03
"""The fit is scored with taggers that saw two thirds of the texts; the one that is kept sees all.
With few labels, the score is too rough to allow for that."""

_Linked = tuple[MarkedText, Iterable[tuple[Passage, Ranking]]]


def fit_finder(
    corpus: Corpus, before: Store, after: Store, settings: Settings, progress: Progress
) -> tuple[Detector | None, dict[str, float]]:
    """A detector, if it beats the shipped one; and the F1 on raw text before and after.

    `after` is the KB with the learned names, and `settings` are the fit of the ranker.
    """
    if not is_marked_in_full(corpus.texts):
        log.info(
            "the labels pass over many mentions or have no text around them, so they teach how to "
            "link names but not how to find them"
        )
        return None, {}
    if corpus.mentions < _LEAST_MENTIONS:
        log.info(
            "the %d labelled mentions teach how to link names; it takes %d to learn how to find "
            "them in a text too",
            corpus.mentions,
            _LEAST_MENTIONS,
        )
        return None, {}
    policy = after.policy
    untrained, shipped = _stages(before, {}), _stages(after, settings)
    own = _stages(after, settings | {"similar": "all"})
    marked = [*corpus.scoring, *corpus.stopping, *corpus.fitting]
    every = _mixed(marked, _trusted_unmarked(corpus))
    usable = _within_limit([s for s in every if WORD.search(Prose(s.text).text)])
    if len(usable) < MIN_DOCUMENTS:
        log.info("too few of the documents have prose to learn how to find mentions in it")
        return None, {}
    texts = [
        MarkedText(labelled, _masked(own, labelled), fold)
        for fold, labelled in enumerate(track(usable, "Finding labels", len(usable), progress))
    ]
    scored = _count_from(corpus.scoring, usable, len(texts) // 6)
    held_out = _count_from([*corpus.scoring, *corpus.stopping], usable, len(texts) // 3)
    groups = ("looks", "words") if policy.covers_language else ("looks", "lexicon", "words")
    start = shipped_detector(policy.finder).crf
    detector, proposals = fit_detector(
        texts[held_out:], texts[:held_out], templates(*groups), start, False, progress
    )
    fitted = [(t, t.ranked(p, detector, False)) for t, p in zip(texts, proposals, strict=False)]
    allowance = _ALLOWANCE * (sum(len(each.entities) for each in usable) >= MANY_MENTIONS)
    is_better = _f1(fitted[scored:]) + allowance > _f1(_linked(texts[scored:held_out], shipped))
    return detector if is_better else None, {
        "found_f1_before": _f1(_linked(texts[:scored], untrained)),
        "found_f1_after": _f1(fitted[:scored] if is_better else _linked(texts[:scored], shipped)),
    }


def _trusted_unmarked(corpus: Corpus) -> list[LabelledText]:
    """A file may also hold documents that nobody has labelled yet."""
    if is_marked_in_full([*corpus.texts, *corpus.unmarked]):
        return corpus.unmarked
    log.info(
        "the %d documents without mentions hold names that the others mark, so they are left out",
        len(corpus.unmarked),
    )
    return []


def _mixed(*lists: Sequence[LabelledText]) -> list[LabelledText]:
    """Each list in its order, and spread evenly over the whole."""
    placed = ((at / len(each), labelled) for each in lists for at, labelled in enumerate(each))
    return [labelled for _, labelled in sorted(placed, key=itemgetter(0))]


def _count_from(part: Sequence[LabelledText], texts: Sequence[LabelledText], most: int) -> int:
    """How many of the first texts are of this part, or have no mention."""
    members = set(map(id, part))
    return len(list(takewhile(lambda s: id(s) in members or not s.entities, texts[:most])))


def _stages(store: Store, settings: Settings) -> Stages:
    """With the shipped finder, whatever an earlier training has stored."""
    store = store.through(store.reader)
    store.info = replace(store.info, learned_mentions=False)
    return configure(METHOD, store, settings, trained=False)


def _masked(stages: Stages, labelled: LabelledText) -> Stages:
    return stages._replace(store=masked_kb(stages.store, labelled))


def _within_limit(texts: Sequence[LabelledText]) -> list[LabelledText]:
    kept, characters = list[LabelledText](), 0
    for labelled in texts:
        if characters < _MAX_CHARACTERS or len(kept) < MIN_DOCUMENTS:
            kept.append(labelled)
            characters += len(labelled.text)
    return kept


def _linked(texts: Sequence[MarkedText], stages: Stages) -> Iterator[_Linked]:
    for text in texts:
        masked = _masked(stages, text.labelled)
        passages = [passage for _, passage in prepare([Document(text.labelled.text)], masked)]
        yield text, zip(passages, masked.rank_all(passages), strict=True)


def _f1(linked: Iterable[_Linked]) -> float:
    right = links = wanted = 0
    for text, ranked in linked:
        wanted += sum(number is not None for number in text.labelled.entities.values())
        for passage, ranking in ranked:
            numbers = {entity.id: entity.number for entity in passage.entities}
            mentions = enumerate(text.stages.selector.select(passage, ranking))
            is_right, is_known = text.are_right(
                passage, {at: numbers[m.entity] for at, m in mentions if m.entity}
            )
            right, links = right + int(is_right.sum()), links + int(is_known.sum())
    return 2 * right / (links + wanted or 1)
