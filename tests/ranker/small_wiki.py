"""A small wiki, and the quantities that the papers share, counted from its source alone."""

import re
from collections import Counter
from math import hypot, log

import networkx
import numpy as np
from support import dump, page

PAGES = {
    "Planet": "orbit crater orbit [[Star|Sun]] [[Star|Sun]] [[Probe|craft]]",
    "Singer": "stage opera [[Band|Queen]] [[Paper|Sun]] [[Planet|Mercury]]",
    "Star": "orbit flare [[Planet|Mercury]]",
    "Paper": "press stage [[Singer|Mercury]] [[Band|Queen]]",
    "Band": "guitar stage [[Singer|Mercury]] opera [[Singer|Mercury]]",
    "Sky": "telescope [[Planet|Mercury]] orbit [[Star|Sun]]",
    "Probe": "rocket [[Planet|Mercury]] flare [[Star|Sun]] [[Band|Queen]]",
    "Chart": "record [[Singer|Mercury]] [[Band|Queen]] [[Paper|Sun]] [[Planet|Mercury]]",
    "Far": f"comet {'dust ' * 9}[[Star|Sun]] {'dust ' * 10}glacier",
    "Tour": "ticket [[Singer|Mercury]] [[Singer|Mercury]] [[Band|Queen]] [[Singer|Mercury]]",
    **{f"Filler{letter}": "moss" for letter in "abcdefghijkl"},
}
CANDIDATES = {"Mercury": ["Planet", "Singer"], "Sun": ["Star", "Paper"], "Queen": ["Band"]}
ENTITIES = [entity for its in CANDIDATES.values() for entity in its]
DUMP = dump(*(page(title, text) for title, text in PAGES.items()))
N = len(PAGES)

_LINK = re.compile(r"\[\[(\w+)\|(\w+)\]\]")
LINKS = {title: _LINK.findall(text) for title, text in PAGES.items()}
WORDS = {title: _LINK.sub(r"\2", text).lower().split() for title, text in PAGES.items()}


def targets(title):
    return [target for target, _ in LINKS[title]]


def inlinks(entity):
    return {title for title in PAGES if entity in targets(title)}


def anchor_share(name, entity):
    uses = [target for its in LINKS.values() for target, anchor in its if anchor == name]
    return uses.count(entity) / len(uses)


def pagerank_share(name, entity):
    graph = networkx.DiGraph({title: targets(title) for title in PAGES})
    ranks = networkx.pagerank(graph, tol=1e-12, max_iter=999)
    return ranks[entity] / sum(ranks[rival] for rival in CANDIDATES[name])


def relatedness(a, b):
    A, B = inlinks(a), inlinks(b)
    if not A & B:
        return 0
    distance = log(max(len(A), len(B))) - log(len(A & B))
    return max(0, 1 - distance / (log(N) - log(min(len(A), len(B)))))


def texts_with(word):
    return sum(word in words for words in WORDS.values())


def cosine(one, other):
    """Of two bags of words, by (1 + ln tf) · idf. "the" is a stop word."""
    a, b = (
        {
            word: (1 + log(count)) * log((N + 2) / max(texts_with(word), 1))
            for word, count in Counter(words).items()
            if word != "the"
        }
        for words in (one, other)
    )
    return sum(a[word] * b.get(word, 0) for word in a) / (hypot(*a.values()) * hypot(*b.values()))


def around(words, position, size):
    return words[max(0, position - size // 2) : position] + words[position + 1 :][: size // 2]


def windows(text, size):
    """The name and the surrounding words of each [mention]."""
    words = [word.strip("[]").lower() for word in text.split()]
    return [
        (word.strip("[]"), around(words, position, size))
        for position, word in enumerate(text.split())
        if word.startswith("[")
    ]


def matrix(entry, nodes):
    return np.array([[entry(i, j) for j in nodes] for i in nodes], float)


def column_shares(weights):
    return weights / np.maximum(weights.sum(0), 1e-12)


def by_candidate(passage, values):
    """Values for the rows of a passage, by the mention's position and the entity."""
    return {
        (int(mention), passage.entity_of(row).id): values[row]
        for row, mention in enumerate(passage.row_mentions)
    }
