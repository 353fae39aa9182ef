"""Whatever the first release stored still opens, gives the same links, and can be changed."""

import pytest
from engines import CLUSTERS
from released import questions
from released_files import as_released, recorded
from support import links

from wikiidrank import KnowledgeBase, Linker

WIKIS = [("trained", None), ("lucene", None), *(("cluster", product) for product in CLUSTERS)]


@pytest.mark.parametrize(("name", "product"), [*WIKIS, ("network", None)])
def test_a_kb_opens_whole_and_gives_the_same_links(released, name, product):
    then = recorded(name)
    with KnowledgeBase.open(released(name, product)) as kb:
        assert questions.contents(kb, then["contents"]["titles"]) == then["contents"]
        reader = kb._current().reader
        assert sum(not profile.vacant for profile in reader.all_profiles()) == len(kb)
        assert sum(bool(label.senses) for label in reader.all_labels()) == kb.info.labels
        assert kb._current().trained
        assert as_released(questions.answers(kb), then["answers"]) == then["answers"]


@pytest.mark.parametrize(("name", "product"), WIKIS)
def test_a_kb_takes_updates_refreshes_and_trains(released, name, product):
    address, text = released(name, product), "[Ærø Café], [Zoë Strase], [Amman], [Petra]"
    expected = ["Ærø_Café", "Zoë_Straße", None, None]
    with KnowledgeBase.open(address) as kb:
        size, model = len(kb), kb._current().trained
        kb.update([{"title": "Ærø Café", "links": ["Coffee"]}], ["Amman"])
        assert (len(kb), links(Linker(kb, "prior"), text)) == (size, expected)
        kb.refresh()
        assert (kb.info.changes, kb._current().trained) == (0, model)
        assert links(Linker(kb, "prior"), text) == expected
        assert kb.train()["scored_documents"] > 0
    with KnowledgeBase.open(address) as kb:
        assert kb._current().trained["fused"] != model["fused"]
        assert links(Linker(kb), "[Mercury] wrote [Bohemian Rhapsody]")[0] == "Freddie_Mercury"


def test_a_network_trains_again(released, write):
    with KnowledgeBase.open(released("network")) as kb:
        kb.train(write("more.jsonl", '{"text": "Wei Wang and Ada Okafor on graphs"}\n' * 20))
        assert kb.info.trained_on == "more.jsonl"
        assert [links(Linker(kb), t) for t in questions.PAPERS[:2]] == [["wang-db"], ["wang-bio"]]


@pytest.mark.parametrize("method", ["fused", "kauri"])
def test_a_stream_goes_on(released, method):
    then = recorded("stream")[method]
    assert then[0] != then[1], "only the state tells the two posts apart"
    with KnowledgeBase.open(released("trained")) as kb:
        stream = Linker(kb, method).stream(released(f"stream-{method}"))
        now = questions.mentions(map(stream.link, questions.LATER_POSTS))
    assert as_released(now, then) == then


@pytest.mark.parametrize("product", CLUSTERS)
@pytest.mark.parametrize(("field", "name"), [("body", "cluster"), ("title", "trained")])
def test_enriched_documents_are_linked_once_and_not_written(
    released, start_server, run, product, field, name
):
    index, kb = released("enriched", product), released(name, product)
    server, path = start_server(product), f"/{index.rpartition('/')[2]}"

    def enrich():
        [counts] = run("enrich", index, "--field", field, "--kb", kb).rows
        return {outcome: count for outcome, count in counts.items() if count}

    assert enrich() == {"confirmed": 4}
    assert enrich() == {"unchanged": 4}
    assert [server.request("GET", f"{path}/_doc/{n}")["_version"] for n in range(4)] == [1] * 4
    server.request("POST", f"{path}/_update/0?refresh", {"doc": {field: "Paris"}})
    assert enrich() == {"enriched": 1, "unchanged": 3}


@pytest.mark.parametrize(
    ("name", "product"), [("texts", None), *(("cluster-texts", product) for product in CLUSTERS)]
)
def test_the_place_of_the_filters_texts_can_be_used_again(released, name, product):
    assert questions.verdicts(released(name, product)) == recorded("texts")
