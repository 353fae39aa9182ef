"""What every engine must do."""

import random
import re
import threading
import time

import pytest
from engines import snapshot
from rapidfuzz.distance import Levenshtein
from support import DEMO_DUMP, links, marked, profile, random_entities

from wikiidrank import Document, KnowledgeBase, Linker, Span, WikiIdRankError
from wikiidrank.finder.candidates.stages import slop
from wikiidrank.indexer.engine import SEARCH_LIMIT, LabelQuery
from wikiidrank.indexer.engines import engine_at

TEXTS = [
    "Jordan left the Bulls for Space Jam.",
    "flights to new york, and python code in C++",
    marked("[Irelande], [Eifel Tower], [Coogler], [National Association] and [Xyzzy]"),
    marked('[AT&T] [a:b] ["] [*] [C++] [\\] [(] [OR] [x~2] [😀] [𐐔𐐯𐑅𐐨𐑉𐐯𐐻] [a\0b]'),
]


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_it_holds_and_answers_the_same(address, demo, demo_path):
    kb = KnowledgeBase.build(DEMO_DUMP, address)
    assert kb.info == demo.info
    assert snapshot(address) == snapshot(demo_path)
    for options in ({}, {"method": "wikiidrank", "preset": "run1"}):
        ours, embedded = (Linker(k, **options).link_many(TEXTS, explain=True) for k in (kb, demo))
        assert list(ours) == list(embedded)


def random_document(rng):
    words = ["Space Jam", "Sun", "Jordan", "the", "of", "New", "York", "Irelande", "zz", "C++", "."]
    text = " ".join(rng.choices(words, k=rng.choice([0, 1, 1, 2, 3, 9, 300])))
    if rng.random() < 0.7:
        return Document(text)
    spans = [Span(*word.span()) for word in re.finditer(r"\w+", text) if rng.random() < 0.5]
    return Document(text, mentions=spans)


def test_any_batch_gives_what_each_text_gives_alone_in_a_folder(address, demo):
    rng, kb = random.Random(0), KnowledgeBase.build(DEMO_DUMP, address)
    batches = [["Space Jam", "Sun"], ["New", "York"], ["", ""]]
    batches += ([random_document(rng) for _ in range(rng.randint(1, 9))] for _ in range(25))
    for settings in ({}, {"concepts": False}, {"method": "referent", "preset": "paper"}):
        linker, embedded = Linker(kb, **settings), Linker(demo, **settings)
        for batch in batches:
            assert list(linker.link_many(batch)) == list(map(embedded.link, batch))


def test_searches_equal_brute_force(address):
    rng = random.Random(0)
    words = ["".join(rng.choices("abя", k=4)) for _ in range(12)]
    titles = {" ".join(rng.choices(words, k=rng.randint(1, 4))) for _ in range(900)}
    titles |= {f"crowd{a}{b}" for a in "abcdefghij" for b in "abcdefghij"}
    reader = KnowledgeBase.build([{"title": t} for t in titles], address)._current().reader
    named = (label for label in reader.all_labels() if label.senses)
    labels = sorted(named, key=lambda label: label.order)

    def matches(query, label):
        if query.kind == "prefix":
            return label.text.startswith(query.text)
        if query.kind == "fuzzy":
            return Levenshtein.distance(query.text, label.text) <= query.distance
        return slop(query.text.split(), label.text.split()) <= query.distance

    queries = [LabelQuery("fuzzy", "crowdaa", 2), LabelQuery("phrase", words[0])]
    queries += [LabelQuery("prefix", text) for text in ("c", "я", f"{words[0]} a", "a.*")]
    for pair in (" ".join(rng.sample(words, 2)) for _ in range(5)):
        queries += [
            LabelQuery("fuzzy", pair, 1),
            LabelQuery("fuzzy", pair, 2),
            LabelQuery("phrase", pair),
        ]
    for query, found in zip(queries, reader.search(queries), strict=True):
        expected = [label for label in labels if matches(query, label)][:SEARCH_LIMIT]
        assert sorted(found, key=lambda label: label.order) == expected
    first, _, *rest = next(t for t in sorted(titles) if len(set(t.split())) == 4).split()
    sloppy = LabelQuery("phrase", " ".join([first, *rest]), 2)
    expected = {label.text for label in labels if matches(sloppy, label)}
    assert set() < expected <= {label.text for label in reader.search([sloppy])[0]}


def test_a_phrase_does_not_run_from_one_name_into_the_next(address):
    kb = KnowledgeBase.build([{"title": "X", "aliases": ["red fox", "grey wolf"]}], address)
    linker = Linker(kb, nil=False, expand=False, generators="exact,fuzzy,proximity,parts")
    assert links(linker, "[fox grey] [fox]") == [None, "X"]


@pytest.mark.parametrize("letter", ["𐐔", "\ufdfa"], ids=["widest", "widest when folded"])
def test_the_longest_names(address, letter):
    name = letter * 1000
    kb = KnowledgeBase.build([{"title": name}, {"title": "A", "links": [name]}], address)
    assert links(Linker(kb, "prior"), f"[{name}]") == [name]


def test_an_open_linker_sees_additions_and_deletions(address, run, write):
    KnowledgeBase.build(DEMO_DUMP, address)
    linker, text = Linker(address), "They caught COVID-19 in London."
    assert links(linker, text) == [None, "London"]
    new = write("new.csv", "title,aliases,links\nCOVID-19,coronavirus disease,London")
    assert run("update", new, "--kb", address).status == 0
    eventually(lambda: links(linker, text) == ["COVID-19", "London"])
    assert links(Linker(address, nil=False), "[coronavirus desease]") == ["COVID-19"]
    assert run("update", "--delete", "COVID-19", "--kb", address).status == 0
    eventually(lambda: links(linker, text) == [None, "London"])
    assert links(Linker(address, nil=False), "[coronavirus desease]") == [None]


def test_updates_and_a_refresh_equal_a_rebuild(address, tmp_path):
    rng = random.Random(1)
    current = {entity["id"]: entity for entity in random_entities(0)[:25]}
    kb = KnowledgeBase.build(current.values(), address)
    for seed in range(1, 7):
        upserts = {entity["id"]: entity for entity in rng.sample(random_entities(seed), 6)}
        deletions = rng.sample(sorted(current.keys() - upserts.keys()), 3)
        kb.update(upserts.values(), deletions)
        current = {name: e for name, e in (current | upserts).items() if name not in deletions}
    assert kb.info.changes == 54
    kb.refresh()
    KnowledgeBase.build(current.values(), tmp_path / "rebuilt")
    assert snapshot(address) == snapshot(tmp_path / "rebuilt")
    assert kb.info.changes == 0


def test_what_other_pages_say_outlasts_a_replacement(address):
    kb = KnowledgeBase.build(DEMO_DUMP, address)
    inlinks = list(profile(kb, "Michael_Jordan").inlinks)
    kb.delete("Michael_Jordan")
    assert "Michael_Jordan" not in kb
    assert "Michael_Jordan" not in links(Linker(kb), "Jordan left the Bulls.")
    kb.upsert({"title": "Michael Jordan", "links": ["NBA", "Space Jam"]})
    linked = [profile(kb, name).number for name in ("National_Basketball_Association", "Space_Jam")]
    assert list(profile(kb, "Michael_Jordan").outlinks) == linked
    assert list(profile(kb, "Michael_Jordan").inlinks) == inlinks
    assert links(Linker(kb, "prior"), "[Air Jordan]") == ["Michael_Jordan"]


def test_a_failed_write_changes_nothing(address, monkeypatch):
    kb = KnowledgeBase.build(random_entities(0), address)
    before = snapshot(address)
    with pytest.raises(WikiIdRankError, match="no entity 'absent'"):
        kb.update([{"title": "New"}], ["absent"])
    with pytest.raises(WikiIdRankError, match="entity 2: the id 'A' occurs twice"):
        KnowledgeBase.build([{"title": "A"}] * 2, address)
    with engine_at(address).amend() as writer:
        writer_type = type(writer)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(writer_type, "commit", lambda *_: 1 / 0)
        kb.update([{"title": "Lost", "links": ["e001"]}], ["e002"])
    assert snapshot(address) == before
    kb.upsert({"title": "Kept"})
    kb.delete("Kept")
    assert snapshot(address) == before
    assert "Lost" not in kb


def test_a_reader_keeps_its_version_while_an_update_commits(address):
    kb = KnowledgeBase.build([{"title": "Alpha"}], address)
    reader = engine_at(address).open()
    kb.update([{"title": "Alphas"}], ["Alpha"])
    assert not reader.is_current()
    assert [label.text for label in reader.search([LabelQuery("fuzzy", "alpha", 1)])[0]] == [
        "alpha"
    ]
    assert reader.profiles([0])[0].title == "Alpha"
    assert reader.numbers(["Alpha", "Alphas"]) == {"Alpha": 0}


def test_a_linker_answers_across_a_rebuild(address, monkeypatch):
    monkeypatch.setattr("wikiidrank.knowledge_base._SECONDS_BETWEEN_LOOKS", 3600)
    linker = Linker(KnowledgeBase.build([{"title": "Alpha"}, {"title": "Beta"}], address), "prior")
    KnowledgeBase.build([{"title": "Beta"}], address)
    assert links(linker, "[Beta]") == ["Beta"]


def test_writers_take_turns(address, monkeypatch):
    monkeypatch.setattr("wikiidrank.indexer.engines.lease.LEASE_SECONDS", 6)
    KnowledgeBase.build([{"title": "Hub"}], address)
    writers = [
        threading.Thread(
            target=KnowledgeBase.open(address).upsert, args=[{"title": t, "links": ["Hub"]}]
        )
        for t in "ABC"
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert snapshot(address)[0]["Hub"][-1] == ["A", "B", "C"]


def test_a_missing_kb_is_an_error(address):
    with pytest.raises(WikiIdRankError, match="there is no knowledge base"):
        KnowledgeBase.open(address)


def offered(kb, name, **settings):
    [mention] = Linker(kb, candidates=30, **settings).link(marked(f"[{name}]")).mentions
    return [candidate.entity for candidate in mention.candidates]


@pytest.mark.parametrize("size", [15, 700])
def test_a_tie_goes_by_stored_values_and_not_by_the_engine_or_the_records(address, build, size):
    widgets = [{"id": f"w{n}", "title": f"Acme Widget {100 + n}"} for n in range(size)]
    widgets[11]["popularity"] = 500
    answer = offered(KnowledgeBase.build(widgets, address), "Acme Widget")
    assert len(answer) >= 5
    assert "w11" in answer
    assert answer == offered(build(widgets[::-1]), "Acme Widget")


def test_a_long_name_is_searched_and_one_past_the_limit_says_so(address, caplog):
    rng = random.Random(0)
    words = ["".join(rng.choices("bcdfgaeiou", k=7)) for _ in range(700)]
    title = " ".join(words[:24])
    kb = KnowledgeBase.build([{"id": "long", "title": title}, {"title": "Lisbon"}], address)
    for count in (17, 40, 600):
        assert offered(kb, " ".join(words[:count])) == ["long"]
    assert offered(kb, " ".join(words[:20]), method="wikiidrank") == ["long"]
    assert offered(kb, " ".join(words[:600]), method="wikiidrank") == []
    assert offered(kb, "".join(map(chr, range(0x4E00, 0x4E00 + 99))), method="wikiidrank") == []
    assert not caplog.text
    assert offered(kb, " ".join(words)) == []
    assert "5,599 characters, and similar names are searched for only up to 5,000" in caplog.text


@pytest.mark.parametrize("is_refreshed", [False, True])
def test_a_new_build_says_that_updates_are_lost(address, caplog, is_refreshed):
    entities = [{"title": "Acme"}, {"title": "Globex"}]
    KnowledgeBase.build(entities, address)
    kb = KnowledgeBase.build(entities, address)
    assert "`update`" not in caplog.text
    kb.update([{"title": "Initech"}], ["Acme"])
    if is_refreshed:
        kb.refresh()
    KnowledgeBase.build(entities, address)
    assert "2 changes by `update`" in caplog.text
