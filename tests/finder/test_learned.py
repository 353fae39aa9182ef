"""The default recogniser, on text as it comes and on the three kinds of KB."""

import itertools
import random
import zlib

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError
from wikiidrank.core.records import Span
from wikiidrank.finder.mentions import prose
from wikiidrank.finder.mentions.learned.choice import best_set
from wikiidrank.finder.mentions.learned.model import Taught, shipped_detector, stored_finder
from wikiidrank.finder.mentions.learned.usage import Usage
from wikiidrank.finder.mentions.prose import Prose

SYMPTOMS = [
    {"title": title, "text": f"{title} is a sign. Patients with {title.lower()} are treated."}
    for title in ("Seizures", "Hypertension", "Hypotension", "Chest Pain", "Kidney Failure")
]
FIRMS = [
    {"title": title}
    for title in ("Time", "Home", "CAT", "Norvik Systems", "Halden", "Ostrava Steel", "Zyxa")
]


def linked(kb, text, **settings):
    return [(m.text, m.title) for m in Linker(kb, **settings).link(text).mentions if m.entity]


def test_a_thesaurus_finds_every_occurrence_in_any_case(build):
    kb = build(SYMPTOMS)
    text = "The patient developed seizures, hypertension and hypotension. HYPERTENSION went on."
    assert kb.info.kind == "terms"
    assert [title for _, title in linked(kb, text)] == [
        "Seizures",
        "Hypertension",
        "Hypotension",
        "Hypertension",
    ]
    assert linked(kb, "He had chest pains.") == [("chest pains", "Chest Pain")]


def test_a_list_of_firms_finds_names_only(build):
    kb = build(FIRMS)
    assert kb.info.kind == "names"
    text = "It was time to take the cat home, said a manager at Halden."
    assert linked(kb, text) == [("Halden", "Halden")]


def test_the_user_overrules_the_kind(run, write, tmp_path, demo):
    source = write("kb.txt", "\n".join(entity["title"] for entity in FIRMS))
    kb, text = tmp_path / "kb", "It was time to go."
    assert "its kind is names" in run("index", source, "--kb", kb).err
    assert (linked(kb, text), linked(kb, text, kind="terms")) == ([], [("time", "Time")])
    run("update", "--kind", "terms", "--kb", kb)
    assert run("info", "--kb", kb).rows[0]["kind"] == "terms"
    assert linked(kb, text) == [("time", "Time")]
    assert "its kind is terms" in run("index", source, "--kb", kb, "--kind", "terms").err
    assert demo.info.kind == "wiki"
    with pytest.raises(WikiIdRankError, match="no kind 'words'; the kinds are wiki, names, terms"):
        KnowledgeBase.build(FIRMS, kb, kind="words")


_NAMES = st.builds(
    lambda *syllables: "".join(syllables).title(),
    *[st.sampled_from(["zor", "vak", "qui", "lom", "tek", "yba", "nux", "ölm"])] * 2,
)
_LINKS = [" ", " ", "-", " & ", " of ", " of the ", " and ", ", ", "/", ": ", "'s ", " 7 ", " de "]
TITLES = st.builds(
    lambda front, first, rest, end: front + first + "".join(itertools.chain(*rest)) + end,
    st.sampled_from(["", "", "", "The ", "3", ".", "e", "St. ", "O'"]),
    _NAMES,
    st.lists(st.tuples(st.sampled_from(_LINKS), _NAMES), max_size=11),
    st.sampled_from(["", "", "", "'s", "-on", "#", "++", "!", " 2", " Inc.", ".com", " II"]),
)


@settings(max_examples=120)
@given(TITLES, st.sampled_from(["names", "terms"]))
def test_any_title_in_the_middle_of_a_plain_sentence_is_found(tmp_path_factory, title, kind):
    entities = [{"id": "it", "title": title}, *FIRMS]
    with KnowledgeBase.build(entities, tmp_path_factory.mktemp("kb"), kind=kind) as kb:
        assert linked(kb, f"We read about {title} in the paper.") == [(title, title)]


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ('<a href="/Zyxa" title="Zyxa">Halden</a><script>Zyxa</script>', "Halden"),
        ("<!-- Zyxa --><p>We met Norvik&nbsp;<b>Sys</b>tems.</p>", "Norvik&nbsp;<b>Sys</b>tems"),
        ("See [Halden](https://example.org/Zyxa) or www.example.org/Zyxa", "Halden"),
        ("We met Nor\xadvik Sys-\ntems there.", "Nor\xadvik Sys-\ntems"),
        ("We met Hal\u200bden there.", "Hal\u200bden"),
        ("Good day for #NorvikSystems", "NorvikSystems"),
    ],
)
def test_only_prose_is_read_and_offsets_are_into_the_text_as_given(build, text, written):
    mentions = Linker(build(FIRMS)).link(text).mentions
    assert [text[m.start : m.end] for m in mentions if m.confidence > 0.5 and m.entity] == [written]


def test_no_name_runs_over_a_tab(build):
    names = [name for name, _ in linked(build(FIRMS), "Norvik\tSystems\tHalden")]
    assert "Halden" in names
    assert not any("\t" in name for name in names)


@pytest.mark.parametrize(
    "words",
    [
        "If a<b then Lisbon beats Porto when c>d",
        "If a <b then Lisbon beats Porto when c > d",
        "If x<max and y=2 in Lisbon then z>0",
        "a<style of Lisbon and c>d",
        "From <New York> to <Lisbon>",
        "What <!!! Lisbon wins > or <? Porto >",
    ],
)
def test_words_between_angle_brackets_are_prose(words):
    assert Prose(words).text == words
    assert Prose(f"<b>So</b> {words}<br>").text == f"So {words}\n\n"


@pytest.mark.parametrize(
    "markup",
    [
        "<input disabled>Lisbon<td NOWRAP width=3>",
        "<html amp>Lisbon</html>",
        "<Place>Lisbon</Place>",
        "<div v-cloak>Lisbon<icon large />",
        '<img alt src="a.png">Lisbon<font face=Times New Roman>',
        "<script async>Porto</script>Lisbon",
        '<?xml version="1.0"?><!DOCTYPE html><P>Lisbon<![endif]>',
    ],
)
def test_a_tag_may_have_bare_words(markup):
    assert Prose(markup).text.strip() == "Lisbon"


@given(
    st.lists(
        st.sampled_from(
            ["<b>", "</p>", "&amp;", "&", "<", "ab", " ", "\xad", "#AbCd", "<!--", "-\n"]
        )
    )
)
def test_any_piece_of_the_prose_leads_back_to_text_that_holds_it(pieces):
    prose = Prose("".join(pieces))
    spans = [Span(at, at + 1) for at, letter in enumerate(prose.text) if letter.isalpha()]
    for span, back in zip(spans, prose.in_given(spans), strict=True):
        assert prose.text[span.start] in prose.given[back.start : back.end]


def test_the_best_set_is_the_best_of_all_sets():
    rng = random.Random(0)
    for _ in range(50):
        firsts = np.array([rng.randrange(8) for _ in range(7)])
        lasts = firsts + [rng.randint(1, 3) for _ in firsts]
        gains = np.array([rng.uniform(-0.3, 0.7) for _ in firsts])

        def is_free(chosen, firsts=firsts, lasts=lasts):
            words = [word for at in chosen for word in range(firsts[at], lasts[at])]
            return len(words) == len(set(words))

        sets = (list(c) for size in range(8) for c in itertools.combinations(range(7), size))
        kept = best_set(firsts, lasts, gains)
        assert is_free(kept)
        assert gains[kept].sum() == pytest.approx(max(gains[s].sum() for s in sets if is_free(s)))


def test_an_evenly_split_name_that_is_a_whole_query_is_linked(demo):
    [mention] = Linker(demo).link("Georgia").mentions
    assert mention.entity in ("Georgia_(country)", "Georgia_(U.S._state)")
    assert 0.2 < mention.confidence < 0.7


@pytest.mark.parametrize("words", ["layoffs", "hotels", "opening hours"])
def test_the_other_words_of_a_query_do_not_swallow_its_name(demo, words):
    assert linked(demo, f"Chicago {words}", concepts=False) == [("Chicago", "Chicago")]


def test_a_piece_of_a_longer_unknown_name_is_not_linked(demo):
    assert linked(demo, "She sang at the Chicago Lyric Opera.", concepts=False) == []


def test_a_language_without_a_record_is_no_mistake(run, write, tmp_path):
    source = write("kb.txt", "Москва\nКиев\n")
    for code in ("ru", "ta"):
        assert (
            "warning" not in run("index", source, "--kb", tmp_path / code, "--language", code).err
        )


def test_a_misspelt_name_keeps_the_priors_of_its_label(demo):
    assert linked(demo, "Michael Jordann") == [("Michael Jordann", "Michael Jordan")]


def test_a_query_that_is_a_title_is_linked(demo):
    assert linked(demo, " chicago bulls ") == [("chicago bulls", "Chicago Bulls")]


def test_a_code_that_the_kb_lacks_is_one_name(demo):
    assert [m.text for m in Linker(demo).link("It was SARS-2 again.").mentions] == ["SARS-2"]


def test_the_hints_lead_to_all_the_markup_that_a_plain_search_finds(monkeypatch):
    parts = [*"<>&#@*]()-‐.;/ \n\r\xad\u200b\u2060\ufeff", "ab", "x" * 62, "www.", "http://", "<b>"]
    parts += ["@a.bc", "&amp;", "](a)", "-\nab", "- \nab", "-\r\nab", "<!--", "-->"]
    rng = random.Random(0)
    texts = ["".join(rng.choices(parts, k=rng.randrange(9))) for _ in range(5000)]
    quickly = [Prose(text).text for text in texts]
    monkeypatch.setattr(prose, "_next_markup", prose._NO_PROSE.search)
    monkeypatch.setattr(prose, "_PARTS_OF_HINTS", [""])
    assert quickly == [Prose(text).text for text in texts]


def packed(fields):
    return zlib.compress(msgspec.msgpack.encode(fields))


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        (packed({"usage": {"packed_keys": 7}, "detector": None}), "usage.packed_keys"),
        (packed({"usage": {}, "detectr": None}), "field `detector`"),
        (packed({"templates": []}), "field `packed_weights`"),
        (packed([]), "got `array`"),
        (packed({"usage": {}, "detector": None})[:-3], "truncated"),
    ],
)
def test_a_damaged_finder_is_named_with_its_own_fault(stored, cause):
    with pytest.raises(WikiIdRankError, match=f"trained finder is damaged .*{cause}"):
        stored_finder(stored)


def test_a_stored_finder_is_read_as_what_it_is():
    detector = replace(shipped_detector("names"), packed_weights=b"")
    for finder in (detector, Taught(Usage(), detector), Taught(Usage(), None)):
        assert stored_finder(finder.to_bytes()) == finder
