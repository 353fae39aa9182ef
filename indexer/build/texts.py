"""The words of a group's texts, and what is counted from them."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Flags, Integers, lengths, owners_of, pieces, run_starts
from wikiidrank.core.text.bulk_tokens import BulkTokenizer
from wikiidrank.core.text.terms import LINK_CONTEXT_WORDS, in_lower_case, terms_around
from wikiidrank.core.text.tokens import tokenizer
from wikiidrank.core.text.words import LOWER, SHAPE, folded_words, label_key, without_qualifier
from wikiidrank.indexer.build.drafts import Draft
from wikiidrank.indexer.build.scratch import Scratch

COUNTED_TERM = np.dtype([("term", "<u4"), ("count", "<u2")])


@lru_cache(maxsize=1)
def bulk_tokenizer(language: str) -> BulkTokenizer:
    return BulkTokenizer(tokenizer(language))


class TermFrequencies(NamedTuple):
    """In how many of some texts each term occurs."""

    texts: int
    terms: Integers
    counts: Integers


class SavedWords(NamedTuple):
    """All that the count of labels needs of the texts."""

    hashes: Integers
    shapes: Integers
    """These two for each distinct word."""
    which: Integers
    """For each word of the texts, which of those it is."""
    sizes: Integers
    title_keys: Integers
    """These two for each text."""
    link_words: Integers
    """Two rows: the first word of each link in the prose, and the one after its last."""

    @classmethod
    def take(cls, scratch: Scratch, group: int) -> "SavedWords":
        path = scratch.folder / f"words-{group}.npz"
        with np.load(path) as saved:
            words = cls(**saved)
        path.unlink()
        return words

    def save(self, scratch: Scratch, group: int) -> None:
        np.savez(scratch.folder / f"words-{group}.npz", **self._asdict())


class _Counted(NamedTuple):
    terms: Integers
    """The distinct ones. The other arrays have a value for each term of each text."""
    texts: Integers
    which: Integers
    counts: Integers
    in_lower_case: Flags


class Texts:
    def __init__(self, drafts: list[Draft], language: str) -> None:
        self._drafts = drafts
        self._tokens = tokens = bulk_tokenizer(language)([d.entity.text for d in drafts])
        self._sizes = np.diff(tokens.first_words)
        self._text_of, self._terms = owners_of(self._sizes), tokens.codes["term"][tokens.which]

        links = [link for draft in drafts for link in draft.links]
        owners = owners_of(lengths([draft.links for draft in drafts]))
        starts = np.fromiter(map(attrgetter("start"), links), np.int64, len(links))
        self.links = np.flatnonzero((starts >= 0) & (self._sizes[owners] > 0))
        """Of all the drafts' links, those in the prose."""
        self.has_links, self._link_texts = bool(len(self.links)), owners[self.links]
        starts = starts[self.links] + tokens.text_starts[self._link_texts]
        ends = starts + lengths(list(map(attrgetter("anchor"), links)))[self.links]
        self._link_words = np.array(
            [tokens.ends.searchsorted(starts, "right"), tokens.starts.searchsorted(ends)], np.int32
        )

    def terms_around_links(self, chosen: Integers) -> Integers:
        """[link, word], for these positions in `links`."""
        gap = LINK_CONTEXT_WORDS // 2
        apart = np.zeros(len(self._terms) + gap * len(self._sizes), self._terms.dtype)
        apart[np.arange(len(self._terms)) + gap * self._text_of] = self._terms
        firsts, lasts = (self._link_words + gap * self._link_texts)[:, chosen]
        return terms_around(apart, firsts, lasts, LINK_CONTEXT_WORDS)

    def counted_terms(self) -> Iterator[bytes]:
        """For each text, rows of COUNTED_TERM."""
        terms, texts, which, counts, _ = self._counted
        is_term = terms[which] != 0
        rows = np.empty(is_term.sum(), COUNTED_TERM)
        rows["term"], rows["count"] = terms[which[is_term]], counts[is_term].clip(max=2**16 - 1)
        sizes = np.bincount(texts[is_term], minlength=len(self._sizes))
        return pieces(rows.tobytes(), sizes * rows.itemsize)

    def frequencies(self) -> TermFrequencies:
        terms, _, which, _, in_lower = self._counted
        counts = np.concatenate(
            [np.bincount(w, minlength=len(terms)) for w in (which, which[in_lower])]
        )
        terms, texts = np.concatenate([terms, in_lower_case(terms)]), np.count_nonzero(self._sizes)
        return TermFrequencies(int(texts), terms[counts > 0], counts[counts > 0])

    def save(self, scratch: Scratch, group: int) -> None:
        codes, which = self._tokens.codes, self._tokens.which
        title_keys = [
            label_key(folded_words(without_qualifier(draft.entity.title))) if size else 0
            for draft, size in zip(self._drafts, self._sizes.tolist(), strict=True)
        ]
        SavedWords(
            codes["word"],
            codes["flags"] & SHAPE,
            which.astype(np.min_scalar_type(len(codes))),
            self._sizes,
            np.array(title_keys, np.int64),
            self._link_words,
        ).save(scratch, group)

    @cached_property
    def _counted(self) -> _Counted:
        codes = self._tokens.codes
        terms, of_word = np.unique(codes["term"], return_inverse=True)
        # One number holds text, term and case. In 32 bits, where they fit, it sorts twice as fast.
        bits = len(terms).bit_length()
        flagged = (of_word << 1 | (codes["flags"] & SHAPE == LOWER))[self._tokens.which]
        flagged |= self._text_of << bits + 1
        narrowest = np.min_scalar_type(len(self._sizes) << bits + 1)
        flagged = np.sort(flagged.astype(narrowest)).astype(np.int64)
        starts = np.flatnonzero(run_starts(flagged >> 1))
        counts, pairs = np.diff(starts, append=len(flagged)), flagged[starts] >> 1
        in_lower = flagged[starts + counts - 1] & 1 > 0
        return _Counted(terms, pairs >> bits, pairs & (1 << bits) - 1, counts, in_lower)
