import json
import os
import subprocess
import sys

import pytest
from support import DEMO_DUMP, ROOT, dump, links, marked, page, random_entities

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.training.labelled_texts import own_texts
from wikiidrank.training.masking import masked_kb

pytestmark = pytest.mark.slow


@pytest.fixture
def contrary(build, write):
    """A KB, and labels by which a name always means its less popular bearer."""
    entities = [
        {"title": f"{kind} {n}", "aliases": [f"Name{n}"], "popularity": popularity}
        for n in range(400)
        for kind, popularity in (("Big", 90), ("Small", 9))
    ]
    rows = (
        {
            "text": f"Name{n}",
            "mentions": [{"start": 0, "end": len(f"Name{n}"), "entity": f"Small_{n}"}],
        }
        for n in range(399)
    )
    return build(entities), write("gold.jsonl", "\n".join(map(json.dumps, rows)))


@pytest.mark.parametrize(("many", "sizes"), [(399, [279, 339]), (400, [279])])
def test_of_many_labels_the_scored_ones_join_a_last_fit(contrary, monkeypatch, many, sizes):
    """The 60 that stop the fit stay out of it."""
    (kb, gold), fitted = contrary, []
    monkeypatch.setattr("wikiidrank.training.MANY_MENTIONS", many)
    monkeypatch.setattr(
        "wikiidrank.ranker.fused.fit",
        lambda cases, _, start, *more: (
            fitted.append(len({c.passage.tokens.text for c, _ in cases})) or start
        ),
    )
    assert kb.train(gold, methods=["fused"])["scored_documents"] == 60
    assert fitted == sizes


def test_training_on_labels_is_stored_and_outlasts_updates(contrary, run, tmp_path):
    kb, gold = contrary
    assert links(Linker(kb), "Name399") == ["Big_399"]
    [report] = run("train", gold, "--kb", tmp_path / "kb0").rows
    assert report["fused_before"] < 0.1 < 0.9 < report["fused_after"]
    kb.upsert({"title": "Other"})
    kb.refresh()
    assert kb.info.trained_on == "gold.jsonl"
    assert links(Linker(tmp_path / "kb0"), "Name399") == ["Small_399"]


def test_training_fits_the_thresholds_of_the_other_methods(build, write):
    kb = build([{"title": "Springfield"}])
    labels = {"Springfield": "Springfield", "Springfeld": None}
    rows = [
        {"text": t, "mentions": [{"start": 0, "end": len(t), "entity": e}]}
        for t, e in labels.items()
    ]
    linker = Linker(kb, "prior")
    assert links(linker, "[Springfield] [Springfeld]") == ["Springfield"] * 2
    kb.train(write("gold", "\n".join(map(json.dumps, rows * 20))))
    assert links(linker, "[Springfield] [Springfeld]") == ["Springfield", None]


def test_training_on_the_kbs_own_links(address, write):
    """In this wiki a bare name means the ship, and not the page of that title."""
    names = [f"Name{n}" for n in range(70)]
    linked, unseen = names[:60], names[60:]
    pages = [page(title, "A page.") for name in names for title in (name, f"{name} (ship)")]
    pages += [
        page(f"Log {n}", f"We saw [[{name} (ship)|{name}]].") for n, name in enumerate(linked)
    ]
    kb = KnowledgeBase.build([DEMO_DUMP, write("ships.xml", dump(*pages))], address)

    def ships():
        linker = Linker(address)
        return sum(links(linker, f"We saw [{name}].") == [f"{name}_(ship)"] for name in unseen)

    assert ships() == 0
    report = kb.train()
    assert report["fused_after"] > report["fused_before"] + 0.05
    assert ships() == len(unseen)
    assert links(Linker(address), "[Jordan] left the [Bulls].") == [
        "Michael_Jordan",
        "Chicago_Bulls",
    ]
    assert KnowledgeBase.open(address)._current().trained.keys() >= {"fused", "prior"}


def test_entities_can_be_trained_on_their_links(address):
    kb = KnowledgeBase.build(random_entities(0), address)
    report = kb.train()
    assert report["scored_documents"] > 0
    assert KnowledgeBase.open(address)._current().trained.keys() >= {"fused", "prior"}


def test_a_page_is_no_evidence_for_its_own_links(build):
    others = [page("B", "bee [[C|sea]] wave"), page("C", "cee")]
    own = page("A", "wave rare [[C|sea]] and [[C|only here]] [[B]]")
    store, without = (
        build(dump(*pages))._current() for pages in ([own, *others], [page("A"), *others])
    )
    held_out = masked_kb(store, own_texts(store)[0])
    keys = [label.key for label in store.reader.all_labels() if label.text != "a"]

    def evidence(seen):
        senses = {
            (s.entity, s.form, s.field, s.count, s.field_names, s.popularity)
            for label in seen.labels(keys).values()
            for s in label.senses
        }
        profiles = seen.profiles([1, 2]).values()
        return senses, [(list(p.inlinks), p.context[["term", "count"]].tolist()) for p in profiles]

    assert evidence(held_out) == evidence(without) != evidence(store)


def test_kauri_keeps_its_weights_where_the_fitted_ones_link_worse(build, write, monkeypatch):
    kb = build([{"title": "Springfield"}])
    coherence_alone = {"alpha": 0.0, "beta": 0.0, "gamma": 1.0}
    monkeypatch.setattr("wikiidrank.ranker.kauri.feature_differences", lambda *_: [[0, 0, 1]])
    monkeypatch.setattr("wikiidrank.ranker.kauri.max_margin_weights", lambda _: coherence_alone)
    row = {"text": "Springfield", "mentions": [{"start": 0, "end": 11, "entity": "Springfield"}]}
    kb.train(write("gold", "\n".join([json.dumps(row)] * 20)))
    assert links(Linker(kb, "kauri"), "Springfield") == ["Springfield"]


@pytest.fixture
def fans(build, write):
    """Each author's plain posts say which of two namesakes the last post means."""
    sides = [(topic, side) for topic in range(30) for side in "AB"]
    entities = [
        entity
        for topic, side in sides
        for entity in (
            {"title": f"Star{topic}{side}", "aliases": [f"Name{topic}"]},
            {"title": f"Club{topic}{side}", "links": [f"Star{topic}{side}"]},
            {"title": f"Fan{topic}{side}", "links": [f"Star{topic}{side}", f"Club{topic}{side}"]},
        )
    ]
    rows = [
        {
            "author": f"{t}{s}",
            "text": name,
            "mentions": [{"start": 0, "end": len(name), "entity": e}],
        }
        for t, s in sides
        for name, e in [(f"Club{t}{s}",) * 2, (f"Name{t}", f"Star{t}{s}")]
    ]
    return build(entities), write("gold.jsonl", "\n".join(map(json.dumps, rows)))


def test_training_sees_each_post_with_its_authors_others(fans):
    kb, gold = fans
    report = kb.train(gold)
    # Without the author, half of the ambiguous names would be wrong.
    assert min(report["kauri_after"], report["fused_after"]) > 0.9
    posts = [marked(text, author="new") for text in ("[Club0B]", "[Name0]")]
    [_, result] = Linker(kb).link_many(posts)
    assert (result.mentions[0].entity, result.mentions[0].confidence > 0.8) == ("Star0B", True)


def test_too_little_to_learn_from(build):
    with pytest.raises(WikiIdRankError, match="0 documents with links"):
        build([{"title": "A"}]).train()


def test_the_plugin_example_runs_and_can_be_registered(demo_path, write):
    shown = subprocess.check_output(
        [sys.executable, ROOT / "examples/plugin.py", demo_path], text=True
    )
    assert "Mercury -> Freddie_Mercury" in shown
    write("site/plugin.py", (ROOT / "examples/plugin.py").read_text())
    write("site/plugin-1.dist-info/METADATA", "Name: plugin\nVersion: 1")
    entry = "[wikiidrank.rankers]\nmost-linked = plugin:MostLinked"
    site = write("site/plugin-1.dist-info/entry_points.txt", entry).parent.parent
    command = [f"{sys.prefix}/bin/wikiidrank", "link", "--kb", demo_path, "--method", "most-linked"]
    shown = subprocess.check_output(
        [*command, "--set", "bonus=2", "--text", "Mercury wrote Bohemian Rhapsody."],
        env=os.environ | {"PYTHONPATH": str(site)},
    )
    assert b"Freddie_Mercury" in shown
