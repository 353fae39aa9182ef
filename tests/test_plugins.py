"""Each kind of part is added by another package, through entry points alone."""

import json
import os
import runpy
import subprocess
import sys

import pytest
from released_files import as_released, recorded
from support import ROOT, links

from wikiidrank import Linker

pytestmark = pytest.mark.slow

FEATURE = """
from wikiidrank import feature

@feature("catalogue")
def in_stock(rows):
    return rows.of_entity(lambda entity: entity.id.startswith("stock/"))
"""

GENERATOR = """
from wikiidrank import CandidateGenerator

NICKNAMES = {"His Airness": "Michael_Jordan", "Old Nobody": "Not_in_the_KB"}

class Nicknames(CandidateGenerator, frozen=True):
    nickname_fit: float = 0.9

    def generate(self, names):
        return [{NICKNAMES[n]: self.nickname_fit} if n in NICKNAMES else {} for n in names]
"""

RECOGNIZER = """
import re
from wikiidrank import Recognizer, Span

class Quoted(Recognizer, frozen=True):
    quote: str = "`"

    def find(self, text):
        quote = re.escape(self.quote)
        return [Span(*match.span(1)) for match in re.finditer(f"{quote}(.+?){quote}", text)]
"""

LANGUAGE = """
from wikiidrank import Language

def nominative(name, words):
    if words and words[-1].endswith("on"):
        yield [*words[:-1], words[-1][:-1]]

ESPERANTO = Language(
    "eo",
    stop_words=frozenset({"la", "kaj", "de", "en", "mi"}),
    stemmer=lambda word: word.removesuffix("n").removesuffix("j"),
    variants=nominative,
)
"""

RANKER = """
import numpy as np
from wikiidrank import Ranker, Ranking

class Shelf(Ranker, frozen=True):
    shelf: str = "gone/"

    def rank(self, passage):
        on_shelf = np.array([entity.id.startswith(self.shelf) for entity in passage.entities])
        return Ranking(0.01 + on_shelf[passage.row_entities])

    def fit(self, trainer):
        return trainer.thresholds(trainer.best({"shelf": s} for s in ("gone/", "stock/")))
"""

PARTS = {
    "features": ("in_stock", "in_stock", FEATURE),
    "generators": ("nicknames", "Nicknames", GENERATOR),
    "recognizers": ("quoted", "Quoted", RECOGNIZER),
    "languages": ("eo", "ESPERANTO", LANGUAGE),
    "rankers": ("shelf", "Shelf", RANKER),
}


@pytest.fixture
def installed(write, tmp_path):
    """Runs a program of this environment with all the parts installed, and gives its JSON."""
    groups = []
    for kind, (name, attribute, source) in PARTS.items():
        write(f"site/our_{kind}.py", source)
        groups.append(f"[wikiidrank.{kind}]\n{name} = our_{kind}:{attribute}")
    write("site/ours-1.dist-info/METADATA", "Name: ours\nVersion: 1")
    write("site/ours-1.dist-info/entry_points.txt", "\n".join(groups))
    paths = os.pathsep.join([str(tmp_path / "site"), str(ROOT / "tests")])

    def run(program, *arguments):
        command = [f"{sys.prefix}/bin/{program}", *arguments]
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths})
        return json.loads(printed) if printed else None

    return run


@pytest.fixture
def link(installed, write):
    def link(kb, text, *options, given=True):
        document = {"text": text} | (
            {"mentions": [{"start": 0, "end": len(text)}]} if given else {}
        )
        documents = write("documents.jsonl", json.dumps(document))
        return installed("wikiidrank", "link", documents, "--kb", kb, *options)["mentions"]

    return link


@pytest.fixture
def shop(build, write, tmp_path):
    """A KB and labels in which nothing but the id tells the right namesake from the wrong one."""
    entities = [
        {"id": f"{shelf}/{n}", "title": f"Name{n}"}
        for n in range(300)
        for shelf in ("gone", "stock")
    ]
    rows = (
        {
            "text": f"Name{n}",
            "mentions": [{"start": 0, "end": len(f"Name{n}"), "entity": f"stock/{n}"}],
        }
        for n in range(299)
    )
    build(entities).close()
    return tmp_path / "kb0", write("gold.jsonl", "\n".join(map(json.dumps, rows)))


def test_a_feature_gets_a_weight_and_is_named_in_explanations(installed, link, shop, run):
    kb, gold = shop
    report = installed("wikiidrank", "train", gold, "--kb", kb)
    assert report["fused_before"] < 0.6 < 0.9 < report["fused_after"]
    [mention] = link(kb, "Name299", "--explain", "--set", "evidence=features")
    right, wrong = (candidate["evidence"] for candidate in mention["candidates"])
    assert mention["entity"] == "stock/299"
    assert max(right, key=lambda name: right[name] - wrong.get(name, 0)) == "in_stock"
    assert "catalogue" in link(kb, "Name299", "--explain")[0]["candidates"][0]["evidence"]
    assert "'in_stock', which is not installed" in run("link", "--kb", kb, "--text", "Name1").err


def test_a_ranker_fits_itself(installed, link, shop):
    kb, gold = shop
    assert link(kb, "Name299", "--method", "shelf")[0]["entity"] == "gone/299"
    installed("wikiidrank", "train", gold, "--kb", kb)
    assert link(kb, "Name299", "--method", "shelf")[0]["entity"] == "stock/299"


def test_a_generator_offers_candidates(link, released):
    kb, options = released("trained"), ["--method", "prior", "--set", "generators=exact,nicknames"]
    assert link(kb, "His Airness", *options)[0]["entity"] == "Michael_Jordan"
    assert link(kb, "His Airness", *options, "--set", "nickname_fit=0")[0]["entity"] is None
    assert link(kb, "Old Nobody", *options)[0]["entity"] is None


def test_a_recogniser_finds_spans_and_votes(link, released):
    kb, text = released("trained"), "From Paris to |Amman| and |the other place|"

    def found(*settings):
        options = [part for setting in ("quote=|", *settings) for part in ("--set", setting)]
        return [mention["text"] for mention in link(kb, text, *options, given=False)]

    assert found("recognizers=quoted") == ["Amman", "the other place"]
    assert found("recognizers=quoted,dictionary", "votes=2") == ["Amman"]


def test_a_language_brings_its_rules(installed, link, write, tmp_path):
    kb, source = tmp_path / "eo", write("urboj.jsonl", '{"title": "Parizo"}')
    installed("wikiidrank", "index", source, "--kb", kb, "--language", "eo")
    options = ["--method", "prior", "--set", "generators=exact"]
    assert link(kb, "Parizon", *options)[0]["entity"] == "Parizo"
    assert links(Linker(kb, "prior", generators="exact"), "[Parizon]") == [None]


@pytest.mark.parametrize("name", ["trained", "network", "lucene"])
def test_the_first_releases_kbs_link_as_before(installed, released, name):
    script = (
        "import json, sys, wikiidrank, released.questions as questions;"
        "print(json.dumps(questions.answers(wikiidrank.KnowledgeBase.open(sys.argv[1]))))"
    )
    then = recorded(name)["answers"]
    assert as_released(installed("python", "-c", script, released(name)), then) == then


def test_the_vector_example_runs(demo_path):
    command = [sys.executable, ROOT / "examples/vector_generator.py", demo_path]
    assert subprocess.check_output(command, text=True).splitlines() == [
        "Rhapsodie bohemienne -> Bohemian_Rhapsody",
        "Tour Eiffel -> Eiffel_Tower",
    ]


def test_the_vector_example_asks_any_model_for_the_unknown_names_at_once(demo):
    vectors, asked = {"Car": [1, 0], "Fruit": [0, 1], "Voiture": [9, 1], "Rien": [0, 0]}, []

    def model(names):
        asked.append(names)
        return [vectors[name] for name in names]

    make = runpy.run_path(ROOT / "examples/vector_generator.py")["vector_generator"]
    generator = make({"Car": "Car", "Fruit": "Fruit"}, model)
    linker = Linker(demo, "prior", generators=["exact", generator])
    assert links(linker, "[Voiture], [Amman], [Rien]") == ["Car", "Amman", None]
    assert asked == [["Car", "Fruit"], ["Voiture", "Rien"]]
