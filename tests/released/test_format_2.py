"""Whatever commit a7b6407 stored still opens, gives the same links, and can be changed."""

import json

import pytest
from engines import CLUSTERS, snapshot
from released import garden, questions
from released_files import as_released, recorded
from support import links

from wikiidrank import KnowledgeBase, Linker

TERMS = [("terms", None), ("lucene", None), *(("cluster", product) for product in CLUSTERS)]


def assert_as_recorded(address, name):
    then = recorded(f"a7b6407/{name}")
    with KnowledgeBase.open(address) as kb:
        assert questions.contents(kb, then["contents"]["titles"]) == then["contents"]
        assert kb.info.learned_mentions == (name != "network")
        answers = questions.answers(kb, garden.QUESTIONS)
    assert as_released(answers, then["answers"]) == then["answers"]


@pytest.mark.parametrize(("name", "product"), [*TERMS, ("wiki", None), ("network", None)])
def test_a_kb_opens_whole_and_gives_the_same_links(released, name, product):
    assert_as_recorded(released(f"a7b6407/{name}", product), name)


def test_an_archive_is_restored_on_every_engine(released, address):
    KnowledgeBase.copy(released("a7b6407/archive.tar"), address)
    assert_as_recorded(address, "terms")
    assert snapshot(address) == snapshot(released("a7b6407/terms"))


@pytest.mark.parametrize(("name", "product"), TERMS)
def test_a_kb_keeps_its_training_through_updates_and_a_refresh(released, name, product):
    text = "We lost a row of rose to white dust. Signs of leaf scorch spread from the bean."
    with KnowledgeBase.open(released(f"a7b6407/{name}", product)) as kb:
        model = kb._current().trained
        kb.update([{"id": "scorch", "title": "leaf scorch", "type": "disease"}], ["clubroot"])
        assert links(Linker(kb), text) == ["powdery_mildew", "scorch"]
        kb.refresh()
        assert (kb.info.changes, kb._current().trained) == (0, model)
        assert links(Linker(kb), text) == ["powdery_mildew", "scorch"]
        assert links(Linker(kb), "[finger and toe], [Rostpilz]") == [None, "rust"]
        assert kb.describe("root_rot").alternative_ids == ("D3",)


def test_a_kb_trains_again(released, write):
    notes = [json.dumps(note).replace("murrain", "pottage") for note in garden.notes()]
    with KnowledgeBase.open(released("a7b6407/terms")) as kb:
        assert links(Linker(kb), "[pottage]") == [None]
        kb.train(write("more.jsonl", "\n".join(notes[:20])), methods=["fused"])
        assert links(Linker(kb), "[pottage]") == ["late_blight"]


def test_a_wiki_trains_on_its_own_links(released):
    with KnowledgeBase.open(released("a7b6407/wiki")) as kb:
        assert kb.train(methods=["prior"])["scored_documents"] > 0


@pytest.mark.parametrize("product", CLUSTERS)
@pytest.mark.parametrize(("field", "name"), [("body", "cluster"), ("title", "terms")])
def test_enriched_documents_are_linked_once_and_not_written(
    released, start_server, run, product, field, name
):
    index, kb = released("a7b6407/enriched", product), released(f"a7b6407/{name}", product)
    for expected in ("confirmed", "unchanged"):
        [counts] = run("enrich", index, "--field", field, "--kb", kb).rows
        assert {outcome: count for outcome, count in counts.items() if count} == {expected: 4}
    server, path = start_server(product), f"/{index.rpartition('/')[2]}"
    assert [server.request("GET", f"{path}/_doc/{n}")["_version"] for n in range(4)] == [1] * 4


@pytest.mark.parametrize(
    ("name", "product"), [("texts", None), *(("cluster-texts", product) for product in CLUSTERS)]
)
def test_the_place_of_the_filters_texts_can_be_used_again(released, name, product):
    assert questions.verdicts(released(f"a7b6407/{name}", product)) == recorded("a7b6407/texts")
