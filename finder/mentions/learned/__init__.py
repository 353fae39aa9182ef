"""The default recogniser: finders propose overlapping spans, a classifier scores each, and the best
set that does not overlap is kept.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from wikiidrank.core.arrays import Floats, Integers
from wikiidrank.core.learning.perceptron import Classifier
from wikiidrank.core.passage import FoundMention
from wikiidrank.core.policy import Policy
from wikiidrank.core.records import Span
from wikiidrank.core.stored import Field
from wikiidrank.core.text.tokens import STOP, Tokens
from wikiidrank.core.text.words import LOWER, MAX_NAME_WORDS, folded_words, label_key
from wikiidrank.finder.mentions.base import FoundMentions, MentionSettings, Recognizer
from wikiidrank.finder.mentions.learned.labels import Matches, find_labels
from wikiidrank.finder.mentions.learned.model import Detector, shipped_detector
from wikiidrank.finder.mentions.learned.plain_titles import plain_titles
from wikiidrank.finder.mentions.learned.proposals import Proposals
from wikiidrank.finder.mentions.learned.tagger import Columns
from wikiidrank.finder.mentions.learned.unknown_names import unknown_names
from wikiidrank.finder.mentions.learned.words import Gap, Words
from wikiidrank.indexer.engine import DETECTOR
from wikiidrank.indexer.store import Store
from wikiidrank.indexer.stored_formats import Part

LEAST_CHANCE = 0.3


class Learned(Recognizer, frozen=True):
    is_final: ClassVar[bool] = True

    def lack(self, settings: MentionSettings, store: Store) -> str | None:
        return store.format.lack(Part.NORMAL_FORMS)

    def link_classifier(self, settings: MentionSettings, store: Store) -> Classifier:
        return _detector(settings, store).link_classifier

    def mentions(
        self, texts: Sequence[Tokens], settings: MentionSettings, store: Store
    ) -> list[FoundMentions]:
        spots = _queries(texts, store)
        if not (rest := [at for at, tokens in enumerate(texts) if len(tokens) and not spots[at]]):
            return spots
        policy, detector = _policy(settings, store), _detector(settings, store)
        words = Words([texts[at] for at in rest], store)
        matches = find_labels(words, policy)
        features = Columns(words, matches).features(detector.templates)
        proposals = Proposals(words, matches, detector.crf.marginals(features, words.opens), policy)
        chances = detector.span_classifier.chances(proposals.features)
        trained = is_trained(settings, store)
        found = choose_mentions(proposals, chances, detector, floor=not trained)
        if policy.marks_concepts and not trained:
            _add_concepts(found, words, matches, settings.keyphraseness)
        in_order = sorted(found)
        owners = words.text_of[[first for first, _ in in_order]].tolist()
        for owner, (span, spot) in zip(owners, map(found.__getitem__, in_order), strict=True):
            spots[rest[owner]][span] = spot
        return spots


def _queries(texts: Sequence[Tokens], store: Store) -> list[FoundMentions]:
    """A text of a few words that are an entity's title is that mention, and needs no tagger."""
    spots: list[FoundMentions] = [{} for _ in texts]
    names = {
        at: tokens.text.strip()
        for at, tokens in enumerate(texts)
        if 1 < len(tokens) <= MAX_NAME_WORDS and not (tokens.codes["flags"] & STOP).any()
    }
    keys = {at: label_key(folded_words(name)) for at, name in names.items()}
    labels = store.labels(keys.values())
    for at, name in names.items():
        senses = labels[keys[at]].senses if keys[at] in labels else ()
        if any(s.field is Field.SOURCE and s.form.lower() == name.lower() for s in senses):
            start = texts[at].text.index(name)
            spots[at][Span(start, start + len(name))] = FoundMention(1.0)
    return spots


def is_trained(settings: MentionSettings, store: Store) -> bool:
    """Whether the user's own marking decides, which it does unless a setting says otherwise."""
    wants_names = not settings.concepts and store.policy.finds_terms
    return store.info.learned_mentions and settings.kind is None and not wants_names


def _policy(settings: MentionSettings, store: Store) -> Policy:
    return store.policy if settings.concepts else store.policy.without_concepts()


def _detector(settings: MentionSettings, store: Store) -> Detector:
    if not is_trained(settings, store):
        return shipped_detector(_policy(settings, store).finder)
    return store.derived(
        DETECTOR, lambda: Detector.from_bytes(store.reader.attachment(DETECTOR) or b"")
    )


Chosen = dict[tuple[int, int], tuple[Span, FoundMention]]
"""By their first and last words."""


def choose_mentions(
    proposals: Proposals, chances: Floats, detector: Detector, floor: bool
) -> Chosen:
    """With `floor`, a plain title is kept whatever its chance, and so is a plainly unknown name."""
    is_plain = plain_titles(proposals) & floor
    gains = np.maximum(chances, is_plain * proposals.policy.plain_title_chance) - LEAST_CHANCE
    if floor:
        least = unknown_names(proposals)
        gains = np.maximum(gains, np.where(least > 0, least - LEAST_CHANCE, -1))
        chances = np.maximum(chances, least)
    kept = best_set(proposals.firsts, proposals.lasts, gains)
    names = [name for name in detector.link_classifier.features if name in proposals.features]
    values = np.array([proposals.features[name][kept] for name in names], float).T
    columns = proposals.firsts, proposals.lasts, proposals.starts, proposals.ends, chances
    flags = is_plain, proposals.features["is_whole_text"]
    return {
        (first, last): (
            Span(start, end),
            FoundMention(chance, span_values, *span_flags),
        )
        for span_values, first, last, start, end, chance, *span_flags in zip(
            values, *(each[kept].tolist() for each in (*columns, *flags)), strict=True
        )
    }


def best_set(firsts: Integers, lasts: Integers, gains: Floats) -> Integers:
    """The ranges that do not overlap and gain most together, by weighted interval scheduling."""
    order = np.flatnonzero(gains > 0)
    order = order[np.argsort(lasts[order], kind="stable")]
    ends, totals, earlier = lasts[order].tolist(), [0], []
    # In whole numbers, so that a choice does not depend on the texts before it.
    for first, gain in zip(
        firsts[order].tolist(), (gains[order] * 1e6).astype(int).tolist(), strict=True
    ):
        earlier.append(bisect_right(ends, first))
        totals.append(max(totals[-1], totals[earlier[-1]] + gain))
    kept, at = [], len(order)
    while at:
        if totals[at] > totals[at - 1]:
            kept.append(at - 1)
            at = earlier[at - 1]
        else:
            at -= 1
    return order[kept[::-1]]


def _add_concepts(found: Chosen, words: Words, matches: Matches, least: float) -> None:
    """What a wiki's editors link often enough. Such a phrase takes the place of names inside it."""
    firsts, lasts, scores = matches.firsts, matches.lasts, matches.fact("keyphraseness")
    is_word = lasts - firsts == 1
    is_noise = is_word & (
        words.stop[firsts] | (words.ends - words.starts == 1)[firsts] & (words.case[firsts] > 0)
    )
    is_noise |= (words.gap_before[firsts] == Gap.APOSTROPHE) & (words.case[firsts] == LOWER)
    likely = np.flatnonzero((scores >= least) & (matches.fact("same_words") > 0) & ~is_noise)
    owners: dict[int, tuple[int, int]] = {word: key for key in found for word in range(*key)}
    order = likely[np.lexsort((-scores[likely], (firsts - lasts)[likely]))]
    for first, last, start, end, score in zip(
        *(each[order].tolist() for each in (firsts, lasts, matches.starts, matches.ends, scores)),
        strict=True,
    ):
        inside = {owners[word] for word in range(first, last) if word in owners}
        if (first, last) not in inside and all(first <= a and b <= last for a, b in inside):
            for key in inside:
                del found[key]
            found[first, last] = Span(start, end), FoundMention(score)
            owners.update(dict.fromkeys(range(first, last), (first, last)))
