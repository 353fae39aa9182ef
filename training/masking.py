"""A knowledge base with something taken out of it, for training."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any, Literal

import numpy as np
from msgspec.structs import replace

from wikiidrank.core.arrays import locate
from wikiidrank.core.cache import BatchCache
from wikiidrank.core.stored import Example, Field, Label, Name, Profile, Sense, encode
from wikiidrank.core.text.terms import LINK_CONTEXT_WORDS, terms_around
from wikiidrank.core.text.words import folded_words, tidy
from wikiidrank.indexer.engine import LabelQuery, Reader
from wikiidrank.indexer.graph import DAMPING
from wikiidrank.indexer.store import Store
from wikiidrank.training.labelled_texts import LabelledText

Lack = Literal["anchors", "anchor counts", "text", "links", "popularity", "types", "the name"]
"""With "the name", the right entity lacks the labels that are its mention, except its title."""

_SEARCH_CACHE_BYTES = 600 << 20

_BLANKS: dict[Lack, dict[str, Any]] = {
    "popularity": {"stated_popularity": None},
    "text": {"packed_text": b"", "packed_context": b""},
    "links": {"packed_inlinks": b"", "packed_outlinks": b"", "packed_outlink_counts": b""},
    "types": {"type": None},
}


def masked_kb(
    store: Store,
    labelled: LabelledText,
    hidden: Collection[int] = (),
    lacking: Collection[Lack] = (),
) -> Store:
    """The KB as if it had never held a document, some entities, or whole kinds of evidence."""
    if not (labelled.pages or labelled.names or hidden or lacking):
        return store
    return store.through(_MaskedReader(store, labelled, hidden, lacking))


def remembering(store: Store) -> Store:
    """Every masked KB asks the same searches again, so they are answered once."""
    return store.through(_RememberingReader(store.reader))


class _RememberingReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._answers = BatchCache[LabelQuery, list[Label]](
            _SEARCH_CACHE_BYTES, lambda labels: 200 + 700 * len(labels)
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._reader, name)

    def search(self, queries: Sequence[LabelQuery]) -> list[list[Label]]:
        answers = self._answers.get(
            queries, lambda new: dict(zip(new, self._reader.search(new), strict=True))
        )
        return [answers[query] for query in queries]


class _Page:
    """What one page added to the knowledge base, so that a link is no evidence for itself."""

    def __init__(self, store: Store, page: Example) -> None:
        self.number = page.number
        self._store = store
        self._anchors = Counter(
            (target, tidy(anchor)) for target, anchor, _ in page.links if anchor
        )
        self._names: Counter[int] = Counter()
        self._words: Counter[int] = Counter()
        for (target, anchor), count in self._anchors.items():
            self._names[target] += count
            self._words[target] += count * len(folded_words(anchor))
        profile = store.profiles([page.number])[page.number]
        self.targets = set(profile.outlinks.tolist())
        self._pagerank_given = DAMPING * profile.pagerank / max(len(self.targets), 1)
        in_text = [link for link in page.links if link[2] >= 0]
        tokens = store.tokenize(page.text)
        words = tokens.covering([s for *_, s in in_text], [s + len(a) for _, a, s in in_text])
        self._context_targets = np.array([target for target, *_ in in_text], int)
        self._contexts = terms_around(tokens.codes["term"], *words, LINK_CONTEXT_WORDS)

    def sense_without(self, sense: Sense) -> Sense:
        if sense.entity not in self.targets:
            return sense
        if sense.field is Field.ANCHORS:
            sense = replace(
                sense,
                count=sense.count - self._anchors[sense.entity, sense.form],
                field_names=max(1, sense.field_names - self._names[sense.entity]),
                field_words=max(1, sense.field_words - self._words[sense.entity]),
            )
        pagerank = max(sense.pagerank - self._pagerank_given, sense.pagerank / 10)
        return replace(sense, popularity=max(0, sense.popularity - 1), pagerank=pagerank)

    def profile_without(self, profile: Profile) -> Profile:
        if profile.number not in self.targets:
            return profile
        context = profile.context
        positions, found = locate(
            context["term"], self._contexts[self._context_targets == profile.number].ravel()
        )
        counts = context["count"] - np.bincount(positions[found], minlength=len(context))
        return replace(
            profile,
            packed_inlinks=profile.inlinks[profile.inlinks != self.number].tobytes(),
            packed_context=self._store.vocabulary.weigh(
                context["term"][counts > 0], counts[counts > 0]
            ).tobytes(),
        )


class _MaskedReader:
    def __init__(
        self,
        store: Store,
        labelled: LabelledText,
        hidden: Collection[int],
        lacking: Collection[Lack],
    ) -> None:
        self._store = store
        self._pages = [_Page(store, page) for page in labelled.pages]
        self._hidden = {*hidden, *(page.number for page in labelled.pages)}
        self._own_names = Counter(labelled.names)
        self._withheld = {
            (number, self._stems(labelled.text[span.start : span.end]))
            for span, number in (labelled.entities.items() if "the name" in lacking else ())
        }
        self._touched = {number for number, _ in (*self._own_names, *self._withheld)}
        self._touched.update(self._hidden, *(page.targets for page in self._pages))
        self._masks_every_label = not {"anchors", "anchor counts", "popularity", "text"}.isdisjoint(
            lacking
        )
        self._lacking = lacking
        self._blanks = {
            name: blank for lack in lacking for name, blank in _BLANKS.get(lack, {}).items()
        }

    def __getattr__(self, name: str) -> Any:
        return getattr(self._store.reader, name)

    def labels(self, keys: Sequence[int]) -> dict[int, Label]:
        return {key: self._label(label) for key, label in self._store.stored_labels(keys).items()}

    def loose_labels(self, keys: Sequence[int]) -> list[Label]:
        found = {
            each.text: each for labels in self._store.loose_labels(keys).values() for each in labels
        }
        return list(map(self._label, found.values()))

    def search(self, queries: Sequence[LabelQuery]) -> list[list[Label]]:
        return [list(map(self._label, labels)) for labels in self._store.reader.search(queries)]

    def profiles(self, numbers: Sequence[int]) -> dict[int, Profile]:
        found = self._store.profiles(numbers)
        found |= {n: self._without_names(found[n]) for n in found.keys() & self._touched}
        for page in self._pages:
            found = {number: page.profile_without(p) for number, p in found.items()}
        return {n: replace(p, **self._blanks) for n, p in found.items()} if self._blanks else found

    def _without_names(self, profile: Profile) -> Profile:
        learned = (
            Name(name.form, name.field, name.count - self._own_names[profile.number, name.form])
            for name in profile.learned_names
        )
        profile = replace(profile, learned_names=tuple(name for name in learned if name.count > 0))
        if not self._withheld:
            return profile
        kept = [name for name in profile.own_names if not self._is_withheld(profile.number, name)]
        return replace(profile, packed_own_names=encode(kept))

    def _is_withheld(self, number: int, name: Name | Sense) -> bool:
        return name.field is not Field.SOURCE and (number, self._stems(name.form)) in self._withheld

    def _stems(self, name: str) -> frozenset[str]:
        return frozenset(self._store.comparer.stems(name))

    def _label(self, label: Label) -> Label:
        if not self._masks_every_label and self._touched.isdisjoint(
            [s.entity for s in label.all_senses]
        ):
            return label
        seen = (0, 0, 0, 0) if "text" in self._lacking else label.seen
        return replace(label.with_senses(self._senses(label)), seen=seen)

    def _senses(self, label: Label) -> Iterator[Sense]:
        for sense in label.all_senses:
            is_anchor = sense.field is Field.ANCHORS
            if sense.entity in self._hidden or (is_anchor and "anchors" in self._lacking):
                continue
            if (
                self._withheld
                and sense.entity in self._touched
                and self._is_withheld(sense.entity, sense)
            ):
                continue
            if sense.field is Field.LEARNED:
                sense = replace(
                    sense, count=sense.count - self._own_names[sense.entity, sense.form]
                )
            for page in self._pages:
                sense = page.sense_without(sense)
            if sense.count > 0:
                yield self._impoverished(sense)

    def _impoverished(self, sense: Sense) -> Sense:
        if sense.field is Field.ANCHORS and "anchor counts" in self._lacking:
            sense = replace(sense, field=Field.REDIRECTS, count=1, field_names=4, field_words=8)
        if "popularity" in self._lacking:
            inlinks = 0 if "links" in self._lacking else self._inlinks(sense.entity)
            sense = replace(sense, popularity=float(inlinks), pagerank=inlinks + 1.0)
        return sense

    def _inlinks(self, number: int) -> int:
        inlinks = len(self._store.profiles([number])[number].inlinks)
        return inlinks - sum(number in page.targets for page in self._pages)
