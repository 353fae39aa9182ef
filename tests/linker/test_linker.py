import gc
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import links, marked, random_entities

from wikiidrank import Document, Entity, Linker, Span, WikiIdRankError

COLLECTIVE = ["fused", "referent", "wikiidrank"]


@pytest.mark.parametrize("method", COLLECTIVE)
@pytest.mark.parametrize(
    ("text", "entity"),
    [
        ("Jordan left the Bulls for Space Jam.", "Michael_Jordan"),
        ("Jordan borders Israel, and its capital is Amman.", "Jordan"),
        ("Mercury orbits closer to the Sun than Venus does.", "Mercury_(planet)"),
        ("Mercury sang Bohemian Rhapsody with Queen.", "Freddie_Mercury"),
    ],
)
def test_the_other_names_decide(demo, method, text, entity):
    assert links(Linker(demo, method), text)[0] == entity


@pytest.mark.parametrize("method", ["fused", "wikiidrank"])
def test_twenty_entities_with_only_titles_and_links(build, method):
    entities = [
        {"title": "Atlas (project)", "links": ["Ada_Obi", "Billing"]},
        {"title": "Atlas (office)", "links": ["Lisbon", "Canteen"]},
        {"title": "Ada Obi", "links": ["Atlas_(project)", "Billing"]},
        {"title": "Lisbon", "links": ["Atlas_(office)"]},
        *({"title": title} for title in ["Billing", "Canteen", *(f"Team {n}" for n in range(14))]),
    ]
    linker = Linker(build(entities), method)
    assert links(linker, "Ada Obi leads Atlas.") == ["Ada_Obi", "Atlas_(project)"]
    assert links(linker, "Atlas is in Lisbon.") == ["Atlas_(office)", "Lisbon"]


def test_given_mentions_come_back_in_the_order_given(demo):
    spans = [Span(10, 15), Span(0, 5), Span(10, 15), Span(5, 6), Span(0, 15)]
    mentions = Linker(demo).link(Document("Amman and Petra", mentions=spans)).mentions
    assert [Span(m.start, m.end) for m in mentions] == spans
    assert [m.entity for m in mentions[:4]] == ["Petra", "Amman", "Petra", None]


@pytest.mark.parametrize("text", ["", " \n", "...", "zzz", "😀"])
def test_a_text_without_names(demo, text):
    assert Linker(demo).link(text).mentions == []


def test_a_long_text_is_linked_to_its_end(build):
    names = [f"Name{number}" for number in range(450)]
    linker = Linker(build([{"title": name} for name in names]))
    text = ", ".join(names * 2)
    assert links(linker, text) == names * 2
    assert all(len(passage.spans) <= 100 for passage in linker.find_candidates(text))


def test_link_many_is_lazy_in_order_and_equal_to_link(demo):
    documents = [{"id": n, "text": ["Jordan and Amman", "Mercury"][n % 2]} for n in range(300)]
    linker, source = Linker(demo), iter(documents)
    results = linker.link_many(source)
    assert [next(results) for _ in range(70)] == [linker.link(d) for d in documents[:70]]
    assert next(source, None) is not None


@pytest.mark.parametrize("one", ["Amman", {"text": "Amman"}])
def test_one_document_is_not_taken_for_several(demo, one):
    with pytest.raises(TypeError, match="several documents"):
        list(Linker(demo).link_many(one))


@pytest.mark.parametrize(
    "one", [{"title": "Acme", "aliases": "ACM"}, Entity(title="Acme", aliases="ACM")]
)
def test_a_kb_of_one_entity(build, one):
    assert links(Linker(build(one)), "[ACM]") == ["Acme"]


def test_workers_give_the_same_results_in_the_same_order(demo):
    documents = [{"id": n, "text": f"Jordan and Amman {n}"} for n in range(500)]
    documents[400]["author"] = "someone"
    linker = Linker(demo, threshold=0.5)
    assert list(linker.link_many(documents, workers=2)) == list(linker.link_many(documents))


def test_one_linker_serves_several_threads(build, monkeypatch):
    monkeypatch.setattr("wikiidrank.indexer.store._PROFILE_CACHE_BYTES", 20_000)
    texts = [f"Name{n % 40} and Name{n * 7 % 40}" for n in range(400)]
    linker = Linker(build(random_entities(0, size=200, names=40)))
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(linker.link, texts)) == list(map(linker.link, texts))


def test_the_stages_can_be_called_alone(demo):
    linker, text = Linker(demo), "Jordan left the Bulls."
    marked_text = Document(text, mentions=linker.find_mentions(text))
    for document in (text, marked_text):
        [passage] = linker.find_candidates(document)
        assert passage.spans == marked_text.mentions
        assert linker.select(passage, linker.rank(passage)) == linker.link(document).mentions


def test_an_explanation_names_the_supporters_and_their_links(demo):
    jordan, _ = Linker(demo).link(marked("[Jordan] in [Space Jam]"), explain=True).mentions
    [support] = jordan.support
    assert (support.entity, support.links_to, support.links_from) == ("Space_Jam", 1, 1)
    assert support.shared_inlinks == 1
    assert jordan.candidates[0].entity == jordan.entity == "Michael_Jordan"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "wikidrank"}, "did you mean 'wikiidrank'"),
        ({"method": "wikiidrank", "preset": "run9"}, "unknown preset 'run9'"),
        ({"treshold": 0.5}, "did you mean 'threshold'"),
        ({"threshold": 2}, "<= 1.0 - at `threshold`"),
    ],
)
def test_bad_settings(demo, arguments, message):
    with pytest.raises(WikiIdRankError, match=message):
        Linker(demo, **arguments)


@pytest.mark.parametrize("switch", [gc.enable, gc.disable])
def test_linking_leaves_the_garbage_collector_as_it_was(demo, switch):
    switch()
    try:
        Linker(demo).link("Jordan")
        assert gc.isenabled() == (switch is gc.enable)
    finally:
        gc.enable()


@pytest.mark.parametrize(("built", "wanted"), [("names", "terms"), ("terms", "names")])
def test_the_setting_kind_and_an_update_link_as_a_build_of_that_kind(build, built, wanted):
    organs = ["kidney", "liver", "lung", "bone", "skin"]
    entities = [{"title": f"{organ} neoplasm", "aliases": [f"{organ} tumor"]} for organ in organs]
    entities += [{"title": f"{organ} neoplasm"} for organ in ("brain", "eye")]
    texts = [marked("[brain tumor], [tumors of the lung]"), "A liver tumor and eye neoplasms."]

    def answers(kb, **settings):
        return list(Linker(kb, **settings).link_many(texts, explain=True))

    kb, expected = build(entities, kind=built), answers(build(entities, kind=wanted))
    assert answers(kb) != expected
    assert answers(kb, kind=wanted) == expected
    kb.update(kind=wanted)
    assert answers(kb) == expected


def test_mentions_may_nest_but_not_multiply_their_text():
    text = "word " * 8000
    assert Document(text, mentions=[Span(0, len(text) - 5 * n) for n in range(20)])
    with pytest.raises(WikiIdRankError, match=r"overlap so much .* limit is 20 times the text"):
        Document(text, mentions=[Span(0, len(text) - 5 * n) for n in range(2000)])
