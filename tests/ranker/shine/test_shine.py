import csv
import gzip
import json
from collections import Counter, defaultdict
from itertools import pairwise

import networkx
import numpy as np
import pytest
from support import ROOT, links, profile

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.core.groups import Groups
from wikiidrank.core.text.tokens import tokenizer
from wikiidrank.core.text.words import folded_words, label_key
from wikiidrank.ranker.shine import _walker
from wikiidrank.ranker.shine.learning import Observations, expectation_maximisation
from wikiidrank.ranker.shine.paths import name_of
from wikiidrank.ranker.shine.population import ConfidentLink, Population

NODES, EDGES = (ROOT / f"examples/network/{name}.csv" for name in ("nodes", "edges"))


def rows(path):
    return list(csv.reader(path.read_text("utf-8").splitlines()))[1:]


@pytest.fixture
def network(build):
    return build(NODES, edges=EDGES)


def test_walks_equal_the_recursion_of_equation_9(network):
    kind = {node: its_type for node, its_type, _ in rows(NODES)}
    thing = {node: label_key(folded_words(name)) for node, _, name in rows(NODES)}
    pairs = [(source, target) for source, _, target in rows(EDGES)]
    for node, _, name in rows(NODES):
        for term in tokenizer("en").distinct_terms(name).tolist():
            kind[term], thing[term] = "term", term
            pairs.append((node, term))
    neighbours = defaultdict(list)
    for a, b in pairs:
        neighbours[a, kind[b]].append(b)
        neighbours[b, kind[a]].append(a)
    walker = _walker(network._current())
    paths, objects = walker.discover("author"), np.array(sorted(set(thing.values())))
    assert "author-paper-venue-paper-term" in [name_of(path, walker.steps) for path in paths]
    walked = walker.walk(paths, np.full(len(objects), profile(network, "wang-db").number), objects)
    for path, ours in zip(paths, walked.T, strict=True):
        mass = {"wang-db": 1.0}
        for step in path:
            before, mass = mass, Counter()
            for node, share in before.items():
                for other in neighbours[node, step.target]:
                    mass[other] += share / len(neighbours[node, step.target])
        expected = [sum(share for node, share in mass.items() if thing[node] == o) for o in objects]
        np.testing.assert_allclose(ours, expected, atol=1e-6)


def test_popularity_is_the_pagerank_of_the_undirected_network(network):
    expected = networkx.pagerank(
        networkx.Graph((a, b) for a, _, b in rows(EDGES)), tol=1e-12, max_iter=999
    )
    assert {node: profile(network, node).pagerank for node in expected} == pytest.approx(expected)


def test_em_recovers_known_weights_and_the_likelihood_never_falls():
    rng, weights, theta = np.random.default_rng(0), np.array([0.6, 0.3, 0.1]), 0.5
    models = rng.dirichlet(np.full(300, 0.05), size=(4, 3))
    texts = [
        rng.choice(300, 30, p=theta * weights @ models[e] + (1 - theta) / 300)
        for e in rng.integers(4, size=600)
    ]
    walks = np.concatenate([model[:, text].T for text in texts for model in models])
    seen = Observations(
        Groups.of_sizes(np.full(600, 4)),
        np.zeros(2400),
        np.arange(2400).repeat(30),
        walks,
        np.full(len(walks), 1 / 300),
    )
    steps = list(expectation_maximisation(seen, theta))
    np.testing.assert_allclose(steps[-1][0], weights, atol=0.02)
    assert len(steps) > 3
    assert all(before <= after for before, after in pairwise(likelihood for _, likelihood in steps))


def test_a_document_does_not_vote_for_itself():
    population = Population(
        [ConfidentLink("e", 1, [10, 11]), ConfidentLink("e", 2, [11, 12, 13, 14])]
    )
    assert list(population.walk("e", 1, [10, 11])) == [0, 0.25]
    assert list(population.walk("e", 3, [10, 11])) == [0.25, 0.375]
    assert list(Population([ConfidentLink("e", 1, [10])]).walk("e", 1, [10])) == [0]


@pytest.mark.parametrize(
    ("text", "entity"),
    [
        ("[Wei Wang] and Ada Okafor on graph queries", "wang-db"),
        ("[W. Wang] studies yeast", "wang-bio"),
        ("[Wang, Wei], Cell Letters", "wang-bio"),
        ("[Wang, W.], with Carla Rossi", "wang-db"),
        ("[B. Lindqvist]", "lindqvist"),
        ("[Zed Quux] on graphs", None),
        ("[SIGDB]", None),
    ],
)
def test_linking(network, text, entity):
    assert links(Linker(network), text) == [entity]


def test_the_target_type_is_an_option(network):
    assert links(Linker(network, type="venue"), "[SIGDB]") == ["sigdb"]


def test_namesakes_are_not_capped(build, write):
    nodes = "id,type,name\np,paper,Zebra stripes\n" + "".join(
        f"a{n},author,Li Li\n" for n in range(300)
    )
    kb = build(write("nodes", nodes), edges=write("edges", "source,relation,target\na299,writes,p"))
    [passage] = Linker(kb).find_candidates("Li Li")
    assert len(passage.rows) == 300


def test_population_learns_what_the_network_lacks_and_is_stored(address, run, write):
    assert run("index", "--nodes", NODES, "--edges", EDGES, "--kb", address).status == 0
    sure = ["Ada Okafor SIGDB graph queries, Tromsø", "Björn Lindqvist Cell Letters yeast, Lagos"]
    texts = [f"Wei Wang {text} {number}" for number in range(12) for text in sure]
    texts += ["Wei Wang " + " ".join(f"word{n}x{m}" for m in range(40)) for n in range(20)]
    texts += ["Wei Wang, Tromsø", "Wei Wang, Lagos"]
    file = write(
        "documents",
        "\n".join(json.dumps({"text": t, "mentions": [{"start": 0, "end": 8}]}) for t in texts),
    )
    outcome = run("link", file, "--kb", address)
    assert [row["mentions"][0]["entity"] for row in outcome.rows[-2:]] == ["wang-db", "wang-bio"]
    assert "population" in outcome.err
    assert run("train", file, "--kb", address).rows[0]["population"] > 0.1
    for linker in (Linker(address), Linker(address, paths="author-paper-term")):
        assert links(linker, "[Wei Wang] of Tromsø") == ["wang-db"]
        assert links(linker, "[Wei Wang] of Lagos") == ["wang-bio"]


def test_a_network_can_be_updated(network):
    linker = Linker(network)
    for author in ("wang-db", "wang-bio"):
        network.upsert({"id": "p6", "title": "Zebra stripes", "type": "paper", "links": [author]})
        assert links(linker, "[Wei Wang] on zebra stripes") == [author]
    network.delete("wang-bio")
    assert links(linker, "[Wei Wang] on zebra stripes") == ["wang-db"]
    with pytest.raises(WikiIdRankError, match="0 relations"):
        network.upsert({"title": "New", "type": "venue", "links": ["okafor"]})


def edges_of(kb):
    ids = {p.number: p.id for p in kb._current().reader.all_profiles()}
    sources, _, targets = _walker(kb._current())._network.edges.tolist()
    return sorted((ids[a], ids[b]) for a, b in zip(sources, targets, strict=True))


def test_an_edge_lasts_as_long_as_either_end_links_to_the_other(build, write):
    nodes = write("nodes", "id,type,name\na,author,A B\np,paper,P\nq,paper,Q")
    edges = write("edges", "source,relation,target\na,writes,p\np,cited-by,q\nq,cited-by,p")
    kb = build(nodes, edges=edges)
    assert links(Linker(kb, paths="author-paper-cited-by-paper"), "[A B]") == ["a"]
    for node, kind, its_links, expected in [
        ("p", "paper", ["a"], [("a", "p"), ("q", "p")]),
        ("p", "paper", [], [("a", "p"), ("q", "p")]),
        ("p", "paper", ["a"], [("a", "p"), ("q", "p")]),
        ("a", "author", [], [("a", "p"), ("q", "p")]),
        ("p", "paper", [], [("q", "p")]),
        ("a", "author", ["q"], [("a", "q"), ("q", "p")]),
    ]:
        kb.upsert({"id": node, "title": node, "type": kind, "links": its_links})
        assert edges_of(kb) == expected


UNHEARD_OF = " ".join(f"word{letter}x{other}" for letter in "abcdefgh" for other in "abcdef")


def test_a_mention_that_is_nil_does_not_populate(network, write):
    texts = [f"Carla Rossi {UNHEARD_OF}", *(f"Ada Okafor joins graphs {n}" for n in range(20))]
    network.train(write("texts", "\n".join(json.dumps({"text": text}) for text in texts)))
    assert links(Linker(network), f"[Carla Rossi] {UNHEARD_OF} again") == [None]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"paths": "author-venue"}, "no step from author to venue; choose from: .*writes-paper"),
        ({"paths": "paper-author"}, "must start at author"),
        ({"type": "autor"}, "did you mean 'author'"),
    ],
)
def test_bad_settings(network, settings, message):
    with pytest.raises(WikiIdRankError, match=message):
        Linker(network, **settings)


def test_bad_networks(build, write, demo):
    with pytest.raises(
        WikiIdRankError, match="edges, line 2: the edge leads to the unknown node 'x'"
    ):
        build(NODES, edges=write("edges", "source,relation,target\np1,cites,x"))
    with pytest.raises(WikiIdRankError, match="needs a network"):
        Linker(demo, "shine")


def test_dblp_as_published(build, write):
    trap = write("elsewhere/trap.dtd", '<!ENTITY own "&#88;">')
    write("dblp/dblp.dtd", '<!ENTITY own "&#322;" >')
    xml = f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE dblp SYSTEM "{trap}">
<dblp><article key="j/1"><author>J&uuml;rgen M&uuml;ller 0002</author><author>Pawe&own; Ré</author>
<title>On <i>R</i> &amp; D.</title><year>2001</year><journal>TODS</journal></article>
<www key="homepages/1"><author>Not Here</author><title>Home Page</title></www></dblp>"""
    kb = build(write("dblp/dblp.xml.gz", gzip.compress(xml.encode("latin-1"))))
    titles = {p.id: p.title for p in kb._current().reader.all_profiles()}
    assert titles == {
        "Jürgen Müller 0002": "Jürgen Müller",
        "Paweł Ré": "Paweł Ré",
        "j/1": "On R & D",
        "venue/TODS": "TODS",
        "year/2001": "2001",
    }


def test_imdb_files(write, tmp_path):
    files = {
        "title.principals": [
            "tconst ordering nconst category job characters",
            'tt1 1 nm1 actor \\N ["Captain"]',
            "tt2 1 nm2 actor \\N \\N",
            "tt9 1 nm1 actor \\N \\N",
        ],
        "title.basics": [
            "tconst titleType primaryTitle startYear genres",
            'tt1 movie "Shields 2011 Action,War',
            "tt2 movie Breakfast \\N \\N",
        ],
        "title.crew": ["tconst directors writers", "tt2 nm3 \\N"],
        "name.basics": [
            "nconst primaryName birthYear",
            "nm1 Chris_Evans 1981",
            "nm2 Chris_Evans \\N",
            "nm3 Dee_Rector \\N",
        ],
    }
    paths = [
        write(name, "\n".join(lines).replace(" ", "\t").replace("_", " "))
        for name, lines in files.items()
    ]
    linker = Linker(KnowledgeBase.build(paths, tmp_path / "kb"))
    assert links(linker, "[Chris Evans] as the Captain in 2011") == ["nm1"]
    assert links(linker, "[Chris Evans] and Dee Rector") == ["nm2"]
    by_relation = Linker(linker.kb, paths="person-acts_in-title-directs-person")
    assert links(by_relation, "[Chris Evans] and Dee Rector") == ["nm2"]
