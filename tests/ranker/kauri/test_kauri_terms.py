"""Each term of KAURI, with expected values from the paper's equations."""

from itertools import permutations
from math import sqrt

import numpy as np
import pytest
from support import marked

from wikiidrank import Linker

from .. import small_wiki as wiki
from ..small_wiki import CANDIDATES, by_candidate, relatedness

POST = f"[Mercury] telescope comet [Sun] glacier {'the ' * 6}rocket opera"
POSTS = [POST, "[Queen] guitar [Mercury] ticket [Sun]", "record [Sun]"]


@pytest.fixture
def kb(build):
    return build(wiki.DUMP)


def link_context(entity):
    return [
        word
        for title, text in wiki.PAGES.items()
        for position, piece in enumerate(text.split())
        if piece.startswith(f"[[{entity}|")
        for word in wiki.around(wiki.WORDS[title], position, 20)
    ]


def equation_4(post, alpha=0.35, beta=0.5, gamma=0.15, pooled=False):
    """The three terms for each candidate, and the entities that substitution ends on."""
    names, bags = zip(*(windows := wiki.windows(post, 20)), strict=True)
    if pooled:
        bags = [[w for other, bag in windows if other == name for w in bag] for name in names]
    rows = [(m, entity) for m, name in enumerate(names) for entity in CANDIDATES[name]]
    prior = {(m, e): alpha * wiki.anchor_share(names[m], e) for m, e in rows}
    context = {(m, e): beta * wiki.cosine(bags[m], link_context(e)) for m, e in rows}
    others = max(len(names) - 1, 1)

    def total(chosen):
        local = sum(prior[row] + context[row] for row in enumerate(chosen))
        return local + gamma * sum(relatedness(*pair) for pair in permutations(chosen, 2)) / others

    best = [max(CANDIDATES[name], key=lambda e: prior[m, e]) for m, name in enumerate(names)]
    chosen = None
    while chosen != best:
        chosen = best
        best = max(([*chosen[:m], e, *chosen[m + 1 :]] for m, e in rows), key=total)
    coherence = {
        (m, e): gamma * sum(relatedness(e, c) for n, c in enumerate(chosen) if n != m) / others
        for m, e in rows
    }
    return {"prior": prior, "context": context, "relatedness": coherence}, chosen


def equation_7(posts, damp_hubs):
    """By post, mention and entity. p is left unscaled, as docs/methods.md says."""
    p = {}
    for index, post in enumerate(posts):
        terms = equation_4(post)[0].values()
        p |= {(index, *row): sum(term[row] for term in terms) for row in next(iter(terms))}

    def edge(to, source):
        pull = p[to] / sqrt(len(wiki.inlinks(to[2])) + 2) if damp_hubs else 1
        return 0 if to[:2] == source[:2] else pull * relatedness(to[2], source[2])

    B = wiki.column_shares(wiki.matrix(edge, p))
    s = np.linalg.solve(np.eye(len(p)) - 0.6 * B, 0.4 * np.array(list(p.values())))
    return dict(zip(p, s, strict=True))


def local_terms(kb, post, **settings):
    linker = Linker(kb, "kauri", restart=1, **settings)
    [passage] = linker.find_candidates(marked(post))
    evidence = linker.rank(passage).evidence
    return {kind: by_candidate(passage, part) for kind, part in evidence.items()}


@pytest.mark.parametrize("post", POSTS)
@pytest.mark.parametrize("term", ["prior", "context", "relatedness"])
def test_each_term_of_equation_4(kb, term, post):
    expected = equation_4(post)[0][term]
    assert local_terms(kb, post, preset="paper")[term] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("settings", "pooled"), [({"preset": "paper"}, True), ({}, False)])
def test_the_paper_pools_the_words_around_each_occurrence(kb, settings, pooled):
    post = f"telescope [Sun] [Queen] {'the ' * 20}record telescope [Sun] ticket"
    expected = equation_4(post, pooled=pooled)[0]["context"]
    assert local_terms(kb, post, **settings)["context"] == pytest.approx(expected, rel=2e-3)


def test_coherence_is_with_the_entities_that_substitution_ends_on(kb):
    post, ends = "[Mercury] [Sun]", set()
    for gamma in (0, 0.05, 0.1, 0.15, 0.2, 0.4, 0.8):
        w = {"alpha": 1 - gamma, "beta": 0, "gamma": gamma}
        terms, chosen = equation_4(post, **w)
        assert local_terms(kb, post, **w)["relatedness"] == pytest.approx(terms["relatedness"])
        ends.add(tuple(chosen))
    assert ends == {("Singer", "Star"), ("Planet", "Star"), ("Planet", "Paper")}


@pytest.mark.parametrize(("settings", "damp_hubs"), [({"preset": "paper"}, False), ({}, True)])
def test_interest_spreads_over_an_authors_posts(kb, settings, damp_hubs):
    documents = [marked(post, author="a") for post in POSTS]
    results = Linker(kb, "kauri", **settings).link_many(documents, explain=True)
    scores = {
        (index, m, option.entity): sum(option.evidence.values())
        for index, result in enumerate(results)
        for m, mention in enumerate(result.mentions)
        for option in mention.candidates
    }
    assert scores == pytest.approx(equation_7(POSTS, damp_hubs), abs=5e-4)


@pytest.mark.parametrize(("margin", "linked"), [(-0.002, True), (0.002, False)])
def test_the_best_final_score_must_exceed_tau(kb, margin, linked):
    s = equation_7([POST], damp_hubs=False)
    score, entity = max((s[0, 0, entity], entity) for entity in CANDIDATES["Mercury"])
    result = Linker(kb, "kauri", preset="paper", tau=float(score + margin)).link(marked(POST))
    assert result.mentions[0].entity == (entity if linked else None)
