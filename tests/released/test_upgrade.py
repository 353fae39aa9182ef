"""`upgrade` gives a KB of format 1 what a new build has."""

import pytest
from engines import CLUSTERS, snapshot
from support import links

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.indexer import upgrade

WIKIS = [("trained", None), ("lucene", None), *(("cluster", product) for product in CLUSTERS)]
TEXT = "[Rhapsody, Bohemian] and [SpaceJam]"


@pytest.mark.parametrize(("name", "product"), WIKIS)
def test_it_loses_nothing_and_gains_the_new(released, run, name, product):
    address = released(name, product)
    entities, labels, _ = snapshot(address)
    with KnowledgeBase.open(address) as kb:
        trained = kb._current().trained
    assert "wikiidrank upgrade" in run("info", "--kb", address).err
    assert "now has format 3" in run("upgrade", "--kb", address).err
    assert "already has format 3" in run("upgrade", "--kb", address).err
    assert "upgrade" not in run("info", "--kb", address).err

    new_entities, new_labels, _ = snapshot(address)
    assert entities.keys() == new_entities.keys()
    for key, (title, names, *graph) in entities.items():
        new_title, new_names, *new_graph = new_entities[key]
        assert (title, graph) == (new_title, new_graph)
        assert set(names) <= set(new_names)
    assert all(set(senses) <= set(new_labels[text]) for text, senses in labels.items())
    with KnowledgeBase.open(address) as kb:
        assert (kb.info.kind, kb._current().trained) == ("wiki", trained)
        assert links(Linker(kb), "[SpaceJam]") == ["Space_Jam"]
        assert links(Linker(kb), "Jordan left the Bulls.") == ["Michael_Jordan", "Chicago_Bulls"]
        kb.train()
        assert links(Linker(kb, nil=False), TEXT) == ["Bohemian_Rhapsody", "Space_Jam"]


def test_a_network_links_as_before(released):
    with KnowledgeBase.open(released("network")) as kb:
        before = Linker(kb).link("Wei Wang and Ada Okafor on graphs")
        assert kb.upgrade()
        assert Linker(kb).link("Wei Wang and Ada Okafor on graphs") == before


def test_one_that_fails_changes_nothing(released, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    address = released("trained")
    before = snapshot(address)
    monkeypatch.setattr(upgrade.CURRENT, "write_labels", fail)
    with KnowledgeBase.open(address) as kb:
        with pytest.raises((OSError, WikiIdRankError), match="disk full"):
            kb.upgrade()
        with pytest.raises(WikiIdRankError, match="run `wikiidrank upgrade` first"):
            kb.update(kind="names")
    assert (KnowledgeBase.open(address).info.format, snapshot(address)) == (1, before)
