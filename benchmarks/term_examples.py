"""Corpora of terms, brought to one way of marking."""

from msgspec import structs

from wikiidrank.finder.mentions.learned.labels import find_labels
from wikiidrank.finder.mentions.learned.words import Words
from wikiidrank.formats.labels.labelled import LabelledDocument, LabelledSpan
from wikiidrank.indexer.store import Store
from wikiidrank.methods import configure

GENERAL = 0.35
"""The rarity of a word that a few in a hundred of a large KB's labels have."""


def narrowed(document: LabelledDocument, store: Store) -> LabelledDocument:
    """Corpora differ on whether "mild" is part of "mild fever". For us, it is only where the
    mention would be another entity's without it.
    """
    matches = find_labels(Words([store.tokenize(document.text)], store), store.policy)
    spans = sorted(
        zip(matches.starts.tolist(), matches.ends.tolist(), strict=True), key=lambda s: s[0] - s[1]
    )
    finder = configure("fused", store, {"stages": 1}).candidates
    found = finder.find((document.text[start:end] for start, end in spans), store)
    mentions = []
    for m in document.mentions:
        number = store.reader.numbers([m.entity]).get(m.entity) if m.entity else None
        inside = (
            (start, end)
            for start, end in spans
            if m.start <= start and end <= m.end
            if any(item.number == number for item in found[document.text[start:end]].items)
        )
        start, end = next(inside, (m.start, m.end))
        mentions.append(structs.replace(m, start=start, end=end))
    return structs.replace(document, mentions=mentions)


def with_terms_open(document: LabelledDocument, store: Store) -> LabelledDocument:
    """A corpus passes over some terms that a user would want, unless they are as general as
    "disease" in a list of diseases.
    """
    words = Words([store.tokenize(document.text)], store)
    matches = find_labels(words, store.policy)
    is_term = (matches.fact("same_words") > 0) & (matches.fact("label_in_capitals") == 0)
    is_term &= (words.rarity[matches.firsts] > GENERAL) | (matches.lasts - matches.firsts > 1)
    passed = [
        LabelledSpan(start, end, None, optional=True)
        for start, end in zip(
            matches.starts[is_term].tolist(), matches.ends[is_term].tolist(), strict=True
        )
        if not any(m.start < end and start < m.end for m in document.mentions)
    ]
    return structs.replace(document, mentions=[*document.mentions, *passed])
