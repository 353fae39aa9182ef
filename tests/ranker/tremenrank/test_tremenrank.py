import json
import random
import sys
from itertools import product

import networkx
import numpy as np
import pytest
from support import ROOT

from wikiidrank import KnowledgeBase, NameFilter, WikiIdRankError
from wikiidrank.core.progress import silent
from wikiidrank.finder.name_list import NameList, plain
from wikiidrank.indexer.text_index import index_texts
from wikiidrank.ranker import tremenrank
from wikiidrank.ranker.tremenrank import neighbours

EXAMPLE = ROOT / "examples/filter"
TEXTS = (EXAMPLE / "texts.txt").read_text().splitlines()
NAMES = ["Jaguar", "Beetle", "Mustang"]


def corpus(seed, folder):
    rng = random.Random(seed)
    texts = [{int(rng.paretovariate(0.4)) for _ in range(rng.randrange(9))} for _ in range(120)]
    terms = [np.array(sorted(word % 2**32 for word in text), np.uint32) for text in texts]
    return texts, index_texts(folder, terms, 1)


def similar(a, b, eta):
    return bool(a & b) and len(a & b) / len(a | b) >= eta


@pytest.mark.parametrize("dense_share", [0, 0.1, 1])
@pytest.mark.parametrize("eta", [0.1, 0.25, 0.5, 1])
def test_neighbours_equal_brute_force(tmp_path, monkeypatch, eta, dense_share):
    monkeypatch.setattr(neighbours, "_DENSE_SHARE", dense_share)
    texts, index = corpus(eta, tmp_path)
    found = neighbours.Neighbours(index, np.arange(120), eta)
    for n, text in enumerate(texts):
        assert list(found.of(n, 0, 120)) == [
            m for m, other in enumerate(texts) if similar(text, other, eta)
        ]


@pytest.mark.parametrize("seed_count", [0, 4])
def test_trust_solves_equation_3_on_the_layered_graph(tmp_path, seed_count):
    texts, index = corpus(1, tmp_path)
    W = np.array([[a is not b and similar(a, b, 0.3) for a in texts] for b in texts])
    seeds, T = np.arange(120) < seed_count, np.full(120, 1 / 120)
    if seed_count:
        found = networkx.multi_source_dijkstra_path_length(
            networkx.from_numpy_array(W * 1), {0, 1, 2, 3}
        )
        depth = np.array([found.get(n, -1) for n in range(120)])
        assert depth.max() > 1
        W &= (depth[:, None] >= depth) & (depth >= 0)
        T = np.where(seeds, 0.9 / 4, 0.1 / 116)
    expected = np.linalg.solve(np.eye(120) - 0.85 * W / np.maximum(W.sum(0), 1), 0.15 * T)
    np.testing.assert_allclose(
        tremenrank.trust(index, seeds, 0.3, 0.85, 0.9, silent), expected, atol=1e-5
    )


@pytest.mark.parametrize("method", ["fused", "tremenrank"])
def test_the_example(run, method):
    arguments = ["--names", EXAMPLE / "names.txt", "--seed", r"\bcar\b", "--method", method]
    rows = run("filter", EXAMPLE / "texts.txt", *arguments).rows
    assert min(row["score"] for row in rows[:5]) > max(row["score"] for row in rows[5:])
    assert all(0 <= row["score"] <= 1 for row in rows)
    assert rows[5]["names"] == ["Jaguar"]
    assert rows[-1] == {"id": "9", "score": 0, "relevant": False, "names": []}


def test_every_engine_gives_the_same_scores_and_spares_a_kb(address):
    for _ in range(2):
        assert NameFilter(NAMES, "car", engine=address).filter(TEXTS) == NameFilter(
            NAMES, "car"
        ).filter(TEXTS)
    KnowledgeBase.build([{"title": "Precious"}], address)
    with pytest.raises(WikiIdRankError, match="holds a knowledge base"):
        NameFilter(NAMES, "car", engine=address).filter(TEXTS)


def test_a_kb_that_cannot_be_opened_is_spared_too(tmp_path):
    KnowledgeBase.build([{"title": "Precious"}], tmp_path)
    (tmp_path / "wikiidrank.json").write_text('{"info": {"format": 99}}')
    with pytest.raises(WikiIdRankError, match="format 99"):
        NameFilter(NAMES, "car", engine=tmp_path).filter(TEXTS)


def test_deeper_layers_are_not_bought_with_most_of_the_texts(caplog):
    chain = ["car engine wheel brake", "engine wheel brake tyre gear", "brake tyre gear clutch"]
    others = [f"engine {word}x {word}y" for word in map("".join, product("abcdef", "vwxyz"))]
    with caplog.at_level("INFO", "wikiidrank"):
        NameFilter(NAMES, "car", min_texts=1).filter(f"Jaguar {text}" for text in chain + others)
    assert "reach 100% of the texts" in caplog.text


@pytest.mark.parametrize(
    ("text", "seeded"),
    [("(CAT) fell", True), ("buy $cat", True), ("my cat", False), ("CATS", False)],
)
def test_a_ticker_is_not_the_word_that_it_spells(text, seeded):
    listed = NameList({"Caterpillar": ["CAT"], "CATERPILLAR": []})
    assert listed.is_seeded(text, listed.find("caterpillar")) == seeded


def test_one_trusted_id_is_not_taken_letter_by_letter():
    with pytest.raises(WikiIdRankError, match="such as '12'"):
        NameFilter(NAMES).filter(TEXTS, trusted="12")


@pytest.mark.parametrize(
    ("cut_off", "count"), [({}, 5), ({"share": 0.25}, 2), ({"top": 1}, 3), ({"threshold": 0}, 8)]
)
def test_cut_offs(cut_off, count):
    assert (
        sum(r.relevant for r in NameFilter(NAMES, **cut_off).filter(TEXTS, trusted=["1", "2"]))
        == count
    )


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("ARM's armour, new\nYORK", ["Arm", "New York"]),
        ("c++ and Newton", ["C++"]),
        ("买入万科Ａ股", ["万科A"]),
        ("new yorker", ["New"]),
    ],
)
def test_names_match_in_any_case_on_word_boundaries(text, names):
    listed = NameList(dict.fromkeys(["Arm", "New", "New York", "C++", "万科A"], ()))
    assert listed.find(plain(text)) == names


def test_chinese_texts_with_tickers_as_seeds(write, monkeypatch):
    names = write("names.csv", "name,seed\n太阳能,000591\n机器人,300024")
    texts = [
        "太阳能(000591)股票涨停，股东减持",
        "机器人股票跌停，股东减持",
        "太阳能热水器安装1000591",
        "机器人打扫房间",
    ]
    first, second, *rest = (r.score for r in NameFilter(names, method="tremenrank").filter(texts))
    assert first > second > max(rest)
    monkeypatch.setitem(sys.modules, "rjieba", None)
    with pytest.raises(WikiIdRankError, match="`zh` extra"):
        NameFilter(names).filter(texts)


@pytest.mark.parametrize(
    ("names", "seeds", "message"),
    [
        ([], (), "list of names is empty"),
        (NAMES, "(", "does not compile"),
        (NAMES, "zebra", "matches no text"),
    ],
)
def test_bad_input(names, seeds, message):
    with pytest.raises(WikiIdRankError, match=message):
        NameFilter(names, seeds).filter(TEXTS)


def test_evaluation(run, write):
    gold = write("gold", "\n".join(json.dumps({"id": n, "relevant": n < 2}) for n in range(4)))
    verdicts = (
        {"id": n, "score": s, "relevant": s > 0.8} for n, s in enumerate([0.9, 0.5, 0.5, 0.1])
    )
    [scores] = run("evaluate", gold, write("out", "\n".join(map(json.dumps, verdicts)))).rows
    assert scores == pytest.approx(
        {"texts": 4, "accuracy": 0.75, "precision": 1, "recall": 0.5, "f1": 2 / 3, "auc": 0.875}
    )
