import csv
import io
import json
import shutil

import pytest
from support import ROOT, links, marked

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.formats.tac.queries import Query
from wikiidrank.tac import answer_queries

FIRMS = [
    {"id": "001", "title": "Target", "type": "shop"},
    {"id": "002", "title": "International Business Machines", "type": "maker", "url": "u"},
    {"id": "003", "title": "Acme Inc.", "aliases": ["Acme"], "type": "maker", "popularity": 900},
    {"id": "004", "title": "Acme Foods", "aliases": ["Acme"], "type": "shop", "popularity": 1},
    {"id": "q=5", "title": "Target Logistics", "type": "carrier"},
]
TEXT = "Shares of Target rose after big blue signed with Target Logistics."


@pytest.fixture
def kb(build):
    return build(FIRMS, kind="names")


@pytest.fixture
def wiki(demo_path, tmp_path):
    return KnowledgeBase.open(shutil.copytree(demo_path, tmp_path / "wiki"))


def found(kb, text=TEXT, **settings):
    return {m.text: m.entity for m in Linker(kb, **settings).link(text).mentions if m.entity}


def held(kb):
    return list(map(str, kb.rules()))


@pytest.mark.parametrize("method", ["fused", "wikiidrank", "referent", "kauri", "prior"])
def test_rules_hold_at_once_for_every_method_and_say_so(wiki, method):
    linker, text = Linker(wiki, method), "Jordan borders Israel, and his airness saw Amman."
    assert {"Jordan", "Amman"} <= set(links(linker, text))
    wiki.rules(never="Amman", always={"his airness": "Michael_Jordan", "Jordan": "Paris"})
    for author in (None, "ann"):
        mentions = linker.link({"text": text, "author": author}, explain=True).mentions
        assert "Amman" not in [m.text for m in mentions]
        assert [(m.text, m.entity, m.confidence, m.rule) for m in mentions if m.rule] == [
            ("Jordan", "Paris", 1, "always Jordan=Paris"),
            ("his airness", "Michael_Jordan", 1, "always his airness=Michael_Jordan"),
        ]
        assert mentions[0].candidates[0].evidence == {"rule: always Jordan=Paris": 1}


def test_rules_hold_on_a_network(tmp_path, write):
    nodes = write("n.csv", "id,type,name\na,author,Wei Wang\nb,author,Wei Wang\np,paper,Mining\n")
    edges = write("e.csv", "source,relation,target\na,writes,p\n")
    kb = KnowledgeBase.build(nodes, tmp_path / "kb", edges=edges)
    assert links(Linker(kb), "[Wei Wang] on Mining") == ["a"]
    kb.train(write("rules.jsonl", '{"rule": "always", "words": "Wei Wang", "entity": "b"}'))
    assert links(Linker(kb), "[Wei Wang] on Mining") == ["b"]


def test_never_is_about_finding_and_a_given_mention_is_still_answered(kb):
    assert found(kb) == {"Target": "001", "Target Logistics": "q=5"}
    kb.rules(never="Target")
    assert found(kb) == {"Target Logistics": "q=5"}
    assert links(Linker(kb), "Shares of [Target] rose.") == ["001"]
    assert Linker(kb).match(["Target"])[0].entity == "001"


def test_never_covers_a_name_inside_its_words_and_a_closing_dot(kb):
    kb.rules(never=["Target Practice", "Acme Inc"])
    assert found(kb, "We sold Target Practice and Acme Inc. to them.") == {}
    assert found(kb, "We sold Target to them.") == {"Target": "001"}


@pytest.mark.parametrize(
    ("words", "text", "linked"),
    [
        ("big blue", "Big Blue, BIG\nBLUE and big blue.", ["Big Blue", "BIG\nBLUE", "big blue"]),
        ("Big Blue", "A big blue sky, Big Blues, Big, Blue and Big Blue's.", ["Big Blue"]),
        ("target", "On target for Target.", ["target"]),
        ("Target", "Target and Target Logistics.", ["Target"]),
        ("C++", "C, C+ and C++.", ["C++"]),
        (".NET", ".NET and a NET", [".NET"]),
        ("O'Neil", "O’Neil said so.", ["O’Neil"]),
        ("Zoë", "Zoe and Zoe\u0308", ["Zoe\u0308"]),
        ("国际", "他在国际工作", ["国际"]),
        ("big blue", "<p title='big blue'>big <b>blue</b> won</p>", ["big <b>blue"]),
        ("a b c d e f g h i j", "so a b c d e f g h i j k", ["a b c d e f g h i j"]),
    ],
)
def test_which_words_a_rule_means(kb, words, text, linked):
    kb.rules(always={words: "002"})
    assert [m.text for m in Linker(kb).link(text).mentions if m.entity == "002"] == linked


def test_the_longest_and_then_the_most_alike_rule_wins(kb):
    kb.rules(never=["big blue sky", "blue"], always={"big blue": "002", "Blue": "003"})
    text = "A big blue sky, so blue. Blue met big blue."
    assert found(kb, text) == {"Blue": "003", "big blue": "002"}


def test_always_answers_a_given_mention_whatever_the_settings(kb):
    kb.rules(always={"Acme": "002"})
    linker = Linker(kb, threshold=1, details=True)
    [mention] = linker.link(document := marked("[Acme] grew.")).mentions
    assert (mention.entity, mention.confidence, mention.url) == ("002", 1, "u")
    [passage] = linker.find_candidates(document)
    assert linker.select(passage, linker.rank(passage)) == [mention]
    assert links(Linker(kb, type="shop"), "[Acme] grew.") == ["004"]


def test_an_entity_or_a_type_is_left_out(kb):
    linker = Linker(kb, nil=False, candidates=5)
    assert links(linker, "[Acme] grew.") == ["003"]
    kb.rules(never_entity="003")
    [mention] = linker.link(marked("[Acme] grew.")).mentions
    assert [mention.entity, *(c.entity for c in mention.candidates)] == ["004", "004"]
    kb.rules(never_type="shop")
    [mention] = linker.link(marked("[Acme] grew.")).mentions
    assert (mention.entity, mention.confidence, mention.rule) == (None, 1, "never-entity 003")
    assert links(linker, "[Target] grew.") == [None]
    assert found(kb, "Target grew.") == {}
    assert found(kb, "Target Logistics grew.") == {"Target Logistics": "q=5"}


def test_rules_hold_in_match_a_stream_workers_and_tac(kb):
    kb.rules(always={"big blue": "002", "001": "003"}, never_entity="004")
    linker = Linker(kb)
    assert [(m.entity, m.status) for m in linker.match(["Big Blue", "001", "004"])] == [
        ("002", "match"),
        ("003", "match"),
        (None, "none"),
    ]
    [shared] = linker.link_many([TEXT], workers=2)
    for result in (shared, linker.stream().link(TEXT)):
        assert "002" in [mention.entity for mention in result.mentions]
    assert "big blue" in [TEXT[s.start : s.end] for s in linker.find_mentions(TEXT)]
    [answer] = answer_queries(linker, [Query("Q", "big blue", "d", None)], [("d", TEXT)])
    assert (answer.link, answer.confidence) == ("002", 1)


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "parquet", "jsonl"])
def test_the_list_is_a_table_that_it_also_reads(kb, run, tmp_path, ending):
    place = "--kb", kb._engine.address
    options = "--never", "=Next, Ltd", "--never", "Shell", "--always", "E=mc2=q=5"
    options += "--always", "big blue=002", "--never-entity", "001", "--never-type", "shop"
    assert "6 rules" in run("rules", *place, *options).err
    listed = run("rules", *place).out
    assert list(csv.reader(io.StringIO(listed))) == [
        ["rule", "words", "entity", "type"],
        ["always", "E=mc2", "q=5", ""],
        ["always", "big blue", "002", ""],
        ["never", "'=Next, Ltd", "", ""],
        ["never", "Shell", "", ""],
        ["never", "", "001", ""],
        ["never", "", "", "shop"],
    ]
    run("rules", *place, "-o", table := tmp_path / f"rules.{ending}")
    assert (
        "3 rules" in run("rules", *place, *(f"--remove={x}" for x in ("Shell", "001", "shop"))).err
    )
    run("rules", *place, "--never", "Other")
    assert run("rules", *place, table, "--replace").status == 0
    assert run("rules", *place).out == listed


def test_a_newer_rule_replaces_and_a_removed_one_holds_no_more(kb):
    before = found(kb)
    kb.rules(never="Target")
    kb.rules(always={"Target": "002"})
    assert held(kb) == ["always Target=002"]
    assert kb.rules(remove="Target") == []
    assert found(kb) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--always", "Big Blue"], "takes WORDS=ID"),
        (["--always", "Big Blue=IBM"], "no entity with the id 'IBM'"),
        (["--always", "=002"], "has words and an entity"),
        (["--never", " "], "either words, or an entity, or a type"),
        (["--never", "!!!"], "need a letter or a digit"),
        (["--never", "a\x1b[2J"], "control character"),
        (["--never", "a\udcff"], "control character"),
        (["--never", "x" * 1001], "exceed 1000"),
        (["--never-entity", "9"], "no entity with the id '9'"),
        (["--never-type", "shops"], "did you mean 'shop'"),
        (["--remove", "Shel"], "no rule on 'Shel'"),
    ],
)
def test_a_bad_rule_is_refused_and_changes_nothing(kb, run, options, message):
    outcome = run("rules", "--kb", kb._engine.address, "--never", "Fine", *options)
    assert outcome.status and message in outcome.err
    assert held(KnowledgeBase.open(kb._engine.address)) == []


def test_an_empty_file_replaces_no_rules(kb, write):
    kb.rules(never="Target")
    with pytest.raises(WikiIdRankError, match="holds no rule"):
        kb.rules(write("rules.csv", ""), replace=True)
    assert held(kb) == ["never Target"]
    assert kb.rules(replace=True) == []


def test_a_bad_row_names_its_line(kb, write):
    with pytest.raises(WikiIdRankError, match="line 3: a rule is `never` or `always`, not 'often'"):
        kb.rules(write("rules.csv", "Rule,Words\nNever,Shell\noften,Next\n"))


def test_rules_outlast_update_refresh_copy_and_index(address, tmp_path, caplog):
    kb = KnowledgeBase.build(FIRMS, address, kind="names")
    kb.rules(never="Target", always={"big blue": "002"})
    ruled = {"big blue": "002", "Target Logistics": "q=5"}
    kb.upsert({"id": "002", "title": "IBM"})
    kb.refresh()
    assert found(kb) == ruled
    KnowledgeBase.copy(address, tmp_path / "kb.tar", labels=False)
    KnowledgeBase.copy(tmp_path / "kb.tar", tmp_path / "copy")
    assert found(tmp_path / "copy") == ruled
    assert found(KnowledgeBase.build([{"title": "0"}, *FIRMS], address, kind="names")) == ruled
    assert "do nothing" not in caplog.text
    kb = KnowledgeBase.build([FIRMS[0], FIRMS[4]], address, kind="names")
    assert "until their entities are back: `always big blue=002`" in caplog.text
    assert found(kb) == {"Target Logistics": "q=5"}
    kb.upsert(FIRMS[1])
    assert found(kb) == ruled


def test_rules_outlast_an_upgrade(tmp_path):
    shutil.unpack_archive(ROOT / "tests/indexer/format-1.tar.xz", tmp_path)
    kb = KnowledgeBase.open(next(tmp_path.rglob("wikiidrank.json")).parent)
    entity = next(kb._current().reader.all_profiles()).id
    kb.rules(always={"big blue": entity})
    assert found(kb, "So big blue won.") == {"big blue": entity}
    assert kb.upgrade()
    assert found(kb, "So big blue won.") == {"big blue": entity}


def test_replacing_a_damaged_kb_says_that_its_rules_are_lost(tmp_path, caplog):
    KnowledgeBase.build(FIRMS, tmp_path / "kb").rules(never="Target")
    (tmp_path / "kb/wikiidrank.json").write_text("{")
    assert KnowledgeBase.build(FIRMS, tmp_path / "kb").rules() == []
    assert "any rules and labels of the KB that this replaces are lost" in caplog.text


def test_lines_that_are_rules_are_no_documents_and_train_applies_them(kb, run, write):
    rules = [
        {"rule": "never", "words": "Target"},
        {"rule": "always", "words": "bb", "entity": "002"},
    ]
    document = {"text": "Acme", "mentions": [{"start": 0, "end": 4, "entity": "003"}]}
    place = "--kb", kb._engine.address
    mixed = write("mixed.jsonl", "\n".join(map(json.dumps, [rules[0], document, rules[1]])))
    linked = run("link", mixed, *place)
    assert [row["id"] for row in linked.rows] == ["1"]
    assert run("evaluate", mixed, write("out.jsonl", linked.out)).status == 0
    assert run("train", write("rules.jsonl", "\n".join(map(json.dumps, rules))), *place).status == 0
    with KnowledgeBase.open(place[1]) as trained:
        assert held(trained) == ["never Target", "always bb=002"]
        assert trained.info.trained_on is None
    assert "line 1: an `always`" in run("train", write("bad", '{"rule": "always"}'), *place).err


TERMS = [
    {"id": "1", "title": "tumor"},
    {"id": "2", "title": "stem cell"},
    {"id": "3", "title": "hearing aid", "aliases": ["aid"]},
    {"id": "4", "title": "AIDS"},
    {"id": "5", "title": "heart attack"},
]


def test_never_covers_the_plural_of_a_term(build):
    kb, text = build(TERMS, kind="terms"), "They had tumors, heart attacks and AIDS."
    assert found(kb, text) == {"tumors": "1", "heart attacks": "5", "AIDS": "4"}
    kb.rules(never=["tumor", "heart attack", "aid"])
    assert found(kb, text) == {"AIDS": "4"}


@pytest.mark.parametrize(
    ("words", "text", "linked"),
    [
        (
            "case study",
            "Case studies, CASE STUDIES, case, studies",
            ["Case studies", "CASE STUDIES"],
        ),
        ("growths", "A growth and two growths.", ["growth", "growths"]),
        ("operation", "Operators are operating in operations.", ["operations"]),
        ("cell", "They grew stem cells from other cells.", ["cells"]),
        ("aid", "They had AIDS and no aid.", ["aid"]),
        ("SIDS", "SID and SIDS", ["SIDS"]),
        ("Mass", "No masses at Masses.", ["Masses"]),
    ],
)
def test_which_forms_of_a_term_a_rule_means(build, words, text, linked):
    kb = build(TERMS, kind="terms")
    kb.rules(always={words: "1"})
    assert [m.text for m in Linker(kb).link(text).mentions if m.rule] == linked
    assert {m.entity for m in Linker(kb).match(linked)} == {"1"}


def test_a_rule_on_the_very_form_of_a_term_comes_first(build):
    kb = build(TERMS, kind="terms")
    kb.rules(always={"lump": "1", "lumps": "2"})
    assert found(kb, "A lump, or lumps.") == {"lump": "1", "lumps": "2"}
    assert [m.entity for m in Linker(kb).match(["lump", "lumps"])] == ["1", "2"]


def test_a_rule_covers_the_inflections_of_a_term_in_another_language(build):
    kb = build([{"id": "1", "title": "tumor"}], kind="terms", language="es")
    kb.rules(always={"bulto maligno": "1"})
    assert found(kb, "Tiene dos bultos malignos.") == {"bultos malignos": "1"}
