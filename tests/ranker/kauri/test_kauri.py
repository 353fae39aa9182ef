import itertools
import random

import numpy as np
import pytest
from support import DEMO_DUMP, ROOT, marked, random_entities

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.core.stored import Profile
from wikiidrank.ranker import kauri
from wikiidrank.ranker.kauri import interest_graph
from wikiidrank.ranker.kauri.interest_graph import InterestGraph
from wikiidrank.ranker.shared import timelines
from wikiidrank.ranker.shared.relations import Relations

POSTS = ROOT / "examples/posts/posts.jsonl"


def random_posts(count, authors="abc"):
    rng = random.Random(0)
    return [
        marked(
            " ".join(f"[Name{rng.randrange(20)}]" for _ in range(rng.randint(1, 3))),
            author=rng.choice(authors),
        )
        for _ in range(count)
    ]


@pytest.fixture
def kb(build):
    return build(random_entities(0, size=60, names=20))


def test_the_two_values_of_table_3(monkeypatch):
    """The paper fixes only the NBA's final score and its share for Bulls (rugby), 0.111.

    So the rest of its graph is one node, and the initial scores are chosen to give that score.
    """
    W = np.zeros((4, 4))
    W[0, 2], W[2, 3] = 0.111, 0.889
    monkeypatch.setattr(interest_graph, "milne_witten", lambda *_: W + W.T)
    nba = 1.22 * 0.297 / 0.4 * (1 - 0.36) - 0.6 * (0.13 + 0.5)
    post = [[("rugby", 0.13), ("town", 0.0208)], [("nba", nba)], [("rest", 0.5)]]
    graph = InterestGraph(100)
    graph.add(
        [post], {name: Profile(number=0, id=name) for name in ("rugby", "town", "nba", "rest")}
    )
    rugby, town, final_nba, _ = graph.solve(0.4, damp_hubs=False) / 1.22
    assert (round(rugby, 4), round(town, 5), round(final_nba, 3)) == (0.0624, 0.00682, 0.297)


def test_propagation_equals_the_dense_graph_of_nodes(kb):
    linker, posts = Linker(kb, "kauri", preset="paper"), random_posts(8, "a")
    stages = linker._configured
    passages = [passage for post in posts for passage in linker.find_candidates(post)]
    nodes = [
        (p.entity_of(r), (n, p.row_mentions[r]))
        for n, p in enumerate(passages)
        for r in range(len(p.rows))
    ]

    def weight(a, b):
        if a[0].id == b[0].id:
            return 1.0
        return Relations([a[0], b[0]], len(kb)).relatedness[0, 1]

    W = np.array([[0 if a[1] == b[1] else weight(a, b) for a in nodes] for b in nodes])
    p = np.concatenate([stages.ranker.initial_parts(passage).sum(0) for passage in passages])
    s = np.linalg.solve(np.eye(len(p)) - 0.6 * W / np.maximum(W.sum(0), 1e-12), 0.4 * p)
    np.testing.assert_allclose(
        np.concatenate([r.scores for r in stages.rank_all(passages)]), s, atol=1e-7
    )


def test_substitution_ends_where_no_one_replacement_gains(kb):
    [passage] = Linker(kb, "kauri").find_candidates(marked("[Name1] [Name2] [Name3] [Name4]"))
    local, TR = (
        np.random.default_rng(0).random(len(passage.rows)) / 9,
        kauri.topical_relatedness(passage),
    )

    def total(rows):
        pairs = itertools.permutations(passage.row_entities[rows], 2)
        return local[rows].sum() + sum(TR[a, b] for a, b in pairs) / 3

    chosen = kauri.substitute(passage, local, TR)
    for row, mention in enumerate(passage.row_mentions):
        assert total(np.where(np.arange(4) == mention, row, chosen)) <= total(chosen) + 1e-9


def test_an_updated_window_equals_a_rebuilt_one(kb, monkeypatch):
    monkeypatch.setattr(timelines, "MAX_GRAPHS", 2)
    linker = Linker(kb, "kauri", window=12, candidates=9, interests=3)
    stream, posts = linker.stream(), random_posts(300)
    for index, post in enumerate(posts):
        updated = stream.link(post)
        if index % 5 == 0:
            window = [earlier for earlier in posts[: index + 1] if earlier.author == post.author][
                -12:
            ]
            assert updated == list(linker.link_many(window))[-1]


def test_an_update_computes_only_the_edges_of_new_entities(kb, monkeypatch):
    computed, original = [], interest_graph.cross_intersections
    monkeypatch.setattr(
        interest_graph,
        "cross_intersections",
        lambda few, many: computed.append(len(few)) or original(few, many),
    )
    stream = Linker(kb, "kauri").stream()
    for post in random_posts(100, "a"):
        stream.link(post)
    assert 0 < sum(computed) <= len(kb)


@pytest.mark.parametrize("method", ["kauri", "fused"])
def test_a_saved_stream_goes_on_as_if_unbroken(kb, tmp_path, method):
    linker, posts = Linker(kb, method, window=5), random_posts(60)
    whole, first = linker.stream(), linker.stream()
    expected = [whole.link(post) for post in posts]
    results = [first.link(post) for post in posts[:30]]
    first.save(tmp_path / "state")
    resumed = linker.stream(tmp_path / "state")
    assert results + [resumed.link(post) for post in posts[30:]] == expected
    assert expected[-10:] != [linker.link(post) for post in posts[-10:]]
    with pytest.raises(WikiIdRankError, match=f"saved by {method}"):
        Linker(kb, "prior").stream(tmp_path / "state")


def test_a_stream_forgets_the_authors_who_were_silent_longest(kb, monkeypatch):
    monkeypatch.setattr(timelines, "MAX_POSTS", 20)
    stream = Linker(kb, "kauri").stream()
    for author in range(200):
        stream.link(marked("[Name1]", author=str(author)))
    assert list(stream._timelines.posts()) == [str(author) for author in range(180, 200)]


@pytest.mark.parametrize("method", ["kauri", "fused"])
@pytest.mark.parametrize("stream", [[], ["--stream"]])
def test_an_authors_other_posts_decide(run, demo_path, method, stream):
    rows = run("link", POSTS, "--kb", demo_path, "--method", method, "--interests", 3, *stream).rows
    assert [row["mentions"][0]["entity"] for row in rows[-2:]] == [
        "Mercury_(planet)",
        "Freddie_Mercury",
    ]
    assert {i["entity"] for i in rows[-1]["interests"]} < {
        "Bohemian_Rhapsody",
        "Brian_May",
        "Queen_(band)",
        "Freddie_Mercury",
    }
    assert [mention["text"] for mention in rows[1]["mentions"]] == ["Bohemian Rhapsody"]


def test_posts_support_an_entity_that_nothing_links_to(build):
    kb = build([{"title": "Atlas (project)", "aliases": ["Skyhook"]}, {"title": "Atlas (office)"}])
    posts = [marked(text, author="a") for text in ("[Skyhook]", "[Atlas]")]
    assert list(Linker(kb, "kauri").link_many(posts))[1].mentions[0].entity == "Atlas_(project)"


def test_interests_without_any_strength(demo):
    linker = Linker(demo, "kauri", alpha=0, beta=1, gamma=0, interests=1)
    assert linker.link(marked("[Mercury]", author="a")).interests[0].score == 0


def test_a_state_with_an_empty_mention_is_refused(demo, write):
    state = write("state", '{"format": 1, "method": "fused", "authors": {"a": [[[]]]}}')
    with pytest.raises(WikiIdRankError, match="not the saved state"):
        Linker(demo).stream(state)


def test_it_runs_on_every_engine(address, run, demo_path):
    KnowledgeBase.build(DEMO_DUMP, address)
    arguments = ["link", POSTS, "--method", "kauri", "--stream", "--kb"]
    assert run(*arguments, address).rows == run(*arguments, demo_path).rows


def test_offsets_and_text_are_those_of_the_post(demo):
    post = marked("@Paris see [#Amman] www.Petra.example", author="a")
    [mention] = Linker(demo, "kauri").link(post).mentions
    assert (mention.start, mention.text, mention.entity) == (11, "#Amman", "Amman")


def test_the_nil_threshold(demo):
    assert Linker(demo, "kauri", tau=0.9).link("Amman").mentions[0].entity is None


def test_max_margin_finds_the_feature_that_separates():
    differences = np.random.default_rng(0).normal(size=(300, 3))
    differences[:, 1] = np.abs(differences[:, 1]) + 0.1
    assert kauri.max_margin_weights(differences)["beta"] > 0.9
