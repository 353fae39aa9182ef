"""Given mentions on small KBs of kinds that users bring, at the default settings."""

import json

import pytest
from support import links, marked

from wikiidrank import KnowledgeBase, Linker, WikiIdRankError

FIRMS = ["Norvik Systems", "Halden Marine", "Tarn Freight", "Quillon Labs", "Oakmead Foods"]
COLLEGES = [
    {"id": "oslo", "title": "Institute of Marine Research", "text": "Bergen, Norway"},
    {"id": "kiel", "title": "Institute of Marine Research", "text": "Kiel, Germany"},
    {"id": "tarn", "title": "Tarnow University", "text": "Tarnow, Poland"},
    {"id": "tech", "title": "Tarnow University of Technology", "text": "Tarnow, Poland"},
    {"id": "chem", "title": "Department of Trade", "text": "Canberra, Australia"},
    *({"title": f"{town} University", "text": town} for town in ("Aarhus", "Kyoto", "Ghent")),
]


@pytest.fixture
def firms(build):
    return build([{"title": title} for title in FIRMS])


def mention(kb, name, **settings):
    return Linker(kb, **settings).link(marked(f"[{name}]")).mentions[0]


def test_a_longer_or_shorter_name_links_and_a_near_miss_does_not(firms):
    names = "Norvik Systems International Holdings Ltd", "Quillon", "Brightwater Marine"
    assert [mention(firms, name).title for name in names] == [FIRMS[0], FIRMS[3], None]


def test_a_name_is_found_inside_an_address_line(address):
    linker = Linker(KnowledgeBase.build(COLLEGES, address, kind="names"))
    lines = {
        "Dept. of Physics, Tarnow Univ. of Technol., 33-100 Tarnow, Poland": "tech",
        "Department of Physics, Tarnow University, 12 Long Street, Tarnow, Poland": "tarn",
        "Fisheries Unit, Institute of Marine Research, 24105 Kiel, Germany": "kiel",
        "Fisheries Unit, Institute of Marine Research, Bergen, Norway": "oslo",
        "Department of Physics, Lublin University of Technology, Lublin, Poland": None,
    }
    assert {line: links(linker, f"[{line}]")[0] for line in lines} == lines


def test_a_function_word_is_like_no_name(build):
    kb = build([{"title": title} for title in ("Boeing", "Airbus", "Embraer")])
    assert mention(kb, "Being", candidates=3).candidates == []


def test_absent_moves_the_odds_of_nil_by_bayes_rule(firms):
    def odds(absent):
        answer = mention(firms, "Tarn Freight Yard", absent=absent, candidates=1, settled=0)
        linked = mention(firms, "Tarn Freight Yard", absent=absent, threshold=1, settled=0)
        return linked.confidence / answer.candidates[0].score

    assert odds(0.8) / odds(0.5) == pytest.approx(4, rel=0.02)
    assert mention(firms, "Brightwater Marine", absent=0).title == "Halden Marine"
    assert mention(firms, "Quillon", absent=1).entity is None
    with pytest.raises(WikiIdRankError, match="absent"):
        Linker(firms, absent=25)


def test_nil_without_candidates_allows_for_a_miss(firms, demo):
    for kb in (firms, demo):
        rare, usual, common = (mention(kb, "Xyzzy", absent=a).confidence for a in (0.01, 0.3, 0.9))
        assert 0 < rare < usual < common < 1
    alone = mention(firms, "Xyzzy").confidence
    assert Linker(firms).link(marked("[Xyzzy] and [Quillon]")).mentions[0].confidence == alone


@pytest.mark.parametrize(("unknown", "expected"), [(0, 0.25 * 100 / 220), (9, 0.6)])
def test_train_fits_the_share_of_absent_names(firms, write, unknown, expected):
    rows = [(title, title.replace(" ", "_")) for title in [*FIRMS, FIRMS[0]]]
    rows += [
        (f"{word} Marine", None)
        for word in ["Ash", "Elm", "Oak", "Fir", "Yew", "Box", "Bay", "Fig", "Gum"]
    ][:unknown]
    documents = (
        {"text": t, "mentions": [{"start": 0, "end": len(t), "entity": e}]} for t, e in rows * 20
    )
    firms.train(write("gold", "\n".join(map(json.dumps, documents))), methods=["fused"])
    assert firms._current().trained["fused"]["absent"] == pytest.approx(expected, abs=0.06)


def test_a_generator_can_be_left_out_with_its_defaults(firms):
    assert mention(firms, "Quillon", generators="normalised").entity is None
    with pytest.raises(WikiIdRankError, match="unknown setting 'similar_limit'"):
        Linker(firms, generators="normalised", similar_limit=3)


def test_a_few_labels_without_nil_do_not_make_near_misses_sure(build, write):
    towns = [
        "Aarhus",
        "Bergen",
        "Cadiz",
        "Derry",
        "Essen",
        "Fargo",
        "Ghent",
        "Hanoi",
        "Izmir",
        "Jaipur",
        "Kyoto",
        "Leeds",
    ]
    titles = [f"{town} {trade}" for town in towns for trade in ("Steel Works", "Printing House")]
    kb, near_miss = build([{"id": title, "title": title} for title in titles]), "Bergen Gas Works"
    rows = [(f"{title} Ltd, unit 4", title) for title in titles]
    documents = (
        {"text": t, "mentions": [{"start": 0, "end": len(t), "entity": e}]} for t, e in rows
    )
    kb.train(write("gold", "\n".join(map(json.dumps, documents))), methods=["fused"])
    assert Linker(kb).match([near_miss])[0].status != "match"


@pytest.mark.parametrize("kind", ["names", "terms"])
def test_labels_that_differ_only_in_case_stay_apart(build, kind):
    titles = ["AIDS", "aids", "mM", "mm", "dog", "fever"]
    linker = Linker(build([{"id": title, "title": title} for title in titles], kind=kind))
    assert [links(linker, f"[{title}]")[0] for title in titles] == titles


def test_a_labelled_line_does_not_draw_other_lines_to_its_entity(build, write):
    kb, line = build(COLLEGES, kind="names"), "Department of Applied Soil Physics, {}"
    known = line.format("TUT")
    row = {"text": known, "mentions": [{"start": 0, "end": len(known), "entity": "tech"}]}
    kb.train(write("gold", f"{json.dumps(row)}\n" * 12), methods=["prior"])
    assert mention(kb, known).entity == "tech"
    offered = mention(kb, line.format("Ghent"), candidates=30).candidates
    assert "tech" not in [candidate.entity for candidate in offered]
