"""The two indices of a pile of short texts: each text's words, and each word's texts."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wikiidrank.core.arrays import Integers, counted, locate, stack
from wikiidrank.core.errors import KnowledgeBaseError
from wikiidrank.core.parallel import batches_within
from wikiidrank.core.stored import NUMBER
from wikiidrank.formats.files.opening import StrPath
from wikiidrank.indexer.postings.base import BATCH
from wikiidrank.indexer.postings.place import postings_at


class TextIndex(NamedTuple):
    """Texts and words are known by their positions, and every list is in order."""

    words_of: list[Integers]
    texts_with: list[Integers]


def index_texts(address: StrPath, terms: Sequence[Integers], least_texts: int) -> TextIndex:
    """Index the texts' distinct terms, without the rare ones, and fetch the postings in batches."""
    vocabulary, counts = counted(stack(list(terms))[0])
    vocabulary, counts = vocabulary[counts >= least_texts], counts[counts >= least_texts]
    located = (locate(vocabulary, text_terms) for text_terms in terms)
    index = TextIndex([np.sort(words[known]).astype(NUMBER) for words, known in located], [])
    names = [f"{term:08x}" for term in vocabulary.tolist()]
    with postings_at(address) as postings:
        postings.write([names[word] for word in words.tolist()] for words in index.words_of)
        wanted = zip(names, counts.tolist(), strict=True)
        for batch in map(dict, batches_within(wanted, itemgetter(1), BATCH)):
            found = postings.texts_with(batch)
            if list(map(len, found)) != list(batch.values()):
                raise KnowledgeBaseError("the engine has lost some of the texts; filter them again")
            index.texts_with.extend(np.array(sorted(texts), NUMBER) for texts in found)
    return index
