"""The other forms of names, by the candidates that they offer."""

import random
import subprocess
import sys

import pytest
from support import marked

from wikiidrank import KnowledgeBase, Linker
from wikiidrank.core.passage import Match
from wikiidrank.core.text.forms import entity_forms
from wikiidrank.core.text.languages import language
from wikiidrank.core.text.words import folded_words, label_key, tidy
from wikiidrank.finder.affected_texts import AffectedTexts
from wikiidrank.indexer import journal
from wikiidrank.indexer.engine import LabelQuery

SURE = [
    ("MARCHENKO, Olena", "Olena Marchenko"),
    ("SOKOLOV, Igor Petrovich", "Igor Sokolov"),
    ("Aldous, Hester, 1850-1921", "Hester Aldous"),
    ("Leukemia, Myeloid, Acute", "acute myeloid leukemia"),
    ("Dana R. Whitlock", "Dana Whitlock"),
    ("Coastal Rail Agency (CRA)", "CRA"),
    ("Coastal Rail Agency (CRA)", "Coastal Rail Agency"),
    ("PCR (polymerase chain reaction)", "polymerase chain reaction"),
    ("Tinnitus [finding]", "tinnitus"),
    ("Orvane Inc. Class A", "Orvane"),
    ("Belmar Foods, Inc. - Common Stock", "Belmar Foods"),
    ("Quarrel Co., Ltd.", "Quarrel"),
    ("Siemens AG", "Siemens"),
    ("Kowal sp. z o.o.", "Kowal"),
    ("Lindgaard A/S", "Lindgaard"),
    ("fungus", "fungi"),
    ("Vertebrae", "vertebra"),
    ("field mouse", "field mice"),
    ("bookshelf", "bookshelves"),
    ("call centre", "call centers"),
    ("civil defense", "civil defence"),
    ("Crohn disease", "Crohn's disease"),
    ("Bell's palsy", "Bell palsy"),
    ("XR-55-2200", "XR552200"),
    ("TX880310", "TX-880-310"),
]
WEAK = [
    ("Eastern Fisheries Research Council", "EFRC"),
    ("Institute of Marine Geology", "I.M.G."),
    ("Nora Isabel Quayle", "Nora Quayle"),
    ("Pixel SE", "Pixel"),
    ("blood group AB", "blood group"),
]
APART = [
    ("Boeing", "Being"),
    ("indium", "India"),
    ("Mercury (planet)", "planet"),
    ("Python 2.5", "Python 25"),
    ("Southern Arts Trust", "sat"),
    ("MARCHENKO, Olena", "Marchenko"),
]


def offered(kb, name, generators=("normalised", "weak"), **settings):
    linker = Linker(kb, "prior", generators=generators, **settings)
    [passage] = linker.find_candidates(marked(f"[{name}]"))
    return {passage.entity_of(row).title: item.match for row, item in enumerate(passage.rows)}


@pytest.fixture(scope="module")
def kb(tmp_path_factory):
    titles = sorted({title for title, _ in (*SURE, *WEAK, *APART)})
    return KnowledgeBase.build([{"title": t} for t in titles], tmp_path_factory.mktemp("kb") / "kb")


@pytest.mark.parametrize(("title", "name"), SURE)
def test_a_sure_form_meets_its_label_at_once(kb, title, name):
    assert list(offered(kb, name, ("normalised",))) == [title]


@pytest.mark.parametrize(("title", "name"), WEAK)
def test_only_the_generator_weak_offers_a_weak_form(kb, title, name):
    assert offered(kb, name, ("normalised",)) == {}
    assert offered(kb, name) == {title: Match.WEAK_FORM}


@pytest.mark.parametrize(("title", "name"), APART)
def test_another_name_is_no_form(kb, title, name):
    assert title not in offered(kb, name)


@pytest.mark.parametrize(
    ("name", "title", "match"),
    [
        ("Dana R. Whitlock", "Dana Whitlock", Match.SHORTENED),
        ("Orvane Inc. Class A Common Stock", "Orvane", Match.SHORTENED),
        ("Aldous, Hester, 1850-1921", "Hester Aldous", Match.SHORTENED),
        ("Smith's fracture", "Smith fracture", Match.SHORTENED),
        ("Nora Isabel Quayle", "Nora Quayle", Match.WEAK_FORM),
        ("Pixel SE", "Pixel", Match.WEAK_FORM),
    ],
)
def test_a_mention_has_the_same_forms(build, name, title, match):
    assert offered(build([{"title": title}]), name) == {title: match}


@pytest.mark.parametrize(
    ("text", "name", "match"),
    [
        ("Tom Avery Hale, known as the Fox, is a thief.", "Fox", Match.EXACT),
        ("Tom Avery Hale (also called Red or Rusty) is a thief.", "Rusty", Match.EXACT),
        ("Tom Avery Hale, formerly Tom St. Clair, is a thief.", "Tom St. Clair", Match.EXACT),
        ('Thomas "Tiny" Hale is a thief.', "Tiny Hale", Match.EXACT),
        ("Tom Avery Hale (TAH) is a thief.", "TAH", Match.EXACT),
        ("Tom Avery Hale (born 1950) is a thief.", "Tom Hale", Match.EXACT),
        ("Tom Avery Hale is a thief in a town known as Dock End.", "Dock End", Match.WEAK_FORM),
        ("Tom Avery Hale is best known as a thief.", "thief", None),
    ],
)
def test_a_lead_gives_names(build, text, name, match):
    kb = build([{"title": "Tom Avery Hale", "text": text}])
    assert offered(kb, name).get("Tom Avery Hale") is match


def test_a_place_and_its_region_are_no_inverted_name(build):
    kb = build([{"title": "Washington, Virginia", "text": "Washington is a town in Virginia."}])
    assert offered(kb, "Virginia Washington") == {}


def test_labels_that_differ_in_case_stay_apart(build):
    units = {"millimetre": "mm", "millimolar": "mM", "cobalt": "Co", "carbon monoxide": "CO"}
    kb = build([{"title": title, "aliases": [alias]} for title, alias in units.items()])
    for title, alias in units.items():
        assert [t for t, match in offered(kb, alias).items() if match is Match.EXACT] == [title]


def test_nothing_else_sees_a_weak_form(build):
    kb = build([{"id": "e", "title": "Eastern Fisheries Research Council"}])
    store, key = kb._current(), label_key(folded_words("EFRC"))
    assert (kb.info.labels, store.labels([key]), kb.suggest("EFR")) == (1, {}, [])
    assert kb.describe("e").names == ["Eastern Fisheries Research Council"]
    assert store.reader.search([LabelQuery("similar", "=efrc")]) == [[]]
    assert store.comparer.lexicon["=efrc"] == 1


def test_the_ten_most_popular_are_offered(build):
    councils = [{"title": f"North Water Agency{'s' * n}", "popularity": n} for n in range(15)]
    assert set(offered(build(councils), "NWA")) == {each["title"] for each in councils[5:]}


def test_updates_keep_weak_forms_on_every_engine(address):
    rows = [{"id": "a", "title": "North Water Agency"}, {"id": "b", "title": "NWA"}]
    with KnowledgeBase.build([*rows, {"id": "c", "title": "Old Mill Trust"}], address) as kb:
        kb.update([{"id": "d", "title": "New Wool Alliance"}], ["b", "c"])
        for _ in range(2):
            assert set(offered(kb, "NWA")) == {"North Water Agency", "New Wool Alliance"}
            assert (offered(kb, "OMT"), kb.info.labels) == ({}, 2)
            kb.refresh()


@pytest.mark.parametrize(("title", "name"), [*SURE, *WEAK])
def test_an_update_reaches_the_texts_that_hold_a_form(build, title, name):
    kb = build([{"title": "Lisbon"}])
    earlier = journal.revision(kb._current().reader)
    kb.update([{"title": title}])
    store = kb._current()
    affected = AffectedTexts(journal.updates_since(earlier, store.reader), store)
    assert affected.holds(f"It was {name} again.", [])
    assert not affected.holds("It was Porto again.", [])


def test_linking_loads_no_dictionary(build, tmp_path):
    build([{"title": "fungus"}])
    program = f"""if True:
        import sys, wikiidrank as w
        w.Linker(w.KnowledgeBase.open({str(tmp_path / "kb0")!r})).link("Fungi and bacteria")
        assert "simplemma" not in sys.modules"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    ("code", "stop_word", "other"),
    [("sv", "och", "stor"), ("nb", "og", "hans"), ("pl", "na", "rok")],
)
def test_only_short_words_of_a_list_are_stop_words(code, stop_word, other):
    assert language(code).stop_words & {stop_word, other} == {stop_word}


def test_any_jumble_of_the_parts_of_names_has_tidy_forms():
    listed = 'Ada|OBI|QUAYLE|T.|de|Jr.|Inc.|AG|SE|Class A|Common Stock|1850-1921|"|“|”|(|)|[|]|'
    parts = f"{listed},|,|&|-|'s|disease|centre|İ|ß|北|NOS|The|known as|or|is|.".split("|")
    rng = random.Random(0)

    def jumble(size):
        return tidy("".join(rng.choice(parts) + rng.choice(["", " ", " "]) for _ in range(size)))

    for _ in range(3000):
        title, lead = jumble(rng.randint(1, 7)), jumble(rng.choice([0, 8]))
        forms = entity_forms(title, [], lead, rng.choice([None, "person"]), language("en"))
        assert all(form and form == tidy(form) for form in forms), (title, lead)


@pytest.mark.parametrize(
    ("title", "forms"), [("The Towers of Marrow", {"Towers of Marrow": True}), ("The Who", {})]
)
def test_a_title_of_several_words_can_do_without_its_article(title, forms):
    assert entity_forms(title, [], "", None, language("en")) == forms
