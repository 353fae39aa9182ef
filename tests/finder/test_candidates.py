from math import log, sqrt

import pytest
from support import links, marked, profile

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.finder.candidates.stages import slop


def offered(kb, text, **settings):
    """The stage and the candidates of the last mention."""
    [passage] = Linker(kb, "wikiidrank", **settings).find_candidates(marked(text))
    rows = range(len(passage.rows))[passage.row_ranges[-1]]
    return passage.candidates[-1].stage, [passage.entity_of(row).id for row in rows]


@pytest.mark.parametrize(
    ("name", "stage", "entities"),
    [
        ("Eiffel Tower", 1, ["Eiffel_Tower"]),
        ("Eifel Tower", 2, ["Eiffel_Tower"]),
        ("eiffel", 2, ["Eiffel_Tower"]),
        ("Irelande", 2, ["Ireland"]),
        ("Ireelande", 0, []),
        ("Marz", 0, []),
        ("National Association", 3, ["National_Basketball_Association"]),
        ("Tower Eiffel", 3, ["Eiffel_Tower"]),
        ("Hashemite Eiffel", 0, []),
    ],
)
def test_the_stages_of_the_paper(demo, name, stage, entities):
    assert offered(demo, f"[{name}]", preset="run1") == (stage, entities)


def test_a_later_stage_runs_only_when_the_one_before_is_empty(demo):
    assert offered(demo, "[Film]", preset="run1") == (1, ["Film"])


def test_a_name_of_known_words_is_allowed_one_edit_and_a_misspelt_one_two(build):
    towns = [{"title": f"Town {n}", "text": "Santa Clara is near."} for n in range(2)]
    kb = build([{"title": "Santa Claus"}, *towns])
    assert offered(kb, "[Santa Clara]") == (0, [])
    assert offered(kb, "[Santa Klauz]") == (2, ["Santa_Claus"])
    assert offered(kb, "[Santa Clara]", preset="run1") == (2, ["Santa_Claus"])


def test_only_a_surname_stands_for_the_name_that_it_ends(build):
    kb = build([{"title": t} for t in ("Bank of America", "Procter & Gamble", "Ada Obi")])
    stages = [offered(kb, f"[{name}]")[0] for name in ("America", "Gamble", "Procter", "Obi")]
    assert stages == [0, 0, 2, 2]


@pytest.mark.parametrize("name", ["Atlas", "Atlass", "Rising"])
def test_the_type_is_heeded_before_any_cut(address, name):
    songs = [
        {"title": f"Rising {n}", "aliases": ["Atlas"], "type": "song", "popularity": 9}
        for n in range(250)
    ]
    firm = {"id": "firm", "title": "Rising Sun Tools", "aliases": ["Atlas"], "type": "firm"}
    kb = KnowledgeBase.build([*songs, firm], address)
    for wanted in ("firm", ["firm", "bank"]):
        assert offered(kb, f"[{name}]", type=wanted)[1] == ["firm"]
    assert links(Linker(kb, type="firm"), "[Atlas]") == ["firm"]


def test_a_match_of_another_type_does_not_end_the_search(build):
    kb = build([{"title": "Atlas", "type": "song"}, {"title": "Atlas Copco", "type": "firm"}])
    assert offered(kb, "[Atlas]", type="firm") == (2, ["Atlas_Copco"])


def test_a_mistyped_type_gets_a_warning(build, caplog):
    kb = build([{"title": "Atlas", "type": "firm"}])
    kb.upsert({"title": "Hey", "type": "song"})
    kb.refresh()
    Linker(kb, type=["firm", "song"])
    assert "no entity has" not in caplog.text
    Linker(kb, type="frim")
    assert "no entity has the type 'frim' (did you mean 'firm'?)" in caplog.text


def test_slop_is_lucenes():
    assert [slop(["a", "b"], words.split()) for words in ("a b", "a x b", "b a", "a x x x b")] == [
        0,
        1,
        2,
        3,
    ]


def test_equation_1(build):
    kb = build(
        [
            {"title": "X", "anchors": {"X": 1, "other": 3}},
            {"title": "B", "anchors": {"X": 9}, "links": ["X"]},
            *({"title": title} for title in "CDEF"),
        ]
    )
    idf_source, idf_anchors = 1 + log(6 / 2), 1 + log(6 / 3)
    lucene = {"X": 2 * (idf_source**2 + sqrt(1 / 4) * idf_anchors**2), "B": idf_anchors**2}
    pagerank = {name: profile(kb, name).pagerank for name in lucene}
    [passage] = Linker(kb, "wikiidrank", preset="run1").find_candidates(marked("[X]"))
    assert [row.weight for row in passage.rows] == pytest.approx(
        [
            0.8 * lucene[name] / sum(lucene.values())
            + 0.2 * pagerank[name] / sum(pagerank.values())
            for name in "XB"
        ]
    )


def test_a_disambiguation_page_offers_its_entries_and_in_the_presets_all_its_links(demo):
    assert "France" not in offered(demo, "[Mercury]")[1]
    assert "France" in offered(demo, "[Mercury]", preset="run1")[1]


@pytest.mark.parametrize(
    ("text", "entity"),
    [
        ("[Beyonce]", "Beyoncé"),
        ("[EIFFEL TOWER]", "Eiffel_Tower"),
        ("[ＮＡＳＡ]", "NASA"),
        ("[Miles O’Brien]", "Miles_O'Brien"),
        ("[Amman's]", "Amman"),
        ("[the Seine]", "Seine"),
        ("[Beatles]", "The_Beatles"),
        ("[cities]", "City"),
        ("[U.K.]", "United_Kingdom"),
        ("[Black Panther]", "Black_Panther_(film)"),
        ("[Ryan Coogler] met [Coogler]", "Ryan_Coogler"),
        ("[Middle East] or [ME]", "Middle_East"),
    ],
)
def test_better_candidates_need_no_later_stage(demo, text, entity):
    stage, entities = offered(demo, text, stages=1)
    assert (stage, entities[0]) == (1, entity)


def test_the_presets_do_without_them(demo):
    assert offered(demo, "[Middle East] or [ME]", preset="run1") == (0, [])
    assert offered(demo, "[cities]", preset="run1") == (0, [])


def test_without_anchors_the_commonest_target_is_the_most_popular(build):
    kb = build([{"title": t, "aliases": ["X"], "popularity": p} for t, p in [("A", 1), ("B", 9)]])
    assert links(Linker(kb, "prior"), "[X]") == ["B"]


@pytest.mark.parametrize("ending", ["#", "+", "#TAB#", " 12#"])
def test_a_sign_at_the_end_of_a_name_does_not_hide_its_label(build, ending):
    kb = build([{"title": "Northern Water Authority"}, {"title": "Lisbon"}])
    name = f"[Northern Water Authority{ending}]"
    assert links(Linker(kb, nil=False), name) == ["Northern_Water_Authority"]


def test_a_sign_still_tells_short_names_apart(build):
    linker = Linker(build([{"title": title} for title in ("C", "F#", "Java", "Lisbon")]))
    assert links(linker, "[C#] [C++] [F] [C] [F#]") == [None, None, None, "C", "F#"]
