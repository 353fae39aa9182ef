"""Given mentions whose names are not written as the KB has them."""

from itertools import pairwise

import pytest
from msgspec import to_builtins
from support import links, marked

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.core.text.likeness import is_typo
from wikiidrank.core.text.spelling import speller
from wikiidrank.finder.abbreviations import long_forms, spelt_out, uses
from wikiidrank.finder.candidates import similar
from wikiidrank.finder.candidates.similar import Similar
from wikiidrank.methods import configure
from wikiidrank.ranker.fused.model import shipped_model

DISEASES = [
    {"title": "Kidney cancer"},
    {"title": "Kidney stones"},
    {"title": "Skin cancer"},
    {"title": "Hypertension"},
    {"title": "Hypertension, Renal", "links": ["Hypertension"]},
    {"title": "Hepatitis B"},
    {"title": "Multiple sclerosis", "aliases": ["MS"]},
    {"title": "Mitral stenosis"},
    {"title": "Methotrexate"},
    {"title": "World Health Organization", "aliases": ["WHO"]},
]


def test_every_engine_finds_similar_names_also_after_an_update(address, build):
    text = "[cancer of the kidneys], [hypertensive], [methotrexat], [stone in the gall bladder]"
    answers = []
    for kb in (KnowledgeBase.build(DISEASES, address), build(DISEASES)):
        kb.update([{"title": "Gall bladder stones"}], ["Kidney_stones"])
        answers.append(Linker(kb, nil=False, candidates=20).link(marked(text)).mentions)
    assert [mention.title for mention in answers[0]] == [
        "Kidney cancer", "Hypertension", "Methotrexate", "Gall bladder stones",
    ]  # fmt: skip
    assert answers[0] == answers[1]


@pytest.mark.parametrize(
    ("title", "name", "language"),
    [
        ("TNF-α", "TNF alpha", "en"),
        ("IL-6", "IL6", "en"),
        ("WiFi", "Wi-Fi", "en"),
        ("U.S.", "US", "en"),
        ("JRR Tolkien", "J. R. R. Tolkien", "en"),
        ("Saint Paul", "St. Paul", "en"),
        ("Mt. Kenya", "Mount Kenya", "en"),
        ("Norvik, Inc.", "Norvik", "en"),
        ("Norvik", "Norvik Ltd", "en"),
        ("Louisville", "Louisville, Kentucky", "en"),
        ("Turkey", "Turkish", "en"),
        ("Carcinoma, NOS", "carcinoma", "en"),
        ("Düsseldorf", "Duesseldorf", "de"),
        ("Киев", "Киевом", "ru"),
        ("Helsinki", "Helsingissä", "fi"),
    ],
)
def test_spellings_meet_without_a_search(build, title, name, language):
    kb = build([{"id": "it", "title": title}, {"title": "Other"}], language=language)
    assert links(Linker(kb, generators="normalised", nil=False), f"[{name}]") == ["it"]


def test_an_exact_match_outranks_a_normalised_one(build):
    titles = ["C", "C++", "C#", "Wi-Fi", "WiFi"]
    linker = Linker(build([{"id": title, "title": title} for title in titles]))
    assert [links(linker, f"[{title}]") for title in titles] == [[title] for title in titles]


def test_a_term_is_its_title_without_the_brackets(build):
    kb = build([{"title": title} for title in ("lead (metal)", "thermometer", "boiling point")])
    assert (kb.info.kind, links(Linker(kb), "It holds no [lead].")) == ("terms", ["lead_(metal)"])


def test_numbers_are_not_closed_up(build):
    assert links(Linker(build([{"title": "PM 2.5"}]), generators="normalised"), "[PM 25]") == [None]


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Hepatitis B", "Hepatitis C"),
        ("Henry VIII", "Henry VII"),
        ("Daniel Roy", "Daniela Roy"),
        ("Mario Rossini", "Maria Rossini"),
    ],
)
def test_a_near_miss_is_nil(build, title, name):
    assert links(Linker(build([{"title": title}])), f"We spoke of [{name}].") == [None]


@pytest.mark.parametrize(
    ("text", "entity"),
    [
        ("She took methotrexate (MTX). [MTX] helped.", "Methotrexate"),
        ("He has mitral stenosis (MS). His [MS] is mild.", "Mitral_stenosis"),
        ("His [MS] is mild.", "Multiple_sclerosis"),
        ("Ask the Westport Housing Office (WHO). The [WHO] knows.", None),
    ],
)
def test_a_definition_overrules_the_kb(build, text, entity):
    assert links(Linker(build(DISEASES)), text) == [entity]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "by the heat shock transcription factor (HSF)",
            {"HSF": "heat shock transcription factor"},
        ),
        (
            "in GNAT (Gcn5-related N-acetyltransferase)",
            {"GNAT": "Gcn5-related N-acetyltransferase"},
        ),
        ("in nine patients (50%) and in two (see below)", {}),
        ("the senator from Ohio (R)", {}),
    ],
)
def test_definitions(text, expected):
    assert long_forms(text) == expected


def test_definitions_that_each_double_the_last_stay_short(demo):
    shorts = [f"{'ABC'[n % 3]}{n}" for n in range(10, 99)]
    text = " ".join(f"{new[0]}oo {old} {old} x{new[1:]} ({new})." for old, new in pairwise(shorts))
    meanings = long_forms(text)
    assert meanings["A12"] == "Aoo Coo B10 B10 x11 Coo B10 B10 x11 x12"
    assert len(meanings) == 88
    assert max(map(len, meanings.values())) <= 500
    assert Linker(demo).link(f"{text} Scottie Pippen").mentions[-1].entity == "Scottie_Pippen"


def test_a_name_is_spelt_out_without_going_through_all_definitions():
    class Endless(dict):
        __iter__ = keys = items = None

    meanings = Endless({"IL": "Illinois", "IL-2": "interleukin 2", "TC": "T cell"})
    assert spelt_out("IL-2 of TCs in ILL", meanings) == "interleukin 2 of T cell in ILL"


def test_the_uses_of_short_forms_are_found_without_trying_each_at_each_word():
    forms = ["IL", "IL-2", *(f"{letter}{n}" for letter in "AB" for n in range(10_000))]
    text = "IL-2, IL-23, B17s, ILL" + " a" * 3_000_000
    assert [text[start:end] for start, end in uses(forms, text)] == ["IL-2", "IL", "B17s"]


def test_a_word_that_only_ends_like_a_legal_form_stays():
    assert speller("en").without_company_form("Norvik Zinc") == "Norvik Zinc"


@pytest.mark.parametrize("name", ["Micheal Jackson", "Michael Jakson", "Michael Jacksson"])
def test_a_typo_of_the_pen_is_linked(build, name):
    kb = build([{"title": "Michael Jackson"}, {"title": "Andrew Jackson"}])
    assert links(Linker(kb), f"We spoke of [{name}].") == ["Michael_Jackson"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("amsterdm", True),
        ("amstredam", True),
        ("amssterdam", True),
        ("amsterdama", True),
        ("amstrdm", False),
    ],
)
def test_a_typo_is_one_edit(text, expected):
    assert is_typo(text, "amsterdam") is expected


@pytest.mark.parametrize(
    "pair",
    [("henry vii", "henry viii"), ("apollo 11", "apollo 13"), ("mario rossi", "maria rossi")],
)
def test_another_number_or_given_name_is_no_slip(pair):
    assert not is_typo(*pair)


def test_a_thesaurus_shows_which_words_stand_for_each_other(build):
    organs = ["skin", "lung", "bone"]
    entries = [{"title": f"{organ} neoplasm", "aliases": [f"{organ} tumor"]} for organ in organs]
    kb = build([*entries, {"title": "spleen neoplasm"}, {"title": "spleen cyst"}], kind="terms")
    comparer = kb._current().comparer
    assert {word: list(its) for word, its in comparer.substitutes.items()} == {
        "neoplasm": ["tumor"],
        "tumor": ["neoplasm"],
    }
    assert links(Linker(kb, nil=False), "A [spleen tumor].") == ["spleen_neoplasm"]


@pytest.mark.parametrize(
    ("titles", "language", "name", "parts"),
    [
        (["verkoop", "medewerker"], "nl", "verkoopmedewerker", "verkoop medewerker"),
        (["house", "keeper"], "en", "housekeeper", "housekeeper"),
        (["type"], "en", "Type IIb", "type 2 b"),
    ],
)
def test_names_are_compared_by_the_parts_of_their_words(build, titles, language, name, parts):
    kb = build([{"title": title} for title in titles], language=language)
    comparer = kb._current().comparer
    assert comparer.table([comparer.plain(name)])[0].spelt == parts.split(" ")


def test_a_joined_abbreviation_defines_its_halves():
    assert long_forms("By liquid chromatography-mass spectrometry (LC-MS).") == {
        "LC-MS": "liquid chromatography-mass spectrometry",
        "LC": "liquid chromatography",
        "MS": "mass spectrometry",
    }


def as_released(name):
    """A release stored no search with a model."""
    return {k: v for k, v in to_builtins(shipped_model(name)).items() if k != "search"}


@pytest.mark.parametrize(
    ("kind", "settings", "offered"),
    [
        ("terms", {}, 23),
        ("names", {}, 10),
        ("names", {"model": as_released("names")}, 7),
        ("wiki", {}, 4),
        ("wiki", {"model": as_released("wiki")}, 7),
        ("names", {"generators": Similar, "similar_limit": 1}, 1),
    ],
)
def test_a_thesaurus_gets_more_similar_entities(build, kind, settings, offered):
    kb = build([{"title": "kidney stone", "id": f"e{n}"} for n in range(40)], kind=kind)
    [passage] = Linker(kb, **settings).find_candidates(marked("[stone of the kidney]"))
    assert len(passage.rows) == offered


def test_on_a_large_wiki_a_found_name_is_searched_for_only_as_a_typo(build, monkeypatch):
    kb = build([{"title": "Ingrid Solbakken"}, {"title": "Trondheim"}], kind="wiki")
    monkeypatch.setattr(similar, "_MANY_LINKS", kb.info.links)

    def offered(are_found, **settings):
        store = kb._current()
        finder = configure("fused", store, settings).candidates
        found = finder.find(["Ingrid Marie Solbakken", "Trondhiem"], store, are_found)
        return [[item.label for item in each.items] for each in found.values()]

    everything = [["Ingrid Solbakken"], ["Trondheim"]]
    assert offered(are_found=True) == [[], ["Trondheim"]]
    assert offered(are_found=False) == offered(are_found=True, similar="all") == everything


def test_a_new_build_warns_when_it_guesses_another_kind(tmp_path, caplog):
    terms = [
        {"title": title} for title in ("kidney stone", "sore throat", "dry cough", "hay fever")
    ]
    for kind in (None, None, "names"):
        KnowledgeBase.build(terms, tmp_path / "kb", kind=kind).close()
    assert "--kind" not in caplog.text
    KnowledgeBase.build(terms, tmp_path / "kb").close()
    assert "is taken for terms; `--kind names` keeps it" in caplog.text
